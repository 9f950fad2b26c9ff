//! How a device takes new firmware. These comments are the JSON Schema's descriptions.

use std::ops::Range;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use transports::serial::LineSettings;
use transports::xcp;

use super::bindings::Step;
use super::{Evidence, Protocol, Scalar};
use crate::value::parse_integer;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum LoaderKind {
    /// Objects 1F50h and 1F51h of CiA 302-3.
    Cia302,
    /// XCP, as the OpenBLT bootloader speaks it.
    Xcp,
}

impl LoaderKind {
    pub fn title(self) -> &'static str {
        match self {
            Self::Cia302 => "CiA 302-3",
            Self::Xcp => "XCP",
        }
    }
}

impl FromStr for LoaderKind {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_ascii_lowercase().as_str() {
            "cia302" => Ok(Self::Cia302),
            "xcp" => Ok(Self::Xcp),
            _ => Err(format!("'{text}' is not a loader; use cia302 or xcp")),
        }
    }
}

/// A CANopen device that has object 1F50h needs none of this, but gains the checks on the image.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Loader {
    pub kind: LoaderKind,
    /// What the user is told before an upgrade.
    pub note: Option<String>,
    /// The first and last address that an image may use. A raw binary goes to the first.
    pub flash: Option<[Scalar; 2]>,
    /// An image is refused unless its header or its data holds this text, such as the board's name.
    pub image_contains: Option<String>,
    /// XCP: the writes that start the bootloader. Left out, the device is reset, or the user switches it off and on.
    #[serde(default)]
    pub enter: Vec<Step>,
    /// XCP on a serial line: the bootloader's settings. Left out: `57600,8N1`.
    pub line: Option<String>,
    /// XCP on a serial line: each packet ends in the sum of its bytes.
    #[serde(default)]
    pub line_checksum: bool,
    /// XCP on CAN: the ids of requests and of replies. Left out: 667h and 7E1h.
    pub can_ids: Option<[Scalar; 2]>,
    pub evidence: Option<Evidence>,
}

fn numbers(pair: &Option<[Scalar; 2]>) -> Option<[u32; 2]> {
    let [first, second] = pair.as_ref()?.each_ref().map(|it| u32::try_from(parse_integer(&it.to_string())?).ok());
    Some([first?, second?])
}

impl Loader {
    /// With nothing known of the device.
    pub(crate) fn standard(kind: LoaderKind) -> Self {
        Self {
            kind,
            note: None,
            flash: None,
            image_contains: None,
            enter: Vec::new(),
            line: None,
            line_checksum: false,
            can_ids: None,
            evidence: None,
        }
    }

    pub(crate) fn is_assumed(&self) -> bool {
        self.evidence == Some(Evidence::Assumed)
    }

    pub(crate) fn flash_range(&self) -> Option<Range<u64>> {
        numbers(&self.flash).map(|[first, last]| first.into()..u64::from(last) + 1)
    }

    pub(crate) fn line_settings(&self) -> LineSettings {
        self.line.as_ref().and_then(|line| line.parse().ok()).unwrap_or(LineSettings::at(xcp::STANDARD_BAUD))
    }

    pub(crate) fn request_and_reply_ids(&self) -> [u32; 2] {
        numbers(&self.can_ids).unwrap_or([xcp::STANDARD_REQUEST_ID, xcp::STANDARD_REPLY_ID])
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        self.line.as_deref().map(str::parse::<LineSettings>).transpose()?;
        if self.flash.is_some() && self.flash_range().is_none_or(|range| range.is_empty()) {
            return Err("the loader's flash must be a first and a last address, in that order".to_owned());
        }
        let are_ids = |[request, reply]: [u32; 2]| request != reply && (request | reply) >> 29 == 0;
        if self.can_ids.is_some() && !numbers(&self.can_ids).is_some_and(are_ids) {
            return Err("the loader's CAN ids must be two different numbers of at most 29 bits".to_owned());
        }
        Ok(())
    }

    pub(super) fn check_over(&self, protocol: Protocol) -> Result<(), String> {
        if self.kind == LoaderKind::Cia302 && protocol != Protocol::Canopen {
            return Err("the cia302 loader needs CANopen".to_owned());
        }
        self.check()
    }
}
