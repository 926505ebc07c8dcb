//! What an earlier state offers, whichever kind of file holds it.

use crate::case::contents::Contents;
use gjfr_core::basis::Quadrature;
use gjfr_core::mesh::{Bounds, Mesh};
use nalgebra::Vector3;

pub(super) const NOT_OURS: &str =
    "is not a state that gjfr wrote, or is damaged; name the output folder of a run, or a file in its fields/";

/// An element of an earlier state.
pub(super) struct Element {
    /// Its conserved variables at the earlier run's solution points: those of the flow, and then each of the source's tracers.
    pub values: Vec<f64>,
    /// Whether shock capturing acted in it.
    pub is_rough: bool,
}

/// A state that stays as it was written, and is decoded an element at a time. The energy is that of the new gas at the
/// earlier pressure.
pub(super) trait Source: std::fmt::Debug + Send + Sync {
    fn time(&self) -> f64;

    /// The earlier run's solution points and their weights.
    fn rule(&self) -> Quadrature;

    /// The names of the tracers that its elements have.
    fn tracers(&self) -> Vec<&str>;

    /// It is None if a disk fails.
    fn element(&self, element: usize) -> Option<Element>;
}

pub(super) fn other_mesh(how: &str) -> String {
    format!("is of another mesh: {how}; start from a run on the same mesh")
}

/// Refuses a state unless each element lies where the mesh has it. `theirs` gives an element's positions at the tensor product
/// of these `points`, axis by axis. The error continues a sentence that starts with the file.
pub(super) fn check_positions(
    mesh: &Mesh,
    points: &[f64],
    theirs: impl Fn(usize) -> Option<Vec<f64>>,
) -> Result<(), String> {
    for element in 0..mesh.elements() {
        let ours = mesh.positions(element, points);
        let tolerance = 1e-6 * Bounds::of(ours.iter().copied()).size().amax() + 1e-14 * Vector3::from(ours[0]).amax();
        let ours = (0..3).flat_map(|axis| ours.iter().map(move |position| position[axis]));
        if !theirs(element).ok_or(NOT_OURS)?.iter().zip(ours).all(|(x, own)| (x - own).abs() <= tolerance) {
            return Err(other_mesh(&format!("{} lies elsewhere there", mesh.describe(element))));
        }
    }
    Ok(())
}

/// So many values of eight bytes, if they are all there.
pub(super) fn words(contents: &Contents, start: usize, count: usize) -> Option<Vec<u64>> {
    let bytes = contents.read(start, count.checked_mul(8)?).ok().filter(|bytes| bytes.len() == 8 * count)?;
    Some(bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect())
}
