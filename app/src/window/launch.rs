//! Opens the native window, with whichever renderer starts.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use device_models::{Connector, Error, Result};
use eframe::{NativeOptions, Renderer};
use egui::ViewportBuilder;

use super::{Options, Window};

const WITHOUT_A_WINDOW: &str = "The commands need no display; 'drivedeck --help' lists them.";

/// Stops and releases every axis that we hold before the program ends, also by Ctrl-C or a panic.
struct LastResort;

impl LastResort {
    const PATIENCE: std::time::Duration = std::time::Duration::from_secs(15);
    const INTERRUPTED: i32 = 130;

    fn arm() -> Self {
        let handled = ctrlc::set_handler(|| {
            drop(Self);
            std::process::exit(Self::INTERRUPTED);
        });
        if let Err(error) = handled {
            tracing::warn!("Ctrl-C will end the program without stopping any axis: {error}");
        }
        Self
    }
}

impl Drop for LastResort {
    fn drop(&mut self) {
        device_models::motion::release_everything(Self::PATIENCE);
    }
}

pub fn run(connector: &Connector, options: &Options) -> Result<()> {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(all(unix, not(target_os = "macos")))
        && !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
    {
        let cure = "Run it on a desktop, or set DISPLAY.";
        return Err(Error::Invalid(format!("there is no display to open the window on. {cure} {WITHOUT_A_WINDOW}")));
    }
    let _last_resort = LastResort::arm();
    // Remote desktops and old machines often offer only one of the two.
    let mut first_failure = None;
    for renderer in [Renderer::Glow, Renderer::Wgpu] {
        let started = Cell::new(false);
        let open = || {
            let create = |creation: &eframe::CreationContext<'_>| -> Result<Box<dyn eframe::App>, _> {
                started.set(true);
                Ok(Box::new(Window::new(creation, connector.clone(), options.clone())))
            };
            eframe::run_native("Drivedeck", native_options(renderer, connector), Box::new(create))
        };
        // A missing system library makes the windowing crates panic.
        let failure = match catch_unwind(AssertUnwindSafe(open)) {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(error)) => error.to_string(),
            Err(panic) if started.get() => std::panic::resume_unwind(panic),
            Err(_) => "a graphics or keyboard library is missing".to_owned(),
        };
        if started.get() {
            return Err(Error::Invalid(format!("the window failed: {failure}")));
        }
        tracing::info!("the {renderer} renderer did not start: {failure}");
        first_failure.get_or_insert(failure);
    }
    let cause = first_failure.unwrap_or_default();
    Err(Error::Invalid(format!(
        "cannot open the window: {cause}. Check the display and its graphics driver. {WITHOUT_A_WINDOW}"
    )))
}

fn native_options(renderer: Renderer, connector: &Connector) -> NativeOptions {
    let icon = eframe::icon_data::from_png_bytes(include_bytes!("../../../assets/icon.png")).unwrap_or_default();
    let viewport = ViewportBuilder::default()
        .with_app_id("drivedeck")
        .with_icon(icon)
        .with_inner_size([1340.0, 700.0])
        .with_min_inner_size([680.0, 380.0]);
    NativeOptions {
        viewport,
        renderer,
        persistence_path: Some(connector.folders.window_state()),
        ..NativeOptions::default()
    }
}
