//! Checks the values that a case gives on its boundaries, at the flux points and at a sample of times.

use super::boundary::kind_name;
use super::sliding_wall::check_sliding;
use super::table::Table;
use gjfr_core::error::{Invalid, Result};
use gjfr_core::mesh::place_in_words;
use gjfr_core::parallel;
use gjfr_core::physics::BoundaryKind;
use gjfr_core::problem::{Condition, FINITE_VALUES, Gas, POSITIVE_VALUES, Span, USE_IF, UnsteadyTerm};
use gjfr_core::text::brief;
use itertools::Itertools;
use nalgebra::Vector3;

/// Both ends of the run, times between them that no usual period divides, and those at which the `terms` are extreme.
pub(super) fn sample_times(run: Span, terms: &[UnsteadyTerm]) -> Vec<f64> {
    let golden = (5f64.sqrt() - 1.0) / 2.0;
    let between = (1..32).map(|i| run.low + run.width() * (f64::from(i) * golden).fract());
    [run.low, run.high].into_iter().chain(between).chain(terms.iter().flat_map(|term| term.extreme_times)).collect()
}

/// The key that gives each member of a [`Given`](gjfr_core::physics::Given).
fn keys(kind: BoundaryKind, dimensions: usize) -> Vec<&'static str> {
    let (velocity, rest) = match kind {
        BoundaryKind::TotalInflow => (["direction"; 3], ["total_pressure", "total_temperature"]),
        _ => (["u", "v", "w"], ["p", "temperature"]),
    };
    [&["rho"], &velocity[..dimensions], &rest].concat()
}

/// Returns the face's largest speed, and the least and the largest part of the velocity that points out of the fluid.
fn check_face(
    gas: &Gas,
    condition: &Condition,
    (element, side): (usize, usize),
    times: &[f64],
) -> Result<[f64; 3], Invalid> {
    let (dimensions, positions) = (gas.dimensions(), gas.mesh.positions_on(element, side, gas.scheme.points()));
    let (normals, keys) = (gas.outward_normals(element, side), keys(condition.kind, dimensions));
    let mut speeds = [0.0, f64::INFINITY, f64::NEG_INFINITY];
    for &time in times {
        let values = gas.given_on(condition, (element, side), time);
        for (point, (position, normal)) in positions.iter().zip(&normals).enumerate() {
            let place = || format!("{}, t = {}", place_in_words(&position[..dimensions]), brief(time));
            let member = |index: usize| values[index * positions.len() + point];
            for (index, &key) in keys.iter().enumerate() {
                let (value, is_velocity) = (member(index), (1..=dimensions).contains(&index));
                if !if is_velocity { FINITE_VALUES } else { POSITIVE_VALUES }.contains(&value) {
                    let range = if is_velocity { "finite, and within ±1e50" } else { "positive, from 1e-50 to 1e50" };
                    let advice = if value.is_finite() { String::new() } else { format!("; {USE_IF}") };
                    return Err(Invalid::new(
                        key,
                        format!("gives {} at {}; it must be {range}{advice}", brief(value), place()),
                    ));
                }
            }
            let velocity = Vector3::from_fn(|axis, _| if axis < dimensions { member(1 + axis) } else { 0.0 });
            let outward = velocity.dot(&normal.normalize());
            if condition.kind == BoundaryKind::TotalInflow && outward >= 0.0 {
                return Err(Invalid::new(
                    "direction",
                    format!("must point into the fluid, and at {} it does not", place()),
                ));
            }
            speeds = [speeds[0].max(velocity.norm()), speeds[1].min(outward), speeds[2].max(outward)];
        }
    }
    Ok(speeds)
}

/// `tables` are those of the gas's boundaries. What is only doubtful gets a warning.
pub(super) fn check_boundary_values(gas: &Gas, tables: &[Table<'_>], times: &[f64]) -> Result<()> {
    let join = |a: [f64; 3], b: [f64; 3]| [a[0].max(b[0]), a[1].min(b[1]), a[2].max(b[2])];
    for (boundary, condition, table, faces) in itertools::izip!(0.., &gas.boundaries, tables, gas.faces_by_boundary()) {
        let times = if condition.given.is_steady() { &times[..1] } else { times };
        let found = parallel::map(faces.len(), &|face| check_face(gas, condition, faces[face], times));
        let [speed, least, most] = found
            .into_iter()
            .fold_ok([0.0, f64::INFINITY, f64::NEG_INFINITY], join)
            .map_err(|invalid| table.invalid(invalid))?;
        let name = &condition.name;
        if condition.kind.is_wall() && speed > 0.0 {
            check_sliding(gas, *table, boundary, &faces, times)?;
        }
        // Beside another inlet, it is taken to be suction.
        let is_inlet = |other: &&Condition| {
            !other.kind.is_wall() && kind_name(other.kind) != "outflow" && other.kind.gives_values()
        };
        let is_only_inlet = gas.boundaries.iter().filter(is_inlet).count() == 1;
        if condition.kind == BoundaryKind::Inflow && is_only_inlet && least >= 0.0 && most > 1e-3 * speed {
            table.reader.note(format!("the velocity of the inflow `{name}` points out of the fluid; unless it is meant to suck, check its sign"));
        }
    }
    Ok(())
}
