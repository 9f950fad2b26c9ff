//! The I/O panel's hold on a device's inputs. It lasts only while the device's thread renews it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::{Device, Feature};
use crate::model::{Axis, Model};
use crate::motion::{Consent, Terms, Watchdog};
use crate::profile::ParameterId;
use crate::value::Value;
use crate::write_journal::Outcome;
use crate::{Error, Result};

const LEASE: Duration = Duration::from_secs(1);
const RENEWAL_PERIOD: Duration = Duration::from_millis(200);

/// By the command that stands in for the terminals. One that is left out is at zero.
pub type PanelInputs = BTreeMap<ParameterId, Value>;

/// What the device's thread has done so far.
struct Hold {
    take: ParameterId,
    renew: ParameterId,
    sent: PanelInputs,
    renewed_at: Duration,
}

#[derive(Default)]
struct State {
    wanted: Option<PanelInputs>,
    /// Stays set while the thread works with `hold`.
    is_held: bool,
    hold: Option<Hold>,
    failure: Option<String>,
}

/// The panel's switches and sliders, for any thread to work. Nothing here waits for the device.
#[derive(Clone, Default)]
pub struct Switches(Arc<Mutex<State>>);

impl Switches {
    /// `None` unless the panel has the inputs.
    pub fn inputs(&self) -> Option<PanelInputs> {
        self.0.lock().wanted.clone()
    }

    /// It does nothing unless the panel has the inputs.
    pub fn set(&self, id: ParameterId, value: Value) {
        self.0.lock().wanted.as_mut().map(|inputs| inputs.insert(id, value));
    }

    /// Gives the inputs back to the terminals, upon which the device stops the axis.
    pub fn give_back(&self) {
        self.0.lock().wanted = None;
    }

    /// Why the last hold ended, if it was not asked to.
    pub fn failure(&self) -> Option<String> {
        self.0.lock().failure.clone()
    }

    pub(crate) fn is_held(&self) -> bool {
        self.0.lock().is_held
    }
}

impl Model {
    /// The commands that take and renew the hold, or why there can be none.
    pub fn offers_handover(&self) -> Result<[ParameterId; 2], String> {
        let handover = self.dictionary.io.as_ref().and_then(|io| io.handover.as_ref());
        let ids = handover.and_then(|it| Some([self.dictionary.find(&it.take)?, self.dictionary.find(&it.renew)?]));
        let ids = ids.ok_or("The inputs of this device cannot be handed to the panel.")?;
        self.offers(Feature::Write)?;
        ids.into_iter().try_for_each(|id| self.offers_io(id)).map(|()| ids)
    }
}

/// What the user must agree to before [`Device::take_inputs`].
pub fn handover_terms() -> Terms {
    let cautions = [
        "The wired inputs, limit switches among them, stop counting. The panel's switches start off, and its \
         sliders at zero.",
        "Stop, Esc, closing or disconnecting gives the inputs back. The drive then brakes and disables, so secure \
         any load that it holds.",
    ];
    let watchdog = Watchdog::Armed { kind: "the panel's hold lapses unless it is renewed", time: LEASE };
    Terms { watchdog, cautions: cautions.map(str::to_owned).into() }
}

impl Device {
    /// Hands the inputs to [`crate::motion::Remote::switches`].
    pub fn take_inputs(&mut self, _: Consent) -> Result<()> {
        self.attend_handover();
        let (switches, [take, renew]) =
            (self.remote.switches(), self.model.lock().offers_handover().map_err(Error::Invalid)?);
        if switches.is_held() {
            return Ok(());
        }
        if self.is_controlled() {
            return Err(Error::Refused("Drivedeck has control of the axis. Release control first.".to_owned()));
        }
        // With all inputs at zero, a running axis would be dropped.
        if self.require_axis_disabled("hand its inputs to the panel")? == Axis::Unknown {
            return Err(Error::Refused("The device does not say whether its axis is enabled.".to_owned()));
        }
        self.cancel.check()?;
        if !self.remote.enlist() {
            return Err(Error::cancelled());
        }
        let hold = Hold { take, renew, sent: PanelInputs::new(), renewed_at: self.clock().now() };
        let taken = self.send_time(take, LEASE);
        self.record_command("Inputs", "hand them to the panel", &taken);
        taken?;
        *switches.0.lock() = State { wanted: Some(PanelInputs::new()), is_held: true, hold: Some(hold), failure: None };
        tracing::info!("{}: the panel has the inputs", self.name());
        self.model.update(|_| ());
        Ok(())
    }

    /// Passes on what has changed at the panel, and renews or ends the hold.
    pub(crate) fn attend_handover(&mut self) {
        let switches = self.remote.switches();
        let Some(mut hold) = switches.0.lock().hold.take() else { return };
        let outcome = match self.keep_hold(&mut hold, &switches) {
            Ok(true) => return switches.0.lock().hold = Some(hold),
            Ok(false) => self.send_time(hold.take, Duration::ZERO),
            Err(error) => {
                // Should this not get through either, the hold lapses.
                self.is_online().then(|| self.send_time(hold.take, Duration::ZERO));
                Err(error)
            }
        };
        self.record_command("Inputs", "give them back", &outcome);
        let failure = outcome.err().map(|error| {
            tracing::warn!("{}: {error}", self.name());
            format!("The panel has lost the inputs, and the drive stops the axis by itself. Cause: {error}")
        });
        *switches.0.lock() = State { failure, ..State::default() };
        tracing::info!("{}: the inputs are back at the terminals", self.name());
        self.remote.note_inputs_returned();
        self.model.update(|_| ());
    }

    /// Whether it is still wanted.
    fn keep_hold(&mut self, hold: &mut Hold, switches: &Switches) -> Result<bool> {
        if !self.is_online() {
            return Err(Error::Invalid("the link was lost".to_owned()));
        }
        loop {
            // Looked at before each exchange, so that a stop overtakes what is left to send.
            let Some(wanted) = switches.inputs().filter(|_| !self.is_controlled()) else { return Ok(false) };
            let now = self.clock().now();
            if now >= hold.renewed_at + RENEWAL_PERIOD {
                self.send_time(hold.renew, LEASE)?;
                hold.renewed_at = self.clock().now();
                continue;
            }
            // References go before the switches that act on them.
            let changed = wanted.into_iter().filter(|(id, value)| hold.sent.get(id) != Some(value));
            let Some((id, value)) = changed.min_by_key(|(_, value)| value.as_int().is_some()) else { return Ok(true) };
            let parameter = &self.dictionary()[id];
            parameter.check(&value).map_err(|cause| Error::Invalid(cause).about(&parameter.name))?;
            let (change, sent) = (self.change_of(id, &value), self.send(id, &value, None));
            // A slider gives a stream of values.
            if value.as_int().is_some() {
                self.record(change, &sent, Outcome::Sent);
            }
            sent?;
            hold.sent.insert(id, value);
        }
    }

    fn send_time(&mut self, id: ParameterId, time: Duration) -> Result<()> {
        let value = self.dictionary[id].value_type.fit(time.as_millis() as i128).map_err(Error::Invalid)?;
        self.send(id, &value, None)
    }
}
