//! The menu tree.

use device_models::profile::{Dictionary, ParameterId};
use egui::{Atom, Button, ScrollArea, Ui, vec2};
use lucide_icons::Icon;

use super::grid::Menu;
use crate::window::long_list;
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
    /// The first and last of each unbroken run of its parameters, with those below it.
    runs: Vec<[ParameterId; 2]>,
}

impl Branch {
    pub fn of(dictionary: &Dictionary) -> Self {
        let mut root = Self::default();
        let mut previous = None;
        for (id, parameter) in dictionary.iter() {
            let (menu, previous) = (&parameter.menu, previous.replace(id));
            let mut branch = &mut root;
            for end in menu.match_indices('/').map(|(at, _)| at).chain((!menu.is_empty()).then_some(menu.len())) {
                // From the end, since neighbouring parameters mostly share their menu.
                let at = branch.children.iter().rposition(|child| child.path == menu[..end]).unwrap_or_else(|| {
                    branch.children.push(Self { path: menu[..end].to_owned(), ..Self::default() });
                    branch.children.len() - 1
                });
                branch = &mut branch.children[at];
                branch.has_settings |= parameter.is_backed_up();
                match branch.runs.last_mut() {
                    Some([_, last]) if Some(*last) == previous => *last = id,
                    _ => branch.runs.push([id, id]),
                }
            }
        }
        root
    }

    /// `ids` are in ascending order.
    fn holds_any(&self, ids: &[ParameterId]) -> bool {
        self.runs.iter().any(|[first, last]| ids.get(ids.partition_point(|id| id < first)).is_some_and(|id| id <= last))
    }

    /// Every menu below this one.
    pub fn paths(&self) -> Vec<String> {
        self.children.iter().flat_map(|child| std::iter::once(child.path.clone()).chain(child.paths())).collect()
    }
}

struct View<'a> {
    /// `None` while a search covers every menu.
    current: Option<&'a Menu>,
    edited: &'a [ParameterId],
    row_height: Option<f32>,
    settings_only: bool,
    clicked: Option<Menu>,
}

pub(super) fn show(ui: &mut Ui, sheet: &mut Sheet) {
    let edited = sheet.model.lock().tally().edited.clone();
    let settings_only = sheet.target().is_none();
    let grid = &mut sheet.grid;
    let current = grid.search.trim().is_empty().then_some(&grid.menu);
    let mut view = View { current, edited: &edited, row_height: None, settings_only, clicked: None };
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
    fn is_listed(&self, branch: &Branch) -> bool {
        branch.has_settings || !self.settings_only
    }

    fn children(&mut self, ui: &mut Ui, parent: &mut Branch, depth: f32) {
        for branch in &mut parent.children {
            if !self.is_listed(branch) {
                continue;
            }
            let mut height = self.row_height;
            long_list::row(ui, &mut height, |ui| drop(ui.horizontal(|ui| self.branch(ui, branch, depth))));
            self.row_height = height;
            if branch.open {
                self.children(ui, branch, depth + 1.0);
            }
        }
    }

    fn branch(&mut self, ui: &mut Ui, branch: &mut Branch, depth: f32) {
        ui.add_space(depth * INDENT);
        if branch.children.iter().any(|child| self.is_listed(child)) {
            let (arrow, verb) =
                if branch.open { (Icon::ChevronDown, "Collapse") } else { (Icon::ChevronRight, "Expand") };
            let toggle = Button::new(icon(arrow).weak()).frame(false).min_size(vec2(ARROW_WIDTH, 20.0));
            branch.open ^= ui.add(toggle).accessible_name(format!("{verb} {}", branch.path)).clicked();
        } else {
            ui.add_space(ARROW_WIDTH);
        }
        branch.open |= self.entry(ui, Menu::Path(branch.path.clone()), None, branch.holds_any(self.edited));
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

#[cfg(test)]
mod tests {
    use device_models::profile::Catalogue;

    use super::*;

    #[test]
    fn a_branch_holds_just_the_parameters_of_its_menu_and_those_below() {
        let dictionary = Catalogue::default().load("eltra-aa").unwrap().dictionary(None).unwrap();
        let mut branches = Branch::of(&dictionary).children;
        assert!(branches.iter().any(|branch| !branch.children.is_empty()));
        while let Some(branch) = branches.pop() {
            for (id, parameter) in dictionary.iter() {
                let is_in = format!("{}/", parameter.menu).starts_with(&format!("{}/", branch.path));
                assert_eq!(branch.holds_any(&[id]), is_in, "{} in {}", parameter.name, branch.path);
            }
            branches.extend(branch.children);
        }
    }
}
