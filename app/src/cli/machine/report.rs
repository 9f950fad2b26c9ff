use std::path::PathBuf;

use clap::Args;
use device_models::machine::check_report_path;
use device_models::{Result, text_file};
use serde_json::json;

use super::{Chosen, connect, outcomes};
use crate::cli::Context;
use crate::window::figure_of;

#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    chosen: Chosen,
    /// [default: the machine file's name, ending in .html]
    #[arg(long, value_name = "FILE.html")]
    out: Option<PathBuf>,
    /// A capture to draw in it; give it once for each
    #[arg(long, value_name = "FILE")]
    capture: Vec<PathBuf>,
}

impl Report {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (terminal, (machine, members)) = (&context.terminal, self.chosen.load()?);
        let path = self.out.unwrap_or_else(|| machine.path.with_extension("html"));
        check_report_path(&path)?;
        let figures = self.capture.iter().map(|path| figure_of(path)).collect::<Result<Vec<_>>>()?;
        let surveys = connect(&machine, &members, context)?.each(|member, device| machine.survey(member, device));
        terminal.cancel.check()?;
        // A page with nothing in it must not replace last week's.
        let saved = surveys.iter().any(|(_, survey)| survey.is_ok()).then(|| path.display().to_string());
        if saved.is_some() {
            text_file::write(&path, &machine.report(&surveys, &figures, &context.connector.catalogue))?;
        }
        terminal.result(
            || json!({"file": saved, "devices": outcomes::as_json(&surveys, |_, _| json!({}))}),
            || {
                let ending = saved.as_ref().map_or("No report was saved.".to_owned(), |path| format!("Saved {path}."));
                format!("{}\n{ending}", outcomes::as_text(&surveys, |_, _| "read".to_owned()))
            },
        );
        outcomes::verdict(&surveys)
    }
}
