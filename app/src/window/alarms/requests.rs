//! What the Alarms tab's buttons set going.

use std::cell::RefCell;
use std::rc::Rc;

use device_models::alarms::{Happening, Report, Reset, has_history, read_histories, reset_alarms};
use device_models::model::Model;

use super::Fetched;
use crate::window::dialogs::{FileDialog, Question};
use crate::window::theme::Tone;
use crate::window::workspace::{SheetId, Workspace};
use crate::wording;

pub(super) fn newest_alarm(model: &Model) -> Option<jiff::Timestamp> {
    model.journal.newest_first().find(|event| event.event == Happening::Raised).map(|event| event.time)
}

pub(super) fn read_history(workspace: &mut Workspace, id: SheetId, fetched: &Rc<RefCell<Fetched>>) {
    fetched.borrow_mut().tried_at = workspace.sheet(id).map(|sheet| newest_alarm(&sheet.model.lock()));
    let fetched = fetched.clone();
    workspace.run_job(id, read_histories, move |_, histories| fetched.borrow_mut().histories = Some(histories));
}

pub(super) fn ask_to_reset(workspace: &mut Workspace, id: SheetId) {
    let Some(sheet) = workspace.sheet(id) else { return };
    let (whom, dictionary, model) = (sheet.full_name(), sheet.dictionary(), sheet.model.lock());
    let warning = Reset::of(&model).ok().and_then(|way| way.warning(&model));
    drop(model);
    let reset = move |workspace: &mut Workspace| {
        workspace.run_job(id, reset_alarms, move |workspace, report| {
            let well =
                report.as_ref().is_none_or(|report| report.remaining.is_empty() && report.action.lost.is_empty());
            let news = wording::alarms_reset(report.as_ref(), &dictionary);
            workspace.tell(if well { Tone::Good } else { Tone::Caution }, news);
        });
    };
    match warning {
        Some(warning) => {
            let text = format!("{warning}\n\n{whom} will restart.");
            workspace.open_dialog(Question::new("Reset the alarms?", text, "Restart the device", reset));
        }
        None => reset(workspace),
    }
}

/// The first of `extensions` is the one suggested.
pub(super) fn ask_to_save(
    workspace: &mut Workspace,
    id: SheetId,
    fetched: &Rc<RefCell<Fetched>>,
    extensions: &'static [&'static str],
) {
    let Some(sheet) = workspace.sheet(id) else { return };
    let (whom, shared, fetched) = (sheet.full_name(), sheet.model.clone(), fetched.clone());
    let suggested = workspace.usual_folder().join("alarms").with_extension(extensions[0]);
    let dialog = FileDialog::to_write("Save the alarms", &suggested, None, None, move |workspace, chosen| {
        let (fetched, model) = (fetched.borrow(), shared.lock());
        let report = Report::of(&whom, &model, Some(fetched.histories.as_deref().unwrap_or_default()));
        let unread = fetched.histories.is_none() && has_history(&model).is_ok();
        drop(model);
        report.save(&chosen.path)?;
        let path = chosen.path.display();
        match unread {
            true => {
                workspace.tell(Tone::Caution, format!("Saved {path}, without the device's history: it is not read."))
            }
            false => workspace.tell(Tone::Good, format!("Saved {path}.")),
        }
        Ok(())
    });
    workspace.open_dialog(dialog.of_kind("Alarm reports", extensions));
}
