//! Collecting one capture from samples as they come: before the trigger, and after it.

use super::trigger::Detector;
use super::{Length, MOST_SAMPLES, Mode, Samples, Setup};

#[derive(Debug)]
pub(super) struct Sweep {
    /// One for each input, on the devices' clock.
    pub inputs: Vec<Samples>,
    /// Which of them have all that they need.
    pub full: Vec<bool>,
    /// Time 0, once it is known.
    pub zero: Option<f64>,
    /// The memory limit has cost samples.
    pub overflowed: bool,
    trigger_input: Option<usize>,
    detector: Detector,
}

impl Sweep {
    pub fn new(setup: &Setup) -> Self {
        let inputs = setup.inputs();
        let watched = setup.active_trigger().map(|trigger| &trigger.channel);
        Self {
            inputs: vec![Samples::default(); inputs.len()],
            full: vec![false; inputs.len()],
            zero: None,
            overflowed: false,
            trigger_input: inputs.iter().position(|input| Some(input) == watched),
            detector: Detector::default(),
        }
    }

    /// The next one, which takes this one's end as its pre-trigger.
    pub fn rearmed(&self, setup: &Setup) -> Self {
        let mut next = Self::new(setup);
        if setup.active_trigger().is_some() {
            next.inputs.clone_from(&self.inputs);
            // Whatever came while an input was full is missing.
            for samples in &mut next.inputs {
                if let Some((time, _)) = samples.last() {
                    samples.push(time, f64::NAN);
                }
            }
        }
        next
    }

    pub fn take(&mut self, setup: &Setup, input: usize, time: f64, value: f64) {
        if self.full[input] {
            return;
        }
        let trigger = setup.active_trigger();
        match trigger {
            _ if self.zero.is_some() => {}
            None => self.zero = Some(time),
            Some(trigger) if self.trigger_input == Some(input) && self.detector.fires(trigger.event, value) => {
                self.trigger_at(setup, time);
            }
            Some(_) => {}
        }
        let most = MOST_SAMPLES / self.inputs.len();
        let samples = &mut self.inputs[input];
        samples.push(time, value);
        match (self.zero, setup.length) {
            _ if setup.mode == Mode::Roll => {}
            // A whole length is kept while waiting, for a trigger that never comes.
            (None, Length::Samples(count)) => samples.keep_last(count),
            (None, Length::Seconds(length)) => samples.keep_last(samples.indices(time - length..=time).len()),
            (Some(_), Length::Samples(count)) => self.full[input] = samples.len() >= count,
            (Some(zero), Length::Seconds(length)) => {
                let after = length * (1.0 - trigger.map_or(0.0, |trigger| trigger.pre_trigger));
                self.full[input] = time >= zero + after || samples.len() >= most;
            }
        }
        self.overflowed |= samples.len() >= most && setup.length != Length::Samples(most);
        samples.keep_last(most);
    }

    /// Drops what lies before the pre-trigger.
    pub fn trigger_at(&mut self, setup: &Setup, time: f64) {
        let Some(trigger) = setup.active_trigger().filter(|_| self.zero.is_none()) else { return };
        self.zero = Some(time);
        for samples in &mut self.inputs {
            let since = |start: f64| samples.indices(start..=f64::INFINITY).len();
            samples.keep_last(match setup.length {
                Length::Samples(count) => {
                    (since(time) + (count as f64 * trigger.pre_trigger).round() as usize).min(count - 1)
                }
                Length::Seconds(length) => since(time - length * trigger.pre_trigger),
            });
        }
    }

    /// From 0 to 1, by the input that lags most.
    pub fn share_done(&self, setup: &Setup) -> f64 {
        let share = |samples: &Samples| match setup.length {
            Length::Samples(count) => samples.len() as f64 / count as f64,
            Length::Seconds(length) => samples.span().map_or(0.0, |span| (span.end() - span.start()) / length),
        };
        self.inputs.iter().map(share).fold(1.0, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::{Channel, MOST_CHANNELS};

    #[test]
    fn a_rolling_capture_stays_within_its_share_of_96_megabytes() {
        let channels = (0..MOST_CHANNELS).map(|at| Channel { parameter: at.to_string(), ..Channel::default() });
        let setup = Setup { channels: channels.collect(), mode: Mode::Roll, ..Setup::default() };
        let mut sweep = Sweep::new(&setup);
        (0..600_000).for_each(|at| sweep.take(&setup, 0, f64::from(at), 1.0));
        assert_eq!((sweep.inputs[0].span(), sweep.overflowed), (Some(100_000.0..=599_999.0), true));
        assert!(sweep.inputs[0].bytes() * MOST_CHANNELS < 96_000_000);
    }
}
