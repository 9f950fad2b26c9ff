//! The command palette: any action, device or parameter, found by typing.

use device_models::profile::ParameterId;
use egui::{Align2, Atom, Button, Id, Key, Modal, Modifiers, ScrollArea, TextEdit, Ui, vec2};
use lucide_icons::Icon;

use super::list::everything;
use crate::window::command::Offer;
use crate::window::dialogs::room;
use crate::window::tabs::{Tab, Views};
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{self, faint, icon};
use crate::window::workspace::{SheetId, Workspace};
use crate::window::{parameters, status};

const WIDTH: f32 = 620.0;
const ROW: f32 = 26.0;
const MOST_PARAMETERS: usize = 40;
const PAGE: isize = 10;

/// How well a name answers what was typed; the best comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Whole,
    Start,
    WordStarts,
    Inside,
    /// Some of the words are only in its place or its description.
    Around,
}

/// `query` is trimmed and in lower case.
fn matching(query: &str, name: &str, around: impl FnOnce() -> String) -> Option<Match> {
    let name = name.trim_end_matches('…').to_lowercase();
    let all = |holds: &dyn Fn(&str) -> bool| query.split_whitespace().all(holds);
    if name == query {
        Some(Match::Whole)
    } else if name.starts_with(query) {
        Some(Match::Start)
    } else if all(&|word| name.contains(word)) {
        let at_starts = all(&|word| name.split([' ', '_', '.']).any(|part| part.starts_with(word)));
        Some(if at_starts { Match::WordStarts } else { Match::Inside })
    } else {
        let around = around().to_lowercase();
        all(&|word| name.contains(word) || around.contains(word)).then_some(Match::Around)
    }
}

#[derive(Default)]
pub struct Palette {
    typed: String,
    cursor: usize,
    /// Searched for once for each change of the text, since there may be very many.
    parameters: Vec<(Match, SheetId, ParameterId)>,
}

/// It gives way to a dialog.
pub fn show(ui: &Ui, views: &Views, workspace: &mut Workspace) {
    let Some(mut palette) = workspace.palette.take().filter(|_| !workspace.has_dialog()) else { return };
    let (id, screen) = (Id::unique("palette"), ui.ctx().content_rect());
    let area = Modal::default_area(id).anchor(Align2::CENTER_TOP, vec2(0.0, 64.0));
    let frame = egui::Frame::window(ui.style()).inner_margin(GAP);
    let modal = Modal::new(id).area(area).frame(frame).show(ui.ctx(), |ui| {
        ui.set_width(WIDTH.min(screen.width() - GAP * 6.0));
        palette.contents(ui, views, workspace)
    });
    let is_left = modal.should_close();
    match modal.inner {
        Some(offer) if !is_left => workspace.chosen.push(offer),
        None if !is_left => return workspace.palette = Some(palette),
        _ => {}
    }
    ui.ctx().request_repaint();
}

impl Palette {
    /// What has been chosen, if anything.
    fn contents(&mut self, ui: &mut Ui, views: &Views, workspace: &Workspace) -> Option<Offer> {
        let pressed = |key| ui.input_mut(|input| input.count_and_consume_key(Modifiers::NONE, key)) as isize;
        let step =
            pressed(Key::ArrowDown) - pressed(Key::ArrowUp) + PAGE * (pressed(Key::PageDown) - pressed(Key::PageUp));
        let is_entered = pressed(Key::Enter) > 0;
        let field = TextEdit::singleline(&mut self.typed)
            .prefix(icon(Icon::Search).weak())
            .hint_text("An action, a tab, a device or a parameter")
            .desired_width(f32::INFINITY);
        let field = ui.add(field).accessible_name("Find a command");
        if !field.has_focus() {
            field.request_focus();
        }
        let query = self.typed.trim().to_lowercase();
        if field.changed() {
            (self.cursor, self.parameters) = (0, find_parameters(&query, workspace));
        }
        let mut rows = self.rows(&query, views, workspace);
        if rows.is_empty() {
            ui.label(faint("Nothing has that name. Try fewer letters, or another word."));
            return None;
        }
        self.cursor = self.cursor.saturating_add_signed(step).min(rows.len() - 1);

        let mut chosen = is_entered.then_some(self.cursor);
        let height = room(ui, 190.0).min(ROW * 14.0);
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).animated(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (at, (place, offer)) in rows.iter().enumerate() {
                let row = row(ui, place, offer, at == self.cursor);
                if at == self.cursor && (step != 0 || field.changed()) {
                    row.scroll_to_me(None);
                }
                chosen = row.clicked().then_some(at).or(chosen);
            }
        });
        self.cursor = chosen.unwrap_or(self.cursor);
        ui.separator();
        let (_, offer) = rows.swap_remove(self.cursor);
        match &offer.availability {
            Err(reason) => widgets::state(ui, Icon::Ban, Tone::Caution, reason),
            Ok(()) if offer.hint.is_empty() => ui.label(faint("Arrows choose, Enter does it, Esc closes.")),
            Ok(()) => widgets::line(ui, faint(&offer.hint)),
        };
        chosen.filter(|_| offer.availability.is_ok()).map(|_| offer)
    }

    /// Their order does not depend on what is available, so that no row changes under the Enter key.
    fn rows(&self, query: &str, views: &Views, workspace: &Workspace) -> Vec<(String, Offer)> {
        let sheets = workspace.sheets.iter().map(|sheet| {
            let (id, (glyph, _, state)) = (sheet.id, status::lamp(sheet));
            let offer = Offer::new(glyph, sheet.full_name(), move |_, workspace| workspace.activate(id)).hint(state);
            (if sheet.target().is_some() { "Go to device" } else { "Go to file" }.to_owned(), offer)
        });
        let named = everything(views, workspace).into_iter().chain(sheets).filter_map(|(place, offer)| {
            Some((matching(query, &offer.label, || format!("{place} {}", offer.hint))?, place, offer))
        });
        let parameters = self.parameters.iter().filter_map(|&(found, sheet_id, id)| {
            let sheet = workspace.sheet(sheet_id)?;
            let parameter = &sheet.dictionary()[id];
            let offer = Offer::new(Icon::Table2, &parameter.name, move |_, it| parameters::go_to(it, sheet_id, id));
            let offer = offer.hint(format!("{}  {}", parameter.address, parameter.description));
            Some((found, format!("Parameter of {}", sheet.full_name()), Offer { tab: Some(Tab::Parameters), ..offer }))
        });
        let mut rows: Vec<_> = named.chain(parameters).collect();
        rows.sort_by_key(|(found, ..)| *found);
        rows.into_iter().map(|(_, place, offer)| (place, offer)).collect()
    }
}

/// Those of other devices than the active one count for less.
fn find_parameters(query: &str, workspace: &Workspace) -> Vec<(Match, SheetId, ParameterId)> {
    let others = workspace.sheets.iter().filter(|sheet| Some(sheet.id) != workspace.active);
    let mut found = Vec::new();
    for sheet in workspace.active().into_iter().chain(others).filter(|_| !query.is_empty()) {
        let dictionary = sheet.dictionary();
        let listed = dictionary.iter().filter(|(_, parameter)| sheet.target().is_some() || parameter.is_backed_up());
        found.extend(listed.filter_map(|(id, parameter)| {
            let around = || format!("{} {}", parameter.address, parameter.description);
            let found = match matching(query, &parameter.name, around)? {
                found if Some(sheet.id) == workspace.active => found,
                Match::Whole => Match::Inside,
                Match::Around => return None,
                _ => Match::Around,
            };
            Some((found, sheet.id, id))
        }));
        found.sort_by_key(|(found, ..)| *found);
        found.truncate(MOST_PARAMETERS);
    }
    found
}

fn row(ui: &mut Ui, place: &str, offer: &Offer, is_current: bool) -> egui::Response {
    let color = if offer.availability.is_ok() { Tone::Plain } else { Tone::Faint }.color(ui);
    let glyph = match offer.availability {
        Err(_) => Icon::Ban,
        Ok(()) if offer.is_on => Icon::Check,
        Ok(()) => offer.icon,
    };
    let label = egui::RichText::new(&offer.label).color(color);
    let face = (icon(glyph).color(color), label, faint(place).small(), Atom::grow(), faint(offer.keys(ui)));
    let button = Button::selectable(is_current, face).gap(GAP).truncate().sense(egui::Sense::CLICK);
    let row = ui.add(button.min_size(vec2(ui.available_width(), ROW)));
    let row = row.accessible_name(format!("{place} › {}", offer.label));
    match &offer.availability {
        Err(reason) => row.on_hover_text(reason),
        Ok(()) => row,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_name_beats_its_start_and_that_beats_a_description() {
        let found = |query, name| matching(query, name, || "Device Restart it".to_owned());
        assert_eq!(found("reset", "Reset…"), Some(Match::Whole));
        assert_eq!(found("res", "Reset alarms"), Some(Match::Start));
        assert_eq!(found("al res", "Reset alarms"), Some(Match::WordStarts));
        assert_eq!(found("set", "Reset…"), Some(Match::Inside));
        assert_eq!(found("device reset", "Reset…"), Some(Match::Around));
        assert_eq!(found("store", "Reset…"), None);
    }
}
