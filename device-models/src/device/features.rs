//! What a device can do over its protocol, and why not.

use transports::{ExchangeError, Refusal, RefusalKind};

use super::Device;
use crate::model::Model;
use crate::profile::bindings::Action;
use crate::profile::{Evidence, ParameterId};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature<'a> {
    Write,
    Backup,
    /// `store`, `reset`, or another that the profile names.
    Action(&'a str),
}

impl Model {
    pub fn action(&self, name: &str) -> Option<&Action> {
        let bindings = &self.dictionary.bindings;
        match name {
            "store" => bindings.store.as_ref(),
            "reset" => bindings.reset.as_ref(),
            _ => bindings.actions.get(name),
        }
    }

    /// `Err` gives the reason why the device cannot serve the feature.
    pub fn offers(&self, feature: Feature<'_>) -> Result<(), String> {
        if let Some(doubt) = &self.info.doubt {
            return Err(doubt.clone());
        }
        let Feature::Action(name) = feature else { return Ok(()) };
        let protocol = self.dictionary.protocol.title();
        let Some(action) = self.action(name) else {
            return Err(format!("The profile has no '{name}' for this device over {protocol}."));
        };
        let undocumented = action.evidence == Some(Evidence::Assumed) && !self.info.has_signature;
        if undocumented || (action.steps.is_empty() && !action.by_protocol && !action.automatic) {
            let reason = format!("The maker documents no way to {name} this device over {protocol}.");
            return Err(match action.by_hand.join(" ") {
                steps if steps.is_empty() => reason,
                steps => format!("{reason} At the device: {steps}"),
            });
        }
        Ok(())
    }

    /// What the user can do at the device in place of an action that it cannot be sent.
    pub fn steps_by_hand(&self, name: &str) -> &[String] {
        let needed = self.info.doubt.is_none() && self.offers(Feature::Action(name)).is_err();
        self.action(name).filter(|_| needed).map_or(&[], |action| &action.by_hand)
    }

    /// An assumed parameter counts as absent until the device has shown the signature,
    /// which is itself the one such parameter that may be read.
    pub(crate) fn offers_parameter(&self, id: ParameterId) -> Result<()> {
        let dictionary = &self.dictionary;
        let signature = || dictionary.find(&dictionary.bindings.signature.as_ref()?.parameter);
        let is_signature = || signature() == Some(id) && !dictionary[id].is_writable();
        if dictionary[id].evidence != Evidence::Assumed || self.info.has_signature || is_signature() {
            return Ok(());
        }
        let words = "this register is assumed, and the device has not shown that it has it".to_owned();
        Err(ExchangeError::Refused(Refusal { kind: RefusalKind::Absent, code: 0, words }).into())
    }
}

impl Device {
    pub fn require(&self, feature: Feature<'_>) -> Result<()> {
        self.model.lock().offers(feature).map_err(Error::Invalid)
    }
}
