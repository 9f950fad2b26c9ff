use std::time::Duration;

use super::{Exception, Request, Response, Table, rtu, tcp};
use crate::serial::{self, SerialClient};
use crate::{Cancel, ExchangeError, LinkError, Refusal};

/// Talks to one node, in RTU or TCP framing as its link demands. Node 0 is asked like any other:
/// whether that is a broadcast is for the caller to know.
pub struct Client {
    pub serial: SerialClient,
    pub node: u8,
}

impl Client {
    /// The data bytes of `count` registers or bits, as they are on the wire.
    pub fn read(&mut self, table: Table, address: u16, count: u16, cancel: &Cancel) -> Result<Vec<u8>, ExchangeError> {
        let request = Request::Read { table, address, count };
        if self.serial.link().is_modbus_tcp() {
            return data_of(self.read_over_tcp(&request, ExchangeError::is_unanswered, cancel)?);
        }
        let (node, frame) = (self.node, rtu::frame(self.node, &request.encode()));
        let on_line = self.on_line(&request, &frame);
        data_of(self.serial.read(on_line, cancel, |received| rtu::find_response(node, &request, received))?)
    }

    /// Whether the node answers one read at all; its own exception is an answer.
    pub fn ping(&mut self, table: Table, address: u16, count: u16, cancel: &Cancel) -> Result<(), ExchangeError> {
        let request = Request::Read { table, address, count };
        if self.serial.link().is_modbus_tcp() {
            return match data_of(self.read_over_tcp(&request, |_| false, cancel)?) {
                Err(ExchangeError::Refused(_)) => Ok(()),
                other => other.map(drop),
            };
        }
        let (node, frame) = (self.node, rtu::frame(self.node, &request.encode()));
        self.serial
            .ping(self.on_line(&request, &frame), cancel, |received| rtu::find_response(node, &request, received))
    }

    /// Sends a write exactly once.
    pub fn write(&mut self, request: &Request, timeout: Duration) -> Result<(), ExchangeError> {
        if self.serial.link().is_modbus_tcp() {
            return data_of(self.over_tcp(request, timeout, &Cancel::never())?).map(drop);
        }
        let (node, frame) = (self.node, rtu::frame(self.node, &request.encode()));
        let on_line = self.on_line(request, &frame);
        data_of(self.serial.write(on_line, timeout, |received| rtu::find_response(node, request, received))?).map(drop)
    }

    fn on_line<'a>(&self, request: &Request, frame: &'a [u8]) -> serial::Request<'a> {
        serial::Request {
            bytes: frame,
            gap: rtu::gap(self.serial.line),
            reply_may_contain_it: matches!(request, Request::WriteCoil { .. } | Request::WriteRegister { .. }),
        }
    }

    /// Tries once more where `repeat` says so, or where the server had closed an idle connection.
    fn read_over_tcp(
        &self,
        request: &Request,
        repeat: fn(&ExchangeError) -> bool,
        cancel: &Cancel,
    ) -> Result<Response, ExchangeError> {
        let ask = || self.over_tcp(request, self.serial.timeout, cancel);
        let result = match ask() {
            Err(error) if repeat(&error) || matches!(error, ExchangeError::Link(LinkError::Lost { .. })) => ask(),
            result => result,
        };
        if result.as_ref().is_err_and(ExchangeError::is_unanswered) {
            // A connection to a server that has restarted can look alive for minutes.
            self.serial.link().hang_up();
        }
        result
    }

    fn over_tcp(&self, request: &Request, timeout: Duration, cancel: &Cancel) -> Result<Response, ExchangeError> {
        cancel.check()?;
        let frame = tcp::Frame::asking(self.node, request);
        let on_line = serial::Request { bytes: &frame.encode(), gap: Duration::ZERO, reply_may_contain_it: true };
        let decode = |received: &[u8]| tcp::find_response(frame.transaction, request, received);
        self.serial.link().exchange(self.serial.line, on_line, timeout, cancel, decode)
    }
}

fn data_of(response: Response) -> Result<Vec<u8>, ExchangeError> {
    match response {
        Response::Data(data) => Ok(data),
        Response::Written => Ok(Vec::new()),
        // The gateway says this, not the device, which may be switched off.
        Response::Exception(exception @ (Exception::NO_PATH | Exception::NO_ANSWER)) => {
            Err(ExchangeError::Damaged(Refusal::from(exception).words))
        }
        Response::Exception(exception) => Err(ExchangeError::Refused(exception.into())),
    }
}
