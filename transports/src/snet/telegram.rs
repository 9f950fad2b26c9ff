//! Telegrams run from `\` to `;`. Nodes and the numbers of registers and parameters are
//! decimal; addresses and all values are hexadecimal.

use std::fmt;

const FIRST_REGISTER: u16 = 0x8000;
/// Higher parameter numbers are reserved: 99 saves and loads.
const LAST_PARAMETER: u8 = 96;
const SAVE: &str = "990019";
const LOAD: &str = "990010";
const REFUSAL: &str = "FF00";
/// More than any telegram.
const LONGEST: usize = 64;

/// The number of one drive. It is never 0, which every drive obeys and none answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node(u8);

impl Node {
    pub fn new(number: u8) -> Option<Self> {
        (1..=99).contains(&number).then_some(Self(number))
    }
}

/// The three ways to name a variable, each with its own pair of commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// `\46` and `\48`, 32 bits.
    Register(u8),
    /// `\57` and `\58`, 16 bits.
    Parameter(u8),
    /// `\67` and `\68`, 32 bits. `\67` writes anywhere in the drive.
    Address(u16),
}

impl Place {
    /// By number where there is one: the drive checks a number, and repeats it in its reply.
    pub fn of(address: u16) -> Self {
        match (u8::try_from(address), address.checked_sub(FIRST_REGISTER)) {
            (Ok(number @ ..=LAST_PARAMETER), _) => Self::Parameter(number),
            (_, Some(number @ ..=99)) => Self::Register(number as u8),
            _ => Self::Address(address),
        }
    }

    pub fn address(self) -> u16 {
        match self {
            Self::Register(number) => FIRST_REGISTER + u16::from(number),
            Self::Parameter(number) => number.into(),
            Self::Address(address) => address,
        }
    }

    fn text(self) -> String {
        match self {
            Self::Register(number) | Self::Parameter(number) => format!("{number:02}"),
            Self::Address(address) => format!("{address:04X}"),
        }
    }

    /// What a reply repeats of it.
    fn text_in_reply(self) -> String {
        if matches!(self, Self::Address(_)) { String::new() } else { self.text() }
    }

    fn value_digits(self) -> usize {
        if matches!(self, Self::Parameter(_)) { 4 } else { 8 }
    }

    /// A parameter takes the low 16 bits.
    fn value_text(self, value: u32) -> String {
        format!("{value:08X}").split_off(8 - self.value_digits())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Read(Place),
    Write(Place, u32),
    Save,
    Load,
}

/// What a drive says of itself after a write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State {
    pub status: u8,
    pub alarm: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Response {
    Value(u32),
    Done(State),
    /// `\FF00;`: no such command or variable, or too many characters.
    Refused,
}

impl Request {
    fn command(self) -> &'static str {
        match self {
            Self::Write(Place::Register(_), _) => "46",
            Self::Read(Place::Register(_)) => "48",
            Self::Write(Place::Parameter(_), _) | Self::Save | Self::Load => "57",
            Self::Read(Place::Parameter(_)) => "58",
            Self::Write(Place::Address(_), _) => "67",
            Self::Read(Place::Address(_)) => "68",
        }
    }

    fn head(self, node: Node) -> String {
        format!("{}{:02}", self.command(), node.0)
    }

    pub fn encode(self, node: Node) -> Vec<u8> {
        let rest = match self {
            Self::Read(place) => place.text(),
            Self::Write(place, value) => place.text() + &place.value_text(value),
            Self::Save => SAVE.to_owned(),
            Self::Load => LOAD.to_owned(),
        };
        telegram(&(self.head(node) + &rest))
    }

    fn decode(command: &str, rest: &str) -> Option<Self> {
        let (place, value) = match (command, rest) {
            ("57", SAVE) | ("67", "380200000011") => return Some(Self::Save),
            ("57", LOAD) => return Some(Self::Load),
            ("46" | "48", _) => (Place::Register(decimal(rest.get(..2)?)?), &rest[2..]),
            ("57" | "58", _) => {
                (Place::Parameter(decimal(rest.get(..2)?).filter(|number| *number <= LAST_PARAMETER)?), &rest[2..])
            }
            ("67" | "68", _) => (Place::Address(hex(rest.get(..4)?, 4)? as u16), &rest[4..]),
            _ => return None,
        };
        if command.ends_with('8') {
            value.is_empty().then_some(Self::Read(place))
        } else {
            Some(Self::Write(place, hex(value, place.value_digits())?))
        }
    }

    /// The first telegram in `received` with exactly the shape of `node`'s reply to this request.
    pub fn find_response(self, node: Node, received: &[u8]) -> Option<Response> {
        bodies(received).find_map(|body| {
            if body == REFUSAL {
                return Some(Response::Refused);
            }
            let rest = body.strip_prefix(&self.head(node))?;
            match self {
                Self::Read(place) => {
                    hex(rest.strip_prefix(&place.text_in_reply())?, place.value_digits()).map(Response::Value)
                }
                _ => hex(rest, 4).map(|word| Response::Done(State { status: (word >> 8) as u8, alarm: word as u8 })),
            }
        })
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(place) => write!(f, "read 0x{:04X}", place.address()),
            Self::Write(place, value) => write!(f, "write 0x{:04X} = 0x{value:X}", place.address()),
            Self::Save => f.write_str("save"),
            Self::Load => f.write_str("load"),
        }
    }
}

/// A telegram as a drive hears it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heard {
    /// 0 means every drive.
    pub node: u8,
    /// `None` where it is no request that a drive knows.
    pub request: Option<Request>,
    head: String,
}

impl Heard {
    pub fn reply(&self, response: Response) -> Vec<u8> {
        telegram(&match (response, self.request) {
            (Response::Value(value), Some(Request::Read(place))) => {
                format!("{}{}{}", self.head, place.text_in_reply(), place.value_text(value))
            }
            (Response::Done(State { status, alarm }), _) => format!("{}{status:02X}{alarm:02X}", self.head),
            _ => REFUSAL.to_owned(),
        })
    }
}

/// Cuts a stream of bytes into requests, as a drive does.
#[derive(Default)]
pub struct RequestStream(Vec<u8>);

impl RequestStream {
    /// The telegrams that these bytes complete.
    pub fn push(&mut self, bytes: &[u8]) -> Vec<Heard> {
        self.0.extend(bytes);
        let hear = |body: &str| {
            let (head, rest) = body.split_at_checked(4).filter(|_| body != REFUSAL)?;
            let (command, node) = head.split_at_checked(2)?;
            Some(Heard { node: decimal(node)?, request: Request::decode(command, rest), head: head.to_owned() })
        };
        let heard = bodies(&self.0).filter_map(hear).collect();
        let used = self.0.iter().rposition(|byte| *byte == b';').map_or(0, |end| end + 1);
        self.0.drain(..used.max(self.0.len().saturating_sub(LONGEST)));
        heard
    }
}

fn telegram(body: &str) -> Vec<u8> {
    format!("\\{body};").into_bytes()
}

/// What stands between each `;` and the last `\` before it.
fn bodies(bytes: &[u8]) -> impl Iterator<Item = &str> {
    bytes.split_inclusive(|byte| *byte == b';').filter_map(|piece| {
        let piece = piece.strip_suffix(b";")?;
        str::from_utf8(&piece[piece.iter().rposition(|byte| *byte == b'\\')? + 1..]).ok()
    })
}

fn decimal(text: &str) -> Option<u8> {
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()))
}

fn hex(text: &str, digits: usize) -> Option<u32> {
    let well_formed = text.len() == digits && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    u32::from_str_radix(text, 16).ok().filter(|_| well_formed)
}
