//! Reading and changing a device's PDOs.

mod edit;
mod intent;
mod layout;

use std::collections::BTreeMap;

pub use intent::{edit, rebase};
pub use layout::{Layout, Setting, entry_name, mappable, mapping_entry, slot_name};
use transports::canopen::pdo::{CobId, Entry};

use super::Bus;
use crate::error::unless_refused;
use crate::model::{Model, Phase};
use crate::value::Value;
use crate::{Device, Result};

/// One PDO as it is, or as it should be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pdo {
    pub layout: Layout,
    pub cob_id: CobId,
    /// Those that the device has.
    pub settings: BTreeMap<Setting, Value>,
    pub entries: Vec<Entry>,
}

/// Every PDO of the profile that the device has. It only reads.
pub fn read_all(device: &mut Device) -> Result<Vec<Pdo>> {
    Bus::of(device)?;
    let (dictionary, node) = (device.dictionary(), device.endpoint().node);
    let layouts = Layout::all(&dictionary);
    let mut pdos = Vec::new();
    for (done, layout) in layouts.iter().enumerate() {
        device.report(Phase::Reading, done, layouts.len());
        pdos.extend(layout.read(&dictionary, node, &mut |id| unless_refused(device.read(id)))?);
    }
    Ok(pdos)
}

/// The PDOs as far as they have been read.
pub fn known(model: &Model) -> Vec<Pdo> {
    let node = model.info.endpoint.map_or(0, |endpoint| endpoint.node);
    let read = |layout: Layout| layout.read(&model.dictionary, node, &mut |id| Ok(model[id].value.clone())).ok()?;
    Layout::all(&model.dictionary).into_iter().filter_map(read).collect()
}
