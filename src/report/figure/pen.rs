//! Colours, dashes and markers. Colour is never all that tells two curves apart.

use kuva::plot::ColorMap;
use kuva::plot::scatter::MarkerShape;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub(crate) const BLUE: &str = "#0072B2";
pub(crate) const VERMILION: &str = "#D55E00";
pub(crate) const GREEN: &str = "#009E73";
pub(crate) const SKY: &str = "#56B4E9";
pub(crate) const BLACK: &str = "#000000";
pub(crate) const GREY: &str = "#777777";

const PALETTE: [&str; 7] = [BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", BLACK, SKY];

/// As SVG's `stroke-dasharray`. The first is a solid line.
pub(super) const DASHES: [&str; 8] = ["", "8 4", "2 3", "10 3 2 3", "18 5", "10 3 2 3 2 3", "4 6", "16 3 6 3"];

pub(super) const SHAPES: [MarkerShape; 7] = [
    MarkerShape::Circle,
    MarkerShape::Square,
    MarkerShape::Triangle,
    MarkerShape::Diamond,
    MarkerShape::TriangleDown,
    MarkerShape::Cross,
    MarkerShape::Plus,
];

#[derive(Clone, Debug)]
pub(crate) struct Pen {
    pub(super) colour: String,
    pub(super) width: f64,
    /// An index into [`DASHES`].
    pub(super) dash: usize,
    /// An index into [`SHAPES`], for markers along the line.
    pub(super) marker: Option<usize>,
}

impl Pen {
    /// The pen for one of `count` lines. A few get colours of their own; many are likely a sequence, and get a ramp.
    pub fn series(index: usize, count: usize) -> Self {
        let colour = if count <= PALETTE.len() { PALETTE[index].into() } else { Self::ramp(index, count) };
        // Dashes alone tell only a few lines apart where they run close together.
        Self { dash: index % DASHES.len(), marker: (count > 4).then_some(index % SHAPES.len()), ..Self::solid(&colour) }
    }

    /// The same, with markers however few the lines are.
    pub fn marked(index: usize, count: usize) -> Self {
        Self { marker: Some(index % SHAPES.len()), ..Self::series(index, count) }
    }

    /// The colour for one of a sequence. It stops short of yellow, which would print as white.
    pub fn ramp(index: usize, count: usize) -> String {
        ColorMap::Viridis.map(0.8 * (index as f64 + 0.5) / count as f64)
    }

    /// It shows over a picture.
    pub fn wide(self) -> Self {
        Self { width: 3.0, ..self }
    }

    pub fn colour(&self) -> &str {
        &self.colour
    }

    pub fn shape(&self) -> MarkerShape {
        SHAPES[self.marker.unwrap_or(0)]
    }

    pub fn solid(colour: &str) -> Self {
        Self { colour: colour.into(), width: 1.8, dash: 0, marker: None }
    }

    pub fn thin(colour: &str) -> Self {
        Self { width: 1.0, ..Self::solid(colour) }
    }

    pub fn dashed(colour: &str) -> Self {
        Self { width: 1.4, dash: 1, ..Self::solid(colour) }
    }

    pub fn dotted(colour: &str) -> Self {
        Self { width: 1.4, dash: 2, ..Self::solid(colour) }
    }
}
