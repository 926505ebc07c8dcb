//! Numbers that carry a derivative: the forward mode of automatic differentiation (Griewank and Walther, "Evaluating
//! Derivatives", 2008).

use super::arithmetic::Arithmetic;
use super::traced::Traced;
use bytemuck::{Pod, Zeroable};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A value, and its derivative along one direction.
///
/// At a corner of `abs`, `min` or `max` the derivative is the mean of those on the two sides. A formula that adds the
/// positive and the negative part of a number is then right at zero too, where a gas at rest puts it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Pod, Zeroable)]
#[repr(C)]
pub struct Dual {
    pub value: f64,
    pub derivative: f64,
}

impl Dual {
    #[inline]
    pub fn new(value: f64, derivative: f64) -> Self {
        Self { value, derivative }
    }

    /// The chain rule, for a function that has this `value` and this `slope` here. A constant stays one, even where the
    /// slope is infinite.
    #[inline]
    pub fn through(self, value: f64, slope: f64) -> Self {
        Self::new(value, if self.derivative == 0.0 { 0.0 } else { slope * self.derivative })
    }
}

impl From<Dual> for f64 {
    #[inline]
    fn from(dual: Dual) -> Self {
        dual.value
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident: |$a:ident, $b:ident| $derivative:expr;)*) => {$(
        impl $operator for Dual {
            type Output = Self;

            #[inline]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                Self::new($a.value.$method($b.value), $derivative)
            }
        }
    )*};
}

operators! {
    Add add: |a, b| a.derivative + b.derivative;
    Sub sub: |a, b| a.derivative - b.derivative;
    Mul mul: |a, b| a.derivative * b.value + a.value * b.derivative;
    Div div: |a, b| (a.derivative - a.value / b.value * b.derivative) / b.value;
}

impl Mul<f64> for Dual {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::new(self.value * factor, self.derivative * factor)
    }
}

impl Neg for Dual {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.value, -self.derivative)
    }
}

impl Traced for Dual {}

impl Arithmetic for Dual {
    type Condition = bool;
    type Parameter = f64;

    #[inline]
    fn constant(self, value: impl Into<f64>) -> Self {
        Self::new(value.into(), 0.0)
    }

    #[inline]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.through(root, 0.5 / root)
    }

    fn ln_1p(self) -> Self {
        self.through(self.value.ln_1p(), (1.0 + self.value).recip())
    }

    fn power_less_one(self, exponent: f64) -> Self {
        self.through(self.value.power_less_one(exponent), exponent * (1.0 + self.value).powf(exponent - 1.0))
    }

    #[inline]
    fn plus_reference(self, value: f64) -> Self {
        Self::new(self.value + value, self.derivative)
    }

    fn abs(self) -> Self {
        self.max(-self)
    }

    fn min(self, other: Self) -> Self {
        -(-self).max(-other)
    }

    fn max(self, other: Self) -> Self {
        if self.value == other.value {
            return Self::new(self.value, self.derivative.midpoint(other.derivative));
        }
        if self.value > other.value { self } else { other }
    }

    #[inline]
    fn exceeds(self, other: Self) -> bool {
        self.value > other.value
    }

    #[inline]
    fn choose(condition: bool, then: Self, otherwise: Self) -> Self {
        if condition { then } else { otherwise }
    }
}
