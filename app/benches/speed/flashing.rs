//! How near programming comes to what each protocol allows on a line that takes its real time.

use std::time::{Duration, Instant};

use transports::can::{CanLink, Frame, MemoryBus};
use transports::canopen::Address;
use transports::canopen::sdo::{Abort, Objects, Quirks, SdoClient, SdoServer, Transfer};
use transports::serial::{LineSettings, SerialLink};
use transports::xcp::{self, Channel, Client, Command, Greeting, POSITIVE};
use transports::{Cancel, Clock, LinkSpec};

use crate::figure::{Figure, Goal};
use crate::{Outcome, line};

const TIMEOUT: Duration = Duration::from_secs(5);
const SERIAL_PACKET: u8 = 64;
const CAN_BIT_RATE: u32 = 125_000;

/// With the space between frames, and without stuff bits.
fn frame_time(bytes: usize) -> Duration {
    Duration::from_secs(47 + 8 * bytes as u64) / CAN_BIT_RATE
}

fn xcp_reply(packet: &[u8], size: u8) -> Vec<u8> {
    match Command::decode(packet, false) {
        Some(Command::Connect) => Greeting { big_endian: false, request_size: size, reply_size: size.into() }.encode(),
        Some(Command::GetStatus | Command::ProgramStart) => vec![POSITIVE, 0, 0, size, 0, 0, 0],
        _ => vec![POSITIVE],
    }
}

fn time_xcp(channel: &Channel, length: usize) -> Outcome<Duration> {
    let mut client = Client::connect(channel, TIMEOUT, &Cancel::never())?.ok_or("no reply to CONNECT")?;
    client.start_programming()?;
    let start = Instant::now();
    client.program(0, &vec![0x5A; length], drop)?;
    client.finish_programming()?;
    Ok(start.elapsed())
}

/// Through a pty, so that the operating system's serial path is counted too.
fn xcp_on_serial(baud: u32) -> Outcome<(usize, Duration, Duration)> {
    const PACKETS: usize = 300;
    let (line, mut received) = (LineSettings::at(baud), Vec::new());
    let (path, _line) = line::serve(line, move |bytes| {
        received.extend(bytes);
        let Some(packet) = xcp::unframe(&received, false) else { return Vec::new() };
        let reply = xcp::frame(&xcp_reply(packet, SERIAL_PACKET), false);
        received.clear();
        reply
    })?;
    let length = PACKETS * usize::from(SERIAL_PACKET - 1);
    let taken = time_xcp(&Channel::Serial { link: SerialLink::native(&path), line, checksum: false }, length)?;
    Ok((length, line.time_for(PACKETS * (usize::from(SERIAL_PACKET) + 3)), taken))
}

fn paced_bus(mut device: impl FnMut(&Frame) -> Vec<Frame> + Send + 'static) -> std::sync::Arc<CanLink> {
    let bus = MemoryBus::new(Clock::Real, None);
    bus.add(move |frame: &Frame| {
        let replies = device(frame);
        line::occupy(Instant::now(), replies.iter().chain([frame]).map(|frame| frame_time(frame.dlc())).sum());
        replies
    });
    CanLink::in_memory(LinkSpec::Sim { name: None }, &bus)
}

fn xcp_on_can() -> Outcome<(usize, Duration, Duration)> {
    const PACKETS: u32 = 2000;
    let (request_id, reply_id) = (xcp::STANDARD_REQUEST_ID, xcp::STANDARD_REPLY_ID);
    let link = paced_bus(move |frame| Vec::from_iter(Frame::new(reply_id, false, &xcp_reply(frame.data(), 8))));
    let length = 7 * PACKETS as usize;
    Ok((
        length,
        (frame_time(8) + frame_time(1)) * PACKETS,
        time_xcp(&Channel::Can { link, request_id, reply_id }, length)?,
    ))
}

struct Sink;

impl Objects for Sink {
    fn read(&mut self, _: Address) -> Result<Vec<u8>, Abort> {
        Err(Abort::WRITE_ONLY)
    }

    fn write(&mut self, _: Address, _: &[u8]) -> Result<(), Abort> {
        Ok(())
    }
}

fn cia302() -> Outcome<(usize, Duration, Duration)> {
    const BLOCKS: u32 = 24;
    let mut server = SdoServer::new(Quirks::default());
    let client = SdoClient::new(paced_bus(move |frame| server.receive(1, frame, &mut Sink)), 1);
    let (data, cancel, start) = (vec![0x5A; 7 * 127 * BLOCKS as usize], Cancel::never(), Instant::now());
    client.download(Address::new(0x1F50, 1), &data, &Transfer { block: true, ..Transfer::new(TIMEOUT, &cancel) })?;
    Ok((data.len(), frame_time(8) * 128 * BLOCKS, start.elapsed()))
}

pub fn measure() -> Outcome<Vec<Figure>> {
    let results = [
        ("XCP, 57600 8N1, 64-byte packets", xcp_on_serial(57600)?),
        ("XCP, 115200 8N1, 64-byte packets", xcp_on_serial(115_200)?),
        ("XCP, CAN at 125 kbit/s", xcp_on_can()?),
        ("CiA 302-3 blocks, CAN at 125 kbit/s", cia302()?),
    ];
    let figure = |(work, (length, allowed, taken)): (&str, (usize, Duration, Duration))| {
        let [ours, limit] = [taken, allowed].map(|time| length as f64 / time.as_secs_f64());
        let beside = format!("{ours:.0} bytes a second; the packets alone allow {limit:.0}");
        Figure::new(work, 100.0 * ours / limit, "% of the limit", Goal::AtLeast(90.0), beside)
    };
    Ok(results.map(figure).into())
}
