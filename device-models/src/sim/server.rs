//! Serves simulated devices to other programs.

use std::net::TcpListener;
use std::str::FromStr;

use transports::can::{MemoryBus, SocketCanServer, serve_slcan, serve_socketcand};
use transports::serial::{Pty, serve_each_client, serve_port, serve_tcp};
use transports::{Cancel, Clock, LinkError, LinkSpec};

use super::modbus::TcpFront;
use super::{Unit, put_on_bus, serial_front};
use crate::Result;

/// The one bus that the socketcand server offers.
const SERVED_INTERFACE: &str = "can0";

/// Where to listen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Listen {
    Pty,
    /// An slcan adapter on a pty.
    Slcan,
    Tcp {
        host: String,
        port: u16,
    },
    ModbusTcp {
        host: String,
        port: u16,
    },
    Socketcand {
        host: String,
        port: u16,
    },
    SocketCan {
        interface: String,
    },
}

impl Listen {
    /// A link of the kind that reaches it, for choosing a protocol.
    pub fn link(&self) -> LinkSpec {
        match self.clone() {
            Self::Pty => LinkSpec::Serial { path: "pty".to_owned(), baud: None, framing: None },
            Self::Slcan => LinkSpec::Slcan { path: "pty".to_owned(), bit_rate: None },
            Self::Tcp { host, port } => LinkSpec::Tcp { host, port },
            Self::ModbusTcp { host, port } => LinkSpec::ModbusTcp { host, port },
            Self::Socketcand { host, port } => {
                LinkSpec::Socketcand { host, port, interface: SERVED_INTERFACE.to_owned() }
            }
            Self::SocketCan { interface } => LinkSpec::SocketCan { interface },
        }
    }
}

impl FromStr for Listen {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_ascii_lowercase();
        let link = if lower.starts_with("socketcand:") && !text.contains('/') {
            format!("{text}/{SERVED_INTERFACE}")
        } else {
            text.to_owned()
        };
        match (lower.as_str(), link.parse()) {
            ("pty", _) => Ok(Self::Pty),
            ("slcan", _) => Ok(Self::Slcan),
            (_, Ok(LinkSpec::Tcp { host, port })) => Ok(Self::Tcp { host, port }),
            (_, Ok(LinkSpec::ModbusTcp { host, port })) => Ok(Self::ModbusTcp { host, port }),
            (_, Ok(LinkSpec::Socketcand { host, port, .. })) => Ok(Self::Socketcand { host, port }),
            (_, Ok(LinkSpec::SocketCan { interface })) => Ok(Self::SocketCan { interface }),
            _ => Err(format!(
                "cannot listen on '{text}'; use pty, slcan, tcp:HOST:PORT, modbus-tcp:HOST:PORT, \
                 socketcand:HOST:PORT or socketcan:IF"
            )),
        }
    }
}

type Serve = Box<dyn FnOnce(&Cancel) -> Result<(), LinkError>>;

pub struct Server {
    /// What a client gives as its link.
    pub link: LinkSpec,
    serve: Serve,
}

impl Server {
    pub fn bind(listen: &Listen, units: &[Unit]) -> Result<Self> {
        let line = || units.iter().map(serial_front).collect::<Result<Vec<_>>>();
        // With no bit rate of its own, the bus reaches every device whatever it is set to.
        let bus = || {
            let bus = MemoryBus::new(Clock::Real, None);
            units.iter().try_for_each(|unit| put_on_bus(unit, &bus)).map(|()| bus)
        };
        let (link, serve): (LinkSpec, Serve) = match listen.clone() {
            Listen::Pty => {
                let (mut pty, mut devices) = (Pty::open()?, line()?);
                let link = LinkSpec::Serial { path: pty.path.clone(), baud: None, framing: None };
                (link, Box::new(move |stop| serve_port(&mut pty, &mut devices, stop)))
            }
            Listen::Slcan => {
                let (mut pty, bus) = (Pty::open()?, bus()?);
                let link = LinkSpec::Slcan { path: pty.path.clone(), bit_rate: None };
                (link, Box::new(move |stop| serve_slcan(&mut pty, &bus, stop)))
            }
            Listen::Tcp { host, port } => {
                let ((listener, port), devices) = (bind_tcp(&host, port)?, line()?);
                (LinkSpec::Tcp { host, port }, Box::new(move |stop| serve_tcp(&listener, devices, stop)))
            }
            Listen::ModbusTcp { host, port } => {
                let ((listener, port), units) = (bind_tcp(&host, port)?, units.to_vec());
                let serve = move |stop: &Cancel| serve_each_client(&listener, || TcpFront::new(units.clone()), stop);
                (LinkSpec::ModbusTcp { host, port }, Box::new(serve))
            }
            Listen::Socketcand { host, port } => {
                let ((listener, port), bus) = (bind_tcp(&host, port)?, bus()?);
                let serve = move |stop: &Cancel| serve_socketcand(&listener, SERVED_INTERFACE, &bus, stop);
                (Listen::Socketcand { host, port }.link(), Box::new(serve))
            }
            Listen::SocketCan { interface } => {
                let (server, bus) = (SocketCanServer::open(&interface)?, bus()?);
                (listen.link(), Box::new(move |stop| server.serve(&bus, stop)))
            }
        };
        Ok(Self { link, serve })
    }

    /// Answers until `stop` is raised.
    pub fn run(self, stop: &Cancel) -> Result<()> {
        Ok((self.serve)(stop)?)
    }
}

fn bind_tcp(host: &str, port: u16) -> Result<(TcpListener, u16), LinkError> {
    let address = format!("{host}:{port}");
    let bound =
        TcpListener::bind(&address).and_then(|listener| listener.local_addr().map(|local| (listener, local.port())));
    bound.map_err(|error| LinkError::open(address, error, "Choose another address, or port 0 for a free one."))
}
