//! Sets the winner beside the standard schemes. An ensemble's winner was picked for its luck as well as its merit, so
//! all are run again on seeds that the search has not seen.

use super::plan::{SEED, TuningPlan};
use super::trials::{Runner, Status, Trial};
use crate::Event;
use crate::case::{Point, Settings, family_keys};
use crate::measure::mean_with_interval;
use gjfr_core::error::Result;
use gjfr_core::scheme::Scheme;
use itertools::Itertools;

const STANDARD_SCHEMES: [(&str, &str); 3] = [("DG", "dg"), ("SD", "sd"), ("g2", "g2")];

/// The number of contestants: the winner, the standard schemes and the case as it was given.
pub(super) const CONTESTANTS: usize = STANDARD_SCHEMES.len() + 2;

/// The relative difference below which two values differ by round-off alone.
const ROUND_OFF: f64 = 1e-9;

pub(super) struct Contestant {
    pub name: &'static str,
    /// The trial on the case's own seed.
    pub trial: Trial,
    /// A trial for each fresh seed, if there are any.
    pub repeats: Vec<Trial>,
}

/// A number, with its 95% interval if it is a mean over seeds.
#[derive(Clone, Copy)]
pub(super) struct Mean {
    pub value: f64,
    pub interval: Option<[f64; 2]>,
}

impl Mean {
    fn of(samples: &[f64]) -> Option<Self> {
        mean_with_interval(samples).map(|(value, interval)| Self { value, interval: Some(interval) })
    }
}

/// How the winner stands against another contestant.
#[derive(Clone, Copy, PartialEq, strum::Display)]
pub(super) enum Verdict {
    #[strum(to_string = "better")]
    Better,
    #[strum(to_string = "worse")]
    Worse,
    #[strum(to_string = "within the noise")]
    WithinNoise,
    #[strum(to_string = "the same")]
    Same,
}

impl Contestant {
    pub fn on_fresh_seeds(&self) -> Option<Mean> {
        Mean::of(&self.repeats.iter().filter_map(|trial| trial.value).collect_vec())
    }

    /// By how much this contestant's metric is better than the other's. On fresh seeds the two are compared seed by
    /// seed, which cancels the noise that they share.
    pub fn gain_over(&self, other: &Self, plan: &TuningPlan) -> Option<(Mean, Verdict)> {
        let gain = |(own, other): (&Trial, &Trial)| Some(plan.goal.cost(other.value?) - plan.goal.cost(own.value?));
        let mean = match self.repeats.is_empty() {
            true => Mean { value: gain((&self.trial, &other.trial))?, interval: None },
            false => Mean::of(&self.repeats.iter().zip(&other.repeats).filter_map(gain).collect_vec())?,
        };
        let [low, high] = mean.interval.unwrap_or([mean.value; 2]);
        let verdict = if low.abs().max(high.abs()) <= ROUND_OFF * self.trial.value?.abs() {
            Verdict::Same
        } else if low > 0.0 {
            Verdict::Better
        } else if high < 0.0 {
            Verdict::Worse
        } else {
            Verdict::WithinNoise
        };
        Some((mean, verdict))
    }
}

/// The winner's settings with a standard correction function, which does not adapt.
fn with_family(plan: &TuningPlan, winner: &Settings, family: &str) -> Settings {
    let is_of_correction = |key: &str| {
        key.starts_with("adaptation.") || key.strip_prefix("scheme.").is_some_and(|key| family_keys().contains(&key))
    };
    let mut settings = winner.iter().filter(|(key, _)| !is_of_correction(key)).cloned().collect_vec();
    settings.push(("scheme.family".into(), family.into()));
    if plan.case.points[0].setting("adaptation", "scope").is_some() {
        settings.push(("adaptation.scope".into(), "none".into()));
    }
    settings
}

/// Whether these settings change nothing, although they may name the correction functions in another way.
fn is_as_given(plan: &TuningPlan, settings: &Settings) -> bool {
    let other_keys = |point: &Point| {
        let mut case = point.resolved.clone();
        if let Some(scheme) = case.get_mut("scheme").and_then(toml::Value::as_table_mut) {
            scheme.retain(|key, _| key != "family" && !family_keys().contains(&key));
        }
        // A default step follows from the scheme.
        if let Some(time) = case.get_mut("time").and_then(toml::Value::as_table_mut) {
            time.retain(|key, _| key != "dt" && key != "steps");
        }
        (case, point.experiment.steps())
    };
    let slopes = |point: &Point| {
        [Scheme::g_left, Scheme::g_right].map(|slope| slope(point.experiment.problem.scheme())).concat()
    };
    let given = &plan.case.points[0];
    plan.case.variant(settings).is_ok_and(|point| {
        let is_close = slopes(&point).iter().zip(slopes(given)).all(|(a, b)| (a - b).abs() <= ROUND_OFF);
        is_close && other_keys(&point) == other_keys(given)
    })
}

/// Runs the comparison, and returns the contestants with the winner first.
pub(super) fn contestants(runner: &mut Runner<'_, '_>, winner: &Trial) -> Result<Vec<Contestant>> {
    let plan = runner.plan;
    let mut rivals =
        STANDARD_SCHEMES.map(|(name, family)| (name, with_family(plan, &winner.settings, family))).to_vec();
    if !rivals.iter().map(|rival| &rival.1).chain([&winner.settings]).any(|settings| is_as_given(plan, settings)) {
        rivals.push(("as given", Settings::new()));
    }
    let (names, settings): (Vec<_>, Vec<_>) = rivals.into_iter().unzip();
    let trials = [("winner", winner.clone())].into_iter().chain(names.into_iter().zip(runner.compare(&settings)?));
    let mut all = trials.map(|(name, trial)| Contestant { name, trial, repeats: Vec::new() }).collect_vec();
    if plan.fresh_seeds.is_empty() {
        return Ok(all);
    }

    (runner.observer)(Event::Note(&format!("confirming the winner on {} fresh seeds", plan.fresh_seeds.len())));
    let mut repeated = all.iter_mut().filter(|contestant| contestant.trial.value.is_some()).collect_vec();
    let with_seed = |(contestant, seed): (&&mut Contestant, &i64)| {
        [contestant.trial.settings.clone(), vec![(SEED.into(), seed.to_string())]].concat()
    };
    let trials = runner.compare(&repeated.iter().cartesian_product(&plan.fresh_seeds).map(with_seed).collect_vec())?;
    for (contestant, repeats) in repeated.iter_mut().zip(trials.chunks(plan.fresh_seeds.len())) {
        contestant.repeats = repeats.into();
    }
    Ok(all)
}

/// The warnings about the winner that follow from the comparison.
pub(super) fn warnings(plan: &TuningPlan, contestants: &[Contestant]) -> Vec<String> {
    let Some((winner, rivals)) = contestants.split_first() else { return Vec::new() };
    let mut warnings =
        winner.trial.warnings.iter().map(|warning| format!("in the winner's run, {warning}")).collect_vec();
    let failures = winner.repeats.iter().filter(|trial| trial.status != Status::Ok).collect_vec();
    if let Some(first) = failures.first() {
        let (count, all) = (failures.len(), winner.repeats.len());
        warnings.push(format!("the winner fails on {count} of {all} fresh seeds: {}", first.reason));
    }
    if plan.is_random() && plan.fresh_seeds.is_empty() {
        warnings.push("the winner was not confirmed on fresh seeds, so its gain may be luck".into());
    }
    let named = |wanted: Verdict| {
        let has_it = |rival: &&Contestant| winner.gain_over(rival, plan).is_some_and(|gain| gain.1 == wanted);
        let names = rivals.iter().filter(|rival| rival.trial.status == Status::Ok).filter(has_it);
        let names = names.map(|rival| rival.name.replace("as given", "the case as given")).join(", ");
        Some(names).filter(|names| !names.is_empty())
    };
    warnings.extend(named(Verdict::WithinNoise).map(|names| {
        format!("the winner's gain is within the noise against {names}; raise ensemble.runs or --confirmations")
    }));
    warnings.extend(named(Verdict::Worse).map(|names| {
        format!("the winner is worse than {names}; widen the ranges, raise --budget, or take that scheme")
    }));
    warnings
}
