use std::fmt;

use crate::{Refusal, RefusalKind};

/// The reason that either side gives for ending a transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Abort(pub u32);

macro_rules! abort_codes {
    ($($name:ident $code:literal $words:literal,)*) => {
        impl Abort {
            $(pub const $name: Self = Self($code);)*

            fn words(self) -> &'static str {
                match self.0 {
                    $($code => $words,)*
                    _ => "a reason of the maker's own",
                }
            }
        }
    };
}

abort_codes! {
    TOGGLE 0x0503_0000 "the toggle bit did not alternate",
    TIMED_OUT 0x0504_0000 "the transfer timed out",
    UNKNOWN_COMMAND 0x0504_0001 "the command is not valid or not known",
    BLOCK_SIZE 0x0504_0002 "the block size is not valid",
    SEQUENCE 0x0504_0003 "the sequence number is not valid",
    CRC 0x0504_0004 "the checksum is wrong",
    OUT_OF_MEMORY 0x0504_0005 "out of memory",
    UNSUPPORTED_ACCESS 0x0601_0000 "the object cannot be accessed this way",
    WRITE_ONLY 0x0601_0001 "the object is write-only",
    READ_ONLY 0x0601_0002 "the object is read-only",
    NO_OBJECT 0x0602_0000 "there is no such object",
    NOT_MAPPABLE 0x0604_0041 "the object cannot be mapped to a PDO",
    PDO_TOO_LONG 0x0604_0042 "the mapped objects do not fit in the PDO",
    INCOMPATIBLE 0x0604_0043 "the value conflicts with another parameter",
    INTERNAL_CONFLICT 0x0604_0047 "there is a conflict inside the device",
    HARDWARE 0x0606_0000 "the hardware failed",
    WRONG_LENGTH 0x0607_0010 "the length does not match the object's type",
    TOO_LONG 0x0607_0012 "the data is too long for the object",
    TOO_SHORT 0x0607_0013 "the data is too short for the object",
    NO_SUB_INDEX 0x0609_0011 "there is no such sub-index",
    INVALID_VALUE 0x0609_0030 "the value is out of range",
    TOO_HIGH 0x0609_0031 "the value is too high",
    TOO_LOW 0x0609_0032 "the value is too low",
    MAX_BELOW_MIN 0x0609_0036 "the maximum is below the minimum",
    NO_RESOURCE 0x060A_0023 "the object has no value, or no SDO connection is free",
    GENERAL 0x0800_0000 "general error",
    CANNOT_STORE 0x0800_0020 "the data cannot be transferred or stored",
    LOCAL_CONTROL 0x0800_0021 "the device is under local control",
    WRONG_STATE 0x0800_0022 "not in the device's present state",
    NO_DICTIONARY 0x0800_0023 "the device has no object dictionary",
    NO_DATA 0x0800_0024 "no data is available",
}

impl fmt::Display for Abort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (abort {:08X}h)", self.words(), self.0)
    }
}

impl From<Abort> for Refusal {
    fn from(abort: Abort) -> Self {
        let kind = match abort {
            Abort::NO_OBJECT | Abort::NO_SUB_INDEX => RefusalKind::Absent,
            _ => RefusalKind::Other,
        };
        Self { kind, code: abort.0, words: abort.to_string() }
    }
}
