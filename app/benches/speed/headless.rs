//! The program's window with no screen behind it, one pass at a time.

use std::time::Duration;

use device_models::Connector;
use drivedeck::window::{Options, Window};
use eframe::App;
use egui::epaint::{ClippedShape, Shape};
use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, RawInput, Rect, TouchPhase, Vec2, pos2, vec2};

use crate::Outcome;
use crate::figure::timed;
use crate::process::wait_until;

/// Inside the tab in front.
const MIDDLE: Pos2 = pos2(700.0, 350.0);

pub struct Headless {
    pub window: Window,
    ctx: egui::Context,
    frame: eframe::Frame,
    /// Each text of the last pass, and its middle.
    texts: Vec<(String, Pos2)>,
}

impl Headless {
    pub fn new(connector: Connector) -> Self {
        let ctx = egui::Context::default();
        let window = Window::new(&eframe::CreationContext::_new_kittest(ctx.clone()), connector, Options::default());
        Self { window, ctx, frame: eframe::Frame::_new_kittest(), texts: Vec::new() }
    }

    /// The time of all that the processor does for a frame: logic, layout and tessellation.
    pub fn pass(&mut self, events: Vec<Event>) -> Duration {
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(1366.0, 768.0)));
        let input = RawInput { screen_rect, events, ..RawInput::default() };
        let (layout, mut output) = timed(|| {
            self.ctx.run_ui(input, |ui| {
                self.window.logic(ui.ctx(), &mut self.frame);
                self.window.ui(ui, &mut self.frame);
            })
        });
        output.textures_delta.clear();
        let text = |ClippedShape { shape, .. }: &ClippedShape| match shape {
            Shape::Text(text) => Some((text.galley.text().to_owned(), text.visual_bounding_rect().center())),
            _ => None,
        };
        self.texts = output.shapes.iter().filter_map(text).collect();
        layout + timed(|| drop(self.ctx.tessellate(output.shapes, output.pixels_per_point))).0
    }

    pub fn scroll(&mut self, delta: Vec2) -> Duration {
        let wheel = Event::MouseWheel {
            unit: MouseWheelUnit::Point,
            delta,
            phase: TouchPhase::Move,
            source: egui::MouseWheelSource::Trackpad,
            modifiers: Modifiers::NONE,
        };
        self.pass(vec![Event::PointerMoved(MIDDLE), wheel])
    }

    pub fn press(&mut self, modifiers: Modifiers, key: Key) {
        for pressed in [true, false] {
            self.pass(vec![Event::Key { key, physical_key: None, pressed, repeat: false, modifiers }]);
        }
    }

    /// The first text on screen that holds these words.
    pub fn find(&self, words: &str) -> Option<&(String, Pos2)> {
        self.texts.iter().find(|(text, _)| text.contains(words))
    }

    /// What stands on the screen, to tell whether it has changed.
    pub fn words(&self) -> Vec<String> {
        self.texts.iter().map(|(text, _)| text.clone()).collect()
    }

    pub fn wait_for(&mut self, words: &str) -> Outcome<()> {
        wait_until(&format!("the window shows '{words}'"), Duration::from_millis(10), || {
            self.pass(Vec::new());
            Ok(self.find(words).is_some())
        })
    }

    pub fn click(&mut self, words: &str) -> Outcome<()> {
        self.wait_for(words)?;
        // A panel that has just opened finds its size first.
        (0..30).for_each(|_| _ = self.pass(Vec::new()));
        let pos = self.find(words).ok_or_else(|| format!("'{words}' has left the screen"))?.1;
        self.pass(vec![Event::PointerMoved(pos)]);
        for pressed in [true, false] {
            let button = PointerButton::Primary;
            self.pass(vec![Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE }]);
        }
        Ok(())
    }
}
