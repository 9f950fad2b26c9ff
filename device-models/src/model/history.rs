//! Undo and redo of values, whether still pending or already written.

use crate::profile::ParameterId;
use crate::value::Value;

const MOST_STEPS: usize = 1000;

/// One parameter going from what the grid showed to what it then showed. `None` is no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Move {
    pub id: ParameterId,
    pub from: Option<Value>,
    pub to: Option<Value>,
}

#[derive(Default)]
pub struct History {
    done: Vec<Vec<Move>>,
    undone: Vec<Vec<Move>>,
}

impl History {
    /// Records what one action of the user's did.
    pub fn record(&mut self, mut step: Vec<Move>) {
        step.retain(|change| change.from != change.to);
        if !step.is_empty() {
            self.undone.clear();
            self.done.push(step);
            self.done.drain(..self.done.len().saturating_sub(MOST_STEPS));
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.done.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    /// The moves that take back the last step.
    pub fn undo(&mut self) -> Vec<Move> {
        reverse_last(&mut self.done, &mut self.undone)
    }

    pub fn redo(&mut self) -> Vec<Move> {
        reverse_last(&mut self.undone, &mut self.done)
    }
}

fn reverse_last(from: &mut Vec<Vec<Move>>, onto: &mut Vec<Vec<Move>>) -> Vec<Move> {
    let Some(step) = from.pop() else { return Vec::new() };
    let reversed: Vec<Move> = step.into_iter().map(|Move { id, from, to }| Move { id, from: to, to: from }).collect();
    onto.push(reversed.clone());
    reversed
}
