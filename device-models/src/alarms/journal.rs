//! Our own time-stamped log of a device's alarms.

use std::collections::VecDeque;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::model::ActiveAlarm;

const MOST_EVENTS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Happening {
    Raised,
    Warned,
    Cleared,
    /// A CANopen emergency frame.
    Emergency,
    /// The user asked for the alarms to be reset.
    Reset,
}

impl Happening {
    pub fn name(self) -> &'static str {
        match self {
            Self::Raised => "Alarm",
            Self::Warned => "Warning",
            Self::Cleared => "Cleared",
            Self::Emergency => "EMCY",
            Self::Reset => "Reset",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    /// When it was seen here.
    pub time: Timestamp,
    pub event: Happening,
    #[serde(flatten)]
    pub alarm: ActiveAlarm,
    #[serde(default)]
    pub detail: String,
}

impl Event {
    /// In this computer's time zone, to the millisecond.
    pub fn local_time(&self) -> String {
        crate::printable::local_time(self.time, "%Y-%m-%d %H:%M:%S%.3f")
    }
}

#[derive(Clone, Debug, Default)]
pub struct Journal {
    /// Oldest first.
    events: VecDeque<Event>,
    /// Raised and not yet seen to clear. A lost link leaves them open: nothing is known of them then.
    open: Vec<ActiveAlarm>,
}

fn same(a: &ActiveAlarm, b: &ActiveAlarm) -> bool {
    a.code == b.code && a.name == b.name
}

impl Journal {
    pub fn newest_first(&self) -> impl DoubleEndedIterator<Item = &Event> + ExactSizeIterator {
        self.events.iter().rev()
    }

    pub(crate) fn add(&mut self, event: Event) {
        if matches!(event.event, Happening::Raised | Happening::Warned | Happening::Cleared) {
            self.open.retain(|open| !same(open, &event.alarm));
            self.open.extend((event.event != Happening::Cleared).then(|| event.alarm.clone()));
        }
        if self.events.len() == MOST_EVENTS {
            self.events.pop_front();
        }
        self.events.push_back(event);
    }

    /// Logs what has come and gone since the last look, and says whether anything has.
    pub(crate) fn observe(&mut self, alarms: &[ActiveAlarm], warnings: &[ActiveAlarm], time: Timestamp) -> bool {
        let present = || {
            let alarms = alarms.iter().map(|alarm| (Happening::Raised, alarm));
            alarms.chain(warnings.iter().map(|warning| (Happening::Warned, warning)))
        };
        let gone = self.open.iter().filter(|open| !present().any(|(_, alarm)| same(open, alarm)));
        let come = present().filter(|(_, alarm)| !self.open.iter().any(|open| same(open, alarm)));
        let changes = gone.map(|alarm| (Happening::Cleared, alarm)).chain(come);
        let events: Vec<Event> =
            changes.map(|(event, alarm)| Event { time, event, alarm: alarm.clone(), detail: String::new() }).collect();
        let changed = !events.is_empty();
        events.into_iter().for_each(|event| self.add(event));
        changed
    }

    /// Takes in what an earlier run, or another program, has logged.
    pub(super) fn merge(&mut self, mut others: Vec<Event>) {
        others.drain(..others.len().saturating_sub(MOST_EVENTS));
        others.retain(|event| !self.events.contains(event));
        if !others.is_empty() {
            others.extend(self.events.drain(..));
            others.sort_by_key(|event| event.time);
            others.into_iter().for_each(|event| self.add(event));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn alarm(code: usize) -> ActiveAlarm {
        ActiveAlarm { code: code.to_string(), ..ActiveAlarm::default() }
    }

    fn at(second: usize) -> Timestamp {
        Timestamp::from_second(second as i64).unwrap()
    }

    #[test]
    fn only_changes_are_logged() {
        let mut journal = Journal::default();
        assert!(journal.observe(&[alarm(1)], &[], at(1)));
        assert!(!journal.observe(&[alarm(1)], &[], at(2)));
        assert!(journal.observe(&[], &[alarm(2)], at(3)));
        let events: Vec<_> = journal.newest_first().map(|event| (event.event, event.time)).collect();
        assert_eq!(events, [(Happening::Warned, at(3)), (Happening::Cleared, at(3)), (Happening::Raised, at(1))]);
    }

    #[test]
    fn the_oldest_events_give_way_but_their_alarm_is_not_raised_again() {
        let mut journal = Journal::default();
        (1..MOST_EVENTS).for_each(|n| assert!(journal.observe(&[alarm(0), alarm(n)], &[], at(n))));
        assert_eq!(journal.newest_first().len(), MOST_EVENTS);
        assert!(journal.newest_first().all(|event| event.alarm != alarm(0)));
    }
}
