//! Replacing a device, stage by stage. The spare is no listed device, so it has a thread of its own.

use std::sync::Arc;

use device_models::machine::{Located, Member, Replaced, Replacement, SpareAt};
use device_models::{Error, Session};
use parking_lot::Mutex;
use transports::Cancel;

use super::Finding;
use crate::window::dialogs::{LinkForm, Question};
use crate::window::theme::Tone;
use crate::window::workspace::{Sheet, Workspace};

pub struct Replacing {
    pub member: Member,
    pub home: Located,
    /// Another port than the machine's.
    pub elsewhere: Option<LinkForm>,
    /// Empty for the factory's.
    pub address: String,
    pub is_alone: bool,
    pub stage: Stage,
}

pub enum Stage {
    /// With the reason why the last search failed.
    Asking(Option<Error>),
    Searching,
    Reviewing(Box<Replacement>),
    /// With the steps done so far.
    Running(Arc<Mutex<Vec<String>>>),
    Ended(Replaced),
}

impl Replacing {
    pub fn spare_at(&self) -> Result<SpareAt, String> {
        let node = Some(self.address.trim()).filter(|text| !text.is_empty()).map(|text| {
            let [least, greatest] = self.home.dictionary.nodes();
            let node = text.parse().ok().filter(|node| (least..=greatest).contains(node));
            node.ok_or(format!("Give an address from {least} to {greatest}."))
        });
        let link = self.elsewhere.as_ref().map(LinkForm::link).transpose();
        let link = link.map_err(|cause| format!("{}.", crate::wording::capitalised(&cause)))?;
        Ok(SpareAt { link, node: node.transpose()?, is_alone: self.is_alone })
    }
}

impl Workspace {
    fn replacing(&mut self) -> Option<&mut Replacing> {
        self.machine.as_mut()?.replacing.as_mut()
    }

    fn set_stage(&mut self, stage: Stage) {
        if let Some(replacing) = self.replacing() {
            replacing.stage = stage;
        }
    }

    pub fn begin_replacement(&mut self, member: Member) {
        let Some(open) = self.machine.as_mut().filter(|open| open.is_free().is_ok()) else { return };
        let home = open.machine.locate(&member, &self.connector.catalogue);
        match open.machine.settings(&open.source, &member).and(home) {
            Ok(home) => {
                let stage = Stage::Asking(None);
                open.replacing =
                    Some(Replacing { member, home, elsewhere: None, address: String::new(), is_alone: false, stage });
                self.notice = None;
            }
            Err(error) => self.complain(&error.about(&member.name)),
        }
    }

    pub fn ask_to_find_spare(&mut self, at: SpareAt) {
        if self.upgrades.running.is_some() {
            return self.tell(Tone::Caution, "A firmware upgrade is running. Look for the spare once it has ended.");
        }
        let Some(Replacing { home, .. }) = self.replacing() else { return };
        let is_real = !at.target(home).link.is_simulated();
        match home.dictionary.bindings.contact_warning.clone().filter(|_| is_real) {
            Some(warning) => self.open_dialog(Question::new("Before connecting", warning, "Connect", |workspace| {
                workspace.find_spare(at);
            })),
            None => self.find_spare(at),
        }
    }

    fn find_spare(&mut self, at: SpareAt) {
        let Some(open) = &self.machine else { return };
        let Some(Replacing { member, home, .. }) = &open.replacing else { return };
        let (machine, source, member, port) =
            (open.machine.clone(), open.source.clone(), member.clone(), at.target(home).link.key());
        // The dead device's thread would go on calling its address; with the spare alone, so would all the others.
        let own = self.member_sheet(&member).map(|sheet| sheet.id);
        let is_in_the_way = |sheet: &&mut Sheet| {
            let is_there = |target: &device_models::Target| {
                target.link.key() == port
                    && (at.is_alone || sheet.membership.is_none() && target.node == at.target(home).node)
            };
            Some(sheet.id) == own || sheet.target().is_some_and(is_there)
        };
        let sessions: Vec<Session> =
            self.sheets.iter_mut().filter(is_in_the_way).filter_map(Sheet::disconnect).collect();
        let (connector, cancel) = (self.connector.clone(), Cancel::default());
        let searching = self.in_background("find the spare", {
            let cancel = cancel.clone();
            move || {
                sessions.into_iter().for_each(Session::close);
                machine.set_up_bench(&connector);
                machine.prepare_replacement(&connector, (&member, &source), &at, &cancel)
            }
        });
        self.set_stage(Stage::Searching);
        self.when_done_or_stopped(cancel, searching, |workspace, found| {
            workspace
                .set_stage(found.map_or_else(|error| Stage::Asking(Some(error)), |it| Stage::Reviewing(it.into())));
        });
    }

    pub fn carry_out_replacement(&mut self) {
        let steps = Arc::new(Mutex::new(Vec::new()));
        let Some(replacing) = self.replacing().filter(|it| matches!(it.stage, Stage::Reviewing(_))) else { return };
        let Stage::Reviewing(replacement) = std::mem::replace(&mut replacing.stage, Stage::Running(steps.clone()))
        else {
            return;
        };
        let (ctx, cancel, member, is_fitted) =
            (self.ctx.clone(), Cancel::default(), replacement.member.clone(), replacement.is_fitted);
        let running = self.in_background("replace a device", {
            let cancel = cancel.clone();
            move || {
                replacement.carry_out(&cancel, &|step| {
                    steps.lock().push(step.to_owned());
                    ctx.request_repaint();
                })
            }
        });
        self.when_done_or_stopped(cancel, running, move |workspace, result| match result {
            Err(error) => workspace.set_stage(Stage::Asking(Some(error))),
            Ok(replaced) => {
                let finding = match (&replaced.failure, replaced.is_verified) {
                    (Some(error), _) => Finding::failed(error),
                    (None, true) => Finding::new(Tone::Good, "Replaced"),
                    (None, false) => Finding::new(Tone::Caution, "Not finished"),
                };
                workspace.note_finding(&member, finding);
                if let Some(open) = &mut workspace.machine {
                    open.by_hand.retain(|(name, _)| *name != member.name);
                    let tasks = Some(replaced.by_hand.clone()).filter(|tasks| !tasks.is_empty());
                    open.by_hand.extend(tasks.map(|tasks| (member.name.clone(), tasks)));
                }
                let sheet = workspace.member_sheet(&member).filter(|sheet| sheet.is_disconnected());
                if let Some(id) = sheet.filter(|_| replaced.is_verified && is_fitted).map(|sheet| sheet.id) {
                    workspace.open_device(id);
                }
                workspace.set_stage(Stage::Ended(replaced));
                workspace.look_at_machine_files();
            }
        });
    }

    pub(in crate::window::workspace) fn replacement_at_stake(&self) -> Option<String> {
        let Replacing { member, stage, .. } = self.machine.as_ref()?.replacing.as_ref()?;
        matches!(stage, Stage::Running(_)).then(|| format!("{}: its replacement would stop half-way.", member.name))
    }
}
