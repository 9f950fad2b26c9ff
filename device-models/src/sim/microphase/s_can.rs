//! The simulated drive's S-CAN side.

use std::time::Duration;

use transports::can::{BusView, CanDevice, Frame};
use transports::s_can::{Channel, Message, Packet, Station};

use super::{Microphase, drive_of};
use crate::drivers::microphase::registers::TARGET_POSITION;
use crate::sim::Unit;

/// The time-out is the last period and this much (4.1).
const GRACE: Duration = Duration::from_millis(30);

#[derive(Default)]
pub(super) struct SyncState {
    /// e3 was 4 at the start.
    debugging: bool,
    last: Option<Duration>,
    deadline: Option<Duration>,
    /// The address of each synchronous variable, and where those that are transmitted go.
    with_status: Option<(u16, Station)>,
    transmitted: Option<(u16, Station)>,
    with_control: u16,
    received: Option<u16>,
    /// What the next Sync applies.
    pending_with_control: Option<(u32, u8)>,
    pending_variable: Option<u32>,
}

impl SyncState {
    pub fn new(debugging: bool) -> Self {
        Self { debugging, with_control: TARGET_POSITION, ..Self::default() }
    }

    /// When Sync was found missing, if it was. Two more then arm the watch again.
    pub fn take_missed(&mut self, now: Duration) -> Option<Duration> {
        self.deadline.take_if(|deadline| now > *deadline).inspect(|_| self.last = None)
    }
}

pub struct SCanFront(pub Unit);

impl CanDevice for SCanFront {
    fn receive(&mut self, frame: &Frame, bus: BusView, out: &mut Vec<Frame>) {
        let Some(packet) = Packet::decode(frame) else { return };
        self.0.if_listening(|firmware| {
            let drive = drive_of(firmware)?;
            let endpoint = drive.memory.endpoint;
            let from = Station::drive(endpoint.node)?;
            if packet.to.covers(from) && bus.bit_rate.is_none_or(|rate| rate == endpoint.bit_rate) {
                out.extend(drive.hear(packet).into_iter().map(|(to, message)| Packet { to, from, message }.encode()));
            }
            Some(())
        });
    }
}

impl Microphase {
    fn hear(&mut self, Packet { from, message, .. }: Packet) -> Vec<(Station, Message)> {
        let sync = &mut self.run.sync;
        match message {
            // The manual gives no reply for an unknown address.
            Message::Read { address } => {
                let reply = self.get(address).map(|value| Message::Value { address, value, word: self.status() });
                return reply.into_iter().map(|reply| (from, reply)).collect();
            }
            Message::Sync => return self.sync(),
            Message::Value { address, value, word } => self.put_with_control(address, value, word),
            Message::SetUp { channel, address, word, .. } => {
                match channel {
                    Channel::TransmitWithStatus => sync.with_status = Some((address, from)),
                    Channel::TransmitVariables => sync.transmitted = Some((address, from)),
                    Channel::ReceiveWithControl => sync.with_control = address,
                    Channel::ReceiveVariables => sync.received = Some(address),
                }
                self.set_control(word);
            }
            Message::WithWord { value, word } => sync.pending_with_control = Some((value, word)),
            Message::Variables { first, .. } => sync.pending_variable = Some(first),
        }
        Vec::new()
    }

    fn put_with_control(&mut self, address: u16, value: u32, word: u8) {
        self.put(address, value).ok();
        self.set_control(word);
    }

    fn sync(&mut self) -> Vec<(Station, Message)> {
        let (now, sync) = (self.run.time, &mut self.run.sync);
        sync.deadline = sync.last.replace(now).filter(|_| !sync.debugging).map(|last| now + (now - last) + GRACE);
        let variable = sync.received.zip(sync.pending_variable.take());
        if let Some((value, word)) = sync.pending_with_control.take() {
            self.put_with_control(self.run.sync.with_control, value, word);
        }
        if let Some((address, value)) = variable {
            self.put(address, value).ok();
        }
        if self.is_interpolating() {
            self.run.axis.position = self.memory.number("target_position");
        }
        let word = self.status();
        let (with_status, transmitted) = (self.run.sync.with_status, self.run.sync.transmitted);
        let first = with_status.and_then(|(at, to)| Some((to, Message::WithWord { value: self.get(at).ok()?, word })));
        let second = transmitted
            .and_then(|(at, to)| Some((to, Message::Variables { first: self.get(at).ok()?, second: Some(0) })));
        first.into_iter().chain(second).collect()
    }
}
