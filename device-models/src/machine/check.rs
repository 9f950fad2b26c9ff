//! Holding a machine's devices against their saved settings, and planning to put those back.

use super::backups::serial_number;
use super::{Machine, Member, Moment};
use crate::jobs;
use crate::jobs::bulk::{self, Intent, Plan};
use crate::parameter_file::{Difference, ParameterFile, compare};
use crate::profile::{Dictionary, ParameterId, Profile};
use crate::value::Value;
use crate::{Device, Error, Result};

#[derive(Clone, Debug)]
pub struct Checked {
    /// Every setting, as it was just read.
    pub now: ParameterFile,
    /// The saved value is on the left, and the device's on the right.
    pub differences: Vec<Difference>,
    /// Such as another serial number or firmware version.
    pub warnings: Vec<String>,
}

/// Every setting of a device, or an error.
pub fn read_settings(device: &mut Device) -> Result<ParameterFile> {
    let backup = jobs::backup(device)?;
    backup.failure().cloned().map_or(Ok(backup.file), Err)
}

/// A file's settings, as a device at this address would hold them.
pub(super) fn settings_at(
    node: u8,
    file: &ParameterFile,
    profile: &Profile,
    dictionary: &Dictionary,
) -> Result<Vec<(ParameterId, Value)>> {
    let matched = file.match_to(profile, dictionary)?.values.into_iter().map(|(id, value, _)| (id, value));
    let mut values: Vec<_> = matched.filter(|(id, _)| dictionary[*id].is_backed_up()).collect();
    file.follow_node(node, dictionary, &mut values);
    Ok(values)
}

impl Checked {
    pub(super) fn of(device: &mut Device, saved: &ParameterFile) -> Result<Self> {
        let dictionary = device.dictionary();
        let mut warnings = saved.check_identity(&device.model().lock().info, &dictionary)?;
        let wanted = settings_at(device.endpoint().node, saved, device.profile(), &dictionary)?;
        let now = read_settings(device)?;
        let (mut differences, mut unsaved) = (compare(&ParameterFile::of_type(&dictionary, &wanted), &now), 0);
        differences.retain(|difference| {
            unsaved += usize::from(difference.left.is_none());
            difference.left.is_some()
        });
        if unsaved > 0 {
            warnings.push(format!("Settings that the file does not name, and that are not checked: {unsaved}."));
        }
        Ok(Self { now, differences, warnings })
    }
}

impl Machine {
    /// Only reads.
    pub fn check_device(&self, moment: &Moment, member: &Member, device: &mut Device) -> Result<Checked> {
        let saved = self.settings(moment, member)?;
        let mut checked = Checked::of(device, &saved)?;
        checked.warnings.extend(self.mix_up(member, &saved, device));
        Ok(checked)
    }

    /// Only reads. [`bulk::apply`] carries it out.
    pub fn plan_restore(&self, moment: &Moment, member: &Member, device: &mut Device) -> Result<Plan> {
        let saved = self.settings(moment, member)?;
        if let Some(mix_up) = self.mix_up(member, &saved, device) {
            return Err(Error::Refused(format!(
                "{mix_up} If the unit has really been moved here, restore {} to it as a single device.",
                saved.source
            )));
        }
        let intent = Intent::from_file(&saved, device.profile(), &device.dictionary())?;
        bulk::plan(device, intent)
    }

    /// Two ports swapped on a new PC would otherwise give each drive the other's settings.
    fn mix_up(&self, member: &Member, saved: &ParameterFile, device: &Device) -> Option<String> {
        let identity = device.model().lock().info.identity.clone();
        let serial = serial_number(&identity).filter(|serial| Some(*serial) != serial_number(&saved.identity))?;
        let own = self.settings(&Moment::Backup, member).ok();
        if own.is_some_and(|own| serial_number(&own.identity) == Some(serial)) {
            return None;
        }
        let owner = &self.owner_of(member, serial)?.name;
        Some(format!("The unit that answers is that of '{owner}', serial number {serial}. Check the ports and cables."))
    }
}
