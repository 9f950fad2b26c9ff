//! Each protocol's way to move an axis.

mod cia402;
mod life_guard;
mod microphase;
mod siko;

pub(super) use cia402::Cia402;
pub(super) use microphase::Microphase;
pub(super) use siko::Siko;

const FAULT: &str = "The device has a fault. Remove its cause, then reset it.";

/// The texts whose condition holds.
fn those_that_hold<const N: usize>(reasons: [(bool, &str); N]) -> Vec<String> {
    reasons.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text.to_owned()).collect()
}
