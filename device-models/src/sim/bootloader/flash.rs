//! Flash memory: erased by the sector, and written once between erasures.

use std::collections::BTreeMap;
use std::ops::Range;

const SECTOR: u64 = 2048;
const ERASED: u8 = 0xFF;
/// From the start of the flash.
const WORN_CELL: u64 = 0x500;

pub(super) struct Flash {
    pub range: Range<u64>,
    /// A sector that is not here holds the factory's program, which reads as zeros.
    sectors: BTreeMap<u64, Vec<u8>>,
    /// Just past the last byte written since the last erasure.
    end: u64,
}

impl Flash {
    pub fn new(range: Range<u64>) -> Self {
        Self { end: range.start, range, sectors: BTreeMap::new() }
    }

    pub fn holds(&self, address: u64, length: u64) -> bool {
        address >= self.range.start && address + length <= self.range.end
    }

    pub fn erase(&mut self, address: u64, length: u64) -> Option<()> {
        (length > 0 && self.holds(address, length)).then(|| {
            let touched = address / SECTOR..=(address + length - 1) / SECTOR;
            self.sectors.extend(touched.map(|sector| (sector, vec![ERASED; SECTOR as usize])));
            self.end = self.range.start;
        })
    }

    pub fn read(&self, address: u64, length: u64) -> Vec<u8> {
        let byte = |at: u64| self.sectors.get(&(at / SECTOR)).map_or(0, |sector| sector[(at % SECTOR) as usize]);
        (address..address + length).map(byte).collect()
    }

    /// Refuses bytes that are not erased.
    pub fn write(&mut self, address: u64, data: &[u8], is_worn: bool) -> Option<()> {
        let length = data.len() as u64;
        if !self.holds(address, length) || self.read(address, length).iter().any(|byte| *byte != ERASED) {
            return None;
        }
        self.end = self.end.max(address + length);
        self.patch(address, data);
        let cell = self.range.start + WORN_CELL;
        if is_worn && (address..address + length).contains(&cell) {
            self.patch(cell, &[data[(cell - address) as usize] ^ 1]);
        }
        Some(())
    }

    /// Changes bytes of sectors that have been erased, whatever they hold now.
    pub fn patch(&mut self, address: u64, data: &[u8]) {
        for (at, byte) in (address..).zip(data) {
            self.sectors.entry(at / SECTOR).and_modify(|sector| sector[(at % SECTOR) as usize] = *byte);
        }
    }

    pub fn written(&self) -> Vec<u8> {
        self.read(self.range.start, self.end - self.range.start)
    }
}
