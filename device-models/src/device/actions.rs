//! Sending a profile's actions, and finding the device again after it restarts.

use std::time::Duration;

use transports::Cancel;

use super::Device;
use crate::model::{Connection, Phase};
use crate::profile::bindings::Action;
use crate::{Endpoint, Error, ErrorClass, Result};

/// How long past its usual restart time a device is waited for.
const RESTART_GRACE: Duration = Duration::from_secs(15);
const RETRY_PAUSE: Duration = Duration::from_millis(200);

impl Device {
    /// Sends each step once.
    pub(crate) fn send_action(&mut self, name: &str, action: &Action) -> Result<()> {
        let sent = self.send_steps(name, action);
        self.record_command("Action", name, &sent);
        sent
    }

    fn send_steps(&mut self, name: &str, action: &Action) -> Result<()> {
        let timeout = action.timeout_ms.map(Duration::from_millis);
        let dictionary = self.dictionary();
        if action.by_protocol {
            self.patiently(&Cancel::never(), |driver| driver.run(name, timeout))?;
        }
        action.steps.iter().try_for_each(|step| {
            let id = dictionary.require(&step.write).map_err(Error::Invalid)?;
            self.send(id, &dictionary[id].parse(&step.value.to_string()).map_err(Error::Invalid)?, timeout)
        })
    }

    /// Where the device's link parameters would put it after a restart.
    pub(crate) fn next_endpoint(&mut self) -> Result<Endpoint> {
        let dictionary = self.dictionary();
        self.endpoint.as_set_in(&dictionary, |id| Ok(self.read_named(&dictionary[id].name)?.map(|(_, value)| value)))
    }

    /// Waits for the device to come back, here or at `next`, and connects to it.
    pub(crate) fn await_restart(&mut self, silence: Duration, next: Endpoint) -> Result<()> {
        self.model.update(|model| model.go_offline(Connection::Connecting));
        self.report(Phase::Restarting, 0, 0);
        let (clock, here) = (self.clock(), self.endpoint);
        let deadline = clock.now() + silence + RESTART_GRACE;
        let mut found = clock.sleep_until(clock.now() + silence, &self.cancel).map_err(Error::from);
        // The old address goes first: link settings that were not stored are gone after a restart.
        for endpoint in [here, here].into_iter().chain([next, here].into_iter().cycle()) {
            self.move_to(endpoint);
            found = self.cancel.check().map_err(Error::from).and_then(|()| self.driver.ping(&self.cancel));
            if !found.as_ref().is_err_and(|error| error.class() == ErrorClass::Unreachable) || clock.now() > deadline {
                break;
            }
            clock.sleep(RETRY_PAUSE);
        }
        if let Err(error) = found {
            self.move_to(here);
            self.lose(&error);
            return Err(error.about(&self.name()).if_unanswered(
                "It has not come back from its restart, or has other link settings stored; a scan would find it.",
            ));
        }
        self.connect()
    }
}
