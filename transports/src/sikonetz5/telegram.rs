//! Requests and replies have one layout (10.3).

use std::time::Duration;

use super::ErrorCode;

const LENGTH: usize = 10;

/// A reply from this address carries an error code.
const ERROR_ADDRESS: u8 = 0xFD;

/// A longer pause between two bytes starts a new telegram (10.4).
const LONGEST_PAUSE: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Read = 0,
    Write = 1,
    /// A write to every node, which none answers.
    Broadcast = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Telegram {
    pub command: Command,
    pub node: u8,
    pub address: u8,
    /// The control word in a request, the status word in a reply.
    pub word: u16,
    pub data: u32,
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum ^ byte)
}

impl Telegram {
    pub fn encode(&self) -> [u8; LENGTH] {
        let ([high, low], [a, b, c, d]) = (self.word.to_be_bytes(), self.data.to_be_bytes());
        let mut bytes = [self.command as u8, self.node, self.address, high, low, a, b, c, d, 0];
        bytes[LENGTH - 1] = checksum(&bytes);
        bytes
    }

    /// `None` unless these are exactly one intact telegram.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let [command, node, address, high, low, a, b, c, d, _] = *bytes else { return None };
        let command = *[Command::Read, Command::Write, Command::Broadcast].get(usize::from(command))?;
        let (word, data) = (u16::from_be_bytes([high, low]), u32::from_be_bytes([a, b, c, d]));
        (checksum(bytes) == 0).then_some(Self { command, node, address, word, data })
    }

    /// The first reply to this request anywhere in `received`.
    pub fn find_reply(&self, received: &[u8]) -> Option<Self> {
        received.windows(LENGTH).filter_map(Self::decode).find(|reply| {
            (reply.command, reply.node) == (self.command, self.node)
                && [self.address, ERROR_ADDRESS].contains(&reply.address)
        })
    }

    /// What a device sends back for this request.
    pub fn reply(&self, status_word: u16, outcome: Result<u32, ErrorCode>) -> Self {
        let (address, data) = match outcome {
            Ok(data) => (self.address, data),
            Err(code) => (ERROR_ADDRESS, code.0.into()),
        };
        Self { address, word: status_word, data, ..*self }
    }

    /// A reply's data, or the error that it reports.
    pub fn outcome(&self) -> Result<u32, ErrorCode> {
        if self.address == ERROR_ADDRESS { Err(ErrorCode(self.data as u16)) } else { Ok(self.data) }
    }
}

/// Cuts a stream into telegrams as a device does: by counting bytes since the last pause.
#[derive(Default)]
pub struct TelegramStream {
    pending: Vec<u8>,
    last_heard: Duration,
}

impl TelegramStream {
    /// Each ten bytes that these complete, intact or not.
    pub fn push(&mut self, bytes: &[u8], now: Duration) -> Vec<[u8; LENGTH]> {
        if now.saturating_sub(self.last_heard) > LONGEST_PAUSE {
            self.pending.clear();
        }
        self.last_heard = now;
        self.pending.extend(bytes);
        let (whole, rest) = self.pending.as_chunks();
        let whole = whole.to_vec();
        self.pending = rest.to_vec();
        whole
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_pause_of_more_than_10_ms_starts_a_new_telegram() {
        let bytes = Telegram { command: Command::Read, node: 1, address: 0x29, word: 0, data: 0 }.encode();
        let (mut stream, ms) = (TelegramStream::default(), Duration::from_millis);
        assert!(stream.push(&bytes[..4], ms(100)).is_empty());
        assert_eq!(stream.push(&bytes[4..], ms(110)), [bytes]);
        assert!(stream.push(&bytes[..4], ms(200)).is_empty());
        assert_eq!(stream.push(&bytes, ms(211)), [bytes]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_telegram_comes_back_whole_and_no_flipped_bit_passes(
            node: u8, address: u8, word: u16, data: u32, bit in 0..80usize,
        ) {
            let telegram = Telegram { command: Command::Write, node, address, word, data };
            let mut bytes = telegram.encode();
            prop_assert_eq!(Telegram::decode(&bytes), Some(telegram));
            bytes[bit / 8] ^= 1 << (bit % 8);
            prop_assert_eq!(Telegram::decode(&bytes), None);
        }
    }
}
