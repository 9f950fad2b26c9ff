//! The Profile editor tab: a profile's parameters in a list, and the selected one in a form.

mod files;
mod form;
mod list;
mod start;

use std::sync::atomic::{AtomicU64, Ordering};

use device_models::profile::Catalogue;
use device_models::profile::draft::{Draft, Faults, Field, KeptDraft};
use egui::{Align, Button, CentralPanel, Frame, Layout, Margin, Panel, TextEdit, Ui};
use lucide_icons::Icon;

use super::command::Offer;
use super::theme::{GAP, Tone};
use super::widgets::{self, faint, icon};
use super::workspace::Workspace;
use crate::wording::{capitalised, count};

/// Below this width the buttons show icons alone.
const WIDTH_FOR_LABELS: f32 = 640.0;

#[derive(Default)]
pub struct ProfileEditor {
    open: Option<Open>,
    start: start::Start,
    /// Save and Undo are then meant for the profile, not for the active device.
    pub is_in_front: bool,
}

struct Open {
    draft: Draft,
    /// The draft's text when it was last opened or saved.
    saved: String,
    is_changed: bool,
    /// It differs after each change, and from that of any other draft.
    revision: u64,
    faults: Faults,
    selected: Option<usize>,
    show_inherited: bool,
    search: String,
    scroll_to_selected: bool,
    focus_name: bool,
}

/// What the user asked for in the tab that needs the workspace.
#[derive(Clone, Copy)]
pub enum Wish {
    New,
    Open,
    Save,
    SaveAs,
    Close,
    Connect,
    Add,
    Remove,
    UndoRemoval,
    Redo,
}

const OPENING: (Wish, Icon, &str) = (Wish::Open, Icon::FolderOpen, "Open a profile or register map…");
const FOR_THE_FILE: [(Wish, Icon, &str); 4] = [
    (Wish::Save, Icon::Save, "Save profile"),
    (Wish::SaveAs, Icon::SaveAll, "Save profile as…"),
    (Wish::Connect, Icon::Plug, "Connect with it…"),
    (Wish::Close, Icon::X, "Close profile"),
];
const FOR_THE_LIST: [(Wish, Icon, &str); 3] = [
    (Wish::Add, Icon::Plus, "Add"),
    (Wish::Remove, Icon::Trash2, "Remove"),
    (Wish::UndoRemoval, Icon::Undo2, "Undo removal"),
];

fn next_revision() -> u64 {
    static COUNT: AtomicU64 = AtomicU64::new(1);
    COUNT.fetch_add(1, Ordering::Relaxed)
}

impl Open {
    fn new(draft: Draft, catalogue: &Catalogue) -> Self {
        let selected = draft.entries().first().filter(|(_, entry)| entry.is_own()).map(|(index, _)| *index);
        Self {
            saved: draft.text(),
            is_changed: false,
            revision: next_revision(),
            faults: draft.check(catalogue),
            selected,
            show_inherited: false,
            search: String::new(),
            scroll_to_selected: false,
            focus_name: false,
            draft,
        }
    }

    fn recheck(&mut self, catalogue: &Catalogue) {
        self.faults = self.draft.check(catalogue);
        self.revision = next_revision();
        self.is_changed = self.draft.text() != self.saved;
    }

    fn go_to(&mut self, index: usize) {
        self.show_inherited |= !self.draft.entry(index).is_own();
        self.search.clear();
        (self.selected, self.scroll_to_selected) = (Some(index), true);
    }

    fn is_saved(&self) -> bool {
        !self.is_changed && self.draft.path().is_some()
    }
}

impl ProfileEditor {
    pub fn revision(&self) -> u64 {
        self.open.as_ref().map_or(0, |open| open.revision)
    }

    pub fn unsaved(&self) -> Option<KeptDraft> {
        self.open.as_ref().filter(|open| open.is_changed).map(|open| open.draft.kept())
    }

    /// What closing it would lose.
    pub fn at_stake(&self) -> Option<String> {
        let open = self.open.as_ref().filter(|open| open.is_changed)?;
        Some(format!("The profile {} has changes that are not saved.", open.draft.name.trim()))
    }

    /// `Err` says why it cannot be done now.
    pub fn availability(&self, wish: Wish) -> Result<(), String> {
        let refusal = match (wish, &self.open) {
            (Wish::New | Wish::Open, _) => None,
            (Wish::Redo, _) => Some("There is nothing to redo."),
            (_, None) => Some("Create or open a profile first."),
            (Wish::Save | Wish::SaveAs, Some(open)) if open.faults != Faults::default() => {
                Some("Mend the faults first.")
            }
            (Wish::Connect, Some(open)) if !open.is_saved() => Some("Save the profile first."),
            (Wish::Remove, Some(open)) if open.selected.is_none() => Some("Select a parameter first."),
            (Wish::UndoRemoval, Some(open)) if open.draft.last_removed().is_none() => Some("Nothing has been removed."),
            _ => None,
        };
        refusal.map_or(Ok(()), |reason| Err(reason.to_owned()))
    }
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    if workspace.profile_editor.open.is_none() {
        return start::show(ui, workspace);
    }
    let padded = Frame::new().inner_margin(Margin::symmetric(GAP as i8, 6));
    let mut edited = false;
    Panel::top("profile").frame(padded).show(ui, |ui| {
        ui.horizontal(|ui| file_row(ui, workspace));
        workspace.profile_editor.open.iter_mut().for_each(|open| edited |= head(ui, open));
    });
    let Some(open) = &mut workspace.profile_editor.open else { return };
    let width = (ui.available_width() * 0.42).clamp(310.0, 440.0);
    Panel::right("parameter form").frame(padded).resizable(false).exact_size(width).show(ui, |ui| {
        edited |= form::show(ui, open);
    });
    Panel::top("parameter tools").frame(padded).show_separator_line(false).show(ui, |ui| {
        ui.horizontal_wrapped(|ui| {
            FOR_THE_LIST.into_iter().for_each(|it| drop(offer(workspace, it).button(ui, workspace)));
            workspace.profile_editor.open.iter_mut().for_each(|open| list::filters(ui, open));
        });
    });
    let Some(open) = &mut workspace.profile_editor.open else { return };
    fault_summary(ui, open);
    CentralPanel::default().frame(Frame::new().inner_margin(Margin { left: 4, ..Margin::ZERO })).show(ui, |ui| {
        list::show(ui, open);
    });
    if edited {
        open.recheck(&workspace.connector.catalogue);
        ui.ctx().request_repaint();
    }
}

fn offer(workspace: &Workspace, (wish, glyph, label): (Wish, Icon, &str)) -> Offer {
    Offer::new(glyph, label, move |_, it| it.edit_profile(wish)).when(workspace.profile_editor.availability(wish))
}

pub fn offers(workspace: &Workspace) -> Vec<Offer> {
    let opening = [(Wish::New, Icon::FilePenLine, "New profile…"), OPENING];
    opening.into_iter().chain(FOR_THE_FILE).chain(FOR_THE_LIST).map(|it| offer(workspace, it)).collect()
}

fn file_row(ui: &mut Ui, workspace: &mut Workspace) {
    let roomy = ui.available_width() > WIDTH_FOR_LABELS;
    for (wish, glyph, label) in FOR_THE_FILE {
        let offer = offer(workspace, (wish, glyph, label));
        match roomy {
            true => offer.button(ui, workspace),
            false => offer.hint(label).trigger(ui, workspace, Button::new(icon(glyph))),
        };
    }
    let Some(open) = &workspace.profile_editor.open else { return };
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        match open.is_saved() {
            true => widgets::state(ui, Icon::CircleCheck, Tone::Good, "Saved"),
            false => widgets::state(ui, Icon::Pencil, Tone::Caution, "Not saved"),
        };
        open.draft.path().map(|path| widgets::line(ui, faint(path.display().to_string())));
    });
}

/// The profile's own names, and its faults. Says whether a name changed.
fn head(ui: &mut Ui, open: &mut Open) -> bool {
    let (draft, mut edited) = (&mut open.draft, false);
    let width = (ui.available_width() / 6.0).min(160.0);
    ui.horizontal(|ui| {
        for (label, text) in [("Name", &mut draft.name), ("Maker", &mut draft.vendor), ("Id", &mut draft.id)] {
            ui.label(faint(label));
            let name = format!("Profile {}", label.to_lowercase());
            edited |= ui.add(TextEdit::singleline(text).desired_width(width)).accessible_name(name).changed();
        }
        draft.parent().map(|parent| widgets::line(ui, faint(format!("Extends {}", parent.title()))));
    });
    if let Some(cause) = &open.faults.profile {
        widgets::banner(ui, Tone::Bad, &sentence(cause), |_| ());
    }
    edited
}

/// Below the list, so that the form does not move while a fault comes and goes.
fn fault_summary(ui: &mut Ui, open: &mut Open) {
    let Some((&index, found)) = open.faults.entries.first_key_value() else { return };
    let text = format!(
        "{} to mend. {}: {}.",
        count(open.faults.entries.len(), "parameter"),
        open.draft.entry(index).text(Field::Name),
        found.values().next().map_or("", |cause| cause.trim_end_matches('.'))
    );
    Panel::bottom("profile faults").frame(Frame::new().inner_margin(4)).show_separator_line(false).show(ui, |ui| {
        widgets::banner(ui, Tone::Bad, &text, |ui| {
            if open.selected != Some(index) && ui.button("Show it").clicked() {
                open.go_to(index);
            }
        });
    });
}

fn sentence(cause: &str) -> String {
    format!("{}.", capitalised(cause.trim_end_matches('.')))
}
