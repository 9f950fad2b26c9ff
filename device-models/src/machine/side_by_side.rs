//! Running one job on many devices. Links work side by side, and so do the nodes of a CAN bus.

use transports::{Cancel, LinkSpec};

use super::{Located, Machine, Member, Outcomes};
use crate::model::{Model, SharedModel};
use crate::{Connector, Device, Error, Result};

/// Some of a machine's devices, each connected or with the reason why it is not.
pub struct Connected {
    seats: Vec<Seat>,
}

struct Seat {
    member: Member,
    /// Devices that share one take turns. `None` where it waits for no other.
    line: Option<LinkSpec>,
    located: Result<Located>,
    /// `None` until it has been tried.
    device: Option<Result<Device>>,
}

impl Located {
    /// Sends nothing.
    pub(super) fn open(&self, connector: &Connector, name: &str) -> Result<Device> {
        let model = SharedModel::new(Model::new(self.dictionary.clone()), |_| ());
        let device = connector.open(&self.target, self.profile.clone(), model)?;
        device.set_name(name);
        Ok(device)
    }
}

impl Machine {
    /// Makes its simulated devices in the file's order, so that each has the same serial number in every run.
    pub fn set_up_bench(&self, connector: &Connector) {
        let is_simulated = |member: &&Member| self.link(&member.link).is_ok_and(|link| link.link.is_simulated());
        for member in self.devices.iter().filter(is_simulated) {
            // Whoever uses the device meets the same error, and reports it.
            self.locate(member, &connector.catalogue).and_then(|located| located.open(connector, &member.name)).ok();
        }
    }

    pub fn connect(&self, connector: &Connector, members: &[Member], cancel: &Cancel) -> Connected {
        self.set_up_bench(connector);
        let seat = |member: &Member| {
            let located = self.locate(member, &connector.catalogue);
            let on_line = located.as_ref().ok().filter(|located| !located.dictionary.protocol.runs_on_can());
            Seat { member: member.clone(), line: on_line.map(|it| it.target.link.key()), located, device: None }
        };
        let mut connected = Connected { seats: members.iter().map(seat).collect() };
        connected.for_each_seat(|seat| {
            let connect = || {
                let mut device = seat.located.clone()?.open(connector, &seat.member.name)?;
                device.cancel = cancel.clone();
                device.connect().map(|()| device)
            };
            seat.device = Some(connect());
        });
        connected
    }
}

impl Connected {
    /// A device that fails does not stop the others.
    pub fn each<T: Send>(&mut self, job: impl Fn(&Member, &mut Device) -> Result<T> + Sync) -> Outcomes<T> {
        let results = self.for_each_seat(|seat| match &mut seat.device {
            Some(Ok(device)) => job(&seat.member, device),
            Some(Err(error)) => Err(error.clone()),
            None => Err(not_run()),
        });
        let outcome = |(seat, result): (&Seat, Option<Result<T>>)| {
            (seat.member.clone(), result.unwrap_or_else(|| Err(not_run())))
        };
        self.seats.iter().zip(results).map(outcome).collect()
    }

    fn for_each_seat<T: Send>(&mut self, work: impl Fn(&mut Seat) -> T + Sync) -> Vec<Option<T>> {
        let mut results: Vec<Option<T>> = self.seats.iter().map(|_| None).collect();
        let mut queues: Vec<Vec<(&mut Seat, &mut Option<T>)>> = Vec::new();
        for (seat, result) in self.seats.iter_mut().zip(&mut results) {
            match queues.iter_mut().find(|queue| seat.line.is_some() && queue[0].0.line == seat.line) {
                Some(queue) => queue.push((seat, result)),
                None => queues.push(vec![(seat, result)]),
            }
        }
        std::thread::scope(|scope| {
            for queue in queues {
                let (name, work) = (format!("machine, node {}", queue[0].0.member.node), &work);
                let run = move || queue.into_iter().for_each(|(seat, result)| *result = Some(work(seat)));
                if let Err(error) = std::thread::Builder::new().name(name).spawn_scoped(scope, run) {
                    tracing::error!("cannot start a thread: {error}");
                }
            }
        });
        results
    }
}

fn not_run() -> Error {
    Error::Invalid("its job could not be started".to_owned())
}
