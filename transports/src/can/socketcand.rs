//! The raw mode of socketcand, which serves a CAN bus over TCP.

use std::time::Duration;

use super::adapter::{Port, SendError, Transmitter};
use super::frame::{hex_bytes, hex_number};
use super::router::Event;
use super::{ErrorFrame, Frame};
use crate::clock::CANCEL_SLICE;
use crate::serial::{BytePort, TcpPort};
use crate::{Clock, LinkError};

const LONGEST_MESSAGE: usize = 256;
const GREETING_TIMEOUT: Duration = Duration::from_secs(3);

/// Takes the first whole message out of `buffer`, without its brackets.
pub(super) fn take_message(buffer: &mut Vec<u8>) -> Option<String> {
    let Some(end) = buffer.iter().position(|byte| *byte == b'>') else {
        buffer.drain(..buffer.len().saturating_sub(LONGEST_MESSAGE));
        return None;
    };
    let start = buffer[..end].iter().rposition(|byte| *byte == b'<').map_or(end, |at| at + 1);
    let message = String::from_utf8_lossy(&buffer[start..end]).trim().to_owned();
    buffer.drain(..=end);
    Some(message)
}

/// An id is extended when it has 8 digits, whatever its value.
pub(super) fn frame(id: &str, data: &[u8]) -> Option<Frame> {
    let number = hex_number(id)?;
    Frame::new(number, id.len() == 8 || number > 0x7FF, data)
}

fn event(message: &str) -> Option<Event> {
    match message.split_whitespace().collect::<Vec<_>>()[..] {
        ["frame", id, _time, ref data @ ..] => frame(id, &hex_bytes(&data.concat())?).map(Event::Frame),
        ["error", class, time, ..] if time.parse::<f64>().is_ok() => {
            Some(Event::Error(ErrorFrame::new(hex_number(class)?, &[])))
        }
        ["error", ..] => Some(Event::Dropped(format!("the server says '{}'", message.escape_debug()))),
        _ => None,
    }
}

struct Writer(Box<dyn BytePort>);

impl Transmitter for Writer {
    fn send(&mut self, frame: &Frame) -> Result<(), SendError> {
        let message = format!("< send {} {} {} >", frame.id_text(), frame.dlc(), crate::tap::hex(frame.data()));
        Ok(self.0.write(message.as_bytes())?)
    }
}

pub(super) fn open(host: &str, port: u16, interface: &str) -> Result<Port, LinkError> {
    let name = format!("socketcand:{host}:{port}/{interface}");
    let refused =
        |cause: String| LinkError::open(&name, cause, "Check that socketcand runs there and serves that bus.");
    if interface.contains(['<', '>', ' ']) {
        return Err(refused("that is not an interface's name".to_owned()));
    }
    let mut stream = TcpPort::connect(host, port)?;
    let mut buffer = Vec::new();
    for (request, expected) in [("", "hi"), (&format!("< open {interface} >"), "ok"), ("< rawmode >", "ok")] {
        stream.write(request.as_bytes())?;
        let deadline = Clock::Real.now() + GREETING_TIMEOUT;
        loop {
            match take_message(&mut buffer) {
                Some(message) if message == expected => break,
                Some(message) => return Err(refused(format!("the server says '{}'", message.escape_debug()))),
                None if Clock::Real.now() > deadline => return Err(refused("the server does not answer".to_owned())),
                None => stream.read(&mut buffer, CANCEL_SLICE).map_err(|_| refused("the server hung up".to_owned()))?,
            }
        }
    }
    let writer = Writer(stream.try_clone()?);
    let receive = move |events: &mut Vec<Event>| {
        // Frames may have come joined to the last `< ok >`.
        if !buffer.contains(&b'>') {
            stream.read(&mut buffer, CANCEL_SLICE)?;
        }
        events.extend(std::iter::from_fn(|| take_message(&mut buffer)).filter_map(|message| event(&message)));
        Ok(())
    };
    Ok((Box::new(writer), Box::new(receive)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joined_messages_are_split_and_eight_digits_mean_extended() {
        let mut buffer = b"< ok >< frame 00000123 1.5 0102 >< frame 123 1.6  >< frame 1 1.7 AA BB >< fra".to_vec();
        let events: Vec<_> = std::iter::from_fn(|| take_message(&mut buffer)).filter_map(|text| event(&text)).collect();
        assert_eq!(events, ["00000123#0102", "123#", "001#AABB"].map(|text| Event::Frame(text.parse().unwrap())));
        assert_eq!(buffer, b"< fra");
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_frame_comes_back_after_any_noise(
            mut buffer: Vec<u8>,
            near_miss in "< (frame|error)( [0-9A-Fé.+]{0,9}){0,4} >",
            id in "[0-7][0-9A-F]{2}|[01][0-9A-F]{7}",
            data in "([0-9A-F]{2}){0,8}",
        ) {
            buffer.extend(format!("{near_miss}< frame {id} 1.5 {data} >").bytes());
            let last = std::iter::from_fn(|| take_message(&mut buffer)).filter_map(|text| event(&text)).last();
            assert_eq!(last, Some(Event::Frame(format!("{id}#{data}").parse().unwrap())));
        }
    }
}
