//! The velocity gradient as the scheme sees it: from the corrected gradients of the conserved variables.

use crate::problem::{Gas, along_axis};
use crate::scheme::NodalOperators;
use nalgebra::{DMatrix, Matrix3, Vector3};

pub(crate) struct Gradients<'a> {
    gas: &'a Gas,
    /// The corrected derivative's dependence on the element below, on the element itself and on the one above.
    stencil: [DMatrix<f64>; 3],
}

impl<'a> Gradients<'a> {
    pub fn new(gas: &'a Gas) -> Self {
        let (NodalOperators { interior, lift, ends }, bias) = (gas.scheme.nodal_operators(), gas.viscous_flux.bias);
        // What an end value adds through the common value at a face, as the lower side of it or the upper.
        let through = |face: usize, end: usize| [0.5 + bias, 0.5 - bias][end] * lift.column(face) * ends.row(end);
        Self { gas, stencil: [through(0, 1), interior + through(0, 0) + through(1, 1), through(1, 0)] }
    }

    /// ∂vᵢ/∂xⱼ at each point of an element.
    pub fn of_velocity(&self, state: &[f64], element: usize) -> Vec<Matrix3<f64>> {
        let (gas, mesh, nodes) = (self.gas, &self.gas.mesh, self.gas.nodes());
        let flow = |element: usize| &gas.element(state, element)[..(gas.dimensions() + 1) * nodes];
        let (own, mut gradients) = (flow(element), vec![Matrix3::zeros(); nodes]);
        for axis in 0..gas.dimensions() {
            let elements = [mesh.neighbour(element, axis, 0), element, mesh.neighbour(element, axis, 1)];
            let [below, within, above] =
                [0, 1, 2].map(|i| along_axis(&self.stencil[i], gas.scheme.size().pow(axis as u32), flow(elements[i])));
            let (slope, metric) = (|at: usize| below[at] + within[at] + above[at], mesh.metric(element, axis));
            for (node, gradient) in gradients.iter_mut().enumerate() {
                let at = |i: usize| (i + 1) * nodes + node;
                (0..gas.dimensions()).for_each(|i| {
                    gradient[(i, axis)] = metric * (slope(at(i)) - own[at(i)] / own[node] * slope(node)) / own[node]
                });
            }
        }
        gradients
    }

    pub fn curl(gradient: &Matrix3<f64>) -> Vector3<f64> {
        Vector3::from_fn(|i, _| gradient[((i + 2) % 3, (i + 1) % 3)] - gradient[((i + 1) % 3, (i + 2) % 3)])
    }
}
