//! Carrying a replacement out. The address comes last, so that the machine's controller never meets
//! a unit that still has factory settings.

use transports::Cancel;

use super::{Replacement, endpoint_set_in, states_bit_rate};
use crate::device::Feature;
use crate::jobs::bulk::{self, Intent, Outcome, Plan};
use crate::jobs::{self, run_action};
use crate::machine::Kept;
use crate::network::address::{self, BitRate, NewAddress, Way};
use crate::parameter_file::{Difference, ParameterFile, compare};
use crate::profile::{ParameterId, Protocol};
use crate::{Endpoint, Error, ErrorClass, Result};

/// How a replacement ended.
#[derive(Clone, Debug, Default)]
pub struct Replaced {
    /// What was done, in sentences.
    pub steps: Vec<String>,
    /// At the final check. The saved value is on the left, and the spare's on the right.
    pub differences: Vec<Difference>,
    /// It has restarted, answers at the old address, and has all the settings that were chosen.
    pub is_verified: bool,
    /// What Drivedeck cannot do.
    pub by_hand: Vec<String>,
    /// Why it stopped. Starting again finds the spare wherever it was left.
    pub failure: Option<Error>,
}

struct Run<'a> {
    replacement: Replacement,
    replaced: Replaced,
    /// What the user has left out.
    left: Vec<ParameterId>,
    on_step: &'a dyn Fn(&str),
}

impl Replacement {
    /// Only after the user has seen the plan and [`Self::consequences`]. An `Err` means that nothing was written.
    pub fn carry_out(self, cancel: &Cancel, on_step: &dyn Fn(&str)) -> Result<Replaced> {
        self.readiness()?;
        let left = self.plan.changes.iter().filter(|change| change.take == Some(false)).map(|change| change.id);
        let mut run = Run { left: left.collect(), replacement: self, replaced: Replaced::default(), on_step };
        run.replacement.spare.cancel = cancel.clone();
        run.replacement.require_same_spare()?;
        let plan = run.replacement.plan.clone();
        let report = bulk::apply(&mut run.replacement.spare, &plan, false)?;
        let written = report.rows.iter().filter(|row| row.outcome == Outcome::Written).count();
        run.step(format!("Settings written and read back: {written}. The same already: {}.", plan.unchanged.len()));
        // Once the address is written, the user must learn where the spare is.
        run.replacement.spare.cancel = Cancel::never();
        run.replaced.failure = report.failure.map_or_else(|| run.finish(&plan), Err).err();
        run.list_work_by_hand();
        Ok(run.replaced)
    }

    /// The user may have looked at the plan for a long time, and every fresh unit has the same settings.
    fn require_same_spare(&mut self) -> Result<()> {
        let checked = self.spare.model().lock().info.identity.clone();
        self.spare.connect()?;
        if self.spare.model().lock().info.identity != checked {
            return Err(Error::Refused(
                "Another unit answers than was checked. Nothing was written; start again.".into(),
            ));
        }
        Ok(())
    }
}

impl Run<'_> {
    fn step(&mut self, done: String) {
        (self.on_step)(&done);
        self.replaced.steps.push(done);
    }

    fn finish(&mut self, plan: &Plan) -> Result<()> {
        let has_restarted = self.store()? && self.restart()?;
        if has_restarted {
            self.write_again(plan)?;
        }
        let backup = jobs::backup(&mut self.replacement.spare)?;
        backup.failure().cloned().map_or(Ok(()), Err)?;
        let Replacement { spare, wanted, member, .. } = &self.replacement;
        let dictionary = spare.dictionary();
        let mut differences = compare(&ParameterFile::of_type(&dictionary, wanted), &backup.file);
        differences.retain(|difference| difference.left.is_some());
        let was_left = |name: &str| self.left.iter().any(|id| dictionary[*id].name == name);
        let wrong: Vec<&str> = differences.iter().map(|it| it.name.as_str()).filter(|name| !was_left(name)).collect();
        let (wrong, same) = (wrong.join(", "), wanted.len() - differences.len());
        let is_home = spare.endpoint().node == member.node;
        self.replaced.differences = differences;
        if !wrong.is_empty() {
            return Err(Error::Refused(format!("At the final check, these differ from the backup: {wrong}.")));
        }
        self.step(format!("Final check: {same} settings are as saved."));
        self.replaced.is_verified = has_restarted && is_home;
        if self.replaced.is_verified && self.replaced.differences.is_empty() && self.replacement.is_from_backup {
            self.record(backup);
        }
        Ok(())
    }

    /// Says whether the settings now last through a restart.
    fn store(&mut self) -> Result<bool> {
        let Some(report) = self.try_action("store", "Store its settings")? else { return Ok(false) };
        self.step(if report.was_automatic { "It stores each setting by itself." } else { "Stored." }.to_owned());
        Ok(true)
    }

    /// `None` where the user has to do it, and has been told.
    fn try_action(&mut self, name: &str, task: &str) -> Result<Option<jobs::ActionReport>> {
        let spare = &mut self.replacement.spare;
        let reason = match spare.require(Feature::Action(name)).and_then(|()| run_action(spare, name)) {
            Ok(report) => return Ok(Some(report)),
            Err(error) if error.is_absent() || spare.require(Feature::Action(name)).is_err() => error,
            Err(error) => return Err(error),
        };
        self.replaced.by_hand.push(format!("{task}. {reason}"));
        Ok(None)
    }

    fn restart(&mut self) -> Result<bool> {
        let Replacement { spare, home, wanted, .. } = &mut self.replacement;
        let (dictionary, here, place) =
            (spare.dictionary(), spare.endpoint(), Endpoint::of(&home.target, &home.dictionary));
        let needs_lss = dictionary.protocol == Protocol::Canopen && dictionary.bindings.link.is_none();
        let changes_rate = states_bit_rate(&home.target.link) && here.bit_rate != place.bit_rate;
        let new = NewAddress {
            node: Some(place.node).filter(|node| *node != here.node),
            bit_rate: changes_rate.then_some(BitRate::Fixed(place.bit_rate)),
        };
        let saved_rate = endpoint_set_in(wanted, &dictionary, here).bit_rate;
        if needs_lss && new != NewAddress::default() {
            let by_hand = |error: Error| match error.class() {
                ErrorClass::Cancelled => error,
                _ => Error::Refused(format!("{error} If it has no LSS, set {new} by hand and start again.")),
            };
            if let Some(advice) = address::change(spare, new, Way::Lss).map_err(by_hand)?.advice {
                return Err(Error::Refused(advice));
            }
        } else {
            let rate_advice = format!("It is set to {saved_rate} bit/s now; make sure that this link is too.");
            let restarted = self.try_action("reset", "Restart it, so that all settings and the address hold");
            let advised =
                |error: Error| if saved_rate == here.bit_rate { error } else { error.if_unanswered(rate_advice) };
            if restarted.map_err(advised)?.is_none() {
                return Ok(false);
            }
        }
        let place = self.replacement.spare.model().lock().info.answers_at.clone().unwrap_or_default();
        self.step(format!("Restarted. It answers at {place}."));
        Ok(true)
    }

    /// Some settings never last through a restart, and a new address can change others.
    fn write_again(&mut self, first: &Plan) -> Result<()> {
        let Replacement { spare, wanted, .. } = &mut self.replacement;
        let dictionary = spare.dictionary();
        let chosen: Vec<_> = wanted.iter().filter(|(id, _)| !self.left.contains(id)).cloned().collect();
        let plan_again = |spare: &mut crate::Device| {
            let mut plan = bulk::plan(spare, Intent::from_readings(&dictionary, chosen.clone())?)?;
            for change in &mut plan.changes {
                // What needs the user's word, and did not come up the first time, is left for the final check.
                change.take = Some(change.group.is_none() || first.taken().any(|taken| taken.id == change.id));
            }
            plan.decide_pause(true);
            Ok::<_, Error>(plan)
        };
        let write =
            |spare: &mut crate::Device, plan: &Plan| bulk::apply(spare, plan, false)?.failure.map_or(Ok(()), Err);
        let mut plan = plan_again(spare)?;
        if plan.taken().any(|change| !dictionary[change.id].volatile) {
            write(spare, &plan)?;
            run_action(spare, "store")?;
            run_action(spare, "reset")?;
            plan = plan_again(spare)?;
            plan.changes.iter_mut().for_each(|it| it.take = it.take.map(|take| take && dictionary[it.id].volatile));
            self.step("Settings that the restart had changed were written, stored and restarted again.".to_owned());
        }
        write(&mut self.replacement.spare, &plan)?;
        let names: Vec<&str> = plan.taken().map(|change| dictionary[change.id].name.as_str()).collect();
        if !names.is_empty() {
            self.step(format!("Written again, as this device forgets them at every restart: {}.", names.join(", ")));
        }
        Ok(())
    }

    /// The backup takes the spare's identity, so that the next check and the next replacement know this unit.
    fn record(&mut self, backup: jobs::Backup) {
        let Replacement { machine, member, saved, .. } = &self.replacement;
        if backup.file.simulated && !saved.simulated {
            return;
        }
        let kept = machine.keep_backups(&vec![(member.clone(), Ok(backup))], true);
        match kept.and_then(|mut keeping| keeping.outcomes.pop().map(|(_, kept)| kept).transpose()) {
            Ok(Some(Kept::Saved)) => self.step("The backup now names this unit; a snapshot has the old one.".into()),
            Ok(_) => {}
            Err(error) => self.replaced.by_hand.push(format!("Back the machine up again. {error}")),
        }
    }

    fn list_work_by_hand(&mut self) {
        let Replacement { spare, wanted, is_fitted, member, .. } = &self.replacement;
        let (dictionary, Replaced { by_hand, failure, is_verified, .. }) = (spare.dictionary(), &mut self.replaced);
        if failure.is_some() {
            let place = spare.endpoint();
            by_hand.push(format!("Do not run the machine with it yet. It was last at {place}. Start again."));
            return;
        }
        if !*is_verified {
            by_hand.push(format!("Once it answers at address {}, check the machine.", member.node));
        } else if !*is_fitted {
            by_hand.push("Fit it to the machine, then check the machine.".to_owned());
        }
        if !self.left.is_empty() {
            let names: Vec<&str> = self.left.iter().map(|id| dictionary[*id].name.as_str()).collect();
            by_hand.push(format!("See to the settings that you left out: {}.", names.join(", ")));
        }
        by_hand.extend(jobs::cautions_of_backup(&dictionary, wanted));
        if *is_verified && dictionary.protocol == Protocol::Canopen {
            by_hand.push("Have the machine's controller start the node, or restart the controller.".to_owned());
        }
    }
}
