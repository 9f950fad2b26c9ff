//! Which profile a device that has answered has.

use std::sync::Arc;

use transports::serial::SerialLink;
use transports::{Cancel, ExchangeError};

use super::{Probe, SerialScan};
use crate::model::{Info, Model, SharedModel};
use crate::network::Found;
use crate::profile::bindings::IdentityField;
use crate::profile::{Dictionary, NodeIdentity, Profile, Protocol};
use crate::{Device, Error, Result};

/// Whether connecting with it would fail on another device. A maker's own protocol tells that by itself.
fn can_be_told(dictionary: &Dictionary) -> bool {
    let has_probe = dictionary.bindings.modbus.as_ref().is_some_and(|options| !options.probe.is_empty());
    dictionary.protocol != Protocol::Modbus || has_probe || !dictionary.bindings.matches.is_empty()
}

impl SerialScan {
    pub(super) fn identify(
        &self,
        link: &Arc<SerialLink>,
        probe: Probe,
        cancel: &Cancel,
        warnings: &mut Vec<String>,
    ) -> Result<Found> {
        let mut fitting = Vec::new();
        for (profile, dictionary) in self.dictionaries(probe.protocol).filter(|(_, dictionary)| can_be_told(dictionary))
        {
            match self.connect(link, probe, profile, dictionary, cancel) {
                Ok(info) => fitting.extend(info.doubt.is_none().then_some((profile, info))),
                Err(error @ Error::Exchange { cause: ExchangeError::Link(_) | ExchangeError::Cancelled, .. }) => {
                    return Err(error);
                }
                Err(_) => {}
            }
        }
        if fitting.len() > 1 {
            let ids: Vec<&str> = fitting.iter().map(|(profile, _)| profile.id()).collect();
            warnings.push(format!(
                "Over {}, the device at address {} fits each of {}. Check its rating plate.",
                probe.protocol.title(),
                probe.node,
                ids.join(", ")
            ));
        }
        let (profile, info) = fitting.into_iter().next().unzip();
        Ok(Found {
            target: self.target(probe, profile),
            profile: profile.cloned(),
            identity: NodeIdentity::default(),
            serial: info.and_then(|info| info.identity.get(&IdentityField::Serial)?.parse().ok()),
            state: None,
        })
    }

    fn connect(
        &self,
        link: &Arc<SerialLink>,
        probe: Probe,
        profile: &Arc<Profile>,
        dictionary: Arc<Dictionary>,
        cancel: &Cancel,
    ) -> Result<Info> {
        let target = self.target(probe, Some(profile));
        let driver = self.driver(link, &target, dictionary.clone(), probe, dictionary.timeout().max(self.timeout()))?;
        let model = SharedModel::new(Model::new(dictionary.clone()), |_| ());
        let mut device = Device::new(driver, &target, profile.clone(), dictionary, model.clone(), &self.connector);
        device.cancel = cancel.clone();
        device.introduce()?;
        Ok(model.lock().info.clone())
    }
}
