//! The unclassified parameters that the user has accepted, kept for each device type.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Group, Plan};
use crate::Device;
use crate::profile::bindings::IdentityField;
use crate::text_file::{self, FileError, JsonFormat};

const FORMAT: JsonFormat = JsonFormat { name: "drivedeck-accepted", noun: "list of accepted parameters", version: 1 };

#[derive(Serialize, Deserialize)]
struct Accepted {
    format: String,
    version: u32,
    /// Addresses, by device type.
    devices: BTreeMap<String, BTreeSet<String>>,
}

fn load(device: &Device) -> Result<Accepted, FileError> {
    let path = device.folders.accepted_parameters();
    if !path.exists() {
        return Ok(Accepted { format: FORMAT.name.to_owned(), version: FORMAT.version, devices: BTreeMap::new() });
    }
    FORMAT.parse(&path.display().to_string(), &text_file::read(&path)?)
}

/// One address means different things on different products, even of one maker or under one file name.
/// What was harmless to try on a simulated device is not thereby accepted for a real one.
fn device_type(device: &Device) -> String {
    let model = device.model().lock();
    let identity = [IdentityField::Vendor, IdentityField::Product].map(|field| model.info.identity.get(&field));
    let words = [model.dictionary.profile_id(), model.dictionary.protocol.name()].into_iter();
    let words = words.chain(identity.into_iter().flatten().map(String::as_str));
    words.chain(model.info.simulated.then_some("simulated")).collect::<Vec<_>>().join(" ")
}

/// Takes the differences that were accepted before.
pub(super) fn recall(device: &Device, plan: &mut Plan) {
    let mut open = plan.changes.iter_mut().filter(|change| change.group == Some(Group::Unclassified)).peekable();
    if open.peek().is_none() {
        return;
    }
    let addresses = match load(device) {
        Ok(mut accepted) => accepted.devices.remove(&device_type(device)).unwrap_or_default(),
        Err(error) => return plan.warnings.push(error.to_string()),
    };
    let dictionary = device.dictionary();
    open.filter(|change| addresses.contains(&dictionary[change.id].address.to_string()))
        .for_each(|change| change.take = Some(true));
}

/// Only acceptance is kept. What is left is asked about again, so that no setting is lost unnoticed.
pub(super) fn remember(device: &Device, plan: &Plan) -> Result<(), FileError> {
    let decided: Vec<_> = plan.changes.iter().filter(|change| change.group == Some(Group::Unclassified)).collect();
    if decided.is_empty() {
        return Ok(());
    }
    let (mut accepted, dictionary) = (load(device)?, device.dictionary());
    let addresses = accepted.devices.entry(device_type(device)).or_default();
    for change in decided {
        let address = dictionary[change.id].address.to_string();
        if change.take == Some(true) {
            addresses.insert(address);
        } else {
            addresses.remove(&address);
        }
    }
    let path = device.folders.accepted_parameters();
    text_file::write_creating_folder(&path, &format!("{:#}\n", serde_json::json!(accepted)))
}
