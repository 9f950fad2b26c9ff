//! The bootloader of a simulated device whose profile has a loader. While it runs, the program is silent.

mod cia302;
mod flash;
mod xcp;

pub(super) use cia302::Cia302Front;
use flash::Flash;
pub(super) use xcp::XcpFront;

use super::canopen::{id_at, word};
use super::{Control, Firmware, Memory};
use crate::jobs::firmware::sample::VERSION_TAG;
use crate::profile::bindings::IdentityField;
use crate::profile::{Loader, LoaderKind};
use crate::value::Value;

const PROGRAM_CONTROL: &str = "0x1F51:1";
const USUAL_FLASH: std::ops::Range<u64> = 0x0800_2000..0x0810_0000;

const KEEPS_SETTINGS: &str = "Upgrade keeps the settings";
const WORN_FLASH: &str = "Worn flash cell";
const NO_READ_BACK: &str = "Bootloader hides the flash";
const BIG_ENDIAN: &str = "Bootloader is big-endian";

pub(super) struct Bootloader {
    loader: Loader,
    flash: Flash,
    has_program: bool,
    is_running: bool,
    /// The firmware's start that `is_running` was decided at.
    start: u32,
    switches: Vec<Control>,
}

impl Bootloader {
    pub fn of(memory: &mut Memory) -> Option<Self> {
        let has_objects = id_at(memory, 0x1F50, 1).and(id_at(memory, 0x1F51, 1)).is_some();
        let loader = memory.dictionary.bindings.loader.clone();
        let loader = loader.or(has_objects.then(|| Loader::standard(LoaderKind::Cia302)))?;
        let switches = match loader.kind {
            LoaderKind::Cia302 => &[KEEPS_SETTINGS, WORN_FLASH][..],
            LoaderKind::Xcp => &[KEEPS_SETTINGS, WORN_FLASH, NO_READ_BACK, BIG_ENDIAN],
        };
        memory.set_factory(PROGRAM_CONTROL, 1);
        if memory
            .dictionary
            .bindings
            .identity
            .get(&IdentityField::Firmware)
            .and_then(|name| memory.get(name))
            .is_some_and(|version| matches!(version.to_string().as_str(), "" | "0"))
        {
            set_version(memory, "1.0", 0);
        }
        Some(Self {
            flash: Flash::new(loader.flash_range().unwrap_or(USUAL_FLASH)),
            loader,
            has_program: true,
            is_running: false,
            start: 0,
            switches: switches.iter().map(|name| Control { name, on: Some(false) }).collect(),
        })
    }

    pub fn kind(&self) -> LoaderKind {
        self.loader.kind
    }

    pub fn controls(&self) -> Vec<Control> {
        self.switches.clone()
    }

    /// Says whether the control is one of its own.
    pub fn operate(&mut self, control: &str) -> bool {
        let switch = self.switches.iter_mut().find(|switch| switch.name == control);
        switch.map(|switch| switch.on = switch.on.map(|on| !on)).is_some()
    }

    fn is_on(&self, name: &str) -> bool {
        self.switches.iter().any(|switch| switch.name == name && switch.on == Some(true))
    }

    /// What has been programmed, from the start of the flash, if it is a whole program.
    pub fn program(&self) -> Option<Vec<u8>> {
        self.has_program.then(|| self.flash.written())
    }

    /// At each start it stays only if there is no whole program.
    pub fn is_running(&mut self, memory: &Memory) -> bool {
        if std::mem::replace(&mut self.start, memory.starts) != memory.starts {
            self.is_running = !self.has_program;
        }
        self.is_running
    }

    /// Takes over if the program has just been told to give way.
    pub fn watch(&mut self, firmware: &mut dyn Firmware) {
        let memory = &*firmware.memory();
        let is_asked = match self.loader.kind {
            LoaderKind::Cia302 => word(memory, 0x1F51, 1) == Some(0),
            LoaderKind::Xcp => self.loader.enter.last().is_some_and(|step| {
                let id = memory.dictionary.find(&step.write);
                id.is_some_and(|id| memory.dictionary[id].parse(&step.value.to_string()).as_ref() == Ok(memory.raw(id)))
            }),
        };
        if is_asked {
            firmware.restart();
            (self.start, self.is_running) = (firmware.memory().starts, true);
        }
    }

    fn erase(&mut self, address: u64, length: u64, memory: &mut Memory) -> Option<()> {
        self.flash.erase(address, length)?;
        self.has_program = false;
        if !self.is_on(KEEPS_SETTINGS) {
            memory.erase_where(&|_| true).ok()?;
        }
        Some(())
    }

    fn write(&mut self, address: u64, data: &[u8]) -> Option<()> {
        self.flash.write(address, data, self.is_on(WORN_FLASH))
    }

    /// The image is complete.
    fn adopt_program(&mut self, memory: &mut Memory) {
        let program = self.flash.written();
        let tag = program.windows(VERSION_TAG.len()).position(|bytes| bytes == VERSION_TAG.as_bytes());
        let after_tag = tag.map_or(&[][..], |at| &program[at + VERSION_TAG.len()..]);
        let version: String =
            after_tag.iter().take(16).take_while(|it| it.is_ascii_graphic()).map(|it| *it as char).collect();
        set_version(memory, &version, crc32(&program));
        self.has_program = !program.is_empty();
    }
}

fn crc32(data: &[u8]) -> u32 {
    crate::jobs::firmware::image::CRC_32.checksum(data)
}

/// A number holds `2.1` as 00020001h. An image that names no version is known by its CRC.
fn set_version(memory: &mut Memory, version: &str, crc: u32) {
    let Some(name) = memory.dictionary.bindings.identity.get(&IdentityField::Firmware).cloned() else { return };
    let halves =
        version.split_once('.').and_then(|(major, minor)| major.parse::<u16>().ok().zip(minor.parse::<u16>().ok()));
    let text = match memory.get(&name) {
        Some(Value::Int(_)) => {
            halves.map_or(crc, |(major, minor)| u32::from(major) << 16 | u32::from(minor)).to_string()
        }
        _ if version.is_empty() => format!("{crc:08X}"),
        _ => version.to_owned(),
    };
    memory.set_factory(&name, text);
}
