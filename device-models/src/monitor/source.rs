//! A live link's traffic.

use std::sync::Arc;
use std::time::{Duration, Instant};

use transports::LinkSpec;
use transports::can::Status;
use transports::serial::LineSettings;
use transports::tap::Listener;

use super::decoder::Decoder;
use super::serial::QUIET;
use super::{Entry, Roster};
use crate::drivers::Link;
use crate::sim::Bench;
use crate::{Connector, Error, Result};

/// Six seconds of a full CAN bus.
const BACKLOG: usize = 1 << 16;
/// The longest that one call waits.
const WAIT: Duration = Duration::from_millis(20);

pub struct Source {
    link: Link,
    listener: Listener,
    decoder: Decoder,
    /// At which to read a serial line that nobody else in the program is using.
    line: LineSettings,
    missed: u64,
    last_heard: Instant,
}

impl Source {
    /// Opens the link, or joins the devices that have it open.
    pub fn open(connector: &Connector, spec: &LinkSpec, mut roster: Roster) -> Result<Self> {
        let spec =
            &if roster.devices.is_empty() { connector.line_meant_by(spec, roster.protocol) } else { spec.clone() };
        if let LinkSpec::Sim { name } = spec {
            if connector.simulated_protocol(spec).is_none() {
                for known in &roster.devices {
                    connector.bench.link(name.as_deref(), &known.dictionary, known.endpoint)?;
                }
            }
            if roster.devices.is_empty() {
                let demo: Vec<_> = Bench::demo().into_iter().filter(|target| target.link == *spec).collect();
                roster = Roster::named(connector, &demo, roster.protocol)?;
            }
        }
        let first = roster.devices.first().map(|known| known.endpoint);
        let line = match (spec, first) {
            (_, Some(endpoint)) => endpoint.line(),
            (LinkSpec::Serial { baud: Some(baud), framing, .. }, _) => {
                LineSettings { baud: *baud, framing: framing.unwrap_or_default() }
            }
            (LinkSpec::Serial { path, .. }, _) => {
                return Err(Error::Invalid(format!(
                    "the line's bit rate is not known. Give it, as in serial:{path},38400,8N1, or name a device on it."
                )));
            }
            // The far end sets the line.
            _ => LineSettings::at(9600),
        };
        let link = connector.bare_link(spec, first.map(|endpoint| endpoint.bit_rate))?;
        let listener = match &link {
            Link::Serial(link) => link.tap().listen(BACKLOG),
            Link::Can(link) => link.tap().listen(BACKLOG),
        };
        let decoder = Decoder::new(&spec.key().to_string(), roster);
        let source = Self { link, listener, decoder, line, missed: 0, last_heard: Instant::now() };
        source.overhear(Duration::ZERO)?;
        Ok(source)
    }

    pub fn is_serial(&self) -> bool {
        matches!(self.link, Link::Serial(_))
    }

    /// Frames that passed while the reader was too far behind.
    pub fn missed(&self) -> u64 {
        self.listener.missed()
    }

    pub fn can_status(&self) -> Option<Status> {
        if let Link::Can(link) = &self.link { Some(link.status()) } else { None }
    }

    pub(super) fn set_roster(&mut self, roster: Roster) {
        self.decoder.set_roster(roster);
    }

    /// What has passed since the last call. It waits a moment if nothing has.
    pub fn next_entries(&mut self) -> Result<Vec<Entry>> {
        let wait = if self.overhear(WAIT)? { Duration::ZERO } else { WAIT };
        let (mut entries, traffic) = (Vec::new(), &self.listener.traffic);
        let Ok(first) = traffic.recv_timeout(wait) else {
            if self.last_heard.elapsed() > QUIET {
                self.decoder.flush(&mut entries);
            }
            return Ok(entries);
        };
        for traffic in std::iter::once(first).chain(traffic.try_iter().take(BACKLOG)) {
            self.decoder.push(traffic, &mut entries);
        }
        self.last_heard = Instant::now();
        if std::mem::replace(&mut self.missed, self.listener.missed()) != self.missed {
            self.decoder.lose_track(&mut entries);
        }
        Ok(entries)
    }

    /// The bytes that were waiting to become a frame.
    pub fn finish(&mut self) -> Vec<Entry> {
        let mut entries = Vec::new();
        self.decoder.flush(&mut entries);
        entries
    }

    /// A serial port is read only by whoever borrows it. Devices do that for us; with none, we must.
    fn overhear(&self, wait: Duration) -> Result<bool> {
        match &self.link {
            Link::Serial(link) if Arc::strong_count(link) == 1 => Ok(link.overhear(self.line, wait).map(|_| true)?),
            _ => Ok(false),
        }
    }
}
