//! Checks that elements are neither inverted nor collapsed, and that they fit together.

use crate::mesh::Mesh;
use crate::mesh::face::{Face, Neighbour, node_on_side};
use crate::mesh::metrics::lobatto;
use crate::mesh::unstructured::UnstructuredMesh;
use nalgebra::Vector3;
use rayon::prelude::*;

const ROUND_OFF: f64 = 1e-9;

/// The gap that two faces may have between them, as a share of their size.
const GAP: f64 = 1e-6;

pub(super) enum Fault {
    Collapsed,
    Inverted,
    /// The element overlaps this neighbour.
    Overlaps(usize),
    /// The element curves a common face differently from this neighbour.
    Gapes(usize),
}

impl Fault {
    pub fn in_words(&self, mesh: &Mesh, element: usize) -> String {
        let own = mesh.describe(element);
        match *self {
            Self::Collapsed => format!("{own} is collapsed: an edge has no length, or it has no volume; mesh it again"),
            Self::Inverted => format!(
                "{own} is inverted: its Jacobian changes sign; refine the mesh there or, if it is curved, set \
                 Mesh.HighOrderOptimize = 2 in Gmsh"
            ),
            Self::Overlaps(other) => {
                format!("{own} and {} overlap, so one of them is inverted; mesh them again", mesh.describe(other))
            }
            Self::Gapes(other) => {
                format!(
                    "{own} and {} curve their common face differently; give all elements one order",
                    mesh.describe(other)
                )
            }
        }
    }
}

/// The least scaled Jacobian, J over the product of the tangents' lengths, on points that include the corners.
fn quality(mesh: &UnstructuredMesh, element: usize) -> Result<f64, Fault> {
    let tangents = mesh.tangents(element, &lobatto(2 * mesh.node_points.len() - 1).0);
    let largest = tangents.iter().map(|tangents| tangents.determinant().abs()).fold(0.0, f64::max);
    let lengths: Vec<Vector3<f64>> =
        tangents.iter().map(|t| Vector3::from_fn(|axis, _| t.column(axis).norm())).collect();
    let longest = lengths.iter().fold(Vector3::zeros(), |most, lengths| lengths.sup(&most));
    if largest <= ROUND_OFF * longest.product() {
        return Err(Fault::Collapsed);
    }
    if tangents.iter().any(|tangents| tangents.determinant() < -ROUND_OFF * largest) {
        return Err(Fault::Inverted);
    }
    if !lengths.iter().all(|&lengths| lengths > longest * ROUND_OFF) {
        return Err(Fault::Collapsed);
    }
    let scaled = tangents.iter().zip(&lengths).map(|(tangents, lengths)| tangents.determinant() / lengths.product());
    Ok(scaled.fold(1.0, f64::min).max(0.0))
}

fn fit(mesh: &UnstructuredMesh, element: usize, side: usize, other: Neighbour) -> Result<(), Fault> {
    if mesh.mean_normal(element, side).dot(&mesh.mean_normal(other.element, other.side)) > 0.0 {
        return Err(Fault::Overlaps(other.element));
    }
    let (size, ours, theirs) = (mesh.node_points.len(), mesh.nodes_of(element), mesh.nodes_of(other.element));
    let (own, last) = (|point: usize| ours[node_on_side(side, point, size)], ours.len() / size - 1);
    let gap = |point: usize| own(point) - theirs[node_on_side(other.side, other.orientation.apply(point, size), size)];
    // A periodic face has the same gap everywhere.
    let tolerance = GAP * (own(last) - own(0)).norm() + 1e-14 * own(0).amax();
    let has_own_curve = size > 2 && (1..=last).any(|point| (gap(point) - gap(0)).norm() > tolerance);
    if has_own_curve { Err(Fault::Gapes(other.element)) } else { Ok(()) }
}

/// The element with the lowest quality, and that quality. The error is the first faulty element and its fault.
pub(super) fn inspect(mesh: &UnstructuredMesh) -> Result<(usize, f64), (usize, Fault)> {
    // A fault comes before any quality, and the earlier element wins a tie.
    let worse = |earlier: Result<(usize, f64), _>, later: Result<(usize, f64), _>| {
        let (earlier, later) = (earlier?, later?);
        Ok(if later.1 < earlier.1 { later } else { earlier })
    };
    let judge = |element| quality(mesh, element).map(|quality| (element, quality)).map_err(|fault| (element, fault));
    let worst = (0..mesh.elements()).into_par_iter().map(judge).reduce(|| Ok((0, f64::INFINITY)), worse)?;
    let sides = 2 * mesh.dimensions;
    let misfit = mesh.faces.par_iter().enumerate().find_map_first(|(index, face)| match (index / sides, *face) {
        (element, Face::Interior(other)) if other.is_minus => {
            fit(mesh, element, index % sides, other).err().map(|fault| (element, fault))
        }
        _ => None,
    });
    misfit.map_or(Ok(worst), Err)
}

/// A face on the boundary `open` that has another element right behind it: its centre, its element and that other.
pub(super) fn hanging_face(mesh: &Mesh, open: usize) -> Option<([f64; 3], usize, usize)> {
    const MAX_TRIED: usize = 64;
    let Mesh::Unstructured(unstructured) = mesh else { return None };
    let faces: Vec<_> = mesh.boundary_faces().filter(|face| face.2 == open).collect();
    let faces: Vec<_> = faces.iter().step_by(faces.len().div_ceil(MAX_TRIED).max(1)).collect();
    let centre = |element: usize, side: usize| mesh.positions_on(element, side, &[0.0])[0];
    let behind = |&&(element, side, _): &&(usize, usize, usize)| {
        let (on_face, normal) =
            (Vector3::from(centre(element, side)), unstructured.mean_normal(element, side).normalize());
        on_face + normal * 0.05 * normal.dot(&(on_face - Vector3::from(mesh.positions(element, &[0.0])[0]))).abs()
    };
    let holders = mesh.locate(&faces.iter().map(behind).collect::<Vec<_>>());
    faces.iter().zip(holders).find_map(|(&&(element, side, _), holders)| {
        let other = holders.into_iter().find(|holder| holder.0 != element)?.0;
        Some((centre(element, side), element, other))
    })
}
