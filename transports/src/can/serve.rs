//! Puts an in-memory bus, on the real clock, where other programs can reach it.

use std::net::TcpListener;
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use parking_lot::Mutex;

use super::adapter::{Port, spawn};
use super::frame::{hex_number, packed_hex};
use super::guest::Guest;
use super::router::Event;
use super::{Frame, MemoryBus, slcan, socketcan, socketcand};
use crate::clock::CANCEL_SLICE;
use crate::serial::{BytePort, TcpPort};
use crate::{Cancel, LinkError};

type SharedPort = Arc<Mutex<Box<dyn BytePort>>>;

fn text_writer(port: &SharedPort, encode: fn(&Frame) -> String) -> impl FnMut(&[Frame]) + Send + use<> {
    let port = port.clone();
    move |frames| {
        // The reading side notices a client that has left.
        port.lock().write(frames.iter().map(encode).collect::<String>().as_bytes()).ok();
    }
}

/// Acts as an slcan adapter on `port` until `stop` is raised. Like a CANable, it acknowledges no frame.
pub fn serve_slcan(port: &mut dyn BytePort, bus: &MemoryBus, stop: &Cancel) -> Result<(), LinkError> {
    const DONE: &[u8] = b"\r";
    const REFUSED: &[u8] = &[slcan::BEL];
    let output = Arc::new(Mutex::new(port.try_clone()?));
    let (mut buffer, mut station) = (Vec::new(), None::<Guest>);
    while !stop.is_raised() {
        port.read(&mut buffer, CANCEL_SLICE)?;
        for line in slcan::take_lines(&mut buffer) {
            let reply = match (line.as_bytes(), slcan::decode(&line)) {
                (_, Some(frame)) if station.as_ref().is_some_and(|at| at.send(frame).is_ok()) => continue,
                (b"", _) => continue,
                (b"O", _) => {
                    if station.is_none() {
                        station = Some(Guest::join(bus, Duration::ZERO, text_writer(&output, slcan::encode))?);
                    }
                    DONE
                }
                (b"C", _) => {
                    station = None;
                    DONE
                }
                ([b'S', digit @ b'0'..=b'8'], _) => {
                    bus.set_bit_rate(slcan::RATES[usize::from(digit - b'0')]);
                    DONE
                }
                (b"V", _) => b"V0101\r",
                (b"N", _) => b"NSIM0\r",
                (b"F", _) => b"F00\r",
                _ => REFUSED,
            };
            // The port may be full of frames that an earlier client left unread.
            output.try_lock_for(CANCEL_SLICE).map(|mut output| output.write(reply));
        }
    }
    Ok(())
}

/// Acts as a socketcand server with one bus, named `interface`, until `stop` is raised.
pub fn serve_socketcand(
    listener: &TcpListener,
    interface: &str,
    bus: &MemoryBus,
    stop: &Cancel,
) -> Result<(), LinkError> {
    listener.set_nonblocking(true).map_err(|error| LinkError::lost("the listening socket", error))?;
    while !stop.is_raised() {
        let Ok((stream, peer)) = listener.accept() else {
            std::thread::sleep(CANCEL_SLICE);
            continue;
        };
        let (interface, bus, stop) = (interface.to_owned(), bus.clone(), stop.clone());
        spawn(&format!("client {peer}"), move || {
            let port = TcpPort::from_stream(stream, peer.to_string());
            let served = port.and_then(|port| serve_client(port, &interface, &bus, &stop));
            tracing::debug!("client {peer} left: {served:?}");
        })?;
    }
    Ok(())
}

fn frame_message(frame: &Frame) -> String {
    if frame.is_remote() {
        return String::new();
    }
    let time = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    format!("< frame {} {}.{:06} {} >", frame.id_text(), time.as_secs(), time.subsec_micros(), packed_hex(frame.data()))
}

fn sent_frame(id: &str, len: &str, bytes: &[&str]) -> Option<Frame> {
    let data: Vec<u8> = bytes.iter().map(|byte| hex_number(byte)?.try_into().ok()).collect::<Option<_>>()?;
    socketcand::frame(id, &data).filter(|_| len.parse() == Ok(data.len()))
}

fn serve_client(mut port: TcpPort, interface: &str, bus: &MemoryBus, stop: &Cancel) -> Result<(), LinkError> {
    let output = Arc::new(Mutex::new(port.try_clone()?));
    let say = |text: &str| output.lock().write(format!("< {text} >").as_bytes());
    let (mut buffer, mut station, mut is_open) = (Vec::new(), None::<Guest>, false);
    say("hi")?;
    while !stop.is_raised() {
        port.read(&mut buffer, CANCEL_SLICE)?;
        while let Some(message) = socketcand::take_message(&mut buffer) {
            match (&message.split_whitespace().collect::<Vec<_>>()[..], &station) {
                (["open", name], _) if *name == interface => {
                    is_open = true;
                    say("ok")?;
                }
                (["open", ..], _) => return say("error could not open bus"),
                (["rawmode"], _) if is_open => {
                    // python-can fails if a frame comes joined to this `< ok >`, so frames wait a little.
                    station = Some(Guest::join(bus, CANCEL_SLICE, text_writer(&output, frame_message))?);
                    say("ok")?;
                }
                (["echo"], _) => say("echo")?,
                (["send", id, len, bytes @ ..], Some(station)) => {
                    if sent_frame(id, len, bytes).is_none_or(|frame| station.send(frame).is_err()) {
                        say("error frame not sent")?;
                    }
                }
                _ => say("error unknown command")?,
            }
        }
    }
    Ok(())
}

/// A SocketCAN interface, opened apart from serving so that the caller can announce it in between.
pub struct SocketCanServer(Port);

impl SocketCanServer {
    pub fn open(interface: &str) -> Result<Self, LinkError> {
        socketcan::open(interface).map(Self)
    }

    /// Joins `bus` to the interface until `stop` is raised or the interface fails.
    pub fn serve(self, bus: &MemoryBus, stop: &Cancel) -> Result<(), LinkError> {
        let (mut transmitter, mut receive) = self.0;
        let station = Guest::join(bus, Duration::ZERO, move |frames| {
            if let Err(error) = frames.iter().try_for_each(|frame| transmitter.send(frame)) {
                tracing::debug!("frames were lost: {error:?}");
            }
        })?;
        let mut events = Vec::new();
        while !stop.is_raised() {
            receive(&mut events)?;
            for event in events.drain(..) {
                if let Event::Frame(frame) = event {
                    // A fault injected on the bus loses the frame.
                    station.send(frame).ok();
                }
            }
        }
        Ok(())
    }
}
