//! What the Alarms tab's buttons set going.

use std::cell::RefCell;
use std::rc::Rc;

use device_models::alarms::{Happening, Report, Reset, has_history, read_histories, reset_alarms};
use device_models::model::{Axis, Model};
use lucide_icons::Icon;

use super::Fetched;
use crate::window::command::{Offer, need};
use crate::window::dialogs::{FileDialog, Question};
use crate::window::theme::Tone;
use crate::window::workspace::{SheetId, Workspace};
use crate::wording;

/// Reset, read the history, save a table, and save a page, for the active device.
pub fn offers(workspace: &Workspace) -> [Offer; 4] {
    let sheet = workspace.device();
    let id = sheet.as_ref().ok().map(|sheet| sheet.id);
    let offer = |glyph, label, deed: fn(&mut Workspace, SheetId, &Rc<RefCell<Fetched>>)| {
        Offer::new(glyph, label, move |views, workspace| {
            id.into_iter().for_each(|id| deed(workspace, id, views.alarms.fetched.entry(id).or_default()));
        })
        .when(sheet.clone())
    };
    [
        offer(Icon::RotateCcw, "Reset alarms", |workspace, id, _| ask_to_reset(workspace, id))
            .when(sheet.clone().and_then(|sheet| can_reset(&sheet.model.lock()))),
        offer(Icon::RefreshCw, "Read the history again", read_history)
            .when(sheet.clone().and_then(|sheet| need(sheet.is_online(), "The device is not answering.")))
            .when(sheet.clone().and_then(|sheet| has_history(&sheet.model.lock()))),
        offer(Icon::Sheet, "Save as CSV…", |workspace, id, fetched| {
            ask_to_save(workspace, id, fetched, device_models::alarms::EXTENSIONS)
        })
        .hint("Export the active alarms, the history and the log"),
        offer(Icon::Printer, "Save a page to print…", |workspace, id, fetched| {
            ask_to_save(workspace, id, fetched, &["html", "csv"])
        }),
    ]
}

fn can_reset(model: &Model) -> Result<(), String> {
    model.tells_alarms()?;
    Reset::of(model)?;
    match model.axis {
        _ if model.alarms.is_empty() => Err("No alarm is active.".to_owned()),
        Axis::Enabled => Err("The axis is enabled. Disable it first.".to_owned()),
        _ => Ok(()),
    }
}

pub(super) fn newest_alarm(model: &Model) -> Option<jiff::Timestamp> {
    model.journal.newest_first().find(|event| event.event == Happening::Raised).map(|event| event.time)
}

pub(super) fn read_history(workspace: &mut Workspace, id: SheetId, fetched: &Rc<RefCell<Fetched>>) {
    fetched.borrow_mut().tried_at = workspace.sheet(id).map(|sheet| newest_alarm(&sheet.model.lock()));
    let fetched = fetched.clone();
    workspace.run_job(id, read_histories, move |_, histories| fetched.borrow_mut().histories = Some(histories));
}

fn ask_to_reset(workspace: &mut Workspace, id: SheetId) {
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
fn ask_to_save(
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
