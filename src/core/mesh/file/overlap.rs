//! Finds a mesh's unconnected pieces, and refuses those that cover the same space, as a body does that was not cut out.
//!
//! Neighbours are known not to overlap, so wherever space is covered twice, an outer face runs through an element. Two
//! pieces that only touch along a curve cut into each other too, but no deeper than their faces stray from that curve.

use crate::mesh::Bounds;
use crate::mesh::box_tree::BoxTree;
use crate::mesh::face::Face;
use crate::mesh::outer_faces::{CORNER_COSINE, Foot, OuterFaces, Side, points_on};
use crate::mesh::{Mesh, place_in_words};
use crate::text::counted;
use itertools::Itertools;
use nalgebra::Vector3;
use rayon::prelude::*;

/// The largest reference coordinate at which an outer face is sampled.
const OUTERMOST_SAMPLE: f64 = 0.9;

/// The number of samples to aim for over all outer faces. A coarse mesh has long faces that a slender piece may cross
/// anywhere, so each of its faces gets more.
const SAMPLES_WANTED: f64 = 20_000.0;

/// The sets of elements that are connected through faces.
pub(super) struct Pieces {
    /// The piece of each element.
    labels: Vec<u32>,
    /// The number of elements in each piece.
    pub sizes: Vec<usize>,
}

/// A point of an outer face.
struct Sample {
    side: Side,
    position: Vector3<f64>,
    is_centre: bool,
}

impl Pieces {
    /// Finds the connected pieces of a face table that has `sides` faces for each element.
    pub fn new(faces: &[Face], sides: usize) -> Self {
        const UNSEEN: u32 = u32::MAX;
        let (mut labels, mut sizes) = (vec![UNSEEN; faces.len() / sides], Vec::new());
        for seed in 0..labels.len() {
            if labels[seed] != UNSEEN {
                continue;
            }
            let (label, mut pending, mut size) = (sizes.len() as u32, vec![seed], 0);
            labels[seed] = label;
            while let Some(element) = pending.pop() {
                size += 1;
                for face in &faces[element * sides..][..sides] {
                    if let Face::Interior(other) = face
                        && std::mem::replace(&mut labels[other.element], label) == UNSEEN
                    {
                        pending.push(other.element);
                    }
                }
            }
            sizes.push(size);
        }
        Self { labels, sizes }
    }

    /// Fails if any two elements cover the same space. `boundaries` has the names of the mesh's boundaries.
    pub fn refuse_overlap(&self, mesh: &Mesh, boundaries: &[String]) -> Result<(), String> {
        let Mesh::Unstructured(unstructured) = mesh else { return Ok(()) };
        let (sides, dimensions) = (unstructured.outer_sides(), mesh.dimensions());
        let points = &self.sample_points(sides.len(), dimensions);
        let on_side = |side: Side| {
            let map = mesh.map(side.0);
            points_on(side.1, dimensions, points).enumerate().map(move |(index, xi)| Sample {
                side,
                position: map.on_side(side.1, xi)[0],
                is_centre: index == 0,
            })
        };
        let samples: Vec<Sample> = sides.par_iter().copied().flat_map_iter(on_side).collect();
        let contacts = self.contacts(mesh, &samples);
        let Some(outer) = (!contacts.is_empty()).then(|| OuterFaces::of(mesh)).flatten() else { return Ok(()) };
        match contacts.par_iter().find_first(|(sample, holder)| !self.only_touches(&outer, sample, *holder)) {
            Some(&(sample, holder)) => Err(self.overlap_in_words(mesh, boundaries, sample, holder)),
            None => Ok(()),
        }
    }

    /// The reference coordinates at which an outer face is sampled along each axis, given the number of such `faces`.
    /// The first is its centre.
    fn sample_points(&self, faces: usize, dimensions: usize) -> Vec<f64> {
        let along_axis = (SAMPLES_WANTED / faces as f64).powf(1.0 / (dimensions - 1) as f64);
        // A piece seldom overlaps itself, so a mesh of one piece is tried at the centres alone.
        let each_way = if self.sizes.len() == 1 { 0 } else { ((along_axis / 2.0) as u32).clamp(1, 50) };
        let outwards = (1..=each_way).map(|index| OUTERMOST_SAMPLE * f64::from(index) / f64::from(each_way));
        [0.0].into_iter().chain(outwards.flat_map(|point| [-point, point])).collect()
    }

    /// The samples that lie in or on another element than their own, each with that element.
    fn contacts<'s>(&self, mesh: &Mesh, samples: &'s [Sample]) -> Vec<(&'s Sample, usize)> {
        let tree = BoxTree::new(mesh.dimensions(), samples.iter().map(|sample| Bounds::around(sample.position, 0.0)));
        let in_element = |element: usize| {
            let is_tried = move |sample: &&Sample| {
                sample.side.0 != element && (sample.is_centre || self.labels[sample.side.0] != self.labels[element])
            };
            let mut map = None;
            let is_inside = move |sample: &&Sample| {
                let xi = map.get_or_insert_with(|| mesh.map(element)).invert(sample.position, Vector3::zeros(), 1e-7);
                xi.is_some_and(|xi| xi.amax() <= 1.0 + 1e-6)
            };
            let near = tree.meeting(mesh.bounds_around(element)).map(|index| &samples[index]);
            near.filter(is_tried).filter(is_inside).map(move |sample| (sample, element))
        };
        (0..mesh.elements()).into_par_iter().flat_map_iter(in_element).collect()
    }

    /// Whether the sample lies on an outer face of the holder's piece, as closely as either piece follows its true wall.
    /// A face that points the same way as the sample's own does not count, since both pieces then lie behind it.
    fn only_touches(&self, outer: &OuterFaces<'_>, sample: &Sample, holder: usize) -> bool {
        let feet = outer.near(sample.position, 0.0).collect_vec();
        let Some(own) = feet.iter().find(|foot| (foot.element, foot.side) == sample.side) else { return true };
        let is_contact = |foot: &Foot| {
            self.labels[foot.element] == self.labels[holder] && foot.normal.dot(&own.normal) < CORNER_COSINE
        };
        let reach = feet.iter().map(|foot| foot.allowance).fold(0.0, f64::max);
        feet.iter().any(is_contact) || outer.near(sample.position, reach).any(|foot| is_contact(&foot))
    }

    fn overlap_in_words(&self, mesh: &Mesh, boundaries: &[String], sample: &Sample, holder: usize) -> String {
        let (own, place) = (sample.side.0, place_in_words(&sample.position.as_slice()[..mesh.dimensions()]));
        let elements = format!("{} and {} both cover {place}", mesh.describe(own), mesh.describe(holder));
        if self.labels[own] == self.labels[holder] {
            return format!("the mesh overlaps itself: {elements}; draw its regions so that none covers another");
        }
        let [own, other] = [own, holder].map(|element| self.in_words(mesh, boundaries, self.labels[element]));
        format!(
            "two unconnected pieces overlap: one has {own}, and the other {other}; {elements}. Cut a body out of the \
             fluid, in Gmsh with `BooleanDifference` or by listing its loop as a hole, and join two regions of fluid \
             with `BooleanFragments`"
        )
    }

    /// Names a piece in a message, as in "14 elements bounded by `body`", counting the file's elements.
    fn in_words(&self, mesh: &Mesh, boundaries: &[String], piece: u32) -> String {
        let tags = mesh.survey().into_iter().flat_map(|survey| survey.tags.iter().zip(&self.labels));
        let count = tags.filter(|tag| *tag.1 == piece).dedup().count();
        let faces = mesh.boundary_faces().filter(|face| self.labels[face.0] == piece);
        let names = faces.map(|face| face.2).unique().filter_map(|index| boundaries.get(index));
        let names = names.take(6).map(|name| format!("`{name}`")).join(", ");
        counted(count as u64, "element") + if names.is_empty() { "" } else { " bounded by " } + &names
    }
}
