//! Migrates checkpoints of format 1. The types here are that format, and never change.

use super::flat_record::{FlatGroup, FlatLayout};
use crate::measure::StoredState;
use crate::study::manifest::{MANIFEST, Manifest};
use crate::study::saved::StoredRecord;
use crate::study::store::{Key, NewPiece};
use crate::study::totals::{self, Overshoot};
use crate::study::{Experiment, Store, diagnosis};
use gjfr_core::error::Result;
use gjfr_core::files::unique_number;
use serde::Deserialize;
use std::collections::BTreeMap;

/// The file `tally-POINT-SHARD`.
#[derive(Deserialize)]
struct Tally {
    groups: BTreeMap<usize, FlatGroup>,
    /// The step, the run and the element.
    failure: Option<(u64, usize, usize)>,
    /// The back end, the device, the seconds and the work.
    timings: Vec<(String, String, f64, f64)>,
}

/// The file `flights-SHARD` holds a list of these: some runs of one point, all at the same step.
#[derive(Deserialize)]
struct SavedRuns {
    point: usize,
    runs: Vec<usize>,
    /// The index of the output time that is to be measured next.
    output: usize,
    /// Steps taken since the output time before.
    done: u64,
    records: Vec<Vec<f64>>,
    state: Vec<f64>,
    seconds: f64,
    work: f64,
}

fn timing((backend, device, seconds, work): (String, String, f64, f64)) -> totals::Timing {
    totals::Timing { id: unique_number(), backend, device, seconds, work }
}

pub(super) fn manifest(store: &Store) -> Result<Manifest> {
    let (case, shard) = store.get(MANIFEST)?;
    Ok(Manifest { case, shard, points: Vec::new(), has_earlier_method: true })
}

/// A whole state, with a record if it has one.
fn piece<'a>(experiment: &Experiment, key: Key, record: Option<StoredRecord>, state: &'a [f64]) -> NewPiece<'a> {
    let elements = std::iter::once(0..experiment.problem.elements()).collect();
    experiment.piece(key, None, elements, record.map_or(Vec::new(), |record| record.encode()), state)
}

/// Adds the work in `source` to `target`. Runs in progress are left out where their steps are not known.
pub(super) fn migrate(source: &Store, experiments: &[Experiment], has_own_step: bool, target: &Store) -> Result<()> {
    let mut log = target.state_log("states-0".into());
    for (point, experiment) in experiments.iter().enumerate() {
        let (mut totals, schedule) = (self::totals(source, point, experiment)?, &experiment.schedule);
        // `snapshot-POINT-OUTPUT` is the state of run 0.
        for (index, output) in schedule.output_times.iter().enumerate() {
            let name = format!("snapshot-{point}-{index}");
            if !source.has(&name) {
                continue;
            }
            let state: Vec<f64> = source.get(&name)?;
            if state.len() != experiment.problem.state_length() {
                return Err(source.damaged(&name, "its state is not this case's"));
            }
            // The mean of a group of one is that run's own record, with which the run can go on to a later end.
            let alone = totals.groups.get(&0).filter(|group| group.runs == 1 && output.step == schedule.steps());
            let record = alone.map(|group| {
                let monitors = group.monitors.iter().map(|(header, moments)| StoredState {
                    header: header.clone(),
                    rows: moments.mean().into(),
                    sample_times: None,
                    running: None,
                });
                StoredRecord { progress: None, monitors: monitors.collect() }
            });
            log.add(piece(experiment, (point, 0, output.step), record, &state))?;
            let overshoot = experiment.problem.excursion(&state).map(|found| Overshoot {
                clock: schedule.clock(output.step),
                run: 0,
                element: found.element,
                value: found.value,
            });
            totals.overshoot = totals.overshoot.or(overshoot);
        }
        totals.add_to(target, point)?;
    }
    log.commit()?;

    let mut resumed = target.state_log(target.next_earlier());
    for name in source.names("flights-") {
        for SavedRuns { point, runs, output, done, records, state, seconds, work } in
            source.get::<Vec<SavedRuns>>(&name)?
        {
            let fits = |experiment: &&Experiment| {
                (1..experiment.schedule.output_times.len()).contains(&output)
                    && state.len() == runs.len() * experiment.problem.state_length()
            };
            let unfit = || source.damaged(&name, "its runs are not this case's");
            let experiment = experiments.get(point).filter(fits).ok_or_else(unfit)?;
            let step = experiment.schedule.output_times[output - 1].step + done;
            if (has_other_limit(experiment) && !has_own_step) || step == 0 {
                continue;
            }
            let (layout, outputs) = (FlatLayout::of(experiment), &experiment.schedule.output_times[..output]);
            for (run, record, state) in
                itertools::izip!(runs, &records, state.chunks(experiment.problem.state_length()))
            {
                let (record, _) = layout.record(record, outputs).ok_or_else(unfit)?;
                resumed.add(piece(experiment, (point, run, step), Some(record), state))?;
            }
            // Format 1 does not say what they ran on.
            let timings = vec![timing((String::new(), String::new(), seconds, work))];
            totals::Totals { timings, ..Default::default() }.add_to(target, point)?;
        }
    }
    resumed.commit()
}

pub(super) fn totals(source: &Store, point: usize, experiment: &Experiment) -> Result<totals::Totals> {
    let (layout, mut joined) = (FlatLayout::of(experiment), totals::Totals::default());
    for name in source.names(&format!("tally-{point}-")) {
        let Tally { groups, failure, timings } = source.get(&name)?;
        let groups =
            groups.into_iter().map(|(index, group)| Some((index, layout.group(group)?))).collect::<Option<_>>();
        let groups = groups.ok_or_else(|| source.damaged(&name, "its records are not this case's"))?;
        let failure = failure.map(|(step, run, element)| {
            let clock = experiment.schedule.clock(step);
            let unknown =
                || "not known, since the checkpoint holds no state from before it; run the case anew to find it".into();
            let cause = diagnosis::known_cause(experiment, clock.time).unwrap_or_else(unknown);
            totals::Failure { clock, run, element, cause, last_valid: None }
        });
        joined.join(totals::Totals {
            groups,
            failure,
            overshoot: None,
            timings: timings.into_iter().map(timing).collect(),
        });
    }
    Ok(joined)
}

/// The experiment with the offset that its states have in format 1.
pub(crate) fn as_in_format_1(experiment: &Experiment) -> Experiment {
    let offset = experiment.problem.as_scalar().map_or(0.0, |scalar| scalar.offset_in_format_1());
    experiment.as_saved(experiment.schedule.clone(), offset, None)
}

/// Whether the automatic step may have been another in format 1, whose limit left out the upwind flux at the ends.
fn has_other_limit(experiment: &Experiment) -> bool {
    experiment.problem.as_scalar().is_some_and(|scalar| scalar.boundaries.is_some() && scalar.kappa() < 1.0)
}
