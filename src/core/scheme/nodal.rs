//! The element operators on values at the solution points, as the tensor-product kernels use them along each line.

use super::Scheme;
use nalgebra::{DMatrix, DVector};

/// The corrected derivative is `interior` × the values + `lift` × the two common values.
pub struct NodalOperators {
    pub interior: DMatrix<f64>,
    /// h_L′ and h_R′ as columns.
    pub lift: DMatrix<f64>,
    /// The matrix whose two rows give the values at −1 and 1.
    pub to_faces: DMatrix<f64>,
}

impl Scheme {
    #[doc(hidden)]
    pub fn nodal_operators(&self) -> NodalOperators {
        let (lift, to_faces) = (
            DMatrix::from_columns(&self.correction.gradients(self.points()).map(DVector::from_vec)),
            self.interpolation_to_ends(),
        );
        NodalOperators { interior: self.differentiation() - &lift * &to_faces, lift, to_faces }
    }
}
