//! The jobs that the window starts on a device.

use device_models::Result;
use device_models::jobs::bulk::{self, Intent, Plan, Report};
use device_models::jobs::{self, needs_consent};
use device_models::model::{Move, Quality};
use device_models::profile::ParameterId;
use device_models::value::{Value, ValueType};

use super::{Scope, SheetId, Workspace};
use crate::window::dialogs::{HandStore, PlanDialog, Question, ReportDialog};
use crate::window::theme::Tone;
use crate::wording::{self, count};

impl Workspace {
    pub fn read(&mut self, id: SheetId, scope: Scope) {
        let Some(sheet) = self.sheet(id) else { return };
        let (mut rows, dictionary) = (sheet.rows_in(scope), sheet.dictionary());
        // A block of bytes can be a whole firmware image, so it is read only when selected.
        rows.retain(|id| scope == Scope::Selection || dictionary[*id].value_type != ValueType::Bytes);
        if let ([only], Ok(session), true) = (&rows[..], sheet.session(), self.has_job(id) && sheet.is_online()) {
            return session.read(*only);
        }
        self.run_job(
            id,
            move |device| jobs::read_all(device, &rows),
            move |workspace, readings| {
                let read = format!("Read {}.", count(readings.values.len(), "parameter"));
                match readings.failed.first() {
                    // The first read of a device was not asked for, and the grid shows how it went.
                    _ if scope == Scope::Everything => {}
                    None => workspace.tell(Tone::Good, read),
                    Some((_, first)) => workspace
                        .tell(Tone::Caution, format!("{read} {} failed; the first was {first}", readings.failed.len())),
                }
            },
        );
    }

    pub fn write(&mut self, id: SheetId, scope: Scope) {
        let Some(sheet) = self.sheet(id) else { return };
        let edits = sheet.edits_in(scope);
        match scope {
            Scope::Selection => self.write_values(id, edits),
            _ => self.plan(id, "Write edits", Intent::from_readings(&sheet.dictionary(), edits), false),
        }
    }

    /// One value is written directly; several go through a plan.
    pub(super) fn write_values(&mut self, id: SheetId, values: Vec<(ParameterId, Value)>) {
        let Some(sheet) = self.sheet(id).filter(|_| !values.is_empty()) else { return };
        let dictionary = sheet.dictionary();
        let [(only, value)] = &values[..] else {
            return self.plan(id, "Write edits", Intent::from_readings(&dictionary, values), false);
        };
        let (only, parameter) = (*only, &dictionary[*only]);
        let assignment =
            format!("{} = {} {}", parameter.name, parameter.describe(value), parameter.unit).trim_end().to_owned();
        let question = needs_consent(parameter)
            .map(|why| format!("{} {why}.\n\nWrite {assignment} to {}?", parameter.name, sheet.full_name()));
        let write = move |workspace: &mut Self| {
            workspace.run_job(
                id,
                move |device| jobs::write_values(device, &values, |_| ()),
                move |workspace, ()| {
                    workspace.sheet_mut(id).map(|sheet| sheet.written.insert(only));
                    workspace.tell(Tone::Good, format!("Wrote {assignment}."));
                },
            );
        };
        match question {
            Some(text) => self.open_dialog(Question::new("Write it?", text, "Write it", write)),
            None => write(self),
        }
    }

    /// Works out a bulk write and shows its plan. `undoable` is for values that were never edits.
    pub fn plan(&mut self, id: SheetId, title: &str, intent: Result<Intent>, undoable: bool) {
        let Some(intent) = self.or_complain(intent) else { return };
        let title = title.to_owned();
        self.run_job(
            id,
            |device| bulk::plan(device, intent),
            move |workspace, plan| {
                workspace.commit_editor();
                workspace.open_dialog(PlanDialog::new(id, title, plan, undoable));
            },
        );
    }

    pub fn apply(&mut self, id: SheetId, title: String, plan: Plan, store: bool, undoable: bool) {
        self.notice = None;
        self.run_job(
            id,
            move |device| bulk::apply(device, &plan, store),
            move |workspace, report| {
                workspace.take_in(id, &report, undoable);
                // By now the device may be off the list; the user must still learn what was written.
                match workspace.sheet(id) {
                    Some(sheet) => workspace.open_dialog(ReportDialog::new(sheet, title, report)),
                    None => workspace.tell(Tone::Caution, format!("{title}: {}", wording::tally(&report))),
                }
            },
        );
    }

    fn take_in(&mut self, id: SheetId, report: &Report, undoable: bool) {
        let Some(sheet) = self.sheet_mut(id) else { return };
        sheet.written.extend(report.changed().map(|row| row.id));
        if undoable {
            let moves =
                report.changed().map(|row| Move { id: row.id, from: Some(row.before.clone()), to: row.now.clone() });
            sheet.history.record(moves.collect());
        }
        // An edit that the device turns out to hold already is done with.
        sheet.model.update(|model| {
            for row in &report.rows {
                let cell = &mut model[row.id];
                cell.edit.take_if(|edit| cell.quality == Quality::Read && cell.value.as_ref() == Some(edit));
            }
        });
    }

    pub fn store(&mut self, id: SheetId) {
        let Some(sheet) = self.sheet(id) else { return };
        let model = sheet.model.lock();
        let (steps, edits) = (model.steps_by_hand("store").to_vec(), model.edits().len());
        drop(model);
        let store = move |workspace: &mut Self| match steps.is_empty() {
            true => workspace.run_action(id, "store".to_owned()),
            false => HandStore::begin(workspace, id, steps),
        };
        if edits == 0 {
            return store(self);
        }
        let text = format!(
            "{} not been written, and will not be stored.",
            if edits == 1 { "1 edit has".to_owned() } else { format!("{edits} edits have") }
        );
        self.open_dialog(Question::new("Store without the edits?", text, "Store anyway", store));
    }

    pub fn ask_to_run(&mut self, id: SheetId, name: &str) {
        let Some(sheet) = self.sheet(id) else { return };
        let whom = sheet.full_name();
        let model = sheet.model.lock();
        let action = model.action(name).cloned().unwrap_or_default();
        let restarts = name == "reset" || action.restart_ms.is_some();
        let unstored = model.ids_where(|cell| cell.unstored).len();
        drop(model);
        let parts = [
            Some(action.description).filter(|description| !description.is_empty()),
            Some(if restarts { format!("{whom} will restart.") } else { format!("This is sent to {whom}.") }),
            action.shifts_position.then(|| "It can change the position value.".to_owned()),
            (restarts && unstored > 0)
                .then(|| format!("{} written but not stored will be lost.", count(unstored, "value"))),
        ];
        let (text, verb) = (
            parts.into_iter().flatten().collect::<Vec<_>>().join("\n\n"),
            wording::capitalised(&name.replace(['-', '_'], " ")),
        );
        let name = name.to_owned();
        self.open_dialog(Question::new(&format!("{verb}?"), text, &verb, move |workspace| {
            workspace.run_action(id, name)
        }));
    }

    fn run_action(&mut self, id: SheetId, name: String) {
        let job = move |device: &mut device_models::Device| {
            let report = jobs::run_action(device, &name)?;
            Ok((wording::action_done(&name, &report, &device.dictionary()), report.lost.is_empty()))
        };
        self.run_job(id, job, |workspace, (news, all_kept)| {
            workspace.tell(if all_kept { Tone::Good } else { Tone::Caution }, news)
        });
    }
}
