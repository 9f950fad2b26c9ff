//! What a serial scan asks, and in which order. The order is a matter of safety.

use std::sync::Arc;

use transports::serial::{Framing, LineSettings};
use transports::{LinkSpec, parse_bit_rate};

use super::SerialScanOptions;
use crate::profile::{Dictionary, Profile, Protocol};

/// Their devices take other protocols' frames badly, so each is ruled out in full before the next
/// starts. The service protocol acts on single characters; SIKONETZ5 counts a stranger's frame as a fault.
pub(super) const SENSITIVE: [Protocol; 2] = [Protocol::SikoService, Protocol::Sikonetz5];
/// These ignore one another's frames.
const INDIFFERENT: [Protocol; 2] = [Protocol::SNet, Protocol::Modbus];

/// For Modbus devices that have no profile.
const USUAL_MODBUS_RATES: [u32; 5] = [19_200, 9_600, 38_400, 115_200, 57_600];
const USUAL_MODBUS_FRAMINGS: [&str; 2] = ["8E1", "8N1"];
const USUAL_NODES: [u8; 2] = [1, 2];

/// One address asked once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Probe {
    pub protocol: Protocol,
    pub line: LineSettings,
    pub node: u8,
}

/// Where the known devices of one protocol can be, likeliest first.
struct Range {
    protocol: Protocol,
    lines: Vec<LineSettings>,
    /// How many of the lines are a factory's.
    factory_lines: usize,
    usual_nodes: Vec<u8>,
    other_nodes: Vec<u8>,
}

fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    items.into_iter().fold(Vec::new(), |mut kept, item| {
        if !kept.contains(&item) {
            kept.push(item);
        }
        kept
    })
}

/// The settings that a device's own link parameters offer, the fastest first.
fn offered_lines(dictionary: &Dictionary) -> Vec<LineSettings> {
    let (link, factory) = (dictionary.bindings.link.clone().unwrap_or_default(), dictionary.factory_line());
    let labels = |name: Option<String>| {
        let choices = name.and_then(|name| dictionary.find(&name)).map(|id| &dictionary[id].choices);
        choices.into_iter().flatten().map(|(_, label)| label.as_str())
    };
    let mut rates: Vec<u32> = labels(link.bit_rate).filter_map(|label| parse_bit_rate(label).ok()).collect();
    rates.sort_unstable_by(|a, b| b.cmp(a));
    rates.insert(0, factory.baud);
    let framings = std::iter::once(factory.framing).chain(labels(link.framing).filter_map(|label| label.parse().ok()));
    framings.flat_map(|framing| rates.iter().map(move |baud| LineSettings { baud: *baud, framing })).collect()
}

impl Range {
    fn of(protocol: Protocol, profiles: &[Arc<Profile>], link: &LinkSpec, options: &SerialScanOptions) -> Self {
        let dictionaries: Vec<_> =
            profiles.iter().filter_map(|profile| profile.dictionary(Some(protocol)).ok()).collect();
        let factory = distinct(dictionaries.iter().map(|dictionary| dictionary.factory_line()));
        let usual = USUAL_MODBUS_RATES.into_iter().filter(|_| protocol == Protocol::Modbus).flat_map(|baud| {
            USUAL_MODBUS_FRAMINGS
                .into_iter()
                .filter_map(move |framing| Some(LineSettings { baud, framing: framing.parse().ok()? }))
        });
        let offered = dictionaries.iter().flat_map(|dictionary| offered_lines(dictionary));
        let own = distinct(factory.iter().copied().chain(usual).chain(offered));
        let lines = match *link {
            LinkSpec::Serial { baud, framing, .. } => {
                let given = own.iter().map(|line| as_given(*line, baud, framing));
                // At any other rate than its own, such a device would make its own sense of what follows.
                distinct(given.chain(own.iter().copied().filter(|_| protocol == Protocol::SikoService)))
            }
            LinkSpec::Sim { .. } => own,
            // The far end sets the line.
            _ => own.into_iter().take(1).collect(),
        };

        let is_possible = |node: &u8| {
            dictionaries.iter().any(|dictionary| (dictionary.nodes()[0]..=dictionary.nodes()[1]).contains(node))
        };
        let is_wanted = |node: &u8| options.nodes.as_ref().is_none_or(|nodes| nodes.contains(node));
        // Leaving out an address of a sensitive protocol is safe only where no other protocol follows.
        let is_guard = SENSITIVE.contains(&protocol) && options.protocol != Some(protocol);
        let asked = |node: &u8| is_possible(node) && (is_guard || is_wanted(node));
        let factory_nodes = dictionaries.iter().map(|dictionary| dictionary.factory_node());
        let (usual_nodes, other_nodes) = if protocol == Protocol::SikoService {
            // It has no addresses.
            (factory_nodes.take(1).collect(), Vec::new())
        } else {
            let usual = distinct(factory_nodes.chain(USUAL_NODES).filter(asked));
            let others = (0..=u8::MAX).filter(|node| asked(node) && !usual.contains(node)).collect();
            (usual, others)
        };
        Self { protocol, factory_lines: factory.len().min(lines.len()), lines, usual_nodes, other_nodes }
    }

    fn probes(&self, factory_line: bool, usual_node: bool) -> impl Iterator<Item = Probe> {
        let (factory, others) = self.lines.split_at(self.factory_lines);
        let (lines, nodes) = (
            if factory_line { factory } else { others },
            if usual_node { &self.usual_nodes } else { &self.other_nodes },
        );
        lines
            .iter()
            .flat_map(|line| nodes.iter().map(|node| Probe { protocol: self.protocol, line: *line, node: *node }))
    }
}

fn as_given(line: LineSettings, baud: Option<u32>, framing: Option<Framing>) -> LineSettings {
    LineSettings { baud: baud.unwrap_or(line.baud), framing: framing.unwrap_or(line.framing) }
}

/// Every probe of a line on which nothing answers.
pub(super) fn plan(profiles: &[Arc<Profile>], link: &LinkSpec, options: &SerialScanOptions) -> Vec<Probe> {
    // Whether the line setting is a factory's, and whether the address is a usual one.
    const LIKELIEST_FIRST: [(bool, bool); 4] = [(true, true), (false, true), (true, false), (false, false)];
    // Its one character is too short to be anything in another protocol, so it is always asked.
    let is_asked = |protocol: &Protocol| {
        *protocol == Protocol::SikoService || options.protocol.is_none_or(|only| only == *protocol)
    };
    let stages = [&SENSITIVE[..1], &SENSITIVE[1..], &INDIFFERENT];
    let mut probes = Vec::new();
    for stage in stages {
        let ranges: Vec<_> = stage
            .iter()
            .copied()
            .filter(is_asked)
            .map(|protocol| Range::of(protocol, profiles, link, options))
            .collect();
        for (factory_line, usual_node) in LIKELIEST_FIRST {
            probes.extend(ranges.iter().flat_map(|range| range.probes(factory_line, usual_node)));
        }
    }
    probes
}

/// Where devices are connected, the protocol and the line are known, and only the free addresses are asked.
pub(super) fn plan_beside(connected: &[Probe], profiles: &[Arc<Profile>], options: &SerialScanOptions) -> Vec<Probe> {
    let Some(first) = connected.first().filter(|first| first.protocol != Protocol::SikoService) else {
        return Vec::new();
    };
    let options = SerialScanOptions { protocol: Some(first.protocol), ..options.clone() };
    let range = Range::of(first.protocol, profiles, &LinkSpec::Sim { name: None }, &options);
    let nodes = range.usual_nodes.into_iter().chain(range.other_nodes);
    nodes
        .filter(|node| connected.iter().all(|device| device.node != *node))
        .map(|node| Probe { node, ..*first })
        .collect()
}
