//! Which rows a sheet lists, which are selected, and what is being typed.

use std::collections::{BTreeSet, HashMap, HashSet};

use device_models::profile::{Dictionary, Parameter, ParameterId};
use egui::Modifiers;

use super::tree::Branch;
use crate::window::workspace::Sheet;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Menu {
    All,
    Favourites,
    /// With all below it.
    Path(String),
}

impl Menu {
    pub fn title(&self) -> &str {
        match self {
            Self::All => "All parameters",
            Self::Favourites => "Favourites",
            Self::Path(path) => path,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    None,
    Edited,
    NotDefault,
    NotAsFile,
}

/// The cell being typed in, or whose list is open.
pub struct Editor {
    pub id: ParameterId,
    pub text: String,
    /// The text that it opened with. Left unchanged, it is no edit.
    pub original: Option<String>,
    pub fresh: bool,
}

/// Typed text that cannot be written. It stays in its cell as it is.
pub struct Rejected {
    pub text: String,
    pub cause: String,
}

/// All that the list of rows depends on.
type Query = (Menu, Filter, String, Option<u64>);

pub struct Grid {
    pub rows: Vec<ParameterId>,
    pub selection: HashSet<ParameterId>,
    /// The rows drawn in the last frame.
    pub on_screen: Vec<ParameterId>,
    pub focus_search: bool,
    pub(super) menu: Menu,
    pub(super) filter: Filter,
    pub(super) search: String,
    pub(super) tree: Branch,
    /// The row that the keys and the details are for.
    pub(super) cursor: Option<ParameterId>,
    pub(super) editor: Option<Editor>,
    pub(super) rejected: HashMap<ParameterId, Rejected>,
    pub(super) scroll_to: Option<usize>,
    pub(super) take_focus: bool,
    anchor: Option<ParameterId>,
    /// Name, address and description in lower case, in the dictionary's order. Made when the grid is first shown.
    searchable: Vec<String>,
    listed_for: Option<Query>,
}

impl Grid {
    pub fn new(dictionary: &Dictionary) -> Self {
        Self {
            rows: dictionary.ids().collect(),
            selection: HashSet::new(),
            on_screen: Vec::new(),
            focus_search: false,
            menu: Menu::All,
            filter: Filter::None,
            search: String::new(),
            tree: Branch::of(dictionary),
            cursor: None,
            editor: None,
            rejected: HashMap::new(),
            scroll_to: None,
            take_focus: false,
            anchor: None,
            searchable: Vec::new(),
            listed_for: None,
        }
    }

    /// Something that the rows depend on has changed outside the model.
    pub fn refilter(&mut self) {
        if let Some((.., revision)) = &mut self.listed_for {
            *revision = Some(u64::MAX);
        }
    }

    pub fn list_edits(&mut self) {
        (self.menu, self.filter, self.search) = (Menu::All, Filter::Edited, String::new());
    }

    pub fn selected_rows(&self) -> Vec<ParameterId> {
        self.rows.iter().copied().filter(|id| self.selection.contains(id)).collect()
    }

    pub(super) fn place_of(&self, id: ParameterId) -> Option<usize> {
        self.rows.binary_search(&id).ok()
    }

    /// As a click does: Shift extends the selection, and Ctrl adds to it or takes from it.
    pub(super) fn select(&mut self, id: ParameterId, modifiers: Modifiers) {
        let span =
            self.anchor.filter(|_| modifiers.shift).and_then(|anchor| self.place_of(anchor).zip(self.place_of(id)));
        match span {
            Some((a, b)) => self.selection = self.rows[a.min(b)..=a.max(b)].iter().copied().collect(),
            None if !modifiers.command => self.selection = [id].into(),
            None if self.selection.remove(&id) => {}
            None => drop(self.selection.insert(id)),
        }
        self.anchor = self.anchor.filter(|_| span.is_some()).or(Some(id));
        self.cursor = Some(id);
    }

    /// Moves from the search field to the rows.
    pub(super) fn enter_rows(&mut self) {
        if let Some(first) = self.cursor.or(self.rows.first().copied()) {
            self.select(first, Modifiers::NONE);
            self.take_focus = true;
        }
    }

    pub fn is_editing(&self) -> bool {
        self.editor.is_some()
    }

    /// Closes the editor, and gives its text if the user changed it.
    pub fn finish_editing(&mut self) -> Option<(ParameterId, String)> {
        let Editor { id, text, original, .. } = self.editor.take()?;
        (Some(&text) != original.as_ref()).then_some((id, text))
    }

    pub fn reject(&mut self, id: ParameterId, text: String, cause: String) {
        if !text.trim().is_empty() {
            self.rejected.insert(id, Rejected { text, cause });
        }
    }

    pub fn has_rejected(&self) -> bool {
        !self.rejected.is_empty()
    }

    pub fn forget_rejected(&mut self, id: ParameterId) {
        self.rejected.remove(&id);
    }

    pub fn forget_all_rejected(&mut self) {
        self.rejected.clear();
    }
}

fn is_in_menu(menu: &str, path: &str) -> bool {
    menu.strip_prefix(path).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Works the rows out again if anything that they depend on has changed. A search covers every menu.
pub(super) fn update_rows(sheet: &mut Sheet, favourites: &BTreeSet<String>) {
    let model = sheet.model.lock();
    if sheet.grid.searchable.is_empty() {
        let text = |p: &Parameter| format!("{} {} {}", p.name, p.address, p.description).to_lowercase();
        sheet.grid.searchable = model.dictionary.iter().map(|(_, parameter)| text(parameter)).collect();
    }
    let grid = &sheet.grid;
    let query = (
        grid.menu.clone(),
        grid.filter,
        grid.search.to_lowercase(),
        (grid.filter != Filter::None).then_some(model.revision),
    );
    if grid.listed_for.as_ref() == Some(&query) {
        return;
    }
    let (dictionary, words) = (&model.dictionary, query.2.split_whitespace().collect::<Vec<_>>());
    let node = sheet.node_for_defaults(dictionary);
    let found = dictionary.iter().zip(&grid.searchable).filter(|((id, parameter), searchable)| {
        let cell = &model[*id];
        let placed = match &grid.menu {
            _ if !words.is_empty() => words.iter().all(|word| searchable.contains(word)),
            Menu::All => true,
            Menu::Favourites => favourites.contains(&parameter.name),
            Menu::Path(path) => is_in_menu(&parameter.menu, path),
        };
        let differs_from =
            |other: Option<&_>| parameter.is_backed_up() && cell.shown().zip(other).is_some_and(|(a, b)| a != b);
        let passes = || match grid.filter {
            Filter::None => true,
            Filter::Edited => cell.edit.is_some() || cell.unstored || grid.rejected.contains_key(id),
            Filter::NotDefault => differs_from(parameter.default_at(node).as_ref()),
            Filter::NotAsFile => differs_from(sheet.reference.as_ref().and_then(|reference| reference.values.get(id))),
        };
        placed && (sheet.target().is_some() || parameter.is_backed_up()) && passes()
    });
    let rows: Vec<ParameterId> = found.map(|((id, _), _)| id).collect();
    drop(model);

    let grid = &mut sheet.grid;
    if grid
        .listed_for
        .as_ref()
        .is_some_and(|(menu, filter, search, _)| (menu, filter, search) != (&query.0, &query.1, &query.2))
    {
        grid.scroll_to = Some(0);
    }
    // No action may reach a row that the user cannot see.
    grid.selection.retain(|id| rows.binary_search(id).is_ok());
    grid.cursor = grid.cursor.filter(|id| rows.binary_search(id).is_ok());
    grid.rows = rows;
    grid.listed_for = Some(query);
}
