//! The Journal tab: all that has been written to any device, from any window or command.

use device_models::Pending;
use device_models::write_journal::{self, Entry, Filter, Found, Outcome};
use egui::{Align, Frame, Layout, Margin, RichText, ScrollArea, TextEdit, Ui};
use egui_extras::TableRow;
use jiff::{SignedDuration, Timestamp};
use lucide_icons::Icon;

use super::command::Offer;
use super::dialogs::FileDialog;
use super::theme::{GAP, ROW_HEIGHT, Tone};
use super::widgets::{self, choice, faint, icon, line, number};
use super::workspace::Workspace;
use crate::wording::count;

const MOST_LISTED: usize = 10_000;
const TITLES: [&str; 8] = ["Time", "Device", "Parameter", ">Old", ">New", "Unit", "Outcome", "Details"];
const WIDTHS: [f32; 7] = [146.0, 192.0, 180.0, 130.0, 160.0, 56.0, 76.0];
const PERIODS: [(Option<i64>, &str); 5] = [
    (None, "Any time"),
    (Some(1), "Last hour"),
    (Some(24), "Last 24 hours"),
    (Some(7 * 24), "Last 7 days"),
    (Some(30 * 24), "Last 30 days"),
];
const ENDINGS: [(&[Outcome], &str); 3] = [
    (&[], "Any outcome"),
    (&[Outcome::Verified, Outcome::Sent], "Went well"),
    (&[Outcome::Refused, Outcome::NoReply, Outcome::Failed], "Went wrong"),
];

#[derive(Default)]
pub struct Journal {
    filter: Filter,
    hours: Option<i64>,
    /// The filter and the journal's extent at the start of the last search.
    searched_for: Option<(Filter, Option<(u32, u64)>)>,
    search: Option<Pending<Found>>,
    found: Option<Found>,
}

pub fn export_offer() -> Offer {
    Offer::new(Icon::Sheet, "Export the journal…", |views, workspace| {
        let (filter, suggested) = (views.journal.filter.clone(), workspace.usual_folder().join("journal.csv"));
        let dialog = FileDialog::to_write("Export the journal", &suggested, None, None, move |workspace, chosen| {
            let (journal, filter) = (workspace.connector.write_journal.clone(), filter.clone());
            let pending = workspace.in_background("export the journal", move || {
                journal.flush();
                let entries = journal.search(&filter, usize::MAX)?.entries;
                write_journal::export(&entries, &chosen.path)?;
                Ok(format!("Saved {} to {}.", count(entries.len(), "write"), chosen.path.display()))
            });
            workspace.when_done(None, pending, |workspace, saved| {
                workspace.or_complain(saved).into_iter().for_each(|news| workspace.tell(Tone::Good, news));
            });
            Ok(())
        });
        workspace.open_dialog(dialog.of_kind("Tables", &["csv"]));
    })
    .hint("Save every write that passes the filter as a CSV table")
}

impl Journal {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        Frame::new().inner_margin(Margin::symmetric(GAP as i8, 6)).show(ui, |ui| {
            ui.horizontal_wrapped(|ui| self.controls(ui, workspace));
            self.follow(workspace);
            let failure = workspace.connector.write_journal.failure();
            failure.inspect(|failure| widgets::banner(ui, Tone::Bad, failure, |_| ()));
            let Some(found) = &self.found else { return widgets::empty_view(ui, "Reading the journal…") };
            found.warnings.first().inspect(|warning| widgets::banner(ui, Tone::Caution, &warning.to_string(), |_| ()));
            match (found.entries.is_empty(), self.filter == Filter::default()) {
                (true, true) => widgets::empty_view(ui, "Nothing has been written yet. Edit a value and press Write."),
                (true, false) => widgets::empty_view(ui, "No write passes the filter. Try fewer words, or any time."),
                (false, _) => _ = ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| table(ui, &found.entries)),
            }
        });
    }

    fn controls(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let search = TextEdit::singleline(&mut self.filter.words)
            .prefix(icon(Icon::Search).weak())
            .hint_text("Device, parameter, value or date");
        ui.add(search.desired_width((ui.available_width() * 0.34).min(280.0))).accessible_name("Search the journal");
        if choice(ui, "Period", 110.0, &mut self.hours, PERIODS.map(|(hours, name)| (hours, name.to_owned()))) {
            self.filter.since = self.hours.map(|hours| Timestamp::now() - SignedDuration::from_hours(hours));
        }
        let endings = ENDINGS.map(|(outcomes, name)| (outcomes.to_vec(), name.to_owned()));
        choice(ui, "Outcome", 110.0, &mut self.filter.outcomes, endings);
        ui.checkbox(&mut self.filter.without_simulated, "Real devices only");
        export_offer().button(ui, workspace);
        if let Some(Found { entries, has_more, .. }) = &self.found {
            let text = format!("{}{}", if *has_more { "The newest " } else { "" }, count(entries.len(), "write"));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| line(ui, faint(text)));
        }
    }

    /// Searches again, one search at a time, whenever the filter or the journal has changed.
    fn follow(&mut self, workspace: &mut Workspace) {
        if let Some(result) = self.search.as_ref().and_then(Pending::take) {
            (self.search, self.found) = (None, Some(workspace.or_complain(result).unwrap_or_default()));
            workspace.ctx.request_repaint();
        }
        let (journal, filter) = (workspace.connector.write_journal.clone(), self.filter.clone());
        let wanted = Some((filter.clone(), journal.extent()));
        if self.search.is_none() && self.searched_for != wanted {
            self.searched_for = wanted;
            self.search =
                Some(workspace.in_background("read the journal", move || Ok(journal.search(&filter, MOST_LISTED)?)));
        }
    }
}

/// Newest first.
fn table(ui: &mut Ui, entries: &[Entry]) {
    let table = widgets::table(ui, "journal", &WIDTHS).auto_shrink(false);
    table.header(ROW_HEIGHT, |row| widgets::header(row, &TITLES)).body(|body| {
        body.rows(ROW_HEIGHT, entries.len(), |row| {
            let entry = &entries[entries.len() - 1 - row.index()];
            cells(row, entry);
        });
    });
}

fn cells(mut row: TableRow<'_, '_>, entry: &Entry) {
    let Entry { subject, change, outcome, detail, .. } = entry;
    row.col(|ui| drop(line(ui, RichText::new(entry.local_time()).monospace())));
    row.col(|ui| {
        if subject.simulated {
            widgets::simulated_mark(ui);
        }
        line(ui, &subject.device).on_hover_text(subject.place());
    });
    row.col(|ui| drop(line(ui, &change.parameter)));
    row.col(|ui| number(ui, change.old_text(), Tone::Faint));
    row.col(|ui| number(ui, &change.new, Tone::Plain));
    row.col(|ui| drop(line(ui, faint(&change.unit))));
    let (glyph, tone, word, meaning) = match outcome {
        Outcome::Verified => (Icon::CircleCheck, Tone::Good, "Verified", "It was read back, and is as written."),
        Outcome::Sent => (Icon::Send, Tone::Plain, "Sent", "No fault was seen, but it cannot be read back."),
        Outcome::Refused => (Icon::CircleX, Tone::Bad, "Refused", detail.as_str()),
        Outcome::NoReply => (Icon::CircleDashed, Tone::Caution, "No reply", detail.as_str()),
        Outcome::Failed => (Icon::CircleAlert, Tone::Bad, "Failed", detail.as_str()),
    };
    row.col(|ui| drop(widgets::state(ui, glyph, tone, word).on_hover_text(meaning)));
    let serial = subject.serial.as_ref().map(|serial| format!(", serial {serial}")).unwrap_or_default();
    let address = if subject.node.is_some() { "Address " } else { "" };
    row.col(|ui| drop(line(ui, faint(format!("{detail} {address}{}{serial}", subject.place()).trim_start()))));
}
