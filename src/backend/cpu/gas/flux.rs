//! The Riemann solvers. Each is the twin of a file in `shaders/gas/flux`.

use super::physics::{Fluid, Point, inviscid_flux};
use super::state::State;
use crate::backend::real::Real;
use crate::problem::GasFlux;
use fearless_simd::{Select, Simd, SimdFloat};

impl<V: Copy, const D: usize> Point<V, D> {
    #[inline(always)]
    fn turned(mut self, axis: usize) -> Self {
        self.velocity.swap(0, axis);
        Self { state: self.state.turned(axis), ..self }
    }
}

impl<T: Real> Fluid<T> {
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
        let (half, pressure) = (T::of(0.5), (minus.pressure + plus.pressure) * T::of(0.5));
        let half_sound = (pressure * (self.gamma * half) / (minus.state.mass + plus.state.mass)).sqrt();
        let halves = [minus.velocity[0] * half, plus.velocity[0] * half];
        let half_speed = (halves[0] + halves[1]).abs().mul_add(half, half_sound);
        // The pressure's part of the mean flux, and then each state as it is both carried and diffused.
        let mut flux = State::all(V::splat(pressure.token(), T::of(-0.0)));
        (flux.momentum[0], flux.energy) = (pressure, minus.pressure.mul_add(halves[0], plus.pressure * halves[1]));
        flux.plus(minus.state, halves[0] + half_speed).plus(plus.state, halves[1] - half_speed)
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
