//! Works out how a map counts its addresses, and so which table each is in.

use std::collections::BTreeSet;

use transports::modbus::Table;

use super::Fault;
use super::sheet::Row;
use super::spelling::{self, Column};
use crate::profile::numbering::{table_digit, table_of};
use crate::profile::{Address, Numbering};
use crate::value::parse_integer;

pub(super) struct Addresses {
    /// One for each row.
    pub addresses: Vec<Address>,
    pub numbering: Numbering,
    /// The numbering is only the likeliest.
    pub is_ambiguous: bool,
}

/// What one row says about its place.
struct Written {
    number: u32,
    table: Option<Table>,
    is_bit: bool,
    is_hex: bool,
    /// `4x0001`, `400001` or `00001`: it can only be the 40001 style.
    is_marked: bool,
}

impl Written {
    /// `prefixed`: the map has addresses like `4x0001`, so its `0x0001` is a coil.
    fn read(row: &Row, prefixed: bool) -> Result<Self, String> {
        let text = row.text(Column::Address).to_lowercase();
        let mut table = row.get(Column::Table).map(spelling::table).transpose()?;
        let is_bit = spelling::value_type(&row.text(Column::Type))? == "bool";
        let wrong = || format!("'{}' is not an address such as 100, 0x64 or 40101", row.text(Column::Address));
        if let Some((digit, number)) = text.split_once('x').filter(|_| prefixed) {
            let named = spelling::table(&format!("{digit}x")).map_err(|_| wrong())?;
            if *table.get_or_insert(named) != named {
                return Err(format!("its address {text} and its table disagree"));
            }
            let number: u32 = number.parse().ok().filter(|number| *number <= 0x1_0000).ok_or_else(wrong)?;
            let number = table_digit(named) * if number > 9999 { 100_000 } else { 10_000 } + number;
            return Ok(Self { number, table, is_bit, is_hex: false, is_marked: true });
        }
        // A column of numbers with a gap in it is often saved as floats.
        let digits = text.strip_suffix(".0").or(text.strip_suffix(",0")).unwrap_or(&text);
        let number: u32 = parse_integer(digits).and_then(|number| number.try_into().ok()).ok_or_else(wrong)?;
        let is_hex = digits.contains(['x', 'h']);
        let is_marked = !is_hex && (number > 99_999 || (is_bit && digits.len() >= 5 && digits.starts_with('0')));
        Ok(Self { number, table, is_bit, is_hex, is_marked })
    }

    /// Its table, if it can be read in the 40001 style.
    fn table_by_digit(&self) -> Option<Table> {
        let table = self.table.or(table_of(self.number))?;
        let fits = Numbering::TableDigit.wire_address(table, self.number).is_some();
        (fits && !self.is_hex && (self.is_bit || !table.holds_bits())).then_some(table)
    }
}

pub(super) fn read(rows: &[Row], stated: Option<Numbering>) -> Result<Addresses, Fault> {
    let has_prefix = |row: &Row| matches!(row.text(Column::Address).as_bytes(), [b'1' | b'3' | b'4', b'x' | b'X', ..]);
    let prefixed = rows.iter().any(has_prefix);
    let written = rows.iter().map(|row| Written::read(row, prefixed).map_err(|cause| row.fault(cause)));
    let written = written.collect::<Result<Vec<_>, _>>()?;
    let (numbering, is_ambiguous) = stated.map_or_else(|| likeliest(&written), |stated| (stated, false));
    let address = |(row, written): (&Row, &Written)| {
        let number = written.number;
        let table = match numbering {
            Numbering::TableDigit => written.table_by_digit().ok_or_else(|| {
                row.fault(format!(
                    "{number} does not suit its table or type where addresses count from 40001. Coils start at 1, \
                     discrete inputs at 10001, input registers at 30001 and holding registers at 40001."
                ))
            })?,
            _ => written.table.unwrap_or_default(),
        };
        if table.holds_bits() && !written.is_bit {
            return Err(row.fault("a coil or a discrete input has the type bool"));
        }
        Ok(Address::Register { table, number })
    };
    Ok(Addresses {
        addresses: rows.iter().zip(&written).map(address).collect::<Result<_, _>>()?,
        numbering,
        is_ambiguous,
    })
}

/// The numbering, and whether another is as possible.
fn likeliest(written: &[Written]) -> (Numbering, bool) {
    let tables: Option<BTreeSet<Table>> = written.iter().map(Written::table_by_digit).collect();
    // One slip must not turn a map of the 40001 style into one that counts from 0.
    let with_digit = written.iter().filter(|row| row.table_by_digit().is_some_and(|table| !table.holds_bits()));
    let starts_a_table = with_digit.clone().any(|row| row.number % 10_000 == 1);
    let is_at_zero = |row: &Written| row.number >= 10_000 && row.number.is_multiple_of(10_000);
    let mostly = starts_a_table && with_digit.count() * 2 > written.len() && !written.iter().any(is_at_zero);
    match tables {
        _ if written.iter().any(|row| row.is_marked) => (Numbering::TableDigit, false),
        Some(tables) if tables.len() > 1 => (Numbering::TableDigit, false),
        // Some devices do have a register 40001 on the wire.
        Some(tables) if !tables.contains(&Table::Coil) => (Numbering::TableDigit, true),
        None if mostly => (Numbering::TableDigit, true),
        _ => (Numbering::FromZero, false),
    }
}
