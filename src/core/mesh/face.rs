//! What lies across each face of an element.
//!
//! An element's faces are its *sides*: side 2a is at ξₐ = −1, and side 2a + 1 at ξₐ = 1. The *flux points* of a side
//! are numbered along the remaining axes, the lower one fastest.

use serde::{Deserialize, Serialize};

/// An entry of the face table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Face {
    Interior(Neighbour),
    /// A face on the boundary with this index.
    Boundary(usize),
    /// The neighbour belongs to another partition, and its face values arrive in the ghost slot with this index.
    Partition(Neighbour, usize),
}

/// The other side of a face.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Neighbour {
    pub element: usize,
    pub side: usize,
    pub orientation: Orientation,
    /// Whether the neighbour is the minus side of the viscous flux. The plus side owns the face, and solves its Riemann
    /// problem.
    pub is_minus: bool,
}

impl Neighbour {
    /// Whether the two elements' reference axes cross the face in opposite directions, so that a flux changes its sign.
    pub fn is_opposed_to(self, own_side: usize) -> bool {
        self.side % 2 == own_side % 2
    }
}

/// How a neighbour numbers the flux points of a shared face. Bits 0 and 1 reverse the face's first and second axis, and
/// bit 2 then swaps the two.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Orientation(pub u8);

impl Orientation {
    pub const ALIGNED: Self = Self(0);

    /// All orientations of a face: two for an edge, and eight for a quadrilateral.
    pub fn all(dimensions: usize) -> impl Iterator<Item = Self> {
        (0..if dimensions == 3 { 8 } else { 2 }).map(Self)
    }

    /// The neighbour's number for one of our flux points, with `size` points along each axis.
    pub fn apply(self, point: usize, size: usize) -> usize {
        let along = |bit: u8, index: usize| if self.0 & bit == 0 { index } else { size - 1 - index };
        let (first, second) = (along(1, point % size), along(2, point / size));
        if self.0 & 4 == 0 { first + size * second } else { second + size * first }
    }
}

/// The first point of the line along `axis` that ends at a flux point.
#[inline]
pub fn line_start(axis: usize, flux_point: usize, size: usize) -> usize {
    let stride = size.pow(axis as u32);
    flux_point / stride * stride * size + flux_point % stride
}

/// The point that is nearest to a flux point. It lies there if the element's points include both ends of each axis.
#[inline]
pub fn node_on_side(side: usize, flux_point: usize, size: usize) -> usize {
    line_start(side / 2, flux_point, size) + side % 2 * (size - 1) * size.pow(side as u32 / 2)
}

/// The values on one side of an element whose points include both ends of each axis.
pub(super) fn on_side<T: Copy>(values: &[T], side: usize, size: usize) -> Vec<T> {
    (0..values.len() / size).map(|point| values[node_on_side(side, point, size)]).collect()
}

/// 1 if a side's normal towards larger ξ points out of the element, and otherwise −1.
#[inline]
pub fn outward(side: usize) -> f64 {
    if side.is_multiple_of(2) { -1.0 } else { 1.0 }
}
