//! A partition's face table and geometry, packed for `shaders/gas/mesh.wgsl`.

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

/// The face table and the geometry.
pub(super) fn pack<T: Real>(gas: &Gas, partition: &Partition) -> (Vec<u32>, Vec<T>) {
    let (sides, elements) = (gas.mesh.sides(), &partition.elements);
    let entry = |(side, index): (usize, usize)| {
        let flag = |is_set: bool, bit: u32| if is_set { bit } else { 0 };
        let shared = |neighbour: Neighbour, slot: usize| {
            let flags = flag(neighbour.is_minus, IS_OWNED) | flag(neighbour.is_opposed_to(side), IS_OPPOSED);
            (slot as u32) << SLOT_SHIFT | flags | u32::from(neighbour.orientation.0)
        };
        match partition.faces[index * sides + side] {
            Face::Interior(neighbour) => shared(neighbour, slot(elements, neighbour)),
            Face::Partition(neighbour, ghost) => shared(neighbour, ghost_slot(partition, ghost)),
            Face::Boundary(boundary) => (gas.boundaries[boundary] as u32) << SLOT_SHIFT | IS_BOUNDARY | IS_OWNED,
        }
    };
    let mut table: Vec<u32> = itertools::iproduct!(0..sides, 0..elements.len()).map(entry).collect();

    let of_element = |index: usize| match gas.mesh.geometry(elements.start + index, gas.scheme.points()) {
        Geometry::Cartesian(scales) => (0, scales[..gas.dimensions()].to_vec()),
        Geometry::Curved(metrics) => (IS_CURVED, metrics.packed()),
    };
    let mut geometry = Vec::new();
    for (flag, values) in parallel::map(elements.len(), &of_element) {
        table.push(geometry.len() as u32 | flag);
        geometry.extend(values.into_iter().map(T::of));
    }
    (table, geometry)
}
