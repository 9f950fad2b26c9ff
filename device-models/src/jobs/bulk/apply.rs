use std::path::PathBuf;

use transports::Cancel;

use super::{Plan, Skipped, accepted, blocks, pause};
use crate::device::Feature;
use crate::jobs::read::read_until_lost;
use crate::jobs::{ActionReport, read_all, run_action};
use crate::model::Phase;
use crate::parameter_file::ParameterFile;
use crate::profile::ParameterId;
use crate::value::Value;
use crate::{Device, Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It already had the value.
    Unchanged,
    /// Written and read back.
    Written,
    /// The user left it out.
    Left,
    /// The run stopped before it.
    NotReached,
    /// The write failed, or it does not read as it should.
    Failed,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        match self {
            Self::Unchanged => "unchanged",
            Self::Written => "written",
            Self::Left => "left",
            Self::NotReached => "not reached",
            Self::Failed => "failed",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub id: ParameterId,
    pub before: Value,
    pub wanted: Value,
    /// `None` where a write went out and its effect could not be read.
    pub now: Option<Value>,
    pub outcome: Outcome,
}

/// What a bulk write did, parameter by parameter.
#[derive(Clone, Debug)]
pub struct Report {
    pub rows: Vec<Row>,
    pub skipped: Vec<Skipped>,
    /// The file with the values from before.
    pub saved_to: Option<PathBuf>,
    /// Why it stopped. Nothing was stored then.
    pub failure: Option<Error>,
    pub stored: Option<ActionReport>,
}

impl Report {
    /// The rows whose value is, or may be, no longer what it was.
    pub fn changed(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.now.as_ref() != Some(&row.before))
    }

    /// The values that undo it.
    pub fn way_back(&self) -> Vec<(ParameterId, Value)> {
        self.changed().map(|row| (row.id, row.before.clone())).collect()
    }
}

impl Plan {
    /// `Ok` only if the device has ended up with all that was asked for.
    pub fn verdict(&self, report: &Report) -> Result<()> {
        let lacking = (!self.lacking.is_empty()).then(|| {
            Error::Refused(format!("All else is restored, but the device does not have {}.", self.lacking.join(", ")))
        });
        report.failure.clone().or(lacking).map_or(Ok(()), Err)
    }
}

/// Carries out a plan. An `Err` means that nothing was written; a later failure is in the report.
pub fn apply(device: &mut Device, plan: &Plan, store: bool) -> Result<Report> {
    if let Some(group) = plan.undecided().first() {
        return Err(Error::Invalid(format!(
            "The {group} differences must be taken or left first. {}",
            group.explanation()
        )));
    }
    let mut plan = plan.clone();
    plan.settle();
    let plan = &plan;
    pause::require_decided(plan)?;
    if store {
        device.require(Feature::Action("store"))?;
    }
    check_still_true(device, plan)?;
    let saved_to = plan.taken().next().map(|_| save_present_values(device, plan)).transpose()?;
    if let Err(error) = accepted::remember(device, plan) {
        tracing::warn!("Your choices are not remembered. {error}");
    }

    let row = |id, before: &Value, wanted: &Value, outcome| Row {
        id,
        before: before.clone(),
        wanted: wanted.clone(),
        now: Some(before.clone()),
        outcome,
    };
    let changes = plan.changes.iter().map(|change| {
        row(
            change.id,
            &change.present,
            &change.wanted,
            if change.take == Some(true) { Outcome::NotReached } else { Outcome::Left },
        )
    });
    let mut rows: Vec<Row> =
        changes.chain(plan.unchanged.iter().map(|(id, value)| row(*id, value, value, Outcome::Unchanged))).collect();

    let mut stored = None;
    let result = pause::around(device, plan, |device| {
        if saved_to.is_some() {
            let written = device.while_writing(|device| write_rows(device, &mut rows));
            // Even after a cancel, the user must learn what has changed.
            let cancel = std::mem::replace(&mut device.cancel, Cancel::never());
            let verified = verify(device, &mut rows);
            device.cancel = cancel;
            written.and(verified)?;
        }
        stored = store.then(|| run_action(device, "store")).transpose()?;
        Ok(())
    });
    Ok(Report { rows, skipped: plan.skipped.clone(), saved_to, failure: result.err(), stored })
}

/// The user may have looked at the plan for a long time.
fn check_still_true(device: &mut Device, plan: &Plan) -> Result<()> {
    device.require(Feature::Write)?;
    let now = read_all(device, &plan.taken().map(|change| change.id).collect::<Vec<_>>())?.values;
    let mut now = now.into_iter();
    if let Some(moved) = plan.taken().find(|change| now.next() != Some((change.id, change.present.clone()))) {
        let name = &device.dictionary()[moved.id].name;
        return Err(Error::Refused(format!(
            "{name} has changed since the plan was made. Nothing was written; start again."
        )));
    }
    device.require_axis_disabled("write several settings at once").map(drop)
}

fn save_present_values(device: &Device, plan: &Plan) -> Result<PathBuf> {
    let mut present: Vec<_> = plan.changes.iter().map(|change| (change.id, change.present.clone())).collect();
    present.extend(plan.unchanged.iter().cloned());
    let mut file = ParameterFile::of_device(&device.model().lock(), &present);
    file.note = format!("The values of {} before they were overwritten.", device.name());
    Ok(file.save_dated(&device.folders.replaced_values())?)
}

fn write_rows(device: &mut Device, rows: &mut Vec<Row>) -> Result<()> {
    let dictionary = device.dictionary();
    let blocks = device.driver.staging().map(|staging| staging.blocks(&dictionary)).unwrap_or_default();
    let due: Vec<usize> = (0..rows.len()).filter(|at| rows[*at].outcome == Outcome::NotReached).collect();
    for (done, &at) in due.iter().enumerate() {
        device.report(Phase::Writing, done, due.len());
        device.cancel.check()?;
        if let Some(block) = blocks.iter().find(|block| block.members.contains(&rows[at].id)) {
            if rows[at].outcome == Outcome::NotReached {
                blocks::write(device, block, rows)?;
            }
            continue;
        }
        let row = &mut rows[at];
        (row.now, row.outcome) = (None, Outcome::Failed);
        device.write(row.id, &row.wanted)?;
        (row.now, row.outcome) = (Some(row.wanted.clone()), Outcome::Written);
    }
    Ok(())
}

/// Reads everything back, since writing one parameter can change another.
fn verify(device: &mut Device, rows: &mut [Row]) -> Result<()> {
    let dictionary = device.dictionary();
    let (readings, ended) =
        read_until_lost(device, &rows.iter().map(|row| row.id).collect::<Vec<_>>(), Phase::Verifying);
    let mut result = ended.and(readings.failed.into_iter().next().map_or(Ok(()), |(_, error)| Err(error)));
    let mut values: std::collections::HashMap<_, _> = readings.values.into_iter().collect();
    for row in rows {
        let parameter = &dictionary[row.id];
        let now = values.remove(&row.id);
        if matches!(row.outcome, Outcome::Written | Outcome::Unchanged) && now.as_ref() != Some(&row.wanted) {
            let found = match &now {
                Some(now) => parameter.describe(now),
                None if readings.absent.contains(&row.id) => "absent".to_owned(),
                None => continue,
            };
            row.outcome = Outcome::Failed;
            let cause = format!("{} reads {found} at the end, not {}", parameter.name, parameter.describe(&row.wanted));
            result = result.and(Err(Error::Refused(cause)));
        }
        row.now = now.or(row.now.take());
    }
    result
}
