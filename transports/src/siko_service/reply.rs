//! Replies. Their shape is the only check that they have, so it must fit exactly.

use super::ErrorCode;

const BINARY_LENGTH: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Done,
    Number(i64),
    Text(String),
}

/// How a value is spelled, with the number of its digits or characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Empty,
    Unsigned(usize),
    /// After `+` or `-`.
    Signed(usize),
    /// After `0x`.
    Hex(usize),
    Text(usize),
    /// Four bytes, most significant first, with nothing to end them.
    Binary,
}

impl Shape {
    pub(super) fn length(self) -> usize {
        match self {
            Self::Empty => 0,
            Self::Unsigned(length) | Self::Text(length) => length,
            Self::Signed(digits) => 1 + digits,
            Self::Hex(digits) => 2 + digits,
            Self::Binary => BINARY_LENGTH,
        }
    }

    /// `None` if the value does not fit.
    pub(super) fn spell(self, answer: &Answer) -> Option<String> {
        let text = match (self, answer) {
            (Self::Empty, _) => String::new(),
            (Self::Unsigned(digits), Answer::Number(number @ 0..)) => format!("{number:0digits$}"),
            (Self::Signed(_), Answer::Number(number)) => format!("{number:+0width$}", width = self.length()),
            (Self::Hex(digits), Answer::Number(number @ 0..)) => format!("0x{number:0digits$X}"),
            (Self::Text(length), Answer::Number(number)) => format!("{number:0length$}"),
            (Self::Text(length), Answer::Text(text)) => format!("{text:length$}"),
            _ => return None,
        };
        (text.len() == self.length()).then_some(text)
    }

    pub(super) fn parse(self, text: &str) -> Option<Answer> {
        let digits = |digits: &str, radix| {
            let plain = digits.chars().all(|digit| digit.is_digit(radix));
            i64::from_str_radix(digits, radix).ok().filter(|_| plain)
        };
        if text.len() != self.length() || !text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            return None;
        }
        Some(match self {
            Self::Empty => Answer::Done,
            Self::Unsigned(_) => Answer::Number(digits(text, 10)?),
            Self::Signed(_) => Answer::Number(match text.split_at(1) {
                ("+", rest) => digits(rest, 10)?,
                ("-", rest) => -digits(rest, 10)?,
                _ => return None,
            }),
            Self::Hex(_) => Answer::Number(digits(text.strip_prefix("0x")?, 16)?),
            Self::Text(_) => Answer::Text(text.trim().to_owned()),
            Self::Binary => return None,
        })
    }

    /// A whole reply as a device sends it. A value that does not fit becomes a range error.
    pub fn encode(self, outcome: Result<Answer, ErrorCode>) -> Vec<u8> {
        let reply = outcome.and_then(|answer| {
            let bytes = match (self, &answer) {
                (Self::Binary, Answer::Number(number)) => i32::try_from(*number).ok().map(|n| n.to_be_bytes().into()),
                _ => self.spell(&answer).map(|text| format!("{text}>\r").into_bytes()),
            };
            bytes.ok_or(ErrorCode::OUT_OF_RANGE)
        });
        reply.unwrap_or_else(|code| format!("?{:02}\r", code.0).into_bytes())
    }

    /// The reply that `received` starts with, if it is whole and of this shape.
    pub fn decode(self, received: &[u8]) -> Option<Result<Answer, ErrorCode>> {
        // A line glitch reads as 00 or FF, which no text holds.
        let glitches = received.iter().take_while(|byte| matches!(byte, 0x00 | 0xFF)).count();
        let start = &received[if self == Self::Binary { 0 } else { glitches }..];
        let line = start.iter().position(|byte| *byte == b'\r').and_then(|end| str::from_utf8(&start[..end]).ok());
        if let Some(code) = line.and_then(error_code) {
            return Some(Err(code));
        }
        if self == Self::Binary {
            return Some(Ok(Answer::Number(i32::from_be_bytes(received.try_into().ok()?).into())));
        }
        self.parse(line?.strip_suffix('>')?).map(Ok)
    }
}

/// The manual does not say whether `>` follows an error code.
fn error_code(line: &str) -> Option<ErrorCode> {
    match Shape::Unsigned(2).parse(line.strip_suffix('>').unwrap_or(line).strip_prefix('?')?)? {
        Answer::Number(number) => number.try_into().ok().map(ErrorCode),
        _ => None,
    }
}
