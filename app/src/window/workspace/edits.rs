//! Changing what the grid shows. Nothing here reaches a device except through a write.

use device_models::jobs::bulk::Intent;
use device_models::parameter_file::sheet as spreadsheet;
use device_models::profile::{Kind, ParameterId};
use device_models::value::Value;

use super::{Scope, SheetId, Workspace};
use crate::window::theme::Tone;
use crate::wording::count;

impl Workspace {
    /// Ends the typing in a cell, as leaving it does.
    pub fn commit_editor(&mut self) {
        let Some(sheet) = self.active_mut() else { return };
        let Some((id, text)) = sheet.grid.finish_editing() else { return };
        let sheet_id = sheet.id;
        match sheet.dictionary()[id].accept(&text) {
            Ok(value) => self.set_values(sheet_id, vec![(id, value)]),
            Err(cause) => {
                // An earlier edit must not hide behind the text that is shown.
                sheet.edit([(id, None)]);
                sheet.grid.reject(id, text, cause);
            }
        }
    }

    /// Makes checked values pending edits. In on-line mode they go on to be written.
    pub fn set_values(&mut self, id: SheetId, values: Vec<(ParameterId, Value)>) {
        let Some(sheet) = self.sheet_mut(id) else { return };
        sheet.edit(values.iter().map(|(id, value)| (*id, Some(value.clone()))));
        if sheet.online_mode && sheet.is_online() {
            let model = sheet.model.lock();
            let pending = values.into_iter().filter(|(id, _)| model[*id].edit.is_some()).collect();
            drop(model);
            self.write_values(id, pending);
        }
    }

    pub fn step_history(&mut self, id: SheetId, back: bool) {
        let Some(sheet) = self.sheet_mut(id) else { return };
        let moves = if back { sheet.history.undo() } else { sheet.history.redo() };
        let due = sheet.model.update(|model| {
            let mut due = Vec::new();
            for step in &moves {
                let was_written = sheet.written.contains(&step.id) && model[step.id].edit.is_none();
                sheet.grid.forget_rejected(step.id);
                model[step.id].set_edit(step.to.clone());
                due.extend(
                    model[step.id]
                        .edit
                        .clone()
                        .filter(|_| (back && was_written) || sheet.online_mode)
                        .map(|value| (step.id, value)),
                );
            }
            due
        });
        let (dictionary, online) = (sheet.dictionary(), sheet.is_online());
        let what = match &moves[..] {
            [only] => dictionary[only.id].name.clone(),
            several => count(several.len(), "value"),
        };
        self.tell(Tone::Plain, format!("{} the change to {what}.", if back { "Undid" } else { "Redid" }));
        if online && !due.is_empty() {
            self.plan(
                id,
                if back { "Undo on the device" } else { "Redo on the device" },
                Intent::from_readings(&dictionary, due),
                false,
            );
        }
    }

    pub fn copy(&mut self, id: SheetId) {
        let Some(sheet) = self.sheet(id) else { return };
        let (rows, model) = (sheet.rows_in(Scope::Selection), sheet.model.lock());
        let rows: Vec<_> = rows.into_iter().map(|id| (id, model[id].shown().cloned())).collect();
        let text = spreadsheet::copy(&model.dictionary, &rows);
        drop(model);
        self.ctx.copy_text(text);
        self.tell(Tone::Good, format!("Copied {}.", count(rows.len(), "row")));
    }

    pub fn paste(&mut self, id: SheetId, text: &str) {
        let Some(sheet) = self.sheet(id) else { return };
        match spreadsheet::paste(&sheet.dictionary(), text, &sheet.rows_in(Scope::Selection)) {
            Err(cause) => self.tell(Tone::Bad, format!("Nothing was pasted. {cause}")),
            Ok(values) if values.is_empty() => {
                self.tell(Tone::Caution, "Nothing was pasted: the rows hold no setting.")
            }
            Ok(values) => {
                self.tell(Tone::Good, format!("Pasted {}.", count(values.len(), "value")));
                self.set_values(id, values);
            }
        }
    }

    pub fn load_defaults(&mut self, id: SheetId) {
        let Some(sheet) = self.sheet(id) else { return };
        let dictionary = sheet.dictionary();
        let mut rows = sheet.rows_in(if sheet.grid.selection.len() > 1 { Scope::Selection } else { Scope::Listed });
        let node = sheet.node_for_defaults(&dictionary);
        if sheet.target().is_some() {
            return self.plan(id, "Load defaults", Intent::defaults(&dictionary, &rows, node), true);
        }
        rows.retain(|id| dictionary[*id].kind != Kind::Link);
        if let Some(intent) = self.or_complain(Intent::defaults(&dictionary, &rows, node)) {
            self.tell(
                Tone::Good,
                format!("Loaded {}. Link settings were left alone.", count(intent.values().len(), "default")),
            );
            self.set_values(id, intent.values().to_vec());
        }
    }

    /// For one parameter, or else for the selection.
    pub fn toggle_favourites(&mut self, id: SheetId, only: Option<ParameterId>) {
        let Some(sheet) = self.sheet_mut(id) else { return };
        sheet.grid.refilter();
        let dictionary = sheet.dictionary();
        let rows = only.map_or_else(|| sheet.rows_in(Scope::Selection), |id| vec![id]);
        let names: Vec<String> = rows.into_iter().map(|id| dictionary[id].name.clone()).collect();
        let favourites = self.preferences.favourites.entry(dictionary.profile_id().to_owned()).or_default();
        if names.iter().all(|name| favourites.contains(name)) {
            favourites.retain(|name| !names.contains(name));
        } else {
            favourites.extend(names);
        }
    }
}
