//! Choosing a file: by the system's dialog, or by a typed path where there is none.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use device_models::parameter_file::EXTENSIONS;
use device_models::{Pending, Result};
use egui::{Button, Key, TextEdit, Ui};
use lucide_icons::Icon;

use super::{Dialog, Flow, verb_or_cancel};
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{self, faint, icon};
use crate::window::workspace::Workspace;

/// With no portal, rfd returns as if cancelled. Nobody cancels this fast.
const TOO_QUICK: Duration = Duration::from_millis(600);

pub struct Chosen {
    pub path: PathBuf,
    pub note: String,
    /// Whether the dialog's one option was ticked.
    pub option: bool,
}

type Consequence = Box<dyn FnMut(&mut Workspace, Chosen) -> Result<()>>;

pub struct FileDialog {
    title: String,
    verb: String,
    saving: bool,
    /// What the system's dialog offers: a name for the files, and their extensions.
    filter: (&'static str, &'static [&'static str]),
    path: String,
    note: Option<String>,
    option: Option<(String, bool)>,
    browsing: Option<(Instant, Pending<Option<PathBuf>>)>,
    message: Option<(Tone, String)>,
    fresh: bool,
    /// An error keeps the dialog open.
    then: Consequence,
}

impl FileDialog {
    /// The system's dialog opens at once.
    pub fn to_read(
        title: &str,
        verb: &str,
        workspace: &Workspace,
        then: impl FnMut(&mut Workspace, Chosen) -> Result<()> + 'static,
    ) -> Self {
        let folder = format!("{}{}", workspace.usual_folder().display(), std::path::MAIN_SEPARATOR);
        Self {
            verb: verb.to_owned(),
            saving: false,
            note: None,
            ..Self::to_write(title, Path::new(&folder), None, None, then)
        }
    }

    pub fn to_write(
        title: &str,
        suggested: &Path,
        note: Option<String>,
        option: Option<String>,
        then: impl FnMut(&mut Workspace, Chosen) -> Result<()> + 'static,
    ) -> Self {
        Self {
            title: title.to_owned(),
            verb: "Save file".to_owned(),
            saving: true,
            filter: ("Parameter files", EXTENSIONS),
            path: suggested.display().to_string(),
            note: Some(note.unwrap_or_default()),
            option: option.map(|text| (text, false)),
            browsing: None,
            message: None,
            fresh: true,
            then: Box::new(then),
        }
    }

    /// For files other than parameter files, which take no note.
    pub fn of_kind(self, name: &'static str, extensions: &'static [&'static str]) -> Self {
        Self { filter: (name, extensions), note: None, ..self }
    }

    fn typed_path(&self) -> PathBuf {
        // Windows' "Copy as path" adds the quotes.
        let typed = Path::new(self.path.trim().trim_matches('"'));
        let home = typed.strip_prefix("~").ok().zip(std::env::home_dir());
        let path = home.map_or(typed.to_owned(), |(rest, home)| home.join(rest));
        let path = std::path::absolute(&path).unwrap_or(path);
        match self.filter.1.first() {
            Some(usual) if self.saving && path.extension().is_none() && !path.is_dir() => path.with_extension(usual),
            _ => path,
        }
    }

    fn browse(&mut self, workspace: &Workspace) {
        let path = self.typed_path();
        let folder = if path.is_dir() { &path } else { path.parent().unwrap_or(&path) };
        let dialog = rfd::AsyncFileDialog::new()
            .set_title(&self.title)
            .set_directory(folder)
            .add_filter(self.filter.0, self.filter.1);
        // Begun here, as some systems demand, but awaited off the window's thread.
        let choice: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = match self.saving {
            true => Box::pin(dialog.set_file_name(path.file_name().unwrap_or_default().to_string_lossy()).save_file()),
            false => Box::pin(dialog.add_filter("All files", &["*"]).pick_file()),
        };
        let chosen = workspace
            .in_background("file dialog", || Ok(pollster::block_on(choice).map(|file| file.path().to_owned())));
        self.browsing = Some((Instant::now(), chosen));
    }

    /// Whether the system's dialog has just named a file.
    fn take_browsed(&mut self) -> bool {
        let Some((since, result)) = self.browsing.as_ref().and_then(|(since, pending)| Some((*since, pending.take()?)))
        else {
            return false;
        };
        self.browsing = None;
        match result.ok().flatten() {
            Some(path) => {
                self.path = path.display().to_string();
                return true;
            }
            None if since.elapsed() < TOO_QUICK => {
                self.message = Some((Tone::Plain, "This desktop offers no file dialog. Type the path.".to_owned()));
            }
            None => {}
        }
        false
    }

    /// Whether Enter was pressed in it.
    fn path_row(&mut self, ui: &mut Ui, workspace: &Workspace) -> bool {
        ui.label(faint("Path"));
        ui.horizontal(|ui| {
            let width = ui.available_width() - 112.0;
            let field = ui.add(TextEdit::singleline(&mut self.path).desired_width(width)).accessible_name("File path");
            if self.fresh && !ui.is_sizing_pass() {
                self.fresh = false;
                field.request_focus();
                if !self.saving && !workspace.typed_paths_only {
                    self.browse(workspace);
                }
            }
            let can_browse = self.browsing.is_none() && !workspace.typed_paths_only;
            if ui.add_enabled_ui(can_browse, |ui| widgets::button(ui, Icon::FolderOpen, "Browse…")).inner.clicked() {
                self.browse(workspace);
            }
            field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
        })
        .inner
    }

    /// Whether one was picked.
    fn recent_files(&mut self, ui: &mut Ui, workspace: &Workspace) -> bool {
        let fits = |path: &&PathBuf| {
            self.filter.1.iter().any(|extension| device_models::text_file::has_extension(path, extension))
        };
        let recent: Vec<String> = workspace
            .preferences
            .recent_files
            .iter()
            .filter(fits)
            .take(5)
            .map(|path| path.display().to_string())
            .collect();
        if !recent.is_empty() {
            ui.add_space(GAP);
            widgets::caption(ui, "Recent files");
        }
        let mut picked = false;
        for path in recent {
            if ui
                .add(Button::new((icon(Icon::FileText), path.as_str())).frame_when_inactive(false).truncate())
                .accessible_name(&path)
                .clicked()
            {
                (self.path, picked) = (path, true);
            }
        }
        picked
    }
}

impl Dialog for FileDialog {
    fn title(&self) -> String {
        self.title.clone()
    }

    fn width(&self) -> f32 {
        580.0
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        let mut go = self.take_browsed() && !self.saving;
        let entered = self.path_row(ui, workspace);
        if let Some(note) = &mut self.note {
            ui.label(faint("Note"));
            let field = TextEdit::multiline(note)
                .desired_rows(2)
                .desired_width(f32::INFINITY)
                .hint_text("Which machine and axis, and why");
            ui.add(field).accessible_name("Note");
        }
        if let Some((text, ticked)) = &mut self.option {
            ui.checkbox(ticked, text.as_str());
        }
        go |= !self.saving && self.recent_files(ui, workspace);
        let path = self.typed_path();
        // Replacing a file takes the button that says so; Enter is not enough.
        let replaces = self.saving && path.is_file();
        go |= entered && !replaces;
        if let Some((tone, text)) = self
            .message
            .clone()
            .or(replaces.then(|| (Tone::Caution, "This file exists, and will be replaced.".to_owned())))
        {
            ui.add_space(GAP / 2.0);
            widgets::banner(ui, tone, &text, |_| ());
        }
        let ready = if self.path.trim().is_empty() || path.is_dir() { Err("Name a file.".to_owned()) } else { Ok(()) };
        match verb_or_cancel(ui, if replaces { "Replace file" } else { &self.verb }, ready.clone()) {
            Some(false) => return Flow::Close,
            Some(true) => {}
            None if go && ready.is_ok() => {}
            None => return Flow::Stay,
        }
        let chosen = Chosen {
            path,
            note: self.note.clone().unwrap_or_default(),
            option: self.option.as_ref().is_some_and(|(_, ticked)| *ticked),
        };
        match (self.then)(workspace, chosen) {
            Ok(()) => Flow::Close,
            Err(error) => {
                self.message = Some((Tone::Bad, error.to_string()));
                Flow::Stay
            }
        }
    }
}
