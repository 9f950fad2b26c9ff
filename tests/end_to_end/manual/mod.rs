//! The README and every page under docs/: their commands work, and their links lead somewhere.
//!
//! Each page gets a scratch folder, in which the `drivedeck` lines of its `sh` blocks run in order. A line must exit
//! with 0, or with the `exit status N` of its comment. A port or host is never opened: a simulator of the command's
//! `--profile` stands in for it. What else a page takes for granted, it says in comments that readers do not see:
//!
//! | `<!-- test: … -->` | means |
//! |---|---|
//! | `on LINK are PROFILE@NODE…` | from here on, these devices answer there (`is` for one) |
//! | `drivedeck …` | run this too, for a file that the reader would have |
//! | `save as FILE` | the next block is this file |
//! | `only parse, REASON` | the next block cannot run against a simulator |

mod page;
mod reader;
mod stand_ins;

use std::collections::HashSet;
use std::io::Write;

use page::Page;
use reader::Reader;

use crate::program::{Desk, repository};

#[test]
fn every_command_does_what_its_page_implies() {
    let (mut run, mut not_run, mut faults) = (0, String::new(), String::new());
    for page in page::all() {
        let reader = Reader::follow(&page);
        run += reader.commands_run;
        not_run.extend(reader.not_run.iter().map(|line| format!("  {}: {line}\n", page.name)));
        faults.extend(reader.faults.iter().map(|fault| format!("{}: {fault}\n", page.name)));
    }
    // Past the harness, which would hide it when the test passes.
    write!(std::io::stderr(), "{run} commands of the manual were run. These were not:\n{not_run}").unwrap();
    assert!(faults.is_empty(), "\n{faults}");
    assert!(run >= 40, "only {run} commands were found");
}

#[test]
fn a_wrong_page_is_found_out() {
    for (markdown, fault) in [
        ("```sh\ndrivedeck profiles --everything\n```", "unexpected argument"),
        ("```sh\ndrivedeck profiles # exit status 1\n```", "exit status 0, not 1"),
        ("```sh\ndrivedeck scan --link serial:COM3\n```", "say what is on serial:COM3"),
        ("```\ndrivedeck profiles\n```", "mark its block"),
        ("<!-- test: only parse, no reason -->\n```sh\ndrivedeck backup --link sim\n```", "required"),
        ("<!-- test: save as a.json -->\n```json\n{\"link\": \"slcan:COM4\"}\n```", "say what is on slcan:COM4"),
    ] {
        let faults = Reader::follow(&Page::of(markdown)).faults.concat();
        assert!(faults.contains(fault), "{markdown}\ngave: {faults}");
    }
}

#[test]
fn links_lead_somewhere_and_to_everything() {
    let pages = page::all();
    let mut reached = HashSet::new();
    for page in &pages {
        for link in page.links.iter().filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let path = if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            let path = path.canonicalize().unwrap_or_else(|_| panic!("{}: there is no {link}", page.name));
            let has_anchor = |other: &Page| other.path == path && other.anchors.iter().any(|known| known == anchor);
            assert!(anchor.is_empty() || pages.iter().any(has_anchor), "{}: there is no heading {link}", page.name);
            reached.insert(path);
        }
    }
    for file in page::files_in(&repository().join("docs").canonicalize().unwrap()) {
        let is_script = file.extension().is_some_and(|extension| extension == "sh");
        assert!(is_script || reached.contains(&file), "no page leads to {}", file.display());
    }
}

/// The commands that `drivedeck WORDS --help` lists.
fn commands_in(help: &str) -> Vec<&str> {
    let rows = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = rows.filter_map(|row| row.strip_prefix("  ")?.split(' ').next());
    names.filter(|name| !["", "help"].contains(name)).collect()
}

#[test]
fn the_text_names_every_command_and_only_real_commands_and_options() {
    let (desk, pages) = (Desk::new(), page::all());
    let help_of = |command: &str| desk.run(&format!("{command} --help")).exits(0).out;
    let top = help_of("");
    let (commands, mut all_help) = (commands_in(&top), top.clone());
    let listed = &pages.iter().find(|page| page.name == "docs/command-line.md").unwrap().inline_code;
    for command in &commands {
        assert!(listed.iter().any(|code| code.split(' ').next() == Some(command)), "command-line.md lacks {command}");
        let help = help_of(command);
        all_help.extend(commands_in(&help).iter().map(|inner| help_of(&format!("{command} {inner}"))));
        all_help += &help;
    }
    let words_of = |text: &str| -> Vec<String> {
        text.split(|c: char| !c.is_ascii_alphanumeric() && c != '-').map(str::to_owned).collect()
    };
    let known = words_of(&all_help);
    for (page, code) in pages.iter().flat_map(|page| page.inline_code.iter().map(move |code| (&page.name, code))) {
        let ours = code.strip_prefix("drivedeck ");
        let first = ours.unwrap_or(code).split(' ').next().unwrap_or_default();
        let is_command = commands.contains(&first);
        let is_mistyped = ours.is_some() && !is_command && first.chars().all(|c| c.is_ascii_lowercase());
        assert!(!is_mistyped, "{page}: there is no command '{first}'");
        if ours.is_some() || is_command || code.starts_with("--") {
            for option in words_of(code).iter().filter(|word| word.starts_with("--")) {
                assert!(known.contains(option), "{page}: no command has the option {option}");
            }
        }
    }
}
