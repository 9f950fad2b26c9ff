//! Writing settings that change as one, behind the locks that the driver names.

use std::collections::HashMap;

use super::{Outcome, Row};
use crate::drivers::Block;
use crate::profile::ParameterId;
use crate::value::Value;
use crate::{Device, Error, ErrorClass, Result};

type Values = HashMap<ParameterId, Value>;

/// Writes the block's due rows. After a failure it is put back as it was, since half of it is worse than none.
pub(super) fn write(device: &mut Device, block: &Block, rows: &mut Vec<Row>) -> Result<()> {
    let is_due = |row: &Row| row.outcome == Outcome::NotReached && block.members.contains(&row.id);
    let due = || rows.iter().filter(|row| is_due(row));
    let mut before: Values = due().map(|row| (row.id, row.before.clone())).collect();
    let mut wanted: Values = due().map(|row| (row.id, row.wanted.clone())).collect();
    for lock in &block.locks {
        if let Some((id, value)) = device.read_named(&device.dictionary()[lock.id].name)? {
            before.insert(id, value.clone());
            wanted.entry(id).or_insert_with(|| value.clone());
            if rows.iter().all(|row| row.id != id) {
                let (before, wanted) = (value.clone(), value.clone());
                rows.push(Row { id, before, wanted, now: Some(value), outcome: Outcome::Unchanged });
            }
        }
    }

    let mut run = Run { device, block, now: before.clone(), failed: None };
    let mut result = run.reach(&wanted);
    let failed = run.failed;
    if result.is_err()
        && let Err(cause) = run.reach(&before)
    {
        result = result.map_err(|error| match error.class() {
            ErrorClass::Refused => Error::Refused(format!("{error}. Putting it back failed too: {cause}")),
            _ => error,
        });
    }
    for row in rows.iter_mut().filter(|row| wanted.contains_key(&row.id)) {
        row.now = run.now.get(&row.id).cloned();
        if Some(row.id) == failed || result.is_err() && row.now.as_ref() != Some(&row.before) {
            row.outcome = Outcome::Failed;
        } else if result.is_ok() && is_due(row) {
            row.outcome = Outcome::Written;
        }
    }
    result
}

struct Run<'a> {
    device: &'a mut Device,
    block: &'a Block,
    /// Without those whose value is unknown.
    now: Values,
    failed: Option<ParameterId>,
}

impl Run<'_> {
    fn reach(&mut self, goal: &Values) -> Result<()> {
        let block = self.block;
        for lock in block.locks.iter().filter(|lock| goal.contains_key(&lock.id)) {
            let differs = |id| goal.get(id).is_some_and(|value| self.now.get(id) != Some(value));
            if lock.covers.iter().any(differs) {
                let opened = (lock.opened)(self.now.get(&lock.id).unwrap_or(&goal[&lock.id]));
                // A device that has no use for a lock may refuse it, and take the rest all the same.
                match self.set(lock.id, &opened) {
                    Err(error) if error.class() == ErrorClass::Refused => self.failed = None,
                    result => result?,
                }
            }
        }
        let locks = block.locks.iter().rev().map(|lock| &lock.id);
        let others = block.members.iter().filter(|id| block.locks.iter().all(|lock| lock.id != **id));
        others.chain(locks).filter_map(|id| goal.get_key_value(id)).try_for_each(|(id, value)| self.set(*id, value))
    }

    fn set(&mut self, id: ParameterId, value: &Value) -> Result<()> {
        if self.now.get(&id) == Some(value) {
            return Ok(());
        }
        self.now.remove(&id);
        let result = self.device.write(id, value);
        self.failed = result.is_err().then_some(id);
        let now = if result.is_ok() { Some(value.clone()) } else { self.device.read_back(id).ok() };
        self.now.extend(now.map(|now| (id, now)));
        result
    }
}
