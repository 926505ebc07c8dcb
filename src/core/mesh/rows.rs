//! Puts the elements of any mesh into rows, and turns them to face each other as those of a box do.
//!
//! Consecutive elements then mostly have consecutive neighbours, whose face values a vector can load at once. Results and
//! checkpoints never see this order.
//!
//! | Mesh | Its rows | Their order |
//! |---|---|---|
//! | Structured | Its own, however its file numbered it | Layer by layer |
//! | Extruded | Along the extrusion | [Compact](compact_patches) |
//! | Any other | Along its boundaries, so that their faces fill vectors; and then wherever elements are left | In compact patches, which no row leaves |

use super::bisection::compact_patches;
use super::face::{Face, Orientation};
use super::rotation::{Renumbering, Rotation, Turned};
use super::unstructured::UnstructuredMesh;
use itertools::{Itertools, iproduct};

/// The search for the starts of rows may take this many steps for each element of the mesh, on average.
const STEPS_BACK: usize = 16;

/// Rows of equal length are preferred to others if they have at least this many elements.
const SHORTEST_EQUAL_ROWS: usize = 4;

/// The most elements in a patch of unequal rows. Larger patches have longer rows, and longer borders between threads.
const LARGEST_PATCH: usize = 512;

/// A multiple of this many elements fills whole vectors of any width.
const MOST_LANES: usize = 16;

struct Rows<'a> {
    mesh: &'a UnstructuredMesh,
    rotations: Vec<Rotation>,
    /// The reference axis that rows run along, and then the others.
    axes: Vec<usize>,
    order: Vec<Turned>,
    is_placed: Vec<bool>,
    /// The number of elements in each row, and in each layer of rows.
    lengths: [Vec<usize>; 2],
    steps_left: usize,
}

/// The mesh in rows, and the renumbering that gives it. With `keeps_minus_sides`, each face keeps the minus side of its
/// viscous flux. Otherwise the minus sides are chosen as in a box wherever they can be.
pub(super) fn in_rows(mesh: &UnstructuredMesh, keeps_minus_sides: bool) -> (UnstructuredMesh, Renumbering) {
    let dimensions = mesh.dimensions;
    let equal_rows = (0..dimensions).find_map(|axis| Rows::new(mesh, axis).of_equal_length());
    let (order, strides) = match equal_rows {
        Some(Rows { order, lengths: [rows, layers], .. }) if layers.iter().all_equal() => {
            (order, [Some(rows[0]), Some(layers[0])])
        }
        Some(Rows { order, lengths: [rows, _], .. }) => (compacted(mesh, &order, rows[0]), [Some(rows[0]), None]),
        None => (Rows::new(mesh, 0).of_any_length(), [None; 2]),
    };
    let renumbering = Renumbering::new(dimensions, order);
    let mut mesh = mesh.renumbered(&renumbering);
    mesh.strides = strides;
    for (index, face) in mesh.faces.iter_mut().enumerate().filter(|_| !keeps_minus_sides) {
        if let Face::Interior(neighbour) = face
            && !neighbour.is_opposed_to(index % 2)
        {
            neighbour.is_minus = index % 2 == 0;
        }
    }
    (mesh, renumbering)
}

/// Puts rows of this `length` in a compact order.
fn compacted(mesh: &UnstructuredMesh, order: &[Turned], length: usize) -> Vec<Turned> {
    let mut row_of = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, turned)| row_of[turned.element] = place / length);
    let beside = |row: usize, visit: &mut dyn FnMut(usize)| {
        neighbours(mesh, order[row * length].element).for_each(|other| visit(row_of[other]))
    };
    let rows = compact_patches(order.len() / length, &beside, 2, 1).into_iter().flatten();
    rows.flat_map(|row| &order[row * length..][..length]).copied().collect()
}

fn neighbours(mesh: &UnstructuredMesh, element: usize) -> impl Iterator<Item = usize> {
    mesh.faces_of(element)
        .iter()
        .filter_map(|face| if let Face::Interior(other) = face { Some(other.element) } else { None })
}

impl<'a> Rows<'a> {
    /// No rows yet. They will run along this `axis` of the [upright](Self::upright) elements.
    fn new(mesh: &'a UnstructuredMesh, axis: usize) -> Self {
        Self {
            mesh,
            rotations: Rotation::all(mesh.dimensions),
            axes: [axis].into_iter().chain(0..mesh.dimensions).unique().collect(),
            order: Vec::with_capacity(mesh.elements()),
            is_placed: vec![false; mesh.elements()],
            lengths: Default::default(),
            steps_left: STEPS_BACK * mesh.elements(),
        }
    }

    /// Places all elements, or gives up once two rows differ in length.
    fn of_equal_length(mut self) -> Option<Self> {
        let mut searched = 0;
        for element in 0..self.mesh.elements() {
            while !self.is_placed[element] {
                let rows_before = self.lengths[0].len();
                let seed = self.beside_a_start(&mut searched).unwrap_or_else(|| self.upright(element));
                self.fill(self.mesh.dimensions - 1, seed);
                let first = self.lengths[0][0];
                if first < SHORTEST_EQUAL_ROWS || self.lengths[0][rows_before..].iter().any(|&row| row != first) {
                    return None;
                }
            }
        }
        Some(self)
    }

    /// Places all elements, patch by patch.
    fn of_any_length(mut self) -> Vec<Turned> {
        let mesh = self.mesh;
        self.is_placed.fill(true);
        for patch in compact_patches(
            mesh.elements(),
            &|element, visit| neighbours(mesh, element).for_each(visit),
            LARGEST_PATCH,
            MOST_LANES,
        ) {
            patch.iter().for_each(|&element| self.is_placed[element] = false);
            self.fill_patch(&patch);
        }
        self.order
    }

    /// Places the elements of a patch, those on boundaries first. No others may be free.
    fn fill_patch(&mut self, patch: &[usize]) {
        let (mesh, sides) = (self.mesh, 2 * self.mesh.dimensions);
        let outer = patch
            .iter()
            .filter(|&&element| neighbours(mesh, element).count() < sides)
            .map(|&element| self.upright(element));
        let on_boundary = |(seed, side): (Turned, usize)| match self.face(seed, side) {
            Face::Boundary(boundary) => Some((boundary, side, seed)),
            _ => None,
        };
        let seeds = iproduct!(outer, 0..sides).filter_map(on_boundary).sorted_by_key(|seed| (seed.0, seed.1));
        for (boundary, side, seed) in seeds {
            if !self.is_placed[seed.element] {
                self.fill_beside(Face::Boundary(boundary), side, seed);
            }
        }
        for &element in patch {
            while !self.is_placed[element] {
                self.fill(mesh.dimensions - 1, self.upright(element));
            }
        }
    }

    /// The element, turned so that its reference axes lie closest to x, y and z. A box then has Cartesian geometry.
    fn upright(&self, element: usize) -> Turned {
        let normals = (0..2 * self.mesh.dimensions).map(|side| self.mesh.mean_normal(element, side).normalize());
        let normals = normals.collect_vec();
        let alignment = |rotation: &Rotation| -> f64 {
            (0..self.mesh.dimensions).map(|axis| normals[rotation.old_side(2 * axis + 1)][axis]).sum()
        };
        Turned { element, rotation: self.rotations.iter().map(alignment).position_max_by(f64::total_cmp).unwrap_or(0) }
    }

    /// A free neighbour of the first element of one of the equal rows, so that rings start side by side. The rows
    /// among the first `searched` elements have none.
    fn beside_a_start(&self, searched: &mut usize) -> Option<Turned> {
        while let Some(&start) = self.order.get(*searched) {
            if let Some(free) = (0..2 * self.mesh.dimensions).find_map(|side| self.free_neighbour(start, side)) {
                return Some(free);
            }
            *searched += self.lengths[0][0];
        }
        None
    }

    fn face(&self, of: Turned, side: usize) -> Face {
        self.mesh.faces_of(of.element)[self.rotations[of.rotation].old_side(side)]
    }

    /// The neighbour on a side, turned so that its axes continue ours, or `None` if it has been placed.
    fn free_neighbour(&self, from: Turned, side: usize) -> Option<Turned> {
        let Face::Interior(neighbour) = self.face(from, side) else { return None };
        if self.is_placed[neighbour.element] {
            return None;
        }
        let carries_on = |theirs: &Rotation| {
            theirs.old_side(side ^ 1) == neighbour.side
                && self.rotations[from.rotation].meets(side, neighbour, theirs)
                    == Some((side ^ 1, Orientation::ALIGNED))
        };
        Some(Turned { element: neighbour.element, rotation: self.rotations.iter().position(carries_on)? })
    }

    /// The first free element of the chain along an axis through `seed`, among those that `belong` to it. A ring starts at the seed.
    fn start_of_chain(&mut self, axis: usize, seed: Turned, belongs: impl Fn(&Self, Turned) -> bool) -> Turned {
        let mut first = seed;
        while let Some(before) = self.free_neighbour(first, 2 * axis).filter(|&before| belongs(self, before)) {
            if before.element == seed.element || self.steps_left == 0 {
                return seed;
            }
            (first, self.steps_left) = (before, self.steps_left - 1);
        }
        first
    }

    fn place(&mut self, turned: Turned) {
        self.is_placed[turned.element] = true;
        self.order.push(turned);
    }

    /// Places the row through `seed` at `level` zero, and otherwise a row or a layer for each element of its chain.
    fn fill(&mut self, level: usize, seed: Turned) {
        let axis = self.axes[level];
        let (before, mut next) = (self.order.len(), Some(self.start_of_chain(axis, seed, |_, _| true)));
        while let Some(current) = next {
            if level == 0 {
                self.place(current)
            } else {
                self.fill(level - 1, current)
            }
            next = self.free_neighbour(current, 2 * axis + 1);
        }
        if let Some(lengths) = self.lengths.get_mut(level) {
            lengths.push(self.order.len() - before);
        }
    }

    /// Places the row through `seed` whose elements all have this `boundary` on the same side.
    fn fill_beside(&mut self, boundary: Face, side: usize, seed: Turned) {
        let (axis, belongs) = (usize::from(side < 2), |rows: &Self, turned| rows.face(turned, side) == boundary);
        let mut next = Some(self.start_of_chain(axis, seed, belongs));
        while let Some(current) = next {
            self.place(current);
            next = self.free_neighbour(current, 2 * axis + 1).filter(|&next| belongs(self, next));
        }
    }
}
