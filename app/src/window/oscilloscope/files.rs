//! Opening and saving captures, and exporting the picture.

use std::path::Path;
use std::sync::Arc;

use device_models::capture::{self, Opened};
use device_models::text_file::{self, has_extension};
use device_models::{Error, Result};
use egui::Ui;
use lucide_icons::Icon;

use super::offers::NO_CAPTURE;
use super::{picture, printing};
use crate::window::command::{Command, Offer};
use crate::window::dialogs::FileDialog;
use crate::window::menus;
use crate::window::tabs::{Tab, Views};
use crate::window::theme::Tone;
use crate::window::widgets::icon;
use crate::window::workspace::Workspace;

type Saver = fn(&mut Workspace, &Path) -> Result<()>;

const SAVED_AS: [(&str, &str, &[&str], Saver); 4] = [
    ("Save the capture…", "Captures", &["json"], save),
    ("Export as CSV…", "Tables", &["csv"], save),
    ("Export as PNG…", "Pictures", &["png"], export),
    ("Export as SVG…", "Pictures", &["svg"], export),
];

pub fn file_offers(workspace: &Workspace) -> Vec<Offer> {
    let has_samples = !workspace.oscilloscope.capture.is_empty();
    let opening = [("Open a capture or CSV…", false), ("Lay a file under it…", true)].map(|(title, as_underlay)| {
        let ask = move |_: &mut Views, workspace: &mut Workspace| {
            let dialog =
                FileDialog::to_read(title.trim_end_matches('…'), "Open", workspace, move |workspace, chosen| {
                    std::fs::metadata(&chosen.path)
                        .map_err(|error| Error::Invalid(format!("Cannot read it: {error}.")))?;
                    workspace.open_capture(&chosen.path, as_underlay);
                    Ok(())
                });
            workspace.open_dialog(dialog.of_kind("Captures and tables", &["json", "csv", "tsv", "txt"]));
        };
        Offer::new(Icon::FolderOpen, title, ask).only_if(has_samples || !as_underlay, NO_CAPTURE)
    });
    let saving = SAVED_AS.map(|(title, kind, extensions, saver)| {
        let ask = move |_: &mut Views, workspace: &mut Workspace| {
            let name = format!("capture-{}.{}", jiff::ZonedDateTime::now().strftime("%Y-%m-%d-%H%M%S"), extensions[0]);
            let (title, path) = (title.trim_end_matches('…'), workspace.usual_folder().join(name));
            let dialog =
                FileDialog::to_write(title, &path, None, None, move |workspace, chosen| saver(workspace, &chosen.path));
            workspace.open_dialog(dialog.of_kind(kind, extensions));
        };
        Offer::new(Icon::Save, title, ask).only_if(has_samples, NO_CAPTURE)
    });
    opening.into_iter().chain(saving).collect()
}

pub fn menu(ui: &mut Ui, workspace: &mut Workspace) {
    let menu = ui.menu_button((icon(Icon::FolderOpen), "Files"), |ui| {
        file_offers(workspace).into_iter().for_each(|offer| menus::item(ui, offer, workspace));
    });
    menu.response.accessible_name("Capture files");
}

impl Workspace {
    /// A damaged file opens as far as it can be read, and says so.
    pub fn open_capture(&mut self, path: &Path, as_underlay: bool) {
        let (name, path) = (path.file_name().unwrap_or_default().to_string_lossy().into_owned(), path.to_owned());
        let pending = self.in_background("open a capture", move || Ok(capture::open(&path)?));
        self.when_done(None, pending, move |workspace, result| {
            let Some(Opened { mut capture, damage }) = workspace.or_complain(result) else { return };
            workspace.notice = None;
            if let Some(damage) = damage {
                capture.notes.insert(0, "The file is damaged; this is what could be read.".to_owned());
                workspace.tell(Tone::Caution, damage.to_string());
            }
            let scope = &mut workspace.oscilloscope;
            let is_shown = |trace: &capture::Trace| {
                scope.capture.traces.iter().any(|it| it.name == trace.name && it.unit == trace.unit)
            };
            if !as_underlay {
                scope.show_capture(Arc::new(capture));
                scope.file_name = Some(name);
            } else if capture.traces.iter().any(is_shown) {
                scope.lay_under(Some(Arc::new(capture)));
            } else {
                workspace.tell(Tone::Caution, format!("{name} has none of the channels shown, in the same units."));
            }
            workspace.commands.push(Command::Show(Tab::Oscilloscope));
        });
    }

    fn write_in_background(&mut self, path: &Path, write: impl FnOnce(&Path) -> Result<()> + Send + 'static) {
        let (done, path) = (format!("Saved {}.", path.display()), path.to_owned());
        let pending = self.in_background("save a capture", move || write(&path));
        self.when_done(None, pending, move |workspace, result| {
            if workspace.or_complain(result).is_some() {
                workspace.tell(Tone::Good, done);
            }
        });
    }
}

fn save(workspace: &mut Workspace, path: &Path) -> Result<()> {
    let capture = workspace.oscilloscope.capture.clone();
    workspace.write_in_background(path, move |path| Ok(capture::save(&capture, path)?));
    Ok(())
}

fn export(workspace: &mut Workspace, path: &Path) -> Result<()> {
    if !has_extension(path, "png") && !has_extension(path, "svg") {
        return Err(Error::Invalid("End the name in .png or .svg.".to_owned()));
    }
    let picture = picture::of(&workspace.ctx, &mut workspace.oscilloscope).map_err(Error::Invalid)?;
    workspace.write_in_background(path, move |path| {
        let bytes =
            if has_extension(path, "svg") { printing::svg(&picture).into_bytes() } else { printing::png(&picture)? };
        Ok(text_file::write_bytes(path, &bytes)?)
    });
    Ok(())
}
