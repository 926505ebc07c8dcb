//! Colours and styles of line.

use kuva::plot::{ColorMap, LineStyle};

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub(crate) const BLUE: &str = "#0072B2";
pub(crate) const VERMILION: &str = "#D55E00";
pub(crate) const GREEN: &str = "#009E73";
pub(crate) const SKY: &str = "#56B4E9";
pub(crate) const BLACK: &str = "#000000";
pub(crate) const GREY: &str = "#777777";

const PALETTE: [&str; 7] = [BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", SKY, BLACK];

#[derive(Clone, Debug)]
pub(crate) struct Pen {
    pub(super) colour: String,
    pub(super) width: f64,
    pub(super) style: LineStyle,
}

impl Pen {
    /// The pen for one of `count` lines. A few get colours of their own; many are likely a sequence, and get a ramp.
    pub fn series(index: usize, count: usize) -> Self {
        match count <= PALETTE.len() {
            true => Self::solid(PALETTE[index]),
            false => Self::solid(&Self::ramp(index, count)),
        }
    }

    /// The colour for one of a sequence.
    pub fn ramp(index: usize, count: usize) -> String {
        ColorMap::Viridis.map(0.9 * (index as f64 + 0.5) / count as f64)
    }

    pub fn colour(&self) -> &str {
        &self.colour
    }

    pub fn solid(colour: &str) -> Self {
        Self { colour: colour.into(), width: 1.8, style: LineStyle::Solid }
    }

    pub fn thin(colour: &str) -> Self {
        Self { width: 1.0, ..Self::solid(colour) }
    }

    pub fn dashed(colour: &str) -> Self {
        Self { width: 1.3, style: LineStyle::Dashed, ..Self::solid(colour) }
    }

    pub fn dotted(colour: &str) -> Self {
        Self { width: 1.3, style: LineStyle::Dotted, ..Self::solid(colour) }
    }
}
