//! A whole `machine backup` process for 16 slow CAN nodes, beside the same for one.

use std::iter::repeat_n;
use std::time::Duration;

use transports::can::Fault;

use crate::Outcome;
use crate::bus::Bus;
use crate::desk::{Desk, run};
use crate::figure::{Figure, Goal, Times};

const NODES: usize = 16;
const DELAY: Duration = Duration::from_millis(10);
const RUNS: usize = 5;
/// More than all the runs need.
const REPLIES: usize = 1_000_000;

pub fn measure() -> Outcome<Vec<Figure>> {
    let mut bus = Bus::of(&Desk::new()?.connector(), repeat_n("cia402".to_owned(), NODES))?;
    bus.wire.inject(repeat_n(Fault::Delay(DELAY), REPLIES));
    let nodes = bus.adapter()?;
    let back_up = |count: usize| {
        // A folder of its own, so that every run has all its files to write.
        let desk = Desk::new()?;
        Ok(run(desk.drivedeck(&["machine", "backup", &desk.write_machine(&nodes[..count])?, "--json"]))?.0)
    };
    let (one, all) = (Times::of(RUNS, |_| back_up(1))?, Times::of(RUNS, |_| back_up(NODES))?);
    let (work, beside) = ("Backup of 16 nodes that answer after 10 ms", format!("{all}; one node {one}"));
    Ok(vec![Figure::new(work, all.median() / one.median(), "times one node's", Goal::AtMost(1.5), beside)])
}
