//! The registers that both protocols build on (3.2), and values as 32-bit words.

use transports::ExchangeError;

use crate::profile::{Address, Parameter};
use crate::value::Value;
use crate::{Error, Result};

pub const CONTROL_WORD: u16 = 0x8000;
pub const MODE: u16 = 0x8001;
pub const FEED_CONSTANT: u16 = 0x8002;
pub const STATUS_WORD: u16 = 0x8005;
pub const POSITION: u16 = 0x8006;
pub const VELOCITY: u16 = 0x8008;
pub const TARGET_POSITION: u16 = 0x8009;
pub const ALARM_CODE: u16 = 0x802E;

pub const NETWORK_ALARM: u8 = 13;

pub mod mode {
    pub const POSITIONER: i8 = 1;
    pub const VELOCITY: i8 = 3;
    pub const HOMING: i8 = 6;
    pub const INTERPOLATOR: i8 = 7;
    pub const SAVE_LOAD: i8 = -50;
}

/// Bits 5 and 6 have a name for each of their meanings.
pub mod control {
    pub const TORQUE: u8 = 0x01;
    pub const MOTION: u8 = 0x02;
    pub const STOP: u8 = 0x04;
    pub const RESET_ALARMS: u8 = 0x08;
    pub const RESET_LATCH: u8 = 0x10;
    pub const START: u8 = 0x20;
    pub const SAVE: u8 = 0x20;
    pub const AT_ONCE: u8 = 0x40;
    pub const HOME: u8 = 0x40;
    pub const LOAD: u8 = 0x40;
    pub const RELATIVE: u8 = 0x80;
}

/// In the save/load mode, bits 5 and 6 answer the same bits of the control word.
pub mod status {
    pub const TORQUE: u8 = 0x01;
    pub const STOPPING: u8 = 0x04;
    pub const ALARM: u8 = 0x08;
}

pub fn address_of(parameter: &Parameter) -> Result<u16> {
    match (&parameter.address, parameter.value_type.size()) {
        (Address::Word(address @ 1..), Some(..=4)) => Ok(*address),
        _ => Err(Error::Invalid("the protocol carries numbers of up to 32 bits, at addresses from 1".to_owned())),
    }
}

pub fn encode(parameter: &Parameter, value: &Value) -> u32 {
    let from_bytes =
        || parameter.value_type.to_le_bytes(value).iter().rfold(0, |word, byte| word << 8 | u32::from(*byte));
    value.as_int().map_or_else(from_bytes, |number| number as u32)
}

/// The manual does not say how a narrow value fills the word, so its sign may reach to bit 15 or
/// 31, or not at all. Anything else up there means that the type is wrong, and is no value.
pub fn decode(parameter: &Parameter, word: u32) -> Result<Value> {
    let spare = 32 - 8 * parameter.value_type.size().unwrap_or(4).min(4) as u32;
    let extended = ((word << spare) as i32 >> spare) as u32;
    let fits = [word << spare >> spare, extended & 0xFFFF, extended].contains(&word);
    let value = parameter.value_type.from_le_bytes(&word.to_le_bytes()).filter(|_| fits);
    Ok(value.ok_or_else(|| ExchangeError::Damaged(format!("0x{word:08X} is no {}", parameter.value_type)))?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::folders::Folders;
    use crate::profile::Catalogue;

    #[test]
    fn a_narrow_value_may_be_sign_extended_but_is_never_cut() {
        let folder = tempfile::tempdir().unwrap();
        let profile = Catalogue::new(&Folders::inside(folder.path())).load("microphase").unwrap();
        let dictionary = profile.dictionary(None).unwrap();
        let mode = &dictionary[dictionary.at(&Address::Word(MODE)).unwrap()];
        assert_eq!(encode(mode, &Value::Int(-50)), 0xFFFF_FFCE);
        for word in [0xCE, 0xFFCE, 0xFFFF_FFCE] {
            assert_eq!(decode(mode, word), Ok(Value::Int(-50)));
        }
        for word in [0x01CE, 0xFF01, 0x0001_0001] {
            assert!(decode(mode, word).is_err());
        }
    }
}
