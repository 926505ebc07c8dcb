//! Vectors, normals and the state of a gas in `D` dimensions, with their arithmetic.

use super::arithmetic::{Arithmetic, select};
use super::traced::{Traced, Tree};
use gjfr_macros::Traced;
use std::ops::{Add, Mul, Sub};

/// The most variables that a flow has: ρ, ρv and E in three dimensions.
pub const MAX_FLOW_VARIABLES: usize = 5;

#[derive(Clone, Copy, Debug)]
pub struct Vector<V, const D: usize>(pub [V; D]);

impl<V: Traced, const D: usize> Traced for Vector<V, D> {
    fn tree(self) -> Tree {
        Tree::Structure("Vector", ["x", "y", "z"].into_iter().zip(self.0.map(V::tree)).collect())
    }

    fn rebuilt(self, tree: &Tree) -> Self {
        Self(self.0.rebuilt(tree))
    }
}

/// The flow's conserved variables ρ, ρv and E; or their flux, or their derivative along an axis.
#[derive(Clone, Copy, Debug, Traced)]
pub struct State<V, const D: usize> {
    pub density: V,
    pub momentum: Vector<V, D>,
    pub energy: V,
}

/// The derivatives of a state along x, y and z.
pub type Gradient<V, const D: usize> = [State<V, D>; D];

/// The direction of a flux: any [`Vector`], or an [`Axis`], with which the compiler drops the other components.
pub trait Normal<V, const D: usize>: Traced {
    fn dot(self, vector: Vector<V, D>) -> V;

    /// `vector` + `factor` × the normal.
    fn add_to(self, vector: Vector<V, D>, factor: V) -> Vector<V, D>;

    /// The `gradient`, with `slope` added to its derivative along the normal, which must be of unit length.
    fn add_slope(self, gradient: Gradient<V, D>, slope: State<V, D>) -> Gradient<V, D>;
}

/// The unit vector along x, y or z.
#[derive(Clone, Copy)]
pub struct Axis(pub usize);

impl Traced for Axis {}

impl<V: Arithmetic, const D: usize> Normal<V, D> for Axis {
    #[inline(always)]
    fn dot(self, vector: Vector<V, D>) -> V {
        vector.0[self.0]
    }

    #[inline(always)]
    fn add_to(self, mut vector: Vector<V, D>, factor: V) -> Vector<V, D> {
        vector.0[self.0] = vector.0[self.0] + factor;
        vector
    }

    #[inline(always)]
    fn add_slope(self, mut gradient: Gradient<V, D>, slope: State<V, D>) -> Gradient<V, D> {
        gradient[self.0] = gradient[self.0] + slope;
        gradient
    }
}

impl<V: Arithmetic, const D: usize> Normal<V, D> for Vector<V, D> {
    #[inline(always)]
    fn dot(self, vector: Self) -> V {
        let mut sum = self.0[0] * vector.0[0];
        unrolled!(i < D - 1 => sum = self.0[i + 1].mul_add(vector.0[i + 1], sum));
        sum
    }

    #[inline(always)]
    fn add_to(self, mut vector: Self, factor: V) -> Self {
        unrolled!(i < D => vector.0[i] = self.0[i].mul_add(factor, vector.0[i]));
        vector
    }

    #[inline(always)]
    fn add_slope(self, mut gradient: Gradient<V, D>, slope: State<V, D>) -> Gradient<V, D> {
        unrolled!(i < D => gradient[i] = slope.mul_add(self.0[i], gradient[i]));
        gradient
    }
}

impl<V: Arithmetic, const D: usize> State<V, D> {
    /// The state with every variable equal to `value`.
    #[inline(always)]
    pub fn all(value: V) -> Self {
        Self { density: value, momentum: Vector([value; D]), energy: value }
    }

    /// The variables in the order of the arrays. In two dimensions the energy also fills the last place.
    #[inline(always)]
    pub fn variables(self) -> [V; MAX_FLOW_VARIABLES] {
        let mut variables = [self.energy; MAX_FLOW_VARIABLES];
        variables[0] = self.density;
        unrolled!(i < D => variables[1 + i] = self.momentum.0[i]);
        variables
    }

    /// The inverse of [`variables`](Self::variables).
    #[inline(always)]
    pub fn from_variables(variables: [V; MAX_FLOW_VARIABLES]) -> Self {
        let mut state = Self { energy: variables[D + 1], ..Self::all(variables[0]) };
        unrolled!(i < D => state.momentum.0[i] = variables[1 + i]);
        state
    }

    /// `self` × `factor` + `term`.
    #[inline(always)]
    pub fn mul_add(self, factor: V, term: Self) -> Self {
        Self {
            density: self.density.mul_add(factor, term.density),
            momentum: self.momentum.add_to(term.momentum, factor),
            energy: self.energy.mul_add(factor, term.energy),
        }
    }

    /// See [`select`].
    #[inline(always)]
    pub fn select(otherwise: Self, mut then: Self, condition: V::Condition) -> Self {
        then.density = select(otherwise.density, then.density, condition);
        unrolled!(i < D => then.momentum.0[i] = select(otherwise.momentum.0[i], then.momentum.0[i], condition));
        then.energy = select(otherwise.energy, then.energy, condition);
        then
    }
}

/// Implements an operator between two vectors, and between two states, component by component.
macro_rules! by_component {
    ($operator:ident, $method:ident) => {
        impl<V: Arithmetic, const D: usize> $operator for Vector<V, D> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                unrolled!(i < D => self.0[i] = self.0[i].$method(other.0[i]));
                self
            }
        }

        impl<V: Arithmetic, const D: usize> $operator for State<V, D> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self {
                    density: self.density.$method(other.density),
                    momentum: self.momentum.$method(other.momentum),
                    energy: self.energy.$method(other.energy),
                }
            }
        }
    };
}

by_component!(Add, add);
by_component!(Sub, sub);

impl<V: Copy + Mul<F, Output = V>, F: Copy, const D: usize> Mul<F> for Vector<V, D> {
    type Output = Self;

    #[inline(always)]
    fn mul(mut self, factor: F) -> Self {
        unrolled!(i < D => self.0[i] = self.0[i] * factor);
        self
    }
}

impl<V: Copy + Mul<F, Output = V>, F: Copy, const D: usize> Mul<F> for State<V, D> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: F) -> Self {
        Self { density: self.density * factor, momentum: self.momentum * factor, energy: self.energy * factor }
    }
}
