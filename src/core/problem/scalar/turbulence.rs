//! The random-phase initial field of the paper's section 5.2.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustfft::num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// u = mean + Σ √(2 E(k)) cos(k θ + 2π Φ(k)), where θ goes once round the domain.
#[derive(Clone, Debug)]
pub struct Turbulence {
    pub mean: f64,
    pub k0: f64,
    pub k_max: usize,
    pub seed: u64,
}

/// Beyond this multiple of k₀ the amplitudes are below 1e-19 of the largest.
const NEGLIGIBLE_BEYOND: f64 = 10.0;

/// The number of points that are evaluated together, so that their recurrences overlap and vectorise.
const BLOCK: usize = 16;

impl Turbulence {
    /// E(k, 0) = A k⁴ k₀⁻⁵ exp(−(k/k₀)²), whose integral is ¼.
    pub fn energy(&self, k: usize) -> f64 {
        let scaled = k as f64 / self.k0;
        2.0 / (3.0 * PI.sqrt() * self.k0) * scaled.powi(4) * (-scaled * scaled).exp()
    }

    pub fn rms(&self) -> f64 {
        self.amplitudes().map(|amplitude| amplitude * amplitude / 2.0).sum::<f64>().sqrt()
    }

    /// An estimate of the largest departure from the mean: five standard deviations, or all waves in phase if that is less.
    pub fn likely_peak(&self) -> f64 {
        (5.0 * self.rms()).min(self.amplitudes().sum())
    }

    /// The amplitudes for k = 1, 2, …
    fn amplitudes(&self) -> impl Iterator<Item = f64> {
        let last = self.k_max.min((NEGLIGIBLE_BEYOND * self.k0).ceil() as usize);
        (1..=last).map(|k| (2.0 * self.energy(k)).sqrt())
    }

    /// The complex amplitudes of one run. Each run has its own stream, so they depend on the seed and `run` alone.
    pub fn waves(&self, run: usize) -> Vec<Complex64> {
        let mut generator = ChaCha8Rng::seed_from_u64(self.seed);
        generator.set_stream(run as u64);
        // Converted here, so that no new version of `rand` can change a stored study's phases.
        let mut phase = move || TAU * (generator.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
        self.amplitudes().map(|amplitude| Complex64::from_polar(amplitude, phase())).collect()
    }
}

/// Sets `values` to Re Σ wavesₖ zᵏ, for k from 1, at each z = exp(iθ) in `turns`, by Horner's rule.
pub fn sum_waves(waves: &[Complex64], turns: &[Complex64], values: &mut [f64]) {
    for (turns, values) in turns.chunks(BLOCK).zip(values.chunks_mut(BLOCK)) {
        let (mut cos, mut sin) = ([0.0; BLOCK], [0.0; BLOCK]);
        for (i, turn) in turns.iter().enumerate() {
            (cos[i], sin[i]) = (turn.re, turn.im);
        }
        let (mut re, mut im) = ([0.0; BLOCK], [0.0; BLOCK]);
        for wave in waves.iter().rev() {
            for i in 0..BLOCK {
                let (a, b) = (re[i] + wave.re, im[i] + wave.im);
                (re[i], im[i]) = (a * cos[i] - b * sin[i], a * sin[i] + b * cos[i]);
            }
        }
        values.copy_from_slice(&re[..values.len()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAPER: Turbulence = Turbulence { mean: 75.0, k0: 10.0, k_max: 2048, seed: 1 };

    #[test]
    fn the_energy_is_a_quarter_and_peaks_at_14() {
        assert!(((1..=2048).map(|k| PAPER.energy(k)).sum::<f64>() - 0.25).abs() < 1e-14);
        assert_eq!((1..100).max_by(|&a, &b| PAPER.energy(a).total_cmp(&PAPER.energy(b))), Some(14));
    }

    #[test]
    fn phases_depend_on_the_seed_and_the_run_alone() {
        let phase = |turbulence: Turbulence, run| turbulence.waves(run)[5].arg();
        assert!((phase(PAPER, 3) - phase(Turbulence { k0: 4.0, k_max: 9, ..PAPER }, 3)).abs() < 1e-15);
        assert_ne!(phase(PAPER, 3), phase(PAPER, 4));
        assert_ne!(phase(PAPER, 3), phase(Turbulence { seed: 2, ..PAPER }, 2));
    }

    #[test]
    fn horner_gives_the_sum_of_cosines() {
        let waves = PAPER.waves(0);
        let angles: Vec<f64> = (0..37).map(|i| 0.17 * f64::from(i)).collect();
        let mut values = vec![0.0; angles.len()];
        sum_waves(&waves, &angles.iter().map(|&a| Complex64::cis(a)).collect::<Vec<_>>(), &mut values);
        for (angle, value) in angles.iter().zip(values) {
            let sum: f64 = waves.iter().zip(1..).map(|(w, k)| w.norm() * (f64::from(k) * angle + w.arg()).cos()).sum();
            assert!((value - sum).abs() < 1e-13);
        }
    }
}
