//! The pages that compare: one state of the machine with another, and devices of one type with each other.

use device_models::machine::{Family, Machine, Member, Moment, Outcomes, between, with_kin};
use device_models::parameter_file::{Difference, ParameterFile};
use device_models::{Pending, Result};
use egui::{ScrollArea, Ui};
use lucide_icons::Icon;

use super::differences_table;
use crate::window::theme::{GAP, ROW_HEIGHT, Tone};
use crate::window::widgets::{self, faint, line, number};
use crate::window::workspace::Workspace;
use crate::window::workspace::machine::OpenMachine;
use crate::wording::machine::{NO_FAMILY, moment, odd_ones, snapshot_contents};
use crate::wording::{capitalised, count};

#[derive(Clone, Debug, PartialEq)]
enum Side {
    LastCheck,
    Saved(Moment),
}

/// Worked out off the window's thread, and again whenever what it rests on changes.
struct Worked<T> {
    basis: Option<(std::path::PathBuf, u64, Vec<Side>)>,
    pending: Option<Pending<T>>,
    result: Option<T>,
}

impl<T> Default for Worked<T> {
    fn default() -> Self {
        Self { basis: None, pending: None, result: None }
    }
}

#[derive(Default)]
pub struct Comparisons {
    sides: [Option<Side>; 2],
    differences: Worked<Outcomes<Vec<Difference>>>,
    family_side: Option<Side>,
    families: Worked<(Vec<Family>, Outcomes<()>)>,
}

impl<T: Send + 'static> Worked<T> {
    fn get(
        &mut self,
        (workspace, open): (&Workspace, &OpenMachine),
        (members, sides): (&[Member], Vec<Side>),
        work: impl FnOnce(&Machine, Vec<Outcomes<ParameterFile>>) -> T + Send + 'static,
    ) -> Option<&T> {
        let basis = Some((open.machine.path.clone(), open.revision, sides.clone()));
        if self.basis != basis {
            let (machine, members, mut checked) = (open.machine.clone(), members.to_vec(), open.last_check.clone());
            checked.iter_mut().for_each(|checked| checked.retain(|(member, _)| members.contains(member)));
            let load = move || -> Result<T> {
                let settings = sides.iter().map(|side| match side {
                    Side::LastCheck => checked.clone().unwrap_or_default(),
                    Side::Saved(moment) => machine.all_settings(moment, &members),
                });
                Ok(work(&machine, settings.collect()))
            };
            *self = Self { basis, pending: Some(workspace.in_background("compare", load)), result: None };
        }
        if let Some(result) = self.pending.as_ref().and_then(Pending::take) {
            (self.pending, self.result) = (None, result.ok());
        }
        self.result.as_ref()
    }
}

/// Newest first.
fn sides(open: &OpenMachine) -> Vec<Side> {
    let snapshots = open.snapshots.iter().rev().cloned().map(Moment::Snapshot);
    let saved = std::iter::once(Moment::Backup).chain(snapshots).map(Side::Saved);
    open.last_check.iter().map(|_| Side::LastCheck).chain(saved).collect()
}

/// The chosen side, or `usual` until one is chosen or if it is gone.
fn picker(ui: &mut Ui, name: &str, chosen: &mut Option<Side>, offered: &[Side], usual: &Side) -> Side {
    let title = |side: &Side| match side {
        Side::LastCheck => "The devices, at the last check".to_owned(),
        Side::Saved(saved) => capitalised(&moment(saved)),
    };
    let mut side = chosen.clone().filter(|side| offered.contains(side)).unwrap_or_else(|| usual.clone());
    if widgets::choice(ui, name, 300.0, &mut side, offered.iter().map(|side| (side.clone(), title(side)))) {
        *chosen = Some(side.clone());
    }
    side
}

fn failures<T>(ui: &mut Ui, outcomes: &Outcomes<T>) {
    let failed =
        outcomes.iter().filter_map(|(member, it)| Some((member.name.as_str(), it.as_ref().err()?.to_string())));
    for text in device_models::machine::with_names(failed) {
        widgets::banner(ui, Tone::Caution, &text, |_| ());
    }
}

impl Comparisons {
    pub fn snapshots(&mut self, ui: &mut Ui, workspace: &Workspace) {
        let Some(open) = &workspace.machine else { return };
        let Some(newest) = open.snapshots.last() else {
            return widgets::empty_view(
                ui,
                "There is no snapshot yet. Use Snapshot to keep today's settings, with a note.",
            );
        };
        let offered = sides(open);
        let usual = [Side::Saved(Moment::Snapshot(newest.clone())), offered[0].clone()];
        let row = ui.horizontal_wrapped(|ui| {
            let left = picker(ui, "Earlier side", &mut self.sides[0], &offered, &usual[0]);
            ui.label(faint("against"));
            vec![left, picker(ui, "Later side", &mut self.sides[1], &offered, &usual[1])]
        });
        let compare = |_: &Machine, sides: Vec<Outcomes<_>>| between(&sides[0], &sides[1]);
        let compared = self.differences.get((workspace, open), (&open.machine.devices, row.inner), compare);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            compared.inspect(|compared| differences(ui, compared));
            ui.add_space(GAP);
            widgets::card(ui, &count(open.snapshots.len(), "snapshot"), |ui| {
                for snapshot in open.snapshots.iter().rev() {
                    let words = capitalised(&moment(&Moment::Snapshot(snapshot.clone())));
                    line(ui, format!("{words} · {}", snapshot_contents(snapshot)));
                }
            });
        });
    }

    pub fn odd_one_out(&mut self, ui: &mut Ui, workspace: &Workspace) {
        let Some(open) = &workspace.machine else { return };
        let (members, offered) = (with_kin(&open.machine.devices), sides(open));
        if members.is_empty() {
            return widgets::empty_view(ui, NO_FAMILY);
        }
        let row = ui.horizontal_wrapped(|ui| {
            let side = picker(ui, "Settings to compare", &mut self.family_side, &offered, &offered[0]);
            ui.label(faint("Addresses do not count. For the present values, use Check all first."));
            vec![side]
        });
        let catalogue = workspace.connector.catalogue.clone();
        let group = move |machine: &Machine, sides: Vec<Outcomes<_>>| machine.families(&sides[0], &catalogue);
        let Some((families, outcomes)) = self.families.get((workspace, open), (&members, row.inner), group) else {
            return;
        };
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            failures(ui, outcomes);
            for family in families {
                widgets::card(ui, &format!("{}: {}", family.title, family.devices.join(", ")), |ui| {
                    spreads(ui, family)
                });
            }
        });
    }
}

fn differences(ui: &mut Ui, compared: &Outcomes<Vec<Difference>>) {
    failures(ui, compared);
    let (same, differing): (Vec<_>, Vec<_>) =
        compared.iter().filter_map(|(member, it)| Some((member, it.as_ref().ok()?))).partition(|(_, it)| it.is_empty());
    if !same.is_empty() {
        widgets::state(
            ui,
            Icon::CircleCheck,
            Tone::Good,
            &format!("No differences in {}.", count(same.len(), "device")),
        );
    }
    for (member, differences) in differing {
        widgets::card(ui, &member.name, |ui| differences_table(ui, "between", ["Left", "Right"], differences));
    }
}

fn spreads(ui: &mut Ui, family: &Family) {
    if family.spreads.is_empty() {
        widgets::state(ui, Icon::CircleCheck, Tone::Good, "All have the same settings.");
        return;
    }
    let table = widgets::table(ui, "spreads", &[240.0, 150.0, 90.0]).vscroll(false);
    table.header(ROW_HEIGHT, |row| widgets::header(row, &["Setting", ">Most have", "Unit", "Others"])).body(|body| {
        body.rows(ROW_HEIGHT, family.spreads.len(), |mut row| {
            let spread = &family.spreads[row.index()];
            row.col(|ui| drop(line(ui, &spread.name)));
            row.col(|ui| number(ui, spread.usual().unwrap_or("–"), Tone::Plain));
            row.col(|ui| drop(line(ui, faint(&spread.unit))));
            row.col(|ui| match spread.odd.is_empty() {
                true => drop(line(ui, odd_ones(family, spread))),
                false => drop(widgets::state(ui, Icon::TriangleAlert, Tone::Caution, &odd_ones(family, spread))),
            });
        });
    });
}
