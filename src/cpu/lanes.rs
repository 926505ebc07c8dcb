//! SIMD vectors whose lanes are neighbouring elements.
//!
//! A method of one or two instructions is only `#[inline]`. The compiler then simplifies it once, and not in every kernel,
//! which shortens the build. Any longer one must be `#[inline(always)]`; see [`super::dispatch`].

use fearless_simd::{ExtractToken, Select, Simd, SimdBase, SimdFloat, SimdMask};
use gjfr_core::backend::real::Real;
use gjfr_core::physics::Arithmetic;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The most lanes that any instruction set has.
pub(super) const MAX_LANES: usize = 16;

/// What kernels need of a vector, beyond arithmetic. One type stands for both the instruction set and the precision.
pub(super) trait Lanes: Arithmetic {
    /// Proof that the processor has the instruction set.
    type Simd: Simd;
    type Scalar: Real;
    const LEN: usize;
    /// Whether kernels are unrolled for the usual orders. An x86-64 processor without AVX2 is too rare to repay the
    /// build.
    const IS_UNROLLED: bool = !cfg!(target_arch = "x86_64") || Self::LEN * size_of::<Self::Scalar>() > 16;

    fn simd(self) -> Self::Simd;

    fn splat(simd: Self::Simd, value: Self::Scalar) -> Self;

    /// The first vector of `values`.
    fn load(simd: Self::Simd, values: &[Self::Scalar]) -> Self;

    fn store(self, values: &mut [Self::Scalar]);

    fn lane(self, index: usize) -> Self::Scalar;

    /// False if either is NaN.
    fn is_at_most(self, other: Self) -> Self::Condition;

    /// True in the lanes whose bits are set.
    fn condition(simd: Self::Simd, bits: u64) -> Self::Condition;

    fn bits(condition: Self::Condition) -> u64;

    /// Each element's left neighbour's value, given the vector before this one.
    fn left_neighbours(self, before: Self) -> Self;

    /// Each element's right neighbour's value, given the vector after this one.
    fn right_neighbours(self, after: Self) -> Self;

    #[inline]
    fn of(simd: Self::Simd, value: f64) -> Self {
        Self::splat(simd, Self::Scalar::of(value))
    }

    #[inline]
    fn scale(self, factor: Self::Scalar) -> Self {
        self * Self::splat(self.simd(), factor)
    }

    /// `self` × `factor` + `term`.
    #[inline]
    fn scale_add(self, factor: Self::Scalar, term: Self) -> Self {
        self.mul_add(Self::splat(self.simd(), factor), term)
    }

    /// `self`, but for one lane of `other`.
    #[inline(always)]
    fn with_lane(self, lane: usize, other: Self) -> Self {
        Self::choose(Self::condition(self.simd(), 1 << lane), other, self)
    }

    /// The first `N` vectors of `values`.
    #[inline(always)]
    fn load_array<const N: usize>(simd: Self::Simd, values: &[Self::Scalar]) -> [Self; N] {
        let (values, mut vectors) = (&values[..N * Self::LEN], [Self::of(simd, 0.0); N]);
        unrolled!(long n < N => vectors[n] = Self::load(simd, &values[n * Self::LEN..]));
        vectors
    }

    #[inline(always)]
    fn store_array(vectors: &[Self], values: &mut [Self::Scalar]) {
        let values = &mut values[..vectors.len() * Self::LEN];
        for (n, vector) in vectors.iter().enumerate() {
            vector.store(&mut values[n * Self::LEN..]);
        }
    }
}

/// The widest vector of `T` that the instruction set `S` has.
#[derive(Clone, Copy)]
pub(super) struct Native<S: Simd, T: Real>(T::Native<S>);

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd, T: Real> $operator for Native<S, T> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd, T: Real> Mul<f64> for Native<S, T> {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        self.scale(T::of(factor))
    }
}

impl<S: Simd, T: Real> Neg for Native<S, T> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd, T: Real> Arithmetic for Native<S, T> {
    type Condition = <T::Native<S> as SimdBase<S>>::Mask;

    #[inline]
    fn constant(self, value: f64) -> Self {
        Self::of(self.simd(), value)
    }

    #[inline]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0.mul_add(factor.0, term.0))
    }

    #[inline]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    #[inline(always)]
    fn power_less_one(self, exponent: f64) -> Self {
        let mut values = [T::default(); MAX_LANES];
        self.store(&mut values);
        for value in &mut values[..Self::LEN] {
            *value = T::of(f64::power_less_one((*value).into(), exponent));
        }
        Self::load(self.simd(), &values)
    }

    #[inline]
    fn plus_reference(self, value: f64) -> Self {
        if const { T::STORES_ABOUT_A_REFERENCE } { self + self.constant(value) } else { self }
    }

    #[inline]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }

    #[inline]
    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    #[inline]
    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[inline]
    fn exceeds(self, other: Self) -> Self::Condition {
        self.0.simd_gt(other.0)
    }

    #[inline]
    fn choose(condition: Self::Condition, then: Self, otherwise: Self) -> Self {
        Self(condition.select(then.0, otherwise.0))
    }

    #[inline]
    fn any(condition: Self::Condition) -> bool {
        condition.any_true()
    }
}

impl<S: Simd, T: Real> Lanes for Native<S, T> {
    type Simd = S;
    type Scalar = T;
    const LEN: usize = <T::Native<S>>::LEN;

    #[inline]
    fn simd(self) -> S {
        self.0.token()
    }

    #[inline]
    fn splat(simd: S, value: T) -> Self {
        Self(SimdBase::splat(simd, value))
    }

    #[inline]
    fn load(simd: S, values: &[T]) -> Self {
        Self(SimdBase::from_slice(simd, &values[..Self::LEN]))
    }

    #[inline]
    fn store(self, values: &mut [T]) {
        self.0.store_slice(&mut values[..Self::LEN]);
    }

    #[inline(always)]
    fn lane(self, index: usize) -> T {
        // Indexing the vector itself makes the compiler hold that lane apart from the others throughout a kernel.
        let mut values = [T::default(); MAX_LANES];
        self.store(&mut values);
        values[index]
    }

    #[inline]
    fn is_at_most(self, other: Self) -> Self::Condition {
        self.0.simd_le(other.0)
    }

    #[inline]
    fn condition(simd: S, bits: u64) -> Self::Condition {
        SimdMask::from_bitmask(simd, bits)
    }

    #[inline]
    fn bits(condition: Self::Condition) -> u64 {
        condition.to_bitmask()
    }

    #[inline]
    fn left_neighbours(self, before: Self) -> Self {
        Self(match const { Self::LEN } {
            2 => before.0.slide::<1>(self.0),
            4 => before.0.slide::<3>(self.0),
            8 => before.0.slide::<7>(self.0),
            _ => before.0.slide::<{ MAX_LANES - 1 }>(self.0),
        })
    }

    #[inline]
    fn right_neighbours(self, after: Self) -> Self {
        Self(self.0.slide::<1>(after.0))
    }
}
