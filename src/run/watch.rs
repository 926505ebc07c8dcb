//! Passes on what the engine finds: to an observer as events, and to the folder as files.

use super::Event;
use super::live::LiveFiles;
use crate::measure::History;
use crate::report::latest_in_words;
use crate::study::{Experiment, Watcher};
use gjfr_core::error::Result;
use gjfr_core::problem::OutputTime;
use std::time::{Duration, Instant};

const BETWEEN_READINGS: Duration = Duration::from_millis(100);

pub(super) struct Watch<'a> {
    observer: &'a mut dyn FnMut(Event<'_>),
    files: Option<LiveFiles>,
    /// Whether writing the files has failed. A run is not given up for that, since its results come from its checkpoint.
    has_failed: bool,
    /// The point whose rows the progress line shows, and when it last did.
    shown: Option<(usize, Instant)>,
}

impl<'a> Watch<'a> {
    pub fn new(observer: &'a mut dyn FnMut(Event<'_>), files: Option<LiveFiles>) -> Self {
        Self { observer, files, has_failed: false, shown: None }
    }

    fn with_files(&mut self, write: impl FnOnce(&mut LiveFiles) -> Result<()>) {
        if let Some(Err(error)) = self.files.as_mut().filter(|_| !self.has_failed).map(write) {
            self.has_failed = true;
            (self.observer)(Event::Warning(&format!(
                "the run goes on, but shows no more results before its end: {error}"
            )));
        }
    }

    /// Shows all that is not shown yet, for a run that stops short of its end.
    pub fn flush(&mut self) {
        self.with_files(|files| files.commit_now(false));
    }
}

impl Watcher for Watch<'_> {
    fn progress(&mut self, fraction: f64) {
        (self.observer)(Event::Progress(fraction));
        self.with_files(LiveFiles::commit_if_due);
    }

    fn follows_results(&self) -> bool {
        self.files.is_some()
    }

    fn rows(&mut self, point: usize, experiment: &Experiment, history: &History, final_rows: usize) {
        if self.shown.is_none_or(|(shown, time)| shown == point && time.elapsed() >= BETWEEN_READINGS) {
            self.shown = Some((point, Instant::now()));
            (self.observer)(Event::Reading(&latest_in_words(experiment, history)));
        }
        if experiment.problem.ranks().is_leader() {
            self.with_files(|files| files.add_rows(point, history, final_rows));
        }
    }

    fn resumed(&mut self, point: usize, experiment: &Experiment, step: u64) {
        self.with_files(|files| files.resume(point, experiment, step));
    }

    fn snapshot(&mut self, point: usize, experiment: &Experiment, output: &OutputTime, state: &[f64]) -> Result<()> {
        let has_failed = experiment.problem.ranks().any(self.has_failed)?;
        let Some(files) = self.files.as_mut().filter(|_| !has_failed) else { return Ok(()) };
        let added = files.add_snapshot(point, experiment, output, state)?;
        self.with_files(|_| added);
        Ok(())
    }

    fn saving(&mut self) {
        self.with_files(|files| files.commit_now(true));
    }

    fn finished(&mut self, point: usize) {
        self.shown = self.shown.filter(|shown| shown.0 != point);
        self.files.iter_mut().for_each(|files| files.finish(point));
    }
}
