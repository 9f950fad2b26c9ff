//! The log format of `candump -l`: `(1700000000.123456) can0 601#4000100000000000`.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::ErrorFrame;
use super::frame::{hex_bytes, hex_number, packed_hex};
use crate::tap::{Direction, Payload, Traffic};

/// One line without its ending; nothing for a serial link's bytes.
pub fn write_line(interface: &str, traffic: &Traffic) -> Option<String> {
    let frame = match &traffic.payload {
        Payload::Can(frame) => frame.to_string(),
        Payload::CanError(error) => format!("{:08X}#{}", error.classes | ErrorFrame::FLAG, packed_hex(&error.data)),
        Payload::Bytes(_) => return None,
    };
    let time = traffic.time.duration_since(UNIX_EPOCH).unwrap_or_default();
    let interface = if interface.is_empty() { "can0".to_owned() } else { interface.replace(char::is_whitespace, "_") };
    let direction = if traffic.direction == Direction::Sent { " T" } else { "" };
    Some(format!("({}.{:06}) {interface} {frame}{direction}", time.as_secs(), time.subsec_micros()))
}

/// The interface's name and what passed on it; nothing for a blank line.
pub fn read_line(line: &str) -> Result<Option<(String, Traffic)>, String> {
    let words: Vec<_> = line.trim_start_matches('\u{FEFF}').split_whitespace().collect();
    let malformed = || "expected '(SECONDS) INTERFACE ID#DATA', as 'candump -l' writes it".to_owned();
    let (time, interface, frame, direction) = match words[..] {
        [] => return Ok(None),
        [time, interface, frame] | [time, interface, frame, "R" | "r"] => (time, interface, frame, Direction::Received),
        [time, interface, frame, "T" | "t"] => (time, interface, frame, Direction::Sent),
        _ => return Err(malformed()),
    };
    let time = moment(time).ok_or_else(malformed)?;
    let payload = match error_frame(frame) {
        Some(error) => Payload::CanError(error),
        None => Payload::Can(frame.parse()?),
    };
    Ok(Some((interface.to_owned(), Traffic { time, direction, payload })))
}

/// Reads `(1700000000.123456)`.
pub fn moment(text: &str) -> Option<SystemTime> {
    let text = text.strip_prefix('(')?.strip_suffix(')')?;
    let (seconds, fraction) = text.split_once('.').unwrap_or((text, ""));
    let nanos = format!("{fraction:0<9.9}").parse().ok()?;
    UNIX_EPOCH.checked_add(Duration::new(seconds.parse().ok()?, nanos))
}

fn error_frame(text: &str) -> Option<ErrorFrame> {
    let (id, data) = text.split_once('#')?;
    let id = hex_number(id).filter(|id| id >> 29 == 1)?;
    Some(ErrorFrame::new(id, &hex_bytes(data).filter(|data| data.len() <= 8)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_come_back_as_they_were() {
        for frame in ["601#4000100000000000 T", "080#", "00000123#01", "701#R1", "701#R", "20000040#0000000000000000"] {
            let line = format!("(1700000000.000120) vcan0 {frame}");
            let (interface, traffic) = read_line(&format!("\u{FEFF}{line}\r\n")).unwrap().unwrap();
            assert_eq!(write_line(&interface, &traffic).unwrap(), line);
        }
    }

    proptest::proptest! {
        #[test]
        fn a_bad_frame_is_an_error(frame in "800#|12#00|123#0|123##100|123#R9|123#(00){9}|123#é|123#\\+1") {
            assert!(read_line(&format!("(1.0) can0 {frame}")).is_err());
        }
    }
}
