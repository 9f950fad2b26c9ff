//! The last step: bringing the settings back to those of the backup.

use std::path::Path;

use super::Report;
use super::report::Setting;
use crate::device::Feature;
use crate::jobs::bulk::{self, Group, Intent, Outcome, Plan};
use crate::jobs::{read_all, run_action};
use crate::parameter_file::ParameterFile;
use crate::profile::ParameterId;
use crate::value::Value;
use crate::{Device, ErrorClass, Result};

/// A restart at another address can change further settings, which then need a store of their own.
const MOST_STORES: usize = 2;

pub(super) fn restore(
    device: &mut Device,
    backup: &Path,
    groups: &[Group],
    mut unstored: bool,
    report: &mut Report,
) -> Result<()> {
    let (file, dictionary) = (ParameterFile::load(backup)?, device.dictionary());
    // Another vendor or product after the upgrade means that the image was the wrong one.
    file.check_identity(&device.model().lock().info, &dictionary)?;
    let wanted = Intent::from_file(&file, device.profile(), &dictionary)?.values().to_vec();
    let mut restorer = Restorer { device, wanted, groups, report };
    restorer.drop_unreadable()?;
    for stores in 0.. {
        let mut plan = restorer.plan()?;
        let lasting: Vec<_> = plan.taken().map(|change| change.id).filter(|id| !dictionary[*id].volatile).collect();
        if stores == MOST_STORES && !lasting.is_empty() {
            lasting.iter().for_each(|id| restorer.give_up(*id, "it does not last through a restart".to_owned()));
            plan = restorer.plan()?;
        } else {
            unstored |= !lasting.is_empty();
        }
        restorer.write(plan)?;
        if !std::mem::take(&mut unstored) || !restorer.store_and_restart()? {
            break;
        }
    }
    restorer.report.compared = Some(restorer.wanted.len());
    Ok(())
}

struct Restorer<'a> {
    device: &'a mut Device,
    /// Less what the new firmware has turned down.
    wanted: Vec<(ParameterId, Value)>,
    groups: &'a [Group],
    report: &'a mut Report,
}

impl Restorer<'_> {
    fn setting(&self, id: ParameterId, reason: Option<String>) -> Setting {
        let parameter = &self.device.dictionary()[id];
        let value = self.wanted.iter().find(|(known, _)| *known == id).map(|(_, value)| parameter.describe(value));
        Setting { name: parameter.name.clone(), value: value.unwrap_or_default(), reason }
    }

    fn give_up(&mut self, id: ParameterId, reason: String) {
        let setting = self.setting(id, Some(reason));
        self.report.restored.retain(|known| known.name != setting.name);
        self.report.refused.push(setting);
        self.wanted.retain(|(known, _)| *known != id);
    }

    fn drop_unreadable(&mut self) -> Result<()> {
        let readings = read_all(self.device, &self.wanted.iter().map(|(id, _)| *id).collect::<Vec<_>>())?;
        self.report.absent = readings.absent.iter().map(|id| self.setting(*id, None)).collect();
        self.wanted.retain(|(id, _)| !readings.absent.contains(id));
        for (id, error) in readings.failed {
            if error.class() == ErrorClass::Unreachable {
                return Err(error);
            }
            self.give_up(id, error.to_string());
        }
        Ok(())
    }

    fn plan(&mut self) -> Result<Plan> {
        let intent = Intent::from_readings(&self.device.dictionary(), self.wanted.clone())?;
        let mut plan = bulk::plan(self.device, intent)?;
        for change in &mut plan.changes {
            // What the user has accepted before is taken already.
            let is_chosen = change.group.is_none_or(|group| self.groups.contains(&group));
            change.take = Some(is_chosen || change.take == Some(true));
        }
        // The upgrade has had the device out of operation anyway.
        plan.decide_pause(true);
        let left = plan.changes.iter().filter(|change| change.take == Some(false));
        self.report.left =
            left.map(|it| self.setting(it.id, it.group.map(|group| format!("group '{group}'")))).collect();
        Ok(plan)
    }

    /// Goes on past each setting that is refused, so that one cannot cost the others.
    fn write(&mut self, mut plan: Plan) -> Result<()> {
        while plan.taken().next().is_some() {
            let written = bulk::apply(self.device, &plan, false)?;
            for row in written.rows.iter().filter(|row| row.outcome == Outcome::Written) {
                let setting = self.setting(row.id, None);
                if !self.report.restored.contains(&setting) {
                    self.report.restored.push(setting);
                }
            }
            let Some(failure) = written.failure else { break };
            let failed = written.rows.iter().find(|row| row.outcome == Outcome::Failed);
            match failed.filter(|row| self.wanted.iter().any(|(id, _)| *id == row.id)) {
                Some(row) if failure.class() == ErrorClass::Refused => self.give_up(row.id, failure.to_string()),
                _ => return Err(failure),
            }
            plan = self.plan()?;
        }
        Ok(())
    }

    /// Says whether it has restarted.
    fn store_and_restart(&mut self) -> Result<bool> {
        for (action, consequence) in
            [("store", "The restored settings are not stored."), ("reset", "The store is not checked by a restart.")]
        {
            let reason = match self.device.require(Feature::Action(action)) {
                Err(reason) => reason,
                Ok(()) => match run_action(self.device, action) {
                    Err(error) if error.is_absent() => error,
                    result => {
                        result?;
                        self.report.stored = true;
                        continue;
                    }
                },
            };
            self.report.notes.push(format!("{consequence} {reason}"));
            return Ok(false);
        }
        Ok(true)
    }
}
