//! What the sections on Fourier analysis share.

use crate::case::SchemeGrid;
use crate::report::curves::Points;
use gjfr_core::analysis::{Analysis, STABLE_GROWTH};
use gjfr_core::error::{Error, Result};
use gjfr_core::text::significant;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// More figures than this cannot be found on one page, nor more curves of dispersion in one figure.
pub(crate) const MOST_FIGURES: usize = 64;

pub(super) fn points(schemes: &SchemeGrid) -> Points<'_> {
    Points { sweep_points: &schemes.sweep_points, schemes: schemes.subjects.iter().map(|subject| &subject.0).collect() }
}

/// Measures every subject, on all cores.
pub(super) fn measure_all<T: Send>(
    schemes: &SchemeGrid,
    measure: impl Fn(&Analysis) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let (count, done) = (schemes.subjects.len(), AtomicUsize::new(0));
    let count_done = |_: &T| (schemes.progress)((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / count as f64);
    let results: Vec<_> =
        (0..count).into_par_iter().map(|point| measure(&schemes.analysis(point)?).inspect(count_done)).collect();
    results.into_iter().collect()
}

pub(super) fn check_count(count: usize) -> Result<()> {
    if count > MOST_FIGURES {
        return Err(Error::Input(format!(
            "these values make {count} curves or figures, and the most is {MOST_FIGURES}; give fewer"
        )));
    }
    Ok(())
}

/// `stem` for the only figure of its kind, and otherwise `stem-1`, `stem-2`, …
pub(super) fn numbered(stem: &str, index: usize, count: usize) -> String {
    if count == 1 { stem.into() } else { format!("{stem}-{}", index + 1) }
}

pub(super) fn verdict(growth: f64) -> String {
    match growth <= STABLE_GROWTH {
        true => "stable".into(),
        false => format!("unstable: grows by e in {} element crossings", significant(growth.recip(), 3)),
    }
}
