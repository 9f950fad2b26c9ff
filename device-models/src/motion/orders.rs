//! From an order to what the pilot is told, with every check first.

use std::time::Duration;

use super::control::Axis;
use super::line::Steadiness;
use super::pilot::Start;
use super::{Activity, Measure, Offer, Order};
use crate::{Device, Error, ErrorClass, Result};

const LEAST_WINDOW: i64 = 16;

/// What is under way.
pub(super) struct Task {
    pub activity: Activity,
    pub began: Duration,
    /// For a positioning: how near the target counts as there.
    pub window: i64,
    pub shuttle: Option<Shuttle>,
}

#[derive(Clone, Copy)]
pub(super) struct Shuttle {
    pub other_end: i64,
    pub dwell: Duration,
    pub arrived: Option<Duration>,
}

fn need(offered: bool, what: &str) -> Result<()> {
    if offered { Ok(()) } else { Err(Error::Invalid(format!("This device has no {what}."))) }
}

impl Device {
    /// Returns once the order is under way; [`super::await_end`] waits for its end.
    pub fn order(&mut self, order: Order) -> Result<()> {
        self.serve_stop();
        let result = self.with_axis(true, |axis| {
            axis.books.state.failure = None;
            axis.obey(order)
        });
        if let Err(error) = &result
            && self.is_controlled()
        {
            self.with_axis(false, |axis| {
                // The order may have half begun. A wrong one was refused before anything was sent.
                if error.class() != ErrorClass::Invalid && axis.books.task.is_some() {
                    axis.halt().or_else(|_| axis.stop()).ok();
                }
                axis.books.state.failure = (error.class() != ErrorClass::Cancelled).then(|| error.to_string());
                Ok(())
            })?;
        }
        result
    }
}

impl Offer {
    fn words_for(&self, order: &Order) -> String {
        let shown = |measure: &Measure, counts| measure.converted.as_deref().unwrap_or(measure).with_unit(counts);
        let place = |position: &i64| shown(&self.positions, *position);
        match order {
            Order::Enable => "enable".to_owned(),
            Order::Disable => "disable".to_owned(),
            Order::Halt => "halt".to_owned(),
            Order::Jog { forward, .. } => format!("jog {}", if *forward { "forward" } else { "backward" }),
            Order::Inch => "make one step".to_owned(),
            Order::MoveTo { position, .. } => format!("move to {}", place(position)),
            Order::MoveBy { distance, .. } => format!("move by {}", place(distance)),
            Order::Shuttle { ends: [one, other], .. } => format!("go between {} and {}", place(one), place(other)),
            Order::Velocity(velocity) => format!("run at {}", shown(&self.velocities, *velocity)),
            Order::Torque(torque) => format!("apply {}", shown(&self.torques, *torque)),
            Order::Home { .. } => "home".to_owned(),
            Order::Follow(at) => format!("follow: {}", self.followers[*at].name),
            Order::Interpolate { position, .. } => format!("interpolate to {}", place(position)),
        }
    }

    /// Whether the device has this kind of motion.
    pub fn check(&self, order: &Order) -> Result<()> {
        match order {
            Order::Enable | Order::Disable | Order::Halt => Ok(()),
            Order::Jog { .. } => need(self.jog, "jog"),
            Order::Inch => need(self.inch, "step of its own"),
            Order::MoveTo { .. } | Order::MoveBy { .. } | Order::Shuttle { .. } => need(self.position, "position mode"),
            Order::Velocity(_) => need(self.velocity, "velocity mode"),
            Order::Torque(_) => need(self.torque, "torque mode"),
            Order::Home { method: Some(method) } if !self.homing_methods.is_empty() => {
                let known: Vec<String> = self.homing_methods.iter().map(i64::to_string).collect();
                let lacking = format!("homing method {method}; it has {}", known.join(", "));
                need(self.homing_methods.contains(method), &lacking)
            }
            Order::Home { .. } => need(!self.homing_methods.is_empty(), "homing"),
            Order::Follow(at) => need(*at < self.followers.len(), "such mode"),
            Order::Interpolate { .. } => need(self.interpolation, "interpolator over this protocol"),
        }
    }
}

impl Axis<'_> {
    fn obey(&mut self, order: Order) -> Result<()> {
        if !self.is_held() {
            return Err(Error::Refused("Drivedeck does not have control. Take control first.".to_owned()));
        }
        let offer = self.offer()?;
        offer.check(&order)?;
        tracing::info!("{}: {order:?}", self.line.device.name());
        let (words, result) = (offer.words_for(&order), self.carry_out(order, &offer));
        self.record(&words, &result);
        result
    }

    fn carry_out(&mut self, order: Order, offer: &Offer) -> Result<()> {
        let motion = self.line.motion;
        match order {
            Order::Halt => self.halt(),
            Order::Disable => self.disable(),
            Order::Enable => self.enable(),
            Order::MoveTo { position, speed } => self.ready().and_then(|_| self.move_to(position, speed)),
            Order::MoveBy { distance, speed } => {
                let from = self.ready()?.ok_or_else(|| Error::Refused("The device gives no position.".to_owned()))?;
                self.move_to(from.saturating_add(distance), speed)
            }
            Order::Shuttle { ends: [first, other_end], speed, dwell } => {
                if first == other_end {
                    return Err(Error::Invalid("Give two different positions to go between.".to_owned()));
                }
                self.ready()?;
                self.check_target(other_end)?;
                self.move_to(first, speed)?;
                self.go_on_shuttling(first, Shuttle { other_end, dwell, arrived: None });
                Ok(())
            }
            Order::Jog { forward, speed } => self.jog(forward, speed, offer.inch),
            Order::Inch => {
                self.ready()?;
                self.come_to_rest()?;
                self.begin(Activity::Inching, Start::Inch)
            }
            Order::Velocity(velocity) => {
                self.ready()?;
                self.check_velocity(velocity)?;
                self.begin(Activity::Running { velocity }, Start::Velocity(velocity))
            }
            Order::Torque(torque) => {
                self.ready()?;
                motion.target_torque.iter().try_for_each(|name| self.line.checked(name, torque).map(drop))?;
                self.begin(Activity::Pushing { torque }, Start::Torque(torque))
            }
            Order::Home { method } => {
                self.ready()?;
                self.choose_homing_method(method)?;
                self.begin(Activity::Homing, Start::Home)
            }
            Order::Follow(at) => {
                self.ready().and_then(|_| self.begin(Activity::Following(at), Start::Follow(&offer.followers[at])))
            }
            Order::Interpolate { position, speed, consent } => {
                self.ready()?;
                self.check_target(position)?;
                let speed = positive(speed.or(self.books.state.usual_speeds[0]))?;
                self.note(Activity::Positioning { target: position });
                self.publish();
                let result = self.pilot.interpolate(&mut self.line, position, speed, consent);
                (self.books.task, self.books.state.ready) = (None, false);
                result
            }
        }
    }

    /// Asks the device now whether it can move, and where it is.
    fn ready(&mut self) -> Result<Option<i64>> {
        self.survey()?;
        let position = self.look()?.position;
        match self.books.state.hindrances().join(" ") {
            missing if missing.is_empty() => Ok(position),
            missing => Err(Error::Refused(missing)),
        }
    }

    fn enable(&mut self) -> Result<()> {
        self.survey()?;
        let reading = self.look()?;
        if self.books.state.ready {
            return Ok(());
        }
        if reading.fault {
            return Err(Error::Refused(reading.hindrances.join(" ")));
        }
        if reading.enabled {
            self.line.require_rest()?;
        }
        self.books.task = None;
        self.books.state.ready = true;
        let enabled = self.pilot.enable(&mut self.line).and_then(|()| self.look());
        let missing = enabled.map(|reading| reading.hindrances.join(" "));
        match missing {
            Ok(missing) if missing.is_empty() => Ok(()),
            missing => {
                // Left as it is, the axis would get its torque whenever the missing condition came.
                self.books.state.ready = false;
                if !reading.enabled {
                    self.pilot.disable(&mut self.line).ok();
                }
                Err(missing.map_or_else(|error| error, Error::Refused))
            }
        }
    }

    fn disable(&mut self) -> Result<()> {
        if self.books.task.is_some() {
            self.halt()?;
            self.line.wait_for_rest(super::line::LONGEST_BRAKING)?;
            self.pilot.settle(&mut self.line)?;
        }
        (self.books.task, self.books.state.ready, self.books.found_enabled) = (None, false, false);
        self.pilot.disable(&mut self.line)?;
        self.look().map(drop)
    }

    pub fn halt(&mut self) -> Result<()> {
        if self.books.state.ready {
            self.pilot.halt(&mut self.line)?;
            self.note(Activity::Braking);
        }
        Ok(())
    }

    pub fn note(&mut self, activity: Activity) {
        self.books.task = Some(Task { activity, began: self.line.now(), window: 0, shuttle: None });
        self.books.steadiness = Steadiness::default();
        self.books.next_look = Duration::ZERO;
    }

    fn begin(&mut self, activity: Activity, start: Start<'_>) -> Result<()> {
        self.note(activity);
        self.publish();
        self.pilot.start(&mut self.line, start)?;
        self.note(activity);
        Ok(())
    }

    /// A device may refuse another set-point or setting while it moves.
    fn come_to_rest(&mut self) -> Result<()> {
        if self.books.task.is_some() {
            self.halt()?;
            self.line.require_rest()?;
            self.pilot.settle(&mut self.line)?;
        }
        self.pilot.make_way(&mut self.line)
    }

    fn check_target(&mut self, target: i64) -> Result<()> {
        let (positions, motion) = (self.offer()?.positions, self.line.motion);
        motion.target_position.iter().try_for_each(|name| self.line.checked(name, target).map(drop))?;
        match self.books.state.limits {
            Some([least, greatest]) if !(least..=greatest).contains(&target) => Err(Error::Invalid(format!(
                "{} is beyond the travel limits, {} to {}. Choose a position between them.",
                positions.with_unit(target),
                positions.text(least),
                positions.with_unit(greatest)
            ))),
            _ => Ok(()),
        }
    }

    fn check_velocity(&mut self, velocity: i64) -> Result<()> {
        let motion = self.line.motion;
        motion.target_velocity.iter().try_for_each(|name| self.line.checked(name, velocity).map(drop))?;
        self.check_speed_limit(velocity.saturating_abs())?;
        if !matches!(self.books.task, Some(Task { activity: Activity::Running { .. }, .. })) {
            self.come_to_rest()?;
        }
        // The last positioning's speed would cap this one.
        if motion.speed_is_limit { self.set_speed(&motion.speed, None) } else { Ok(()) }
    }

    fn check_speed_limit(&mut self, speed: i64) -> Result<()> {
        let motion = self.line.motion;
        for name in motion.speed.iter().filter(|_| motion.speed_is_limit) {
            if let Some(limit) = self.own_value(name)?.filter(|limit| speed > *limit) {
                let velocities = self.offer()?.velocities;
                let limit = velocities.converted.as_deref().unwrap_or(&velocities).with_unit(limit);
                return Err(Error::Invalid(format!("That is above the device's speed limit of {limit}.")));
            }
        }
        Ok(())
    }

    /// What the device has, or had before we changed it.
    pub fn own_value(&mut self, name: &str) -> Result<Option<i64>> {
        match self.line.dictionary.find(name).and_then(|id| self.line.original(id)) {
            Some(original) => Ok(original.as_int().map(|number| number as i64)),
            None => self.line.get_named(name),
        }
    }

    /// With no speed, the device's own comes back.
    fn set_speed(&mut self, names: &[String], speed: Option<i64>) -> Result<()> {
        for name in names {
            let own = self.own_value(name)?;
            speed.or(own).map_or(Ok(()), |speed| self.line.borrow_named(name, speed))?;
        }
        Ok(())
    }

    fn move_to(&mut self, target: i64, speed: Option<i64>) -> Result<()> {
        let motion = self.line.motion;
        self.check_target(target)?;
        let speed = speed.or(self.books.state.usual_speeds[0]).map(|speed| positive(Some(speed))).transpose()?;
        if let Some(speed) = speed {
            motion.speed.iter().try_for_each(|name| self.line.checked(name, speed).map(drop))?;
            self.check_speed_limit(speed)?;
        }
        self.come_to_rest()?;
        self.set_speed(&motion.speed, speed)?;
        self.position(target)
    }

    pub fn position(&mut self, target: i64) -> Result<()> {
        // With no window to go by, "reached" must at least not be said of some other target.
        let from = self.books.state.reading.as_ref().and_then(|reading| reading.position).unwrap_or(target);
        let own = self.line.get(&self.line.motion.window)?.filter(|window| *window < i32::MAX.into());
        let window = own.unwrap_or(((target - from).abs() / 10).max(LEAST_WINDOW));
        self.begin(Activity::Positioning { target }, Start::Position(target))?;
        self.books.task.iter_mut().for_each(|task| task.window = window);
        Ok(())
    }

    pub fn go_on_shuttling(&mut self, target: i64, shuttle: Shuttle) {
        if let Some(task) = &mut self.books.task {
            (task.activity, task.shuttle) = (Activity::Shuttling { target }, Some(shuttle));
        }
    }

    fn jog(&mut self, forward: bool, speed: Option<i64>, is_own: bool) -> Result<()> {
        let (motion, position) = (self.line.motion, self.ready()?);
        if self.is_at_limit(position, forward) {
            return Err(Error::Refused("The axis is at its travel limit. Jog the other way.".to_owned()));
        }
        let speed = positive(speed.or(self.books.state.usual_speeds[1]))?;
        let start = if is_own {
            self.come_to_rest()?;
            self.set_speed(motion.jog_speed.as_slice(), Some(speed))?;
            Start::Jog { forward }
        } else {
            let velocity = if forward { speed } else { -speed };
            self.check_velocity(velocity)?;
            Start::Velocity(velocity)
        };
        // The button may have been let go meanwhile.
        if self.line.remote.jog_is_wanted() { self.begin(Activity::Jogging { forward }, start) } else { Ok(()) }
    }

    pub fn is_at_limit(&self, position: Option<i64>, forward: bool) -> bool {
        let beyond = |([least, greatest], position): ([i64; 2], i64)| match forward {
            true => position >= greatest,
            false => position <= least,
        };
        self.books.state.limits.zip(position).is_some_and(beyond)
    }

    fn choose_homing_method(&mut self, method: Option<i64>) -> Result<()> {
        let name = &self.line.motion.homing_method;
        self.come_to_rest()?;
        match method {
            Some(method) => self.line.borrow(name, method),
            None if self.line.get(name)? == Some(0) => {
                Err(Error::Invalid("The device is set to no homing method. Choose one.".to_owned()))
            }
            None => Ok(()),
        }
    }
}

fn positive(speed: Option<i64>) -> Result<i64> {
    speed.filter(|speed| *speed > 0).ok_or_else(|| Error::Invalid("Give a speed above 0.".to_owned()))
}
