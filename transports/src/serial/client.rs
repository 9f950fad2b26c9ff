use std::sync::Arc;
use std::time::Duration;

use super::{LineSettings, Request, SerialLink};
use crate::{Cancel, ExchangeError};

const READ_ATTEMPTS: u32 = 2;

/// Replies later than this many time-outs are beyond what is waited out.
const LATEST_REPLY: u32 = 3;

/// A reply that never came, and still may.
#[derive(Clone, Copy)]
struct Overdue {
    first_sent: Duration,
    last_given_up: Duration,
}

/// Talks to one device on a serial link, and keeps a late reply from passing as the next value.
pub struct SerialClient {
    link: Arc<SerialLink>,
    pub line: LineSettings,
    pub timeout: Duration,
    overdue: Option<Overdue>,
}

impl SerialClient {
    pub fn new(link: Arc<SerialLink>, line: LineSettings, timeout: Duration) -> Self {
        Self { link, line, timeout, overdue: None }
    }

    pub fn link(&self) -> &Arc<SerialLink> {
        &self.link
    }

    /// A request with no side effect: repeated if unanswered, and confirmed after any time-out.
    pub fn read<T>(
        &mut self,
        request: Request<'_>,
        cancel: &Cancel,
        decode: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<T, ExchangeError> {
        let mut failures = 0;
        loop {
            let result = self.once(request, self.timeout, cancel, &decode);
            match (result, self.overdue) {
                (Ok(reply), None) => return Ok(reply),
                // This may answer an earlier request. Wait out the rest, and ask again.
                (Ok(_), Some(overdue)) => self.wait_out(overdue, cancel)?,
                (Err(error), _) => {
                    failures += 1;
                    if !error.is_unanswered() || failures == READ_ATTEMPTS {
                        return Err(error);
                    }
                }
            }
        }
    }

    /// A request that changes something: sent exactly once. Its reply is believed only if no
    /// earlier one is overdue, so call [`Self::read`] first where [`Self::is_in_step`] is false.
    pub fn write<T>(
        &mut self,
        request: Request<'_>,
        timeout: Duration,
        decode: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<T, ExchangeError> {
        self.once(request, timeout, &Cancel::never(), decode)
    }

    /// One try, to learn only whether the device is there. The reply may be an earlier request's.
    pub fn ping<T>(
        &mut self,
        request: Request<'_>,
        cancel: &Cancel,
        decode: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<(), ExchangeError> {
        self.once(request, self.timeout, cancel, decode).map(drop)
    }

    /// Whether every request so far has had its reply, or been waited out.
    pub fn is_in_step(&self) -> bool {
        self.overdue.is_none()
    }

    fn once<T>(
        &mut self,
        request: Request<'_>,
        timeout: Duration,
        cancel: &Cancel,
        decode: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<T, ExchangeError> {
        let clock = self.link.clock();
        if let Some(overdue) = self.overdue {
            // A reply that only just missed its time-out would collide with this request.
            clock.sleep_until(overdue.last_given_up + self.timeout / 5, cancel)?;
        }
        cancel.check()?;
        let sent = clock.now();
        let result = self.link.exchange(self.line, request, timeout, cancel, decode);
        if result.is_err() {
            let first_sent = self.overdue.map_or(sent, |overdue| overdue.first_sent);
            self.overdue = Some(Overdue { first_sent, last_given_up: clock.now() });
        }
        result
    }

    /// A device as slow as this one may be has sent all that it owes after this wait.
    /// The link stays free for other devices meanwhile.
    fn wait_out(&mut self, overdue: Overdue, cancel: &Cancel) -> Result<(), ExchangeError> {
        let clock = self.link.clock();
        let lateness = clock.now().saturating_sub(overdue.first_sent);
        let wait = lateness.clamp(self.timeout, self.timeout * LATEST_REPLY) + self.timeout / 10;
        clock.sleep_until(clock.now() + wait, cancel)?;
        self.overdue = None;
        Ok(())
    }
}
