//! A whole `backup` process on a paced line, against the time that its bytes and the mandatory gaps need.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use device_models::Target;
use device_models::profile::Protocol;
use parking_lot::Mutex;
use transports::LinkSpec;
use transports::modbus::rtu;
use transports::serial::LineSettings;

use crate::desk::{Desk, run};
use crate::figure::{Figure, Goal, Times};
use crate::{Outcome, line};

const RUNS: usize = 7;
const MAP_REGISTERS: usize = 1000;

/// A request, and the length of its reply.
type Exchange = (Vec<u8>, usize);

pub fn measure() -> Outcome<Vec<Figure>> {
    let desk = Desk::new()?;
    let rows: String = (1..=MAP_REGISTERS).map(|at| format!("Setting {at},{at},u16,holding,setting\n")).collect();
    let map = desk.write("map.csv", &format!("numbering: 1\nname,address,type,table,kind\n{rows}"))?;
    let devices = [
        ("AxM, one parameter a request", "phase-axm", Protocol::Modbus),
        ("a register map, in blocks", &map, Protocol::Modbus),
        ("AG05", "siko-ag05", Protocol::Sikonetz5),
        ("AG05", "siko-ag05", Protocol::SikoService),
        ("Microphase", "microphase", Protocol::SNet),
    ];
    devices.into_iter().map(|(title, profile, protocol)| back_up(&desk, title, profile, protocol)).collect()
}

fn back_up(desk: &Desk, title: &str, profile: &str, protocol: Protocol) -> Outcome<Figure> {
    let (connector, simulated) = (desk.connector(), LinkSpec::Sim { name: None });
    let target = Target { protocol: Some(protocol), ..Target::new(simulated.clone(), Some(profile)) };
    let settings = connector.connect(&target)?.endpoint().line();
    let mut device = connector.bench.serial_line(&simulated).ok_or("the device has no line")?.plug(settings)?;
    let exchanges = Arc::<Mutex<Vec<Exchange>>>::default();
    let log = exchanges.clone();
    let (path, _line) = line::serve(settings, move |request| {
        let mut reply = Vec::new();
        device.write(request).and_then(|()| device.read(&mut reply, Duration::ZERO)).ok();
        log.lock().push((request.to_vec(), reply.len()));
        reply
    })?;

    let (link, mut saved) = (format!("serial:{path}"), 0);
    let arguments =
        ["backup", "--link", &link, "--profile", profile, "--protocol", protocol.name(), "--json", "a.json"];
    let times = Times::of(RUNS, |_| {
        exchanges.lock().clear();
        let (time, result) = run(desk.drivedeck(&arguments))?;
        saved = result["saved"].as_u64().ok_or("the backup does not say what it saved")?;
        Ok(time)
    })?;

    let all = std::mem::take(&mut *exchanges.lock());
    let distinct = Vec::from_iter(all.iter().cloned().collect::<HashMap<_, _>>());
    let [limit, leanest] = [&all, &distinct].map(|exchanges| wire_time(exchanges, settings, protocol));
    let beside = format!(
        "{times} for {saved} settings; the wire needs {limit:.0} ms for its {} exchanges, and {leanest:.0} ms for the {} \
         that differ",
        all.len(),
        distinct.len()
    );
    let work = format!("{} at {settings}, {title}", protocol.title());
    Ok(Figure::new(work, 100.0 * limit / times.median(), "% of the limit", Goal::AtLeast(90.0), beside))
}

/// In milliseconds. Only Modbus demands a silence before a request; the device is let off its own.
fn wire_time(exchanges: &[Exchange], settings: LineSettings, protocol: Protocol) -> f64 {
    let bytes = exchanges.iter().map(|(request, reply)| request.len() + reply).sum();
    let gap = if protocol == Protocol::Modbus { rtu::gap(settings) } else { Duration::ZERO };
    (settings.time_for(bytes) + gap * (exchanges.len() as u32 - 1)).as_secs_f64() * 1e3
}
