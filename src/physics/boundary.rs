//! The boundary conditions of a gas. The twin of `shaders/gas/boundary.wgsl`.
//!
//! They are imposed weakly, as in Witherden, Farrington and Vincent, "PyFR: An open source framework for solving
//! advection–diffusion type problems on streaming architectures" (2014).

use super::arithmetic::{Arithmetic, select};
use super::gas::{Fluid, Primitives, conserved, primitives, sound_speed, viscous_flux, with_primitives};
use super::state::{Gradient, Normal, State, Vector};

choice_of_function! {
    enum BoundaryKind {
        SlipWall => slip_wall,
        ViscousSlipWall => viscous_slip_wall,
        Wall => wall,
        IsothermalWall => isothermal_wall,
        FarField => far_field,
        Inflow => inflow,
        TotalInflow => total_inflow,
        Outflow => outflow,
        SupersonicInflow => supersonic_inflow,
        SupersonicOutflow => supersonic_outflow,
    }
    fn values<const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D>;
}

impl BoundaryKind {
    pub fn is_wall(self) -> bool {
        matches!(self, Self::SlipWall | Self::ViscousSlipWall | Self::Wall | Self::IsothermalWall)
    }

    /// Whether the case prescribes any value there.
    pub fn gives_values(self) -> bool {
        !matches!(self, Self::SlipWall | Self::ViscousSlipWall | Self::SupersonicOutflow)
    }
}

/// What a case prescribes at a flux point. Each kind of boundary uses a part of it. The density, the pressure and
/// the temperature are less the reference's.
#[derive(Clone, Copy)]
pub(crate) struct Given<V, const D: usize> {
    pub density: V,
    pub velocity: Vector<V, D>,
    pub pressure: V,
    pub temperature: V,
}

/// What the fluid has at a flux point on a boundary.
#[derive(Clone, Copy)]
pub(crate) struct BoundaryPoint<V, const D: usize> {
    pub inner: Primitives<V, D>,
    /// Only the viscous flux may depend on it, since the gradient itself is made with the common state.
    pub gradient: Gradient<V, D>,
    /// Of unit length, and out of the fluid.
    pub normal: Vector<V, D>,
    pub given: Given<V, D>,
    /// The τ of the viscous flux.
    pub penalty: f64,
    /// Whether the Riemann solver turns a jump in pressure into a flux of mass. Rusanov's does not.
    pub pressure_moves_mass: bool,
}

/// What a boundary gives in place of a neighbour.
pub(crate) struct BoundaryValues<V, const D: usize> {
    /// For the Riemann solver.
    pub outer: State<V, D>,
    /// For the gradient.
    pub common: State<V, D>,
    /// Out of the fluid, with any penalty.
    pub viscous_flux: State<V, D>,
}

/// The gas slides along the wall, with no friction and no heat flux: the normal velocity is reflected.
#[inline(always)]
fn slip_wall<V: Arithmetic, const D: usize>(_: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    let BoundaryPoint { inner: Primitives { state, .. }, normal, .. } = point;
    let outer = State { momentum: normal.add_to(state.momentum, normal.dot(state.momentum) * -2.0), ..state };
    BoundaryValues { outer, common: outer, viscous_flux: State::all(state.density.zero()) }
}

/// The same, but the wall also takes the normal viscous stress, and the common state has no normal velocity. The two then
/// cancel in the balance of kinetic energy, so this is stable at any viscosity.
#[inline(always)]
fn viscous_slip_wall<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    let BoundaryPoint { inner, gradient, normal, .. } = point;
    let velocity = normal.add_to(inner.velocity, -normal.dot(inner.velocity));
    let common = conserved(fluid, inner.state.density, velocity, inner.gauge_pressure);
    let stress = normal.dot(viscous_flux(fluid, primitives(fluid, common), gradient, normal).momentum);
    let viscous_flux = State { momentum: normal * stress, ..State::all(stress.zero()) };
    BoundaryValues { outer: slip_wall(fluid, point).outer, common, viscous_flux }
}

/// The gas sticks to a wall that has the given velocity, and takes on the gauge `pressure` there. No mass may cross it.
#[inline(always)]
fn no_slip<V: Arithmetic, const D: usize>(
    fluid: Fluid,
    point: BoundaryPoint<V, D>,
    pressure: V,
) -> BoundaryValues<V, D> {
    let BoundaryPoint { inner, gradient, normal, given, .. } = point;
    let outer_pressure = if point.pressure_moves_mass { inner.gauge_pressure } else { pressure };
    let outer = conserved(fluid, inner.state.density, given.velocity * 2.0 - inner.velocity, outer_pressure);
    let common = conserved(fluid, inner.state.density, given.velocity, pressure);
    BoundaryValues { outer, common, viscous_flux: viscous_flux(fluid, primitives(fluid, common), gradient, normal) }
}

/// No heat passes through it.
#[inline(always)]
fn wall<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    no_slip(Fluid { conductivity: 0.0, ..fluid }, point, point.inner.gauge_pressure)
}

#[inline(always)]
fn isothermal_wall<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    let BoundaryPoint { inner, given, .. } = point;
    no_slip(fluid, point, inner.density * given.temperature + inner.state.density * fluid.reference.temperature)
}

/// A boundary that the gas may cross. Its viscous flux is the penalty alone.
#[inline(always)]
fn open<V: Arithmetic, const D: usize>(point: BoundaryPoint<V, D>, outer: State<V, D>) -> BoundaryValues<V, D> {
    BoundaryValues { outer, common: outer, viscous_flux: (point.inner.state - outer) * point.penalty }
}

/// Each Riemann invariant comes from where its wave does, after Jameson and Baker, "Solution of the Euler equations for
/// complex configurations" (1983). The entropy and the tangential velocity come from upstream.
#[inline(always)]
fn far_field<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    let BoundaryPoint { inner, normal, given, .. } = point;
    let state = conserved(fluid, given.density, given.velocity, given.pressure);
    let far = with_primitives(fluid, state, given.velocity, given.pressure);
    let (u_inner, c_inner) = (normal.dot(inner.velocity), sound_speed(fluid, inner));
    let (u_far, c_far) = (normal.dot(far.velocity), sound_speed(fluid, far));
    // All is found from differences, which keep their digits in slow flow.
    let by_density = (inner.state.density - given.density) * far.pressure * far.inv_density;
    let c_jump =
        (inner.gauge_pressure - given.pressure - by_density) * inner.inv_density * fluid.gamma / (c_inner + c_far);
    let enters = u_inner.zero().exceeds(u_inner);
    let upstream = primitives(fluid, State::select(inner.state, far.state, enters));

    // What the velocity and the speed of sound gain on their values upstream, the latter as a fraction.
    let (factor, two) = (2.0 / (fluid.gamma - 1.0), c_far.constant(2.0));
    let invariant_jump = c_jump * factor + select(u_far - u_inner, u_inner - u_far, enters);
    let u_gain = select(two.zero(), invariant_jump * 0.5, c_far.exceeds(u_far.abs()));
    let signed_gain = select(-u_gain / c_inner, u_gain / c_far, enters) * (1.0 / factor);
    let c_gain = signed_gain.max(-two - signed_gain);
    let density_gain = c_gain.power_less_one(factor);
    let pressure_gain = density_gain + (two.constant(1.0) + density_gain) * c_gain * (two + c_gain);
    let density = upstream.state.density + upstream.density * density_gain;
    let pressure = upstream.gauge_pressure + upstream.pressure * pressure_gain;
    open(point, conserved(fluid, density, normal.add_to(upstream.velocity, u_gain), pressure))
}

/// Subsonic: the pressure comes from inside.
#[inline(always)]
fn inflow<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    open(point, conserved(fluid, point.given.density, point.given.velocity, point.inner.gauge_pressure))
}

/// The gas expands isentropically from a reservoir, at most to the speed of sound. The given pressure and temperature are
/// the reservoir's, and the given velocity is only a direction.
///
/// The outer state shares the outgoing sound wave, p + ρc v·n, with the inner one. Were it to share p alone, its speed would
/// answer a change in pressure 1/M times as strongly as sound does, and no usual step would be stable below Mach 0.2.
#[inline(always)]
fn total_inflow<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    let BoundaryPoint { inner, gradient, normal, given, .. } = point;
    let (reference, exponent) = (fluid.reference, (fluid.gamma - 1.0) / fluid.gamma);
    let total_pressure = given.pressure.plus_reference(reference.pressure);
    let total_temperature = given.temperature.plus_reference(reference.temperature);
    let direction = given.velocity * (total_pressure.constant(1.0) / given.velocity.dot(given.velocity).sqrt());

    // `square` is that of the speed which the gas would have at the inner pressure. Sharing the sound wave then gives
    // the quadratic s² + 2bs = q for its speed s.
    let expansion = (inner.gauge_pressure - given.pressure) / total_pressure;
    let square = expansion.power_less_one(exponent) * total_temperature * (-2.0 / exponent);
    let sound = sound_speed(fluid, inner);
    let q = (square - sound * normal.dot(inner.velocity) * 2.0).max(sound.zero());
    let b = sound * normal.dot(direction).abs();
    let sonic = (total_temperature * (2.0 * fluid.gamma / (fluid.gamma + 1.0))).sqrt();
    let speed = (q / (b + (b * b + q).sqrt())).min(sonic);

    let cooling = speed * speed * (exponent / 2.0);
    let pressure = given.pressure + total_pressure * (-cooling / total_temperature).power_less_one(1.0 / exponent);
    let temperature = given.temperature - cooling;
    let density = (pressure - temperature * reference.density) / (total_temperature - cooling);
    let values = open(point, conserved(fluid, density, direction * speed, pressure));
    let stresses = viscous_flux(fluid, primitives(fluid, values.outer), gradient, normal);
    BoundaryValues { viscous_flux: values.viscous_flux + stresses, ..values }
}

/// Subsonic: only the pressure is given.
#[inline(always)]
fn outflow<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    open(point, conserved(fluid, point.inner.state.density, point.inner.velocity, point.given.pressure))
}

#[inline(always)]
fn supersonic_inflow<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    open(point, conserved(fluid, point.given.density, point.given.velocity, point.given.pressure))
}

#[inline(always)]
fn supersonic_outflow<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    let BoundaryPoint { inner, gradient, normal, .. } = point;
    BoundaryValues {
        outer: inner.state,
        common: inner.state,
        viscous_flux: viscous_flux(fluid, inner, gradient, normal),
    }
}
