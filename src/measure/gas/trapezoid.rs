//! Running means and covariances in time, by the trapezoidal rule.
//!
//! A *block* holds the last sample, the mean, and the integrals of the products of fluctuations. The weighted update of West,
//! "Updating mean and variance estimates: an improved method" (1979), loses no digits to a large mean.

use serde::{Deserialize, Serialize};

/// The samples that a block holds.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SampleSpan {
    pub samples: u64,
    pub first: f64,
    pub last: f64,
}

impl SampleSpan {
    pub fn duration(self) -> f64 {
        self.last - self.first
    }

    /// Counts a sample. Returns the time from the first sample to the one before this, and the interval from there.
    pub fn extend_to(&mut self, time: f64) -> [f64; 2] {
        let (first, last) = if self.samples == 0 { (time, time) } else { (self.first, self.last) };
        *self = Self { samples: self.samples + 1, first, last: time };
        [last - first, time - last]
    }
}

/// Adds the `interval` from the last sample to this one, after the time `elapsed`. A sample has `points` values of each
/// variable.
pub(super) fn update(
    block: &mut [f64],
    sample: &[f64],
    points: usize,
    pairs: &[(usize, usize)],
    [elapsed, interval]: [f64; 2],
) {
    let (last, rest) = block.split_at_mut(sample.len());
    let (mean, products) = rest.split_at_mut(sample.len());
    let weight = interval / 2.0;
    for (values, before) in [(&*last, elapsed), (sample, elapsed + weight)].into_iter().filter(|_| interval > 0.0) {
        let share = weight / (before + weight);
        for (&(one, other), products) in pairs.iter().zip(products.chunks_mut(points)) {
            let deviation =
                |variable: usize, point: usize| values[variable * points + point] - mean[variable * points + point];
            (0..points)
                .for_each(|point| products[point] += before * share * deviation(one, point) * deviation(other, point));
        }
        mean.iter_mut().zip(values).for_each(|(mean, value)| *mean += share * (value - *mean));
    }
    last.copy_from_slice(sample);
}
