use std::path::PathBuf;

use clap::Args;
use device_models::parameter_file::ParameterFile;
use device_models::{Result, jobs};
use serde_json::json;

use super::Context;
use super::target::TargetArgs;
use crate::wording::count;

#[derive(Args)]
pub struct Backup {
    file: PathBuf,
    /// Your own words, kept in the file
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
    #[command(flatten)]
    target: TargetArgs,
}

impl Backup {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        ParameterFile::check_savable(&self.file)?;
        let mut backup = jobs::backup(&mut self.target.connect(context)?)?;
        backup.file.note = self.note.unwrap_or_default();
        backup.cautions.iter().for_each(|caution| context.terminal.warn(caution));
        backup.save(&self.file)?;
        let (saved, absent, path) = (backup.file.entries.len(), &backup.file.absent, self.file.display().to_string());
        context.terminal.result(
            || json!({"file": path, "saved": saved, "absent": absent, "warnings": backup.cautions}),
            || match absent.len() {
                0 => format!("Saved {} to {path}.", count(saved, "setting")),
                lacking => {
                    format!("Saved {} to {path}. The device does not have {lacking} more.", count(saved, "setting"))
                }
            },
        );
        Ok(())
    }
}
