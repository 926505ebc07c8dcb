//! SIMD vectors whose lanes are neighbouring elements.
//!
//! A method of one or two instructions is only `#[inline]`. The compiler then simplifies it once, and not in every kernel,
//! which shortens the build. Any longer one must be `#[inline(always)]`; see [`super::dispatch`].

use crate::shuffle::Shuffle;
use fearless_simd::{Bytes, ExtractToken, Select, Simd, SimdBase, SimdFloat, SimdFloatElement, SimdMask};
use gjfr_core::backend::Precision;
use gjfr_core::backend::real::Real;
use gjfr_core::physics::{Arithmetic, Dual, Mask, Traced, select};
use std::ops::{Add, BitAnd, Div, Mul, Neg, Sub};

/// The most lanes that any instruction set has.
pub(super) const MAX_LANES: usize = 16;

/// Enough square roots to bring any positive number close to one.
const MOST_ROOTS: usize = 14;

/// Enough halvings to make any exponent small whose power is finite.
const MOST_HALVINGS: u32 = 14;

/// 1/1!, 1/2!, … 1/10!
const INVERSE_FACTORIALS: [f64; 10] = {
    let (mut values, mut n) = ([1.0; 10], 1);
    while n < values.len() {
        values[n] = values[n - 1] / (n + 1) as f64;
        n += 1;
    }
    values
};

/// A number that the processor has vectors of.
pub(super) trait SimdReal: Real + SimdFloatElement {}

impl SimdReal for f32 {}

impl SimdReal for f64 {}

/// Proof that the processor has an instruction set.
pub(super) trait InstructionSet: Copy {
    /// Runs a `kernel` that is compiled for it.
    fn compile<R>(self, kernel: impl FnOnce() -> R) -> R;
}

impl<S: Simd> InstructionSet for S {
    #[inline(always)]
    fn compile<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.vectorize(kernel)
    }
}

/// What kernels need of a vector, beyond arithmetic. One type stands for both the instruction set and the precision.
pub(super) trait Lanes: Arithmetic<Parameter = f64, Condition: Mask> {
    type Simd: InstructionSet;
    type Scalar: Real;
    const LEN: usize;
    /// Whether kernels are unrolled for the usual orders. An x86-64 processor without AVX2 is too rare to repay the
    /// build.
    const IS_UNROLLED: bool = !cfg!(target_arch = "x86_64") || Self::LEN * size_of::<Self::Scalar>() > 16;

    /// Whether the lanes carry derivatives. Such kernels find only a right-hand side, and take no steps.
    const DIFFERENTIATES: bool = false;

    fn simd(self) -> Self::Simd;

    /// One lane's number with its derivative, which is zero unless the lanes carry one.
    fn to_dual(value: Self::Scalar) -> Dual {
        Dual::new(value.into(), 0.0)
    }

    fn from_dual(dual: Dual) -> Self::Scalar {
        Self::Scalar::of(dual.value)
    }

    /// Whether a condition holds in any lane.
    #[inline]
    fn any(condition: Self::Condition) -> bool {
        condition.any()
    }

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

    /// `self`, but for the lanes that a `shuffle` takes from `other`.
    fn with_lanes(self, other: Self, shuffle: &Shuffle) -> Self;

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
pub(super) struct Native<S: Simd, T: SimdReal>(T::Native<S>);

/// The result of comparing two such vectors.
#[derive(Clone, Copy)]
pub(super) struct NativeMask<S: Simd, T: SimdReal>(<T::Native<S> as SimdBase<S>>::Mask);

impl<S: Simd, T: SimdReal> Traced for Native<S, T> {}

impl<S: Simd, T: SimdReal> Traced for NativeMask<S, T> {}

impl<S: Simd, T: SimdReal> BitAnd for NativeMask<S, T> {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl<S: Simd, T: SimdReal> Mask for NativeMask<S, T> {
    #[inline]
    fn any(self) -> bool {
        self.0.any_true()
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd, T: SimdReal> $operator for Native<S, T> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd, T: SimdReal> Mul<f64> for Native<S, T> {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        self.scale(T::of(factor))
    }
}

impl<S: Simd, T: SimdReal> Neg for Native<S, T> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd, T: SimdReal> Arithmetic for Native<S, T> {
    type Condition = NativeMask<S, T>;
    type Parameter = f64;

    #[inline]
    fn constant(self, value: impl Into<f64>) -> Self {
        Self::of(self.simd(), value.into())
    }

    #[inline]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0.mul_add(factor.0, term.0))
    }

    #[inline]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    /// Vector units have no logarithm. Each square root halves it, until the series of 2 artanh(x / (2 + x)) is short.
    #[inline(always)]
    fn ln_1p(self) -> Self {
        let (one, mut x, mut scale) = (self.constant(1.0), self, self.constant(2.0));
        for _ in 0..MOST_ROOTS {
            let is_large = x.abs().exceeds(self.constant(0.18));
            if !is_large.any() {
                break;
            }
            (x, scale) = (select(x, x / (one + (one + x).sqrt()), is_large), select(scale, scale + scale, is_large));
        }
        // The ratio is below 0.1, so each term gives two digits.
        let terms = if T::PRECISION == Precision::F32 { 4 } else { 8 };
        let coefficient = |term: u32| 1.0 / f64::from(2 * term + 1);
        let ratio = x / (one + one + x);
        let (square, mut series) = (ratio * ratio, one.zero());
        // The terms go in pairs, which halves the chain of operations that wait for each other.
        for term in (0..terms).step_by(2).rev() {
            let pair = square.mul_add(self.constant(coefficient(term + 1)), self.constant(coefficient(term)));
            series = if term + 2 == terms { pair } else { series.mul_add(square * square, pair) };
        }
        series * (ratio * scale)
    }

    /// It is eʸ − 1, with y the exponent times the logarithm. y is halved until the series is short, and each halving is
    /// then undone by e²ʸ − 1 = (eʸ − 1)(eʸ + 1).
    #[inline(always)]
    fn power_less_one(self, exponent: f64) -> Self {
        let (one, mut y, mut halvings) = (self.constant(1.0), self.ln_1p() * exponent, self.zero());
        let mut most_halvings = 0;
        while most_halvings < MOST_HALVINGS {
            let is_large = y.abs().exceeds(self.constant(0.125));
            if !is_large.any() {
                break;
            }
            (y, halvings) = (select(y, y * 0.5, is_large), select(halvings, halvings + one, is_large));
            most_halvings += 1;
        }
        let terms = if T::PRECISION == Precision::F32 { 6 } else { 10 };
        let (square, mut series) = (y * y, one.zero());
        for term in (0..terms).step_by(2).rev() {
            let pair = y.mul_add(self.constant(INVERSE_FACTORIALS[term + 1]), self.constant(INVERSE_FACTORIALS[term]));
            series = if term + 2 == terms { pair } else { series.mul_add(square, pair) };
        }
        let mut growth = series * y;
        for halving in 0..most_halvings {
            growth = select(growth, growth.mul_add(growth, growth + growth), halvings.exceeds(self.constant(halving)));
        }
        growth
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
        NativeMask(self.0.simd_gt(other.0))
    }

    #[inline]
    fn choose(condition: Self::Condition, then: Self, otherwise: Self) -> Self {
        Self(condition.0.select(then.0, otherwise.0))
    }
}

impl<S: Simd, T: SimdReal> Lanes for Native<S, T> {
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
        NativeMask(self.0.simd_le(other.0))
    }

    #[inline]
    fn condition(simd: S, bits: u64) -> Self::Condition {
        NativeMask(SimdMask::from_bitmask(simd, bits))
    }

    #[inline]
    fn bits(condition: Self::Condition) -> u64 {
        condition.0.to_bitmask()
    }

    #[inline(always)]
    fn with_lanes(self, other: Self, shuffle: &Shuffle) -> Self {
        Self(Bytes::from_bytes(shuffle.apply(self.0.to_bytes(), other.0.to_bytes())))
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

/// The instruction set of kernels that have one lane.
#[derive(Clone, Copy)]
pub(super) struct NoVectors;

impl InstructionSet for NoVectors {
    #[inline(always)]
    fn compile<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}

/// One lane that carries a derivative.
impl Lanes for Dual {
    type Simd = NoVectors;
    type Scalar = Self;
    const LEN: usize = 1;
    const IS_UNROLLED: bool = false;
    const DIFFERENTIATES: bool = true;

    #[inline]
    fn simd(self) -> NoVectors {
        NoVectors
    }

    #[inline]
    fn to_dual(value: Self) -> Self {
        value
    }

    #[inline]
    fn from_dual(dual: Self) -> Self {
        dual
    }

    #[inline]
    fn splat(_: NoVectors, value: Self) -> Self {
        value
    }

    #[inline]
    fn load(_: NoVectors, values: &[Self]) -> Self {
        values[0]
    }

    #[inline]
    fn store(self, values: &mut [Self]) {
        values[0] = self;
    }

    #[inline]
    fn lane(self, _: usize) -> Self {
        self
    }

    #[inline]
    fn is_at_most(self, other: Self) -> bool {
        self.value <= other.value
    }

    #[inline]
    fn condition(_: NoVectors, bits: u64) -> bool {
        bits & 1 == 1
    }

    #[inline]
    fn bits(condition: bool) -> u64 {
        condition.into()
    }

    #[inline]
    fn with_lanes(self, other: Self, _: &Shuffle) -> Self {
        other
    }

    #[inline]
    fn left_neighbours(self, before: Self) -> Self {
        before
    }

    #[inline]
    fn right_neighbours(self, after: Self) -> Self {
        after
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fearless_simd::Level;

    #[test]
    fn a_vector_has_the_logarithm_of_the_standard_library() {
        fn check<V: Lanes>(simd: V::Simd, x: f64) {
            let (vector, epsilon) = (V::of(simd, x).with_lane(0, V::of(simd, 3.0)), V::Scalar::PRECISION.epsilon());
            for lane in 0..2 {
                let [x, found]: [f64; 2] = [vector, vector.ln_1p()].map(|values| values.lane(lane).into());
                assert!((found / x.ln_1p() - 1.0).abs() < 3.0 * epsilon, "{x}");
            }
        }
        for x in [-0.9, -0.179, -0.17, 1e-30, 1e-5, 0.17, 0.19, 1.0, 1e3, 1e30] {
            with_simd!(Level::new(), simd => check::<Native<_, f64>>(simd, x));
            with_simd!(Level::new(), simd => check::<Native<_, f32>>(simd, x));
        }
        with_simd!(Level::new(), simd => check::<Native<_, f64>>(simd, 1e100));
    }

    /// The other lanes need more halvings or fewer, and must not change a bit.
    #[test]
    fn a_vector_has_the_powers_of_the_standard_library() {
        fn check<V: Lanes>(simd: V::Simd, x: f64, exponent: f64) {
            let (alone, epsilon) = (V::of(simd, x), V::Scalar::PRECISION.epsilon());
            let [x, found]: [f64; 2] = [alone, alone.power_less_one(exponent)].map(|values| values.lane(1).into());
            // Round-off in the logarithm grows with the logarithm of the power.
            let condition = (x.ln_1p() * exponent).max(1.0);
            assert!((found / x.power_less_one(exponent) - 1.0).abs() < 6.0 * epsilon * condition, "{x}, {exponent}");
            for other in [1e-9, 50.0] {
                let beside: f64 = alone.with_lane(0, V::of(simd, other)).power_less_one(exponent).lane(1).into();
                assert_eq!(beside, found);
            }
        }
        let bases = [-0.99, -0.5, -0.1, -1e-7, 1e-30, 1e-3, 0.035, 0.17, 1.0, 30.0, 1e4];
        for (x, exponent) in itertools::iproduct!(bases, [-3.5, 1.0 / 7.0, 1.0 / 1.4, 3.5, 7.0]) {
            with_simd!(Level::new(), simd => check::<Native<_, f64>>(simd, x, exponent));
            with_simd!(Level::new(), simd => check::<Native<_, f32>>(simd, x, exponent));
        }
    }
}
