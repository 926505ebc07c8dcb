//! The dominant frequency of a quantity that is known at evenly spaced times.

use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// With fewer periods than this, a peak cannot be told from a trend.
const FEWEST_PERIODS: f64 = 2.0;

/// The transform that finds the peak roughly is at least this many times as long as the signal.
const PADDING: usize = 4;

pub(super) struct Signal<'a> {
    values: &'a [f64],
    spacing: f64,
}

impl<'a> Signal<'a> {
    /// There is no signal if the values are too few to show an oscillation.
    pub fn new(values: &'a [f64], spacing: f64) -> Option<Self> {
        (values.len() >= 4).then_some(Self { values, spacing })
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
            window().zip(self.values).map(|(weight, value)| weight * value).sum::<f64>() / window().sum::<f64>();
        window().zip(self.values).map(|(weight, value)| weight * (value - level)).collect()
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
