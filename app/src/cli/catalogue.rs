//! `ports`, `profiles` and `describe`: what needs no device.

use clap::Args;
use device_models::Result;
use device_models::profile::{Catalogue, Dictionary, Numbering, Parameter, Profile, Protocol};
use device_models::value::Value;
use serde_json::json;

use super::Context;
use super::terminal::{headed, table};
use super::values::unless_empty;

pub(super) fn ports(Context { terminal, .. }: &Context) -> Result<()> {
    let serial =
        transports::serial::list_ports().into_iter().map(|port| ("serial", port.path, port.usb_name, port.usb_serial));
    let can = transports::can::list_interfaces().into_iter().map(|interface| {
        ("socketcan", interface.name, Some(if interface.is_up { "up" } else { "down" }.to_owned()), None)
    });
    let ports: Vec<_> = serial.chain(can).collect();
    if ports.is_empty() {
        terminal.tell("No serial port or CAN interface was found. Plug in an adapter, or try --link sim.");
    }
    terminal.result(
        || {
            let port = |(kind, name, description, serial): &(_, _, _, _)| {
                json!({"link": format!("{kind}:{name}"), "kind": kind, "name": name, "description": description, "serial_number": serial})
            };
            ports.iter().map(port).collect()
        },
        || {
            table(ports.iter().cloned().map(|(kind, name, description, serial)| {
                [format!("{kind}:{name}"), description.unwrap_or_default(), serial.unwrap_or_default()]
            }))
        },
    );
    Ok(())
}

pub(super) fn profiles(Context { connector, terminal }: &Context) -> Result<()> {
    let (profiles, errors) = connector.catalogue.all();
    errors.iter().for_each(|error| terminal.warn(error));
    let protocols = |profile: &Profile| profile.protocols().into_iter().map(Protocol::name).collect::<Vec<_>>();
    let path = |profile: &Profile| {
        (!Catalogue::built_in_ids().contains(&profile.source.as_str())).then(|| profile.source.clone())
    };
    terminal.result(
        || {
            profiles
                .iter()
                .map(|p| json!({"id": p.id(), "name": p.title(), "protocols": protocols(p), "path": path(p)}))
                .collect()
        },
        || {
            table(
                profiles
                    .iter()
                    .map(|p| [p.id().to_owned(), p.title(), protocols(p).join(", "), path(p).unwrap_or_default()]),
            )
        },
    );
    if !terminal.json {
        terminal.tell(format!("Your own profiles go in {}", connector.folders.profiles().display()));
        terminal.tell(format!("EDS and DCF files go in {}", connector.folders.data_sheets().display()));
    }
    Ok(())
}

#[derive(Args)]
pub struct Describe {
    /// A profile's id or path
    profile: String,
    /// The protocol whose addresses are shown [default: the profile's first]
    #[arg(long, value_name = "NAME")]
    protocol: Option<Protocol>,
    /// Modbus: whether the profile's addresses count from 0, 1 or 40001
    #[arg(long, value_name = "FIRST")]
    numbering: Option<Numbering>,
}

impl Describe {
    pub(super) fn run(self, Context { connector, terminal }: &Context) -> Result<()> {
        let profile = connector.catalogue.load_numbered(&self.profile, self.numbering)?;
        profile.warnings.iter().for_each(|warning| terminal.warn(warning));
        let dictionary = profile.dictionary(self.protocol).map_err(device_models::Error::Invalid)?;
        let parameters = || dictionary.iter().map(|(_, parameter)| parameter);
        if dictionary.numbering_question().is_some() {
            terminal.warn("the addresses are taken to count from 40001; confirm or change that with --numbering");
        }
        terminal.large_result(
            || Described {
                profile: profile.id(),
                name: profile.title(),
                protocol: dictionary.protocol,
                parameters: &dictionary,
            },
            || {
                let header = [
                    "Address",
                    if dictionary.numbering().is_some() { "Wire" } else { "" },
                    "Name",
                    "Type",
                    "Access",
                    "Kind",
                    "Default",
                    "Min",
                    "Max",
                    "Unit",
                    "Description",
                ];
                headed(header, parameters().map(|parameter| parameter_row(parameter, &dictionary)))
            },
        );
        Ok(())
    }
}

#[derive(serde::Serialize)]
struct Described<'a> {
    profile: &'a str,
    name: String,
    protocol: Protocol,
    #[serde(serialize_with = "one_by_one")]
    parameters: &'a Dictionary,
}

/// As JSON values, all at once, a large profile's parameters would take a gigabyte.
fn one_by_one<S: serde::Serializer>(dictionary: &Dictionary, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_seq(dictionary.iter().map(|(_, parameter)| parameter_json(parameter, dictionary)))
}

fn parameter_json(parameter: &Parameter, dictionary: &Dictionary) -> serde_json::Value {
    let node = dictionary.factory_node();
    let shown = |value: Option<&Value>| value.map(|value| parameter.shown(value).to_json());
    let labels = |labels: &[(i128, String)]| -> Vec<_> {
        labels.iter().map(|(number, label)| json!({"value": Value::Int(*number).to_json(), "label": label})).collect()
    };
    let bits: Vec<_> = parameter
        .bits
        .iter()
        .map(|field| json!({"bit": field.first, "width": field.width, "name": field.name}))
        .collect();
    let (min, max) = parameter.shown_limits();
    json!({
        "name": parameter.name,
        "address": parameter.address.to_string(),
        "wire_address": dictionary.wire_address(parameter),
        "type": parameter.value_type.to_string(),
        "access": parameter.access,
        "kind": parameter.kind,
        "default": shown(parameter.default_at(node).as_ref()),
        "min": shown(min),
        "max": shown(max),
        "unit": unless_empty(&parameter.unit),
        "description": unless_empty(&parameter.description),
        "note": unless_empty(&parameter.note),
        "menu": parameter.menu,
        "choices": labels(&parameter.choices),
        "special": labels(&parameter.special),
        "bits": bits,
        "effect": parameter.effect,
        "shifts_position": parameter.shifts_position,
        "evidence": parameter.evidence,
    })
}

fn parameter_row(parameter: &Parameter, dictionary: &Dictionary) -> [String; 11] {
    let node = dictionary.factory_node();
    let wire = dictionary.numbering().and(dictionary.wire_address(parameter));
    let text = |value: Option<&Value>| value.map(|value| parameter.text(value)).unwrap_or_default();
    let (min, max) = parameter.shown_limits();
    let choices: String = parameter.choices.iter().map(|(number, label)| format!(" {number}={label}")).collect();
    [
        parameter.address.to_string(),
        wire.map(|address| address.to_string()).unwrap_or_default(),
        parameter.name.clone(),
        parameter.value_type.to_string(),
        parameter.access.to_string(),
        parameter.kind.to_string(),
        text(parameter.default_at(node).as_ref()),
        text(min),
        text(max),
        parameter.unit.clone(),
        parameter.description.clone() + &choices,
    ]
}
