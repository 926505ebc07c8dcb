//! The traits that formulas are written against.

use super::traced::{Signature, Traced};
use std::ops::{Add, BitAnd, Div, Mul, Neg, Sub};

/// A real number as a formula sees it. Constants go on the right: `(a + b) * 0.5`.
///
/// The instances are `f64`, a [number with a derivative](super::Dual), the CPU's SIMD vector, and the GPU's symbol, which
/// writes WGSL.
pub trait Arithmetic:
    Traced
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Mul<f64, Output = Self>
    + Mul<<Self as Arithmetic>::Parameter, Output = Self>
{
    /// The result of a comparison.
    type Condition: Condition;

    /// A number that is the same at every point of a run, such as γ.
    type Parameter: Parameter;

    /// Whether this instance writes code rather than computes.
    const WRITES_CODE: bool = false;

    /// `value`, as a number of the same kind as this one.
    fn constant(self, value: impl Into<Self::Parameter>) -> Self;

    /// `self` × `factor` + `term`, rounded once where the processor can.
    fn mul_add(self, factor: Self, term: Self) -> Self;

    fn sqrt(self) -> Self;

    /// ln(1 + `self`), with all its digits where `self` is small.
    fn ln_1p(self) -> Self;

    /// (1 + `self`)ᵃ − 1, with all its digits where `self` is small. It is slow.
    fn power_less_one(self, exponent: Self::Parameter) -> Self;

    /// The sum with a member of the [`Reference`](super::Reference). Kernels in double precision need none, and skip it.
    fn plus_reference(self, value: Self::Parameter) -> Self;

    fn abs(self) -> Self;

    fn min(self, other: Self) -> Self;

    fn max(self, other: Self) -> Self;

    /// `self` > `other`, which is false if either is NaN.
    fn exceeds(self, other: Self) -> Self::Condition;

    /// See [`select`].
    fn choose(condition: Self::Condition, then: Self, otherwise: Self) -> Self;

    /// Negative zero, whose addition the compiler may drop.
    #[inline]
    fn zero(self) -> Self {
        self.constant(-0.0)
    }

    /// `#[formula]` passes each call through here, if the instance writes code.
    fn call<A: Traced, R: Traced>(_signature: Signature<'_>, arguments: A, body: impl FnOnce(A) -> R) -> R {
        body(arguments)
    }

    /// `#[formula]` tells such an instance the name that a `let` has given to a value.
    fn name(_name: &'static str, _value: impl Traced) {}
}

/// Chooses lane by lane, after both values have been evaluated. The arguments are in the order of WGSL's `select`.
#[inline(always)]
pub fn select<V: Arithmetic>(otherwise: V, then: V, condition: V::Condition) -> V {
    V::choose(condition, then, otherwise)
}

/// The result of a comparison. Its two methods are the only branches and loops that may depend on a formula's numbers.
pub trait Condition: Traced + BitAnd<Output = Self> {
    /// Skips `then`, and returns `otherwise`, unless the condition holds in some lane. `then` must be right for all lanes,
    /// so it ends in a [`select`] unless the lanes that fail the condition come to no harm.
    fn if_any<T: Traced>(self, otherwise: T, then: impl FnOnce() -> T) -> T;

    /// Applies `step` at most so many `times`, until the condition that it returns holds in no lane.
    fn repeat<T: Traced>(times: usize, first: T, step: impl Fn(T) -> (T, Self)) -> T;
}

/// A [`Condition`] whose value is at hand.
pub trait Mask: Traced + BitAnd<Output = Self> {
    /// Whether it holds for the number, or in any lane of the vector.
    fn any(self) -> bool;
}

impl<M: Mask> Condition for M {
    #[inline(always)]
    fn if_any<T: Traced>(self, otherwise: T, then: impl FnOnce() -> T) -> T {
        if self.any() { then() } else { otherwise }
    }

    #[inline(always)]
    fn repeat<T: Traced>(times: usize, first: T, step: impl Fn(T) -> (T, Self)) -> T {
        let mut value = first;
        for _ in 0..times {
            let goes_on;
            (value, goes_on) = step(value);
            if !goes_on.any() {
                break;
            }
        }
        value
    }
}

/// A number that is the same at every point of a run. It is an `f64` but in WGSL, where it stays a variable so that the
/// runs of a sweep can share a shader.
pub trait Parameter:
    Traced
    + From<f64>
    + Add<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    #[inline(always)]
    fn recip(self) -> Self {
        Self::from(1.0) / self
    }

    fn max(self, other: Self) -> Self;
}

impl Parameter for f64 {
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.max(other)
    }
}

impl Mask for bool {
    #[inline]
    fn any(self) -> bool {
        self
    }
}

impl Arithmetic for f64 {
    type Condition = bool;
    type Parameter = f64;

    #[inline]
    fn constant(self, value: impl Into<f64>) -> Self {
        value.into()
    }

    #[inline]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    #[inline]
    fn sqrt(self) -> Self {
        self.sqrt()
    }

    #[inline]
    fn ln_1p(self) -> Self {
        self.ln_1p()
    }

    #[inline]
    fn power_less_one(self, exponent: f64) -> Self {
        (self.ln_1p() * exponent).exp_m1()
    }

    #[inline]
    fn plus_reference(self, value: f64) -> Self {
        self + value
    }

    #[inline]
    fn abs(self) -> Self {
        self.abs()
    }

    #[inline]
    fn min(self, other: Self) -> Self {
        self.min(other)
    }

    #[inline]
    fn max(self, other: Self) -> Self {
        self.max(other)
    }

    #[inline]
    fn exceeds(self, other: Self) -> bool {
        self > other
    }

    #[inline]
    fn choose(condition: bool, then: Self, otherwise: Self) -> Self {
        if condition { then } else { otherwise }
    }
}
