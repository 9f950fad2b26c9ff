//! What the tests need to know of a Markdown page.

use std::path::{Path, PathBuf};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

use crate::program::repository;

pub enum Piece {
    /// The words of a `<!-- test: … -->` comment.
    Note(String),
    Block {
        language: String,
        text: String,
    },
}

#[derive(Default)]
pub struct Page {
    /// From the repository's root.
    pub name: String,
    pub path: PathBuf,
    pub pieces: Vec<Piece>,
    /// Where its links and pictures lead.
    pub links: Vec<String>,
    pub anchors: Vec<String>,
    pub inline_code: Vec<String>,
}

/// Every file under `folder`.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

/// The README, then every page under docs/.
pub fn all() -> Vec<Page> {
    let root = repository().canonicalize().unwrap();
    let paths = std::iter::once(root.join("README.md")).chain(files_in(&root.join("docs")));
    let read = |path: PathBuf| Page {
        name: path.strip_prefix(&root).unwrap().display().to_string(),
        path: path.clone(),
        ..Page::of(&std::fs::read_to_string(&path).unwrap())
    };
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "md")).map(read).collect()
}

impl Page {
    pub fn of(markdown: &str) -> Self {
        let (mut page, mut text, mut language) = (Self::default(), String::new(), String::new());
        for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
            match event {
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push(dest_url.to_string());
                }
                Event::Start(Tag::CodeBlock(kind)) => {
                    text.clear();
                    language = if let CodeBlockKind::Fenced(name) = kind { name.to_string() } else { String::new() };
                }
                Event::Start(Tag::Heading { .. } | Tag::HtmlBlock) => text.clear(),
                Event::Text(words) | Event::Html(words) => text += &words,
                Event::Code(code) => {
                    text += &code;
                    page.inline_code.push(code.to_string());
                }
                Event::End(TagEnd::Heading(_)) => page.anchors.push(anchor(&text)),
                Event::End(TagEnd::CodeBlock) => {
                    page.pieces.push(Piece::Block { language: language.clone(), text: text.clone() });
                }
                Event::End(TagEnd::HtmlBlock) => {
                    let note = text.trim().strip_prefix("<!-- test:").and_then(|rest| rest.strip_suffix("-->"));
                    page.pieces.extend(note.map(|note| Piece::Note(note.trim().to_owned())));
                }
                _ => {}
            }
        }
        page
    }
}

fn anchor(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
}
