//! Finding one particular unit, whose address may have gone with its settings.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::profile::bindings::IdentityField;
use crate::{Device, Endpoint, Result};

pub(super) type Identity = BTreeMap<IdentityField, String>;

const RETRY_PAUSE: Duration = Duration::from_millis(200);

pub(super) fn identity(device: &Device) -> Identity {
    device.model().lock().info.identity.clone()
}

/// Devices that have no serial number often give 0 or all ones.
fn serial(identity: &Identity) -> Option<&String> {
    let is_real = |serial: &&String| !matches!(crate::value::parse_integer(serial), Some(0 | 0xFFFF_FFFF));
    identity.get(&IdentityField::Serial).filter(|serial| !serial.is_empty()).filter(is_real)
}

/// `None` where the serial numbers do not tell.
pub(super) fn is_same(one: &Identity, other: &Identity) -> Option<bool> {
    serial(one).zip(serial(other)).map(|(one, other)| one == other)
}

/// Connects to the unit at `home`, or at the factory's address if its serial number shows that it is there.
pub(super) fn find(device: &mut Device, home: Endpoint, wanted: &Identity, patience: Duration) -> Result<()> {
    let factory = Endpoint::factory(&device.dictionary());
    // A bus keeps its bit rate, for the sake of the other nodes.
    let factory = if factory.framing.is_none() { Endpoint { node: factory.node, ..home } } else { factory };
    let clock = device.clock();
    let deadline = clock.now() + patience;
    loop {
        let error = match connect_at(device, home) {
            Err(error) if error.is_unanswered() => error,
            result => return result,
        };
        if factory != home && serial(wanted).is_some() {
            if connect_at(device, factory).is_ok() && is_same(&identity(device), wanted) == Some(true) {
                return Ok(());
            }
            device.move_to(home);
            device.model().update(|model| (model.info.identity, model.info.endpoint) = (wanted.clone(), Some(home)));
        }
        device.lose(&error);
        if clock.now() >= deadline {
            return Err(error);
        }
        clock.sleep_until(clock.now() + RETRY_PAUSE, &device.cancel)?;
    }
}

fn connect_at(device: &mut Device, endpoint: Endpoint) -> Result<()> {
    device.move_to(endpoint);
    device.connect()
}
