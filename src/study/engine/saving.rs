//! Saves the runs that are in progress: from time to time, and once the device has failed.

use super::Engine;
use crate::backend::Batch;
use crate::error::Result;
use crate::study::batches::ActiveRuns;
use crate::study::store::Label;
use std::time::{Duration, Instant};

/// The default time between checkpoints is a tenth of the time so far, within these bounds.
pub(super) const SAVE_INTERVALS: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(300)];

/// The time between checkpoints is also at least this many times what the last one took to write.
const SAVE_TIME_RATIO: u32 = 30;

impl Engine<'_, '_> {
    pub(super) fn save(&mut self, batch: &mut dyn Batch, jobs: &mut [ActiveRuns]) -> Result<()> {
        let (start, index) = (Instant::now(), self.control.shard.index);
        for (job, active) in jobs.iter_mut().enumerate().filter(|(_, active)| !active.is_finished) {
            let (experiment, state) = (&self.experiments[active.point], batch.read(job)?);
            // A blow-up that a shader has overlooked must not replace the last finite state.
            if active.step > 0 && experiment.problem.first_non_finite(&state).is_none() {
                active.have_read(experiment, state);
            }
        }
        let unfinished = jobs.iter().filter(|active| !active.is_finished);
        let timings: Vec<_> = unfinished.filter_map(|active| self.timings.get_key_value(&active.point)).collect();
        self.log.commit()?;
        self.store.put(&format!("effort-{index}"), &timings)?;
        self.store.put_states(&format!("active-{index}"), &self.pieces(jobs))?;
        let usual = (self.started.elapsed() / 10)
            .clamp(SAVE_INTERVALS[0], SAVE_INTERVALS[1])
            .max(SAVE_TIME_RATIO * start.elapsed());
        self.next_save = Instant::now() + self.control.save_interval.unwrap_or(usual);
        Ok(())
    }

    /// Saves the states that the host last saw, at an output time or a checkpoint. Their file is one of an earlier
    /// launch, since the CPU may take over in this process and read it while it writes its own.
    pub(super) fn save_without_device(&mut self, jobs: &mut [ActiveRuns]) -> Result<()> {
        if !self.store.is_durable() || self.pieces(jobs).is_empty() {
            return Ok(());
        }
        for active in jobs.iter_mut().filter(|active| !active.is_finished) {
            if let Some(progress) = active.progress_when_read {
                active
                    .records
                    .iter_mut()
                    .for_each(|record| self.experiments[active.point].set_progress(record, progress));
            }
            self.update_totals(active.point, |_| ())?;
        }
        self.store.add_earlier(self.control.shard.index, &self.pieces(jobs))
    }

    /// Each unfinished run that is past its start, with its record and the state that was last read.
    fn pieces<'a>(&self, jobs: &'a [ActiveRuns]) -> Vec<(Label, &'a [f64], &'a [f64])> {
        let mut pieces = Vec::new();
        for ActiveRuns { point, runs, records, last_read: (step, states), .. } in
            jobs.iter().filter(|active| !active.is_finished)
        {
            let experiment = &self.experiments[*point];
            for (&run, record, state) in
                itertools::izip!(runs, records, states.chunks(experiment.problem.state_length()))
            {
                pieces.push((experiment.label(*point, run, *step, record), &record[..], state));
            }
        }
        pieces
    }
}
