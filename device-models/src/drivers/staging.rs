//! What a protocol asks of a bulk write beyond the order of its values.

use transports::Cancel;

use crate::Result;
use crate::profile::{Dictionary, ParameterId};
use crate::value::Value;

/// Settings that only make sense together. They change as one, or are put back.
pub(crate) struct Block {
    pub members: Vec<ParameterId>,
    /// Opened in this order, and closed in the reverse.
    pub locks: Vec<Lock>,
}

/// A member that must have a passing value while others are written.
pub(crate) struct Lock {
    pub id: ParameterId,
    pub covers: Vec<ParameterId>,
    /// The passing value, from the present one.
    pub opened: fn(&Value) -> Value,
}

pub(crate) trait Staging {
    fn blocks(&self, dictionary: &Dictionary) -> Vec<Block>;

    /// The settings that the device may refuse while it is in operation.
    fn needing_pause(&self, dictionary: &Dictionary) -> Vec<ParameterId>;

    /// What a pause does to the device, for the user to agree to.
    fn pause_warning(&self) -> &'static str;

    /// `None` if there is no harmless way to find out.
    fn is_in_operation(&mut self, cancel: &Cancel) -> Result<Option<bool>>;

    fn set_in_operation(&mut self, running: bool) -> Result<()>;
}
