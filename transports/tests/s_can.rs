//! The examples of the manual's section 4.5, by their prose, and a bus that loses and delays frames.
#![cfg(test)]

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use transports::can::{CanLink, Fault, Frame, MemoryBus};
use transports::canopen::Address;
use transports::canopen::sdo::{SdoClient, Transfer};
use transports::s_can::{BusConsent, Channel, Client, Feedback, Message, Packet, Reading, Station, SyncExchange};
use transports::{Cancel, Clock, ExchangeError};

const TIMEOUT: Duration = Duration::from_millis(100);

struct Bench {
    bus: MemoryBus,
    client: Client,
    sent: Arc<Mutex<Vec<String>>>,
}

impl Bench {
    /// The manual's master, 99.1, and a drive at node 1 that answers as `answer` says.
    fn new(mut answer: impl FnMut(&str) -> Vec<String> + Send + 'static) -> Self {
        let (bus, sent) = (MemoryBus::new(Clock::stepped(), None), Arc::<Mutex<Vec<String>>>::default());
        let log = sent.clone();
        bus.add(move |frame: &Frame| {
            log.lock().push(frame.to_string());
            answer(&frame.to_string()).iter().map(|reply| reply.parse().unwrap()).collect()
        });
        let link = CanLink::in_memory("sim".parse().unwrap(), &bus);
        let mut client = Client::new(link, Station::drive(1).unwrap(), TIMEOUT);
        client.host = Station::new(99, 1).unwrap();
        Self { bus, client, sent }
    }

    /// A drive that reads 0 everywhere but in its control word, and answers Sync.
    fn with_control_word(mut control: u8) -> Self {
        Self::new(move |frame| match frame.split_once('#').unwrap() {
            ("0A024C61", "0080") => vec![format!("08C61024#{control:02X}00000000800000")],
            ("0A024C61", address) => vec![format!("08C61024#00000000{address}0000")],
            ("06004C61", "") => vec!["02C61024#7856341223".to_owned(), "03C61024#0100000002000000".to_owned()],
            ("08024C61", data) => {
                control = u8::from_str_radix(&data[14..], 16).unwrap();
                Vec::new()
            }
            _ => Vec::new(),
        })
    }

    fn all_but_reads(&self) -> Vec<String> {
        self.sent.lock().iter().filter(|frame| !frame.starts_with("0A")).cloned().collect()
    }
}

#[test]
fn the_identifier_is_built_as_in_4_2() {
    let (to, from) = (Station::new(3, 4).unwrap(), Station::new(5, 2).unwrap());
    assert_eq!(Packet { to, from, message: Message::WithWord { value: 0, word: 0 } }.encode().id(), 0x20640A2);
    assert_eq!((Station::drive(0), Station::drive(100)), (None, None));
}

#[test]
fn the_read_of_4_5_1_takes_only_its_own_reply() {
    let others = [
        "581#4B00100032000000",
        "08C61044#0100000002000000",
        "08C41024#0200000002000000",
        "08C61024#0300000003000000",
        "08C61024#04000000020000",
        "01C61024#FFFF0D0002000000",
    ];
    let mut bench =
        Bench::new(move |_| others.iter().chain(&["08C61024#3200000002000021"]).map(|&frame| frame.into()).collect());
    assert_eq!(bench.client.read(2, &Cancel::never()), Ok(Reading { value: 50, status: 0x21 }));
    assert_eq!(*bench.sent.lock(), ["0A024C61#0200"]);
}

#[test]
fn the_write_of_4_5_2_and_the_interpolator_of_4_5_3_replay() {
    let mut bench = Bench::with_control_word(0);
    let client = &mut bench.client;
    client.write(1, 5).unwrap();
    client.set_up(Channel::TransmitWithStatus, 0x8006).unwrap();
    for (address, value) in [(0x8002, 1000), (0x8001, 7), (0x8000, 1), (0x802F, 2), (0x8000, 3), (0x8000, 0x23)] {
        client.write(address, value).unwrap();
    }
    let mut exchange = SyncExchange::new(client, BusConsent::given_by_the_user_for_every_drive_on_the_bus());
    exchange.send_with_control(0x0A0B_0C0D).unwrap();
    exchange.send_variables(1, None).unwrap();
    exchange.send_variables(1, Some(2)).unwrap();
    let feedback = exchange.cycle(bench.bus.clock().now() + TIMEOUT, &Cancel::never());
    assert_eq!(feedback, Ok(Feedback { with_status: Some((0x1234_5678, 0x23)), variables: Some((1, Some(2))) }));
    let expected = [
        "08024C61#0500000001000000",
        "08024C61#0000000006800100",
        "08024C61#E803000002800000",
        "08024C61#0700000001800000",
        // The manual applies torque with the next frame; a parameter write here never does.
        "08024C61#0000000000000001",
        "08024C61#020000002F800001",
        "08024C61#0000000000000003",
        "08024C61#0000000000000023",
        "02024C61#0D0C0B0A23",
        "03024C61#01000000",
        "03024C61#0100000002000000",
        "06004C61#",
    ];
    assert_eq!(bench.all_but_reads(), expected);
}

#[test]
fn a_canopen_node_shares_the_link() {
    let mut bench = Bench::with_control_word(3);
    bench.bus.add(|frame: &Frame| {
        // The first has the number of the SDO reply, but 29 bits.
        let replies = ["00000581#4F00100099000000", "581#4F00100007000000"];
        replies.iter().filter(|_| frame.standard_id() == Some(0x601)).map(|reply| reply.parse().unwrap()).collect()
    });
    let sdo = SdoClient::new(bench.client.link().clone(), 1);
    for _ in 0..2 {
        let address = Address { index: 0x1000, sub: 0 };
        assert_eq!(sdo.upload(address, &Transfer::new(TIMEOUT, &Cancel::never())), Ok(vec![7]));
        assert_eq!(bench.client.control_word(), Ok(3));
    }
}

#[test]
fn a_write_carries_the_present_control_word() {
    for control in 0..=u8::MAX {
        let mut bench = Bench::with_control_word(control);
        bench.client.write(0x800C, 1).unwrap();
        assert_eq!(bench.all_but_reads(), [format!("08024C61#010000000C8000{control:02X}")]);
    }
}

#[test]
fn nothing_is_written_while_the_control_word_is_unknown() {
    let mut bench = Bench::with_control_word(3);
    bench.bus.inject([Fault::Lose; 2]);
    assert_eq!(bench.client.write(0x800C, 1), Err(ExchangeError::NoReply(TIMEOUT)));
    assert!(bench.all_but_reads().is_empty());
}

#[test]
fn a_late_control_word_is_never_sent_back() {
    // Each reply comes only after the next request, until the drive catches up on a status read.
    let (mut owed, mut control) = (Vec::new(), 3);
    let mut bench = Bench::new(move |frame| match frame {
        "0A024C61#0080" if control == 3 => {
            owed.push("08C61024#0300000000800000".to_owned());
            control = 0;
            Vec::new()
        }
        "0A024C61#0080" => [std::mem::take(&mut owed), vec!["08C61024#0000000000800000".to_owned()]].concat(),
        "0A024C61#0580" => [std::mem::take(&mut owed), vec!["08C61024#0000000005800000".to_owned()]].concat(),
        _ => Vec::new(),
    });
    bench.client.write(0x800C, 1).unwrap();
    assert_eq!(bench.all_but_reads(), ["08024C61#010000000C800000"]);
}

#[test]
fn a_lost_late_or_repeated_reply_does_no_harm() {
    for fault in [Fault::Lose, Fault::Repeat, Fault::Delay(TIMEOUT / 2), Fault::Delay(TIMEOUT * 3 / 2)] {
        let mut bench = Bench::with_control_word(3);
        bench.bus.inject([fault]);
        assert_eq!(bench.client.control_word(), Ok(3));
        assert_eq!(bench.client.read(0x8002, &Cancel::never()).map(|reading| reading.value), Ok(0));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 8000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_frame_that_decodes_encodes_to_itself_and_is_not_command_1(
        id in 0..12u32 << 24, mut data: [u8; 8], length in 0..=8usize, control_com in 0..0x21u8,
    ) {
        data[6] = control_com;
        let frame = Frame::new(id, true, &data[..length]).unwrap();
        if let Some(packet) = Packet::decode(&frame) {
            prop_assert_eq!(packet.encode(), frame);
            prop_assert_ne!(id >> 24, 1);
        }
    }
}
