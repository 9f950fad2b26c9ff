//! What the Scope menu offers, besides files.

use device_models::capture::Stage;
use egui::{Key, Modifiers};
use lucide_icons::Icon;

use super::Domain;
use super::chooser::{Chooser, Purpose};
use crate::window::command::Offer;
use crate::window::workspace::Workspace;

pub(super) const NO_CAPTURE: &str = "There is no capture yet.";

/// Capture, end, trigger, and choose channels.
pub fn capture_offers(workspace: &Workspace) -> [Offer; 4] {
    let scope = &workspace.oscilloscope;
    let running = scope.acquisition.clone().filter(|_| scope.is_running());
    let (is_running, is_waiting) =
        (running.is_some(), running.as_ref().is_some_and(|it| it.status().stage == Stage::Waiting));
    let has_device = workspace.sheets.iter().any(|sheet| sheet.target().is_some());
    [
        Offer::new(Icon::Play, "Capture", |_, workspace| workspace.start_capture())
            .hint("Record the channels. It starts no motion")
            .key(Modifiers::NONE, Key::F9)
            .only_if(!is_running, "A capture is running.")
            .when(workspace.capture_devices()),
        Offer::new(Icon::Square, "End capture", |_, workspace| workspace.oscilloscope.end_capture())
            .hint("Keep the samples so far. It stops no motion")
            .key(Modifiers::SHIFT, Key::F9)
            .only_if(is_running, "No capture is running."),
        Offer::new(Icon::Zap, "Trigger now", move |_, _| running.iter().for_each(|running| running.force()))
            .only_if(is_waiting, "No capture is waiting for its trigger."),
        Offer::new(Icon::Plus, "Channels…", |_, it| it.open_dialog(Chooser::new(Purpose::Channels, it)))
            .hint("Choose the parameters to capture")
            .only_if(has_device, "Connect a device first."),
    ]
}

pub fn view_offers(workspace: &Workspace) -> Vec<Offer> {
    let scope = &workspace.oscilloscope;
    let domains = [
        (Domain::Time, Icon::Activity, "Show against time"),
        (Domain::Spectrum, Icon::ChartColumn, "Show the spectrum"),
        (Domain::Bode, Icon::ChartSpline, "Show a Bode plot"),
    ];
    let domains = domains.map(|(domain, glyph, label)| {
        Offer::new(glyph, label, move |_, it| it.oscilloscope.view.domain = domain).on(scope.view.domain == domain)
    });
    let others = [
        Offer::new(Icon::Ruler, "Measure a step", |_, it| it.oscilloscope.view.step ^= true)
            .hint("Rise time, overshoot and settling time")
            .on(scope.view.step),
        Offer::new(Icon::Maximize, "Fit the plot", |_, it| it.oscilloscope.view.fit_both_ways()),
    ];
    domains.into_iter().chain(others).map(|offer| offer.only_if(!scope.capture.is_empty(), NO_CAPTURE)).collect()
}
