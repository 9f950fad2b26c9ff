use std::fmt;

use crate::{Refusal, RefusalKind};

/// The two bytes of an error telegram (10.5.1): code 2, the detail, above code 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ErrorCode(pub u16);

impl ErrorCode {
    pub const CHECKSUM: Self = Self(0x0080);
    pub const OUT_OF_RANGE: Self = Self(0x0082);
    pub const BELOW_MINIMUM: Self = Self(0x0182);
    pub const ABOVE_MAXIMUM: Self = Self(0x0282);
    pub const UNKNOWN_PARAMETER: Self = Self(0x0083);
    pub const READ_ONLY: Self = Self(0x0184);
    pub const WRITE_ONLY: Self = Self(0x0284);
    pub const WRONG_STATE: Self = Self(0x0085);
    pub const EEPROM_BUSY: Self = Self(0x0185);
    pub const MOVING: Self = Self(0x0285);
    pub const LOCKED: Self = Self(0x0385);

    fn words(self) -> &'static str {
        match (self, self.0.to_le_bytes()[0]) {
            (Self::BELOW_MINIMUM, _) => "the value is below the minimum",
            (Self::ABOVE_MAXIMUM, _) => "the value is above the maximum",
            (Self::READ_ONLY, _) => "the parameter is read-only",
            (Self::WRITE_ONLY, _) => "the parameter is write-only",
            (Self::EEPROM_BUSY, _) => "it is still writing its EEPROM",
            (Self::MOVING, _) => "a move is under way",
            (Self::LOCKED, _) => "the programming lock is closed",
            (_, 0x80) => "the telegram reached it with a wrong checksum",
            (_, 0x81) => "its bus time-out has run out",
            (_, 0x82) => "the value is out of range",
            (_, 0x83) => "it has no such parameter",
            (_, 0x84) => "it does not allow this access",
            (_, 0x85) => "its present state does not allow it",
            _ => "an error that the manual does not list",
        }
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [code, detail] = self.0.to_le_bytes();
        write!(f, "{} (error 0x{code:02X}/0x{detail:02X})", self.words())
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
