//! The kinds of boundary of a gas. Each is a [`Description`] and two formulas.
//!
//! The inviscid flux through a boundary is the physical flux of the state that it holds. That state is joined to the inner
//! one by waves that run into the fluid and by no others, as in Dubois, "Partial Riemann problem, boundary conditions and
//! gas dynamics" (2001). So a boundary never alters what is leaving, and the case's Riemann solver plays no part.

mod description;
mod inlets;
mod kind;
mod outlets;
mod point;
#[cfg(test)]
mod tests;
mod viscous;
mod walls;
mod wave_curve;

pub use description::{ChosenBy, Description, Extra, Role, Value, Velocity};
pub use point::{BoundaryPoint, Given};
pub use viscous::{Slopes, ViscousValues};

use super::arithmetic::Arithmetic;
use super::gas::{Fluid, Primitives};

/// Declares [`BoundaryKind`], and its methods that turn to the chosen kind.
macro_rules! boundary_kinds {
    ($($module:ident::$kind:ident,)*) => {
        /// A kind of boundary.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, strum::Display, strum::VariantArray)]
        #[serde(rename_all = "snake_case")]
        #[strum(serialize_all = "snake_case")]
        pub enum BoundaryKind {
            $($kind,)*
        }

        impl BoundaryKind {
            pub fn description(self) -> Description {
                match self {
                    $(Self::$kind => $module::$kind::DESCRIPTION,)*
                }
            }

            /// The state that the boundary holds, whose physical flux passes through it.
            #[inline(always)]
            pub fn state<V: Arithmetic, const D: usize>(
                self,
                fluid: Fluid<V::Parameter>,
                point: BoundaryPoint<V, D>,
            ) -> Primitives<V, D> {
                match self {
                    $(Self::$kind => $module::$kind::state(fluid, point),)*
                }
            }

            /// The common state and the viscous flux.
            #[inline(always)]
            pub fn viscous<V: Arithmetic, const D: usize>(
                self,
                fluid: Fluid<V::Parameter>,
                point: BoundaryPoint<V, D>,
                slopes: Slopes<V, D>,
            ) -> ViscousValues<V, D> {
                match self {
                    $(Self::$kind => $module::$kind::viscous(fluid, point, slopes),)*
                }
            }
        }
    };
}

boundary_kinds! {
    walls::Wall,
    walls::IsothermalWall,
    walls::HeatedWall,
    walls::SlipWall,
    inlets::FarField,
    inlets::Inflow,
    inlets::TotalInflow,
    outlets::Outflow,
    outlets::StaticOutflow,
    inlets::SupersonicInflow,
    outlets::SupersonicOutflow,
}

impl BoundaryKind {
    pub fn is_wall(self) -> bool {
        self.description().role == Role::Wall
    }

    /// Whether the case prescribes any value there.
    pub fn gives_values(self) -> bool {
        !self.description().keys().is_empty()
    }
}
