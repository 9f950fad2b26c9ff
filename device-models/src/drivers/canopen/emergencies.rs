//! Listening for a node's emergency frames.

use std::time::Duration;

use transports::Cancel;
use transports::can::{CanLink, Inbox};
use transports::canopen::Address as Object;
use transports::canopen::emcy::Emergency;
use transports::canopen::sdo::Transfer;

use super::{CanopenDriver, GLANCE};

const COB_ID: Object = Object::new(0x1014, 0);
const USUAL_BASE: u32 = 0x80;
/// Frames that may come between two looks.
const ROOM: usize = 64;

pub(super) struct Emergencies {
    inbox: Inbox,
    id: u32,
}

impl Emergencies {
    fn with_id(link: &CanLink, id: u32) -> Self {
        Self { inbox: link.subscribe(ROOM, move |frame| frame.id() == id && frame.data().len() >= 2), id }
    }

    /// Each with how long before `now` it came.
    pub fn take(&self, node: u8, now: Duration) -> Vec<(Duration, Emergency)> {
        // A failure of the link is for the next exchange to report.
        let frames = (0..ROOM).map_while(|_| self.inbox.try_next().transpose()).flatten();
        let emergency = |[low, high, register, maker_data @ ..]: [u8; 8]| Emergency {
            node,
            code: u16::from_le_bytes([low, high]),
            register,
            maker_data,
        };
        frames.map(|(time, frame)| (now.saturating_sub(time), emergency(frame.padded()))).collect()
    }
}

impl CanopenDriver {
    /// A stored COB-ID need not follow the node id. A node that does not say has the usual one.
    pub(super) fn find_emergencies(&mut self, cancel: &Cancel) {
        let stated = self.client.upload(COB_ID, &Transfer::new(self.timeout.min(GLANCE), cancel)).ok();
        let stated = stated.and_then(|data| Some(u32::from_le_bytes(*data.first_chunk()?) & 0x1FFF_FFFF));
        let id = stated.filter(|id| *id > USUAL_BASE).unwrap_or(USUAL_BASE + u32::from(self.client.node()));
        if self.emergencies.as_ref().is_none_or(|heard| heard.id != id) {
            self.emergencies = Some(Emergencies::with_id(self.client.link(), id));
        }
    }
}
