//! Telling the journal of what is done to a device.

use super::Device;
use crate::Result;
use crate::model::Quality;
use crate::profile::ParameterId;
use crate::profile::bindings::IdentityField;
use crate::value::Value;
use crate::write_journal::{Change, Outcome, Subject};

impl Device {
    /// The user's own name for it, which the journal shows in place of its type.
    pub fn set_name(&self, name: &str) {
        self.model.update(|model| model.given_name = Some(name.to_owned()));
    }

    pub(crate) fn subject(&self) -> Subject {
        let model = self.model.lock();
        let name = model.given_name.as_ref().unwrap_or(&self.dictionary.title);
        Subject {
            profile: Some(self.profile.id().to_owned()),
            serial: model.info.identity.get(&IdentityField::Serial).cloned(),
            ..Subject::on(&self.target.link, Some(self.endpoint.node), name)
        }
    }

    /// Call it before the write. A value read before a restart or a lost link is not known to be the old one.
    pub(crate) fn change_of(&self, id: ParameterId, value: &Value) -> Change {
        let (parameter, model) = (&self.dictionary[id], self.model.lock());
        let known = Some(&model[id]).filter(|cell| cell.quality == Quality::Read);
        Change {
            parameter: parameter.name.clone(),
            address: Some(parameter.address.to_string()),
            old: known.and_then(|cell| Some(parameter.describe(cell.value.as_ref()?))),
            old_read_at: known.and_then(|cell| cell.read_at?.try_into().ok()),
            new: parameter.describe(value),
            unit: parameter.unit.clone(),
        }
    }

    pub(crate) fn record<T>(&self, change: Change, result: &Result<T>, if_well: Outcome) {
        self.write_journal.record(self.subject(), change, result, if_well);
    }

    /// For what cannot be read back.
    pub(crate) fn record_command<T>(&self, kind: &str, what: impl ToString, result: &Result<T>) {
        self.record(Change::command(kind, what), result, Outcome::Sent);
    }
}
