//! Every colour, font and spacing of the window.
#![allow(clippy::disallowed_methods, reason = "this is the one place for literal colours")]

use std::sync::Arc;

use egui::epaint::text::VariationCoords;
use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, FontTweak, Margin, Stroke, Style,
    TextStyle, Theme, Ui, vec2,
};

pub const ROW_HEIGHT: f32 = 24.0;
pub const GAP: f32 = 8.0;
pub const RADIUS: u8 = 4;
pub const TEXT_SIZE: f32 = 13.0;

const STRONG: &str = "strong";
const ICONS: &str = "icons";

pub struct Palette {
    /// Menus, side panels and bars.
    pub chrome: Color32,
    /// What the data lies on.
    pub surface: Color32,
    pub stripe: Color32,
    pub control: Color32,
    pub control_hovered: Color32,
    pub line: Color32,
    pub text: Color32,
    pub faint: Color32,
    pub selection: Color32,
    pub accent: Color32,
    /// Behind `on_solid` text.
    pub solid_accent: Color32,
    pub stop: Color32,
    pub on_solid: Color32,
    pub good: Color32,
    pub caution: Color32,
    pub bad: Color32,
    pub simulated: Color32,
    /// For plots, in turn.
    pub traces: [Color32; 8],
}

const fn hex(rgb: u32) -> Color32 {
    Color32::from_rgb((rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8)
}

const DARK: Palette = Palette {
    chrome: hex(0x1E2228),
    surface: hex(0x15181D),
    stripe: hex(0x1A1E24),
    control: hex(0x2B313A),
    control_hovered: hex(0x38404B),
    line: hex(0x363D47),
    text: hex(0xE2E6EC),
    faint: hex(0x98A2B0),
    selection: hex(0x1F3B5C),
    accent: hex(0x6CB2FF),
    solid_accent: hex(0x2A6FC9),
    stop: hex(0xCF2A2A),
    on_solid: hex(0xFFFFFF),
    good: hex(0x5BCB8A),
    caution: hex(0xF0B74E),
    bad: hex(0xFF8078),
    simulated: hex(0xC3A3F7),
    traces: [
        hex(0x6CB2FF),
        hex(0xFFA94D),
        hex(0x5BCB8A),
        hex(0xF783C4),
        hex(0x4DD9D9),
        hex(0xE5D85C),
        hex(0xB79CFF),
        hex(0xFF8078),
    ],
};

const LIGHT: Palette = Palette {
    chrome: hex(0xF0F2F5),
    surface: hex(0xFFFFFF),
    stripe: hex(0xF6F8FA),
    control: hex(0xE2E6EB),
    control_hovered: hex(0xD3D9E1),
    line: hex(0xCDD3DB),
    text: hex(0x1A1F26),
    faint: hex(0x566170),
    selection: hex(0xD3E5FB),
    accent: hex(0x0F5BB8),
    solid_accent: hex(0x1A66C7),
    stop: hex(0xCF2A2A),
    on_solid: hex(0xFFFFFF),
    good: hex(0x137540),
    caution: hex(0x935600),
    bad: hex(0xBB1F1F),
    simulated: hex(0x6B3FBF),
    traces: [
        hex(0x0F5BB8),
        hex(0xC25400),
        hex(0x137540),
        hex(0xB5237F),
        hex(0x00777F),
        hex(0x7A6A00),
        hex(0x6B3FBF),
        hex(0xBB1F1F),
    ],
};

/// For what is printed.
pub const PAPER: &Palette = &LIGHT;

pub fn palette(ui: &Ui) -> &'static Palette {
    if ui.visuals().dark_mode { &DARK } else { &LIGHT }
}

/// What a colour says. It always comes with an icon or a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Faint,
    Accent,
    Good,
    Caution,
    Bad,
    Simulated,
}

impl Tone {
    pub fn color(self, ui: &Ui) -> Color32 {
        let palette = palette(ui);
        match self {
            Self::Plain => palette.text,
            Self::Faint => palette.faint,
            Self::Accent => palette.accent,
            Self::Good => palette.good,
            Self::Caution => palette.caution,
            Self::Bad => palette.bad,
            Self::Simulated => palette.simulated,
        }
    }

    /// A background tinted with it.
    pub fn wash(self, ui: &Ui) -> Color32 {
        palette(ui).surface.lerp_to_gamma(self.color(ui), 0.13)
    }
}

pub fn strong_font(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(STRONG.into()))
}

pub fn icon_font(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(ICONS.into()))
}

pub fn install(ctx: &Context) {
    ctx.set_fonts(fonts());
    ctx.style_mut_of(Theme::Dark, |style| apply(style, &DARK));
    ctx.style_mut_of(Theme::Light, |style| apply(style, &LIGHT));
}

fn fonts() -> FontDefinitions {
    let inter = |weight: f32| {
        let tweak = FontTweak { coords: VariationCoords::new([(b"wght", weight)]), ..FontTweak::default() };
        FontData::from_static(damascene_fonts_inter::INTER_VARIABLE).tweak(tweak)
    };
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families.get(&FontFamily::Proportional).cloned().unwrap_or_default();
    for (name, family, data) in [
        ("text", FontFamily::Proportional, inter(400.0)),
        (STRONG, FontFamily::Name(STRONG.into()), inter(600.0)),
        (ICONS, FontFamily::Name(ICONS.into()), FontData::from_static(lucide_icons::LUCIDE_FONT_BYTES)),
    ] {
        fonts.font_data.insert(name.to_owned(), Arc::new(data));
        fonts.families.insert(family, [vec![name.to_owned()], fallbacks.clone()].concat());
    }
    fonts
}

fn apply(style: &mut Style, palette: &Palette) {
    style.text_styles = [
        (TextStyle::Small, FontId::proportional(11.5)),
        (TextStyle::Body, FontId::proportional(TEXT_SIZE)),
        (TextStyle::Button, FontId::proportional(TEXT_SIZE)),
        (TextStyle::Monospace, FontId::monospace(12.5)),
        (TextStyle::Heading, strong_font(16.0)),
    ]
    .into();
    style.interaction.selectable_labels = false;
    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(GAP, 5.0);
    spacing.button_padding = vec2(GAP, 3.0);
    spacing.interact_size.y = 22.0;
    spacing.window_margin = Margin::same(16);
    spacing.combo_height = 320.0;
    spacing.tooltip_width = 420.0;
    spacing.scroll = egui::style::ScrollStyle {
        // What is out of sight may be a warning, so the handle must show.
        foreground_color: true,
        floating_width: 4.0,
        dormant_handle_opacity: 0.3,
        active_handle_opacity: 0.4,
        ..egui::style::ScrollStyle::thin()
    };

    let visuals = &mut style.visuals;
    visuals.panel_fill = palette.chrome;
    visuals.window_fill = palette.chrome;
    visuals.window_stroke = Stroke::new(1.0, palette.line);
    visuals.extreme_bg_color = palette.surface;
    visuals.faint_bg_color = palette.stripe;
    visuals.weak_text_color = Some(palette.faint);
    visuals.hyperlink_color = palette.accent;
    visuals.warn_fg_color = palette.caution;
    visuals.error_fg_color = palette.bad;
    visuals.selection.bg_fill = palette.selection;
    visuals.selection.stroke = Stroke::new(1.0, palette.text);
    // A blinking cursor would repaint the window for ever.
    visuals.text_cursor.blink = false;
    let widgets = &mut visuals.widgets;
    for (state, fill, border) in [
        (&mut widgets.noninteractive, palette.chrome, palette.line),
        (&mut widgets.inactive, palette.control, palette.line),
        (&mut widgets.hovered, palette.control_hovered, palette.line),
        (&mut widgets.active, palette.control_hovered, palette.accent),
        (&mut widgets.open, palette.control_hovered, palette.line),
    ] {
        state.bg_fill = fill;
        state.weak_bg_fill = fill;
        state.bg_stroke = Stroke::new(1.0, border);
        state.fg_stroke.color = palette.text;
        state.corner_radius = CornerRadius::same(RADIUS);
        state.expansion = 0.0;
    }
}
