//! The bounds of a gas's tracers, and their constants for the kernels.

use super::{Gas, GasInitial, Members};
use crate::physics::tracer::{MAX_DENSITY_RATIO, TracerConstants};
use crate::problem::{Expression, Span};
use itertools::{Itertools, iproduct};
use rayon::prelude::*;

/// The elements with the most extreme values at their solution points, in which a peak between the points is looked for.
const ELEMENTS_SEARCHED: usize = 8;

/// That search halves its step so many times, which finds a smooth peak to round-off.
const HALVINGS: i32 = 26;

/// The last digits of a concentration that are taken for round-off.
const SLACK: f64 = 8.0;

/// Without shock capturing, the bounds lie so many times further out than any true concentration.
const OUT_OF_REACH: f64 = 100.0;

impl Gas {
    pub fn largest_tracer_diffusivity(&self) -> f64 {
        self.tracers.iter().map(|tracer| tracer.diffusivity).fold(0.0, f64::max)
    }

    /// The diffusivity that the step must allow for. A light gas beside a heavy one changes faster by the ratio of their
    /// densities, and a flow with shocks may come to have any.
    pub(super) fn stiffest_tracer_diffusivity(&self) -> f64 {
        let density = self.extremes.density();
        let ratio = if self.stabilisation.captures_shocks { f64::INFINITY } else { density.high / density.low };
        self.largest_tracer_diffusivity() * ratio.min(MAX_DENSITY_RATIO)
    }

    /// Each tracer's constants, for kernels whose numbers have this machine `epsilon`.
    pub fn tracer_constants(&self, epsilon: f64) -> Vec<TracerConstants> {
        let constants = self.tracers.iter().map(|tracer| {
            let (bounds, limit) = (tracer.bounds, tracer.bounds.size().max(1.0) * OUT_OF_REACH);
            let [lowest, highest] =
                if self.stabilisation.captures_shocks { [bounds.low, bounds.high] } else { [-limit, limit] };
            TracerConstants { diffusivity: tracer.diffusivity, lowest, highest, slack: SLACK * epsilon * bounds.size() }
        });
        constants.collect()
    }

    /// The first solution point at which a tracer's initial value fails a test, with that value.
    pub fn find_initial_tracer(&self, tracer: usize, fails: impl Fn(f64) -> bool + Sync) -> Option<([f64; 3], f64)> {
        (0..self.mesh.elements()).into_par_iter().find_map_first(|element| {
            let values = self.initial_concentrations(tracer, element);
            let point = values.iter().position(|&value| fails(value))?;
            Some((self.mesh.positions(element, self.scheme.points())[point], values[point]))
        })
    }

    /// The range of a tracer in the initial state, and on the boundaries at these times.
    pub fn tracer_bounds(&self, tracer: usize, times: &[f64]) -> Span {
        let span_of = |values: &[f64]| values.iter().copied().map(Span::at).fold(Span::EMPTY, Span::join);
        let in_element = |element: usize| span_of(&self.initial_concentrations(tracer, element));
        let spans: Vec<Span> = (0..self.mesh.elements()).into_par_iter().map(in_element).collect();
        let mut bounds = spans.iter().copied().fold(Span::EMPTY, Span::join);

        // A smooth peak moves onto the solution points, and must not be cut there.
        if let GasInitial::Expressions(_) = self.initial {
            for sign in [-1.0, 1.0] {
                let peak = |&element: &usize| (sign * spans[element].low).max(sign * spans[element].high);
                for element in (0..spans.len()).k_largest_by(ELEMENTS_SEARCHED, |a, b| peak(a).total_cmp(&peak(b))) {
                    bounds =
                        self.peak(&self.tracers[tracer].initial, element, sign).map(Span::at).fold(bounds, Span::join);
                }
            }
        }

        let (member, points) = (Members::of(self.system()).tracer(tracer), self.element_points() / self.scheme.size());
        for (condition, faces) in self.boundaries.iter().zip(self.faces_by_boundary()) {
            let lets_in = !condition.kind.is_wall() || !condition.given.results[member + 1].is_zero();
            let times = if condition.given.is_steady() { &times[..1] } else { times };
            for (face, &time) in iproduct!(faces, times).filter(|_| lets_in) {
                bounds = bounds.join(span_of(&self.given_on(condition, face, time)[member * points..][..points]));
            }
        }
        bounds
    }

    fn initial_concentrations(&self, tracer: usize, element: usize) -> Vec<f64> {
        let (variable, points) = (self.system().flow_variables() + tracer, self.element_points());
        self.initial_primitives(element)[variable * points..][..points].into()
    }

    /// The values that a pattern search meets on its way to where `sign` × the `expression` is largest in an element.
    fn peak(&self, expression: &Expression, element: usize, sign: f64) -> impl Iterator<Item = f64> {
        // The search keeps off the element's faces, where an expression may jump or have no value.
        const EDGE: f64 = 1.0 - 1e-9;
        let dimensions = self.dimensions() as u32;
        (0..HALVINGS).scan(self.scheme.points().to_vec(), move |nodes, halvings| {
            let values = self.mesh.positions(element, nodes).into_iter().map(|place| expression.value(&place));
            let finite = values.enumerate().filter(|(_, value)| value.is_finite());
            let (best, value) = finite.max_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)))?;
            // The next grid has the best point and its neighbours along each axis among its own.
            let centre = (0..dimensions).map(|axis| nodes[best / nodes.len().pow(axis) % nodes.len()]);
            let step = 0.5f64.powi(halvings + 1);
            *nodes = centre.flat_map(|xi| [xi - step, xi, xi + step]).map(|xi| xi.clamp(-EDGE, EDGE)).collect();
            Some(value)
        })
    }
}
