use serialport::SerialPortType;

/// A serial port of this machine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortInfo {
    pub path: String,
    /// Maker and product of a USB adapter.
    pub usb_name: Option<String>,
    pub usb_serial: Option<String>,
}

/// The serial ports, USB adapters first.
pub fn list_ports() -> Vec<PortInfo> {
    // serialport panics on Linux where sysfs is not mounted.
    if cfg!(target_os = "linux") && !std::path::Path::new("/sys/class/tty").is_dir() {
        return Vec::new();
    }
    let found = serialport::available_ports().unwrap_or_else(|error| {
        tracing::warn!("cannot list the serial ports: {error}");
        Vec::new()
    });
    let mut ports: Vec<PortInfo> = found
        .into_iter()
        .map(|port| match port.port_type {
            SerialPortType::UsbPort(usb) => {
                let words: Vec<String> = usb.manufacturer.into_iter().chain(usb.product).collect();
                let name =
                    if words.is_empty() { format!("USB {:04x}:{:04x}", usb.vid, usb.pid) } else { words.join(" ") };
                PortInfo { path: port.port_name, usb_name: Some(name), usb_serial: usb.serial_number }
            }
            _ => PortInfo { path: port.port_name, usb_name: None, usb_serial: None },
        })
        .collect();
    ports.sort_by_key(|port| (port.usb_name.is_none(), port.path.len(), port.path.clone()));
    ports
}

/// The adapter's serial number, if it tells this port from every other.
/// The ports of a multi-port adapter share one.
pub(super) fn unique_serial(ports: &[PortInfo], path: &str) -> Option<String> {
    let serial = ports.iter().find(|port| port.path == path)?.usb_serial.clone()?;
    path_of(ports, &serial).map(|_| serial)
}

/// Where the one adapter with this serial number is now.
pub(super) fn path_of<'a>(ports: &'a [PortInfo], serial: &str) -> Option<&'a str> {
    let mut matching = ports.iter().filter(|port| port.usb_serial.as_deref() == Some(serial));
    let first = matching.next()?;
    matching.next().is_none().then_some(first.path.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn usb(path: &str, serial: &str) -> PortInfo {
        PortInfo { path: path.into(), usb_name: Some("Adapter".into()), usb_serial: Some(serial.into()) }
    }

    #[test]
    fn a_replugged_adapter_is_found_under_its_new_name() {
        let serial = unique_serial(&[usb("ttyUSB0", "A1"), usb("ttyUSB1", "B2")], "ttyUSB0").unwrap();
        assert_eq!(path_of(&[usb("ttyUSB0", "B2"), usb("ttyUSB2", "A1")], &serial), Some("ttyUSB2"));
        assert_eq!(path_of(&[usb("ttyUSB0", "B2")], &serial), None);
    }

    #[test]
    fn a_shared_serial_number_identifies_nothing() {
        assert_eq!(unique_serial(&[usb("ttyUSB0", "A1"), usb("ttyUSB1", "A1")], "ttyUSB0"), None);
    }
}
