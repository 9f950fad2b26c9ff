//! A picture as SVG or PNG.

use std::fmt::Write;

use device_models::{Error, Result};
use egui::{Align, Color32, Pos2};
use skrifa::MetadataProvider;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use vello_cpu::kurbo::{self, Affine, BezPath, Circle, Point, Shape};

use super::picture::{Picture, Stamp, TEXT_SIZE};
use crate::window::theme::PAPER;

/// Pixels to a unit of the picture: some 200 to the inch on A4.
const PIXELS: f32 = 2.0;
const DASHES: [f64; 2] = [5.0, 4.0];

pub fn svg(picture: &Picture) -> String {
    let hex = |color: Color32| format!("#{:02X}{:02X}{:02X}", color.r(), color.g(), color.b());
    let (width, height) = (picture.size.x, picture.size.y.ceil());
    let mut text = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"Inter, Arial, sans-serif\" font-size=\"{TEXT_SIZE}\" stroke-linejoin=\"round\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"{}\"/>\n",
        hex(PAPER.surface)
    );
    for (color, stamp) in &picture.stamps {
        let color = hex(*color);
        match stamp {
            Stamp::Line { points, width, dashed } => {
                let points: Vec<String> = points.iter().map(|point| format!("{:.1},{:.1}", point.x, point.y)).collect();
                let dashes =
                    if *dashed { format!(" stroke-dasharray=\"{} {}\"", DASHES[0], DASHES[1]) } else { String::new() };
                let style = format!("fill=\"none\" stroke=\"{color}\" stroke-width=\"{width}\"{dashes}");
                writeln!(text, "<polyline {style} points=\"{}\"/>", points.join(" "))
            }
            Stamp::Dot(Pos2 { x, y }, radius) => {
                writeln!(text, "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\" fill=\"{color}\"/>")
            }
            Stamp::Text(Pos2 { x, y }, align, words) => {
                let anchor = match align {
                    Align::Min => "start",
                    Align::Center => "middle",
                    Align::Max => "end",
                };
                let words = words
                    .replace(char::is_control, " ")
                    .replace('&', "&amp;")
                    .replace('<', "&lt;")
                    .replace('>', "&gt;");
                writeln!(
                    text,
                    "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\" fill=\"{color}\">{words}</text>"
                )
            }
        }
        .ok();
    }
    text + "</svg>\n"
}

/// Collects the outlines of letters, each `advance` further along.
#[derive(Default)]
struct Lettering {
    path: BezPath,
    advance: f32,
}

impl Lettering {
    fn at(&self, x: f32, y: f32) -> Point {
        Point::new((self.advance + x).into(), (-y).into())
    }

    fn of(font: &skrifa::FontRef<'_>, text: &str) -> Self {
        let (mut lettering, size, regular) = (Self::default(), Size::new(TEXT_SIZE), LocationRef::default());
        for glyph in text.chars().map(|letter| font.charmap().map(letter).unwrap_or_default()) {
            font.outline_glyphs().get(glyph).map(|outline| outline.draw((size, regular), &mut lettering));
            lettering.advance += font.glyph_metrics(size, regular).advance_width(glyph).unwrap_or(0.0);
        }
        lettering
    }
}

impl OutlinePen for Lettering {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.at(x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.at(x, y));
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        self.path.quad_to(self.at(cx, cy), self.at(x, y));
    }

    fn curve_to(&mut self, cx0: f32, cy0: f32, cx1: f32, cy1: f32, x: f32, y: f32) {
        self.path.curve_to(self.at(cx0, cy0), self.at(cx1, cy1), self.at(x, y));
    }

    fn close(&mut self) {
        self.path.close_path();
    }
}

pub fn png(picture: &Picture) -> Result<Vec<u8>> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::Invalid(format!("The picture cannot be drawn: {cause}. Export it as SVG."))
    };
    let font = skrifa::FontRef::new(damascene_fonts_inter::INTER_VARIABLE).map_err(|error| failed(&error))?;
    let (width, height) = ((PIXELS * picture.size.x) as u16, (PIXELS * picture.size.y) as u16);
    let paint = |color: Color32| vello_cpu::color::AlphaColor::from_rgb8(color.r(), color.g(), color.b());
    let point = |place: &Pos2| Point::new(place.x.into(), place.y.into());
    let mut canvas = vello_cpu::RenderContext::new(width, height);
    canvas.set_paint(paint(PAPER.surface));
    canvas.fill_rect(&kurbo::Rect::new(0.0, 0.0, width.into(), height.into()));
    canvas.set_transform(Affine::scale(PIXELS.into()));
    for (color, stamp) in &picture.stamps {
        canvas.set_paint(paint(*color));
        match stamp {
            Stamp::Line { points, width, dashed } => {
                let mut path = BezPath::new();
                points.iter().take(1).for_each(|start| path.move_to(point(start)));
                points.iter().skip(1).for_each(|next| path.line_to(point(next)));
                let stroke =
                    kurbo::Stroke::new((*width).into()).with_join(kurbo::Join::Bevel).with_caps(kurbo::Cap::Butt);
                canvas.set_stroke(if *dashed { stroke.with_dashes(0.0, DASHES) } else { stroke });
                canvas.stroke_path(&path);
            }
            Stamp::Dot(centre, radius) => canvas.fill_path(&Circle::new(point(centre), (*radius).into()).to_path(0.05)),
            Stamp::Text(place, align, text) => {
                let Lettering { path, advance } = Lettering::of(&font, text);
                let start = point(&(*place - egui::vec2(advance * align.to_factor(), 0.0)));
                canvas.fill_path(&(Affine::translate(start.to_vec2()) * path));
            }
        }
    }
    let mut pixels = vello_cpu::Pixmap::new(width, height);
    canvas.flush();
    canvas.render(&mut pixels, &mut vello_cpu::Resources::new());

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width.into(), height.into());
    encoder.set_color(png::ColorType::Rgba);
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(pixels.data_as_u8_slice()));
    written.map_err(|error| failed(&error)).map(|()| bytes)
}
