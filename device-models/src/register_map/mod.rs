//! A Modbus register map, saved from a spreadsheet, as a profile.

mod addresses;
mod sheet;
mod spelling;

use std::path::Path;

use sheet::{Row, Sheet};
use spelling::Column;
use transports::modbus::Table;

use crate::profile::bindings::{ModbusOptions, ProtocolSection};
use crate::profile::document::{FORMAT, Group, ParameterEntry, Place, PlaceDetails, ProfileDocument};
use crate::profile::{Access, Address, Kind, Numbering, Profile, Protocol, Scalar};
use crate::text_file::{FileError, has_extension};
use crate::value::ValueType;

struct Fault {
    line: Option<usize>,
    cause: String,
}

impl Fault {
    fn at(line: usize, cause: impl ToString) -> Self {
        Self { line: Some(line), cause: cause.to_string() }
    }

    fn of_file(cause: impl ToString) -> Self {
        Self { line: None, cause: cause.to_string() }
    }
}

pub fn is_register_map(path: &Path) -> bool {
    has_extension(path, "csv") || has_extension(path, "tsv")
}

/// `numbering` is what the user says; it goes before what the file says or shows.
pub(crate) fn import(path: &Path, text: &str, numbering: Option<Numbering>) -> Result<Profile, FileError> {
    profile(path, text, numbering).map_err(|Fault { line, cause }| FileError::new(path.display(), line, cause))
}

fn profile(path: &Path, text: &str, numbering: Option<Numbering>) -> Result<Profile, Fault> {
    let Sheet { rows, numbering: in_file, warnings } = Sheet::read(text)?;
    let found = addresses::read(&rows, numbering.or(in_file))?;
    let mut groups: Vec<Group> = Vec::new();
    for (row, address) in rows.iter().zip(&found.addresses) {
        let entry = entry(row, address).map_err(|cause| row.fault(cause))?;
        let menu = row.get(Column::Menu).unwrap_or(usual_menu(address));
        match groups.last_mut().filter(|group| group.menu == menu) {
            Some(group) => group.parameters.push(entry),
            None => groups.push(Group { menu: menu.to_owned(), parameters: vec![entry], ..Group::default() }),
        }
    }
    let options = ModbusOptions {
        numbering: Some(found.numbering),
        ask_numbering: found.is_ambiguous,
        ..ModbusOptions::default()
    };
    let document = ProfileDocument {
        format: FORMAT.name.to_owned(),
        version: FORMAT.version,
        id: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        name: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        protocols: [(Protocol::Modbus, ProtocolSection { modbus: Some(options), ..Default::default() })].into(),
        groups,
        ..ProfileDocument::default()
    };
    let mut profile = Profile::resolve(document, None, path.display().to_string()).map_err(|cause| {
        let row = rows.iter().rfind(|row| cause.starts_with(&format!("{}: ", row.text(Column::Name))));
        Fault { line: row.map(|row| row.line), cause }
    })?;
    profile.warnings = warnings;
    Ok(profile)
}

fn usual_menu(address: &Address) -> &'static str {
    match address {
        Address::Register { table: Table::Input, .. } => "Input registers",
        Address::Register { table: Table::Coil, .. } => "Coils",
        Address::Register { table: Table::Discrete, .. } => "Discrete inputs",
        _ => "Holding registers",
    }
}

fn entry(row: &Row, address: &Address) -> Result<ParameterEntry, String> {
    // Makers' tables fill an empty cell with a dash.
    let given = |column| row.get(column).filter(|text| !["-", "–", "—", "n/a"].contains(&&*text.to_lowercase()));
    let scalar = |column| given(column).map(|text| Scalar::Text(text.to_owned()));
    let real = |column: Column| match given(column).map(|text| ValueType::F64.parse(text)) {
        Some(parsed) => parsed.map(|value| value.as_f64()).map_err(|cause| format!("{column}: {cause}")),
        None => Ok(None),
    };
    let access = given(Column::Access).map(spelling::access).transpose()?;
    let usual_kind = match address {
        _ if access == Some(Access::Ro) => Kind::Measurement,
        Address::Register { table: Table::Holding, .. } => Kind::Setting,
        Address::Register { table: Table::Coil, .. } => Kind::Command,
        _ if access.is_some() => return Err("an input cannot be written; make it ro, or change its table".to_owned()),
        _ => Kind::Measurement,
    };
    let at = Scalar::Text(address.to_string());
    let place = match given(Column::Order) {
        Some(order) => {
            let order = Some(order.replace([' ', '-', '_'], ""));
            Place::Detailed(Box::new(PlaceDetails { address: Some(at), order, ..PlaceDetails::default() }))
        }
        None => Place::Address(at),
    };
    Ok(ParameterEntry {
        name: row.text(Column::Name),
        at: [(Protocol::Modbus, place)].into(),
        value_type: spelling::value_type(&row.text(Column::Type))?.to_owned(),
        kind: given(Column::Kind).map_or(Ok(usual_kind), spelling::kind)?,
        access,
        default: scalar(Column::Default),
        min: scalar(Column::Min),
        max: scalar(Column::Max),
        unit: given(Column::Unit).unwrap_or_default().to_owned(),
        scale: real(Column::Scale)?,
        offset: real(Column::Offset)?,
        format: given(Column::Format).map(str::to_owned),
        description: row.text(Column::Description),
        note: row.text(Column::Note),
        ..ParameterEntry::default()
    })
}
