//! The Fourier analyses as sections of a report, each with its figures and its data.

mod card;
mod cfl;
mod dispersion;
mod evolution;
mod front;
mod stability;

pub(crate) use card::Card;
pub(crate) use cfl::cfl;
pub(crate) use dispersion::{DispersionOptions, dispersion};
pub(crate) use evolution::{ERROR_INTERVALS, convergence, error};
pub(crate) use front::{Goal, Recommendation};
pub(crate) use stability::stability;

use crate::analysis::{Analysis, STABLE_GROWTH};
use crate::case::Survey;
use crate::error::{Error, Result};
use crate::report::curves::Points;
use crate::text::significant;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// More figures than this cannot be found on one page, nor more curves of dispersion in one figure.
pub(crate) const MOST_FIGURES: usize = 64;

fn points(survey: &Survey) -> Points<'_> {
    Points { lattice: &survey.lattice, schemes: survey.subjects.iter().map(|subject| &subject.0).collect() }
}

/// Measures every subject, on all cores.
fn measure_all<T: Send>(survey: &Survey, measure: impl Fn(&Analysis) -> Result<T> + Sync) -> Result<Vec<T>> {
    let (count, done) = (survey.subjects.len(), AtomicUsize::new(0));
    let count_done =
        |_: &Result<T>| (survey.progress)((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / count as f64);
    (0..count).into_par_iter().map(|point| measure(&survey.analysis(point)?)).inspect(count_done).collect()
}

fn check_count(count: usize) -> Result<()> {
    if count > MOST_FIGURES {
        return Err(Error::Input(format!(
            "these values make {count} curves or figures, and the most is {MOST_FIGURES}; give fewer"
        )));
    }
    Ok(())
}

/// `stem` for the only figure of its kind, and otherwise `stem-1`, `stem-2`, …
fn numbered(stem: &str, index: usize, count: usize) -> String {
    if count == 1 { stem.into() } else { format!("{stem}-{}", index + 1) }
}

fn verdict(growth: f64) -> String {
    match growth <= STABLE_GROWTH {
        true => "stable".into(),
        false => format!("unstable: grows by e in {} element crossings", significant(growth.recip(), 3)),
    }
}
