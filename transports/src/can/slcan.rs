//! The Lawicel text protocol of USB CAN adapters.

use std::time::Instant;

use super::Frame;
use super::adapter::{Port, SendError, Transmitter};
use super::frame::{hex_bytes, hex_number, packed_hex};
use super::router::Event;
use crate::LinkError;
use crate::clock::CANCEL_SLICE;
use crate::serial::{BytePort, Framing, LineSettings, NativeOpener};

pub(super) const BEL: u8 = 7;
const LONGEST_LINE: usize = 64;
/// By the digit after `S`. `S7` is 750 kbit/s on some adapters.
pub(super) const RATES: [u32; 9] = [10_000, 20_000, 50_000, 100_000, 125_000, 250_000, 500_000, 800_000, 1_000_000];

pub(super) fn rate_code(bit_rate: u32) -> Result<usize, LinkError> {
    RATES.iter().position(|rate| *rate == bit_rate).or((bit_rate == 750_000).then_some(7)).ok_or_else(|| {
        let cure = "Use 10k, 20k, 50k, 100k, 125k, 250k, 500k, 1M, or whichever of 750k and 800k the adapter has.";
        LinkError::open("the slcan adapter", format!("it has no bit rate of {bit_rate}"), cure)
    })
}

pub(super) fn encode(frame: &Frame) -> String {
    let letter = if frame.is_remote() { 'r' } else { 't' };
    let letter = if frame.is_extended() { letter.to_ascii_uppercase() } else { letter };
    format!("{letter}{}{}{}\r", frame.id_text(), frame.dlc(), packed_hex(frame.data()))
}

pub(super) fn decode(line: &str) -> Option<Frame> {
    let extended = line.starts_with(['T', 'R']);
    let (id, rest) = line.strip_prefix(['t', 'T', 'r', 'R'])?.split_at_checked(if extended { 8 } else { 3 })?;
    let (len, rest) = rest.split_at_checked(1)?;
    let (id, len) = (hex_number(id)?, len.parse::<usize>().ok()?);
    if line.starts_with(['r', 'R']) {
        return Frame::remote(id, extended, len);
    }
    // Four more digits are a time stamp.
    let (data, _) = rest.split_at_checked(2 * len).filter(|(_, stamp)| matches!(stamp.len(), 0 | 4))?;
    Frame::new(id, extended, &hex_bytes(data)?)
}

/// Takes the whole lines out of `buffer`. A BEL stays at the end of its line.
pub(super) fn take_lines(buffer: &mut Vec<u8>) -> Vec<String> {
    let is_end = |byte: &u8| matches!(*byte, b'\r' | b'\n' | BEL);
    let whole = buffer.iter().rposition(is_end).map_or(0, |at| at + 1);
    let lines = buffer[..whole].split_inclusive(is_end).map(|line| String::from_utf8_lossy(line).trim().to_owned());
    let lines = lines.collect();
    buffer.drain(..whole);
    buffer.truncate(LONGEST_LINE);
    lines
}

/// Acknowledgements are optional, so they mean nothing.
fn event(line: &str) -> Option<Event> {
    if line.ends_with(char::from(BEL)) {
        return Some(Event::Dropped("the slcan adapter dropped a frame or refused a command (BEL)".to_owned()));
    }
    decode(line.trim_start_matches(['z', 'Z'])).map(Event::Frame)
}

struct Writer(Box<dyn BytePort>);

impl Transmitter for Writer {
    fn send(&mut self, frame: &Frame) -> Result<(), SendError> {
        Ok(self.0.write(encode(frame).as_bytes())?)
    }

    fn set_bit_rate(&mut self, bit_rate: u32) -> Result<(), LinkError> {
        self.0.write(format!("C\rS{}\rO\r", rate_code(bit_rate)?).as_bytes())
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // The port may be gone already.
        self.0.write(b"C\r").ok();
    }
}

pub(super) fn open(opener: &mut NativeOpener, bit_rate: Option<u32>) -> Result<Port, LinkError> {
    let rate = bit_rate.map(rate_code).transpose()?.map_or(String::new(), |code| format!("S{code}\r"));
    let mut port = opener.open(LineSettings { baud: 115_200, framing: Framing::default() })?;
    // Frames from before are stale, and an adapter that is closed already answers `C` with BEL.
    port.write(b"C\r")?;
    let mut buffer = Vec::new();
    for _ in 0..64 {
        buffer.clear();
        port.read(&mut buffer, CANCEL_SLICE / 10)?;
        if buffer.is_empty() {
            break;
        }
    }
    port.write(format!("{rate}O\r").as_bytes())?;
    let writer = Writer(port.try_clone()?);
    let mut last_heard = Instant::now();
    let receive = move |events: &mut Vec<Event>| {
        // Closing waits for this read, and mostly comes right after a reply.
        let had = buffer.len();
        port.read(&mut buffer, last_heard.elapsed().clamp(CANCEL_SLICE / 10, CANCEL_SLICE))?;
        if buffer.len() > had {
            last_heard = Instant::now();
        }
        events.extend(take_lines(&mut buffer).iter().filter_map(|line| event(line)));
        Ok(())
    };
    Ok((Box::new(writer), Box::new(receive)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn acknowledgements_are_optional_and_bel_is_reported() {
        let (mut buffer, mut events) = (Vec::new(), Vec::new());
        for byte in b"t1231AA\rz\r\rZ\rT000001230BEEF\r\x07r7011\rt12\xFF9\rt1232AA\r" {
            buffer.push(*byte);
            events.extend(take_lines(&mut buffer).iter().filter_map(|line| event(line)));
        }
        assert!(matches!(events.remove(2), Event::Dropped(_)));
        assert_eq!(events, ["123#AA", "00000123#", "701#R1"].map(|text| Event::Frame(text.parse().unwrap())));
    }

    #[test]
    fn s7_stands_for_either_rate() {
        assert_eq!([rate_code(750_000), rate_code(800_000)], [Ok(7), Ok(7)]);
        assert!(rate_code(83_333).is_err());
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_frame_comes_back_after_any_noise(
            mut buffer: Vec<u8>,
            near_miss in "[tTrR][0-9A-Fé+]{0,30}",
            frame in "([0-7][0-9A-F]{2}|[01][0-9A-F]{7})#(R[0-8]|([0-9A-F]{2}){0,8})",
        ) {
            let frame: Frame = frame.parse().unwrap();
            buffer.extend(format!("\r{near_miss}\r{}", encode(&frame)).bytes());
            let events: Vec<_> = take_lines(&mut buffer).iter().filter_map(|line| event(line)).collect();
            assert_eq!(events.last(), Some(&Event::Frame(frame)));
        }
    }
}
