//! A CiA 302-3 bootloader: a CANopen node with little more than the objects for loading a program.

use std::time::Duration;

use transports::can::{BusView, CanDevice, Frame};
use transports::canopen::Address as Object;
use transports::canopen::heartbeat::Heartbeat;
use transports::canopen::nmt::{ALL_NODES, Command, State};
use transports::canopen::sdo::{Abort, Objects, SdoServer};

use super::{Bootloader, crc32, word};
use crate::sim::{Firmware, Unit};

const ERASE_TIME: Duration = Duration::from_millis(300);
/// Error codes of 1F57h.
const NO_VALID_PROGRAM: u32 = 1;
const WRITE_ERROR: u32 = 5;

pub(in crate::sim) struct Cia302Front {
    unit: Unit,
    node: Option<Node>,
}

struct Node {
    /// The firmware's start that it belongs to.
    start: u32,
    id: u8,
    sdo: SdoServer,
    flashing: Flashing,
}

#[derive(Default)]
struct Flashing {
    is_cleared: bool,
    busy_until: Duration,
    error: Option<u32>,
}

impl Cia302Front {
    pub fn new(unit: Unit) -> Self {
        Self { unit, node: None }
    }

    /// Says when it will wake, if it is starting.
    fn serve(&mut self, frame: Option<&Frame>, out: &mut Vec<Frame>) -> Option<Duration> {
        self.unit.with_bootloader(|boot, firmware| {
            let memory = firmware.memory();
            if !boot.is_running(memory) || !memory.is_awake() {
                return Some(memory.awake_at).filter(|_| !memory.is_awake());
            }
            self.node.take_if(|node| node.start != memory.starts);
            let node = self.node.get_or_insert_with(|| {
                let id = memory.endpoint.node;
                out.push(Heartbeat { node: id, state: State::BootUp, toggle: false }.frame());
                Node { start: memory.starts, id, sdo: SdoServer::default(), flashing: Flashing::default() }
            });
            match Command::decode(frame?) {
                Some((Command::ResetNode, to)) if [ALL_NODES, node.id].contains(&to) => firmware.restart(),
                _ => out.extend(node.sdo.receive(
                    node.id,
                    frame?,
                    &mut Access { boot, firmware, flashing: &mut node.flashing },
                )),
            }
            None
        })
    }
}

impl CanDevice for Cia302Front {
    fn receive(&mut self, frame: &Frame, _: BusView, out: &mut Vec<Frame>) {
        self.serve(Some(frame), out);
    }

    fn tick(&mut self, _: BusView, out: &mut Vec<Frame>) -> Option<Duration> {
        self.serve(None, out)
    }
}

struct Access<'a> {
    boot: &'a mut Bootloader,
    firmware: &'a mut dyn Firmware,
    flashing: &'a mut Flashing,
}

impl Access<'_> {
    fn is_busy(&mut self) -> bool {
        self.firmware.memory().clock.now() < self.flashing.busy_until
    }

    fn control(&mut self, command: &[u8]) -> Result<(), Abort> {
        let (flash, memory) = (self.boot.flash.range.clone(), self.firmware.memory());
        match command {
            [0] => {}
            [1] if self.boot.has_program => self.firmware.restart(),
            [1] => return Err(Abort::WRONG_STATE),
            [3] => {
                self.boot.erase(flash.start, flash.end - flash.start, memory).ok_or(Abort::HARDWARE)?;
                *self.flashing =
                    Flashing { is_cleared: true, busy_until: memory.clock.now() + ERASE_TIME, error: None };
            }
            _ => return Err(Abort::INVALID_VALUE),
        }
        Ok(())
    }
}

impl Objects for Access<'_> {
    fn read(&mut self, Object { index, sub }: Object) -> Result<Vec<u8>, Abort> {
        let has_program = self.boot.has_program;
        let number = match (index, sub) {
            (0x1000, 0) => 0,
            (0x1018, 1..=4) => word(self.firmware.memory(), index, sub).ok_or(Abort::NO_SUB_INDEX)?,
            (0x1F50 | 0x1F51 | 0x1F56 | 0x1F57, 0) => return Ok(vec![1]),
            (0x1F50, 1) => return Err(Abort::WRITE_ONLY),
            (0x1F51, 1) => return Ok(vec![if has_program { 0 } else { 3 }]),
            (0x1F56, 1) => self.boot.program().map_or(0, |program| crc32(&program)),
            (0x1F57, 1) if self.is_busy() => 1,
            (0x1F57, 1) => self.flashing.error.unwrap_or(if has_program { 0 } else { NO_VALID_PROGRAM }) << 1,
            _ => return Err(Abort::NO_OBJECT),
        };
        Ok(number.to_le_bytes().to_vec())
    }

    fn write(&mut self, object: Object, data: &[u8]) -> Result<(), Abort> {
        self.check_write(object, Some(data.len()))?;
        if object.index == 0x1F51 {
            return self.control(data);
        }
        self.flashing.is_cleared = false;
        match self.boot.write(self.boot.flash.range.start, data).filter(|()| self.boot.flash.written() == data) {
            Some(()) => self.boot.adopt_program(self.firmware.memory()),
            None => self.flashing.error = Some(WRITE_ERROR),
        }
        Ok(())
    }

    fn check_write(&mut self, object: Object, size: Option<usize>) -> Result<(), Abort> {
        let fits = self.boot.flash.holds(self.boot.flash.range.start, size.unwrap_or(0) as u64);
        match (object.index, object.sub) {
            (0x1F50, 1) if !self.flashing.is_cleared || self.is_busy() => Err(Abort::WRONG_STATE),
            (0x1F50, 1) if !fits => Err(Abort::TOO_LONG),
            (0x1F50 | 0x1F51, 1) => Ok(()),
            _ => self.read(object).and(Err(Abort::READ_ONLY)),
        }
    }

    fn width(&mut self, object: Object) -> Option<usize> {
        (object.index == 0x1F51).then_some(1)
    }
}
