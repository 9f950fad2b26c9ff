//! Parameters as Modbus registers.

mod blocks;
mod layout;
mod probe;

use std::sync::Arc;
use std::time::Duration;

use transports::modbus::{Client, Exception, Request, Table};
use transports::{Cancel, Clock, ExchangeError};

pub(crate) use layout::{Layout, Span};
use probe::Probe;

use super::{Driver, Greeting, Setup};
use crate::error::unless_refused;
use crate::profile::{Dictionary, Evidence, Parameter, ParameterId};
use crate::value::Value;
use crate::{Endpoint, Error, Result, Target};

/// The details of a greeting that tell the layout. Their first word is the value.
pub(crate) const OFFSET_DETAIL: &str = "Address offset";
pub(crate) const ORDER_DETAIL: &str = "Word order";

pub(super) fn open(setup: Setup<'_>) -> Result<Box<dyn Driver>> {
    setup.target.require_numbering(&setup.dictionary)?;
    Ok(Box::new(ModbusDriver {
        client: Client { serial: setup.serial_client()?, node: setup.endpoint.node },
        layout: Layout::of(&setup.dictionary),
        target: setup.target.clone(),
        dictionary: setup.dictionary,
        lacks_function_16: false,
    }))
}

struct ModbusDriver {
    client: Client,
    dictionary: Arc<Dictionary>,
    target: Target,
    layout: Layout,
    lacks_function_16: bool,
}

impl ModbusDriver {
    /// A longer value never goes by function 06: the device would act on half of it.
    fn write_registers(&mut self, address: u16, data: Vec<u8>, timeout: Duration) -> Result<(), ExchangeError> {
        let single = <[u8; 2]>::try_from(&data[..]).ok().map(|data| Request::WriteRegister { address, data });
        if let Some(single) = single.as_ref().filter(|_| self.lacks_function_16) {
            return self.client.write(single, timeout);
        }
        match (self.client.write(&Request::WriteRegisters { address, data }, timeout), single) {
            (Err(ExchangeError::Refused(refusal)), Some(single)) if refusal == Exception::ILLEGAL_FUNCTION.into() => {
                self.client.write(&single, timeout).inspect(|()| self.lacks_function_16 = true)
            }
            (result, _) => result,
        }
    }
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
        self.lacks_function_16 = false;
        let known = |value: String| format!("{value} ({})", finding.basis);
        let counting = match self.dictionary.numbering().filter(|_| self.target.address_offset.is_none()) {
            Some(numbering) => ("Numbering".to_owned(), numbering.explanation().to_owned()),
            None => (OFFSET_DETAIL.to_owned(), known(self.layout.offset.to_string())),
        };
        let details = vec![counting, (ORDER_DETAIL.to_owned(), known(self.layout.order.to_string()))];
        Ok(Greeting { details, doubt: finding.doubt })
    }

    fn ping(&mut self, cancel: &Cancel) -> Result<()> {
        let span = self.layout.span(landmark(&self.dictionary)?)?;
        Ok(self.client.ping(span.table, span.address, span.count, cancel)?)
    }

    fn read(&mut self, parameter: &Parameter, cancel: &Cancel) -> Result<Value> {
        read(&mut self.client, self.layout, parameter, cancel)
    }

    fn blocks_among(&self, ids: &[ParameterId]) -> Vec<Vec<ParameterId>> {
        if self.dictionary.has_plain_registers() {
            blocks::neighbours(self.layout, &self.dictionary, ids)
        } else {
            Vec::new()
        }
    }

    fn read_block(&mut self, block: &[ParameterId], cancel: &Cancel) -> Result<Vec<Value>> {
        let spans = block.iter().map(|id| self.layout.span(&self.dictionary[*id])).collect::<Result<Vec<_>>>()?;
        let Some(first) = spans.first() else { return Ok(Vec::new()) };
        let whole = Span { count: spans.iter().map(|span| span.count).sum(), ..*first };
        let data = self.client.read(whole.table, whole.address, whole.count, cancel)?;
        let value = |(id, span): (&ParameterId, Span)| {
            self.layout.decode(&self.dictionary[*id], &whole.part(&data, span).unwrap_or_default())
        };
        block.iter().zip(spans).map(value).collect()
    }

    fn write(&mut self, parameter: &Parameter, value: &Value, timeout: Option<Duration>) -> Result<()> {
        if !self.client.serial.is_in_step() {
            // An exception names no register, so an overdue one would pass for this write's.
            unless_refused(read(&mut self.client, self.layout, landmark(&self.dictionary)?, &Cancel::never()))?;
        }
        let span = self.layout.span(parameter)?;
        let (address, timeout) = (span.address, timeout.unwrap_or(self.client.serial.timeout));
        let sent = match span.table {
            Table::Holding => self.write_registers(address, self.layout.encode(parameter, value), timeout),
            Table::Coil => self.client.write(&Request::WriteCoil { address, on: value.as_int() != Some(0) }, timeout),
            Table::Input | Table::Discrete => return Err(Error::Invalid("its table cannot be written".to_owned())),
        };
        Ok(sent?)
    }

    fn move_to(&mut self, endpoint: Endpoint) {
        self.client.node = endpoint.node;
        self.client.serial.line = endpoint.line();
    }

    fn clock(&self) -> &Clock {
        self.client.serial.link().clock()
    }
}
