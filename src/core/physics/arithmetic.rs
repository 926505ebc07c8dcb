//! The one trait that formulas are written against.

use std::ops::{Add, BitAnd, Div, Mul, Neg, Sub};

/// A real number, or a SIMD vector of them. Constants go on the right: `(a + b) * 0.5`.
pub trait Arithmetic:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Mul<f64, Output = Self>
{
    /// The result of a comparison.
    type Condition: Copy + BitAnd<Output = Self::Condition>;

    /// `value`, as a number of the same kind as this one.
    fn constant(self, value: f64) -> Self;

    /// `self` × `factor` + `term`, rounded once where the processor can.
    fn mul_add(self, factor: Self, term: Self) -> Self;

    fn sqrt(self) -> Self;

    /// (1 + `self`)ᵃ − 1, with all its digits where `self` is small. It is slow.
    fn power_less_one(self, exponent: f64) -> Self;

    /// The sum with a member of the [`Reference`](super::Reference). Vectors in double precision need none, and skip it.
    fn plus_reference(self, value: f64) -> Self;

    fn abs(self) -> Self;

    fn min(self, other: Self) -> Self;

    fn max(self, other: Self) -> Self;

    /// False if either is NaN.
    fn exceeds(self, other: Self) -> Self::Condition;

    /// See [`select`].
    fn choose(condition: Self::Condition, then: Self, otherwise: Self) -> Self;

    /// Whether it holds for the number, or in any lane of the vector.
    fn any(condition: Self::Condition) -> bool;

    /// Negative zero, whose addition the compiler may drop.
    #[inline]
    fn zero(self) -> Self {
        self.constant(-0.0)
    }
}

/// With its arguments in the order of WGSL's `select`.
#[inline(always)]
pub fn select<V: Arithmetic>(otherwise: V, then: V, condition: V::Condition) -> V {
    V::choose(condition, then, otherwise)
}

impl Arithmetic for f64 {
    type Condition = bool;

    fn constant(self, value: f64) -> Self {
        value
    }

    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    fn sqrt(self) -> Self {
        self.sqrt()
    }

    fn power_less_one(self, exponent: f64) -> Self {
        (self.ln_1p() * exponent).exp_m1()
    }

    fn plus_reference(self, value: f64) -> Self {
        self + value
    }

    fn abs(self) -> Self {
        self.abs()
    }

    fn min(self, other: Self) -> Self {
        self.min(other)
    }

    fn max(self, other: Self) -> Self {
        self.max(other)
    }

    fn exceeds(self, other: Self) -> bool {
        self > other
    }

    fn choose(condition: bool, then: Self, otherwise: Self) -> Self {
        if condition { then } else { otherwise }
    }

    fn any(condition: bool) -> bool {
        condition
    }
}
