//! The spectrum and the dominant frequency of a quantity that is known at evenly spaced times.

use gjfr_core::problem::interpolate;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// With fewer periods than this, a peak cannot be told from a trend.
const FEWEST_PERIODS: f64 = 2.0;

/// The transform that finds the peak roughly is at least this many times as long as the signal.
const PADDING: usize = 4;

/// A spectrum is the mean over up to so many half-overlapping segments, as long as each keeps so many of the dominant periods.
const MOST_SEGMENTS: usize = 15;
const PERIODS_PER_SEGMENT: f64 = 32.0;

pub(crate) struct Signal {
    values: Vec<f64>,
    spacing: f64,
}

impl Signal {
    /// There is no signal if the values are too few to show an oscillation, or if any is missing.
    pub fn new(values: Vec<f64>, spacing: f64) -> Option<Self> {
        (values.len() >= 4 && values.iter().all(|value| value.is_finite())).then_some(Self { values, spacing })
    }

    /// The signal that takes as many even steps along the straight lines between these pairs of a time and a value.
    pub fn through(points: &[(f64, f64)]) -> Option<Self> {
        let (start, spacing) = (points.first()?.0, (points.last()?.0 - points[0].0) / (points.len() - 1) as f64);
        Self::new((0..points.len()).map(|index| interpolate(points, start + index as f64 * spacing)).collect(), spacing)
    }

    /// The sum of a `constant` and of some signals at the same times, each with its factor.
    pub fn combined<'a>(constant: f64, terms: impl IntoIterator<Item = (&'a Self, f64)>) -> Option<Self> {
        let terms: Vec<_> = terms.into_iter().collect();
        let value =
            |index: usize| terms.iter().fold(constant, |sum, (signal, factor)| sum + factor * signal.values[index]);
        Self::new((0..terms.first()?.0.values.len()).map(value).collect(), terms[0].0.spacing)
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn duration(&self) -> f64 {
        self.values.len() as f64 * self.spacing
    }

    /// Frequencies, and the one-sided power spectral density at each, whose integral is the variance. The method is that of Welch,
    /// "The use of fast Fourier transform for the estimation of power spectra" (1967).
    pub fn spectrum(&self) -> Vec<(f64, f64)> {
        let periods = self.rough_frequency().unwrap_or(0.0) * self.duration();
        let segments = ((2.0 * periods / PERIODS_PER_SEGMENT) as usize).saturating_sub(1).clamp(1, MOST_SEGMENTS);
        let shift = self.values.len() / (segments + 1);
        let (transform, mut powers) = (FftPlanner::new().plan_fft_forward(2 * shift), vec![0.0; shift]);
        for values in self.values.windows(2 * shift).step_by(shift).take(segments) {
            let segment = Self { values: values.into(), spacing: self.spacing };
            let mut bins: Vec<Complex64> = segment.windowed().into_iter().map(Complex64::from).collect();
            transform.process(&mut bins);
            powers.iter_mut().zip(bins).for_each(|(power, bin)| *power += bin.norm_sqr());
        }
        // The mean square of a Hann window is 3/8.
        let (length, width) = (2.0 * shift as f64, (2.0 * shift as f64 * self.spacing).recip());
        let density = |power: f64| 2.0 * power / (segments as f64 * 0.375 * length * length * width);
        powers.into_iter().enumerate().skip(1).map(|(bin, power)| (bin as f64 * width, density(power))).collect()
    }

    pub fn root_mean_square(&self) -> f64 {
        (self.values.iter().map(|value| value * value).sum::<f64>() / self.values.len() as f64).sqrt()
    }

    pub fn variance(&self) -> f64 {
        let count = self.values.len() as f64;
        let mean = self.values.iter().sum::<f64>() / count;
        self.values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count
    }

    /// The departure from the mean, under a Hann window.
    fn windowed(&self) -> Vec<f64> {
        let count = self.values.len();
        let window = || (0..count).map(|index| (PI * (index as f64 + 0.5) / count as f64).sin().powi(2));
        let level =
            window().zip(&self.values).map(|(weight, value)| weight * value).sum::<f64>() / window().sum::<f64>();
        window().zip(&self.values).map(|(weight, value)| weight * (value - level)).collect()
    }

    fn padded_length(&self) -> usize {
        (PADDING * self.values.len()).next_power_of_two()
    }

    /// The frequency of the highest bin of a padded transform. None if the signal is constant.
    pub fn rough_frequency(&self) -> Option<f64> {
        let mut bins: Vec<Complex64> = self.windowed().into_iter().map(Complex64::from).collect();
        bins.resize(self.padded_length(), Complex64::ZERO);
        FftPlanner::new().plan_fft_forward(bins.len()).process(&mut bins);
        let peak = (1..bins.len() / 2).max_by(|&a, &b| bins[a].norm_sqr().total_cmp(&bins[b].norm_sqr()))?;
        (bins[peak] != Complex64::ZERO).then(|| peak as f64 / (bins.len() as f64 * self.spacing))
    }

    /// Where the spectrum peaks under a Hann window, in cycles per unit time. None if it does not oscillate.
    pub fn frequency(&self) -> Option<f64> {
        let (rough, windowed) = (self.rough_frequency()?, self.windowed());
        let amplitude = |frequency: f64| {
            let turn = Complex64::cis(TAU * frequency * self.spacing);
            windowed.iter().fold(Complex64::ZERO, |sum, value| sum * turn + value).norm()
        };
        // A ternary search between the neighbouring bins refines the peak.
        let [mut low, mut high] = [-1.0, 1.0].map(|bins| rough + bins / (self.padded_length() as f64 * self.spacing));
        for _ in 0..30 {
            let [left, right] = [1.0, 2.0].map(|thirds| low + thirds * (high - low) / 3.0);
            (low, high) = if amplitude(left) < amplitude(right) { (left, high) } else { (low, right) };
        }
        Some(low.midpoint(high))
            .filter(|frequency| frequency * self.values.len() as f64 * self.spacing >= FEWEST_PERIODS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spectrum_peaks_at_the_waves_frequency_and_holds_its_variance() {
        for periods in [7.3, 400.0] {
            let signal = Signal::new(
                (0..4001).map(|i| 5.0 + 2.0 * (TAU * periods * f64::from(i) / 4000.0).sin()).collect(),
                0.25,
            )
            .unwrap();
            let spectrum = signal.spectrum();
            let (width, peak) = (spectrum[0].0, spectrum.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0);
            assert!((peak - periods / 1000.0).abs() < width);
            assert!((spectrum.iter().map(|bin| bin.1 * width).sum::<f64>() - 2.0).abs() < 1e-3);
        }
    }
}
