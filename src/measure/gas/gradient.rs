//! Gradients as the scheme sees them: corrected towards the common state on each face.

use gjfr_core::basis::along_axis;
use gjfr_core::mesh::{Face, Geometry, line_start};
use gjfr_core::physics::State;
use gjfr_core::problem::{Gas, Indicator};
use gjfr_core::scheme::NodalOperators;
use nalgebra::{DMatrix, Matrix3, Matrix4x3, Vector3};

pub(crate) struct Gradients<'a> {
    pub(super) gas: &'a Gas,
    /// The time of the boundary values.
    pub(super) time: f64,
    pub(super) derivative: DMatrix<f64>,
    /// h_L′ and h_R′ as columns.
    pub(super) lift: DMatrix<f64>,
    /// The rows that interpolate to ξ = −1 and to ξ = 1.
    pub(super) to_faces: [DMatrix<f64>; 2],
    /// This field and the next two serve only the fluxes through boundaries, which follow shock capturing and adaptation.
    pub(super) indicator: Option<Indicator<'a>>,
    /// The second scheme's `lift` less the first's.
    pub(super) change_of_lift: DMatrix<f64>,
    /// θ, if all elements share one and it is known.
    pub(super) global_weight: Option<f64>,
}

impl<'a> Gradients<'a> {
    pub fn new(gas: &'a Gas, time: f64) -> Self {
        let NodalOperators { interior, lift, to_faces } = gas.scheme.nodal_operators();
        let second = gas.adaptation.as_ref().map(|adaptation| adaptation.second.nodal_operators().lift);
        Self {
            gas,
            time,
            derivative: interior + &lift * &to_faces,
            change_of_lift: second.as_ref().unwrap_or(&lift) - &lift,
            lift,
            to_faces: [0, 1].map(|end| to_faces.rows(end, 1).into()),
            indicator: gas.indicator(),
            global_weight: None,
        }
    }

    /// ρ and ρv of an element, variable by variable.
    fn flow<'s>(&self, state: &'s [f64], element: usize) -> &'s [f64] {
        &self.gas.element(state, element)[..(self.gas.dimensions() + 1) * self.gas.element_points()]
    }

    /// Interpolates an element's fields to the flux points of a side.
    fn on_side(&self, side: usize, fields: &[f64]) -> Vec<f64> {
        along_axis(&self.to_faces[side % 2], self.gas.scheme.size().pow(side as u32 / 2), fields)
    }

    /// The common state on a side less the element's own, in ρ and then in each component of ρv.
    fn jumps(&self, state: &[f64], element: usize, side: usize) -> Vec<f64> {
        let (gas, size) = (self.gas, self.gas.scheme.size());
        let (mut own, flux_points) = (self.on_side(side, gas.element(state, element)), gas.element_points() / size);
        match gas.mesh.face(element, side) {
            Face::Interior(neighbour) | Face::Partition(neighbour, _) => {
                let weight = gas.viscous_flux.solution_weight(neighbour.is_minus);
                let outer = self.on_side(neighbour.side, gas.element(state, neighbour.element));
                for point in 0..flux_points {
                    let theirs = outer[neighbour.orientation.apply(point, size)..].iter().step_by(flux_points);
                    own[point..]
                        .iter_mut()
                        .step_by(flux_points)
                        .zip(theirs)
                        .for_each(|(own, outer)| *own = weight * (outer - *own));
                }
            }
            Face::Boundary(boundary) => {
                let inner = (0..flux_points).map(|point| gas.state_at(&own, point)).collect::<Vec<_>>();
                let common = gas.common_states(&gas.boundaries[boundary], (element, side), &inner, self.time);
                for (variable, own) in own.chunks_mut(flux_points).take(gas.dimensions() + 1).enumerate() {
                    own.iter_mut().zip(&common).for_each(|(own, common)| *own = common.variables()[variable] - *own);
                }
            }
        }
        own.truncate((gas.dimensions() + 1) * flux_points);
        own
    }

    /// The corrected derivatives of ρ and ρv along a reference axis.
    fn along(&self, state: &[f64], element: usize, axis: usize) -> Vec<f64> {
        let (points, size) = (self.gas.element_points(), self.gas.scheme.size());
        let (stride, flux_points) = (size.pow(axis as u32), points / size);
        let mut slopes = along_axis(&self.derivative, stride, self.flow(state, element));
        for (side, lift) in (2 * axis..).zip(self.lift.column_iter()) {
            let jumps = self.jumps(state, element, side);
            for point in 0..flux_points {
                let start = line_start(axis, point, size);
                for (slopes, jump) in slopes.chunks_mut(points).zip(jumps[point..].iter().step_by(flux_points)) {
                    lift.iter().enumerate().for_each(|(i, lift)| slopes[start + i * stride] += lift * jump);
                }
            }
        }
        slopes
    }

    /// The gradients of ρ, ρu, ρv and ρw as rows, at each point of an element.
    fn of_flow(&self, state: &[f64], element: usize) -> Vec<Matrix4x3<f64>> {
        let (gas, points) = (self.gas, self.gas.element_points());
        let mut gradients = vec![Matrix4x3::zeros(); points];
        for axis in 0..gas.dimensions() {
            for (variable, slopes) in self.along(state, element, axis).chunks(points).enumerate() {
                gradients.iter_mut().zip(slopes).for_each(|(gradient, &slope)| gradient[(variable, axis)] = slope);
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

    /// ∂vᵢ/∂xⱼ at each point of an element.
    pub fn of_velocity(&self, state: &[f64], element: usize) -> Vec<Matrix3<f64>> {
        let at_point = |(point, gradient): (usize, Matrix4x3<f64>)| {
            let State { density, momentum, .. } = self.gas.state_at(self.gas.element(state, element), point);
            (gradient.fixed_rows::<3>(1) - Vector3::from(momentum.0) / density * gradient.row(0)) / density
        };
        self.of_flow(state, element).into_iter().enumerate().map(at_point).collect()
    }

    pub fn curl(gradient: &Matrix3<f64>) -> Vector3<f64> {
        Vector3::from_fn(|i, _| gradient[((i + 2) % 3, (i + 1) % 3)] - gradient[((i + 1) % 3, (i + 2) % 3)])
    }
}
