//! The formulas that the gas kernels call, as WGSL.

use super::variant::{Pass, Variant};
use crate::wgsl::{self, Constant, Dialect, Symbol};
use gjfr_core::backend::Precision;
use gjfr_core::physics::adaptation::Sensor;
use gjfr_core::physics::boundary::ViscousValues;
use gjfr_core::physics::capturing::{self, Roughness};
use gjfr_core::physics::monitoring::{self, Scales};
use gjfr_core::physics::tracer::{self, TracerConstants, TracerOnBoundary};
use gjfr_core::physics::{self, BoundaryKind, BoundaryPoint, Fluid, Given, Reference, Signature, Slopes};
use gjfr_core::physics::{State, Sutherland, carbuncle};

/// The formulas for a pass of a variant of the kernels, on a mesh with these kinds of boundary.
pub(super) fn write(variant: Variant, pass: Pass, kinds: &[BoundaryKind]) -> String {
    let constructors = &[("State", "state_of"), ("Vector", "vector_of")];
    let dialect = Dialect { number: "Real", constructors, has_reference: variant.precision == Precision::F32 };
    wgsl::write(dialect, || match variant.dimensions {
        1 => call_formulas::<1>(variant, pass, kinds),
        2 => call_formulas::<2>(variant, pass, kinds),
        _ => call_formulas::<3>(variant, pass, kinds),
    })
}

/// Calls each formula once. Only the types of the arguments matter.
fn call_formulas<const D: usize>(variant: Variant, pass: Pass, kinds: &[BoundaryKind]) {
    let (number, constant) = (Symbol::from(0.0), Constant::from(0.0));
    let fluid = Fluid {
        gamma: constant,
        viscosity: constant,
        conductivity: constant,
        sutherland: variant.has_sutherland.then_some(Sutherland { reference: constant, constant }),
        reference: Reference { density: constant, energy: constant, pressure: constant, temperature: constant },
    };
    let state = State::<Symbol, D>::all(number);
    let (gas, vector, gradient) = (physics::primitives(fluid, state), state.momentum, [state; D]);

    physics::is_physical(state);
    physics::inviscid_flux(gas, vector);
    physics::viscous_flux(fluid, gas, gradient, vector);
    physics::wave_speeds(fluid, gas);
    let signature = Signature { name: "common_flux", arguments: &["fluid", "left", "right", "normal"], comment: "" };
    wgsl::function(signature, (fluid, gas, gas, vector), |(fluid, left, right, normal)| {
        variant.flux.common_flux(fluid, left, right, normal)
    });

    for kind in kinds {
        let given = Given { density: number, velocity: vector, pressure: number, temperature: number, extra: number };
        let point = BoundaryPoint { inner: gas, normal: vector, given, damps: variant.flux.damps() };
        let signature = Signature { name: &format!("{kind}_state"), arguments: &["fluid", "point"], comment: "" };
        wgsl::function(signature, (fluid, point), |(fluid, point)| kind.state(fluid, point));
        let arguments = &["fluid", "point", "slopes"];
        let signature = Signature { name: &format!("{kind}_viscous"), arguments, comment: "" };
        let slopes = Slopes { gradient, penalty: number };
        wgsl::function(signature, (fluid, point, slopes), |(fluid, point, slopes)| kind.viscous(fluid, point, slopes));
    }
    let scales = Scales { density: constant, pressure: constant, length: constant };
    monitoring::gradient_integrands(fluid, scales, gas, gradient);
    if pass == Pass::Measure {
        monitoring::flow_integrands(fluid, scales, gas);
        monitoring::boundary_flux(vector, gas, ViscousValues { held: gas, flux: state });
        let departure = monitoring::departure(number, number, number);
        monitoring::next_covariance(number, number, departure, departure);
    }
    if variant.stabilisation.is_split {
        let values = physics::point_values(gas);
        physics::two_point_flux(physics::log_means(fluid, values, values), values, values, vector);
    }
    if variant.stabilisation.captures_shocks {
        Roughness::new(number, [number; 2]).with(number, [number; 2]).gas_alpha([number; 2]);
        capturing::is_safe_trace(state, number, number);
        capturing::from_primitive_state(fluid, capturing::primitive_state(gas));
        capturing::increments(state, state, number);
        capturing::positive_share(state, state);
        carbuncle::strength_on_edge(state, state, number);
        carbuncle::least_alphas([number; D]);
        variant.flux.blended_with_rusanov(number, fluid, gas, gas, vector);
    }
    if variant.adapts {
        let sensor = Sensor { lower: constant, slope: constant, floor: constant, speed_squared: constant };
        sensor.weight([sensor.square(state); 2]);
    }
    if variant.tracers > 0 {
        let constants = TracerConstants { diffusivity: constant, lowest: constant, highest: constant, slack: constant };
        let on_boundary = TracerOnBoundary { inner: number, given: number, is_held: number };
        tracer::common_tracer_flux(constants, number, number, number, number);
        tracer::two_point_tracer_flux(number, number, number);
        on_boundary.diffusion(constants, on_boundary.concentration(), number);
        tracer::outer_share(number, number, tracer::diffusing_density(number, number));
        tracer::is_plausible(constants, number);
        tracer::bounded_diffusion(constants, number, number, number, number);
        tracer::is_out_of_bounds(constants, number);
        tracer::scaled_towards_mean(number, number, number, tracer::bounded_share(constants, number, number, number));
    }
}
