use std::collections::HashMap;

use transports::can::Frame;
use transports::s_can::{Channel, Message, Packet, Station};

use crate::drivers::microphase::registers;
use crate::monitor::entry::Subject;
use crate::monitor::{Meaning, Roster};
use crate::profile::{Address, Protocol};

/// The variable in each drive's synchronous messages, by node and channel, where its set-up was seen.
#[derive(Default)]
pub(super) struct SetUps(HashMap<(u8, u8), u16>);

impl SetUps {
    pub fn decode(&mut self, frame: &Frame, roster: &Roster) -> Option<Meaning> {
        let Packet { to, from, message } = Packet::decode(frame)?;
        let is_drive = |station: Station| Station::drive(station.node()) == Some(station);
        let from_drive = is_drive(from) && !is_drive(to) && to != Station::EVERY_AXIS;
        let node = if from_drive { from.node() } else { to.node() };
        let addressed = (node != 0).then_some(node);

        let said = |kind| Meaning::new(Protocol::SCan, addressed, kind);
        let at = |address| roster.subject(Protocol::SCan, addressed, &Address::Word(address));
        let gives = |said: Meaning, subject: Subject<'_>, value| {
            said.gives_word(&subject, value, |parameter| registers::decode(parameter, value).ok())
        };
        let with_word = |said: Meaning, word: u8| {
            said.says(format_args!("{} 0x{word:02X}", if from_drive { "status" } else { "control" }))
        };
        let variable = |transmit: Channel, receive: Channel| {
            let address = self.0.get(&(node, if from_drive { transmit } else { receive } as u8));
            address.map_or_else(|| Subject::Address("variable".to_owned()), |address| at(*address))
        };
        let synchronous = if from_drive { "feedback" } else { "set-point" };

        Some(match message {
            Message::Sync => said("Sync").says(format_args!("from node {}", from.node())),
            Message::Read { address } => said("read").says(at(address).name()),
            Message::Value { address, value, word } => {
                with_word(gives(said(if from_drive { "reply" } else { "write" }), at(address), value), word)
            }
            Message::SetUp { channel, address, word, .. } => {
                self.0.insert((node, channel as u8), address);
                with_word(said("set-up").says(format_args!("{} {}", words(channel), at(address).name())), word)
            }
            Message::WithWord { value, word } => {
                let subject = variable(Channel::TransmitWithStatus, Channel::ReceiveWithControl);
                with_word(gives(said(synchronous), subject, value), word)
            }
            Message::Variables { first, second } => {
                let said =
                    gives(said(synchronous), variable(Channel::TransmitVariables, Channel::ReceiveVariables), first);
                second
                    .into_iter()
                    .fold(said, |said, second| said.says(format_args!("second variable = 0x{second:08X}")))
            }
        })
    }
}

fn words(channel: Channel) -> &'static str {
    match channel {
        Channel::TransmitWithStatus => "with its status word, it is to send",
        Channel::TransmitVariables => "it is to send",
        Channel::ReceiveWithControl => "with its control word, it is to receive",
        Channel::ReceiveVariables => "it is to receive",
    }
}
