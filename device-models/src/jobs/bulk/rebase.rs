//! Values that hold the device's address, in a file that was made at another.

use super::{Change, Group, Plan};
use crate::profile::ParameterId;
use crate::value::Value;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rebased {
    pub id: ParameterId,
    pub present: Value,
    pub in_file: Value,
    /// For the address that the device has now.
    pub for_device: Value,
}

impl Plan {
    /// The values that are written other than the file has them: none if the file's address is restored too.
    pub fn rebased(&self) -> &[Rebased] {
        let moves = self.taken().any(|change| Some(change.id) == self.address_setting);
        if moves { &[] } else { &self.rebased }
    }

    /// Brings the changes in line with [`Self::rebased`]. Call it after setting a change's `take` directly.
    pub fn settle(&mut self) {
        let keeps_address = !self.rebased().is_empty();
        for Rebased { id, present, in_file, for_device } in self.rebased.clone() {
            let wanted = if keeps_address { for_device } else { in_file };
            if self.changes.iter().any(|change| change.id == id && change.wanted == wanted) {
                continue;
            }
            self.changes.retain(|change| change.id != id);
            self.unchanged.retain(|(known, _)| *known != id);
            if present == wanted {
                self.unchanged.push((id, present));
            } else {
                let at = self.changes.iter().take_while(|change| change.group != Some(Group::Link)).count();
                self.changes.insert(at, Change { id, present, wanted, group: None, take: Some(true) });
            }
        }
    }
}
