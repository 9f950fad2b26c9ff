//! The `firmware` commands.

mod load;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use device_models::jobs::firmware::image::Image;
use device_models::jobs::firmware::sample;
use device_models::{Result, text_file};
use serde_json::json;

use super::Context;
use super::terminal::{headed, table};
use crate::firmware_words;

#[derive(Subcommand)]
pub enum Firmware {
    /// Check an image, and print its segments and checksum
    Info(ImageArgs),
    /// Upgrade a device: check, back up, load, restart, restore
    Load(Box<load::Load>),
    /// Finish the upgrades that were cut off
    Resume(load::Resume),
    /// Write an image for the simulated devices
    Sample {
        file: PathBuf,
        /// The version that they will report
        #[arg(long, default_value = "2.0", value_name = "TEXT")]
        release: String,
    },
}

#[derive(Args)]
pub struct ImageArgs {
    /// Motorola S-record, Intel HEX or raw binary
    file: PathBuf,
    /// Take the file's own bytes, whatever they look like
    #[arg(long)]
    raw: bool,
}

impl ImageArgs {
    fn load(&self) -> Result<Image> {
        Ok(if self.raw { Image::load_raw(&self.file) } else { Image::load(&self.file) }?)
    }
}

impl Firmware {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Info(image) => info(&image.load()?, context),
            Self::Load(load) => load.run(context)?,
            Self::Resume(resume) => resume.run(context)?,
            Self::Sample { file, release } => {
                text_file::write(&file, &sample::text(&release))?;
                let path = file.display().to_string();
                context.terminal.result(|| json!({"file": path}), || format!("Saved a sample image to {path}."));
            }
        }
        Ok(())
    }
}

fn info(image: &Image, Context { terminal, .. }: &Context) {
    image.warnings.iter().for_each(|warning| terminal.warn(warning));
    let segments = image.segments.iter();
    terminal.result(
        || {
            let segments = segments.clone().map(|it| json!({"address": it.address, "length": it.data.len()}));
            json!({
                "format": image.format.title(), "header": image.header, "entry_point": image.entry_point,
                "segments": segments.collect::<Vec<_>>(), "length": image.size(), "crc32": image.crc32(),
            })
        },
        || {
            let facts = firmware_words::image_facts(image).into_iter().map(|(name, text)| [name.to_owned(), text]);
            let map = headed(["First", "Last", "Bytes"], segments.clone().map(firmware_words::segment));
            format!("{}\n\n{map}", table(facts))
        },
    );
}
