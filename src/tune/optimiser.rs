//! The DIRECT optimiser, turned round so that it asks for a batch of points and is then told their costs.
//!
//! Jones, Perttunen and Stuckman, "Lipschitzian optimization without the Lipschitz constant", J. Optim. Theory Appl. 79
//! (1993). It divides the unit cube into boxes, and in each round splits those that are best for their size. So it is
//! global, needs no gradients and no seed, and takes a point without a value in its stride.

use basin::{BoxBounds, ConstraintDescription, ConstraintSet, Constraints, CostFunction};
use basin::{Direct, PointState, Problem, Solver};
use std::cell::RefCell;
use std::convert::Infallible;

/// Stands in for the simulations: it notes the points that are asked for, and answers from a list.
struct Script<'a> {
    corners: [Vec<f64>; 2],
    costs: &'a [f64],
    asked: &'a RefCell<Vec<Vec<f64>>>,
}

impl CostFunction for Script<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Infallible> {
        let mut asked = self.asked.borrow_mut();
        asked.push(point.clone());
        Ok(self.costs.get(asked.len() - 1).copied().unwrap_or(0.0))
    }
}

impl Constraints for Script<'_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(&self.corners[0]), Some(&self.corners[1])))
    }
}

#[derive(Clone)]
pub(super) struct Optimiser {
    solver: Direct,
    state: PointState<Vec<f64>>,
    dimensions: usize,
    has_begun: bool,
    has_ended: bool,
}

impl Optimiser {
    pub fn new(dimensions: usize) -> Self {
        let state = PointState::new(vec![0.5; dimensions]);
        Self { solver: Direct::new(), state, dimensions, has_begun: false, has_ended: false }
    }

    /// The next round's points, which do not depend on each other's costs. None once the search has ended.
    pub fn ask(&self) -> Vec<Vec<f64>> {
        if self.has_ended { Vec::new() } else { self.clone().round(&[]) }
    }

    /// Their costs, in the same order. Infinity stands for a point without a value.
    pub fn tell(&mut self, costs: &[f64]) {
        self.round(costs);
    }

    fn round(&mut self, costs: &[f64]) -> Vec<Vec<f64>> {
        let (asked, corners) = (RefCell::default(), [0.0, 1.0].map(|end| vec![end; self.dimensions]));
        let mut problem = Problem::new(Script { corners, costs, asked: &asked });
        // The centre alone would be a batch of one, so it joins the first round.
        if !std::mem::replace(&mut self.has_begun, true) {
            // Only a box without width could end the search here.
            let _ = self.solver.init(&mut problem, &mut self.state).expect("the unit cube is a valid box");
        }
        let step = self.solver.next_iter(&mut problem, &mut self.state).expect("the unit cube is a valid box");
        self.has_ended = step.termination.is_some();
        asked.take()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn minimise(dimensions: usize, budget: usize, cost: impl Fn(&[f64]) -> f64) -> (f64, Vec<f64>) {
        let (mut optimiser, mut tried) = (Optimiser::new(dimensions), Vec::new());
        while tried.len() < budget {
            let points = optimiser.ask();
            let costs: Vec<f64> = points.iter().map(|point| cost(point)).collect();
            assert!(points.len() >= 2);
            optimiser.tell(&costs);
            tried.extend(costs.into_iter().zip(points));
        }
        tried.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
    }

    /// Table 2 of the paper: within 0.01% of the minimum after 195 evaluations.
    #[test]
    fn branins_function_takes_the_published_number_of_points() {
        use std::f64::consts::PI;
        let branin = |point: &[f64]| {
            let (x, y) = (15.0 * point[0] - 5.0, 15.0 * point[1]);
            (y - 5.1 / (4.0 * PI * PI) * x * x + 5.0 / PI * x - 6.0).powi(2)
                + 10.0 * (1.0 - 0.125 / PI) * x.cos()
                + 10.0
        };
        assert!(minimise(2, 195, branin).0 / 0.397887 - 1.0 < 1e-4);
    }

    #[test]
    fn an_optimum_is_found_where_most_points_have_no_value() {
        let (_, point) = minimise(1, 60, |x| if x[0] < 0.9 { f64::INFINITY } else { (x[0] - 0.93).powi(2) });
        assert!((point[0] - 0.93).abs() < 1e-3, "{point:?}");
    }
}
