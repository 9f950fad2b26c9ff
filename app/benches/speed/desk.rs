//! A scratch folder in which `drivedeck` and the Python peer run.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use device_models::folders::Folders;
use device_models::{Connector, Target};
use serde_json::{Value, json};
use transports::Clock;

use crate::Outcome;
use crate::figure::timed;

pub struct Desk(tempfile::TempDir);

impl Desk {
    /// On the disk that holds the build, since the usual temporary folder may be in memory.
    pub fn new() -> Outcome<Self> {
        Ok(Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Gives the file's whole path.
    pub fn write(&self, name: &str, text: &str) -> Outcome<String> {
        std::fs::write(self.path(name), text)?;
        Ok(self.path(name).display().to_string())
    }

    /// A machine of these devices, which are all on one link.
    pub fn write_machine(&self, devices: &[Target]) -> Outcome<String> {
        let member = |(at, Target { profile, protocol, node, .. }): (usize, &Target)| {
            let (name, file) = (format!("Axis {at}"), format!("backups/axis-{at}.json"));
            json!({"name": name, "link": "Bus", "profile": profile, "protocol": protocol, "node": node, "file": file})
        };
        let links = [json!({"name": "Bus", "link": devices[0].link.to_string()})];
        let devices: Vec<Value> = devices.iter().enumerate().map(member).collect();
        let machine = json!({"format": "drivedeck-machine", "version": 1, "links": links, "devices": devices});
        self.write("machine.json", &machine.to_string())
    }

    pub fn connector(&self) -> Connector {
        Connector::new(Folders::inside(&self.path("home")), Clock::Real)
    }

    pub fn drivedeck(&self, arguments: &[&str]) -> Command {
        let mut command = self.command(Path::new(env!("CARGO_BIN_EXE_drivedeck")));
        command.args(arguments).env("DRIVEDECK_HOME", self.path("home"));
        command
    }

    pub fn peer(&self, arguments: &[&str]) -> Outcome<Command> {
        let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
        let python = repository.join("target/peers/bin/python");
        if !python.exists() {
            return Err("the Python peers are not installed; tests/check.sh installs them".into());
        }
        let mut command = self.command(&python);
        command.arg("-B").arg(repository.join("tests/peers/canopen_speed.py")).args(arguments);
        Ok(command)
    }

    fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null());
        command
    }
}

/// The time from the start of a process to its end, and the JSON that it prints. It must succeed.
pub fn run(mut command: Command) -> Outcome<(Duration, Value)> {
    let (time, output) = timed(|| command.output());
    let output = output?;
    if !output.status.success() {
        return Err(format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok((time, serde_json::from_slice(&output.stdout)?))
}

/// The time that the Python peer has measured for itself, in seconds.
pub fn peer_time(command: Command) -> Outcome<Duration> {
    Ok(Duration::from_secs_f64(run(command)?.1.as_f64().ok_or("the peer printed no time")?))
}
