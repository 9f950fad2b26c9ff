//! Parameters as Modbus registers.

mod layout;
mod probe;

use std::sync::Arc;
use std::time::Duration;

use transports::modbus::{Client, Request, Table};
use transports::{Cancel, Clock};

pub(crate) use layout::Layout;
use probe::Probe;

use super::{Driver, Greeting, Setup};
use crate::error::unless_refused;
use crate::profile::{Dictionary, Evidence, Parameter};
use crate::value::Value;
use crate::{Endpoint, Error, Result, Target};

pub(super) fn open(setup: Setup<'_>) -> Result<Box<dyn Driver>> {
    Ok(Box::new(ModbusDriver {
        client: Client { serial: setup.serial_client()?, node: setup.endpoint.node },
        layout: Layout::of(&setup.dictionary),
        target: setup.target.clone(),
        dictionary: setup.dictionary,
    }))
}

struct ModbusDriver {
    client: Client,
    dictionary: Arc<Dictionary>,
    target: Target,
    layout: Layout,
}

fn read(client: &mut Client, layout: Layout, parameter: &Parameter, cancel: &Cancel) -> Result<Value> {
    let span = layout.span(parameter)?;
    layout.decode(parameter, &client.read(span.table, span.address, span.count, cancel)?)
}

/// A parameter that is harmless to read, for when any will do.
fn landmark(dictionary: &Dictionary) -> Result<&Parameter> {
    let harmless = dictionary.iter().map(|(_, parameter)| parameter);
    let harmless = harmless.filter(|parameter| parameter.is_readable() && parameter.evidence != Evidence::Assumed);
    let found = harmless.min_by_key(|parameter| !parameter.kind.is_configuration());
    found.ok_or_else(|| Error::Invalid("the profile has no parameter that can be read".to_owned()))
}

impl Driver for ModbusDriver {
    fn greet(&mut self, cancel: &Cancel) -> Result<Greeting> {
        let probe = Probe { client: &mut self.client, dictionary: &self.dictionary, cancel };
        let finding = probe.find_layout(self.target.address_offset, self.target.word_order)?;
        self.layout = finding.layout;
        let known = |value: String| format!("{value} ({})", finding.basis);
        let details = vec![
            ("Address offset".to_owned(), known(self.layout.offset.to_string())),
            ("Word order".to_owned(), known(self.layout.order.to_string())),
        ];
        Ok(Greeting { details, doubt: finding.doubt })
    }

    fn ping(&mut self, cancel: &Cancel) -> Result<()> {
        let span = self.layout.span(landmark(&self.dictionary)?)?;
        Ok(self.client.ping(span.table, span.address, span.count, cancel)?)
    }

    fn read(&mut self, parameter: &Parameter, cancel: &Cancel) -> Result<Value> {
        read(&mut self.client, self.layout, parameter, cancel)
    }

    fn write(&mut self, parameter: &Parameter, value: &Value, timeout: Option<Duration>) -> Result<()> {
        if !self.client.serial.is_in_step() {
            // An exception names no register, so an overdue one would pass for this write's.
            unless_refused(read(&mut self.client, self.layout, landmark(&self.dictionary)?, &Cancel::never()))?;
        }
        let span = self.layout.span(parameter)?;
        let request = match span.table {
            Table::Holding => {
                Request::WriteRegisters { address: span.address, data: self.layout.encode(parameter, value) }
            }
            Table::Coil => Request::WriteCoil { address: span.address, on: value.as_int() != Some(0) },
            Table::Input | Table::Discrete => return Err(Error::Invalid("its table cannot be written".to_owned())),
        };
        Ok(self.client.write(&request, timeout.unwrap_or(self.client.serial.timeout))?)
    }

    fn move_to(&mut self, endpoint: Endpoint) {
        self.client.node = endpoint.node;
        self.client.serial.line = endpoint.line();
    }

    fn clock(&self) -> &Clock {
        self.client.serial.link().clock()
    }
}
