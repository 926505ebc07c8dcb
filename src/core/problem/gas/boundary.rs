//! The boundary conditions of a gas, evaluated on the host.

use super::surroundings::{PRESSURE, Surroundings};
use super::{Gas, System};
use crate::mesh::outward;
use crate::physics::boundary::{Role, Value, Velocity};
use crate::physics::{BoundaryKind, BoundaryPoint, Given, Slopes, State, Vector, primitives};
use crate::problem::{Formula, Formulas};
use itertools::Itertools;
use nalgebra::Vector3;
use std::sync::Arc;

/// The condition on one of the mesh's boundaries.
#[derive(Clone, Debug)]
pub struct Condition {
    pub name: String,
    pub kind: BoundaryKind,
    /// A result for each of the system's [`Members`].
    pub given: Formulas,
    /// The initial state beside the boundary, if any member is taken from it.
    pub(super) surroundings: Option<Arc<Surroundings>>,
}

/// Where each value lies among those that a boundary gives: the members of a [`Given`], with as many components of the
/// velocity as the mesh has axes, and then two for each tracer.
#[derive(Clone, Copy)]
pub struct Members {
    pub pressure: usize,
    pub temperature: usize,
    pub extra: usize,
    pub count: usize,
}

impl Members {
    pub fn of(system: System<'_>) -> Self {
        let pressure = system.energy();
        let extra = pressure + 2;
        Self { pressure, temperature: pressure + 1, extra, count: extra + 1 + 2 * system.tracers.len() }
    }

    /// A tracer's concentration. The next member is one if that is held against diffusion, and otherwise zero.
    #[inline]
    pub fn tracer(self, index: usize) -> usize {
        self.extra + 1 + 2 * index
    }
}

impl Condition {
    /// `given` has placeholders for what the kind takes from the initial state. An open boundary also takes from it each
    /// tracer that `has_tracer` says the case leaves out.
    pub fn new(name: &str, kind: BoundaryKind, mut given: Formulas, system: System<'_>, has_tracer: &[bool]) -> Self {
        let (description, members) = (kind.description(), Members::of(system));
        if description.density == Value::Initial {
            given.take_from_initial_state(0, 0, None);
        }
        if description.velocity == Velocity::Initial {
            (1..members.pressure).for_each(|member| given.take_from_initial_state(member, member, None));
        }
        if description.pressure == Value::Initial {
            given.take_from_initial_state(members.pressure, PRESSURE, None);
        }
        if description.temperature == Value::Initial {
            given.take_from_initial_state(members.temperature, PRESSURE, Some(0));
        }
        for tracer in has_tracer.iter().positions(|&is_given| !is_given && !kind.is_wall()) {
            given.take_from_initial_state(members.tracer(tracer), PRESSURE + 1 + tracer, None);
        }
        Self { name: name.into(), kind, given, surroundings: None }
    }
}

/// Uniform flow from far away, which coefficients of pressure and friction refer to.
#[derive(Clone, Copy)]
pub struct UniformStream {
    pub density: f64,
    pub velocity: Vector3<f64>,
    pub pressure: f64,
}

impl UniformStream {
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

    /// The case's free stream. Without one, it is the state of the far fields and supersonic inflows, if all have the same
    /// constant one, and it moves.
    pub fn uniform_stream(&self) -> Option<UniformStream> {
        if let Some(stream) = self.freestream {
            return Some(UniformStream {
                density: 1.0,
                velocity: stream.wind_axes()[0].into(),
                pressure: stream.pressure,
            });
        }
        let is_far = |condition: &&Condition| condition.kind.description().role == Role::Stream;
        let constants = |condition: &Condition| -> Option<Vec<f64>> {
            condition.given.results[..self.system().flow_variables()].iter().map(Formula::as_number).collect()
        };
        let values = self.boundaries.iter().filter(is_far).map(constants).dedup().exactly_one().ok()??;
        let State { density, momentum, energy } = self.flow_at(&values, 1, 0);
        Some(UniformStream { density, velocity: momentum.0.into(), pressure: energy })
            .filter(|stream| stream.dynamic_pressure() > 0.0)
    }

    /// The flow at one point of values that hold all variables, one after another. In two dimensions, w is zero.
    pub fn state_at(&self, values: &[f64], point: usize) -> State<f64, 3> {
        self.flow_at(values, values.len() / self.variables(), point)
    }

    /// The flow at one of so many `points`, whose values start with the flow's variables.
    pub fn flow_at(&self, values: &[f64], points: usize, point: usize) -> State<f64, 3> {
        let dimensions = self.dimensions();
        let momentum = [1, 2, 3].map(|i| if i <= dimensions { values[i * points + point] } else { 0.0 });
        State { density: values[point], momentum: Vector(momentum), energy: values[(dimensions + 1) * points + point] }
    }

    /// The normal out of an element at the flux points of a side, times the area element.
    pub fn outward_normals(&self, element: usize, side: usize) -> Vec<Vector3<f64>> {
        let normals = self.mesh.normals_on(element, side, self.scheme.points());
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
        let (given, members) = (self.given_on(condition, face, time), Members::of(self.system()));
        let at_point = |(point, normal): (usize, Vector3<f64>)| {
            let State { density, momentum: velocity, energy: pressure } = self.flow_at(&given, inner.len(), point);
            let [temperature, extra] =
                [members.temperature, members.extra].map(|member| given[member * inner.len() + point]);
            BoundaryPoint {
                inner: primitives(self.fluid, inner[point]),
                normal: Vector(normal.normalize().into()),
                given: Given { density, velocity, pressure, temperature, extra },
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
        let points = self.boundary_points(condition, face, inner, time).into_iter();
        points.map(|point| condition.kind.viscous(self.fluid, point, Slopes::NONE).held.state).collect()
    }
}
