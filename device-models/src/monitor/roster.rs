//! The devices whose dictionaries give the traffic its names.

use std::collections::HashMap;
use std::sync::Arc;

use transports::canopen;
use transports::modbus::Table;

use super::can::PDO_PARAMETERS;
use super::entry::Subject;
use crate::drivers::modbus::{Layout, OFFSET_DETAIL, ORDER_DETAIL};
use crate::model::{Model, Quality};
use crate::profile::{Address, Dictionary, ParameterId, Protocol};
use crate::{Connector, Endpoint, Error, Result, Target};

/// A device that is on the link.
#[derive(Clone, Debug)]
pub struct Known {
    pub dictionary: Arc<Dictionary>,
    pub endpoint: Endpoint,
    pub(super) layout: Layout,
    /// Modbus: the parameter that starts at each address on the wire, and its length in registers.
    pub(super) registers: Arc<HashMap<(Table, u16), (ParameterId, u16)>>,
    /// Its PDO parameters, as far as they have been read.
    pub(super) pdo_settings: Vec<(canopen::Address, u32)>,
}

impl Known {
    /// As the user names it.
    pub(super) fn named(target: &Target, dictionary: Arc<Dictionary>) -> Self {
        let mut layout = Layout::of(&dictionary);
        if let Some(offset) = target.address_offset {
            (layout.offset, layout.table_digit) = (offset, false);
        }
        layout.order = target.word_order.unwrap_or(layout.order);
        let spans =
            dictionary.iter().filter(|_| dictionary.protocol == Protocol::Modbus).filter_map(|(id, parameter)| {
                layout.span(parameter).ok().map(|span| ((span.table, span.address), (id, span.count)))
            });
        let (registers, endpoint) = (Arc::new(spans.collect()), Endpoint::of(target, &dictionary));
        Self { dictionary, endpoint, layout, registers, pdo_settings: Vec::new() }
    }

    /// With what connecting and reading have shown of it.
    pub fn connected(target: &Target, model: &Model) -> Self {
        let detail = |wanted| model.info.details.iter().find(|(name, _)| name == wanted)?.1.split(' ').next();
        let as_found = Target {
            address_offset: detail(OFFSET_DETAIL).and_then(|offset| offset.parse().ok()).or(target.address_offset),
            word_order: detail(ORDER_DETAIL).and_then(|order| order.parse().ok()).or(target.word_order),
            ..target.clone()
        };
        let mut known = Self::named(&as_found, model.dictionary.clone());
        known.endpoint = model.info.endpoint.unwrap_or(known.endpoint);
        let settings = model.dictionary.iter().filter_map(|(id, parameter)| match parameter.address {
            Address::Object { index, sub } if PDO_PARAMETERS.contains(&index) && model[id].quality == Quality::Read => {
                Some((canopen::Address::new(index, sub), model[id].value.as_ref()?.as_int()? as u32))
            }
            _ => None,
        });
        known.pdo_settings = settings.collect();
        known
    }
}

impl PartialEq for Known {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.dictionary, &other.dictionary)
            && (self.endpoint, self.layout, &self.pdo_settings) == (other.endpoint, other.layout, &other.pdo_settings)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Roster {
    pub devices: Vec<Known>,
    /// On a serial line, the only protocol to look for. Otherwise those of the devices, or all.
    pub protocol: Option<Protocol>,
}

impl Roster {
    /// The devices that the user names. None is contacted.
    pub fn named(connector: &Connector, targets: &[Target], protocol: Option<Protocol>) -> Result<Self> {
        let mut roster = Self { devices: Vec::new(), protocol };
        for target in targets {
            // Whatever address is heard can be named.
            let dictionary =
                Connector::dictionary(&Target { node: None, ..target.clone() }, &*connector.profile(target)?)?;
            target.require_numbering(&dictionary)?;
            let known = Known::named(target, dictionary);
            let node = known.endpoint.node;
            if roster.device(known.dictionary.protocol, Some(node)).is_some() {
                return Err(Error::Invalid(format!(
                    "two devices have address {node}; give each its own with PROFILE@NODE"
                )));
            }
            roster.devices.push(known);
        }
        Ok(roster)
    }

    pub(super) fn speaking(&self, protocol: Protocol) -> impl Iterator<Item = &Known> {
        self.devices.iter().filter(move |known| known.dictionary.protocol == protocol)
    }

    /// With no `node`, as for a broadcast or a protocol without addresses, the first of that protocol.
    pub(super) fn device(&self, protocol: Protocol, node: Option<u8>) -> Option<&Known> {
        self.speaking(protocol).find(|known| node.is_none_or(|node| known.endpoint.node == node))
    }

    pub(super) fn subject(&self, protocol: Protocol, node: Option<u8>, address: &Address) -> Subject<'_> {
        let found =
            self.device(protocol, node).and_then(|known| Some((&known.dictionary, known.dictionary.at(address)?)));
        found.map_or_else(
            || Subject::Address(address.to_string()),
            |(dictionary, id)| Subject::Parameter(dictionary, id),
        )
    }

    /// Whether the user or a device says that `protocol` is spoken here.
    pub(super) fn names(&self, protocol: Protocol) -> bool {
        self.protocol.map_or_else(|| self.speaking(protocol).next().is_some(), |only| only == protocol)
    }
}
