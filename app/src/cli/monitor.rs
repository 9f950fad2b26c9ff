use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use device_models::monitor::{Entry, Filter, LogReader, LogWriter, Reading, Roster, Source};
use device_models::profile::{Numbering, Protocol};
use device_models::{Error, Result, Target};
use serde_json::json;
use transports::LinkSpec;
use transports::modbus::ByteOrder;
use transports::tap::Direction;

use super::Context;
use super::terminal::printable;
use crate::wording;

#[derive(Args)]
pub struct Monitor {
    /// The devices whose parameters give the traffic its names: a profile's id or path, and the address if not the
    /// factory's
    #[arg(value_name = "PROFILE[@NODE]")]
    devices: Vec<String>,
    /// The link to listen on; nothing is sent
    #[arg(long, required_unless_present = "open", conflicts_with = "open")]
    link: Option<LinkSpec>,
    /// Decode a candump log or a serial log instead
    #[arg(long, value_name = "LOG")]
    open: Option<PathBuf>,
    /// A device, named as for other commands
    #[arg(long)]
    profile: Option<String>,
    /// Its address [default: the factory's]
    #[arg(long, value_name = "N", requires = "profile")]
    node: Option<u8>,
    /// [default: each profile's first that the link can carry; with none named, any]
    #[arg(long, value_name = "NAME")]
    protocol: Option<Protocol>,
    /// Modbus: a parameter's number less this is its address on the wire
    #[arg(long, value_name = "N")]
    address_offset: Option<u32>,
    /// Modbus: ABCD, CDAB, BADC or DCBA
    #[arg(long, value_name = "ORDER")]
    word_order: Option<ByteOrder>,
    /// Modbus: how a register map's addresses are counted: 0, 1 or 40001
    #[arg(long, value_name = "FROM")]
    numbering: Option<Numbering>,
    /// Print only frames for which all words hold: node:1,5-7 id:181-1FF kind:sdo protocol:s-can link:can1 is:fault
    /// is:sent or any text; a - before a word turns it round
    #[arg(long, value_name = "WORDS", allow_hyphen_values = true)]
    filter: Option<Filter>,
    /// Stop after printing this many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Stop after this long
    #[arg(long = "for", value_name = "SECONDS", value_parser = seconds, conflicts_with = "open")]
    duration: Option<Duration>,
    /// Save every frame, whatever the filter: a candump log for CAN, a serial log otherwise
    #[arg(long, value_name = "LOG", conflicts_with = "open")]
    save: Option<PathBuf>,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.replace(',', ".").parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or_else(|| "give a number of seconds, such as 2.5".to_owned())
}

/// Prints the frames that pass the filter.
struct Printer {
    filter: Filter,
    json: bool,
    /// Frames still to print. A closed pipe makes it 0.
    left: u64,
}

impl Printer {
    /// Leaves in `entries` those up to the last that was to be printed.
    fn print(&mut self, entries: &mut Vec<Entry>) {
        let mut text = String::new();
        entries.retain(|entry| {
            let is_in_time = self.left > 0;
            if is_in_time && self.filter.passes(entry) {
                self.left -= 1;
                text += &if self.json { to_json(entry).to_string() } else { printable(&line(entry)) };
                text.push('\n');
            }
            is_in_time
        });
        if std::io::stdout().write_all(text.as_bytes()).is_err() {
            self.left = 0;
        }
    }
}

impl Monitor {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let filter = self.filter.clone().unwrap_or_default();
        let mut printer = Printer { filter, json: context.terminal.json, left: self.count.unwrap_or(u64::MAX) };
        if let Some(link) = &self.link {
            return self.listen(link, &mut printer, context);
        }
        let mut log = LogReader::open(&self.open.clone().unwrap_or_default())?;
        log.set_roster(self.roster(&log.link(), context)?);
        let mut is_empty = true;
        while printer.left > 0 {
            context.terminal.cancel.check()?;
            let mut entries = log.next_entries()?;
            if entries.is_empty() {
                break;
            }
            is_empty = false;
            printer.print(&mut entries);
        }
        if is_empty {
            context.terminal.warn("The log holds no frames.");
        }
        Ok(())
    }

    fn listen(&self, link: &LinkSpec, printer: &mut Printer, context: &Context) -> Result<()> {
        let Context { connector, terminal } = context;
        let mut source = Source::open(connector, link, self.roster(link, context)?)?;
        let mut log = self.save.as_ref().map(|path| LogWriter::create(path, source.is_serial())).transpose()?;
        terminal.tell(format!("Listening on {link}; nothing is sent. Ctrl-C ends it."));
        let (start, mut total, mut state) = (Instant::now(), 0, None);
        let mut take = |mut entries: Vec<Entry>, printer: &mut Printer| {
            printer.print(&mut entries);
            total += entries.len();
            log.iter_mut().try_for_each(|log| log.append(&entries))
        };
        let mut outcome = Ok(());
        while outcome.is_ok()
            && printer.left > 0
            && !terminal.cancel.is_raised()
            && self.duration.is_none_or(|limit| start.elapsed() < limit)
        {
            outcome = source.next_entries().and_then(|entries| Ok(take(entries, printer)?));
            let now = source.can_status().map(|status| status.state);
            if let (Some(before), Some(now)) = (std::mem::replace(&mut state, now), now)
                && before != now
            {
                terminal.warn(format!("The controller is {now}."));
            }
        }
        take(source.finish(), printer)?;
        terminal.tell(format!("{}.", wording::frame_count(total as u64, source.missed())));
        outcome
    }

    fn roster(&self, link: &LinkSpec, Context { connector, .. }: &Context) -> Result<Roster> {
        if let Some(protocol) = self.protocol.filter(|protocol| !protocol.is_carried_by(link)) {
            let what = self.link.as_ref().map_or("this log".to_owned(), ToString::to_string);
            return Err(Error::Invalid(format!("{what} cannot carry {}; leave out --protocol", protocol.title())));
        }
        let Self { protocol, numbering, address_offset, word_order, .. } = *self;
        let common = Target { protocol, numbering, address_offset, word_order, ..Target::new(link.clone(), None) };
        let single = self
            .profile
            .clone()
            .map(|profile| Ok(Target { profile: Some(profile), node: self.node, ..common.clone() }));
        let targets = self.devices.iter().map(|device| common.naming(device)).chain(single);
        Roster::named(connector, &targets.collect::<Result<Vec<_>>>()?, protocol)
    }
}

fn line(entry: &Entry) -> String {
    let [time, direction, node, kind, text, raw] = wording::frame(entry);
    format!("{time} {direction} {node:>3} {kind:<11} {text}  [{raw}]")
}

fn to_json(entry: &Entry) -> serde_json::Value {
    let Entry { link, traffic, meaning } = entry;
    let value = |reading: &Reading| {
        let parameter = reading.parameter();
        json!({
            "name": parameter.name,
            "address": parameter.address.to_string(),
            "value": parameter.shown(&reading.value).to_json(),
            "label": parameter.label(&reading.value),
            "unit": Some(&parameter.unit).filter(|unit| !unit.is_empty()),
        })
    };
    json!({
        "time": traffic.time.duration_since(std::time::UNIX_EPOCH).unwrap_or_default().as_micros() as f64 / 1e6,
        "link": Some(link).filter(|link| !link.is_empty()),
        "direction": if traffic.direction == Direction::Sent { "sent" } else { "received" },
        "protocol": meaning.protocol,
        "node": meaning.node,
        "kind": meaning.kind,
        "text": meaning.text,
        "values": meaning.readings.iter().map(value).collect::<Vec<_>>(),
        "fault": meaning.is_fault,
        "raw": entry.raw(),
    })
}
