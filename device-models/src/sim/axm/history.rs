//! The last 25 alarms, each with the values of its moment (3.5). They outlast a reset.

use std::collections::VecDeque;

use super::{Axm, readings};
use crate::sim::servo::STEP;

const ENTRIES: usize = 25;
const PREFIX: &str = "DD_HISTORY_";

/// Oldest first. An entry has a value for each register, by its name less the prefix.
#[derive(Default)]
pub(super) struct History(VecDeque<Vec<(&'static str, f64)>>);

impl Axm {
    pub(super) fn record(&mut self, alarm: u8) {
        // As the monitor page shows it.
        let now = |name: &str| {
            let dictionary = &self.memory.dictionary;
            let scale = dictionary.named(name).and_then(|id| dictionary[id].engineering.as_ref());
            let raw = readings::reading(name).map_or(0.0, |reading| reading(self));
            raw * scale.map_or(1.0, |engineering| engineering.scale.factor)
        };
        let (tenths, motor) = (|number: f64| (number * 10.0).round() / 10.0 + 0.0, &self.servo.motor);
        // The simulated drive has no braking resistor, no direct voltage and no junction of its own.
        let entry = vec![
            ("ALARM", alarm.into()),
            ("POWER_ON", (self.tick as f64 * STEP).floor()),
            ("MASK", self.alarms.into()),
            ("IU", tenths(now("SYS_DSP_IU_ANA"))),
            ("IV", tenths(now("SYS_DSP_IV_ANA"))),
            ("MEAN_CURRENT", tenths(motor.current.abs())),
            ("IQ", tenths(motor.current)),
            ("JUNCTION", now("SYS_SPL_MOD_TEMP")),
            ("HEAT_SINK", now("SYS_SPL_MOD_TEMP")),
            ("DC_BUS", now("SYS_DSP_VDC_BUS")),
            ("SPEED", tenths(motor.speed)),
        ];
        if self.history.0.len() == ENTRIES {
            self.history.0.pop_front();
        }
        self.history.0.push_back(entry);
    }

    /// The value of one of the history's read-only registers.
    pub(super) fn recalled(&self, name: &str) -> Option<f64> {
        let field = name.strip_prefix(PREFIX).filter(|field| *field != "SELECT")?;
        if field == "COUNT" {
            return Some(self.history.0.len() as f64);
        }
        let chosen = (self.memory.number("DD_HISTORY_SELECT") as usize).checked_sub(1);
        let mut entry = chosen.and_then(|at| self.history.0.get(at)).into_iter().flatten();
        Some(entry.find(|(known, _)| *known == field).map_or(0.0, |(_, value)| *value))
    }
}
