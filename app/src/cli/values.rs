//! `read` and `write`.

use clap::Args;
use device_models::jobs::{check_assignments, needs_consent, write_values};
use device_models::profile::{Dictionary, Parameter, ParameterId};
use device_models::value::Value;
use device_models::{Error, Result};
use serde_json::json;

use super::Context;
use super::target::{Named, TargetArgs};
use super::terminal::{Terminal, table};
use crate::wording;

#[derive(Args)]
pub struct Read {
    /// By name, in any letter case, or by address
    #[arg(required = true, value_name = "PARAMETER")]
    parameters: Vec<String>,
    #[command(flatten)]
    target: TargetArgs,
}

impl Read {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let named = self.target.name(context)?;
        let ids: Result<Vec<_>, _> = self.parameters.iter().map(|name| named.dictionary.require(name)).collect();
        let ids = ids.map_err(Error::Invalid)?;
        let mut device = named.connect(context)?;
        device.model().lock().info.doubt.iter().for_each(|doubt| context.terminal.warn(doubt));
        let values: Vec<_> = ids.into_iter().map(|id| Ok((id, device.read(id)?))).collect::<Result<_>>()?;
        print_values(&context.terminal, &named, &values);
        Ok(())
    }
}

#[derive(Args)]
pub struct Write {
    /// A value is in the unit shown, or an enumeration's label
    #[arg(required = true, value_name = "PARAMETER=VALUE")]
    assignments: Vec<String>,
    #[command(flatten)]
    target: TargetArgs,
}

impl Write {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let terminal = &context.terminal;
        let named = self.target.name(context)?;
        let dictionary = &named.dictionary;
        let values: Vec<_> = self.assignments.iter().map(|text| assignment(dictionary, text)).collect::<Result<_>>()?;
        check_assignments(dictionary, &values)?;
        for parameter in values.iter().map(|(id, _)| &dictionary[*id]) {
            needs_consent(parameter).map_or(Ok(()), |why| terminal.confirm(&format!("{} {why}.", parameter.name)))?;
        }

        let mut device = named.connect(context)?;
        let mut written = 0;
        let result = write_values(&mut device, &values, |_| written += 1);
        if written > 0 {
            print_values(terminal, &named, &values[..written]);
        }
        let model = device.model().lock();
        let any = |test: fn(&device_models::model::Cell) -> bool| values.iter().any(|(id, _)| test(&model[*id]));
        match (any(|cell| cell.unstored), any(|cell| cell.awaits_restart)) {
            (true, true) => {
                terminal.tell("Not stored yet. It takes effect after 'drivedeck store' and 'drivedeck reset'.")
            }
            (true, false) => terminal.tell("Not stored yet: 'drivedeck store' makes it last."),
            (false, true) => terminal.tell("It takes effect after 'drivedeck reset'."),
            (false, false) => {}
        }
        if result.is_err() && values.len() > 1 {
            terminal.tell(format!("Stopped after {} of {}.", written, wording::count(values.len(), "value")));
        }
        result
    }
}

pub(super) fn assignment(dictionary: &Dictionary, text: &str) -> Result<(ParameterId, Value)> {
    let (name, value) = text
        .split_once('=')
        .ok_or_else(|| Error::Invalid(format!("'{text}' has no value; write it as PARAMETER=VALUE")))?;
    let id = dictionary.require(name).map_err(Error::Invalid)?;
    Ok((id, dictionary[id].accept(value).map_err(|cause| Error::Invalid(cause).about(&dictionary[id].name))?))
}

pub(super) fn unless_empty(text: &str) -> Option<&str> {
    (!text.is_empty()).then_some(text)
}

fn value_json(named: &Named, parameter: &Parameter, value: &Value) -> serde_json::Value {
    let mut json = json!({
        "name": parameter.name,
        "address": parameter.address.to_string(),
        "value": parameter.shown(value).to_json(),
        "unit": unless_empty(&parameter.unit),
    });
    if let Some(address) = named.dictionary.wire_address_with(parameter, named.target.address_offset) {
        json["wire_address"] = json!(address);
    }
    if let Some(label) = parameter.label(value) {
        json["label"] = json!(label);
    }
    if let Some((number, engineering)) = parameter.engineering_value(value).zip(parameter.engineering.as_ref()) {
        json["engineering"] = json!({"value": number, "unit": engineering.unit});
    }
    json
}

fn print_values(terminal: &Terminal, named: &Named, values: &[(ParameterId, Value)]) {
    let values = || values.iter().map(|(id, value)| (&named.dictionary[*id], value));
    let row = |(parameter, value): (&Parameter, &Value)| {
        let beside = parameter.engineering_text(value).map(|text| format!("= {text}")).unwrap_or_default();
        [parameter.name.clone(), parameter.describe(value), parameter.unit.clone(), beside]
    };
    terminal.result(
        || values().map(|(parameter, value)| value_json(named, parameter, value)).collect(),
        || table(values().map(row)),
    );
}
