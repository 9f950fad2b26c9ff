use std::ops::RangeInclusive;
use std::str::FromStr;

use transports::tap::{Direction, Payload};

use super::Entry;
use crate::profile::Protocol;
use crate::value::parse_integer;

/// Words that must all hold: `node:1,5-7`, `id:181`, `kind:sdo`, `protocol:canopen`, `link:can1`,
/// `is:fault`, `is:sent`, or any text. A `-` before a word turns it round.
#[derive(Clone, Debug, Default)]
pub struct Filter(Vec<(bool, Test)>);

#[derive(Clone, Debug)]
enum Test {
    Nodes(Vec<RangeInclusive<u32>>),
    Ids(Vec<RangeInclusive<u32>>),
    Kinds(Vec<String>),
    Protocol(Protocol),
    Link(String),
    Fault,
    Direction(Direction),
    Text(String),
}

impl Filter {
    pub fn passes(&self, entry: &Entry) -> bool {
        self.0.iter().all(|(wanted, test)| test.holds(entry) == *wanted)
    }
}

impl Test {
    fn holds(&self, entry: &Entry) -> bool {
        let meaning = &entry.meaning;
        let within = |ranges: &[RangeInclusive<u32>], number| ranges.iter().any(|range| range.contains(&number));
        match self {
            Self::Nodes(nodes) => meaning.node.is_some_and(|node| within(nodes, node.into())),
            Self::Ids(ids) => matches!(entry.traffic.payload, Payload::Can(frame) if within(ids, frame.id())),
            Self::Kinds(kinds) => kinds.iter().any(|kind| contains(meaning.kind, kind)),
            Self::Protocol(protocol) => meaning.protocol == Some(*protocol),
            Self::Link(link) => contains(&entry.link, link),
            Self::Fault => meaning.is_fault,
            Self::Direction(direction) => entry.traffic.direction == *direction,
            Self::Text(text) => contains(&meaning.text, text) || contains(meaning.kind, text),
        }
    }

    fn parse(word: &str) -> Result<Self, String> {
        let hexadecimal =
            |text: &str| u32::from_str_radix(text.trim_start_matches("0x").trim_end_matches('h'), 16).ok();
        let lower = word.to_ascii_lowercase();
        Ok(match lower.split_once(':') {
            Some(("node", list)) => Self::Nodes(
                ranges(list, |text| parse_integer(text)?.try_into().ok())
                    .ok_or_else(|| format!("'{word}' names no addresses; write it like node:1 or node:1,5-7"))?,
            ),
            Some(("id", list)) => Self::Ids(
                ranges(list, hexadecimal)
                    .ok_or_else(|| format!("'{word}' names no CAN ids; write them in hexadecimal, like id:181-1FF"))?,
            ),
            Some(("kind", list)) => {
                Self::Kinds(list.split(',').filter(|kind| !kind.is_empty()).map(str::to_owned).collect())
            }
            Some(("protocol", name)) => Self::Protocol(name.parse()?),
            Some(("link", name)) => Self::Link(name.to_owned()),
            Some(("is", "fault")) => Self::Fault,
            Some(("is", "sent")) => Self::Direction(Direction::Sent),
            Some(("is", "received")) => Self::Direction(Direction::Received),
            Some(("is", _)) => return Err(format!("'{word}' is not known; use is:fault, is:sent or is:received")),
            _ => Self::Text(word.to_owned()),
        })
    }
}

impl FromStr for Filter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let test = |word: &str| match word.strip_prefix('-').filter(|rest| !rest.is_empty()) {
            Some(rest) => Ok((false, Test::parse(rest)?)),
            None => Ok((true, Test::parse(word)?)),
        };
        text.split_whitespace().map(test).collect::<Result<_, String>>().map(Self)
    }
}

fn ranges(list: &str, number: impl Fn(&str) -> Option<u32>) -> Option<Vec<RangeInclusive<u32>>> {
    let range = |text: &str| {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        Some(number(first)?..=number(last)?).filter(|range| !range.is_empty())
    };
    list.split(',').map(range).collect()
}

/// In any letter case, and without allocating: every frame passes here.
fn contains(text: &str, part: &str) -> bool {
    part.is_empty() || text.as_bytes().windows(part.len()).any(|window| window.eq_ignore_ascii_case(part.as_bytes()))
}
