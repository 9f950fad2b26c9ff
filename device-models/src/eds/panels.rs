//! The I/O and encoder bindings of a data sheet, from the standard objects that it has.

use super::sheet::Sheet;
use super::standard::{DRIVE, ENCODER, IO, Standards};
use super::{Slot, address_of};
use crate::profile::document::ProfileDocument;
use crate::profile::panels::{AnalogueBank, AnalogueChannel, DigitalBank, EncoderBindings, Io};

/// CiA 401's 8-, 16- and 32-bit views of the same terminals, of which the first that is there is used.
const DIGITAL: [(&str, &str, [u16; 3]); 2] =
    [("Inputs", "In", [0x6000, 0x6100, 0x6120]), ("Outputs", "Out", [0x6200, 0x6300, 0x6320])];
const ANALOGUE: [(&str, &str, u16); 2] = [("Analogue inputs", "AI", 0x6401), ("Analogue outputs", "AO", 0x6411)];
/// A modular station's sheet lists room for hundreds; the rest are in the parameter grid.
const MOST_OF_A_KIND: usize = 16;

pub(super) fn add(document: &mut ProfileDocument, sheet: &Sheet, standards: &Standards) {
    let mut io = Io::default();
    let address = |slot: Slot| sheet.variables.contains_key(&slot).then(|| address_of(slot).to_string());
    let entries = |index: u16| (1..=254).filter_map(move |sub| Some((u32::from(sub), address((index, sub))?)));
    for (device, axis) in standards.devices.iter().zip(1..) {
        let at = |index: u16| index + device.offset;
        match device.profile {
            DRIVE => {
                let of_axis = if standards.devices.len() > 1 { format!(", axis {axis}") } else { String::new() };
                let bank = |title: &str, slot, mask| {
                    let title = format!("{title}{of_axis}");
                    Some(DigitalBank { title, parameter: address(slot)?, mask, ..DigitalBank::default() })
                };
                io.digital.extend(bank("Digital inputs", (at(0x60FD), 0), None));
                io.digital.extend(bank("Digital outputs", (at(0x60FE), 1), address((at(0x60FE), 2))));
            }
            IO => {
                for (title, prefix, indexes) in DIGITAL {
                    let mut views = indexes.into_iter().map(at).zip([8, 16, 32]);
                    let Some((index, width)) = views.find(|(index, _)| entries(*index).next().is_some()) else {
                        continue;
                    };
                    io.digital.extend(entries(index).take(MOST_OF_A_KIND).map(|(sub, parameter)| {
                        let (first, last) = ((sub - 1) * width + 1, sub * width);
                        let names = (first..=last).map(|number| format!("{prefix} {number}")).collect();
                        DigitalBank {
                            title: format!("{title} {first} to {last}"),
                            parameter,
                            names,
                            ..Default::default()
                        }
                    }));
                }
                for (title, prefix, index) in ANALOGUE {
                    let channel =
                        |(sub, parameter)| AnalogueChannel { name: format!("{prefix} {sub}"), parameter, panel: None };
                    let channels: Vec<_> = entries(at(index)).take(MOST_OF_A_KIND).map(channel).collect();
                    let bank = AnalogueBank { title: title.to_owned(), range: [-32768.0, 32767.0], channels };
                    io.analogue.extend(Some(bank).filter(|bank| !bank.channels.is_empty()));
                }
            }
            ENCODER if device.offset == 0 => document.encoder = Some(EncoderBindings::default()),
            _ => {}
        }
    }
    document.io = Some(io).filter(|io| !io.digital.is_empty() || !io.analogue.is_empty());
}
