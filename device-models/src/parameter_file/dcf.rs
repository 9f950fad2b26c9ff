//! The DCF form, which holds raw CANopen values by address, and so needs the device's dictionary.

mod cob_ids;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::{Entry, ParameterFile};
use crate::eds;
use crate::folders::Folders;
use crate::profile::{Catalogue, Dictionary, ParameterId, Protocol};
use crate::text_file::FileError;
use crate::value::Value;

/// What a DCF says of a value. Its address counts, not its name, which is each tool's own.
#[derive(Clone, Debug, PartialEq)]
pub struct OnWire {
    pub raw: Value,
    /// For `$NODEID+0x180`, 0x180. `raw` is then for the file's node, or for node 1 if it names none.
    pub less_node: Option<i128>,
    /// The file itself says that it is no setting.
    pub is_fixed: bool,
}

/// The dictionary that a file's values were made with, while the file is in memory. It is no part of its content.
#[derive(Clone, Debug, Default)]
pub struct Origin(pub Option<Arc<Dictionary>>);

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl ParameterFile {
    pub(super) fn is_dcf(&self) -> bool {
        eds::is_data_sheet(Path::new(&self.source))
    }

    pub(super) fn print_dcf(&self, path: &Path) -> Result<String, FileError> {
        let fail = |cause: String| FileError::new(path.display(), None, format!("{cause}. Save it as .json."));
        if let Some(dictionary) = self.origin.0.as_ref().filter(|origin| origin.protocol == Protocol::Canopen) {
            let values = self.entries.iter().map(|entry| {
                let id = entry.find_in(dictionary).ok_or_else(|| format!("{} is no CANopen object", entry.name))?;
                Ok((id, entry.value_for(&dictionary[id])?, entry))
            });
            let values: Vec<(ParameterId, Value, &Entry)> = values.collect::<Result<_, _>>().map_err(fail)?;
            return Ok(eds::print_dcf(self, dictionary, &values, path));
        }
        let profile = self.own_profile(&Catalogue::new(&Folders::of_user())).ok_or_else(|| {
            fail("a DCF describes the whole device, and this file's profile is not installed".to_owned())
        })?;
        let dictionary = (profile.dictionary(Some(Protocol::Canopen)))
            .map_err(|_| fail(format!("a DCF holds CANopen objects, and {} has none", profile.id())))?;
        let matched = self.match_to(&profile, &dictionary)?;
        let from_dcf = self.entries.iter().filter(|entry| entry.on_wire.is_some());
        let from_dcf: HashSet<String> = from_dcf.map(|entry| entry.name.to_ascii_lowercase()).collect();
        let lost = matched.skipped.iter().filter(|skipped| !from_dcf.contains(&skipped.name.to_ascii_lowercase()));
        match lost.map(|skipped| skipped.name.as_str()).collect::<Vec<_>>() {
            lost if lost.is_empty() => Ok(eds::print_dcf(self, &dictionary, &matched.values, path)),
            lost => Err(fail(format!("a DCF holds only CANopen objects, and would lose {}", lost.join(", ")))),
        }
    }

    /// Sets those of `values` that hold the file's node id, or that it writes as `$NODEID+…`, to what they are for this node.
    pub fn follow_node(&self, node: u8, dictionary: &Dictionary, values: &mut [(ParameterId, Value)]) {
        self.rebase_cob_ids(node, dictionary, values);
        let for_node = |entry: &Entry| {
            let id = entry.find_in(dictionary).filter(|_| dictionary.protocol == Protocol::Canopen)?;
            Some((id, dictionary[id].value_type.fit(entry.on_wire.as_ref()?.less_node? + i128::from(node)).ok()?))
        };
        let mut following: HashMap<ParameterId, Value> = self.entries.iter().filter_map(for_node).collect();
        for (id, value) in values {
            if let Some(own) = following.remove(id) {
                *value = own;
            }
        }
    }
}
