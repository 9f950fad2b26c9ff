//! The sections and keys of a data sheet, borrowed from its text.

use super::Warnings;
use crate::text_file::limits::more_than;

const MOST_SECTIONS: usize = 200_000;
const MOST_KEYS: usize = 2_000_000;

/// A section of an object has about ten keys; only lists are longer.
const MOST_KEYS_COMPARED: usize = 32;

pub(super) struct Section<'a> {
    pub name: &'a str,
    pub line: usize,
    pub keys: Vec<Key<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Key<'a> {
    pub name: &'a str,
    pub text: &'a str,
    pub line: usize,
}

impl<'a> Key<'a> {
    /// The value without a comment after it. Not for text, which may hold these marks.
    pub fn word(&self) -> &'a str {
        self.text.split([';', '#']).next().unwrap_or_default().trim_end()
    }
}

impl<'a> Section<'a> {
    /// The last key of this name, in any letter case, even if it is empty.
    pub fn key(&self, name: &str) -> Option<Key<'a>> {
        self.keys.iter().rev().find(|key| key.name.eq_ignore_ascii_case(name)).copied()
    }

    /// Editors write every key, and leave empty those that say nothing.
    pub fn filled(&self, name: &str) -> Option<Key<'a>> {
        self.key(name).filter(|key| !key.text.is_empty())
    }

    /// About its bytes in the file.
    pub fn size(&self) -> usize {
        self.keys.iter().map(|key| key.name.len() + key.text.len() + 2).sum()
    }

    pub fn text(&self, name: &str) -> &'a str {
        self.key(name).map_or("", |key| key.text)
    }
}

pub(super) fn parse<'a>(text: &'a str, warnings: &mut Warnings) -> Result<Vec<Section<'a>>, String> {
    let (mut sections, mut keys) = (Vec::<Section>::new(), 0);
    for (line, content) in (1..).zip(text.lines().map(str::trim)) {
        if content.is_empty() || content.starts_with([';', '#']) {
            continue;
        }
        if let Some(header) = content.strip_prefix('[') {
            if sections.len() == MOST_SECTIONS {
                return Err(more_than(MOST_SECTIONS, "sections"));
            }
            // Even a damaged header ends the section before it, whose keys the next lines must not replace.
            let (name, _) = header.split_once(']').unwrap_or_else(|| {
                warnings.add(line, "this section's name lacks its ]");
                (header, "")
            });
            sections.push(Section { name: name.trim(), line, keys: Vec::with_capacity(8) });
            continue;
        }
        let (Some((name, text)), Some(section)) = (content.split_once('='), sections.last_mut()) else {
            warnings.add(line, "this line is neither a section nor a key of one, and is skipped");
            continue;
        };
        let key = Key { name: name.trim_end(), text: text.trim_start(), line };
        if section.keys.len() < MOST_KEYS_COMPARED
            && let Some(earlier) = section.key(key.name).filter(|earlier| earlier.text != key.text)
        {
            warnings.add(line, format!("{} is also given on line {}; this one is used", key.name, earlier.line));
        }
        section.keys.push(key);
        keys += 1;
        if keys > MOST_KEYS {
            return Err(more_than(MOST_KEYS, "keys"));
        }
    }
    Ok(sections)
}

/// Text as the value of a key: it stays on its line, and no reader takes part of it for a comment.
pub(super) fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        if character == ';' {
            line.truncate(line.trim_end().len());
        }
        line.push(if character.is_control() || character.is_whitespace() { ' ' } else { character });
    }
    line.trim().to_owned()
}
