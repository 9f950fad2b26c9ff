//! Finds the address offset and word order by reading only, where a manual states neither.

use transports::Cancel;
use transports::modbus::{ByteOrder, Client};

use super::{Layout, landmark, read};
use crate::error::unless_refused;
use crate::profile::{Dictionary, Parameter};
use crate::value::Value;
use crate::{Endpoint, Result};

const OFFSETS: [u32; 2] = [0, 1];
const ORDERS: [ByteOrder; 2] = [ByteOrder::Abcd, ByteOrder::Cdab];

pub(super) struct Finding {
    pub layout: Layout,
    /// How the layout is known.
    pub basis: &'static str,
    pub doubt: Option<String>,
}

pub(super) struct Probe<'a> {
    pub client: &'a mut Client,
    pub dictionary: &'a Dictionary,
    pub cancel: &'a Cancel,
}

impl<'a> Probe<'a> {
    /// `offset` and `order` are what the user has set.
    pub fn find_layout(mut self, offset: Option<u32>, order: Option<ByteOrder>) -> Result<Finding> {
        let options = self.dictionary.bindings.modbus.clone().unwrap_or_default();
        let stated = Layout::of(self.dictionary);
        let basis = if offset.is_some() || order.is_some() { "as set" } else { "from the profile" };
        let set = offset.map_or(stated, |offset| Layout { offset, table_digit: false, ..stated });
        let offset = offset.or(options.offset).or(options.numbering.map(|_| stated.offset));
        let order = order.or(options.order.map(|_| stated.order));
        if options.probe.is_empty() || (offset.is_some() && order.is_some()) {
            let layout = Layout { order: order.unwrap_or(stated.order), ..set };
            self.read(layout, landmark(self.dictionary)?)?;
            return Ok(Finding { layout, basis, doubt: None });
        }

        let floats: Vec<&Parameter> = options.probe.iter().filter_map(|name| self.parameter(name)).collect();
        let mut verdicts = Vec::new();
        for offset in offset.map_or(OFFSETS.to_vec(), |offset| vec![offset]) {
            let link_fault = self.link_fault(Layout { offset, order: ByteOrder::Abcd, ..set })?;
            for order in order.map_or(ORDERS.to_vec(), |order| vec![order]) {
                let layout = Layout { offset, order, ..set };
                verdicts.push((layout, link_fault.clone(), self.float_fault(layout, &floats)?));
            }
        }
        let fitting = verdicts.iter().filter(|(_, link, float)| link.is_none() && float.is_none());
        let fitting: Vec<Layout> = fitting.map(|(layout, ..)| *layout).collect();
        if let [layout] = fitting[..] {
            return Ok(Finding { layout, basis: "found by reading", doubt: None });
        }
        for (layout, ..) in &verdicts {
            if self.shows_signature(*layout)? {
                return Ok(Finding { layout: *layout, basis: "found from its signature", doubt: None });
            }
        }

        let likeliest = verdicts.into_iter().min_by_key(|(_, link, float)| (float.is_some(), link.is_some()));
        let (layout, link, float) = likeliest.unwrap_or((stated, None, None));
        let why = match link.or(float) {
            Some(fault) => format!("with the likeliest, offset {} and {}, {fault}", layout.offset, layout.order),
            None => "its values make sense in more than one way".to_owned(),
        };
        let doubt = format!(
            "Reading did not settle the address offset and word order: {why}. Values may be misread, so the device \
             stays read-only. Check that the profile is right, or set both when you connect (--address-offset, \
             --word-order)."
        );
        Ok(Finding { layout, basis: "a guess", doubt: Some(doubt) })
    }

    fn parameter(&self, name: &str) -> Option<&'a Parameter> {
        self.dictionary.find(name).map(|id| &self.dictionary[id])
    }

    fn read(&mut self, layout: Layout, parameter: &Parameter) -> Result<Option<Value>> {
        unless_refused(read(self.client, layout, parameter, self.cancel))
    }

    /// How the device's link parameters contradict the settings on which it is answering.
    fn link_fault(&mut self, layout: Layout) -> Result<Option<String>> {
        let (dictionary, line) = (self.dictionary, self.client.serial.line);
        let in_use = Endpoint { node: self.client.node, bit_rate: line.baud, framing: Some(line.framing) };
        let mut fault = None;
        let claimed = in_use.as_set_in(dictionary, |id| {
            let value = self.read(layout, &dictionary[id])?;
            fault = fault.take().or(implausible(&dictionary[id], value.as_ref()));
            Result::<_>::Ok(value)
        })?;
        let line_is_known = self.client.serial.link().sets_the_line();
        let agrees = if line_is_known { claimed == in_use } else { claimed.node == in_use.node };
        Ok(fault.or((!agrees).then(|| format!("it says {claimed} while it answers at {in_use}"))))
    }

    fn float_fault(&mut self, layout: Layout, floats: &[&Parameter]) -> Result<Option<String>> {
        for parameter in floats {
            if let Some(fault) = implausible(parameter, self.read(layout, parameter)?.as_ref()) {
                return Ok(Some(fault));
            }
        }
        Ok(None)
    }

    fn shows_signature(&mut self, layout: Layout) -> Result<bool> {
        let Some(signature) = &self.dictionary.bindings.signature else { return Ok(false) };
        let Some(parameter) = self.parameter(&signature.parameter) else { return Ok(false) };
        Ok(self.read(layout, parameter)?.is_some_and(|value| signature.holds(parameter, &value)))
    }
}

fn implausible(parameter: &Parameter, value: Option<&Value>) -> Option<String> {
    // A float with its words swapped is mostly far out of range, or next to nothing.
    const TINY: f64 = 1e-9;
    let Some(value) = value else { return Some(format!("it refuses to give {}", parameter.name)) };
    let tiny = value.as_f64().is_some_and(|number| number != 0.0 && number.abs() < TINY);
    (tiny || parameter.check(value).is_err()).then(|| format!("{} reads {value}", parameter.name))
}
