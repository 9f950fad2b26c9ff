//! The commands of 9.3. Only whole, known commands can be built: the device would take the
//! rest of a longer one for further commands.

use std::fmt;
use std::time::Duration;

use super::{Answer, Shape};

/// The manual gives no such limit; without one a simulated device would never get back in step.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// What follows a command's first character, and what comes back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Layout {
    selector_digits: usize,
    value: Shape,
    reply: Option<Shape>,
}

impl Layout {
    fn of(text: &[u8]) -> Option<Self> {
        let query = |selector_digits, reply| Self { selector_digits, value: Shape::Empty, reply: Some(reply) };
        let order = |selector_digits, value| Self { selector_digits, value, reply: Some(Shape::Empty) };
        Some(match text {
            [b'A', ..] => query(1, Shape::Text(8)),
            [b'B', ..] => query(2, Shape::Signed(7)),
            [b'E', ..] => query(1, Shape::Signed(7)),
            [b'G', ..] => query(2, Shape::Unsigned(5)),
            [b'J', ..] => query(2, Shape::Hex(2)),
            [b'Q', ..] => query(0, Shape::Hex(2)),
            [b'R', ..] => query(0, Shape::Hex(4)),
            [b'S', b'5', ..] => query(5, Shape::Unsigned(9)),
            [b'V', ..] => query(0, Shape::Signed(4)),
            [b'W', ..] => query(0, Shape::Binary),
            [b'Z', ..] => query(0, Shape::Signed(7)),
            [b'F', ..] => order(1, Shape::Signed(7)),
            [b'H', ..] => order(2, Shape::Unsigned(5)),
            [b'L' | b'T' | b'X', ..] => order(0, Shape::Unsigned(1)),
            [b'S', ..] => order(0, Shape::Unsigned(5)),
            [b'I' | b'M' | b'N' | b'O' | b'P' | b'Y', ..] => order(0, Shape::Empty),
            [b'K' | b',' | b'.', ..] => Self { reply: None, ..order(0, Shape::Empty) },
            _ => return None,
        })
    }

    fn code_length(self) -> usize {
        1 + self.selector_digits
    }

    fn length(self) -> usize {
        self.code_length() + self.value.length()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Command {
    text: String,
    layout: Layout,
}

impl Command {
    /// A command that only reads, such as `G04`.
    pub fn query(code: &str) -> Result<Self, String> {
        let command = Self::parse(code.as_bytes()).filter(Self::is_query);
        command.ok_or_else(|| format!("'{code}' is not a service command that reads"))
    }

    /// A command that changes something, such as `H04` with 15. One that takes no value ignores it.
    pub fn order(code: &str, value: i64) -> Result<Self, String> {
        let unknown = || format!("'{code}' is not a service command that writes");
        let layout = Layout::of(code.as_bytes()).ok_or_else(unknown)?;
        let spelled = layout.value.spell(&Answer::Number(value));
        let spelled = spelled.ok_or_else(|| format!("{value} does not fit the digits of the command {code}"))?;
        let command = Self::parse(format!("{code}{spelled}").as_bytes());
        command.filter(|command| !command.is_query()).ok_or_else(unknown)
    }

    /// `None` unless these are exactly one well-formed command.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let layout = Layout::of(bytes)?;
        let text = str::from_utf8(bytes).ok()?;
        let (code, value) = text.split_at_checked(layout.code_length())?;
        layout.value.parse(value)?;
        code.bytes().skip(1).all(|byte| byte.is_ascii_digit()).then(|| Self { text: text.to_owned(), layout })
    }

    pub fn bytes(&self) -> &[u8] {
        self.text.as_bytes()
    }

    /// The command without its value: `H04`.
    pub fn code(&self) -> &str {
        &self.text[..self.layout.code_length()]
    }

    pub fn value(&self) -> Option<i64> {
        match self.layout.value.parse(&self.text[self.layout.code_length()..]) {
            Some(Answer::Number(number)) => Some(number),
            _ => None,
        }
    }

    /// `None` for a command that gets no reply.
    pub fn reply(&self) -> Option<Shape> {
        self.layout.reply
    }

    pub fn is_query(&self) -> bool {
        self.reply().is_some_and(|shape| shape != Shape::Empty)
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Cuts a stream into commands as a device does: the first character says how many follow.
#[derive(Default)]
pub struct CommandStream {
    pending: Vec<u8>,
    last_heard: Duration,
}

impl CommandStream {
    /// Each command that these bytes complete; `None` for one that is malformed.
    pub fn push(&mut self, bytes: &[u8], now: Duration) -> Vec<Option<Command>> {
        if now.saturating_sub(std::mem::replace(&mut self.last_heard, now)) > LONGEST_PAUSE {
            self.pending.clear();
        }
        let mut commands = Vec::new();
        for byte in bytes {
            self.pending.push(*byte);
            match Layout::of(&self.pending) {
                Some(layout) if self.pending.len() < layout.length() => continue,
                Some(_) => commands.push(Command::parse(&self.pending)),
                None => {}
            }
            self.pending.clear();
        }
        commands
    }
}
