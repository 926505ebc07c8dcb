//! The entropy-conserving flux between two states of a gas.

use super::arithmetic::{Arithmetic, Condition, Parameter, select};
use super::gas::{Fluid, Primitives};
use super::state::{Normal, State, Vector};
use gjfr_macros::{Traced, formula};

/// The coefficients of f / artanh f in powers of f², from the highest. They reach round-off while f² < 0.01.
const SERIES: [f64; 8] = [
    -25865068.0 / 1915538625.0,
    -10719068.0 / 638512875.0,
    -10196.0 / 467775.0,
    -428.0 / 14175.0,
    -44.0 / 945.0,
    -4.0 / 45.0,
    -1.0 / 3.0,
    1.0,
];

/// What the two-point flux needs of a state.
#[derive(Clone, Copy, Traced)]
pub struct PointValues<V, const D: usize> {
    pub density: V,
    pub velocity: Vector<V, D>,
    pub pressure: V,
    pub gauge_pressure: V,
    /// ρ/p.
    pub inv_temperature: V,
}

#[formula]
pub fn point_values<V: Arithmetic, const D: usize>(gas: Primitives<V, D>) -> PointValues<V, D> {
    let Primitives { density, velocity, pressure, gauge_pressure, .. } = gas;
    PointValues { density, velocity, pressure, gauge_pressure, inv_temperature: density / pressure }
}

/// The logarithmic mean (a − b) / (ln a − ln b). For numbers that are close it is a series in f = (a − b) / (a + b).
#[formula]
pub fn log_mean<V: Arithmetic>(a: V, b: V) -> V {
    let f = (a - b) / (a + b);
    let (square, mut series) = (f * f, f.constant(SERIES[0]));
    for &coefficient in &SERIES[1..] {
        series = series.mul_add(square, f.constant(coefficient));
    }
    let (near, is_far) = ((a + b) * 0.5 * series, square.exceeds(f.constant(0.01)));
    is_far.if_any(near, || {
        let difference = (a - b).abs();
        select(near, difference / (difference / a.min(b)).ln_1p(), is_far)
    })
}

/// Numbers within this factor of each other have f² < 10⁻⁴, so that four terms of a series reach round-off.
pub const CLOSE: f64 = 1.02;

/// The mean density of two states, and their mean internal energy of a unit mass.
#[formula]
pub fn log_means<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: PointValues<V, D>,
    right: PointValues<V, D>,
) -> [V; 2] {
    let density = log_mean(left.density, right.density);
    [density, density.constant((fluid.gamma - 1.0).recip()) / log_mean(left.inv_temperature, right.inv_temperature)]
}

/// The [`log_means`] of states whose densities, and whose temperatures, are [`CLOSE`].
///
/// The short series are those of Ismail and Roe (2009).
#[formula]
pub fn close_log_means<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: PointValues<V, D>,
    right: PointValues<V, D>,
) -> [V; 2] {
    let sum = left.density + right.density;
    let density =
        sum * even_cubic((left.density - right.density) / sum, [1.0, -1.0 / 3.0, -4.0 / 45.0, -44.0 / 945.0], 0.5);
    let inv_sum = sum.constant((fluid.gamma - 1.0).recip()) / (left.inv_temperature + right.inv_temperature);
    let f = (left.inv_temperature - right.inv_temperature) * inv_sum * (fluid.gamma - 1.0);
    [density, inv_sum * even_cubic(f, [1.0, 1.0 / 3.0, 1.0 / 5.0, 1.0 / 7.0], 2.0)]
}

/// `scale` × the polynomial in f² with these coefficients, from the lowest.
#[inline(always)]
fn even_cubic<V: Arithmetic>(f: V, [a, b, c, d]: [f64; 4], scale: f64) -> V {
    let square = f * f;
    let upper = square.mul_add(f.constant(scale * d), f.constant(scale * c));
    upper.mul_add(square, f.constant(scale * b)).mul_add(square, f.constant(scale * a))
}

/// Ranocha's flux (2018), from the [`log_means`] of two states. It conserves entropy and preserves kinetic energy and pressure
/// equilibrium. It is symmetric in the two states, and linear in `normal`.
#[formula]
pub fn two_point_flux<V: Arithmetic, const D: usize>(
    means: [V; 2],
    left: PointValues<V, D>,
    right: PointValues<V, D>,
    normal: impl Normal<V, D>,
) -> State<V, D> {
    let [density, internal] = means;
    let mass = mass_flux(density, &left, &right, normal);
    State {
        density: mass,
        momentum: momentum_flux(mass, &left, &right, normal),
        energy: energy_flux(mass, internal, &left, &right, normal),
    }
}

/// The mass component of [`two_point_flux`]. Its components are separate functions so that a kernel can take just one.
#[inline(always)]
pub fn mass_flux<V: Arithmetic, const D: usize>(
    mean_density: V,
    left: &PointValues<V, D>,
    right: &PointValues<V, D>,
    normal: impl Normal<V, D>,
) -> V {
    mean_density * ((normal.dot(left.velocity) + normal.dot(right.velocity)) * 0.5)
}

/// The momentum components of [`two_point_flux`].
#[inline(always)]
pub fn momentum_flux<V: Arithmetic, const D: usize>(
    mass_flux: V,
    left: &PointValues<V, D>,
    right: &PointValues<V, D>,
    normal: impl Normal<V, D>,
) -> Vector<V, D> {
    let pressure = (left.gauge_pressure + right.gauge_pressure) * 0.5;
    normal.add_to((left.velocity + right.velocity) * (mass_flux * 0.5), pressure)
}

/// The energy component of [`two_point_flux`]. `mean_internal` is the mean internal energy of a unit mass.
#[inline(always)]
pub fn energy_flux<V: Arithmetic, const D: usize>(
    mass_flux: V,
    mean_internal: V,
    left: &PointValues<V, D>,
    right: &PointValues<V, D>,
    normal: impl Normal<V, D>,
) -> V {
    let work = left.pressure.mul_add(normal.dot(right.velocity), right.pressure * normal.dot(left.velocity)) * 0.5;
    mass_flux.mul_add(left.velocity.dot(right.velocity).mul_add(mass_flux.constant(0.5), mean_internal), work)
}
