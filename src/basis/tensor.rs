//! Tensor products of one-dimensional operators. The points of an element are numbered with the first axis fastest.

use nalgebra::DMatrix;

/// The index along each axis of the `number`-th cell of a grid with these counts.
pub(crate) fn grid_indices(number: usize, counts: impl IntoIterator<Item = usize>) -> impl Iterator<Item = usize> {
    counts.into_iter().scan(number, |rest, count| Some(std::mem::replace(rest, *rest / count) % count))
}

/// Applies `matrix` to every line of `values` whose entries lie `stride` apart.
pub(crate) fn along_axis(matrix: &DMatrix<f64>, stride: usize, values: &[f64]) -> Vec<f64> {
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

/// Applies `matrix` along every axis of an element's fields.
pub(crate) fn along_axes(matrix: &DMatrix<f64>, dimensions: usize, values: &[f64]) -> Vec<f64> {
    (1..dimensions as u32)
        .fold(along_axis(matrix, 1, values), |values, axis| along_axis(matrix, matrix.nrows().pow(axis), &values))
}
