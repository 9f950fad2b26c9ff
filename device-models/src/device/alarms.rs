//! Finding out which alarms are active, and logging them.

use jiff::Timestamp;
use transports::canopen::emcy::{Emergency, register_words};

use super::Device;
use crate::Result;
use crate::alarms::{Event, Happening, JournalFile, explain};
use crate::model::{ActiveAlarm, Connection, Model, Quality};
use crate::profile::bindings::AlarmSource;

/// Against a node that sends one new code after another.
const MOST_STANDING: usize = 16;

/// What a device remembers from one look at its alarms to the next.
#[derive(Default)]
pub(super) struct AlarmWatch {
    /// The codes of the emergencies that have not been taken back.
    standing: Vec<u16>,
    /// Opened at the first look. A simulated device has none, since it starts afresh in every run.
    file: Option<Option<JournalFile>>,
}

impl Model {
    /// `Err` says why an empty list of alarms would not mean that there is none.
    pub fn tells_alarms(&self) -> Result<(), String> {
        let Some(source) = &self.dictionary.bindings.alarms else {
            return Err("The profile does not say where this device shows its alarms.".to_owned());
        };
        let (when, log) = (source.when.iter().map(|when| &when.parameter), source.log.iter().map(|log| &log.count));
        let names = [&source.mask, &source.code, &source.emcy].into_iter().flatten().chain(when).chain(log);
        let mut ids = names.filter_map(|name| self.dictionary.find(name));
        match &self.info.doubt {
            _ if self.connection != Connection::Online => {
                Err("The device is not answering, so its alarms are unknown.".to_owned())
            }
            Some(doubt) => Err(doubt.clone()),
            None if ids.any(|id| self[id].value.is_some() && self[id].quality != Quality::Absent) => Ok(()),
            None => Err("The device does not give the parameters that hold its alarms.".to_owned()),
        }
    }
}

impl Device {
    pub(super) fn refresh_alarms(&mut self) -> Result<()> {
        if self.alarm_watch.file.is_none() {
            let open = || JournalFile::open(&self.folders.alarm_logs(), &self.name(), &self.model);
            self.alarm_watch.file = Some((!self.target.link.is_simulated()).then(open).flatten());
        }
        self.take_emergencies();
        let mut alarms = self.read_alarms()?;
        let warnings = self.read_alarm_words(&mut alarms)?;
        let mut logged = false;
        self.model.update_if(|model| {
            logged = model.info.doubt.is_none() && model.journal.observe(&alarms, &warnings, Timestamp::now());
            let changed = model.alarms != alarms || model.warnings != warnings;
            (model.alarms, model.warnings) = (alarms, warnings);
            changed || logged
        });
        if logged {
            self.save_journal();
        }
        Ok(())
    }

    pub(crate) fn log(&self, event: Event) {
        self.model.update(|model| model.journal.add(event));
        self.save_journal();
    }

    fn save_journal(&self) {
        self.alarm_watch.file.iter().flatten().for_each(JournalFile::save_soon);
    }

    fn take_emergencies(&mut self) {
        for (age, emergency) in self.driver.emergencies() {
            let Emergency { code, register, maker_data, .. } = emergency;
            let standing = &mut self.alarm_watch.standing;
            let alarm = if emergency.is_reset() {
                standing.clear();
                ActiveAlarm { code: format!("0x{code:04X}"), name: "Error reset".to_owned(), ..ActiveAlarm::default() }
            } else {
                if !standing.contains(&code) && standing.len() < MOST_STANDING {
                    standing.push(code);
                }
                explain::emergency(&self.dictionary, code)
            };
            let classes = Some(register_words(register).join(", ")).filter(|words| !words.is_empty());
            let classes = classes.map(|words| format!(" ({words})")).unwrap_or_default();
            let data = maker_data.map(|byte| format!("{byte:02X}")).join(" ");
            let detail = format!("Code 0x{code:04X}, error register 0x{register:02X}{classes}, maker's data {data}");
            let now = Timestamp::now();
            self.log(Event { time: now.checked_sub(age).unwrap_or(now), event: Happening::Emergency, alarm, detail });
        }
    }

    fn read_alarms(&mut self) -> Result<Vec<ActiveAlarm>> {
        let dictionary = self.dictionary();
        let Some(source) = &dictionary.bindings.alarms else { return Ok(Vec::new()) };
        let flagged = source.when.as_ref().map(|when| self.holds(when)).transpose()?.flatten();
        let mut alarms = Vec::new();
        if flagged != Some(false) {
            let mask = explain::bits(&dictionary.alarms, self.read_number(source.mask.as_ref())?);
            alarms.extend(mask.map(|(bit, known)| explain::alarm(known, format!("bit {bit}"))));
            if let code @ 1.. = self.read_code(source)? {
                add_new(&mut alarms, explain::code(&dictionary, code));
            }
            if alarms.is_empty()
                && let emcy @ 1.. = self.read_number(source.emcy.as_ref())?
            {
                alarms.push(explain::emergency(&dictionary, emcy as u16));
            }
        }
        if alarms.is_empty() && flagged != Some(true) {
            self.alarm_watch.standing.clear();
        } else if source.emcy.is_none() {
            // The error register gives only the class; the emergency said what it was.
            self.alarm_watch
                .standing
                .iter()
                .for_each(|code| add_new(&mut alarms, explain::emergency(&dictionary, *code)));
        }
        if alarms.is_empty() && flagged == Some(true) {
            alarms.push(explain::alarm(None, String::new()));
        }
        Ok(alarms)
    }

    /// Adds the causes behind active alarms, and gives the warnings.
    fn read_alarm_words(&mut self, alarms: &mut Vec<ActiveAlarm>) -> Result<Vec<ActiveAlarm>> {
        let mut warnings = Vec::new();
        for word in &self.dictionary().diagnostics.alarm_words {
            if word.behind.as_ref().is_some_and(|code| alarms.iter().all(|alarm| alarm.code != code.to_string())) {
                continue;
            }
            let set = explain::bits(&word.alarms, self.read_number(Some(&word.parameter))?);
            let known = set.filter(|(_, known)| known.is_some());
            let found = known.map(|(bit, known)| explain::alarm(known, format!("bit {bit}")));
            if word.warnings { &mut warnings } else { &mut *alarms }.extend(found);
        }
        Ok(warnings)
    }

    fn read_code(&mut self, source: &AlarmSource) -> Result<i128> {
        let Some(log) = &source.log else { return self.read_number(source.code.as_ref()) };
        let count = self.read_number(Some(&log.count))?;
        self.read_number(log.entries.iter().take(count as usize).next_back())
    }

    /// The bits of a bound parameter; 0 if there is none, or the device will not give it.
    fn read_number(&mut self, name: Option<&String>) -> Result<i128> {
        let Some((id, value)) = name.map(|name| self.read_named(name)).transpose()?.flatten() else { return Ok(0) };
        let width = self.dictionary[id].value_type.size().unwrap_or(0) * 8;
        Ok(value.as_int().unwrap_or(0) & ((1 << width) - 1))
    }
}

fn add_new(alarms: &mut Vec<ActiveAlarm>, alarm: ActiveAlarm) {
    if alarms.iter().all(|known| known.name != alarm.name) {
        alarms.push(alarm);
    }
}
