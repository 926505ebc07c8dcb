//! What the scheme passes through a boundary, found by the same steps as in the kernels. The penalty, shock capturing and an
//! adaptive correction all count, so the budgets of mass, momentum and energy close to round-off.

use super::Gradients;
use crate::mesh::{Face, MetricTerms, line_start, node_on_side};
use crate::physics::{BoundaryPoint, Gradient, Primitives, Slopes, State};
use crate::problem::Condition;
use itertools::{Itertools, iproduct};

type Conserved = State<f64, 3>;

/// At a flux point.
pub(super) struct BoundaryFlux {
    /// The state whose physical flux is the inviscid one.
    pub state: Primitives<f64, 3>,
    /// The state that the viscous flux belongs to. It has the velocity of a wall.
    pub common: Primitives<f64, 3>,
    /// Out of the fluid.
    pub viscous: Conserved,
}

/// The solution on a line of an element.
struct Line {
    points: Vec<usize>,
    values: Vec<Conserved>,
    /// The weight α of the finite volumes.
    blending: f64,
}

fn weighted_sum<'a>(values: &[Conserved], weights: impl IntoIterator<Item = &'a f64>) -> Conserved {
    values.iter().zip(weights).fold(State::all(0.0), |sum, (&value, &weight)| value.mul_add(weight, sum))
}

impl Gradients<'_> {
    fn line(&self, state: &[f64], element: usize, axis: usize, flux_point: usize) -> Line {
        let (gas, size) = (self.gas, self.gas.scheme.size());
        let points = (line_start(axis, flux_point, size)..).step_by(size.pow(axis as u32)).take(size).collect_vec();
        let values = points.iter().map(|&point| gas.state_at(gas.element(state, element), point)).collect_vec();
        let blending = self.indicator.as_ref().map_or(0.0, |indicator| indicator.on_line(|i| values[i]));
        Line { points, values, blending }
    }

    /// The value that an element gives one of its flux points.
    fn trace(&self, state: &[f64], (element, side): (usize, usize), flux_point: usize) -> Conserved {
        let Line { values, blending, .. } = self.line(state, element, side / 2, flux_point);
        let nearest = values[side % 2 * (values.len() - 1)];
        weighted_sum(&values, &self.to_faces[side % 2]) * (1.0 - blending) + nearest * blending
    }

    fn traces(&self, state: &[f64], face: (usize, usize)) -> Vec<Conserved> {
        (0..self.gas.element_points() / self.gas.scheme.size()).map(|point| self.trace(state, face, point)).collect()
    }

    /// The state that the gradient is corrected to, at each flux point of a face.
    fn common_solution(&self, state: &[f64], face: (usize, usize)) -> Vec<Conserved> {
        let (gas, own) = (self.gas, self.traces(state, face));
        match gas.mesh.face(face.0, face.1) {
            Face::Interior(neighbour) | Face::Partition(neighbour, _) => {
                let weight = gas.viscous_flux.solution_weight(neighbour.is_minus);
                let outer = self.traces(state, (neighbour.element, neighbour.side));
                let outer = (0..own.len()).map(|point| outer[neighbour.orientation.apply(point, gas.scheme.size())]);
                own.iter().zip(outer).map(|(&own, outer)| own + (outer - own) * weight).collect()
            }
            Face::Boundary(boundary) => gas.common_states(&gas.boundaries[boundary], face, own, self.time),
        }
    }

    /// The gradient of the conserved variables at each point of an element.
    fn of_conserved(&self, state: &[f64], element: usize, metrics: &MetricTerms) -> Vec<Gradient<f64, 3>> {
        let (gas, size, widths) = (self.gas, self.gas.scheme.size(), &self.gas.scheme.rule().weights);
        let weight = self.global_weight.or_else(|| gas.second_scheme().and(gas.element_weight(state, element)));
        let lift = &self.lift + &self.change_of_lift * weight.unwrap_or(0.0);
        let common = (0..gas.mesh.sides()).map(|side| self.common_solution(state, (element, side))).collect_vec();
        let mut gradients = vec![[State::all(0.0); 3]; gas.element_points()];
        for (axis, flux_point) in iproduct!(0..gas.dimensions(), 0..gradients.len() / size) {
            let Line { points, values, blending } = self.line(state, element, axis, flux_point);
            let ends = [0, 1].map(|end| common[2 * axis + end][flux_point]);
            let jumps = [0, 1].map(|end| ends[end] - weighted_sum(&values, &self.to_faces[end]));
            let between = values.iter().tuple_windows().map(|(&lower, &upper)| (lower + upper) * 0.5);
            let subcell_faces = [ends[0]].into_iter().chain(between).chain([ends[1]]).collect_vec();
            for (i, point) in points.into_iter().enumerate() {
                let high = weighted_sum(&values, self.derivative.row(i)) + weighted_sum(&jumps, lift.row(i));
                let low = (subcell_faces[i + 1] - subcell_faces[i]) * widths[i].recip();
                let slope = (high * (1.0 - blending) + low * blending) * metrics.jacobians[point].recip();
                for (derivative, &term) in gradients[point].iter_mut().zip(metrics.terms[point].column(axis)) {
                    *derivative = slope.mul_add(term, *derivative);
                }
            }
        }
        gradients
    }

    /// At each flux point of a face, which has this `condition`. The `metrics` are those of its element.
    pub(super) fn through(
        &self,
        state: &[f64],
        condition: &Condition,
        face @ (element, side): (usize, usize),
        metrics: &MetricTerms,
    ) -> Vec<BoundaryFlux> {
        let (gas, size) = (self.gas, self.gas.scheme.size());
        let gradients = (gas.fluid.viscosity > 0.0).then(|| self.of_conserved(state, element, metrics));
        let at_point = |(index, point): (usize, BoundaryPoint<f64, 3>)| {
            let slopes = gradients.as_ref().map_or(Slopes::NONE, |gradients| {
                let line = gradients[line_start(side / 2, index, size)..].iter().step_by(size.pow(side as u32 / 2));
                let at_face = |axis: usize| {
                    weighted_sum(&line.clone().map(|gradient| gradient[axis]).collect_vec(), &self.to_faces[side % 2])
                };
                let width =
                    2.0 * metrics.jacobians[node_on_side(side, index, size)] / metrics.normals[side][index].norm();
                Slopes { gradient: [0, 1, 2].map(at_face), penalty: gas.sigmas()[1] / width }
            });
            let values = condition.kind.viscous_condition().values(gas.fluid, point, slopes);
            BoundaryFlux { state: condition.kind.state(gas.fluid, point), common: values.common, viscous: values.flux }
        };
        let points = gas.boundary_points(condition, face, &self.traces(state, face), self.time);
        points.into_iter().enumerate().map(at_point).collect()
    }
}
