//! A simulated device's Modbus side.

use transports::modbus::{Exception, Request, Response, Table, pack_bits, rtu, tcp};
use transports::serial::{LineSettings, Reply, Responder};

use super::{Denied, Firmware, Unit};
use crate::drivers::modbus::{Layout, Span};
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

/// One client's connection to a gateway with these units behind it.
pub(super) struct TcpFront {
    units: Vec<Unit>,
    stream: tcp::FrameStream,
}

impl TcpFront {
    pub fn new(units: Vec<Unit>) -> Self {
        Self { units, stream: tcp::FrameStream::default() }
    }
}

impl Responder for TcpFront {
    fn receive(&mut self, bytes: &[u8], _: Option<LineSettings>) -> Vec<Reply> {
        let reply_to = |request: tcp::Frame| {
            // Unit ids 0 and 255 mean the server itself.
            let is_direct = self.units.len() == 1 && matches!(request.node, 0 | 255);
            let unit = self.units.iter().find(|unit| is_direct || unit.endpoint().node == request.node);
            let pdu = unit.and_then(|unit| unit.if_listening(|firmware| Some(answer(firmware, &request.pdu))));
            let pdu = pdu.unwrap_or_else(|| Exception::NO_ANSWER.encode(request.pdu[0]));
            Reply::at_once(tcp::Frame { pdu, ..request }.encode())
        };
        self.stream.push(bytes).into_iter().map(reply_to).collect()
    }
}

fn answer(firmware: &mut dyn Firmware, pdu: &[u8]) -> Vec<u8> {
    match Request::decode(pdu) {
        Ok(request) => request.encode_response(&carry_out(firmware, &request).unwrap_or_else(Response::Exception)),
        Err(exception) => exception.encode(pdu.first().copied().unwrap_or_default()),
    }
}

fn carry_out(firmware: &mut dyn Firmware, request: &Request) -> Result<Response, Exception> {
    let (table, address, count, data) = match request {
        Request::Read { table, address, count } => {
            return read(firmware, Span { table: *table, address: *address, count: *count }).map(Response::Data);
        }
        Request::WriteCoil { address, on } => (Table::Coil, address, 1, vec![u8::from(*on)]),
        Request::WriteCoils { address, bits } => (Table::Coil, address, bits.len(), pack_bits(bits)),
        Request::WriteRegister { address, data } => (Table::Holding, address, 1, data.to_vec()),
        Request::WriteRegisters { address, data } => (Table::Holding, address, data.len() / 2, data.clone()),
    };
    write(firmware, Span { table, address: *address, count: count as u16 }, &data).map(|()| Response::Written)
}

fn read(firmware: &mut dyn Firmware, asked: Span) -> Result<Vec<u8>, Exception> {
    let dictionary = firmware.memory().dictionary.clone();
    let layout = Layout::of(&dictionary);
    let parameters = parameters_in(&dictionary, asked)?;
    let values = parameters.iter().map(|(_, id)| firmware.read(*id)).collect::<Result<Vec<_>, _>>()?;
    if asked.table.holds_bits() {
        return Ok(pack_bits(&values.iter().map(|value| value.as_int() != Some(0)).collect::<Vec<_>>()));
    }
    // A client may ask for half of a long value.
    let before = parameters.first().map_or(0, |(first, _)| usize::from(asked.address - first.address));
    let bytes = parameters.iter().zip(&values).flat_map(|((_, id), value)| layout.encode(&dictionary[*id], value));
    Ok(bytes.skip(before * 2).take(usize::from(asked.count) * 2).collect())
}

fn write(firmware: &mut dyn Firmware, asked: Span, data: &[u8]) -> Result<(), Exception> {
    let dictionary = firmware.memory().dictionary.clone();
    let layout = Layout::of(&dictionary);
    let mut values = Vec::new();
    for (span, id) in parameters_in(&dictionary, asked)? {
        let wire = asked.part(data, span).ok_or(Exception::ILLEGAL_ADDRESS)?;
        values.push((id, layout.decode(&dictionary[id], &wire).map_err(|_| Exception::ILLEGAL_VALUE)?));
    }
    // A block is taken whole or not at all.
    for (id, value) in values.iter().filter(|_| values.len() > 1) {
        if !dictionary[*id].is_writable() {
            return Err(Denied::ReadOnly.into());
        }
        dictionary[*id].check(value).map_err(|_| Denied::BadValue)?;
    }
    Ok(values.into_iter().try_for_each(|(id, value)| firmware.write(id, value))?)
}

/// The parameters that cover these registers with no gap, in order.
fn parameters_in(dictionary: &Dictionary, asked: Span) -> Result<Vec<(Span, ParameterId)>, Exception> {
    let layout = Layout::of(dictionary);
    if !dictionary.has_plain_registers() {
        let number = u32::from(asked.address).saturating_add(layout.offset);
        let id = dictionary.at(&Address::Register { table: asked.table, number }).ok_or(Exception::ILLEGAL_ADDRESS)?;
        let is_whole = layout.span(&dictionary[id]).is_ok_and(|span| span == asked);
        return if is_whole { Ok(vec![(asked, id)]) } else { Err(Exception::ILLEGAL_VALUE) };
    }
    let placed = dictionary.iter().filter_map(|(id, parameter)| Some((layout.span(parameter).ok()?, id)));
    let mut found: Vec<_> = placed.filter(|(span, _)| span.shared_with(asked) > 0).collect();
    found.sort_unstable();
    let covered: u32 = found.iter().map(|(span, _)| span.shared_with(asked)).sum();
    if covered == u32::from(asked.count) { Ok(found) } else { Err(Exception::ILLEGAL_ADDRESS) }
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
