//! The growth rate and the largest stable step: extremes over all wavenumbers.

use super::eigen::Complex64;
use super::{Analysis, Symbol};
use crate::error::Result;
use crate::scheme::Integrator;
use itertools::Itertools;
use std::f64::consts::PI;

/// The number of intervals that sample k from 0 to π. The extremes are refined from these samples.
const INTERVALS: usize = 64;

/// The number of local maxima among the samples that are refined.
const CANDIDATES: usize = 3;

/// Golden-section steps for a smooth maximum, whose error falls as the square of the bracket, and for a collision.
const SMOOTH_STEPS: usize = 14;
const COLLISION_STEPS: usize = 36;

pub(super) fn sample(symbol: &Symbol) -> Result<Vec<(f64, Vec<Complex64>)>> {
    (0..=INTERVALS).map(|i| PI * i as f64 / INTERVALS as f64).map(|k| Ok((k, symbol.eigenvalues(k)?))).collect()
}

fn growth(eigenvalues: &[Complex64]) -> f64 {
    eigenvalues.iter().map(|value| value.re).fold(f64::MIN, f64::max)
}

/// The distances between neighbouring frequencies.
fn gaps(eigenvalues: &[Complex64]) -> Vec<f64> {
    eigenvalues.iter().sorted_by(|a, b| a.im.total_cmp(&b.im)).tuple_windows().map(|(a, b)| (a - b).norm()).collect()
}

impl Analysis {
    /// The largest real part of any eigenvalue at any wavenumber, or zero. Round-off is returned as zero.
    pub fn max_growth(&self) -> Result<f64> {
        Ok(self.maximum(growth)?.max(self.growth_at_collisions()?))
    }

    /// The largest step that amplifies no wave, once positive real parts are set to zero.
    ///
    /// A strict test would give the many schemes that grow very slowly a limit of zero, although they run well. Read
    /// this together with [`max_growth`](Self::max_growth).
    pub fn cfl_limit(&self, integrator: Integrator) -> Result<f64> {
        let region = integrator.stability_region();
        let stiffness = |eigenvalues: &[Complex64]| {
            let damped = eigenvalues.iter().map(|value| Complex64::new(value.re.min(0.0), value.im));
            damped
                .sorted_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()))
                .fold(0.0, |worst, value| region.inverse_step(value, worst))
        };
        // Long waves are damped as k² or not at all. That decides the limit of forward Euler, but samples cannot follow
        // it to k = 0.
        let Self { model, .. } = self;
        let long_waves =
            if integrator == Integrator::Euler { model.speed.powi(2) / (2.0 * model.viscosity) } else { 0.0 };
        Ok(self.maximum(stiffness)?.max(long_waves).recip())
    }

    fn maximum(&self, measure: impl Fn(&[Complex64]) -> f64) -> Result<f64> {
        let values: Vec<f64> = self.locus.iter().map(|(_, eigenvalues)| measure(eigenvalues)).collect();
        let mut best = values.iter().copied().fold(f64::MIN, f64::max);
        for peak in peaks(&values).sorted_by(|&a, &b| values[b].total_cmp(&values[a])).take(CANDIDATES) {
            best = best.max(self.refine(peak, SMOOTH_STEPS, &measure)?);
        }
        Ok(best)
    }

    /// The fastest growth where two modes collide. Without dissipation that is the only growth, and it lies in a band
    /// of k far narrower than any sampling, so each approach of two frequencies is refined.
    fn growth_at_collisions(&self) -> Result<f64> {
        let mut best = 0.0;
        if self.model.kappa > 0.51 || self.model.speed == 0.0 {
            return Ok(best);
        }
        let all_gaps: Vec<Vec<f64>> = self.locus.iter().map(|(_, eigenvalues)| gaps(eigenvalues)).collect();
        for pair in 0..self.scheme.order() {
            let closeness: Vec<f64> = all_gaps.iter().map(|gaps| -gaps[pair]).collect();
            // A gap that closes within the next interval is at most a third of a neighbouring sample's.
            let may_close = |&i: &usize| neighbours(i).iter().any(|&j| closeness[j] <= 2.0 * closeness[i]);
            for approach in peaks(&closeness).filter(may_close) {
                let measure = |values: &[Complex64]| {
                    Some(growth(values)).filter(|&rate| rate > 0.0).unwrap_or_else(|| -gaps(values)[pair])
                };
                best = self.refine(approach, COLLISION_STEPS, measure)?.max(best);
            }
        }
        Ok(best)
    }

    /// The maximum between a sample's neighbours, by golden section.
    fn refine(&self, sample: usize, steps: usize, measure: impl Fn(&[Complex64]) -> f64) -> Result<f64> {
        let share = (3.0 - 5f64.sqrt()) / 2.0;
        let [mut low, mut high] = neighbours(sample).map(|i| self.locus[i].0);
        let (mut inner, mut best) = (self.locus[sample].0, measure(&self.locus[sample].1));
        for _ in 0..steps {
            let probe = inner + share * (if high - inner > inner - low { high } else { low } - inner);
            let value = measure(&self.symbol.eigenvalues(probe)?);
            let worse = if value > best { std::mem::replace(&mut inner, probe) } else { probe };
            best = best.max(value);
            if worse < inner { low = worse } else { high = worse }
        }
        Ok(best)
    }
}

fn neighbours(sample: usize) -> [usize; 2] {
    [sample.saturating_sub(1), (sample + 1).min(INTERVALS)]
}

/// The local maxima of the samples, except within flat parts.
fn peaks(values: &[f64]) -> impl Iterator<Item = usize> {
    (0..values.len()).filter(|&i| {
        let [left, right] = neighbours(i).map(|j| values[j]);
        values[i] >= left.max(right) && values[i] > left.min(right)
    })
}
