//! Pressure, friction and heat flux at the points of a boundary, from a state that the host has.

use super::Gradients;
use super::boundary_flux::AtBoundary;
use gjfr_core::basis::grid_indices;
use gjfr_core::mesh::{Face, line_start, outward};
use gjfr_core::physics::viscosity_ratio;
use itertools::izip;
use nalgebra::Vector3;
use rayon::prelude::*;

/// A flux point on a boundary.
#[derive(Clone, Copy)]
pub(crate) struct SurfacePoint {
    pub position: Vector3<f64>,
    /// The unit normal out of the fluid.
    pub normal: Vector3<f64>,
    /// The area that the point stands for. In two dimensions it is a length.
    pub area: f64,
    pub pressure: f64,
    /// −τ·n, the viscous force on a unit area of the wall.
    pub stress: Vector3<f64>,
    /// The heat that a unit area of the wall takes from the fluid in a unit of time.
    pub heat: f64,
    /// The distance to the nearest solution point off the wall, times √ρ/μ at the wall.
    pub(super) first_height: f64,
}

impl SurfacePoint {
    /// The part of the stress that lies along the wall.
    pub fn shear(self) -> Vector3<f64> {
        self.stress - self.normal * self.normal.dot(&self.stress)
    }

    /// The height of the nearest solution point off the wall, in wall units.
    pub fn y_plus(self) -> f64 {
        self.first_height * self.shear().norm().sqrt()
    }
}

/// What the scheme passes through these faces, one after another. A face is an element and one of its sides.
pub(crate) fn surface_points(gradients: &Gradients<'_>, state: &[f64], faces: &[(usize, usize)]) -> Vec<SurfacePoint> {
    let (gas, rule) = (gradients.gas, gradients.gas.scheme.rule());
    let on_face = |face @ (element, side): (usize, usize)| {
        let Face::Boundary(boundary) = gas.mesh.face(element, side) else { unreachable!("a surface is a boundary") };
        let metrics = gas.mesh.metrics(element, &rule.points);
        let fluxes = gradients.through(state, &gas.boundaries[boundary], face, &metrics);
        let (size, inside) = (rule.points.len(), gas.mesh.positions(element, &rule.points));
        // Lobatto's first point lies on the wall.
        let off_wall = usize::from(rule.points[0] == -1.0);
        let nearest = if side % 2 == 0 { off_wall } else { size - 1 - off_wall } * size.pow(side as u32 / 2);
        let at_point = |(point, position, AtBoundary { flux, held }): (usize, [f64; 3], AtBoundary)| {
            let weights = grid_indices(point, [size; 2]).take(gas.dimensions() - 1).map(|i| rule.weights[i]);
            let (normal, position) = (metrics.normals[side][point] * outward(side), Vector3::from(position));
            let height = (position - Vector3::from(inside[line_start(side / 2, point, size) + nearest]))
                .dot(&normal.normalize());
            let viscosity = gas.fluid.viscosity * viscosity_ratio(gas.fluid, held.pressure / held.density);
            SurfacePoint {
                position,
                normal: normal.normalize(),
                area: normal.norm() * weights.product::<f64>(),
                pressure: flux.pressure,
                stress: flux.stress.0.into(),
                heat: flux.heat,
                first_height: height * held.density.sqrt() / viscosity,
            }
        };
        izip!(0.., gas.mesh.positions_on(element, side, &rule.points), fluxes).map(at_point).collect::<Vec<_>>()
    };
    faces.par_iter().flat_map_iter(|&face| on_face(face)).collect()
}
