use std::ops::RangeInclusive;

use device_models::Result;
use device_models::jobs::{ScanEvent, SerialScan, SerialScanOptions};
use device_models::model::{Phase, Progress};
use device_models::network::Scan;
use transports::LinkSpec;

use super::Context;

/// Reads `5` or `1-32`.
pub(super) fn node_range(text: &str) -> Result<RangeInclusive<u8>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let range = first.trim().parse().ok().zip(last.trim().parse().ok()).map(|(first, last)| first..=last);
    range.filter(|range| !range.is_empty()).ok_or_else(|| "write it like 5 or 1-32, within 0 to 255".to_owned())
}

pub(super) fn run(
    link: &LinkSpec,
    options: SerialScanOptions,
    Context { connector, terminal }: &Context,
) -> Result<Scan> {
    let scan = SerialScan::plan(connector, link, options)?;
    match scan.cautions() {
        cautions if terminal.is_attended() && !cautions.is_empty() => terminal.confirm(&cautions.join("\n"))?,
        cautions => cautions.iter().for_each(|caution| terminal.warn(caution)),
    }
    let show = terminal.progress();
    scan.run(&terminal.cancel, &|event| {
        if let ScanEvent::Asking { done, total, .. } = event {
            show(Some(Progress { phase: Phase::Scanning, done, total }));
        }
    })
}
