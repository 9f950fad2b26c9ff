//! The dockable tabs in the middle.

use egui::{Id, Key, Margin, Stroke, Ui, WidgetText};
use egui_dock::{DockArea, DockState, Style, TabViewer};
use lucide_icons::Icon;
use serde::{Deserialize, Serialize};

use super::alarms::Alarms;
use super::compare::Compare;
use super::control_panel::ControlPanel;
use super::firmware::Firmware;
use super::fold_out::FoldOut;
use super::journal::Journal;
use super::machine::MachineView;
use super::monitor::{self, Monitor};
use super::network::Network;
use super::tuning::Tuning;
use super::workspace::Workspace;
use super::{least_room, oscilloscope, parameters, profile_editor, theme};

/// Below this width only the tab in front has its title.
const WIDTH_FOR_TITLES: f32 = 1040.0;
const LAYOUT_KEY: &str = "tabs";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Tab {
    Parameters,
    ControlPanel,
    Oscilloscope,
    Tuning,
    Monitor,
    Alarms,
    Compare,
    Network,
    Firmware,
    ProfileEditor,
    Journal,
    Machine,
}

impl Tab {
    pub const ALL: &[Self] = &[
        Self::Parameters,
        Self::Machine,
        Self::Monitor,
        Self::Alarms,
        Self::ControlPanel,
        Self::Oscilloscope,
        Self::Tuning,
        Self::Compare,
        Self::Network,
        Self::Firmware,
        Self::Journal,
        Self::ProfileEditor,
    ];

    pub fn title(self) -> &'static str {
        match self {
            Self::Parameters => "Parameters",
            Self::ControlPanel => "Control panel",
            Self::Monitor => "Monitor",
            Self::Alarms => "Alarms",
            Self::Oscilloscope => "Oscilloscope",
            Self::Tuning => "Tuning",
            Self::Compare => "Compare",
            Self::Network => "Network",
            Self::Firmware => "Firmware",
            Self::Journal => "Journal",
            Self::Machine => "Machine",
            Self::ProfileEditor => "Profile editor",
        }
    }

    /// The key that brings it up, with Ctrl.
    pub fn digit(self) -> Option<Key> {
        use Key::*;
        let digits = [Num1, Num2, Num3, Num4, Num5, Num6, Num7, Num8, Num9];
        Self::ALL.iter().zip(digits).find(|(tab, _)| **tab == self).map(|(_, digit)| digit)
    }

    pub fn icon(self) -> Icon {
        match self {
            Self::Parameters => Icon::Table2,
            Self::ControlPanel => Icon::Joystick,
            Self::Monitor => Icon::Gauge,
            Self::Alarms => Icon::Siren,
            Self::Tuning => Icon::SlidersHorizontal,
            Self::Oscilloscope => Icon::Activity,
            Self::Compare => Icon::GitCompareArrows,
            Self::Network => Icon::Network,
            Self::Firmware => Icon::Cpu,
            Self::Machine => Icon::Factory,
            Self::Journal => Icon::NotebookText,
            Self::ProfileEditor => Icon::FilePenLine,
        }
    }
}

/// What each view remembers between frames.
#[derive(Default)]
pub struct Views {
    pub monitor: Monitor,
    pub alarms: Alarms,
    pub compare: Compare,
    pub tuning: Tuning,
    pub network: Network,
    pub firmware: Firmware,
    pub journal: Journal,
    pub machine: MachineView,
    pub control_panel: ControlPanel,
    pub fold_out: FoldOut,
    /// The tabs that were drawn last.
    pub on_screen: Vec<Tab>,
}

impl Views {
    /// Tuning has the oscilloscope in it.
    pub fn is_on_screen(&self, tab: Tab) -> bool {
        self.on_screen.contains(&tab) || (tab == Tab::Oscilloscope && self.on_screen.contains(&Tab::Tuning))
    }
}

pub struct Tabs {
    dock: DockState<Tab>,
    /// The user has called up a tab that is of use with no device open.
    asked_for: bool,
}

impl Tabs {
    pub fn restore(storage: Option<&dyn eframe::Storage>) -> Self {
        let saved: Option<DockState<Tab>> = storage.and_then(|storage| eframe::get_value(storage, LAYOUT_KEY));
        Self { dock: saved.map_or_else(|| DockState::new(Tab::ALL.to_vec()), with_every_tab), asked_for: false }
    }

    pub fn save(&self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, LAYOUT_KEY, &self.dock);
    }

    pub fn reset_layout(&mut self) {
        self.dock = DockState::new(Tab::ALL.to_vec());
    }

    pub fn bring_up(&mut self, tab: Tab) {
        self.asked_for = tab != Tab::Parameters;
        self.dock.find_tab(&tab).map(|path| self.dock.set_active_tab(path));
    }

    pub fn is_asked_for(&self) -> bool {
        self.asked_for
    }

    pub fn show(&mut self, ui: &mut Ui, views: &mut Views, workspace: &mut Workspace) {
        let is_narrow = ui.available_width() < WIDTH_FOR_TITLES;
        let in_front = self.dock.iter_leaves().filter_map(|(_, leaf)| leaf.tabs.get(leaf.active.0).copied()).collect();
        let titled = if is_narrow { in_front } else { Tab::ALL.to_vec() };
        DockArea::new(&mut self.dock)
            .style(style(ui, is_narrow))
            .show_close_buttons(false)
            .show_leaf_close_all_buttons(false)
            .show_leaf_collapse_buttons(false)
            .tab_context_menus(false)
            .show_inside(ui, &mut Viewer { workspace, views, titled });
        let focused = self.dock.find_active_focused().map(|(_, tab)| *tab);
        let front = focused.or_else(|| self.dock.main_surface_mut().find_active().map(|(_, tab)| *tab));
        workspace.profile_editor.is_in_front = front == Some(Tab::ProfileEditor);
    }
}

/// A layout from an earlier release keeps its shape, and gains the tabs that it lacks.
fn with_every_tab(mut dock: DockState<Tab>) -> DockState<Tab> {
    for tab in Tab::ALL {
        if dock.find_tab(tab).is_none() {
            match dock.iter_leaves_mut().next() {
                Some((_, leaf)) => leaf.tabs.push(*tab),
                None => return DockState::new(Tab::ALL.to_vec()),
            }
        }
    }
    dock
}

fn style(ui: &Ui, is_narrow: bool) -> Style {
    let palette = theme::palette(ui);
    let mut style = Style::from_egui(ui.style());
    style.main_surface_border_stroke = Stroke::NONE;
    style.tab_bar.bg_fill = palette.chrome;
    style.tab_bar.height = 28.0;
    style.tab_bar.hline_color = palette.line;
    style.tab_bar.corner_radius = 0.into();
    let tab = &mut style.tab;
    tab.minimum_width = Some(if is_narrow { 0.0 } else { 76.0 });
    tab.tab_body.bg_fill = palette.surface;
    tab.tab_body.stroke = Stroke::NONE;
    tab.tab_body.inner_margin = Margin::ZERO;
    for shown in [&mut tab.active, &mut tab.focused, &mut tab.active_with_kb_focus, &mut tab.focused_with_kb_focus] {
        (shown.bg_fill, shown.text_color) = (palette.surface, palette.text);
    }
    (tab.inactive.bg_fill, tab.inactive.outline_color, tab.inactive.text_color) =
        (palette.chrome, palette.chrome, palette.faint);
    style
}

struct Viewer<'a> {
    workspace: &'a mut Workspace,
    views: &'a mut Views,
    /// The others show their icons alone.
    titled: Vec<Tab>,
}

impl TabViewer for Viewer<'_> {
    type Tab = Tab;

    fn id(&mut self, tab: &mut Tab) -> Id {
        Id::unique(*tab)
    }

    fn title(&mut self, tab: &mut Tab) -> WidgetText {
        if self.titled.contains(tab) { tab.title().into() } else { super::widgets::icon(tab.icon()).into() }
    }

    fn ui(&mut self, ui: &mut Ui, tab: &mut Tab) {
        self.views.on_screen.push(*tab);
        least_room::provide(ui, *tab, |ui| match tab {
            Tab::Oscilloscope => oscilloscope::show(ui, self.workspace),
            Tab::Parameters => parameters::show(ui, self.workspace),
            Tab::ControlPanel => self.views.control_panel.show(ui, self.workspace),
            Tab::ProfileEditor => profile_editor::show(ui, self.workspace),
            Tab::Network => self.views.network.show(ui, self.workspace),
            Tab::Monitor => self.views.monitor.show(ui, self.workspace),
            Tab::Alarms => self.views.alarms.show(ui, self.workspace),
            Tab::Machine => self.views.machine.show(ui, self.workspace),
            Tab::Journal => self.views.journal.show(ui, self.workspace),
            Tab::Firmware => self.views.firmware.show(ui, self.workspace),
            Tab::Tuning => self.views.tuning.show(ui, self.workspace),
            Tab::Compare => self.views.compare.show(ui, self.workspace),
        });
    }

    fn on_tab_button(&mut self, tab: &mut Tab, title: &egui::Response) {
        if !self.titled.contains(tab) {
            title.clone().accessible_name(tab.title()).on_hover_text(tab.title());
        }
        if *tab == Tab::Monitor {
            monitor::take_drop(title, self.workspace);
        }
    }

    fn is_closeable(&self, _: &Tab) -> bool {
        false
    }

    fn allowed_in_windows(&self, _: &mut Tab) -> bool {
        false
    }

    fn scroll_bars(&self, _: &Tab) -> [bool; 2] {
        [false, false]
    }
}
