//! The pages of a replacement: where the spare is, what would be written, and how it ended.

use device_models::machine::{Machine, Replaced, Replacement, SpareAt};
use device_models::profile::bindings::IdentityField;
use device_models::{Endpoint, Error};
use egui::{Grid, Label, Panel, RichText, ScrollArea, TextEdit, Ui};
use lucide_icons::Icon;

use super::{Order, differences_table};
use crate::window::dialogs::{LinkForm, button_row, plan_view, verb_or_cancel};
use crate::window::theme::{self, GAP, Tone};
use crate::window::widgets::{self, faint, field, icon, primary, secondary};
use crate::window::workspace::Workspace;
use crate::window::workspace::machine::{OpenMachine, Replacing, Stage};
use crate::wording::capitalised;
use crate::wording::machine::{moment, replacement_ending};

const WIDTH: f32 = 760.0;

enum Next {
    Find(SpareAt),
    CarryOut,
    Close,
    CloseAndCheck,
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let can_check = workspace.is_machine_connected();
    let Some(OpenMachine { machine, source, replacing: Some(replacing), .. }) = &mut workspace.machine else { return };
    ui.set_max_width(ui.available_width().min(WIDTH));
    let step = match replacing.stage {
        Stage::Asking(_) | Stage::Searching => "Step 1 of 3: find the spare",
        Stage::Reviewing(_) => "Step 2 of 3: check what will be written",
        Stage::Running(_) | Stage::Ended(_) => "Step 3 of 3: write, restart and verify",
    };
    ui.label(RichText::new(format!("Replace {}", replacing.member.name)).font(theme::strong_font(17.0)));
    ui.label(faint(format!("{step}. The settings come from {}.", moment(source))));
    ui.separator();
    let footer = Panel::bottom("replacement").frame(egui::Frame::new()).show_separator_line(false).resizable(false);
    let next = footer.show(ui, |ui| buttons(ui, machine, replacing, can_check)).inner;
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| match &mut replacing.stage {
        Stage::Asking(failure) => {
            failure.as_ref().inspect(|error| widgets::banner(ui, Tone::Bad, &error.to_string(), |_| ()));
            where_is_it(ui, machine, replacing);
        }
        Stage::Searching => drop(widgets::state(ui, Icon::Hourglass, Tone::Accent, "Looking for the spare…")),
        Stage::Reviewing(replacement) => review(ui, replacement),
        Stage::Running(steps) => {
            steps.lock().iter().for_each(|step| point(ui, Icon::CircleCheck, Tone::Good, step));
            widgets::state(ui, Icon::Hourglass, Tone::Accent, "Working. Leave the spare's power and cable on.");
        }
        Stage::Ended(replaced) => ending(ui, &replacing.member.name, replaced),
    });
    match next {
        Some(Next::Find(at)) => workspace.ask_to_find_spare(at),
        Some(Next::CarryOut) => workspace.carry_out_replacement(),
        Some(next @ (Next::Close | Next::CloseAndCheck)) => {
            workspace.machine.iter_mut().for_each(|open| open.replacing = None);
            if matches!(next, Next::CloseAndCheck) {
                Order::Check.give(workspace);
            }
        }
        None => {}
    }
}

fn usable_place(machine: &Machine, replacing: &Replacing) -> Result<SpareAt, String> {
    let at = replacing.spare_at()?;
    machine.check_spare_place(&replacing.member, &replacing.home, &at).map_err(|error| error.to_string())?;
    Ok(at)
}

fn buttons(ui: &mut Ui, machine: &Machine, replacing: &Replacing, can_check: bool) -> Option<Next> {
    match &replacing.stage {
        Stage::Asking(_) => {
            let at = usable_place(machine, replacing);
            let goes = verb_or_cancel(ui, "Find the spare", at.clone().map(drop))?;
            Some(at.ok().filter(|_| goes).map_or(Next::Close, Next::Find))
        }
        Stage::Reviewing(replacement) => {
            ui.add_space(GAP);
            ui.label(replacement.consequences());
            let goes = verb_or_cancel(ui, "Replace", replacement.readiness().map_err(|error| error.to_string()))?;
            Some(if goes { Next::CarryOut } else { Next::Close })
        }
        Stage::Ended(replaced) => button_row(ui, |ui| {
            let checks = replaced.is_verified && can_check && ui.add(primary(ui, "Check the machine")).clicked();
            let closes = ui.add(secondary("Close")).accessible_name("Close the replacement").clicked();
            checks.then_some(Next::CloseAndCheck).or(closes.then_some(Next::Close))
        }),
        Stage::Searching | Stage::Running(_) => None,
    }
}

fn where_is_it(ui: &mut Ui, machine: &Machine, replacing: &mut Replacing) {
    let (dictionary, port) = (replacing.home.dictionary.clone(), replacing.home.target.link.key());
    let factory = Endpoint::of(&SpareAt::default().target(&replacing.home), &dictionary);
    ui.label(format!(
        "Take the old {} off the link, connect the spare, and switch it on with its axis disabled. Finding it \
         changes no setting.",
        dictionary.title
    ));
    ui.add_space(GAP);
    if ui.radio(replacing.elsewhere.is_none(), format!("The spare is on the machine's port, {port}")).clicked() {
        replacing.elsewhere = None;
    }
    if ui.radio(replacing.elsewhere.is_some(), "It is on another port").clicked() {
        replacing.elsewhere.get_or_insert_with(|| LinkForm::new(Some(&port)));
    }
    Grid::new("spare").num_columns(2).show(ui, |ui| {
        if let Some(form) = &mut replacing.elsewhere {
            form.rows(ui, &factory.bit_rate.to_string(), &factory.line().framing.to_string());
        }
        field(ui, "Its address", |ui| {
            let edit = TextEdit::singleline(&mut replacing.address).hint_text(factory.node.to_string());
            ui.add(edit.desired_width(56.0)).accessible_name("The spare's address");
            ui.label(faint("Leave it empty for a unit that is fresh from the factory."));
        });
    });
    ui.checkbox(&mut replacing.is_alone, "The port is wired to the spare and to nothing else");
    if let Err(reason) = usable_place(machine, replacing) {
        widgets::banner(ui, Tone::Caution, &reason, |_| ());
    }
}

fn point(ui: &mut Ui, glyph: Icon, tone: Tone, text: &str) {
    ui.horizontal_top(|ui| {
        ui.label(icon(glyph).color(tone.color(ui)));
        ui.add(Label::new(text).wrap().selectable(true));
    });
}

fn review(ui: &mut Ui, replacement: &mut Replacement) {
    let (new, old) = (replacement.spare.model().lock().info.identity.clone(), &replacement.old_identity);
    ui.columns(2, |columns| {
        replacement.checks.iter().for_each(|check| point(&mut columns[0], Icon::CircleCheck, Tone::Good, check));
        Grid::new("identities").num_columns(3).min_row_height(16.0).show(&mut columns[1], |ui| {
            ["", "Old unit", "Spare"].into_iter().for_each(|title| drop(ui.label(faint(title))));
            ui.end_row();
            let fields: std::collections::BTreeSet<&IdentityField> = old.keys().chain(new.keys()).collect();
            for field in fields {
                ui.label(faint(capitalised(field.name())));
                [old, &new].into_iter().for_each(|it| drop(ui.label(it.get(field).map_or("–", String::as_str))));
                ui.end_row();
            }
        });
    });
    ui.add_space(GAP);
    plan_view(ui, &mut replacement.plan, &replacement.spare.dictionary());
    if replacement.plan.changes.is_empty() {
        ui.label(faint("The spare has all these settings already."));
    }
}

fn ending(ui: &mut Ui, name: &str, replaced: &Replaced) {
    let (tone, cause) = match &replaced.failure {
        Some(error) => (Tone::Bad, Error::to_string(error)),
        None => (if replaced.is_verified { Tone::Good } else { Tone::Caution }, String::new()),
    };
    widgets::banner(ui, tone, format!("{} {cause}", replacement_ending(name, replaced)).trim_end(), |_| ());
    ui.add_space(GAP);
    replaced.steps.iter().for_each(|step| point(ui, Icon::CircleCheck, Tone::Good, step));
    if !replaced.differences.is_empty() {
        differences_table(ui, "final check", ["Saved", "Spare"], &replaced.differences);
    }
    ui.add_space(GAP);
    if !replaced.by_hand.is_empty() {
        widgets::card(ui, "Left to do by hand", |ui| {
            replaced.by_hand.iter().for_each(|task| point(ui, Icon::Wrench, Tone::Caution, task));
        });
    }
}
