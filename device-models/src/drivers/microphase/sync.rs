//! S-CAN's synchronous exchange, with Drivedeck as the master.

use std::sync::Arc;
use std::time::Duration;

use transports::can::Frame;
use transports::s_can::{BusConsent, Channel, Message, Packet, SyncExchange, hears_sync};
use transports::{Cancel, ExchangeError};

use super::registers::{self, ALARM_CODE, MODE, NETWORK_ALARM, STATUS_WORD, TARGET_POSITION, control, mode, status};
use super::s_can::SCanDriver;
use super::{Drive, pulse_alarm_reset};
use crate::capture::Stream;
use crate::drivers::{Driver, Synchronous};
use crate::jobs::{Cycle, SyncPlan, SyncReport};
use crate::profile::{Address, Dictionary, ParameterId};
use crate::{Error, Result};

const POSITION: u16 = 0x8006;
/// One for each variable that can be named (4.3.4.2).
const CHANNELS: [Channel; 2] = [Channel::TransmitWithStatus, Channel::TransmitVariables];
/// Longer than the longest cycle that `ip_time_units` allows.
pub(super) const LISTENING_TIME: Duration = Duration::from_millis(300);
/// The drive's 30 ms of grace (4.1), and a margin.
pub(super) const UNTIL_THE_ALARM: Duration = Duration::from_millis(100);

impl Synchronous for SCanDriver {
    /// The frame does not name its variable. A CNC has it send the position (4.3.2).
    fn overheard(&self, dictionary: &Arc<Dictionary>) -> Option<Stream> {
        let (position, status) =
            (dictionary.at(&Address::Word(POSITION))?, dictionary.at(&Address::Word(STATUS_WORD))?);
        let (drive, dictionary) = (self.0.drive(), dictionary.clone());
        let decode = move |frame: &Frame| match Packet::decode(frame) {
            Some(Packet { from, message: Message::WithWord { value, word }, .. }) if from == drive => {
                let decoded =
                    |(id, word): (ParameterId, u32)| Some((id, registers::decode(&dictionary[id], word).ok()?));
                [(position, value), (status, word.into())].into_iter().filter_map(decoded).collect()
            }
            _ => Vec::new(),
        };
        let (link, carries) = (self.0.link().clone(), vec![position, status]);
        Some(Stream { link, carries, decode: Arc::new(decode), doubtful: Some(position) })
    }

    fn consequences(&mut self, plan: &SyncPlan, cancel: &Cancel) -> Result<Vec<String>> {
        if plan.channels.len() > CHANNELS.len() {
            return Err(Error::Invalid("S-CAN can be set up for two channels at most; name fewer".to_owned()));
        }
        if let Some(node) = hears_sync(self.0.link(), LISTENING_TIME, cancel)? {
            return Err(Error::Refused(format!("Node {node} already sends Sync on this bus. Stop that master first.")));
        }
        let word = self.0.control_word()?;
        let armed = word & control::TORQUE != 0;
        if armed && self.get(MODE)? as i8 == mode::INTERPOLATOR {
            let cause =
                "The interpolator is enabled, and Sync would move it to its last set-point. Write ControlWord=0.";
            return Err(Error::Refused(cause.to_owned()));
        }
        if armed && plan.send.is_some() {
            return Err(Error::Refused("A value is sent only to a free axis. Write ControlWord=0 first.".to_owned()));
        }
        let mut consequences = vec![
            "Sync reaches every S-CAN drive on the bus, and each acts on any set-point that it holds.",
            "When Sync ends, each of them raises an alarm, stops and releases its axis, unless its e3 is 4.",
            "This drive sends its feedback here until its own master sets it up again, or it is switched off.",
            match armed {
                true => "This axis is enabled by its control word, so its alarm is left for you to reset.",
                false => "This drive's alarm is reset afterwards. Those of the others are not.",
            },
        ];
        consequences.extend(plan.send.as_ref().map(|_| {
            "The value sent is put back afterwards, and the drive receives target_position again, as from the factory."
        }));
        Ok(consequences.into_iter().map(str::to_owned).collect())
    }

    fn interpolate(
        &mut self,
        period: Duration,
        consent: BusConsent,
        next: &mut dyn FnMut() -> Option<i32>,
    ) -> Result<()> {
        self.feed_interpolator(period, consent, next)
    }

    fn exchange(
        &mut self,
        plan: &SyncPlan,
        consent: BusConsent,
        cancel: &Cancel,
        each: &mut dyn FnMut(Cycle),
    ) -> Result<SyncReport> {
        let had_alarm = self.get(STATUS_WORD)? as u8 & status::ALARM != 0;
        for (channel, parameter) in CHANNELS.into_iter().zip(&plan.channels) {
            self.0
                .set_up(channel, registers::address_of(parameter)?)
                .map_err(|error| Error::from(error).about(&parameter.name))?;
        }
        let address = plan.send.as_ref().map(|(parameter, _)| registers::address_of(parameter)).transpose()?;
        let before = address.map(|address| self.get(address).map(|value| (address, value))).transpose()?;

        let mut report = SyncReport::default();
        let set_up = address.map_or(Ok(()), |address| self.0.set_up(Channel::ReceiveWithControl, address));
        let ran = set_up.map_err(Error::from).and_then(|()| self.run_cycles(plan, consent, cancel, each, &mut report));
        let put_back = before.map_or(Ok(()), |(address, value)| self.put_back(address, value));
        self.pause(plan.period + UNTIL_THE_ALARM);
        let reset = if had_alarm { Ok(false) } else { self.reset_own_alarm() };
        report.alarm_reset = put_back.and(ran).and(reset)?;
        Ok(report)
    }
}

impl SCanDriver {
    fn run_cycles(
        &mut self,
        plan: &SyncPlan,
        consent: BusConsent,
        cancel: &Cancel,
        each: &mut dyn FnMut(Cycle),
        report: &mut SyncReport,
    ) -> Result<()> {
        let clock = self.clock().clone();
        let start = clock.now();
        let mut exchange = SyncExchange::new(&mut self.0, consent);
        let mut due = start;
        for _ in (0..plan.cycles).take_while(|_| !cancel.is_raised()) {
            if let Some((parameter, value)) = &plan.send {
                exchange.send_with_control(registers::encode(parameter, value))?;
            }
            // After a delay the pace is kept, not caught up: a short period would shorten the drives' time-out.
            let now = clock.now();
            due = if now > due + plan.period / 2 { now } else { due } + plan.period;
            let feedback = match exchange.cycle(due, cancel) {
                Err(ExchangeError::Cancelled) => break,
                feedback => feedback?,
            };
            let words = [feedback.with_status.map(|(value, _)| value), feedback.variables.map(|(first, _)| first)];
            let decode =
                |(parameter, word): (_, Option<u32>)| word.map(|word| registers::decode(parameter, word)).transpose();
            let values: Vec<_> = plan.channels.iter().zip(words).map(decode).collect::<Result<_>>()?;
            report.cycles += 1;
            report.incomplete += usize::from(values.contains(&None));
            each(Cycle { time: now - start, status: feedback.with_status.map(|(_, word)| word.into()), values });
        }
        Ok(())
    }

    fn put_back(&mut self, address: u16, value: u32) -> Result<()> {
        let mut steps = || {
            self.0.set_up(Channel::ReceiveWithControl, TARGET_POSITION)?;
            self.0.write(address, value)?;
            match self.get(address)? {
                now if now == value => Ok(()),
                now => Err(Error::Refused(format!("it reads 0x{now:X}"))),
            }
        };
        steps().map_err(|error| error.about(&format!("0x{address:04X} could not be put back to 0x{value:X}")))
    }

    /// Resets the alarm that the end of Sync has raised, unless that would apply torque again.
    pub(super) fn reset_own_alarm(&mut self) -> Result<bool> {
        let word = self.0.control_word()?;
        let ours =
            self.get(STATUS_WORD)? as u8 & status::ALARM != 0 && self.get(ALARM_CODE)? == u32::from(NETWORK_ALARM);
        if !ours || word & (control::TORQUE | control::RESET_ALARMS) != 0 {
            return Ok(false);
        }
        pulse_alarm_reset(self, word)?;
        Ok(self.get(STATUS_WORD)? as u8 & status::ALARM == 0)
    }
}
