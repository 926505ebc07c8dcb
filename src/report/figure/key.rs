//! The legend and the colour bar. They lie outside the axes, so that they neither hide a curve nor shrink the plot.

use super::axis::tick_label;
use super::pen::{DASHES, Pen, SHAPES};
use itertools::Itertools;
use kuva::plot::ColorMap;
use kuva::plot::scatter::MarkerShape;
use kuva::render::render_utils::generate_ticks;

/// The sizes in pixels of a legend's row, of its sample of a line, and roughly of a letter.
const ROW: f64 = 22.0;
const SAMPLE: f64 = 54.0;
const LETTER: f64 = 7.2;

/// What a colour bar adds to a figure's width.
pub(super) const BAR_WIDTH: f64 = 112.0;

/// The colours of cells below a map's floor, and of cells that have no value.
pub(super) const BELOW_FLOOR: &str = "#ffffff";
pub(super) const NO_VALUE: &str = "url(#hatched)";

pub(super) const HATCHING: &str = "<defs><pattern id=\"hatched\" width=\"6\" height=\"6\" patternUnits=\"userSpaceOnUse\" \
    patternTransform=\"rotate(45)\"><rect width=\"6\" height=\"6\" fill=\"#fff\"/><rect width=\"1.5\" height=\"6\" fill=\"#888\"/></pattern></defs>";

pub(super) enum Sample {
    Line(Pen),
    Marker(String, MarkerShape, f64),
    Fill(&'static str),
}

/// What a map's colours stand for.
#[derive(Clone)]
pub(crate) struct ColourScale {
    pub label: String,
    /// Fitted to the values if absent.
    pub range: Option<[f64; 2]>,
    /// The value below which cells are white, and what that means.
    pub floor: Option<(f64, &'static str)>,
    /// What a cell with no value means.
    pub blank: &'static str,
}

impl ColourScale {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), range: None, floor: None, blank: "no value" }
    }
}

/// It grows lighter throughout, and stays darker than white in greyscale.
pub(super) fn colour_at(fraction: f64) -> String {
    ColorMap::Viridis.map(0.92 * fraction.clamp(0.0, 1.0))
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{content}</text>")
}

fn marker(x: f64, y: f64, colour: &str, shape: MarkerShape, size: f64) -> String {
    let corners: &[(f64, f64)] = match shape {
        MarkerShape::Square => &[(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)],
        MarkerShape::Triangle => &[(0.0, -1.1), (1.0, 0.7), (-1.0, 0.7)],
        MarkerShape::TriangleDown => &[(0.0, 1.1), (1.0, -0.7), (-1.0, -0.7)],
        MarkerShape::Diamond => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
        MarkerShape::Cross => &[(-0.9, -0.9), (0.9, 0.9), (0.0, 0.0), (-0.9, 0.9), (0.9, -0.9), (0.0, 0.0)],
        MarkerShape::Plus => &[(-1.0, 0.0), (1.0, 0.0), (0.0, 0.0), (0.0, -1.0), (0.0, 1.0), (0.0, 0.0)],
        _ => return format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{size}\" fill=\"{colour}\"/>"),
    };
    let points = corners.iter().map(|(dx, dy)| format!("{:.1},{:.1}", x + size * dx, y + size * dy)).join(" ");
    let stroke = if corners.len() > 4 { 1.5 } else { 0.0 };
    format!("<polygon points=\"{points}\" fill=\"{colour}\" stroke=\"{colour}\" stroke-width=\"{stroke}\"/>")
}

impl Sample {
    fn svg(&self, x: f64, y: f64) -> String {
        let middle = x + SAMPLE / 2.0;
        match self {
            Self::Line(Pen { colour, width, dash, marker: shape }) => {
                let dashes =
                    if *dash == 0 { String::new() } else { format!(" stroke-dasharray=\"{}\"", DASHES[*dash]) };
                let line = format!(
                    "<path d=\"M{x:.1} {y:.1}h{SAMPLE}\" stroke=\"{colour}\" stroke-width=\"{width}\"{dashes}/>"
                );
                line + &shape
                    .map_or(String::new(), |shape| marker(middle, y, colour, SHAPES[shape], super::MARKER_SIZE))
            }
            Self::Marker(colour, shape, size) => marker(middle, y, colour, *shape, size.max(2.5)),
            Self::Fill(fill) => format!(
                "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"28\" height=\"14\" fill=\"{fill}\" stroke=\"#000\"/>",
                middle - 14.0,
                y - 7.0
            ),
        }
    }
}

/// The entries in columns below `top`, within a figure of this width. Also returns their height.
pub(super) fn legend(entries: &[(String, Sample)], width: f64, top: f64) -> (String, f64) {
    const MARGIN: f64 = 16.0;
    let most_letters = ((width - 2.0 * MARGIN - SAMPLE) / LETTER) as usize - 3;
    let Some(letters) = entries.iter().map(|entry| entry.0.chars().count().min(most_letters)).max() else {
        return (String::new(), 0.0);
    };
    let column = SAMPLE + 24.0 + LETTER * letters as f64;
    let rows = entries.len().div_ceil((((width - 2.0 * MARGIN) / column) as usize).max(1));
    let left = ((width - column * entries.len().div_ceil(rows) as f64) / 2.0 + MARGIN).max(MARGIN);
    let entry = |(index, (label, sample)): (usize, &(String, Sample))| {
        let (x, y) = (left + column * (index / rows) as f64, top + ROW * ((index % rows) as f64 + 0.5));
        let cut =
            label.char_indices().nth(most_letters).map_or(label.clone(), |(end, _)| format!("{}…", &label[..end]));
        sample.svg(x, y) + &text(x + SAMPLE + 6.0, y + 5.0, "font-size=\"14\"", &cut)
    };
    (format!("<g class=\"legend\">{}</g>", entries.iter().enumerate().map(entry).join("")), ROW * rows as f64 + 8.0)
}

/// A bar from `top` down, to the right of `left`.
pub(super) fn colour_bar(label: &str, [low, high]: [f64; 2], left: f64, top: f64, height: f64) -> String {
    const SLICES: u32 = 64;
    let slice = |index: u32| {
        let (fraction, step) = (f64::from(index) / f64::from(SLICES), height / f64::from(SLICES));
        let (y, fill) = (top + fraction * height, colour_at(1.0 - f64::from(index) / f64::from(SLICES - 1)));
        format!("<rect x=\"{left:.1}\" y=\"{y:.1}\" width=\"18\" height=\"{:.1}\" fill=\"{fill}\"/>", step + 0.5)
    };
    let tick = |value: f64| {
        let (y, value) =
            (top + height * (high - value) / (high - low), if value.abs() < 1e-9 * (high - low) { 0.0 } else { value });
        let mark = format!("<path d=\"M{:.1} {y:.1}h4\" stroke=\"#000\"/>", left + 18.0);
        mark + &text(left + 25.0, y + 4.5, "font-size=\"13\"", &tick_label(value, false))
    };
    let ticks = generate_ticks(low, high, 6).into_iter().filter(|value| (low..=high).contains(value)).map(tick);
    let (x, y) = (left + BAR_WIDTH - 10.0, top + height / 2.0);
    let title =
        text(x, y, &format!("font-size=\"16\" text-anchor=\"middle\" transform=\"rotate(-90 {x:.1} {y:.1})\""), label);
    let frame = format!(
        "<rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"18\" height=\"{height:.1}\" fill=\"none\" stroke=\"#000\"/>"
    );
    format!("<g class=\"colour-bar\">{}{frame}{title}</g>", (0..SLICES).map(slice).chain(ticks).join(""))
}
