//! A mesh as its file has it: nodes, elements of any shape, and their groups.

use super::shape::ElementKind;
use crate::mesh::survey::place_in_words;
use foldhash::HashMap;
use itertools::Itertools;
use nalgebra::Vector3;

#[derive(Debug, Default)]
pub struct MeshFile {
    pub(super) dimensions: usize,
    pub(super) nodes: Vec<Vector3<f64>>,
    /// The elements that fill the domain.
    pub(super) cells: Vec<Element>,
    /// The elements of one dimension less, which give the groups of the cells' sides.
    pub(super) facets: Vec<Element>,
    /// Every element's nodes, one element after another.
    pub(super) connectivity: Vec<u32>,
    /// Sets of physical groups, by their numbers in the file.
    pub(super) group_sets: Vec<Vec<u32>>,
    /// The names of the facets' groups, by number.
    pub(super) group_names: HashMap<u32, String>,
    pub(super) periodic: Vec<PeriodicLink>,
    /// Whether the file is in format 2, and none of its elements is in a group.
    pub(super) is_ungrouped_format_2: bool,
    pub(super) is_partitioned: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    /// The element's number in the file.
    pub tag: u64,
    /// The index of the element's first node in the connectivity.
    pub first: usize,
    /// The element's index into `group_sets`.
    pub groups: u32,
    pub kind: ElementKind,
}

impl Element {
    /// The number of vertices.
    pub fn vertices(&self) -> usize {
        self.kind.shape.vertices().len()
    }
}

/// One curve or surface that Gmsh has meshed as a copy of another.
#[derive(Debug)]
pub(super) struct PeriodicLink<Node = u32> {
    pub dimensions: usize,
    /// Each node of the copy, and its original.
    pub pairs: Vec<[Node; 2]>,
    /// The angle in radians, if the file gives the map between the two and that is a rotation.
    pub rotation: Option<f64>,
}

impl MeshFile {
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// The name of a group, or its number if it has no name.
    pub(super) fn group_name(&self, group: u32) -> String {
        self.group_names.get(&group).cloned().unwrap_or_else(|| group.to_string())
    }

    /// The sorted names of the groups that have facets.
    pub fn boundary_names(&self) -> Vec<String> {
        let groups =
            self.facets.iter().map(|facet| facet.groups).unique().flat_map(|set| &self.group_sets[set as usize]);
        let names: std::collections::BTreeSet<String> = groups.map(|&group| self.group_name(group)).collect();
        names.into_iter().collect()
    }

    /// An explanation of why the boundary has no groups, if Gmsh may have dropped them.
    pub fn lost_groups(&self) -> Option<String> {
        let advice = "which Gmsh leaves out of format 2.2 when Mesh.SaveAll is set; save the mesh again without that \
            option or `-save_all`, or in format 4.1";
        let names = self.group_names.values().sorted().take(6).map(|name| format!("`{name}`")).join(", ");
        self.is_ungrouped_format_2.then(|| match names.is_empty() {
            true => format!("it has no physical groups; name its boundaries in Gmsh. If you have, its elements lack their groups, {advice}"),
            false => format!("it names {names}, but its elements lack their physical groups, {advice}"),
        })
    }

    /// The translation from a copy to its original, or `None` if the map between them is not a translation.
    pub(super) fn shift_of(&self, link: &PeriodicLink) -> Option<Vector3<f64>> {
        let mut gaps =
            link.pairs.iter().map(|&[copy, original]| self.nodes[original as usize] - self.nodes[copy as usize]);
        gaps.next().filter(|shift| gaps.all(|gap| (gap - shift).norm() <= 1e-6 * shift.norm()))
    }

    /// The index of one of an element's nodes. Its vertices come first.
    pub(super) fn node(&self, element: &Element, node: usize) -> usize {
        self.connectivity[element.first + node] as usize
    }

    pub(super) fn position(&self, element: &Element, node: usize) -> Vector3<f64> {
        self.nodes[self.node(element, node)]
    }

    /// The mean of the vertices of a cell's side.
    pub(super) fn centre_of(&self, cell: usize, side: usize) -> Vector3<f64> {
        let (cell, corners) = (&self.cells[cell], self.cells[cell].kind.shape.sides()[side]);
        corners.iter().map(|&corner| self.position(cell, corner)).sum::<Vector3<f64>>() / corners.len() as f64
    }

    /// The indices of the nodes at the vertices of a cell's side.
    pub(super) fn vertices_of(&self, (cell, side): (usize, usize)) -> impl Iterator<Item = usize> {
        let cell = &self.cells[cell];
        cell.kind.shape.sides()[side].iter().map(|&vertex| self.node(cell, vertex))
    }

    /// The outward normal of the flat face through the vertices of a cell's side, times its area.
    pub(super) fn area_vector(&self, (cell, side): (usize, usize)) -> Vector3<f64> {
        let (element, corners) = (&self.cells[cell], self.cells[cell].kind.shape.sides()[side]);
        let corner = |index: usize| self.position(element, corners[index % corners.len()]);
        let normal = match self.dimensions {
            2 => (corner(1) - corner(0)).cross(&Vector3::z()),
            _ => (corner(2) - corner(0)).cross(&(corner(3) - corner(1))) / 2.0,
        };
        let centre = self.centre_of(cell, side);
        let outwards: Vector3<f64> =
            (0..element.vertices()).map(|vertex| centre - self.position(element, vertex)).sum();
        normal * normal.dot(&outwards).signum()
    }

    pub(super) fn place(&self, position: Vector3<f64>) -> String {
        place_in_words(&position.as_slice()[..self.dimensions])
    }

    /// Names a cell's side in a message, as in "the face at (0, 1) of element 7".
    pub(super) fn describe(&self, cell: usize, side: usize) -> String {
        format!("the face at {} of element {}", self.place(self.centre_of(cell, side)), self.cells[cell].tag)
    }
}
