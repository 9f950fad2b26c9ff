use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use transports::Clock;

use super::bootloader::Bootloader;
use super::{Control, Firmware, Knob, Memory, firmware_for};
use crate::profile::{Dictionary, LoaderKind, Profile};
use crate::text_file::FileError;
use crate::{Endpoint, Result};

const CABLE: &str = "Cable pulled";
const POWER_CUT: &str = "Power cut";
const POWER_CYCLE: &str = "Switch off and on";

struct State {
    firmware: Box<dyn Firmware>,
    bootloader: Option<Bootloader>,
    cable_pulled: bool,
}

/// One simulated device. Clones are handles on the same one.
#[derive(Clone)]
pub struct Unit {
    state: Arc<Mutex<State>>,
    dictionary: Arc<Dictionary>,
}

impl Unit {
    /// Fresh from the factory, but set to answer at `endpoint`.
    pub fn new(dictionary: Arc<Dictionary>, endpoint: Endpoint, serial: u32, clock: Clock) -> Self {
        let mut firmware = firmware_for(Memory::new(dictionary.clone(), endpoint, serial, clock));
        let bootloader = Bootloader::of(firmware.memory());
        start(firmware.as_mut());
        Self { state: Arc::new(Mutex::new(State { firmware, bootloader, cable_pulled: false })), dictionary }
    }

    /// Keeps its flash in `folder`, and starts from what an earlier run stored there.
    pub fn keep_state_in(&self, folder: &Path, profile: &Profile) -> Result<()> {
        std::fs::create_dir_all(folder).map_err(|error| FileError::new(folder.display(), None, error))?;
        let id: String = profile.id().chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).collect();
        let path = folder.join(format!("{id}@{}.json", self.endpoint().node));
        self.with(|firmware| {
            firmware.memory().keep_in(path, profile)?;
            start(firmware);
            Ok(())
        })
    }

    pub fn dictionary(&self) -> &Arc<Dictionary> {
        &self.dictionary
    }

    pub fn endpoint(&self) -> Endpoint {
        self.with(|firmware| firmware.memory().endpoint)
    }

    pub fn controls(&self) -> Vec<Control> {
        let mut state = self.state.lock();
        let own = [
            Control { name: CABLE, on: Some(state.cable_pulled) },
            Control { name: POWER_CUT, on: Some(!state.firmware.memory().has_power) },
            Control { name: POWER_CYCLE, on: None },
        ];
        own.into_iter()
            .chain(state.firmware.controls())
            .chain(state.bootloader.iter().flat_map(Bootloader::controls))
            .collect()
    }

    /// Presses a button, or flips a switch.
    pub fn operate(&self, control: &str) {
        let mut state = self.state.lock();
        match control {
            CABLE => state.cable_pulled = !state.cable_pulled,
            POWER_CUT => {
                state.firmware.restart();
                state.firmware.memory().has_power ^= true;
            }
            POWER_CYCLE => state.firmware.restart(),
            _ => {
                if !state.bootloader.as_mut().is_some_and(|bootloader| bootloader.operate(control)) {
                    state.firmware.operate(control);
                }
            }
        }
    }

    pub(super) fn unplug(&self) {
        self.state.lock().cable_pulled = true;
    }

    pub fn knobs(&self) -> Vec<Knob> {
        self.with(|firmware| firmware.knobs())
    }

    /// Sets a knob, as near to `value` as it goes.
    pub fn adjust(&self, knob: &str, value: f64) {
        let found = self.knobs().into_iter().find(|known| known.name == knob && value.is_finite());
        if let Some(Knob { range: [least, most], .. }) = found {
            self.with(|firmware| firmware.adjust(knob, value.clamp(least, most)));
        }
    }

    /// The names of the alarms that [`Self::raise`] can set off.
    pub fn alarms(&self) -> Vec<&str> {
        let alarms = self.dictionary.alarms.iter().filter(|alarm| self.with(|firmware| firmware.can_raise(alarm)));
        alarms.map(|alarm| alarm.name.as_str()).collect()
    }

    pub fn raise(&self, alarm: &str) {
        self.with(|firmware| {
            let found = self.dictionary.alarms.iter().find(|known| known.name == alarm && firmware.can_raise(known));
            found.inspect(|alarm| firmware.raise_alarm(alarm));
        });
    }

    pub(crate) fn with<T>(&self, work: impl FnOnce(&mut dyn Firmware) -> T) -> T {
        work(self.state.lock().firmware.as_mut())
    }

    /// For a front: `None` while the device is unplugged, starting or in its bootloader.
    pub(crate) fn if_listening<T>(&self, work: impl FnOnce(&mut dyn Firmware) -> Option<T>) -> Option<T> {
        let mut state = self.state.lock();
        if state.cable_pulled || !state.firmware.memory().is_awake() {
            return None;
        }
        let State { firmware, bootloader, .. } = &mut *state;
        if bootloader.as_mut().is_some_and(|bootloader| bootloader.is_running(firmware.memory())) {
            return None;
        }
        let result = work(firmware.as_mut());
        bootloader.iter_mut().for_each(|bootloader| bootloader.watch(firmware.as_mut()));
        result
    }

    /// What has been loaded into it, from the start of its flash; `None` while it has no whole program.
    pub fn program(&self) -> Option<Vec<u8>> {
        self.state.lock().bootloader.as_ref()?.program()
    }

    pub(super) fn loader(&self) -> Option<LoaderKind> {
        self.state.lock().bootloader.as_ref().map(Bootloader::kind)
    }

    /// For a bootloader's front: `None` while the device is unplugged or has no power.
    pub(super) fn with_bootloader<T>(
        &self,
        work: impl FnOnce(&mut Bootloader, &mut dyn Firmware) -> Option<T>,
    ) -> Option<T> {
        let State { firmware, bootloader, cable_pulled, .. } = &mut *self.state.lock();
        work(bootloader.as_mut().filter(|_| !*cable_pulled && firmware.memory().has_power)?, firmware.as_mut())
    }
}

fn start(firmware: &mut dyn Firmware) {
    firmware.restart();
    firmware.memory().skip_boot_time();
}
