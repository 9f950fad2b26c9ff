//! A device's inputs and outputs, as they are over one protocol.

use crate::model::{Model, Quality};
use crate::profile::panels::{Application, DigitalBank};
use crate::profile::{Dictionary, Parameter, ParameterId};
use crate::value::Value;
use crate::{Device, Error, Result, jobs};

pub struct Digital {
    pub title: String,
    pub id: ParameterId,
    /// Each with its bit.
    pub points: Vec<(u8, String)>,
    pub panel: Option<ParameterId>,
    pub mask: Option<ParameterId>,
    pub leds: bool,
}

pub struct Analogue {
    pub title: String,
    pub range: [f64; 2],
    pub channels: Vec<Channel>,
}

pub struct Channel {
    pub name: String,
    pub id: ParameterId,
    pub panel: Option<ParameterId>,
}

fn points(bank: &DigitalBank, parameter: &Parameter) -> Vec<(u8, String)> {
    let width = parameter.value_type.size().unwrap_or(0) as u8 * 8;
    if !bank.names.is_empty() {
        return (0..width).zip(bank.names.iter().cloned()).collect();
    }
    let name = |bit: u8| match parameter.bits.iter().find(|field| field.get(1 << bit) != 0) {
        Some(field) if field.width == 1 => Some(field.name.clone()),
        None if !parameter.bits.is_empty() => None,
        _ => Some(format!("Bit {bit}")),
    };
    (0..width).filter_map(|bit| Some((bit, name(bit)?))).collect()
}

impl Dictionary {
    pub fn digital_io(&self) -> Vec<Digital> {
        let find = |name: &Option<String>| self.find(name.as_ref()?);
        let resolved = |bank: &DigitalBank| {
            let id = self.find(&bank.parameter).filter(|id| self[*id].is_readable())?;
            let (title, points) = (bank.title.clone(), points(bank, &self[id]));
            Some(Digital { title, id, points, panel: find(&bank.panel), mask: find(&bank.mask), leds: bank.leds })
        };
        self.io.iter().flat_map(|io| &io.digital).filter_map(resolved).collect()
    }

    pub fn analogue_io(&self) -> Vec<Analogue> {
        let banks = self.io.iter().flat_map(|io| &io.analogue).map(|bank| {
            let channels = bank.channels.iter().filter_map(|channel| {
                let panel = channel.panel.as_ref().and_then(|name| self.find(name));
                let id = self.find(&channel.parameter).filter(|id| self[*id].is_readable())?;
                Some(Channel { name: channel.name.clone(), id, panel })
            });
            Analogue { title: bank.title.clone(), range: bank.range, channels: channels.collect() }
        });
        banks.filter(|bank| !bank.channels.is_empty()).collect()
    }
}

impl Model {
    /// `Err` says why the device cannot serve this parameter of its I/O bindings.
    pub fn offers_io(&self, id: ParameterId) -> Result<(), String> {
        if self.offers_parameter(id).is_ok() && self[id].quality != Quality::Absent {
            return Ok(());
        }
        let reason = self.dictionary.io.as_ref().map(|io| io.if_unavailable.clone());
        Err(reason.filter(|reason| !reason.is_empty()).unwrap_or("The device does not have this.".to_owned()))
    }

    /// The first application that the device's settings point to.
    pub fn likely_application(&self) -> Option<&Application> {
        self.dictionary.io.as_ref()?.applications.iter().find(|application| {
            let when = application.when.as_ref().and_then(|when| Some((when, self.dictionary.find(&when.parameter)?)));
            when.is_some_and(|(when, id)| {
                self[id].value.as_ref().is_some_and(|now| when.holds(&self.dictionary[id], now))
            })
        })
    }
}

/// Changes one output, and leaves the others as the device has them now.
pub fn switch_output(device: &mut Device, id: ParameterId, bit: u8, on: bool) -> Result<()> {
    let parameter = &device.dictionary()[id];
    let mut bytes = parameter.value_type.to_le_bytes(&device.read(id)?);
    let word: Option<Value> = bytes
        .get_mut(usize::from(bit / 8))
        .map(|byte| {
            *byte = *byte & !(1 << (bit % 8)) | u8::from(on) << (bit % 8);
        })
        .and_then(|()| parameter.value_type.from_le_bytes(&bytes));
    let word = word.ok_or_else(|| Error::Invalid(format!("{} has no bit {bit}", parameter.name)))?;
    jobs::write_values(device, &[(id, word)], |_| ())
}
