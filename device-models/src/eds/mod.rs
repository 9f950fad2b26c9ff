//! CANopen's electronic data sheets (CiA 306): any EDS or DCF as a profile, any profile as an EDS,
//! and the DCF as a parameter file.

mod bindings;
mod configuration;
mod data_type;
mod diagnostics;
mod export;
mod import;
mod ini;
mod limits;
mod naming;
mod panels;
mod sheet;
mod standard;

use std::path::Path;

pub(crate) use configuration::{parse as parse_dcf, print as print_dcf};
pub use export::export;
pub(crate) use import::import;

use crate::text_file::has_extension;

/// Whether the path ends in `.eds` or `.dcf`.
pub fn is_data_sheet(path: &Path) -> bool {
    has_extension(path, "eds") || has_extension(path, "dcf")
}

/// A data sheet's id is its file's name, extension and all, so that it never takes a built-in profile's.
pub(crate) fn profile_id(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// An object's index and sub-index.
type Slot = (u16, u8);

fn address_of((index, sub): Slot) -> crate::profile::Address {
    crate::profile::Address::Object { index, sub }
}

/// What is odd in a file, each with its line.
#[derive(Default)]
struct Warnings(Vec<(usize, String)>);

impl Warnings {
    fn add(&mut self, line: usize, text: impl Into<String>) {
        const MOST_WARNINGS: usize = 10_000;
        match self.0.len() {
            ..MOST_WARNINGS => self.0.push((line, text.into())),
            MOST_WARNINGS => self.0.push((line, "there are too many warnings; further ones are left out".to_owned())),
            _ => {}
        }
    }

    /// In the file's order. The entries of a compact array share lines, and so warnings.
    fn into_lines(mut self, file: &str) -> Vec<String> {
        self.0.sort();
        self.0.dedup();
        self.0.into_iter().map(|(line, text)| format!("{file}, line {line}: {text}")).collect()
    }
}
