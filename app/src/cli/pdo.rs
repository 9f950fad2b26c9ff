use clap::Args;
use device_models::jobs::bulk::{self, Intent, Plan};
use device_models::network::pdo::{self, Setting, entry_name, mappable, mapping_entry, slot_name};
use device_models::profile::Dictionary;
use device_models::{Device, Error, Result};
use serde_json::json;
use transports::canopen::pdo::{Direction, Entry};

use super::Context;
use super::nmt::locate;
use super::target::TargetArgs;
use super::terminal::headed;
use crate::wording::{self, network as words};

#[derive(Args)]
pub struct Pdo {
    /// Such as rpdo1 or tpdo2, as the device sees it [default: show all]
    pdo: Option<String>,
    /// List the objects that can be mapped
    #[arg(long, conflicts_with_all = ["edit", "rebase_from"])]
    mappable: bool,
    #[command(flatten)]
    edit: Edit,
    /// Move the COB-IDs that still belong to this earlier node id
    #[arg(long, value_name = "N", conflicts_with = "pdo", value_parser = clap::value_parser!(u8).range(1..=127))]
    rebase_from: Option<u8>,
    /// Store the device's parameters afterwards
    #[arg(long, conflicts_with = "mappable")]
    store: bool,
    #[command(flatten)]
    target: TargetArgs,
}

#[derive(Args, Default, PartialEq)]
#[group(id = "edit", requires = "pdo")]
struct Edit {
    /// The objects to carry, in order, by name or address; 'none' empties it
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    map: Option<Vec<String>>,
    /// Its CAN id, such as 0x185
    #[arg(long, value_name = "ID")]
    cob_id: Option<String>,
    /// 1 to 240: on every nth SYNC; 254 and 255: on an event
    #[arg(long = "type", value_name = "N")]
    transmission_type: Option<String>,
    /// The least time between two transmissions, in the device's unit (100 µs in CiA 301)
    #[arg(long, value_name = "TIME")]
    inhibit_time: Option<String>,
    /// The longest time between two transmissions; 0 is off
    #[arg(long, value_name = "MS")]
    event_timer: Option<String>,
    /// Put it in use
    #[arg(long, conflicts_with = "disable")]
    enable: bool,
    /// Take it out of use
    #[arg(long)]
    disable: bool,
}

impl Edit {
    fn applied_to(&self, mut pdo: pdo::Pdo, dictionary: &Dictionary) -> Result<pdo::Pdo, String> {
        if let Some(names) = &self.map {
            let entry = |name: &String| mapping_entry(dictionary, dictionary.require(name)?, pdo.layout.slot.direction);
            let named = names.iter().filter(|name| !name.is_empty() && !name.eq_ignore_ascii_case("none"));
            pdo.entries = named.map(entry).collect::<Result<_, _>>()?;
        }
        self.cob_id.iter().try_for_each(|text| pdo.set_can_id(text))?;
        if self.enable || self.disable {
            pdo.cob_id = pdo.cob_id.with_enabled(self.enable);
        }
        let texts = [&self.transmission_type, &self.inhibit_time, &self.event_timer];
        for (setting, text) in Setting::ALL.into_iter().zip(texts) {
            text.iter().try_for_each(|text| pdo.set(setting, text, dictionary))?;
        }
        Ok(pdo)
    }
}

impl Pdo {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let terminal = &context.terminal;
        let (bus, target) = locate(&self.target, context)?;
        target.node.ok_or_else(|| Error::Invalid("name the device with --node or --profile".to_owned()))?;
        let mut device = bus.connect(&context.connector, &target)?;
        let dictionary = device.dictionary();
        let mut pdos = self.chosen(&mut device)?;
        if self.mappable {
            list_mappable(&pdos, &dictionary, context);
            return Ok(());
        }
        let intent = match (self.rebase_from, pdos.first()) {
            (Some(old_node), _) => Some(pdo::rebase(&mut device, old_node)?),
            (_, Some(present)) if self.edit != Edit::default() => {
                let wanted = self.edit.applied_to(present.clone(), &dictionary);
                let wanted = wanted.map_err(|cause| Error::Invalid(cause).about(&slot_name(present.layout.slot)))?;
                Some(pdo::edit(&mut device, &wanted)?)
            }
            _ => self.store.then(Intent::default),
        };
        if let Some(intent) = intent {
            let plan = bulk::plan(&mut device, intent)?;
            if !plan.changes.is_empty() {
                terminal.tell(plan_text(&plan, &dictionary));
                terminal.confirm("This changes the device's process data.")?;
            }
            carry_out(&mut device, plan, self.store, context)?;
            pdos = self.chosen(&mut device)?;
        }
        terminal.result(
            || pdos.iter().map(|pdo| to_json(pdo, &dictionary)).collect(),
            || {
                let header = ["PDO", "COB-ID", "Type", "Inhibit time", "Event timer", "Bytes"];
                headed(header, pdos.iter().map(|pdo| to_row(pdo, &dictionary)))
            },
        );
        Ok(())
    }

    fn chosen(&self, device: &mut Device) -> Result<Vec<pdo::Pdo>> {
        let mut pdos = pdo::read_all(device)?;
        let Some(wanted) = &self.pdo else { return Ok(pdos) };
        let names: Vec<String> = pdos.iter().map(|pdo| slot_name(pdo.layout.slot)).collect();
        match names.iter().position(|name| name.eq_ignore_ascii_case(wanted)) {
            Some(at) => Ok(vec![pdos.swap_remove(at)]),
            None if names.is_empty() => Err(Error::Invalid("this device has no PDOs".to_owned())),
            None => Err(Error::Invalid(format!("this device has no PDO '{wanted}'; use {}", names.join(", ")))),
        }
    }
}

pub(super) fn plan_text(plan: &Plan, dictionary: &Dictionary) -> String {
    let changes = plan.changes.iter().map(|change| {
        let parameter = &dictionary[change.id];
        [parameter.name.clone(), parameter.describe(&change.present), parameter.describe(&change.wanted)]
    });
    let warnings = plan.warnings.iter().cloned().chain(plan.needed_pause().map(|pause| pause.warning.to_owned()));
    std::iter::once(headed(["Name", "Now", "New"], changes)).chain(warnings).collect::<Vec<_>>().join("\n")
}

/// The user has agreed to [`plan_text`], and so to its pause.
pub(super) fn carry_out(device: &mut Device, mut plan: Plan, store: bool, context: &Context) -> Result<()> {
    plan.decide_pause(true);
    let report = bulk::apply(device, &plan, store)?;
    let model = device.model().lock();
    let mut news = vec![wording::tally(&report)];
    news.extend(report.stored.as_ref().map(|stored| wording::action_done("store", stored, &model.dictionary)));
    if let (Some(_), Some(path), Some(_)) = (&report.failure, &report.saved_to, report.changed().next()) {
        news.push(format!("It stopped, and did not store. To go back, restore {}", path.display()));
    } else if !model.ids_where(|cell| cell.awaits_restart).is_empty() {
        news.push("It takes effect after a store and a reset.".to_owned());
    } else if report.changed().any(|row| model.dictionary[row.id].volatile) {
        news.push("This device forgets it at its next restart.".to_owned());
    } else if report.changed().any(|row| model[row.id].unstored) {
        news.push("Not stored yet: 'drivedeck store' makes it last.".to_owned());
    }
    context.terminal.tell(news.join(" "));
    report.failure.map_or(Ok(()), Err)
}

fn list_mappable(pdos: &[pdo::Pdo], dictionary: &Dictionary, context: &Context) {
    let is_open =
        |direction| pdos.iter().any(|pdo| pdo.layout.slot.direction == direction && pdo.layout.places(dictionary) > 0);
    let mut rows = Vec::new();
    for (direction, name) in [(Direction::Receive, "receive"), (Direction::Transmit, "transmit")] {
        let objects = mappable(dictionary, direction).into_iter().filter(|_| is_open(direction));
        rows.extend(
            objects.map(|(id, entry)| (&dictionary[id].name, dictionary[id].address.to_string(), entry.bits, name)),
        );
    }
    context.terminal.result(
        || {
            rows.iter()
                .map(|(name, address, bits, pdo)| json!({"name": name, "address": address, "bits": bits, "pdo": pdo}))
                .collect()
        },
        || {
            let cells = rows.iter().map(|(name, address, bits, pdo)| {
                [name.to_string(), address.clone(), bits.to_string(), pdo.to_string()]
            });
            headed(["Name", "Address", "Bits", "PDO"], cells)
        },
    );
}

fn to_json(pdo: &pdo::Pdo, dictionary: &Dictionary) -> serde_json::Value {
    let [transmission_type, inhibit_time, event_timer] =
        Setting::ALL.map(|setting| pdo.settings.get(&setting).map(|value| value.to_json()));
    let object = |(first_bit, entry): (usize, Entry)| {
        let address = format!("0x{:04X}:{}", entry.address.index, entry.address.sub);
        json!({"name": entry_name(dictionary, entry), "address": address, "first_bit": first_bit, "bits": entry.bits})
    };
    json!({
        "pdo": slot_name(pdo.layout.slot),
        "cob_id": pdo.cob_id.can_id(),
        "enabled": pdo.cob_id.is_enabled(),
        "transmission_type": transmission_type,
        "inhibit_time": inhibit_time,
        "event_timer": event_timer,
        "fixed": pdo.layout.places(dictionary) == 0,
        "objects": pdo.placed().map(object).collect::<Vec<_>>(),
    })
}

fn to_row(pdo: &pdo::Pdo, dictionary: &Dictionary) -> [String; 6] {
    let [transmission_type, inhibit_time, event_timer] = Setting::ALL.map(|setting| {
        let parameter = pdo.layout.settings.get(&setting).map(|id| &dictionary[*id]);
        match parameter.zip(pdo.settings.get(&setting)) {
            Some((parameter, value)) if parameter.unit.starts_with(char::is_numeric) => {
                format!("{} × {}", parameter.text(value), parameter.unit)
            }
            Some((parameter, value)) => format!("{} {}", parameter.text(value), parameter.unit),
            None => "-".to_owned(),
        }
    });
    let place =
        |(first_bit, entry)| format!("{} {}", words::byte_span(first_bit, entry), entry_name(dictionary, entry));
    let bytes = pdo.placed().map(place).collect::<Vec<_>>().join(", ");
    [slot_name(pdo.layout.slot), pdo.id_text(), transmission_type, inhibit_time, event_timer, bytes]
}
