//! Some RS-485 adapters hand our own request back before the reply.

use super::Request;

/// What is known of the adapter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Echo {
    #[default]
    Unknown,
    Present,
    Absent,
}

/// What came in, with our own request taken out.
pub(super) struct Heard<'a> {
    pub from_device: &'a [u8],
    pub echoed: bool,
}

impl Echo {
    pub fn strip<'a>(self, request: &Request<'_>, received: &'a [u8]) -> Heard<'a> {
        let untouched = Heard { from_device: received, echoed: false };
        let sent = request.bytes;
        if sent.is_empty() || (self == Self::Absent && request.reply_may_contain_it) {
            return untouched;
        }
        // Only a line glitch, which reads as 00 or FF, can come before an echo.
        let glitches = received.iter().take_while(|byte| matches!(byte, 0x00 | 0xFF)).count();
        let mut starts = (0..=glitches).map(|skip| &received[skip..]);
        if let Some(from_device) = starts.clone().find_map(|rest| rest.strip_prefix(sent)) {
            return Heard { from_device, echoed: true };
        }
        // The first part of an echo can pass for a whole reply.
        if self != Self::Absent && starts.any(|rest| !rest.is_empty() && sent.starts_with(rest)) {
            return Heard { from_device: &[], echoed: false };
        }
        // A damaged echo must not be taken for the reply that it resembles.
        if self == Self::Present && request.reply_may_contain_it {
            return Heard { from_device: received.get(sent.len()..).unwrap_or_default(), echoed: false };
        }
        untouched
    }

    /// Takes note of an exchange that ended with a valid reply.
    pub fn learn(&mut self, echoed: bool) {
        if echoed {
            *self = Self::Present;
        } else if *self == Self::Unknown {
            *self = Self::Absent;
        }
    }
}
