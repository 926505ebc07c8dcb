//! How a kind of boundary is declared.

/// Declares a kind of boundary: the formula of the state that it holds, that of its viscous terms, and its
/// [`Description`](super::Description). The list in `mod.rs` then registers it.
macro_rules! boundary_kind {
    ($(#[$comment:meta])* $kind:ident { state: $state:ident, viscous: $viscous:ident, $($description:tt)* }) => {
        $(#[$comment])*
        pub(super) struct $kind;

        impl $kind {
            pub const DESCRIPTION: Description = Description { $($description)* };

            #[inline(always)]
            pub fn state<V: Arithmetic, const D: usize>(
                fluid: Fluid<V::Parameter>,
                point: BoundaryPoint<V, D>,
            ) -> Primitives<V, D> {
                $state(fluid, point)
            }

            #[inline(always)]
            pub fn viscous<V: Arithmetic, const D: usize>(
                fluid: Fluid<V::Parameter>,
                point: BoundaryPoint<V, D>,
                slopes: Slopes<V, D>,
            ) -> ViscousValues<V, D> {
                $viscous(fluid, point, slopes)
            }
        }
    };
}

pub(super) use boundary_kind;
