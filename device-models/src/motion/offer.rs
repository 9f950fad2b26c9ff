//! Which orders a device takes.

use super::Measure;
use super::line::Line;
use crate::Result;
use crate::profile::motion::{Follower, Motion};
use crate::profile::{Dictionary, ParameterId, Protocol};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Offer {
    pub positions: Measure,
    pub velocities: Measure,
    pub torques: Measure,
    pub position: bool,
    pub velocity: bool,
    pub torque: bool,
    pub jog: bool,
    pub inch: bool,
    pub interpolation: bool,
    /// Empty where the device has no homing.
    pub homing_methods: Vec<i64>,
    /// It has no homing, but its present position can be declared the reference.
    pub calibration: bool,
    pub followers: Vec<Follower>,
    pub status_word: Option<ParameterId>,
    pub settings: Vec<ParameterId>,
}

/// The bindings, or why this device cannot be moved over this protocol.
pub fn availability(dictionary: &Dictionary) -> Result<&Motion, String> {
    let protocol = dictionary.protocol.title();
    match &dictionary.bindings.motion {
        Some(Motion { unavailable: Some(reason), .. }) => Err(reason.clone()),
        Some(motion) if motion.status.is_some() && dictionary.protocol != Protocol::Modbus => Ok(motion),
        _ if dictionary.bindings.no_axis == Some(true) => Err("This device moves nothing.".to_owned()),
        _ => Err(format!("The profile does not say how to move this device over {protocol}.")),
    }
}

impl Offer {
    pub(super) fn read(line: &mut Line<'_>, has_own_jog: bool) -> Result<Self> {
        let (motion, dictionary) = (line.motion, line.dictionary);
        let supported = line.get(&motion.supported_modes)?.filter(|bits| *bits != 0);
        let has = |mode: Option<i64>, target: &Option<String>| {
            let is_listed =
                |mode| supported.is_none_or(|bits| !(1..=16).contains(&mode) || bits >> (mode - 1) & 1 == 1);
            target.is_some() && mode.is_some_and(is_listed)
        };
        let find = |name: &Option<String>| dictionary.find(name.as_ref()?);
        let measure = |name| find(name).map(|id| Measure::of(&dictionary[id])).unwrap_or_default();
        let velocity = has(motion.modes.velocity, &motion.target_velocity);
        let homing_methods = match has(motion.modes.homing, &motion.homing_method) {
            true if motion.homing_methods.is_empty() => (1..=14).chain(17..=30).chain([33, 34, 35, 37]).collect(),
            true => motion.homing_methods.clone(),
            false => Vec::new(),
        };
        Ok(Self {
            positions: measure(&motion.position),
            velocities: measure(&motion.velocity),
            torques: measure(&motion.target_torque),
            position: has(motion.modes.position, &motion.target_position) && motion.position.is_some(),
            velocity,
            torque: has(motion.modes.torque, &motion.target_torque),
            jog: velocity || has_own_jog,
            inch: has_own_jog,
            interpolation: motion.modes.interpolation.is_some(),
            calibration: homing_methods.is_empty() && dictionary.bindings.actions.contains_key(super::CALIBRATE),
            homing_methods,
            followers: motion.followers.clone(),
            status_word: find(&motion.status),
            settings: motion.settings.iter().filter_map(|name| dictionary.find(name)).collect(),
        })
    }
}

/// What a CiA 402 homing method looks for.
pub fn homing_method_text(method: i64) -> String {
    let switch = |method| match method {
        1 => "negative limit switch",
        2 => "positive limit switch",
        3 => "positive home switch, negative side",
        4 => "positive home switch, positive side",
        5 => "negative home switch, positive side",
        6 => "negative home switch, negative side",
        7..=10 => "home switch, starting forward",
        _ => "home switch, starting backward",
    };
    match method {
        1..=14 => format!("{method}: index pulse at the {}", switch(method)),
        17..=30 => format!("{method}: {}", switch(method - 16)),
        33 => "33: next index pulse backward".to_owned(),
        34 => "34: next index pulse forward".to_owned(),
        35 | 37 => format!("{method}: the present position"),
        _ => format!("{method}: the maker's own"),
    }
}
