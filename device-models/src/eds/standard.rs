//! What the standards say of an object, from the standard profiles and the table of further objects.

use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use super::sheet::Sheet;
use super::{Slot, address_of};
use crate::profile::{Catalogue, Dictionary, Kind, Parameter};
use crate::text_file::FileError;
use crate::value::ValueType;

pub(super) const IO: u16 = 401;
pub(super) const DRIVE: u16 = 402;
pub(super) const ENCODER: u16 = 406;

/// Up to eight logical devices, such as axes, share this area.
const PROFILE_AREA: RangeInclusive<u16> = 0x6000..=0x9FFF;
pub(super) const DEVICE_SPAN: u16 = 0x800;

static TABLE: LazyLock<Vec<Row>> = LazyLock::new(|| table_lines().filter_map(Row::parse).collect());

fn table_lines() -> impl Iterator<Item = &'static str> {
    include_str!("../../../assets/eds/standard-objects.tsv").lines().filter(|line| !line.starts_with('#'))
}

struct Row {
    standard: u16,
    indexes: RangeInclusive<u16>,
    subs: RangeInclusive<u16>,
    kind: Kind,
    shifts_position: bool,
    name: &'static str,
}

impl Row {
    fn parse(line: &'static str) -> Option<Self> {
        let range = |text: &str| {
            let (first, last) = text.split_once('-').unwrap_or((text, text));
            Some(u16::from_str_radix(first, 16).ok()?..=u16::from_str_radix(last, 16).ok()?)
        };
        let [standard, indexes, subs, kind, name] = line.split('\t').collect::<Vec<_>>()[..] else { return None };
        Some(Self {
            standard: standard.parse().ok()?,
            indexes: range(indexes)?,
            subs: range(subs)?,
            kind: kind_named(kind.trim_end_matches('!'))?,
            shifts_position: kind.ends_with('!'),
            name,
        })
    }
}

pub(super) fn kind_named(name: &str) -> Option<Kind> {
    crate::text_file::json::convert(name.into()).ok()
}

/// A standard object.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    pub kind: Kind,
    pub shifts_position: bool,
    pub name: &'a str,
    /// The same object in a standard profile.
    pub same: Option<&'a Parameter>,
    /// That, or the first of its series, whose type, bits and labels it shares.
    pub alike: Option<&'a Parameter>,
}

pub(super) struct LogicalDevice {
    /// From 6000h.
    pub offset: u16,
    /// The number of its device profile; 0 if unknown.
    pub profile: u16,
    pub dictionary: Arc<Dictionary>,
}

/// The standards that one data sheet follows.
pub(super) struct Standards {
    communication: Arc<Dictionary>,
    pub devices: Vec<LogicalDevice>,
}

impl Standards {
    pub fn of(sheet: &Sheet) -> Result<Self, FileError> {
        let load = |profile: u16| {
            let id = format!("cia{}", if matches!(profile, DRIVE | ENCODER) { profile } else { 301 });
            Catalogue::default().by_id(&id)?.dictionary(None).map_err(|cause| FileError::new(id, None, cause))
        };
        let mut devices = Vec::new();
        for first in PROFILE_AREA.step_by(DEVICE_SPAN.into()) {
            if sheet.variables.range((first, 0)..(first + DEVICE_SPAN, 0)).next().is_some() {
                let offset = first - PROFILE_AREA.start();
                let profile = profile_at(sheet, offset);
                devices.push(LogicalDevice { offset, profile, dictionary: load(profile)? });
            }
        }
        Ok(Self { communication: load(0)?, devices })
    }

    /// The standard profile that the device as a whole is nearest to.
    pub fn main(&self) -> &Dictionary {
        self.devices.first().filter(|device| device.offset == 0).map_or(&self.communication, |first| &first.dictionary)
    }

    pub fn device_at(&self, index: u16) -> Option<&LogicalDevice> {
        let within = index.checked_sub(*PROFILE_AREA.start())?;
        self.devices.iter().find(|device| device.offset == within - within % DEVICE_SPAN)
    }

    pub fn find(&self, (index, sub): Slot) -> Option<Known<'_>> {
        let (dictionary, standards, index) = match self.device_at(index) {
            Some(device) => (&device.dictionary, device.profile..=device.profile, index - device.offset),
            None if (0x2000..0x6000).contains(&index) => return None,
            None => (&self.communication, 301..=302, index),
        };
        let parameter = |slot| dictionary.at(&address_of(slot)).map(|id| &dictionary[id]);
        if let same @ Some(found) = parameter((index, sub)) {
            let (kind, shifts_position) = (found.kind, found.shifts_position);
            return Some(Known { kind, shifts_position, name: &found.name, same, alike: same });
        }
        let covers = |row: &&Row| {
            row.indexes.contains(&index) && row.subs.contains(&sub.into()) && standards.contains(&row.standard)
        };
        let row = TABLE.iter().find(covers)?;
        // Only the communication objects come in series of one type.
        let alike = parameter((*row.indexes.start(), *row.subs.start() as u8)).filter(|_| row.standard == 301);
        Some(Known { kind: row.kind, shifts_position: row.shifts_position, name: row.name, same: None, alike })
    }
}

/// Many files leave the device type empty or 0, so the objects themselves are asked too.
fn profile_at(sheet: &Sheet, offset: u16) -> u16 {
    let type_at = |index: u16, sub| Some(sheet.variables.get(&(index + offset, sub))?.data_type?.value_type());
    let stands_alone = |index: u16| sheet.variables.get(&(index + offset, 0)).is_some_and(|v| v.parent.is_none());
    let declared = |index| sheet.number_at((index, 0)).map(|number| number as u16).filter(|profile| *profile != 0);
    let by_objects = || {
        if stands_alone(0x6040) || stands_alone(0x6041) {
            Some(DRIVE)
        } else if stands_alone(0x6004) || stands_alone(0x6003) {
            Some(ENCODER)
        } else {
            let digital = [0x6000, 0x6200].iter().any(|index| type_at(*index, 1) == Some(ValueType::Unsigned(8)));
            (digital || type_at(0x6411, 1).or(type_at(0x6401, 1)) == Some(ValueType::Signed(16))).then_some(IO)
        }
    };
    // Whatever a file declares, a control word and a status word make a drive, whose targets must not be restored.
    if stands_alone(0x6040) && stands_alone(0x6041) {
        return DRIVE;
    }
    let own = declared(0x67FF + offset).or_else(|| declared(0x1000).filter(|_| offset == 0));
    own.or_else(by_objects).or_else(|| declared(0x1000)).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_of_the_table_is_read() {
        assert_eq!(TABLE.len(), table_lines().count());
    }
}
