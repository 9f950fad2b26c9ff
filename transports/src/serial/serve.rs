//! The device's end of a byte link.

use std::net::TcpListener;
use std::time::Duration;

use parking_lot::Mutex;

use super::{BytePort, LineSettings, TcpPort};
use crate::clock::CANCEL_SLICE;
use crate::{Cancel, LinkError};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    pub delay: Duration,
    pub bytes: Vec<u8>,
}

impl Reply {
    pub fn at_once(bytes: Vec<u8>) -> Self {
        Self { delay: Duration::ZERO, bytes }
    }
}

/// Something that listens on a line and answers.
pub trait Responder: Send {
    /// Takes bytes in whatever pieces they arrive. `line` is the sender's setting where the link
    /// has one; a device set otherwise would hear only noise.
    fn receive(&mut self, bytes: &[u8], line: Option<LineSettings>) -> Vec<Reply>;
}

impl<F: FnMut(&[u8], Option<LineSettings>) -> Vec<Reply> + Send> Responder for F {
    fn receive(&mut self, bytes: &[u8], line: Option<LineSettings>) -> Vec<Reply> {
        self(bytes, line)
    }
}

/// Several devices on one line.
impl Responder for Vec<Box<dyn Responder>> {
    fn receive(&mut self, bytes: &[u8], line: Option<LineSettings>) -> Vec<Reply> {
        self.iter_mut().flat_map(|device| device.receive(bytes, line)).collect()
    }
}

/// Answers on `port` until `stop` is raised or the port fails.
pub fn serve_port(port: &mut dyn BytePort, device: &mut dyn Responder, stop: &Cancel) -> Result<(), LinkError> {
    let mut received = Vec::new();
    while !stop.is_raised() {
        received.clear();
        port.read(&mut received, CANCEL_SLICE)?;
        if received.is_empty() {
            continue;
        }
        for reply in device.receive(&received, None) {
            std::thread::sleep(reply.delay);
            port.write(&reply.bytes)?;
        }
    }
    Ok(())
}

/// Answers every client of `listener` until `stop` is raised.
pub fn serve_tcp(listener: &TcpListener, device: impl Responder, stop: &Cancel) -> Result<(), LinkError> {
    let device = &Mutex::new(device);
    serve_each_client(listener, || move |bytes: &[u8], line| device.lock().receive(bytes, line), stop)
}

/// Like [`serve_tcp`], with a responder of its own for each client.
pub fn serve_each_client<R: Responder>(
    listener: &TcpListener,
    responder: impl Fn() -> R,
    stop: &Cancel,
) -> Result<(), LinkError> {
    const ACCEPT_PERIOD: Duration = Duration::from_millis(10);
    let failed = |error: std::io::Error| LinkError::lost("the listening socket", error);
    listener.set_nonblocking(true).map_err(failed)?;
    std::thread::scope(|scope| {
        while !stop.is_raised() {
            let Ok((stream, peer)) = listener.accept() else {
                std::thread::sleep(ACCEPT_PERIOD);
                continue;
            };
            let mut responder = responder();
            let serve = move || {
                let served = TcpPort::from_stream(stream, peer.to_string())
                    .and_then(|mut port| serve_port(&mut port, &mut responder, stop));
                tracing::debug!("client {peer} left: {served:?}");
            };
            if let Err(error) = std::thread::Builder::new().name(format!("client {peer}")).spawn_scoped(scope, serve) {
                tracing::warn!("cannot serve {peer}: {error}");
            }
        }
    });
    Ok(())
}
