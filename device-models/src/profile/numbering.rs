//! How a device's documentation numbers its Modbus registers, and where that puts them on the wire.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use transports::modbus::Table;

use super::{Address, Dictionary, Parameter, ParameterId, Profile, Protocol};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Numbering {
    /// As on the wire.
    #[default]
    #[serde(rename = "0")]
    FromZero,
    #[serde(rename = "1")]
    FromOne,
    /// From 1, behind a digit for the table: 0 coil, 1 discrete input, 3 input, 4 holding.
    #[serde(rename = "40001")]
    TableDigit,
}

impl Numbering {
    pub const ALL: [Self; 3] = [Self::FromZero, Self::FromOne, Self::TableDigit];

    pub fn explanation(self) -> &'static str {
        match self {
            Self::FromZero => "from 0, as on the wire",
            Self::FromOne => "from 1",
            Self::TableDigit => "from 40001",
        }
    }

    pub(crate) fn wire_address(self, table: Table, number: u32) -> Option<u16> {
        let first = match self {
            Self::FromZero => 0,
            Self::FromOne => 1,
            Self::TableDigit => table_digit(table) * if number > 99_999 { 100_000 } else { 10_000 } + 1,
        };
        let has_its_digit = self != Self::TableDigit || table == Table::Coil || table_of(number) == Some(table);
        number.checked_sub(first).filter(|_| has_its_digit)?.try_into().ok()
    }
}

pub(crate) fn table_digit(table: Table) -> u32 {
    match table {
        Table::Coil => 0,
        Table::Discrete => 1,
        Table::Input => 3,
        Table::Holding => 4,
    }
}

/// The table that the first of a number's five or six digits stands for.
pub(crate) fn table_of(number: u32) -> Option<Table> {
    let digit = number / if number > 99_999 { 100_000 } else { 10_000 };
    Table::ALL.into_iter().find(|table| table_digit(*table) == digit)
}

impl fmt::Display for Numbering {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl FromStr for Numbering {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|numbering| numbering.to_string() == text.trim());
        found.ok_or_else(|| format!("'{text}' is not a numbering; use 0, 1 or 40001"))
    }
}

/// How many registers or bits a parameter takes; `None` for a type of no fixed size.
pub(crate) fn register_count(table: Table, parameter: &Parameter) -> Option<u16> {
    if parameter.value_type == crate::value::ValueType::Bytes && !table.holds_bits() {
        return parameter.wire.as_ref()?.registers.filter(|count| (1..=table.longest_read()).contains(count));
    }
    parameter.value_type.size().map(|size| if table.holds_bits() { 1 } else { size.div_ceil(2) as u16 })
}

impl Dictionary {
    /// Whether its addresses are Modbus registers, with a longer value running on into the next.
    pub fn has_plain_registers(&self) -> bool {
        self.protocol == Protocol::Modbus && !self.bindings.modbus.as_ref().is_some_and(|m| m.whole_parameters)
    }

    pub fn numbering(&self) -> Option<Numbering> {
        self.bindings.modbus.as_ref()?.numbering
    }

    /// Where a parameter is on the wire, if the profile alone tells.
    pub fn wire_address(&self, parameter: &Parameter) -> Option<u16> {
        let Address::Register { table, number } = parameter.address else { return None };
        match &self.bindings.modbus {
            None => number.try_into().ok(),
            Some(options) => match (options.offset, options.numbering) {
                (Some(offset), _) => number.checked_sub(offset)?.try_into().ok(),
                (None, None) if !options.probe.is_empty() => None,
                (None, numbering) => numbering.unwrap_or_default().wire_address(table, number),
            },
        }
    }

    /// The same, where the user may have set an address offset.
    pub fn wire_address_with(&self, parameter: &Parameter, offset: Option<u32>) -> Option<u16> {
        match (&parameter.address, offset) {
            (Address::Register { number, .. }, Some(offset)) => number.checked_sub(offset)?.try_into().ok(),
            _ => self.wire_address(parameter),
        }
    }

    /// What the user must settle before a device is contacted: each numbering, with what it would mean.
    pub fn numbering_question(&self) -> Option<Vec<(Numbering, String)>> {
        self.bindings.modbus.as_ref().filter(|options| options.ask_numbering)?;
        let Address::Register { table, number } = self.iter().next()?.1.address else { return None };
        let answer = |numbering: Numbering| {
            let wire = numbering.wire_address(table, number)?;
            Some((numbering, format!("{}: {number} is {wire} on the wire", numbering.explanation())))
        };
        Some(Numbering::ALL.into_iter().rev().filter_map(answer).collect())
    }

    /// `30001` alone, where its first digit already names the table.
    pub(super) fn at_table_digit(&self, text: &str) -> Option<ParameterId> {
        let number = text.trim().parse().ok().filter(|_| self.numbering() == Some(Numbering::TableDigit))?;
        self.at(&Address::Register { table: table_of(number)?, number })
    }

    /// Each parameter has registers of its own on the wire, in a table that suits it.
    pub(super) fn check_registers(&self) -> Result<(), String> {
        let probed = self.bindings.modbus.as_ref().is_some_and(|options| !options.probe.is_empty());
        let is_too_high = |it: &Parameter| matches!(it.address, Address::Register { number: 0x1_0001.., .. });
        if let Some((_, parameter)) = self.iter().find(|(_, parameter)| probed && is_too_high(parameter)) {
            return Err(format!("{}: address {} is above any that Modbus has", parameter.name, parameter.address));
        }
        let mut taken = Vec::new();
        for (id, parameter) in self.iter().filter(|_| self.has_plain_registers()) {
            let Address::Register { table, number } = parameter.address else { continue };
            let fail = |cause: &str| format!("{}: {cause}", parameter.name);
            if matches!(table, Table::Input | Table::Discrete) && parameter.is_writable() {
                return Err(fail("an input cannot be written; make it read-only, or move it to another table"));
            }
            let count = register_count(table, parameter).ok_or_else(|| fail("Modbus needs a type of fixed size"))?;
            let first = self.wire_address(parameter).map(u32::from).or(probed.then_some(number));
            let first = first.filter(|first| first + u32::from(count) <= 0x1_0000).ok_or_else(|| {
                let counted = self.numbering().unwrap_or_default().explanation();
                fail(&format!("address {number} does not fit its table when counted {counted}"))
            })?;
            taken.push((table, first, u32::from(count), id));
        }
        taken.sort();
        for ((table, first, count, one), (next_table, next, _, other)) in taken.iter().zip(taken.iter().skip(1)) {
            if table == next_table && first + count > *next {
                let (earlier, later, long) = (&self[*one.min(other)], &self[*one.max(other)], &self[*one]);
                return Err(format!(
                    "{}: it overlaps {}, since the {} at {} takes {count} registers. Correct an address or a type.",
                    later.name, earlier.name, long.value_type, long.address
                ));
            }
        }
        Ok(())
    }
}

impl Profile {
    /// This profile, with its Modbus addresses counted as the user says.
    pub(super) fn numbered(&self, numbering: Numbering) -> Result<Self, String> {
        let renumber = |dictionary: &Arc<Dictionary>| {
            let mut dictionary = dictionary.as_ref().clone();
            if dictionary.protocol == Protocol::Modbus {
                let options = dictionary.bindings.modbus.get_or_insert_default();
                (options.numbering, options.offset, options.ask_numbering) = (Some(numbering), None, false);
            }
            dictionary.check_registers().map(|()| Arc::new(dictionary))
        };
        Ok(Self {
            document: self.document.clone(),
            source: self.source.clone(),
            warnings: self.warnings.clone(),
            dictionaries: self.dictionaries.iter().map(renumber).collect::<Result<_, _>>()?,
        })
    }
}
