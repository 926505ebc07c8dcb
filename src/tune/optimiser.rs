//! The DIRECT optimiser, driven so that it returns the next batch of points, given the costs that are known.
//!
//! Jones, Perttunen and Stuckman, "Lipschitzian optimization without the Lipschitz constant", J. Optim. Theory Appl. 79
//! (1993). It divides the unit cube into boxes, and in each round splits those that are best for their size. So it is
//! global, needs no gradients and no seed, and tolerates points without a value.

use basin::{BoxBounds, ConstraintDescription, ConstraintSet, Constraints, CostFunction};
use basin::{Direct, PointState, Problem, Solver};
use std::cell::RefCell;
use std::convert::Infallible;

/// The cost at a point, if it is known. Infinity stands for a point that has none.
type Lookup<'a> = &'a dyn Fn(&[f64]) -> Option<f64>;

/// The optimiser's cost function. It answers from the trials so far, and records the points that have none.
struct KnownCosts<'a> {
    corners: [Vec<f64>; 2],
    lookup: Lookup<'a>,
    /// The number of points that were asked for, and those that are unknown.
    asked: &'a RefCell<(usize, Vec<Vec<f64>>)>,
}

impl CostFunction for KnownCosts<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Infallible> {
        let (cost, (count, unknown)) = ((self.lookup)(point), &mut *self.asked.borrow_mut());
        *count += 1;
        unknown.extend(cost.is_none().then(|| point.clone()));
        Ok(cost.unwrap_or(0.0))
    }
}

impl Constraints for KnownCosts<'_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(&self.corners[0]), Some(&self.corners[1])))
    }
}

/// Replays the search up to the first round that has untried points, and returns them. They do not depend on each
/// other's costs. There are none if the search ends first, or has looked at `most` points.
///
/// Starting anew each time costs little beside a run. It leaves no state to store, and lets known costs be revised.
pub(super) fn next_batch(dimensions: usize, most: usize, lookup: Lookup<'_>) -> Vec<Vec<f64>> {
    const VALID: &str = "the unit cube is a valid box";
    let (asked, corners) = (RefCell::default(), [0.0, 1.0].map(|end| vec![end; dimensions]));
    let mut problem = Problem::new(KnownCosts { corners, lookup, asked: &asked });
    let (mut solver, mut state) = (Direct::new(), PointState::new(vec![0.5; dimensions]));
    // The centre alone would be a batch of one, so it joins the first round.
    let _ = solver.init(&mut problem, &mut state).expect(VALID);
    loop {
        let has_ended = solver.next_iter(&mut problem, &mut state).expect(VALID).termination.is_some();
        let (count, unknown) = &mut *asked.borrow_mut();
        if has_ended || *count >= most || !unknown.is_empty() {
            return std::mem::take(unknown);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn minimise(dimensions: usize, budget: usize, cost: impl Fn(&[f64]) -> f64) -> (f64, Vec<f64>) {
        let mut tried: Vec<(f64, Vec<f64>)> = Vec::new();
        while tried.len() < budget {
            let points = next_batch(dimensions, 1000, &|point| Some(tried.iter().find(|known| known.1 == point)?.0));
            assert!(points.len() >= 2);
            tried.extend(points.into_iter().map(|point| (cost(&point), point)));
        }
        tried.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
    }

    /// The paper's count: within 0.01% of the minimum after 195 evaluations.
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
