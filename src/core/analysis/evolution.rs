//! The semi-discrete error of a plane wave, e(t) = exp(−Qt) u₀ − u₀ exp(−ikt), and the rate at which it converges.

use super::eigen::Matrix;
use super::{Analysis, Model, Symbol};
use crate::error::{Error, Result};
use crate::text::brief;
use std::f64::consts::TAU;

/// The longest time that may be analysed, in element crossings. Beyond it, round-off in the wave's phase swamps its error.
pub const LONGEST_TIME: f64 = 1e12;

impl Analysis {
    /// The ℓ₂ norm of the error at an element's solution points, at t = `interval`, 2 `interval`, … without end.
    pub fn errors(&self, k: f64, interval: f64) -> Result<impl Iterator<Item = f64>> {
        errors(&self.symbol, self.model, k, interval)
    }

    /// The paper's r_h: the order at which that error falls, after `periods` of the wave, when the elements are halved.
    pub fn convergence_rate(&self, k: f64, periods: f64) -> Result<f64> {
        if self.model.speed == 0.0 {
            return Err(Error::Input("a wave that stands still has no period; give a speed".into()));
        }
        let time = periods * TAU / (k * self.model.speed).abs();
        if 2.0 * time > LONGEST_TIME {
            let (periods, time, most) = (brief(periods), brief(time), brief(LONGEST_TIME / 2.0));
            return Err(Error::Input(format!(
                "{periods} periods of this wave are {time} element crossings, and the most is {most}; take fewer, or a shorter wave"
            )));
        }
        // On elements of half the width, counted in that width, lengths and times double, and so does the viscosity.
        let model = Model { viscosity: 2.0 * self.model.viscosity, ..self.model };
        let coarse = self.errors(k, time)?.next();
        let fine = errors(&Symbol::new(&self.scheme, model), model, k / 2.0, 2.0 * time)?.next();
        Ok(coarse.zip(fine).map_or(f64::NAN, |(coarse, fine)| (coarse / fine).log2()))
    }
}

fn errors(symbol: &Symbol, model: Model, k: f64, interval: f64) -> Result<impl Iterator<Item = f64>> {
    if !k.is_finite() {
        return Err(Error::Input(format!("the wavenumber must be finite, not {k}")));
    }
    if !(interval > 0.0 && interval <= LONGEST_TIME) {
        return Err(Error::Input(format!(
            "the time must be above 0 and at most {LONGEST_TIME:e}, not {}",
            brief(interval)
        )));
    }
    let (propagator, wave) = (exponential(symbol.matrix(k).scale(interval)), symbol.plane_wave(k));
    Ok((1u32..).scan(wave.clone(), move |state, count| {
        *state = &propagator * &*state;
        let exact = &wave * (model.exact_rate(k) * interval * f64::from(count)).exp();
        Some(symbol.nodal_norm(&(&*state - exact)))
    }))
}

/// The matrix exponential, by scaling and squaring. The scaling is done here, since nalgebra's estimate of it takes
/// powers that can overflow.
fn exponential(matrix: Matrix) -> Matrix {
    let squarings = matrix.norm().log2().ceil().clamp(0.0, 1000.0) as i32;
    (0..squarings).fold(matrix.unscale(2f64.powi(squarings)).exp(), |power, _| &power * &power)
}
