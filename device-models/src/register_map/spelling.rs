//! The words of a register map, as makers and spreadsheets spell them.

use std::fmt;

use transports::modbus::Table;

use crate::profile::{Access, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Column {
    Name,
    Address,
    Type,
    Table,
    Order,
    Access,
    Kind,
    Scale,
    Offset,
    Unit,
    Min,
    Max,
    Default,
    Menu,
    Description,
    Note,
    Format,
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Each meaning with its spellings, the one to recommend first.
type Words<T> = [(T, &'static str)];

const COLUMNS: &Words<Column> = &[
    (Column::Name, "name parametername registername"),
    (Column::Address, "address addr registeraddress modbusaddress"),
    (Column::Type, "type datatype"),
    (Column::Table, "table registertype"),
    (Column::Order, "order byteorder wordorder"),
    (Column::Access, "access rw readwrite"),
    (Column::Kind, "kind"),
    (Column::Scale, "scale scaling scalefactor factor multiplier"),
    (Column::Offset, "offset"),
    (Column::Unit, "unit units"),
    (Column::Min, "min minimum"),
    (Column::Max, "max maximum"),
    (Column::Default, "default defaultvalue"),
    (Column::Menu, "menu group"),
    (Column::Description, "description"),
    (Column::Note, "note notes"),
    (Column::Format, "format"),
];

/// `int` and `uint` have 16 bits, as in IEC 61131-3.
const TYPES: &Words<&str> = &[
    ("u16", "u16 uint16 uint16t unsigned16 uint ushort unsignedshort word"),
    ("i16", "i16 int16 int16t s16 sint16 signed16 integer16 int short"),
    ("u32", "u32 uint32 uint32t unsigned32 udint ulong unsignedlong dword"),
    ("i32", "i32 int32 int32t s32 sint32 signed32 integer32 dint long"),
    ("f32", "f32 float32 real32 float real single"),
    ("u64", "u64 uint64 uint64t unsigned64 ulint lword qword"),
    ("i64", "i64 int64 int64t s64 sint64 signed64 integer64 lint"),
    ("f64", "f64 float64 real64 double lreal"),
    ("bool", "bool boolean bit"),
];

const TABLES: &Words<Table> = &[
    (Table::Holding, "holding holdingregister holdingregisters hr 4x"),
    (Table::Input, "input inputregister inputregisters ir 3x"),
    (Table::Coil, "coil coils 0x"),
    (Table::Discrete, "discrete discreteinput discreteinputs di 1x"),
];

const ACCESSES: &Words<Access> =
    &[(Access::Ro, "ro r read readonly"), (Access::Rw, "rw wr readwrite"), (Access::Wo, "wo w write writeonly")];

const KINDS: &Words<Kind> = &[
    (Kind::Setting, "setting"),
    (Kind::Link, "link"),
    (Kind::Command, "command"),
    (Kind::Measurement, "measurement"),
    (Kind::Identity, "identity"),
    (Kind::Unclassified, "unclassified"),
];

fn letters_and_digits(text: &str) -> String {
    text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

fn find<T: Copy>(words: &Words<T>, text: &str) -> Option<T> {
    let wanted = letters_and_digits(text);
    words.iter().find(|(_, spellings)| spellings.split(' ').any(|known| known == wanted)).map(|(meaning, _)| *meaning)
}

fn require<T: Copy>(words: &Words<T>, text: &str, noun: &str) -> Result<T, String> {
    find(words, text).ok_or_else(|| {
        let usual: Vec<&str> = words.iter().filter_map(|(_, spellings)| spellings.split(' ').next()).collect();
        format!("'{text}' is not {noun}; use {}", usual.join(", "))
    })
}

pub(super) fn column(title: &str) -> Option<Column> {
    find(COLUMNS, title)
}

/// The column that a title misses by one letter. Passing over `scael` would misread every value.
pub(super) fn misspelt_column(title: &str) -> Option<Column> {
    let title = letters_and_digits(title);
    let close = |column: &Column| {
        (4..32).contains(&title.len()) && strsim::damerau_levenshtein(&title, &column.to_string()) == 1
    };
    COLUMNS.iter().map(|(column, _)| *column).find(close)
}

pub(super) fn value_type(text: &str) -> Result<&'static str, String> {
    require(TYPES, text, "a type")
}

pub(super) fn table(text: &str) -> Result<Table, String> {
    require(TABLES, text, "a table")
}

pub(super) fn access(text: &str) -> Result<Access, String> {
    require(ACCESSES, text, "an access")
}

pub(super) fn kind(text: &str) -> Result<Kind, String> {
    require(KINDS, text, "a kind")
}
