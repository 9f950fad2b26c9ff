//! The address that a parameter is offered.

use std::collections::HashSet;

use transports::modbus::Table;

use super::{Draft, Entry, Field};
use crate::profile::document::{AddressBlock, Group};
use crate::profile::{Address, Protocol, template};
use crate::value::ValueType;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Offer {
    pub field: Field,
    pub address: String,
}

fn number(text: &str, protocol: Protocol) -> Option<u32> {
    match Address::parse(text, protocol).ok()? {
        Address::Register { table: Table::Holding, number } => Some(number),
        Address::Object { index: number, .. } | Address::Word(number) => Some(number.into()),
        Address::Byte(number) => Some(number.into()),
        _ => None,
    }
}

fn number_of(entry: &Entry, protocol: Protocol) -> Option<u32> {
    number(entry.text(Field::Address(protocol)), protocol)
}

fn suits(block: &AddressBlock, entry: &Entry) -> bool {
    block.access == entry.access() && block.types.iter().any(|known| known == entry.text(Field::Type))
}

impl Draft {
    fn blocks(&self) -> Vec<AddressBlock> {
        let own: Vec<AddressBlock> = serde_json::from_value(self.frame["address_blocks"].clone()).unwrap_or_default();
        [own, self.parent().map(|parent| parent.document.address_blocks.clone()).unwrap_or_default()].concat()
    }

    /// Every other parameter, with the repeats written out.
    fn others(&self, index: usize) -> Vec<Entry> {
        let repeats = self.document(|at| at != index && self.entries[at].is_repeated());
        let groups: Vec<Group> = serde_json::from_value(repeats["groups"].clone()).unwrap_or_default();
        let repeats = template::flatten(groups).unwrap_or_default().into_iter().flat_map(|group| group.parameters);
        let repeats = repeats.map(|parameter| Entry::new(super::Origin::New, "", &serde_json::json!(parameter)));
        self.entries()
            .into_iter()
            .filter(|(at, _)| *at != index)
            .map(|(_, entry)| entry.clone())
            .chain(repeats)
            .collect()
    }

    /// The first free address in the block for its type and access. With no blocks, the register after the last.
    pub fn offer(&self, index: usize) -> Option<Offer> {
        let (entry, blocks, others) = (&self.entries[index], self.blocks(), self.others(index));
        if blocks.is_empty() && self.protocols() == [Protocol::Modbus] {
            let end = |other: &Entry| {
                let size = other.text(Field::Type).parse::<ValueType>().ok()?.size()?;
                number_of(other, Protocol::Modbus)?.checked_add(size.div_ceil(2) as u32)
            };
            let address = others.iter().filter_map(end).max()?.to_string();
            return Some(Offer { field: Field::Address(Protocol::Modbus), address });
        }
        blocks.into_iter().filter(|block| suits(block, entry)).find_map(|block| {
            let taken: HashSet<u32> = others.iter().filter_map(|other| number_of(other, block.protocol)).collect();
            let free = (block.from..=block.to).find(|number| !taken.contains(&u32::from(*number)))?;
            let address = if block.protocol == Protocol::Modbus { free.to_string() } else { format!("0x{free:X}") };
            Some(Offer { field: Field::Address(block.protocol), address })
        })
    }

    /// Whether the device has blocks for parameters of the user's own, and this one is in none.
    pub fn is_outside_blocks(&self, index: usize, protocol: Protocol) -> bool {
        let entry = &self.entries[index];
        let has_blocks = self.blocks().iter().any(|block| block.protocol == protocol);
        let is_users = self.parent.is_some() && entry.is_own() && !self.replaces_inherited(index);
        has_blocks && is_users && number_of(entry, protocol).is_some() && self.block_of(index).is_none()
    }

    /// The block that its address is in, and whether that is one for its type and access.
    pub fn block_of(&self, index: usize) -> Option<(AddressBlock, bool)> {
        let entry = &self.entries[index];
        let holds = |block: &AddressBlock| {
            number_of(entry, block.protocol).is_some_and(|at| (block.from.into()..=block.to.into()).contains(&at))
        };
        self.blocks().into_iter().find(holds).map(|block| (block.clone(), suits(&block, entry)))
    }
}
