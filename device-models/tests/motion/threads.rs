//! What the device's thread does between the exchanges of a job.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use device_models::model::{Model, SharedModel};
use device_models::monitor::{Roster, Source};
use device_models::motion::{Activity, Order, Remote};
use device_models::{Session, jobs};
use parking_lot::Mutex;
use transports::tap::{Direction, Payload};

use crate::rig::*;

fn is_stop(kind: Kind, payload: &Payload) -> bool {
    use device_models::profile::Protocol::*;
    match (payload, kind.protocol) {
        (Payload::Can(frame), Canopen) if frame.id() == 0x201 => frame.data() == [0x02, 0x01],
        (Payload::Can(frame), Canopen) => frame.id() == 0x601 && frame.data()[..6] == [0x2B, 0x40, 0x60, 0, 0x02, 0x01],
        (Payload::Can(frame), _) => frame.data() == [0, 0, 0, 0, 0, 0, 0, 0x01],
        (Payload::Bytes(bytes), Sikonetz5) => bytes[3..5] == [0x00, 0x05],
        (Payload::Bytes(bytes), SikoService) => bytes == b"N",
        (Payload::Bytes(bytes), _) => bytes.starts_with(b"\\46010000000001;"),
        _ => false,
    }
}

#[test]
fn stop_is_the_next_frame_even_during_a_backup() {
    for kind in KINDS {
        let mut rig = Rig::new(kind);
        let armed: Arc<Mutex<Option<(Remote, Source)>>> = Arc::default();
        let (pressed, in_job) = (Arc::new(AtomicBool::new(false)), armed.clone());
        let was_pressed = pressed.clone();
        let model = SharedModel::new(Model::new(rig.device.dictionary()), move |progress| {
            if progress.is_some_and(|progress| progress.done == 9)
                && let Some((remote, bus)) = &mut *in_job.lock()
                && !was_pressed.swap(true, Ordering::Relaxed)
            {
                while !bus.next_entries().unwrap().is_empty() {}
                remote.stop();
            }
        });
        rig.device = rig.connector.open(&kind.target(1), rig.device.profile().clone(), model).unwrap();
        rig.device.connect().unwrap();
        rig.enable();
        rig.device.order(Order::Velocity(kind.velocity)).unwrap();
        let roster = Roster::named(&rig.connector, &[kind.target(1)], None).unwrap();
        *armed.lock() = Some((rig.device.remote(), Source::open(&rig.connector, &SIM, roster).unwrap()));

        assert!(jobs::backup(&mut rig.device).unwrap().file.missing.is_empty());
        let (_, mut bus) = armed.lock().take().unwrap();
        let mut traffic = bus.next_entries().unwrap().into_iter().map(|entry| entry.traffic);
        let first = traffic.find(|traffic| traffic.direction == Direction::Sent).unwrap();
        assert!(pressed.load(Ordering::Relaxed) && is_stop(kind, &first.payload), "{first:02X?}");
    }
}

#[test]
fn a_read_all_neither_aborts_a_move_nor_starves_the_neighbour() {
    let mut rig = Rig::on(SIKONETZ5, transports::Clock::Real);
    let mut neighbour = rig.connector.connect(&SIKONETZ5.target(2)).unwrap();
    let far = || Order::MoveTo { position: 90_000, speed: None };
    take(&mut neighbour);
    neighbour.order(Order::Enable).and_then(|()| neighbour.order(far())).unwrap();
    let (model, session) = (neighbour.model().clone(), Session::start(neighbour).unwrap());
    rig.enable();
    rig.device.order(far()).unwrap();

    // For longer than the bus time-out of 2 s.
    let (ids, until) = (rig.device.dictionary().ids().collect::<Vec<_>>(), rig.clock.now() + Duration::from_secs(3));
    while rig.clock.now() < until {
        jobs::read_all(&mut rig.device, &ids).unwrap();
    }
    for state in [rig.state(), model.lock().motion.clone()] {
        let reading = state.reading.unwrap();
        assert_eq!(state.activity, Some(Activity::Positioning { target: 90_000 }));
        assert!(reading.moving && !reading.fault);
    }

    // A disconnect stops and releases before the link is given up.
    session.close();
    let state = model.lock().motion.clone();
    assert_eq!((state.control, state.activity, state.failure), (None, None, None));
    assert_eq!(model.lock().alarms.len(), 0);
}
