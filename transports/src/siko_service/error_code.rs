use std::fmt;

use crate::{Refusal, RefusalKind};

/// The number in a `?nn` reply (9.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ErrorCode(pub u8);

impl ErrorCode {
    pub const UNKNOWN_PARAMETER: Self = Self(1);
    pub const OUT_OF_RANGE: Self = Self(2);
    pub const WRONG_STATE: Self = Self(4);
    pub const BEYOND_TRAVEL: Self = Self(9);
    pub const FAULT: Self = Self(10);
    pub const EEPROM_BUSY: Self = Self(11);
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = match self.0 {
            1 => "it has no such parameter",
            2 => "the value is out of range",
            3 => "it is being controlled over a fieldbus",
            4 => "its present state does not allow it",
            7 => "it is above the upper travel limit",
            8 => "it is below the lower travel limit",
            9 => "the set-point is beyond a travel limit",
            10 => "it has a fault",
            11 => "it is still writing its EEPROM",
            12 => "the set-point is below its range",
            13 => "the set-point is above its range",
            _ => "an error that the manual does not list",
        };
        write!(f, "{words} (error ?{:02})", self.0)
    }
}

impl From<ErrorCode> for Refusal {
    fn from(code: ErrorCode) -> Self {
        let kind = match code {
            ErrorCode::UNKNOWN_PARAMETER => RefusalKind::Absent,
            ErrorCode::EEPROM_BUSY => RefusalKind::Busy,
            _ => RefusalKind::Other,
        };
        Self { kind, code: code.0.into(), words: code.to_string() }
    }
}
