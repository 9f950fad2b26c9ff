//! CANopen and S-CAN, which can share a bus.

mod management;
mod pdo;
mod s_can;
mod sdo;

use std::sync::{Arc, LazyLock};

pub(super) use pdo::PDO_PARAMETERS;
use transports::can::Frame;
use transports::canopen;

use super::entry::Subject;
use super::{Meaning, Roster};
use crate::profile::{Address, Catalogue, Dictionary, Protocol};

/// Names the communication objects of a node that nobody has named.
static ANY_NODE: LazyLock<Option<Arc<Dictionary>>> =
    LazyLock::new(|| Catalogue::default().by_id("cia301").ok()?.dictionary(None).ok());

#[derive(Default)]
pub(super) struct CanDecoder {
    transfers: sdo::Transfers,
    pdos: pdo::Pdos,
    s_can: s_can::SetUps,
}

impl CanDecoder {
    pub fn new(roster: &Roster) -> Self {
        let mut decoder = Self::default();
        decoder.take_roster(roster);
        decoder
    }

    pub fn take_roster(&mut self, roster: &Roster) {
        self.pdos.take_roster(roster);
    }

    pub fn forget_transfers(&mut self) {
        self.transfers = sdo::Transfers::default();
    }

    pub fn decode(&mut self, frame: &Frame, roster: &Roster) -> Meaning {
        // A PDO can be given almost any id, so those that are known come first.
        (self.pdos.decode(frame, roster))
            .or_else(|| self.transfers.decode(frame, roster, &mut self.pdos))
            .or_else(|| management::decode(frame, roster))
            .or_else(|| self.s_can.decode(frame, roster))
            .or_else(|| pdo::by_usual_id(frame))
            .unwrap_or_else(|| Meaning::bare("unknown"))
    }
}

fn meaning(node: impl Into<Option<u8>>, kind: &'static str) -> Meaning {
    Meaning::new(Protocol::Canopen, node, kind)
}

fn object(roster: &Roster, node: u8, canopen::Address { index, sub }: canopen::Address) -> Subject<'_> {
    let address = Address::Object { index, sub };
    match roster.subject(Protocol::Canopen, Some(node), &address) {
        unknown @ Subject::Address(_) => {
            let standard = ANY_NODE.as_ref().and_then(|any| Some(Subject::Parameter(any, any.at(&address)?)));
            standard.unwrap_or(unknown)
        }
        known => known,
    }
}
