//! The Parameters tab: menu tree, search, grid and details.

mod details;
mod grid;
mod keys;
mod table;
mod tree;
mod value_cell;

use device_models::model::Connection;
use device_models::profile::ParameterId;
use device_models::value::Value;
use egui::{Align, CentralPanel, Frame, Key, Layout, Margin, Panel, TextEdit, Ui};
pub use grid::Grid;
use grid::{Filter, Menu};
use lucide_icons::Icon;

use super::command::Command;
use super::theme::{GAP, Tone};
use super::widgets::{self, choice, faint, icon};
use super::workspace::{Scope, Sheet, SheetId, Workspace};
use crate::wording::count;

/// Below this width the menu tree gives way to a drop-down list.
const WIDTH_FOR_TREE: f32 = 800.0;

/// Below this height the details leave most of it to the rows.
const LOW: f32 = 300.0;

/// What the user did in the tab that needs more than the sheet.
enum Wish {
    Begin(ParameterId),
    CommitEditor,
    Set(ParameterId, Value),
    Star(ParameterId),
    Paste(String),
    ChooseReference,
    WriteEdits,
    Do(Command),
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let keys_are_free = !workspace.has_dialog();
    let Some(sheet) = workspace.sheets.iter_mut().find(|sheet| Some(sheet.id) == workspace.active) else {
        return widgets::empty_view(ui, "Connect a device or open a file to see its parameters.");
    };
    let no_favourites = Default::default();
    let favourites = workspace.preferences.favourites.get(sheet.profile.id()).unwrap_or(&no_favourites);
    let (id, mut wishes) = (sheet.id, Vec::new());
    let padded = Frame::new().inner_margin(Margin::symmetric(GAP as i8, 6));

    let roomy = ui.available_width() > WIDTH_FOR_TREE;
    if roomy {
        Panel::left("menu tree")
            .frame(padded)
            .default_size(196.0)
            .size_range(120.0..=400.0)
            .show(ui, |ui| tree::show(ui, sheet));
    }
    Panel::top("search")
        .frame(padded)
        .show_separator_line(false)
        .show(ui, |ui| search_row(ui, sheet, roomy, &mut wishes));
    grid::update_rows(sheet, favourites);
    if keys_are_free {
        keys::take(ui, sheet, &mut wishes);
    }
    banners(ui, sheet, &mut wishes);
    let (name, height) = if ui.available_height() < LOW { ("low details", 60.0) } else { ("details", 104.0) };
    let most = (ui.available_height() * 0.5).max(40.0);
    Panel::bottom(name).frame(padded).resizable(true).default_size(height).size_range(40.0..=most).show(ui, |ui| {
        details::show(ui, sheet, &mut wishes);
    });
    let rows = CentralPanel::default().frame(Frame::new().inner_margin(Margin { left: 4, ..Margin::ZERO }));
    let context_menu = rows.show(ui, |ui| table::show(ui, sheet, favourites, &mut wishes)).inner;
    for row in context_menu {
        row.context_menu(|ui| {
            use Command::*;
            super::menus::items(ui, workspace, &[&[Read, Write], &[Copy, Paste], &[Favourite, Watch]]);
        });
    }

    for wish in wishes {
        match wish {
            Wish::Begin(parameter) => {
                workspace.commit_editor();
                workspace.sheet_mut(id).into_iter().for_each(|sheet| value_cell::begin(sheet, parameter));
            }
            Wish::CommitEditor => workspace.commit_editor(),
            Wish::Set(parameter, value) => workspace.set_values(id, vec![(parameter, value)]),
            Wish::Star(parameter) => workspace.toggle_favourites(id, Some(parameter)),
            Wish::Paste(text) => workspace.paste(id, &text),
            Wish::ChooseReference => workspace.ask_for_reference(id),
            Wish::WriteEdits => workspace.write(id, Scope::Everything),
            Wish::Do(command) => workspace.commands.push(command),
        }
        ui.ctx().request_repaint();
    }
}

/// Selects a parameter in its own menu, whatever was searched for or filtered.
pub fn go_to(workspace: &mut Workspace, sheet: SheetId, id: ParameterId) {
    workspace.activate(sheet);
    let Some(sheet) = workspace.sheet_mut(sheet) else { return };
    let menu = Some(sheet.dictionary()[id].menu.clone()).filter(|menu| !menu.is_empty());
    let grid = &mut sheet.grid;
    (grid.menu, grid.filter, grid.search) = (menu.map_or(Menu::All, Menu::Path), Filter::None, String::new());
    grid::update_rows(sheet, &Default::default());
    let grid = &mut sheet.grid;
    grid.select(id, egui::Modifiers::NONE);
    (grid.scroll_to, grid.take_focus) = (grid.place_of(id), true);
}

fn search_row(ui: &mut Ui, sheet: &mut Sheet, roomy: bool, wishes: &mut Vec<Wish>) {
    let reference =
        sheet.reference.as_ref().map(|reference| reference.path.file_name().unwrap_or_default().display().to_string());
    let grid = &mut sheet.grid;
    ui.horizontal(|ui| {
        let width = (ui.available_width() * 0.34).min(320.0);
        let search = TextEdit::singleline(&mut grid.search)
            .prefix(icon(Icon::Search).weak())
            .hint_text("Name, address or description");
        let search = ui.add(search.desired_width(width)).accessible_name("Search");
        if std::mem::take(&mut grid.focus_search) {
            search.request_focus();
            value_cell::select_all(ui, search.id, &grid.search);
        }
        let pressed = |key| ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, key));
        if (search.lost_focus() && pressed(Key::Enter)) || (search.has_focus() && pressed(Key::ArrowDown)) {
            grid.enter_rows();
        }
        if !grid.search.is_empty() && widgets::icon_button(ui, Icon::X, "Clear the search").clicked() {
            grid.search.clear();
        }
        if !roomy {
            let menus = [Menu::All, Menu::Favourites].into_iter().chain(grid.tree.paths().into_iter().map(Menu::Path));
            let menus: Vec<_> = menus.map(|menu| (menu.clone(), menu.title().to_owned())).collect();
            choice(ui, "Menu", 120.0, &mut grid.menu, menus);
        }
        let from_file = format!("Differs from {}", reference.as_deref().unwrap_or("a file…"));
        let filters = [
            (Filter::None, "No filter"),
            (Filter::Edited, "Edited or not stored"),
            (Filter::NotDefault, "Differs from default"),
            (Filter::NotAsFile, &from_file),
        ];
        let changed = choice(
            ui,
            "Filter",
            if roomy { 180.0 } else { 110.0 },
            &mut grid.filter,
            filters.map(|(filter, text)| (filter, text.to_owned())),
        );
        if grid.filter == Filter::NotAsFile
            && (widgets::icon_button(ui, Icon::FolderOpen, "Choose the file").clicked()
                || (changed && reference.is_none()))
        {
            wishes.push(Wish::ChooseReference);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add_space(GAP / 2.0);
            // Half a number would mislead.
            if ui.available_width() > 110.0 {
                widgets::line(ui, faint(count(grid.rows.len(), "parameter")));
            }
        });
    });
}

/// What needs doing about this device or file, with the button that does it.
fn banners(ui: &mut Ui, sheet: &Sheet, wishes: &mut Vec<Wish>) {
    let model = sheet.model.lock();
    let (tally, is_file) = (model.tally(), sheet.target().is_none());
    let (edits, unstored, awaiting) = (tally.edited.len(), tally.unstored, tally.awaiting_restart);
    let (connection, doubt) = (model.connection.clone(), model.info.doubt.clone());
    let can_reset = model.offers(device_models::device::Feature::Action("reset")).is_ok();
    drop(model);
    let online = connection == Connection::Online;

    type Buttons = Vec<(&'static str, Wish)>;
    let mut shown: Vec<(Tone, String, Buttons)> = Vec::new();
    match connection {
        Connection::Lost(cause) => shown.push((
            Tone::Bad,
            format!("The link is lost; Drivedeck keeps trying, and keeps your edits. {cause}"),
            Vec::new(),
        )),
        Connection::Closed if !is_file => shown.push((
            Tone::Plain,
            "This device is not connected.".to_owned(),
            vec![("Connect it", Wish::Do(Command::Reconnect))],
        )),
        _ => shown.extend(doubt.map(|doubt| (Tone::Bad, doubt, vec![("Details…", Wish::Do(Command::TargetInfo))]))),
    }
    if edits > 0 {
        let mut buttons = Vec::from_iter(
            is_file
                .then_some(("Save the file", Wish::Do(Command::Save)))
                .or(online.then_some(("Write them…", Wish::WriteEdits))),
        );
        buttons.push(("Discard", Wish::Do(Command::Discard)));
        shown.push((
            Tone::Caution,
            format!("{} not {} yet.", count(edits, "edit"), if is_file { "saved" } else { "written" }),
            buttons,
        ));
    } else if online && unstored > 0 {
        let text = format!("{} written but not stored: a restart would lose that.", count(unstored, "value"));
        shown.push((Tone::Accent, text, vec![("Store now", Wish::Do(Command::Store))]));
    } else if online && awaiting > 0 {
        let buttons = Vec::from_iter(can_reset.then_some(("Reset now…", Wish::Do(Command::Reset))));
        shown.push((Tone::Accent, format!("{} will take effect after a restart.", count(awaiting, "value")), buttons));
    }
    if shown.is_empty() {
        return;
    }
    Panel::bottom("banners").frame(Frame::new().inner_margin(4)).show_separator_line(false).resizable(false).show(
        ui,
        |ui| {
            for (tone, text, buttons) in shown {
                widgets::banner(ui, tone, &text, |ui| {
                    wishes.extend(
                        buttons.into_iter().filter(|(label, _)| ui.button(*label).clicked()).map(|(_, wish)| wish),
                    )
                });
            }
        },
    );
}
