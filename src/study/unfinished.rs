//! The results of a point as far as it has been saved.

use super::Experiment;
use super::outcome::{Gathered, Outcome, outcome};
use super::saved::in_progress;
use super::totals::{Shard, Timing, Totals};
use crate::measure::Moment;
use gjfr_core::error::Result;
use itertools::Itertools;

impl Gathered<'_> {
    /// Whether a point has finished or blown up.
    pub fn has_ended(&self, experiment: &Experiment, point: usize) -> Result<bool> {
        Shard::ALL.is_finished(self.store, point, experiment)
    }

    /// What there is of a point that has not ended, as the outcome of an experiment that is cut short. Of an ensemble that is
    /// the runs that have finished or, with none, those that are saved beside the first.
    pub fn so_far(&self, experiment: &Experiment, point: usize) -> Result<Option<(Experiment, Outcome)>> {
        let (mut totals, end) = (Totals::load(self.store, point, experiment)?, (point, 0, experiment.schedule.steps()));
        for name in self.store.names("effort-") {
            let timings = self.store.get::<Vec<(usize, Timing)>>(&name)?.into_iter().filter(|timing| timing.0 == point);
            totals.join(Totals { timings: timings.map(|timing| timing.1).collect(), ..Totals::default() });
        }
        let finished: usize = totals.groups.values().map(|group| group.runs).sum();
        if finished > 0 && self.states.has_record(end) {
            let cut = Experiment { runs: finished, ..experiment.clone() };
            let last = cut.saved(&self.states, end)?;
            let measured = cut.restore(&last, &cut.schedule.output_times)?;
            return outcome(&cut, totals, last, measured, &self.states, None).map(|outcome| Some((cut, outcome)));
        }

        let active = in_progress(self.store)?;
        let furthest = experiment.furthest(&active, point);
        let Some(&step) = furthest.values().next() else { return Ok(None) };
        let runs = furthest.into_iter().filter(|saved| saved.1 == step).map(|saved| saved.0).collect_vec();
        let cut = Experiment {
            schedule: experiment.schedule.until(step),
            runs: runs.len(),
            saved_groups: Some(experiment.groups()),
            ..experiment.clone()
        };
        let (monitors, mut first) = (cut.monitors(), None);
        totals.groups.clear();
        for run in runs {
            let (saved, outputs) = (experiment.saved(&active, (point, run, step))?, experiment.outputs_until(step));
            let (progress, mut record) = experiment.restore(&saved, outputs)?;
            // The saved state stands in for the end, and so gets the rows of one.
            record.retain_rows(outputs, |output| Some(*output).filter(|own| own.step < step));
            let state = &saved.state.read(&experiment.numbers())?;
            let moment =
                Moment { output: cut.schedule.last(), dt: experiment.last_dt(step, progress), runs: &[run], state };
            monitors.measure_on_host(moment, std::slice::from_mut(&mut record))?;
            totals.add(&cut, [(run, record.clone())].into_iter());
            first.get_or_insert((saved, (progress, record)));
        }
        drop(monitors);
        let Some((last, measured)) = first else { return Ok(None) };
        outcome(&cut, totals, last, measured, &self.states, None).map(|outcome| Some((cut, outcome)))
    }
}
