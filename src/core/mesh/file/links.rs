//! Finds what lies across each side of a file's cells.

use super::contents::{Element, MeshFile};
use rayon::slice::ParallelSliceMut;
use std::collections::BTreeMap;

/// The most sides that a cell has.
const SIDES: usize = 6;

/// A cell's index, and one of its sides.
pub(super) type Side = (usize, usize);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SideLink {
    /// Nothing has been found yet.
    Free,
    Boundary(u32),
    /// A side of another cell. `vertices` are that cell's numbers for the side's vertices, in this cell's order.
    Neighbour {
        cell: u32,
        side: u8,
        vertices: [u8; 4],
    },
}

pub(super) struct Links {
    /// The link of each side of each cell.
    links: Vec<SideLink>,
    /// The sides in each group, by its name. Of two sides that meet, only one is listed.
    pub groups: BTreeMap<String, Vec<Side>>,
}

/// The nodes at a side's vertices, in ascending order: the same for every element that has that side.
type Key = [u32; 4];

fn key(file: &MeshFile, element: &Element, vertices: &[usize]) -> Key {
    let mut key = [u32::MAX; 4];
    key.iter_mut().zip(vertices).for_each(|(slot, &vertex)| *slot = file.node(element, vertex) as u32);
    key.sort_unstable();
    key
}

impl Links {
    /// Joins the sides that have the same vertices.
    pub fn new(file: &MeshFile) -> Result<Self, String> {
        let mut links = Self { links: vec![SideLink::Free; SIDES * file.cells.len()], groups: BTreeMap::new() };
        let mut sides = Vec::with_capacity(2 * file.dimensions * file.cells.len());
        for (index, cell) in file.cells.iter().enumerate() {
            let nodes = &file.connectivity[cell.first..][..cell.vertices()];
            if (1..nodes.len()).any(|vertex| nodes[..vertex].contains(&nodes[vertex])) {
                let (tag, place) = (cell.tag, file.place(file.centre_of(index, 0)));
                return Err(format!(
                    "element {tag} near {place} is collapsed: it has the same node twice; mesh it again"
                ));
            }
            let keys = cell.kind.shape.sides().iter().map(|vertices| key(file, cell, vertices));
            sides.extend(keys.zip(0u8..).map(|(key, side)| (key, index as u32, side)));
        }
        // Sorting brings equal keys together with far fewer cache misses than a hash table has on a large mesh.
        sides.par_sort_unstable();
        let side_of = |&(_, cell, side): &(Key, u32, u8)| (cell as usize, usize::from(side));
        for same in sides.chunk_by(|a, b| a.0 == b.0) {
            match same {
                [one, other] => links.join(file, side_of(other), side_of(one), |ours, theirs| ours == theirs),
                [_, _, third, ..] => {
                    let (cell, side) = side_of(third);
                    let face = file.describe(cell, side);
                    return Err(format!("{face} belongs to three elements; remove those that overlap or are repeated"));
                }
                _ => {}
            }
        }

        let mut by_number: BTreeMap<u32, Vec<Side>> = BTreeMap::new();
        for facet in &file.facets {
            let wanted = key(file, facet, &[0, 1, 2, 3][..facet.vertices()]);
            let first = sides.get(sides.partition_point(|side| side.0 < wanted));
            let Some(side) = first.filter(|side| side.0 == wanted) else { continue };
            for &group in &file.group_sets[facet.groups as usize] {
                by_number.entry(group).or_default().push(side_of(side));
            }
        }
        for (number, sides) in by_number {
            links.groups.entry(file.group_name(number)).or_default().extend(sides);
        }
        for sides in links.groups.values_mut() {
            sides.sort_unstable();
            sides.dedup();
        }
        Ok(links)
    }

    pub fn get(&self, (cell, side): Side) -> SideLink {
        self.links[cell * SIDES + side]
    }

    pub fn set(&mut self, (cell, side): Side, link: SideLink) {
        self.links[cell * SIDES + side] = link;
    }

    /// Makes two sides neighbours. `is_same` tells whether a node of the first stands for a node of the second.
    pub fn join(&mut self, file: &MeshFile, first: Side, second: Side, is_same: impl Fn(usize, usize) -> bool) {
        let [one, other] = [first, second].map(|(cell, _)| &file.cells[cell]);
        let (mut forwards, mut backwards) = ([0; 4], [0; 4]);
        for (i, &ours) in one.kind.shape.sides()[first.1].iter().enumerate() {
            for (j, &theirs) in other.kind.shape.sides()[second.1].iter().enumerate() {
                if is_same(file.node(one, ours), file.node(other, theirs)) {
                    (forwards[i], backwards[j]) = (theirs as u8, ours as u8);
                }
            }
        }
        self.set(first, SideLink::Neighbour { cell: second.0 as u32, side: second.1 as u8, vertices: forwards });
        self.set(second, SideLink::Neighbour { cell: first.0 as u32, side: first.1 as u8, vertices: backwards });
    }

    /// All sides that are still free.
    pub fn free(&self, file: &MeshFile) -> Vec<Side> {
        let sides = |cell: usize| (0..file.cells[cell].kind.shape.sides().len()).map(move |side| (cell, side));
        (0..file.cells.len()).flat_map(sides).filter(|&side| self.get(side) == SideLink::Free).collect()
    }

    /// The sides of one group that are still free.
    pub fn free_in(&self, group: &str) -> Vec<Side> {
        self.groups.get(group).into_iter().flatten().copied().filter(|&side| self.get(side) == SideLink::Free).collect()
    }

    /// Puts each of the named groups on the boundary with its index. Returns warnings.
    pub fn assign(&mut self, file: &MeshFile, names: &[String]) -> Result<Vec<String>, String> {
        let mut warnings = Vec::new();
        for (index, name) in (0..).zip(names) {
            let Some(sides) = self.groups.get(name).cloned() else {
                return Err(format!("no face of `{name}` is a face of the mesh's elements; mesh them together"));
            };
            let mut inside = 0;
            for side in sides {
                match self.get(side) {
                    SideLink::Free => {}
                    SideLink::Boundary(other) => {
                        let (face, other) = (file.describe(side.0, side.1), &names[other as usize]);
                        return Err(format!(
                            "{face} is in both `{other}` and `{name}`; give a condition to only one of them"
                        ));
                    }
                    SideLink::Neighbour { cell, side, .. } => {
                        self.set((cell as usize, side.into()), SideLink::Boundary(index));
                        inside += 1;
                    }
                }
                self.set(side, SideLink::Boundary(index));
            }
            warnings.extend((inside > 0).then(|| {
                format!("{inside} faces of `{name}` lie inside the fluid, and have its condition on both sides, as a thin plate has")
            }));
        }
        Ok(warnings)
    }
}
