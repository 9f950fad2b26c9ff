//! Firmware upgrades. They run on a thread of their own while the sessions that could disturb them are closed,
//! since a device in its bootloader cannot serve a session.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use device_models::jobs::firmware::image::Image;
use device_models::jobs::firmware::{self, Event, Options, Progress, Report, Step, Unfinished, Upgrade, sample};
use device_models::model::{Axis, Connection, SharedModel};
use device_models::profile::Loader;
use device_models::{Error, Result, Session, Target, text_file};
use parking_lot::Mutex;
use transports::Cancel;

use super::sheet::Source;
use super::{Sheet, SheetId, Workspace};
use crate::firmware_words;
use crate::window::command::Command;
use crate::window::dialogs::Question;
use crate::window::tabs::Tab;
use crate::window::theme::Tone;

/// What closing the window allows a cancelled upgrade, to end its exchange and write its report.
const CLOSING_TIME: Duration = Duration::from_secs(5);

/// How far one device of the queue is.
#[derive(Clone, Default)]
pub struct Watch {
    pub place: usize,
    pub steps: Vec<Step>,
    pub backup: Option<PathBuf>,
    pub needs_power_cycle: bool,
    pub progress: Option<Progress>,
}

impl Watch {
    fn take(&mut self, place: usize, event: Event) {
        if place != self.place {
            *self = Self { place, ..Self::default() };
        }
        match event {
            Event::Step(step) => {
                self.steps.push(step);
                (self.needs_power_cycle, self.progress) = (false, None);
            }
            Event::BackedUp(path) => self.backup = Some(path),
            Event::PowerCycleNeeded => self.needs_power_cycle = true,
            Event::Progress(progress) => self.progress = Some(progress),
        }
    }
}

pub struct Running {
    pub names: Vec<String>,
    pub watch: Arc<Mutex<Watch>>,
    pub cancel: Cancel,
    /// Locked by its thread.
    at_work: Arc<Mutex<()>>,
}

#[derive(Default)]
pub struct Upgrades {
    pub image: Option<Arc<Image>>,
    pub is_checking: bool,
    pub running: Option<Running>,
    pub reports: Vec<Report>,
    /// The devices of the last queue that it did not get to.
    pub not_reached: Vec<String>,
    pub unfinished: Vec<Unfinished>,
    /// What each connected device has said of its loader; `None` while it is being asked.
    loaders: HashMap<SheetId, Option<Result<Loader, String>>>,
}

impl Upgrades {
    pub fn has_no_loader(&self, id: SheetId) -> bool {
        matches!(self.loaders.get(&id), Some(Some(Err(_))))
    }

    pub(super) fn at_stake(&self) -> Option<String> {
        let running = self.running.as_ref()?;
        Some(format!(
            "A firmware upgrade of {} is running. Quitting can leave it with no program until you finish the upgrade \
             at the next start.",
            running.names[running.watch.lock().place]
        ))
    }

    pub(super) fn shut_down(&self) {
        if let Some(running) = &self.running {
            running.cancel.raise();
            drop(running.at_work.try_lock_for(CLOSING_TIME));
        }
    }
}

/// A bootloader would take what is said to others on its serial line for its own.
fn disturbs(sheet: &Sheet, target: &Target) -> bool {
    sheet.target().is_some_and(|own| {
        let is_can = sheet.dictionary().protocol.runs_on_can();
        own.link.key() == target.link.key() && (!is_can || own.node == target.node)
    })
}

impl Workspace {
    pub fn open_image(&mut self, path: &Path, raw: bool) {
        let path = path.to_owned();
        let load = move || Ok(if raw { Image::load_raw(&path) } else { Image::load(&path) }?);
        // A file that fails must not leave the one before it ready to load.
        self.upgrades.image = None;
        self.when_done(None, self.in_background("read image", load), |workspace, image| {
            workspace.upgrades.image = workspace.or_complain(image).map(Arc::new);
        });
        self.commands.push(Command::Show(Tab::Firmware));
    }

    pub fn open_sample_image(&mut self) {
        let path = self.connector.folders.upgrades().join("sample-2.0.sre");
        if self.or_complain(text_file::write_creating_folder(&path, &sample::text("2.0"))).is_some() {
            self.open_image(&path, false);
        }
    }

    /// Asks a connected device once. `None` until it has answered.
    pub fn loader_of(&mut self, id: SheetId) -> Option<Result<Loader, String>> {
        let sheet = self.sheet(id)?;
        // The steps around the maker's tool must stay in view while that tool has the port.
        if sheet.is_disconnected() && self.upgrades.has_no_loader(id) {
            return self.upgrades.loaders[&id].clone();
        }
        let Some(session) = sheet.session().ok().filter(|_| sheet.is_online()) else {
            // Another unit may answer next.
            self.upgrades.loaders.remove(&id);
            return None;
        };
        if let Some(known) = self.upgrades.loaders.get(&id) {
            return known.clone();
        }
        let asked = session.run(firmware::loader_of);
        self.upgrades.loaders.insert(id, None);
        self.when_done(None, asked, move |workspace, answer| match answer {
            Ok(answer) => drop(workspace.upgrades.loaders.insert(id, Some(answer))),
            Err(_) => drop(workspace.upgrades.loaders.remove(&id)),
        });
        None
    }

    pub fn list_unfinished_upgrades(&mut self) {
        let (found, faults) = firmware::unfinished(&self.connector.folders);
        self.upgrades.unfinished = found;
        faults.first().inspect(|fault| self.tell(Tone::Caution, fault.to_string()));
    }

    pub(super) fn offer_recovery(&mut self) {
        self.list_unfinished_upgrades();
        let Some(first) = self.upgrades.unfinished.first().cloned() else { return };
        let text = format!("{}\n\nThe Firmware tab keeps it until you finish or discard it.", first.describe());
        self.open_dialog(Question::new("Finish the firmware upgrade?", text, "Check and finish…", move |workspace| {
            workspace.commands.push(Command::Show(Tab::Firmware));
            workspace.resume_upgrade(first, &Options::default());
        }));
    }

    pub fn resume_upgrade(&mut self, unfinished: Unfinished, options: &Options) {
        let (target, options) = (unfinished.target.clone(), unfinished.completing(options));
        self.check_upgrade(vec![target], options, move || unfinished.image());
    }

    /// Makes every check, and then asks.
    pub fn check_upgrade(
        &mut self,
        targets: Vec<Target>,
        options: Options,
        image: impl FnOnce() -> Result<Image> + Send + 'static,
    ) {
        let model_of = |target| self.find_device(target).filter(|it| it.session().is_ok()).map(|it| it.model.clone());
        let models: Vec<Option<SharedModel>> = targets.iter().map(model_of).collect();
        let (connector, ctx, cancel) = (self.connector.clone(), self.ctx.clone(), Cancel::default());
        let (own_cancel, own_targets) = (cancel.clone(), targets.clone());
        let check = move || {
            let image = image()?;
            let queue = own_targets.iter().zip(models).map(|(target, model)| {
                let model = |dictionary| model.unwrap_or_else(|| Self::watched_model(&ctx, dictionary));
                Upgrade::prepare(&connector, target, &image, &options, &own_cancel, model)
            });
            let queue = queue.collect::<Result<Vec<_>>>()?;
            firmware::check_queue(&queue).map(|()| queue)
        };
        self.upgrades.is_checking = true;
        self.when_done(None, self.in_background("check upgrade", check), move |workspace, queue| {
            workspace.upgrades.is_checking = false;
            let Some(queue) = workspace.or_complain(queue) else { return };
            let plan = queue.iter().map(Upgrade::describe).chain(firmware_words::warnings(&queue));
            let text = plan.collect::<Vec<_>>().join("\n\n");
            workspace.open_dialog(Question::new("Upgrade the firmware?", text, "Upgrade", move |workspace| {
                let started = workspace.start_upgrade(queue, &targets, cancel);
                workspace.or_complain(started);
            }));
        });
    }

    fn start_upgrade(&mut self, queue: Vec<Upgrade>, targets: &[Target], cancel: Cancel) -> Result<()> {
        let in_the_way = |sheet: &&Sheet| targets.iter().any(|target| disturbs(sheet, target));
        let is_in_use = |sheet: &&Sheet| self.has_job(sheet.id) || sheet.model.lock().axis == Axis::Enabled;
        if let Some(sheet) = self.sheets.iter().filter(in_the_way).find(is_in_use) {
            let name = sheet.full_name();
            return Err(Error::Refused(format!(
                "{name} must be left alone meanwhile. Let its job end, and disable its axis."
            )));
        }
        let held: Vec<_> = self.sheets.iter().filter(in_the_way).map(|it| (it.id, it.session().is_ok())).collect();
        let sheets = self.sheets.iter_mut().filter(|sheet| held.iter().any(|(id, _)| *id == sheet.id));
        let sessions: Vec<Session> = sheets.filter_map(Sheet::hold).collect();
        let upgraded: Vec<_> = targets.iter().map(|target| self.find_device(target).map(|sheet| sheet.id)).collect();

        let names: Vec<String> = queue.iter().map(|upgrade| upgrade.name.clone()).collect();
        let (watch, at_work) = (Arc::<Mutex<Watch>>::default(), Arc::<Mutex<()>>::default());
        self.upgrades.running =
            Some(Running { names: names.clone(), watch: watch.clone(), cancel, at_work: at_work.clone() });
        (self.upgrades.reports, self.notice) = (Vec::new(), None);
        let ctx = self.ctx.clone();
        let run = move || {
            let _at_work = at_work.lock();
            sessions.into_iter().for_each(Session::close);
            Ok(firmware::run_queue(queue, &|place, event| {
                watch.lock().take(place, event);
                ctx.request_repaint_after(Duration::from_millis(50));
            }))
        };
        self.when_done(None, self.in_background("firmware upgrade", run), move |workspace, reports| {
            let reports = workspace.or_complain(reports).unwrap_or_default();
            for (id, report) in upgraded.iter().zip(&reports) {
                let source = id.and_then(|id| workspace.sheet_mut(id)).map(|sheet| &mut sheet.source);
                if let (Some(Source::Device { target, .. }), Some(endpoint)) = (source, report.moved_to) {
                    *target = target.moved_to(endpoint);
                }
            }
            workspace.upgrades.not_reached = names[reports.len()..].to_vec();
            workspace.end_upgrade(reports, &held);
        });
        Ok(())
    }

    fn end_upgrade(&mut self, reports: Vec<Report>, held: &[(SheetId, bool)]) {
        for (id, was_connected) in held {
            let Some(sheet) = self.sheet_mut(*id) else { continue };
            sheet.is_held = false;
            sheet.model.update(|model| model.go_offline(Connection::Closed));
            if *was_connected {
                self.open_device(*id);
            }
        }
        if let Some(last) = reports.last() {
            let tone = if last.failure.is_some() { Tone::Bad } else { Tone::Good };
            self.tell(tone, format!("{}: {}", last.device, last.outcome()));
        }
        (self.upgrades.running, self.upgrades.reports) = (None, reports);
        self.list_unfinished_upgrades();
    }
}
