//! Stepping an axis that is under control, while its response is captured.

use super::{BEAT, is_recorded};
use crate::capture::{self, Acquisition, Stage};
use crate::motion::Order;
use crate::profile::tuning::Stepped;
use crate::{Device, Error, Result};

/// The share of the capture that shows the axis at rest.
const LEAD: f64 = 0.1;

/// Moves by `size`, or runs at `size` until the capture is recorded, and then halts. `size` is as on the wire.
pub fn run_step(device: &mut Device, stepped: Stepped, size: i64, acquisition: &Acquisition) -> Result<()> {
    step(device, stepped, size, acquisition).inspect_err(|error| super::abandon(acquisition, error))
}

fn step(device: &mut Device, stepped: Stepped, size: i64, acquisition: &Acquisition) -> Result<()> {
    let state = device.model().lock().motion.clone();
    let busy = state.activity.map(|_| "The axis is moving. Halt it first.".to_owned());
    if let Some(hindrance) = state.hindrances().into_iter().next().or(busy) {
        return Err(Error::Refused(hindrance));
    }
    capture::start(device, &acquisition.setup().devices().concat(), acquisition)?;
    serve_until(device, || match acquisition.status().stage {
        Stage::Recording(share) => share >= LEAD,
        _ => is_recorded(acquisition),
    })?;
    if is_recorded(acquisition) {
        return Err(Error::Invalid("The capture ended before the step was made. Capture for longer.".to_owned()));
    }
    if stepped == Stepped::Position {
        return device.order(Order::MoveBy { distance: size, speed: None });
    }
    device.order(Order::Velocity(size))?;
    let outcome = serve_until(device, || is_recorded(acquisition));
    // After a stop there is nothing left to halt.
    let is_ready = device.model().lock().motion.ready;
    outcome.and(if is_ready { device.order(Order::Halt) } else { Ok(()) })
}

fn serve_until(device: &mut Device, is_done: impl Fn() -> bool) -> Result<()> {
    let clock = device.clock();
    loop {
        device.attend();
        device.cancel.check()?;
        device.serve_sampling();
        if is_done() {
            return Ok(());
        }
        let beat = clock.now() + BEAT;
        clock.sleep_until(device.sampling_due().map_or(beat, |due| due.min(beat)), &device.cancel)?;
    }
}
