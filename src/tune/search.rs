//! The search for the best variant, round by round, until the budget is spent.

use super::optimiser::Optimiser;
use super::plan::Plan;
use super::trials::{Purpose, Runner, Screened, Status, Trial};
use crate::Event;
use crate::case::Settings;
use crate::error::Result;
use crate::sort::{sort_by, sorted_by};
use crate::text::{brief, significant};
use itertools::Itertools;
use std::collections::HashMap;

/// Points that need no run are free, but a search ends once it has made so many for each run of its budget.
const SKIPPED_PER_RUN: usize = 10;

/// The same for points that round to one that was tried, as those of whole numbers do.
const REPEATS_PER_RUN: usize = 50;

/// The share of a range within which a trial counts as beside the winner.
const NEAR: f64 = 0.02;

/// A trial of the search, and where it lies.
pub(super) struct Sample {
    /// From 1.
    pub round: usize,
    /// Of the keys that are varied.
    pub values: Vec<f64>,
    pub trial: Trial,
}

#[derive(Default)]
pub(super) struct Search {
    pub samples: Vec<Sample>,
}

pub(super) fn in_words(settings: &Settings) -> String {
    settings.iter().map(|(key, value)| format!("{key} = {value}")).join(", ")
}

fn cost(plan: &Plan, trial: &Trial) -> f64 {
    trial.value.filter(|_| trial.status == Status::Ok).map_or(f64::INFINITY, |value| plan.goal.cost(value))
}

/// The square of the distance between two points, with each range as the unit of its key.
pub(super) fn squared_distance(plan: &Plan, one: &[f64], other: &[f64]) -> f64 {
    let pairs = plan.variables.iter().zip(one.iter().zip(other));
    pairs.map(|(key, (&a, &b))| (key.fraction_of(a) - key.fraction_of(b)).powi(2)).sum()
}

impl Search {
    pub fn run(runner: &mut Runner<'_, '_>) -> Result<Self> {
        let plan = runner.plan;
        let (mut search, mut optimiser) = (Self::default(), Optimiser::new(plan.variables.len()));
        let (mut costs, mut asked) = (HashMap::<Settings, f64>::new(), 0);
        for round in 1.. {
            let at = |point: Vec<f64>| plan.variables.iter().zip(point).map(|(key, x)| key.value_at(x)).collect_vec();
            let points = optimiser.ask().into_iter().map(at).collect_vec();
            asked += points.len();
            let is_new = |values: &&Vec<f64>| !costs.contains_key(&plan.settings(values));
            let new = points.iter().filter(is_new).unique_by(|values| plan.settings(values)).cloned().collect_vec();

            let (before, logged) = (search.samples.len(), runner.log.len());
            search.try_points(runner, round, new)?;
            costs.extend(
                search.samples[before..].iter().map(|new| (new.trial.settings.clone(), cost(plan, &new.trial))),
            );
            if runner.log.len() > logged {
                (runner.observer)(Event::Note(&search.standing(plan)));
            }
            let is_spent = search.runs() >= plan.budget
                || search.samples.len() - search.runs() >= SKIPPED_PER_RUN * plan.budget.max(20)
                || asked >= REPEATS_PER_RUN * plan.budget.max(20);
            if points.is_empty() || is_spent {
                break;
            }
            optimiser.tell(&points.iter().map(|values| costs[&plan.settings(values)]).collect_vec());
        }
        Ok(search)
    }

    /// Where the budget does not reach for all points, those nearest to the best so far are run.
    fn try_points(&mut self, runner: &mut Runner<'_, '_>, round: usize, points: Vec<Vec<f64>>) -> Result<()> {
        let plan = runner.plan;
        let settings = points.iter().map(|values| plan.settings(values)).collect_vec();
        let mut batch = points.into_iter().zip(runner.screen(&settings, Purpose::Candidate)?).collect_vec();
        if let Some(best) = self.best(plan) {
            sort_by(&mut batch, |(values, _)| squared_distance(plan, values, &best.values));
        }
        let mut runs = self.runs();
        batch.retain(|(_, variant)| {
            runs += usize::from(variant.takes_run());
            runs <= plan.budget || !variant.takes_run()
        });
        let (points, variants): (Vec<_>, Vec<Screened>) = batch.into_iter().unzip();
        let trials = points.into_iter().zip(runner.run(variants)?);
        self.samples.extend(trials.map(|(values, trial)| Sample { round, values, trial }));
        Ok(())
    }

    pub fn runs(&self) -> usize {
        self.samples.iter().filter(|sample| sample.trial.was_run()).count()
    }

    /// Of those that keep the limits. The first of equals wins.
    pub fn best(&self, plan: &Plan) -> Option<&Sample> {
        let valid = self.samples.iter().filter(|sample| sample.trial.status == Status::Ok);
        valid.min_by(|a, b| cost(plan, &a.trial).total_cmp(&cost(plan, &b.trial)))
    }

    /// How many trials ended in each way, as in "17 ok, 3 blew up".
    pub fn tally(&self) -> String {
        let counts = self.samples.iter().map(|sample| sample.trial.status).counts().into_iter().sorted();
        counts.map(|(status, count)| format!("{count} {status}")).join(", ")
    }

    fn standing(&self, plan: &Plan) -> String {
        let best = self.best(plan).and_then(|best| Some((best.trial.value?, in_words(&best.trial.settings))));
        let best = best.map_or(self.tally(), |(value, place)| {
            format!("best {} {} at {place}", plan.goal.metric, significant(value, 6))
        });
        format!("{} of {} runs: {best}", self.runs(), plan.budget)
    }

    /// What speaks against taking the winner for the optimum.
    pub fn warnings(&self, plan: &Plan, best: &Sample) -> Vec<String> {
        let valid = || self.samples.iter().filter(|sample| sample.trial.status == Status::Ok);
        if valid().count() > 1 && valid().all(|sample| sample.trial.value == best.trial.value) {
            return vec![format!("{} is the same in every run, so these keys do not affect it", plan.goal.metric)];
        }
        let others = self.samples.iter().filter(|sample| sample.values != best.values);
        let neighbours = sorted_by(others, |sample| squared_distance(plan, &sample.values, &best.values));
        let unstable = neighbours.iter().take(2).find(|sample| {
            let is_near = squared_distance(plan, &sample.values, &best.values) < NEAR * NEAR;
            let keeps_limits = plan.limits.iter().all(|limit| limit.breach(&sample.trial.metrics).is_none());
            is_near && keeps_limits && [Status::BlewUp, Status::RuledOut].contains(&sample.trial.status)
        });
        let mut warnings = Vec::from_iter(unstable.map(|Sample { trial, .. }| {
            format!("the winner is at the edge of stability: at {}, {}", in_words(&trial.settings), trial.reason)
        }));
        for (index, key) in plan.variables.iter().enumerate().filter(|_| self.samples.len() > 1) {
            let own = best.values[index];
            let is_beyond = |sign: f64| self.samples.iter().any(|sample| sign * (sample.values[index] - own) > 0.0);
            let fraction = key.fraction_of(own);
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
