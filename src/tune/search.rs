//! The search for the best variant, round by round, until the budget is spent.

use super::optimiser::next_batch;
use super::plan::TuningPlan;
use super::trials::{Purpose, Runner, Screened, Status, Trial};
use crate::Event;
use crate::case::Settings;
use gjfr_core::error::Result;
use gjfr_core::text::{brief, significant};
use itertools::Itertools;
use std::collections::HashMap;

/// The most points that need no run, for each run of the budget. The search ends once it has skipped that many.
const SKIPPED_PER_RUN: usize = 10;

/// The most points that the optimiser may look at, for each run of the budget. Many round to a point that was tried, as
/// whole numbers and points beyond the end of a range do.
const REPEATS_PER_RUN: usize = 50;

/// The most that rounding a point to short values moves it, as a share of the ranges.
const ROUNDING: f64 = 2e-4;

/// The share of a range within which a trial counts as beside the winner.
const NEAR: f64 = 0.02;

/// A trial of the search, and where it lies.
pub(super) struct Sample {
    /// The round of the search, counted from 1.
    pub round: usize,
    /// The values of the keys that are varied.
    pub values: Vec<f64>,
    /// See [`TuningPlan::place_of`].
    pub place: Vec<f64>,
    pub trial: Trial,
}

#[derive(Default)]
pub(super) struct TuningSearch {
    pub samples: Vec<Sample>,
}

pub(super) fn in_words(settings: &Settings) -> String {
    settings.iter().map(|(key, value)| format!("{key} = {value}")).join(", ")
}

fn cost(plan: &TuningPlan, trial: &Trial) -> f64 {
    trial.value.filter(|_| trial.status == Status::Ok).map_or(f64::INFINITY, |value| plan.goal.cost(value))
}

/// The distance between two [places](TuningPlan::place_of).
pub(super) fn distance(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// Where a point of the optimiser's cube lies in the ranges, each from 0 to 1. DIRECT samples only the centres of its boxes,
/// and an optimum often lies at the very end of a range. So the cube is wider, by as much as puts the centres of its outer
/// ninths on the ends.
fn in_ranges(point: &[f64]) -> Vec<f64> {
    point.iter().map(|x| (x - 1.0 / 18.0) * 9.0 / 8.0).collect()
}

/// The bits of a point's values, as a key that tells points apart.
fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

impl TuningSearch {
    pub fn run(runner: &mut Runner<'_, '_>) -> Result<Self> {
        let (plan, mut search) = (runner.plan, Self::default());
        for round in 1.. {
            let points = search.next_points(plan);
            if points.is_empty() {
                break;
            }
            let logged = runner.log.len();
            search.try_points(runner, round, points)?;
            if runner.log.len() > logged {
                (runner.observer)(Event::Note(&search.standing(plan)));
            }
            let skipped = search.samples.len() - search.runs();
            if search.runs() >= plan.budget || skipped >= SKIPPED_PER_RUN * plan.budget.max(20) {
                break;
            }
        }
        Ok(search)
    }

    /// The points of the next round. The optimiser's cost at a point is that of the nearest trial that can win, plus a
    /// penalty that grows with the distance to it.
    ///
    /// Mostly that trial is the point's own. But one that cannot win gets a cost in this way too, since its box may reach
    /// across a limit, and the optimum often lies just inside that.
    fn next_points(&self, plan: &TuningPlan) -> Vec<Vec<f64>> {
        let tried: HashMap<_, _> = self.samples.iter().map(|sample| (bits(&sample.values), sample)).collect();
        let cost = |sample: &Sample| cost(plan, &sample.trial);
        let valid = self.samples.iter().filter(|sample| sample.trial.status == Status::Ok);
        let valid = valid.sorted_by(|a, b| cost(a).total_cmp(&cost(b))).collect_vec();
        // The median takes no notice of a few runs that all but blew up.
        let slope =
            valid.first().map_or(0.0, |best| (cost(valid[valid.len() / 2]) - cost(best)).max(1e-3 * cost(best).abs()));
        let lookup = |point: &[f64]| {
            let place = in_ranges(point);
            let own = *tried.get(&bits(&plan.values_at(&place)))?;
            let away = |sample: &&Sample| distance(&sample.place, &own.place);
            let nearest = match own.trial.status {
                Status::Ok => Some(own),
                _ => valid.iter().copied().min_by(|a, b| away(a).total_cmp(&away(b))),
            };
            let beyond_rounding = |sample: &Sample| (distance(&sample.place, &place) - ROUNDING).max(0.0);
            Some(nearest.map_or(f64::INFINITY, |nearest| cost(nearest) + slope * beyond_rounding(nearest)))
        };
        let points = next_batch(plan.variables.len(), REPEATS_PER_RUN * plan.budget.max(20), &lookup);
        points.iter().map(|point| plan.values_at(&in_ranges(point))).unique_by(|values| bits(values)).collect()
    }

    /// Tries a round's points. If the budget does not cover them all, those nearest to the best so far are run.
    fn try_points(&mut self, runner: &mut Runner<'_, '_>, round: usize, points: Vec<Vec<f64>>) -> Result<()> {
        let plan = runner.plan;
        let settings = points.iter().map(|values| plan.settings(values)).collect_vec();
        let mut batch = points.into_iter().zip(runner.screen(&settings, Purpose::Candidate)?).collect_vec();
        if let Some(best) = self.best(plan) {
            let from_best = |values: &[f64]| distance(&plan.place_of(values), &best.place);
            batch.sort_by(|a, b| from_best(&a.0).total_cmp(&from_best(&b.0)));
        }
        let mut runs = self.runs();
        batch.retain(|(_, variant)| {
            runs += usize::from(variant.takes_run());
            runs <= plan.budget || !variant.takes_run()
        });
        let (points, variants): (Vec<_>, Vec<Screened>) = batch.into_iter().unzip();
        let trials = points.into_iter().zip(runner.run(variants)?);
        self.samples.extend(trials.map(|(values, trial)| Sample {
            round,
            place: plan.place_of(&values),
            values,
            trial,
        }));
        Ok(())
    }

    pub fn runs(&self) -> usize {
        self.samples.iter().filter(|sample| sample.trial.was_run()).count()
    }

    /// The best sample among those that keep the limits. The first of equals wins.
    pub fn best(&self, plan: &TuningPlan) -> Option<&Sample> {
        let valid = self.samples.iter().filter(|sample| sample.trial.status == Status::Ok);
        valid.min_by(|a, b| cost(plan, &a.trial).total_cmp(&cost(plan, &b.trial)))
    }

    /// How many trials ended in each way, as in "17 ok, 3 blew up".
    pub fn tally(&self) -> String {
        let counts = self.samples.iter().map(|sample| sample.trial.status).counts().into_iter().sorted();
        counts.map(|(status, count)| format!("{count} {status}")).join(", ")
    }

    fn standing(&self, plan: &TuningPlan) -> String {
        let best = self.best(plan).and_then(|best| Some((best.trial.value?, in_words(&best.trial.settings))));
        let best = best.map_or(self.tally(), |(value, place)| {
            format!("best {} {} at {place}", plan.goal.metric, significant(value, 6))
        });
        format!("{} of {} runs: {best}", self.runs(), plan.budget)
    }

    /// Warnings that the winner may not be the optimum.
    pub fn warnings(&self, plan: &TuningPlan, best: &Sample) -> Vec<String> {
        let valid = || self.samples.iter().filter(|sample| sample.trial.status == Status::Ok);
        if valid().count() > 1 && valid().all(|sample| sample.trial.value == best.trial.value) {
            return vec![format!("{} is the same in every run, so these keys do not affect it", plan.goal.metric)];
        }
        let others = self.samples.iter().filter(|sample| sample.values != best.values);
        let from_best = |sample: &Sample| distance(&sample.place, &best.place);
        let neighbours = others.sorted_by(|a, b| from_best(a).total_cmp(&from_best(b)));
        let unstable = neighbours.take(2).find(|sample| {
            let is_near = distance(&sample.place, &best.place) < NEAR;
            let keeps_limits = plan.limits.iter().all(|limit| limit.breach(&sample.trial.metrics).is_none());
            is_near && keeps_limits && [Status::BlewUp, Status::RuledOut].contains(&sample.trial.status)
        });
        let mut warnings = Vec::from_iter(unstable.map(|Sample { trial, .. }| {
            format!("the winner is at the edge of stability: at {}, {}", in_words(&trial.settings), trial.reason)
        }));
        for (index, key) in plan.variables.iter().enumerate().filter(|_| self.samples.len() > 1) {
            let own = best.values[index];
            let is_beyond = |sign: f64| self.samples.iter().any(|sample| sign * (sample.values[index] - own) > 0.0);
            let fraction = best.place[index];
            let ends = [(-1.0, key.range.low, fraction < 0.2), (1.0, key.range.high, fraction > 0.8)];
            if let Some((_, end, _)) = ends.into_iter().find(|&(sign, _, is_near)| is_near && !is_beyond(sign)) {
                let (key, end) = (&key.range.key, brief(end));
                warnings
                    .push(format!("the best {key} lies at the end of its range, {end}; a wider range may do better"));
            }
        }
        warnings
    }
}
