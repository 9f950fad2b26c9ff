//! Simulators in the place of the ports and hosts that a page names.

use std::collections::HashMap;

use transports::LinkSpec;

use crate::program::{Desk, Served};

const SCHEMES: [&str; 6] = ["serial:", "tcp:", "modbus-tcp:", "socketcan:", "slcan:", "socketcand:"];

/// By the link's name in the page, without its line settings.
#[derive(Default)]
pub struct StandIns(HashMap<LinkSpec, Served>);

/// Where a simulator can serve what `link` would carry. A CAN interface becomes an adapter on a pty.
pub fn listener_for(link: &str) -> Result<&'static str, String> {
    match link.split(':').next().unwrap_or_default() {
        "pty" | "serial" => Ok("pty"),
        "slcan" | "socketcan" => Ok("slcan"),
        "tcp" => Ok("tcp:127.0.0.1:0"),
        "modbus-tcp" => Ok("modbus-tcp:127.0.0.1:0"),
        "socketcand" => Ok("socketcand:127.0.0.1:0"),
        _ => Err(format!("nothing can be served on '{link}'")),
    }
}

impl StandIns {
    /// From now on `link` reaches `devices`, which are arguments of `simulate`.
    pub fn serve(&mut self, desk: &Desk, link: &str, devices: &str) -> Result<(), String> {
        let served = desk.simulate(&format!("{devices} --listen {}", listener_for(link)?));
        self.0.insert(link.parse::<LinkSpec>()?.key(), served);
        Ok(())
    }

    /// `text` with every real link replaced. A link that nothing serves yet gets `devices`, and is an error without.
    pub fn put_into(&mut self, desk: &Desk, text: &str, devices: Option<&str>) -> Result<String, String> {
        let is_border = |c: char| c.is_whitespace() || "\"=".contains(c);
        let mut safe = String::new();
        for piece in text.split_inclusive(is_border) {
            let word = piece.trim_end_matches(is_border);
            if !SCHEMES.iter().any(|scheme| word.to_lowercase().starts_with(scheme)) {
                safe += piece;
                continue;
            }
            let key = word.parse::<LinkSpec>()?.key();
            if !self.0.contains_key(&key) {
                let unknown = format!("say what is on {word}: <!-- test: on {word} are PROFILE@NODE… -->");
                self.serve(desk, word, devices.ok_or(unknown)?)?;
            }
            safe += self.0[&key].link.split(',').next().unwrap_or_default();
            safe += word.find(',').map_or(&piece[word.len()..], |settings| &piece[settings..]);
        }
        Ok(safe)
    }
}
