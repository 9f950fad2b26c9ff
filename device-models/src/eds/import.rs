//! A data sheet as a profile.

use std::collections::BTreeMap;
use std::path::Path;

use super::data_type::{DataType, Literal};
use super::export::{KIND_KEY, SHIFT_KEY};
use super::ini::one_line;
use super::limits::{Limits, read_or_drop};
use super::sheet::{Sheet, Variable};
use super::standard::{Known, Standards, kind_named};
use super::{Slot, Warnings, address_of, bindings, naming, profile_id};
use crate::profile::document::{
    Conversion, FORMAT, Group, ParameterEntry, PdoMapping, Place, PlaceDetails, ProfileDocument,
};
use crate::profile::{Access, Kind, Parameter, Profile, Protocol, Scalar};
use crate::text_file::FileError;
use crate::value::{DisplayFormat, Value, ValueType};

pub(crate) fn import(path: &Path, text: &str) -> Result<Profile, FileError> {
    let source = path.display().to_string();
    let id = profile_id(path);
    let mut warnings = Warnings::default();
    let sheet = Sheet::parse(&source, text, &mut warnings)?;
    let standards = Standards::of(&sheet)?;

    let mut groups: Vec<Group> = Vec::new();
    let mut last_index = None;
    for ((slot, variable), name) in sheet.variables.iter().zip(naming::unique_names(&sheet, &standards)) {
        if last_index.replace(slot.0) != Some(slot.0) {
            let menu = naming::menu(slot.0, variable, &standards);
            if groups.last().is_none_or(|group| group.menu != menu) {
                groups.push(Group { menu, ..Group::default() });
            }
        }
        let entry = entry(&sheet, *slot, variable, standards.find(*slot), &mut warnings);
        if let Some(group) = groups.last_mut() {
            group.parameters.push(ParameterEntry { name, ..entry });
        }
    }

    let product = one_line(sheet.text("DeviceInfo", "ProductName"));
    let mut document = ProfileDocument {
        format: FORMAT.name.to_owned(),
        version: FORMAT.version,
        name: if product.is_empty() { id.clone() } else { product },
        id,
        vendor: one_line(sheet.text("DeviceInfo", "VendorName")),
        description: one_line(sheet.text("FileInfo", "Description")),
        groups,
        ..ProfileDocument::default()
    };
    bindings::add(&mut document, &sheet, &standards);
    super::panels::add(&mut document, &sheet, &standards);
    let mut profile =
        Profile::resolve(document, None, source.clone()).map_err(|cause| FileError::new(&source, None, cause))?;
    profile.warnings = warnings.into_lines(&source);
    Ok(profile)
}

fn entry(
    sheet: &Sheet,
    slot: Slot,
    variable: &Variable,
    known: Option<Known>,
    warnings: &mut Warnings,
) -> ParameterEntry {
    let (same, alike) = known.map_or((None, None), |known| (known.same, known.alike));
    let data_type = variable.data_type.unwrap_or_else(|| {
        let usual = alike.map_or(DataType::DOMAIN, |alike| DataType::holding(alike.value_type));
        warnings.add(variable.line, format!("it has no DataType, and is read as {}", usual.value_type()));
        usual
    });
    let (kind, access) = classify(sheet, slot, variable, data_type, known, warnings);
    // Store and restore read back as flags but are written with a signature, which makers' limits leave out.
    let takes_signature = matches!(slot.0, 0x1010 | 0x1011);
    let limits = if takes_signature { Limits::default() } else { Limits::of(sheet, variable, data_type, warnings) };
    let detail = |key| sheet.detail(variable, key).map(|key| key.text);
    let number = |value: &Value| Scalar::Text(value.to_string());
    let mut entry = ParameterEntry {
        at: BTreeMap::from([(Protocol::Canopen, place(slot, variable, access))]),
        value_type: data_type.value_type().to_string(),
        kind,
        access: Some(access),
        min: limits.min.as_ref().map(number),
        max: limits.max.as_ref().map(number),
        shifts_position: known.is_some_and(|known| known.shifts_position) || detail(SHIFT_KEY) == Some("1"),
        description: detail("Description").or(same.map(|same| same.description.as_str())).unwrap_or_default().into(),
        ..ParameterEntry::default()
    };
    if let Some(alike) = alike {
        add_standard_meaning(&mut entry, alike, data_type.value_type(), &limits);
    }
    // Not in CiA 306, but python-canopen's keys for a unit.
    let unit = detail("Unit").map(str::to_owned);
    match detail("Factor").and_then(|factor| factor.parse::<f64>().ok()).filter(|factor| factor.is_normal()) {
        Some(scale) if scale != 1.0 => {
            entry.engineering = Some(Conversion { scale, offset: None, unit: unit.unwrap_or_default() });
        }
        _ => entry.unit = unit.unwrap_or(entry.unit),
    }
    let default = variable.default.and_then(|key| Some((key.line, read_or_drop(key, data_type, warnings)?)));
    if let Some((line, Literal { value, follows_node, .. })) = default {
        let at_node_1 = value.as_int().filter(|_| follows_node).map(|base| Value::Int(base + 1));
        entry.doubtful_default = !limits.allow(at_node_1.as_ref().unwrap_or(&value));
        if entry.doubtful_default {
            warnings.add(line, format!("the default {value} is outside the limits, and is not trusted"));
        }
        entry.default = Some(if follows_node { Scalar::Text(format!("$NODEID+{value}")) } else { number(&value) });
    } else if let Some(stated) = bindings::stated_identity(sheet, slot).map(Value::Int) {
        let fits = stated.as_int().is_some_and(|stated| data_type.value_type().fit(stated).is_ok());
        entry.default = (fits && limits.allow(&stated)).then(|| number(&stated));
    }
    entry
}

/// The access type says whether an object can be written, never whether it is safe to.
fn classify(
    sheet: &Sheet,
    slot: Slot,
    variable: &Variable,
    data_type: DataType,
    known: Option<Known>,
    warnings: &mut Warnings,
) -> (Kind, Access) {
    let is = |word: &str| variable.access.eq_ignore_ascii_case(word);
    let access = if is("rw") || is("rww") || is("rwr") {
        Access::Rw
    } else if is("wo") {
        Access::Wo
    } else if variable.is_fixed() {
        Access::Ro
    } else {
        let usual = known.and_then(|known| known.alike).map_or(Access::Ro, |alike| alike.access);
        warnings.add(variable.line, format!("the AccessType '{}' is unknown, and is read as {usual}", variable.access));
        usual
    };
    let standard = known.map(|known| known.kind);
    let exported = sheet.detail(variable, KIND_KEY).and_then(|key| kind_named(key.word()));
    let is_count = slot.1 == 0 && variable.parent.is_some();
    // An exported profile knows its own objects, but no file turns a standard command into anything else.
    let said = if standard == Some(Kind::Command) { standard } else { exported.or(standard) };
    match (access, said) {
        (Access::Ro, Some(kind @ (Kind::Measurement | Kind::Identity))) => (kind, access),
        (Access::Ro, Some(Kind::Setting | Kind::Link)) => (Kind::Identity, access),
        (Access::Ro, _) if is("const") || is_count && slot.0 != 0x1003 => (Kind::Identity, access),
        (Access::Ro, _) => (Kind::Measurement, access),
        (Access::Wo, _) => (Kind::Command, access),
        _ if data_type == DataType::DOMAIN => (Kind::Command, access),
        (_, Some(Kind::Identity)) if data_type.value_type() == ValueType::Text => (Kind::Unclassified, access),
        (_, Some(kind @ (Kind::Measurement | Kind::Identity))) => {
            warnings.add(variable.line, "the standard makes this object read-only, and so it is treated");
            (kind, Access::Ro)
        }
        (_, kind) => (kind.unwrap_or(Kind::Unclassified), access),
    }
}

fn place(slot: Slot, variable: &Variable, access: Access) -> Place {
    let address = Scalar::Text(address_of(slot).to_string());
    if !variable.mappable {
        return Place::Address(address);
    }
    let pdo = match access {
        Access::Ro => PdoMapping::Transmit,
        Access::Wo => PdoMapping::Receive,
        Access::Rw if variable.access.eq_ignore_ascii_case("rwr") => PdoMapping::Transmit,
        Access::Rw if variable.access.eq_ignore_ascii_case("rww") => PdoMapping::Receive,
        Access::Rw => PdoMapping::Both,
    };
    Place::Detailed(Box::new(PlaceDetails { address: Some(address), pdo: Some(pdo), ..PlaceDetails::default() }))
}

/// Labels, bits and unit, as far as the file's own type and limits leave room for them.
fn add_standard_meaning(entry: &mut ParameterEntry, standard: &Parameter, value_type: ValueType, limits: &Limits) {
    let (Some(_), Some(size)) = (value_type.range(), value_type.size()) else { return };
    // Makers add values of their own, so the standard's are never the only choices.
    let labels = standard.choices.iter().chain(&standard.special);
    let possible = labels.filter(|(number, _)| value_type.fit(*number).is_ok_and(|value| limits.allow(&value)));
    entry.special = possible.map(|(number, label)| (number.to_string(), label.clone())).collect();
    let fields = standard.bits.iter().filter(|field| usize::from(field.first + field.width) <= size * 8);
    entry.bits = fields
        .map(|field| (format!("{}-{}", field.first, field.first + field.width - 1), field.name.clone()))
        .collect();
    entry.format = (standard.format == DisplayFormat::Hex).then(|| "hex".to_owned());
    entry.unit.clone_from(&standard.unit);
}
