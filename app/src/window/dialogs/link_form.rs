//! The fields that name a link.

use egui::{TextEdit, Ui};
use lucide_icons::Icon;
use transports::serial::{PortInfo, list_ports};
use transports::{LinkSpec, can};

use crate::window::widgets::{self, choice, faint, field, icon};

pub const FIELD_WIDTH: f32 = 360.0;

const BAUD_RATES: [&str; 8] = ["1200", "2400", "4800", "9600", "19200", "38400", "57600", "115200"];
const CAN_RATES: [&str; 9] = ["10k", "20k", "50k", "100k", "125k", "250k", "500k", "800k", "1M"];
const FRAMINGS: [&str; 6] = ["8N1", "8E1", "8O1", "8N2", "8E2", "8O2"];

/// Each kind by its scheme on the command line.
const KINDS: [(&str, &str); 7] = [
    ("serial", "Serial port (RS-232, RS-422, RS-485)"),
    ("tcp", "Serial device server (TCP)"),
    ("modbus-tcp", "Modbus TCP"),
    ("slcan", "CAN: slcan adapter"),
    ("socketcan", "CAN: SocketCAN interface"),
    ("socketcand", "CAN: socketcand server"),
    ("sim", "Simulated device"),
];

pub struct LinkForm {
    scheme: &'static str,
    /// The port, the host, or the name of a simulated line.
    place: String,
    rate: String,
    framing: String,
    ports: Vec<PortInfo>,
}

impl LinkForm {
    pub fn new(link: Option<&LinkSpec>) -> Self {
        let ports = list_ports();
        let adapter = ports.iter().find(|port| port.usb_name.is_some()).map_or("", |port| &port.path);
        let text = link.map_or_else(|| format!("serial:{adapter}"), LinkSpec::to_string);
        let (scheme, rest) = text.split_once(':').unwrap_or((&text, ""));
        let mut parts = rest.split(',').map(str::to_owned);
        let mut next = || parts.next().unwrap_or_default();
        let scheme = KINDS.iter().map(|(known, _)| *known).find(|known| *known == scheme).unwrap_or("serial");
        Self { scheme, place: next(), rate: next(), framing: next(), ports }
    }

    pub fn link(&self) -> Result<LinkSpec, String> {
        let Self { scheme, place, rate, framing, .. } = self;
        let settings = match *scheme {
            "serial" => format!(",{rate},{framing}"),
            "slcan" => format!(",{rate}"),
            _ => String::new(),
        };
        format!("{scheme}:{place}{}", settings.trim_end_matches([',', ' '])).parse()
    }

    /// A link of the chosen kind, even while its fields are incomplete.
    pub fn kind(&self) -> LinkSpec {
        format!("{}:host:1/bus", self.scheme)
            .parse()
            .or(format!("{}:host:1", self.scheme).parse())
            .unwrap_or(LinkSpec::Sim { name: None })
    }

    /// Rows of a two-column grid. The hints are the factory settings, which apply where a field is empty.
    pub fn rows(&mut self, ui: &mut Ui, rate_hint: &str, framing_hint: &str) {
        let kinds = KINDS.map(|(scheme, title)| (scheme, title.to_owned()));
        if field(ui, "Link", |ui| choice(ui, "Link", FIELD_WIDTH, &mut self.scheme, kinds)) {
            (self.place, self.rate, self.framing) = Default::default();
        }
        match self.scheme {
            "serial" | "slcan" => self.port_row(ui),
            "socketcan" => field(ui, "Interface", |ui| {
                let names =
                    || can::list_interfaces().into_iter().map(|interface| (interface.name, String::new())).collect();
                typed_or_picked(ui, "Interface", &mut self.place, "can0", FIELD_WIDTH, names);
            }),
            "sim" => {}
            scheme => field(ui, "Server", |ui| {
                let hint = match scheme {
                    "tcp" => "host:port",
                    "modbus-tcp" => "host, or host:port",
                    _ => "host/can0, or host:port/can0",
                };
                ui.add(TextEdit::singleline(&mut self.place).hint_text(hint).desired_width(FIELD_WIDTH))
                    .accessible_name("Server");
            }),
        }
        let plain = |options: &'static [&str]| {
            move || options.iter().map(|option| ((*option).to_owned(), String::new())).collect()
        };
        match self.scheme {
            "serial" => field(ui, "Line", |ui| {
                typed_or_picked(ui, "Bit rate", &mut self.rate, rate_hint, 130.0, plain(&BAUD_RATES));
                ui.label(faint("bit/s"));
                typed_or_picked(ui, "Character format", &mut self.framing, framing_hint, 100.0, plain(&FRAMINGS));
            }),
            "slcan" => field(ui, "Bit rate", |ui| {
                typed_or_picked(ui, "Bit rate", &mut self.rate, rate_hint, 130.0, plain(&CAN_RATES))
            }),
            _ => {}
        }
    }

    fn port_row(&mut self, ui: &mut Ui) {
        let hint = if self.ports.is_empty() { "No port found; type its name" } else { "Choose or type a port" };
        field(ui, "Port", |ui| {
            let described = || {
                self.ports.iter().map(|port| (port.path.clone(), port.usb_name.clone().unwrap_or_default())).collect()
            };
            typed_or_picked(ui, "Port", &mut self.place, hint, FIELD_WIDTH, described);
            if widgets::icon_button(ui, Icon::RefreshCw, "Look for ports again").clicked() {
                self.ports = list_ports();
            }
        });
        if let Some(name) =
            self.ports.iter().find(|port| port.path == self.place).and_then(|port| port.usb_name.as_ref())
        {
            field(ui, "", |ui| ui.label(faint(name)));
        }
    }
}

/// A text field with a list beside it. Each option is a text and a remark on it.
fn typed_or_picked(
    ui: &mut Ui,
    name: &str,
    text: &mut String,
    hint: &str,
    width: f32,
    options: impl FnOnce() -> Vec<(String, String)>,
) {
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.add(TextEdit::singleline(text).hint_text(hint.to_owned()).desired_width(width - 32.0)).accessible_name(name);
        let list = ui.menu_button(icon(Icon::ChevronDown), |ui| {
            let options = options();
            if options.is_empty() {
                ui.label(faint("None found"));
            }
            for (option, remark) in options {
                if ui.button((option.as_str(), faint(remark))).clicked() {
                    *text = option;
                }
            }
        });
        list.response.accessible_name(format!("{name} list"));
    });
}
