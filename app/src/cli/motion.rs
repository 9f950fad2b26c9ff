//! `move` and `stop`.

use std::time::Duration;

use clap::{ArgGroup, Args};
use device_models::motion::{self, Measure, Offer, Order, Reading};
use device_models::{Connector, Device, Error, Result, Target};
use serde_json::json;
use transports::s_can::BusConsent;

use super::Context;
use super::target::{Named, TargetArgs};
use crate::wording;

/// A simulated device ends with the program, so nobody could stop it from elsewhere.
const LONGEST_UNATTENDED: Duration = Duration::from_secs(1);

#[derive(Args)]
#[command(group(ArgGroup::new("motion").required(true)))]
pub struct Move {
    /// Go to this position, in the device's unit; returns on arrival
    #[arg(long, value_name = "POSITION", group = "motion", allow_hyphen_values = true)]
    to: Option<String>,
    /// Go this far from where the axis is
    #[arg(long, value_name = "DISTANCE", group = "motion", allow_hyphen_values = true)]
    by: Option<String>,
    /// Run at this velocity until --for has passed, or Ctrl-C; a converted unit may follow, as in "10 rad/s"
    #[arg(long, value_name = "V", group = "motion", allow_hyphen_values = true)]
    velocity: Option<String>,
    /// Apply this torque until --for has passed, or Ctrl-C; nothing limits the speed
    #[arg(long, value_name = "T", group = "motion", allow_hyphen_values = true)]
    torque: Option<String>,
    /// Find the reference point
    #[arg(long, group = "motion")]
    home: bool,
    /// Go back and forth between two positions until --for has passed, or Ctrl-C
    #[arg(long, value_name = "A:B", group = "motion", allow_hyphen_values = true)]
    between: Option<String>,
    /// Follow a signal at the device's terminals, such as pulses, gearing or analogue
    #[arg(long, value_name = "SIGNAL", group = "motion")]
    follow: Option<String>,
    /// Halt after this long
    #[arg(long = "for", value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,
    /// The speed of a positioning [default: the device's]
    #[arg(long, value_name = "V", conflicts_with_all = ["velocity", "torque", "home", "follow"])]
    speed: Option<String>,
    /// The CiA 402 homing method [default: the device's]
    #[arg(long, value_name = "N", conflicts_with_all = ["to", "by", "velocity", "torque", "between", "follow"])]
    method: Option<i64>,
    /// With --to: send every position of the way, paced by Sync, which reaches the whole bus
    #[arg(long, conflicts_with_all = ["by", "velocity", "torque", "home", "between", "follow", "time"])]
    interpolate: bool,
    #[command(flatten)]
    target: TargetArgs,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.replace(',', ".").parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("give a number of seconds above 0".to_owned())
}

/// Like naming any device, but with no protocol given, one that can move it comes first.
fn name_axis(arguments: &TargetArgs, context: &Context) -> Result<Named> {
    let named = arguments.name(context)?;
    let Err(reason) = motion::availability(&named.dictionary) else { return Ok(named) };
    let over = |protocol| Target { protocol: Some(protocol), ..named.target.clone() };
    let moves = |target: &Target| {
        Connector::dictionary(target, &named.profile).is_ok_and(|dictionary| motion::availability(&dictionary).is_ok())
    };
    match named.profile.protocols().into_iter().map(over).find(moves) {
        Some(target) if named.target.protocol.is_none() => Named::new(target, context),
        _ => Err(Error::Invalid(reason)),
    }
}

impl Move {
    fn order(&self, offer: &Offer) -> Result<Order> {
        let number = |measure: &Measure, option: &str, text: &str| {
            measure.parse(text).map_err(|cause| Error::Invalid(cause).about(option))
        };
        let speed = self.speed.as_ref().map(|text| number(&offer.velocities, "--speed", text)).transpose()?;
        let order = if let Some(text) = &self.to {
            let position = number(&offer.positions, "--to", text)?;
            if self.interpolate {
                // Nothing is sent before the question, which says what Sync does.
                let consent = BusConsent::given_by_the_user_for_every_drive_on_the_bus();
                Order::Interpolate { position, speed, consent }
            } else {
                Order::MoveTo { position, speed }
            }
        } else if let Some(text) = &self.by {
            Order::MoveBy { distance: number(&offer.positions, "--by", text)?, speed }
        } else if let Some(text) = &self.velocity {
            Order::Velocity(number(&offer.velocities, "--velocity", text)?)
        } else if let Some(text) = &self.torque {
            Order::Torque(number(&offer.torques, "--torque", text)?)
        } else if let Some(text) = &self.between {
            let ends =
                text.split_once(':').ok_or(Error::Invalid("--between takes two positions, as 0:1000".to_owned()))?;
            let end = |text| number(&offer.positions, "--between", text);
            Order::Shuttle { ends: [end(ends.0)?, end(ends.1)?], speed, dwell: Duration::ZERO }
        } else if let Some(name) = &self.follow {
            let names: Vec<String> = offer.followers.iter().map(|follower| follower.name.to_lowercase()).collect();
            let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            let unknown = Error::Invalid(format!("this device follows no '{name}'; it has {known}"));
            Order::Follow(names.iter().position(|known| known.eq_ignore_ascii_case(name)).ok_or(unknown)?)
        } else if offer.calibration {
            let cure = "'drivedeck run calibrate' makes its present position the reference.";
            return Err(Error::Invalid(format!("This device has an absolute encoder and no homing. {cure}")));
        } else {
            Order::Home { method: self.method }
        };
        offer.check(&order).map(|()| order)
    }

    pub(super) fn run(self, context: &Context) -> Result<()> {
        let terminal = &context.terminal;
        let mut device = name_axis(&self.target, context)?.connect(context)?;
        let terms = motion::terms(&mut device)?;
        let offer = device.model().lock().motion.offer.clone().unwrap_or_default();
        let order = self.order(&offer)?;
        let mut paragraphs = terms.paragraphs();
        paragraphs.extend(self.interpolate.then(|| wording::SYNC_WARNING.to_owned()));
        terminal.confirm(&paragraphs.join("\n"))?;
        if !terminal.is_attended() && matches!(terms.watchdog, motion::Watchdog::None(_)) {
            terminal.warn(&terms.watchdog);
        }

        let is_endless = self.to.is_none() && self.by.is_none() && !self.home;
        let unattended = device.model().lock().info.simulated && is_endless && !terminal.is_attended();
        let time = self.time.or(unattended.then_some(LONGEST_UNATTENDED));
        if is_endless && time.is_none() {
            terminal.tell("Ctrl-C stops the axis.");
        }
        motion::take_control(&mut device, terms.accepted_by_the_user())?;
        let moved = carry_out(&mut device, order, time);
        let released = motion::release(&mut device);
        if let (Err(_), Err(error)) = (&moved, &released) {
            terminal.warn(error);
        }
        let (ended, reading) = moved.and_then(|moved| released.map(|()| moved))?;
        let place = place(&offer, &reading);
        if !ended && !is_endless {
            return Err(Error::Refused(format!(
                "The time given with --for ran out first. The axis was halted{place}."
            )));
        }
        terminal.result(
            || describe(&offer, &reading, json!({"arrived": ended})),
            || format!("{}{place}.", if ended { "Arrived" } else { "Halted" }),
        );
        Ok(())
    }
}

/// Says whether the order came to its own end, and where the axis then stood.
fn carry_out(device: &mut Device, order: Order, time: Option<Duration>) -> Result<(bool, Reading)> {
    device.order(Order::Enable)?;
    device.order(order)?;
    let ended = motion::await_end(device, time)?;
    if !ended {
        device.order(Order::Halt)?;
        motion::await_end(device, None)?;
    }
    Ok((ended, device.model().lock().motion.reading.clone().unwrap_or_default()))
}

fn place(offer: &Offer, reading: &Reading) -> String {
    reading.position.map(|position| format!(" at {}", offer.positions.with_unit(position))).unwrap_or_default()
}

fn describe(offer: &Offer, reading: &Reading, mut fields: serde_json::Value) -> serde_json::Value {
    let shown = |counts: i64| match offer.positions.value(counts) {
        value if value == counts as f64 => json!(counts),
        value => json!(value),
    };
    fields["position"] = reading.position.map(shown).into();
    fields["unit"] = super::values::unless_empty(&offer.positions.unit).into();
    fields
}

pub(super) fn stop(target: &TargetArgs, context: &Context) -> Result<()> {
    let mut device = name_axis(target, context)?.connect_at_once(context)?;
    let stopped = motion::stop(&mut device)?;
    let offer = device.model().lock().motion.offer.clone().unwrap_or_default();
    let (place, state) = (place(&offer, &stopped.reading), stopped.reading.summary);
    context.terminal.result(
        || describe(&offer, &stopped.reading, json!({"sent": stopped.sent, "state": state})),
        || format!("{}{place}: {state}.", if stopped.sent { "Stopped" } else { "The axis is not enabled, and is" }),
    );
    Ok(())
}
