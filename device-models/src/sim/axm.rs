//! The simulated Phase AxM.

use std::time::Duration;

use transports::canopen::nmt::State;

use super::cia402::{FAULT_RESET, PowerState};
use super::{Control, Denied, Firmware, Memory, NodeEvent, NodeQuirks, axm_aliases};
use crate::profile::{Evidence, Parameter, ParameterId, Protocol};
use crate::value::{Value, parse_integer};

const LOCK_DRIVE: u8 = 18;
const NO_APPLICATION: u8 = 20;
const MOTOR_TOO_HOT: u8 = 21;
const FIELDBUS: u8 = 30;
const CAN_SWITCHES: [&str; 2] = ["SYS_CAN_EN", "SYS_CANOPEN_ENABLED"];
const MODE_PLC: f64 = 2.0;

const ENABLE_INPUT: &str = "Enable input (DI0)";
const FRONT_PANEL_STORE: &str = "Store at the front panel";
const DOCUMENTED_ONLY: &str = "Documented registers only";
const OPEN_PTC: &str = "Raise the alarm \"Motor too hot\"";

pub(super) struct Axm {
    memory: Memory,
    /// Bit n is alarm n.
    alarms: u32,
    enable_input: bool,
    /// The drive enables on the input's rising edge, so a restart leaves it disabled.
    power: PowerState,
    /// As the CAN switches stood at the last start.
    on_can: bool,
    /// Lacks the assumed registers, as a real drive does.
    documented_only: bool,
}

impl Axm {
    pub fn new(mut memory: Memory) -> Self {
        if memory.dictionary.protocol == Protocol::Canopen {
            CAN_SWITCHES.into_iter().for_each(|switch| memory.set_factory(switch, true));
            memory.set_factory("DEVICE_TYPE", 402);
            memory.set_factory("IDENTITY_ENTRIES", 4);
            memory.set_factory("STORE_ENTRIES", 1);
        }
        let power = PowerState::default();
        Self { memory, alarms: 0, enable_input: false, power, on_can: false, documented_only: false }
    }

    fn raise(&mut self, alarm: u8) {
        self.alarms |= 1 << alarm;
        self.power = PowerState::Fault;
    }

    fn write_object(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        self.memory.write(id, value)?;
        axm_aliases::follow(&mut self.memory, id);
        if self.memory.dictionary.find("CONTROLWORD") == Some(id) {
            match self.memory.number("CONTROLWORD") as u16 {
                // A hardware reset (6.2.1).
                control if control & FAULT_RESET != 0 => self.restart(),
                control => self.power = self.power.after(control, self.memory.number("QUICK_STOP_OPT")),
            }
        }
        Ok(())
    }

    fn require_present(&self, id: ParameterId) -> Result<(), Denied> {
        let hidden = self.documented_only && self.memory.dictionary[id].evidence == Evidence::Assumed;
        if hidden { Err(Denied::Absent) } else { Ok(()) }
    }

    fn store(&mut self) -> Result<(), Denied> {
        if self.power.has_torque() {
            return Err(Denied::WrongState);
        }
        self.memory.store()?;
        self.raise(LOCK_DRIVE);
        Ok(())
    }

    fn update_measurements(&mut self) {
        let emcy = self.emergency();
        let memory = &mut self.memory;
        memory.set("ERROR_REGISTER", u8::from(self.alarms != 0));
        memory.set("MANUFACTURER_STATUS", self.alarms);
        memory.set("SYS_ALARM_MASK", self.alarms);
        memory.set("SYS_EMERGENCY_CODE", emcy);
        memory.set("EMCY_CODE", emcy);
        memory.set("STATUSWORD", self.power as u16);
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
            None if self.memory.dictionary.protocol == Protocol::Canopen => self.write_object(id, value),
            None => self.memory.write(id, value),
        }
    }

    fn restart(&mut self) {
        self.memory.restart();
        (self.power, self.alarms) = (PowerState::default(), 0);
        if self.memory.number("SYS_SEL_MODE") == MODE_PLC {
            self.raise(NO_APPLICATION);
        }
        self.on_can = CAN_SWITCHES.into_iter().all(|switch| self.memory.number(switch) != 0.0);
        if self.memory.dictionary.protocol == Protocol::Canopen {
            axm_aliases::load(&mut self.memory);
        }
    }

    fn node_quirks(&self) -> NodeQuirks {
        let mut quirks = NodeQuirks { no_lss: true, lax_pdo_setup: true, is_off: !self.on_can, ..Default::default() };
        quirks.sdo.no_block_transfer = true;
        quirks
    }

    fn hear(&mut self, event: NodeEvent) {
        match event {
            NodeEvent::Entered(State::Operational) => self.memory.set("SYS_NODE_STATE", 2),
            NodeEvent::Entered(State::Stopped) => self.memory.set("SYS_NODE_STATE", 3),
            NodeEvent::Entered(_) => self.memory.set("SYS_NODE_STATE", 1),
            NodeEvent::GuardingLost => self.raise(FIELDBUS),
            NodeEvent::HeartbeatLost | NodeEvent::PdoReceived => {}
        }
    }

    fn emergency(&mut self) -> u16 {
        // The lowest number is the gravest alarm.
        let mut alarms = self.memory.dictionary.alarms.iter();
        let gravest = alarms.find(|alarm| alarm.bit == Some(self.alarms.trailing_zeros() as u8));
        gravest.and_then(|alarm| parse_integer(&alarm.emcy.as_ref()?.to_string())).unwrap_or(0) as u16
    }

    fn store_part(&mut self, _covers: &dyn Fn(&Parameter) -> bool) -> Result<(), Denied> {
        self.store()
    }

    fn reply_delay(&self) -> Duration {
        Duration::from_millis(self.memory.number("SYS_SER_DELAY_TIME") as u64)
    }

    fn controls(&self) -> Vec<Control> {
        vec![
            Control { name: ENABLE_INPUT, on: Some(self.enable_input) },
            Control { name: FRONT_PANEL_STORE, on: None },
            Control { name: OPEN_PTC, on: None },
            Control { name: DOCUMENTED_ONLY, on: Some(self.documented_only) },
        ]
    }

    fn operate(&mut self, control: &str) {
        match control {
            ENABLE_INPUT => {
                self.enable_input = !self.enable_input;
                if self.alarms == 0 {
                    self.power = if self.enable_input { PowerState::OperationEnabled } else { PowerState::default() };
                }
            }
            OPEN_PTC => self.raise(MOTOR_TOO_HOT),
            FRONT_PANEL_STORE if self.store().is_ok() => self.restart(),
            DOCUMENTED_ONLY => {
                self.documented_only = !self.documented_only;
                self.restart();
            }
            _ => {}
        }
    }
}
