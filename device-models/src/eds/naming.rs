//! Names and menus for a data sheet's variables.

use std::collections::HashMap;

use super::ini::one_line;
use super::sheet::{Sheet, Variable};
use super::standard::{DRIVE, ENCODER, IO, Known, Standards};
use super::{Slot, address_of};
use crate::profile::{Address, Protocol};

/// The name that an exported record gets when its entries have full names of their own.
pub(super) fn placeholder(index: u16) -> String {
    format!("Object {index:04X}h")
}

/// The name, unless it only repeats the index, as `Object 6504` does.
fn telling(name: &str, index: u16) -> Option<&str> {
    let rest = name.split_at_checked(6).filter(|(word, _)| word.eq_ignore_ascii_case("object"));
    let digits = rest.map_or(name, |(_, rest)| rest).trim_matches([' ', '_', 'h']).trim_start_matches("0x");
    (!name.is_empty() && u16::from_str_radix(digits, 16) != Ok(index)).then_some(name)
}

fn name((index, sub): Slot, variable: &Variable, known: Option<Known>) -> String {
    let standard = known.map(|known| known.name);
    let name = match (variable.parent.map(|parent| telling(parent, index)), telling(variable.name, index)) {
        (Some(Some(parent)), Some(own)) => format!("{parent}.{own}"),
        (Some(Some(parent)), None) => format!("{parent}.{sub}"),
        (_, Some(own)) => own.to_owned(),
        (None, None) => standard.map_or_else(|| placeholder(index), str::to_owned),
        (Some(None), None) => standard.map_or_else(|| format!("{}.{sub}", placeholder(index)), str::to_owned),
    };
    let is_plain = name.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'=');
    if is_plain { name } else { one_line(&name).replace('=', ":") }
}

/// One for each variable, in order. All that share a name get their address too, so that the bare name
/// never picks one axis of several; so does a name that would be taken for an address.
pub(super) fn unique_names(sheet: &Sheet, standards: &Standards) -> Vec<String> {
    let mut names: Vec<String> =
        sheet.variables.iter().map(|(slot, variable)| name(*slot, variable, standards.find(*slot))).collect();
    // A name with its address added can meet one that the file wrote so; a second round parts them.
    loop {
        let mut first_use = HashMap::with_capacity(names.len());
        let mut unclear = vec![false; names.len()];
        for (at, name) in names.iter().enumerate() {
            if let Some(earlier) = first_use.insert(name.to_lowercase(), at) {
                (unclear[earlier], unclear[at]) = (true, true);
            }
            let may_be_number = name.starts_with(|first: char| first.is_ascii_digit()) || name.ends_with(['h', 'H']);
            unclear[at] |= name.is_empty() || may_be_number && Address::parse(name, Protocol::Canopen).is_ok();
        }
        if !unclear.contains(&true) {
            return names;
        }
        for ((name, slot), _) in names.iter_mut().zip(sheet.variables.keys()).zip(unclear).filter(|(_, is)| *is) {
            *name = format!("{name} ({})", address_of(*slot)).trim_start().to_owned();
        }
    }
}

/// The area, and below it the array or record.
pub(super) fn menu(index: u16, variable: &Variable, standards: &Standards) -> String {
    let area = match (index, standards.device_at(index)) {
        (_, Some(device)) => {
            let what = match device.profile {
                DRIVE => "Drive",
                ENCODER => "Encoder",
                IO => "Inputs and outputs",
                _ => "Device profile",
            };
            let peers: Vec<_> = standards.devices.iter().filter(|other| other.profile == device.profile).collect();
            match peers.iter().position(|peer| peer.offset == device.offset).filter(|_| peers.len() > 1) {
                Some(place) if device.profile == DRIVE => format!("{what}/Axis {}", place + 1),
                Some(place) => format!("{what} {}", place + 1),
                None => what.to_owned(),
            }
        }
        (0x1200..0x1300, _) => "Communication/SDO channels".to_owned(),
        (0x1400..0x1800, _) => "Receive PDOs".to_owned(),
        (0x1800..0x1C00, _) => "Transmit PDOs".to_owned(),
        (..0x2000, _) => "Communication".to_owned(),
        (..0x6000, _) => "Manufacturer".to_owned(),
        _ => "Network and system variables".to_owned(),
    };
    let Some(parent) = variable.parent else { return area };
    let title = one_line(telling(parent, index).unwrap_or_default()).replace('/', "-");
    format!("{area}/{index:04X}h {title}").trim_end().to_owned()
}
