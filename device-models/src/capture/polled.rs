//! Reading each channel in turn, which works on every device.

use std::time::Duration;

use super::source::{Feed, Source};
use crate::model::Connection;
use crate::profile::ParameterId;
use crate::value::Value;
use crate::{Device, Error, Result};

/// Keeps a link with no delay of its own from taking a whole processor.
const SHORTEST_PERIOD: Duration = Duration::from_millis(1);
/// How often a gap is marked while the device is away.
const OFFLINE_PERIOD: Duration = Duration::from_millis(100);

struct Polled {
    /// What one request reads.
    requests: Vec<Vec<ParameterId>>,
    next: usize,
    period: Duration,
    round_due: Duration,
}

pub(super) fn open(device: &Device, feed: &Feed) -> Box<dyn Source> {
    let mut ids: Vec<_> = feed.inputs.iter().map(|input| input.id).collect();
    let mut requests = device.blocks_among(&ids);
    requests.retain(|block| block.len() > 1);
    for id in ids.drain(..) {
        if !requests.iter().flatten().any(|known| *known == id) {
            requests.push(vec![id]);
        }
    }
    let period = feed.acquisition.setup().period.unwrap_or_default().max(SHORTEST_PERIOD);
    Box::new(Polled { requests, next: 0, period, round_due: device.clock().now() })
}

fn read(device: &mut Device, ids: &[ParameterId]) -> Result<Vec<(ParameterId, Value)>> {
    if let Connection::Lost(cause) = &device.model().lock().connection {
        let cause = transports::LinkError::lost("the device", cause);
        return Err(Error::from(cause));
    }
    match ids {
        [id] => Ok(vec![(*id, device.read(*id)?)]),
        block => device.read_block(block),
    }
}

impl Source for Polled {
    fn step(&mut self, device: &mut Device, feed: &Feed) -> Result<Duration> {
        let clock = device.clock();
        let Some(ids) = self.requests.get(self.next) else { return Ok(clock.now() + OFFLINE_PERIOD) };
        // So that the time stamp covers this exchange alone.
        device.serve_requests();
        let asked = clock.now();
        let values = read(device, ids);
        if values.as_ref().is_ok_and(Vec::is_empty) {
            let singles: Vec<_> = ids.iter().map(|id| vec![*id]).collect();
            self.requests.splice(self.next..=self.next, singles);
            return Ok(asked);
        }
        // The device took the value somewhere between request and reply.
        let time = if values.is_ok() { (asked + clock.now()) / 2 } else { asked };
        for input in feed.inputs.iter().filter(|input| ids.contains(&input.id)) {
            match &values {
                Ok(values) => {
                    let own = values.iter().find(|(id, _)| *id == input.id);
                    own.into_iter().for_each(|(_, value)| feed.take(input, time, Ok(value.clone())));
                }
                Err(error) => feed.take(input, time, Err(error.clone().about(&input.channel.parameter))),
            }
        }
        self.next = (self.next + 1) % self.requests.len();
        if self.next > 0 {
            return Ok(asked);
        }
        // Rounds that were missed are not caught up.
        let period = if device.is_online() { self.period } else { self.period.max(OFFLINE_PERIOD) };
        self.round_due = (self.round_due + period).max(clock.now());
        Ok(self.round_due)
    }
}
