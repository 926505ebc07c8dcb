//! The boundary conditions of a gas, evaluated on the host.

use super::Gas;
use crate::mesh::outward;
use crate::physics::{BoundaryKind, BoundaryPoint, Given, State, Vector, primitives};
use crate::problem::Formulas;
use itertools::Itertools;
use nalgebra::Vector3;

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub name: String,
    pub kind: BoundaryKind,
    /// The members of a [`Given`], in their order, with as many components of the velocity as the mesh has axes.
    pub given: Formulas,
}

impl Condition {
    /// Member after member, at these positions.
    pub fn given_at(&self, positions: &[[f64; 3]], time: f64) -> Vec<f64> {
        self.given.results_at(positions.len(), &self.given.fields_at(positions), time, &|_, _| ())
    }
}

/// Uniform flow from far away, which coefficients of pressure and friction refer to.
#[derive(Clone, Copy)]
pub(crate) struct FreeStream {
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

    /// The elements along any supersonic outflow.
    pub fn outflow_elements(&self) -> Vec<usize> {
        let is_outflow = |face: &(usize, usize, usize)| self.boundaries[face.2].kind == BoundaryKind::SupersonicOutflow;
        self.mesh.boundary_faces().filter(is_outflow).map(|face| face.0).dedup().collect()
    }

    /// The supersonic outflows that the gas does not leave faster than sound, for the most part. Each comes with the
    /// elements along it.
    pub fn subsonic_outflows(&self, state: &[f64]) -> Vec<(&Condition, Vec<usize>)> {
        let is_subsonic = |&&(element, side): &&(usize, usize)| {
            let flow = primitives(self.fluid, self.state_at(self.element(state, element), 0));
            let speed = self.outward_normals(element, side)[0].normalize().dot(&Vector3::from(flow.velocity.0));
            speed < (self.fluid.gamma * flow.pressure / flow.density).sqrt()
        };
        let is_misused = |(condition, faces): &(&Condition, Vec<_>)| {
            condition.kind == BoundaryKind::SupersonicOutflow
                && 2 * faces.iter().filter(is_subsonic).count() > faces.len()
        };
        let found = self.boundaries.iter().zip(self.faces_by_boundary()).filter(is_misused);
        found.map(|(condition, faces)| (condition, faces.into_iter().map(|face| face.0).collect())).collect()
    }

    /// The state of the far fields and supersonic inflows, if all have the same constant one, and it moves.
    pub fn free_stream(&self) -> Option<FreeStream> {
        let is_far =
            |condition: &&Condition| matches!(condition.kind, BoundaryKind::FarField | BoundaryKind::SupersonicInflow);
        let condition = self.boundaries.iter().filter(is_far).dedup_by(|a, b| a.given == b.given).exactly_one().ok()?;
        let State { density, momentum, energy } =
            self.state_at(&condition.given_at(&[[0.0; 3]], 0.0)[..self.variables()], 0);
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

    /// The state that a boundary holds at the flux points of a side, where the fluid has `inner`. Both are stored
    /// variable by variable, as are the `given` values.
    pub fn common_state(&self, kind: BoundaryKind, normals: &[Vector3<f64>], inner: &[f64], given: &[f64]) -> Vec<f64> {
        let (points, last) = (normals.len(), self.variables() - 1);
        let mut common = vec![0.0; inner.len()];
        for (point, normal) in normals.iter().enumerate() {
            let State { density, momentum: velocity, energy: pressure } = self.state_at(&given[..inner.len()], point);
            let at_point = BoundaryPoint {
                inner: primitives(self.fluid, self.state_at(inner, point)),
                gradient: [State::all(0.0); 3],
                normal: Vector(normal.normalize().into()),
                given: Given { density, velocity, pressure, temperature: given[inner.len() + point] },
                penalty: 0.0,
                pressure_moves_mass: self.flux.pressure_moves_mass(),
            };
            let state = kind.values(self.fluid, at_point).common;
            (0..last).for_each(|variable| common[variable * points + point] = state.variables()[variable]);
            common[last * points + point] = state.energy;
        }
        common
    }
}
