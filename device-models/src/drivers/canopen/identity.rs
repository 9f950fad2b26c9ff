//! Asking a node what it is, before it has a profile.

use std::sync::Arc;
use std::time::Duration;

use transports::Cancel;
use transports::can::CanLink;
use transports::canopen::Address as Object;
use transports::canopen::sdo::{SdoClient, Transfer};

use super::{CanopenDriver, DEVICE_TYPE, decode};
use crate::Result;
use crate::error::unless_refused;
use crate::profile::NodeIdentity;
use crate::value::ValueType;

/// It only reads.
pub(crate) fn identify(link: Arc<CanLink>, node: u8, timeout: Duration) -> Result<NodeIdentity> {
    let (driver, cancel) = (
        CanopenDriver { emergencies: None, client: SdoClient::new(link, node), timeout, bit_rate: 0 },
        Cancel::never(),
    );
    driver.first_contact(&cancel)?;
    let number = |object| driver.number(object, ValueType::Unsigned(32), &cancel).map(|n| n.map(|n| n as u32));
    let name = unless_refused(driver.upload(Object::new(0x1008, 0), &Transfer::new(timeout, &cancel)))?;
    Ok(NodeIdentity {
        device_type: number(DEVICE_TYPE)?,
        name: name.and_then(|name| decode(ValueType::Text, name).ok()).map(|name| name.to_string()),
        vendor: number(Object::new(0x1018, 1))?,
        product: number(Object::new(0x1018, 2))?,
        revision: number(Object::new(0x1018, 3))?,
    })
}
