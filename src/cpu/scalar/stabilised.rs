//! Burgers' inviscid term in split form, or with shock capturing. The twin of `shaders/scalar/stabilised.wgsl`.
//!
//! Both work on the values at the solution points, where the other kernels work on modes.

use crate::lanes::Lanes;
use gjfr_core::physics::capturing::{Roughness, increment};
use gjfr_core::physics::{BurgersFlux, burgers};
use gjfr_core::problem::{Scalar, row};
use gjfr_core::scheme::{MAX_SIZE, NodalOperators, Reconstruction, Subcells};
use nalgebra::DMatrix;

pub(super) struct StabilisedBurgers {
    pub flux: BurgersFlux,
    pub mean: f64,
    pub to_values: DMatrix<f64>,
    operators: NodalOperators,
    /// What the second scheme of an adaptive correction has more in its lift.
    lift_change: DMatrix<f64>,
    /// D, in the split form.
    differentiation: Option<DMatrix<f64>>,
    /// The subcells, with shock capturing.
    subcells: Option<Subcells>,
    inv_amplitude: f64,
}

/// What a block of elements has of its own.
#[derive(Clone, Copy)]
pub(super) struct Nodal<V> {
    values: [V; MAX_SIZE],
    /// α.
    weight: V,
    pub traces: [V; 2],
}

impl StabilisedBurgers {
    pub fn new(problem: &Scalar, flux: BurgersFlux) -> Self {
        let (scheme, stabilisation) = (&problem.scheme, problem.stabilisation);
        let second = problem.adaptation.as_ref().map_or(scheme, |adaptation| &adaptation.second);
        Self {
            flux,
            mean: problem.bounds.offset,
            to_values: scheme.solution_points().to_values,
            operators: scheme.nodal_operators(),
            lift_change: second.nodal_operators().lift - scheme.nodal_operators().lift,
            differentiation: stabilisation.is_split.then(|| scheme.differentiation()),
            subcells: stabilisation.captures_shocks.then(|| scheme.subcells()),
            inv_amplitude: problem.inv_amplitude(),
        }
    }

    /// The rows of coefficients that an equation with a source has. The source is the last of them.
    pub fn rows(&self) -> usize {
        row::POINTS + 3 * self.to_values.nrows()
    }

    /// The values at the points of the block that starts `modes`.
    #[inline(always)]
    pub fn nodal<V: Lanes>(&self, simd: V::Simd, modes: &[V::Scalar]) -> Nodal<V> {
        let (size, zero) = (self.to_values.nrows(), V::of(simd, 0.0));
        let (mut values, mut traces, mut weight) = ([zero; MAX_SIZE], [zero; 2], zero);
        for (n, mode) in modes.chunks_exact(V::LEN).take(size).enumerate() {
            let mode = V::load(simd, mode);
            for (value, &entry) in values.iter_mut().zip(&self.to_values.as_slice()[n * size..][..size]) {
                *value = *value + mode * entry;
            }
            traces = [if n % 2 == 0 { traces[0] + mode } else { traces[0] - mode }, traces[1] + mode];
        }
        if let Some(subcells) = &self.subcells {
            let weights = |i: usize| [zero.constant(subcells.modes[i][0]), zero.constant(subcells.modes[i][1])];
            let mut roughness = Roughness::new(values[0], weights(0));
            for (i, &value) in values[..size].iter().enumerate().skip(1) {
                roughness = roughness.with(value, weights(i));
            }
            let tolerances = [zero.constant(subcells.tolerances[0]), zero.constant(subcells.tolerances[1])];
            weight = roughness.alpha(zero.constant(self.inv_amplitude), tolerances);
            traces = [
                (values[0] - traces[0]).mul_add(weight, traces[0]),
                (values[size - 1] - traces[1]).mul_add(weight, traces[1]),
            ];
        }
        Nodal { values, weight, traces }
    }

    /// d/dζ of the flux at the solution points, given the `common` flux at both ends and any `theta`.
    #[inline(always)]
    pub fn divergence<V: Lanes>(
        &self,
        Nodal { values, weight, .. }: &Nodal<V>,
        common: [V; 2],
        theta: Option<V>,
    ) -> [V; MAX_SIZE] {
        let (NodalOperators { interior, lift, to_faces }, mean) = (&self.operators, weight.constant(self.mean));
        let (size, mut divergence) = (interior.nrows(), *values);
        for i in 0..size {
            divergence[i] = common[0] * lift[(i, 0)] + common[1] * lift[(i, 1)];
            for j in 0..size {
                divergence[i] = divergence[i] + burgers(values[j], mean) * interior[(i, j)];
                // 2f#(a, b) = f(a) + f(b) − (a − b)²/6, and the rows of D add up to zero.
                if let Some(differentiation) = &self.differentiation {
                    let difference = values[i] - values[j];
                    divergence[i] = divergence[i] - difference * difference * (differentiation[(i, j)] / 6.0);
                }
            }
        }
        if let Some(theta) = theta {
            let mut jumps = common;
            for j in 0..size {
                let flux = burgers(values[j], mean);
                jumps = [jumps[0] - flux * to_faces[(0, j)], jumps[1] - flux * to_faces[(1, j)]];
            }
            for (i, divergence) in divergence[..size].iter_mut().enumerate() {
                let change = jumps[0] * self.lift_change[(i, 0)] + jumps[1] * self.lift_change[(i, 1)];
                *divergence = change.mul_add(theta, *divergence);
            }
        }
        let Some(subcells) = self.subcells.as_ref().filter(|_| V::any(weight.exceeds(weight.zero()))) else {
            return divergence;
        };
        let mut lower = common[0];
        for (i, width) in subcells.widths.iter().enumerate() {
            let upper = match subcells.faces.get(i) {
                Some(sides) => subcell_flux(values, i, sides, mean),
                None => common[1],
            };
            divergence[i] = ((upper - lower) * width.recip() - divergence[i]).mul_add(*weight, divergence[i]);
            lower = upper;
        }
        divergence
    }
}

/// Godunov's flux between two subcells, from limited slopes.
#[inline(always)]
fn subcell_flux<V: Lanes>(values: &[V], face: usize, sides: &[Reconstruction; 2], mean: V) -> V {
    let mut increments = [values[face + 1] - values[face]; 2];
    for (across, &Reconstruction { beside, ratio, reach }) in increments.iter_mut().zip(sides) {
        *across = increment(*across, (values[beside + 1] - values[beside]) * ratio, mean.constant(reach));
    }
    BurgersFlux::Godunov.common_flux(values[face] + increments[0], values[face + 1] - increments[1], mean)
}
