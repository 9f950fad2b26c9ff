//! Devices as data. A [`Profile`] describes a device type on all its protocols;
//! a [`Dictionary`] is that device as seen over one of them.

mod address;
pub mod bindings;
mod catalogue;
mod condition;
pub mod diagnostics;
mod dictionary;
pub mod document;
pub mod draft;
mod in_use;
mod loader;
pub mod motion;
mod node_identity;
pub(crate) mod numbering;
mod pages;
pub mod panels;
mod parameter;
mod protocol;
pub mod recorder;
mod resolve;
mod template;
pub mod tuning;

use std::sync::Arc;

pub use address::Address;
pub use catalogue::Catalogue;
pub use condition::Condition;
pub use dictionary::{Dictionary, ParameterId};
pub use document::{Access, Effect, Evidence, Kind, Scalar};
pub use loader::{Loader, LoaderKind};
pub use node_identity::NodeIdentity;
pub use numbering::Numbering;
pub use pages::{Gauge, Page, Section};
pub use parameter::{BitField, Engineering, Parameter};
pub use protocol::Protocol;

#[derive(Debug)]
pub struct Profile {
    /// What was written, with everything inherited merged in and repeats written out.
    pub document: document::ProfileDocument,
    /// What `--profile` takes to load it again: its id, or its path.
    pub source: String,
    /// What was odd in the file, but did not stop it loading.
    pub warnings: Vec<String>,
    dictionaries: Vec<Arc<Dictionary>>,
}

impl Profile {
    pub fn id(&self) -> &str {
        &self.document.id
    }

    /// Maker and product, as shown to the user.
    /// What loads it again, from any working folder.
    pub fn lasting_source(&self) -> String {
        let path = std::path::Path::new(&self.source);
        let absolute = if path.is_file() { std::path::absolute(path).ok() } else { None };
        absolute.map_or(self.source.clone(), |path| path.display().to_string())
    }

    pub fn title(&self) -> String {
        self.document.title()
    }

    /// In the order in which one is chosen when the user names none.
    pub fn protocols(&self) -> Vec<Protocol> {
        self.dictionaries.iter().map(|dictionary| dictionary.protocol).collect()
    }

    /// The device over `protocol`, or over its first protocol.
    pub fn dictionary(&self, protocol: Option<Protocol>) -> Result<Arc<Dictionary>, String> {
        let found = self.dictionaries.iter().find(|d| protocol.is_none_or(|wanted| wanted == d.protocol));
        found.cloned().ok_or_else(|| {
            let offered: Vec<&str> = self.protocols().into_iter().map(Protocol::name).collect();
            format!(
                "{} does not speak {}; use {}",
                self.id(),
                protocol.map_or("", Protocol::name),
                offered.join(" or ")
            )
        })
    }
}

/// The candidate most like `wanted`, if any is close.
pub fn nearest<'a>(wanted: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Comparing takes the product of two lengths, in time and in memory.
    let is_name = |text: &&str| text.len() <= 200;
    let wanted = Some(wanted).filter(is_name)?.to_lowercase();
    let likeness = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let contained = wanted.len() >= 3 && candidate.contains(&wanted);
        strsim::normalized_damerau_levenshtein(&wanted, &candidate) + if contained { 0.4 } else { 0.0 }
    };
    let scored = candidates.into_iter().filter(is_name).map(|candidate| (likeness(candidate), candidate));
    scored.filter(|(score, _)| *score >= 0.5).min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, candidate)| candidate)
}
