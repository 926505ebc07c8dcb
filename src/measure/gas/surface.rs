//! Pressure and friction on a boundary, and the forces and moments that they add up to.

use super::Gradients;
use crate::basis::grid_indices;
use crate::parallel;
use crate::physics::{State, Vector, primitives, viscous_flux};
use nalgebra::Vector3;

/// A flux point on a boundary.
#[derive(Clone, Copy)]
pub(crate) struct SurfacePoint {
    pub position: Vector3<f64>,
    /// Of unit length, and out of the fluid.
    pub normal: Vector3<f64>,
    /// That it stands for; in two dimensions, a length.
    pub area: f64,
    pub pressure: f64,
    /// −τ·n, the viscous force on a unit area of the wall.
    pub stress: Vector3<f64>,
}

impl SurfacePoint {
    /// The part of the stress that lies along the wall.
    pub fn shear(self) -> Vector3<f64> {
        self.stress - self.normal * self.normal.dot(&self.stress)
    }
}

/// From the inner state and its corrected gradient, face after face. A face is an element and one of its sides.
pub(crate) fn surface_points(gradients: &Gradients<'_>, state: &[f64], faces: &[(usize, usize)]) -> Vec<SurfacePoint> {
    let (gas, rule) = (gradients.gas, gradients.gas.scheme.rule());
    let on_face = |(element, side): (usize, usize)| {
        let inner = gradients.on_side(side, gas.element(state, element));
        let slopes = gradients.on_side(side, &gradients.of_flow(state, element));
        let points =
            gas.mesh.positions_on(element, side, &rule.points).into_iter().zip(gas.outward_normals(element, side));
        let at_point = |(point, (position, normal)): (usize, ([f64; 3], Vector3<f64>))| {
            let weights =
                grid_indices(point, [rule.points.len(); 2]).take(gas.dimensions() - 1).map(|i| rule.weights[i]);
            let (area, normal) = (normal.norm() * weights.product::<f64>(), normal.normalize());
            // The gradient of the energy would only give the heat flux.
            let gradient = slopes[point].data.0.map(|[density, u, v, w]| State {
                density,
                momentum: Vector([u, v, w]),
                energy: 0.0,
            });
            let flow = primitives(gas.fluid, gas.state_at(&inner, point));
            let stress = viscous_flux(gas.fluid, flow, gradient, Vector(normal.into())).momentum.0.into();
            SurfacePoint { position: position.into(), normal, area, pressure: flow.pressure, stress }
        };
        points.enumerate().map(at_point).collect::<Vec<_>>()
    };
    parallel::map(faces.len(), &|face| on_face(faces[face])).concat()
}

/// The axes that a force has, and those that a moment has.
fn axes(dimensions: usize) -> [std::ops::Range<usize>; 2] {
    [0..dimensions, if dimensions == 2 { 2..3 } else { 0..3 }]
}

/// The history's columns for a boundary. The total force comes first, and then the total moment.
pub(crate) fn force_columns(boundary: &str, dimensions: usize) -> Vec<String> {
    let quantities =
        itertools::iproduct!(["", "pressure_", "viscous_"], ["force", "moment"].into_iter().zip(axes(dimensions)));
    quantities
        .flat_map(|(part, (quantity, axes))| {
            axes.map(move |axis| format!("{boundary}_{part}{quantity}_{}", ["x", "y", "z"][axis]))
        })
        .collect()
}

/// The values of those columns, with the moments about `centre`.
pub(super) fn forces(points: &[SurfacePoint], centre: Vector3<f64>, dimensions: usize) -> Vec<f64> {
    let integrate = |traction: fn(&SurfacePoint) -> Vector3<f64>| {
        let force: Vector3<f64> = points.iter().map(|point| traction(point) * point.area).sum();
        let moment: Vector3<f64> =
            points.iter().map(|point| (point.position - centre).cross(&traction(point)) * point.area).sum();
        let [of_force, of_moment] = axes(dimensions);
        [&force.as_slice()[of_force], &moment.as_slice()[of_moment]].concat()
    };
    let (pressure, viscous) = (integrate(|point| point.normal * point.pressure), integrate(|point| point.stress));
    [pressure.iter().zip(&viscous).map(|(a, b)| a + b).collect(), pressure, viscous].concat()
}
