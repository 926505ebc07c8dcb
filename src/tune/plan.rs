//! A tuning that has been checked against its case, before anything is run.

use super::request::{Goal, KeyRange, Limit, Tuning};
use crate::case::{Case, Point, Settings};
use crate::report::metric_names;
use gjfr_core::error::{Error, Result};
use gjfr_core::problem::{Initial, Problem};
use gjfr_core::text::{exact, suggest};
use itertools::Itertools;
use std::sync::Arc;

const MAX_KEYS: usize = 8;
const MAX_BUDGET: usize = 5000;
const MAX_CONFIRMATIONS: usize = 1000;

/// Values are rounded to this many decades below their range, so that the winner's are short.
const DIGITS: i32 = 5;

pub(super) const SEED: &str = "ensemble.seed";

pub(crate) struct TuningPlan {
    pub(super) case: Case,
    pub(super) goal: Goal,
    pub(super) variables: Vec<Variable>,
    pub(super) limits: Vec<Limit>,
    pub(super) budget: usize,
    /// The seeds on which the winner is confirmed. There are none unless the case has random initial data.
    pub(super) fresh_seeds: Vec<i64>,
}

/// A key that is varied.
pub(super) struct Variable {
    pub range: KeyRange,
    /// Whether the key takes whole numbers only, as the order does.
    pub is_whole: bool,
}

impl Variable {
    /// The values at the fractions 0 and 1. A range of whole numbers is widened by ½, so that each gets an equal part.
    pub fn ends(&self) -> [f64; 2] {
        let KeyRange { low, high, .. } = self.range;
        if self.is_whole { [low.ceil() - 0.5, high.floor() + 0.5] } else { [low, high] }
    }

    pub fn value_at(&self, fraction: f64) -> f64 {
        let (KeyRange { low, high, is_log, .. }, [start, end]) = (&self.range, self.ends());
        let value = if *is_log { start * (end / start).powf(fraction) } else { start + (end - start) * fraction };
        if self.is_whole {
            return value.round().clamp(low.ceil(), high.floor());
        }
        let scale = if *is_log { value.min(end - start) } else { end - start };
        let decimals = (DIGITS - scale.log10().ceil() as i32).max(0) as usize;
        // Adding zero turns −0 into 0.
        format!("{value:.decimals$}").parse().unwrap_or(value).clamp(*low, *high) + 0.0
    }

    /// The inverse of [`Self::value_at`].
    fn fraction_of(&self, value: f64) -> f64 {
        let [start, end] = self.ends();
        if self.range.is_log { (value / start).ln() / (end / start).ln() } else { (value - start) / (end - start) }
    }

    fn setting(&self, value: f64) -> (String, String) {
        (self.range.key.clone(), if self.is_whole { format!("{value}") } else { exact(value) })
    }
}

fn variant_at(case: &Case, variables: &[Variable], values: impl IntoIterator<Item = f64>) -> Result<Arc<Point>> {
    case.variant(&settings(variables, values))
}

fn settings(variables: &[Variable], values: impl IntoIterator<Item = f64>) -> Settings {
    variables.iter().zip(values).map(|(variable, value)| variable.setting(value)).collect()
}

/// Places in a range at which to look for a valid case: the middle first.
const PROBES: [f64; 7] = [0.5, 0.25, 0.75, 0.1, 0.9, 0.0, 1.0];

/// Checks that the case uses the key, and finds out whether it takes fractions.
fn variable(case: &Case, range: &KeyRange) -> Result<Variable> {
    let (key, numeric) = (range.key.as_str(), case.points[0].numeric_keys());
    let choices = numeric.iter().map(String::as_str).filter(|&key| key != SEED).collect_vec();
    let refuse = |reason: String| Error::Input(format!("--vary {range}: {reason}"));
    let unknown = || refuse(format!("the case has no numeric key `{key}`; {}", suggest(key, &choices)));
    if key == SEED {
        return Err(refuse("the best seed is only the luckiest; vary a key of the scheme".into()));
    }
    case.check_path(key).map_err(|_| unknown())?;

    let mut complaint = None;
    for is_whole in [false, true].into_iter().filter(|&is_whole| !is_whole || range.low.ceil() <= range.high) {
        let variable = Variable { range: range.clone(), is_whole };
        // The shift keeps the probes off the whole numbers, which either kind of key takes.
        let values = PROBES.map(|fraction| variable.value_at(0.001 + 0.9973 * fraction));
        for value in values {
            let value = if is_whole || value.fract() != 0.0 { value } else { value + 0.25 };
            match variant_at(case, std::slice::from_ref(&variable), [value]) {
                Ok(point) if point.value_at(key).is_some() => return Ok(variable),
                Ok(_) => return Err(unknown()),
                Err(Error::Input(message)) => complaint.get_or_insert(message),
                Err(other) => return Err(other),
            };
        }
    }
    let complaint = complaint.unwrap_or_default();
    Err(refuse(format!(
        "no value of this range suits the case: {complaint}\nits numeric keys are {}",
        choices.join(", ")
    )))
}

/// The metric's path in the summary. Those of the spectrum may be named without their table.
fn metric_path(name: &str, flag: &str, known: &[String]) -> Result<String> {
    let found = [name.to_string(), format!("spectrum.{name}")].into_iter().find(|path| known.contains(path));
    found.ok_or_else(|| {
        let choices = suggest(name, &known.iter().map(String::as_str).collect_vec());
        Error::Input(format!("--{flag}: the summary of this case has no metric `{name}`; {choices}"))
    })
}

fn check_counts(case: &Case, Tuning { ranges, budget, confirmations, .. }: &Tuning) -> Result<()> {
    let complaint = if case.sweep.is_some() {
        "a case to tune cannot have a [sweep]; remove it, or fix its keys with --set".into()
    } else if !(1..=MAX_KEYS).contains(&ranges.len()) {
        format!("give from 1 to {MAX_KEYS} keys to vary, as in --vary scheme.alpha=-0.3:0.5")
    } else if let Some(key) = ranges.iter().map(|range| &range.key).duplicates().next() {
        format!("--vary names `{key}` twice; give it one range")
    } else if let Some(budget) = budget.filter(|budget| !(1..=MAX_BUDGET).contains(budget)) {
        format!("--budget must be from 1 to {MAX_BUDGET} runs, not {budget}")
    } else if *confirmations == 1 || *confirmations > MAX_CONFIRMATIONS {
        format!("--confirmations must be 0, or from 2 to {MAX_CONFIRMATIONS}, since an interval needs two seeds")
    } else {
        return Ok(());
    };
    Err(Error::Input(complaint))
}

impl TuningPlan {
    pub fn new(case: &Case, tuning: &Tuning) -> Result<Self> {
        check_counts(case, tuning)?;
        let variables: Vec<Variable> = tuning.ranges.iter().map(|range| variable(case, range)).try_collect()?;

        // A finer mesh, say, can have a plateau where the case itself has none.
        let at = |fraction: f64| variant_at(case, &variables, variables.iter().map(|key| key.value_at(fraction)));
        let probes = [0.5, 0.0, 1.0].map(at);
        if let [Err(Error::Input(message)), Err(_), Err(_)] = &probes
            && variables.len() > 1
            && PROBES.into_iter().all(|fraction| at(fraction).is_err())
        {
            return Err(Error::Input(format!("these keys cannot be varied together: {message}")));
        }
        let points = case.points.iter().chain(probes.iter().flatten());
        let known = points.flat_map(|point| metric_names(&point.experiment)).unique().collect_vec();

        let mut goal = tuning.goal.clone();
        goal.metric = metric_path(&goal.metric, goal.verb(), &known)?;
        let mut limits = tuning.limits.clone();
        for limit in &mut limits {
            limit.metric = metric_path(&limit.metric, "limit", &known)?;
        }
        let budget = tuning.budget.unwrap_or((20 * variables.len().pow(2)).min(500));
        let fresh_seeds = seed(&case.points[0]).map_or(Vec::new(), |seed| {
            (1..=tuning.confirmations as i64).map(|count| seed.wrapping_add(count) & i64::MAX).collect()
        });
        Ok(Self { case: case.clone(), goal, variables, limits, budget, fresh_seeds })
    }

    /// The *place* of a point: its fraction of each key's range.
    pub(super) fn place_of(&self, values: &[f64]) -> Vec<f64> {
        self.variables.iter().zip(values).map(|(variable, &value)| variable.fraction_of(value)).collect()
    }

    pub(super) fn values_at(&self, place: &[f64]) -> Vec<f64> {
        self.variables.iter().zip(place).map(|(variable, &fraction)| variable.value_at(fraction)).collect()
    }

    pub(super) fn settings(&self, values: &[f64]) -> Settings {
        settings(&self.variables, values.iter().copied())
    }

    /// The goal's metric, and then those of the limits.
    pub(super) fn judged_metrics(&self) -> Vec<&str> {
        [&self.goal.metric]
            .into_iter()
            .chain(self.limits.iter().map(|limit| &limit.metric))
            .map(String::as_str)
            .unique()
            .collect()
    }

    pub(super) fn is_random(&self) -> bool {
        seed(&self.case.points[0]).is_some()
    }
}

/// The seed of a case whose initial data is random.
fn seed(point: &Point) -> Option<i64> {
    let Problem::Scalar(scalar) = &point.experiment.problem else { return None };
    point.value_at(SEED).filter(|_| matches!(scalar.initial, Initial::Turbulence(_)))?.as_integer()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn variable(low: f64, high: f64, is_log: bool, is_whole: bool) -> Variable {
        Variable { range: KeyRange { key: String::new(), low, high, is_log }, is_whole }
    }

    #[test]
    fn values_are_short_and_within_their_range() {
        assert_eq!(variable(-0.3, 0.5, false, false).value_at(1.0 / 6.0), -0.16667);
        assert_eq!(variable(1e-8, 1e-2, true, false).value_at(0.25), 3.1623e-7);
        assert_eq!(variable(0.1234567, 0.9, false, false).value_at(0.0), 0.12346);
        assert_eq!(variable(0.1234549, 0.9, false, false).value_at(0.0), 0.1234549);
    }

    #[test]
    fn whole_numbers_share_the_interval_equally() {
        let orders = variable(2.0, 5.0, false, true);
        let found = (0..8).map(|eighth| orders.value_at((f64::from(eighth) + 0.5) / 8.0)).collect_vec();
        assert_eq!(found, [2.0, 2.0, 3.0, 3.0, 4.0, 4.0, 5.0, 5.0]);
        assert_eq!([0.0, 1.0].map(|end| orders.value_at(end)), [2.0, 5.0]);
    }
}
