//! How a device's axis is moved. Parameters are given by name or address, and numbers are as on the wire.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Condition;
use super::bindings::Step;

/// Each protocol has its own control and status bits: over CANopen, those of CiA 402.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Motion {
    /// Why the axis cannot be moved over this protocol, and what does work.
    pub unavailable: Option<String>,
    /// The control word, where it is a parameter.
    pub control: Option<String>,
    pub status: Option<String>,
    pub position: Option<String>,
    pub velocity: Option<String>,
    pub target_position: Option<String>,
    pub target_velocity: Option<String>,
    pub target_torque: Option<String>,
    pub mode: Option<String>,
    /// The mode in force, where it can lag behind `mode`.
    pub mode_display: Option<String>,
    /// The value of `mode` for each kind of motion that the device has.
    pub modes: Modes,
    /// Bit n - 1 says whether this unit has mode n.
    pub supported_modes: Option<String>,
    /// Modes in which the axis follows a signal at the device's terminals.
    pub followers: Vec<Follower>,
    pub homing_method: Option<String>,
    /// The CiA 402 homing methods that the device has. Left out: all.
    pub homing_methods: Vec<i64>,
    /// The speed of a positioning. All of them are written.
    pub speed: Vec<String>,
    /// `speed` is also the device's speed limit, so it is never raised.
    pub speed_is_limit: bool,
    /// The speed of a move for which the user gives none. Left out: the one that the device has.
    pub usual_speed: Option<i64>,
    /// The speed of the device's own jog.
    pub jog_speed: Option<String>,
    /// The two ends of the travel, in either order. Equal values mean no limit.
    pub limits: Option<[String; 2]>,
    /// The limits are in the unit of `position` only while this holds.
    pub limits_when: Option<Condition>,
    /// How far from its target the device counts the axis as there.
    pub window: Option<String>,
    /// An axis at rest this near its target has arrived, whatever the device says.
    pub tolerance: Option<i64>,
    /// A velocity up to this is only noise.
    pub standstill: i64,
    /// Written when control is taken, and put back on release.
    pub prepare: Vec<Step>,
    /// Settings that are `speed` or the watchdog under another name, and so must be put back too.
    pub mirrors: Vec<String>,
    /// What must hold for the axis to obey.
    pub needs: Vec<Need>,
    /// Settings that shape a move, offered beside the controls.
    pub settings: Vec<String>,
    /// Commands that start motion. They are sent only under control, never by a plain write.
    pub reserved: Vec<String>,
    /// What the user is told before taking control.
    pub cautions: Vec<String>,
    /// CANopen: the control word acts only when it comes in the first receive PDO, alone.
    pub by_pdo: bool,
    /// CANopen: the mode can change only while operation is disabled.
    pub mode_needs_disabling: bool,
    /// CANopen: the drive has neither "change set immediately" nor a set-point acknowledge to rely on.
    pub no_handshake: bool,
    /// CANopen: the drive reacts to the loss of its master whatever 6007h holds, so that is left alone.
    pub watchdog_always_acts: bool,
    /// CANopen: the control bits of the device's own jogs.
    pub jog_bits: Option<JogBits>,
    /// CANopen: while this status bit is set, only disabling operation makes way for another move.
    pub busy_bit: Option<u8>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Modes {
    pub position: Option<i64>,
    pub velocity: Option<i64>,
    pub torque: Option<i64>,
    pub homing: Option<i64>,
    /// Positions that we send at each beat of a signal to the whole bus.
    pub interpolation: Option<i64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Follower {
    pub name: String,
    pub description: String,
    pub mode: i64,
    /// The control bit that starts it, if one must.
    pub start_bit: Option<u8>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Need {
    pub holds: Condition,
    /// What is wrong, and the cure.
    pub otherwise: String,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct JogBits {
    pub forward: u8,
    pub backward: u8,
    /// One step of the length that the device is set to.
    pub step: u8,
}

impl Motion {
    pub(crate) fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.needs.iter().map(|need| &need.holds).chain(&self.limits_when)
    }

    pub(crate) fn references(&self) -> impl Iterator<Item = &String> {
        let words = [&self.control, &self.status, &self.mode, &self.mode_display, &self.supported_modes];
        let values = [&self.position, &self.velocity, &self.window, &self.jog_speed, &self.homing_method];
        let targets = [&self.target_position, &self.target_velocity, &self.target_torque];
        let single = words.into_iter().chain(values).chain(targets).flatten();
        single
            .chain(self.limits.iter().flatten())
            .chain(&self.speed)
            .chain(&self.settings)
            .chain(&self.reserved)
            .chain(&self.mirrors)
    }

    /// For a device that has only some of these parameters, under the names that `rename` gives.
    pub(crate) fn translated(&self, rename: impl Fn(&str) -> Option<String>) -> Option<Self> {
        let one = |name: &Option<String>| rename(name.as_ref()?);
        let all = |names: &[String]| names.iter().filter_map(|name| rename(name)).collect();
        Some(Self {
            control: Some(one(&self.control)?),
            status: Some(one(&self.status)?),
            position: one(&self.position),
            velocity: one(&self.velocity),
            target_position: one(&self.target_position),
            target_velocity: one(&self.target_velocity),
            target_torque: one(&self.target_torque),
            mode: one(&self.mode),
            mode_display: one(&self.mode_display),
            modes: self.modes,
            supported_modes: one(&self.supported_modes),
            homing_method: one(&self.homing_method),
            speed: all(&self.speed),
            limits: self.limits.as_ref().and_then(|[low, high]| Some([rename(low)?, rename(high)?])),
            window: one(&self.window),
            settings: all(&self.settings),
            cautions: self.cautions.clone(),
            ..Self::default()
        })
    }
}
