//! What a bulk write did, parameter by parameter.

use std::sync::Arc;

use device_models::jobs::bulk::{Intent, Outcome, Report, Row};
use device_models::profile::Dictionary;
use egui::{Label, Ui};
use lucide_icons::Icon;

use super::plan::skipped_list;
use super::{Dialog, Flow, button_row, room};
use crate::window::theme::{GAP, ROW_HEIGHT, Tone};
use crate::window::widgets::{self, faint, line, number, primary, secondary};
use crate::window::workspace::{Sheet, SheetId, Workspace};
use crate::wording;

pub struct ReportDialog {
    sheet: SheetId,
    dictionary: Arc<Dictionary>,
    title: String,
    report: Report,
    show_unchanged: bool,
}

impl ReportDialog {
    pub fn new(sheet: &Sheet, title: String, report: Report) -> Self {
        let title = format!("{title}: {}", if report.failure.is_some() { "stopped" } else { "done" });
        Self { sheet: sheet.id, dictionary: sheet.dictionary(), title, report, show_unchanged: false }
    }

    fn table(&self, ui: &mut Ui) {
        let rows: Vec<&Row> =
            self.report.rows.iter().filter(|row| self.show_unchanged || row.outcome != Outcome::Unchanged).collect();
        let height = room(ui, 360.0).min(ROW_HEIGHT * rows.len() as f32);
        let table = widgets::table(ui, "report", &[220.0, 125.0, 125.0, 70.0])
            .max_scroll_height(height)
            .min_scrolled_height(height);
        table.header(ROW_HEIGHT, |row| widgets::header(row, &["Name", ">Before", ">Now", "Unit", "Result"])).body(
            |body| {
                body.rows(ROW_HEIGHT, rows.len(), |mut cells| {
                    let row = rows[cells.index()];
                    let parameter = &self.dictionary[row.id];
                    let (glyph, tone) = match row.outcome {
                        Outcome::Written => (Icon::CircleCheck, Tone::Good),
                        Outcome::Failed => (Icon::CircleX, Tone::Bad),
                        Outcome::NotReached => (Icon::CircleDashed, Tone::Caution),
                        Outcome::Left | Outcome::Unchanged => (Icon::Minus, Tone::Faint),
                    };
                    cells.col(|ui| drop(line(ui, &parameter.name)));
                    cells.col(|ui| number(ui, &parameter.describe(&row.before), Tone::Faint));
                    cells.col(|ui| {
                        number(
                            ui,
                            &row.now.as_ref().map_or("unknown".to_owned(), |now| parameter.describe(now)),
                            Tone::Plain,
                        )
                    });
                    cells.col(|ui| drop(line(ui, faint(&parameter.unit))));
                    cells.col(|ui| drop(widgets::state(ui, glyph, tone, &wording::capitalised(row.outcome.name()))));
                });
            },
        );
    }
}

impl Dialog for ReportDialog {
    fn title(&self) -> String {
        self.title.clone()
    }

    fn width(&self) -> f32 {
        700.0
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        let tally = wording::tally(&self.report);
        match (&self.report.failure, &self.report.stored) {
            (Some(error), _) => widgets::banner(ui, Tone::Bad, &format!("{error}\n{tally} It was not stored."), |_| ()),
            (None, Some(stored)) => widgets::banner(
                ui,
                Tone::Good,
                &format!("{tally} {}", wording::action_done("store", stored, &self.dictionary)),
                |_| (),
            ),
            (None, None) => widgets::banner(ui, Tone::Good, &format!("{tally} Every value was read back."), |_| ()),
        }
        ui.scope(|ui| self.table(ui));
        egui::ScrollArea::vertical().max_height(90.0).show(ui, |ui| skipped_list(ui, &self.report.skipped));
        ui.checkbox(&mut self.show_unchanged, "Show the unchanged ones too");
        if let Some(path) = &self.report.saved_to {
            ui.add_space(GAP / 2.0);
            ui.add(
                Label::new(faint(format!("The values from before are in {}", path.display())).small()).selectable(true),
            );
        }
        let (close, back) = button_row(ui, |ui| {
            let close = ui.add(primary(ui, "Close")).clicked();
            (close, self.report.changed().next().is_some() && ui.add(secondary("Put the old values back…")).clicked())
        });
        if back {
            workspace.plan(
                self.sheet,
                "Put the old values back",
                Intent::from_readings(&self.dictionary, self.report.way_back()),
                true,
            );
        }
        if close || back { Flow::Close } else { Flow::Stay }
    }
}
