//! Opens the native window.

#[cfg(windows)]
mod console;
mod renderer;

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
    let last_resort = LastResort::arm();
    #[cfg(windows)]
    let has_no_console = console::close_own();
    let result = renderer::with_any(|renderer, started| {
        let create = |creation: &eframe::CreationContext<'_>| -> Result<Box<dyn eframe::App>, _> {
            started();
            Ok(Box::new(Window::new(creation, connector.clone(), options.clone())))
        };
        eframe::run_native("Drivedeck", native_options(renderer, connector), Box::new(create))
    });
    // The axes first: a message waits for the user.
    drop(last_resort);
    #[cfg(windows)]
    if let (Err(error), true) = (&result, has_no_console) {
        console::show_error(error);
    }
    result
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
