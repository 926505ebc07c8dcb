//! Migrates checkpoints of format 2. It has the files of the present format, with [flat records](super::flat_record).

use super::flat_record::{FlatGroup, FlatLayout};
use crate::measure::AVERAGES;
use crate::study::manifest::{MANIFEST, Manifest, SavedPoint};
use crate::study::saved::{SavedRun, in_progress, of_another_case};
use crate::study::store::{Key, StateLog, States};
use crate::study::totals::{Failure, Overshoot, Timing, Totals};
use crate::study::{Experiment, Store};
use gjfr_core::backend::monitoring::AveragesLayout;
use gjfr_core::error::Result;
use gjfr_core::problem::OutputTime;
use serde::Deserialize;
use std::collections::BTreeMap;

/// The files `tally-POINT` and `tally-POINT-SHARD`.
#[derive(Deserialize)]
struct Tally {
    groups: BTreeMap<usize, FlatGroup>,
    failure: Option<Failure>,
    overshoot: Option<Overshoot>,
    timings: Vec<Timing>,
}

pub(super) fn manifest(store: &Store) -> Result<Manifest> {
    let (case, shard, points): (_, _, Vec<_>) = store.get(MANIFEST)?;
    let point = |(offset, max_dt, output_times)| SavedPoint {
        offset,
        max_dt,
        output_times,
        groups: None,
        changes: Vec::new(),
        retired: Vec::new(),
    };
    Ok(Manifest { case, shard, points: points.into_iter().map(point).collect(), has_earlier_method: true })
}

pub(super) fn totals(source: &Store, point: usize, experiment: &Experiment) -> Result<Totals> {
    let (layout, mut joined) = (FlatLayout::of(experiment), Totals::default());
    for name in Totals::names(source, point) {
        let Tally { groups, failure, overshoot, timings } = source.get(&name)?;
        let groups =
            groups.into_iter().map(|(index, group)| Some((index, layout.group(group)?))).collect::<Option<_>>();
        let groups = groups.ok_or_else(|| source.damaged(&name, "its records are not this case's"))?;
        joined.join(Totals { groups, failure, overshoot, timings });
    }
    Ok(joined)
}

/// Adds the work in `source` to `target`.
pub(super) fn migrate(source: &Store, experiments: &[Experiment], target: &Store) -> Result<()> {
    let (kept, unfinished) = (source.kept_states()?, in_progress(source)?);
    let (mut log, mut resumed) = (target.state_log("states-0".into()), target.state_log(target.next_earlier()));
    for (point, experiment) in experiments.iter().enumerate() {
        let (layout, totals) = (FlatLayout::of(experiment), totals(source, point, experiment)?);
        for (run, step) in experiment.whole_states(&kept, point) {
            // A kept state has a record if it is the end, or a last valid state that stands in for the end.
            let (key, outputs) = ((point, run, step), || experiment.schedule.until(step).output_times);
            let is_copied = kept.has_record(key) && copy(experiment, &layout, (&kept, key), &outputs(), &mut log)?;
            // The shards of a point that blew up may have had other schedules. Nothing reads those records.
            if !is_copied && kept.has_record(key) && totals.failure.is_none() {
                return Err(of_another_case(key));
            } else if !is_copied {
                experiment.copy(experiment.snapshot(&kept, key)?, &mut log)?;
            }
        }
        for (run, step) in experiment.furthest(&unfinished, point).into_iter().filter(|_| totals.failure.is_none()) {
            let key = (point, run, step);
            if !copy(experiment, &layout, (&unfinished, key), experiment.outputs_until(step), &mut resumed)? {
                return Err(of_another_case(key));
            }
        }
        totals.add_to(target, point)?;
    }
    for name in source.names("effort-") {
        for (point, timing) in source.get::<Vec<(usize, Timing)>>(&name)? {
            Totals { timings: vec![timing], ..Totals::default() }.add_to(target, point)?;
        }
    }
    log.commit()?;
    resumed.commit()
}

/// Copies a run that has passed these `outputs` to a log. Returns false if its record is not the experiment's.
fn copy(
    experiment: &Experiment,
    layout: &FlatLayout<'_>,
    (states, key): (&States, Key),
    outputs: &[OutputTime],
    log: &mut StateLog<'_>,
) -> Result<bool> {
    let flat: Vec<f64> = states.record(key)?.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
    let Some((record, of_elements)) = layout.record(&flat, outputs) else { return Ok(false) };
    // The averages of the elements lie within the record, or in pieces that are told from the state's by their length.
    experiment.copy(SavedRun { record: record.encode(), ..experiment.snapshot(states, key)? }, log)?;
    let (Some(gas), elements) = (experiment.problem.as_gas(), experiment.problem.elements()) else { return Ok(true) };
    let block = AveragesLayout::of(gas).block();
    let in_pieces = experiment.layout.get(AVERAGES).and_then(|_| states.values(key, None, elements, block));
    for part in experiment.parts().filter(|_| in_pieces.is_some() || !of_elements.is_empty()) {
        let blocks = match &in_pieces {
            Some(values) => values.read(&Vec::from_iter(part.clone()))?,
            None => of_elements[part.start * block..part.end * block].into(),
        };
        log.add(experiment.piece(key, Some(AVERAGES), vec![part], Vec::new(), &layout.element_fields(&flat, blocks)))?;
    }
    Ok(true)
}
