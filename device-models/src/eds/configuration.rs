//! A DCF as a parameter file.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::data_type::{DataType, integer, spell};
use super::export::{Writer, spelled};
use super::ini::Key;
use super::sheet::{Sheet, Variable};
use super::standard::Standards;
use super::{Slot, Warnings, address_of, bindings, naming};
use crate::parameter_file::{Entry, OnWire, ParameterFile};
use crate::profile::bindings::IdentityField;
use crate::profile::{Dictionary, ParameterId, Protocol};
use crate::text_file::{FileError, json};
use crate::value::{Value, ValueType};

/// In `[FileInfo]`: the file has our own keys, in this version.
const VERSION_KEY: &str = "DrivedeckBackup";
const VERSION: i128 = 1;
/// The last section, with what a DCF has no place for. Its last key shows that the file is whole.
const OWN_SECTION: &str = "Drivedeck";
const END_KEY: &str = "Complete";
/// Text that a key cannot hold as it is.
const TEXT_KEY: &str = "DrivedeckText";
/// The value as the profile shows it, where that is scaled, and the `ParameterValue` that it belongs to.
const SHOWN_KEY: &str = "DrivedeckShown";
const LABEL_KEY: &str = "DrivedeckLabel";
/// The value that the device held, where that is outside the limits.
const AS_READ_KEY: &str = "DrivedeckAsRead";

/// The whole dictionary, so that the file is a data sheet too, with a `ParameterValue` for each of `values`.
pub(crate) fn print(
    file: &ParameterFile,
    dictionary: &Dictionary,
    values: &[(ParameterId, Value, &Entry)],
    path: &Path,
) -> String {
    let by_address: BTreeMap<_, _> =
        values.iter().map(|(id, raw, from)| (&dictionary[*id].address, (raw, from))).collect();
    let mut sheet = Writer::default();
    sheet.file_info(path, &file.note);
    sheet.key(VERSION_KEY, VERSION);
    sheet.device_info(dictionary, "", &dictionary.title);
    if let Some(node) = file.node.filter(|_| file.protocol == Some(Protocol::Canopen)) {
        sheet.section("DeviceComissioning");
        sheet.key("NodeID", node);
    }
    sheet.objects(dictionary, |sheet, parameter| {
        let Some((raw, from)) = by_address.get(&parameter.address) else { return };
        let written = spelled(parameter, raw);
        sheet.key("ParameterValue", &written);
        if let Value::Text(text) = raw
            && (*text != written || text.starts_with('"'))
        {
            sheet.key(TEXT_KEY, json(text));
        }
        if parameter.scale.is_some() {
            sheet.key(SHOWN_KEY, json(&(&written, parameter.shown(raw).to_string())));
        }
        parameter.label(raw).iter().for_each(|label| sheet.key(LABEL_KEY, json(&(&written, label))));
        if from.was_read_outside_limits() {
            sheet.key(AS_READ_KEY, &written);
        }
    });
    sheet.section(OWN_SECTION);
    sheet.key("Profile", json(&file.profile));
    sheet.key("Device", json(&file.device));
    sheet.key("Identity", json(&Some(&file.identity).filter(|_| file.protocol == Some(Protocol::Canopen))));
    sheet.key("Simulated", json(&file.simulated));
    sheet.key("Time", json(&file.time));
    sheet.key("Note", json(&file.note));
    sheet.key("Absent", json(&file.absent));
    sheet.key("Missing", json(&file.missing));
    sheet.key(END_KEY, 1);
    sheet.text
}

/// JSON in plain ASCII, with nothing that an INI reader takes for a comment.
fn json(value: &impl Serialize) -> String {
    let mut plain = String::new();
    for unit in serde_json::to_string(value).unwrap_or_default().encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ b' '..=b'~') if byte != b';' => plain.push(byte.into()),
            _ => drop(write!(plain, "\\u{unit:04x}")),
        }
    }
    plain
}

pub(crate) fn parse(source: &str, text: &str) -> Result<ParameterFile, FileError> {
    let mut warnings = Warnings::default();
    let sheet = Sheet::parse(source, text, &mut warnings)?;
    let mut file = match sheet.section("FileInfo").and_then(|info| info.filled(VERSION_KEY)) {
        Some(version) => own_head(source, &sheet, version.word())?,
        None => foreign_head(&sheet),
    };
    let names = naming::unique_names(&sheet, &Standards::of(&sheet)?);
    for ((slot, variable), name) in sheet.variables.iter().zip(names) {
        // Editors write the key for every object; only for text and bytes is nothing a value, and only in our files.
        let can_be_empty =
            file.profile.is_some() && variable.data_type.is_some_and(|t| t.value_type().size().is_none());
        let Some(key) = variable.value.filter(|key| !key.text.is_empty() || can_be_empty) else { continue };
        let entry = entry(&sheet, *slot, variable, key, &mut warnings)
            .map_err(|cause| FileError::new(source, Some(key.line), format!("{name}: {cause}. Correct that line.")))?;
        file.entries.push(Entry { name, ..entry });
    }
    let is_for_node_1 = file.entries.iter().any(|entry| entry.on_wire.as_ref().is_some_and(|w| w.less_node.is_some()));
    Ok(ParameterFile {
        source: source.to_owned(),
        node: sheet.node().or(is_for_node_1.then_some(1)),
        protocol: Some(Protocol::Canopen),
        warnings: warnings.into_lines(source),
        ..file
    })
}

fn own_head(source: &str, sheet: &Sheet, version: &str) -> Result<ParameterFile, FileError> {
    fn field<T: DeserializeOwned + Default>(source: &str, sheet: &Sheet, name: &str) -> Result<T, FileError> {
        let Some(key) = sheet.section(OWN_SECTION).and_then(|own| own.filled(name)) else { return Ok(T::default()) };
        let damaged = |_| FileError::new(source, Some(key.line), format!("{name} is damaged. Use another copy."));
        json::check_limits(source, key.text, None).map_err(|error| FileError { line: Some(key.line), ..error })?;
        json::read::<Option<T>>(key.text).map(Option::unwrap_or_default).map_err(damaged)
    }
    if integer(version).is_none_or(|version| version > VERSION) {
        let cause = format!("it is a version {version} backup, from a newer release. Update Drivedeck.");
        return Err(FileError::new(source, None, cause));
    }
    if sheet.number(OWN_SECTION, END_KEY) != Some(1) {
        return Err(FileError::new(source, None, "the file ends too early; it was cut short. Use another copy."));
    }
    Ok(ParameterFile {
        profile: field(source, sheet, "Profile")?,
        device: field(source, sheet, "Device")?,
        identity: field(source, sheet, "Identity")?,
        simulated: field(source, sheet, "Simulated")?,
        time: field(source, sheet, "Time")?,
        note: field(source, sheet, "Note")?,
        absent: field(source, sheet, "Absent")?,
        missing: field(source, sheet, "Missing")?,
        ..ParameterFile::default()
    })
}

fn foreign_head(sheet: &Sheet) -> ParameterFile {
    let fields = [(IdentityField::Vendor, bindings::VENDOR), (IdentityField::Product, bindings::PRODUCT)];
    let identity = fields.into_iter().filter_map(|(field, slot)| match bindings::identity_numbers(sheet, slot)[..] {
        [only] => Some((field, format!("0x{only:08X}"))),
        _ => None,
    });
    let info = |key| sheet.text("DeviceInfo", key);
    ParameterFile {
        device: format!("{} {}", info("VendorName"), info("ProductName")).trim().to_owned(),
        identity: identity.collect(),
        ..ParameterFile::default()
    }
}

fn entry(sheet: &Sheet, slot: Slot, variable: &Variable, key: Key, warnings: &mut Warnings) -> Result<Entry, String> {
    if let Some(line) = sheet.rival_value(variable) {
        return Err(format!("line {line} gives it another value"));
    }
    let data_type = variable.data_type.ok_or("it has a value but no DataType")?;
    let literal = data_type.read(key)?;
    literal.doubt.iter().for_each(|doubt| warnings.add(key.line, doubt));
    // Our own keys count only while ParameterValue is as we wrote it.
    let own = |name| sheet.detail(variable, name).map(|key| key.text);
    let beside = |name| {
        let (written, extra): (String, String) = serde_json::from_str(own(name)?).ok()?;
        (written == key.text).then_some(extra)
    };
    let exact = own(TEXT_KEY).and_then(|text| serde_json::from_str(text).ok()).map(Value::Text);
    let mut raw = exact.filter(|exact| spell(exact, false) == key.text).unwrap_or(literal.value);
    let less_node = raw.as_int().filter(|_| literal.follows_node);
    if let Some(base) = less_node {
        raw = data_type.value_type().fit(base + i128::from(sheet.node().unwrap_or(1)))?;
    }
    let shown = beside(SHOWN_KEY).and_then(|shown| ValueType::F64.parse(&shown).ok());
    let is_scaled = own(SHOWN_KEY).is_some() || own("Factor").is_some();
    Ok(Entry {
        name: String::new(),
        address: address_of(slot).to_string(),
        value_type: Some(if shown.is_some() { ValueType::F64 } else { data_type.value_type() }),
        label: beside(LABEL_KEY).or(less_node.map(|_| key.word().to_owned())),
        unit: own("Unit").filter(|_| shown.is_some() || !is_scaled).unwrap_or_default().to_owned(),
        as_read: (own(AS_READ_KEY) == Some(key.text)).then(|| raw.to_string()),
        value: shown.unwrap_or_else(|| raw.clone()),
        line: Some(key.line),
        on_wire: Some(OnWire { raw, less_node, is_fixed: variable.is_fixed() || data_type == DataType::DOMAIN }),
    })
}
