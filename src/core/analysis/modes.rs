//! Dispersion and dissipation: how a plane wave is shared among the scheme's modes, and what becomes of each.

use super::Analysis;
use super::eigen::{Complex64, Matrix};
use crate::error::{Error, Result};
use crate::scheme::Integrator;
use std::f64::consts::{PI, TAU};

/// The relative error in the modified wavenumber up to which a wave counts as resolved.
const RESOLVED: f64 = 0.01;

/// Steps per π in the search for the resolution. They land on multiples of π, where central schemes have gaps.
const STEPS_PER_PI: usize = 16;

/// One of the p + 1 ways in which a scheme carries the wave exp(ikx): as exp(ikx − i ω t), with complex ω.
///
/// At unit speed ω is the modified wavenumber. It is for elements of unit width, and is not divided by p + 1 as it is in
/// the figures and the CSV file of `gjfr analyse dispersion`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mode {
    /// The real part of ω, which is speed × k for the true wave.
    pub dispersion: f64,
    /// The imaginary part of ω: the growth rate, negative for a damped wave.
    pub dissipation: f64,
    /// The mode's share of the plane wave, by energy.
    pub share: f64,
}

impl Mode {
    fn eigenvalue(self) -> Complex64 {
        Complex64::new(self.dissipation, -self.dispersion)
    }

    /// What the mode becomes when it is stepped by `integrator` with the step `cfl`.
    #[must_use]
    pub fn fully_discrete(self, integrator: Integrator, cfl: f64) -> Self {
        let rate = integrator.stability_region().amplification(self.eigenvalue() * cfl).ln() / cfl;
        // The phase of a step is known only up to whole turns; take the one nearest the semi-discrete phase.
        let turns = ((self.dispersion + rate.im) * cfl / TAU).round();
        Self { dispersion: turns * TAU / cfl - rate.im, dissipation: rate.re, ..self }
    }
}

impl Analysis {
    /// The semi-discrete modes at a wavenumber, by falling share. The first is the physical mode.
    pub fn modes(&self, k: f64) -> Result<Vec<Mode>> {
        if !k.is_finite() {
            return Err(Error::Input(format!("the wavenumber must be finite, not {k}")));
        }
        let (matrix, wave) = (self.symbol.matrix(k), self.symbol.plane_wave(k));
        // The resolvent's residue at an eigenvalue is the wave's part in that mode, also where two modes coincide.
        let offset = 1e-9 * matrix.norm().max(f64::MIN_POSITIVE.sqrt());
        let mode = |value: Complex64| {
            let resolvent = (Matrix::from_diagonal_element(wave.len(), wave.len(), value + offset) - &matrix).lu();
            let share = resolvent.solve(&wave).map_or(0.0, |part| (offset * part.norm()).powi(2));
            Mode { dispersion: 0.0 - value.im, dissipation: value.re, share }
        };
        let mut modes: Vec<Mode> = self.symbol.eigenvalues(k)?.into_iter().map(mode).collect();
        let total: f64 = modes.iter().map(|mode| mode.share).sum();
        modes.iter_mut().for_each(|mode| mode.share /= total);
        modes.sort_by(|a, b| b.share.total_cmp(&a.share));
        Ok(modes)
    }

    /// The largest k/(p + 1) up to which the physical mode's complex ω stays within 1% of the true one. π is the most
    /// that the points could carry, and 2π over this is the number of points that a wave needs.
    pub fn resolution(&self) -> Result<f64> {
        let is_resolved = |k: f64| -> Result<bool> {
            let exact = self.model.exact_rate(k);
            Ok((self.modes(k)?[0].eigenvalue() - exact).norm() <= RESOLVED * exact.norm())
        };
        let (size, step) = (self.scheme.size(), PI / STEPS_PER_PI as f64);
        let mut good = 0;
        while good < size * STEPS_PER_PI && is_resolved((good + 1) as f64 * step)? {
            good += 1;
        }
        let (mut k, mut half) = (good as f64 * step, step / 2.0);
        while half > 1e-6 && good < size * STEPS_PER_PI {
            k += if is_resolved(k + half)? { half } else { 0.0 };
            half /= 2.0;
        }
        Ok(k / size as f64)
    }
}
