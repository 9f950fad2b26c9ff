//! What must hold of each codec for any bytes: no panic, and what decodes comes back through its encoder.
//! The property tests and the fuzzer share these.

use std::fmt::{Debug, Display};
use std::str::FromStr;
use std::time::Duration;

use transports::can::{Frame, candump};
use transports::canopen::emcy::Emergency;
use transports::canopen::heartbeat::Heartbeat;
use transports::canopen::{lss, nmt, pdo, sdo};
use transports::serial::LineSettings;
use transports::{LinkSpec, modbus, s_can, siko_service, sikonetz5, snet, xcp};

pub fn all(bytes: &[u8]) {
    for check in [modbus, can_frame, pdo_mapping, siko, s_net, xcp, text] {
        check(bytes);
    }
}

fn modbus(bytes: &[u8]) {
    if let Ok(request) = modbus::Request::decode(bytes) {
        assert_eq!(modbus::Request::decode(&request.encode()), Ok(request));
    }
    if let Some(frame) = modbus::tcp::Frame::decode(bytes) {
        assert!(bytes.starts_with(&frame.encode()));
    }
    for frame in modbus::tcp::FrameStream::default().push(bytes) {
        assert!(holds(bytes, &frame.encode()));
    }
    for (node, pdu) in modbus::rtu::RequestStream::default().push(bytes) {
        assert!(holds(bytes, &modbus::rtu::frame(node, &pdu)));
    }
    let Some((asked, received)) = bytes.split_at_checked(5) else { return };
    let Ok(request) = modbus::Request::decode(asked) else { return };
    if let Some((response, length)) = request.decode_response(received) {
        assert_eq!(request.encode_response(&response), received[..length]);
        let framed = modbus::rtu::frame(7, &received[..length]);
        assert_eq!(modbus::rtu::find_response(7, &request, &framed), Some(response));
    }
    modbus::rtu::find_response(7, &request, received);
}

fn holds(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

fn can_frame(bytes: &[u8]) {
    let [high, low, ref data @ ..] = *bytes else { return };
    let id = u32::from(u16::from_be_bytes([high, low])) & 0x7FF;
    let Some(frame) = Frame::new(id, high >= 0xF8, &data[..data.len().min(8)]) else { return };
    assert_eq!(frame.to_string().parse(), Ok(frame));
    if let Some(emergency) = Emergency::decode(&frame) {
        assert_eq!(Emergency::decode(&emergency.frame()), Some(emergency));
    }
    if let Some(heartbeat) = Heartbeat::decode(&frame) {
        assert_eq!(Heartbeat::decode(&heartbeat.frame()), Some(heartbeat));
    }
    if let Some((command, node)) = nmt::Command::decode(&frame) {
        assert_eq!(nmt::Command::decode(&command.frame(node)), Some((command, node)));
    }
    if let Some(request) = lss::Request::decode(&frame) {
        assert_eq!(lss::Request::decode(&request.frame()), Some(request));
    }
    if let Some(packet) = s_can::Packet::decode(&frame) {
        assert_eq!(s_can::Packet::decode(&packet.encode()), Some(packet));
    }
    sdo::Message::decode(&frame.padded(), high & 8 == 0);
}

fn pdo_mapping(bytes: &[u8]) {
    let Some((data, widths)) = bytes.split_at_checked(8) else { return };
    let entries: Vec<_> = widths.iter().map(|bits| pdo::Entry::from_raw((*bits).into())).collect();
    if let Ok(values) = pdo::unpack(&entries, data) {
        assert_eq!(pdo::pack(&entries, &values).and_then(|packed| pdo::unpack(&entries, &packed)), Ok(values));
    }
}

fn siko(bytes: &[u8]) {
    use siko_service::Shape;
    for heard in sikonetz5::TelegramStream::default().push(bytes, Duration::ZERO) {
        if let Some(telegram) = sikonetz5::Telegram::decode(&heard) {
            assert_eq!(telegram.encode(), heard);
            telegram.find_reply(bytes).map(|reply| reply.outcome());
        }
    }
    for command in siko_service::CommandStream::default().push(bytes, Duration::ZERO).into_iter().flatten() {
        assert!(holds(bytes, command.bytes()));
        if let Some(value) = command.value() {
            assert_eq!(siko_service::Command::order(command.code(), value).map(|again| again.value()), Ok(Some(value)));
        }
    }
    for shape in [Shape::Empty, Shape::Unsigned(5), Shape::Signed(4), Shape::Hex(2), Shape::Text(8), Shape::Binary] {
        if let Some(reply) = shape.decode(bytes) {
            assert_eq!(shape.decode(&shape.encode(reply.clone())), Some(reply));
        }
    }
}

fn s_net(bytes: &[u8]) {
    for heard in snet::RequestStream::default().push(bytes) {
        let (Some(request), Some(node)) = (heard.request, snet::Node::new(heard.node)) else { continue };
        let again = snet::RequestStream::default().push(&request.encode(node));
        assert_eq!(again.first().and_then(|again| again.request), Some(request));
        request.find_response(node, bytes);
    }
}

fn xcp(bytes: &[u8]) {
    for either in [false, true] {
        if let Some(command) = xcp::Command::decode(bytes, either) {
            assert_eq!(xcp::Command::decode(&command.encode(either), either), Some(command));
        }
        if let Some(packet) = xcp::unframe(bytes, either) {
            assert!(bytes.starts_with(&xcp::frame(packet, either)));
        }
    }
}

fn text(bytes: &[u8]) {
    fn reads_back<T: FromStr + Display + PartialEq + Debug>(text: &str) {
        if let Ok(value) = text.parse::<T>() {
            assert_eq!(value.to_string().parse().ok(), Some(value));
        }
    }
    let text = String::from_utf8_lossy(bytes);
    reads_back::<LinkSpec>(&text);
    reads_back::<LineSettings>(&text);
    reads_back::<Frame>(&text);
    if let Ok(Some((interface, traffic))) = candump::read_line(&text) {
        let line = candump::write_line(&interface, &traffic);
        let again = line.as_deref().and_then(|line| candump::read_line(line).ok()?);
        assert_eq!(again.and_then(|(interface, traffic)| candump::write_line(&interface, &traffic)), line);
    }
}
