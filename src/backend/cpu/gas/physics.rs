//! Pointwise physics of an ideal gas in `D` dimensions. The twin of `shaders/gas/physics.wgsl` and `shaders/gas/flux`.

use crate::backend::real::Real;
use crate::problem::{Gas, GasFlux};
use fearless_simd::{Select, Simd, SimdFloat, SimdInto};

pub(super) const MAX_VARIABLES: usize = 5;

/// ρ, ρv and E; or their flux, or their derivative along an axis.
#[derive(Clone, Copy)]
pub(super) struct State<V, const D: usize> {
    pub mass: V,
    pub momentum: [V; D],
    pub energy: V,
}

impl<V: Copy, const D: usize> State<V, D> {
    #[inline(always)]
    pub fn all(value: V) -> Self {
        Self { mass: value, momentum: [value; D], energy: value }
    }

    /// In the order of the arrays. In two dimensions the energy also fills the last place.
    #[inline(always)]
    pub fn variables(self) -> [V; MAX_VARIABLES] {
        let mut variables = [self.energy; MAX_VARIABLES];
        variables[0] = self.mass;
        variables[1..=D].copy_from_slice(&self.momentum);
        variables
    }

    /// With the first axis and `axis` exchanged.
    #[inline(always)]
    fn turned(mut self, axis: usize) -> Self {
        self.momentum.swap(0, axis);
        self
    }

    /// Combines two states variable by variable.
    #[inline(always)]
    fn with(mut self, other: Self, combine: impl Fn(V, V) -> V) -> Self {
        (self.mass, self.energy) = (combine(self.mass, other.mass), combine(self.energy, other.energy));
        for i in 0..D {
            self.momentum[i] = combine(self.momentum[i], other.momentum[i]);
        }
        self
    }

    /// `self` + `weight` × `other`.
    #[inline(always)]
    pub fn plus<S: Simd>(self, other: Self, weight: impl SimdInto<V, S>) -> Self
    where
        V: SimdFloat<S>,
    {
        let weight = weight.simd_into(self.mass.token());
        self.with(
            other,
            #[inline(always)]
            |a, b| b.mul_add(weight, a),
        )
    }

    #[inline(always)]
    pub fn minus<S: Simd>(self, other: Self) -> Self
    where
        V: SimdFloat<S>,
    {
        self.with(
            other,
            #[inline(always)]
            |a, b| a - b,
        )
    }

    #[inline(always)]
    pub fn times<S: Simd>(self, weight: V::Element) -> Self
    where
        V: SimdFloat<S>,
    {
        self.with(
            self,
            #[inline(always)]
            |a, _| a * weight,
        )
    }
}

/// What follows from a state.
#[derive(Clone, Copy)]
pub(super) struct Point<V, const D: usize> {
    state: State<V, D>,
    /// 1/ρ
    volume: V,
    velocity: [V; D],
    pressure: V,
}

impl<V: Copy, const D: usize> Point<V, D> {
    #[inline(always)]
    fn turned(mut self, axis: usize) -> Self {
        self.velocity.swap(0, axis);
        Self { state: self.state.turned(axis), ..self }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Fluid<T> {
    gamma: T,
    viscosity: T,
    conductivity: T,
    flux: GasFlux,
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

    /// The common inviscid flux through a face normal to `axis`. Each choice sees that as the first axis.
    #[inline(always)]
    pub fn riemann<S: Simd, V: SimdFloat<S, Element = T>, const D: usize>(
        self,
        minus: Point<V, D>,
        plus: Point<V, D>,
        axis: usize,
    ) -> State<V, D> {
        let (minus, plus) = (&minus.turned(axis), &plus.turned(axis));
        let flux = match self.flux {
            GasFlux::Rusanov => self.rusanov(minus, plus),
            GasFlux::Hllc => self.hllc(minus, plus),
        };
        flux.turned(axis)
    }

    /// With the wave speed of the mean state, as in PyFR.
    #[inline(always)]
    fn rusanov<S: Simd, V: SimdFloat<S, Element = T>, const D: usize>(
        self,
        minus: &Point<V, D>,
        plus: &Point<V, D>,
    ) -> State<V, D> {
        let sound = ((minus.pressure + plus.pressure) * self.gamma / (minus.state.mass + plus.state.mass)).sqrt();
        let speed = (minus.velocity[0] + plus.velocity[0]).abs().mul_add(T::of(0.5), sound);
        let sum = inviscid_flux(minus, 0).plus(inviscid_flux(plus, 0), T::of(1.0));
        sum.with(
            minus.state.minus(plus.state),
            #[inline(always)]
            |sum, jump| speed.mul_add(jump, sum) * T::of(0.5),
        )
    }

    /// Toro, Spruce and Speares's flux, with Davis's wave speeds.
    #[inline(always)]
    fn hllc<S: Simd, V: SimdFloat<S, Element = T>, const D: usize>(
        self,
        minus: &Point<V, D>,
        plus: &Point<V, D>,
    ) -> State<V, D> {
        let zero = V::splat(minus.volume.token(), T::default());
        let sounds =
            [(minus.pressure * minus.volume * self.gamma).sqrt(), (plus.pressure * plus.volume * self.gamma).sqrt()];
        let left = (minus.velocity[0] - sounds[0]).min(plus.velocity[0] - sounds[1]);
        let right = (minus.velocity[0] + sounds[0]).max(plus.velocity[0] + sounds[1]);
        let flows = [minus.state.mass * (left - minus.velocity[0]), plus.state.mass * (right - plus.velocity[0])];
        let contact = (plus.pressure - minus.pressure + flows[0] * minus.velocity[0] - flows[1] * plus.velocity[0])
            / (flows[0] - flows[1]);

        // Only the side that the contact moves away from matters.
        let from_left = contact.simd_ge(zero);
        let side = self.point(minus.state.with(
            plus.state,
            #[inline(always)]
            |a, b| from_left.select(a, b),
        ));
        let (wave, flow) = (from_left.select(left, right), from_left.select(flows[0], flows[1]));
        let mut star = State { mass: flow / (wave - contact), momentum: side.velocity, energy: zero };
        star.momentum[0] = contact;
        star.energy = star.mass
            * (side.state.energy * side.volume + (contact - side.velocity[0]) * (contact + side.pressure / flow));
        for component in &mut star.momentum {
            *component *= star.mass;
        }
        let crossing = from_left.select(left.min(zero), right.max(zero));
        inviscid_flux(&side, 0).with(
            star.minus(side.state),
            #[inline(always)]
            |flux, jump| crossing.mul_add(jump, flux),
        )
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
