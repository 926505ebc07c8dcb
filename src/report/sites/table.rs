//! Values at the points of a wall or a line.

use crate::folder::Folder;
use crate::report::figure::{Figure, Pen};
use gjfr_core::error::Result;
use itertools::Itertools;

pub(super) const AXES: [&str; 3] = ["x", "y", "z"];

/// The dots in a figure of a wall in three dimensions.
const MOST_DOTS: usize = 1200;

#[derive(Clone)]
pub(super) struct SiteTable {
    pub name: String,
    /// The name of its files, without an extension.
    pub file: String,
    /// Each column's name, and its values in the order of the points. The coordinates come first.
    pub columns: Vec<(String, Vec<f64>)>,
    /// The points' indices in the order of the file. Each list follows one curve, unless the points are `scattered` over a surface.
    pub curves: Vec<Vec<usize>>,
    pub is_scattered: bool,
}

impl SiteTable {
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.columns.iter().find(|column| column.0 == name).map(|column| &column.1[..])
    }

    pub fn coordinates(&self, axis: usize) -> &[f64] {
        &self.columns[axis].1
    }

    pub fn write(&self, folder: &Folder) -> Result<()> {
        let rows =
            self.curves.iter().flatten().map(|&point| self.columns.iter().map(|column| column.1[point]).collect_vec());
        folder.write_csv(
            &format!("{}.csv", self.file),
            &self.columns.iter().map(|column| &column.0).collect_vec(),
            rows,
        )
    }

    /// Draws a column against a coordinate, if the table has it.
    pub fn draw(&self, figure: &mut Figure, axis: usize, column: &str, label: &str, pen: Pen) {
        let Some(values) = self.column(column) else { return };
        let place = |&point: &usize| (self.coordinates(axis)[point], values[point]);
        if self.is_scattered {
            // An odd stride does not always pick the same point of a face.
            figure.dots(label, &pen, self.curves[0].iter().step_by((values.len() / MOST_DOTS) | 1).map(place));
        } else {
            figure.line(
                label,
                pen,
                self.curves.iter().flat_map(|curve| curve.iter().map(place).chain([(f64::NAN, f64::NAN)])),
            );
        }
    }
}
