//! Loops that are written out in full, for the CPU kernels and the formulas that they inline.

/// A loop over axes or variables, or a `long` one over sides, modes or points. It is sure to be unrolled, so that what it
/// indexes can stay in vector registers; the compiler gives up on a loop whose body is long.
///
/// Use it too in a short function that kernels call often. The compiler would unroll a `for` there anew at every call,
/// which slows the build.
#[macro_export]
macro_rules! unrolled {
    ($index:ident < $count:expr => $body:expr) => {
        unrolled!($index < $count => $body, 0 1 2 3 4)
    };
    (long $index:ident < $count:expr => $body:expr) => {
        unrolled!($index < $count => $body, 0 1 2 3 4 5 6 7 8 9 10 11 12)
    };
    ($index:ident < $count:expr => $body:expr, $($value:literal)*) => {{
        const { assert!($count <= [$($value),*].len()) };
        // `identity` keeps the lint for indices out of range away from the copies that are not used.
        $(if const { $value < $count } { let $index: usize = std::convert::identity($value); $body })*
    }};
}
