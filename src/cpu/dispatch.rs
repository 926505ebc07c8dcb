//! Chooses among the compiled copies of a kernel: by instruction set, and by order.
//!
//! Kernel code is `#[inline(always)]` throughout: only what is inlined into [`vectorised`] is compiled for the
//! instruction set chosen at run time. Each use of that macro is a copy to build, for every type that reaches it.

use super::lanes::{Lanes, Native, SimdReal};
use fearless_simd::Level;
use gjfr_core::error::{Error, Result};

/// Evaluates `$body` with `$simd` as the token of `$level`'s instruction set.
///
/// fearless_simd's own dispatch would also build every kernel for SSE4.2, which adds nothing that they use.
macro_rules! with_simd {
    ($level:expr, $simd:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let result = match ($level.as_avx512(), $level.as_avx2(), $level.as_sse2()) {
            (Some($simd), ..) => $body,
            (_, Some($simd), _) => $body,
            (.., Some($simd)) => $body,
            _ => unreachable!("every x86-64 processor has SSE2"),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!($level, $simd => $body);
        result
    }};
}

/// Compiles `$body` as a function of its own, for the instruction set of `$simd`.
///
/// Without `not_inlined`, the kernels for the baseline instruction set would merge into one function that takes minutes
/// to compile. It is declared at each use, so that each module's kernels can be compiled by another thread.
macro_rules! vectorised {
    ($simd:expr => $body:expr) => {{
        #[inline(never)]
        fn not_inlined<S: $crate::lanes::InstructionSet, R>(simd: S, kernel: impl FnOnce() -> R) -> R {
            simd.compile(kernel)
        }
        not_inlined(
            $simd,
            #[inline(always)]
            || {
                $crate::dispatch::align_stack();
                $body
            },
        )
    }};
}

/// The compiler aligns a function's stack only for its variables. Vectors that it spills would straddle cache lines.
#[inline(always)]
pub(super) fn align_stack() {
    #[repr(align(64))]
    struct CacheLine(#[expect(dead_code, reason = "only its place matters")] u8);
    std::hint::black_box(&mut CacheLine(0));
}

/// Evaluates `$body` with the constant `$name` equal to `$size` if that is listed, and `$lanes` has unrolled kernels.
/// Otherwise evaluates `$general`. With `if $is_wanted`, `$body` is compiled only if that constant is true.
macro_rules! with_size {
    ($lanes:ty, $size:expr, $name:ident in $values:tt => $body:expr, else $general:expr) => {
        with_size!($lanes, $size, $name in $values if true => $body, else $general)
    };
    ($lanes:ty, $size:expr, $name:ident in [$($value:literal)*] if $is_wanted:expr => $body:expr, else $general:expr) => {
        match $size {
            $($value if const { <$lanes>::IS_UNROLLED && $is_wanted } => {
                const $name: usize = $value;
                $body
            })*
            _ => $general,
        }
    };
}

pub(super) fn lane_count<T: SimdReal>(level: Level) -> usize {
    fn of<V: Lanes>(_: V::Simd) -> usize {
        V::LEN
    }
    with_simd!(level, simd => of::<Native<_, T>>(simd))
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
