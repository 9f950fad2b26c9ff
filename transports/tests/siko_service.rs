//! The command table of 9.3, and what real lines do to replies that have no checksum.
#![cfg(test)]

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use transports::serial::{Fault, LineSettings, MemoryLine, Reply, SerialClient, SerialLink};
use transports::siko_service::{Answer, Client, Command, CommandStream, ErrorCode, Shape};
use transports::{Cancel, Clock, ExchangeError, RefusalKind};

const TIMEOUT: Duration = Duration::from_millis(200);

type Heard = Arc<Mutex<Vec<String>>>;

fn bench(mut answer: impl FnMut(&str) -> Vec<u8> + Send + 'static) -> (MemoryLine, Client, Heard) {
    let (line, heard) = (MemoryLine::new(Clock::stepped()), Heard::default());
    let log = heard.clone();
    line.attach(Box::new(move |bytes: &[u8], _| {
        let request = str::from_utf8(bytes).unwrap();
        log.lock().push(request.to_owned());
        let bytes = if request == "R" { b"0x2948>\r".to_vec() } else { answer(request) };
        vec![Reply { delay: Duration::from_millis(2), bytes }]
    }));
    let serial = SerialClient::new(SerialLink::memory(line.clone()), LineSettings::at(57600), TIMEOUT);
    (line, Client::new(serial), heard)
}

fn own_number(request: &str) -> Vec<u8> {
    format!("000{}>\r", &request[1..]).into_bytes()
}

fn read(client: &mut Client, code: &str) -> Result<Answer, ExchangeError> {
    client.read(&Command::query(code).unwrap(), &Cancel::never())
}

#[test]
fn every_query_has_the_lengths_of_the_table() {
    let number = Answer::Number;
    let table: [(&str, &[u8], usize, Answer); 11] = [
        ("A1", b"V2.05   >\r", 10, Answer::Text("V2.05".to_owned())),
        ("B00", b"-0000125>\r", 10, number(-125)),
        ("E1", b"+0099999>\r", 10, number(99_999)),
        ("G04", b"00010>\r", 7, number(10)),
        ("J01", b"0x0B>\r", 6, number(11)),
        ("Q", b"0x13>\r", 6, number(0x13)),
        ("R", b"0x2948>\r", 8, number(0x2948)),
        ("S50020", b"000000003>\r", 11, number(3)),
        ("V", b"-0075>\r", 7, number(-75)),
        ("W", &[0xFF, 0xFF, 0xB1, 0xE1], 4, number(-19_999)),
        ("Z", b"-0019999>\r", 10, number(-19_999)),
    ];
    for (code, reply, length, answer) in table {
        assert_eq!(reply.len(), length);
        assert_eq!(Command::query(code).unwrap().reply().unwrap().encode(Ok(answer.clone())), reply);
        assert_eq!(read(&mut bench(move |_| reply.to_vec()).1, code), Ok(answer));
    }
}

#[test]
fn every_order_has_the_length_of_the_table() {
    let with_values = [("F1", -500, "F1-0000500"), ("H04", 15, "H0400015"), ("S", 11104, "S11104")];
    let short = [("L", 2, "L2"), ("T", 1, "T1"), ("X", 0, "X0")];
    let single = ["I", "K", "M", "N", "O", "P", "Y", ",", "."].map(|code| (code, 1, code));
    let mut stream = CommandStream::default();
    for (code, value, sent) in with_values.into_iter().chain(short).chain(single) {
        let (_line, mut client, heard) =
            bench(|request| if "K,.".contains(request) { vec![] } else { b">\r".to_vec() });
        let order = Command::order(code, value).unwrap();
        assert_eq!(client.write(&order, TIMEOUT), Ok(()));
        assert_eq!(*heard.lock(), [sent]);
        let cut: Vec<_> = sent.bytes().flat_map(|byte| stream.push(&[byte], Duration::ZERO)).collect();
        assert_eq!(cut, [Some(order)]);
    }
}

#[test]
fn nothing_is_built_that_the_device_would_take_for_something_else() {
    for code in ["M", "K", ",", "G4", "G04M", "G0M", "S11100", "H04", "", "g04", "Gä"] {
        assert!(Command::query(code).is_err(), "{code}");
    }
    for (code, value) in [("H13", 100_000), ("H04", -1), ("F1", 10_000_000), ("L", 10), ("G04", 1), ("MM", 1)] {
        assert!(Command::order(code, value).is_err(), "{code} {value}");
    }
    let (_line, mut client, heard) = bench(own_number);
    assert!(client.read(&Command::order("M", 1).unwrap(), &Cancel::never()).is_err());
    assert!(heard.lock().is_empty());
}

#[test]
fn a_reply_of_the_wrong_shape_is_never_a_value() {
    for reply in ["0010>\r", "000010>\r", "00010\r", "00010>", "+0010>\r", "00O10>\r", ">\r", "?1\r", "x00010>\r"] {
        let (_line, mut client, _) = bench(move |_| reply.into());
        assert!(matches!(read(&mut client, "G04"), Err(ExchangeError::Damaged(_))), "{reply:?}");
    }
    assert_eq!(Shape::Signed(4).decode(b"+-075>\r"), None);
}

#[test]
fn no_single_fault_on_the_line_changes_a_confirmed_value() {
    let whole = [Fault::Lost, Fault::StrayBefore, Fault::StrayAfter, Fault::Repeated];
    for fault in whole.into_iter().chain((1..7).map(Fault::Split)).chain((0..56).map(Fault::FlippedBit)) {
        for (echo, sound) in [(false, 0), (true, 0), (false, 1), (true, 1)] {
            let (line, mut client, _) = bench(own_number);
            line.set_echo(echo);
            line.inject(vec![Fault::None; sound].into_iter().chain([fault]));
            for number in 10..13 {
                let got = client.read_confirmed(&Command::query(&format!("G{number}")).unwrap(), &Cancel::never());
                assert_eq!(got, Ok(Answer::Number(number)), "{fault:?}, echo {echo}");
            }
        }
    }
}

#[test]
fn a_late_reply_is_never_the_next_value() {
    for late in (10..1800).step_by(13) {
        let (line, mut client, _) = bench(own_number);
        line.inject([Fault::Late(Duration::from_millis(late))]);
        for number in 10..22 {
            match read(&mut client, &format!("G{number}")) {
                Ok(answer) => assert_eq!(answer, Answer::Number(number), "{late} ms"),
                Err(_) => assert!(number < 21, "{late} ms"),
            }
        }
    }
}

#[test]
fn a_late_acknowledgement_is_not_the_next_orders() {
    let (line, mut client, _) = bench(|request| if request == "T1" { b">\r".to_vec() } else { b"?02\r".to_vec() });
    line.inject([Fault::Late(TIMEOUT * 3 / 2)]);
    assert_eq!(client.write(&Command::order("T", 1).unwrap(), TIMEOUT), Err(ExchangeError::NoReply(TIMEOUT)));
    let refused = client.write(&Command::order("T", 7).unwrap(), TIMEOUT).unwrap_err();
    assert_eq!(refused.to_string(), "the device refused: the value is out of range (error ?02)");
}

#[test]
fn a_binary_position_is_not_shifted_by_an_echo_or_a_stray_byte() {
    for (position, echo) in [(0x57, false), (0x57, true), (0x0D00, false), (-1, true), (0, false)] {
        let (line, mut client, _) = bench(move |_| i32::to_be_bytes(position).to_vec());
        line.set_echo(echo);
        for fault in [Fault::None, Fault::Split(1), Fault::StrayBefore, Fault::StrayAfter] {
            line.inject([Fault::None, fault]);
            assert_eq!(read(&mut client, "W"), Ok(Answer::Number(position.into())), "{fault:?}");
        }
    }
    let (line, mut client, _) = bench(|_| vec![0, 0, 0, 1, 0]);
    line.inject([Fault::None, Fault::Split(4)]);
    assert!(matches!(read(&mut client, "W"), Err(ExchangeError::Damaged(_))));
}

#[test]
fn a_busy_eeprom_is_waited_for_and_an_unknown_number_is_absent() {
    let mut replies = ["?11\r", "?11>\r", ">\r", "?01\r"].into_iter();
    let (_line, mut client, heard) = bench(move |_| replies.next().unwrap().into());
    assert_eq!(client.write(&Command::order("H04", 15).unwrap(), TIMEOUT), Ok(()));
    assert_eq!(*heard.lock(), ["H0400015"; 3]);
    assert_eq!(read(&mut client, "G06").unwrap_err().refusal_kind(), Some(RefusalKind::Absent));
    assert_eq!(Shape::Empty.encode(Err(ErrorCode::EEPROM_BUSY)), b"?11\r");
}
