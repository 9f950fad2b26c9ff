//! The operating system's serial ports and pseudo-terminals.

use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use serialport::{DataBits, SerialPort, StopBits};

use super::ports::{list_ports, path_of, unique_serial};
use super::{BytePort, LineSettings, Parity};
use crate::LinkError;

const WRITE_TIMEOUT: Duration = Duration::from_secs(2);

/// Opens one port, and finds the same USB adapter again after it was unplugged.
pub struct NativeOpener {
    path: String,
    usb_serial: Option<String>,
}

impl NativeOpener {
    pub fn new(path: &str) -> Self {
        Self { path: path.to_owned(), usb_serial: None }
    }

    pub fn open(&mut self, line: LineSettings) -> Result<Box<dyn BytePort>, LinkError> {
        let path = match &self.usb_serial {
            // Another adapter may have taken the old name, with another machine behind it.
            Some(serial) => path_of(&list_ports(), serial).map(str::to_owned).ok_or_else(|| {
                LinkError::open(&self.path, format!("the USB adapter {serial} is unplugged"), "Plug it in again.")
            })?,
            None => self.path.clone(),
        };
        let port = serialport::new(&path, line.baud).open().map_err(|error| explain(&path, &error))?;
        let real_path = std::fs::canonicalize(&path).map_or(path.clone(), |real| real.display().to_string());
        let is_pty = real_path.starts_with("/dev/pts/") || real_path.starts_with("/dev/ttys");
        if self.usb_serial.is_none() && !is_pty {
            let ports = list_ports();
            self.usb_serial = unique_serial(&ports, &real_path).or_else(|| unique_serial(&ports, &path));
        }
        let mut port = NativePort { port, path, is_pty };
        port.set_line(line)?;
        Ok(Box::new(port))
    }
}

fn explain(path: &str, error: &serialport::Error) -> LinkError {
    use serialport::ErrorKind::{Io, NoDevice};
    const BUSY: (&str, &str) = ("the port is busy", "Close the other program that has it open.");
    const MISSING: (&str, &str) =
        ("there is no such port", "Check the cable and the name; 'drivedeck ports' lists the ports.");
    let exists = std::path::Path::new(path).exists() || list_ports().iter().any(|port| port.path == path);
    let (cause, cure) = match error.kind() {
        Io(ErrorKind::NotFound) => MISSING,
        NoDevice if !exists => MISSING,
        NoDevice | Io(ErrorKind::ResourceBusy | ErrorKind::WouldBlock) => BUSY,
        Io(ErrorKind::PermissionDenied) if cfg!(windows) => BUSY,
        Io(ErrorKind::PermissionDenied) => (
            "permission denied",
            "Join the group that owns it (usually 'sudo usermod -aG dialout $USER'), then log in again.",
        ),
        _ => (error.description.as_str(), "Check that it is a serial port; 'drivedeck ports' lists them."),
    };
    LinkError::open(path, cause, cure)
}

struct NativePort {
    port: Box<dyn SerialPort>,
    path: String,
    is_pty: bool,
}

impl BytePort for NativePort {
    fn try_clone(&self) -> Result<Box<dyn BytePort>, LinkError> {
        let port = self.port.try_clone().map_err(|error| LinkError::lost(&self.path, error))?;
        Ok(Box::new(Self { port, path: self.path.clone(), is_pty: self.is_pty }))
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), LinkError> {
        self.port.set_timeout(WRITE_TIMEOUT).map_err(|error| LinkError::lost(&self.path, error))?;
        self.port.write_all(bytes).map_err(|error| LinkError::lost(&self.path, error))
    }

    fn read(&mut self, into: &mut Vec<u8>, timeout: Duration) -> Result<(), LinkError> {
        let lost = |error| LinkError::lost(&self.path, error);
        if !cfg!(windows) {
            self.port.set_timeout(timeout).map_err(lost)?;
        } else if !has_bytes_within(&*self.port, timeout).map_err(lost)? {
            return Ok(());
        }
        read_some(&mut self.port, into).map_err(|error| LinkError::lost(&self.path, error))
    }

    fn set_line(&mut self, line: LineSettings) -> Result<(), LinkError> {
        // A pty has no wire, and may refuse parity.
        if self.is_pty {
            return Ok(());
        }
        let framing = line.framing;
        let parity = match framing.parity {
            Parity::None => serialport::Parity::None,
            Parity::Even => serialport::Parity::Even,
            Parity::Odd => serialport::Parity::Odd,
        };
        let port = &mut self.port;
        port.set_baud_rate(line.baud)
            .and_then(|()| port.set_data_bits(if framing.data_bits == 7 { DataBits::Seven } else { DataBits::Eight }))
            .and_then(|()| port.set_parity(parity))
            .and_then(|()| port.set_stop_bits(if framing.stop_bits == 2 { StopBits::Two } else { StopBits::One }))
            .map_err(|error| {
                let cause = format!("it does not accept {line} ({error})");
                LinkError::open(&self.path, cause, "Choose other line settings, or another adapter.")
            })
    }
}

/// Waits outside any read. On Windows a waiting read holds up every write to the port, a stop among them; clones
/// share one time-out; and one below a millisecond can mean "for ever".
fn has_bytes_within(port: &dyn SerialPort, timeout: Duration) -> serialport::Result<bool> {
    const LOOK_EVERY: Duration = Duration::from_millis(1);
    let began = Instant::now();
    while port.bytes_to_read()? == 0 {
        let Some(left) = timeout.checked_sub(began.elapsed()).filter(|left| !left.is_zero()) else { return Ok(false) };
        std::thread::sleep(left.min(LOOK_EVERY));
    }
    Ok(true)
}

/// One read. An unplugged adapter returns no bytes for ever, so that counts as a failure.
pub(super) fn read_some(source: &mut impl io::Read, into: &mut Vec<u8>) -> io::Result<()> {
    let mut chunk = [0; 1024];
    match source.read(&mut chunk) {
        Ok(0) => Err(io::Error::new(ErrorKind::UnexpectedEof, "it was unplugged or closed at the other end")),
        Ok(count) => {
            into.extend_from_slice(&chunk[..count]);
            Ok(())
        }
        Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
            Ok(())
        }
        Err(error) => Err(error),
    }
}

/// A pseudo-terminal: we hold one end, and another program opens `path`.
pub struct Pty {
    pub path: String,
    near_end: NativePort,
    /// Held open, or our end would hang up whenever no program has the other.
    _far_end: Box<dyn SerialPort>,
}

impl Pty {
    #[cfg(unix)]
    pub fn open() -> Result<Self, LinkError> {
        let (near, far) = serialport::TTYPort::pair()
            .map_err(|error| LinkError::open("a pty", error, "Listen on tcp:HOST:PORT instead."))?;
        let path = far.name().unwrap_or_default();
        let near_end = NativePort { port: Box::new(near), path: path.clone(), is_pty: true };
        Ok(Self { path, near_end, _far_end: Box::new(far) })
    }

    #[cfg(not(unix))]
    pub fn open() -> Result<Self, LinkError> {
        Err(LinkError::open("a pty", "this system has none", "Listen on tcp:HOST:PORT instead."))
    }
}

impl BytePort for Pty {
    fn try_clone(&self) -> Result<Box<dyn BytePort>, LinkError> {
        self.near_end.try_clone()
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), LinkError> {
        self.near_end.write(bytes)
    }

    fn read(&mut self, into: &mut Vec<u8>, timeout: Duration) -> Result<(), LinkError> {
        self.near_end.read(into, timeout)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_read_of_no_bytes_is_a_lost_port() {
        assert!(read_some(&mut io::empty(), &mut Vec::new()).is_err());
    }

    #[cfg(unix)]
    #[test]
    fn a_forbidden_port_names_the_group_to_join() {
        let error = serialport::Error::new(serialport::ErrorKind::Io(ErrorKind::PermissionDenied), "EACCES");
        assert!(explain("/dev/ttyUSB0", &error).to_string().contains("dialout"));
    }

    #[cfg(unix)]
    #[test]
    fn waiting_for_bytes_leaves_them_to_be_read() {
        let (mut near, mut far) = serialport::TTYPort::pair().unwrap();
        for timeout in [Duration::ZERO, Duration::from_micros(300), Duration::from_millis(3)] {
            assert!(!has_bytes_within(&far, timeout).unwrap());
        }
        io::Write::write_all(&mut near, b"x").unwrap();
        assert!(has_bytes_within(&far, Duration::from_secs(60)).unwrap());
        let mut received = Vec::new();
        read_some(&mut far, &mut received).unwrap();
        assert_eq!(received, b"x");
    }

    #[cfg(unix)]
    #[test]
    fn a_pty_opens_with_parity_and_is_then_busy() {
        let pty = Pty::open().unwrap();
        let line = "19200,8E1".parse().unwrap();
        let _first = NativeOpener::new(&pty.path).open(line).unwrap();
        let second = NativeOpener::new(&pty.path).open(line).err().unwrap();
        assert!(second.to_string().contains("busy"), "{second}");
    }
}
