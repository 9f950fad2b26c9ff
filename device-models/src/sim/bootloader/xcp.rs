//! An XCP target that behaves as OpenBLT does. It listens for CONNECT for a moment after each start.

use std::time::Duration;

use transports::can::{BusView, CanDevice, Frame};
use transports::serial::{LineSettings, Reply, Responder};
use transports::xcp::{self, Command, ErrorCode, Greeting, POSITIVE};

use super::{BIG_ENDIAN, Bootloader, NO_READ_BACK};
use crate::sim::{Firmware, Unit};

const SERIAL_PACKET: u8 = 64;
const CAN_PACKET: u8 = 8;
/// A packet that is not whole by then is dropped.
const PACKET_TIMEOUT: Duration = Duration::from_millis(100);
/// Where in the vector table it writes its own checksum, that of the first seven words.
const OWN_CHECKSUM: u64 = 0x150;

pub(in crate::sim) struct XcpFront {
    unit: Unit,
    target: Target,
    received: Vec<u8>,
    received_since: Duration,
}

#[derive(Default)]
struct Target {
    /// The firmware's start in which it was connected to.
    connected_in: Option<u32>,
    address: u64,
}

impl XcpFront {
    pub fn new(unit: Unit) -> Self {
        Self { unit, target: Target::default(), received: Vec::new(), received_since: Duration::ZERO }
    }
}

/// An assumed bootloader goes with the assumed registers: a device that hides those has none.
fn listens(bootloader: &mut Bootloader, firmware: &mut dyn Firmware) -> bool {
    let memory = firmware.memory();
    let signature = memory.dictionary.bindings.signature.as_ref().and_then(|it| memory.dictionary.find(&it.parameter));
    bootloader.is_running(memory) || !memory.is_awake() && signature.is_none_or(|id| firmware.read(id).is_ok())
}

impl Target {
    fn answer(
        &mut self,
        packet: &[u8],
        size: u8,
        boot: &mut Bootloader,
        firmware: &mut dyn Firmware,
    ) -> Option<Vec<u8>> {
        let (big_endian, start) = (boot.is_on(BIG_ENDIAN), firmware.memory().starts);
        let done = |outcome: Option<()>| outcome.map_or(ErrorCode::FAILED.encode(), |()| vec![POSITIVE]);
        Some(match Command::decode(packet, big_endian) {
            Some(Command::Connect) => {
                (boot.is_running, self.connected_in) = (true, Some(start));
                Greeting { big_endian, request_size: size, reply_size: size.into() }.encode()
            }
            _ if self.connected_in != Some(start) => return None,
            None => ErrorCode::UNKNOWN_COMMAND.encode(),
            Some(Command::GetStatus) => vec![POSITIVE, 0, 0, 0, 0, 0],
            Some(Command::ProgramStart) => vec![POSITIVE, 0, 0, size, 0, 0, 0],
            Some(Command::SetMta(address)) => {
                self.address = address.into();
                vec![POSITIVE]
            }
            Some(Command::Upload(count)) if count >= size => ErrorCode::OUT_OF_RANGE.encode(),
            Some(Command::Upload(count)) => {
                let mut data = boot.flash.read(self.address, count.into());
                self.address += u64::from(count);
                if boot.is_on(NO_READ_BACK) {
                    data.fill(0);
                }
                [vec![POSITIVE], data].concat()
            }
            Some(Command::BuildChecksum(length) | Command::ProgramClear(length))
                if !boot.flash.holds(self.address, length.into()) =>
            {
                ErrorCode::OUT_OF_RANGE.encode()
            }
            Some(Command::BuildChecksum(length)) => {
                let sum = u32::from(xcp::byte_sum(&boot.flash.read(self.address, length.into())));
                [[POSITIVE, 1, 0, 0], if big_endian { sum.to_be_bytes() } else { sum.to_le_bytes() }].concat()
            }
            Some(Command::ProgramClear(length)) => done(boot.erase(self.address, length.into(), firmware.memory())),
            Some(Command::Program([])) => {
                boot.adopt_program(firmware.memory());
                let start = boot.flash.range.start;
                let table = boot.flash.read(start, 28);
                let sum =
                    table.as_chunks().0.iter().fold(0_u32, |sum, word| sum.wrapping_sub(u32::from_le_bytes(*word)));
                boot.flash.patch(start + OWN_CHECKSUM, &sum.to_le_bytes());
                vec![POSITIVE]
            }
            Some(Command::Program(data) | Command::ProgramMax(data)) => {
                self.address += data.len() as u64;
                done(boot.write(self.address - data.len() as u64, data))
            }
            Some(Command::ProgramReset) => {
                firmware.restart();
                return None;
            }
        })
    }
}

impl Responder for XcpFront {
    fn receive(&mut self, bytes: &[u8], line: Option<LineSettings>) -> Vec<Reply> {
        let Self { unit, target, received, received_since } = self;
        let replies = unit.with_bootloader(|boot, firmware| {
            if !listens(boot, firmware) || line.is_some_and(|line| line != boot.loader.line_settings()) {
                return None;
            }
            let (now, checksum) = (firmware.memory().clock.now(), boot.loader.line_checksum);
            if received.is_empty() || now > *received_since + PACKET_TIMEOUT {
                (*received, *received_since) = (Vec::new(), now);
            }
            received.extend(bytes);
            let mut replies = Vec::new();
            while let Some(length) = received.first().map(|length| 1 + usize::from(*length) + usize::from(checksum)) {
                let Some(framed) = received.get(..length) else { break };
                let packet = xcp::unframe(framed, checksum).filter(|packet| !packet.is_empty());
                let reply = packet.and_then(|packet| target.answer(packet, SERIAL_PACKET, boot, firmware));
                replies.extend(reply.map(|reply| {
                    let bytes = xcp::frame(&reply, checksum);
                    // An upgrade takes as long as it would on the wire.
                    Reply { delay: line.map_or(Duration::ZERO, |line| line.time_for(length + bytes.len())), bytes }
                }));
                received.drain(..length);
                *received_since = now;
            }
            Some(replies)
        });
        replies.unwrap_or_default()
    }
}

impl CanDevice for XcpFront {
    fn receive(&mut self, frame: &Frame, _: BusView, out: &mut Vec<Frame>) {
        out.extend(self.unit.with_bootloader(|boot, firmware| {
            let [request_id, reply_id] = boot.loader.request_and_reply_ids();
            let is_heard = frame.id() == request_id && !frame.data().is_empty() && listens(boot, firmware);
            let reply = is_heard.then(|| self.target.answer(frame.data(), CAN_PACKET, boot, firmware))??;
            Frame::new(reply_id, frame.is_extended(), &reply)
        }));
    }
}
