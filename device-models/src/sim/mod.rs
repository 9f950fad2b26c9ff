//! Simulated devices. They sit at the far end of a link and speak the real wire protocol.
//! A [`Firmware`] is what a device does; a front turns one protocol into calls on it.

mod axm;
mod bench;
mod bootloader;
mod canopen;
mod cia402;
mod encoder;
mod firmware;
mod io_module;
mod memory;
mod microphase;
mod modbus;
mod server;
mod servo;
mod siko;
mod unit;

pub use bench::{Bench, Placed};
pub(crate) use canopen::{NodeEvent, NodeQuirks};
pub use firmware::{Control, Knob};
pub(crate) use firmware::{Denied, Firmware};
pub(crate) use memory::Memory;
pub use server::{Listen, Server};
use transports::can::MemoryBus;
use transports::serial::Responder;
pub use unit::Unit;

use crate::profile::{LoaderKind, Protocol};
use crate::{Error, Result};

/// The behaviour that goes with a profile, or with one that it extends.
fn firmware_for(memory: Memory) -> Box<dyn Firmware> {
    if matches!(memory.dictionary.protocol, Protocol::SNet | Protocol::SCan) {
        return Box::new(microphase::Microphase::new(memory));
    }
    let is = |id: &str| memory.dictionary.lineage.iter().any(|known| known == id);
    if is("siko-ag05") || matches!(memory.dictionary.protocol, Protocol::Sikonetz5 | Protocol::SikoService) {
        return Box::new(siko::Actuator::new(memory));
    }
    match canopen::word(&memory, 0x1000, 0).map(|device_type| device_type as u16) {
        _ if is("phase-axm") => Box::new(axm::Axm::new(memory)),
        Some(401) => Box::new(io_module::IoModule::new(memory)),
        Some(402) => Box::new(cia402::Drive::new(memory)),
        Some(406) => Box::new(encoder::Encoder::new(memory)),
        _ => Box::new(firmware::Plain(memory)),
    }
}

/// What answers for a unit on a serial line.
fn serial_front(unit: &Unit) -> Result<Box<dyn Responder>> {
    let program = program_front(unit)?;
    // The bootloader hears first, or it would take the request that starts it for its own.
    Ok(match unit.loader() {
        Some(LoaderKind::Xcp) => Box::new(vec![Box::new(bootloader::XcpFront::new(unit.clone())), program]),
        _ => program,
    })
}

fn program_front(unit: &Unit) -> Result<Box<dyn Responder>> {
    match unit.dictionary().protocol {
        Protocol::Modbus => Ok(Box::new(modbus::RtuFront::new(unit.clone()))),
        Protocol::Sikonetz5 => Ok(Box::new(siko::Sikonetz5Front::new(unit.clone()))),
        Protocol::SikoService => Ok(Box::new(siko::ServiceFront::new(unit.clone()))),
        Protocol::SNet => Ok(Box::new(microphase::SNetFront::new(unit.clone()))),
        other => Err(Error::Invalid(format!("{} cannot be simulated on a serial line", other.title()))),
    }
}

/// Makes a unit answer on a CAN bus.
fn put_on_bus(unit: &Unit, bus: &MemoryBus) -> Result<()> {
    // Ahead of the program, which thus learns at once that it is to start.
    match unit.loader() {
        Some(LoaderKind::Xcp) => bus.add(bootloader::XcpFront::new(unit.clone())),
        Some(LoaderKind::Cia302) => bus.add(bootloader::Cia302Front::new(unit.clone())),
        None => {}
    }
    match unit.dictionary().protocol {
        Protocol::Canopen => bus.add(canopen::CanopenFront::new(unit.clone(), bus.bit_rate().is_some())),
        Protocol::SCan => bus.add(microphase::SCanFront(unit.clone())),
        other => return Err(Error::Invalid(format!("{} cannot be simulated on a CAN bus", other.title()))),
    }
    Ok(())
}
