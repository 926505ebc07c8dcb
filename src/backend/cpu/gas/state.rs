//! The variables of a gas at a point, and arithmetic on all of them at once.

use fearless_simd::{Simd, SimdFloat, SimdInto};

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
    pub fn turned(mut self, axis: usize) -> Self {
        self.momentum.swap(0, axis);
        self
    }

    /// Combines two states variable by variable.
    #[inline(always)]
    pub fn with(mut self, other: Self, combine: impl Fn(V, V) -> V) -> Self {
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
