//! Writes a periodic box of curved elements, in no order and each turned at random.

use itertools::{Itertools, iproduct};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::PI;
use std::io::{Result, Write};

/// The nodes of Gmsh's second-order quadrilateral and hexahedron, each as its place along x, y and z.
const NODES: [&str; 2] = [
    "000 200 220 020 100 210 120 010 110",
    "000 200 220 020 002 202 222 022 100 010 001 210 201 120 221 021 102 012 212 122 110 101 011 211 121 112 111",
];

#[derive(Clone, Copy)]
pub struct WarpedBox {
    pub dimensions: usize,
    /// The number of elements along each axis.
    pub elements: usize,
    /// Half the width of the box, which is centred on the origin.
    pub half_width: f64,
    /// How far the nodes are moved, as a share of the half width.
    pub warp: f64,
}

impl WarpedBox {
    /// Writes the mesh in Gmsh's format 2.2, with the names that PyFR gives to periodic sides.
    pub fn write(self, file: &mut impl Write) -> Result<()> {
        let Self { dimensions, elements, .. } = self;
        writeln!(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}", 2 * dimensions + 1)?;
        for side in 0..2 * dimensions {
            writeln!(file, "{} {} \"periodic_{}_{}\"", dimensions - 1, side + 2, side / 2, ["l", "r"][side % 2])?;
        }
        let nodes = (2 * elements + 1).pow(dimensions as u32);
        writeln!(file, "{dimensions} 1 \"fluid\"\n$EndPhysicalNames\n$Nodes\n{nodes}")?;
        for node in 0..nodes {
            writeln!(file, "{} {}", node + 1, self.position(indices(node, 2 * elements + 1)).iter().join(" "))?;
        }
        let lines = self.boundary_faces().into_iter().chain(self.cells()).collect_vec();
        writeln!(file, "$EndNodes\n$Elements\n{}", lines.len())?;
        lines.iter().enumerate().try_for_each(|(index, line)| writeln!(file, "{} {line}", index + 1))?;
        writeln!(file, "$EndElements")
    }

    fn position(self, node: [usize; 3]) -> [f64; 3] {
        let unit = node.map(|index| index as f64 / self.elements as f64 - 1.0);
        let wave = |axis: usize| (PI * unit[axis % self.dimensions]).sin();
        let moved =
            |axis: usize| self.half_width * (unit[axis] + self.warp * wave(axis + 1) * (1.0 + wave(axis) / 2.0));
        [0, 1, 2].map(|axis| if axis < self.dimensions { moved(axis) } else { 0.0 })
    }

    /// An element's line in the file, without its number.
    fn line(self, kind: usize, group: usize, nodes: impl Iterator<Item = [usize; 3]>) -> String {
        let size = 2 * self.elements + 1;
        format!("{kind} 2 {group} {group} {}", nodes.map(|[i, j, k]| 1 + i + size * (j + size * k)).join(" "))
    }

    fn boundary_faces(self) -> Vec<String> {
        let Self { dimensions, elements, .. } = self;
        let face = |(side, face): (usize, usize)| {
            let ([i, j, _], end) = (indices(face, elements), side % 2 * 2 * elements);
            let corners = gmsh_nodes(2).take(1 << (dimensions - 1)).map(|[di, dj, _]| [2 * i + di, 2 * j + dj]);
            let on_side = corners.map(|[i, j]| [[end, i, j], [i, end, j], [i, j, end]][side / 2]);
            self.line(2 * dimensions - 3, side + 2, on_side)
        };
        iproduct!(0..2 * dimensions, 0..elements.pow(dimensions as u32 - 1)).map(face).collect()
    }

    fn cells(self) -> Vec<String> {
        let (dimensions, mut generator) = (self.dimensions, ChaCha8Rng::seed_from_u64(0));
        let mut below = |count: usize| generator.next_u32() as usize % count;
        let mut order = (0..self.elements.pow(dimensions as u32)).collect_vec();
        (1..order.len()).for_each(|place| order.swap(place, below(place + 1)));
        let cell = |cell: usize| {
            let (first, mut nodes) = (indices(cell, self.elements), gmsh_nodes(dimensions).collect_vec());
            // Quarter turns, each in a plane of two axes.
            for _ in 0..8 + below(2) {
                let (from, to) = (below(dimensions), 1 + below(dimensions - 1));
                let to = (from + to) % dimensions;
                nodes.iter_mut().for_each(|node| (node[from], node[to]) = (2 - node[to], node[from]));
            }
            let placed = nodes.into_iter().map(|node| [0, 1, 2].map(|axis| 2 * first[axis] + node[axis]));
            self.line(6 + 2 * dimensions, 1, placed)
        };
        order.into_iter().map(cell).collect()
    }
}

fn indices(number: usize, size: usize) -> [usize; 3] {
    [number % size, number / size % size, number / size / size]
}

fn gmsh_nodes(dimensions: usize) -> impl Iterator<Item = [usize; 3]> {
    NODES[dimensions - 2].split(' ').map(|digits| [0, 1, 2].map(|axis| usize::from(digits.as_bytes()[axis] - b'0')))
}
