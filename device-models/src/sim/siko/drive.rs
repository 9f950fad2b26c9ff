//! Moves: how they start, run and end (4.1.3).

use std::time::Duration;

use super::{Actuator, Fault};

const STEP: Duration = Duration::from_millis(2);

/// The manual gives no figure for the hardest braking. As a share of the top acceleration:
pub(super) const HARDEST: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Job {
    /// To a place in turns, by way of another for a loop approach.
    Position {
        via: Option<f64>,
        to: f64,
    },
    /// Inching mode 1.
    Step {
        to: f64,
    },
    /// Inching mode 2. The position value rises with a positive `sense`.
    Inch {
        sense: f64,
        until: Duration,
    },
    Rotate,
}

/// Why a move does not start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hindrance {
    Fault,
    WrongState,
    BeyondTravel,
}

impl Actuator {
    pub(super) fn in_velocity_mode(&self) -> bool {
        self.is("operating_mode", "velocity")
    }

    /// In rpm, or as a position before the display divisor.
    pub(super) fn setpoint(&self) -> f64 {
        // A dictionary has either the first or the other two.
        let either = |name| self.memory.number("setpoint") + self.memory.number(name);
        if self.in_velocity_mode() { either("target_velocity") } else { either("target_position") * self.divisor() }
    }

    /// Whether a position is above the upper limit, and whether it is below the lower.
    pub(super) fn beyond_limits(&self, position: f64) -> (bool, bool) {
        let (one, two) = (self.memory.number("limit_1"), self.memory.number("limit_2"));
        let watched = one != two && !self.in_velocity_mode();
        (watched && position > one.max(two), watched && position < one.min(two))
    }

    pub(super) fn is_within_limits(&self, position: f64) -> bool {
        self.beyond_limits(position) == (false, false)
    }

    pub(super) fn is_ready(&self) -> bool {
        self.may_start().is_ok() && self.is_within_limits(self.position())
    }

    fn may_start(&self) -> Result<(), Hindrance> {
        match self.run.fault {
            Some(_) => Err(Hindrance::Fault),
            None if self.powered && (self.run.job.is_none() || self.run.paused) => Ok(()),
            None => Err(Hindrance::WrongState),
        }
    }

    fn begin(&mut self, job: Job) {
        (self.run.job, self.run.paused, self.run.holding) = (Some(job), false, true);
    }

    /// Goes to the set-point, or turns at it.
    pub(super) fn start(&mut self) -> Result<(), Hindrance> {
        self.may_start()?;
        if self.in_velocity_mode() {
            self.begin(Job::Rotate);
            return Ok(());
        }
        let (here, target) = (self.position(), self.setpoint());
        if !self.is_within_limits(here) || !self.is_within_limits(target) {
            return Err(Hindrance::BeyondTravel);
        }
        let length = self.memory.number("loop_length");
        let via = if target < here && self.is("approach", "loop +") {
            Some(target - length)
        } else {
            (target > here && self.is("approach", "loop -")).then_some(target + length)
        };
        self.begin(Job::Position { via: via.map(|via| self.turns_at(via)), to: self.turns_at(target) });
        Ok(())
    }

    pub(super) fn start_step(&mut self) -> Result<(), Hindrance> {
        let distance = self.memory.number("inching_distance");
        self.may_inch(distance)?;
        self.begin(Job::Step { to: self.turns_at(self.position() + distance) });
        Ok(())
    }

    /// Starts inching mode 2, or keeps it going.
    pub(super) fn inch(&mut self, sense: f64, until: Duration) -> Result<(), Hindrance> {
        self.run.job.take_if(|job| matches!(job, Job::Inch { .. }));
        self.may_inch(sense)?;
        self.begin(Job::Inch { sense, until });
        Ok(())
    }

    fn may_inch(&self, sense: f64) -> Result<(), Hindrance> {
        self.may_start()?;
        if self.in_velocity_mode() {
            return Err(Hindrance::WrongState);
        }
        if self.leads_further_out(sense) { Err(Hindrance::BeyondTravel) } else { Ok(()) }
    }

    fn leads_further_out(&self, sense: f64) -> bool {
        let (above, below) = self.beyond_limits(self.position());
        if sense > 0.0 { above } else { below }
    }

    pub(super) fn end_inching(&mut self) {
        if let Some(Job::Inch { .. }) = self.run.job {
            self.stop(if self.is("inching_2_stop", "programmed ramp") { self.ramp() } else { HARDEST });
        }
    }

    /// Ends the job. The motor keeps whatever torque it has.
    pub(super) fn stop(&mut self, braking: f64) {
        (self.run.job, self.run.paused, self.run.braking) = (None, false, braking);
    }

    /// Halts a positioning move on its ramp without ending it, or lets it go on.
    pub(super) fn pause(&mut self, paused: bool) {
        if let Some(Job::Position { .. }) = self.run.job {
            (self.run.paused, self.run.braking) = (paused, self.ramp());
        }
    }

    pub(super) fn release(&mut self) {
        self.stop(HARDEST);
        self.run.holding = false;
    }

    /// The present job's acceleration, as a share of the top one.
    pub(super) fn ramp(&self) -> f64 {
        let name = match self.run.job {
            Some(Job::Step { .. } | Job::Inch { .. }) => "inching_acceleration",
            _ if self.in_velocity_mode() => "velocity_acceleration",
            _ => "positioning_acceleration",
        };
        self.memory.number(name) / 100.0
    }

    /// Lets the time pass that has gone by since it was last spoken to.
    pub(super) fn catch_up(&mut self) {
        let now = self.memory.clock.now();
        while self.time + STEP <= now {
            if self.run.job.is_none() && self.shaft.speed == 0.0 {
                self.time = now;
                break;
            }
            self.time += STEP;
            match self.fault_under_way() {
                Some(fault) => self.raise(fault),
                None => self.advance(STEP.as_secs_f64()),
            }
        }
    }

    fn fault_under_way(&self) -> Option<Fault> {
        self.run.job?;
        let timeout = Duration::from_millis(100) * self.memory.number("bus_timeout") as u32;
        let silent = !timeout.is_zero() && self.run.last_telegram.is_some_and(|last| self.time > last + timeout);
        let stalls = self.blocked || self.load > 100.0;
        let causes = [(!self.powered, Fault::NO_POWER), (stalls, Fault::BLOCKED), (silent, Fault::TIMEOUT)];
        causes.into_iter().find_map(|(present, fault)| present.then_some(fault))
    }

    fn advance(&mut self, seconds: f64) {
        let per_second = |name| self.memory.number(name) / 60.0;
        let (positioning, inching) = (per_second("positioning_speed"), per_second("inching_speed"));
        let acceleration = self.ramp() * self.gear.top_acceleration;
        let Some(job) = self.run.job.filter(|_| !self.run.paused) else {
            return self.shaft.ramp_to(0.0, self.run.braking * self.gear.top_acceleration, seconds);
        };
        match job {
            Job::Position { via, to } => {
                if self.shaft.travel_to(via.unwrap_or(to), positioning, acceleration, seconds) {
                    self.run.job = via.map(|_| Job::Position { via: None, to });
                    self.run.holding = via.is_some() || self.is("in_position_mode", "hold position");
                }
            }
            Job::Step { to } => {
                let sense = (to - self.shaft.turns) * self.sense();
                if self.leads_further_out(sense) || self.shaft.travel_to(to, inching, acceleration, seconds) {
                    self.stop(HARDEST);
                }
            }
            Job::Inch { sense, until } if self.time > until || self.leads_further_out(sense) => self.end_inching(),
            Job::Inch { sense, .. } => {
                let rpm = (inching * 0.6 * self.memory.number("inching_2_speed_share")).round().max(1.0);
                self.shaft.ramp_to(rpm / 60.0 * sense * self.sense(), acceleration, seconds);
            }
            Job::Rotate => self.shaft.ramp_to(self.setpoint() / 60.0 * self.sense(), acceleration, seconds),
        }
    }
}
