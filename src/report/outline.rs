//! The lines along which a boundary meets a plane.

use gjfr_core::mesh::Mesh;
use itertools::Itertools;
use nalgebra::Vector3;

/// Its start and its end.
pub(super) type Segment = [Vector3<f64>; 2];

/// Sorts points in an order that no usual mesh ties in.
fn height(position: Vector3<f64>) -> f64 {
    position.dot(&Vector3::new(1.0, 1e-3 * std::f64::consts::SQRT_2, 1e-6 * std::f64::consts::PI))
}

/// Whether the flux points of a side in two dimensions run with the fluid on their right.
pub(super) fn runs_backwards(side: usize) -> bool {
    side == 0 || side == 3
}

/// A face in two dimensions as so many straight pieces, with the fluid on their left.
pub(super) fn edge(mesh: &Mesh, (element, side): (usize, usize), pieces: usize) -> Vec<Segment> {
    let mut points = mesh.positions_on(element, side, &gjfr_core::basis::even_points(pieces + 1));
    if runs_backwards(side) {
        points.reverse();
    }
    points.into_iter().map(Vector3::from).tuple_windows().map(|(start, end)| [start, end]).collect()
}

/// The segments where a face in three dimensions crosses the plane on which the coordinate `axis` is `level`. The face is taken as
/// flat triangles, and the segments of neighbouring faces run the same way.
pub(super) fn cut(mesh: &Mesh, (element, side): (usize, usize), axis: usize, level: f64) -> Vec<Segment> {
    const SIZE: usize = 5;
    let around = mesh.bounds_around(element);
    if !(around.low[axis]..=around.high[axis]).contains(&level) {
        return Vec::new();
    }
    let grid = mesh.positions_on(element, side, &gjfr_core::basis::even_points(SIZE));
    let corners = itertools::iproduct!(0..SIZE - 1, 0..SIZE - 1).map(|(row, column)| row * SIZE + column);
    let triangles = corners.flat_map(|at| [[at, at + 1, at + SIZE + 1], [at, at + SIZE + 1, at + SIZE]]);
    let crossing = |triangle: [usize; 3]| {
        let edges = triangle.into_iter().map(|corner| Vector3::from(grid[corner])).circular_tuple_windows();
        let mut ends = [None; 2];
        for (from, to) in edges.filter(|(from, to)| (from[axis] < level) != (to[axis] < level)) {
            // The axes of sides 0, 3 and 4 turn about the inward normal, and those of the others about the outward one.
            let end = usize::from((from[axis] < level) == matches!(side, 0 | 3 | 4));
            ends[end] = Some(from + (to - from) * (level - from[axis]) / (to[axis] - from[axis]));
        }
        Some([ends[0]?, ends[1]?])
    };
    triangles.filter_map(crossing).collect()
}

/// The segments' indices, joined end to start into lines. Open lines come first, and a closed one starts on its left.
pub(super) fn chains(segments: &[Segment]) -> Vec<Vec<usize>> {
    let by_start =
        (0..segments.len()).sorted_by(|&a, &b| height(segments[a][0]).total_cmp(&height(segments[b][0]))).collect_vec();
    let successor = |(own, &[start, end]): (usize, &Segment)| {
        let tolerance = 1e-6 * (end - start).norm() + 1e-14 * end.amax();
        let first = by_start.partition_point(|&other| height(segments[other][0]) < height(end) - 2.0 * tolerance);
        let level =
            by_start[first..].iter().take_while(|&&other| height(segments[other][0]) <= height(end) + 2.0 * tolerance);
        level.copied().find(|&other| other != own && (segments[other][0] - end).norm() <= tolerance)
    };
    let successors = segments.iter().enumerate().map(successor).collect_vec();
    let (mut follows, mut is_used) = (vec![false; segments.len()], vec![false; segments.len()]);
    successors.iter().flatten().for_each(|&next| follows[next] = true);
    let chain = |&first: &usize| {
        let links = std::iter::successors(Some(first), |&index| successors[index]);
        links.take_while(|&index| !std::mem::replace(&mut is_used[index], true)).collect_vec()
    };
    by_start
        .iter()
        .filter(|&&index| !follows[index])
        .chain(&by_start)
        .map(chain)
        .filter(|chain| !chain.is_empty())
        .collect()
}
