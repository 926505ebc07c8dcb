//! What the scheme passes through a boundary, found from a few elements by the same steps as in the kernels. The penalty, shock
//! capturing and an adaptive correction all count, so a wall's table adds up to the force that the back end finds.

use super::Gradients;
use gjfr_core::mesh::{Face, MetricTerms, line_start, node_on_side};
use gjfr_core::physics::monitoring::{BoundaryFlux, boundary_flux};
use gjfr_core::physics::{BoundaryPoint, Gradient, Primitives, Slopes, State};
use gjfr_core::problem::Condition;
use itertools::{Itertools, iproduct};

type Conserved = State<f64, 3>;

/// What passes through a boundary at one flux point, and the state that the boundary holds there.
pub(super) struct AtBoundary {
    pub flux: BoundaryFlux<f64, 3>,
    pub held: Primitives<f64, 3>,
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
    /// The lines of an element, by axis and flux point.
    fn lines(&self, state: &[f64], element: usize) -> Vec<Vec<Line>> {
        let (gas, size, own) = (self.gas, self.gas.scheme.size(), self.gas.element(state, element));
        let weights = self.indicator.as_ref().map(|indicator| indicator.on_lines(own));
        let line = |axis: usize, flux_point: usize| {
            let points = (line_start(axis, flux_point, size)..).step_by(size.pow(axis as u32)).take(size).collect_vec();
            let values = points.iter().map(|&point| gas.state_at(own, point)).collect();
            Line { points, values, blending: weights.as_ref().map_or(0.0, |weights| weights[axis][flux_point]) }
        };
        let along = |axis: usize| (0..gas.element_points() / size).map(|flux_point| line(axis, flux_point)).collect();
        (0..gas.dimensions()).map(along).collect()
    }

    /// The `values` on a line, at its end on a side. The weight α moves that towards the nearest of them.
    fn at_end(&self, values: &[Conserved], side: usize, blending: f64) -> Conserved {
        let nearest = values[side % 2 * (values.len() - 1)];
        weighted_sum(values, &self.to_faces[side % 2]) * (1.0 - blending) + nearest * blending
    }

    /// The values that an element with these `lines` gives the flux points of a side.
    fn traces(&self, lines: &[Vec<Line>], side: usize) -> Vec<Conserved> {
        lines[side / 2].iter().map(|line| self.at_end(&line.values, side, line.blending)).collect()
    }

    /// The state that the gradient is corrected to, at each flux point of a face.
    fn common_solution(&self, state: &[f64], lines: &[Vec<Line>], face: (usize, usize)) -> Vec<Conserved> {
        let (gas, own) = (self.gas, self.traces(lines, face.1));
        match gas.mesh.face(face.0, face.1) {
            Face::Interior(neighbour) | Face::Partition(neighbour, _) => {
                let weight = gas.viscous_flux.solution_weight(neighbour.is_minus);
                let outer = self.traces(&self.lines(state, neighbour.element), neighbour.side);
                let outer = (0..own.len()).map(|point| outer[neighbour.orientation.apply(point, gas.scheme.size())]);
                own.iter().zip(outer).map(|(&own, outer)| own + (outer - own) * weight).collect()
            }
            Face::Boundary(boundary) => gas.common_states(&gas.boundaries[boundary], face, &own, self.time),
        }
    }

    /// The gradient of the conserved variables at each point of an element.
    fn of_conserved(
        &self,
        state: &[f64],
        element: usize,
        lines: &[Vec<Line>],
        metrics: &MetricTerms,
    ) -> Vec<Gradient<f64, 3>> {
        let (gas, size, widths) = (self.gas, self.gas.scheme.size(), &self.gas.scheme.rule().weights);
        let weight = self.global_weight.or_else(|| gas.second_scheme().and(gas.element_theta(state, element)));
        let lift = &self.lift + &self.change_of_lift * weight.unwrap_or(0.0);
        let common =
            (0..gas.mesh.sides()).map(|side| self.common_solution(state, lines, (element, side))).collect_vec();
        let mut gradients = vec![[State::all(0.0); 3]; gas.element_points()];
        for (axis, flux_point) in iproduct!(0..gas.dimensions(), 0..gradients.len() / size) {
            let Line { points, values, blending } = &lines[axis][flux_point];
            let ends = [0, 1].map(|end| common[2 * axis + end][flux_point]);
            let jumps = [0, 1].map(|end| ends[end] - weighted_sum(values, &self.to_faces[end]));
            let between = values.iter().tuple_windows().map(|(&lower, &upper)| (lower + upper) * 0.5);
            let subcell_faces = [ends[0]].into_iter().chain(between).chain([ends[1]]).collect_vec();
            for (i, &point) in points.iter().enumerate() {
                let high = weighted_sum(values, self.derivative.row(i)) + weighted_sum(&jumps, lift.row(i));
                let low = (subcell_faces[i + 1] - subcell_faces[i]) * widths[i].recip();
                let slope = (high * (1.0 - blending) + low * *blending) * metrics.jacobians[point].recip();
                for (derivative, &term) in gradients[point].iter_mut().zip(metrics.terms[point].column(axis)) {
                    *derivative = slope.mul_add(term, *derivative);
                }
            }
        }
        gradients
    }

    /// The flux at each flux point of a face, which has this `condition`. The `metrics` are those of its element.
    pub(super) fn through(
        &self,
        state: &[f64],
        condition: &Condition,
        face @ (element, side): (usize, usize),
        metrics: &MetricTerms,
    ) -> Vec<AtBoundary> {
        let (gas, size, lines) = (self.gas, self.gas.scheme.size(), self.lines(state, element));
        let gradients = (gas.fluid.viscosity > 0.0).then(|| self.of_conserved(state, element, &lines, metrics));
        let at_point = |(index, point): (usize, BoundaryPoint<f64, 3>)| {
            let slopes = gradients.as_ref().map_or(Slopes::NONE, |gradients| {
                let Line { points, blending, .. } = &lines[side / 2][index];
                let at_face = |axis: usize| {
                    self.at_end(&points.iter().map(|&point| gradients[point][axis]).collect_vec(), side, *blending)
                };
                let width =
                    2.0 * metrics.jacobians[node_on_side(side, index, size)] / metrics.normals[side][index].norm();
                Slopes { gradient: [0, 1, 2].map(at_face), penalty: gas.sigmas()[1] / width }
            });
            let values = condition.kind.viscous(gas.fluid, point, slopes);
            AtBoundary {
                flux: boundary_flux(point.normal, condition.kind.state(gas.fluid, point), values),
                held: values.held,
            }
        };
        let points = gas.boundary_points(condition, face, &self.traces(&lines, side), self.time);
        points.into_iter().enumerate().map(at_point).collect()
    }
}
