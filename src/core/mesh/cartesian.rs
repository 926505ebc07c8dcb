//! A box of intervals, quadrilaterals or hexahedra, numbered with the first axis fastest. It generates its nodes and
//! faces on demand.

use super::face::{Face, Neighbour, Orientation};
use super::line::LineMesh;
use crate::basis::grid_indices;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct CartesianMesh {
    /// The mesh of each of one to three axes.
    pub axes: Vec<LineMesh>,
    /// Whether each axis is periodic. The ends of the other axes are boundaries.
    pub is_periodic: [bool; 3],
    /// For each side, the boundary of each of its [faces](Self::elements_on). Without it, each side is one boundary, and they are
    /// numbered in the order of an element's sides.
    pub parts: Option<Arc<[Vec<usize>]>>,
}

impl CartesianMesh {
    pub fn periodic(axes: Vec<LineMesh>) -> Self {
        Self { axes, is_periodic: [true; 3], parts: None }
    }

    pub fn elements(&self) -> usize {
        self.stride(self.axes.len())
    }

    /// How far apart the numbers of two neighbours along an axis are.
    pub fn stride(&self, axis: usize) -> usize {
        self.axes[..axis].iter().map(|axis| axis.elements).product()
    }

    /// An element's index along each axis.
    pub fn indices(&self, element: usize) -> impl Iterator<Item = usize> {
        grid_indices(element, self.axes.iter().map(|axis| axis.elements))
    }

    /// The elements along one side of the box, in increasing order.
    pub fn elements_on(&self, side: usize) -> impl Iterator<Item = usize> + use<> {
        let (stride, count) = (self.stride(side / 2), self.axes[side / 2].elements);
        (0..self.elements() / count)
            .map(move |face| (face / stride * count + side % 2 * (count - 1)) * stride + face % stride)
    }

    /// dξ/dx of an element along each axis.
    pub(super) fn scales(&self, element: usize) -> [f64; 3] {
        let mut scales = self.axes.iter().zip(self.indices(element)).map(|(axis, index)| 2.0 / axis.width(index));
        std::array::from_fn(|_| scales.next().unwrap_or(1.0))
    }

    pub(super) fn face(&self, element: usize, side: usize) -> Face {
        let (axis, is_lower) = (side / 2, side.is_multiple_of(2));
        let (stride, count) = (self.stride(axis), self.axes[axis].elements);
        let index = element / stride % count;
        if !self.is_periodic[axis] && index == if is_lower { 0 } else { count - 1 } {
            return Face::Boundary(match &self.parts {
                Some(parts) => parts[side][element / (stride * count) * stride + element % stride],
                None => side - 2 * self.is_periodic[..axis].iter().filter(|&&is| is).count(),
            });
        }
        let next = (index + if is_lower { count - 1 } else { 1 }) % count;
        let element = element - index * stride + next * stride;
        Face::Interior(Neighbour { element, side: side ^ 1, orientation: Orientation::ALIGNED, is_minus: is_lower })
    }

    /// A vector at each point of the tensor product of `points`, whose components `along` gives axis by axis.
    pub(super) fn at_points(
        &self,
        element: usize,
        points: &[f64],
        along: fn(&LineMesh, usize, f64) -> f64,
    ) -> Vec<[f64; 3]> {
        let mut vectors = vec![[0.0; 3]; points.len().pow(self.axes.len() as u32)];
        for (axis, (line, index)) in self.axes.iter().zip(self.indices(element)).enumerate() {
            for (run, &point) in vectors.chunks_mut(points.len().pow(axis as u32)).zip(points.iter().cycle()) {
                let component = along(line, index, point);
                run.iter_mut().for_each(|vector| vector[axis] = component);
            }
        }
        vectors
    }
}
