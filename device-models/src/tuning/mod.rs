//! Tuning a device's loops: the tests that it offers, running them, and starting values.

mod routine;
mod setup;
mod starting;
mod step;

use std::time::Duration;

pub use routine::{Verdict, run_measurement, run_square_wave};
pub use setup::{Assignments, Restart, forget_way_back, put_back, set_up, way_back};
pub use starting::{Proposal, read_name_plate};
pub use step::run_step;

use crate::analysis::{StepFigures, step_figures};
use crate::capture::{ALL_TIME, Acquisition, Capture, Channel, Stage, gains_of};
use crate::profile::tuning::{Stepped, Test};
use crate::profile::{Dictionary, ParameterId};
use crate::value::Value;
use crate::{Error, ErrorClass};

/// How often a running test attends to its device.
const BEAT: Duration = Duration::from_millis(10);

/// Those that the profile names, or else steps of whatever the axis reports.
pub fn tests(dictionary: &Dictionary) -> Vec<Test> {
    if !dictionary.tuning.tests.is_empty() {
        let is_there = |test: &&Test| test.response.iter().all(|name| dictionary.find(name).is_some());
        return dictionary.tuning.tests.iter().filter(is_there).cloned().collect();
    }
    let Some(motion) = &dictionary.bindings.motion else { return Vec::new() };
    let gains: Vec<_> = gains_of(dictionary).into_iter().map(|id| dictionary[id].name.clone()).collect();
    let steps =
        [("Position step", Stepped::Position, &motion.position), ("Speed step", Stepped::Velocity, &motion.velocity)];
    let test = |(name, stepped, response): (&str, Stepped, &Option<String>)| {
        let response = Some(dictionary[dictionary.find(response.as_ref()?)?].name.clone());
        Some(Test { name: name.to_owned(), gains: gains.clone(), response, step: Some(stepped), ..Test::default() })
    };
    steps.into_iter().filter_map(test).collect()
}

impl Test {
    pub fn gain_ids(&self, dictionary: &Dictionary) -> Vec<ParameterId> {
        self.gains.iter().filter_map(|name| dictionary.find(name)).collect()
    }

    /// The reference and the response. They are converted only if both can be, so that they stay comparable.
    pub fn channels(&self, dictionary: &Dictionary, device: &str) -> Vec<Channel> {
        let ids: Vec<_> =
            self.reference.iter().chain(&self.response).filter_map(|name| dictionary.find(name)).collect();
        let engineering = self.routine.is_none() && ids.iter().all(|id| dictionary[*id].engineering.is_some());
        let channel = |id| Channel { device: device.to_owned(), parameter: dictionary[id].name.clone(), engineering };
        ids.into_iter().map(channel).collect()
    }

    /// `None` if the capture is not of this test's response.
    pub fn figures(&self, capture: &Capture) -> Option<Result<StepFigures, String>> {
        let samples = |name: &Option<String>| Some(&capture.require(name.as_ref()?).ok()?.samples);
        Some(step_figures(samples(&self.response)?, samples(&self.reference), ALL_TIME))
    }

    /// This test's gains as the capture has noted them, one entry for each of [`Self::gain_ids`].
    pub fn gains_in(&self, capture: &Capture, dictionary: &Dictionary) -> Vec<Option<Value>> {
        let device = capture.devices.iter().find(|device| device.profile == dictionary.profile_id());
        let noted = |id: ParameterId| {
            let gain = device?.gains.iter().find(|gain| gain.name == dictionary[id].name)?;
            dictionary[id].parse(&gain.value).ok()
        };
        self.gain_ids(dictionary).into_iter().map(noted).collect()
    }
}

/// The axis has nothing more to show to this capture.
fn is_recorded(acquisition: &Acquisition) -> bool {
    let stage = acquisition.status().stage;
    stage.is_over() || matches!(stage, Stage::Transferring(_))
}

/// Ends a test's capture with the test, and keeps its samples.
fn abandon(acquisition: &Acquisition, error: &Error) {
    if error.class() == ErrorClass::Cancelled { acquisition.stop() } else { acquisition.fail(error.clone()) }
}
