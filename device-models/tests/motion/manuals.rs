//! The manuals' own sequences, frame by frame, against the simulated devices.

use std::time::Duration;

use transports::Cancel;
use transports::can::{CanLink, Frame};
use transports::serial::{Request, SerialLink};

use crate::rig::*;

/// A frame, and the milliseconds to wait after it.
type Sent<'a> = (u32, &'a [u8], u64);

/// A SIKO actuator at node 5, and another master to send it frames.
fn actuator() -> (Rig, impl Fn(&[Sent])) {
    let mut rig = Rig::new(SIKO_CAN);
    rig.device = rig.connector.connect(&SIKO_CAN.target(5)).unwrap();
    let master = CanLink::in_memory(SIM, &rig.connector.bench.bus(&SIM).unwrap());
    (rig, move |frames: &[Sent]| {
        for (id, data, wait) in frames {
            master.send(Frame::new(*id, false, data).unwrap()).unwrap();
            master.pause(Duration::from_millis(wait + 5), &Cancel::never()).unwrap();
        }
    })
}

const ENABLE: [Sent; 4] = [(0, &[1, 5], 0), (0x205, &[6, 1], 0), (0x205, &[7, 1], 0), (0x205, &[15, 1], 0)];

#[test]
fn siko_9_9_1_positions_pauses_and_goes_on() {
    let (mut rig, send) = actuator();
    send(&ENABLE);
    send(&[(0x405, &[0x1F, 0, 0x88, 0x13, 0, 0], 60_000)]);
    assert_eq!(rig.position(), 5000);
    send(&[(0x205, &[0x0F, 1], 0), (0x405, &[0x1F, 0, 0x78, 0xEC, 0xFF, 0xFF], 5000), (0x205, &[0x1F, 1], 2000)]);
    assert!(!rig.is_moving() && (0..5000).contains(&rig.position()));
    send(&[(0x205, &[0x1F, 0], 100_000)]);
    assert_eq!(rig.position(), -5000);
    send(&[(0x205, &[0x0F, 1], 0), (0x205, &[7, 1], 0), (0x205, &[6, 1], 0), (0x205, &[0, 1], 0), (0, &[0x80, 5], 0)]);
    assert_eq!(read(&mut rig.device, "statusword") & 0x24F, 0x40);
}

#[test]
fn siko_9_9_2_runs_in_velocity_mode() {
    let (mut rig, send) = actuator();
    rig.write("operating_mode", "velocity").unwrap();
    send(&ENABLE);
    let halt: Sent = (0x205, &[0x0F, 1], 1000);
    let start = |data| (0x505, data, 1000);
    let (ten, five, back) = ([15, 0, 10, 0, 0, 0], [15, 0, 5, 0, 0, 0], [15, 0, 0xF8, 0xFF, 0xFF, 0xFF]);
    for (frame, rpm) in [(start(&ten[..]), 10), (start(&five[..]), 5), (halt, 0), (start(&back[..]), -8), (halt, 0)] {
        send(&[frame]);
        assert_eq!(read(&mut rig.device, "velocity"), rpm);
    }
}

#[test]
fn microphase_5_3_8_homes_and_positions() {
    let mut rig = Rig::new(S_NET);
    let master = SerialLink::memory(rig.connector.bench.serial_line(&SIM).unwrap());
    let line = rig.device.dictionary().factory_line();
    let send = |writes: &str| {
        let mut last = String::new();
        for write in writes.split(' ') {
            let (bytes, wait) = (format!("\\6701{write};").into_bytes(), Duration::from_secs(1));
            let whole = |reply: &[u8]| reply.contains(&b';').then(|| String::from_utf8_lossy(reply).into_owned());
            last = master.exchange(line, Request::new(&bytes), wait, &Cancel::never(), whole).unwrap();
        }
        last
    };
    send("80020000003C 800A00000064 800B00000064 800C000003E8 801B00000000");
    send("801200000021 801300000000 80150000000A 801600000064 800000000008");
    send("800100000006 800000000003 800000000043");
    rig.attend(8000);
    assert_eq!(read(&mut rig.device, "StatusWord") & 0x40, 0x40, "homed");
    assert_eq!(send("800100000001 800900001770 800000000003 800000000023").trim(), "\\67012300;");
    rig.attend(7000);
    assert_eq!(rig.position(), 6000);
}
