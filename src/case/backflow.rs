//! Chooses what the pressure of an outflow means for gas that enters by it, where the case does not say.
//!
//! At an outlet it must be the total pressure, or an eddy that reverses the flow would feed on the boundary. But an outflow
//! that drives the gas in is an inlet, and there a user means the static pressure.

use super::table::Table;
use gjfr_core::physics::boundary::Role;
use gjfr_core::physics::{BoundaryKind, Normal, State};
use gjfr_core::problem::{Condition, Gas, Span};

/// Pressures that differ by less than this share are the same.
const ROUND_OFF: f64 = 1e-12;

/// What a boundary does to the flow through the domain at one time.
enum Drive {
    /// The range of the total pressure outside it.
    Pressure(Span),
    /// It sets the velocity, and so pushes gas in or draws it out.
    Blows,
    Sucks,
}

/// None for a boundary that drives nothing.
fn drive(gas: &Gas, condition: &Condition, faces: &[(usize, usize)], time: f64) -> Option<Drive> {
    let placeholders = vec![State::all(1.0); gas.element_points() / gas.scheme.size()];
    let points = || faces.iter().flat_map(|&face| gas.boundary_points(condition, face, &placeholders, time));
    let pressures = |dynamic_share: f64| {
        let totals = points().map(|point| point.given).map(|given| {
            Span::at(given.pressure + dynamic_share * given.density * given.velocity.dot(given.velocity) / 2.0)
        });
        totals.reduce(Span::join).map(Drive::Pressure)
    };
    match condition.kind.description().role {
        Role::PressureOutlet | Role::Reservoir => pressures(0.0),
        Role::Stream => pressures(1.0),
        Role::VelocityInlet => {
            let outward = points().map(|point| Span::at(point.normal.dot(point.given.velocity))).reduce(Span::join)?;
            (outward.size() > 0.0).then_some(if outward.low < 0.0 { Drive::Blows } else { Drive::Sucks })
        }
        Role::Wall | Role::FreeOutlet => None,
    }
}

/// Whether the outflow with this index drives gas in: nothing else does, and something takes the gas.
fn is_inlet(gas: &Gas, drives: &[Option<Drive>], outflow: usize) -> bool {
    let Some(Drive::Pressure(own)) = drives[outflow] else { return false };
    let is_lower = |pressure: f64| pressure < own.low * (1.0 - ROUND_OFF);
    let mut is_taken = is_lower(gas.extremes.pressure(gas.dimensions()).high);
    for other in drives.iter().enumerate().filter(|other| other.0 != outflow).filter_map(|other| other.1.as_ref()) {
        match other {
            Drive::Blows => return false,
            Drive::Pressure(theirs) if theirs.high > own.low * (1.0 + ROUND_OFF) => return false,
            Drive::Pressure(theirs) => is_taken |= is_lower(theirs.high),
            Drive::Sucks => is_taken = true,
        }
    }
    is_taken
}

/// `tables` are those of the gas's boundaries, and its extremes are those of its initial state. One dimension has no eddies.
pub(super) fn default_backflow(gas: &mut Gas, tables: &[Table<'_>], times: &[f64]) {
    let is_open =
        |&index: &usize| gas.boundaries[index].kind == BoundaryKind::Outflow && !tables[index].has("backflow");
    let undecided: Vec<usize> = (0..tables.len()).filter(is_open).collect();
    if undecided.is_empty() {
        return;
    }
    let is_steady = gas.boundaries.iter().all(|condition| condition.given.is_steady());
    let (faces, times) = (gas.faces_by_boundary(), if is_steady { &times[..1] } else { times });
    let at = |&time: &f64| gas.boundaries.iter().zip(&faces).map(|(own, faces)| drive(gas, own, faces, time)).collect();
    let drives: Vec<Vec<Option<Drive>>> = times.iter().map(at).collect();
    for outflow in undecided {
        let is_static = gas.dimensions() == 1 || drives.iter().any(|drives| is_inlet(gas, drives, outflow));
        tables[outflow].record("backflow", if is_static { "static" } else { "total" }.into());
        if is_static {
            gas.boundaries[outflow].kind = BoundaryKind::StaticOutflow;
        }
    }
}
