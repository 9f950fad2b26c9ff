//! Moving an axis: one set of orders for every drive and actuator.
//!
//! [`terms`] tells what taking control means, and only their acceptance gives the [`Consent`] that
//! [`take_control`] needs. Orders then go through [`crate::Device::order`] on the device's thread, or through a
//! [`Remote`] from any other.

mod consent;
mod control;
pub(crate) mod line;
mod measure;
mod offer;
mod orders;
pub(crate) mod pilot;
mod remote;
mod state;
mod supervision;

use std::time::Duration;

pub use consent::{Consent, Terms, Watchdog};
pub(crate) use control::{Control, make_way_for};
pub use control::{release, take_control, terms};
pub use measure::Measure;
pub use offer::{Offer, availability, homing_method_text};
pub use remote::{Remote, release_everything};
pub use state::{Activity, DriveState, Reading, State};
pub use supervision::{Stopped, await_end, stop};

/// The name of the action that resets a fault.
pub const RESET_FAULT: &str = "reset-alarms";
/// The name of the action that makes the present position the reference.
pub const CALIBRATE: &str = "calibrate";

/// Numbers are as on the wire; [`Measure`] converts them. A `speed` left out is the usual one.
#[derive(Debug)]
pub enum Order {
    Enable,
    Disable,
    /// Brakes on the usual ramp, and stays enabled.
    Halt,
    /// Lasts only while [`Remote::keep_jogging`] renews it.
    Jog {
        forward: bool,
        speed: Option<i64>,
    },
    /// The device's own step, of the length that it is set to.
    Inch,
    MoveTo {
        position: i64,
        speed: Option<i64>,
    },
    MoveBy {
        distance: i64,
        speed: Option<i64>,
    },
    /// Back and forth until halted, resting for `dwell` at each end.
    Shuttle {
        ends: [i64; 2],
        speed: Option<i64>,
        dwell: Duration,
    },
    Velocity(i64),
    Torque(i64),
    /// By this CiA 402 method, or by the one that the device is set to.
    Home {
        method: Option<i64>,
    },
    /// One of [`Offer::followers`], by its place there.
    Follow(usize),
    /// A move whose every position we send, paced by a signal to the whole bus.
    Interpolate {
        position: i64,
        speed: Option<i64>,
        consent: transports::s_can::BusConsent,
    },
}
