//! A partition's face table and geometry, packed for `shaders/gas/mesh.wgsl`.

use super::formulas::CaseCode;
use super::variant::Variant;
use gjfr_core::backend::real::Real;
use gjfr_core::mesh::{Face, MetricTerms, Neighbour, Partition};
use gjfr_core::problem::Gas;
use nalgebra::Matrix3;
use rayon::prelude::*;

// An entry of the face table has the orientation in its three lowest bits, then these, and then a slot.
const IS_PLUS: u32 = 1 << 3;
const IS_OPPOSED: u32 = 1 << 4;
const IS_BOUNDARY: u32 = 1 << 5;
const SLOT_SHIFT: u32 = 6;
/// Marks the start of an affine element's geometry.
const IS_AFFINE: u32 = 1 << 31;

/// The entries of a face on a boundary.
const BOUNDARY_RECORD: usize = 3;

pub(super) const TABLE_BITS: [(&str, u32); 6] = [
    ("IS_PLUS", IS_PLUS),
    ("IS_OPPOSED", IS_OPPOSED),
    ("IS_BOUNDARY", IS_BOUNDARY),
    ("SLOT_SHIFT", SLOT_SHIFT),
    ("IS_AFFINE", IS_AFFINE),
    ("BOUNDARY_RECORD", BOUNDARY_RECORD as u32),
];

/// The places in a partition's face arrays: side after side, with the elements in whole workgroups, and then the ghosts.
#[derive(Clone, Copy)]
pub(super) struct Slots {
    first_element: usize,
    places: usize,
    sides: usize,
}

impl Slots {
    pub fn new(variant: Variant, partition: &Partition) -> Self {
        let places = partition.elements.len().next_multiple_of(variant.group_elements);
        Self { first_element: partition.elements.start, places, sides: 2 * variant.dimensions }
    }

    pub fn of(self, element: usize, side: usize) -> usize {
        side * self.places + element - self.first_element
    }

    pub fn of_ghost(self, ghost: usize) -> usize {
        self.sides * self.places + ghost
    }
}

pub(super) struct Tables<T> {
    pub faces: Vec<u32>,
    /// The elements' geometry, and then the fields of each run's formulas.
    pub geometry: Vec<T>,
    /// Where each run's fields start.
    pub first_fields: Vec<usize>,
}

impl<T: Real> Tables<T> {
    /// The `runs` share their mesh and their `code`.
    pub fn new(runs: &[Gas], variant: Variant, code: &CaseCode, partition: &Partition) -> Self {
        let (gas, elements, slots) = (&runs[0], &partition.elements, Slots::new(variant, partition));
        let (mesh, sides) = (&gas.mesh, gas.mesh.sides());
        let rounded = |values: Vec<f64>| -> Vec<T> { values.into_iter().map(T::of).collect() };
        let of_element = |index: usize| {
            let element = elements.start + index;
            match mesh.cartesian_scales(element).filter(|_| !variant.is_curved) {
                Some([x, y, z]) => (0, rounded(vec![x, y, z, 0.0])),
                None if mesh.is_affine(element) => (IS_AFFINE, rounded(in_vectors(&mesh.affine_metrics(element)))),
                None => (0, rounded(in_vectors(&mesh.metrics(element, gas.scheme.points())))),
            }
        };

        let (mut faces, mut geometry, mut on_boundaries) = (Vec::new(), Vec::new(), Vec::new());
        for (index, (flag, values)) in
            (0..elements.len()).into_par_iter().map(of_element).collect::<Vec<_>>().into_iter().enumerate()
        {
            for side in 0..sides {
                let flag = |is_set: bool, bit: u32| if is_set { bit } else { 0 };
                let shared = |neighbour: Neighbour, slot: usize| {
                    let flags = flag(neighbour.is_minus, IS_PLUS) | flag(neighbour.is_opposed_to(side), IS_OPPOSED);
                    (slot as u32) << SLOT_SHIFT | flags | u32::from(neighbour.orientation.0)
                };
                faces.push(match partition.faces[index * sides + side] {
                    Face::Interior(neighbour) => shared(neighbour, slots.of(neighbour.element, neighbour.side)),
                    Face::Partition(neighbour, ghost) => shared(neighbour, slots.of_ghost(ghost)),
                    Face::Boundary(boundary) => {
                        let record = (sides + 1) * elements.len() + BOUNDARY_RECORD * on_boundaries.len();
                        on_boundaries.push((elements.start + index, side, boundary));
                        (record as u32) << SLOT_SHIFT | IS_BOUNDARY
                    }
                });
            }
            faces.push((geometry.len() / 4) as u32 | flag);
            geometry.extend(values);
        }

        let mut first_fields = Vec::new();
        for (run, gas) in runs.iter().enumerate() {
            let (first, points) = (geometry.len(), gas.scheme.points());
            if let Some(source) = gas.source.as_ref().filter(|source| !source.fields.is_empty()) {
                let of_element = |index| rounded(source.fields_at(&mesh.positions(elements.start + index, points)));
                geometry.par_extend((0..elements.len()).into_par_iter().flat_map_iter(of_element));
            }
            for &(element, side, boundary) in &on_boundaries {
                if run == 0 {
                    let record: [usize; BOUNDARY_RECORD] =
                        [code.condition_of[boundary], geometry.len() - first, slots.of(element, side)];
                    faces.extend(record.map(|entry| entry as u32));
                }
                geometry.extend(rounded(gas.boundary_fields(&gas.boundaries[boundary], &[(element, side)])));
            }
            first_fields.push(first);
        }
        geometry.resize(geometry.len().next_multiple_of(4), T::default());
        Self { faces, geometry, first_fields }
    }
}

/// The most values that an element's geometry has.
pub(super) fn geometry_length(variant: Variant) -> usize {
    let points = variant.flux_points() * variant.size;
    let at_points = if variant.dimensions == 2 { points + points.div_ceil(4) } else { variant.dimensions * points };
    4 * if variant.is_curved { at_points + 2 * variant.dimensions * variant.flux_points() } else { 1 }
}

/// Four values to a vector, in the order that the shader reads.
fn in_vectors(MetricTerms { jacobians, terms, normals }: &MetricTerms) -> Vec<f64> {
    let (dimensions, mut values) = (normals.len() / 2, Vec::new());
    if dimensions == 2 {
        values.extend(terms.iter().flat_map(|terms: &Matrix3<f64>| [terms.m11, terms.m21, terms.m12, terms.m22]));
        values.extend(jacobians.iter().map(|jacobian| jacobian.recip()));
        values.resize(values.len().next_multiple_of(4), 0.0);
    } else {
        for (axis, (terms, jacobian)) in itertools::iproduct!(0..dimensions, terms.iter().zip(jacobians)) {
            values.extend(terms.column(axis).iter().chain([&jacobian.recip()]));
        }
    }
    for normal in normals.iter().flatten() {
        values.extend(normal.normalize().iter().chain([&normal.norm()]));
    }
    values
}
