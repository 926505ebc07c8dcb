//! Shock capturing for a gas, as the host sees it. α depends on the state alone, so it is found again, and never stored.

use super::Gas;
use crate::basis::{along_axes, interpolation_matrix};
use crate::mesh::line_start;
use crate::physics::State;
use crate::physics::capturing::{Roughness, indicator_variable, is_safe_trace};
use crate::physics::carbuncle::{corners, least_alphas, strength_on_edge};
use crate::scheme::Subcells;
use nalgebra::DMatrix;

/// Finds where shock capturing acts in the elements of a gas.
pub struct Indicator<'a> {
    gas: &'a Gas,
    subcells: Subcells,
    to_faces: DMatrix<f64>,
}

impl Indicator<'_> {
    /// At each point of an element with these conserved variables, the largest α of the lines through it.
    pub fn blending(&self, values: &[f64]) -> Vec<f64> {
        let (size, mut weights) = (self.gas.scheme.size(), vec![0f64; self.gas.element_points()]);
        for (axis, lines) in self.on_lines(values).into_iter().enumerate() {
            for (line, weight) in lines.into_iter().enumerate() {
                let points = (line_start(axis, line, size)..).step_by(size.pow(axis as u32)).take(size);
                points.for_each(|point| weights[point] = weights[point].max(weight));
            }
        }
        weights
    }

    /// α on each line of such an element, by axis and flux point.
    pub fn on_lines(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let (gas, size) = (self.gas, self.gas.scheme.size());
        let point = |axis: usize, line: usize, i: usize| line_start(axis, line, size) + i * size.pow(axis as u32);
        let own_weight = |axis, line| self.on_line(|i| gas.state_at(values, point(axis, line, i)));
        let mut strengths = [0.0; 3];
        for (axis, strength) in strengths[..gas.dimensions()].iter_mut().enumerate() {
            let at = |edge, i| gas.state_at(values, point(axis, edge, i));
            let on_edge = |edge| strength_on_edge(at(edge, 0), at(edge, size - 1), own_weight(axis, edge));
            *strength = corners(size, gas.dimensions() - 1).map(on_edge).fold(0.0, f64::max);
        }
        let least = least_alphas(strengths);
        let along =
            |axis| (0..gas.element_points() / size).map(|line| own_weight(axis, line).max(least[axis])).collect();
        (0..gas.dimensions()).map(along).collect()
    }

    pub fn acts_in(&self, values: &[f64]) -> bool {
        self.blending(values).iter().any(|&weight| weight > 0.0)
    }

    fn on_line(&self, state_at: impl Fn(usize) -> State<f64, 3>) -> f64 {
        let (modes, first) = (&self.subcells.modes, state_at(0));
        let (mut roughness, mut density) = (Roughness::new(indicator_variable(first), modes[0]), first.density);
        let mut traces = [0, 1].map(|end| first * self.to_faces[(end, 0)]);
        for (i, state) in (1..modes.len()).map(|i| (i, state_at(i))) {
            (roughness, density) = (roughness.with(indicator_variable(state), modes[i]), density.min(state.density));
            traces = [0, 1].map(|end| traces[end] + state * self.to_faces[(end, i)]);
        }
        match traces.into_iter().all(|trace| is_safe_trace(trace, density, roughness.least)) {
            true => roughness.gas_alpha(self.subcells.tolerances),
            false => 1.0,
        }
    }
}

/// Takes an element's conserved variables to other points, without the overshoots of a polynomial across a shock.
pub struct Interpolation<'a> {
    dimensions: usize,
    indicator: Option<Indicator<'a>>,
    polynomial: DMatrix<f64>,
    linear: DMatrix<f64>,
}

impl Interpolation<'_> {
    /// By the polynomial or, where shock capturing acts, by straight lines between the solution points.
    pub fn of(&self, values: &[f64]) -> Vec<f64> {
        let is_rough = self.indicator.as_ref().is_some_and(|indicator| indicator.acts_in(values));
        along_axes(if is_rough { &self.linear } else { &self.polynomial }, self.dimensions, values)
    }
}

/// Interpolates along straight lines between neighbouring `nodes`. Beyond the outermost, the value is theirs.
pub fn linear_interpolation(nodes: &[f64], points: &[f64]) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(points.len(), nodes.len());
    for (row, &point) in points.iter().enumerate() {
        let upper = nodes.partition_point(|&node| node < point).clamp(1, nodes.len() - 1);
        let share = ((point - nodes[upper - 1]) / (nodes[upper] - nodes[upper - 1])).clamp(0.0, 1.0);
        (matrix[(row, upper - 1)], matrix[(row, upper)]) = (1.0 - share, share);
    }
    matrix
}

impl Gas {
    /// The indicator of a gas that captures shocks.
    pub fn indicator(&self) -> Option<Indicator<'_>> {
        let indicator =
            || Indicator { gas: self, subcells: self.scheme.subcells(), to_faces: self.scheme.interpolation_to_ends() };
        self.stabilisation.captures_shocks.then(indicator)
    }

    /// The interpolation to the tensor product of `points`.
    pub fn interpolation(&self, points: &[f64]) -> Interpolation<'_> {
        Interpolation {
            dimensions: self.dimensions(),
            indicator: self.indicator(),
            polynomial: interpolation_matrix(self.scheme.points(), points),
            linear: linear_interpolation(self.scheme.points(), points),
        }
    }
}
