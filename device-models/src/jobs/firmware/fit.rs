//! Checking an image against a loader, and shaping it for that loader.

use super::image::{Format, Image, Segment};
use crate::profile::{Loader, LoaderKind};
use crate::text_file::FileError;

/// No drive has more, and a gap that large is a sign of the wrong file.
const LARGEST: u64 = 16 << 20;
const ERASED: u8 = 0xFF;

/// For XCP, segments at their addresses. For CiA 302-3, which has no addresses, one raw block.
pub(super) fn fit(image: &Image, loader: &Loader, address: Option<u32>) -> Result<Image, FileError> {
    let fail = |cause: String| FileError::new(&image.source, None, cause);
    let (mut image, flash) = (image.clone(), loader.flash_range());
    let (is_raw, is_xcp) = (image.format == Format::Binary, loader.kind == LoaderKind::Xcp);
    if let Some(text) = loader.image_contains.as_ref().filter(|text| !image.contains(text)) {
        return Err(fail(format!(
            "it is for other hardware: it does not hold the text '{text}'. Choose another file."
        )));
    }
    if address.is_some() && !(is_raw && is_xcp) {
        return Err(fail("an address is only for a raw binary that goes by XCP. Leave it out.".to_owned()));
    }
    if is_raw {
        let start = address.or(flash.as_ref().map(|flash| flash.start as u32)).or((!is_xcp).then_some(0));
        image.segments[0].address = start.ok_or_else(|| {
            fail("a raw binary does not say where it belongs. Give its address (--address).".to_owned())
        })?;
    }
    let room = flash.clone().unwrap_or(0..1 << 32);
    if let Some(used) = image.segments.iter().map(Segment::range).find(|it| it.start < room.start || it.end > room.end)
    {
        return Err(fail(format!(
            "it uses 0x{:08X} to 0x{:08X}, and the device's flash is 0x{:08X} to 0x{:08X}. Choose the image that \
             was built for this device.",
            used.start,
            used.end - 1,
            room.start,
            room.end - 1
        )));
    }
    let span = flash.map_or(image.span().start, |flash| flash.start)..image.span().end;
    let size = if is_xcp { image.size() as u64 } else { span.end - span.start };
    if size > LARGEST {
        let gaps = if is_xcp || is_raw { "" } else { ", as CiA 302-3 sends the gaps too" };
        return Err(fail(format!("it comes to {} MiB{gaps}. Drivedeck loads at most 16 MiB.", size >> 20)));
    }
    if is_xcp {
        return Ok(Image { format: Format::SRecord, ..image });
    }
    let mut data = vec![ERASED; size as usize];
    for segment in &image.segments {
        data[(segment.range().start - span.start) as usize..][..segment.data.len()].copy_from_slice(&segment.data);
    }
    Ok(Image { format: Format::Binary, segments: vec![Segment { address: 0, data }], ..image })
}

impl Image {
    pub(super) fn contains(&self, text: &str) -> bool {
        let holds = |segment: &Segment| segment.data.windows(text.len()).any(|bytes| bytes == text.as_bytes());
        self.header.contains(text) || self.segments.iter().any(holds)
    }
}
