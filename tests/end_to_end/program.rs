//! Runs `drivedeck` and the Python peers in a scratch folder.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

/// A user's working folder, with their configuration in `home/` inside it.
pub struct Desk(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// A program that serves a link until it is dropped.
pub struct Served {
    child: Child,
    /// Its first line of output.
    pub link: String,
}

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    /// `drivedeck` with these arguments, split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        self.command_under("", arguments)
    }

    /// The same, started by another program such as `prlimit`.
    pub fn command_under(&self, starter: &str, arguments: &str) -> Command {
        let program = [env!("CARGO_BIN_EXE_drivedeck")];
        let words: Vec<_> = starter.split_whitespace().chain(program).chain(arguments.split_whitespace()).collect();
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).current_dir(self.0.path()).env("DRIVEDECK_HOME", self.path("home"));
        command.stdin(Stdio::null());
        command
    }

    /// A script in tests/peers with these arguments, split at spaces.
    pub fn peer(&self, script: &str, arguments: &str) -> Command {
        let python = repository().join("target/peers/bin/python");
        assert!(python.exists(), "the Python peers are not installed; tests/check.sh installs them");
        let mut command = Command::new(python);
        command.arg("-B").arg(repository().join("tests/peers").join(script)).args(arguments.split_whitespace());
        command.current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(self.command(arguments))
    }

    /// Runs a command that must succeed, with `--json`.
    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} --json")).exits(0).json()
    }

    /// One parameter's value.
    #[track_caller]
    pub fn value(&self, target: &str, parameter: &str) -> Value {
        self.json(&format!("read {target} {parameter}"))[0]["value"].clone()
    }

    pub fn simulate(&self, arguments: &str) -> Served {
        Served::start(self.command(&format!("simulate {arguments}")))
    }
}

impl Ran {
    pub fn of(mut command: Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\n{}\n{}", self.out, self.err);
        self
    }

    /// On either stream.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.out.contains(words) || self.err.contains(words), "no '{words}' in\n{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error} in\n{}\n{}", self.out, self.err))
    }
}

impl Served {
    pub fn start(mut command: Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut link = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut link).unwrap();
        let served = Self { child, link: link.trim().to_owned() };
        assert!(!served.link.is_empty(), "{command:?} ended without naming its link");
        served
    }

    /// The pty or the host and port, without the link's scheme.
    pub fn place(&self) -> &str {
        self.link.split_once(':').unwrap().1
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
