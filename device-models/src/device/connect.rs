//! First contact. It only reads.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use transports::LinkSpec;

use super::Device;
use crate::model::{Connection, Info, Quality};
use crate::profile::Dictionary;
use crate::profile::bindings::IdentityField;
use crate::{Endpoint, Error, ErrorClass, Result};

impl Device {
    /// Finds out who is there. Called again after a lost link, since it may be another unit now.
    pub fn connect(&mut self) -> Result<()> {
        // Control that was held when the link went must end before the link is back.
        self.attend();
        self.model.update_if(|model| {
            let first = !matches!(model.connection, Connection::Lost(_));
            if first {
                model.connection = Connection::Connecting;
            }
            model
                .cells_mut()
                .filter(|cell| cell.quality == Quality::Absent)
                .for_each(|cell| cell.quality = Quality::NeverRead);
            first
        });
        let result = self.introduce().map_err(|error| {
            let advice = format!("Check the cable and the power, and that the device is set to {}.", self.place());
            error.about(&self.name()).if_unanswered(advice)
        });
        match &result {
            Ok(()) => {
                tracing::info!("{}: connected", self.name());
                self.model.update(|model| model.connection = Connection::Online);
                self.finish_abandoned_control();
            }
            Err(error) => self.lose(error),
        }
        result
    }

    fn place(&self) -> String {
        match self.target.link {
            LinkSpec::ModbusTcp { .. } => format!("address {}", self.endpoint.node),
            _ => self.endpoint.to_string(),
        }
    }

    pub fn ensure_connected(&mut self) -> Result<()> {
        if self.is_online() { Ok(()) } else { self.connect() }
    }

    /// Adds to the target information what no job needs, and so connecting does not wait for.
    pub fn complete_details(&mut self) -> Result<()> {
        if !self.has_slow_details {
            let details = self.giving_way(&self.cancel.clone(), |driver, cancel| driver.slow_details(cancel))?;
            self.model.update(|model| model.info.details.extend(details));
            self.has_slow_details = true;
        }
        Ok(())
    }

    pub(crate) fn introduce(&mut self) -> Result<()> {
        let greeting = self.driver.greet(&self.cancel)?;
        let generic = self.generic.clone();
        let info = Info {
            endpoint: Some(self.endpoint),
            answers_at: Some(self.place()),
            simulated: self.target.link.is_simulated(),
            details: greeting.details,
            doubt: greeting.doubt,
            identity: self.model.lock().info.identity.clone(),
            has_signature: false,
        };
        self.model.update(|model| model.info = info);
        self.has_slow_details = false;
        for condition in &generic.bindings.matches {
            if self.holds(condition)? == Some(false) {
                let found = self.read_named(&condition.parameter)?.map(|(id, value)| generic[id].describe(&value));
                return Err(Error::Invalid(format!(
                    "this is no {}: its {} reads {}. Choose another profile, or another address.",
                    generic.title,
                    condition.parameter,
                    found.unwrap_or_default()
                )));
            }
        }
        let has_signature = self.shows_signature()?;
        self.model.update(|model| model.info.has_signature = has_signature);
        let identity = self.read_identity()?;
        let unit = self.read_variant()?;
        self.dictionary = unit.map_or(generic, Arc::new);
        self.model.update(|model| {
            let serial = IdentityField::Serial;
            if model.info.identity.get(&serial).is_some_and(|known| Some(known) != identity.get(&serial)) {
                tracing::warn!("{}: another unit answers now; its serial number differs", self.name());
            }
            model.dictionary = self.dictionary.clone();
            model.info.identity = identity;
        });
        self.refresh_status()
    }

    /// Many conditions ask about the same parameter, which is read once.
    fn read_variant(&mut self) -> Result<Option<Dictionary>> {
        let (generic, mut read) = (self.generic.clone(), HashMap::new());
        generic.for_unit(|condition| {
            let reading = match read.entry(condition.parameter.clone()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(self.read_named(&condition.parameter)?),
            };
            Ok(reading.as_ref().is_some_and(|(id, value)| condition.holds(&generic[*id], value)))
        })
    }

    fn shows_signature(&mut self) -> Result<bool> {
        let Some(signature) = self.generic.bindings.signature.clone() else { return Ok(false) };
        match self.holds(&signature) {
            // A device may meet an address that it lacks with silence.
            Err(error) if error.is_unanswered() => self.driver.ping(&self.cancel).map(|()| false),
            result => Ok(result? == Some(true)),
        }
    }

    fn read_identity(&mut self) -> Result<BTreeMap<IdentityField, String>> {
        let dictionary = self.generic.clone();
        let mut identity = BTreeMap::new();
        for (field, name) in &dictionary.bindings.identity {
            match self.read_named(name) {
                Ok(Some((id, value))) => {
                    let text = dictionary[id].label(&value).map_or_else(|| dictionary[id].text(&value), str::to_owned);
                    identity.insert(*field, text.trim().to_owned());
                }
                Err(error) if error.class() != ErrorClass::Invalid => return Err(error),
                _ => {}
            }
        }
        Ok(identity)
    }

    pub(crate) fn move_to(&mut self, endpoint: Endpoint) {
        self.endpoint = endpoint;
        self.driver.move_to(endpoint);
        if let Some((control, pilot)) = self.control.as_mut().zip(self.driver.pilot()) {
            control.replace_pilot(pilot);
        }
    }
}
