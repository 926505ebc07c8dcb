//! The exact energy spectrum of a piecewise polynomial.
//!
//! The transform of the Legendre mode n over one element is a spherical Bessel function, so on N equal elements
//! |û_k| = |Σₙ (−i)ⁿ jₙ(πk/N) Cₙ(k mod N)| / N, with Cₙ the discrete transform of that mode across the elements.
//! On unequal elements the sum is taken directly.

use gjfr_core::basis::spherical_bessel;
use gjfr_core::mesh::LineMesh;
use gjfr_core::scheme::MAX_SIZE;
use rayon::prelude::*;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

/// Runs that share one evaluation of the Bessel functions.
const RUNS_AT_ONCE: usize = 32;

/// Elements × wavenumbers of a direct sum, which takes about a second.
const DIRECT_TERMS: usize = 10_000_000;

pub(in crate::measure) struct SpectrumPlan<'a> {
    mesh: &'a LineMesh,
    size: usize,
    /// The transform across the elements, if they are equal.
    fft: Option<Arc<dyn Fft<f64>>>,
}

/// E(k), from the Fourier coefficient û_k.
pub(super) fn twice_squared(coefficient: Complex64) -> f64 {
    2.0 * coefficient.norm_sqr()
}

impl<'a> SpectrumPlan<'a> {
    /// `size` is the number of modes in an element.
    pub fn new(mesh: &'a LineMesh, size: usize) -> Self {
        Self { mesh, size, fft: mesh.nodes.is_none().then(|| FftPlanner::new().plan_fft_forward(mesh.elements)) }
    }

    /// Half the number of points, or fewer on a large mesh of unequal elements.
    pub fn modes(mesh: &LineMesh, size: usize) -> usize {
        let all = mesh.elements * size / 2;
        if mesh.nodes.is_some() { all.min(DIRECT_TERMS / mesh.elements).max(1) } else { all }
    }

    /// E(k) of each run, for k from 1 on. k counts waves in the domain.
    pub fn spectra(&self, state: &[f64]) -> Vec<Vec<f64>> {
        let points = self.mesh.elements * self.size;
        let together = |state: &[f64]| {
            let by_wavenumber =
                self.fft.as_ref().map_or_else(|| self.summed(state), |fft| self.transformed(&**fft, state));
            let runs = state.len() / points;
            (0..runs).map(|run| by_wavenumber[run..].iter().step_by(runs).copied().collect()).collect::<Vec<Vec<f64>>>()
        };
        state.par_chunks(RUNS_AT_ONCE * points).flat_map_iter(together).collect()
    }

    /// E(k) by wavenumber and run, from direct sums.
    fn summed(&self, state: &[f64]) -> Vec<f64> {
        let Self { mesh, size, .. } = *self;
        let at_wavenumber = |k: usize| {
            let mut sums = vec![Complex64::ZERO; state.len() / (mesh.elements * size)];
            let bessel = &mut [0.0; MAX_SIZE][..size];
            for element in 0..mesh.elements {
                let fraction = mesh.width(element) / mesh.length();
                spherical_bessel(PI * k as f64 * fraction, bessel);
                let phase = Complex64::from_polar(
                    fraction,
                    -TAU * k as f64 * (mesh.position(element, 0.0) - mesh.start) / mesh.length(),
                );
                for (sum, run) in sums.iter_mut().zip(state.chunks(mesh.elements * size)) {
                    let terms = run[element * size..][..size].iter().zip(&*bessel).rev();
                    *sum += phase
                        * terms.fold(Complex64::ZERO, |sum, (mode, j)| Complex64::new(sum.im + mode * j, -sum.re));
                }
            }
            sums.into_iter().map(twice_squared)
        };
        (1..Self::modes(mesh, size) + 1).into_par_iter().flat_map_iter(at_wavenumber).collect()
    }

    /// E(k) by wavenumber and run, from the fast transform.
    fn transformed(&self, fft: &dyn Fft<f64>, state: &[f64]) -> Vec<f64> {
        let (elements, size) = (self.mesh.elements, self.size);
        let (points, runs) = (elements * size, state.len() / (elements * size));
        let mut transforms = Vec::with_capacity(state.len());
        for (run, n) in itertools::iproduct!(state.chunks(points), 0..size) {
            let rotation = (-Complex64::I).powu(n as u32) / elements as f64;
            transforms.extend(run[n..].iter().step_by(size).map(|mode| rotation * mode));
        }
        fft.process(&mut transforms);

        let mut by_wavenumber = vec![0.0; points / 2 * runs];
        by_wavenumber.par_chunks_mut(runs).enumerate().with_min_len(1024).for_each(|(index, energies)| {
            let k = index + 1;
            let bessel = &mut [0.0; MAX_SIZE][..size];
            spherical_bessel(PI * k as f64 / elements as f64, bessel);
            for (energy, run) in energies.iter_mut().zip(transforms.chunks(points)) {
                let modes = run[k % elements..].iter().step_by(elements);
                *energy = twice_squared(modes.zip(&*bessel).map(|(mode, j)| mode * j).sum());
            }
        });
        by_wavenumber
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sawtooth_has_its_textbook_spectrum() {
        // u = x on [0, 1] has |û_k| = 1/(2πk), and is linear in every element.
        for mesh in [LineMesh::uniform(0.0, 1.0, 7), LineMesh::through(vec![0.0, 0.01, 0.1, 0.4, 0.45, 0.7, 0.9, 1.0])]
        {
            let state: Vec<f64> =
                (0..7).flat_map(|e| [mesh.position(e, 0.0), mesh.width(e) / 2.0, 0.0, 0.0, 0.0]).collect();
            let spectra = SpectrumPlan::new(&mesh, 5).spectra(&state.repeat(40));
            assert_eq!((spectra.len(), spectra[39].len()), (40, 17));
            for (energy, k) in spectra[39].iter().zip(1..) {
                assert!((energy * 2.0 * (PI * f64::from(k)).powi(2) - 1.0).abs() < 1e-12);
            }
        }
    }
}
