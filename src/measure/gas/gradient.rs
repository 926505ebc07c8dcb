//! The velocity gradient as the scheme sees it: from the corrected gradients of the conserved variables.

use crate::basis::along_axis;
use crate::mesh::{Face, Geometry, line_start};
use crate::problem::Gas;
use crate::scheme::NodalOperators;
use nalgebra::{DMatrix, Matrix3, Vector3};

pub(crate) struct Gradients<'a> {
    gas: &'a Gas,
    derivative: DMatrix<f64>,
    /// h_L′ and h_R′ as columns.
    lift: DMatrix<f64>,
    /// The rows that interpolate to ξ = −1 and to ξ = 1.
    to_faces: [DMatrix<f64>; 2],
}

impl<'a> Gradients<'a> {
    pub fn new(gas: &'a Gas) -> Self {
        let NodalOperators { interior, lift, to_faces } = gas.scheme.nodal_operators();
        let derivative = interior + &lift * &to_faces;
        Self { gas, derivative, lift, to_faces: [0, 1].map(|end| to_faces.rows(end, 1).into()) }
    }

    /// ρ and ρv of an element, variable by variable.
    fn flow<'s>(&self, state: &'s [f64], element: usize) -> &'s [f64] {
        &self.gas.element(state, element)[..(self.gas.dimensions() + 1) * self.gas.element_points()]
    }

    /// The corrected derivatives of ρ and ρv along a reference axis. Faces on a boundary add no correction.
    fn along(&self, state: &[f64], element: usize, axis: usize) -> Vec<f64> {
        let (gas, size) = (self.gas, self.gas.scheme.size());
        let (stride, flux_points) = (size.pow(axis as u32), gas.element_points() / size);
        let on_side = |element: usize, side: usize| {
            along_axis(&self.to_faces[side % 2], size.pow(side as u32 / 2), self.flow(state, element))
        };
        let mut slopes = along_axis(&self.derivative, stride, self.flow(state, element));
        for (side, lift) in (2 * axis..).zip(self.lift.column_iter()) {
            let Face::Interior(neighbour) = gas.mesh.face(element, side) else { continue };
            let weight = gas.viscous_flux.solution_weight(neighbour.is_minus);
            let (inner, outer) = (on_side(element, side), on_side(neighbour.element, neighbour.side));
            for point in 0..flux_points {
                let (start, across) = (line_start(axis, point, size), neighbour.orientation.apply(point, size));
                for (variable, slopes) in slopes.chunks_mut(gas.element_points()).enumerate() {
                    let jump =
                        weight * (outer[variable * flux_points + across] - inner[variable * flux_points + point]);
                    lift.iter().enumerate().for_each(|(i, lift)| slopes[start + i * stride] += lift * jump);
                }
            }
        }
        slopes
    }

    /// ∂vᵢ/∂xⱼ at each point of an element.
    pub fn of_velocity(&self, state: &[f64], element: usize) -> Vec<Matrix3<f64>> {
        let (gas, points, flow) = (self.gas, self.gas.element_points(), self.flow(state, element));
        let mut gradients = vec![Matrix3::zeros(); points];
        for axis in 0..gas.dimensions() {
            let slopes = self.along(state, element, axis);
            for (point, gradient) in gradients.iter_mut().enumerate() {
                for i in 0..gas.dimensions() {
                    let (density, momentum) = (point, (i + 1) * points + point);
                    let velocity = flow[momentum] / flow[density];
                    gradient[(i, axis)] = (slopes[momentum] - velocity * slopes[density]) / flow[density];
                }
            }
        }
        let geometry = gas.mesh.geometry(element, gas.scheme.points());
        for (point, gradient) in gradients.iter_mut().enumerate() {
            *gradient *= match &geometry {
                Geometry::Cartesian(scales) => Matrix3::from_diagonal(&Vector3::from(*scales)),
                Geometry::Curved(metrics) => metrics.terms[point].transpose() / metrics.jacobians[point],
            };
        }
        gradients
    }

    pub fn curl(gradient: &Matrix3<f64>) -> Vector3<f64> {
        Vector3::from_fn(|i, _| gradient[((i + 2) % 3, (i + 1) % 3)] - gradient[((i + 1) % 3, (i + 2) % 3)])
    }
}
