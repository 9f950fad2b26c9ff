//! The axis state and the active alarms.

use super::Device;
use crate::model::{ActiveAlarm, Axis};
use crate::profile::Scalar;
use crate::profile::bindings::AlarmSource;
use crate::profile::document::Alarm;
use crate::value::parse_integer;
use crate::{Error, Result};

impl Device {
    pub fn refresh_status(&mut self) -> Result<()> {
        self.read_axis()?;
        let alarms = self.read_alarms()?;
        self.model.update_if(|model| std::mem::replace(&mut model.alarms, alarms) != model.alarms);
        Ok(())
    }

    /// Asks the device now. `what` completes "Disable it before you …".
    pub(crate) fn require_axis_disabled(&mut self, what: &str) -> Result<Axis> {
        match self.read_axis()? {
            Axis::Enabled => Err(Error::Refused(format!("The axis is enabled. Disable it before you {what}."))),
            axis => Ok(axis),
        }
    }

    fn read_axis(&mut self) -> Result<Axis> {
        let dictionary = self.dictionary();
        let bindings = &dictionary.bindings;
        let mut axis = match &bindings.enabled {
            Some(condition) => match self.holds(condition)? {
                Some(true) => Axis::Enabled,
                Some(false) => Axis::Disabled,
                None => Axis::Unknown,
            },
            None if bindings.no_axis == Some(true) => Axis::None,
            None => Axis::Unknown,
        };
        for condition in &bindings.further_axes_enabled {
            if self.holds(condition)? == Some(true) {
                axis = Axis::Enabled;
            }
        }
        self.model.update_if(|model| std::mem::replace(&mut model.axis, axis) != axis);
        Ok(axis)
    }

    fn read_alarms(&mut self) -> Result<Vec<ActiveAlarm>> {
        let dictionary = self.dictionary();
        let Some(source) = &dictionary.bindings.alarms else { return Ok(Vec::new()) };
        let flagged = source.when.as_ref().map(|when| self.holds(when)).transpose()?.flatten();
        if flagged == Some(false) {
            return Ok(Vec::new());
        }
        let known = |test: &dyn Fn(&Alarm) -> bool| dictionary.alarms.iter().find(|alarm| test(alarm));
        let is = |code: &Option<Scalar>, number| {
            code.as_ref().and_then(|code| parse_integer(&code.to_string())) == Some(number)
        };

        let mask = self.read_number(&source.mask)?;
        let bits = (0..64u8).filter(|bit| mask >> bit & 1 == 1);
        let mut alarms: Vec<_> =
            bits.map(|bit| active(known(&|alarm| alarm.bit == Some(bit)), format!("bit {bit}"))).collect();
        if alarms.is_empty()
            && let code @ 1.. = self.read_code(source)?
        {
            alarms.push(active(known(&|alarm| is(&alarm.code, code)), code.to_string()));
        }
        if alarms.is_empty()
            && let emcy @ 1.. = self.read_number(&source.emcy)?
        {
            alarms.push(active(known(&|alarm| is(&alarm.emcy, emcy)), format!("0x{emcy:04X}")));
        }
        if alarms.is_empty() && flagged == Some(true) {
            alarms.push(active(None, String::new()));
        }
        Ok(alarms)
    }

    fn read_code(&mut self, source: &AlarmSource) -> Result<i128> {
        let Some(log) = &source.log else { return self.read_number(&source.code) };
        let count = self.read_number(&Some(log.count.clone()))?;
        self.read_number(&log.entries.iter().take(count as usize).next_back().cloned())
    }

    /// The bits of a bound parameter; 0 if there is none, or the device will not give it.
    fn read_number(&mut self, name: &Option<String>) -> Result<i128> {
        let Some((id, value)) = name.as_ref().map(|name| self.read_named(name)).transpose()?.flatten() else {
            return Ok(0);
        };
        let width = self.dictionary[id].value_type.size().unwrap_or(0) * 8;
        Ok(value.as_int().unwrap_or(0) & ((1 << width) - 1))
    }
}

fn active(known: Option<&Alarm>, raw_code: String) -> ActiveAlarm {
    match known {
        Some(Alarm { code, name, cause, remedy, .. }) => ActiveAlarm {
            code: code.as_ref().map_or(raw_code, Scalar::to_string),
            name: name.clone(),
            cause: cause.clone(),
            remedy: remedy.clone(),
        },
        None => ActiveAlarm {
            name: format!("Alarm {raw_code}").trim_end().to_owned(),
            code: raw_code,
            cause: "The profile does not list this alarm.".to_owned(),
            remedy: "Look it up in the device's manual.".to_owned(),
        },
    }
}
