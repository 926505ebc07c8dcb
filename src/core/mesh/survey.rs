//! A summary of a mesh file, for `gjfr check` and the report.

use crate::text::significant;
use itertools::Itertools;

#[derive(Debug, Default)]
pub struct Survey {
    /// Each kind of element in the file, as in "curved triangles of order 2", and their number.
    pub kinds: Vec<(String, usize)>,
    /// For each element, the file's number for the one that it was cut from.
    pub tags: Vec<u64>,
    /// The number of elements in each of the pieces that no face connects.
    pub pieces: Vec<usize>,
    /// The periodic sides, in words.
    pub periodic: Vec<String>,
    /// The element with the least scaled Jacobian, and that value: 1 for right angles, and 0 for a flat corner.
    pub worst: (usize, f64),
    pub warnings: Vec<String>,
}

impl Survey {
    /// The number of elements in the file, before any were cut.
    pub fn cells(&self) -> usize {
        self.kinds.iter().map(|kind| kind.1).sum()
    }
}

/// As in "(1.5, 0)". What is round-off beside the other coordinates is shown as zero.
pub fn place_in_words(position: &[f64]) -> String {
    let noise = 1e-9 * position.iter().fold(0.0, |most: f64, x| x.abs().max(most));
    format!("({})", position.iter().map(|&x| significant(if x.abs() < noise { 0.0 } else { x }, 5)).join(", "))
}
