//! Reading several parameters with one request, where the protocol can.

use super::Device;
use crate::model::Quality;
use crate::profile::ParameterId;
use crate::value::Value;
use crate::{ErrorClass, Result};

impl Device {
    /// Those of `ids` that the driver can read together.
    pub(crate) fn blocks_among(&self, ids: &[ParameterId]) -> Vec<Vec<ParameterId>> {
        let model = self.model.lock();
        let is_there = |id: &ParameterId| model[*id].quality != Quality::Absent && model.offers_parameter(*id).is_ok();
        let readable = ids.iter().copied().filter(|id| self.dictionary[*id].is_readable());
        self.driver.blocks_among(&readable.filter(is_there).collect::<Vec<_>>())
    }

    /// The values of one of those blocks, or none if they must be read one by one after all.
    pub(crate) fn read_block(&mut self, block: &[ParameterId]) -> Result<Vec<(ParameterId, Value)>> {
        self.serve_requests();
        let cancel = self.cancel.clone();
        cancel.check()?;
        match self.patiently(&cancel, |driver| driver.read_block(block, &cancel)) {
            Ok(values) => {
                let values: Vec<_> = block.iter().copied().zip(values).collect();
                values.iter().for_each(|(id, value)| self.take_result(*id, &Ok(value.clone())));
                Ok(values)
            }
            Err(error) if error.class() == ErrorClass::Cancelled || !self.is_online() => Err(error),
            Err(error) => {
                tracing::debug!("{}: reading {} parameters singly: {error}", self.name(), block.len());
                Ok(Vec::new())
            }
        }
    }
}
