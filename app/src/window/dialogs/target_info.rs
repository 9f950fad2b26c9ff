use egui::{Grid, Label, ScrollArea, Ui};
use lucide_icons::Icon;

use super::{ConnectDialog, Dialog, Flow, button_row, room};
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{self, faint, field, primary, secondary};
use crate::window::workspace::{SheetId, Workspace};
use crate::wording;

pub struct TargetInfo(pub SheetId);

impl Dialog for TargetInfo {
    fn title(&self) -> String {
        "Target information".to_owned()
    }

    fn width(&self) -> f32 {
        580.0
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        let Some((sheet, target)) = workspace.sheet(self.0).and_then(|sheet| Some((sheet, sheet.target()?.clone())))
        else {
            return Flow::Close;
        };
        let online = sheet.is_online();
        let model = sheet.model.lock();
        let (mut identity, features, alarms) =
            (wording::identity(&model), wording::features(&model), model.alarms.clone());
        drop(model);
        identity.insert(2, ("Link".to_owned(), target.link.to_string()));
        ScrollArea::vertical().max_height(room(ui, 200.0)).auto_shrink([false, true]).show(ui, |ui| {
            if !online {
                widgets::banner(ui, Tone::Caution, "The device is not answering. This is what was last known.", |_| ());
            }
            Grid::new("identity").num_columns(2).min_col_width(120.0).min_row_height(18.0).show(ui, |ui| {
                identity
                    .iter()
                    .for_each(|(name, value)| drop(field(ui, name, |ui| ui.add(Label::new(value).selectable(true)))));
            });
            for alarm in &alarms {
                widgets::banner(
                    ui,
                    Tone::Caution,
                    &format!("Alarm {}: {}. {} {}", alarm.code, alarm.name, alarm.cause, alarm.remedy),
                    |_| (),
                );
            }
            ui.add_space(GAP);
            for (name, offered) in features.iter().filter(|_| online) {
                let (glyph, tone, word) = if offered.is_ok() {
                    (Icon::Check, Tone::Good, "offered")
                } else {
                    (Icon::Minus, Tone::Faint, "not offered")
                };
                widgets::state(ui, glyph, tone, &format!("{}: {word}", wording::capitalised(name)));
                offered.as_ref().err().map(|reason| ui.indent(name, |ui| ui.label(faint(reason))));
            }
        });
        let (close, change) = button_row(ui, |ui| {
            let close = ui.add(primary(ui, "Close")).clicked();
            (close, ui.add(secondary("Disconnect and change settings…")).clicked())
        });
        if change {
            workspace.disconnect(self.0);
            workspace.open_dialog(ConnectDialog::new(workspace, Some(target)));
        }
        if close || change { Flow::Close } else { Flow::Stay }
    }
}
