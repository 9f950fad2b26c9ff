use std::path::PathBuf;

use clap::Args;
use device_models::text_file::has_extension;
use device_models::{Error, Result, eds};
use serde_json::json;

use super::Context;

#[derive(Args)]
pub struct Export {
    /// A profile's id or path
    profile: String,
    /// The .eds file to write
    file: PathBuf,
}

impl Export {
    pub(super) fn run(self, Context { connector, terminal }: &Context) -> Result<()> {
        let path = self.file.display().to_string();
        if !has_extension(&self.file, "eds") {
            return Err(Error::Invalid(format!(
                "{path}: the name must end in .eds. For a DCF, use 'drivedeck backup'."
            )));
        }
        let profile = connector.catalogue.load(&self.profile)?;
        // A maker's file holds more than a profile keeps of it.
        if self.file.canonicalize().is_ok_and(|out| std::fs::canonicalize(&profile.source).is_ok_and(|own| own == out))
        {
            return Err(Error::Invalid(format!("{path} is the profile's own file; choose another name")));
        }
        profile.warnings.iter().for_each(|warning| terminal.warn(warning));
        eds::export(&profile, &self.file)?;
        terminal.result(|| json!({"profile": profile.id(), "file": path}), || format!("Wrote {path}."));
        Ok(())
    }
}
