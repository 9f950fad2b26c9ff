use egui::Ui;

use super::{Dialog, Flow, verb_or_cancel};
use crate::window::workspace::Workspace;

type Consequence = Box<dyn FnOnce(&mut Workspace)>;

/// Asks before something that cannot be taken back. No key but its own button says yes.
pub struct Question {
    title: String,
    text: String,
    verb: String,
    if_yes: Option<Consequence>,
}

impl Question {
    pub fn new(title: &str, text: String, verb: &str, if_yes: impl FnOnce(&mut Workspace) + 'static) -> Self {
        Self { title: title.to_owned(), text, verb: verb.to_owned(), if_yes: Some(Box::new(if_yes)) }
    }
}

impl Dialog for Question {
    fn title(&self) -> String {
        self.title.clone()
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        egui::ScrollArea::vertical().max_height(super::room(ui, 200.0)).show(ui, |ui| ui.label(&self.text));
        let Some(yes) = verb_or_cancel(ui, &self.verb, Ok(())) else { return Flow::Stay };
        if let Some(consequence) = self.if_yes.take().filter(|_| yes) {
            consequence(workspace);
        }
        Flow::Close
    }
}
