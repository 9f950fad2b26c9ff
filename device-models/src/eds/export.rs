//! A dictionary as a data sheet.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};
use std::ops::RangeInclusive;
use std::path::Path;

use super::data_type::{DataType, spell};
use super::ini::one_line;
use super::naming::placeholder;
use super::{Slot, address_of};
use crate::profile::document::PdoMapping;
use crate::profile::{Access, Address, Dictionary, Evidence, Kind, Parameter, Profile, Protocol};
use crate::text_file::{self, FileError};
use crate::value::{DisplayFormat, Value, ValueType};

/// Keys of our own, which other readers skip.
pub(super) const KIND_KEY: &str = "DrivedeckKind";
pub(super) const SHIFT_KEY: &str = "DrivedeckShiftsPosition";

const MANDATORY: [u16; 3] = [0x1000, 0x1001, 0x1018];
const MANUFACTURER_AREA: RangeInclusive<u16> = 0x2000..=0x5FFF;

/// Writes a profile's CANopen objects as an EDS.
pub fn export(profile: &Profile, path: &Path) -> Result<(), FileError> {
    let dictionary = profile.dictionary(Some(Protocol::Canopen)).map_err(|_| {
        FileError::new(profile.id(), None, "it has no CANopen objects, and an EDS describes nothing else")
    })?;
    let mut sheet = Writer::default();
    let document = &profile.document;
    sheet.file_info(path, &document.description);
    sheet.device_info(&dictionary, &document.vendor, &document.name);
    sheet.objects(&dictionary, |_, _| ());
    text_file::write(path, &sheet.text)
}

#[derive(Default)]
pub(super) struct Writer {
    pub text: String,
}

impl Writer {
    pub fn section(&mut self, name: impl Display) {
        let gap = if self.text.is_empty() { "" } else { "\n" };
        writeln!(self.text, "{gap}[{name}]").ok();
    }

    /// Whatever the value holds, it makes one key.
    pub fn key(&mut self, name: impl Display, value: impl Display) {
        writeln!(self.text, "{name}={}", one_line(&value.to_string())).ok();
    }

    pub fn file_info(&mut self, path: &Path, description: &str) {
        let now = jiff::Timestamp::now();
        self.section("FileInfo");
        self.key("FileName", path.file_name().unwrap_or_default().display());
        self.key("FileVersion", 1);
        self.key("FileRevision", 0);
        self.key("EDSVersion", "4.0");
        self.key("Description", description);
        self.key("CreationTime", now.strftime("%I:%M%p"));
        self.key("CreationDate", now.strftime("%m-%d-%Y"));
        self.key("CreatedBy", concat!("Drivedeck ", env!("CARGO_PKG_VERSION")));
    }

    pub fn device_info(&mut self, dictionary: &Dictionary, vendor: &str, product: &str) {
        let at = |slot| dictionary.at(&address_of(slot)).map(|id| &dictionary[id]);
        self.section("DeviceInfo");
        self.key("VendorName", vendor);
        self.key("ProductName", product);
        for (key, sub) in [("VendorNumber", 1), ("ProductNumber", 2), ("RevisionNumber", 3)] {
            let number = at((0x1018, sub)).and_then(|entry| identity_number(dictionary, entry));
            self.key(key, format_args!("0x{:08X}", number.unwrap_or(0).max(0)));
        }
        let rates = dictionary.bindings.link.as_ref().and_then(|link| dictionary.find(link.bit_rate.as_ref()?));
        let rates = rates.map(|id| &dictionary[id].choices).filter(|choices| !choices.is_empty());
        for rate in [10, 20, 50, 125, 250, 500, 800, 1000] {
            let spellings = [format!("{rate}k"), format!("{rate}000"), format!("{}M", f64::from(rate) / 1000.0)];
            let offered = rates.is_none_or(|choices| choices.iter().any(|(_, label)| spellings.contains(label)));
            self.key(format_args!("BaudRate_{rate}"), u8::from(offered));
        }
        let remappable = (0x1600..0x1800).chain(0x1A00..0x1C00).any(|i| at((i, 1)).is_some_and(Parameter::is_writable));
        let count = |first: u16| (first..first + 0x200).filter(|index| at((*index, 1)).is_some()).count();
        self.key("SimpleBootUpMaster", 0);
        self.key("SimpleBootUpSlave", 1);
        self.key("Granularity", if remappable { 8 } else { 0 });
        self.key("DynamicChannelsSupported", 0);
        self.key("GroupMessaging", 0);
        self.key("NrOfRXPDO", count(0x1400));
        self.key("NrOfTXPDO", count(0x1800));
        self.key("LSS_Supported", 0);
    }

    /// The three lists, each followed by its objects. `more` adds keys to a parameter's section.
    pub fn objects(&mut self, dictionary: &Dictionary, more: impl Fn(&mut Self, &Parameter)) {
        let mut objects = BTreeMap::<u16, BTreeMap<u8, &Parameter>>::new();
        // Another tool would write an assumed object to a real device.
        for (_, parameter) in dictionary.iter().filter(|(_, parameter)| parameter.evidence != Evidence::Assumed) {
            if let Address::Object { index, sub } = parameter.address {
                objects.entry(index).or_default().insert(sub, parameter);
            }
        }
        let list_of = |index: &u16| match index {
            _ if MANDATORY.contains(index) => "MandatoryObjects",
            _ if MANUFACTURER_AREA.contains(index) => "ManufacturerObjects",
            _ => "OptionalObjects",
        };
        for list in ["MandatoryObjects", "OptionalObjects", "ManufacturerObjects"] {
            let listed: Vec<_> = objects.iter().filter(|(index, _)| list_of(index) == list).collect();
            self.section(list);
            self.key("SupportedObjects", listed.len());
            for (place, (index, _)) in (1..).zip(&listed) {
                self.key(place, format_args!("0x{index:04X}"));
            }
            listed.into_iter().for_each(|(index, entries)| self.object(*index, entries, &more));
        }
    }

    fn object(&mut self, index: u16, entries: &BTreeMap<u8, &Parameter>, more: &impl Fn(&mut Self, &Parameter)) {
        let Some((&highest, last)) = entries.last_key_value() else { return };
        self.section(format_args!("{index:04X}"));
        // A PDO's mapping is a record even when it has no entries.
        if highest == 0 && !matches!(index, 0x1400..0x1C00) {
            self.variable(&last.name, (index, 0), last);
            return more(self, last);
        }
        // Names that came from a data sheet are "object.entry".
        let shared = last.name.split_once('.').map(|(parent, _)| format!("{parent}."));
        let shared = shared.filter(|prefix| entries.values().all(|entry| entry.name.starts_with(prefix)));
        let uniform = (1..=highest).all(|sub| entries.get(&sub).is_some_and(|e| e.value_type == last.value_type));
        let is_array = uniform && !matches!(index, 0x1018 | 0x1200..0x1C00);
        self.key("ParameterName", shared.as_ref().map_or(placeholder(index), |prefix| prefix.replace('.', "")));
        self.key("ObjectType", if is_array { "0x8" } else { "0x9" });
        self.key("SubNumber", entries.len() + usize::from(!entries.contains_key(&0)));
        if !entries.contains_key(&0) {
            self.section(format_args!("{index:04X}sub0"));
            self.key("ParameterName", "Highest sub-index");
            self.text += "ObjectType=0x7\nDataType=0x0005\nAccessType=ro\nPDOMapping=0\n";
            self.key("DefaultValue", highest);
        }
        for (sub, entry) in entries {
            self.section(format_args!("{index:04X}sub{sub:X}"));
            self.variable(&entry.name[shared.as_ref().map_or(0, String::len)..], (index, *sub), entry);
            more(self, entry);
        }
    }

    fn variable(&mut self, name: &str, slot: Slot, parameter: &Parameter) {
        let is_domain = parameter.value_type == ValueType::Bytes && parameter.kind == Kind::Command;
        let data_type = if is_domain { DataType::DOMAIN } else { DataType::holding(parameter.value_type) };
        let pdo = parameter.wire.as_ref().and_then(|wire| wire.pdo);
        let access = match (parameter.access, pdo) {
            (Access::Rw, Some(PdoMapping::Receive)) => "rww".to_owned(),
            (Access::Rw, Some(PdoMapping::Transmit)) => "rwr".to_owned(),
            (access, _) => access.to_string(),
        };
        self.key("ParameterName", name);
        self.key("ObjectType", "0x7");
        self.key("DataType", format_args!("0x{:04X}", data_type.0));
        self.key("AccessType", access);
        self.key("PDOMapping", u8::from(pdo.is_some()));
        // Other tools load defaults without asking, so a doubtful one is left out.
        let trusted = !parameter.doubtful_default || parameter.default_follows_node || slot == (0x1000, 0);
        if let Some(default) = parameter.default.as_ref().filter(|_| trusted) {
            let node = if parameter.default_follows_node { "$NODEID+" } else { "" };
            self.key("DefaultValue", format_args!("{node}{}", spelled(parameter, default)));
        }
        // A data sheet has no special values, so its limits must take them in.
        let special = parameter.special.iter().map(|(number, _)| *number);
        let widened = |limit: &Option<Value>, further: fn(i128, i128) -> i128| match limit {
            Some(Value::Int(limit)) => Some(Value::Int(special.clone().fold(*limit, further))),
            other => other.clone(),
        };
        let (min, max) = (widened(&parameter.min, i128::min), widened(&parameter.max, i128::max));
        for (key, limit) in [("LowLimit", min), ("HighLimit", max)] {
            limit.iter().for_each(|limit| self.key(key, spelled(parameter, limit)));
        }
        if !parameter.description.is_empty() {
            self.key("Description", &parameter.description);
        }
        if !parameter.unit.is_empty() && parameter.scale.is_none_or(|scale| scale.offset == 0.0) {
            self.key("Unit", &parameter.unit);
            parameter.scale.iter().for_each(|scale| self.key("Factor", scale.factor));
        }
        self.key(KIND_KEY, parameter.kind);
        if parameter.shifts_position {
            self.key(SHIFT_KEY, 1);
        }
    }
}

/// Its default, or else the one value by which the profile recognises its device.
fn identity_number(dictionary: &Dictionary, entry: &Parameter) -> Option<i128> {
    let matched = dictionary.bindings.matches.iter().find_map(|condition| match &condition.is[..] {
        [only] if !condition.not && dictionary.find(&condition.parameter) == dictionary.at(&entry.address) => {
            entry.parse(&only.to_string()).ok()
        }
        _ => None,
    });
    entry.default.clone().or(matched)?.as_int()
}

pub(super) fn spelled(parameter: &Parameter, value: &Value) -> String {
    spell(value, parameter.format == DisplayFormat::Hex)
}
