//! How a data sheet's device is recognised and commanded: the standard profiles' bindings, for the objects it has.

use std::collections::BTreeMap;

use super::sheet::Sheet;
use super::standard::{DEVICE_SPAN, DRIVE, ENCODER, IO, Standards};
use super::{Slot, address_of, diagnostics};
use crate::profile::bindings::{Action, AlarmSource, ProtocolSection, Step};
use crate::profile::diagnostics::PageEntry;
use crate::profile::document::{OrderRule, ProfileDocument};
use crate::profile::{Address, Condition, Dictionary, Protocol, Scalar};
use crate::value::ValueType;

const DEVICE_TYPE: Slot = (0x1000, 0);
pub(super) const VENDOR: Slot = (0x1018, 1);
pub(super) const PRODUCT: Slot = (0x1018, 2);
const REVISION: Slot = (0x1018, 3);

pub(super) fn add(document: &mut ProfileDocument, sheet: &Sheet, standards: &Standards) {
    let main = Translation { sheet, standard: standards.main(), offset: 0 };
    let usual = &main.standard.bindings;
    let (mut enabled, mut further_pages) = (Vec::new(), Vec::new());
    for device in &standards.devices {
        let own = Translation { sheet, standard: &device.dictionary, offset: device.offset };
        enabled.extend(own.standard.bindings.enabled.iter().filter_map(|condition| own.condition(condition)));
        document.write_order.extend(own.standard.write_order.iter().filter_map(|rule| own.rule(rule)));
        if device.offset > 0 {
            let further = diagnostics::translated(&own.standard.diagnostics, |name| own.profile_address(name));
            let number = device.offset / DEVICE_SPAN + 1;
            let pages = further.pages.into_iter();
            further_pages.extend(pages.map(|page| PageEntry { title: format!("{} {number}", page.title), ..page }));
        }
    }
    document.diagnostics = diagnostics::translated(&main.standard.diagnostics, |name| main.address(name));
    let after_first = document.diagnostics.pages.len().min(1);
    document.diagnostics.pages.splice(after_first..after_first, further_pages);
    let mut enabled = enabled.into_iter();
    let moves_nothing = standards.devices.iter().all(|device| matches!(device.profile, IO | ENCODER))
        && !standards.devices.is_empty()
        && sheet.number_at(DEVICE_TYPE).is_none_or(|device_type| device_type as u16 != DRIVE);
    let actions = usual.actions.iter().filter_map(|(name, action)| Some((name.clone(), main.action(action)?)));
    let motion = usual.motion.as_ref().and_then(|motion| motion.translated(|name| main.address(name)));
    let section = ProtocolSection {
        node: sheet.node(),
        bit_rate: sheet.commissioning("Baudrate").filter(|rate| (10..=1000).contains(rate)).map(|k| k as u32 * 1000),
        matches: matches(sheet),
        identity: usual.identity.iter().filter_map(|(field, name)| Some((*field, main.address(name)?))).collect(),
        enabled: enabled.next(),
        further_axes_enabled: enabled.collect(),
        no_axis: moves_nothing.then_some(true),
        alarms: main.alarms(),
        store: usual.store.as_ref().and_then(|store| main.action(store)),
        reset: usual.reset.clone(),
        actions: actions.filter(|(name, _)| motion.is_some() || name != crate::motion::RESET_FAULT).collect(),
        motion,
        ..ProtocolSection::default()
    };
    document.alarms.clone_from(&main.standard.alarms);
    document.protocols = BTreeMap::from([(Protocol::Canopen, section)]);
}

/// What `[DeviceInfo]` says of an entry of the identity object.
pub(super) fn stated_identity(sheet: &Sheet, slot: Slot) -> Option<i128> {
    let key = match slot {
        VENDOR => "VendorNumber",
        PRODUCT => "ProductNumber",
        REVISION => "RevisionNumber",
        _ => return None,
    };
    sheet.number("DeviceInfo", key)
}

/// Where the object and `[DeviceInfo]` disagree, either may be what the device reports. 0 and all ones say nothing.
pub(super) fn identity_numbers(sheet: &Sheet, slot: Slot) -> Vec<i128> {
    let stated = [sheet.number_at(slot), stated_identity(sheet, slot)].into_iter().flatten();
    let mut telling: Vec<i128> = stated.filter(|number| (1..0xFFFF_FFFF).contains(number)).collect();
    telling.dedup();
    telling
}

/// A file that names no maker matches no device by itself.
fn matches(sheet: &Sheet) -> Vec<Condition> {
    let condition = |slot: Slot, mask: Option<i128>| {
        let variable = sheet.variables.get(&slot)?;
        variable.data_type.filter(|data_type| data_type.value_type() == ValueType::Unsigned(32))?;
        let masked = identity_numbers(sheet, slot).into_iter().map(|number| number & mask.unwrap_or(-1));
        let is: Vec<_> = masked.filter(|number| *number != 0).map(|n| Scalar::Text(format!("0x{n:X}"))).collect();
        let mask = mask.map(|mask| Scalar::Text(format!("0x{mask:X}")));
        (!is.is_empty()).then(|| Condition { parameter: address_of(slot).to_string(), mask, is, ..Default::default() })
    };
    let Some(vendor) = condition(VENDOR, None) else { return Vec::new() };
    [Some(vendor), condition(PRODUCT, None), condition(DEVICE_TYPE, Some(0xFFFF))].into_iter().flatten().collect()
}

/// From the names of a standard profile to the addresses of one logical device in a sheet.
struct Translation<'a> {
    sheet: &'a Sheet<'a>,
    standard: &'a Dictionary,
    offset: u16,
}

impl Translation<'_> {
    fn slot(&self, name: &str) -> Option<Slot> {
        let Address::Object { index, sub } = self.standard[self.standard.named(name)?].address else { return None };
        Some((index + self.offset, sub)).filter(|slot| self.sheet.variables.contains_key(slot))
    }

    fn address(&self, name: &str) -> Option<String> {
        self.slot(name).map(|slot| address_of(slot).to_string())
    }

    /// Only the device profile's objects are there once for each logical device.
    fn profile_address(&self, name: &str) -> Option<String> {
        self.slot(name).filter(|(index, _)| index - self.offset >= 0x6000).map(|slot| address_of(slot).to_string())
    }

    fn condition(&self, condition: &Condition) -> Option<Condition> {
        Some(Condition { parameter: self.address(&condition.parameter)?, ..condition.clone() })
    }

    fn rule(&self, rule: &OrderRule) -> Option<OrderRule> {
        match rule {
            OrderRule::Sequence(names) => {
                names.iter().map(|name| self.address(name)).collect::<Option<_>>().map(OrderRule::Sequence)
            }
            OrderRule::NotAbove { low, high } => {
                Some(OrderRule::NotAbove { low: self.address(low)?, high: self.address(high)? })
            }
            OrderRule::ProductAtMost { of: [a, b], limit } => {
                Some(OrderRule::ProductAtMost { of: [self.address(a)?, self.address(b)?], limit: *limit })
            }
        }
    }

    /// Only where each step's object is a writable 32-bit word, as the signatures need.
    fn action(&self, action: &Action) -> Option<Action> {
        let step = |step: &Step| {
            let variable = self.sheet.variables.get(&self.slot(&step.write)?)?;
            let is_word = matches!(variable.data_type?.value_type(), ValueType::Unsigned(32) | ValueType::Signed(32));
            Some(Step { write: self.address(&step.write)?, value: step.value.clone() })
                .filter(|_| is_word && !variable.is_fixed())
        };
        Some(Action { steps: action.steps.iter().map(step).collect::<Option<_>>()?, ..action.clone() })
    }

    fn alarms(&self) -> Option<AlarmSource> {
        let usual = self.standard.bindings.alarms.as_ref()?;
        let address = |name: &Option<String>| self.address(name.as_ref()?);
        let emcy = address(&usual.emcy);
        // A drive with no error code still has the error register.
        let mask = self.address("error_register").filter(|_| emcy.is_none());
        let when = usual.when.as_ref().and_then(|when| self.condition(when));
        let source = AlarmSource { when, mask, code: address(&usual.code), emcy, ..AlarmSource::default() };
        (source.mask.is_some() || source.code.is_some() || source.emcy.is_some()).then_some(source)
    }
}
