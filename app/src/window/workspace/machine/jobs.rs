//! The jobs that run on many of a machine's devices at once, each on its device's thread.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use device_models::jobs;
use device_models::machine::{Checked, Keeping, Kept, Machine, Member, Moment, Outcomes, read_settings, with_names};
use device_models::model::Connection;
use device_models::{Device, Error, ErrorClass, Result, text_file};

use super::{Finding, Page};
use crate::window::dialogs::{PlanDialog, Question};
use crate::window::oscilloscope::figure_of;
use crate::window::theme::Tone;
use crate::window::workspace::Workspace;
use crate::wording::count;
use crate::wording::machine::{snapshot_saved, superseded};

const NOT_CONNECTED: &str = "It is not connected. Connect all tries again, and says what is wrong.";

type Sequel<T> = Box<dyn FnOnce(&mut Workspace, Arc<Machine>, Outcomes<T>)>;

/// The results so far, and what follows once all are in.
struct Gathering<T> {
    outcomes: Vec<(Member, Option<Result<T>>)>,
    machine: Arc<Machine>,
    then: Option<Sequel<T>>,
}

impl Workspace {
    /// A device that fails does not stop the others. After a Stop, `then` is not called.
    fn on_members<T: Send + 'static>(
        &mut self,
        doing: &'static str,
        members: Vec<Member>,
        job: impl Fn(&Machine, &Member, &mut Device) -> Result<T> + Send + Sync + 'static,
        then: impl FnOnce(&mut Self, Arc<Machine>, Outcomes<T>) + 'static,
    ) {
        let Some(open) = self.machine.as_mut().filter(|_| !members.is_empty()) else { return };
        (open.running, open.page, self.notice) = (Some(doing), Page::Devices, None);
        open.findings.clear();
        open.remarks.clear();
        let (machine, job) = (Arc::new(open.machine.clone()), Arc::new(job));
        let outcomes = members.iter().map(|member| (member.clone(), None)).collect();
        let gathering =
            Rc::new(RefCell::new(Gathering { outcomes, machine: machine.clone(), then: Some(Box::new(then)) }));
        for (at, member) in members.into_iter().enumerate() {
            let unlisted = || machine.locate(&member, &self.connector.catalogue).err().map(|error| error.to_string());
            let session = match self.member_sheet(&member) {
                Some(sheet) if sheet.is_disconnected() => Err(NOT_CONNECTED.to_owned()),
                Some(sheet) => sheet.session().map(|session| (sheet.id, session)),
                None => Err(unlisted().unwrap_or_else(|| NOT_CONNECTED.to_owned())),
            };
            let (machine, job, gathering) = (machine.clone(), job.clone(), gathering.clone());
            match session.map(|(id, session)| (id, session.run(move |device| job(&machine, &member, device)))) {
                Ok((id, pending)) => self.when_done(Some(id), pending, move |workspace, result| {
                    workspace.gather(&gathering, at, result);
                }),
                Err(reason) => self.gather(&gathering, at, Err(Error::Invalid(reason))),
            }
        }
    }

    fn gather<T>(&mut self, gathering: &RefCell<Gathering<T>>, at: usize, result: Result<T>) {
        let Gathering { outcomes, machine, then } = &mut *gathering.borrow_mut();
        // A lost link also cancels what was queued for its device.
        let connection = self.member_sheet(&outcomes[at].0).map(|sheet| sheet.model.lock().connection.clone());
        outcomes[at].1 = Some(result.map_err(|error| match connection {
            Some(Connection::Lost(cause)) if error.class() == ErrorClass::Cancelled => Error::Refused(cause),
            _ => error,
        }));
        let Some(then) = then.take_if(|_| outcomes.iter().all(|(_, result)| result.is_some())) else { return };
        let outcomes: Outcomes<T> = outcomes.drain(..).filter_map(|(member, result)| Some((member, result?))).collect();
        self.machine.iter_mut().for_each(|open| open.running = None);
        let is_cancelled = |result: &Result<T>| result.as_ref().is_err_and(|it| it.class() == ErrorClass::Cancelled);
        match outcomes.iter().any(|(_, result)| is_cancelled(result)) {
            true => self.tell(Tone::Plain, "Cancelled. Nothing was saved or written."),
            false => then(self, machine.clone(), outcomes),
        }
    }

    /// Works on the machine's files off the window's thread.
    fn then_save<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + 'static,
    ) {
        self.machine.iter_mut().for_each(|open| open.running = Some("Saving the files"));
        self.when_done(None, self.in_background("machine files", work), |workspace, result| {
            workspace.machine.iter_mut().for_each(|open| open.running = None);
            workspace.look_at_machine_files();
            if let Some(saved) = workspace.or_complain(result) {
                then(workspace, saved);
            }
        });
    }

    /// Fills the table in, and says `news` after the names of the devices that failed.
    fn show_outcomes<T>(&mut self, outcomes: &Outcomes<T>, news: (Tone, String), found: impl Fn(&T) -> Finding) {
        for (member, outcome) in outcomes {
            self.note_finding(member, outcome.as_ref().map_or_else(Finding::failed, &found));
        }
        let failed: Vec<&str> = outcomes.iter().filter(|(_, it)| it.is_err()).map(|(it, _)| it.name.as_str()).collect();
        match failed.len() {
            0 => self.tell(news.0, news.1),
            number => self
                .tell(Tone::Bad, format!("{number} of {} failed: {}. {}", outcomes.len(), failed.join(", "), news.1)),
        }
    }

    fn all_members(&self) -> Vec<Member> {
        self.machine.iter().flat_map(|open| open.machine.devices.clone()).collect()
    }

    pub fn back_up_machine(&mut self) {
        self.back_up_members(self.all_members(), false);
    }

    fn back_up_members(&mut self, members: Vec<Member>, takes_other_units: bool) {
        let read = |_: &Machine, _: &Member, device: &mut Device| jobs::backup(device);
        self.on_members("Backing up", members, read, move |workspace, machine, read| {
            let cautions = read.iter().flat_map(|(member, backup)| {
                backup.iter().flat_map(|backup| &backup.cautions).map(|text| (member.name.as_str(), text.clone()))
            });
            let cautions = with_names(cautions);
            workspace.machine.iter_mut().for_each(|open| open.remarks.clone_from(&cautions));
            workspace.then_save(move || machine.keep_backups(&read, takes_other_units), Self::show_kept);
        });
    }

    fn show_kept(&mut self, Keeping { outcomes, superseded: earlier }: Keeping) {
        let held_back = |(member, kept): &(Member, Result<Kept>)| match kept {
            Ok(Kept::HeldBack(why)) => Some((member.clone(), format!("{}: {why}", member.name))),
            _ => None,
        };
        let (others, reasons): (Vec<_>, Vec<_>) = outcomes.iter().filter_map(held_back).unzip();
        let saved = outcomes.iter().filter(|(_, kept)| kept.is_ok()).count() - others.len();
        let news =
            format!("Backed up {}. {}", count(saved, "device"), earlier.iter().map(superseded).collect::<String>());
        let tone = if others.is_empty() { Tone::Good } else { Tone::Caution };
        self.show_outcomes(&outcomes, (tone, news), |outcome| match outcome {
            Kept::HeldBack(why) => Finding { details: vec![why.clone()], ..Finding::new(Tone::Caution, "Not saved") },
            Kept::Saved => Finding::new(Tone::Good, "Saved"),
            Kept::Unchanged => Finding::new(Tone::Good, "The same as its backup"),
        });
        if !others.is_empty() {
            let text = format!(
                "{}\n\nIf this is a spare that still needs the old settings, cancel, then replace or restore it.",
                reasons.join("\n")
            );
            let save = move |workspace: &mut Self| workspace.back_up_members(others, true);
            self.open_dialog(Question::new("Back up another unit?", text, "Its settings are right", save));
        }
    }

    pub fn take_snapshot(&mut self, note: String) {
        let read = |_: &Machine, _: &Member, device: &mut Device| read_settings(device);
        self.on_members("Taking a snapshot", self.all_members(), read, move |workspace, machine, read| {
            let save = move || Ok((machine.save_snapshot(&note, &read)?, read));
            workspace.then_save(save, |workspace, (snapshot, read)| {
                let news = (Tone::Good, snapshot_saved(snapshot.as_ref()));
                workspace.show_outcomes(&read, news, |_| Finding::new(Tone::Good, "In the snapshot"));
            });
        });
    }

    pub fn check_machine(&mut self) {
        let check = |machine: &Machine, member: &Member, device: &mut Device| {
            machine.check_device(&Moment::Backup, member, device)
        };
        self.on_members("Checking", self.all_members(), check, |workspace, _, checked| {
            let succeeded = || checked.iter().filter_map(|(member, checked)| Some((member, checked.as_ref().ok()?)));
            let differing = succeeded().filter(|(_, checked)| !checked.differences.is_empty());
            let news = match differing.map(|(member, _)| member.name.as_str()).collect::<Vec<_>>() {
                none if none.is_empty() => {
                    (Tone::Good, format!("As backed up: {}.", count(succeeded().count(), "device")))
                }
                names => (Tone::Caution, format!("Not as backed up: {}.", names.join(", "))),
            };
            workspace.show_outcomes(&checked, news, |Checked { differences, warnings, .. }| {
                let finding = match differences.len() {
                    0 => Finding::new(if warnings.is_empty() { Tone::Good } else { Tone::Caution }, "As backed up"),
                    number => Finding::new(Tone::Caution, count(number, "difference")),
                };
                Finding { details: warnings.clone(), differences: differences.clone(), ..finding }
            });
            if let Some(open) = &mut workspace.machine {
                open.last_check = Some(checked.into_iter().map(|(member, it)| (member, it.map(|it| it.now))).collect());
                open.revision += 1;
            }
        });
    }

    /// All plans are made first, so that no dialog comes up under a click that was meant for another.
    pub fn restore_ticked(&mut self) {
        let Some((members, source)) = self.machine.as_ref().map(|open| (open.ticked_members(), open.source.clone()))
        else {
            return;
        };
        let from = crate::wording::machine::moment(&source);
        let plan = move |machine: &Machine, member: &Member, device: &mut Device| {
            machine.plan_restore(&source, member, device)
        };
        self.on_members("Planning the restore", members, plan, move |workspace, _, plans| {
            let differing = plans.iter().filter(|(_, plan)| plan.as_ref().is_ok_and(|plan| !plan.changes.is_empty()));
            let news = (Tone::Plain, format!("{} to restore.", count(differing.count(), "device")));
            workspace.show_outcomes(&plans, news, |plan| match (plan.changes.len(), plan.lacking.len()) {
                (0, 0) => Finding::new(Tone::Good, "Nothing to write"),
                (0, _) => {
                    Finding { details: plan.warnings.clone(), ..Finding::new(Tone::Caution, "It lacks settings") }
                }
                (number, _) => Finding::new(Tone::Plain, format!("Planned for {}", count(number, "difference"))),
            });
            workspace.commit_editor();
            for (member, plan) in plans.into_iter().rev() {
                let id = workspace.member_sheet(&member).map(|sheet| sheet.id);
                if let Some((id, plan)) = id.zip(plan.ok().filter(|plan| !plan.changes.is_empty())) {
                    workspace.open_dialog(PlanDialog::new(
                        id,
                        format!("Restore {} from {from}", member.name),
                        plan,
                        true,
                    ));
                }
            }
        });
    }

    pub fn write_machine_report(&mut self, path: PathBuf, captures: Vec<PathBuf>) {
        let catalogue = self.connector.catalogue.clone();
        self.on_members(
            "Reading for the report",
            self.all_members(),
            Machine::survey,
            |workspace, machine, surveys| {
                let save = move || {
                    if surveys.iter().all(|(_, survey)| survey.is_err()) {
                        return Ok((surveys, "No report was saved.".to_owned()));
                    }
                    let figures = captures.iter().map(|path| figure_of(path)).collect::<Result<Vec<_>>>()?;
                    text_file::write(&path, &machine.report(&surveys, &figures, &catalogue))?;
                    Ok((surveys, format!("Saved {}. Open it in a browser to read or print it.", path.display())))
                };
                workspace.then_save(save, |workspace, (surveys, news)| {
                    workspace
                        .show_outcomes(&surveys, (Tone::Good, news), |_| Finding::new(Tone::Good, "In the report"));
                });
            },
        );
    }
}
