//! A periodic box of quadrilaterals or hexahedra, and tensor products on its elements.
//!
//! Elements, and the points within one, are numbered with the first axis running fastest.

use super::LineMesh;

#[derive(Clone, Debug)]
pub(crate) struct CartesianMesh {
    /// Two or three.
    pub axes: Vec<LineMesh>,
}

/// The index along each axis of the `number`-th cell of a grid with these counts.
pub(super) fn digits(number: usize, counts: impl IntoIterator<Item = usize>) -> impl Iterator<Item = usize> {
    counts.into_iter().scan(number, |rest, count| Some(std::mem::replace(rest, *rest / count) % count))
}

impl CartesianMesh {
    pub fn elements(&self) -> usize {
        self.axes.iter().map(|axis| axis.elements).product()
    }

    /// Elements that share a place along the last axis.
    pub fn layer(&self) -> usize {
        self.axes.iter().rev().skip(1).map(|axis| axis.elements).product()
    }

    pub fn volume(&self) -> f64 {
        self.axes.iter().map(LineMesh::length).product()
    }

    /// An element's index along each axis.
    pub fn indices(&self, element: usize) -> impl Iterator<Item = usize> {
        digits(element, self.axes.iter().map(|axis| axis.elements))
    }

    /// dζ/dx of an element along an axis.
    pub fn metric(&self, element: usize, axis: usize) -> f64 {
        2.0 / self.axes[axis].width(self.indices(element).nth(axis).unwrap_or(0))
    }

    /// The element across the lower (`side` 0) or the upper face along an axis. It is all that kernels know of the shape.
    pub fn neighbour(&self, element: usize, axis: usize, side: usize) -> usize {
        let (stride, count): (usize, usize) =
            (self.axes[..axis].iter().map(|axis| axis.elements).product(), self.axes[axis].elements);
        let index = element / stride % count;
        element - index * stride + (index + [count - 1, 1][side]) % count * stride
    }

    /// (x, y, z) of each point of an element, for the tensor product of `nodes`. In two dimensions z is zero.
    pub fn positions(&self, element: usize, nodes: &[f64]) -> impl Iterator<Item = [f64; 3]> {
        self.at_points(element, nodes, LineMesh::position)
    }

    /// For the same points, the step [inward](LineMesh::inward) along each axis.
    pub fn inward(&self, element: usize, nodes: &[f64]) -> impl Iterator<Item = [f64; 3]> {
        self.at_points(element, nodes, LineMesh::inward)
    }

    fn at_points(
        &self,
        element: usize,
        nodes: &[f64],
        along: fn(&LineMesh, usize, f64) -> f64,
    ) -> impl Iterator<Item = [f64; 3]> {
        (0..nodes.len().pow(self.axes.len() as u32)).map(move |point| {
            let mut vector = [0.0; 3];
            let axes =
                itertools::izip!(&mut vector, &self.axes, self.indices(element), digits(point, [nodes.len(); 3]));
            axes.for_each(|(x, axis, index, node)| *x = along(axis, index, nodes[node]));
            vector
        })
    }

    /// The volume that each point of an element stands for, for the tensor product of `weights`.
    pub fn weights(&self, element: usize, weights: &[f64]) -> impl Iterator<Item = f64> {
        let dimensions = self.axes.len();
        let jacobian: f64 = (0..dimensions).map(|axis| self.metric(element, axis).recip()).product();
        let of_point = move |point: usize| {
            digits(point, [weights.len(); 3]).take(dimensions).map(|node| weights[node]).product::<f64>()
        };
        (0..weights.len().pow(dimensions as u32)).map(move |point| jacobian * of_point(point))
    }
}

/// Applies `matrix` to every line of `values` whose entries lie `stride` apart.
pub(crate) fn along_axis(matrix: &nalgebra::DMatrix<f64>, stride: usize, values: &[f64]) -> Vec<f64> {
    let (rows, columns) = matrix.shape();
    let mut result = vec![0.0; values.len() / columns * rows];
    for (result, values) in result.chunks_exact_mut(rows * stride).zip(values.chunks_exact(columns * stride)) {
        for (column, values) in matrix.as_slice().chunks_exact(rows).zip(values.chunks_exact(stride)) {
            for (entry, result) in column.iter().zip(result.chunks_exact_mut(stride)) {
                result.iter_mut().zip(values).for_each(|(sum, value)| *sum += entry * value);
            }
        }
    }
    result
}

/// Applies a square `matrix` along every axis of an element's fields.
pub(crate) fn along_axes(matrix: &nalgebra::DMatrix<f64>, dimensions: usize, values: &[f64]) -> Vec<f64> {
    (1..dimensions as u32)
        .fold(along_axis(matrix, 1, values), |values, axis| along_axis(matrix, matrix.nrows().pow(axis), &values))
}
