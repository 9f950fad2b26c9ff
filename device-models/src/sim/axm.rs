//! The simulated Phase AxM.

use std::time::Duration;

use super::{Control, Denied, Firmware, Memory};
use crate::profile::{Evidence, ParameterId};
use crate::value::{Value, parse_integer};

const LOCK_DRIVE: u8 = 18;
const NO_APPLICATION: u8 = 20;
const MODE_PLC: f64 = 2.0;

const ENABLE_INPUT: &str = "Enable input (DI0)";
const FRONT_PANEL_STORE: &str = "Store at the front panel";
const DOCUMENTED_ONLY: &str = "Documented registers only";

const SWITCH_ON_DISABLED: u16 = 0x0040;
const OPERATION_ENABLED: u16 = 0x0037;
const FAULT: u16 = 0x0008;

pub(super) struct Axm {
    memory: Memory,
    /// Bit n is alarm n.
    alarms: u32,
    enable_input: bool,
    /// The drive enables on the input's rising edge, so a restart leaves it disabled.
    enabled: bool,
    /// Lacks the assumed registers, as a real drive does.
    documented_only: bool,
}

impl Axm {
    pub fn new(memory: Memory) -> Self {
        Self { memory, alarms: 0, enable_input: false, enabled: false, documented_only: false }
    }

    fn require_present(&self, id: ParameterId) -> Result<(), Denied> {
        let hidden = self.documented_only && self.memory.dictionary[id].evidence == Evidence::Assumed;
        if hidden { Err(Denied::Absent) } else { Ok(()) }
    }

    fn store(&mut self) -> Result<(), Denied> {
        if self.enabled {
            return Err(Denied::WrongState);
        }
        self.memory.store()?;
        self.alarms |= 1 << LOCK_DRIVE;
        Ok(())
    }

    fn update_measurements(&mut self) {
        let memory = &mut self.memory;
        // The lowest number is the gravest alarm.
        let gravest =
            memory.dictionary.alarms.iter().find(|alarm| alarm.bit == Some(self.alarms.trailing_zeros() as u8));
        let emcy = gravest.and_then(|alarm| parse_integer(&alarm.emcy.as_ref()?.to_string())).unwrap_or(0);
        let status = match self.alarms {
            0 if self.enabled => OPERATION_ENABLED,
            0 => SWITCH_ON_DISABLED,
            _ => FAULT,
        };
        memory.set("SYS_ALARM_MASK", self.alarms);
        memory.set("SYS_EMERGENCY_CODE", emcy);
        memory.set("EMCY_CODE", emcy);
        memory.set("STATUSWORD", status);
        memory.set("MODE_OF_OPERATION_DISPL", memory.number("MODE_OF_OPERATION"));
        // The readings of the manual's monitor page.
        memory.set("SYS_DSP_VDC_BUS", 304);
        memory.set("SYS_SPL_MOD_TEMP", 26);
        let top_speed = memory.number("SYS_RG_POS_SPLIM").max(memory.number("SYS_RG_NEG_SPLIM"));
        memory.set("SYS_SP_REF_FAK", top_speed / 10.0);
        memory.set("SYS_I_REF_FAK", memory.number("SYS_MOT_IDM") / 10.0);
    }
}

impl Firmware for Axm {
    fn memory(&mut self) -> &mut Memory {
        &mut self.memory
    }

    fn read(&mut self, id: ParameterId) -> Result<Value, Denied> {
        self.require_present(id)?;
        if !self.memory.dictionary[id].is_writable() {
            self.update_measurements();
        }
        self.memory.read(id)
    }

    fn write(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        self.require_present(id)?;
        match self.memory.action_set_off_by(id, &value) {
            Some("store") => self.store(),
            Some(_) => {
                self.restart();
                Ok(())
            }
            None => self.memory.write(id, value),
        }
    }

    fn restart(&mut self) {
        self.memory.restart();
        self.enabled = false;
        self.alarms = u32::from(self.memory.number("SYS_SEL_MODE") == MODE_PLC) << NO_APPLICATION;
    }

    fn reply_delay(&self) -> Duration {
        Duration::from_millis(self.memory.number("SYS_SER_DELAY_TIME") as u64)
    }

    fn controls(&self) -> Vec<Control> {
        vec![
            Control { name: ENABLE_INPUT, on: Some(self.enable_input) },
            Control { name: FRONT_PANEL_STORE, on: None },
            Control { name: DOCUMENTED_ONLY, on: Some(self.documented_only) },
        ]
    }

    fn operate(&mut self, control: &str) {
        match control {
            ENABLE_INPUT => {
                self.enable_input = !self.enable_input;
                self.enabled = self.enable_input && self.alarms == 0;
            }
            FRONT_PANEL_STORE if self.store().is_ok() => self.restart(),
            DOCUMENTED_ONLY => {
                self.documented_only = !self.documented_only;
                self.restart();
            }
            _ => {}
        }
    }
}
