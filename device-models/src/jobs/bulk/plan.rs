use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;

use super::{Intent, Pause, Rebased, Skipped, accepted, pause, rules};
use crate::device::Feature;
use crate::jobs::backup::cautions;
use crate::jobs::read_all;
use crate::model::Axis;
use crate::profile::{Kind, Parameter, ParameterId};
use crate::value::Value;
use crate::{Device, Result};

/// Differences that are listed apart, because the user must want them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    Position,
    Unclassified,
    Link,
}

impl Group {
    pub const ALL: [Self; 3] = [Self::Position, Self::Unclassified, Self::Link];

    fn of(parameter: &Parameter) -> Option<Self> {
        match parameter.kind {
            Kind::Link => Some(Self::Link),
            _ if parameter.shifts_position => Some(Self::Position),
            Kind::Unclassified => Some(Self::Unclassified),
            _ => None,
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::Position => "These shift the position value: the same place will read as another position.",
            Self::Unclassified => {
                "Nobody has said what these are. Each may be a setting, or a command that acts at once."
            }
            Self::Link => "These change the address, bit rate or protocol. They are written only if asked, and last.",
        }
    }
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Group {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|group| group.to_string().eq_ignore_ascii_case(text.trim()));
        found.ok_or_else(|| format!("'{text}' is not a group; use link, position or unclassified"))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub id: ParameterId,
    pub present: Value,
    pub wanted: Value,
    pub group: Option<Group>,
    /// Whether it will be written; `None` until the user has decided.
    pub take: Option<bool>,
}

/// What a bulk write would do. Making one only reads.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// In the order of writing.
    pub changes: Vec<Change>,
    pub unchanged: Vec<(ParameterId, Value)>,
    pub skipped: Vec<Skipped>,
    /// The skipped settings that the device says it does not have.
    pub lacking: Vec<String>,
    pub warnings: Vec<String>,
    pub(super) pause: Option<Pause>,
    pub(super) rebased: Vec<Rebased>,
    /// The setting that would give the device the file's address.
    pub(super) address_setting: Option<ParameterId>,
}

impl Plan {
    pub fn decide(&mut self, group: Group, take: bool) {
        self.changes
            .iter_mut()
            .filter(|change| change.group == Some(group))
            .for_each(|change| change.take = Some(take));
        self.settle();
    }

    /// The groups that the user must still take or leave.
    pub fn undecided(&self) -> Vec<Group> {
        let open =
            |group: &Group| self.changes.iter().any(|change| change.group == Some(*group) && change.take.is_none());
        Group::ALL.into_iter().filter(open).collect()
    }

    pub fn taken(&self) -> impl Iterator<Item = &Change> {
        self.changes.iter().filter(|change| change.take == Some(true))
    }
}

pub fn plan(device: &mut Device, intent: Intent) -> Result<Plan> {
    device.require(Feature::Write)?;
    device.end_remapped_sampling();
    let dictionary = device.dictionary();
    let Intent { mut values, skipped, warnings, file } = intent;
    let mut plan = Plan { skipped, warnings, ..Plan::default() };
    let in_file: HashMap<ParameterId, Value> = values.iter().cloned().collect();
    if let Some(file) = &file {
        plan.warnings.extend(file.check_identity(&device.model().lock().info, &dictionary)?);
        file.follow_node(device.endpoint().node, &dictionary, &mut values);
        let node = dictionary.bindings.link.as_ref().and_then(|link| dictionary.find(link.node.as_ref()?));
        plan.address_setting = node.filter(|id| in_file.get(id).and_then(Value::as_int) == file.node.map(i128::from));
        let unnamed = dictionary.configuration().len().saturating_sub(values.len() + file.absent.len());
        if unnamed > 0 {
            plan.warnings.push(format!("Settings that the file does not name stay as they are: {unnamed}."));
        }
    }
    if device.require_axis_disabled("write several settings at once")? == Axis::Unknown {
        plan.warnings.push("Drivedeck cannot tell whether this axis is running. Make sure that it is not.".to_owned());
    }

    values.sort_by_key(|(id, _)| *id);
    let readings = read_all(device, &values.iter().map(|(id, _)| *id).collect::<Vec<_>>())?;
    if let Some((_, error)) = readings.failed.into_iter().next() {
        return Err(error);
    }
    plan.warnings.extend(cautions(&dictionary, &[&values[..], &readings.values].concat(), file.is_some()));
    let mut present: HashMap<ParameterId, Value> = readings.values.into_iter().collect();
    plan.warnings.extend(rules::broken_by(&dictionary, &values));
    for (id, wanted) in values {
        let parameter = &dictionary[id];
        if let Some(present) = present.get(&id).filter(|_| in_file[&id] != wanted).cloned() {
            plan.rebased.push(Rebased { id, present, in_file: in_file[&id].clone(), for_device: wanted.clone() });
        }
        match present.remove(&id) {
            None => {
                plan.lacking.push(parameter.name.clone());
                plan.skipped
                    .push(Skipped { name: parameter.name.clone(), reason: "the device does not have it".to_owned() });
            }
            Some(present) if present == wanted => plan.unchanged.push((id, present)),
            Some(present) => {
                if let Err(cause) = parameter.check(&wanted) {
                    plan.warnings
                        .push(format!("{}: {cause}. It is written all the same, as a device held it.", parameter.name));
                }
                let group = Group::of(parameter);
                let take = match group {
                    None => Some(true),
                    Some(Group::Link) => Some(false),
                    Some(Group::Position | Group::Unclassified) => None,
                };
                plan.changes.push(Change { id, present, wanted, group, take });
            }
        }
    }
    if !plan.lacking.is_empty() {
        plan.warnings.push(format!("The device does not have {}.", plan.lacking.join(", ")));
    }
    plan.changes = rules::in_order(&dictionary, plan.changes);
    accepted::recall(device, &mut plan);
    pause::consider(device, &mut plan)?;
    Ok(plan)
}
