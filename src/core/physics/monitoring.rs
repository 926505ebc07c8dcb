//! What the monitors take of a gas at one point, and the update of its running averages.

use super::arithmetic::{Arithmetic, Parameter};
use super::boundary::ViscousValues;
use super::gas::{Fluid, Primitives, viscosity_ratio};
use super::state::{Gradient, Normal, State, Vector};
use gjfr_macros::{Traced, formula};

/// The least that a ratio less one may be under a logarithm. It is the last number of f32 above −1.
const LEAST_EXCESS: f64 = -1.0 + 1.0 / (1 << 24) as f64;

/// A density, a pressure and a length that suit the case. Integrals are taken in these units, so that f32 can hold them.
#[derive(Clone, Copy, Debug, Traced)]
pub struct Scales<P = f64> {
    pub density: P,
    pub pressure: P,
    pub length: P,
}

/// ρ|v|²/2; ρ(γ ln ρ − ln p), with ρ and p over their scales; and the square of the Mach number.
#[formula]
pub fn flow_integrands<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    scales: Scales<V::Parameter>,
    gas: Primitives<V, D>,
) -> [V; 3] {
    let twice_kinetic = gas.velocity.dot(gas.state.momentum);
    let of_density = log_ratio(gas.state.density, fluid.reference.density, scales.density);
    let of_pressure = log_ratio(gas.gauge_pressure, fluid.reference.pressure, scales.pressure);
    let entropy = gas.density * (of_density * fluid.gamma - of_pressure);
    [twice_kinetic * 0.5, entropy, twice_kinetic / (gas.pressure * fluid.gamma)]
}

/// ln((`gauge` + `reference`) / `scale`). It keeps the digits of a small gauge value if the scale is the reference.
#[formula]
fn log_ratio<V: Arithmetic>(gauge: V, reference: V::Parameter, scale: V::Parameter) -> V {
    let excess = (gauge + gauge.constant(reference + -scale)) * scale.recip();
    excess.max(gauge.constant(LEAST_EXCESS)).ln_1p()
}

/// ρ|ω|²/2, and the work τ : ∇v of the viscous stress over the case's viscosity. Both are times the square of the length scale.
#[formula]
pub fn gradient_integrands<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    scales: Scales<V::Parameter>,
    gas: Primitives<V, D>,
    gradient: Gradient<V, D>,
) -> [V; 2] {
    let (factor, zero) = (gas.inv_density * scales.length, gas.density.zero());
    // ∂v/∂xⱼ
    let mut shear = [gas.velocity; D];
    for j in 0..D {
        shear[j] = gas.velocity.add_to(gradient[j].momentum, -gradient[j].density) * factor;
    }
    let (mut expansion, mut stretching, mut straining, mut turning) = (zero, zero, zero, zero);
    for i in 0..D {
        expansion = expansion + shear[i].0[i];
        stretching = shear[i].0[i].mul_add(shear[i].0[i], stretching);
        for j in 0..i {
            let (sum, difference) = (shear[i].0[j] + shear[j].0[i], shear[i].0[j] - shear[j].0[i]);
            (straining, turning) = (sum.mul_add(sum, straining), difference.mul_add(difference, turning));
        }
    }
    let work = stretching * 2.0 + straining - expansion * expansion * (2.0 / 3.0);
    [gas.density * turning * 0.5, work * viscosity_ratio(fluid, gas.pressure * gas.inv_density)]
}

/// What the scheme passes out of the fluid through a unit area of a boundary, in a unit of time.
#[derive(Clone, Copy, Traced)]
pub struct BoundaryFlux<V, const D: usize> {
    /// It is less the reference's.
    pub pressure: V,
    /// −τ·n, the viscous force on the boundary.
    pub stress: Vector<V, D>,
    pub heat: V,
    /// The work of that force.
    pub work: V,
    /// The mass, momentum and total enthalpy that the gas carries.
    pub carried: State<V, D>,
}

/// `gas` is the state whose physical flux is the boundary's inviscid one, and the unit `normal` points out of the fluid.
#[formula]
pub fn boundary_flux<V: Arithmetic, const D: usize>(
    normal: Vector<V, D>,
    gas: Primitives<V, D>,
    viscous: ViscousValues<V, D>,
) -> BoundaryFlux<V, D> {
    let work = viscous.held.velocity.dot(viscous.flux.momentum);
    let carried = State { density: gas.density, momentum: gas.state.momentum, energy: gas.enthalpy };
    BoundaryFlux {
        pressure: gas.gauge_pressure,
        stress: viscous.flux.momentum,
        heat: viscous.flux.energy - work,
        work,
        carried: carried * normal.dot(gas.velocity),
    }
}

/// How one quantity lies in the interval between two samples.
#[derive(Clone, Copy, Traced)]
pub struct Departure<V> {
    /// The mean of the two samples, less that of all the time before.
    pub of_mean: V,
    /// Half the change between them.
    pub half_change: V,
}

/// The departure of a quantity whose mean up to the `last` sample is known.
#[formula]
pub fn departure<V: Arithmetic>(mean: V, last: V, sample: V) -> Departure<V> {
    let half_change = (sample - last) * 0.5;
    Departure { of_mean: (last - mean) + half_change, half_change }
}

/// The covariance of two quantities over two spans of time together, of which the later has this `share`. `of_means` is the
/// product of the changes of their means from the earlier span to the later.
///
/// The update is that of Chan, Golub and LeVeque, "Updating formulae and a pairwise algorithm for computing sample
/// variances" (1979), which loses no digits to a large mean.
#[formula]
pub fn joined_covariance<V: Arithmetic>(share: V, earlier: V, later: V, of_means: V) -> V {
    ((share.constant(1.0) - share).mul_add(of_means, later) - earlier).mul_add(share, earlier)
}

/// The covariance after one more interval of the trapezoidal rule, which has this `share` of all the time.
#[formula]
pub fn next_covariance<V: Arithmetic>(share: V, covariance: V, one: Departure<V>, other: Departure<V>) -> V {
    joined_covariance(share, covariance, one.half_change * other.half_change, one.of_mean * other.of_mean)
}
