//! The exact solution of periodic viscous Burgers' equation (Hopf 1950, Cole 1951).
//!
//! With V an antiderivative of u(x, 0) − ū, u = ū + ∫ (s/t) w ds / ∫ w ds, where
//! w = exp(−(V(x − ūt − s) + s²/2t) / 2μ).
//! The trapezoidal rule converges faster than any power on such an integrand, once it resolves its narrowest peak.

use super::spectrum::twice_squared;
use gjfr_core::problem::{Initial, Scalar};
use rayon::prelude::*;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// The most samples of V, of the initial data or of the solution.
const MOST_SAMPLES: usize = 1 << 23;

/// Weights below exp(−this) of the largest are left out.
const NEGLIGIBLE: f64 = 37.0;

#[derive(Clone, Debug)]
pub(crate) struct ColeHopf {
    start: f64,
    length: f64,
    viscosity: f64,
    mean: f64,
    /// u(x, 0) − ū = Re Σ wavesₖ exp(ikθ), for k from 1.
    waves: Vec<Complex64>,
}

impl ColeHopf {
    /// The solution for one run. The error continues the sentence "the Cole–Hopf solution …".
    pub fn new(problem: &Scalar, run: usize) -> Result<Self, &'static str> {
        let (mean, waves) = match &problem.initial {
            Initial::Turbulence(field) => (field.mean, field.waves(run)),
            _ => fourier_series(problem).ok_or("needs initial data that is smooth and periodic")?,
        };
        Ok(Self { start: problem.mesh.start, length: problem.mesh.length(), viscosity: problem.viscosity, mean, waves })
    }

    /// Whether the solution can be had at this time, and its spectrum up to `modes`, within the limit on samples.
    pub fn is_affordable(&self, time: f64, modes: usize) -> bool {
        time == 0.0 || self.table_size(time).max(self.spectrum_size(modes)) <= MOST_SAMPLES as f64
    }

    /// No |u − ū| is ever larger.
    fn amplitude(&self) -> f64 {
        self.waves.iter().map(|wave| wave.norm()).sum()
    }

    fn table_size(&self, time: f64) -> f64 {
        let steepest: f64 =
            self.waves.iter().zip(1u32..).map(|(wave, k)| wave.norm() * TAU * f64::from(k) / self.length).sum();
        let peak_width = (2.0 * self.viscosity / (steepest + time.recip())).sqrt();
        (1.5 * self.length / peak_width).max(8.0 * (self.waves.len() + 2) as f64)
    }

    /// A shock of height Δu has amplitudes that fall as exp(−2πμk/Δu). Those that alias are down by e⁻⁶ and by 1/k.
    fn spectrum_size(&self, modes: usize) -> f64 {
        let height = self.amplitude().min(6.0 * (self.waves.iter().map(Complex64::norm_sqr).sum::<f64>() / 2.0).sqrt());
        (modes as f64 + 6.0 * height * self.length / (4.0 * PI * PI * self.viscosity))
            .max(4.0 * modes.max(self.waves.len()) as f64)
    }

    pub fn values(&self, positions: &[f64], time: f64) -> Vec<f64> {
        if time == 0.0 {
            let turns: Vec<Complex64> =
                positions.iter().map(|x| Complex64::cis(TAU * (x - self.start) / self.length)).collect();
            let mut values = vec![0.0; positions.len()];
            gjfr_core::problem::sum_waves(&self.waves, &turns, &mut values);
            return values.into_iter().map(|value| self.mean + value).collect();
        }
        let potential = self.potential((self.table_size(time) as usize).next_power_of_two());
        let spacing = self.length / potential.len() as f64;
        let slope = potential.windows(2).map(|pair| (pair[1] - pair[0]).abs() / spacing).fold(0.0, f64::max);
        let range = 2.0 * potential.iter().fold(0.0, |largest, v| v.abs().max(largest));
        // Further away the parabola outweighs anything that V can do, whether judged by V's slope or by its range.
        let spread = (4.0 * self.viscosity * time * NEGLIGIBLE).sqrt();
        let reach = (1.1 * slope * time).min((2.0 * time * range).sqrt()) + spread;
        let value = |exponents: &mut Vec<(f64, f64)>, &x: &f64| {
            let foot = (x - self.start - self.mean * time).rem_euclid(self.length);
            let samples = ((foot - reach) / spacing).floor() as i64..((foot + reach) / spacing).ceil() as i64 + 1;
            exponents.clear();
            exponents.extend(samples.map(|i| {
                let s = foot - i as f64 * spacing;
                (s, potential[i as usize & (potential.len() - 1)] + s * s * (0.5 / time))
            }));
            let lowest = exponents
                .iter()
                .fold(f64::INFINITY, |lowest, sample| if sample.1 < lowest { sample.1 } else { lowest });
            let weighted = exponents.iter().filter(|sample| sample.1 - lowest < 2.0 * self.viscosity * NEGLIGIBLE);
            let weights = weighted.map(|&(s, exponent)| (s, ((lowest - exponent) / (2.0 * self.viscosity)).exp()));
            let (moment, total) = weights.fold((0.0, 0.0), |(moment, total), (s, w)| (moment + s * w, total + w));
            self.mean + moment / (total * time)
        };
        let mut values = positions.to_vec();
        values.par_chunks_mut(256).for_each(|chunk| {
            let mut scratch = Vec::new();
            chunk.iter_mut().for_each(|x| *x = value(&mut scratch, &*x));
        });
        values
    }

    /// E(k) for k from 1 to `modes`.
    pub fn spectrum(&self, modes: usize, time: f64) -> Vec<f64> {
        if time == 0.0 {
            return (0..modes).map(|i| self.waves.get(i).map_or(0.0, |wave| twice_squared(wave / 2.0))).collect();
        }
        let count = (self.spectrum_size(modes) as usize).next_power_of_two();
        let positions: Vec<f64> = (0..count).map(|i| self.start + self.length * i as f64 / count as f64).collect();
        coefficients(&self.values(&positions, time), self.mean)[1..=modes].iter().copied().map(twice_squared).collect()
    }

    /// V at `count` even steps.
    fn potential(&self, count: usize) -> Vec<f64> {
        let mut values = vec![Complex64::ZERO; count];
        for (k, wave) in (1..).zip(&self.waves) {
            values[k] = wave / Complex64::new(0.0, TAU * k as f64 / self.length);
        }
        FftPlanner::new().plan_fft_inverse(count).process(&mut values);
        values.into_iter().map(|value| value.re).collect()
    }
}

/// The Fourier coefficients of even samples, less a level that would cost them digits.
fn coefficients(samples: &[f64], level: f64) -> Vec<Complex64> {
    let mut values: Vec<Complex64> =
        samples.iter().map(|value| ((value - level) / samples.len() as f64).into()).collect();
    FftPlanner::new().plan_fft_forward(values.len()).process(&mut values);
    values
}

/// The mean and the waves of the initial data, if their series converges to round-off.
fn fourier_series(problem: &Scalar) -> Option<(f64, Vec<Complex64>)> {
    let (mesh, level) = (&problem.mesh, problem.bounds.offset);
    // Starting above the mesh's own resolution keeps a wave that it carries from passing for its alias.
    let sizes =
        std::iter::successors(Some((4 * problem.points()).next_power_of_two().clamp(1 << 12, 1 << 18)), |size| {
            Some(4 * size)
        });
    sizes.take_while(|&size| size <= 1 << 18).find_map(|size| {
        let positions: Vec<f64> = (0..size).map(|i| mesh.start + mesh.length() * i as f64 / size as f64).collect();
        let samples = problem.initial.sample(mesh, &positions, 0.0, &[0]);
        let noise = 1e-14 * samples.iter().fold(0.0, |largest, u| u.abs().max(largest));
        let series = coefficients(&samples, level);
        let last = series[..=size / 2].iter().rposition(|c| c.norm() > noise || c.is_nan()).unwrap_or(0);
        (last < size / 4).then(|| (level + series[0].re, series[1..=last].iter().map(|c| 2.0 * c).collect()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn two_waves(viscosity: f64) -> ColeHopf {
        let mut waves = vec![Complex64::ZERO; 17];
        (waves[11], waves[16]) = (Complex64::new(0.6, 0.0), Complex64::new(0.0, -0.3));
        ColeHopf { start: 0.0, length: TAU, viscosity, mean: 75.0, waves }
    }

    #[test]
    fn two_waves_have_the_independently_computed_values() {
        let values = two_waves(2e-4).values(&[0.0, 1.0, 2.0, 3.0], 0.1);
        for (ours, expected) in values.into_iter().zip([74.671513877, 74.642224140, 74.713265225, 74.388449822]) {
            assert!((ours - expected).abs() < 1e-9, "{ours}");
        }
    }

    #[test]
    fn the_spectrum_loses_energy_at_the_viscous_rate() {
        let solution = two_waves(2e-3);
        let energy = |time| solution.spectrum(8000, time).iter().sum::<f64>();
        let enstrophy: f64 = solution.spectrum(8000, 0.2).iter().zip(1u32..).map(|(e, k)| e * f64::from(k * k)).sum();
        assert!(((energy(0.2001) - energy(0.1999)) / 2e-4 / (-2.0 * 2e-3 * enstrophy) - 1.0).abs() < 1e-5);
        assert!((energy(0.0) - 0.225).abs() < 1e-15);
    }
}
