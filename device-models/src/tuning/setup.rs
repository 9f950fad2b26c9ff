//! Setting a drive up for one of its routines, and putting it back.
//! The way back is saved as a parameter file first, so that it outlasts the program.

use std::path::PathBuf;

use crate::device::Feature;
use crate::model::Model;
use crate::parameter_file::ParameterFile;
use crate::profile::bindings::{IdentityField, Step};
use crate::profile::tuning::Routine;
use crate::profile::{Dictionary, ParameterId};
use crate::text_file::FileError;
use crate::value::Value;
use crate::{Device, Error, Result, jobs};

pub type Assignments = Vec<(ParameterId, Value)>;

/// What is left to do once the values are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restart {
    Done,
    /// The user must store and restart the drive.
    ByHand,
}

pub(super) fn assignment(dictionary: &Dictionary, step: &Step) -> Option<(ParameterId, Value)> {
    let id = dictionary.find(&step.write)?;
    Some((id, dictionary[id].parse(&step.value.to_string()).ok()?))
}

impl Routine {
    pub fn assignments(&self, dictionary: &Dictionary) -> Assignments {
        self.setup.iter().filter_map(|step| assignment(dictionary, step)).collect()
    }

    /// Whether the drive, as last read, runs this routine when it is enabled.
    pub fn is_set_up(&self, model: &Model) -> bool {
        let values = self.assignments(&model.dictionary);
        let mut options = self.options.iter().filter_map(|option| model.dictionary.find(&option.parameter));
        values.len() == self.setup.len() && model.runs_with(&values) && options.all(|id| !model[id].awaits_restart)
    }
}

impl Model {
    /// The device has these values, and needs no restart for them.
    pub fn runs_with(&self, values: &[(ParameterId, Value)]) -> bool {
        values.iter().all(|(id, value)| self[*id].value.as_ref() == Some(value) && !self[*id].awaits_restart)
    }

    /// The name of the routine that the drive is set up for, if it is.
    pub fn routine_set_up(&self) -> Option<&str> {
        let mut tests = self.dictionary.tuning.tests.iter();
        Some(&tests.find(|test| test.routine.as_ref().is_some_and(|routine| routine.is_set_up(self)))?.name)
    }
}

fn way_back_path(device: &Device) -> PathBuf {
    let serial = device.model().lock().info.identity.get(&IdentityField::Serial).cloned().unwrap_or_default();
    let name = format!("before test {} {serial}", device.name());
    let name: String = name.trim().chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).collect();
    device.folders.replaced_values().join(name + ".json")
}

/// The values that a routine's setup has replaced and that are yet to be put back, also from an earlier session.
pub fn way_back(device: &mut Device) -> Result<Assignments> {
    let path = way_back_path(device);
    if !path.exists() {
        return Ok(Vec::new());
    }
    let (file, dictionary) = (ParameterFile::load(&path)?, device.dictionary());
    let matched = file.match_to(device.profile(), &dictionary)?;
    let values: Assignments = matched.values.into_iter().map(|(id, value, _)| (id, value)).collect();
    jobs::read_all(device, &values.iter().map(|(id, _)| *id).collect::<Vec<_>>())?;
    let model = device.model().lock();
    // A simulated drive is new at each start. A real one may hold the old values without having stored them.
    let is_obsolete = model.info.simulated && model.runs_with(&values);
    drop(model);
    if is_obsolete { forget_way_back(device).map(|()| Vec::new()) } else { Ok(values) }
}

/// For when the drive has been seen to restart with its old values.
pub fn forget_way_back(device: &mut Device) -> Result<()> {
    let path = way_back_path(device);
    Ok(std::fs::remove_file(&path).map_err(|error| FileError::new(path.display(), None, error))?)
}

/// Writes the routine's setup and the user's `options`, stores and restarts. It enables nothing.
pub fn set_up(device: &mut Device, routine: &Routine, options: Assignments) -> Result<Restart> {
    let dictionary = device.dictionary();
    let values: Assignments = options.into_iter().chain(routine.assignments(&dictionary)).collect();
    jobs::check_assignments(&dictionary, &values)?;
    device.require(Feature::Write)?;
    device.require_axis_disabled("set up a test")?;
    check_options(device, routine, &values)?;

    // Going from one routine to the next must keep what was there before the first.
    let mut before = way_back(device)?;
    for (id, _) in &values {
        if !before.iter().any(|(known, _)| known == id) {
            before.push((*id, device.read(*id)?));
        }
    }
    let (path, folder) = (way_back_path(device), device.folders.replaced_values());
    std::fs::create_dir_all(&folder).map_err(|error| FileError::new(folder.display(), None, error))?;
    let file = ParameterFile::of_device(&device.model().lock(), &before);
    file.save(&path)?;
    write_and_restart(device, &values)
}

fn check_options(device: &mut Device, routine: &Routine, values: &Assignments) -> Result<()> {
    let dictionary = device.dictionary();
    for option in &routine.options {
        let (Some(limit), Some(id)) = (&option.at_most, dictionary.find(&option.parameter)) else { continue };
        let chosen = values.iter().find(|(known, _)| *known == id).map(|(_, value)| value.clone());
        let chosen = chosen.map_or_else(|| device.read(id), Ok)?;
        if let Some((limit_id, most)) = device.read_named(limit)?
            && chosen.as_f64().map(f64::abs) > most.as_f64()
        {
            let (label, most, unit) = (&option.label, dictionary[limit_id].text(&most), &dictionary[limit_id].unit);
            return Err(Error::Invalid(format!("{label} exceeds {limit}. Use at most {most} {unit}.")));
        }
    }
    Ok(())
}

/// Undoes [`set_up`]. After [`Restart::ByHand`], call [`forget_way_back`] once the drive runs with its old values.
pub fn put_back(device: &mut Device) -> Result<Restart> {
    let values = way_back(device)?;
    if values.is_empty() {
        return Ok(Restart::Done);
    }
    device.require_axis_disabled("end the test")?;
    let restart = write_and_restart(device, &values)?;
    if restart == Restart::Done {
        forget_way_back(device)?;
    }
    Ok(restart)
}

fn write_and_restart(device: &mut Device, values: &Assignments) -> Result<Restart> {
    jobs::write_values(device, values, |_| ())?;
    let actions = ["store", "reset"];
    if actions.iter().any(|name| device.require(Feature::Action(name)).is_err()) {
        return Ok(Restart::ByHand);
    }
    actions.iter().try_for_each(|name| jobs::run_action(device, name).map(drop))?;
    if device.model().lock().runs_with(values) {
        return Ok(Restart::Done);
    }
    Err(Error::Refused("The drive has restarted without the values that were written. Try again.".to_owned()))
}
