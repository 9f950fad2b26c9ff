//! The machine's links and devices, with what the last job found.

use device_models::machine::{MachineLink, Member, Moment};
use device_models::model::{Connection, Progress};
use device_models::printable::local_time;
use egui::{Align, Checkbox, Layout, ScrollArea, Ui};
use egui_extras::TableRow;
use lucide_icons::Icon;

use super::dialogs::PortDialog;
use super::{Order, findings};
use crate::window::status::lamp;
use crate::window::theme::{GAP, ROW_HEIGHT, Tone};
use crate::window::widgets::{self, faint, line, number, strong};
use crate::window::workspace::Workspace;
use crate::window::workspace::machine::{Finding, OpenMachine};
use crate::wording;

const HEIGHT: f32 = ROW_HEIGHT + 1.0;

/// What a click in the table asks for.
enum Click {
    Tick(String, bool),
    TickAll(bool),
    ChangePort(MachineLink),
    Replace(Member),
    FollowMove(Member, u8),
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    if workspace.machine.as_ref().is_some_and(|open| open.machine.devices.is_empty()) {
        return widgets::empty_view(ui, "This machine has no device yet. Connect one, then use Add devices.");
    }
    if !workspace.is_machine_connected() {
        let text = "Nothing has been contacted. Make sure that these are the machine's ports, then use Connect all.";
        widgets::banner(ui, Tone::Plain, text, |_| ());
    }
    workspace.machine.iter_mut().for_each(|open| findings::work_by_hand(ui, open));
    ticked_row(ui, workspace);
    let Some(open) = &workspace.machine else { return };
    let mut clicks = Vec::new();
    findings::show(ui, open);
    ScrollArea::both().auto_shrink(false).show(ui, |ui| table(ui, workspace, open, &mut clicks));
    clicks.into_iter().for_each(|click| act(click, workspace));
}

fn act(click: Click, workspace: &mut Workspace) {
    let Some(open) = &mut workspace.machine else { return };
    match click {
        Click::Tick(file, true) => drop(open.ticked.insert(file)),
        Click::Tick(file, false) => drop(open.ticked.remove(&file)),
        Click::TickAll(all) => {
            open.ticked = open.machine.devices.iter().filter(|_| all).map(|it| it.file.clone()).collect()
        }
        Click::ChangePort(link) => workspace.open_dialog(PortDialog::new(link)),
        Click::Replace(member) => workspace.begin_replacement(member),
        Click::FollowMove(member, node) => {
            let saved = workspace.edit_machine(|machine| machine.change_address(&member.name, node));
            workspace.or_complain(saved);
        }
    }
}

fn ticked_row(ui: &mut Ui, workspace: &mut Workspace) {
    ui.horizontal_wrapped(|ui| {
        [Order::Restore, Order::Remove].into_iter().for_each(|order| order.button(ui, workspace));
        let Some(open) = workspace.machine.as_mut().filter(|open| !open.snapshots.is_empty()) else { return };
        ui.add_space(GAP);
        ui.label(faint("Restore and replace from"));
        let moments = std::iter::once(Moment::Backup).chain(open.snapshots.iter().rev().cloned().map(Moment::Snapshot));
        let options = moments.map(|moment| (moment.clone(), wording::capitalised(&wording::machine::moment(&moment))));
        widgets::choice(ui, "Restore and replace from", 260.0, &mut open.source, options);
    });
}

fn table(ui: &mut Ui, workspace: &Workspace, open: &OpenMachine, clicks: &mut Vec<Click>) {
    let machine = &open.machine;
    let on = |link: &MachineLink, member: &Member| machine.link(&member.link).is_ok_and(|own| own == link);
    let rows = machine.links.iter().flat_map(|link| {
        let members = machine.devices.iter().filter(move |member| on(link, member));
        std::iter::once((link, None)).chain(members.map(move |member| (link, Some(member))))
    });
    let rows: Vec<(&MachineLink, Option<&Member>)> = rows.collect();
    let table = widgets::table(ui, "machine", &[200.0, 220.0, 56.0, 124.0, 124.0, 116.0]).vscroll(false);
    let table = table.header(ROW_HEIGHT, |mut row| {
        row.col(|ui| {
            let mut all = open.ticked_members().len() == machine.devices.len();
            let tick = ui.add(Checkbox::without_text(&mut all)).accessible_name("Tick all");
            clicks.extend(tick.changed().then_some(Click::TickAll(all)));
            widgets::caption(ui, "Name");
        });
        widgets::header(row, &["Port or type", ">Address", "State", "Backup", "", "Last job"]);
    });
    table.body(|body| {
        body.rows(HEIGHT, rows.len(), |mut row| match rows[row.index()] {
            (link, None) => link_row(&mut row, link, open, clicks),
            (_, Some(member)) => device_row(&mut row, member, (workspace, open), clicks),
        });
    });
}

fn row_button(ui: &mut Ui, open: &OpenMachine, text: &str, name: String) -> bool {
    let (is_free, button) = (open.is_free(), egui::Button::new(text).small());
    let response = ui.add_enabled(is_free.is_ok(), button).accessible_name(name);
    response.on_disabled_hover_text(is_free.err().unwrap_or_default()).clicked()
}

fn link_row(row: &mut TableRow<'_, '_>, link: &MachineLink, open: &OpenMachine, clicks: &mut Vec<Click>) {
    row.col(|ui| drop(line(ui, strong(&link.name))));
    row.col(|ui| drop(line(ui, strong(link.link.to_string()))));
    (0..3).for_each(|_| drop(row.col(|_| ())));
    row.col(|ui| {
        let is_clicked = row_button(ui, open, "Change port…", format!("Change the port of {}", link.name));
        clicks.extend(is_clicked.then(|| Click::ChangePort(link.clone())));
    });
    row.col(|_| ());
}

fn device_row(
    row: &mut TableRow<'_, '_>,
    member: &Member,
    (workspace, open): (&Workspace, &OpenMachine),
    clicks: &mut Vec<Click>,
) {
    let sheet = workspace.member_sheet(member);
    row.col(|ui| {
        let mut is_ticked = open.ticked.contains(&member.file);
        let tick = ui.add(Checkbox::without_text(&mut is_ticked)).accessible_name(format!("Tick {}", member.name));
        clicks.extend(tick.changed().then(|| Click::Tick(member.file.clone(), is_ticked)));
        line(ui, &member.name);
    });
    row.col(|ui| drop(line(ui, faint(sheet.map_or(member.profile.clone(), |sheet| sheet.profile.title())))));
    row.col(|ui| number(ui, &member.node.to_string(), Tone::Plain));
    row.col(|ui| {
        let (glyph, tone, word) = sheet.map_or((Icon::Unplug, Tone::Faint, "Not listed"), lamp);
        let state = widgets::state(ui, glyph, tone, word);
        if let Some(Connection::Lost(cause)) = sheet.map(|sheet| sheet.model.lock().connection.clone()) {
            state.on_hover_text(cause);
        }
    });
    row.col(|ui| match open.backups.get(&member.file) {
        Some(Ok(time)) => drop(line(ui, time.map_or("Undated".to_owned(), |time| local_time(time, "%Y-%m-%d %H:%M")))),
        Some(Err(error)) => {
            let word = if matches!(error, device_models::Error::File(_)) { "Unreadable" } else { "None yet" };
            widgets::state(ui, Icon::TriangleAlert, Tone::Caution, word).on_hover_text(error.to_string());
        }
        None => {}
    });
    row.col(|ui| {
        let is_clicked = row_button(ui, open, "Replace…", format!("Replace {}", member.name));
        clicks.extend(is_clicked.then(|| Click::Replace(member.clone())));
    });
    row.col(|ui| {
        let progress = sheet.filter(|_| open.running.is_some()).and_then(|sheet| sheet.model.lock().progress);
        let moved = sheet.and_then(|sheet| sheet.node()).filter(|node| *node != member.node);
        match (progress, moved, open.findings.get(&member.file)) {
            (Some(Progress { phase, done, total }), ..) => {
                line(ui, faint(format!("{} {done} of {total}", wording::phase(phase))));
            }
            (_, Some(node), _) => drop(ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let is_clicked = row_button(ui, open, "Save it", format!("Save the address of {}", member.name));
                clicks.extend(is_clicked.then(|| Click::FollowMove(member.clone(), node)));
                widgets::state(ui, Icon::TriangleAlert, Tone::Caution, &format!("Now at address {node}"));
            })),
            (.., Some(Finding { tone, summary, .. })) => {
                drop(widgets::state(ui, widgets::glyph_of(*tone), *tone, summary))
            }
            _ => {}
        }
    });
}
