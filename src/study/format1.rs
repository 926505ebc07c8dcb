//! Reads checkpoints of format 1 into the present one. The types here are that format, and never change.

use super::totals::{self, Group, Overshoot};
use super::{Experiment, Store, diagnosis};
use gjfr_core::error::Result;
use gjfr_core::files::unique_number;
use gjfr_core::problem::Problem;
use serde::Deserialize;
use std::collections::BTreeMap;

/// The file `tally-POINT-SHARD`.
#[derive(Deserialize)]
struct Totals {
    groups: BTreeMap<usize, Group>,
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

/// Adds the work in `source` to `target`. Runs in progress are left out for the points whose steps are `uncertain`.
pub(crate) fn migrate(source: &Store, experiments: &[Experiment], uncertain: &[bool], target: &Store) -> Result<()> {
    let mut log = target.state_log("states-0".into());
    for (point, experiment) in experiments.iter().enumerate() {
        let (mut totals, schedule) = (read_totals(source, point, experiment)?, &experiment.schedule);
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
            let alone =
                totals.groups.get(&0).filter(|group| group.moments.count() == 1 && output.step == schedule.steps());
            let record = alone.map_or(&[][..], |group| group.moments.mean());
            log.add_all(experiment.pieces((point, 0, output.step), record, &state, &[]))?;
            let overshoot = experiment.problem.excursion(&state).map(|found| Overshoot {
                clock: schedule.clock(output.step),
                run: 0,
                element: found.element,
                value: found.value,
            });
            totals.overshoot = totals.overshoot.or(overshoot);
        }
        totals.add_to(target, point, experiment)?;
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
            let experiment = experiments
                .get(point)
                .filter(fits)
                .ok_or_else(|| source.damaged(&name, "its runs are not this case's"))?;
            let step = experiment.schedule.output_times[output - 1].step + done;
            if uncertain[point] || step == 0 {
                continue;
            }
            for (run, record, state) in
                itertools::izip!(runs, &records, state.chunks(experiment.problem.state_length()))
            {
                resumed.add_all(experiment.pieces((point, run, step), record, state, &[]))?;
            }
            // Format 1 does not say what they ran on.
            let timings = vec![timing((String::new(), String::new(), seconds, work))];
            totals::Totals { timings, ..Default::default() }.add_to(target, point, experiment)?;
        }
    }
    resumed.commit()
}

/// A store in memory that holds one point's totals, and nothing else.
pub(crate) fn totals_of_format_1(source: &Store, point: usize, experiment: &Experiment) -> Result<Store> {
    let store = Store::default();
    read_totals(source, point, experiment)?.save(&store, point, None)?;
    Ok(store)
}

fn read_totals(source: &Store, point: usize, experiment: &Experiment) -> Result<totals::Totals> {
    let mut joined = totals::Totals::default();
    for name in source.names(&format!("tally-{point}-")) {
        let Totals { groups, failure, timings } = source.get(&name)?;
        if groups.values().any(|group| group.moments.mean().len() != experiment.record_length()) {
            return Err(source.damaged(&name, "its records are not this case's"));
        }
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

/// The offset of an experiment's states in format 1, and whether its automatic step may have been another there: the
/// limit now allows for the upwind flux at the ends.
pub(crate) fn differences_in_format_1(experiment: &Experiment) -> (f64, bool) {
    match &experiment.problem {
        Problem::Scalar(scalar) => (scalar.offset_in_format_1(), scalar.boundaries.is_some() && scalar.kappa() < 1.0),
        Problem::Gas(_) => (0.0, false),
    }
}
