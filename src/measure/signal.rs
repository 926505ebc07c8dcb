//! The mean, the fluctuation and the dominant frequency of a quantity that was sampled over time.

use super::fft;
use crate::problem::interpolate;
use rustfft::FftDirection;
use rustfft::num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// With fewer periods than this, a peak cannot be told from a trend.
const FEWEST_PERIODS: f64 = 2.0;

/// Times and values, by increasing time. There are at least two.
pub(crate) struct Signal(Vec<(f64, f64)>);

impl Signal {
    pub fn new(samples: Vec<(f64, f64)>) -> Option<Self> {
        (samples.len() >= 2).then_some(Self(samples))
    }

    fn duration(&self) -> f64 {
        self.0[self.0.len() - 1].0 - self.0[0].0
    }

    /// The samples, each with its share of the time by the trapezoidal rule.
    fn weighted(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        let time = |index: usize| self.0[index.min(self.0.len() - 1)].0;
        let share = move |index: usize| (time(index + 1) - time(index.saturating_sub(1))) / (2.0 * self.duration());
        self.0.iter().enumerate().map(move |(index, &(time, value))| (time, value, share(index)))
    }

    pub fn mean(&self) -> f64 {
        self.weighted().map(|(_, value, share)| value * share).sum()
    }

    /// The root mean square of the departure from the mean.
    pub fn rms(&self) -> f64 {
        let mean = self.mean();
        self.weighted().map(|(_, value, share)| (value - mean).powi(2) * share).sum::<f64>().sqrt()
    }

    /// The mean time between samples.
    pub fn spacing(&self) -> f64 {
        self.duration() / (self.0.len() - 1) as f64
    }

    /// Where the spectrum peaks under a Hann window, in cycles per unit time. None if it does not oscillate.
    pub fn frequency(&self) -> Option<f64> {
        const PADDING: usize = 4;
        let (start, duration, count) = (self.0[0].0, self.duration(), self.0.len());
        let window = |time: f64| (PI * (time - start) / duration).sin().powi(2);
        let windowed_sum = |of: fn(f64) -> f64| {
            self.weighted().map(|(time, value, share)| of(value) * share * window(time)).sum::<f64>()
        };
        let level = windowed_sum(|value| value) / windowed_sum(|_| 1.0);

        // A padded transform of evenly spaced samples finds the peak roughly.
        let mut bins = vec![Complex64::ZERO; (PADDING * count).next_power_of_two()];
        for (index, bin) in bins[..count].iter_mut().enumerate() {
            let time = start + index as f64 * self.spacing();
            bin.re = (interpolate(&self.0, time) - level) * window(time);
        }
        fft::plan(bins.len(), FftDirection::Forward).process(&mut bins);
        let peak = (1..bins.len() / 2).max_by(|&a, &b| bins[a].norm_sqr().total_cmp(&bins[b].norm_sqr()))?;

        // A ternary search on the samples themselves then refines it.
        let amplitude = |frequency: f64| {
            let term = |(time, value, share): (f64, f64, f64)| {
                Complex64::from_polar((value - level) * share * window(time), TAU * frequency * (time - start))
            };
            self.weighted().map(term).sum::<Complex64>().norm()
        };
        let [mut low, mut high] = [peak - 1, peak + 1].map(|bin| bin as f64 / (bins.len() as f64 * self.spacing()));
        for _ in 0..30 {
            let [left, right] = [1.0, 2.0].map(|thirds| low + thirds * (high - low) / 3.0);
            (low, high) = if amplitude(left) < amplitude(right) { (left, high) } else { (low, right) };
        }
        Some((low + high) / 2.0)
            .filter(|&frequency| frequency * duration >= FEWEST_PERIODS && amplitude(frequency) > 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampled(value: impl Fn(f64) -> f64) -> Signal {
        let uneven = (0..=400).map(|i| f64::from(i) / 400.0).map(|s| 100.0 + 50.0 * (s + 0.3 * s * (1.0 - s)));
        Signal::new(uneven.map(|time| (time, value(time))).collect()).unwrap()
    }

    #[test]
    fn a_wave_gives_its_mean_amplitude_and_frequency_from_uneven_samples() {
        let whole_periods = sampled(|t| 3.0 + 0.5 * (TAU * 0.2 * t).sin());
        assert!((whole_periods.mean() - 3.0).abs() < 1e-4 && (whole_periods.rms() - 0.5 / 2f64.sqrt()).abs() < 1e-4);
        let untidy = sampled(|t| 3.0 + 0.003 * t + 0.5 * (TAU * 0.1671 * t).sin() + 0.2 * (TAU * 0.5013 * t).cos());
        assert!((untidy.frequency().unwrap() / 0.1671 - 1.0).abs() < 1e-4);
    }

    #[test]
    fn what_does_not_oscillate_has_no_frequency() {
        for signal in
            [sampled(|t| (10.0 - 0.1 * t).exp()), sampled(|t| t), sampled(|_| 0.0), sampled(|t| (0.15 * t).sin())]
        {
            assert_eq!(signal.frequency(), None);
        }
    }
}
