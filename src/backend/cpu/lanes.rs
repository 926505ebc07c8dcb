//! Vectors whose lanes are neighbouring elements.
//!
//! Kernel code is `#[inline(always)]` throughout: only what is inlined into the dispatched function is compiled for
//! the instruction set chosen at run time.

use crate::backend::real::Real;
use crate::error::{Error, Result};
use fearless_simd::{Level, Select, Simd, SimdBase, SimdFloatElement, SimdMask};

pub(super) type Lanes<S, T> = <T as SimdFloatElement>::Native<S>;

/// The most lanes that any instruction set has.
pub(super) const MAX_LANES: usize = 16;

/// Runs `$body` with `$simd` as the token of `$level`'s instruction set.
///
/// fearless_simd's own dispatch would also build every kernel for SSE4.2, which adds nothing that they use.
macro_rules! with_simd {
    ($level:expr, $simd:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let result = match ($level.as_avx512(), $level.as_avx2(), $level.as_sse2()) {
            (Some($simd), ..) => fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body),
            (_, Some($simd), _) => fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body),
            (.., Some($simd)) => $crate::backend::cpu::lanes::not_inlined(#[inline(always)] || $body),
            _ => unreachable!("every x86-64 processor has SSE2"),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = $crate::backend::cpu::lanes::not_inlined(|| fearless_simd::dispatch!($level, $simd => $body));
        result
    }};
}

/// Gives a kernel a function of its own. Those of the baseline instruction set would otherwise be inlined into one, of a
/// size that takes minutes to compile.
#[inline(never)]
pub(super) fn not_inlined<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

/// Runs `$body` with `$size`, the number of points along an element, as the constant `$name`.
macro_rules! with_size {
    ($size:expr, $name:ident => $body:expr) => {
        with_size!($size, $name => $body, 2 3 4 5 6 7 8 9 10 11 12 13)
    };
    ($size:expr, $name:ident => $body:expr, $($value:literal)*) => {
        match $size {
            $($value => {
                const $name: usize = $value;
                $body
            })*
            _ => unreachable!("a scheme's order is checked when it is built"),
        }
    };
}

pub(super) fn lane_count<T: Real>(level: Level) -> usize {
    fn of<S: Simd, T: Real>(_: S) -> usize {
        Lanes::<S, T>::LEN
    }
    with_simd!(level, simd => of::<_, T>(simd))
}

/// The best that the processor has. `GJFR_SIMD` lowers it, so that narrower kernels can be tested and timed.
pub(super) fn widest_level() -> Result<Level> {
    match std::env::var("GJFR_SIMD").ok().as_deref() {
        None => Ok(Level::new()),
        #[cfg(target_arch = "x86_64")]
        Some("avx2") => Ok(Level::new().as_avx2().map_or(Level::baseline(), Level::Avx2)),
        #[cfg(not(target_arch = "x86_64"))]
        Some("avx2") => Ok(Level::new()),
        Some("baseline") => Ok(Level::baseline()),
        Some(other) => Err(Error::Input(format!("GJFR_SIMD must be avx2 or baseline, not `{other}`"))),
    }
}

pub(super) fn instruction_set(level: Level) -> String {
    format!("{level:?}").split('(').next().unwrap_or_default().to_uppercase()
}

#[inline(always)]
pub(super) fn splat<S: Simd, T: Real>(simd: S, value: T) -> Lanes<S, T> {
    Lanes::<S, T>::splat(simd, value)
}

/// The zero whose addition the compiler may drop.
#[inline(always)]
pub(super) fn zero<S: Simd, T: Real>(simd: S) -> Lanes<S, T> {
    splat(simd, T::of(-0.0))
}

/// The first vector of `values`.
#[inline(always)]
pub(super) fn load<S: Simd, T: Real>(simd: S, values: &[T]) -> Lanes<S, T> {
    Lanes::<S, T>::from_slice(simd, &values[..Lanes::<S, T>::LEN])
}

#[inline(always)]
pub(super) fn store<S: Simd, T: Real>(values: &mut [T], vector: Lanes<S, T>) {
    vector.store_slice(&mut values[..Lanes::<S, T>::LEN]);
}

/// The first `N` vectors of `values`.
#[inline(always)]
pub(super) fn load_block<S: Simd, T: Real, const N: usize>(simd: S, values: &[T]) -> [Lanes<S, T>; N] {
    let block = &values[..N * Lanes::<S, T>::LEN];
    let mut vectors = [zero::<S, T>(simd); N];
    for (n, vector) in vectors.iter_mut().enumerate() {
        *vector = load(simd, &block[n * Lanes::<S, T>::LEN..]);
    }
    vectors
}

#[inline(always)]
pub(super) fn store_block<S: Simd, T: Real, const N: usize>(values: &mut [T], vectors: &[Lanes<S, T>; N]) {
    let block = &mut values[..N * Lanes::<S, T>::LEN];
    for (n, &vector) in vectors.iter().enumerate() {
        store::<S, T>(&mut block[n * Lanes::<S, T>::LEN..], vector);
    }
}

/// Each element's left neighbour's value, given the block before.
#[inline(always)]
pub(super) fn from_left<S: Simd, V: SimdBase<S>>(before: V, values: V) -> V {
    match V::LEN {
        2 => before.slide::<1>(values),
        4 => before.slide::<3>(values),
        8 => before.slide::<7>(values),
        _ => before.slide::<{ MAX_LANES - 1 }>(values),
    }
}

/// Each element's right neighbour's value, given the block after.
#[inline(always)]
pub(super) fn from_right<S: Simd, V: SimdBase<S>>(values: V, after: V) -> V {
    values.slide::<1>(after)
}

/// `values`, but for one lane of `other`.
#[inline(always)]
pub(super) fn with_lane<S: Simd, V: SimdBase<S>>(values: V, lane: usize, other: V) -> V {
    V::Mask::from_bitmask(values.token(), 1 << lane).select(other, values)
}
