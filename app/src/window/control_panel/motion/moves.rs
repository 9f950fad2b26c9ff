//! One row for each kind of move that the device has.

use std::time::Duration;

use device_models::motion::{CALIBRATE, Measure, Order, homing_method_text};
use egui::{Align, Button, Layout, TextEdit, TextStyle, Ui, vec2};
use lucide_icons::Icon;
use transports::s_can::BusConsent;

use super::jog::Jog;
use super::{Shown, press};
use crate::window::dialogs::Question;
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{choice, faint, icon, line};
use crate::window::workspace::Workspace;
use crate::wording;

const LABEL_WIDTH: f32 = 64.0;
const FIELD_WIDTH: f32 = 84.0;
const UNIT_WIDTH: f32 = 36.0;
const USUAL_DWELL: Duration = Duration::from_millis(500);

#[derive(Default)]
pub(super) struct Moves {
    jog: Jog,
    jog_speed: String,
    speed: String,
    step: String,
    target: String,
    ends: [String; 2],
    dwell: String,
    velocity: String,
    torque: String,
    method: Option<i64>,
    follower: usize,
}

fn row(ui: &mut Ui, label: &str, inputs: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = GAP / 2.0;
        ui.allocate_ui_with_layout(vec2(LABEL_WIDTH, 24.0), Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_width(LABEL_WIDTH);
            ui.label(faint(label));
        });
        inputs(ui);
    });
}

/// A field for a number. Typing sends nothing: only a button does.
fn entry(
    ui: &mut Ui,
    name: &str,
    text: &mut String,
    measure: &Measure,
    usual: Option<i64>,
) -> Result<Option<i64>, String> {
    let parse = |text: &str| (!text.trim().is_empty()).then(|| measure.parse(text)).transpose();
    let color = if parse(text).is_ok() { Tone::Plain } else { Tone::Bad }.color(ui);
    let hint = usual.map(|usual| measure.text(usual)).unwrap_or_default();
    let field =
        TextEdit::singleline(text).font(TextStyle::Monospace).align(egui::Align2::RIGHT_CENTER).text_color(color);
    let response = ui.add(field.hint_text(hint).desired_width(FIELD_WIDTH)).accessible_name(name);
    let number = parse(text).map_err(|cause| format!("{name}: {cause}"));
    if let Err(cause) = &number {
        response.on_hover_text(cause);
        ui.label(icon(Icon::CircleAlert).color(color)).on_hover_text(cause);
    }
    number
}

fn required(ui: &mut Ui, name: &str, text: &mut String, measure: &Measure) -> Result<i64, String> {
    entry(ui, name, text, measure, None)?.ok_or_else(|| format!("Type the {} first.", name.to_lowercase()))
}

/// Of one width, so that the buttons after it line up.
fn unit(ui: &mut Ui, text: &str) {
    ui.allocate_ui_with_layout(vec2(UNIT_WIDTH, 22.0), Layout::left_to_right(Align::Center), |ui| {
        ui.set_min_width(UNIT_WIDTH);
        line(ui, faint(text));
    });
}

/// A button that sends its order, or is disabled with the reason why there is none.
fn send(ui: &mut Ui, workspace: &Workspace, shown: &Shown, look: (Icon, &str, &str), order: Result<Order, String>) {
    let ((glyph, text, name), order) = (look, shown.can_move().and(order));
    let available = order.as_ref().map(drop).map_err(String::clone);
    if press(ui, Button::new((icon(glyph), text)), name, name, available)
        && let (Some(sheet), Ok(order)) = (workspace.sheet(shown.id), order)
    {
        sheet.order(order);
    }
}

impl Moves {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, shown: &Shown) {
        let offer = &shown.offer;
        if let Some(sheet) = workspace.sheet(shown.id).filter(|_| offer.jog) {
            row(ui, "Jog", |ui| {
                let usual = shown.state.usual_speeds[1];
                let speed = entry(ui, "Jog speed", &mut self.jog_speed, &offer.velocities, usual);
                unit(ui, &offer.velocities.unit);
                self.jog.show(ui, sheet, shown.can_move().and(speed));
            });
        }
        if offer.position {
            ui.separator();
            self.positioning(ui, workspace, shown);
        }
        ui.separator();
        self.running(ui, workspace, shown);
        self.referencing(ui, workspace, shown);
    }

    fn positioning(&mut self, ui: &mut Ui, workspace: &mut Workspace, shown: &Shown) {
        let (offer, positions) = (&shown.offer, &shown.offer.positions);
        let mut speed = Ok(None);
        row(ui, "Speed", |ui| {
            speed = entry(ui, "Speed", &mut self.speed, &offer.velocities, shown.state.usual_speeds[0]);
            unit(ui, &offer.velocities.unit);
            if offer.inch {
                send(
                    ui,
                    workspace,
                    shown,
                    (Icon::StepForward, "Inch", "Step by the inching distance"),
                    Ok(Order::Inch),
                );
            }
        });
        row(ui, "Step", |ui| {
            let step = required(ui, "Distance", &mut self.step, positions);
            unit(ui, &positions.unit);
            for (sign, look) in
                [(-1, (Icon::Minus, "Step", "Step backward")), (1, (Icon::Plus, "Step", "Step forward"))]
            {
                let order = || Ok(Order::MoveBy { distance: sign * step.clone()?, speed: speed.clone()? });
                send(ui, workspace, shown, look, order());
            }
        });
        row(ui, "Go to", |ui| {
            let target = required(ui, "Target position", &mut self.target, positions);
            unit(ui, &positions.unit);
            let both = target.and_then(|position| Ok((position, speed.clone()?)));
            let order = both.clone().map(|(position, speed)| Order::MoveTo { position, speed });
            send(ui, workspace, shown, (Icon::Crosshair, "Go", "Go to the position"), order);
            if offer.interpolation {
                interpolate(ui, workspace, shown, both);
            }
        });
        let mut ends = [Ok(0), Ok(0)];
        row(ui, "Between", |ui| {
            ends[0] = required(ui, "First position", &mut self.ends[0], positions);
            unit(ui, "and");
            ends[1] = required(ui, "Second position", &mut self.ends[1], positions);
            unit(ui, &positions.unit);
        });
        row(ui, "Rest", |ui| {
            let usual = Some(USUAL_DWELL.as_millis() as i64);
            let dwell = entry(ui, "Rest at each end", &mut self.dwell, &Measure::default(), usual);
            unit(ui, "ms");
            let [first, second] = ends;
            let order = || {
                let dwell = dwell?.map_or(USUAL_DWELL, |dwell| Duration::from_millis(dwell.max(0) as u64));
                Ok(Order::Shuttle { ends: [first?, second?], speed: speed?, dwell })
            };
            send(ui, workspace, shown, (Icon::Repeat, "Back and forth", "Go back and forth"), order());
        });
    }

    fn running(&mut self, ui: &mut Ui, workspace: &Workspace, shown: &Shown) {
        let offer = &shown.offer;
        if offer.velocity {
            row(ui, "Velocity", |ui| {
                let velocity = required(ui, "Target velocity", &mut self.velocity, &offer.velocities);
                unit(ui, &offer.velocities.unit);
                send(ui, workspace, shown, (Icon::Play, "Run", "Run until halted"), velocity.map(Order::Velocity));
            });
        }
        if offer.torque {
            row(ui, "Torque", |ui| {
                let torque = required(ui, "Target torque", &mut self.torque, &offer.torques);
                unit(ui, &offer.torques.unit);
                let look = (Icon::Play, "Apply", "Apply the torque; nothing limits the speed");
                send(ui, workspace, shown, look, torque.map(Order::Torque));
            });
        }
        if !offer.followers.is_empty() {
            row(ui, "Follow", |ui| {
                let signals = offer.followers.iter().map(|follower| follower.name.clone()).enumerate();
                choice(ui, "Signal to follow", FIELD_WIDTH + GAP * 2.0, &mut self.follower, signals);
                let look = (Icon::Link, "Follow", "Follow the signal until halted");
                send(ui, workspace, shown, look, Ok(Order::Follow(self.follower)));
            });
        }
    }

    fn referencing(&mut self, ui: &mut Ui, workspace: &mut Workspace, shown: &Shown) {
        let (offer, state) = (&shown.offer, &shown.state);
        row(ui, "Homing", |ui| {
            if offer.calibration {
                let is_free = !state.ready && state.reading.as_ref().is_some_and(|reading| !reading.enabled);
                let available = if is_free { Ok(()) } else { Err("Disable the axis first.".to_owned()) };
                let hint = "Make the present position the reference";
                if press(ui, Button::new((icon(Icon::House), "Calibrate…")), "Calibrate", hint, available) {
                    workspace.ask_to_run(shown.id, CALIBRATE);
                }
            } else if offer.homing_methods.is_empty() {
                ui.label(faint("The device has none."));
            } else {
                let methods = offer.homing_methods.iter().map(|method| (Some(*method), homing_method_text(*method)));
                let methods = [(None, "The device's own method".to_owned())].into_iter().chain(methods);
                ui.allocate_ui(vec2(200.0, 24.0), |ui| choice(ui, "Homing method", 200.0, &mut self.method, methods));
                let order = Ok(Order::Home { method: self.method });
                send(ui, workspace, shown, (Icon::House, "Home", "Start homing"), order);
            }
        });
    }
}

fn interpolate(ui: &mut Ui, workspace: &mut Workspace, shown: &Shown, way: Result<(i64, Option<i64>), String>) {
    let (way, id) = (shown.can_move().and(way), shown.id);
    let button = Button::new((icon(Icon::Spline), "Interpolate…"));
    if press(ui, button, "Interpolate", "Send every position of the way, paced by Sync", way.clone().map(drop))
        && let Ok((position, speed)) = way
    {
        let go = move |workspace: &mut Workspace| {
            let consent = BusConsent::given_by_the_user_for_every_drive_on_the_bus();
            workspace.sheet(id).inspect(|sheet| sheet.order(Order::Interpolate { position, speed, consent }));
        };
        workspace.open_dialog(Question::new("Send Sync?", wording::SYNC_WARNING.to_owned(), "Send Sync", go));
    }
}
