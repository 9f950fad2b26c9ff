//! Programs and threads that run beside a measurement, and what Linux says that they use.

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use transports::Cancel;

use crate::Outcome;

/// Ended when dropped.
pub struct Process(pub Child);

impl Process {
    pub fn start(mut command: Command) -> Outcome<Self> {
        let started = command.stdout(Stdio::piped()).spawn();
        Ok(Self(started.map_err(|error| format!("cannot run {:?}: {error}", command.get_program()))?))
    }

    pub fn output(&mut self) -> Outcome<BufReader<&mut ChildStdout>> {
        Ok(BufReader::new(self.0.stdout.as_mut().ok_or("its output is taken")?))
    }

    pub fn first_line(&mut self) -> Outcome<String> {
        Ok(self.output()?.lines().next().ok_or("a helper program ended before it was ready")??)
    }

    /// Over all its threads, in the program and in the kernel.
    pub fn processor_time(&self) -> Outcome<Duration> {
        let mut nanoseconds = 0;
        for thread in std::fs::read_dir(format!("/proc/{}/task", self.0.id()))? {
            let figures = std::fs::read_to_string(thread?.path().join("schedstat"))?;
            nanoseconds += figures.split(' ').next().unwrap_or_default().parse::<u64>()?;
        }
        Ok(Duration::from_nanos(nanoseconds))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// In millions of bytes, with shared libraries. `VmRSS` is what is resident now, and `VmHWM` the most so far.
pub fn megabytes(process: u32, field: &str) -> Outcome<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status"))?;
    let line = status.lines().find(|line| line.starts_with(field)).ok_or("the process has ended")?;
    Ok(line.split_whitespace().nth(1).unwrap_or_default().parse::<f64>()? * 1024.0 / 1e6)
}

/// A thread that serves until it is dropped.
pub struct Service(Cancel, Option<JoinHandle<()>>);

impl Service {
    pub fn start(name: &str, serve: impl FnOnce(&Cancel) -> Outcome<()> + Send + 'static) -> Outcome<Self> {
        let stop = Cancel::default();
        let stopped = stop.clone();
        let run = move || serve(&stopped).unwrap_or_else(|error| eprintln!("error: {error}"));
        Ok(Self(stop, Some(std::thread::Builder::new().name(name.to_owned()).spawn(run)?)))
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        self.0.raise();
        self.1.take().map(JoinHandle::join);
    }
}

pub fn wait_until(what: &str, period: Duration, mut holds: impl FnMut() -> Outcome<bool>) -> Outcome<()> {
    const PATIENCE: Duration = Duration::from_secs(180);
    let start = Instant::now();
    while !holds()? {
        if start.elapsed() > PATIENCE {
            return Err(format!("waited in vain until {what}").into());
        }
        std::thread::sleep(period);
    }
    Ok(())
}
