//! Drawing a chart as SVG: panels that share their axes, and a key beneath them.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthStr;

use crate::util::markup::Escaped;

/// Okabe and Ito's colours, which most people can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x55, 0x55, 0x55),
];
const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);
/// The corners of the markers. A series without any gets a disc.
const SHAPES: [&[Pixel]; 7] = [
    &[],
    &[(-3, -3), (3, -3), (3, 3), (-3, 3)],
    &[(0, -5), (5, 4), (-5, 4)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
    &[(0, 5), (5, -4), (-5, -4)],
    &[(-5, 0), (4, -5), (4, 5)],
    &[(5, 0), (-4, -5), (-4, 5)],
];

const WIDTH: i32 = 800;
const MARGIN: i32 = 12;
const PANEL_HEIGHT: i32 = 340;
const LINE_HEIGHT: i32 = 20;
const FONT: (&str, i32) = ("sans-serif", 16);
/// No font is loaded, so texts are taken to be this wide for each character, at most.
const CHARACTER: i32 = 7;
const TITLE_CHARACTERS: usize = 84;
const NAME_CHARACTERS: usize = 56;

type Pixel = (i32, i32);
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

#[derive(Clone)]
pub(super) enum Scale {
    Linear,
    Log,
    /// For the places 0, 1, 2 and so on.
    Names(Vec<String>),
}

pub(super) struct Axis {
    title: String,
    scale: Scale,
}

impl Axis {
    pub fn new(title: &str, scale: Scale) -> Self {
        Self { title: title.to_owned(), scale }
    }
}

pub(super) struct Point {
    pub panel: String,
    pub series: String,
    /// Series with the same hue share a colour, and differ in their markers.
    pub hue: String,
    pub place: f64,
    /// Without one, it lies on the axis and outside the line.
    pub value: Option<f64>,
    pub spread: Option<(f64, f64)>,
    pub label: Option<String>,
    pub is_at_limit: bool,
    pub has_skipped: bool,
}

pub(super) struct Chart {
    pub title: String,
    pub note: &'static str,
    pub places: Axis,
    pub values: Axis,
    /// Whether the values run from left to right.
    pub is_sideways: bool,
    pub has_lines: bool,
    /// Hues that get their colours first, whether or not they occur.
    pub palette: Vec<String>,
    /// Lines join them in this order.
    pub points: Vec<Point>,
}

/// An axis with its extent, as `plotters` takes it.
#[derive(Clone)]
struct Ruler {
    scale: Scale,
    /// What lies at the left or lower end, and at the other.
    ends: (f64, f64),
    ticks: Vec<f64>,
}

impl Ruler {
    fn new(scale: &Scale, numbers: impl Iterator<Item = f64>, is_upright: bool) -> Self {
        let numbers = numbers.filter(|&number| number > 0.0 || !matches!(scale, Scale::Log));
        let (low, high) =
            numbers.map(|each| (each, each)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((1.0, 1.0));
        let (ends, ticks) = match scale {
            Scale::Names(names) => {
                let (first, last) = (-0.5, names.len() as f64 - 0.5);
                (if is_upright { (last, first) } else { (first, last) }, (0..names.len()).map(|at| at as f64).collect())
            }
            Scale::Linear => {
                let room = if high > low { 0.08 * (high - low) } else { 1.0 };
                ((low - room, high + room), RangedCoordf64::from(low - room..high + room).key_points(9_usize))
            }
            Scale::Log => {
                let room = (high / low).powf(0.08).max(1.1);
                let (low, high) = (low / room, high * room);
                let ticks = match high / low {
                    ..8.0 => RangedCoordf64::from(low..high).key_points(7_usize),
                    ratio => {
                        let factors: &[f64] = if ratio < 500.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
                        let powers = (low.log10().floor() as i32..=high.log10() as i32).map(|power| 10_f64.powi(power));
                        let all = powers.flat_map(|power| factors.iter().map(move |factor| factor * power));
                        all.filter(|tick| (low..=high).contains(tick)).collect()
                    }
                };
                ((low, high), ticks)
            }
        };
        Self { scale: scale.clone(), ends, ticks }
    }

    fn label(&self, tick: f64) -> String {
        match &self.scale {
            Scale::Names(names) => plain(&names[tick as usize], NAME_CHARACTERS),
            Scale::Log => rounded(tick),
            // Ticks are sums of steps, which leaves noise in their last digits.
            Scale::Linear => ((tick * 1e6).round() / 1e6 + 0.0).to_string(),
        }
    }
}

impl Ranged for Ruler {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        let stretch = |value: f64| if matches!(self.scale, Scale::Log) { value.max(self.ends.0).ln() } else { value };
        let share = (stretch(*value) - stretch(self.ends.0)) / (stretch(self.ends.1) - stretch(self.ends.0));
        limit.0 + (share * f64::from(limit.1 - limit.0)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.ends.0..self.ends.1
    }
}

/// A user's text on one line, without what XML cannot hold. A long one loses its middle.
fn plain(text: &str, most: usize) -> String {
    let is_illegal = |next: char| next.is_control() || matches!(next, '\u{fffe}' | '\u{ffff}');
    let mut characters: Vec<char> = text.chars().map(|next| if is_illegal(next) { ' ' } else { next }).collect();
    if characters.len() > most {
        characters.splice(most / 2..characters.len() - most / 2, ['…']);
    }
    characters.into_iter().collect()
}

fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace().map(|word| plain(word, width)) {
        match lines.last_mut().filter(|line| line.width() + 1 + word.width() <= width) {
            Some(line) => line.extend([" ", &word]),
            None => lines.push(word),
        }
    }
    lines
}

/// Writes from a point on the middle of the line, to the right.
fn write(area: &Area, text: &str, at: Pixel, style: TextStyle) -> Drawn {
    area.draw_text(text, &style.pos(Pos::new(HPos::Left, VPos::Center)), at)
}

#[derive(Clone, Copy)]
enum Glyph {
    Series { colour: RGBColor, shape: &'static [Pixel] },
    Limit,
    Skipped,
}

impl Glyph {
    fn draw(self, area: &Area, (x, y): Pixel) -> Drawn {
        match self {
            Self::Series { colour, shape: [] } => area.draw(&Circle::new((x, y), 4, colour.filled())),
            Self::Series { colour, shape } => area
                .draw(&Polygon::new(Vec::from_iter(shape.iter().map(|corner| (x + corner.0, y + corner.1))), colour)),
            Self::Limit => area.draw(&Cross::new((x, y), 7, BLACK)),
            Self::Skipped => area.draw(&Circle::new((x, y), 9, BLACK)),
        }
    }
}

impl Chart {
    pub fn has_differences(&self) -> bool {
        self.points.iter().any(|point| point.value != self.points[0].value)
    }

    fn glyphs(&self) -> IndexMap<&str, Glyph> {
        let used: IndexSet<&str> = self.points.iter().map(|point| point.hue.as_str()).collect();
        let has_variants = self.points.iter().map(|point| &point.series).collect::<IndexSet<_>>().len() > used.len();
        let hues: IndexSet<&str> = self.palette.iter().map(String::as_str).chain(used).collect();
        let mut uses = [0; COLOURS.len()];
        let mut glyphs = IndexMap::new();
        for point in &self.points {
            glyphs.entry(point.series.as_str()).or_insert_with(|| {
                let colour = hues.get_index_of(point.hue.as_str()).expect("all hues are there") % COLOURS.len();
                // Where the shape has nothing else to tell, it repeats the colour, for print in grey.
                let shape = uses[colour] + if has_variants { 0 } else { colour };
                uses[colour] += 1;
                Glyph::Series { colour: COLOURS[colour], shape: SHAPES[shape % SHAPES.len()] }
            });
        }
        glyphs
    }

    fn key(&self) -> Vec<(String, Glyph)> {
        let mut key =
            Vec::from_iter(self.glyphs().into_iter().map(|(name, glyph)| (plain(name, NAME_CHARACTERS), glyph)));
        if self.points.iter().any(|point| point.is_at_limit) {
            key.push(("stopped at a limit".to_owned(), Glyph::Limit));
        }
        if self.points.iter().any(|point| point.has_skipped) {
            key.push(("a layer was skipped".to_owned(), Glyph::Skipped));
        }
        key
    }

    pub fn svg(&self) -> String {
        let mut svg = String::new();
        self.draw(&mut svg).expect("drawing to memory does not fail");
        let content = svg.find('>').expect("it starts with a tag") + 1;
        svg.insert_str(content, &format!("<title>{}</title>", Escaped(&self.title)));
        svg
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let panels: IndexSet<&str> = self.points.iter().map(|point| point.panel.as_str()).collect();
        let (title, key) = (wrapped(&self.title, TITLE_CHARACTERS), self.key());
        let entry_width = 44 + CHARACTER * key.iter().map(|(name, _)| name.width()).max().unwrap_or(0) as i32;
        let key_rows = key.len().div_ceil(((WIDTH - 2 * MARGIN) / entry_width).max(1) as usize);
        let panel_rows = panels.len().div_ceil(2);
        let panel_height = match &self.places.scale {
            Scale::Names(names) if self.is_sideways => 70 + 28 * names.len() as i32,
            _ => PANEL_HEIGHT,
        };
        let top = MARGIN + LINE_HEIGHT * title.len() as i32;
        let bottom = top + panel_height * panel_rows as i32;
        let height = bottom + LINE_HEIGHT * (key_rows as i32 + 2);

        let page = SVGBackend::with_string(svg, (WIDTH as u32, height as u32)).into_drawing_area();
        page.fill(&WHITE)?;
        for (line, row) in title.iter().zip(0..) {
            let bold = (FONT.0, FONT.1 + 3, FontStyle::Bold).into_font();
            write(&page, line, (MARGIN, MARGIN + 6 + LINE_HEIGHT * row), bold.into())?;
        }
        let areas = page.margin(top, height - bottom, 0, 0).split_evenly((panel_rows, panels.len().min(2)));
        panels.iter().zip(&areas).try_for_each(|(panel, area)| self.draw_panel(&page, area, panel))?;
        for (at, (name, glyph)) in key.iter().enumerate() {
            let x = MARGIN + entry_width * (at / key_rows) as i32;
            let y = bottom + LINE_HEIGHT / 2 + LINE_HEIGHT * (at % key_rows) as i32;
            glyph.draw(&page, (x + 10, y))?;
            write(&page, name, (x + 26, y), FONT.into())?;
        }
        write(&page, self.note, (MARGIN, height - LINE_HEIGHT + 2), (FONT.0, FONT.1 - 2).into())?;
        page.present()
    }

    /// The pair as across and up.
    fn turned<T>(&self, place: T, value: T) -> (T, T) {
        if self.is_sideways { (value, place) } else { (place, value) }
    }

    fn draw_panel(&self, page: &Area, area: &Area, panel: &str) -> Drawn {
        let extents =
            self.points.iter().flat_map(|point| point.spread.into_iter().flat_map(<[f64; 2]>::from).chain(point.value));
        let values = Ruler::new(&self.values.scale, extents, !self.is_sideways);
        let places = Ruler::new(&self.places.scale, self.points.iter().map(|point| point.place), self.is_sideways);
        let least = values.ends.0;
        let ((across, across_title), (up, up_title)) =
            self.turned((places, &self.places.title), (values, &self.values.title));
        let widest = up.ticks.iter().map(|&tick| up.label(tick).width()).max().unwrap_or(0) as i32;

        let mut builder = ChartBuilder::on(area);
        builder
            .margin(MARGIN)
            .margin_right(2 * MARGIN)
            .x_label_area_size(40)
            .y_label_area_size(CHARACTER * widest + if up_title.is_empty() { 12 } else { 36 });
        if !panel.is_empty() {
            builder.caption(panel, FONT);
        }
        let mut plot = builder.build_cartesian_2d(across.clone(), up.clone())?;
        plot.configure_mesh()
            .bold_line_style(GRID)
            .label_style(FONT)
            .x_desc(across_title)
            .y_desc(up_title)
            .x_label_formatter(&|&tick| across.label(tick))
            .y_label_formatter(&|&tick| up.label(tick))
            .draw()?;

        let pixel = |place: f64, value: f64| plot.backend_coord(&self.turned(place, value));
        let mut labelled: Vec<Pixel> = Vec::new();
        for (series, glyph) in self.glyphs() {
            let Glyph::Series { colour, .. } = glyph else { continue };
            let points =
                Vec::from_iter(self.points.iter().filter(|point| point.panel == panel && point.series == series));
            if self.has_lines {
                let line = Vec::from_iter(points.iter().filter_map(|point| Some(pixel(point.place, point.value?))));
                page.draw(&PathElement::new(line, colour))?;
            }
            for point in points {
                if let Some((low, high)) = point.spread {
                    let whisker = vec![pixel(point.place, low), pixel(point.place, high)];
                    page.draw(&PathElement::new(whisker, colour.stroke_width(2)))?;
                }
                let (x, y) = pixel(point.place, point.value.unwrap_or(least));
                let marks = [
                    Some(glyph),
                    point.is_at_limit.then_some(Glyph::Limit),
                    point.has_skipped.then_some(Glyph::Skipped),
                ];
                marks.into_iter().flatten().try_for_each(|mark| mark.draw(page, (x, y)))?;
                let Some(label) = &point.label else { continue };
                let is_free =
                    |at: &Pixel| labelled.iter().all(|used| (used.0 - at.0).abs() > 16 || (used.1 - at.1).abs() > 10);
                if let Some(at) = [12, -12, 24].map(|down| (x + 3, y + down)).into_iter().find(is_free) {
                    write(page, label, at, (FONT.0, FONT.1 - 2).into_font().color(&colour))?;
                    labelled.push(at);
                }
            }
        }
        Ok(())
    }
}

/// A number to three significant digits.
fn rounded(value: f64) -> String {
    format!("{value:.2e}").parse().map_or(String::new(), |short: f64| short.to_string())
}
