//! The solution along a straight line through the mesh.

use gjfr_core::basis::{along_each_axis, interpolation_matrix};
use gjfr_core::problem::{Gas, Indicator, linear_interpolation};
use itertools::Itertools;

/// A point of a line, and the elements that hold it, each with its reference coordinates there. On a face there are several,
/// and within a body none.
#[derive(Clone, Debug)]
pub(crate) struct LinePoint {
    pub position: [f64; 3],
    pub holders: Vec<(usize, [f64; 3])>,
}

/// Evenly spaced points.
#[derive(Clone, Debug)]
pub(crate) struct Line(pub Vec<LinePoint>);

impl Line {
    /// The elements that it passes through, in increasing order.
    pub fn elements(&self) -> Vec<usize> {
        self.0.iter().flat_map(|point| &point.holders).map(|holder| holder.0).sorted_unstable().dedup().collect()
    }

    /// The mean over each point's holders of so many `fields`. They are NaN at a point with no holder. `at` is given the place of
    /// a holder among the [elements](Self::elements), and the reference coordinates.
    pub fn means(&self, fields: usize, at: impl Fn(usize, [f64; 3]) -> Vec<f64>) -> Vec<Vec<f64>> {
        let elements = self.elements();
        let of_point = |LinePoint { holders, .. }: &LinePoint| {
            let values = holders
                .iter()
                .map(|&(element, xi)| at(elements.partition_point(|&own| own < element), xi))
                .collect_vec();
            (0..fields).map(|field| values.iter().map(|own| own[field]).sum::<f64>() / holders.len() as f64).collect()
        };
        self.0.iter().map(of_point).collect()
    }

    /// The primitive variables at each point, as a probe has them. The `state` is that of the line's elements.
    pub fn primitives(&self, gas: &Gas, state: &[f64]) -> Vec<Vec<f64>> {
        let (indicator, count) = (gas.indicator(), self.elements().len());
        let acts_in =
            |indicator: &Indicator<'_>| (0..count).map(|place| indicator.acts_in(gas.element(state, place))).collect();
        let is_rough: Vec<bool> = indicator.as_ref().map_or(vec![false; count], acts_in);
        let conserved =
            self.means(gas.variables(), |place, xi| interpolate(gas, gas.element(state, place), xi, is_rough[place]));
        conserved.iter().map(|conserved| gas.primitives(conserved)).collect()
    }
}

/// An element's `fields` at one point: by their polynomials, or else by straight lines between the solution points.
pub(crate) fn interpolate(gas: &Gas, fields: &[f64], xi: [f64; 3], is_linear: bool) -> Vec<f64> {
    let rows =
        xi.map(|xi| if is_linear { linear_interpolation } else { interpolation_matrix }(gas.scheme.points(), &[xi]));
    along_each_axis(&rows.each_ref()[..gas.dimensions()], fields)
}
