//! The one list of actions. The menus, the palette and the shortcuts are all made from it.

use egui::{Key, Modifiers, gui_zoom};
use lucide_icons::Icon;

use super::palette::Palette;
use super::shortcuts::ShortcutList;
use crate::window::command::Command::{self, *};
use crate::window::command::{BOTH, CTRL, Offer, action_availability};
use crate::window::control_panel::motion;
use crate::window::dialogs::RecoveryDialog;
use crate::window::machine::Order;
use crate::window::preferences::Appearance;
use crate::window::tabs::{Tab, Views};
use crate::window::workspace::Workspace;
use crate::window::{alarms, journal, monitor, oscilloscope, profile_editor, tuning};
use crate::wording;

/// Items between two lines of a menu.
pub struct Section {
    /// A menu, or a menu and its submenu.
    pub path: &'static [&'static str],
    /// Where its actions show what they do.
    tab: Option<Tab>,
    list: fn(&Views, &Workspace) -> Vec<Offer>,
}

const fn section(path: &'static [&'static str], list: fn(&Views, &Workspace) -> Vec<Offer>) -> Section {
    Section { path, tab: None, list }
}

impl Section {
    const fn of(self, tab: Tab) -> Self {
        Self { tab: Some(tab), ..self }
    }

    pub fn offers(&self, views: &Views, workspace: &Workspace) -> Vec<Offer> {
        let offers = (self.list)(views, workspace).into_iter();
        offers.map(|offer| Offer { tab: offer.tab.or(self.tab), ..offer }).collect()
    }
}

pub const SECTIONS: &[Section] = &[
    section(&["File"], |_, workspace| commands(workspace, &[NewFile, Open])),
    section(&["File", "Open recent"], |_, workspace| recent_files(workspace)),
    section(&["File"], |_, workspace| commands(workspace, &[Save, SaveAs, Restore])),
    section(&["File"], |_, workspace| vec![RecoveryDialog::offer(workspace)]),
    section(&["File"], |_, workspace| commands(workspace, &[Close, Quit])),
    section(&["Edit"], |_, workspace| commands(workspace, &[Undo, Redo])),
    section(&["Edit"], |_, workspace| commands(workspace, &[Copy, Paste, Discard])),
    section(&["Edit"], |_, workspace| commands(workspace, &[Find, Favourite, Watch])),
    section(&["Device"], |_, workspace| commands(workspace, &[Connect, Bench, Reconnect, Disconnect, TargetInfo])),
    section(&["Device"], |_, workspace| commands(workspace, &[Read, ReadAll, Write, WriteAll, Online])),
    section(&["Device"], |_, workspace| commands(workspace, &[Defaults, Store, Reset])),
    section(&["Device"], |_, workspace| named_actions(workspace)),
    section(&["Machine"], |_, it| Order::offers(&[Order::New, Order::Open, Order::Close], it)),
    section(&["Machine"], |_, it| Order::offers(&[Order::Connect, Order::Disconnect], it)).of(Tab::Machine),
    section(&["Machine"], |_, it| Order::offers(&Order::JOBS, it)).of(Tab::Machine),
    section(&["Machine"], |_, it| Order::offers(&Order::PAGES, it)).of(Tab::Machine),
    section(&["Machine"], |_, it| Order::offers(&[Order::Add, Order::Remove, Order::Rename], it)).of(Tab::Machine),
    section(&["Motion"], |_, workspace| commands(workspace, &[Stop])),
    section(&["Motion"], |_, workspace| motion::offers(workspace)).of(Tab::ControlPanel),
    section(&["Motion"], |_, workspace| tuning::offers(workspace)).of(Tab::Tuning),
    section(&["Scope"], |_, workspace| oscilloscope::capture_offers(workspace).into()).of(Tab::Oscilloscope),
    section(&["Scope"], |_, workspace| oscilloscope::view_offers(workspace)).of(Tab::Oscilloscope),
    section(&["Scope"], |_, workspace| oscilloscope::file_offers(workspace)).of(Tab::Oscilloscope),
    section(&["Tools", "Alarms"], |_, workspace| alarms::offers(workspace).into()).of(Tab::Alarms),
    section(&["Tools", "Watch list"], |_, workspace| monitor::offers(workspace).into()).of(Tab::Monitor),
    section(&["Tools", "Compare"], |views, workspace| views.compare.offers(views, workspace)).of(Tab::Compare),
    section(&["Tools", "Network"], |views, workspace| views.network.scan_offers(workspace)).of(Tab::Network),
    section(&["Tools", "Network"], |views, workspace| views.network.node_offers(views, workspace)).of(Tab::Network),
    section(&["Tools", "Bus monitor"], |views, _| views.fold_out.offers()),
    section(&["Tools", "Firmware"], |views, workspace| views.firmware.offers(workspace)).of(Tab::Firmware),
    section(&["Tools", "Profiles"], |_, workspace| profile_editor::offers(workspace)).of(Tab::ProfileEditor),
    section(&["Tools"], |_, _| vec![journal::export_offer()]).of(Tab::Journal),
    section(&["View"], |_, workspace| Tab::ALL.iter().map(|tab| Show(*tab).offer(workspace)).collect()),
    section(&["View"], |_, workspace| commands(workspace, &[ToggleLog, ResetLayout])),
    section(&["View"], |_, workspace| themes(workspace)),
    section(&["View"], |_, workspace| zoom(workspace)),
    section(&["Help"], |_, _| help()),
];

/// Every action, with its place in the menus.
pub fn everything(views: &Views, workspace: &Workspace) -> Vec<(String, Offer)> {
    let placed = |section: &Section| {
        let path = section.path.join(" › ");
        section.offers(views, workspace).into_iter().map(move |offer| (path.clone(), offer))
    };
    SECTIONS.iter().flat_map(placed).collect()
}

fn commands(workspace: &Workspace, commands: &[Command]) -> Vec<Offer> {
    commands.iter().map(|command| command.offer(workspace)).collect()
}

fn recent_files(workspace: &Workspace) -> Vec<Offer> {
    let paths = workspace.preferences.recent_files.iter().cloned();
    paths.map(|path| Offer::new(Icon::FileText, path.display().to_string(), move |_, it| it.open_file(&path))).collect()
}

/// What the profile adds, such as calibrating.
fn named_actions(workspace: &Workspace) -> Vec<Offer> {
    let Some(sheet) = workspace.active() else { return Vec::new() };
    let (id, dictionary) = (sheet.id, sheet.dictionary());
    let offers = dictionary.bindings.actions.iter().map(|(name, action)| {
        let label = format!("{}…", wording::capitalised(&name.replace(['-', '_'], " ")));
        let (availability, name) = (action_availability(sheet, name), name.clone());
        Offer::new(Icon::Zap, label, move |_, workspace| workspace.ask_to_run(id, &name))
            .hint(&action.description)
            .when(availability)
    });
    offers.collect()
}

fn themes(workspace: &Workspace) -> Vec<Offer> {
    let themes = [
        (Appearance::System, Icon::SunMoon, "System theme"),
        (Appearance::Light, Icon::Sun, "Light theme"),
        (Appearance::Dark, Icon::Moon, "Dark theme"),
    ];
    let offers = themes.map(|(appearance, glyph, label)| {
        Offer::new(glyph, label, move |_, workspace| workspace.set_appearance(appearance))
            .on(workspace.preferences.appearance == appearance)
    });
    offers.into()
}

fn zoom(workspace: &Workspace) -> Vec<Offer> {
    vec![
        Offer::new(Icon::ZoomIn, "Larger text", |_, it| gui_zoom::zoom_in(&it.ctx))
            .hint("Zoom the whole window in")
            .key(CTRL, Key::Plus),
        Offer::new(Icon::ZoomOut, "Smaller text", |_, it| gui_zoom::zoom_out(&it.ctx))
            .hint("Zoom the whole window out")
            .key(CTRL, Key::Minus),
        Offer::new(Icon::Scan, "Usual size", |_, it| it.ctx.set_zoom_factor(1.0))
            .hint("Zoom the whole window to 100 %")
            .key(CTRL, Key::Num0)
            .only_if(workspace.ctx.zoom_factor() != 1.0, "The window is not zoomed."),
    ]
}

fn help() -> Vec<Offer> {
    let list_shortcuts = |views: &mut Views, workspace: &mut Workspace| {
        workspace.open_dialog(ShortcutList::of(&everything(views, workspace), &workspace.ctx));
    };
    vec![
        Offer::new(Icon::Command, "Command palette…", |_, workspace| workspace.palette = Some(Palette::default()))
            .hint("Find any action, tab, device or parameter by typing")
            .key(BOTH, Key::P)
            .key(CTRL, Key::K),
        Offer::new(Icon::Keyboard, "Keyboard shortcuts", list_shortcuts).key(Modifiers::NONE, Key::F1),
    ]
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use device_models::Connector;
    use device_models::folders::Folders;

    use super::*;

    #[test]
    fn no_shortcut_is_used_twice_and_none_is_for_motion() {
        let home = tempfile::tempdir().unwrap();
        let connector = Connector::new(Folders::inside(home.path()), transports::Clock::Real);
        let all = everything(&Views::default(), &Workspace::new(egui::Context::default(), connector, true));
        let (mut shortcuts, mut names) = (HashSet::new(), HashSet::new());
        for (path, offer) in &all {
            assert!(names.insert((path, &offer.label)), "{path} has {} twice", offer.label);
            for shortcut in &offer.shortcuts {
                assert!(shortcuts.insert(*shortcut), "{shortcut:?} is used again for {}", offer.label);
                assert!(path != "Motion" || offer.label == "Stop", "{} has a shortcut", offer.label);
            }
        }
        assert!(shortcuts.len() > 30);
    }
}
