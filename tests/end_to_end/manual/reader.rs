//! Follows a page from top to bottom, as its reader would.

use super::page::{Page, Piece};
use super::stand_ins::{StandIns, listener_for};
use crate::program::{Desk, Ran, Served, repository};

pub struct Reader {
    desk: Desk,
    stand_ins: StandIns,
    pub commands_run: usize,
    /// Each with the reason.
    pub not_run: Vec<String>,
    pub faults: Vec<String>,
}

fn value_of<'a>(arguments: &'a [String], option: &str) -> Option<&'a str> {
    arguments.iter().skip_while(|word| *word != option).nth(1).map(String::as_str)
}

/// The device that a command names, as `simulate` takes it.
fn device_named(arguments: &[String]) -> Option<String> {
    let node = value_of(arguments, "--node").map(|node| format!("@{node}")).unwrap_or_default();
    let protocol = value_of(arguments, "--protocol").map(|name| format!(" --protocol {name}")).unwrap_or_default();
    Some(format!("{}{node}{protocol}", value_of(arguments, "--profile")?))
}

/// 0, unless the line's comment says `exit status N` or `exits N`.
fn status_implied(line: &str) -> i32 {
    let comment = line.split_once(" #").map_or("", |(_, comment)| comment);
    let after = ["exit status ", "exits "].into_iter().find_map(|words| comment.split_once(words));
    after.and_then(|(_, rest)| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()).unwrap_or(0)
}

impl Reader {
    pub fn follow(page: &Page) -> Self {
        let (desk, stand_ins) = (Desk::new(), StandIns::default());
        let mut reader = Self { desk, stand_ins, commands_run: 0, not_run: Vec::new(), faults: Vec::new() };
        let mut for_next_block = None;
        for piece in &page.pieces {
            match piece {
                Piece::Note(note) if note.starts_with("save as ") || note.starts_with("only parse, ") => {
                    for_next_block = Some(note.as_str());
                }
                Piece::Note(note) => reader.take(note, |reader| reader.prepare(note)),
                Piece::Block { language, text } => reader.block(language, text, for_next_block.take().unwrap_or("")),
            }
        }
        reader
    }

    fn take(&mut self, what: &str, step: impl FnOnce(&mut Self) -> Result<(), String>) {
        if let Err(fault) = step(self) {
            self.faults.push(format!("{what}\n    {}", fault.trim().replace('\n', "\n    ")));
        }
    }

    fn prepare(&mut self, note: &str) -> Result<(), String> {
        match note.strip_prefix("on ").and_then(|rest| rest.split_once(" are ").or(rest.split_once(" is "))) {
            Some((link, devices)) => self.stand_ins.serve(&self.desk, link, devices),
            None if note.starts_with("drivedeck ") => self.line(note, None),
            None => Err("the test does not know this note".to_owned()),
        }
    }

    fn block(&mut self, language: &str, text: &str, note: &str) {
        if let Some(name) = note.strip_prefix("save as ") {
            return self.take(note, |reader| {
                let safe = reader.stand_ins.put_into(&reader.desk, text, None)?;
                reader.desk.write(name, &safe);
                Ok(())
            });
        }
        for line in text.replace("\\\n", " ").lines() {
            match language {
                "sh" => self.take(line, |reader| reader.line(line, note.strip_prefix("only parse, "))),
                "text" => {}
                _ if line.starts_with("drivedeck ") => {
                    self.take(line, |_| Err("mark its block as sh, or as text if it is no real command".to_owned()));
                }
                _ => {}
            }
        }
    }

    fn line(&mut self, line: &str, cannot_run: Option<&str>) -> Result<(), String> {
        let words = shlex::split(line).ok_or("a quote is not closed")?;
        for command in words.split(|word| word == "&&") {
            let command = command.split(|word| word == ">" || word == "|").next().unwrap_or_default();
            let Some((program, arguments)) = command.split_first() else { continue };
            let reason = if program == "drivedeck" {
                self.drivedeck(arguments, status_implied(line), cannot_run)?
            } else if program.ends_with(".sh") && !repository().join(program).is_file() {
                return Err("there is no such script".to_owned());
            } else {
                Some("another program")
            };
            match reason {
                Some(reason) => self.not_run.push(format!("{} ({reason})", command.join(" "))),
                None => self.commands_run += 1,
            }
        }
        Ok(())
    }

    fn command(&self, arguments: &[String]) -> std::process::Command {
        let mut command = self.desk.command("");
        command.args(arguments).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
        command
    }

    /// Returns the reason if the command was only parsed.
    fn drivedeck<'a>(
        &mut self,
        given: &[String],
        status: i32,
        cannot_run: Option<&'a str>,
    ) -> Result<Option<&'a str>, String> {
        if let Some(reason) = cannot_run {
            // A command after --demo is parsed in full, and then refused.
            let ran = Ran::of(self.command(&[&["--demo".to_owned()], given].concat()));
            return if ran.err.contains("are for the window") { Ok(Some(reason)) } else { Err(ran.err) };
        }
        if let Some(at) = given.iter().position(|word| word == "--listen") {
            let mut arguments = given.to_vec();
            arguments[at + 1] = listener_for(&given[at + 1])?.to_owned();
            drop(Served::start(self.command(&arguments)));
            return Ok(None);
        }
        let device = device_named(given);
        let safe = given.iter().map(|word| self.stand_ins.put_into(&self.desk, word, device.as_deref()));
        let mut arguments = safe.collect::<Result<Vec<_>, _>>()?;
        // What the reader would do at the terminal: agree, and end what runs until Ctrl-C.
        let has = |option: &str| given.iter().any(|word| word == option);
        if !has("--yes") {
            arguments.push("--yes".to_owned());
        }
        if has("monitor") && has("--link") && !has("--for") {
            arguments.extend(["--for", "0.3"].map(str::to_owned));
        }
        match Ran::of(self.command(&arguments)) {
            ran if ran.status == status => Ok(None),
            ran if ran.err.contains("no display") => Ok(Some("it opens the window")),
            ran => Err(format!("exit status {}, not {status}\n{}{}", ran.status, ran.out, ran.err)),
        }
    }
}
