//! `show`, `convert` and `diff`.

use std::path::{Path, PathBuf};

use clap::Args;
use device_models::parameter_file::{Entry, Origin, ParameterFile, compare};
use device_models::profile::Catalogue;
use device_models::{Error, Result, jobs};
use serde_json::json;

use super::target::TargetArgs;
use super::terminal::{headed, table};
use super::values::unless_empty;
use super::{Context, Ending, differences};
use crate::wording::{capitalised, count};

fn load(path: &Path, profile: Option<&str>, context: &Context) -> Result<ParameterFile> {
    read_by(ParameterFile::load(path)?, profile, context)
}

/// The file as it stands or, given a profile, with that profile's names, types, labels and units.
fn read_by(file: ParameterFile, profile: Option<&str>, context: &Context) -> Result<ParameterFile> {
    file.warnings.iter().for_each(|warning| context.terminal.warn(warning));
    let catalogue = &context.connector.catalogue;
    // Labels and loose spellings need a profile to be understood.
    let is_loose = file.entries.iter().any(|entry| entry.value_type.is_none());
    let own = file.profile.as_ref().filter(|_| is_loose).and_then(|id| catalogue.by_id(id).ok());
    let Some(profile) = profile.map(|name| catalogue.load(name)).transpose()?.or(own) else { return Ok(file) };
    let dictionary = profile.dictionary(file.protocol).map_err(Error::Invalid)?;
    let values = file.match_to(&profile, &dictionary)?.values;
    let entries = values.iter().map(|(id, value, _)| Entry::new(&dictionary[*id], value)).collect();
    Ok(ParameterFile {
        entries,
        profile: file.profile.or(Some(profile.id().to_owned())),
        device: if file.device.is_empty() { profile.title() } else { file.device },
        protocol: Some(dictionary.protocol),
        origin: Origin(Some(dictionary)),
        ..file
    })
}

#[derive(Args)]
pub struct Convert {
    #[arg(value_name = "IN")]
    from: PathBuf,
    /// Its name ends in .json, .csv or .dcf
    #[arg(value_name = "OUT")]
    to: PathBuf,
    /// Read the file by this profile
    #[arg(long)]
    profile: Option<String>,
}

impl Convert {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let file = load(&self.from, self.profile.as_deref(), context)?;
        file.save(&self.to)?;
        let (saved, path) = (file.entries.len(), self.to.display().to_string());
        context.terminal.result(
            || json!({"file": path, "saved": saved}),
            || format!("Saved {} to {path}.", count(saved, "parameter")),
        );
        Ok(())
    }
}

#[derive(Args)]
pub struct Show {
    file: PathBuf,
    /// Read the file by this profile
    #[arg(long)]
    profile: Option<String>,
}

impl Show {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let file = load(&self.file, self.profile.as_deref(), context)?;
        context.terminal.result(|| file_json(&file), || file_text(&file));
        Ok(())
    }
}

fn file_json(file: &ParameterFile) -> serde_json::Value {
    let entry = |entry: &Entry| {
        let (address, unit) = (unless_empty(&entry.address), unless_empty(&entry.unit));
        let mut json = json!({"name": entry.name, "address": address, "value": entry.value.to_json(), "unit": unit});
        if let Some(label) = &entry.label {
            json["label"] = json!(label);
        }
        json
    };
    json!({
        "profile": file.profile,
        "device": file.device,
        "protocol": file.protocol,
        "node": file.node,
        "simulated": file.simulated,
        "identity": file.identity,
        "time": file.time,
        "note": file.note,
        "absent": file.absent,
        "missing": file.missing,
        "parameters": file.entries.iter().map(entry).collect::<Vec<_>>(),
    })
}

fn file_text(file: &ParameterFile) -> String {
    let mut head = vec![
        ["Device".to_owned(), format!("{}{}", file.device, if file.simulated { " (simulated)" } else { "" })],
        ["Profile".to_owned(), file.profile.clone().unwrap_or_default()],
        ["Saved".to_owned(), file.time.map(|time| time.to_string()).unwrap_or_default()],
    ];
    head.extend(file.identity.iter().map(|(field, value)| [capitalised(field.name()), value.clone()]));
    head.extend([["Note".to_owned(), file.note.clone()], ["Missing".to_owned(), file.missing.join(", ")]]);
    let rows = file
        .entries
        .iter()
        .map(|entry| [entry.address.clone(), entry.name.clone(), entry.describe(), entry.unit.clone()]);
    let head = table(head.into_iter().filter(|[_, value]| !value.is_empty()));
    format!("{head}\n\n{}", headed(["Address", "Name", "Value", "Unit"], rows)).trim_start().to_owned()
}

#[derive(Args)]
#[command(mut_arg("link", |link| link.required(false)))]
pub struct Diff {
    /// Two files, or one file and --link
    #[arg(required = true, num_args = 1..=2, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    target: TargetArgs,
}

impl Diff {
    pub(super) fn run(self, context: &Context) -> Result<Ending> {
        let terminal = &context.terminal;
        let (left, right) = match (&self.files[..], &self.target.link) {
            ([left, right], None) => {
                let (left, right) = (ParameterFile::load(left)?, ParameterFile::load(right)?);
                // A bare list of values is read by the other file's profile.
                let shared = match [left.profile.clone(), right.profile.clone()] {
                    [Some(id), None] | [None, Some(id)] if Catalogue::built_in_ids().contains(&id.as_str()) => Some(id),
                    _ => None,
                };
                let any_data_sheet = self.files.iter().any(|path| device_models::eds::is_data_sheet(path));
                let profile = self.target.profile.as_deref().or(shared.as_deref().filter(|_| !any_data_sheet));
                (read_by(left, profile, context)?, read_by(right, profile, context)?)
            }
            ([file], Some(_)) => self.device_and_file(file, context)?,
            _ => return Err(Error::Invalid("give two files, or --link and one file".to_owned())),
        };
        if let Some((left, right)) = left.profile.as_ref().zip(right.profile.as_ref()).filter(|(a, b)| a != b) {
            terminal.warn(format!("the files are for different devices: {left} and {right}"));
        }
        let differences = compare(&left, &right);
        terminal.result(
            || json!({"left": left.source, "right": right.source, "differences": differences::as_json(&differences, ["left", "right"])}),
            || match differences.is_empty() {
                true => format!("No differences in {}.", count(left.entries.len(), "parameter")),
                false => differences::as_table(&differences, [&left.source, &right.source]),
            },
        );
        Ok(if differences.is_empty() { Ending::Done } else { Ending::Differences })
    }

    /// The device's values for the settings that the file names, and the file's.
    fn device_and_file(&self, path: &Path, context: &Context) -> Result<(ParameterFile, ParameterFile)> {
        let file = load(path, None, context)?;
        let named = self.target.name(context)?;
        let dictionary = &named.dictionary;
        let matched = file.match_to(&named.profile, dictionary)?;
        matched
            .skipped
            .iter()
            .for_each(|skipped| context.terminal.warn(format!("{}: {}", skipped.name, skipped.reason)));
        let settings = matched.values.into_iter().filter(|(id, ..)| dictionary[*id].is_backed_up());
        let mut wanted: Vec<_> = settings.map(|(id, value, _)| (id, value)).collect();
        if wanted.is_empty() && !dictionary.configuration().is_empty() {
            return Err(Error::Invalid(format!("{}: it holds no setting of this device", file.source)));
        }

        let mut device = named.connect(context)?;
        file.follow_node(device.endpoint().node, dictionary, &mut wanted);
        device.model().lock().info.doubt.iter().for_each(|doubt| context.terminal.warn(doubt));
        let readings = jobs::read_all(&mut device, &wanted.iter().map(|(id, _)| *id).collect::<Vec<_>>())?;
        if let Some((_, error)) = readings.failed.into_iter().next() {
            return Err(error);
        }
        let side = |source: &str, values| ParameterFile {
            source: source.to_owned(),
            ..ParameterFile::of_type(dictionary, values)
        };
        Ok((side("device", &readings.values), side(&file.source, &wanted)))
    }
}
