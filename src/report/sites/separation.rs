//! The points of a wall in two dimensions at which the friction changes its sign.

use crate::measure::SurfacePoint;
use crate::report::outline::{edge, runs_backwards};
use gjfr_core::basis::interpolation_matrix;
use gjfr_core::problem::Gas;
use itertools::Itertools;
use nalgebra::Vector3;

/// A shear stress below this share of the pressure is round-off, and has no sign.
const ROUND_OFF: f64 = 1e-11;

pub(super) struct Reversal {
    pub position: [f64; 2],
    /// Whether the flow along the wall meets there and leaves it. Otherwise it arrives and parts.
    pub separates: bool,
}

/// The reversals along a `chain` of a wall's `faces`, which have these flux `points`. A sign that only one point has does not count.
pub(super) fn reversals(
    gas: &Gas,
    faces: &[(usize, usize)],
    points: &[SurfacePoint],
    chain: &[usize],
) -> Vec<Reversal> {
    let (nodes, size) = (gas.scheme.points(), gas.scheme.size());
    // A place on the wall is a distance along the chain, on which each face has unit length. The fluid is on its left.
    let reference =
        |face: usize, share: f64| if runs_backwards(faces[face].1) { 1.0 - 2.0 * share } else { 2.0 * share - 1.0 };
    let at = |place: f64| (chain[place as usize % chain.len()], place.fract());
    let shear = |place: f64| {
        let (face, share) = at(place);
        let (row, own) = (interpolation_matrix(nodes, &[reference(face, share)]), &points[face * size..][..size]);
        row.iter()
            .zip(own)
            .map(|(weight, point)| weight * Vector3::z().cross(&point.normal).dot(&point.stress))
            .sum::<f64>()
    };
    // Points at the ends of a face are moved just inside it.
    let places = itertools::iproduct!(0..chain.len(), nodes).map(|(face, node)| face as f64 + 0.5 + 0.499_999 * node);
    let signed = places
        .map(|place| (place, shear(place)))
        .filter(|&(place, shear)| shear.abs() > ROUND_OFF * points[at(place).0 * size].pressure);
    let lobes = signed.chunk_by(|point| point.1 > 0.0);
    let lobes = lobes.into_iter().map(|(is_forward, lobe)| (is_forward, lobe.map(|point| point.0).collect_vec()));
    let mut lobes = lobes
        .filter(|lobe| lobe.1.len() > 1)
        .map(|(is_forward, lobe)| (is_forward, lobe[0], lobe[lobe.len() - 1]))
        .collect_vec();

    let [[start, after], [_, end]] = [chain[0], chain[chain.len() - 1]].map(|face| edge(&gas.mesh, faces[face], 1)[0]);
    if let Some(&(is_forward, first, last)) =
        lobes.first().filter(|_| (end - start).norm() <= 1e-6 * (after - start).norm())
    {
        lobes.push((is_forward, first + chain.len() as f64, last + chain.len() as f64));
    }
    let reversal = |((is_forward, _, mut low), (_, mut high, _)): ((bool, f64, f64), (bool, f64, f64))| {
        for _ in 0..60 {
            let middle = low.midpoint(high);
            (low, high) = if (shear(middle) > 0.0) == is_forward { (middle, high) } else { (low, middle) };
        }
        let (face, share) = at(low);
        let [x, y, _] = gas.mesh.positions_on(faces[face].0, faces[face].1, &[reference(face, share)])[0];
        Reversal { position: [x, y], separates: is_forward }
    };
    lobes.into_iter().tuple_windows::<(_, _)>().filter(|(one, next)| one.0 != next.0).map(reversal).collect()
}
