//! What a case asks to be shown of its states. None of it bears on the run, so it may be changed at any resume.

use super::Line;
use strum::VariantArray;

#[derive(Clone, Debug)]
pub(crate) struct Views {
    pub fields: Vec<DerivedField>,
    /// The lines of `output.lines`, by name.
    pub lines: Vec<(String, Line)>,
    pub measurements: Vec<Measurements>,
}

impl Default for Views {
    fn default() -> Self {
        Self { fields: DerivedField::VARIANTS.into(), lines: Vec::new(), measurements: Vec::new() }
    }
}

/// What a file for ParaView may hold beside the primitive variables.
#[derive(Clone, Copy, Debug, PartialEq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum DerivedField {
    Vorticity,
    Mach,
    Temperature,
    /// (|Ω|² − |S|²)/2, of Hunt, Wray and Moin (1988). It is positive where the gas turns faster than it is strained.
    QCriterion,
}

/// Where a table's values were measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Site {
    /// On the boundary with this index.
    Wall(usize),
    /// Along the line with this index.
    Line(usize),
}

/// Somebody else's values along a wall or a line.
#[derive(Clone, Debug)]
pub(crate) struct Measurements {
    pub name: String,
    pub site: Site,
    /// The axes along which the table places its points.
    pub axes: Vec<usize>,
    pub quantities: Vec<Measured>,
}

#[derive(Clone, Debug)]
pub(crate) struct Measured {
    /// Our column for it, in the wall's or the line's table.
    pub column: String,
    /// Each point's coordinates along the table's axes, and then its value.
    pub points: Vec<Vec<f64>>,
}
