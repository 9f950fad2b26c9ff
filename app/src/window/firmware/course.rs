//! The six steps as they run, and the reports after them.

use device_models::jobs::firmware::{Report, Step};
use egui::{ProgressBar, Ui};
use lucide_icons::Icon;

use crate::firmware_words;
use crate::window::dialogs::Question;
use crate::window::theme::{self, GAP, Tone};
use crate::window::widgets::{self, secondary};
use crate::window::workspace::{Watch, Workspace};

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let upgrades = &workspace.upgrades;
    let Some(running) = &upgrades.running else {
        if upgrades.is_checking {
            widgets::caption(ui, "Upgrade");
            return steps(ui, &Watch { steps: vec![Step::Check], ..Watch::default() });
        }
        if upgrades.reports.is_empty() && !workspace.active.is_some_and(|id| upgrades.has_no_loader(id)) {
            widgets::caption(ui, "Upgrade");
            steps(ui, &Watch::default());
        }
        upgrades.reports.iter().enumerate().for_each(|(at, it)| drop(ui.push_id(at, |ui| report(ui, it))));
        return upgrades.not_reached.iter().for_each(|name| drop(ui.label(format!("Not touched: {name}"))));
    };
    let (watch, cancel) = (running.watch.lock().clone(), running.cancel.clone());
    widgets::caption(
        ui,
        &format!("Upgrading {} ({} of {})", running.names[watch.place], watch.place + 1, running.names.len()),
    );
    steps(ui, &watch);
    ui.add_space(GAP);
    if watch.needs_power_cycle {
        widgets::banner(ui, Tone::Caution, firmware_words::POWER_CYCLE, |_| ());
    }
    super::facts(ui, "backup", watch.backup.map(|path| ("Backup", path.display().to_string())));
    ui.add_space(GAP);
    if ui.add_enabled(!cancel.is_raised(), secondary("Interrupt…")).clicked() {
        let text = "The device may be left with no program until you finish the upgrade.".to_owned();
        workspace.open_dialog(Question::new("Interrupt the upgrade?", text, "Interrupt", move |_| cancel.raise()));
    }
}

fn steps(ui: &mut Ui, watch: &Watch) {
    let present = watch.steps.last();
    for (at, step) in Step::ALL.iter().enumerate() {
        let (glyph, tone, state) = match present {
            Some(present) if present == step => (Icon::CirclePlay, Tone::Accent, ": running"),
            _ if watch.steps.contains(step) => (Icon::CircleCheck, Tone::Good, ": done"),
            Some(present) if present > step => (Icon::CircleMinus, Tone::Plain, ": skipped"),
            _ => (Icon::Circle, Tone::Plain, ""),
        };
        widgets::state(ui, glyph, tone, &format!("{}. {}{state}", at + 1, step.title()));
        if let Some(progress) = watch.progress.filter(|_| present == Some(step)) {
            let palette = theme::palette(ui);
            ui.visuals_mut().extreme_bg_color = palette.line;
            ui.add(
                ProgressBar::new(progress.done as f32 / progress.total as f32).desired_height(8.0).fill(palette.accent),
            );
            ui.label(firmware_words::progress(&progress));
        }
    }
}

fn report(ui: &mut Ui, report: &Report) {
    widgets::caption(ui, "Report");
    widgets::banner(ui, if report.failure.is_some() { Tone::Bad } else { Tone::Good }, &report.outcome(), |_| ());
    let saved = report.saved_to.as_ref().map(|path| ("This report", path.display().to_string()));
    super::facts(ui, "report", report.facts().into_iter().chain(saved));
    ui.add_space(GAP * 2.0);
}
