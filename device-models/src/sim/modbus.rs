//! A simulated device's Modbus side.

use transports::modbus::{Exception, Request, Response, Table, rtu};
use transports::serial::{LineSettings, Reply, Responder};

use super::{Denied, Firmware, Unit};
use crate::drivers::modbus::Layout;
use crate::profile::{Address, Dictionary, ParameterId};

pub(super) struct RtuFront {
    unit: Unit,
    stream: rtu::RequestStream,
}

impl RtuFront {
    pub fn new(unit: Unit) -> Self {
        Self { unit, stream: rtu::RequestStream::default() }
    }
}

impl Responder for RtuFront {
    fn receive(&mut self, bytes: &[u8], line: Option<LineSettings>) -> Vec<Reply> {
        let reply_to = |(node, pdu): (u8, Vec<u8>)| {
            self.unit.if_listening(|firmware| {
                let endpoint = firmware.memory().endpoint;
                let heard = endpoint.node == node && line.is_none_or(|line| line == endpoint.line());
                let delay = firmware.reply_delay();
                heard.then(|| Reply { delay, bytes: rtu::frame(node, &answer(firmware, &pdu)) })
            })
        };
        self.stream.push(bytes).into_iter().filter_map(reply_to).collect()
    }
}

fn answer(firmware: &mut dyn Firmware, pdu: &[u8]) -> Vec<u8> {
    match Request::decode(pdu) {
        Ok(request) => request.encode_response(&carry_out(firmware, &request).unwrap_or_else(Response::Exception)),
        Err(exception) => exception.encode(pdu.first().copied().unwrap_or_default()),
    }
}

fn carry_out(firmware: &mut dyn Firmware, request: &Request) -> Result<Response, Exception> {
    let dictionary = firmware.memory().dictionary.clone();
    let layout = Layout::of(&dictionary);
    let (table, address, data) = match request {
        Request::Read { table, address, count } => {
            let id = parameter_at(&dictionary, *table, *address, *count)?;
            let value = firmware.read(id)?;
            let bit = || vec![u8::from(value.as_int() != Some(0))];
            return Ok(Response::Data(if table.holds_bits() { bit() } else { layout.encode(&dictionary[id], &value) }));
        }
        Request::WriteCoil { address, on } => (Table::Coil, address, vec![u8::from(*on)]),
        Request::WriteRegister { address, data } => (Table::Holding, address, data.to_vec()),
        Request::WriteRegisters { address, data } => (Table::Holding, address, data.clone()),
    };
    let id = parameter_at(&dictionary, table, *address, data.len().div_ceil(2) as u16)?;
    firmware.write(id, layout.decode(&dictionary[id], &data).map_err(|_| Exception::ILLEGAL_VALUE)?)?;
    Ok(Response::Written)
}

/// The parameter that fills exactly these registers.
fn parameter_at(dictionary: &Dictionary, table: Table, address: u16, count: u16) -> Result<ParameterId, Exception> {
    let layout = Layout::of(dictionary);
    let number = u32::from(address).saturating_add(layout.offset);
    let id = dictionary.at(&Address::Register { table, number }).ok_or(Exception::ILLEGAL_ADDRESS)?;
    if layout.span(&dictionary[id]).is_ok_and(|span| span.count == count) {
        Ok(id)
    } else {
        Err(Exception::ILLEGAL_VALUE)
    }
}

impl From<Denied> for Exception {
    fn from(denied: Denied) -> Self {
        match denied {
            Denied::Absent | Denied::ReadOnly | Denied::WriteOnly => Self::ILLEGAL_ADDRESS,
            Denied::TooLow | Denied::TooHigh | Denied::BadValue => Self::ILLEGAL_VALUE,
            _ => Self::DEVICE_FAILURE,
        }
    }
}
