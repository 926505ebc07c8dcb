//! A partition's face table and geometry, packed for `shaders/gas/mesh.wgsl`.

use super::formulas::CaseCode;
use crate::backend::real::Real;
use crate::mesh::{Face, Geometry, Neighbour, Partition};
use crate::parallel;
use crate::problem::Gas;
use std::ops::Range;

// An entry of the face table has the orientation in its three lowest bits, then these, and then a slot.
const IS_OWNED: u32 = 1 << 3;
const IS_OPPOSED: u32 = 1 << 4;
const IS_BOUNDARY: u32 = 1 << 5;
const SLOT_SHIFT: u32 = 6;
/// Marks the start of a curved element's geometry.
const IS_CURVED: u32 = 1 << 31;

pub(super) const TABLE_BITS: [(&str, u32); 5] = [
    ("IS_OWNED", IS_OWNED),
    ("IS_OPPOSED", IS_OPPOSED),
    ("IS_BOUNDARY", IS_BOUNDARY),
    ("SLOT_SHIFT", SLOT_SHIFT),
    ("IS_CURVED", IS_CURVED),
];

/// Where a face of one of `elements` lies in their face arrays: side after side, and element after element.
pub(super) fn slot(elements: &Range<usize>, face: Neighbour) -> usize {
    face.side * elements.len() + face.element - elements.start
}

/// Ghost slots come after the partition's own.
pub(super) fn ghost_slot(partition: &Partition, ghost: usize) -> usize {
    partition.faces.len() + ghost
}

pub(super) struct Tables<T> {
    pub faces: Vec<u32>,
    /// The elements' geometry, and then the fields of the boundary values and of the source.
    pub geometry: Vec<T>,
    /// Where the last of those start.
    pub source_fields: usize,
}

impl<T: Real> Tables<T> {
    pub fn new(gas: &Gas, code: &CaseCode, partition: &Partition) -> Self {
        let (sides, elements, points) = (gas.mesh.sides(), &partition.elements, gas.scheme.points());
        let mut on_boundaries = Vec::new();
        let entry = |(side, index): (usize, usize)| {
            let flag = |is_set: bool, bit: u32| if is_set { bit } else { 0 };
            let shared = |neighbour: Neighbour, slot: usize| {
                let flags = flag(neighbour.is_minus, IS_OWNED) | flag(neighbour.is_opposed_to(side), IS_OPPOSED);
                (slot as u32) << SLOT_SHIFT | flags | u32::from(neighbour.orientation.0)
            };
            match partition.faces[index * sides + side] {
                Face::Interior(neighbour) => shared(neighbour, slot(elements, neighbour)),
                Face::Partition(neighbour, ghost) => shared(neighbour, ghost_slot(partition, ghost)),
                Face::Boundary(boundary) => {
                    let record = (sides + 1) * elements.len() + 2 * on_boundaries.len();
                    on_boundaries.push((elements.start + index, side, boundary));
                    (record as u32) << SLOT_SHIFT | IS_BOUNDARY | IS_OWNED
                }
            }
        };
        let mut faces: Vec<u32> = itertools::iproduct!(0..sides, 0..elements.len()).map(entry).collect();

        let rounded = |values: &[f64]| -> Vec<T> { values.iter().copied().map(T::of).collect() };
        let of_element = |index: usize| match gas.mesh.geometry(elements.start + index, points) {
            Geometry::Cartesian(scales) => (0, rounded(&scales[..gas.dimensions()])),
            Geometry::Curved(metrics) => (IS_CURVED, rounded(&metrics.packed())),
        };
        let mut geometry = Vec::new();
        for (flag, values) in parallel::map(elements.len(), &of_element) {
            faces.push(geometry.len() as u32 | flag);
            geometry.extend(values);
        }
        for (element, side, boundary) in on_boundaries {
            faces.extend([code.condition_of[boundary] as u32, geometry.len() as u32]);
            geometry.extend(rounded(
                &gas.boundaries[boundary].given.fields_at(&gas.mesh.positions_on(element, side, points)),
            ));
        }
        let source_fields = geometry.len();
        if let Some(source) = gas.source.as_ref().filter(|source| !source.fields.is_empty()) {
            let of_element =
                |index: usize| rounded(&source.fields_at(&gas.mesh.positions(elements.start + index, points)));
            geometry.extend(parallel::map(elements.len(), &of_element).into_iter().flatten());
        }
        Self { faces, geometry, source_fields }
    }
}
