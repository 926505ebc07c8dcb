//! Percentile bootstrap intervals for the spectrum's metrics.

use super::metrics::{Found, Metrics, Windows, compensated_db, measure, smooth};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

const RESAMPLES: usize = 400;

/// The fraction of resamples left out at each end of an interval.
const TAIL: f64 = 0.025;

/// A metric of an ensemble's mean spectrum.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Absent where the spectrum has no such feature.
    pub value: Option<f64>,
    /// Why the value is absent.
    pub reason: Option<&'static str>,
    /// The 95% bootstrap interval over runs, among the resamples that have the feature. Absent for a single run, and
    /// where fewer than half of them have it.
    pub interval: Option<[f64; 2]>,
}

/// The metrics of the smoothed spectrum, and the paper's estimator beside them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpectrumMetrics {
    /// The metrics after a Savitzky–Golay filter. These settle as the number of runs grows.
    pub smoothed: Metrics<Estimate>,
    /// The metrics of the mean as it is. Sampling noise raises the peak and makes the half-power points.
    pub raw: Metrics<Estimate>,
}

/// Runs that are resampled together: their number, and their mean spectrum.
type Group<'a> = (usize, &'a [f64]);

impl SpectrumMetrics {
    /// `mean` is that of all the groups.
    pub(crate) fn new(mean: &[f64], groups: &[Group<'_>], windows: Windows) -> Self {
        let both = |energy: &[f64]| {
            let db = compensated_db(energy);
            [measure(&smooth(&db, windows.smoothing), windows.plateau), measure(&db, windows.plateau)]
        };
        let found = both(mean);
        // Nothing is measured far beyond the cut-off, and on a fine mesh that is most of the spectrum.
        let band = found[0].k_cutoff.map_or(mean.len(), |k| mean.len().min(2 * k as usize + windows.smoothing));
        let count = if groups.len() > 1 && found[0].plateau_db.is_ok() { RESAMPLES } else { 0 };
        let resamples: Vec<_> = (0..count).into_par_iter().map(|seed| both(&resample(groups, seed, band))).collect();
        let [smoothed, raw] = [0, 1].map(|kind| {
            Metrics::from_array(std::array::from_fn(|i| {
                estimate(*found[kind].as_array()[i], resamples.iter().map(|resample| *resample[kind].as_array()[i]))
            }))
        });
        Self { smoothed, raw }
    }
}

fn resample(groups: &[Group<'_>], seed: usize, band: usize) -> Vec<f64> {
    let mut generator = ChaCha8Rng::seed_from_u64(seed as u64);
    let (mut runs, mut total) = (0.0, vec![0.0; band]);
    for _ in groups {
        let (count, mean) = groups[generator.random_range(0..groups.len())];
        runs += count as f64;
        total.iter_mut().zip(mean).for_each(|(total, energy)| *total += count as f64 * energy);
    }
    total.into_iter().map(|total| total / runs).collect()
}

fn estimate(found: Found, resamples: impl Iterator<Item = Found>) -> Estimate {
    let mut values: Vec<f64> = resamples.flatten().collect();
    values.sort_by(f64::total_cmp);
    let percentile = |fraction: f64| values[(fraction * (values.len() - 1) as f64).round() as usize];
    // Resampling adds noise, which raises every maximum. Moving the median onto the estimate takes that bias out.
    // What is positive by nature is moved by a factor, and stays so.
    let moved = |value: f64, end: f64| {
        if values[0] > 0.0 && value > 0.0 { value * (end / percentile(0.5)) } else { value + (end - percentile(0.5)) }
    };
    let around = |value: f64| [TAIL, 1.0 - TAIL].map(|fraction| moved(value, percentile(fraction)));
    let interval = found.ok().filter(|_| 2 * values.len() >= RESAMPLES).map(around);
    Estimate { value: found.ok(), reason: found.err(), interval }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::Moments;

    /// Each run's level is uniform on [0.5, 1.5], so the plateau's standard error is (10 / ln 10) / √(12 runs) dB.
    #[test]
    fn intervals_have_the_width_that_theory_gives_with_and_without_grouping() {
        for runs in [100, 3000] {
            let (mut groups, mut moments) = (vec![Moments::default(); runs.min(256)], Moments::default());
            let mut generator = ChaCha8Rng::seed_from_u64(7);
            for run in 0..runs {
                let level: f64 = generator.random_range(0.5..1.5);
                let spectrum: Vec<f64> = (1..=30).map(|k| level / f64::from(k * k)).collect();
                groups[run % 256].add(spectrum.clone());
                moments.add(spectrum);
            }
            let groups: Vec<Group<'_>> = groups.iter().map(|group| (group.count(), group.mean())).collect();
            let metrics =
                SpectrumMetrics::new(moments.mean(), &groups, Windows { plateau: Some([5, 10]), smoothing: 5 });
            let [low, high] = metrics.smoothed.plateau_db.interval.unwrap();
            let expected = 2.0 * 1.96 * 10.0 / 10f64.ln() / (12.0 * runs as f64).sqrt();
            assert!(((high - low) / expected - 1.0).abs() < 0.2, "{runs} runs: {low} to {high}");
        }
    }
}
