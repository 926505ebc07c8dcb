//! The exact energy spectrum of a piecewise polynomial.
//!
//! The transform of the Legendre mode n over one element is a spherical Bessel function, so on N equal elements
//! |û_k| = |Σₙ (−i)ⁿ jₙ(πk/N) Cₙ(k mod N)| / N, with Cₙ the discrete transform of that mode across the elements.

use crate::basis::spherical_bessel;
use crate::problem::Mesh;
use crate::scheme::MAX_ORDER;
use rayon::prelude::*;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};
use std::f64::consts::PI;
use std::sync::Arc;

/// Runs that share one evaluation of the Bessel functions.
const RUNS_AT_ONCE: usize = 32;

pub(crate) struct SpectrumPlan {
    fft: Arc<dyn Fft<f64>>,
    size: usize,
}

impl SpectrumPlan {
    /// `size` is the number of modes in an element.
    pub fn new(mesh: &Mesh, size: usize) -> Self {
        Self { fft: FftPlanner::new().plan_fft_forward(mesh.elements), size }
    }

    /// E(k) = 2 |û_k|² of each run, for k from 1 to half the number of points. k counts waves in the domain.
    pub fn spectra(&self, state: &[f64]) -> Vec<Vec<f64>> {
        state.par_chunks(RUNS_AT_ONCE * self.fft.len() * self.size).flat_map(|runs| self.together(runs)).collect()
    }

    fn together(&self, state: &[f64]) -> Vec<Vec<f64>> {
        let (elements, size) = (self.fft.len(), self.size);
        let (points, runs) = (elements * size, state.len() / (elements * size));
        let mut transforms = Vec::with_capacity(state.len());
        for (run, n) in itertools::iproduct!(state.chunks(points), 0..size) {
            let rotation = (-Complex64::I).powu(n as u32) / elements as f64;
            transforms.extend(run[n..].iter().step_by(size).map(|mode| rotation * mode));
        }
        self.fft.process(&mut transforms);

        let mut by_wavenumber = vec![0.0; points / 2 * runs];
        by_wavenumber.par_chunks_mut(runs).enumerate().with_min_len(1024).for_each(|(index, energies)| {
            let k = index + 1;
            let bessel = &mut [0.0; MAX_ORDER + 1][..size];
            spherical_bessel(PI * k as f64 / elements as f64, bessel);
            for (energy, run) in energies.iter_mut().zip(transforms.chunks(points)) {
                let modes = run[k % elements..].iter().step_by(elements);
                *energy = 2.0 * modes.zip(&*bessel).map(|(mode, j)| mode * j).sum::<Complex64>().norm_sqr();
            }
        });
        (0..runs).map(|run| by_wavenumber[run..].iter().step_by(runs).copied().collect()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sawtooth_has_its_textbook_spectrum() {
        // u = x on [0, 1] has |û_k| = 1/(2πk), and is linear in every element.
        let mesh = Mesh { start: 0.0, end: 1.0, elements: 7 };
        let state: Vec<f64> =
            (0..7).flat_map(|e| [mesh.position(e, 0.0), mesh.width(e) / 2.0, 0.0, 0.0, 0.0]).collect();
        let spectra = SpectrumPlan::new(&mesh, 5).spectra(&state.repeat(40));
        assert_eq!((spectra.len(), spectra[39].len()), (40, 17));
        for (energy, k) in spectra[39].iter().zip(1..) {
            assert!((energy * 2.0 * (PI * f64::from(k)).powi(2) - 1.0).abs() < 1e-12);
        }
    }
}
