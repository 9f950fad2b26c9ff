//! The frame that paces synchronous PDOs, on its usual id.

use crate::can::Frame;

const ID: u16 = 0x80;

pub fn frame(counter: Option<u8>) -> Frame {
    counter.map_or(Frame::standard(ID, []), |counter| Frame::standard(ID, [counter]))
}

/// At any length: some makers send eight zeros.
pub fn is_sync(frame: &Frame) -> bool {
    frame.standard_id() == Some(ID)
}
