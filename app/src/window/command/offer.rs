//! An action as the menus, the palette, a shortcut or a button offer it.

use egui::{Button, Key, KeyboardShortcut, Modifiers, Response, Ui};
use lucide_icons::Icon;

use crate::window::tabs::{Tab, Views};
use crate::window::widgets::icon;
use crate::window::workspace::Workspace;

type Deed = Box<dyn FnOnce(&mut Views, &mut Workspace)>;

/// It is made afresh in each frame that needs it, and done at that frame's end.
/// A view lists its own in a function that `menus/list.rs` names.
pub struct Offer {
    pub label: String,
    pub icon: Icon,
    pub hint: String,
    pub shortcuts: Vec<KeyboardShortcut>,
    /// `Err` says why it cannot be used now.
    pub availability: Result<(), String>,
    /// A switch that is on.
    pub is_on: bool,
    /// It is brought up afterwards, to show what comes of it.
    pub tab: Option<Tab>,
    pub deed: Deed,
}

impl Offer {
    pub fn new(icon: Icon, label: impl Into<String>, deed: impl FnOnce(&mut Views, &mut Workspace) + 'static) -> Self {
        Self {
            label: label.into(),
            icon,
            hint: String::new(),
            shortcuts: Vec::new(),
            availability: Ok(()),
            is_on: false,
            tab: None,
            deed: Box::new(deed),
        }
    }

    /// For what is done in a tab's form, with values typed there: it only leads to the tab.
    pub fn leading_to(tab: Tab, label: &str) -> Self {
        Self { tab: Some(tab), ..Self::new(tab.icon(), label, |_, _| ()) }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    pub fn key(mut self, modifiers: Modifiers, key: Key) -> Self {
        self.shortcuts.push(KeyboardShortcut::new(modifiers, key));
        self
    }

    /// Of several conditions, the first that fails gives the reason.
    pub fn when<T>(self, condition: Result<T, String>) -> Self {
        Self { availability: self.availability.and(condition.map(drop)), ..self }
    }

    pub fn only_if(self, holds: bool, reason: &str) -> Self {
        self.when(need(holds, reason))
    }

    pub fn on(self, is_on: bool) -> Self {
        Self { is_on, ..self }
    }

    /// Its first shortcut in words, or nothing.
    pub fn keys(&self, ui: &Ui) -> String {
        self.shortcuts.first().map(|shortcut| ui.ctx().format_shortcut(shortcut)).unwrap_or_default()
    }

    /// Its icon and its label.
    pub fn face(&self) -> Button<'static> {
        Button::new((icon(if self.is_on { Icon::Check } else { self.icon }), self.label.clone()))
    }

    /// Adds the usual button for it.
    pub fn button(self, ui: &mut Ui, workspace: &mut Workspace) -> Response {
        let face = self.face();
        self.trigger(ui, workspace, face)
    }

    /// Adds a button that asks for it, or is disabled with the reason.
    pub fn trigger(self, ui: &mut Ui, workspace: &mut Workspace, button: Button<'_>) -> Response {
        let mut response = ui.add_enabled(self.availability.is_ok(), button).accessible_name(&self.label);
        let keys = Some(self.keys(ui)).filter(|keys| !keys.is_empty()).map(|keys| format!(" ({keys})"));
        match &self.availability {
            Err(reason) => response = response.on_disabled_hover_text(reason),
            Ok(()) if self.hint.is_empty() => {}
            Ok(()) => response = response.on_hover_text(format!("{}{}", self.hint, keys.unwrap_or_default())),
        }
        if response.clicked() {
            workspace.chosen.push(self);
        }
        response
    }
}

pub fn need(holds: bool, reason: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(reason.to_owned()) }
}
