//! The axis state.

use super::Device;
use crate::model::Axis;
use crate::{Error, Result};

impl Device {
    pub fn refresh_status(&mut self) -> Result<()> {
        self.read_axis()?;
        self.refresh_alarms()
    }

    /// Asks the device now. `what` completes "Disable it before you …".
    pub(crate) fn require_axis_disabled(&mut self, what: &str) -> Result<Axis> {
        // What control has changed for now must be neither stored nor overwritten.
        if self.is_controlled() {
            return Err(Error::Refused(format!("Drivedeck has control of the axis. Release it before you {what}.")));
        }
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
}
