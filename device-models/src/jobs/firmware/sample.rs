//! An image for the simulated devices. It holds no program.

use super::image::{Image, Segment, print_s_records};

const MARK: &str = "Drivedeck sample image, for simulated devices only";
/// The simulated devices report the text after it as their version.
pub(crate) const VERSION_TAG: &str = "VERSION=";
const ADDRESS: u32 = 0x0800_2000;

/// As S-records: 12 KiB of filler, a gap, and a short block with the version.
pub fn text(version: &str) -> String {
    let filler = (0..12_u32 << 10).map(|at| (at.wrapping_mul(0x9E37_79B1) >> 24) as u8).collect();
    let label = format!("{MARK}\0{VERSION_TAG}{version}\0").into_bytes();
    let segments = [Segment { address: ADDRESS, data: filler }, Segment { address: ADDRESS + 0x4000, data: label }];
    print_s_records(&format!("{MARK}, version {version}"), &segments)
}

pub fn is_sample(image: &Image) -> bool {
    image.contains(MARK)
}
