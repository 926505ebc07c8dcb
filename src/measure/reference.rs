//! A reference curve for a column of the history, and the distance of ours from it.

use gjfr_core::problem::interpolate;
use itertools::Itertools;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub column: &'static str,
    /// (t, value) by increasing t; never empty.
    pub curve: Arc<[(f64, f64)]>,
}

impl Reference {
    /// √(∫(ours − theirs)² dt / ∫ theirs² dt) over those of our times that the curve covers, if there are two or more.
    pub fn distance(&self, ours: &[(f64, f64)]) -> Option<f64> {
        let covered = self.curve[0].0..=self.curve[self.curve.len() - 1].0 * (1.0 + 1e-12);
        let squares = ours.iter().filter(|(time, _)| covered.contains(time)).map(|&(time, value)| {
            let theirs = interpolate(&self.curve, time);
            (time, (value - theirs).powi(2), theirs * theirs)
        });
        let areas = squares.tuple_windows().map(|(a, b)| ((b.0 - a.0) * (a.1 + b.1), (b.0 - a.0) * (a.2 + b.2)));
        areas.reduce(|a, b| (a.0 + b.0, a.1 + b.1)).map(|(error, size)| (error / size).sqrt())
    }
}
