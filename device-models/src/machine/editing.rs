//! Changing which devices a machine has, and where they are.

use std::path::Path;

use transports::LinkSpec;

use super::{Machine, MachineLink, Member, same_name};
use crate::profile::{Catalogue, Profile};
use crate::{Connector, Endpoint, Error, Result, Target};

impl Machine {
    /// Makes a change to the file as it is now, so that one made meanwhile by another program stays.
    pub fn edit(path: &Path, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        let mut machine = Self::load(path)?;
        change(&mut machine)?;
        machine.check().map_err(Error::Invalid)?;
        machine.save()?;
        Ok(machine)
    }

    pub fn add(&mut self, name: &str, target: &Target, profile: &Profile, catalogue: &Catalogue) -> Result<()> {
        let dictionary = Connector::dictionary(target, profile)?;
        target.require_numbering(&dictionary)?;
        let endpoint = Endpoint::of(target, &dictionary);
        let member = Member {
            name: name.trim().to_owned(),
            link: self.link_for(target.moved_to(endpoint).link, dictionary.protocol.runs_on_can()),
            profile: self.profile_reference(profile, catalogue),
            protocol: Some(dictionary.protocol),
            node: endpoint.node,
            file: self.unused_file(profile.id(), endpoint.node),
            timeout_ms: target.timeout.map(|timeout| timeout.as_millis() as u64),
            numbering: target.numbering,
            address_offset: target.address_offset,
            word_order: target.word_order.map(|order| order.to_string()),
        };
        self.devices.push(member);
        self.check().map_err(Error::Invalid)
    }

    /// Its backup and snapshots stay where they are.
    pub fn remove(&mut self, name: &str) -> Result<()> {
        let Member { name, link, .. } = self.member(name)?.clone();
        self.devices.retain(|member| member.name != name);
        if !self.devices.iter().any(|member| same_name(&member.link, &link)) {
            self.links.retain(|known| !same_name(&known.name, &link));
        }
        Ok(())
    }

    /// Takes the names and the note of `edited`, which is `before` with nothing else changed.
    pub fn take_names(&mut self, before: &Self, edited: &Self) -> Result<()> {
        if self != before {
            return Err(Error::Invalid("The machine file has been changed meanwhile. Open it again.".to_owned()));
        }
        (self.name, self.note) = (edited.name.trim().to_owned(), edited.note.clone());
        for (link, renamed) in self.links.iter_mut().zip(&edited.links) {
            link.name = renamed.name.trim().to_owned();
        }
        for (member, renamed) in self.devices.iter_mut().zip(&edited.devices) {
            member.name = renamed.name.trim().to_owned();
            let at = before.links.iter().position(|link| same_name(&link.name, &member.link));
            member.link = at.map_or(member.link.clone(), |at| self.links[at].name.clone());
        }
        Ok(())
    }

    /// For a device that has been given another address. Nothing is sent to it.
    pub fn change_address(&mut self, name: &str, node: u8) -> Result<()> {
        self.member(name)?;
        self.devices.iter_mut().filter(|member| same_name(&member.name, name)).for_each(|member| member.node = node);
        Ok(())
    }

    /// Moves a link to another port or adapter. Line settings that `to` leaves out stay as they were.
    pub fn reassign(&mut self, name: &str, to: LinkSpec) -> Result<()> {
        let to = keeping_line_settings(&self.link(name)?.link, to);
        let on_it = self.devices.iter().filter(|member| same_name(&member.link, name));
        if let Some(protocol) = on_it.filter_map(|member| member.protocol).find(|it| !it.is_carried_by(&to)) {
            return Err(Error::Invalid(format!("{to} cannot carry {}, which '{name}' needs.", protocol.title())));
        }
        self.links.iter_mut().filter(|link| same_name(&link.name, name)).for_each(|link| link.link = to.clone());
        Ok(())
    }

    /// The name of this link, which is added if it is new.
    fn link_for(&mut self, link: LinkSpec, is_can: bool) -> String {
        if let Some(known) = self.links.iter().find(|known| known.link == link) {
            return known.name.clone();
        }
        let mut names = (1..).map(|number| format!("{} {number}", if is_can { "CAN" } else { "Line" }));
        let name = names.find(|name| self.links.iter().all(|known| !same_name(&known.name, name))).unwrap_or_default();
        self.links.push(MachineLink { name: name.clone(), link });
        name
    }

    /// The form that is likeliest to hold on another PC.
    fn profile_reference(&self, profile: &Profile, catalogue: &Catalogue) -> String {
        let path = std::path::absolute(&profile.source).unwrap_or_else(|_| profile.source.clone().into());
        match path.strip_prefix(self.folder()) {
            _ if catalogue.by_id(profile.id()).is_ok_and(|known| known.source == profile.source) => {
                profile.id().to_owned()
            }
            Ok(inside) => inside.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/"),
            Err(_) => path.display().to_string(),
        }
    }

    /// Made of letters and digits alone, and never that of a file which is there already.
    fn unused_file(&self, profile_id: &str, node: u8) -> String {
        const LONGEST_TYPE: usize = 40;
        let plain = |c: char| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '-' };
        let kind: String = profile_id.chars().take(LONGEST_TYPE).map(plain).collect();
        let folder = self.snapshots.rsplit_once('/').map_or(String::new(), |(folder, _)| format!("{folder}/"));
        let mut files = (1..).map(|number| match number {
            1 => format!("{folder}{kind}-at-{node}.json"),
            _ => format!("{folder}{kind}-at-{node}-{number}.json"),
        });
        let is_free = |file: &String| {
            !self.folder().join(file).exists() && self.devices.iter().all(|member| !same_name(&member.file, file))
        };
        files.find(is_free).unwrap_or_default()
    }
}

fn keeping_line_settings(from: &LinkSpec, to: LinkSpec) -> LinkSpec {
    match (from, to) {
        (LinkSpec::Serial { baud: old_baud, framing: old_framing, .. }, LinkSpec::Serial { path, baud, framing }) => {
            LinkSpec::Serial { path, baud: baud.or(*old_baud), framing: framing.or(*old_framing) }
        }
        (LinkSpec::Slcan { bit_rate: old_rate, .. }, LinkSpec::Slcan { path, bit_rate }) => {
            LinkSpec::Slcan { path, bit_rate: bit_rate.or(*old_rate) }
        }
        (_, to) => to,
    }
}
