//! Rounds the weights of a gas's operators to single precision, so that they leave a uniform stream alone.
//!
//! The flux of energy in slow flow is nearly a constant, and a large one. Weights that were each rounded to the nearest
//! would not add up to zero, and would turn that constant into a steady source. So one weight in each row is found from
//! the others, as in the "negative sum trick" for spectral differentiation matrices.

use super::real::{Precision, Real};
use nalgebra::DMatrix;

/// Binary digits left unused, so that the sums of four weights in the even–odd decomposition are exact too.
const SPARE_DIGITS: i32 = 2;

/// Each row keeps its sum, and rows that are mirror images stay so. In double precision nothing changes.
pub fn rounded<T: Real>(weights: &DMatrix<f64>) -> DMatrix<f64> {
    let mut rounded = weights.clone();
    if T::PRECISION == Precision::F64 {
        return rounded;
    }
    for (index, mut row) in rounded.row_iter_mut().enumerate() {
        let mirror = weights.nrows() - 1 - index;
        let largest = row.amax().max(weights.row(mirror).amax()).max(f64::EPSILON);
        let last_digit = libm::scalbn(f32::EPSILON.into(), libm::ilogb(largest) + SPARE_DIGITS);
        let nearest = |weight: f64| (weight / last_digit).round() * last_digit;
        let sum = nearest(row.sum());
        row.apply(|weight| *weight = nearest(*weight));
        let nearer_end = if index <= mirror { 0 } else { row.len() - 1 };
        row[nearer_end] += sum - row.sum();
    }
    rounded
}

/// A corrected derivative as one matrix, on the lower common value, the values along the line and the upper common value.
pub fn whole_derivative(interior: &DMatrix<f64>, lift: &DMatrix<f64>) -> DMatrix<f64> {
    let columns: Vec<_> = [lift.column(0)].into_iter().chain(interior.column_iter()).chain([lift.column(1)]).collect();
    DMatrix::from_columns(&columns)
}

/// [`rounded`] for the two matrices of a corrected derivative, whose rows add up to zero together.
pub fn rounded_derivative<T: Real>(interior: &DMatrix<f64>, lift: &DMatrix<f64>) -> [DMatrix<f64>; 2] {
    let size = interior.nrows();
    let whole = rounded::<T>(&whole_derivative(interior, lift));
    [whole.columns(1, size).into_owned(), whole.select_columns(&[0, size + 1])]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheme::{Family, MAX_SIZE, NodalOperators, Scheme};

    #[test]
    fn in_single_precision_a_constant_has_no_derivative_and_is_its_own_face_value() {
        let stored = |weights: DMatrix<f64>| weights.map(|weight| f64::from(weight as f32));
        for (order, beta) in itertools::iproduct!(1..MAX_SIZE, [0.3, -0.1]) {
            let exact = Scheme::new(order, Family::JacobiSd { alpha: 0.3, beta }).unwrap().nodal_operators();
            let NodalOperators { interior, lift, to_faces } = &exact;
            let [rounded_interior, rounded_lift] = rounded_derivative::<f32>(interior, lift).map(stored);
            assert_eq!((rounded_interior.column_sum() + rounded_lift.column_sum()).amax(), 0.0);
            assert_eq!(stored(rounded::<f32>(to_faces)).column_sum().as_slice(), [1.0; 2]);
            let error = (rounded_interior - interior).amax().max((rounded_lift - lift).amax());
            assert!(error < 2e-6 * interior.amax().max(lift.amax()), "{error} at p = {order}");
        }
    }
}
