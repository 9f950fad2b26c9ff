use std::fmt;
use std::str::FromStr;

use crate::serial::Framing;

const MODBUS_TCP_PORT: u16 = 502;
const SOCKETCAND_PORT: u16 = 29536;

/// A link as the user names it, such as `serial:COM3,38400,8N1`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum LinkSpec {
    /// Simulated devices that give the same name share a line or bus.
    Sim {
        name: Option<String>,
    },
    Serial {
        path: String,
        baud: Option<u32>,
        framing: Option<Framing>,
    },
    Tcp {
        host: String,
        port: u16,
    },
    ModbusTcp {
        host: String,
        port: u16,
    },
    SocketCan {
        interface: String,
    },
    Slcan {
        path: String,
        bit_rate: Option<u32>,
    },
    Socketcand {
        host: String,
        port: u16,
        interface: String,
    },
}

impl LinkSpec {
    pub fn is_simulated(&self) -> bool {
        matches!(self, Self::Sim { .. })
    }

    /// The same link without its line settings: two specs with one key share one open handle.
    pub fn key(&self) -> Self {
        match self.clone() {
            Self::Serial { path, .. } => Self::Serial { path, baud: None, framing: None },
            Self::Slcan { path, .. } => Self::Slcan { path, bit_rate: None },
            other => other,
        }
    }
}

/// Reads `500000`, `500k`, `115.2k` or `1M`.
pub fn parse_bit_rate(text: &str) -> Result<u32, String> {
    let lower = text.trim().to_ascii_lowercase();
    let (digits, factor) = match (lower.strip_suffix('k'), lower.strip_suffix('m')) {
        (Some(digits), _) => (digits, 1e3),
        (_, Some(digits)) => (digits, 1e6),
        _ => (lower.as_str(), 1.0),
    };
    match digits.parse::<f64>().map(|number| (number * factor).round()) {
        Ok(rate) if (50.0..=20e6).contains(&rate) => Ok(rate as u32),
        _ => Err(format!("'{text}' is not a bit rate; write it like 38400 or 500k")),
    }
}

fn host_and_port(text: &str, usual_port: Option<u16>) -> Result<(String, u16), String> {
    let (host, port) = match text.rsplit_once(':') {
        Some((host, port)) if !text.ends_with(']') => {
            (host, port.parse().map_err(|_| format!("'{port}' is not a port number (0 to 65535)"))?)
        }
        _ => (text, usual_port.ok_or_else(|| format!("'{text}' needs a port: HOST:PORT"))?),
    };
    Ok((required(host, "host name")?, port))
}

fn required(text: &str, what: &str) -> Result<String, String> {
    match text.trim() {
        "" => Err(format!("the {what} is missing")),
        text => Ok(text.to_owned()),
    }
}

/// `com3` and `\\.\COM3` are `COM3`: one port must have one name, or its devices would not share it.
fn port_name(text: &str) -> Result<String, String> {
    let name = required(text, "port name")?;
    let plain = name.trim_start_matches(r"\\.\").to_ascii_uppercase();
    let is_com_port = plain.strip_prefix("COM").is_some_and(|number| number.parse::<u16>().is_ok());
    Ok(if is_com_port && cfg!(windows) { plain } else { name })
}

fn serial(text: &str) -> Result<LinkSpec, String> {
    let mut parts = text.splitn(3, ',').map(str::trim);
    Ok(LinkSpec::Serial {
        path: port_name(parts.next().unwrap_or_default())?,
        baud: parts.next().filter(|baud| !baud.is_empty()).map(parse_bit_rate).transpose()?,
        framing: parts.next().map(str::parse).transpose()?,
    })
}

impl FromStr for LinkSpec {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let (scheme, rest) = text.split_once(':').unwrap_or((text, ""));
        match scheme.to_ascii_lowercase().as_str() {
            "sim" => Ok(Self::Sim { name: required(rest, "name").ok() }),
            "serial" => serial(rest),
            "tcp" => host_and_port(rest, None).map(|(host, port)| Self::Tcp { host, port }),
            "modbus-tcp" => {
                host_and_port(rest, Some(MODBUS_TCP_PORT)).map(|(host, port)| Self::ModbusTcp { host, port })
            }
            "socketcan" => Ok(Self::SocketCan { interface: required(rest, "interface name")? }),
            "slcan" => {
                let (path, rate) = rest.split_once(',').map_or((rest, None), |(p, r)| (p, Some(r)));
                let bit_rate = rate.map(parse_bit_rate).transpose()?;
                Ok(Self::Slcan { path: port_name(path)?, bit_rate })
            }
            "socketcand" => {
                let (server, interface) = rest.split_once('/').unwrap_or((rest, ""));
                let (host, port) = host_and_port(server, Some(SOCKETCAND_PORT))?;
                Ok(Self::Socketcand { host, port, interface: required(interface, "interface name")? })
            }
            _ => Err(format!(
                "'{text}' is not a link; use sim, serial:PATH[,BAUD[,8E1]], tcp:HOST:PORT, \
                 modbus-tcp:HOST[:PORT], socketcan:can0, slcan:PATH[,BITRATE] or socketcand:HOST[:PORT]/can0"
            )),
        }
    }
}

impl fmt::Display for LinkSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sim { name: None } => write!(f, "sim"),
            Self::Sim { name: Some(name) } => write!(f, "sim:{name}"),
            Self::Serial { path, baud, framing } => {
                write!(f, "serial:{path}")?;
                match (baud, framing) {
                    (None, None) => Ok(()),
                    (Some(baud), None) => write!(f, ",{baud}"),
                    (None, Some(framing)) => write!(f, ",,{framing}"),
                    (Some(baud), Some(framing)) => write!(f, ",{baud},{framing}"),
                }
            }
            Self::Tcp { host, port } => write!(f, "tcp:{host}:{port}"),
            Self::ModbusTcp { host, port } => write!(f, "modbus-tcp:{host}:{port}"),
            Self::SocketCan { interface } => write!(f, "socketcan:{interface}"),
            Self::Slcan { path, bit_rate: None } => write!(f, "slcan:{path}"),
            Self::Slcan { path, bit_rate: Some(rate) } => write!(f, "slcan:{path},{rate}"),
            Self::Socketcand { host, port, interface } => write!(f, "socketcand:{host}:{port}/{interface}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_print_in_full_what_they_were_given() {
        for (given, printed) in [
            ("sim", "sim"),
            ("serial:COM3", "serial:COM3"),
            ("Serial:/dev/ttyUSB0, 115.2k, 8e1", "serial:/dev/ttyUSB0,115200,8E1"),
            ("serial:/dev/serial/by-path/pci-0:1.0,,8N2", "serial:/dev/serial/by-path/pci-0:1.0,,8N2"),
            ("tcp:[::1]:4001", "tcp:[::1]:4001"),
            ("modbus-tcp:localhost", "modbus-tcp:localhost:502"),
            ("slcan:COM4,500k", "slcan:COM4,500000"),
            ("socketcand:localhost/can0", "socketcand:localhost:29536/can0"),
        ] {
            assert_eq!(given.parse::<LinkSpec>().unwrap().to_string(), printed);
        }
    }

    #[test]
    fn a_port_has_one_name_on_windows() {
        for given in ["com10", r"\\.\COM10"] {
            assert_eq!(port_name(given).unwrap(), if cfg!(windows) { "COM10" } else { given });
        }
    }

    #[test]
    fn a_wrong_link_names_its_fault() {
        for (given, fault) in [
            ("COM3", "serial:PATH"),
            ("serial:", "port name"),
            ("serial:COM3,fast", "bit rate"),
            ("serial:COM3,9600,9X1", "8E1"),
            ("tcp:localhost", "needs a port"),
            ("socketcand:localhost", "interface"),
        ] {
            assert!(given.parse::<LinkSpec>().unwrap_err().contains(fault), "{given}");
        }
    }
}
