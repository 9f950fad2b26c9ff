//! Choosing an image, and what is in it.

use device_models::jobs::firmware::image::{EXTENSIONS, Format, Image};
use egui::{RichText, Sense, Ui, vec2};
use lucide_icons::Icon;

use crate::firmware_words;
use crate::window::command::Offer;
use crate::window::dialogs::FileDialog;
use crate::window::theme::{self, GAP, RADIUS, Tone};
use crate::window::widgets;
use crate::window::workspace::Workspace;

const MOST_SEGMENTS_LISTED: usize = 6;

pub fn offers(workspace: &Workspace, is_simulated: bool) -> [Offer; 3] {
    let parsed = workspace.upgrades.image.clone().filter(|image| image.format != Format::Binary);
    let is_parsed = parsed.is_some();
    [
        Offer::new(Icon::FolderOpen, "Open image…", |_, workspace| {
            let dialog = FileDialog::to_read("Open a firmware image", "Open image", workspace, |workspace, chosen| {
                workspace.open_image(&chosen.path, false);
                Ok(())
            });
            workspace.open_dialog(dialog.of_kind("Firmware images", EXTENSIONS));
        }),
        Offer::new(Icon::FlaskConical, "Use a sample image", |_, workspace| workspace.open_sample_image())
            .only_if(is_simulated, "The sample image is for simulated devices only."),
        Offer::new(Icon::Binary, "Take as raw bytes", move |_, workspace| {
            parsed.iter().for_each(|image| workspace.open_image(image.source.as_ref(), true));
        })
        .hint("For a CiA 302-3 device whose maker wants the file sent as it is.")
        .only_if(is_parsed, "Open an S-record or Intel HEX image first."),
    ]
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace, is_simulated: bool) {
    widgets::caption(ui, "Image");
    let image = workspace.upgrades.image.clone();
    ui.horizontal_wrapped(|ui| {
        for offer in offers(workspace, is_simulated).into_iter().filter(|offer| offer.availability.is_ok()) {
            offer.button(ui, workspace);
        }
    });
    let Some(image) = image else {
        ui.label(widgets::faint("Motorola S-record, Intel HEX or raw binary."));
        return;
    };
    super::facts(ui, "image", [("File", image.source.clone())].into_iter().chain(firmware_words::image_facts(&image)));
    image.warnings.iter().for_each(|warning| widgets::banner(ui, Tone::Caution, warning, |_| ()));
    ui.add_space(GAP / 2.0);
    memory_map(ui, &image);
}

fn memory_map(ui: &mut Ui, image: &Image) {
    let (bar, response) = ui.allocate_exact_size(vec2(ui.available_width(), 12.0), Sense::hover());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Image, true, "Memory map"));
    let (palette, span) = (theme::palette(ui), image.span());
    let x = |address: u64| bar.left() + bar.width() * (address - span.start) as f32 / (span.end - span.start) as f32;
    ui.painter().rect_filled(bar, RADIUS, palette.line);
    let mut painted_to = f32::MIN;
    for range in image.segments.iter().map(|segment| segment.range()) {
        // The smallest segment still shows, and thousands cost no more than the bar has pixels.
        let left = x(range.start).min(bar.right() - 2.0);
        if x(range.end) > painted_to {
            painted_to = x(range.end).max(left + 2.0);
            ui.painter().rect_filled(egui::Rect::from_x_y_ranges(left..=painted_to, bar.y_range()), 0, palette.accent);
        }
    }
    for [first, last, length] in image.segments.iter().take(MOST_SEGMENTS_LISTED).map(firmware_words::segment) {
        ui.label(RichText::new(format!("{first} to {last} {length:>9} bytes")).monospace());
    }
    if let more @ 1.. = image.segments.len().saturating_sub(MOST_SEGMENTS_LISTED) {
        ui.label(widgets::faint(format!("and {more} more; 'drivedeck firmware info' lists them all")));
    }
}
