//! Explicit Runge–Kutta methods, in the one form that the kernels step.

use crate::error::{Error, Result};
use crate::names::choose;
use itertools::Itertools;
use nalgebra::{Complex, DVector};
use std::str::FromStr;
use strum::VariantArray;

/// An explicit Runge–Kutta method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Integrator {
    /// Forward Euler.
    Euler,
    /// Shu and Osher's three-stage, third-order, strong-stability-preserving method.
    Rk33,
    /// The classical fourth-order method.
    Rk44,
    /// Carpenter and Kennedy's five-stage, fourth-order method in two registers.
    #[default]
    Lsrk45,
}

/// One stage. With `rate` = Δt du/dt at the current u:
///
/// ```text
/// sum ← keep · sum + weight · rate
/// u   ← base + from_sum · sum + from_rate · rate
/// ```
///
/// `base` is u at the start of the step for a method that [keeps that](Integrator::keeps_u_n). For the others it is the
/// current u, `weight` is 1 and `from_rate` is 0. No stage has both a `from_sum` and a `from_rate`.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    pub keep: f64,
    pub weight: f64,
    pub from_sum: f64,
    pub from_rate: f64,
}

const fn low_storage(keep: f64, from_sum: f64) -> Stage {
    Stage { keep, weight: 1.0, from_sum, from_rate: 0.0 }
}

const fn from_u_n(keep: f64, weight: f64, from_sum: f64, from_rate: f64) -> Stage {
    assert!(from_sum == 0.0 || from_rate == 0.0, "the CPU's gas kernels apply only one of the two");
    Stage { keep, weight, from_sum, from_rate }
}

pub const MAX_STAGES: usize = 5;

/// The stage that leaves Δt du/dt in the place of u, if it starts from a u_n of zero.
pub const RATE: Stage = from_u_n(0.0, 0.0, 0.0, 1.0);

const EULER: [Stage; 1] = [low_storage(0.0, 1.0)];

const RK33: [Stage; 3] =
    [from_u_n(0.0, 1.0 / 6.0, 0.0, 1.0), from_u_n(1.0, 1.0 / 6.0, 1.5, 0.0), from_u_n(1.0, 2.0 / 3.0, 1.0, 0.0)];

const RK44: [Stage; 4] = [
    from_u_n(0.0, 1.0 / 6.0, 0.0, 0.5),
    from_u_n(1.0, 1.0 / 3.0, 0.0, 0.5),
    from_u_n(1.0, 1.0 / 3.0, 0.0, 1.0),
    from_u_n(1.0, 1.0 / 6.0, 1.0, 0.0),
];

const LSRK45: [Stage; 5] = [
    low_storage(0.0, 1432997174477.0 / 9575080441755.0),
    low_storage(-567301805773.0 / 1357537059087.0, 5161836677717.0 / 13612068292357.0),
    low_storage(-2404267990393.0 / 2016746695238.0, 1720146321549.0 / 2090206949498.0),
    low_storage(-3550918686646.0 / 2091501179385.0, 3134564353537.0 / 4481467310338.0),
    low_storage(-1275806237668.0 / 842570457699.0, 2277821191437.0 / 14882151754819.0),
];

impl Integrator {
    #[doc(hidden)]
    pub fn stages(self) -> &'static [Stage] {
        match self {
            Self::Euler => &EULER,
            Self::Rk33 => &RK33,
            Self::Rk44 => &RK44,
            Self::Lsrk45 => &LSRK45,
        }
    }

    /// The time of each stage as a fraction of the step, found by running the stages on du/dt = 1.
    #[doc(hidden)]
    pub fn stage_times(self) -> impl Iterator<Item = f64> {
        self.stages().iter().scan((0.0, 0.0), move |(time, sum), stage| {
            *sum = stage.keep * *sum + stage.weight;
            let base = if self.keeps_u_n() { 0.0 } else { *time };
            Some(std::mem::replace(time, base + stage.from_sum * *sum + stage.from_rate))
        })
    }

    /// The order of accuracy.
    #[doc(hidden)]
    pub fn order(self) -> usize {
        self.stages().len().min(4)
    }

    /// Whether the stages need a third register, for u at the start of the step.
    #[doc(hidden)]
    pub fn keeps_u_n(self) -> bool {
        matches!(self, Self::Rk33 | Self::Rk44)
    }

    /// The number of copies of the state that the stages work on.
    #[doc(hidden)]
    pub fn registers(self) -> usize {
        2 + usize::from(self.keeps_u_n())
    }
}

/// Parses any of the names that a case may give an integrator.
impl FromStr for Integrator {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let names = Self::VARIANTS.iter().map(ToString::to_string).collect_vec();
        let index = choose(name, &names.iter().map(String::as_str).collect_vec());
        index
            .map(|index| Self::VARIANTS[index])
            .map_err(|reason| Error::Input(format!("unknown integrator `{name}`; {reason}")))
    }
}

impl Stage {
    /// The coefficients for kernels, whose sums are of the divergence: `keep`, `weight`, −Δt `from_sum` and −Δt
    /// `from_rate`.
    pub fn for_step(&self, dt: f64) -> [f64; 4] {
        [self.keep, self.weight, -dt * self.from_sum, -dt * self.from_rate]
    }
}

/// The z = λ Δt that an integrator does not amplify.
pub struct StabilityRegion {
    coefficients: Vec<f64>,
}

impl Integrator {
    /// The stability region. It is found by running the stages on polynomials in z, so that it cannot disagree with the
    /// kernels.
    #[doc(hidden)]
    pub fn stability_region(self) -> StabilityRegion {
        let size = self.stages().len() + 1;
        let one = DVector::from_fn(size, |power, _| f64::from(power == 0));
        let (mut u, mut sum) = (one.clone(), DVector::zeros(size));
        for stage in self.stages() {
            let rate = DVector::from_fn(size, |power, _| if power == 0 { 0.0 } else { u[power - 1] });
            sum = stage.keep * sum + stage.weight * &rate;
            u = if self.keeps_u_n() { &one } else { &u } + stage.from_sum * &sum + stage.from_rate * rate;
        }
        StabilityRegion { coefficients: u.data.into() }
    }
}

impl StabilityRegion {
    /// The coefficients of R(z), from the constant term up.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// R(z), the factor that one step applies.
    pub fn amplification(&self, z: Complex<f64>) -> Complex<f64> {
        self.coefficients.iter().rev().fold(Complex::ZERO, |sum, coefficient| sum * z + coefficient)
    }

    /// 1/Δt for the largest step that does not amplify an eigenvalue in the closed left half-plane, but no less than
    /// `at_least`.
    pub fn inverse_step(&self, eigenvalue: Complex<f64>, at_least: f64) -> f64 {
        let size = eigenvalue.norm_sqr().sqrt();
        // Forward Euler's disc only touches the imaginary axis, which bisection would blur.
        if self.coefficients.len() == 2 {
            return (size * size / (2.0 * eigenvalue.re.abs())).max(at_least);
        }
        if size <= at_least || self.amplification(eigenvalue / at_least).norm_sqr() <= 1.0 {
            return at_least;
        }
        // The other regions hold the left half of the unit disc, and each ray leaves them once.
        let (mut inside, mut outside) = (1.0, self.coefficients.len() as f64);
        for _ in 0..40 {
            let middle = (inside + outside) / 2.0;
            let stable = self.amplification(eigenvalue * (middle / size)).norm_sqr() <= 1.0;
            if stable { inside = middle } else { outside = middle }
        }
        (size / inside).max(at_least)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stability_polynomials_are_the_published_ones() {
        let lsrk45 = [1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 200.0];
        for integrator in Integrator::VARIANTS {
            let ours = integrator.stability_region().coefficients;
            assert!(ours.iter().zip(lsrk45).all(|(a, b)| (a - b).abs() < 1e-14), "{integrator}");
        }
    }

    #[test]
    fn each_ray_leaves_the_region_once() {
        for (integrator, degrees) in itertools::iproduct!(&Integrator::VARIANTS[1..], 90..=180) {
            let (region, ray) = (integrator.stability_region(), Complex::cis(f64::from(degrees).to_radians()));
            let edge = region.inverse_step(ray, 0.0).recip();
            for radius in (10..600).map(|i| f64::from(i) / 100.0 + 1e-3) {
                assert_eq!(region.amplification(ray * radius).norm() <= 1.0, radius <= edge, "{integrator} {degrees}°");
            }
        }
        assert!(
            (Integrator::Rk44.stability_region().inverse_step(Complex::I, 0.0).recip() - 8f64.sqrt()).abs() < 1e-10
        );
    }
}
