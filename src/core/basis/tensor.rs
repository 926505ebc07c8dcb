//! Tensor products of one-dimensional operators. The points of an element are numbered with the first axis fastest.

use nalgebra::DMatrix;
use std::ops::{AddAssign, Mul};

/// A number, or a vector of them.
pub trait Value: Copy + Default + AddAssign + Mul<f64, Output = Self> {}

impl<T: Copy + Default + AddAssign + Mul<f64, Output = T>> Value for T {}

/// The index along each axis of the `number`-th cell of a grid with these counts.
pub fn grid_indices(number: usize, counts: impl IntoIterator<Item = usize>) -> impl Iterator<Item = usize> {
    counts.into_iter().scan(number, |rest, count| Some(std::mem::replace(rest, *rest / count) % count))
}

/// Applies `matrix` to every line of `values` whose entries lie `stride` apart.
pub fn along_axis<T: Value>(matrix: &DMatrix<f64>, stride: usize, values: &[T]) -> Vec<T> {
    // Setting up and measuring a large mesh spend most of their time here, so the usual lengths of a line are unrolled.
    match matrix.ncols() {
        2 => along_lines(matrix, 2, stride, values),
        3 => along_lines(matrix, 3, stride, values),
        4 => along_lines(matrix, 4, stride, values),
        5 => along_lines(matrix, 5, stride, values),
        columns => along_lines(matrix, columns, stride, values),
    }
}

#[inline(always)]
fn along_lines<T: Value>(matrix: &DMatrix<f64>, columns: usize, stride: usize, values: &[T]) -> Vec<T> {
    let (rows, entries) = (matrix.nrows(), matrix.as_slice());
    let mut result = Vec::with_capacity(values.len() / columns * rows);
    for values in values.chunks_exact(columns * stride) {
        for row in 0..rows {
            for line in 0..stride {
                let mut sum = T::default();
                for column in 0..columns {
                    sum += values[column * stride + line] * entries[column * rows + row];
                }
                result.push(sum);
            }
        }
    }
    result
}

/// Applies `matrix` along every axis of an element's fields.
pub fn along_axes<T: Value>(matrix: &DMatrix<f64>, dimensions: usize, values: &[T]) -> Vec<T> {
    along_each_axis(&[matrix; 3][..dimensions], values)
}

/// Applies each of `matrices` along its own axis of an element's fields.
pub fn along_each_axis<T: Value>(matrices: &[&DMatrix<f64>], values: &[T]) -> Vec<T> {
    // The face of an interval has no axes.
    let [first, others @ ..] = matrices else { return values.to_vec() };
    let (mut values, mut stride) = (along_axis(first, 1, values), first.nrows());
    for matrix in others {
        values = along_axis(matrix, stride, &values);
        stride *= matrix.nrows();
    }
    values
}
