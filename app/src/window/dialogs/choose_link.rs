use egui::{Grid, Ui};
use transports::LinkSpec;

use super::link_form::LinkForm;
use super::{Dialog, Flow, verb_or_cancel};
use crate::window::widgets::faint;
use crate::window::workspace::Workspace;
use crate::wording::capitalised;

/// Asks for a link alone, with no device.
pub struct ChooseLink {
    title: &'static str,
    verb: &'static str,
    remark: &'static str,
    form: LinkForm,
    /// What an empty bit rate means.
    usual_rate: &'static str,
    /// Says why a link will not do.
    check: fn(&LinkSpec) -> Result<(), &'static str>,
    then: Box<dyn FnMut(LinkSpec)>,
}

impl ChooseLink {
    /// `words` are the title, the button and a remark.
    pub fn new(
        [title, verb, remark]: [&'static str; 3],
        check: fn(&LinkSpec) -> Result<(), &'static str>,
        then: impl FnMut(LinkSpec) + 'static,
    ) -> Self {
        Self { title, verb, remark, form: LinkForm::new(None), usual_rate: "", check, then: Box::new(then) }
    }

    pub fn starting_from(self, link: &LinkSpec, usual_rate: &'static str) -> Self {
        Self { form: LinkForm::new(Some(link)), usual_rate, ..self }
    }
}

impl Dialog for ChooseLink {
    fn title(&self) -> String {
        self.title.to_owned()
    }

    fn show(&mut self, ui: &mut Ui, _: &mut Workspace) -> Flow {
        Grid::new("link").num_columns(2).show(ui, |ui| self.form.rows(ui, self.usual_rate, ""));
        if !self.remark.is_empty() {
            ui.label(faint(self.remark));
        }
        let link = self.form.link().map_err(|cause| format!("{}.", capitalised(&cause)));
        let link = link.and_then(|link| (self.check)(&link).map(|()| link).map_err(str::to_owned));
        let Some(yes) = verb_or_cancel(ui, self.verb, link.clone().map(drop)) else { return Flow::Stay };
        link.into_iter().filter(|_| yes).for_each(&mut self.then);
        Flow::Close
    }
}
