//! Modbus RTU and TCP. A reply does not name its registers, so it is read by the request before it.

use transports::Refusal;
use transports::modbus::{Exception, Request, Response, Table, rtu};
use transports::tap::hex;

use super::{Cut, Heard};
use crate::monitor::entry::Subject;
use crate::monitor::{Meaning, Roster};
use crate::profile::{Address, Protocol};

const TCP_HEADER: usize = 7;
const WRITE_COILS: u8 = 0x0F;

/// A frame without its framing.
struct Unframed<'a> {
    length: usize,
    node: u8,
    transaction: Option<u16>,
    pdu: &'a [u8],
}

impl<'a> Unframed<'a> {
    /// Each length that its function can have is tried against the checksum.
    fn rtu(bytes: &'a [u8]) -> Option<Self> {
        let counted = |at: usize| bytes.get(at).map(|count| at + 3 + usize::from(*count));
        let lengths = match *bytes.get(1)? {
            0x01..=0x04 => [Some(8), counted(2)],
            0x05 | 0x06 | 0x08 => [Some(8), None],
            0x07 => [Some(4), Some(5)],
            0x0B => [Some(4), Some(8)],
            0x0C | 0x11 => [Some(4), counted(2)],
            WRITE_COILS | 0x10 => [Some(8), counted(6)],
            0x16 => [Some(10), None],
            0x17 => [counted(10), counted(2)],
            0x81.. => [Some(5), None],
            _ => return None,
        };
        let mut frames = lengths.into_iter().flatten().filter_map(|length| bytes.get(..length));
        // A frame with a zero after it passes as well, so the likelier length comes first.
        let is_intact = |frame: &&[u8]| rtu::frame(frame[0], &frame[1..frame.len() - 2]) == *frame;
        let mut frame = frames.find(is_intact)?;
        if let Some(other) = frames.find(is_intact).filter(|_| Request::decode(&frame[1..frame.len() - 2]).is_err()) {
            frame = other;
        }
        Some(Self { length: frame.len(), node: frame[0], transaction: None, pdu: &frame[1..frame.len() - 2] })
    }

    fn tcp(bytes: &'a [u8]) -> Option<Self> {
        let [high, low, 0, 0, 0, size @ 3..=254, node, function, ..] = *bytes else { return None };
        let pdu = bytes.get(TCP_HEADER..TCP_HEADER - 1 + usize::from(size))?;
        // With no checksum, only the function's own length shows that this is a frame.
        let fits = match (function, pdu.len()) {
            (0x81.., 2) | (0x01..=0x06 | WRITE_COILS | 0x10, 5) => true,
            (0x01..=0x04, length) => length == 2 + usize::from(pdu[1]),
            (WRITE_COILS | 0x10, length @ 7..) => length == 6 + usize::from(pdu[5]),
            _ => false,
        };
        fits.then(|| Self {
            length: TCP_HEADER + pdu.len(),
            node,
            transaction: Some(u16::from_be_bytes([high, low])),
            pdu,
        })
    }
}

struct Asked {
    node: u8,
    transaction: Option<u16>,
    request: Request,
    /// The request before it went unanswered, and that reply would look the same.
    in_doubt: bool,
}

#[derive(Default)]
pub(super) struct Conversation(Option<Asked>);

impl Conversation {
    pub fn reply_may_equal_request(&self) -> bool {
        self.0
            .as_ref()
            .is_some_and(|asked| matches!(asked.request, Request::WriteCoil { .. } | Request::WriteRegister { .. }))
    }

    pub fn cut(&mut self, Heard { bytes, is_ours, roster }: Heard<'_>) -> Cut {
        let Unframed { length, node, transaction, pdu } = Unframed::rtu(bytes).or_else(|| Unframed::tcp(bytes))?;
        let said = |kind| Meaning::new(Protocol::Modbus, node, kind);
        let names = Names { roster, node };
        let earlier = self.0.take().filter(|asked| asked.node == node);
        if let Some(asked) = earlier.as_ref().filter(|asked| !is_ours && asked.transaction == transaction)
            && let Some((response, _)) = asked.request.decode_response(pdu).filter(|(_, used)| *used == pdu.len())
        {
            let reply = match response {
                Response::Data(data) => names.tell(said("reply"), &asked.request, Some(&data)),
                Response::Written => names.tell(said("reply"), &asked.request, None).says("accepted"),
                Response::Exception(code) => {
                    names.tell(said("refusal"), &asked.request, None).says(Refusal::from(code)).fault()
                }
            };
            return Some((
                length,
                if asked.in_doubt { reply.says("unless it is late, and answers the request before") } else { reply },
            ));
        }
        let meaning = match (Request::decode(pdu), pdu) {
            (Ok(request), _) => {
                let meaning = match &request {
                    Request::Read { .. } => names.tell(said("read"), &request, None),
                    Request::WriteCoil { on, .. } => names.tell(said("write"), &request, Some(&[u8::from(*on)])),
                    Request::WriteCoils { .. } => names.tell(said("write"), &request, pdu.get(6..)),
                    Request::WriteRegister { data, .. } => names.tell(said("write"), &request, Some(data)),
                    Request::WriteRegisters { data, .. } => names.tell(said("write"), &request, Some(data)),
                };
                let in_doubt = transaction.is_none()
                    && earlier.is_some_and(|asked| {
                        asked.request != request && asked.request.function() == request.function()
                    });
                self.0 = Some(Asked { node, transaction, request, in_doubt });
                meaning
            }
            (_, [0x81..=0xFF, code]) => said("refusal").says(Refusal::from(Exception(*code))).fault(),
            (_, [0x01..=0x04, _, data @ ..]) => {
                // Ours may still be answered.
                self.0 = earlier.filter(|asked| asked.transaction != transaction);
                said("reply").says(hex(data)).says("to a request that was not seen")
            }
            _ => said("other").says(format_args!("function {}", pdu[0])),
        };
        Some((length, meaning))
    }
}

struct Names<'a> {
    roster: &'a Roster,
    node: u8,
}

impl Names<'_> {
    /// Each parameter that a request covers, with its value where there is `data`.
    fn tell(&self, mut said: Meaning, request: &Request, data: Option<&[u8]>) -> Meaning {
        let (table, first, count) = match request {
            Request::Read { table, address, count } => (*table, *address, usize::from(*count)),
            Request::WriteCoil { address, .. } => (Table::Coil, *address, 1),
            Request::WriteCoils { address, bits } => (Table::Coil, *address, bits.len()),
            Request::WriteRegister { address, .. } => (Table::Holding, *address, 1),
            Request::WriteRegisters { address, data } => (Table::Holding, *address, data.len() / 2),
        };
        let known = self.roster.device(Protocol::Modbus, Some(self.node));
        // What no parameter covers is told by its address on the wire.
        let address = |at: usize| Address::Register { table, number: u32::from(first) + at as u32 };
        let parameter_at = |at: usize| {
            let known = known?;
            let (id, width) = *known.registers.get(&(table, first.checked_add(at as u16)?))?;
            Some((Subject::Parameter(&known.dictionary, id), usize::from(width.max(1))))
        };
        let is_whole = known.is_some_and(|known| {
            known.dictionary.bindings.modbus.as_ref().is_some_and(|options| options.whole_parameters)
        });
        let mut at = 0;
        while at < count {
            let (subject, width) = parameter_at(at).unwrap_or_else(|| {
                let end = (at + 1..count).find(|next| !is_whole && parameter_at(*next).is_some()).unwrap_or(count);
                let last = if end - at > 1 && !is_whole { format!(" to {}", address(end - 1)) } else { String::new() };
                (Subject::Address(format!("{}{last}", address(at))), end - at)
            });
            let end = if is_whole { count } else { count.min(at + width) };
            said = match data {
                Some(data) => {
                    let bit = |at: usize| data.get(at / 8).map(|byte| byte >> (at % 8) & 1);
                    let wire: Vec<u8> = match table.holds_bits() {
                        true => (at..end).filter_map(bit).collect(),
                        false => data.get(2 * at..2 * end).unwrap_or_default().to_vec(),
                    };
                    let decode =
                        |parameter: &_| known.filter(|_| end - at == width)?.layout.decode(parameter, &wire).ok();
                    said.gives(&subject, decode, || hex(&wire))
                }
                None => said.says(subject.name()),
            };
            at = end;
        }
        said
    }
}
