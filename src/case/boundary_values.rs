//! Checks the values that a case gives on its boundaries, at the flux points and at a sample of times.

use super::sliding_wall::check_sliding;
use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::mesh::place_in_words;
use gjfr_core::physics::boundary::{Description, Role, Velocity};
use gjfr_core::problem::{Condition, FINITE_VALUES, Gas, POSITIVE_VALUES, Span, System, USE_IF, UnsteadyTerm};
use gjfr_core::text::brief;
use itertools::Itertools;
use nalgebra::Vector3;
use rayon::prelude::*;

/// Both ends of the run, times between them that no usual period divides, and those at which the `terms` are extreme.
pub(super) fn sample_times(run: Span, terms: &[UnsteadyTerm]) -> Vec<f64> {
    let golden = (5f64.sqrt() - 1.0) / 2.0;
    let between = (1..32).map(|i| run.low + run.width() * (f64::from(i) * golden).fract());
    [run.low, run.high].into_iter().chain(between).chain(terms.iter().flat_map(|term| term.extreme_times)).collect()
}

/// For each member that a boundary gives: its key, if the case has one for it, and whether it must be positive.
fn members(kind: Description, system: System<'_>) -> Vec<Option<(&str, bool)>> {
    let velocity = ["u", "v", "w"].into_iter().take(system.dimensions).map(|component| match kind.velocity {
        Velocity::Components => Some((component, false)),
        Velocity::Direction => Some(("direction", false)),
        Velocity::Initial | Velocity::Unused => None,
    });
    let [density, pressure, temperature] =
        [kind.density, kind.pressure, kind.temperature].map(|value| Some((value.key()?, true)));
    let tracers = system.tracers.iter().flat_map(|tracer| [Some((tracer.name.as_str(), false)), None]);
    let extra = kind.extra.map(|extra| (extra.key, false));
    [density].into_iter().chain(velocity).chain([pressure, temperature, extra]).chain(tracers).collect()
}

/// Returns the face's largest speed, and the least and the largest part of the velocity that points out of the fluid. An
/// error has the key at fault, and the reason.
fn check_face<'a>(
    gas: &'a Gas,
    condition: &Condition,
    (element, side): (usize, usize),
    times: &[f64],
) -> Result<[f64; 3], (&'a str, String)> {
    let (dimensions, positions) = (gas.dimensions(), gas.mesh.positions_on(element, side, gas.scheme.points()));
    let (normals, keys) = (gas.outward_normals(element, side), members(condition.kind.description(), gas.system()));
    let mut speeds = [0.0, f64::INFINITY, f64::NEG_INFINITY];
    for &time in times {
        let values = gas.given_on(condition, (element, side), time);
        for (point, (position, normal)) in positions.iter().zip(&normals).enumerate() {
            let place = || format!("{}, t = {}", place_in_words(&position[..dimensions]), brief(time));
            let member = |index: usize| values[index * positions.len() + point];
            for (value, (key, is_positive)) in
                keys.iter().enumerate().filter_map(|(index, &key)| Some((member(index), key?)))
            {
                if !if is_positive { POSITIVE_VALUES } else { FINITE_VALUES }.contains(&value) {
                    let range = if is_positive { "positive, from 1e-50 to 1e50" } else { "finite, and within ±1e50" };
                    let advice = if value.is_finite() { String::new() } else { format!("; {USE_IF}") };
                    return Err((key, format!("gives {} at {}; it must be {range}{advice}", brief(value), place())));
                }
            }
            let velocity = Vector3::from_fn(|axis, _| if axis < dimensions { member(1 + axis) } else { 0.0 });
            let outward = velocity.dot(&normal.normalize());
            if condition.kind.description().velocity == Velocity::Direction && outward >= 0.0 {
                return Err(("direction", format!("must point into the fluid, and at {} it does not", place())));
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
        let found: Vec<_> = faces.par_iter().map(|&face| check_face(gas, condition, face, times)).collect();
        let [speed, least, most] = found
            .into_iter()
            .fold_ok([0.0, f64::INFINITY, f64::NEG_INFINITY], join)
            .map_err(|(key, reason)| table.refuse_key(key, &reason))?;
        let name = &condition.name;
        if condition.kind.is_wall() && speed > 0.0 {
            check_sliding(gas, *table, boundary, &faces, times)?;
        }
        if let Some(extra) =
            condition.kind.description().extra.filter(|_| condition.kind.is_wall() && gas.fluid.viscosity == 0.0)
        {
            table.reader.note(format!(
                "`{}` has no effect on `{name}`, which is a slip wall in a gas without viscosity",
                extra.key
            ));
        }
        // Beside another inlet, it is taken to be suction.
        let is_inlet = |other: &&Condition| {
            matches!(other.kind.description().role, Role::VelocityInlet | Role::Reservoir | Role::Stream)
        };
        let is_only_inlet = gas.boundaries.iter().filter(is_inlet).count() == 1;
        if condition.kind.description().role == Role::VelocityInlet
            && is_only_inlet
            && least >= 0.0
            && most > 1e-3 * speed
        {
            table.reader.note(format!("the velocity of the inflow `{name}` points out of the fluid; unless it is meant to suck, check its sign"));
        }
    }
    Ok(())
}
