//! The boundary conditions of a gas, evaluated on the host.

use super::Gas;
use super::surroundings::Surroundings;
use crate::mesh::outward;
use crate::physics::{BoundaryKind, BoundaryPoint, Given, Slopes, State, Vector, primitives};
use crate::problem::Formulas;
use itertools::Itertools;
use nalgebra::Vector3;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Condition {
    pub name: String,
    pub kind: BoundaryKind,
    /// The members of a [`Given`], in their order, with as many components of the velocity as the mesh has axes.
    pub given: Formulas,
    /// Where those take values from the initial state.
    pub(super) surroundings: Option<Arc<Surroundings>>,
}

impl Condition {
    /// An inflow or an outflow takes the values that its case does not give from the initial state.
    pub fn new(name: &str, kind: BoundaryKind, mut given: Formulas) -> Self {
        let (pressure, temperature) = (given.results.len() - 2, given.results.len() - 1);
        if matches!(kind, BoundaryKind::Outflow | BoundaryKind::StaticOutflow | BoundaryKind::SupersonicOutflow) {
            (0..pressure).for_each(|member| given.take_from_initial_state(member, member, None));
            given.take_from_initial_state(temperature, 4, Some(0));
        }
        if matches!(kind, BoundaryKind::Inflow | BoundaryKind::SupersonicOutflow) {
            given.take_from_initial_state(pressure, 4, None);
        }
        Self { name: name.into(), kind, given, surroundings: None }
    }
}

/// Uniform flow from far away, which coefficients of pressure and friction refer to.
#[derive(Clone, Copy)]
pub struct FreeStream {
    pub density: f64,
    pub velocity: Vector3<f64>,
    pub pressure: f64,
}

impl FreeStream {
    pub fn dynamic_pressure(self) -> f64 {
        self.density * self.velocity.norm_squared() / 2.0
    }
}

impl Gas {
    /// The element and the side of each face, boundary by boundary.
    pub fn faces_by_boundary(&self) -> Vec<Vec<(usize, usize)>> {
        let mut faces = vec![Vec::new(); self.boundaries.len()];
        self.mesh.boundary_faces().for_each(|(element, side, boundary)| faces[boundary].push((element, side)));
        faces
    }

    /// The boundaries along which pressure and friction are given: those with forces, and then all other walls.
    pub fn surfaces(&self) -> Vec<usize> {
        let walls = self.boundaries.iter().positions(|condition| condition.kind.is_wall() && self.dimensions() > 1);
        self.monitors.forces.iter().copied().chain(walls).unique().collect()
    }

    /// The fields of a boundary's formulas, one after another, at the flux points of these faces.
    pub fn boundary_fields(&self, condition: &Condition, faces: &[(usize, usize)]) -> Vec<f64> {
        let positions =
            faces.iter().flat_map(|&(element, side)| self.mesh.positions_on(element, side, self.scheme.points()));
        let outside = itertools::iproduct!(&condition.surroundings, faces);
        let initial = outside.flat_map(|(surroundings, &face)| surroundings.on_face(self, face));
        condition.given.fields_with(&positions.collect_vec(), &initial.collect_vec())
    }

    /// What a boundary prescribes at the flux points of a face, member after member.
    pub fn given_on(&self, condition: &Condition, face: (usize, usize), time: f64) -> Vec<f64> {
        let points = self.element_points() / self.scheme.size();
        condition.given.results_at(points, &self.boundary_fields(condition, &[face]), time, &|_, _| ())
    }

    /// The state of the far fields and supersonic inflows, if all have the same constant one, and it moves.
    pub fn free_stream(&self) -> Option<FreeStream> {
        let is_far =
            |condition: &&Condition| matches!(condition.kind, BoundaryKind::FarField | BoundaryKind::SupersonicInflow);
        let condition = self.boundaries.iter().filter(is_far).dedup_by(|a, b| a.given == b.given).exactly_one().ok()?;
        let values = condition.given.results_at(1, &condition.given.fields_at(&[[0.0; 3]]), 0.0, &|_, _| ());
        let State { density, momentum, energy } = self.state_at(&values[..self.variables()], 0);
        let is_constant = condition.given.is_steady() && condition.given.fields.is_empty();
        Some(FreeStream { density, velocity: momentum.0.into(), pressure: energy })
            .filter(|stream| is_constant && stream.dynamic_pressure() > 0.0)
    }

    /// One point of values that are stored variable by variable. In two dimensions, w is zero.
    pub fn state_at(&self, values: &[f64], point: usize) -> State<f64, 3> {
        let (points, dimensions) = (values.len() / self.variables(), self.dimensions());
        let momentum = [1, 2, 3].map(|i| if i <= dimensions { values[i * points + point] } else { 0.0 });
        State { density: values[point], momentum: Vector(momentum), energy: values[(dimensions + 1) * points + point] }
    }

    /// The normal out of an element at the flux points of a side, times the area element.
    pub fn outward_normals(&self, element: usize, side: usize) -> Vec<Vector3<f64>> {
        let normals = self.mesh.metrics(element, self.scheme.points()).normals.swap_remove(side);
        normals.into_iter().map(|normal| normal * outward(side)).collect()
    }

    /// The flux points of a face on a boundary, where the fluid has these `inner` states.
    pub fn boundary_points(
        &self,
        condition: &Condition,
        face: (usize, usize),
        inner: &[State<f64, 3>],
        time: f64,
    ) -> Vec<BoundaryPoint<f64, 3>> {
        let given = self.given_on(condition, face, time);
        let (given, temperatures) = given.split_at(self.variables() * inner.len());
        let at_point = |(point, normal): (usize, Vector3<f64>)| {
            let State { density, momentum: velocity, energy: pressure } = self.state_at(given, point);
            BoundaryPoint {
                inner: primitives(self.fluid, inner[point]),
                normal: Vector(normal.normalize().into()),
                given: Given { density, velocity, pressure, temperature: temperatures[point] },
                damps: self.flux.damps(),
            }
        };
        self.outward_normals(face.0, face.1).into_iter().enumerate().map(at_point).collect()
    }

    /// The states that a boundary corrects the gradient to, given the `inner` ones at the flux points of a face.
    pub fn common_states(
        &self,
        condition: &Condition,
        face: (usize, usize),
        inner: &[State<f64, 3>],
        time: f64,
    ) -> Vec<State<f64, 3>> {
        let viscous = condition.kind.viscous_condition();
        let points = self.boundary_points(condition, face, inner, time).into_iter();
        points.map(|point| viscous.values(self.fluid, point, Slopes::NONE).common.state).collect()
    }
}
