//! Saves the runs that are in progress: from time to time, and once the device has failed.

use super::Engine;
use super::outputs::Loaded;
use crate::backend::Batch;
use crate::measure::MonitorSet;
use crate::study::batches::ActiveRuns;
use crate::study::store::NewPiece;
use gjfr_core::error::Result;
use std::time::{Duration, Instant};

/// The default time between checkpoints is a tenth of the time so far, within these bounds.
pub(super) const SAVE_INTERVALS: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(300)];

/// The time between checkpoints is also at least this many times what the last one took to write.
const SAVE_TIME_RATIO: u32 = 30;

impl Engine<'_, '_> {
    /// Ranks write to two files in turn, so that each keeps its last piece until all have written the next.
    fn active_file(&self, save: usize) -> String {
        let second = if save % 2 == 1 && !self.ranks.is_alone() { "-1" } else { "" };
        format!("active-{}{second}", self.control.process)
    }

    fn effort_file(&self) -> String {
        format!("effort-{}", self.control.shard.index)
    }

    /// Removes the files of runs in progress, once all runs are in the totals.
    pub(super) fn remove_saves(&self) -> Result<()> {
        let effort = self.ranks.is_leader().then(|| self.effort_file());
        [0, 1]
            .map(|save| self.active_file(save))
            .into_iter()
            .chain(effort)
            .try_for_each(|name| self.store.remove(&name))
    }

    pub(super) fn save(
        &mut self,
        batch: &mut dyn Batch,
        monitors: &[MonitorSet<'_>],
        jobs: &mut [ActiveRuns],
    ) -> Result<()> {
        let start = Instant::now();
        for (job, active) in jobs.iter_mut().enumerate().filter(|(_, active)| !active.is_finished && active.step > 0) {
            let mut loaded = Loaded { batch, job, monitors: &monitors[job], leg: None };
            let state = loaded.read()?;
            // A blow-up that a shader has overlooked must not replace the last checkpoint. The next output time finds it.
            if self.ranks.any(self.points.at(active.point).problem.first_non_finite(&state).is_some())? {
                self.next_save = Instant::now() + SAVE_INTERVALS[0];
                return Ok(());
            }
            loaded.fetch(active)?;
            self.show_rows(active, &loaded, &[])?;
            active.have_read(state);
        }
        self.control.watcher.saving();
        let unfinished = jobs.iter().filter(|active| !active.is_finished);
        let timings: Vec<_> = unfinished.filter_map(|active| self.timings.get_key_value(&active.point)).collect();
        // A rank's snapshots must be on the disk before any state after them counts.
        self.ranks.agree(self.log.commit())?;
        if self.ranks.is_leader() {
            self.store.put(&self.effort_file(), &timings)?;
        }
        self.ranks.agree(self.store.put_states(&self.active_file(self.saves), &self.pieces(jobs.iter())))?;
        self.saves += 1;
        if !self.ranks.is_alone() {
            self.store.remove(&self.active_file(self.saves))?;
        }
        let usual = (self.started.elapsed() / 10)
            .clamp(SAVE_INTERVALS[0], SAVE_INTERVALS[1])
            .max(SAVE_TIME_RATIO * start.elapsed());
        self.next_save = Instant::now() + self.control.save_interval.unwrap_or(usual);
        Ok(())
    }

    /// Keeps the last checkpoint, and saves any later states that the host saw at an output time. Their files become those of
    /// an earlier launch, since the CPU may take over in this process and read them while it writes its own.
    pub(super) fn save_without_device(&mut self, jobs: &[ActiveRuns]) -> Result<()> {
        if !self.store.is_durable() {
            return Ok(());
        }
        // Running averages are lost with the device, and so are the states of a gas that were measured there.
        let is_whole = |active: &&ActiveRuns| {
            active.last_read.0 >= active.measured_step
                && active.records.iter().all(|record| record.sample_times().next().is_none())
        };
        let pieces = self.pieces(jobs.iter().filter(is_whole));
        if self.saves > 0 || !pieces.is_empty() {
            for active in jobs.iter().filter(|active| !active.is_finished) {
                self.update_totals(active.point, |_| ())?;
            }
        }
        if let Some(last) = self.saves.checked_sub(1).map(|save| self.active_file(save)) {
            self.store.add_earlier(&self.ranks, self.control.process, |name| self.store.rename(&last, name))?;
        }
        if pieces.is_empty() {
            return Ok(());
        }
        self.store.add_earlier(&self.ranks, self.control.process, |name| self.store.put_states(name, &pieces))
    }

    /// Each unfinished run that is past its start, with its record and the state that was last read.
    fn pieces<'a>(&self, jobs: impl Iterator<Item = &'a ActiveRuns>) -> Vec<NewPiece<'a>> {
        let mut pieces = Vec::new();
        for ActiveRuns { point, runs, records, last_read: (step, states), progress_when_read, .. } in
            jobs.filter(|active| !active.is_finished)
        {
            let experiment = self.points.at(*point);
            for (&run, record, state) in
                itertools::izip!(runs, records, states.chunks(experiment.problem.state_length()))
            {
                pieces.extend(experiment.pieces((*point, run, *step), state, Some((*progress_when_read, record))));
            }
        }
        pieces
    }
}
