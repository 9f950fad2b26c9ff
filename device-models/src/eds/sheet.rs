//! A data sheet's objects, one variable to a sub-index, however the file writes them.

use std::collections::BTreeMap;

use super::data_type::{DataType, integer};
use super::ini::{self, Key, Section};
use super::{Slot, Warnings};
use crate::text_file::FileError;
use crate::text_file::limits::{Room, more_than};

const MOST_VARIABLES: usize = 65_536;
const OBJECT_LISTS: [&str; 3] = ["MandatoryObjects", "OptionalObjects", "ManufacturerObjects"];
/// Lower indexes define data types.
const FIRST_OBJECT: u16 = 0x1000;

pub(super) struct Sheet<'a> {
    sections: Vec<Section<'a>>,
    pub variables: BTreeMap<Slot, Variable<'a>>,
    /// The file's own types, by their numbers.
    own_types: BTreeMap<i128, DataType>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Variable<'a> {
    pub line: usize,
    /// The name of its array or record; `None` for a variable that stands alone.
    pub parent: Option<&'a str>,
    pub name: &'a str,
    pub data_type: Option<DataType>,
    pub access: &'a str,
    pub mappable: bool,
    pub default: Option<Key<'a>>,
    /// A DCF's `ParameterValue`.
    pub value: Option<Key<'a>>,
    /// Where its other keys are.
    section: Option<usize>,
}

impl Variable<'_> {
    pub fn is_fixed(&self) -> bool {
        ["ro", "const"].iter().any(|word| self.access.eq_ignore_ascii_case(word))
    }
}

/// The sections of one index, by their places in the file.
#[derive(Default)]
struct Object {
    head: Option<usize>,
    subs: BTreeMap<u8, usize>,
    names: Option<usize>,
    values: Option<usize>,
}

impl<'a> Sheet<'a> {
    pub fn parse(file: &str, text: &'a str, warnings: &mut Warnings) -> Result<Self, FileError> {
        let past_limit = |cause| FileError::new(file, None, cause);
        let sections = ini::parse(text, warnings).map_err(past_limit)?;
        let objects = objects(&sections, warnings);
        let mut sheet = Self { own_types: own_types(&sections), sections, variables: BTreeMap::new() };
        let mut room = Room::new();
        for (index, object) in objects.range(FIRST_OBJECT..) {
            sheet.add_object(*index, object, warnings);
            if sheet.variables.len() > MOST_VARIABLES {
                return Err(past_limit(more_than(MOST_VARIABLES, "variables")));
            }
            // Sub-entries share their object's name, and those of a compact array its whole section.
            for (_, variable) in sheet.variables.range((*index, 0)..) {
                let keys = variable.section.map_or(0, |at| sheet.sections[at].size());
                room.take(keys + variable.parent.map_or(0, str::len)).map_err(past_limit)?;
            }
        }
        if sheet.variables.is_empty() {
            let cause = "it describes no object, as a section such as [1000] would. Choose the device's EDS or DCF.";
            return Err(FileError::new(file, None, cause));
        }
        sheet.add_implied_pdos();
        for key in OBJECT_LISTS.iter().filter_map(|name| sheet.section(name)).flat_map(|list| &list.keys) {
            let index = integer(key.name).and(integer(key.word())).and_then(|index| u16::try_from(index).ok());
            if index.is_some_and(|index| !objects.contains_key(&index) && !sheet.has(index)) {
                warnings.add(key.line, format!("object {} is listed, but the file does not describe it", key.word()));
            }
        }
        if let Some(modules) = sheet.section("SupportedModules") {
            warnings.add(modules.line, "objects that only a module's sections describe are left out");
        }
        Ok(sheet)
    }

    pub fn section(&self, name: &str) -> Option<&Section<'a>> {
        self.sections.iter().find(|section| section.name.eq_ignore_ascii_case(name))
    }

    /// CiA 306 misspells this section's name, and some tools correct it.
    pub fn commissioning(&self, key: &str) -> Option<i128> {
        self.number("DeviceComissioning", key).or_else(|| self.number("DeviceCommissioning", key))
    }

    pub fn node(&self) -> Option<u8> {
        self.commissioning("NodeID").filter(|node| (1..=127).contains(node)).map(|node| node as u8)
    }

    pub fn number(&self, section: &str, key: &str) -> Option<i128> {
        integer(self.section(section)?.key(key)?.word())
    }

    pub fn text(&self, section: &str, key: &str) -> &'a str {
        self.section(section).map_or("", |section| section.text(key))
    }

    /// One of a variable's less common keys.
    pub fn detail(&self, variable: &Variable, key: &str) -> Option<Key<'a>> {
        self.sections[variable.section?].filled(key)
    }

    /// The line of an earlier `ParameterValue` in the same section that says something else.
    pub fn rival_value(&self, variable: &Variable) -> Option<usize> {
        let (section, value) = (&self.sections[variable.section?], variable.value?);
        let is_rival = |key: &&Key| key.name.eq_ignore_ascii_case(value.name) && ![value.text, ""].contains(&key.text);
        section.keys.iter().find(is_rival).map(|key| key.line)
    }

    /// The whole number that a variable is configured to, or has by default.
    pub fn number_at(&self, slot: Slot) -> Option<i128> {
        let variable = self.variables.get(&slot)?;
        [variable.value, variable.default].into_iter().flatten().find_map(|key| integer(key.word()))
    }

    fn has(&self, index: u16) -> bool {
        self.variables.range((index, 0)..=(index, u8::MAX)).next().is_some()
    }

    fn add_object(&mut self, index: u16, object: &Object, warnings: &mut Warnings) {
        let head = object.head.map(|at| &self.sections[at]);
        let number = |key| head.and_then(|head| integer(head.key(key)?.word()));
        let (object_type, compact) = (number("ObjectType"), number("CompactSubObj").unwrap_or(0).clamp(0, 254) as u8);
        let parent = Some(head.map_or("", name_in));
        let mut found = Vec::new();
        match object.head {
            Some(at) if compact > 0 => {
                let entry = Variable { parent, name: "", ..self.variable(at, warnings) };
                found.push((0, Variable { parent, ..implied(entry.line, "Highest sub-index", 0x05, "ro") }));
                found.extend((1..=compact).map(|sub| (sub, entry)));
            }
            Some(at) if object.subs.is_empty() && matches!(object_type, Some(8 | 9)) => {
                warnings
                    .add(self.sections[at].line, format!("object {index:04X}h has no sub-entries, and is left out"));
            }
            Some(at) if object.subs.is_empty() => found.push((0, self.variable(at, warnings))),
            Some(_) => {}
            None => {
                if let Some(first) = object.subs.values().min() {
                    let cause = format!("the file has no section [{index:04X}] for this sub-entry; it is read without");
                    warnings.add(self.sections[*first].line, cause);
                }
            }
        }
        found.extend(object.subs.iter().map(|(sub, at)| (*sub, Variable { parent, ..self.variable(*at, warnings) })));
        self.variables.extend(found.into_iter().map(|(sub, variable)| ((index, sub), variable)));
        for (list, are_names) in [(object.names, true), (object.values, false)] {
            for key in list.iter().flat_map(|at| &self.sections[*at].keys) {
                let Some(sub) = integer(key.name) else { continue };
                match u8::try_from(sub).ok().and_then(|sub| self.variables.get_mut(&(index, sub))) {
                    Some(variable) if are_names => variable.name = key.text,
                    Some(variable) => variable.value = Some(*key),
                    None => {
                        warnings.add(key.line, format!("object {index:04X}h has no sub-index {sub}; it is skipped"))
                    }
                }
            }
        }
    }

    fn variable(&self, at: usize, warnings: &mut Warnings) -> Variable<'a> {
        let section = &self.sections[at];
        let number = |key| integer(section.key(key)?.word());
        let data_type = section.filled("DataType").map(|key| {
            let known = integer(key.word())
                .and_then(|code| DataType::numbered(code).or_else(|| self.own_types.get(&code).copied()));
            known.unwrap_or_else(|| {
                warnings.add(key.line, format!("the data type '{}' is unknown; it is read as bytes", key.word()));
                DataType::DOMAIN
            })
        });
        Variable {
            line: section.line,
            parent: None,
            name: name_in(section),
            data_type: if number("ObjectType") == Some(2) { Some(DataType::DOMAIN) } else { data_type },
            access: section.key("AccessType").map_or("", |key| key.word()),
            mappable: number("PDOMapping").is_some_and(|flag| flag != 0),
            default: section.filled("DefaultValue"),
            value: section.key("ParameterValue"),
            section: Some(at),
        }
    }

    /// With `CompactPDO` the file only counts its PDOs, and gives a mask of their communication entries.
    fn add_implied_pdos(&mut self) {
        let Some(mask) = self.number("DeviceInfo", "CompactPDO").filter(|mask| *mask > 0) else { return };
        let line = self.section("DeviceInfo").map_or(1, |section| section.line);
        for (first, count) in [(0x1400, "NrOfRXPDO"), (0x1800, "NrOfTXPDO")] {
            let count = self.number("DeviceInfo", count).unwrap_or(0).clamp(0, 512) as usize;
            let free: Vec<u16> = (first..first + 512).filter(|index| !self.has(*index)).collect();
            for index in free.iter().take(count.saturating_sub(512 - free.len())) {
                let entries = [(1u8, 0x07), (2, 0x05), (3, 0x06), (5, 0x06), (6, 0x05)].into_iter();
                let communication =
                    entries.filter(|(sub, _)| mask >> (sub - 1) & 1 == 1).map(|(sub, code)| (0, sub, code));
                let mapping = (0..=8).map(|sub| (0x200, sub, if sub == 0 { 0x05 } else { 0x07 }));
                for (offset, sub, code) in communication.chain(mapping) {
                    let variable = Variable { parent: Some(""), ..implied(line, "", code, "rw") };
                    self.variables.entry((index + offset, sub)).or_insert(variable);
                }
            }
        }
    }
}

/// CanFestival's editor gives a limited range a type of its own, whose first entry names the real one.
fn own_types(sections: &[Section]) -> BTreeMap<i128, DataType> {
    let own_type = |section: &Section| {
        let (code, sub) = section.name.split_at_checked(section.name.len().checked_sub(4)?)?;
        let code = u16::from_str_radix(code, 16).ok().filter(|_| sub.eq_ignore_ascii_case("sub1"))?;
        Some((code.into(), DataType::numbered(integer(section.key("DefaultValue")?.word())?)?))
    };
    sections.iter().rev().filter_map(own_type).collect()
}

fn implied<'a>(line: usize, name: &'a str, data_type: u16, access: &'a str) -> Variable<'a> {
    Variable { line, name, data_type: Some(DataType(data_type)), access, ..Variable::default() }
}

fn name_in<'a>(section: &Section<'a>) -> &'a str {
    let name = section.text("ParameterName");
    name.split_once(" ;").map_or(name, |(name, _comment)| name.trim_end())
}

fn objects(sections: &[Section], warnings: &mut Warnings) -> BTreeMap<u16, Object> {
    let mut objects = BTreeMap::<u16, Object>::new();
    for (at, section) in sections.iter().enumerate() {
        let name = section.name.strip_prefix("0x").or(section.name.strip_prefix("0X")).unwrap_or(section.name);
        let Some((digits, rest)) = name.split_at_checked(4) else { continue };
        let Ok(index) = u16::from_str_radix(digits, 16) else { continue };
        let sub = rest.trim_start().split_at_checked(3).filter(|(word, _)| word.eq_ignore_ascii_case("sub"));
        let sub = sub.and_then(|(_, digits)| u8::from_str_radix(digits.trim().trim_start_matches("0x"), 16).ok());
        let object = objects.entry(index).or_default();
        let earlier = match sub {
            Some(sub) => object.subs.insert(sub, at),
            None if rest.is_empty() => object.head.replace(at),
            None if rest.eq_ignore_ascii_case("Name") => object.names.replace(at),
            None if rest.eq_ignore_ascii_case("Value") => object.values.replace(at),
            None if rest.eq_ignore_ascii_case("Denotation") || rest.eq_ignore_ascii_case("ObjectLinks") => None,
            None => {
                warnings.add(section.line, format!("[{}] names no object or sub-entry, and is skipped", section.name));
                None
            }
        };
        if let Some(earlier) = earlier {
            let cause = format!("[{}] is also on line {}; this one is used", section.name, sections[earlier].line);
            warnings.add(section.line, cause);
        }
    }
    objects
}
