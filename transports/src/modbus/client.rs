use std::time::Duration;

use super::{Request, Response, Table, rtu};
use crate::serial::{self, SerialClient};
use crate::{Cancel, ExchangeError};

/// Talks Modbus RTU to one node. Node 0 is asked like any other: whether that is a
/// broadcast is for the caller to know.
pub struct Client {
    pub serial: SerialClient,
    pub node: u8,
}

impl Client {
    /// The data bytes of `count` registers or bits, as they are on the wire.
    pub fn read(&mut self, table: Table, address: u16, count: u16, cancel: &Cancel) -> Result<Vec<u8>, ExchangeError> {
        let request = Request::Read { table, address, count };
        let (node, frame) = (self.node, rtu::frame(self.node, &request.encode()));
        let on_line = self.on_line(&request, &frame);
        data_of(self.serial.read(on_line, cancel, |received| rtu::find_response(node, &request, received))?)
    }

    /// Whether the node answers one read at all; an exception is an answer.
    pub fn ping(&mut self, table: Table, address: u16, count: u16, cancel: &Cancel) -> Result<(), ExchangeError> {
        let request = Request::Read { table, address, count };
        let (node, frame) = (self.node, rtu::frame(self.node, &request.encode()));
        self.serial
            .ping(self.on_line(&request, &frame), cancel, |received| rtu::find_response(node, &request, received))
    }

    /// Sends a write exactly once.
    pub fn write(&mut self, request: &Request, timeout: Duration) -> Result<(), ExchangeError> {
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
}

fn data_of(response: Response) -> Result<Vec<u8>, ExchangeError> {
    match response {
        Response::Data(data) => Ok(data),
        Response::Written => Ok(Vec::new()),
        Response::Exception(exception) => Err(ExchangeError::Refused(exception.into())),
    }
}
