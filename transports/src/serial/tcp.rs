use std::io::Write;
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use super::BytePort;
use super::native::read_some;
use crate::LinkError;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
const WRITE_TIMEOUT: Duration = Duration::from_secs(2);

/// Bytes over a TCP connection.
pub struct TcpPort {
    stream: TcpStream,
    name: String,
}

impl TcpPort {
    pub fn connect(host: &str, port: u16) -> Result<Self, LinkError> {
        let name = format!("{host}:{port}");
        let addresses =
            name.to_socket_addrs().map_err(|error| LinkError::open(&name, error, "Check the host name."))?;
        let mut cause = "the name has no address".to_owned();
        for address in addresses {
            match TcpStream::connect_timeout(&address, CONNECT_TIMEOUT) {
                Ok(stream) => return Self::from_stream(stream, name),
                Err(error) => cause = error.to_string(),
            }
        }
        Err(LinkError::open(name, cause, "Check the host, the port, and that the server is running."))
    }

    pub fn from_stream(stream: TcpStream, name: String) -> Result<Self, LinkError> {
        stream
            .set_nodelay(true)
            .and_then(|()| stream.set_nonblocking(false))
            .and_then(|()| stream.set_write_timeout(Some(WRITE_TIMEOUT)))
            .map_err(|error| LinkError::lost(&name, error))?;
        Ok(Self { stream, name })
    }

    fn read_within(&mut self, into: &mut Vec<u8>, timeout: Duration) -> std::io::Result<()> {
        if !timeout.is_zero() {
            self.stream.set_read_timeout(Some(timeout))?;
            return read_some(&mut self.stream, into);
        }
        // A socket takes no time-out of zero.
        self.stream.set_nonblocking(true)?;
        let result = read_some(&mut self.stream, into);
        self.stream.set_nonblocking(false)?;
        result
    }
}

impl BytePort for TcpPort {
    fn try_clone(&self) -> Result<Box<dyn BytePort>, LinkError> {
        let stream = self.stream.try_clone().map_err(|error| LinkError::lost(&self.name, error))?;
        Ok(Box::new(Self { stream, name: self.name.clone() }))
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), LinkError> {
        self.stream.write_all(bytes).map_err(|error| LinkError::lost(&self.name, error))
    }

    fn read(&mut self, into: &mut Vec<u8>, timeout: Duration) -> Result<(), LinkError> {
        self.read_within(into, timeout).map_err(|error| LinkError::lost(&self.name, error))
    }
}
