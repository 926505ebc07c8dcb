//! One boundary value or one term of a source that changes in time, at some points that stand for the whole mesh.

use crate::problem::expression::Enclosure;
use crate::problem::{Formula, Formulas, Input, Span};
use itertools::Itertools;
use rayon::prelude::*;
use std::f64::consts::SQRT_2;

/// The number of scattered points at which a term is followed, if it is a sum of products f(x) g(t) and if it is not.
const SEPARABLE_POINTS: usize = 2;
const TRAVELLING_POINTS: usize = 256;

/// The most points that are drawn in the search for those at which the term changes.
const MAX_DRAWS: usize = 1 << 13;

/// A term that varies by less than this fraction of its size is constant but for round-off.
const ROUND_OFF: f64 = 1e-12;

/// The extremes are found to this fraction of the term's range.
const EXTREME_TOLERANCE: f64 = 0.01;

/// The most bisections in the search for an extreme at one point, and for all extremes of a term.
const MAX_BISECTIONS: [usize; 2] = [1 << 10, 1 << 13];

/// Where some formulas apply, and for how long.
pub struct Domain<'a> {
    /// The number of elements or faces, and the positions of the points of one.
    pub cells: usize,
    pub positions: &'a (dyn Fn(usize) -> Vec<[f64; 3]> + Sync),
    /// The values that stand for ρ, u, v, w and p.
    pub state: [f64; 5],
    pub times: Span,
}

pub struct UnsteadyTerm {
    formula: Formula,
    time_terms: Vec<Formula>,
    state: [f64; 5],
    duration: f64,
    /// The values of the formula's fields at each point that is followed.
    pub(super) points: Vec<Vec<f64>>,
    /// Half of the largest range that the term has at any of those points.
    pub(super) amplitude: f64,
    /// The shortest time in which the term changes by `amplitude`, from any of the extremes that were found.
    pub(super) peak_width: f64,
    /// When the term is lowest, and when it is highest.
    pub extreme_times: [f64; 2],
}

impl Domain<'_> {
    /// The results of `formulas` that change in time.
    pub fn unsteady_terms(&self, formulas: &Formulas) -> Vec<UnsteadyTerm> {
        if formulas.is_steady() || self.cells == 0 {
            return Vec::new();
        }
        let extreme_points = self.extreme_points(formulas);
        let of_result = |formula: &Formula| {
            let mut term = UnsteadyTerm {
                formula: formula.clone(),
                time_terms: formulas.time_terms.clone(),
                state: self.state,
                duration: self.times.width(),
                points: Vec::new(),
                amplitude: 0.0,
                peak_width: self.times.width(),
                extreme_times: [self.times.low; 2],
            };
            let changes = |fields: &Vec<f64>| {
                let values = term.enclose(fields, self.times).values();
                values.width().is_infinite() || values.width() > ROUND_OFF * values.size()
            };
            let bits = |fields: &Vec<f64>| fields.iter().map(|value| value.to_bits()).collect_vec();
            let count = if formula.is_separable() { SEPARABLE_POINTS } else { TRAVELLING_POINTS };
            let scattered = self.scattered_points(formulas).unique_by(bits).filter(changes).take(count);
            let points = extreme_points
                .iter()
                .filter(|&fields| changes(fields))
                .cloned()
                .chain(scattered)
                .unique_by(bits)
                .collect();
            term.points = points;
            term.find_extremes(self.times);
            (term.amplitude > 0.0).then_some(term)
        };
        let is_unsteady = |formula: &&Formula| formula.uses(|input| matches!(input, Input::TimeTerm(_)));
        formulas.results.iter().filter(is_unsteady).filter_map(of_result).collect()
    }

    /// The values of the formulas' fields at these positions, one field after another.
    fn fields_at(&self, formulas: &Formulas, positions: &[[f64; 3]]) -> Vec<f64> {
        let input = |input: Input, values: &mut [f64]| match input {
            Input::Coordinate(axis) => values.iter_mut().zip(positions).for_each(|(value, at)| *value = at[axis]),
            // The fields of a tracer's initial state follow those of the flow's, and no unsteady term has any.
            Input::Primitive(index) => values.fill(self.state.get(index).copied().unwrap_or_default()),
            _ => unreachable!("a field does not change in time"),
        };
        let (mut values, stack) = (Vec::new(), &mut Vec::new());
        formulas.fields.iter().for_each(|field| values.extend(field.evaluate(positions.len(), stack, &input)));
        values
    }

    /// The fields at the points where each is lowest and highest, so that a small source in a large mesh is not missed.
    fn extreme_points(&self, formulas: &Formulas) -> Vec<Vec<f64>> {
        if formulas.fields.is_empty() {
            return Vec::new();
        }
        let none = || vec![(f64::NEG_INFINITY, [0.0; 3]); 2 * formulas.fields.len()];
        let in_cells = (0..self.cells).into_par_iter().map(self.positions).fold(none, |mut best, positions| {
            for (values, best) in self.fields_at(formulas, &positions).chunks(positions.len()).zip(best.chunks_mut(2)) {
                for (&value, &position) in values.iter().zip(&positions) {
                    keep_higher(best, [(-value, position), (value, position)]);
                }
            }
            best
        });
        let best = in_cells.reduce(none, |mut best, later| {
            keep_higher(&mut best, later);
            best
        });
        best.into_iter().map(|(_, position)| self.fields_at(formulas, &[position])).collect()
    }

    /// The fields at points that are spread evenly over the cells, by the multiples of two irrational numbers.
    fn scattered_points(&self, formulas: &Formulas) -> impl Iterator<Item = Vec<f64>> {
        let draws = if formulas.fields.is_empty() { 1 } else { 8 * self.cells * (self.positions)(0).len() };
        let golden = (5f64.sqrt() - 1.0) / 2.0;
        (0..draws.min(MAX_DRAWS)).map(move |draw| {
            let among = |count: usize, number: f64| ((draw as f64 * number).fract() * count as f64) as usize;
            let positions = (self.positions)(among(self.cells, golden));
            self.fields_at(formulas, &[positions[among(positions.len(), SQRT_2)]])
        })
    }
}

/// Replaces each of `best` by its candidate, if that has a higher value.
fn keep_higher<T>(best: &mut [(f64, T)], candidates: impl IntoIterator<Item = (f64, T)>) {
    for (best, candidate) in best.iter_mut().zip(candidates).filter(|(best, candidate)| candidate.0 > best.0) {
        *best = candidate;
    }
}

impl UnsteadyTerm {
    /// Bounds on the term over some times, at a point with these `fields`. The unit of time is the run's duration.
    pub(super) fn enclose(&self, fields: &[f64], times: Span) -> Enclosure {
        self.formula.enclose(&|input| match input {
            Input::Field(index) => Enclosure::constant(fields[index]),
            Input::Primitive(index) => Enclosure::constant(self.state[index]),
            Input::TimeTerm(index) => self.time_terms[index].enclose(&|_| Enclosure::time(times, self.duration)),
            Input::Coordinate(_) | Input::Time => unreachable!("these are in fields and time terms"),
        })
    }

    fn find_extremes(&mut self, times: Span) {
        // The lowest value is negated, so that both are maxima.
        let (mut overall, mut left) = ([(f64::NEG_INFINITY, times.low); 2], MAX_BISECTIONS[1]);
        for fields in &self.points {
            let (bounds, slack) = (self.enclose(fields, times).values(), 4.0 * EXTREME_TOLERANCE * self.amplitude);
            let is_within = -bounds.low <= overall[0].0 + slack && bounds.high <= overall[1].0 + slack;
            if is_within && bounds.width() <= 2.0 * (self.amplitude + slack) {
                continue;
            }
            let found = self.extremes_at(fields, times, &mut left);
            let range = found[0].0 + found[1].0;
            if range > ROUND_OFF * found[1].0.abs() {
                self.amplitude = self.amplitude.max(range / 2.0);
                let widths = found.map(|(_, time)| self.time_to_change(fields, times, time, range / 2.0));
                self.peak_width = widths.into_iter().fold(self.peak_width, f64::min);
            }
            keep_higher(&mut overall, found);
        }
        self.extreme_times = overall.map(|extreme| extreme.1);
    }

    /// Estimates how far from `time` the term has changed by `amount`, at one point and within `run`.
    fn time_to_change(&self, fields: &[f64], run: Span, time: f64, amount: f64) -> f64 {
        let has_changed = |&distance: &f64| {
            let around = Span { low: run.low.max(time - distance), high: run.high.min(time + distance) };
            self.enclose(fields, around).values().width() >= amount
        };
        let distances = std::iter::successors(Some(super::SHORTEST * run.size()), |distance| Some(4.0 * distance));
        distances.take_while(|&distance| distance < run.width()).find(has_changed).unwrap_or(run.width())
    }

    /// The negated minimum and the maximum of the term at one point, each with its time, by branch and bound. `left`
    /// counts the remaining bisections.
    fn extremes_at(&self, fields: &[f64], times: Span, left: &mut usize) -> [(f64, f64); 2] {
        let mut best = [(f64::NEG_INFINITY, times.low); 2];
        let sample = |best: &mut [(f64, f64); 2], time: f64| {
            let value = self.enclose(fields, Span::at(time)).values().low;
            keep_higher(best, value.is_finite().then_some([(-value, time), (value, time)]).into_iter().flatten());
        };
        [times.low, times.middle(), times.high].into_iter().for_each(|time| sample(&mut best, time));
        for side in [1, 0] {
            let bounded = |part: Span| {
                let values = self.enclose(fields, part).values();
                ([-values.low, values.high][side], part)
            };
            let mut open = vec![bounded(times)];
            for _ in 0..MAX_BISECTIONS[0].min(*left) {
                // Among equal bounds the last is taken, which is the shortest, so the search goes straight to a pulse.
                let Some(highest) = open.iter().position_max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
                let (bound, part) = open.remove(highest);
                if bound <= best[side].0 + EXTREME_TOLERANCE * (best[0].0 + best[1].0) {
                    break;
                }
                *left -= 1;
                sample(&mut best, part.middle());
                if part.width() > super::SHORTEST * times.size() {
                    open.extend(part.halves().map(bounded));
                }
            }
        }
        best
    }
}
