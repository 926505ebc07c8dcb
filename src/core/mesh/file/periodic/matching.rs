//! Finds the faces that are copies of each other under a translation, and joins them.

use crate::mesh::file::contents::MeshFile;
use crate::mesh::file::links::{Links, Side};
use crate::mesh::unstructured::MINUS_TO_PLUS;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use nalgebra::Vector3;

/// How far a node may lie from its partner, as a share of its face's shortest edge. It is then moved onto it.
const TOLERANCE: f64 = 1e-3;

/// How far the unit normals or the areas of two partners may differ, with their nodes that far out of place.
const SHAPE_TOLERANCE: f64 = 10.0 * TOLERANCE;

/// Two faces that match, and the nodes of the first, each with its partner on the second.
struct Pair {
    sides: [Side; 2],
    nodes: Vec<[usize; 2]>,
}

/// The faces that one translation pairs.
pub(super) struct Translation {
    pub shift: Vector3<f64>,
    pairs: Vec<Pair>,
}

/// Why a face has no partner.
pub(super) enum Unmatched {
    /// No face lies at this translation from the side.
    At(Side, Vector3<f64>),
    /// No face of its size points the opposite way.
    Unopposed(Side),
}

/// The position along a direction that no usual side is normal to, so that few faces have the same height.
fn height(position: Vector3<f64>) -> f64 {
    position.dot(&MINUS_TO_PLUS)
}

impl Translation {
    /// Pairs each of `ours` with the one of `theirs` that lies `shift` further on, if there is one.
    pub fn new(file: &MeshFile, ours: &[Side], theirs: &[Side], shift: Vector3<f64>) -> Self {
        let centres = theirs.iter().map(|&(cell, side)| (file.centre_of(cell, side), (cell, side)));
        let theirs = centres.sorted_by(|a, b| height(a.0).total_cmp(&height(b.0))).collect_vec();
        let (mut on_sides, mut taken, mut pairs) = (HashMap::default(), HashSet::default(), Vec::new());
        let mut nodes_on = |(cell, side): Side| {
            let cell = &file.cells[cell];
            let nodes = on_sides.entry((cell.kind, side)).or_insert_with(|| cell.kind.nodes_on(side));
            nodes.iter().map(|&node| file.node(cell, node)).collect_vec()
        };
        for &own in ours {
            let corners = file.vertices_of(own).map(|node| file.nodes[node]).collect_vec();
            let edges = corners.into_iter().circular_tuple_windows().map(|(a, b)| (a - b).norm());
            let tolerance = TOLERANCE * edges.fold(f64::INFINITY, f64::min);
            let is_same =
                |ours: usize, theirs: usize| (file.nodes[ours] + shift - file.nodes[theirs]).norm() < tolerance;

            let centre = file.centre_of(own.0, own.1) + shift;
            let first = theirs.partition_point(|entry| height(entry.0) < height(centre) - 2.0 * tolerance);
            let level = theirs[first..].iter().take_while(|entry| height(entry.0) <= height(centre) + 2.0 * tolerance);
            let mut near = level.filter(|entry| (entry.0 - centre).norm() < tolerance && entry.1 != own);
            let found = near.find_map(|&(_, other)| {
                let (own_nodes, their_nodes) = (nodes_on(own), nodes_on(other));
                let partner = |&ours: &usize| Some([ours, *their_nodes.iter().find(|&&theirs| is_same(ours, theirs))?]);
                let nodes: Vec<[usize; 2]> = own_nodes.iter().map(partner).collect::<Option<_>>()?;
                let are_free = !taken.contains(&own) && !taken.contains(&other);
                let are_opposed = file.area_vector(own).dot(&file.area_vector(other)) < 0.0;
                (are_free && are_opposed && own_nodes.len() == their_nodes.len())
                    .then_some(Pair { sides: [own, other], nodes })
            });
            taken.extend(found.iter().flat_map(|pair| pair.sides));
            pairs.extend(found);
        }
        Self { shift, pairs }
    }

    /// Pairs two sets with equally many faces by the one translation that takes the first to the second.
    pub fn between(file: &MeshFile, ours: &[Side], theirs: &[Side]) -> Result<Self, Unmatched> {
        // The median of each coordinate is not led astray by a few nodes that are out of place.
        let sorted = |sides: &[Side], axis: usize| {
            sides.iter().map(|&(cell, side)| file.centre_of(cell, side)[axis]).sorted_by(f64::total_cmp)
        };
        let shift = Vector3::from_fn(|axis, _| {
            let gaps = sorted(theirs, axis).zip(sorted(ours, axis)).map(|(theirs, ours)| theirs - ours);
            gaps.sorted_by(f64::total_cmp).as_slice()[ours.len() / 2]
        });
        let translation = Self::new(file, ours, theirs, shift);
        let paired = translation.paired();
        ours.iter().find(|side| !paired.contains(side)).map_or(Ok(translation), |&side| Err(Unmatched::At(side, shift)))
    }

    /// Pairs all faces of `ours` and `theirs`, which may be the same, by as many translations as that takes.
    ///
    /// A translation keeps the order of heights. So the lowest face that is left pairs with the lowest one that is its
    /// mirror in size and direction, and those two give the next translation.
    pub fn several(file: &MeshFile, ours: &[Side], theirs: &[Side]) -> Result<Vec<Self>, Unmatched> {
        let centre = |(cell, side): Side| file.centre_of(cell, side);
        let by_height = |a: &Side, b: &Side| height(centre(*a)).total_cmp(&height(centre(*b)));
        let mut left = [ours, theirs].map(|sides| sides.iter().copied().sorted_by(by_height).collect_vec());
        let mut translations = Vec::new();
        while let Some(first) = left[0].first().or(left[1].first()).copied() {
            if left[1].first().is_some_and(|&other| left[0].is_empty() || height(centre(other)) < height(centre(first)))
            {
                left.swap(0, 1);
            }
            let (lowest, area) = (left[0][0], file.area_vector(left[0][0]));
            let is_opposite = |side: &&Side| (file.area_vector(**side) + area).norm() < SHAPE_TOLERANCE * area.norm();
            let partner = *left[1].iter().find(is_opposite).ok_or(Unmatched::Unopposed(lowest))?;
            let translation = Self::new(file, &left[0], &left[1], centre(partner) - centre(lowest));
            let paired = translation.paired();
            left.iter_mut().for_each(|sides| sides.retain(|side| !paired.contains(side)));
            let torn = if paired.contains(&lowest) { translation.torn_from(file, &left[0]) } else { Some(lowest) };
            if let Some(side) = torn {
                return Err(Unmatched::At(side, translation.shift));
            }
            translations.push(translation);
        }
        Ok(translations)
    }

    /// One of the `unpaired` faces that continues a paired one in a straight line. A flat side must move as a whole, or
    /// two sides that are graded in opposite directions would be joined crosswise.
    fn torn_from(&self, file: &MeshFile, unpaired: &[Side]) -> Option<Side> {
        let normal = |side: Side| file.area_vector(side).normalize();
        let mut normals: HashMap<usize, Vector3<f64>> = HashMap::default();
        for Pair { sides: [own, _], .. } in &self.pairs {
            normals.extend(file.vertices_of(*own).map(|node| (node, normal(*own))));
        }
        unpaired.iter().copied().find(|&side| {
            let mut beside = file.vertices_of(side).filter_map(|node| normals.get(&node));
            beside.any(|other| (other - normal(side)).norm() < SHAPE_TOLERANCE)
        })
    }

    fn paired(&self) -> HashSet<Side> {
        self.pairs.iter().flat_map(|pair| pair.sides).collect()
    }

    /// The number of pairs of faces.
    pub fn count(&self) -> usize {
        self.pairs.len()
    }

    /// Makes the faces of each pair neighbours, and moves their nodes into place.
    pub fn join(&self, file: &mut MeshFile, links: &mut Links) {
        for Pair { sides: [own, other], nodes } in &self.pairs {
            links.join(file, *own, *other, |ours, theirs| nodes.contains(&[ours, theirs]));
        }
        // Both sides of a face then have the same normals, as conservation needs. The upper side is the one that moves.
        for &[ours, theirs] in self.pairs.iter().flat_map(|pair| &pair.nodes) {
            match height(self.shift) > 0.0 {
                true => file.nodes[theirs] = file.nodes[ours] + self.shift,
                false => file.nodes[ours] = file.nodes[theirs] - self.shift,
            }
        }
    }
}
