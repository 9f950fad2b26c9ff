//! Who is on a serial line: across protocols, line settings and addresses. It only reads.

mod identify;
mod plan;

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use plan::{Probe, SENSITIVE};
use transports::serial::SerialLink;
use transports::{Cancel, ExchangeError, LinkSpec};

use crate::drivers::{self, Driver, Link, Setup};
use crate::network::{Found, Scan};
use crate::profile::{Dictionary, Profile, Protocol};
use crate::{Connector, Endpoint, Error, ErrorClass, Result, Target};

const SWEEP_WARNING: &str = "Disable every axis on this line first: the scan tries several bit rates, and bytes at a \
    wrong rate can look like any command.";

/// For another master's traffic, before anything is sent.
const LISTENING_TIME: Duration = Duration::from_millis(250);
const USUAL_TIMEOUT: Duration = Duration::from_millis(50);
const NETWORK_TIMEOUT: Duration = Duration::from_millis(100);
/// A pause of over 10 ms makes a SIKONETZ5 device drop another protocol's probe, which is shorter than a telegram.
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(15);

#[derive(Clone, Debug, Default)]
pub struct SerialScanOptions {
    /// Left out: all that a serial line can carry.
    pub protocol: Option<Protocol>,
    pub nodes: Option<RangeInclusive<u8>>,
    /// For each address.
    pub timeout: Option<Duration>,
    /// The devices on the line that are in use. They are not asked, and only their protocol is.
    pub connected: Vec<(Protocol, Endpoint)>,
}

pub enum ScanEvent<'a> {
    /// `place` is a protocol with its line settings.
    Asking {
        place: String,
        done: usize,
        total: usize,
    },
    Found(&'a Found),
}

/// A scan that is ready to run. Nothing has been sent.
pub struct SerialScan {
    connector: Connector,
    spec: LinkSpec,
    profiles: Vec<Arc<Profile>>,
    probes: VecDeque<Probe>,
    options: SerialScanOptions,
}

/// How an address took its probe.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Response {
    Silence,
    Noise,
    Answer,
}

impl SerialScan {
    /// Whether a link is a serial line, and no CAN bus.
    pub fn suits(connector: &Connector, link: &LinkSpec, protocol: Option<Protocol>) -> bool {
        let protocol = protocol.filter(|_| link.is_simulated()).or_else(|| connector.simulated_protocol(link));
        protocol
            .map_or(!link.is_simulated() && Protocol::Modbus.is_carried_by(link), |protocol| !protocol.runs_on_can())
    }

    pub fn plan(connector: &Connector, link: &LinkSpec, options: SerialScanOptions) -> Result<Self> {
        if matches!(link, LinkSpec::ModbusTcp { .. }) {
            return Err(Error::Invalid(format!(
                "{link} is no serial line; connect to it with a profile and a unit id"
            )));
        }
        if let Some(protocol) = options.protocol.filter(|protocol| protocol.runs_on_can()) {
            let cure = "use socketcan:, slcan: or socketcand:";
            return Err(Error::Invalid(format!("{link} cannot carry {}; {cure}", protocol.title())));
        }
        let (spec, profiles) = (connector.line_meant_by(link, options.protocol), connector.catalogue.all().0);
        let connected: Vec<_> = options
            .connected
            .iter()
            .map(|(protocol, at)| Probe { protocol: *protocol, line: at.line(), node: at.node })
            .collect();
        let probes = match connected.is_empty() {
            true => plan::plan(&profiles, &spec, &options),
            false => plan::plan_beside(&connected, &profiles, &options),
        };
        Ok(Self { connector: connector.clone(), spec, profiles, probes: probes.into(), options })
    }

    /// What the user must be told before [`Self::run`].
    pub fn cautions(&self) -> Vec<String> {
        let mut rates = self.probes.iter().map(|probe| probe.line.baud);
        let sweeps = matches!(self.spec, LinkSpec::Serial { .. })
            && rates.next().is_some_and(|first| rates.any(|rate| rate != first));
        let asked =
            Protocol::ALL.into_iter().filter(|protocol| self.probes.iter().any(|probe| probe.protocol == *protocol));
        let contact = asked.filter_map(|protocol| {
            self.dictionaries(protocol).find_map(|(_, dictionary)| dictionary.bindings.contact_warning.clone())
        });
        let cautions = sweeps.then(|| SWEEP_WARNING.to_owned()).into_iter().chain(contact);
        cautions.filter(|_| !self.spec.is_simulated()).collect()
    }

    /// It ends with the first protocol and line setting that answers. A cancel keeps what was found.
    pub fn run(mut self, cancel: &Cancel, tell: &dyn Fn(ScanEvent<'_>)) -> Result<Scan> {
        let Link::Serial(link) = self.connector.bare_link(&self.spec, None)? else {
            return Err(Error::Invalid(format!("{} is a CAN bus, and no serial line", self.spec)));
        };
        let mut scan = Scan::default();
        match self.sweep(&link, cancel, tell, &mut scan) {
            Err(error) if error.class() == ErrorClass::Cancelled => {
                scan.warnings.push("The scan was cancelled, so devices may be missing.".to_owned());
            }
            Ok(()) if scan.found.is_empty() && scan.warnings.is_empty() => {
                scan.warnings.push(match self.options.connected.is_empty() {
                    true => "Nothing answered. Check the wiring and the power, or allow a slow device a longer time-out.",
                    false => "No other device answered.",
                }.to_owned());
            }
            result => result?,
        }
        scan.found.sort_by_key(|found| found.target.node);
        Ok(scan)
    }

    fn sweep(
        &mut self,
        link: &Arc<SerialLink>,
        cancel: &Cancel,
        tell: &dyn Fn(ScanEvent<'_>),
        scan: &mut Scan,
    ) -> Result<()> {
        self.require_quiet(link)?;
        let (mut done, mut noisy, mut settled) = (0, None::<Probe>, false);
        while let Some(probe) = self.probes.pop_front() {
            if let Some(noisy) =
                noisy.filter(|noisy| SENSITIVE.contains(&noisy.protocol) && noisy.protocol != probe.protocol)
            {
                scan.warnings.push(format!(
                    "Something answers {}, but not clearly, so no other protocol was tried: its frames could be \
                     commands there. Check the wiring, and that no two devices share an address.",
                    self.place(noisy)
                ));
                return Ok(());
            }
            tell(ScanEvent::Asking { place: self.place(probe), done, total: done + self.probes.len() + 1 });
            done += 1;
            match self.ask(link, probe, cancel)? {
                Response::Silence => {}
                Response::Noise if settled => scan
                    .warnings
                    .push(format!("Address {} gives damaged replies. Check that no two devices share it.", probe.node)),
                Response::Noise => noisy = noisy.or(Some(probe)),
                Response::Answer => {
                    // At any other setting, the devices just found would hear noise.
                    let is_alike = |other: &Probe| (other.protocol, other.line) == (probe.protocol, probe.line);
                    self.probes.retain(is_alike);
                    self.probes.extend(noisy.take().filter(is_alike));
                    settled = true;
                    let found = self.identify(link, probe, cancel, &mut scan.warnings)?;
                    tell(ScanEvent::Found(&found));
                    scan.found.push(found);
                }
            }
        }
        scan.warnings.extend(noisy.map(|noisy| {
            format!(
                "Something answers {}, but not clearly. Check the wiring, or allow it a longer time-out.",
                self.place(noisy)
            )
        }));
        Ok(())
    }

    fn require_quiet(&self, link: &SerialLink) -> Result<()> {
        let Some(first) = self.probes.front().filter(|_| self.options.connected.is_empty()) else { return Ok(()) };
        // What waited in the adapter is no sign of a master.
        link.overhear(first.line, SHORTEST_TIMEOUT)?;
        let (until, mut heard) = (link.clock().now() + LISTENING_TIME, 0);
        while link.clock().now() < until {
            heard += link.overhear(first.line, SHORTEST_TIMEOUT)?.len();
        }
        // One byte is a glitch.
        if heard <= 1 {
            return Ok(());
        }
        let cure = "Stop or unplug that master, and scan again; the bus monitor can listen to it.";
        Err(Error::Refused(format!("Something else is talking on {}, so nothing was sent. {cure}", self.spec.key())))
    }

    /// An answer counts when it comes twice, since one may be the late reply to another probe.
    fn ask(&self, link: &Arc<SerialLink>, probe: Probe, cancel: &Cancel) -> Result<Response> {
        const MOST_TRIES: usize = 4;
        let is_possible = |(_, dictionary): &(_, Arc<Dictionary>)| {
            (dictionary.nodes()[0]..=dictionary.nodes()[1]).contains(&probe.node)
        };
        let Some((profile, dictionary)) = self.dictionaries(probe.protocol).find(is_possible) else {
            return Ok(Response::Silence);
        };
        // To miss this one is to send it commands, so it gets all the time that it may need, twice.
        let is_critical = probe.protocol == Protocol::SikoService;
        let timeout = if is_critical && !self.spec.is_simulated() {
            self.timeout().max(dictionary.timeout())
        } else {
            self.timeout()
        };
        let mut driver = self.driver(link, &self.target(probe, Some(profile)), dictionary, probe, timeout)?;
        let (mut answers, mut response) = (0, Response::Silence);
        for tries in 1..=MOST_TRIES {
            match driver.ping(cancel) {
                Ok(()) if answers > 0 => return Ok(Response::Answer),
                Ok(()) => (answers, response) = (1, Response::Noise),
                Err(Error::Exchange { cause: ExchangeError::Damaged(_), .. }) => response = Response::Noise,
                Err(error) if !error.is_unanswered() => return Err(error),
                Err(_) if response == Response::Silence && (tries > 1 || !is_critical) => break,
                Err(_) => {}
            }
        }
        Ok(response)
    }

    fn timeout(&self) -> Duration {
        let usual = match self.spec {
            LinkSpec::Sim { .. } => SHORTEST_TIMEOUT,
            LinkSpec::Serial { .. } => USUAL_TIMEOUT,
            _ => NETWORK_TIMEOUT,
        };
        self.options.timeout.unwrap_or(usual).max(SHORTEST_TIMEOUT)
    }

    fn dictionaries(&self, protocol: Protocol) -> impl Iterator<Item = (&Arc<Profile>, Arc<Dictionary>)> {
        self.profiles.iter().filter_map(move |profile| Some((profile, profile.dictionary(Some(protocol)).ok()?)))
    }

    fn driver(
        &self,
        link: &Arc<SerialLink>,
        target: &Target,
        dictionary: Arc<Dictionary>,
        probe: Probe,
        timeout: Duration,
    ) -> Result<Box<dyn Driver>> {
        // A time-out covers the whole reply, which at a low rate takes a while.
        const LONGEST_REPLY: usize = 16;
        let timeout = timeout + probe.line.time_for(LONGEST_REPLY);
        drivers::open(Setup {
            link: Link::Serial(link.clone()),
            target,
            dictionary,
            endpoint: probe.endpoint(),
            timeout,
        })
    }

    fn target(&self, probe: Probe, profile: Option<&Arc<Profile>>) -> Target {
        let target = Target::new(self.spec.clone(), profile.map(|profile| profile.source.as_str()));
        Target { protocol: Some(probe.protocol), ..target.moved_to(probe.endpoint()) }
    }

    fn place(&self, probe: Probe) -> String {
        let Probe { protocol, line, .. } = probe;
        match self.spec {
            LinkSpec::Tcp { .. } => protocol.title().to_owned(),
            _ => format!("{} at {} {}", protocol.title(), line.baud, line.framing),
        }
    }
}

impl Probe {
    fn endpoint(self) -> Endpoint {
        Endpoint { node: self.node, bit_rate: self.line.baud, framing: Some(self.line.framing) }
    }
}
