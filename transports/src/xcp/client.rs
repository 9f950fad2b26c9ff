use std::time::Duration;

use super::command::{ERROR, PROGRAMMING, ordered};
use super::{Channel, Command, ErrorCode, Greeting, POSITIVE};
use crate::tap::hex;
use crate::{Cancel, ExchangeError};

const CONNECT_PERIOD: Duration = Duration::from_millis(50);
const ERASE_TIMEOUT: Duration = Duration::from_secs(10);
/// An address and its command need this much.
const SHORTEST_PACKET: usize = 8;
/// A length byte of FFh could not be told from a glitch on the line.
const LONGEST_REPLY: usize = 0xFE;
/// XCP's number for a sum of bytes that is itself a byte.
const SUM_OF_BYTES: u8 = 1;

type Outcome<T> = Result<T, ExchangeError>;

/// A connected bootloader. No request is ever repeated: a reply does not say what it answers,
/// and the target's address moves on with each write.
pub struct Client {
    channel: Channel,
    greeting: Greeting,
    program_size: usize,
    timeout: Duration,
    cancel: Cancel,
}

impl Client {
    /// Sends CONNECT once and listens for 50 ms, so that calling it in a loop catches a bootloader as it starts.
    pub fn connect(channel: &Channel, timeout: Duration, cancel: &Cancel) -> Outcome<Option<Self>> {
        let next_try = channel.clock().now() + CONNECT_PERIOD;
        let greeting = match channel.exchange(&Command::Connect.encode(false), CONNECT_PERIOD, cancel) {
            Err(error) if error.is_unanswered() => None,
            reply => Greeting::decode(&reply?),
        };
        // After a reply too, so that the answers to earlier tries are over before the next request.
        let until = if greeting.is_some() { channel.clock().now() + CONNECT_PERIOD * 2 } else { next_try };
        channel.clock().sleep_until(until, cancel)?;
        let (channel, cancel) = (channel.clone(), cancel.clone());
        Ok(greeting.map(|greeting| Self { channel, greeting, program_size: SHORTEST_PACKET, timeout, cancel }))
    }

    /// Refuses a target that is locked.
    pub fn start_programming(&mut self) -> Outcome<()> {
        if self.ask(Command::GetStatus, 2, self.timeout)?[1] & PROGRAMMING != 0 {
            return Err(ExchangeError::Refused(ErrorCode::LOCKED.into()));
        }
        self.program_size = self.ask(Command::ProgramStart, 3, self.timeout * 2)?[2].into();
        // PROGRAM_MAX has no count, so a packet of another size than the target's would be misread.
        if !(SHORTEST_PACKET..=self.channel.longest_packet()).contains(&self.program_size) {
            let words = format!("it asks for packets of {} bytes, which this link cannot carry", self.program_size);
            return Err(ExchangeError::Damaged(words));
        }
        Ok(())
    }

    /// Erases every sector that the range touches.
    pub fn clear(&self, address: u32, length: u32) -> Outcome<()> {
        self.point_at(address)?;
        self.ask(Command::ProgramClear(length), 0, ERASE_TIMEOUT.max(self.timeout)).map(drop)
    }

    /// `sent` is told the size of each packet's data once the target has it.
    pub fn program(&self, address: u32, data: &[u8], mut sent: impl FnMut(usize)) -> Outcome<()> {
        self.point_at(address)?;
        let full = self.program_size - 1;
        for piece in data.rchunks(full).rev() {
            let is_full = piece.len() == full;
            self.ask(if is_full { Command::ProgramMax(piece) } else { Command::Program(piece) }, 0, self.timeout)?;
            sent(piece.len());
        }
        Ok(())
    }

    /// Only after this is the last block in flash.
    pub fn finish_programming(&self) -> Outcome<()> {
        self.ask(Command::Program(&[]), 0, ERASE_TIMEOUT.max(self.timeout)).map(drop)
    }

    pub fn upload(&self, address: u32, length: usize) -> Outcome<Vec<u8>> {
        self.point_at(address)?;
        let packet = usize::from(self.greeting.reply_size).min(self.greeting.request_size.into());
        let most = packet.clamp(SHORTEST_PACKET, self.channel.longest_packet().min(LONGEST_REPLY)) - 1;
        let mut data = Vec::with_capacity(length);
        while data.len() < length {
            let count = most.min(length - data.len());
            data.extend(self.ask(Command::Upload(count as u8), count, self.timeout)?);
        }
        Ok(data)
    }

    /// The range's [`byte_sum`](super::byte_sum), or `None` if the target builds another kind of checksum.
    pub fn byte_sum(&self, address: u32, length: u32) -> Outcome<Option<u8>> {
        self.point_at(address)?;
        let reply = self.ask(Command::BuildChecksum(length), 7, self.timeout * 2)?;
        let [.., sum] = ordered([reply[3], reply[4], reply[5], reply[6]], self.greeting.big_endian);
        Ok((reply[0] == SUM_OF_BYTES).then_some(sum))
    }

    /// Starts the program. It gets no reply.
    pub fn reset(&self) -> Outcome<()> {
        self.channel.send(&Command::ProgramReset.encode(self.greeting.big_endian))
    }

    fn point_at(&self, address: u32) -> Outcome<()> {
        self.ask(Command::SetMta(address), 0, self.timeout).map(drop)
    }

    /// The first `count` bytes after the reply's own first.
    fn ask(&self, command: Command, count: usize, timeout: Duration) -> Outcome<Vec<u8>> {
        let reply = self.channel.exchange(&command.encode(self.greeting.big_endian), timeout, &self.cancel)?;
        match reply.as_slice() {
            [POSITIVE, fields @ ..] if fields.len() >= count => Ok(fields[..count].to_vec()),
            [ERROR, code, ..] => Err(ExchangeError::Refused(ErrorCode(*code).into())),
            _ => Err(ExchangeError::Damaged(format!("the reply {} is too short", hex(&reply)))),
        }
    }
}
