//! Keeping fresh backups, without ever losing the ones before them.

use super::{Machine, Member, Moment, Outcomes, Snapshot};
use crate::jobs::Backup;
use crate::parameter_file::{ParameterFile, compare};
use crate::profile::bindings::IdentityField;
use crate::text_file::FileError;
use crate::{Error, Result};

const AUTOMATIC_NOTE: &str = "The backups until then, kept automatically";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kept {
    /// The device's first backup, or one in place of an older.
    Saved,
    /// The file says the same already, and so is not touched.
    Unchanged,
    /// Another unit answers, with other settings: it may be a spare that still needs the old ones.
    HeldBack(String),
}

#[derive(Clone, Debug)]
pub struct Keeping {
    pub outcomes: Outcomes<Kept>,
    /// Where the backups that were replaced are now.
    pub superseded: Option<Snapshot>,
}

/// What to do with a fresh backup, and the one that is there.
type Verdict = (Kept, Option<ParameterFile>);

/// Some makers leave it blank or zero.
pub(super) fn serial_number(identity: &std::collections::BTreeMap<IdentityField, String>) -> Option<&str> {
    identity
        .get(&IdentityField::Serial)
        .map(String::as_str)
        .filter(|serial| !serial.trim_matches(['0', 'x']).is_empty())
}

fn is_same(old: &ParameterFile, new: &ParameterFile) -> bool {
    (&old.identity, old.simulated, &old.missing) == (&new.identity, new.simulated, &new.missing)
        && compare(old, new).is_empty()
}

fn why_another_unit(old: &ParameterFile, new: &ParameterFile) -> Option<String> {
    use IdentityField::{Product, Serial, Variant, Vendor};
    if new.simulated && !old.simulated {
        return Some("it is simulated, and the backup is of a real device".to_owned());
    }
    let differing = [Vendor, Product, Variant, Serial].into_iter().find_map(|field| {
        let (was, is) = old.identity.get(&field).zip(new.identity.get(&field)).filter(|(was, is)| was != is)?;
        Some(format!("its {} is {is}, not {was}", field.name()))
    });
    differing.filter(|_| !compare(old, new).is_empty())
}

impl Machine {
    /// Saves what [`crate::jobs::backup`] has read of each device. `takes_other_units` overrides [`Kept::HeldBack`].
    pub fn keep_backups(&self, read: &Outcomes<Backup>, takes_other_units: bool) -> Result<Keeping> {
        let mut verdicts = Vec::new();
        for (member, backup) in read {
            let backup = backup.as_ref().map_err(Error::clone);
            verdicts.push(backup.and_then(|backup| self.judge(member, backup, takes_other_units)));
        }
        let replaced = read.iter().zip(&verdicts).filter_map(|((member, _), verdict)| match verdict {
            Ok((Kept::Saved, Some(old))) => Some((member, old)),
            _ => None,
        });
        let superseded = self.keep_superseded(replaced.collect())?;
        let save = |((member, backup), verdict): (&(Member, Result<Backup>), Result<Verdict>)| {
            let kept = verdict.and_then(|(kept, old)| {
                if let (Kept::Saved, Ok(backup)) = (&kept, backup) {
                    let note = old.map(|old| old.note).unwrap_or_default();
                    ParameterFile { note, ..backup.file.clone() }.save(&self.backup_path(member))?;
                }
                Ok(kept)
            });
            (member.clone(), kept)
        };
        Ok(Keeping { outcomes: read.iter().zip(verdicts).map(save).collect(), superseded })
    }

    fn judge(&self, member: &Member, backup: &Backup, any_unit: bool) -> Result<Verdict> {
        let path = self.backup_path(member);
        let folder = path.parent().unwrap_or(self.folder());
        std::fs::create_dir_all(folder)
            .map_err(|error| FileError::new(folder.display(), None, format!("cannot create this folder: {error}")))?;
        if backup.failure().is_some() {
            // It goes beside the good one, and the error says what is missing.
            backup.save(&path)?;
        }
        if !path.exists() {
            return Ok((Kept::Saved, None));
        }
        let old = ParameterFile::load(&path)
            .map_err(|error| Error::Invalid(format!("{error} It is not overwritten; mend it or move it away.")))?;
        let kept = match why_another_unit(&old, &backup.file).filter(|_| !any_unit) {
            Some(why) => Kept::HeldBack(format!("Another unit answers: {why}. Its backup is left as it was.")),
            None if is_same(&old, &backup.file) => Kept::Unchanged,
            None => Kept::Saved,
        };
        Ok((kept, Some(old)))
    }

    /// Takes a snapshot of all backups, unless the newest one holds those that are about to go.
    fn keep_superseded(&self, replaced: Vec<(&Member, &ParameterFile)>) -> Result<Option<Snapshot>> {
        if replaced.is_empty() {
            return Ok(None);
        }
        let holds_them = |snapshot: &Snapshot| {
            let moment = Moment::Snapshot(snapshot.clone());
            replaced.iter().all(|(member, old)| self.settings(&moment, member).is_ok_and(|kept| is_same(old, &kept)))
        };
        match self.snapshots().0.pop().filter(holds_them) {
            Some(newest) => Ok(Some(newest)),
            None => self.save_snapshot(AUTOMATIC_NOTE, &self.all_settings(&Moment::Backup, &self.devices)),
        }
    }

    /// The other device whose backup has this serial number, among those of the same type.
    pub(super) fn owner_of(&self, member: &Member, serial: &str) -> Option<&Member> {
        self.devices.iter().filter(|other| other.is_kin_of(member)).find(|other| {
            self.settings(&Moment::Backup, other).is_ok_and(|file| serial_number(&file.identity) == Some(serial))
        })
    }
}
