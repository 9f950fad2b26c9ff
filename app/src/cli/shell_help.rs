//! Man pages and shell completions, made from the same definitions that parse the command line.

use std::path::PathBuf;

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use device_models::Result;
use device_models::text_file::{self, FileError};
use serde_json::json;

use super::{Arguments, Context};

#[derive(Args)]
pub struct Completions {
    /// The shell that is to load the script
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self, Context { terminal, .. }: &Context) -> Result<()> {
        // With FILE in front of it, the scripts would look for the command in the second word.
        let whole = Arguments::command();
        let mut program = clap::Command::new("drivedeck")
            .version(env!("CARGO_PKG_VERSION"))
            .args(whole.get_arguments().filter(|argument| !argument.is_positional()))
            .subcommands(whole.get_subcommands());
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "drivedeck", &mut script);
        let script = String::from_utf8_lossy(&script);
        terminal.result(|| json!({"shell": self.shell.to_string(), "script": script}), || script.to_string());
        Ok(())
    }
}

#[derive(Args)]
pub struct ManPages {
    /// The folder for drivedeck.1 and a page for each command
    folder: PathBuf,
}

impl ManPages {
    pub(super) fn run(self, Context { terminal, .. }: &Context) -> Result<()> {
        let mut program = Arguments::command().disable_help_subcommand(true);
        program.build();
        let (mut left, mut files) = (vec![&program], Vec::new());
        while let Some(command) = left.pop() {
            left.extend(command.get_subcommands());
            let page = clap_mangen::Man::new(command.clone()).source(concat!("Drivedeck ", env!("CARGO_PKG_VERSION")));
            let (path, mut text) = (self.folder.join(page.get_filename()), Vec::new());
            page.render(&mut text).map_err(|error| FileError::new(path.display(), None, error))?;
            text_file::write_creating_folder(&path, &String::from_utf8_lossy(&text))?;
            files.push(path.display().to_string());
        }
        let text = || format!("Wrote {} pages to {}.", files.len(), self.folder.display());
        terminal.result(|| json!({"files": files}), text);
        Ok(())
    }
}
