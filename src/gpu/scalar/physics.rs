//! The formulas that the scalar kernel calls, as WGSL.

use crate::wgsl::{self, Constant, Dialect, Symbol};
use gjfr_core::physics::adaptation::Sensor;
use gjfr_core::physics::capturing::{Roughness, increment};
use gjfr_core::physics::{BurgersFlux, Signature, advection, burgers};

/// The formulas for Burgers' equation with this `flux`, or for advection. They act on each component of a `Lanes`.
pub(super) fn write(flux: Option<BurgersFlux>) -> String {
    wgsl::write(Dialect { number: "Lanes", constructors: &[], has_reference: false }, || {
        // Only the types of the arguments matter.
        let (number, constant) = (Symbol::from(0.0), Constant::from(0.0));
        Sensor { lower: constant, slope: constant, floor: constant, speed_squared: constant }.weight([number; 2]);
        let Some(flux) = flux else {
            advection(number, number, number, number);
            return;
        };
        burgers(number, number);
        BurgersFlux::Godunov.common_flux(number, number, number);
        let signature = Signature { name: "burgers_common_flux", arguments: &["left", "right", "mean"], comment: "" };
        wgsl::function(signature, (number, number, number), |(left, right, mean)| flux.common_flux(left, right, mean));
        Roughness::new(number, [number; 2]).with(number, [number; 2]).alpha(number, [number; 2]);
        increment(number, number, number);
    })
}
