//! Runs and tunings that keep their checkpoint and their results in a folder, as those of the command line do.

use crate::checkpoint::{self, Begun, TuningLog};
use crate::folder::{Existing, Folder};
use crate::run::{LivePlace, Part, publish_study, thread_pool};
use crate::study::{Shard, Store, prune};
use crate::tune::{Batch, Observer, TuningPlan};
use crate::{Case, Event, Options, TuneResults, Tuning};
use gjfr_core::error::Result;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Work that is saved in a folder as it goes, so that it can be interrupted and resumed, here or by the `gjfr` command.
///
/// ```
/// let case = gjfr::Case::from_toml(r#"
///     equation = { kind = "advection", speed = 1 }
///     mesh = { domain = [0, "2*pi"], elements = 8 }
///     scheme = { order = 3, family = "jacobi-sd" }
///     time = { end = "2*pi" }
///     initial = { u = "sin(3*x)" }
///     exact = { u = "sin(3*(x - t))" }
/// "#)?;
/// let tuning = gjfr::Tuning::minimise("l2_error").vary("scheme.alpha=-0.3:0.5")?;
/// # let scratch = tempfile::tempdir()?;
/// # let folder = scratch.path();
/// let found = gjfr::Job::new(folder).tune(&case, &tuning, |_| ())?;
/// assert!(found.value < case.run()?.l2_error().unwrap());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// Where the checkpoint and the results go. It is made if need be.
    pub folder: PathBuf,
    /// Replace the results that the folder holds, once the new ones exist.
    pub force: bool,
    /// Carry on from the folder's checkpoint, if it has one.
    pub resume: bool,
    /// The device and the threads.
    pub options: Options,
    /// Set this, from any thread, to have the job save its work and end with [`Interrupted`](crate::Error::Interrupted).
    pub interrupt: Arc<AtomicBool>,
}

impl Job {
    /// A job that neither replaces nor resumes earlier results.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            force: false,
            resume: false,
            options: Options::default(),
            interrupt: Arc::default(),
        }
    }

    fn claim(&self, has_checkpoint: bool) -> Result<Folder> {
        let existing = match (self.resume && has_checkpoint, self.force) {
            (true, _) => Existing::Keep,
            (_, true) => Existing::Replace,
            _ => Existing::Refuse,
        };
        Folder::claim(&self.folder, existing)
    }

    fn step(&self, case: &Case, location: &Path, live: Option<LivePlace>, observer: &mut Observer<'_>) -> Result<()> {
        let part = Part { live, interrupt: Arc::clone(&self.interrupt), ..Part::default() };
        case.advance(&Store::for_stepping(location.into())?, &self.options, &part, observer)
    }

    /// Does what `gjfr run` does, for a case with a sweep or without. All warnings go to `observer`.
    ///
    /// # Errors
    /// The folder is in use or cannot be written, the device fails, or the job is interrupted. Or a case without a sweep
    /// blows up, and then the folder has its results up to the last valid state.
    pub fn run(&self, case: &Case, mut observer: impl FnMut(Event<'_>) + Send) -> Result<()> {
        thread_pool(self.options.threads)?.install(|| {
            let folder = self.claim(checkpoint::exists(&self.folder)?)?;
            let Begun { location, notice, notes } = checkpoint::begin(&folder, case, Shard::ALL)?;
            let case = checkpoint::as_saved(case, &location)?;
            notice.iter().chain(&case.warnings()).for_each(|warning| observer(Event::Warning(warning)));
            notes.iter().for_each(|note| observer(Event::Note(note)));
            let live = LivePlace::new(folder.path(), location.clone(), Some(&case));
            self.step(&case, &location, Some(live), &mut observer).inspect_err(|error| {
                if !folder.is_resumed() && !matches!(error, crate::Error::Interrupted) {
                    // The first failure is the one to report.
                    let _ = checkpoint::abandon_if_blank(&folder, &location);
                }
            })?;
            prune(&Store::in_folder(location.clone())?, &case.experiments())?;
            publish_study(&case, &folder, &location, Vec::new(), &mut observer).map(drop)
        })
    }

    /// Does what `gjfr tune` does.
    ///
    /// # Errors
    /// The case has no such key or metric, no trial keeps the limits, or it fails as [`run`](Self::run) does. A trial that blows up
    /// is no error.
    pub fn tune(
        &self,
        case: &Case,
        tuning: &Tuning,
        mut observer: impl FnMut(Event<'_>) + Send,
    ) -> Result<TuneResults> {
        let pool = thread_pool(self.options.threads)?;
        pool.install(|| {
            let plan = TuningPlan::new(case, tuning)?;
            let folder = self.claim(TuningLog::exists(&self.folder))?;
            let mut stepper =
                |batch: &Batch, observer: &mut Observer<'_>| self.step(&batch.case, &batch.location, None, observer);
            plan.run(&folder, &pool, &mut stepper, &mut observer)
        })
    }
}
