//! A mesh as its file has it: nodes, elements of any shape, and their groups.

use super::shape::ElementKind;
use crate::mesh::survey::place_in_words;
use foldhash::HashMap;
use itertools::Itertools;
use nalgebra::Vector3;

#[derive(Debug, Default)]
pub(crate) struct MeshFile {
    pub(super) dimensions: usize,
    pub(super) nodes: Vec<Vector3<f64>>,
    /// The elements that fill the domain.
    pub(super) cells: Vec<Element>,
    /// Those of one dimension less, which say what group a side belongs to.
    pub(super) facets: Vec<Element>,
    /// Every element's nodes, one element after another.
    pub(super) connectivity: Vec<u32>,
    /// Sets of physical groups, by their numbers in the file.
    pub(super) group_sets: Vec<Vec<u32>>,
    /// Those of the facets' groups.
    pub(super) group_names: HashMap<u32, String>,
    pub(super) periodic: Vec<PeriodicLink>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    /// Its number in the file.
    pub tag: u64,
    /// Where its nodes start in the connectivity.
    pub first: usize,
    /// Its entry among the sets of groups.
    pub groups: u32,
    pub kind: ElementKind,
}

impl Element {
    /// Their number.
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
}

impl MeshFile {
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// A group with no name goes by its number.
    pub(super) fn group_name(&self, group: u32) -> String {
        self.group_names.get(&group).cloned().unwrap_or_else(|| group.to_string())
    }

    /// Of the groups that have facets, sorted.
    pub fn boundary_names(&self) -> Vec<String> {
        let groups =
            self.facets.iter().map(|facet| facet.groups).unique().flat_map(|set| &self.group_sets[set as usize]);
        let names: std::collections::BTreeSet<String> = groups.map(|&group| self.group_name(group)).collect();
        names.into_iter().collect()
    }

    /// The index of one of an element's nodes. Its vertices come first.
    pub(super) fn node(&self, element: &Element, node: usize) -> usize {
        self.connectivity[element.first + node] as usize
    }

    pub(super) fn position(&self, element: &Element, node: usize) -> Vector3<f64> {
        self.nodes[self.node(element, node)]
    }

    /// Of the vertices of a cell's side.
    pub(super) fn centre_of(&self, cell: usize, side: usize) -> Vector3<f64> {
        let (cell, corners) = (&self.cells[cell], self.cells[cell].kind.shape.sides()[side]);
        corners.iter().map(|&corner| self.position(cell, corner)).sum::<Vector3<f64>>() / corners.len() as f64
    }

    pub(super) fn place(&self, position: Vector3<f64>) -> String {
        place_in_words(&position.as_slice()[..self.dimensions])
    }

    /// As in "the face at (0, 1) of element 7".
    pub(super) fn describe(&self, cell: usize, side: usize) -> String {
        format!("the face at {} of element {}", self.place(self.centre_of(cell, side)), self.cells[cell].tag)
    }
}
