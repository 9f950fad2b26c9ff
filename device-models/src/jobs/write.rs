//! Writing values that the user has named one by one.

use super::bulk::rules;
use crate::model::Phase;
use crate::profile::{Dictionary, Kind, Parameter, ParameterId};
use crate::value::Value;
use crate::{Device, Error, Result};

/// Why the user is asked before this parameter is written, if they are.
pub fn needs_consent(parameter: &Parameter) -> Option<&'static str> {
    match parameter.kind {
        Kind::Command => Some("is a command: writing it makes the device do something, and may move the axis"),
        _ if parameter.shifts_position => {
            Some("shifts the position value: the same place will read as another position")
        }
        _ => None,
    }
}

/// All that can be checked without the device.
pub fn check_assignments(dictionary: &Dictionary, values: &[(ParameterId, Value)]) -> Result<()> {
    const RESERVED: &str =
        "it starts motion, so it is sent only under control. Use 'drivedeck move' or the Control panel";
    let reserved = || dictionary.bindings.motion.iter().flat_map(|motion| &motion.reserved);
    let is_reserved = |id| reserved().any(|name| dictionary.find(name) == Some(id));
    for (at, (id, value)) in values.iter().enumerate() {
        let parameter = &dictionary[*id];
        let checked = match parameter.kind {
            _ if !parameter.is_writable() => Err("it is read-only".to_owned()),
            _ if is_reserved(*id) => Err(RESERVED.to_owned()),
            Kind::Command if values.len() > 1 => Err("it is a command, so write it by itself".to_owned()),
            _ if values[..at].iter().any(|(earlier, _)| earlier == id) => Err("it is given twice".to_owned()),
            _ => parameter.check(value),
        };
        checked.map_err(|cause| Error::Invalid(cause).about(&parameter.name))?;
    }
    Ok(())
}

/// Checks them all, then writes each in the order given and reads it back. It stops at the first
/// failure; `written` is told of each success.
pub fn write_values(
    device: &mut Device,
    values: &[(ParameterId, Value)],
    mut written: impl FnMut(ParameterId),
) -> Result<()> {
    check_assignments(&device.dictionary(), values)?;
    rules::check_sequence(device, values)?;
    device.while_writing(|device| {
        for (done, (id, value)) in values.iter().enumerate() {
            device.report(Phase::Writing, done, values.len());
            device.cancel.check()?;
            if device.dictionary()[*id].is_backed_up() {
                // For the journal's old value: what was read earlier may have changed since.
                device.read(*id).ok();
                device.cancel.check()?;
            }
            device.write(*id, value)?;
            written(*id);
        }
        Ok(())
    })
}
