//! Refuses a wall whose velocity does not lie along it.
//!
//! The kernels drop the part of the velocity that points across the mesh, so no wall leaks. That is right where the mesh only
//! approximates a curved wall, and would hide a mistake anywhere else.

use super::table::Table;
use gjfr_core::basis::Quadrature;
use gjfr_core::error::Result;
use gjfr_core::mesh::place_in_words;
use gjfr_core::problem::{Condition, Gas};
use gjfr_core::text::{brief, significant};
use itertools::{Itertools, izip};
use nalgebra::Vector3;
use rayon::prelude::*;
use std::collections::HashMap;

/// The angle in degrees that any wall may be off by, as when its velocity is given to a few digits.
const ROUNDING: f64 = 1.0;

/// Two faces that meet at a larger angle, in degrees, form a corner of the true geometry. A hexagon is still a circle.
const SHARP: f64 = 61.0;

/// A point of a wall at one time.
struct Sample {
    /// The part of the velocity along the normal, and the whole speed.
    across: f64,
    speed: f64,
    position: [f64; 3],
    time: f64,
}

/// The largest angle in degrees by which a face of this boundary turns into the next, corners aside. A straight-sided mesh
/// is off a curved wall by no more.
fn largest_kink(gas: &Gas, boundary: usize) -> f64 {
    let (nodes, faces) = (Quadrature::gauss_lobatto(gas.scheme.size()).points, gas.mesh.boundary_faces().collect_vec());
    let of_face = |face: usize| {
        let (element, side, owner) = faces[face];
        let normals = gas.mesh.metrics(element, &nodes).normals.swap_remove(side);
        let outward = normals.into_iter().map(move |normal| (owner, normal * gjfr_core::mesh::outward(side)));
        gas.mesh.positions_on(element, side, &nodes).into_iter().zip(outward).collect_vec()
    };
    let points = (0..faces.len()).into_par_iter().flat_map_iter(of_face).collect::<Vec<_>>();
    // Two faces give a shared node to within round-off, so nodes are matched on a fine grid.
    let spacing = 1e-9 * points.iter().flat_map(|point| point.0).fold(0.0, |size, x| x.abs().max(size));
    let mut at_nodes: HashMap<[i64; 3], Vec<(usize, Vector3<f64>)>> = HashMap::new();
    for (position, normal) in points {
        at_nodes.entry(position.map(|x| (x / spacing).round() as i64)).or_default().push(normal);
    }
    let pairs = at_nodes.values().flat_map(|normals| itertools::iproduct!(normals, normals));
    let angles = pairs.filter(|(own, _)| own.0 == boundary).map(|(own, other)| own.1.angle(&other.1).to_degrees());
    angles.filter(|&angle| angle < SHARP).fold(0.0, f64::max)
}

/// `table` is that of the wall, which is the `boundary` with these `faces`.
pub(super) fn check_sliding(
    gas: &Gas,
    table: Table<'_>,
    boundary: usize,
    faces: &[(usize, usize)],
    times: &[f64],
) -> Result<()> {
    let condition @ Condition { name, .. } = &gas.boundaries[boundary];
    let of_face = |face: usize| {
        let (face @ (element, side), mut worst, mut fastest) = (faces[face], None::<Sample>, 0f64);
        let (positions, normals) =
            (gas.mesh.positions_on(element, side, gas.scheme.points()), gas.outward_normals(element, side));
        for &time in times {
            let given = gas.given_on(condition, face, time);
            for (point, &position, normal) in izip!(0.., &positions, &normals) {
                let velocity = Vector3::from(gas.flow_at(&given, positions.len(), point).momentum.0);
                let (across, speed) = (velocity.dot(&normal.normalize()).abs(), velocity.norm());
                fastest = fastest.max(speed);
                worst = worst.filter(|worst| worst.across >= across).or(Some(Sample { across, speed, position, time }));
            }
        }
        worst.map(|worst| (worst, fastest))
    };
    let found = (0..faces.len()).into_par_iter().filter_map(of_face).collect::<Vec<_>>();
    let fastest = found.iter().map(|found| found.1).fold(0.0, f64::max);
    let worst = found.into_iter().map(|found| found.0).max_by(|a, b| a.across.total_cmp(&b.across));
    let Some(Sample { across, speed, position, time }) = worst else { return Ok(()) };
    let is_within = |degrees: f64| across <= fastest * degrees.to_radians().sin();
    if is_within(ROUNDING) || is_within(ROUNDING + largest_kink(gas, boundary)) {
        return Ok(());
    }
    let when = if condition.given.is_steady() { String::new() } else { format!(", t = {}", brief(time)) };
    Err(table.error(format!(
        "the velocity of the wall `{name}` points {}° off the wall at {}{when}, and a wall can only slide along itself; \
         correct the velocity or, to blow or suck gas through it, make it an \"inflow\"",
        significant((across / speed).min(1.0).asin().to_degrees(), 3),
        place_in_words(&position[..gas.dimensions()]),
    )))
}
