//! What is worked out from a capture. That can take long, so it is done off the window's thread.

use std::sync::Arc;

use device_models::Pending;
use device_models::analysis::{self, Bode, Spectrum, Statistics, StepFigures, Window, figure};
use device_models::capture::{ALL_TIME, Capture, Samples, Trace};

use super::{Domain, View};

/// A trace made from others, which are named by their labels.
#[derive(Clone, Debug, PartialEq)]
pub enum Computed {
    Difference(String, String),
    Derivative(String),
    /// With its corner in Hz.
    LowPass(String, f64),
}

impl Computed {
    pub fn label(&self) -> String {
        match self {
            Self::Difference(minuend, subtrahend) => format!("{minuend} − {subtrahend}"),
            Self::Derivative(source) => format!("d/dt {source}"),
            Self::LowPass(source, corner) => format!("{source} below {} Hz", figure(*corner, 6)),
        }
    }

    /// `pick` chooses between the present capture and the underlay.
    fn trace(&self, lines: &[Line], pick: fn(&Line) -> Option<&Arc<Trace>>) -> Option<Arc<Trace>> {
        let named = |label: &String| lines.iter().find(|line| line.label == *label).and_then(pick);
        let (Self::Difference(source, _) | Self::Derivative(source) | Self::LowPass(source, _)) = self;
        let Trace { samples, unit, .. } = &**named(source)?;
        let (samples, unit) = match self {
            Self::Difference(_, other) => (analysis::difference(samples, &named(other)?.samples), unit.clone()),
            Self::Derivative(_) => {
                (analysis::derivative(samples), format!("{}/s", if unit.is_empty() { "1" } else { unit }))
            }
            Self::LowPass(_, corner) => (analysis::low_pass(samples, *corner), unit.clone()),
        };
        Some(Arc::new(Trace { name: self.label(), unit, samples, ..Trace::default() }))
    }
}

/// A captured or computed trace, as it is drawn.
#[derive(Clone)]
pub struct Line {
    pub label: String,
    pub trace: Arc<Trace>,
    /// The same in the underlay.
    pub earlier: Option<Arc<Trace>>,
    pub computed: Option<Computed>,
    /// A status word's bits, by name: those that are set at some time.
    pub lanes: Arc<Vec<(String, Samples)>>,
}

pub enum Analysis {
    Step(StepFigures),
    Spectrum(Spectrum),
    Bode(Bode),
}

impl Analysis {
    pub fn notes(&self) -> &[String] {
        match self {
            Self::Step(StepFigures { notes, .. })
            | Self::Spectrum(Spectrum { notes, .. })
            | Self::Bode(Bode { notes, .. }) => notes,
        }
    }
}

/// The latest result of some work, which is done again when what it rests on has changed.
pub struct Worked<K, T> {
    pub result: Option<T>,
    key: Option<K>,
    running: Option<Pending<T>>,
    /// How many results there have been.
    count: u64,
}

impl<K, T> Default for Worked<K, T> {
    fn default() -> Self {
        Self { result: None, key: None, running: None, count: 0 }
    }
}

impl<K: PartialEq, T: Send + 'static> Worked<K, T> {
    fn refresh<W: FnOnce() -> T + Send + 'static>(&mut self, ctx: &egui::Context, key: K, prepare: impl FnOnce() -> W) {
        if let Some(result) = self.running.as_ref().and_then(Pending::take) {
            (self.result, self.running, self.count) = (result.ok(), None, self.count + 1);
        }
        if self.running.is_none() && self.key.as_ref() != Some(&key) {
            let (work, ctx) = (prepare(), ctx.clone());
            let wake = move || ctx.request_repaint_after(std::time::Duration::from_millis(30));
            (self.key, self.running) = (Some(key), Some(Pending::spawn("oscilloscope", || Ok(work()), wake)));
        }
    }
}

/// The capture's revision, the count of the derived traces, and the time cursors.
type Basis = (u64, u64, Option<[f64; 2]>);
/// The domain, the measured trace and the reference.
type Question = Option<(Domain, String, Option<String>, Window)>;
/// Of the present capture, and of the underlay.
pub type Answers = (Result<Analysis, String>, Option<Analysis>);

#[derive(Default)]
pub struct Findings {
    captured: (u64, Vec<Line>),
    derived: Worked<(u64, Vec<Computed>), Vec<Line>>,
    pub statistics: Worked<Basis, Vec<(String, Option<Statistics>)>>,
    pub analysis: Worked<(Basis, Question), Option<Answers>>,
}

impl Findings {
    /// The lines to draw now.
    pub fn refresh(
        &mut self,
        ctx: &egui::Context,
        capture: &Capture,
        underlay: &Option<Arc<Capture>>,
        revision: u64,
        view: &View,
    ) -> Vec<Line> {
        if self.captured.0 != revision {
            self.captured = (revision, captured(capture, underlay.as_deref()));
        }
        let mut lines = self.captured.1.clone();
        self.derived.refresh(ctx, (revision, view.computed.clone()), || {
            let (lines, computed) = (lines.clone(), view.computed.clone());
            move || derived(lines, computed)
        });
        for derived in self.derived.result.iter().flatten() {
            match lines.iter_mut().find(|line| line.label == derived.label) {
                Some(line) => line.lanes = derived.lanes.clone(),
                None if derived.computed.as_ref().is_some_and(|it| view.computed.contains(it)) => {
                    lines.push(derived.clone())
                }
                None => {}
            }
        }

        let basis = (revision, if view.computed.is_empty() { 0 } else { self.derived.count }, view.time_cursors);
        let times = view.time_cursors.map_or(ALL_TIME, |[a, b]| a.min(b)..=a.max(b));
        self.statistics.refresh(ctx, basis, || {
            let (lines, times) = (lines.clone(), times.clone());
            move || {
                lines.into_iter().map(|it| (it.label, analysis::statistics(&it.trace.samples, times.clone()))).collect()
            }
        });
        let measured = view.measured_among(&lines).filter(|_| view.step || view.domain != Domain::Time).cloned();
        let (reference, domain, window) = (view.reference_among(&lines).cloned(), view.domain, view.window);
        let question = measured
            .as_ref()
            .map(|it| (domain, it.label.clone(), reference.as_ref().map(|it| it.label.clone()), window));
        // An answer to another question must not pass for this one's.
        if self.analysis.key.as_ref().is_some_and(|(_, asked)| *asked != question) {
            self.analysis = Worked::default();
        }
        self.analysis.refresh(ctx, (basis, question), || {
            move || {
                let analyse = |measured: &Trace, reference: Option<&Trace>| {
                    let (samples, reference, times) =
                        (&measured.samples, reference.map(|it| &it.samples), times.clone());
                    match (domain, reference) {
                        (Domain::Time, _) => analysis::step_figures(samples, reference, times).map(Analysis::Step),
                        (Domain::Spectrum, _) => analysis::spectrum(samples, times, window).map(Analysis::Spectrum),
                        (Domain::Bode, Some(reference)) => {
                            analysis::bode(reference, samples, times).map(Analysis::Bode)
                        }
                        (Domain::Bode, None) => {
                            Err("A Bode plot needs two channels: a reference and a response.".to_owned())
                        }
                    }
                };
                let (measured, reference) = (measured?, reference.as_ref());
                let earlier =
                    measured.earlier.and_then(|it| analyse(&it, reference.and_then(|it| it.earlier.as_deref())).ok());
                Some((analyse(&measured.trace, reference.map(|it| &*it.trace)), earlier))
            }
        });
        lines
    }

    pub fn answers(&self) -> Option<&Answers> {
        self.analysis.result.as_ref()?.as_ref()
    }
}

fn captured(capture: &Capture, underlay: Option<&Capture>) -> Vec<Line> {
    let line = |(index, trace): (usize, &Trace)| {
        let namesakes = underlay
            .iter()
            .flat_map(|underlay| &underlay.traces)
            .filter(|it| it.name == trace.name && it.unit == trace.unit);
        let earlier = namesakes.max_by_key(|it| it.device == trace.device).cloned().map(Arc::new);
        Line {
            label: capture.label(index),
            trace: Arc::new(trace.clone()),
            earlier,
            computed: None,
            lanes: Arc::default(),
        }
    };
    capture.traces.iter().enumerate().map(line).collect()
}

fn derived(mut lines: Vec<Line>, computed: Vec<Computed>) -> Vec<Line> {
    for line in &mut lines {
        line.lanes = Arc::new(analysis::lanes(&line.trace));
    }
    for computed in computed {
        let Some(trace) = computed.trace(&lines, |line| Some(&line.trace)) else { continue };
        let earlier = computed.trace(&lines, |line| line.earlier.as_ref());
        lines.push(Line { label: computed.label(), trace, earlier, computed: Some(computed), lanes: Arc::default() });
    }
    lines
}
