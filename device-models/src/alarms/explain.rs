//! From a number to an alarm's name, cause and remedy.

use transports::canopen::emcy::class_words;

use crate::model::ActiveAlarm;
use crate::profile::document::Alarm;
use crate::profile::{Dictionary, Scalar};
use crate::value::parse_integer;

fn is(code: &Option<Scalar>, number: i128) -> bool {
    code.as_ref().and_then(|code| parse_integer(&code.to_string())) == Some(number)
}

/// `raw_code` stands in where the maker has no number for it.
pub(crate) fn alarm(known: Option<&Alarm>, raw_code: String) -> ActiveAlarm {
    let or = |text: &String, otherwise: &str| if text.is_empty() { otherwise.to_owned() } else { text.clone() };
    const LOOK_IT_UP: &str = "Look it up in the device's manual.";
    match known {
        Some(Alarm { code, name, cause, remedy, .. }) => ActiveAlarm {
            code: code.as_ref().map_or(raw_code, Scalar::to_string),
            name: name.clone(),
            cause: or(cause, "The maker gives no cause."),
            remedy: or(remedy, "Ask the maker's service."),
        },
        None => ActiveAlarm {
            name: format!("Alarm {raw_code}").trim_end().to_owned(),
            code: raw_code,
            cause: "The profile does not list this alarm.".to_owned(),
            remedy: LOOK_IT_UP.to_owned(),
        },
    }
}

pub(crate) fn bits(alarms: &[Alarm], word: i128) -> impl Iterator<Item = (u8, Option<&Alarm>)> {
    let set = (0..64u8).filter(move |bit| word >> bit & 1 == 1);
    set.map(|bit| (bit, alarms.iter().find(|alarm| alarm.bit == Some(bit))))
}

pub(crate) fn code(dictionary: &Dictionary, code: i128) -> ActiveAlarm {
    alarm(dictionary.alarms.iter().find(|alarm| is(&alarm.code, code)), code.to_string())
}

/// The profile's alarm with this emergency code, or else the code's class in CiA 301.
pub(crate) fn emergency(dictionary: &Dictionary, code: u16) -> ActiveAlarm {
    let raw_code = format!("0x{code:04X}");
    let known: Vec<&Alarm> = dictionary.alarms.iter().filter(|alarm| is(&alarm.emcy, code.into())).collect();
    // Where several share the code, naming one of them would be a guess. An inherited alarm comes later, and yields.
    let numbered: Vec<&str> = known.iter().filter(|alarm| alarm.code.is_some()).map(|a| a.name.as_str()).collect();
    match known.first() {
        Some(_) if numbered.len() > 1 => ActiveAlarm {
            code: raw_code,
            name: numbered.join(", or "),
            cause: "These alarms share one emergency code.".to_owned(),
            remedy: "The active alarms tell which it is.".to_owned(),
        },
        Some(known) => alarm(Some(known), raw_code),
        None => {
            let (class, (cause, remedy)) = (class_words(code), class_advice(code));
            let name = class[..1].to_uppercase() + &class[1..];
            ActiveAlarm { code: raw_code, name, cause: cause.to_owned(), remedy: remedy.to_owned() }
        }
    }
}

#[rustfmt::skip]
fn class_advice(code: u16) -> (&'static str, &'static str) {
    match code {
        0x2000..=0x2FFF => ("A current is outside its limits.", "Look for a short circuit, an earth fault or an overload, and check the current limits."),
        0x3000..=0x3FFF => ("A voltage is too high or too low.", "Measure the supply under load. On a drive, check the braking resistor and the deceleration."),
        0x4000..=0x4FFF => ("A temperature is outside its limits.", "Let the device cool, then check its ventilation, its load and the temperature sensor's wiring."),
        0x5000..=0x5FFF => ("The device found a fault in its own hardware.", "Switch it off and on. If the fault returns, have the device repaired."),
        0x6300..=0x63FF => ("The stored parameters are lost or do not fit together.", "Restore a backup or the defaults, store, and reset."),
        0x6000..=0x6FFF => ("The device's firmware or application failed.", "Restart it. If the fault returns, give the code to the maker's service."),
        0x7000..=0x7FFF => ("An attached part, such as a motor, brake or sensor, has a fault.", "Check that part and its cable. The device's manual says which it is."),
        0x8110 => ("Frames came faster than the node could take them.", "Lower the bus load with longer inhibit times or a slower Sync."),
        0x8120 | 0x8140 => ("The node counted many damaged frames.", "Check the wiring, both terminating resistors, and that all nodes have the same bit rate."),
        0x8130 => ("The heartbeat or guarding request that the node expects did not come in time.", "Check that the master is running, and compare its period with 1016h, or 100Ch and 100Dh."),
        0x8150 => ("Another node sends with one of this node's identifiers.", "Give each node its own id, and check the COB-IDs."),
        0x8100..=0x81FF => ("Communication on the bus failed.", "Check the wiring, the termination and the bit rate."),
        0x8210 | 0x8220 | 0x8230 => ("A received PDO does not fit its mapping.", "Make the sender's and this node's PDO mapping agree."),
        0x8240 => ("The Sync frame's length is not the expected one.", "Set the Sync counter, 1019h, alike in the master and this node."),
        0x8250 => ("A receive PDO did not come in time.", "Check that its sender is Operational, and the PDO's event timer."),
        0x8200..=0x82FF => ("A frame broke the protocol's rules.", "Find the frame in the bus monitor, and correct its sender."),
        0x8000..=0x8FFF => ("A supervised value, such as speed or position, left its window.", "Check the mechanics, the limits and the tuning."),
        0x9000..=0x9FFF => ("Something outside the device signalled a fault.", "Check what is wired to its fault and enable inputs."),
        _ => ("The standard does not say what this code means.", "Look it up in the device's manual."),
    }
}
