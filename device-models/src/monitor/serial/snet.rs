use transports::snet::{Node, Request, RequestStream, Response};

use super::{Cut, Heard};
use crate::drivers::microphase::registers;
use crate::monitor::Meaning;
use crate::profile::{Address, Protocol};

/// More than any telegram.
const LONGEST: usize = 32;

/// The node and the request that await a reply.
#[derive(Default)]
pub(super) struct Conversation(Option<(u8, Request)>);

impl Conversation {
    pub fn cut(&mut self, Heard { bytes, is_ours, roster }: Heard<'_>) -> Cut {
        let body =
            bytes.strip_prefix(b"\\")?.iter().take(LONGEST).take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let telegram = bytes.get(..body + 2).filter(|telegram| body >= 4 && telegram.ends_with(b";"))?;
        let answered = self
            .0
            .take()
            .filter(|_| !is_ours)
            .and_then(|(node, request)| Some((node, request, request.find_response(Node::new(node)?, telegram)?)));
        let (node, request, response) = match (answered, RequestStream::default().push(telegram).pop()) {
            (Some((node, request, response)), _) => (node, request, Some(response)),
            (None, Some(heard)) if let Some(request) = heard.request => (heard.node, request, None),
            (None, heard) => {
                let said = Meaning::new(Protocol::SNet, heard.map(|heard| heard.node), "other");
                return Some((telegram.len(), said.says(String::from_utf8_lossy(telegram))));
            }
        };
        self.0 = response.is_none().then_some((node, request));

        let node = (node != 0).then_some(node);
        let said = |kind| Meaning::new(Protocol::SNet, node, kind);
        let about = |kind, value: Option<u32>| match request {
            Request::Read(place) | Request::Write(place, _) => {
                let subject = roster.subject(Protocol::SNet, node, &Address::Word(place.address()));
                match value {
                    Some(word) => {
                        said(kind).gives_word(&subject, word, |parameter| registers::decode(parameter, word).ok())
                    }
                    None => said(kind).says(subject.name()),
                }
            }
            Request::Save | Request::Load => said(kind).says(request),
        };
        let meaning = match (response, request) {
            (None, Request::Read(_)) => about("read", None),
            (None, Request::Write(_, value)) => about("write", Some(value)),
            (None, _) => about("command", None),
            (Some(Response::Value(value)), _) => about("reply", Some(value)),
            (Some(Response::Done(state)), _) => about("reply", None)
                .says(format_args!("accepted, status 0x{:02X}, alarm {}", state.status, state.alarm)),
            (Some(Response::Refused), _) => about("refusal", None).says("no such command or variable (FF00)").fault(),
        };
        Some((telegram.len(), meaning))
    }
}
