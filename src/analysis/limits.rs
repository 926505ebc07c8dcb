//! The growth rate and the largest stable step: extremes over all wavenumbers.

use super::Symbol;
use super::eigen::Complex64;
use crate::error::Result;
use crate::scheme::Integrator;
use std::f64::consts::PI;

/// Local maxima of the samples that are refined.
const CANDIDATES: usize = 3;

/// Golden-section steps. They shrink the bracket 2000 times, and a smooth maximum's error as the square of that.
const REFINEMENTS: usize = 16;

/// The eigenvalues of a symbol for k from 0 to π. Negative k gives their conjugates.
pub(crate) struct Locus {
    symbol: Symbol,
    samples: Vec<(f64, Vec<Complex64>)>,
}

impl Locus {
    pub fn new(symbol: Symbol) -> Result<Self> {
        let intervals = 128;
        let sample = |i: usize| PI * i as f64 / intervals as f64;
        let samples = (0..=intervals).map(sample).map(|k| Ok((k, symbol.eigenvalues(k)?))).collect::<Result<_>>()?;
        Ok(Self { symbol, samples })
    }

    /// The largest real part, or zero.
    pub fn max_growth(&self) -> Result<f64> {
        Ok(self.maximum(|values| values.iter().map(|value| value.re).fold(f64::MIN, f64::max))?.max(0.0))
    }

    /// The largest step that amplifies no mode, once positive real parts are set to zero.
    pub fn step_limit(&self, integrator: Integrator) -> Result<f64> {
        let region = integrator.stability_region();
        let stiffness = |value: &Complex64| region.inverse_step(Complex64::new(value.re.min(0.0), value.im));
        Ok(self.maximum(|values| values.iter().map(stiffness).fold(0.0, f64::max))?.recip())
    }

    fn maximum(&self, measure: impl Fn(&[Complex64]) -> f64) -> Result<f64> {
        let values: Vec<f64> = self.samples.iter().map(|(_, eigenvalues)| measure(eigenvalues)).collect();
        let around = |i: usize| [i.saturating_sub(1), (i + 1).min(values.len() - 1)];
        let is_peak = |&i: &usize| {
            let [left, right] = around(i).map(|j| values[j]);
            values[i] >= left.max(right) && values[i] > left.min(right)
        };
        let mut peaks: Vec<usize> = (0..values.len()).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| values[b].total_cmp(&values[a]));

        let mut best = values.iter().copied().fold(f64::MIN, f64::max);
        for &peak in peaks.iter().take(CANDIDATES) {
            let [low, high] = around(peak).map(|j| self.samples[j].0);
            best = best.max(golden_section(low, high, |k| Ok(measure(&self.symbol.eigenvalues(k)?)))?);
        }
        Ok(best)
    }
}

/// The maximum of a function with one peak between `low` and `high`.
fn golden_section(mut low: f64, mut high: f64, function: impl Fn(f64) -> Result<f64>) -> Result<f64> {
    let share = (5f64.sqrt() - 1.0) / 2.0;
    let mut inner = low + share * (high - low);
    let mut best = function(inner)?;
    for _ in 0..REFINEMENTS {
        let probe = low + high - inner;
        let value = function(probe)?;
        let worse = if value > best { std::mem::replace(&mut inner, probe) } else { probe };
        best = best.max(value);
        if worse < inner { low = worse } else { high = worse }
    }
    Ok(best)
}
