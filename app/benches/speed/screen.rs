//! A virtual X screen, on which Mesa draws with the processor.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, ImageFormat};
use x11rb::rust_connection::RustConnection;

use crate::Outcome;
use crate::process::{Process, wait_until};

const LOOK_PERIOD: Duration = Duration::from_millis(1);

pub struct Screen {
    connection: RustConnection,
    display: String,
    _server: Process,
}

impl Screen {
    pub fn start() -> Outcome<Self> {
        let mut command = Command::new("Xvfb");
        command.args("-displayfd 1 -screen 0 1366x768x24 -br -nolisten tcp".split(' ')).stderr(Stdio::null());
        let mut server = Process::start(command).map_err(|error| format!("{error}; tests/check.sh installs it"))?;
        let display = format!(":{}", server.first_line()?);
        Ok(Self { connection: RustConnection::connect(Some(&display))?.0, display, _server: server })
    }

    /// Starts a program, and gives the time until its first frame is on the screen.
    pub fn open(&self, mut command: Command) -> Outcome<(Process, Duration)> {
        wait_until("the screen is empty", LOOK_PERIOD, || self.is_black())?;
        command.env("DISPLAY", &self.display).env_remove("WAYLAND_DISPLAY");
        let start = Instant::now();
        let mut process = Process::start(command)?;
        wait_until("a window is drawn", LOOK_PERIOD, || match process.0.try_wait()? {
            Some(status) => Err(format!("the window ended with {status}").into()),
            None => Ok(!self.is_black()?),
        })?;
        Ok((process, start.elapsed()))
    }

    /// Chooses an action in the command palette of the window on the screen.
    pub fn choose(&self, action: &str) -> Outcome<()> {
        let focus = ["search", "--sync", "--onlyvisible", "--name", "Drivedeck", "windowfocus", "--sync"];
        for step in [&focus[..], &["key", "ctrl+shift+p"], &["type", action], &["key", "Return"]] {
            if !Command::new("xdotool").args(step).env("DISPLAY", &self.display).status()?.success() {
                return Err(format!("xdotool failed at {step:?}").into());
            }
            std::thread::sleep(Duration::from_secs(1));
        }
        Ok(())
    }

    /// At one point, which any of the windows covers.
    fn is_black(&self) -> Outcome<bool> {
        let root = self.connection.setup().roots[0].root;
        let pixel = self.connection.get_image(ImageFormat::Z_PIXMAP, root, 600, 600, 1, 1, 0xFF_FFFF)?.reply()?;
        Ok(pixel.data.iter().all(|byte| *byte == 0))
    }
}
