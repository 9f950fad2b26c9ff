//! The JSON form: one parameter to a line, so that it diffs well.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::json;
use serde_json::value::RawValue;

use super::{Entry, ParameterFile};
use crate::profile::Protocol;
use crate::profile::bindings::IdentityField;
use crate::text_file::limits::{MOST_PARAMETERS, more_than};
use crate::text_file::{FileError, JsonFormat};
use crate::value::{Value, ValueType};

const FORMAT: JsonFormat = JsonFormat { name: "drivedeck-parameters", noun: "parameter file", version: 1 };

/// Declares the keys of the head once. Serde's `flatten` would let unknown keys pass, and lose exact numbers.
macro_rules! document_with_head {
    ($($key:ident: $type:ty),*) => {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Document<'a> {
            #[serde(rename = "format")]
            _format: IgnoredAny,
            #[serde(rename = "version")]
            _version: IgnoredAny,
            $(#[serde(default)] $key: $type,)*
            #[serde(borrow)]
            parameters: Vec<Line<'a>>,
        }

        impl<'a> Document<'a> {
            fn into_parts(self) -> (ParameterFile, Vec<Line<'a>>) {
                (ParameterFile { $($key: self.$key,)* ..ParameterFile::default() }, self.parameters)
            }
        }

        fn head(file: &ParameterFile) -> serde_json::Value {
            json!({"format": FORMAT.name, "version": FORMAT.version, $(stringify!($key): file.$key),*})
        }
    };
}

document_with_head! {
    profile: Option<String>,
    device: String,
    protocol: Option<Protocol>,
    node: Option<u8>,
    simulated: bool,
    identity: BTreeMap<IdentityField, String>,
    time: Option<Timestamp>,
    note: String,
    absent: Vec<String>,
    missing: Vec<String>
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Line<'a> {
    name: String,
    #[serde(default)]
    address: String,
    #[serde(rename = "type")]
    value_type: Option<String>,
    /// As text, so that no number passes through a float of another width.
    #[serde(borrow)]
    value: &'a RawValue,
    label: Option<String>,
    #[serde(default)]
    unit: String,
    as_read: Option<String>,
}

pub(super) fn parse(source: &str, text: &str) -> Result<ParameterFile, FileError> {
    let (head, parameters) = FORMAT.parse::<Document<'_>>(source, text)?.into_parts();
    if parameters.len() > MOST_PARAMETERS {
        return Err(FileError::new(source, None, more_than(MOST_PARAMETERS, "parameters")));
    }
    let (mut line, mut counted) = (1, 0);
    let mut entries = Vec::new();
    for written in parameters {
        let offset = written.value.get().as_ptr().addr() - text.as_ptr().addr();
        line += text[counted..offset].matches('\n').count();
        counted = offset;
        let name = written.name.trim().to_owned();
        let typed =
            written.value_type.as_deref().map(str::parse).transpose().and_then(|stated| value(written.value, stated));
        let (value_type, value) =
            typed.map_err(|cause| FileError::new(source, Some(line), format!("{name}: {cause}")))?;
        let Line { address, label, unit, as_read, .. } = written;
        entries.push(Entry { name, address, value_type, value, label, unit, as_read, line: Some(line), on_wire: None });
    }
    let profile = head.profile.map(|id| id.trim().to_owned());
    Ok(ParameterFile { source: source.to_owned(), profile, entries, ..head })
}

fn value(written: &RawValue, stated: Option<ValueType>) -> Result<(Option<ValueType>, Value), String> {
    let written = written.get();
    if written.starts_with(['[', '{', 'n']) {
        return Err("its value must be a number, true, false or a string".to_owned());
    }
    match (serde_json::from_str::<String>(written), stated) {
        // Text that is not of the stated type may be a label, which only the profile can tell.
        (Ok(text), _) => Ok(match stated.map(|stated| stated.parse(&text)) {
            Some(Ok(value)) => (stated, value),
            _ => (None, Value::Text(text)),
        }),
        (_, Some(value_type)) => Ok((stated, value_type.parse(written)?)),
        (_, None) => {
            let likely = [ValueType::Signed(64), ValueType::Unsigned(64), ValueType::F64, ValueType::Bool];
            let value = likely.into_iter().find_map(|value_type| value_type.parse(written).ok());
            Ok((None, value.ok_or_else(|| format!("{written} is too large"))?))
        }
    }
}

/// All but the parameters, on one line, for another format to carry.
pub(super) fn print_head(file: &ParameterFile) -> String {
    head(file).to_string()
}

pub(super) fn parse_head(source: &str, text: &str) -> Result<ParameterFile, FileError> {
    parse(source, &format!("{}, \"parameters\": []}}", text.strip_suffix('}').unwrap_or(text)))
}

pub(super) fn print(file: &ParameterFile) -> String {
    let head = head(file);
    let head: String =
        head.as_object().into_iter().flatten().map(|(key, value)| format!("  \"{key}\": {value},\n")).collect();
    let lines: Vec<String> = file.entries.iter().map(print_entry).collect();
    format!("{{\n{head}  \"parameters\": [\n{}\n  ]\n}}\n", lines.join(",\n"))
}

fn print_entry(entry: &Entry) -> String {
    let unless_empty = |text: &str| (!text.is_empty()).then(|| json!(text));
    let fields = [
        ("name", Some(json!(entry.name))),
        ("address", unless_empty(&entry.address)),
        ("type", entry.value_type.map(|value_type| json!(value_type.to_string()))),
        ("value", Some(entry.value.to_json())),
        ("label", entry.label.as_ref().map(|label| json!(label))),
        ("unit", unless_empty(&entry.unit)),
        ("as_read", entry.as_read.as_ref().map(|raw| json!(raw))),
    ];
    let fields: Vec<String> =
        fields.into_iter().filter_map(|(key, value)| Some(format!("\"{key}\": {}", value?))).collect();
    format!("    {{{}}}", fields.join(", "))
}
