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

/// Like [`read_all`], but keeps what was read before the end.
pub(super) fn read_until_lost(device: &mut Device, ids: &[ParameterId], phase: Phase) -> (Readings, Result<()>) {
    let dictionary = device.dictionary();
    let mut readings = Readings::default();
    for (done, &id) in ids.iter().enumerate().filter(|(_, id)| dictionary[**id].is_readable()) {
        device.report(phase, done, ids.len());
        match device.read(id) {
            Ok(value) => readings.values.push((id, value)),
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
