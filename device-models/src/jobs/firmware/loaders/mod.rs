//! The steps that differ from one bootloader to the next.

mod cia302;
mod xcp;

pub(super) use cia302::Cia302;
pub(super) use xcp::Xcp;

use super::events::Meter;
use super::image::Image;
use crate::Result;

pub(super) trait Bootloader {
    /// One try. It says whether the bootloader is ready to erase.
    fn synchronise(&mut self) -> Result<bool>;

    fn erase(&mut self, image: &Image, meter: &Meter) -> Result<()>;

    fn program(&mut self, image: &Image, meter: &Meter) -> Result<()>;

    fn verify(&mut self, image: &Image, meter: &Meter) -> Result<Verification>;

    /// Leaves the bootloader for the program.
    fn start(&mut self) -> Result<()>;
}

/// How much of the flash was checked, and how.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Verification {
    /// Bytes that were read from the flash and compared.
    pub read_back: usize,
    /// Bytes whose 8-bit sums were compared.
    pub summed: usize,
    /// The same in words, with what was not checked.
    pub words: String,
}
