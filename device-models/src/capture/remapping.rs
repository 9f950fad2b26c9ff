//! Mapping PDOs for one capture, and putting them back.

use std::time::Duration;

use transports::Cancel;
use transports::canopen::pdo::{Direction, byte_length};

use super::Setup;
use super::streamed::{is_sent_steadily, parameter_of};
use crate::device::Feature;
use crate::model::Axis;
use crate::network::pdo::{self, Pdo, Setting, entry_name, mapping_entry, slot_name};
use crate::profile::{Address, Effect, ParameterId};
use crate::value::Value;
use crate::{Device, Error, Result};

const USUAL_PERIOD: Duration = Duration::from_millis(5);
/// Sent by its timer, so that no Sync is needed.
const BY_TIMER: i128 = 255;
const AXIS_RULE: &str = "map PDOs for a capture";

/// What would be mapped. Handing it to [`super::Acquisition::agree_to`] is the user's consent.
#[derive(Clone, Debug)]
pub struct Remapping {
    pub(super) device: String,
    /// What the user must be told first.
    pub consequences: Vec<String>,
    before: Vec<Pdo>,
    /// Each PDO as it is, and as it would be.
    changes: Vec<(Pdo, Pdo)>,
}

pub(super) struct Remapped {
    /// As they are now, the changed ones first.
    pub pdos: Vec<Pdo>,
    /// For each PDO that was touched, the writes that undo it.
    undo: Vec<(String, Vec<(ParameterId, Value)>)>,
    /// The parameters that awaited no store before.
    stored: Vec<ParameterId>,
}

/// What it takes for the device called `name` to stream its channels; none if it needs or has no PDOs. It only reads.
pub fn remapping(device: &mut Device, name: &str, setup: &Setup) -> Result<Option<Remapping>> {
    if device.driver.canopen_link().is_none() {
        return Ok(None);
    }
    device.end_sampling();
    let (dictionary, before) = (device.dictionary(), pdo::read_all(device)?);
    let is_carried = |id| {
        before
            .iter()
            .filter(|pdo| is_sent_steadily(pdo))
            .flat_map(|pdo| &pdo.entries)
            .any(|it| parameter_of(&dictionary, it) == Some(id))
    };
    let mut lacking = Vec::new();
    for channel in setup.inputs().iter().filter(|channel| channel.device == name) {
        let id = channel.resolve(&dictionary)?;
        if !is_carried(id) {
            let entry = mapping_entry(&dictionary, id, Direction::Transmit);
            lacking.push(entry.map_err(|cause| Error::Invalid(format!("{cause}. Choose another source.")))?);
        }
    }
    if lacking.is_empty() {
        return Ok(None);
    }
    device.require(Feature::Write)?;
    let axis = device.require_axis_disabled(AXIS_RULE)?;
    let cancel = device.cancel.clone();
    let is_running = device.driver.staging().map(|it| it.is_in_operation(&cancel)).transpose()?.flatten() == Some(true);

    // A node may refuse a mapping once it has been started. So one that has not yet shown otherwise lends
    // only PDOs that are off, which are as good as put back when they are off again.
    let can_serve = |pdo: &&Pdo| {
        let is_needed = is_sent_steadily(pdo)
            && pdo.entries.iter().filter_map(|it| parameter_of(&dictionary, it)).any(|id| {
                setup
                    .inputs()
                    .iter()
                    .any(|channel| channel.device == name && dictionary.find(&channel.parameter) == Some(id))
            });
        let is_free = !pdo.cob_id.is_enabled() || pdo.entries.is_empty() || (is_running && !is_needed);
        let is_live =
            pdo.layout.can_be_disabled(&dictionary) && dictionary[pdo.layout.cob_id].effect != Effect::AfterRestart;
        let is_timed = [Setting::TransmissionType, Setting::EventTimer].iter().all(|it| pdo.settings.contains_key(it));
        pdo.layout.slot.direction == Direction::Transmit && pdo.cob_id.can_id() != 0 && is_free && is_live && is_timed
    };
    let mut lenders: Vec<&Pdo> = before.iter().rev().filter(can_serve).collect();
    let is_in_use = |pdo: &Pdo| pdo.cob_id.is_enabled() && !pdo.entries.is_empty();
    lenders.sort_by_key(|pdo| is_in_use(pdo));
    let timer = setup.period.unwrap_or(USUAL_PERIOD).as_millis().clamp(1, 65_535) as i128;
    let contents = |pdo: &Pdo| pdo.entries.iter().map(|it| entry_name(&dictionary, *it)).collect::<Vec<_>>().join(", ");
    let (mut changes, mut consequences) = (Vec::new(), Vec::new());
    for present in lenders {
        let mut wanted = Pdo { cob_id: present.cob_id.with_enabled(true), entries: Vec::new(), ..present.clone() };
        lacking.retain(|entry| {
            let entries = [&wanted.entries[..], &[*entry]].concat();
            let fits = entries.len() <= present.layout.places(&dictionary) && byte_length(&entries).is_ok();
            wanted.entries.extend(fits.then_some(*entry));
            !fits
        });
        if wanted.entries.is_empty() {
            continue;
        }
        // The inhibit time counts in tenths of a millisecond, and keeps changes from being sent in between.
        for (setting, value) in [
            (Setting::TransmissionType, BY_TIMER),
            (Setting::EventTimer, timer),
            (Setting::InhibitTime, (10 * timer).min(65_535)),
        ] {
            wanted.settings.entry(setting).and_modify(|known| *known = Value::Int(value));
        }
        let slot = slot_name(present.layout.slot);
        present.check(&wanted, &before, &dictionary).map_err(|cause| Error::Invalid(cause).about(&slot))?;
        consequences.push(format!("{slot} ({}) will send {} every {timer} ms.", wanted.id_text(), contents(&wanted)));
        if is_in_use(present) {
            consequences.push(format!(
                "It now sends {}. Whatever receives it gets the other values meanwhile.",
                contents(present)
            ));
        }
        changes.push((present.clone(), wanted));
    }
    if !lacking.is_empty() {
        return Err(Error::Invalid("The device has too few free PDOs that can be mapped while it runs. Choose fewer channels, or another source.".to_owned()));
    }
    consequences.extend((!is_running).then(|| {
        "The node does not seem to be Operational. The capture does not start it, but waits for that.".to_owned()
    }));
    consequences.extend(
        (axis == Axis::Unknown)
            .then(|| "Drivedeck cannot tell whether this axis is running. Make sure that it is not.".to_owned()),
    );
    consequences.push("The PDOs are put back when the capture ends, and nothing is stored.".to_owned());
    Ok(Some(Remapping { device: name.to_owned(), consequences, before, changes }))
}

/// The writes from one state of a PDO to another, in the order that devices accept.
fn writes(device: &Device, from: &Pdo, to: &Pdo) -> Result<Vec<(ParameterId, Value)>> {
    let dictionary = device.dictionary();
    let changed = to.settings.iter().filter(|(setting, value)| from.settings.get(setting) != Some(value));
    let settings = changed.filter_map(|(setting, value)| Some((*to.layout.settings.get(setting)?, value.clone())));
    let typed = |(object, bytes): (transports::canopen::Address, Vec<u8>)| {
        let id = dictionary.at(&Address::Object { index: object.index, sub: object.sub })?;
        Some((id, dictionary[id].value_type.from_le_bytes(&bytes)?))
    };
    let remap = to.layout.slot.remap(from.cob_id, to.cob_id, &[], &to.entries).ok();
    let mut writes: Vec<_> = remap
        .and_then(|all| all.into_iter().map(typed).collect())
        .ok_or_else(|| Error::Invalid("the profile lacks part of this PDO".to_owned()))?;
    writes.splice(1..1, settings);
    Ok(writes)
}

impl Remapping {
    /// A failure puts back what was written before it.
    pub(super) fn apply(self, device: &mut Device) -> Result<Remapped> {
        // The user may have looked at the question for a long time.
        if pdo::read_all(device)? != self.before {
            return Err(Error::Refused(
                "The PDOs have changed since you were asked. Start the capture again.".to_owned(),
            ));
        }
        device.require_axis_disabled(AXIS_RULE)?;
        let stored = device.model().lock().ids_where(|cell| !cell.unstored);
        let untouched = self.before.iter().filter(|pdo| self.changes.iter().all(|(present, _)| present != *pdo));
        let pdos = self.changes.iter().map(|(_, wanted)| wanted).chain(untouched).cloned().collect();
        let mut remapped = Remapped { pdos, undo: Vec::new(), stored };
        match self.changes.iter().try_for_each(|(present, wanted)| remapped.change(device, present, wanted)) {
            Ok(()) => Ok(remapped),
            Err(error) => remapped.put_back(device).and(Err(error)),
        }
    }
}

impl Remapped {
    fn change(&mut self, device: &mut Device, present: &Pdo, wanted: &Pdo) -> Result<()> {
        let (name, forward) = (slot_name(present.layout.slot), writes(device, present, wanted)?);
        let mut back = writes(device, wanted, present)?;
        // Entries beyond the old count are put back too, just before the count and the COB-ID.
        for (id, _) in &forward {
            if back.iter().all(|(known, _)| known != id) {
                back.insert(back.len() - 2, (*id, device.read(*id)?));
            }
        }
        self.undo.push((name.clone(), back));
        forward
            .iter()
            .try_for_each(|(id, value)| {
                device.cancel.check().map_err(Error::from).and_then(|()| device.write(*id, value))
            })
            .map_err(|error| match error {
                Error::Exchange { subject, cause, .. } if cause.refusal_kind().is_some() => {
                    let advice =
                        "Some nodes take no mapping while they are Operational, and a capture never changes that."
                            .to_owned();
                    Error::Exchange { subject, cause, advice }
                }
                other => other,
            })
    }

    /// Goes on past a refusal, so that as much as possible is as it was. The axis may be running by now.
    pub fn put_back(self, device: &mut Device) -> Result<()> {
        let cancel = std::mem::replace(&mut device.cancel, Cancel::never());
        let mut left = Vec::new();
        for (name, writes) in &self.undo {
            let mut failure = None;
            for (at, (id, value)) in writes.iter().enumerate() {
                // A PDO is never switched on with the wrong contents.
                let is_wrong = at + 1 == writes.len() && failure.is_some();
                let is_final = writes[at + 1..].iter().all(|(later, _)| later != id);
                if !is_wrong && device.is_online() && device.read(*id).as_ref() != Ok(value) {
                    failure = failure.or(device.write(*id, value).err().filter(|_| is_final));
                }
            }
            match failure {
                _ if !device.is_online() => {
                    left.push(format!("{name} could not be put back, as the device does not answer."))
                }
                Some(error) => left.push(format!("{name} is switched off, and could not be put back: {error}.")),
                None => {
                    let was_stored = |id: &ParameterId| self.stored.contains(id);
                    device.model().update(|model| {
                        writes.iter().filter(|(id, _)| was_stored(id)).for_each(|(id, _)| model[*id].unstored = false)
                    });
                }
            }
        }
        device.cancel = cancel;
        if left.is_empty() {
            return Ok(());
        }
        Err(Error::Refused(format!(
            "{} Do not store; a reset of the device brings back its stored PDOs.",
            left.join(" ")
        )))
    }
}
