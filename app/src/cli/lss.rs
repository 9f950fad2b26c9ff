use clap::{Args, ValueEnum};
use device_models::jobs::bulk;
use device_models::network::address::{self, BitRate, Moved, NewAddress, Way};
use device_models::network::lss::{self, Selected, Selection};
use device_models::network::{Bus, pdo};
use device_models::{Device, Error, Result, Target};
use serde_json::json;

use super::Context;
use super::nmt::locate;
use super::pdo::{carry_out, plan_text};
use super::target::TargetArgs;
use super::terminal::table;
use crate::wording::network as words;

#[derive(Clone, Copy, ValueEnum)]
enum By {
    Parameters,
    Lss,
}

#[derive(Args)]
pub struct Lss {
    /// Select the device with this identity (object 1018h), whatever its node id
    #[arg(long, value_name = "VENDOR:PRODUCT:REVISION:SERIAL", group = "selection", conflicts_with = "node")]
    identity: Option<Selection>,
    /// Select one of the devices that have no node id
    #[arg(long, group = "selection", conflicts_with = "node")]
    fastscan: bool,
    /// Select the only device on the bus
    #[arg(long, group = "selection", conflicts_with = "node")]
    global: bool,
    /// The new node id; with neither this nor a bit rate, the device's identity is shown
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=127))]
    set_node: Option<u8>,
    /// The new bit rate, such as 250k, or auto
    #[arg(long, value_name = "RATE")]
    set_bit_rate: Option<BitRate>,
    /// How a device named by --node is changed [default: by its parameters, where the profile has them]
    #[arg(long, value_name = "WAY", conflicts_with = "selection")]
    by: Option<By>,
    /// Also move the COB-IDs that stay behind at the old node id, and store
    #[arg(long, requires = "set_node")]
    rebase: bool,
    #[command(flatten)]
    target: TargetArgs,
}

impl Lss {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Context { connector, terminal } = context;
        let (bus, target) = locate(&self.target, context)?;
        let wanted = NewAddress { node: self.set_node, bit_rate: self.set_bit_rate };
        if self.global {
            terminal.confirm(lss::GLOBAL_WARNING)?;
        }
        let selection = self.fastscan.then_some(Selection::Fastscan).or(self.global.then_some(Selection::Global));
        let (from, moved, device) = match (self.identity.or(selection), target.node) {
            (Some(selection), _) => {
                let selected = lss::find(&bus, selection)?;
                if wanted == NewAddress::default() {
                    show(selected, context);
                    return Ok(());
                }
                terminal.confirm(&selected.consequences(&bus, wanted))?;
                (selected.node, lss::assign(connector, &bus, selected, wanted)?, None)
            }
            (None, Some(node)) if wanted == NewAddress::default() => {
                return bus.lss_identity(node).map(|selected| show(selected, context));
            }
            (None, Some(node)) => {
                let mut device = bus.connect(connector, &target)?;
                let way = match self.by {
                    Some(By::Parameters) => Way::Parameters,
                    Some(By::Lss) => Way::Lss,
                    None => Way::usual(&device.dictionary()),
                };
                terminal.confirm(&address::check(&mut device, wanted, way)?)?;
                (Some(node), address::change(&mut device, wanted, way)?, Some(device))
            }
            (None, None) => {
                return Err(Error::Invalid("name the device with --node, --identity, --fastscan or --global".into()));
            }
        };

        // The move is reported even if what follows fails.
        let news = words::moved(&moved);
        let mut cob_ids = (Vec::new(), false);
        if let Some(from) = from.filter(|from| moved.is_found && *from != moved.node) {
            let there = Target { node: Some(moved.node), ..target };
            cob_ids = device
                .map_or_else(|| bus.connect(connector, &there), Ok)
                .and_then(|mut device| self.rebase(&mut device, from, context))
                .inspect_err(|_| terminal.tell(&news))?;
        }
        report(&bus, &moved, cob_ids, context);
        Ok(())
    }

    /// The COB-IDs that had stayed behind, and whether they were moved.
    fn rebase(&self, device: &mut Device, from: u8, context: &Context) -> Result<(Vec<String>, bool)> {
        let (terminal, dictionary) = (&context.terminal, device.dictionary());
        let intent = pdo::rebase(device, from)?;
        let names: Vec<String> = intent.values().iter().map(|(id, _)| dictionary[*id].name.clone()).collect();
        if names.is_empty() {
            return Ok((names, false));
        }
        let plan = bulk::plan(device, intent)?;
        terminal.tell(format!("These COB-IDs still belong to node {from}:\n{}", plan_text(&plan, &dictionary)));
        let is_wanted = self.rebase || (terminal.is_attended() && terminal.agrees("Move them, and store?"));
        if is_wanted {
            carry_out(device, plan, dictionary.bindings.store.is_some(), context)?;
        } else {
            terminal.warn(format!("They were left. 'drivedeck pdo --rebase-from {from} --store' moves them."));
        }
        Ok((names, is_wanted))
    }
}

fn report(bus: &Bus, moved: &Moved, (behind, rebased): (Vec<String>, bool), context: &Context) {
    context.terminal.result(
        || {
            json!({
                "node": moved.node,
                "link": bus.spec().to_string(),
                "found": moved.is_found,
                "advice": moved.advice,
                "cob_ids_behind": behind,
                "rebased": rebased,
            })
        },
        || words::moved(moved),
    );
}

fn show(selected: Selected, context: &Context) {
    let [vendor, product, revision, serial] = selected.identity;
    let (node, identity) = (selected.node, selected.identity_text());
    context.terminal.result(
        || json!({"node": node, "identity": identity, "vendor": vendor, "product": product, "revision": revision, "serial": serial}),
        || table([["Identity".into(), identity.clone()], ["Node id".into(), node.map_or("none".into(), |id| id.to_string())]]),
    );
}
