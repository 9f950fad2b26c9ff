//! The steps that change the device.

use std::time::Duration;

use super::events::Meter;
use super::journal::{Folder, Journal, Stage};
use super::loaders::{Bootloader, Cia302, Xcp};
use super::{Activity, Event, Report, Step, Upgrade, settings, unit};
use crate::device::Feature;
use crate::drivers::Link;
use crate::model::Connection;
use crate::profile::LoaderKind;
use crate::profile::bindings::{Action, IdentityField};
use crate::write_journal::{Change, Outcome, Subject};
use crate::{Device, Endpoint, Error, Result, jobs, text_file};

const USUAL_TIMEOUT: Duration = Duration::from_secs(1);
/// Of silence from the bootloader, before the user is asked to help.
const POWER_CYCLE_AFTER: Duration = Duration::from_secs(2);
const BOOT_TIME: Duration = Duration::from_millis(500);
const RESTART_PATIENCE: Duration = Duration::from_secs(20);

/// Runs them in turn, and stops at the first that fails. `tell` is given each one's place in the queue.
pub fn run_queue(queue: Vec<Upgrade>, tell: &dyn Fn(usize, Event)) -> Vec<Report> {
    let mut reports = Vec::new();
    for (at, upgrade) in queue.into_iter().enumerate() {
        reports.push(upgrade.run(&|event| tell(at, event)));
        if reports[at].failure.is_some() {
            break;
        }
    }
    reports
}

impl Upgrade {
    /// Whatever happens is in the report.
    pub fn run(mut self, tell: &dyn Fn(Event)) -> Report {
        let mut report = Report::new(&self);
        let mut journal = Journal::new(self.name.clone(), &self.target, self.loader.clone(), &self.image);
        (journal.identity, journal.has_backup) = (self.identity(), self.has_earlier_backup());
        let is_loaded = self.is_loaded();
        let folder = match self.earlier.take() {
            Some((earlier, folder)) => {
                let earlier = earlier.journal;
                journal.begun = earlier.begun;
                journal.stage = if is_loaded { earlier.stage } else { earlier.stage.min(Stage::Loading) };
                journal.verification = earlier.verification.filter(|_| is_loaded);
                Ok(folder)
            }
            None => Folder::create(&self.folders),
        };
        match folder {
            Ok(folder) => {
                let mut run = Run { upgrade: &mut self, folder, journal, report: &mut report, tell };
                let result = run.steps(is_loaded);
                run.finish(result);
            }
            Err(error) => report.failure = Some(error),
        }
        self.device.inspect(|device| device.model().update(|model| model.progress = None));
        report
    }
}

struct Run<'a> {
    upgrade: &'a mut Upgrade,
    folder: Folder,
    journal: Journal,
    report: &'a mut Report,
    tell: &'a dyn Fn(Event),
}

impl Run<'_> {
    fn steps(&mut self, is_loaded: bool) -> Result<()> {
        self.begin(Step::Check)?;
        self.check_again()?;
        if self.upgrade.is_running && !self.journal.has_backup && !is_loaded {
            self.begin(Step::BackUp)?;
            self.back_up()?;
        }
        if self.journal.has_backup {
            self.report.backup = Some(self.folder.backup());
            // Now, while the device still has its program and its settings.
            crate::parameter_file::ParameterFile::load(&self.folder.backup())?;
            (self.tell)(Event::BackedUp(self.folder.backup()));
        }
        if !is_loaded {
            self.begin(Step::Synchronise)?;
            let mut bootloader = self.synchronise()?;
            self.begin(Step::Load)?;
            let loaded = self.load(bootloader.as_mut());
            self.tell_journal_of_writes(&loaded);
            loaded?;
            self.begin(Step::Restart)?;
            bootloader.start()?;
            self.await_program()?;
        }
        let Some(device) = self.upgrade.device.as_ref().filter(|device| device.is_online()) else { return Ok(()) };
        self.report.version_after = unit::identity(device).remove(&IdentityField::Firmware);
        if self.journal.has_backup {
            self.begin(Step::Restore)?;
            self.restore()?;
        }
        Ok(())
    }

    fn begin(&mut self, step: Step) -> Result<()> {
        self.report.step = step;
        (self.tell)(Event::Step(step));
        Ok(self.upgrade.cancel.check()?)
    }

    fn record(&mut self, stage: Stage) -> Result<()> {
        self.journal.stage = stage;
        self.folder.record(&self.journal)
    }

    fn running_device(&mut self) -> Option<&mut Device> {
        self.upgrade.device.as_mut().filter(|_| self.upgrade.is_running)
    }

    /// The user, or the queue, may have taken a long time since the first check.
    fn check_again(&mut self) -> Result<()> {
        let Some(device) = self.running_device() else { return Ok(()) };
        let checked = unit::identity(device);
        device.connect()?;
        if unit::identity(device) != checked {
            return Err(Error::Refused("Another device answers than the one that was checked.".to_owned()));
        }
        device.require_axis_disabled("upgrade its firmware").map(drop)
    }

    fn back_up(&mut self) -> Result<()> {
        let (path, note) = (self.folder.backup(), format!("From before the upgrade to {}.", self.journal.image));
        let Some(device) = self.running_device() else { return Ok(()) };
        let mut backup = match jobs::backup(device) {
            // It has none of the profile's settings.
            Err(Error::Refused(cause)) => {
                self.report.notes.push(format!("Nothing was backed up. {cause}"));
                return Ok(());
            }
            backup => backup?,
        };
        backup.file.note = note;
        backup.save(&path)?;
        self.journal.has_backup = !backup.file.entries.is_empty();
        self.report.notes.append(&mut backup.cautions);
        Ok(())
    }

    fn synchronise(&mut self) -> Result<Box<dyn Bootloader>> {
        // Before the first CONNECT, which can catch a device that happens to be starting.
        self.folder.keep_image(&self.journal, &self.upgrade.image)?;
        self.record(self.journal.stage)?;
        let Upgrade { link, loader, target, cancel, device, .. } = &*self.upgrade;
        let mut bootloader: Box<dyn Bootloader> = match (loader.kind, device) {
            (LoaderKind::Cia302, Some(device)) => Box::new(Cia302::of(device)?),
            _ => {
                let xcp = Xcp::new(link, loader, target.timeout.unwrap_or(USUAL_TIMEOUT), cancel);
                if self.upgrade.is_running && !loader.enter.is_empty() && xcp.anyone_answers()? {
                    let cause =
                        "The bootloader of another device answers on this link. Finish or unplug that one first.";
                    return Err(Error::Refused(cause.to_owned()));
                }
                Box::new(xcp)
            }
        };
        self.running_device().map(|device| device.require_axis_disabled("upgrade its firmware")).transpose()?;
        self.leave_program()?;

        let clock = self.clock();
        let (start, mut asked) = (clock.now(), false);
        while !bootloader.synchronise()? {
            let waited = clock.now() - start;
            if waited > self.upgrade.options.patience {
                let silence = Error::from(transports::ExchangeError::NoReply(self.upgrade.options.patience));
                let advice =
                    "Check the cable and the bootloader's settings, and switch the device off and on when asked.";
                return Err(silence.about("the bootloader").if_unanswered(advice));
            }
            if waited > POWER_CYCLE_AFTER && !std::mem::replace(&mut asked, true) {
                (self.tell)(Event::PowerCycleNeeded);
            }
        }
        Ok(bootloader)
    }

    /// An XCP bootloader is started by the profile's steps, or caught as the device restarts.
    fn leave_program(&mut self) -> Result<()> {
        let (kind, steps) = (self.upgrade.loader.kind, self.upgrade.loader.enter.clone());
        if let Some(device) = self.running_device().filter(|_| kind == LoaderKind::Xcp) {
            let reset = device.require(Feature::Action("reset")).ok().and(device.dictionary().bindings.reset.clone());
            let action = if steps.is_empty() { reset } else { Some(Action { steps, ..Action::default() }) };
            // Off line already, so that silence is not followed up while the bootloader's moment passes.
            device.model().update(|model| model.go_offline(Connection::Connecting));
            match action.map_or(Ok(()), |action| device.send_action("reset", &action)) {
                Err(error) if !error.is_unanswered() => return Err(error.about("starting the bootloader")),
                _ => {}
            }
        }
        self.upgrade.device.iter().for_each(|it| it.model().update(|model| model.go_offline(Connection::Connecting)));
        Ok(())
    }

    fn clock(&self) -> transports::Clock {
        match &self.upgrade.link {
            Link::Serial(link) => link.clock().clone(),
            Link::Can(link) => link.clock().clone(),
        }
    }

    fn load(&mut self, bootloader: &mut dyn Bootloader) -> Result<()> {
        self.record(Stage::Loading)?;
        let (image, clock) = (&self.upgrade.image, self.clock());
        let meter = |activity| Meter::start(activity, image.size(), &clock, self.tell);
        bootloader.erase(image, &meter(Activity::Erasing)).map_err(|error| error.about("erasing"))?;
        bootloader.program(image, &meter(Activity::Programming)).map_err(|error| error.about("programming"))?;
        let verified =
            bootloader.verify(image, &meter(Activity::Verifying)).map_err(|error| error.about("verifying"))?;
        self.journal.verification = Some(verified);
        self.record(Stage::Starting)
    }

    fn tell_journal_of_writes(&self, loaded: &Result<()>) {
        let Upgrade { device, target, name, write_journal, .. } = &*self.upgrade;
        let subject = device.as_ref().map_or_else(|| Subject::on(&target.link, target.node, name), Device::subject);
        let old = self.journal.identity.get(&IdentityField::Firmware).cloned();
        write_journal.record(
            subject,
            Change { old, ..Change::command("Firmware", &self.journal.image) },
            loaded,
            Outcome::Sent,
        );
    }

    fn await_program(&mut self) -> Result<()> {
        let (clock, was_known) = (self.clock(), self.upgrade.is_running || self.journal.has_backup);
        let Some(device) = &mut self.upgrade.device else { return Ok(()) };
        clock.sleep_until(clock.now() + BOOT_TIME, &device.cancel)?;
        let home = Endpoint::of(&self.upgrade.target, &device.dictionary());
        match unit::find(device, home, &self.journal.identity, RESTART_PATIENCE) {
            // It may never have been at this address, or of this profile.
            Err(error) if !was_known && error.class() != crate::ErrorClass::Cancelled => {
                self.report.notes.push(format!("The new program was not seen to run. {error}"));
                Ok(())
            }
            found => found.map_err(|error| error.if_unanswered("It has not come back from its restart.")),
        }
    }

    fn restore(&mut self) -> Result<()> {
        let may_be_unstored = self.journal.stage == Stage::Restoring;
        self.record(Stage::Restoring)?;
        let Upgrade { device: Some(device), options, target, .. } = self.upgrade else { return Ok(()) };
        if unit::is_same(&unit::identity(device), &self.journal.identity) == Some(false) {
            return Err(Error::Refused("Its serial number is not that of the unit that was backed up.".to_owned()));
        }
        settings::restore(device, &self.folder.backup(), &options.groups, may_be_unstored, self.report)?;
        self.report.moved_to = Some(device.endpoint()).filter(|now| *now != Endpoint::of(target, &device.dictionary()));
        Ok(())
    }

    fn finish(self, result: Result<()>) {
        let Self { folder, journal, report, .. } = self;
        let has_nothing_to_keep = journal.stage == Stage::Entering && !journal.has_backup;
        let closed = if result.is_ok() || has_nothing_to_keep { folder.close() } else { Ok(()) };
        report.failure = result.and(closed).err().or_else(|| report.refusals());
        (report.can_resume, report.verification) = (folder.is_open(), journal.verification);
        let path = folder.new_report();
        match text_file::write(&path, &format!("{}\n", report.text())) {
            Ok(()) => report.saved_to = Some(path),
            Err(error) => report.notes.push(format!("The report is not saved. {error}")),
        }
    }
}
