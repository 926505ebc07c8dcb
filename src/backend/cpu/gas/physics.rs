//! Pointwise physics of an ideal gas in `D` dimensions. The twin of `shaders/gas/physics.wgsl`.

use super::state::State;
use crate::backend::real::Real;
use crate::problem::{Gas, GasFlux};
use fearless_simd::{Simd, SimdFloat};

/// What follows from a state.
#[derive(Clone, Copy)]
pub(super) struct Point<V, const D: usize> {
    pub state: State<V, D>,
    /// 1/ρ
    pub volume: V,
    pub velocity: [V; D],
    pub pressure: V,
}

#[derive(Clone, Copy)]
pub(super) struct Fluid<T> {
    pub gamma: T,
    viscosity: T,
    conductivity: T,
    pub flux: GasFlux,
}

impl<T: Real> Fluid<T> {
    pub fn of(gas: &Gas) -> Self {
        Self {
            gamma: T::of(gas.gamma),
            viscosity: T::of(gas.viscosity),
            conductivity: T::of(gas.conductivity()),
            flux: gas.flux,
        }
    }

    #[inline(always)]
    pub fn point<S: Simd, V: SimdFloat<S, Element = T>, const D: usize>(self, state: State<V, D>) -> Point<V, D> {
        let volume = V::splat(state.mass.token(), T::of(1.0)) / state.mass;
        let mut velocity = state.momentum;
        for component in &mut velocity {
            *component *= volume;
        }
        let pressure = dot(velocity, state.momentum).mul_add(T::of(-0.5), state.energy) * (self.gamma - T::of(1.0));
        Point { state, volume, velocity, pressure }
    }

    /// The flux along each axis that viscosity and heat conduction add, from the gradient of the conserved variables.
    #[inline(always)]
    pub fn viscous_flux<S: Simd, V: SimdFloat<S, Element = T>, const D: usize>(
        self,
        point: &Point<V, D>,
        gradient: &[State<V, D>; D],
    ) -> [State<V, D>; D] {
        let Point { state, volume, velocity, .. } = *point;
        let zero = V::splat(volume.token(), T::of(-0.0));
        // ρ ∂vᵢ/∂xⱼ, by j and i
        let (mut shear, mut expansion) = ([velocity; D], zero);
        for j in 0..D {
            for i in 0..D {
                shear[j][i] = (-velocity[i]).mul_add(gradient[j].mass, gradient[j].momentum[i]);
            }
            expansion += shear[j][j];
        }
        let mut flux = [State::all(zero); D];
        for j in 0..D {
            for i in 0..D {
                let strain = if i == j {
                    expansion.mul_add(T::of(-2.0 / 3.0), shear[j][j] + shear[j][j])
                } else {
                    shear[j][i] + shear[i][j]
                };
                flux[j].momentum[i] = strain * (volume * -self.viscosity);
            }
            let heat = (-state.energy * volume).mul_add(gradient[j].mass, gradient[j].energy) - dot(velocity, shear[j]);
            flux[j].energy = heat.mul_add(volume * -self.conductivity, dot(velocity, flux[j].momentum));
        }
        flux
    }
}

#[inline(always)]
fn dot<S: Simd, V: SimdFloat<S>, const D: usize>(a: [V; D], b: [V; D]) -> V {
    let mut sum = a[0] * b[0];
    for i in 1..D {
        sum = a[i].mul_add(b[i], sum);
    }
    sum
}

#[inline(always)]
pub(super) fn inviscid_flux<S: Simd, V: SimdFloat<S>, const D: usize>(point: &Point<V, D>, axis: usize) -> State<V, D> {
    let Point { state, velocity, pressure, .. } = *point;
    let mut momentum = state.momentum;
    for component in &mut momentum {
        *component *= velocity[axis];
    }
    momentum[axis] += pressure;
    State { mass: state.momentum[axis], momentum, energy: (state.energy + pressure) * velocity[axis] }
}

/// The lanes whose density and pressure are positive. NaN is not.
#[inline(always)]
pub(super) fn is_physical<S: Simd, V: SimdFloat<S, Element: Real>, const D: usize>(state: State<V, D>) -> V::Mask {
    let twice_internal = (state.mass + state.mass).mul_sub(state.energy, dot(state.momentum, state.momentum));
    state.mass.simd_gt(V::Element::default()) & twice_internal.simd_gt(V::Element::default())
}
