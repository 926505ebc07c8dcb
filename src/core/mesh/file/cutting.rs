//! Cuts cells into quadrilaterals or hexahedra, which follow their curved maps.
//!
//! A triangle or a tetrahedron is cut through its centre and the midpoints of its edges, into one piece for each vertex.
//! A cell's other directions are halved only where a neighbour needs that, so a boundary layer keeps its thickness.
//! Checkpoints depend on the order of the pieces and of their axes.

use super::contents::MeshFile;
use super::links::{Links, SideLink};
use super::ordering::cell_order;
use super::shape::{ElementKind, Shape};
use crate::basis::grid_indices;
use crate::mesh::face::{Face, Neighbour, Orientation, node_on_side};
use foldhash::HashMap;
use itertools::Itertools;
use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

/// A piece's corner, as a bit set of the cell's vertices. The corner lies at their mean.
type Corner = u8;

/// How a cell is cut.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cut {
    kind: ElementKind,
    /// A bit for each factor that is cut.
    factors: u8,
    is_left_handed: bool,
}

/// The pieces of all cells that are cut alike.
struct Pattern {
    dimensions: usize,
    /// The corners of each side of each piece. A side of a quadrilateral leaves the last two empty.
    sides: Vec<[Corner; 4]>,
    /// For each of `sides`, the cell's side that it lies on, or `None` if it lies between two pieces.
    outer_sides: Vec<Option<usize>>,
    /// For each node of each piece, the cell's nodes that it is interpolated from, with their coefficients.
    stencils: Vec<Vec<(usize, f64)>>,
}

pub(super) struct Cutting {
    patterns: Vec<Pattern>,
    /// For each cell, its pattern and the number of its first piece.
    cells: Vec<(usize, usize)>,
    /// The cells, in the order of their pieces.
    order: Vec<usize>,
    pub pieces: usize,
    /// The polynomial degree of the pieces' maps.
    pub degree: usize,
}

/// For each cell, a bit for each of its factors that must be cut.
fn factors_to_cut(file: &MeshFile, links: &Links) -> Vec<u8> {
    let of_simplices = |shape: Shape| u8::from(shape.factors()[0].len() > 1);
    let mut cuts = file.cells.iter().map(|cell| of_simplices(cell.kind.shape)).collect_vec();
    let mut pending = (0..cuts.len()).filter(|&cell| cuts[cell] != 0).collect_vec();
    while let Some(own) = pending.pop() {
        let shape = file.cells[own].kind.shape;
        for (side, corners) in shape.sides().iter().enumerate() {
            let SideLink::Neighbour { cell, vertices, .. } = links.get((own, side)) else { continue };
            let (other, their_shape) = (cell as usize, file.cells[cell as usize].kind.shape);
            for edge in 1..corners.len() {
                let ours = shape.factor_between(corners[edge - 1], corners[edge]);
                let theirs = their_shape.factor_between(vertices[edge - 1].into(), vertices[edge].into());
                if let Some((ours, theirs)) = ours.zip(theirs)
                    && cuts[own] >> ours & 1 > cuts[other] >> theirs & 1
                {
                    cuts[other] |= 1 << theirs;
                    pending.push(other);
                }
            }
        }
    }
    cuts
}

/// The gradient of each shape function at the centre of a kind of element, up to a constant factor.
fn slopes_at_centre(kind: ElementKind) -> Vec<Vector3<f64>> {
    let (nodes, centre) = (kind.nodes(), reference_point(kind.shape, Corner::MAX));
    let along = |axis: usize| [1e-4, -1e-4].map(|step| kind.shape_functions(&nodes, centre + Vector3::ith(axis, step)));
    let shifted = [0, 1, 2].map(along);
    (0..nodes.len()).map(|node| Vector3::from_fn(|axis, _| shifted[axis][0][node] - shifted[axis][1][node])).collect()
}

fn reference_point(shape: Shape, corner: Corner) -> Vector3<f64> {
    let own = shape.vertices().iter().enumerate().filter(|(vertex, _)| corner >> vertex & 1 == 1);
    let own = own.map(|(_, &vertex)| Vector3::from(vertex).cast::<f64>()).collect_vec();
    own.iter().sum::<Vector3<f64>>() / own.len() as f64
}

fn is_left_handed(mut tangents: Matrix3<f64>, dimensions: usize) -> bool {
    if dimensions == 2 {
        tangents.set_column(2, &Vector3::z());
    }
    tangents.determinant() < 0.0
}

/// The corners of each piece, with the first axis fastest, such that the piece is right-handed in space.
fn corners_of_pieces(
    Cut { kind: ElementKind { shape, .. }, factors, is_left_handed: is_mirrored }: Cut,
) -> Vec<Vec<Corner>> {
    let mut pieces = vec![vec![Corner::MAX]];
    for (factor, axes) in shape.factors().iter().enumerate() {
        // The cell's vertices that lie at one vertex of the factor.
        let at = |index: usize| -> Corner {
            (0..shape.vertices().len()).filter(|&vertex| shape.index_in(factor, vertex) == index).map(|v| 1 << v).sum()
        };
        let around = |own: usize| {
            let others = (0..=axes.len()).filter(|&other| other != own);
            others.fold(vec![at(own)], |near, other| {
                [near.clone(), near.iter().map(|c| c | at(other)).collect()].concat()
            })
        };
        let parts =
            if factors >> factor & 1 == 1 { (0..=axes.len()).map(around).collect() } else { vec![vec![at(0), at(1)]] };
        let product = |(part, piece): (&Vec<Corner>, &Vec<Corner>)| {
            itertools::iproduct!(part, piece).map(|(a, b)| a & b).collect()
        };
        pieces = itertools::iproduct!(&parts, &pieces).map(product).collect();
    }
    for corners in &mut pieces {
        let edge = |axis: usize| {
            reference_point(shape, corners[(1 << axis) % corners.len()]) - reference_point(shape, corners[0])
        };
        if is_left_handed(Matrix3::from_columns(&[0, 1, 2].map(edge)), shape.dimensions()) != is_mirrored {
            corners.chunks_mut(2).for_each(<[Corner]>::reverse);
        }
    }
    pieces
}

impl Pattern {
    fn new(cut: Cut, degree: usize) -> Self {
        let (shape, nodes, dimensions) = (cut.kind.shape, cut.kind.nodes(), cut.kind.shape.dimensions());
        let mut pattern = Self { dimensions, sides: Vec::new(), outer_sides: Vec::new(), stencils: Vec::new() };
        for corners in corners_of_pieces(cut) {
            for side in 0..2 * dimensions {
                let own =
                    [0, 1, 2, 3].map(|i| if 2 * i < corners.len() { corners[node_on_side(side, i, 2)] } else { 0 });
                let holds = |vertices: &&[usize]| {
                    let all: Corner = vertices.iter().map(|vertex| 1 << vertex).sum();
                    own.iter().all(|corner| corner & !all == 0)
                };
                pattern.outer_sides.push(shape.sides().iter().position(holds));
                pattern.sides.push(own);
            }
            for node in 0..(degree + 1).pow(dimensions as u32) {
                let fractions = grid_indices(node, [degree + 1; 3]).map(|i| i as f64 / degree as f64).collect_vec();
                let share = |corner: usize| -> f64 {
                    (0..dimensions)
                        .map(|axis| if corner >> axis & 1 == 1 { fractions[axis] } else { 1.0 - fractions[axis] })
                        .product()
                };
                let point =
                    corners.iter().enumerate().map(|(i, &corner)| reference_point(shape, corner) * share(i)).sum();
                let values = cut.kind.shape_functions(&nodes, point).into_iter().enumerate();
                pattern.stencils.push(values.filter(|value| value.1.abs() > 1e-13).collect());
            }
        }
        pattern
    }

    fn pieces(&self) -> usize {
        self.sides.len() / (2 * self.dimensions)
    }

    /// The side of a piece, other than `skipped`, that has these corners. Its element is counted within the cell.
    fn find(&self, corners: [Corner; 4], outer_side: Option<usize>, skipped: Option<usize>) -> Option<Neighbour> {
        let (count, sides) = (1 << (self.dimensions - 1), 2 * self.dimensions);
        (0..self.sides.len()).filter(|&i| self.outer_sides[i] == outer_side && Some(i) != skipped).find_map(|i| {
            let fits =
                |turn: &Orientation| (0..count).all(|corner| corners[corner] == self.sides[i][turn.apply(corner, 2)]);
            let orientation = Orientation::all(self.dimensions).find(fits)?;
            Some(Neighbour { element: i / sides, side: i % sides, orientation, is_minus: false })
        })
    }
}

impl Cutting {
    pub fn new(file: &MeshFile, links: &Links) -> Self {
        let degree = file.cells.iter().map(|cell| cell.kind.order.into()).max().unwrap_or(1);
        let mut cutting =
            Self { patterns: Vec::new(), cells: Vec::new(), order: cell_order(file, links), pieces: 0, degree };
        let (mut slopes, mut known) = (HashMap::default(), HashMap::default());
        for (cell, factors) in file.cells.iter().zip(factors_to_cut(file, links)) {
            let slopes = slopes.entry(cell.kind).or_insert_with(|| slopes_at_centre(cell.kind)).iter().enumerate();
            let tangents =
                slopes.map(|(node, slope)| (file.position(cell, node) - file.position(cell, 0)) * slope.transpose());
            let cut = Cut { kind: cell.kind, factors, is_left_handed: is_left_handed(tangents.sum(), file.dimensions) };
            let pattern = *known.entry(cut).or_insert_with(|| {
                cutting.patterns.push(Pattern::new(cut, degree));
                cutting.patterns.len() - 1
            });
            cutting.cells.push((pattern, 0));
        }
        for &cell in &cutting.order {
            cutting.cells[cell].1 = cutting.pieces;
            cutting.pieces += cutting.patterns[cutting.cells[cell].0].pieces();
        }
        cutting
    }

    /// The cell of each piece.
    pub fn owners(&self) -> Vec<usize> {
        self.order
            .iter()
            .flat_map(|&cell| std::iter::repeat_n(cell, self.patterns[self.cells[cell].0].pieces()))
            .collect()
    }

    /// The nodes of every piece in turn, at evenly spaced reference points.
    pub fn nodes(&self, file: &MeshFile, owners: &[usize]) -> Vec<Vector3<f64>> {
        let count = (self.degree + 1).pow(file.dimensions as u32);
        let mut nodes = vec![Vector3::zeros(); self.pieces * count];
        nodes.par_chunks_mut(count).with_min_len(64).enumerate().for_each(|(piece, nodes)| {
            let (cell, (pattern, first)) = (&file.cells[owners[piece]], self.cells[owners[piece]]);
            for (node, stencil) in nodes.iter_mut().zip(&self.patterns[pattern].stencils[(piece - first) * count..]) {
                // Summing offsets from one node leaves a node of the file exactly where it is.
                let origin = file.position(cell, stencil[0].0);
                *node = origin
                    + stencil
                        .iter()
                        .map(|&(i, weight)| (file.position(cell, i) - origin) * weight)
                        .sum::<Vector3<f64>>();
            }
        });
        nodes
    }

    /// The face table. A side that is free, or whose vertices run round it in another order than its neighbour's, is
    /// given the boundary `open`.
    pub fn faces(&self, file: &MeshFile, links: &Links, owners: &[usize], open: usize) -> Vec<Face> {
        let sides = 2 * file.dimensions;
        let mut faces = vec![Face::Boundary(open); self.pieces * sides];
        faces.par_iter_mut().with_min_len(1024).enumerate().for_each(|(index, face)| {
            let cell = owners[index / sides];
            let (pattern, first) = (&self.patterns[self.cells[cell].0], self.cells[cell].1);
            let own = index - first * sides;
            let (found, first) = match pattern.outer_sides[own].map(|side| (side, links.get((cell, side)))) {
                None => (pattern.find(pattern.sides[own], None, Some(own)), first),
                Some((_, SideLink::Free)) => return,
                Some((_, SideLink::Boundary(boundary))) => return *face = Face::Boundary(boundary as usize),
                Some((side, SideLink::Neighbour { cell: other, side: their_side, vertices })) => {
                    let pairs = || file.cells[cell].kind.shape.sides()[side].iter().zip(vertices);
                    let translate =
                        |corner: Corner| pairs().fold(0, |set, (ours, theirs)| set | (corner >> ours & 1) << theirs);
                    let (theirs, first) = self.cells[other as usize];
                    (
                        self.patterns[theirs].find(pattern.sides[own].map(translate), Some(their_side.into()), None),
                        first,
                    )
                }
            };
            if let Some(found) = found {
                *face = Face::Interior(Neighbour { element: first + found.element, ..found });
            }
        });
        faces
    }
}
