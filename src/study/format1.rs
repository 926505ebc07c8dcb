//! Reads checkpoints of format 1 into the present one. The types here are that format, and never change.

use super::tally::{self, Group, Overshoot};
use super::{Experiment, Store, diagnosis};
use crate::error::Result;
use crate::files::unique_number;
use crate::problem::Problem;
use serde::Deserialize;
use std::collections::BTreeMap;

/// `tally-POINT-SHARE`
#[derive(Deserialize)]
struct Tally {
    groups: BTreeMap<usize, Group>,
    /// The step, the run and the element.
    failure: Option<(u64, usize, usize)>,
    /// The back end, the device, the seconds and the work.
    efforts: Vec<(String, String, f64, f64)>,
}

/// `flights-SHARE` holds a list of these: some runs of one point, all at the same step.
#[derive(Deserialize)]
struct Flight {
    point: usize,
    runs: Vec<usize>,
    /// The stop that is to be measured next.
    stop: usize,
    /// Steps taken since the stop before.
    done: u64,
    records: Vec<Vec<f64>>,
    state: Vec<f64>,
    seconds: f64,
    work: f64,
}

fn effort((backend, device, seconds, work): (String, String, f64, f64)) -> tally::Effort {
    tally::Effort { id: unique_number(), backend, device, seconds, work }
}

/// Adds the work in `source` to `target`. Runs under way are left out for the points whose steps are `uncertain`.
pub(crate) fn migrate(source: &Store, experiments: &[Experiment], uncertain: &[bool], target: &Store) -> Result<()> {
    let mut log = target.state_log("states-0".into());
    for (point, experiment) in experiments.iter().enumerate() {
        let (mut tally, schedule) = (read_tally(source, point, experiment)?, &experiment.schedule);
        // `snapshot-POINT-STOP` is the state of run 0.
        for (index, stop) in schedule.stops.iter().enumerate() {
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
                tally.groups.get(&0).filter(|group| group.moments.count() == 1 && stop.step == schedule.steps());
            let record = alone.map_or(&[][..], |group| group.moments.mean());
            log.add(experiment.label(point, 0, stop.step, record), record, &state)?;
            let overshoot = experiment.problem.excursion(&state).map(|found| Overshoot {
                clock: schedule.clock(stop.step),
                run: 0,
                element: found.element,
                value: found.value,
            });
            tally.overshoot = tally.overshoot.or(overshoot);
        }
        tally.add_to(target, point, experiment)?;
    }
    log.commit()?;

    let mut resumed = target.state_log(target.next_earlier());
    for name in source.names("flights-") {
        for Flight { point, runs, stop, done, records, state, seconds, work } in source.get::<Vec<Flight>>(&name)? {
            let fits = |experiment: &&Experiment| {
                (1..experiment.schedule.stops.len()).contains(&stop)
                    && state.len() == runs.len() * experiment.problem.state_length()
            };
            let experiment = experiments
                .get(point)
                .filter(fits)
                .ok_or_else(|| source.damaged(&name, "its runs are not this case's"))?;
            let step = experiment.schedule.stops[stop - 1].step + done;
            if uncertain[point] || step == 0 {
                continue;
            }
            for (run, record, state) in
                itertools::izip!(runs, &records, state.chunks(experiment.problem.state_length()))
            {
                resumed.add(experiment.label(point, run, step, record), record, state)?;
            }
            // Format 1 does not say what they ran on.
            let efforts = vec![effort((String::new(), String::new(), seconds, work))];
            tally::Tally { efforts, ..Default::default() }.add_to(target, point, experiment)?;
        }
    }
    resumed.commit()
}

/// A store in memory that holds one point's tally, and nothing else.
pub(crate) fn tally_of_format_1(source: &Store, point: usize, experiment: &Experiment) -> Result<Store> {
    let store = Store::default();
    read_tally(source, point, experiment)?.save(&store, point, None)?;
    Ok(store)
}

fn read_tally(source: &Store, point: usize, experiment: &Experiment) -> Result<tally::Tally> {
    let mut joined = tally::Tally::default();
    for name in source.names(&format!("tally-{point}-")) {
        let Tally { groups, failure, efforts } = source.get(&name)?;
        if groups.values().any(|group| group.moments.mean().len() != experiment.record_length()) {
            return Err(source.damaged(&name, "its records are not this case's"));
        }
        let failure = failure.map(|(step, run, element)| {
            let clock = experiment.schedule.clock(step);
            let unknown =
                || "not known, since the checkpoint holds no state from before it; run the case anew to find it".into();
            let cause = diagnosis::known_cause(experiment, clock.time).unwrap_or_else(unknown);
            tally::Failure { clock, run, element, cause, last_sound: None }
        });
        joined.join(tally::Tally {
            groups,
            failure,
            overshoot: None,
            efforts: efforts.into_iter().map(effort).collect(),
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
