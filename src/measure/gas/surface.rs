//! Pressure, friction and heat flux on a boundary, and the forces, moments and flows that they add up to.

use super::Gradients;
use super::boundary_flux::BoundaryFlux;
use crate::measure::monitor::Sample;
use gjfr_core::basis::grid_indices;
use gjfr_core::error::Result;
use gjfr_core::mesh::{Face, outward};
use gjfr_core::physics::{Normal, State};
use gjfr_core::problem::{Condition, Gas};
use itertools::{Itertools, izip};
use nalgebra::Vector3;
use rayon::prelude::*;
use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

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
    /// The work that the fluid does on it in that time, by the viscous stress.
    pub work: f64,
    /// The mass, momentum and total enthalpy that the gas carries out through it in that time.
    pub carried: State<f64, 3>,
}

impl SurfacePoint {
    /// The part of the stress that lies along the wall.
    pub fn shear(self) -> Vector3<f64> {
        self.stress - self.normal * self.normal.dot(&self.stress)
    }
}

/// What the scheme passes through these faces, one after another. A face is an element and one of its sides.
pub(crate) fn surface_points(gradients: &Gradients<'_>, state: &[f64], faces: &[(usize, usize)]) -> Vec<SurfacePoint> {
    let (gas, rule) = (gradients.gas, gradients.gas.scheme.rule());
    let on_face = |face @ (element, side): (usize, usize)| {
        let Face::Boundary(boundary) = gas.mesh.face(element, side) else { unreachable!("a surface is a boundary") };
        let metrics = gas.mesh.metrics(element, &rule.points);
        let fluxes = gradients.through(state, &gas.boundaries[boundary], face, &metrics);
        let at_point = |(point, position, flux): (usize, [f64; 3], BoundaryFlux)| {
            let weights =
                grid_indices(point, [rule.points.len(); 2]).take(gas.dimensions() - 1).map(|i| rule.weights[i]);
            let normal = metrics.normals[side][point] * outward(side);
            let work = flux.common.velocity.dot(flux.viscous.momentum);
            let speed = normal.normalize().dot(&Vector3::from(flux.state.velocity.0));
            SurfacePoint {
                position: position.into(),
                normal: normal.normalize(),
                area: normal.norm() * weights.product::<f64>(),
                pressure: flux.state.pressure,
                stress: flux.viscous.momentum.0.into(),
                heat: flux.viscous.energy - work,
                work,
                carried: State { energy: flux.state.enthalpy, ..flux.state.state } * speed,
            }
        };
        izip!(0.., gas.mesh.positions_on(element, side, &rule.points), fluxes).map(at_point).collect::<Vec<_>>()
    };
    faces.par_iter().flat_map_iter(|&face| on_face(face)).collect()
}

/// The axes that a force has, and those that a moment has.
fn axes(dimensions: usize) -> [Range<usize>; 2] {
    [0..dimensions, if dimensions == 2 { 2..3 } else { 0..3 }]
}

/// The history's columns for a boundary, in four parts: the force and the moment; their pressure part; their viscous part;
/// and the flows of energy and, through an open boundary, of mass and momentum.
pub(in crate::measure) fn surface_columns(gas: &Gas, boundary: usize) -> [Vec<String>; 4] {
    let (Condition { name, kind, .. }, dimensions) = (&gas.boundaries[boundary], gas.dimensions());
    let vector =
        |quantity: String, axes: Range<usize>| axes.map(move |axis| format!("{quantity}_{}", ["x", "y", "z"][axis]));
    let [total, pressure, viscous] = ["", "pressure_", "viscous_"].map(|part| {
        let quantities = ["force", "moment"].into_iter().zip(axes(dimensions));
        quantities.flat_map(|(quantity, axes)| vector(format!("{name}_{part}{quantity}"), axes)).collect()
    });
    let mut flows = vec![format!("{name}_heat"), format!("{name}_work")];
    if !kind.is_wall() {
        flows.extend([format!("{name}_mass_flow"), format!("{name}_enthalpy_flow")]);
        flows.extend(vector(format!("{name}_momentum_flow"), 0..dimensions));
    }
    [total, pressure, viscous, flows]
}

/// The values of those columns, from the boundary's `points`.
fn totals(gas: &Gas, boundary: usize, points: &[SurfacePoint]) -> Vec<f64> {
    let (centre, dimensions) = (Vector3::from(gas.monitors.moment_centre), gas.dimensions());
    let over_area = |value: fn(&SurfacePoint) -> f64| points.iter().map(|point| value(point) * point.area).sum();
    let mut flows = vec![over_area(|point| point.heat), over_area(|point| point.work)];
    if !gas.boundaries[boundary].kind.is_wall() {
        let carried = points.iter().fold(State::all(0.0), |sum, point| point.carried.mul_add(point.area, sum));
        flows.extend([carried.density, carried.energy].iter().chain(&carried.momentum.0[..dimensions]));
    }
    let integrate = |traction: fn(&SurfacePoint) -> Vector3<f64>| {
        let force: Vector3<f64> = points.iter().map(|point| traction(point) * point.area).sum();
        let moment: Vector3<f64> =
            points.iter().map(|point| (point.position - centre).cross(&traction(point)) * point.area).sum();
        let [of_force, of_moment] = axes(dimensions);
        [&force.as_slice()[of_force], &moment.as_slice()[of_moment]].concat()
    };
    let (pressure, viscous) = (integrate(|point| point.normal * point.pressure), integrate(|point| point.stress));
    [pressure.iter().zip(&viscous).map(|(a, b)| a + b).collect(), pressure, viscous, flows].concat()
}

/// What the scheme passes through the surfaces of a gas in one sample.
pub(in crate::measure) struct Loads {
    /// This rank's points on each boundary in `forces` and, once averages have begun, on each other wall.
    pub points: Vec<Vec<SurfacePoint>>,
    /// The values of the columns of all forces, on the whole mesh.
    pub totals: Vec<f64>,
}

/// Measures the [surfaces](Gas::surfaces) of a gas. All ranks must use it together.
pub(in crate::measure) struct Surfaces<'a> {
    gas: &'a Gas,
    faces: OnceCell<Vec<Vec<(usize, usize)>>>,
}

impl<'a> Surfaces<'a> {
    pub fn new(gas: &'a Gas) -> Self {
        Self { gas, faces: OnceCell::new() }
    }

    /// The faces of each surface.
    fn faces(&self) -> &[Vec<(usize, usize)>] {
        self.faces.get_or_init(|| {
            let mut faces = self.gas.faces_by_boundary();
            self.gas.surfaces().into_iter().map(|boundary| std::mem::take(&mut faces[boundary])).collect()
        })
    }

    pub fn loads(&self, sample: &Sample<'_>) -> Result<Rc<Loads>> {
        let (gas, forces, faces) = (self.gas, &self.gas.monitors.forces, self.faces());
        sample.shared(|| {
            let global_weight = if gas.second_scheme().is_none() { gas.mean_theta(sample.state)? } else { None };
            let gradients = Gradients { global_weight, ..Gradients::new(gas, sample.time) };
            let needed = if gas.monitors.averages(sample.time) { faces } else { &faces[..forces.len()] };
            let points = needed.iter().map(|faces| surface_points(&gradients, sample.state, faces)).collect_vec();
            let own = forces.iter().zip(&points).flat_map(|(&boundary, points)| totals(gas, boundary, points));
            Ok(Loads { totals: gas.mesh.ranks().sum(own.collect())?, points })
        })
    }

    /// The pressure and the stress at all points of the whole mesh's surfaces, in their order. Other ranks get none.
    pub fn stresses_for_leader(&self, loads: &Loads) -> Result<Vec<[f64; 4]>> {
        let (mesh, mut own) = (&self.gas.mesh, Vec::new());
        let flux_points = self.gas.element_points() / self.gas.scheme.size();
        for (surface, (faces, points)) in self.faces().iter().zip(&loads.points).enumerate() {
            for (&(element, side), points) in faces.iter().zip(points.chunks(flux_points)) {
                let values = points.iter().map(|at| [at.pressure, at.stress.x, at.stress.y, at.stress.z]);
                own.push(([surface, mesh.number(element), side], values.collect_vec()));
            }
        }
        Ok(mesh
            .ranks()
            .gather(own)?
            .into_iter()
            .sorted_unstable_by_key(|face| face.0)
            .flat_map(|face| face.1)
            .collect())
    }
}
