//! Putting a spare in the place of a dead device. Finding and checking it only read; the user then
//! sees a plan, as for any restore.

mod run;
mod search;

use std::collections::BTreeMap;

pub use run::Replaced;
pub use search::SpareAt;
use transports::{Cancel, LinkSpec};

use super::backups::serial_number;
use super::{Located, Machine, Member, Moment};
use crate::device::Feature;
use crate::jobs::bulk::{self, Group, Intent, Plan};
use crate::network::address::{self, BitRate};
use crate::parameter_file::ParameterFile;
use crate::profile::bindings::IdentityField;
use crate::profile::{Dictionary, ParameterId, Protocol};
use crate::value::Value;
use crate::{Connector, Device, Endpoint, Error, Result};

/// A spare that has been found and checked. Nothing has been written to it.
pub struct Replacement {
    pub member: Member,
    /// What the old unit said of itself.
    pub old_identity: BTreeMap<IdentityField, String>,
    /// What has been made sure of, in sentences.
    pub checks: Vec<String>,
    /// The user must decide its open groups.
    pub plan: Plan,
    pub spare: Device,
    /// It is on the machine's own link, among the others.
    pub is_fitted: bool,
    machine: Machine,
    saved: ParameterFile,
    /// Whether those are the settings of the device's backup, and not of a snapshot.
    is_from_backup: bool,
    /// The settings for the old address.
    wanted: Vec<(ParameterId, Value)>,
    /// Where the machine expects it.
    home: Located,
}

impl Machine {
    pub fn prepare_replacement(
        &self,
        connector: &Connector,
        (member, moment): (&Member, &Moment),
        at: &SpareAt,
        cancel: &Cancel,
    ) -> Result<Replacement> {
        let (saved, home) = (self.settings(moment, member)?, self.locate(member, &connector.catalogue)?);
        Intent::from_file(&saved, &home.profile, &home.dictionary)?;
        let mut spare = self.find_spare(connector, (member, &home, &saved), at, cancel)?;
        let (dictionary, info) = (spare.dictionary(), spare.model().lock().info.clone());
        let mut warnings = saved.check_identity(&info, &dictionary).map_err(|error| {
            let difference = error.cause.split_once(": ").map_or(error.cause.as_str(), |(_, rest)| rest);
            let difference = difference.trim_end_matches(" Choose another file.").replacen("its", "the old one's", 1);
            Error::Refused(format!("This spare cannot replace '{}': {difference}", member.name))
        })?;
        // That it is another unit is the point here.
        warnings.retain(|warning| !warning.contains(IdentityField::Serial.name()));
        let mut checks = vec![format!("It is a {}, at {}.", dictionary.title, info.answers_at.unwrap_or_default())];
        match (saved.identity.get(&IdentityField::Variant), info.identity.get(&IdentityField::Variant)) {
            (Some(_), Some(variant)) => checks.push(format!("Its gear or variant is the same: {variant}.")),
            (None, Some(variant)) => warnings.push(format!(
                "The backup does not name the old unit's gear or variant. Compare its rating plate with {variant}."
            )),
            _ => {}
        }
        self.check_serial(member, &saved, serial_number(&info.identity), (&mut checks, &mut warnings))?;
        let wanted = wanted_values(&saved, &spare, &home)?;
        let mut plan = bulk::plan(&mut spare, Intent::from_readings(&dictionary, wanted.clone())?)?;
        plan.decide(Group::Link, true);
        // A spare serves no machine yet, and it is restarted anyway.
        plan.decide_pause(true);
        if !saved.missing.is_empty() {
            warnings.push(format!("The backup is incomplete. It lacks {}.", saved.missing.join(", ")));
        }
        plan.warnings.splice(..0, warnings);
        Ok(Replacement {
            member: member.clone(),
            old_identity: saved.identity.clone(),
            checks,
            plan,
            spare,
            machine: self.clone(),
            saved,
            is_from_backup: *moment == Moment::Backup,
            wanted,
            is_fitted: !at.is_alone && at.link.as_ref().is_none_or(|link| link.key() == home.target.link.key()),
            home,
        })
    }

    fn check_serial(
        &self,
        member: &Member,
        saved: &ParameterFile,
        serial: Option<&str>,
        (checks, warnings): (&mut Vec<String>, &mut Vec<String>),
    ) -> Result<()> {
        let Some(serial) = serial else {
            warnings.push("It gives no serial number, so only its address tells it from the machine's others.".into());
            return Ok(());
        };
        if serial_number(&saved.identity) == Some(serial) {
            checks.push(format!("It is the old unit itself, serial number {serial}, as after a repair."));
            return Ok(());
        }
        if let Some(Member { name, .. }) = self.owner_of(member, serial) {
            return Err(Error::Refused(format!(
                "This is no spare: serial number {serial} is the machine's '{name}'. Check the ports and addresses. \
                 If that unit is really to move here, restore {} to it as a single device.",
                saved.source
            )));
        }
        let is_unknown = |other: &&Member| {
            let known = self.settings(&Moment::Backup, other).is_ok_and(|file| serial_number(&file.identity).is_some());
            other.is_kin_of(member) && !known
        };
        match self.devices.iter().filter(is_unknown).map(|other| other.name.as_str()).collect::<Vec<_>>() {
            none if none.is_empty() => checks.push(format!("Its serial number, {serial}, is new to this machine.")),
            names => warnings.push(format!(
                "No backup has the serial number of {}. Make sure that {serial} is the spare's.",
                names.join(", ")
            )),
        }
        Ok(())
    }
}

impl Replacement {
    /// `Err` says what the user must still decide.
    pub fn readiness(&self) -> Result<()> {
        if let Some(group) = self.plan.undecided().first() {
            return Err(Error::Invalid(format!("Take or leave the {group} differences first.")));
        }
        if self.plan.changes.iter().any(|change| change.group == Some(Group::Link) && change.take != Some(true)) {
            return Err(Error::Invalid("A replacement needs all the link settings; leave none out.".to_owned()));
        }
        Ok(())
    }

    /// What carrying it out does, in one sentence.
    pub fn consequences(&self) -> String {
        let offers = |action| self.spare.require(Feature::Action(action)).is_ok();
        let rest = match (offers("store"), offers("reset")) {
            (true, true) => "stores, restarts it and checks everything",
            (true, false) => "stores and reads everything back; you restart it by hand",
            (false, _) => "reads everything back; you store and restart by hand",
        };
        let Member { name, node, .. } = &self.member;
        format!("This gives the spare the settings of '{name}' and its address, {node}, then {rest}.")
    }
}

/// The saved settings, with the address and bit rate that the machine file gives.
fn wanted_values(saved: &ParameterFile, spare: &Device, home: &Located) -> Result<Vec<(ParameterId, Value)>> {
    let (dictionary, place) = (spare.dictionary(), Endpoint::of(&home.target, &home.dictionary));
    let mut values = Intent::from_file(saved, spare.profile(), &dictionary)?.values().to_vec();
    saved.follow_node(place.node, &dictionary, &mut values);
    let as_saved = endpoint_set_in(&values, &dictionary, place);
    let mut set = |(id, value): (ParameterId, Value)| {
        values.retain(|(known, _)| *known != id);
        values.push((id, value));
    };
    let link = dictionary.bindings.link.clone().unwrap_or_default();
    if link.node.is_some() {
        set(address::node_value(&dictionary, place.node)?);
    } else if spare.endpoint().node != place.node && dictionary.protocol != Protocol::Canopen {
        return Err(Error::Invalid(format!(
            "The profile names no parameter for the address. Set the spare to {} by hand, then start again.",
            place.node
        )));
    }
    if states_bit_rate(&home.target.link) && as_saved.bit_rate != place.bit_rate {
        set(address::rate_value(&dictionary, BitRate::Fixed(place.bit_rate))?);
    }
    Ok(values)
}

fn endpoint_set_in(values: &[(ParameterId, Value)], dictionary: &Dictionary, otherwise: Endpoint) -> Endpoint {
    let value_of = |id| Ok::<_, Error>(values.iter().find(|(known, _)| *known == id).map(|(_, value)| value.clone()));
    otherwise.as_set_in(dictionary, value_of).unwrap_or(otherwise)
}

/// Other links run at a rate that is set elsewhere, and that Drivedeck neither knows nor changes.
fn states_bit_rate(link: &LinkSpec) -> bool {
    matches!(link, LinkSpec::Serial { baud: Some(_), .. } | LinkSpec::Slcan { bit_rate: Some(_), .. })
}
