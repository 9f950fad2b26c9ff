//! Running a drive's own test routine, which energises the motor.

use std::time::Duration;

use super::setup::assignment;
use super::{BEAT, is_recorded};
use crate::capture::{self, Acquisition, Channel, Event, Length, Setup, Slope, Trigger};
use crate::device::handover_terms;
use crate::model::{Axis, Model, Phase};
use crate::motion::{Consent, Terms, Watchdog};
use crate::profile::ParameterId;
use crate::profile::tuning::{Routine, Test};
use crate::value::Value;
use crate::{Device, Error, Result, jobs};

/// The longest that Drivedeck keeps the motor energised for one run.
const LONGEST_RUN: Duration = Duration::from_secs(60);
const STATUS_PERIOD: Duration = Duration::from_millis(200);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    pub passed: bool,
    pub text: String,
}

impl Routine {
    /// What enables the drive from here. `None` where the user must work its input.
    fn switch(&self, model: &Model) -> Option<(ParameterId, Value)> {
        assignment(&model.dictionary, self.panel.as_ref()?).filter(|_| model.offers_handover().is_ok())
    }

    pub fn is_enabled_by_hand(&self, model: &Model) -> bool {
        self.switch(model).is_none()
    }

    /// What the user must agree to before a run.
    pub fn terms(&self, model: &Model) -> Terms {
        let input = &self.input;
        if self.is_enabled_by_hand(model) {
            let watchdog = Watchdog::None(format!("you enable the drive yourself, by closing {input}"));
            let stop = format!("Drivedeck's Stop cannot disable this drive. Open {input} to stop it.");
            return Terms { watchdog, cautions: vec![self.description.clone(), stop] };
        }
        let ends = format!(
            "Drivedeck takes over the drive's inputs, limit switches among them, and closes {input} for each run. \
             The end of the run, Stop, Esc, closing or disconnecting disables the drive."
        );
        Terms { cautions: vec![self.description.clone(), ends], ..handover_terms() }
    }
}

impl Test {
    /// A capture of one rising edge of the routine's square wave, on the device called `name`.
    pub fn square_wave_capture(&self, model: &Model, name: &str) -> Result<Setup, String> {
        let wave = self.routine.as_ref().and_then(|routine| routine.square_wave.as_ref());
        let (wave, reference) = wave.zip(self.reference.clone()).ok_or("This test has no square wave.")?;
        let number = |name: &String| {
            let value = model.dictionary.find(name).and_then(|id| model[id].value.as_ref()?.as_f64());
            value.ok_or_else(|| format!("{name} has not been read."))
        };
        let [low, high] = [number(&wave.levels[0])?, number(&wave.levels[1])?];
        let period = number(&wave.period)? * wave.seconds_per_unit;
        if low == high || period <= 0.0 {
            return Err("The square wave needs two different levels and a period.".to_owned());
        }
        let level = (low + high) / 2.0 * wave.reference_per_unit;
        let trigger = Trigger {
            channel: Channel { device: name.to_owned(), parameter: reference, engineering: false },
            event: Event::Level { slope: Slope::Rising, level, hysteresis: 0.0 },
            pre_trigger: 0.1,
        };
        // Polling gets only a few samples of each period.
        let length = Length::Seconds(period * if model.offers_recorder().is_ok() { 0.25 } else { 5.0 });
        Ok(Setup {
            channels: self.channels(&model.dictionary, name),
            trigger: Some(trigger),
            length,
            ..Setup::default()
        })
    }
}

/// Arms the capture, and energises the motor until the drive has recorded it. The transfer goes on afterwards.
pub fn run_square_wave(
    device: &mut Device,
    routine: &Routine,
    acquisition: &Acquisition,
    consent: Consent,
) -> Result<()> {
    let name = acquisition.setup().devices().concat();
    let outcome = require_ready(device, routine).and_then(|()| capture::start(device, &name, acquisition));
    let outcome = outcome.and_then(|()| {
        device.serve_sampling();
        energised(device, routine, consent, |device| {
            device.serve_sampling();
            Ok(is_recorded(acquisition).then_some(()))
        })
    });
    outcome.inspect_err(|error| super::abandon(acquisition, error))
}

/// Energises the motor until the drive has its result.
pub fn run_measurement(device: &mut Device, routine: &Routine, consent: Consent) -> Result<Verdict> {
    let measurement = routine.measurement.as_ref().ok_or(Error::Invalid("this test measures nothing".to_owned()))?;
    let dictionary = device.dictionary();
    let require = |name| dictionary.require(name).map_err(Error::Invalid);
    let (state_id, result_id) = (require(&measurement.state)?, require(&measurement.result)?);
    require_ready(device, routine)?;
    energised(device, routine, consent, |device| {
        // Until then, the state may be that of the run before.
        if device.model().lock().axis != Axis::Enabled {
            return Ok(None);
        }
        let state = device.read(state_id)?;
        let state = dictionary[state_id].label(&state).unwrap_or_default();
        if let Some(cure) = measurement.faults.get(state) {
            return Ok(Some(Verdict { passed: false, text: format!("Failed: {}. {cure}", state.to_lowercase()) }));
        } else if state != measurement.done {
            return Ok(None);
        }
        let (result, parameter) = (device.read(result_id)?, &dictionary[result_id]);
        let (tolerance, unit, number) = (measurement.tolerance, &parameter.unit, parameter.text(&result));
        let passed = parameter.shown(&result).as_f64().is_some_and(|number| number.abs() <= tolerance);
        let text = match passed {
            true => format!("Passed: {number}{unit} is within ±{tolerance}{unit}."),
            false => format!("Failed: {number}{unit} is outside ±{tolerance}{unit}. {}", measurement.if_outside),
        };
        Ok(Some(Verdict { passed, text }))
    })
}

/// In any other mode, the same input would let the drive follow its references.
fn require_ready(device: &mut Device, routine: &Routine) -> Result<()> {
    let ids: Vec<_> = routine.assignments(&device.dictionary()).into_iter().map(|(id, _)| id).collect();
    let is_read = jobs::read_all(device, &ids)?.values.len() == ids.len();
    if !is_read || !routine.is_set_up(&device.model().lock()) {
        return Err(Error::Refused("The drive is not set up for this test. Set it up first.".to_owned()));
    }
    // Gains may take effect only while it is disabled.
    device.require_axis_disabled("start a run")?;
    require_no_alarm(device)
}

fn require_no_alarm(device: &mut Device) -> Result<()> {
    device.refresh_status()?;
    let alarm = device.model().lock().alarms.first().cloned();
    alarm.map_or(Ok(()), |alarm| {
        Err(Error::Refused(format!("The drive shows the alarm \"{}\". {} Then reset it.", alarm.name, alarm.remedy)))
    })
}

/// Keeps the drive enabled until `look` has a result. However that ends, it is disabled again.
fn energised<T>(
    device: &mut Device,
    routine: &Routine,
    consent: Consent,
    mut look: impl FnMut(&mut Device) -> Result<Option<T>>,
) -> Result<T> {
    let (switch, switches, clock) = (routine.switch(&device.model().lock()), device.remote.switches(), device.clock());
    if let Some((id, value)) = switch.clone() {
        if switches.is_held() {
            return Err(Error::Refused("The control panel has the inputs. Give them back first.".to_owned()));
        }
        device.take_inputs(consent)?;
        switches.set(id, value);
    }
    device.report(Phase::Waiting, 0, 0);
    let (started, mut status_due) = (clock.now(), clock.now());
    let mut watch = || loop {
        device.cancel.check()?;
        device.attend_handover();
        if switch.is_some() && switches.inputs().is_none() {
            return Err(switches.failure().map_or_else(Error::cancelled, Error::Refused));
        } else if switch.is_some() && clock.now() > started + LONGEST_RUN {
            return Err(Error::Refused("The test has not ended within a minute, so it was stopped.".to_owned()));
        }
        if let Some(result) = look(device)? {
            return Ok(result);
        }
        if clock.now() >= status_due {
            require_no_alarm(device)?;
            status_due = clock.now() + STATUS_PERIOD;
        }
        clock.sleep_until(clock.now() + BEAT, &device.cancel)?;
    };
    let outcome = watch();
    if switch.is_some() {
        switches.give_back();
        device.attend_handover();
    }
    outcome
}
