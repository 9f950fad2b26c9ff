use std::collections::HashMap;

use crate::model::Phase;
use crate::profile::ParameterId;
use crate::value::Value;
use crate::{Device, Error, ErrorClass, Result};

#[derive(Debug, Default)]
pub struct Readings {
    pub values: Vec<(ParameterId, Value)>,
    /// What the device says that it does not have.
    pub absent: Vec<ParameterId>,
    pub failed: Vec<(ParameterId, Error)>,
}

/// Reads each readable one, carrying on past refusals. A lost link or a cancel ends it.
pub fn read_all(device: &mut Device, ids: &[ParameterId]) -> Result<Readings> {
    let (readings, ended) = read_until_lost(device, ids, Phase::Reading);
    ended.map(|()| readings)
}

/// Reads a whole block when the first of its parameters is wanted.
struct Blocks {
    /// Emptied once tried, so that a refused block falls back to single reads.
    untried: Vec<Vec<ParameterId>>,
    block_of: HashMap<ParameterId, usize>,
    read_ahead: HashMap<ParameterId, Value>,
}

impl Blocks {
    fn among(device: &Device, ids: &[ParameterId]) -> Self {
        let untried = device.blocks_among(ids);
        let block_of = untried.iter().enumerate().flat_map(|(at, ids)| ids.iter().map(move |id| (*id, at))).collect();
        Self { untried, block_of, read_ahead: HashMap::new() }
    }

    fn read(&mut self, device: &mut Device, id: ParameterId) -> Result<Value> {
        let block = self.block_of.get(&id).map(|at| std::mem::take(&mut self.untried[*at])).unwrap_or_default();
        if !block.is_empty() {
            let values = device.read_block(&block).map_err(|error| error.about(&device.dictionary()[id].name))?;
            self.read_ahead.extend(values);
        }
        self.read_ahead.remove(&id).map_or_else(|| device.read(id), Ok)
    }
}

/// Like [`read_all`], but keeps what was read before the end.
pub(super) fn read_until_lost(device: &mut Device, ids: &[ParameterId], phase: Phase) -> (Readings, Result<()>) {
    let dictionary = device.dictionary();
    let mut readings = Readings::default();
    let mut blocks = Blocks::among(device, ids);
    for (done, &id) in ids.iter().enumerate().filter(|(_, id)| dictionary[**id].is_readable()) {
        device.report(phase, done, ids.len());
        match blocks.read(device, id) {
            // What control of the axis has changed for now is no setting of the user's.
            Ok(value) => readings.values.push((id, device.before_control(id).unwrap_or(value))),
            Err(error) if error.is_absent() => readings.absent.push(id),
            Err(error) if error.class() == ErrorClass::Cancelled || !device.is_online() => {
                return (
                    readings,
                    Err(error.if_unanswered("The device has stopped answering; check its cable and power.")),
                );
            }
            Err(error) => readings.failed.push((id, error)),
        }
    }
    (readings, Ok(()))
}
