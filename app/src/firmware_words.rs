//! What the window and the command line both say of images and upgrades.

use device_models::jobs::firmware::image::{Image, Segment};
use device_models::jobs::firmware::{Activity, Progress, Upgrade};

pub const POWER_CYCLE: &str = "The bootloader does not answer. Switch the device off and on now.";

pub fn image_facts(image: &Image) -> Vec<(&'static str, String)> {
    let mut facts = vec![("Format", image.format.title().to_owned())];
    facts.extend((!image.header.is_empty()).then(|| ("Header", image.header.clone())));
    facts.push(("Size", format!("{} bytes", image.size())));
    facts.push(("CRC-32", format!("{:08X}", image.crc32())));
    facts.extend(image.entry_point.map(|address| ("Entry point", format!("0x{address:08X}"))));
    facts
}

/// Its first and last address, and its length.
pub fn segment(segment: &Segment) -> [String; 3] {
    let range = segment.range();
    [format!("0x{:08X}", range.start), format!("0x{:08X}", range.end - 1), segment.data.len().to_string()]
}

pub fn progress(progress: &Progress) -> String {
    let activity = match progress.activity {
        Activity::Erasing => "Erasing",
        Activity::Programming => "Programming",
        Activity::Verifying => "Verifying",
    };
    let pace = progress.rate().zip(progress.time_left()).map_or(String::new(), |(rate, left)| {
        let seconds = left.as_secs_f64().ceil() as u64;
        format!(", {:.1} KiB/s, {}:{:02} left", rate / 1024.0, seconds / 60, seconds % 60)
    });
    format!("{activity}: {} of {} bytes{pace}", progress.done, progress.total)
}

/// One that holds for the whole queue is given once; any other names its device.
pub fn warnings(queue: &[Upgrade]) -> Vec<String> {
    let mut lines = Vec::new();
    for (at, upgrade) in queue.iter().enumerate() {
        lines.extend(upgrade.warnings.iter().filter_map(|warning| {
            match queue.iter().all(|other| other.warnings.contains(warning)) {
                true => (at == 0).then(|| warning.clone()),
                false => Some(format!("{}: {warning}", upgrade.name)),
            }
        }));
    }
    lines
}
