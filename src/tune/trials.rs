//! Tries variants of the case: rules out those that cannot win, and runs the others in batches.

use super::plan::TuningPlan;
use crate::case::{Case, Point, Settings};
use crate::checkpoint::{Measured, TuningLog};
use crate::report::{metric_values, metrics_before_run};
use crate::study::{Store, consolidate, linear_instability};
use crate::{Event, SweepResults};
use gjfr_core::error::{Error, Result};
use itertools::Itertools;
use rayon::ThreadPool;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) type Observer<'a> = dyn FnMut(Event<'_>) + Send + 'a;

/// Variants that are stepped together, as the points of a sweep are.
pub(crate) struct Batch {
    pub case: Case,
    pub settings: Vec<Settings>,
    /// The folder of the batch's checkpoint.
    pub location: PathBuf,
}

/// Steps a batch to its end: in this process, or on all ranks.
pub(crate) type Stepper<'a> = dyn FnMut(&Batch, &mut Observer<'_>) -> Result<()> + 'a;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, strum::Display)]
pub(super) enum Status {
    #[strum(to_string = "ok")]
    Ok,
    #[strum(to_string = "beyond a limit")]
    BeyondLimit,
    #[strum(to_string = "no value")]
    NoValue,
    #[strum(to_string = "blew up")]
    BlewUp,
    /// The variant was not run, since it is linearly unstable or sure to break a limit.
    #[strum(to_string = "ruled out")]
    RuledOut,
    /// The settings do not make a valid case.
    #[strum(to_string = "invalid")]
    Invalid,
}

#[derive(Clone, Debug)]
pub(super) struct Trial {
    pub settings: Settings,
    pub status: Status,
    /// The reason for any status but `Ok`.
    pub reason: String,
    /// The value of the goal's metric, if the trial was run and gave one.
    pub value: Option<f64>,
    pub metrics: BTreeMap<String, f64>,
    pub warnings: Vec<String>,
}

impl Trial {
    pub fn was_run(&self) -> bool {
        self.status < Status::RuledOut
    }

    fn skipped(settings: &Settings, status: Status, reason: &str, metrics: BTreeMap<String, f64>) -> Self {
        let reason = reason.lines().next().unwrap_or_default().into();
        Self { settings: settings.clone(), status, reason, value: None, metrics, warnings: Vec::new() }
    }

    fn judged(plan: &TuningPlan, Measured { settings, metrics, blow_up, warnings }: Measured) -> Self {
        let missing = plan.judged_metrics().into_iter().find(|name| !metrics.contains_key(*name));
        let breach = plan.limits.iter().find_map(|limit| limit.breach(&metrics));
        let (status, reason) = match (blow_up, missing, breach) {
            (Some(blow_up), ..) => (Status::BlewUp, blow_up),
            (_, Some(name), _) => (Status::NoValue, format!("the run gives no {name}")),
            (_, _, Some(breach)) => (Status::BeyondLimit, breach),
            _ => (Status::Ok, String::new()),
        };
        let value = metrics.get(&plan.goal.metric).copied().filter(|_| status != Status::BlewUp);
        Self { settings, status, reason, value, metrics, warnings }
    }
}

/// A variant, once it is known whether it needs a run.
pub(super) enum Screened {
    Decided(Trial),
    Pending(Settings, Arc<Point>),
}

impl Screened {
    /// Whether the variant counts against the budget. A logged run counts too, so that a resumed search takes the same
    /// course.
    pub fn takes_run(&self) -> bool {
        !matches!(self, Self::Decided(trial) if !trial.was_run())
    }
}

/// Why a variant is tried. A candidate that is sure to break a limit is skipped, but a comparison is not.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Candidate,
    Comparison,
}

pub(super) struct Runner<'a, 'b> {
    pub plan: &'a TuningPlan,
    pub log: &'a mut TuningLog,
    pub pool: &'a ThreadPool,
    pub stepper: &'a mut Stepper<'b>,
    pub observer: &'a mut Observer<'b>,
    /// The number of runs so far, and an estimate of their number at the end.
    pub done: usize,
    pub expected: usize,
    /// The devices and warnings that have been shown, since every batch would repeat them.
    pub shown: Vec<String>,
}

fn screen(plan: &TuningPlan, logged: Option<&Measured>, settings: &Settings, purpose: Purpose) -> Result<Screened> {
    let point = match plan.case.variant(settings) {
        Err(Error::Input(reason)) => {
            return Ok(Screened::Decided(Trial::skipped(settings, Status::Invalid, &reason, BTreeMap::new())));
        }
        other => other?,
    };
    let known = metrics_before_run(&point.experiment);
    let breach = || plan.limits.iter().filter(|_| purpose == Purpose::Candidate).find_map(|limit| limit.breach(&known));
    Ok(match (linear_instability(&point.experiment).or_else(breach), logged) {
        (Some(reason), _) => Screened::Decided(Trial::skipped(settings, Status::RuledOut, &reason, known)),
        (_, Some(measured)) => Screened::Decided(Trial::judged(plan, measured.clone())),
        _ => Screened::Pending(settings.clone(), point),
    })
}

impl Runner<'_, '_> {
    pub fn screen(&self, variants: &[Settings], purpose: Purpose) -> Result<Vec<Screened>> {
        let (plan, logged) = (self.plan, variants.iter().map(|settings| self.log.find(settings)).collect_vec());
        let screen = |(settings, logged)| screen(plan, logged, settings, purpose);
        let screened: Vec<_> = self.pool.install(|| variants.par_iter().zip(logged).map(screen).collect());
        screened.into_iter().collect()
    }

    /// Runs the variants that need a run, and returns the trials of all in the same order.
    pub fn run(&mut self, variants: Vec<Screened>) -> Result<Vec<Trial>> {
        let mut pending = Vec::new();
        for variant in &variants {
            match variant {
                Screened::Pending(settings, point) => pending.push((settings.clone(), Arc::clone(point))),
                Screened::Decided(trial) => self.done += usize::from(trial.was_run()),
            }
        }
        while !pending.is_empty() {
            let together = |count: usize| {
                self.plan.case.of_variants(pending[..count].iter().map(|pair| Arc::clone(&pair.1)).collect())
            };
            let count = (2..=pending.len()).rfind(|&count| together(count).check_memory().is_ok()).unwrap_or(1);
            let case = together(count);
            let settings = pending.drain(..count).map(|pair| pair.0).collect_vec();
            self.run_batch(Batch { case, location: self.log.batch_location(&settings)?, settings })?;
        }
        let trial = |variant| match variant {
            Screened::Decided(trial) => trial,
            Screened::Pending(settings, _) => {
                Trial::judged(self.plan, self.log.find(&settings).expect("it has just been run").clone())
            }
        };
        Ok(variants.into_iter().map(trial).collect())
    }

    /// Screens and runs variants that are there for comparison.
    pub fn compare(&mut self, variants: &[Settings]) -> Result<Vec<Trial>> {
        self.run(self.screen(variants, Purpose::Comparison)?)
    }

    fn run_batch(&mut self, batch: Batch) -> Result<()> {
        let store = || Store::in_folder(batch.location.clone());
        self.pool.install(|| consolidate(&store()?, &batch.case.experiments()))?;
        let (done, size) = (self.done as f64, batch.settings.len() as f64);
        let expected = (self.expected as f64).max(done + size);
        let (observer, shown) = (&mut *self.observer, &mut self.shown);
        (self.stepper)(&batch, &mut |event| match event {
            Event::Progress(fraction) => observer(Event::Progress(((done + fraction * size) / expected).min(0.999))),
            Event::Reading(_) => {}
            Event::Started { device: text, .. } | Event::Warning(text) | Event::Note(text) => {
                if !shown.iter().any(|earlier| earlier == text) {
                    shown.push(text.into());
                    observer(event);
                }
            }
        })?;

        let results = self.pool.install(|| SweepResults::gather(&batch.case, &store()?, &BTreeMap::new()))?;
        let measured = results.points.into_iter().zip(&batch.case.points).zip(batch.settings.clone());
        let runs = measured.map(|((outcome, point), settings)| match outcome.results {
            Ok(results) => {
                Measured { settings, metrics: metric_values(&results), blow_up: None, warnings: results.warnings() }
            }
            Err(blow_up) => Measured {
                settings,
                metrics: metrics_before_run(&point.experiment),
                blow_up: Some(blow_up.to_string().replace('\n', "; ")),
                warnings: point.warnings(),
            },
        });
        self.done += batch.settings.len();
        self.log.add(runs.collect_vec())
    }
}
