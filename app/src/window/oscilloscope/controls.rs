//! Above the plot: what is captured and when, and how it is going.

use std::time::Duration;

use device_models::capture::{Channel, Event, Length, Mode, Slope, SourceKind, Stage, Trace, Trigger};
use egui::{Button, Ui};
use lucide_icons::Icon;

use super::chooser::{Chooser, Purpose};
use super::{Oscilloscope, capture_offers, files, inputs};
use crate::window::theme::Tone;
use crate::window::widgets::{self, faint, icon};
use crate::window::workspace::Workspace;
use crate::wording::capitalised;

const USUAL_PRE_TRIGGER: f64 = 0.1;

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    ui.horizontal_wrapped(|ui| {
        run_buttons(ui, workspace);
        let scope = &mut workspace.oscilloscope;
        let modes = [(Mode::Single, "Single"), (Mode::Repeat, "Repeat"), (Mode::Roll, "Roll")];
        inputs::choice(
            ui,
            "Capture mode",
            76.0,
            &mut scope.setup.mode,
            modes.map(|(mode, name)| (mode, name.to_owned())),
        );
        let is_open = !scope.view.setup_folded;
        let glyph = if is_open { Icon::ChevronUp } else { Icon::ChevronDown };
        scope.view.setup_folded ^=
            widgets::button(ui, glyph, "Set-up").on_hover_text("Channels, timing and trigger").clicked();
        files::menu(ui, workspace);
        state(ui, &workspace.oscilloscope);
    });
    if !workspace.oscilloscope.view.setup_folded {
        ui.horizontal_wrapped(|ui| {
            channels(ui, workspace);
            timing(ui, &mut workspace.oscilloscope);
            if workspace.oscilloscope.setup.mode != Mode::Roll {
                trigger(ui, workspace);
            }
        });
    }
}

fn run_buttons(ui: &mut Ui, workspace: &mut Workspace) {
    let [start, end, force, _] = capture_offers(workspace);
    if end.availability.is_err() {
        return drop(start.trigger(ui, workspace, widgets::primary(ui, "Capture")));
    }
    end.trigger(ui, workspace, widgets::secondary("End capture"));
    if force.availability.is_ok() {
        force.button(ui, workspace);
    }
}

fn state(ui: &mut Ui, scope: &Oscilloscope) {
    let percent = |verb: &str, share: f64| format!("{verb} {:.0} %", 100.0 * share);
    let status = scope.status.as_ref();
    let (glyph, tone, text) = match status.map(|status| &status.stage) {
        None => (Icon::FileText, Tone::Faint, scope.file_name.clone().unwrap_or_default()),
        Some(Stage::Failed(_)) => (Icon::CircleAlert, Tone::Bad, "Ended by a fault".to_owned()),
        _ if scope.is_running() && status.is_some_and(|status| !status.silent.is_empty()) => {
            (Icon::TriangleAlert, Tone::Caution, "A channel does not answer".to_owned())
        }
        Some(Stage::Starting) => (Icon::Hourglass, Tone::Accent, "Starting".to_owned()),
        Some(Stage::Waiting) => (Icon::Hourglass, Tone::Accent, "Waiting for the trigger".to_owned()),
        Some(Stage::Recording(share)) => (Icon::CircleDot, Tone::Accent, percent("Recording", *share)),
        Some(Stage::Transferring(share)) => (Icon::ArrowUpFromLine, Tone::Accent, percent("Transferring", *share)),
        Some(Stage::Rolling) => (Icon::CircleDot, Tone::Accent, "Rolling".to_owned()),
        Some(Stage::Complete) => (Icon::CircleCheck, Tone::Good, "Complete".to_owned()),
        Some(Stage::Stopped) => (Icon::CirclePause, Tone::Plain, "Ended".to_owned()),
        Some(Stage::NoTrigger) => (Icon::TriangleAlert, Tone::Caution, "The trigger did not come".to_owned()),
    };
    if !text.is_empty() {
        inputs::keep_together(ui, 24.0 + 6.5 * text.len() as f32);
        let cause = match status.map(|status| (&status.stage, &status.silent)) {
            Some((Stage::Failed(error), _)) => Some(error.to_string()),
            Some((_, silent)) if !silent.is_empty() => Some(silent.join("\n")),
            _ => None,
        };
        let label = widgets::state(ui, glyph, tone, &text);
        cause.map(|cause| label.on_hover_text(cause));
    }
}

/// Its unit and bits, while its device is listed.
fn described(workspace: &Workspace, channel: &Channel) -> Trace {
    let dictionary =
        workspace.sheets.iter().find(|sheet| sheet.full_name() == channel.device).map(|sheet| sheet.dictionary());
    dictionary
        .and_then(|dictionary| Some(channel.trace(&dictionary[channel.resolve(&dictionary).ok()?])))
        .unwrap_or_default()
}

fn channels(ui: &mut Ui, workspace: &mut Workspace) {
    let [.., add] = capture_offers(workspace);
    add.button(ui, workspace);
    workspace.oscilloscope.setup.channels.retain(|channel| {
        inputs::keep_together(ui, 40.0 + 8.5 * channel.parameter.len() as f32);
        let chip = Button::new((channel.parameter.as_str(), icon(Icon::X).weak())).frame_when_inactive(false);
        let name = format!("Remove {}", channel.parameter);
        !ui.add(chip).accessible_name(&name).on_hover_text(format!("{name} of {}", channel.device)).clicked()
    });
}

fn timing(ui: &mut Ui, scope: &mut Oscilloscope) {
    let setup = &mut scope.setup;
    let (length, unit) = match setup.length {
        Length::Seconds(seconds) => (seconds, "s"),
        Length::Samples(count) => (count as f64, "samples"),
    };
    if let Some(Some(typed)) = inputs::number(ui, "Length", unit, Some(length), "") {
        setup.length = if unit == "s" { Length::Seconds(typed) } else { Length::Samples(typed as usize) };
    }
    if let Some(typed) = inputs::number(ui, "Period", "ms", setup.period.map(|it| it.as_secs_f64() * 1e3), "fastest") {
        setup.period = typed.map(|typed| Duration::try_from_secs_f64(typed / 1e3).unwrap_or_default());
    }
    let sources = SourceKind::ALL.map(|kind| (Some(kind), capitalised(kind.name())));
    inputs::labelled_choice(
        ui,
        "Source",
        100.0,
        &mut setup.source,
        [(None, "Fastest".to_owned())].into_iter().chain(sources),
    );
}

#[derive(Clone, PartialEq)]
enum Cause {
    None,
    Channel(Channel),
    Alarm(String),
    Another,
}

/// On a status word's first named bit, or else on a level.
pub fn trigger_on(workspace: &mut Workspace, channel: Channel) {
    let slope = Slope::Rising;
    let event = match described(workspace, &channel).bits.first() {
        Some((bit, _)) => Event::Bit { slope, bit: *bit },
        None => Event::Level { slope, level: 0.0, hysteresis: 0.0 },
    };
    set_trigger(&mut workspace.oscilloscope, channel, event);
}

fn set_trigger(scope: &mut Oscilloscope, channel: Channel, event: Event) {
    let pre_trigger = scope.setup.trigger.as_ref().map_or(USUAL_PRE_TRIGGER, |trigger| trigger.pre_trigger);
    scope.setup.trigger = Some(Trigger { channel, event, pre_trigger });
}

fn trigger(ui: &mut Ui, workspace: &mut Workspace) {
    let setup = &workspace.oscilloscope.setup;
    let mut cause = match &setup.trigger {
        None => Cause::None,
        Some(Trigger { channel, event: Event::Alarm, .. }) => Cause::Alarm(channel.device.clone()),
        Some(trigger) => Cause::Channel(trigger.channel.clone()),
    };
    let devices = setup.devices();
    let of = |name: &str, device: &str| if devices.len() > 1 { format!("{name} of {device}") } else { name.to_owned() };
    let channels = setup.inputs().into_iter().map(|it| (Cause::Channel(it.clone()), of(&it.parameter, &it.device)));
    let alarms = devices.iter().map(|device| (Cause::Alarm(device.clone()), of("An alarm", device)));
    let causes = [(Cause::None, "None".to_owned())].into_iter().chain(channels).chain(alarms);
    if inputs::labelled_choice(
        ui,
        "Trigger",
        160.0,
        &mut cause,
        causes.chain([(Cause::Another, "Another parameter…".to_owned())]),
    ) {
        match cause {
            Cause::None => workspace.oscilloscope.setup.trigger = None,
            Cause::Channel(channel) => trigger_on(workspace, channel),
            Cause::Alarm(device) => {
                set_trigger(&mut workspace.oscilloscope, Channel { device, ..Channel::default() }, Event::Alarm)
            }
            Cause::Another => workspace.open_dialog(Chooser::new(Purpose::Trigger, workspace)),
        }
    }
    let Some(trace) = workspace.oscilloscope.setup.trigger.as_ref().map(|it| described(workspace, &it.channel)) else {
        return;
    };
    let Some(trigger) = &mut workspace.oscilloscope.setup.trigger else { return };
    if let Event::Level { slope, .. } | Event::Bit { slope, .. } = &mut trigger.event {
        inputs::choice(ui, "Slope", 76.0, slope, Slope::ALL.map(|slope| (slope, capitalised(slope.name()))));
    }
    match &mut trigger.event {
        Event::Level { level, hysteresis, .. } => {
            for (name, value) in [("Level", level), ("Hysteresis", hysteresis)] {
                *value = inputs::number(ui, name, &trace.unit, Some(*value), "").flatten().unwrap_or(*value);
            }
        }
        Event::Bit { bit, .. } => {
            let bits = trace.bits.iter().map(|(bit, name)| (*bit, format!("{bit}: {name}")));
            inputs::labelled_choice(ui, "Bit", 150.0, bit, bits);
        }
        Event::Alarm => {}
    }
    if let Some(Some(typed)) = inputs::number(ui, "Pre-trigger", "%", Some(100.0 * trigger.pre_trigger), "") {
        trigger.pre_trigger = typed / 100.0;
    }
    if let Err(cause) = workspace.oscilloscope.setup.check() {
        ui.label(faint(capitalised(&cause)));
    }
}
