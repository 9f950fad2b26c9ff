//! What the Network submenu offers.

use device_models::network::nmt;
use device_models::profile::Protocol;
use egui::{Key, Modifiers};
use lucide_icons::Icon;
use transports::LinkSpec;

use super::{Network, Section, link_bar, node};
use crate::window::command::{Offer, need};
use crate::window::tabs::{Tab, Views};
use crate::window::workspace::Workspace;

/// Brings the tab up, ready to scan this link. Nothing is sent yet.
pub fn turn_to(link: Option<LinkSpec>, is_on_can: bool) -> Offer {
    let turn = move |views: &mut Views, _: &mut Workspace| {
        let network = &mut views.network;
        if network.is_idle().is_ok() {
            network.on_serial_line = !is_on_can;
            match link.filter(|link| !link.is_simulated()) {
                None => {}
                link if is_on_can => network.survey.set_link(link),
                link => network.serial_line.turn_to(link),
            }
        }
    };
    Offer { tab: Some(Tab::Network), ..Offer::new(Icon::Radar, "Scan", turn) }
}

impl Network {
    pub(super) fn is_idle(&self) -> Result<(), String> {
        need(self.survey.work().is_none() && !self.serial_line.is_scanning(), "Wait for the scan, or cancel it.")
    }

    pub fn scan_offers(&self, workspace: &Workspace) -> Vec<Offer> {
        let on_can = |glyph, label, deed: fn(&Self, &mut Workspace)| {
            Offer::new(glyph, label, move |views, workspace| {
                views.network.on_serial_line = false;
                link_bar::choose_likeliest(workspace, &views.network.survey);
                deed(&views.network, workspace);
            })
        };
        let listing = |link: Option<&LinkSpec>| {
            format!("List the devices on {}. It only reads", link.map(ToString::to_string).unwrap_or_default())
        };
        let offers = [
            on_can(Icon::Radar, "Scan the CAN bus", |it, workspace| it.bar.scan(workspace, &it.survey))
                .hint(listing(link_bar::known_links(workspace, self.survey.link()).first()))
                .key(Modifiers::NONE, Key::F7),
            on_can(Icon::AlarmClock, "Wake and scan…", |it, workspace| it.bar.ask_to_wake(workspace, &it.survey))
                .hint(link_bar::WAKE_HINT),
            on_can(Icon::Cable, "Choose a CAN link…", |it, workspace| link_bar::ask_for_link(workspace, &it.survey)),
            Offer::new(Icon::Radar, "Scan the serial line", |views, workspace| {
                views.network.on_serial_line = true;
                views.network.serial_line.ask_and_scan(workspace);
            })
            .hint(listing(self.serial_line.known_links(workspace).first()))
            .key(Modifiers::SHIFT, Key::F7),
            Offer::new(Icon::Cable, "Choose a serial line…", |views, workspace| {
                views.network.on_serial_line = true;
                views.network.serial_line.ask_for_link(workspace);
            }),
        ];
        offers.map(|offer| offer.when(self.is_idle())).into()
    }

    pub fn node_offers(&self, views: &Views, workspace: &Workspace) -> Vec<Offer> {
        let sections = [
            (Section::Node, "Change a node id or bit rate"),
            (Section::Pdos, "Edit PDOs"),
            (Section::Lss, "Assign an address by LSS"),
        ];
        let forms = sections.map(|(section, label)| {
            let open = move |views: &mut Views, _: &mut Workspace| {
                (views.network.on_serial_line, views.network.section) = (false, section);
            };
            Offer::new(Tab::Network.icon(), label, open).when(self.is_idle())
        });
        let rows = self.survey.rows(workspace);
        let found = self.survey.chosen(&rows).filter(|found| found.target.protocol == Some(Protocol::Canopen));
        let found = found.filter(|_| views.is_on_screen(Tab::Network) && !self.on_serial_line);
        let commands = nmt::COMMANDS.map(|(command, _)| {
            let (survey, chosen) = (self.survey.clone(), found.cloned());
            let label = format!("NMT: {}…", node::title(command));
            Offer::new(Icon::Send, label, move |_, workspace| node::ask(workspace, &survey, command, chosen))
                .hint("For the selected node, after asking")
                .only_if(found.is_some(), "Select a CANopen node in the Network tab first.")
                .when(self.is_idle())
        });
        forms.into_iter().chain(commands).collect()
    }
}
