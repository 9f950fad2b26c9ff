//! A synchronous exchange: at each beat of a signal to the whole bus, the device sends chosen values.

use std::time::Duration;

use transports::s_can::BusConsent;

use super::check_assignments;
use crate::device::Feature;
use crate::drivers::Synchronous;
use crate::profile::{Dictionary, Kind, Parameter, ParameterId};
use crate::value::Value;
use crate::{Device, Error, Result};

const PERIODS: std::ops::RangeInclusive<Duration> = Duration::from_millis(1)..=Duration::from_secs(1);

#[derive(Clone, Debug)]
pub struct SyncPlan {
    pub(crate) channels: Vec<Parameter>,
    pub(crate) send: Option<(Parameter, Value)>,
    pub(crate) period: Duration,
    pub(crate) cycles: usize,
}

impl SyncPlan {
    /// `channels` come from the device in each cycle, and `send` goes to it.
    pub fn new(
        dictionary: &Dictionary,
        channels: &[ParameterId],
        send: Option<(ParameterId, Value)>,
        period: Duration,
        cycles: usize,
    ) -> Result<Self> {
        let invalid = |cause: &str| Err(Error::Invalid(cause.to_owned()));
        if channels.is_empty() || cycles == 0 {
            return invalid("name at least one channel and one cycle");
        }
        if !PERIODS.contains(&period) {
            return invalid("the period is out of range; use 1 to 1000 ms");
        }
        if let Some(id) = channels.iter().find(|id| !dictionary[**id].is_readable()) {
            return invalid(&format!("{} can only be written", dictionary[*id].name));
        }
        check_assignments(dictionary, send.as_slice())?;
        let send = send.map(|(id, value)| (dictionary[id].clone(), value));
        // A command with bits is a control word or a set of outputs, and acts on a free axis too.
        if let Some((parameter, _)) =
            send.as_ref().filter(|(sent, _)| sent.kind != Kind::Command || !sent.bits.is_empty())
        {
            return invalid(&format!("{} is no set-point, so it cannot be sent in each cycle", parameter.name));
        }
        Ok(Self { channels: channels.iter().map(|id| dictionary[*id].clone()).collect(), send, period, cycles })
    }
}

/// What came back in one cycle; `None` where nothing came before the next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cycle {
    /// Since the first cycle.
    pub time: Duration,
    pub status: Option<u16>,
    pub values: Vec<Option<Value>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SyncReport {
    pub cycles: usize,
    /// Cycles in which a value did not come.
    pub incomplete: usize,
    /// The end of the exchange raised an alarm, and it was reset.
    pub alarm_reset: bool,
}

/// What the user must agree to before [`run_sync`]. It only reads.
pub fn sync_consequences(device: &mut Device, plan: &SyncPlan) -> Result<Vec<String>> {
    device.require(Feature::Write)?;
    if device.is_controlled() {
        return Err(Error::Refused("Drivedeck has control of the axis. Release it first.".to_owned()));
    }
    let cancel = device.cancel.clone();
    synchronous(device)?.consequences(plan, &cancel)
}

/// Runs the exchange. A cancel ends it early and tidily. The model then shows any alarm that is left.
pub fn run_sync(
    device: &mut Device,
    plan: &SyncPlan,
    consent: BusConsent,
    mut each: impl FnMut(Cycle),
) -> Result<SyncReport> {
    // The user may have looked at the question for a long time.
    sync_consequences(device, plan)?;
    let cancel = std::mem::take(&mut device.cancel);
    let report = synchronous(device).and_then(|driver| driver.exchange(plan, consent, &cancel, &mut each));
    let sent = plan
        .send
        .as_ref()
        .map(|(parameter, value)| format!(" with {} = {}", parameter.name, parameter.describe(value)));
    device.record_command("Sync", format!("exchange{}", sent.unwrap_or_default()), &report);
    let refreshed = device.refresh_status();
    device.cancel = cancel;
    report.and_then(|report| refreshed.map(|()| report))
}

fn synchronous(device: &mut Device) -> Result<&mut dyn Synchronous> {
    let protocol = device.dictionary().protocol.title();
    let lacking = || {
        Error::Invalid(format!(
            "there is no synchronous exchange over {protocol}; choose another protocol, or read the values"
        ))
    };
    device.driver.synchronous().ok_or_else(lacking)
}
