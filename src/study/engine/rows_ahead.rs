//! Queues the coming rows of gases with a fixed step on a GPU, so that it works on while the host writes the last one.

use super::Engine;
use crate::backend::{Batch, Leg};
use crate::measure::MonitorSet;
use crate::study::batches::ActiveRuns;
use gjfr_core::backend::monitoring::Readings;
use gjfr_core::error::Result;
use itertools::Itertools;
use std::collections::VecDeque;
use std::time::Instant;

/// The rounds that a batch has in its [queue](crate::backend::RowQueue).
pub(super) struct RowsAhead {
    rounds: VecDeque<Vec<Leg>>,
    /// The time up to which their stepping has been counted.
    since: Instant,
}

impl RowsAhead {
    pub fn new() -> Self {
        Self { rounds: VecDeque::new(), since: Instant::now() }
    }

    /// Whether the batch's state is that of the runs' present steps.
    pub fn is_empty(&self) -> bool {
        self.rounds.is_empty()
    }
}

impl Engine<'_, '_> {
    /// Tops up the queue, unless it is time to save, and waits for its oldest round. Returns none if nothing could be queued.
    pub(super) fn next_queued_round(
        &mut self,
        batch: &mut dyn Batch,
        (jobs, monitors): (&[ActiveRuns], &[MonitorSet<'_>]),
        ahead: &mut RowsAhead,
    ) -> Result<Option<Vec<Leg>>> {
        let Some(queue) = batch.row_queue() else { return Ok(None) };
        if ahead.is_empty() {
            ahead.since = Instant::now();
        }
        while ahead.is_empty() || !(self.is_interrupted() || self.is_save_due()) {
            let queued = |job: usize| ahead.rounds.iter().map(|round| &round[job]).collect_vec();
            let legs = (0..jobs.len()).map(|job| self.next_leg(&jobs[job], &monitors[job], &queued(job)));
            match legs.collect::<Option<Vec<_>>>() {
                Some(round) if queue.queue(&round) => ahead.rounds.push_back(round),
                _ => break,
            }
        }
        let Some(mut round) = ahead.rounds.pop_front() else { return Ok(None) };
        let steps = round.iter().map(|leg| leg.interval.remaining()).collect_vec();
        queue.collect(&mut round)?;
        self.done += self.count_time(jobs, steps, std::mem::replace(&mut ahead.since, Instant::now()).elapsed());
        self.control.watcher.progress((self.done / self.work).min(1.0));
        Ok(Some(round))
    }

    /// A job's leg after its `queued` ones. There is none if the host needs the state at its end, or if that end depends on
    /// readings which are still to come.
    fn next_leg(&self, active: &ActiveRuns, monitors: &MonitorSet<'_>, queued: &[&Leg]) -> Option<Leg> {
        let experiment = Some(self.points.at(active.point)).filter(|experiment| experiment.safety.is_none())?;
        let leg = |interval, time, share| Leg { interval, time, share, readings: Readings::default() };
        if active.is_finished {
            return Some(leg(experiment.interval(active.step, active.step), 0.0, None));
        }
        let (schedule, record) = (&experiment.schedule, &active.records[0]);
        let from = active.step + queued.iter().map(|leg| leg.interval.remaining()).sum::<u64>();
        let next_output = schedule.output_times.get(schedule.outputs_passed(from))?.step;
        let interval = match queued.last() {
            None => experiment.interval_to_next_stop(from, record),
            // A sample of the averages sets the time of the next one.
            Some(last) if last.share.is_some() && next_output > from + 1 => return None,
            Some(_) => experiment.interval(from, next_output),
        };
        let stop = schedule.output_at_step(from + interval.remaining());
        if stop.step == schedule.steps() || experiment.needs_state(monitors, &stop) {
            return None;
        }
        let times = queued.iter().map(|leg| leg.time).chain([stop.time]).collect_vec();
        let share = *monitors.coming_shares(record, &times).get(queued.len())?;
        (stop.keeps.history || share.is_some()).then(|| leg(interval, stop.time, share))
    }
}
