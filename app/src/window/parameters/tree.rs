//! The menu tree.

use std::collections::HashSet;

use device_models::profile::Dictionary;
use egui::{Atom, Button, ScrollArea, Ui, vec2};
use lucide_icons::Icon;

use super::grid::{Menu, is_in_menu};
use crate::window::theme::Tone;
use crate::window::widgets::icon;
use crate::window::workspace::Sheet;

const INDENT: f32 = 12.0;
const ARROW_WIDTH: f32 = 18.0;

#[derive(Default)]
pub struct Branch {
    path: String,
    children: Vec<Branch>,
    open: bool,
    has_settings: bool,
}

impl Branch {
    pub fn of(dictionary: &Dictionary) -> Self {
        let mut root = Self::default();
        for (_, parameter) in dictionary.iter().filter(|(_, parameter)| !parameter.menu.is_empty()) {
            let menu = &parameter.menu;
            let mut branch = &mut root;
            for end in menu.match_indices('/').map(|(at, _)| at).chain([menu.len()]) {
                // From the end, since neighbouring parameters mostly share their menu.
                let at = branch.children.iter().rposition(|child| child.path == menu[..end]).unwrap_or_else(|| {
                    branch.children.push(Self { path: menu[..end].to_owned(), ..Self::default() });
                    branch.children.len() - 1
                });
                branch = &mut branch.children[at];
                branch.has_settings |= parameter.is_backed_up();
            }
        }
        root
    }

    /// Every menu below this one.
    pub fn paths(&self) -> Vec<String> {
        self.children.iter().flat_map(|child| std::iter::once(child.path.clone()).chain(child.paths())).collect()
    }
}

struct View<'a> {
    /// `None` while a search covers every menu.
    current: Option<&'a Menu>,
    with_edits: HashSet<&'a str>,
    settings_only: bool,
    clicked: Option<Menu>,
}

pub(super) fn show(ui: &mut Ui, sheet: &mut Sheet) {
    let (dictionary, edits) = (sheet.dictionary(), sheet.model.lock().edits());
    let settings_only = sheet.target().is_none();
    let grid = &mut sheet.grid;
    let with_edits = edits.iter().map(|(id, _)| dictionary[*id].menu.as_str()).collect();
    let mut view =
        View { current: grid.search.trim().is_empty().then_some(&grid.menu), with_edits, settings_only, clicked: None };
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing = vec2(0.0, 1.0);
        ui.spacing_mut().button_padding.x = 4.0;
        view.entry(ui, Menu::All, Some(Icon::List), false);
        view.entry(ui, Menu::Favourites, Some(Icon::Star), false);
        ui.separator();
        view.children(ui, &mut grid.tree, 0.0);
    });
    if let Some(menu) = view.clicked {
        grid.menu = menu;
        grid.search.clear();
    }
}

impl View<'_> {
    fn children(&mut self, ui: &mut Ui, parent: &mut Branch, depth: f32) {
        let settings_only = self.settings_only;
        let is_listed = |branch: &Branch| branch.has_settings || !settings_only;
        for branch in parent.children.iter_mut().filter(|branch| is_listed(branch)) {
            ui.horizontal(|ui| {
                ui.add_space(depth * INDENT);
                if branch.children.iter().any(is_listed) {
                    let (arrow, verb) =
                        if branch.open { (Icon::ChevronDown, "Collapse") } else { (Icon::ChevronRight, "Expand") };
                    let toggle = Button::new(icon(arrow).weak()).frame(false).min_size(vec2(ARROW_WIDTH, 20.0));
                    branch.open ^= ui.add(toggle).accessible_name(format!("{verb} {}", branch.path)).clicked();
                } else {
                    ui.add_space(ARROW_WIDTH);
                }
                let edited = self.with_edits.iter().any(|menu| is_in_menu(menu, &branch.path));
                branch.open |= self.entry(ui, Menu::Path(branch.path.clone()), None, edited);
            });
            if branch.open {
                self.children(ui, branch, depth + 1.0);
            }
        }
    }

    /// Whether it was clicked.
    fn entry(&mut self, ui: &mut Ui, menu: Menu, glyph: Option<Icon>, edited: bool) -> bool {
        let title = menu.title().rsplit('/').next().unwrap_or_default().to_owned();
        let mut face = egui::Atoms::new((title, Atom::grow()));
        glyph.inspect(|glyph| face.push_left(icon(*glyph).weak()));
        if edited {
            face.push_right(icon(Icon::Pencil).size(11.0).color(Tone::Caution.color(ui)));
        }
        let button =
            Button::selectable(self.current == Some(&menu), face).truncate().min_size(vec2(ui.available_width(), 22.0));
        let clicked = ui.add(button).accessible_name(format!("Menu {}", menu.title())).clicked();
        self.clicked = self.clicked.take().or(clicked.then_some(menu));
        clicked
    }
}
