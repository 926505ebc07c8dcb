//! The library's front door: runs a case, and writes what comes of it.

use crate::backend::{Precision, Request, select};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::report::{Existing, Folder, write_case, write_results, write_sweep};
use crate::study::{self, Control, Experiment, Share, Store};
use crate::{Results, SweepResults};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

const MAX_THREADS: usize = 4096;

/// Choices that belong to the machine rather than to the case.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// A GPU adapter, by part of its name or by its index in `gjfr devices`.
    pub device: Option<String>,
    /// CPU threads. The default is one for each core.
    pub threads: Option<usize>,
}

/// News from a running case.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The back end is chosen.
    #[non_exhaustive]
    Started {
        /// "cpu" or "gpu".
        backend: &'a str,
        /// The processor or adapter.
        device: &'a str,
        /// Why it was chosen.
        reason: &'a str,
    },
    /// This share of the steps is done.
    Progress(f64),
}

/// One process's part in a study.
pub(crate) struct Part {
    pub share: Share,
    pub local_rank: usize,
    pub interrupt: Arc<AtomicBool>,
    pub checkpoint_interval: Option<Duration>,
}

impl Default for Part {
    fn default() -> Self {
        Self { share: Share::ALL, local_rank: 0, interrupt: Arc::default(), checkpoint_interval: None }
    }
}

impl Case {
    /// Runs the case on the back end that it asks for.
    ///
    /// # Errors
    /// The solution blows up, the device is missing or fails, or the case has a sweep.
    pub fn run(&self) -> Result<Results> {
        self.run_with(&Options::default(), |_| ())
    }

    /// Runs the case, and tells `observer` how it is going.
    ///
    /// # Errors
    /// As for [`run`](Self::run), and if an option is not valid.
    pub fn run_with(&self, options: &Options, observer: impl FnMut(Event<'_>) + Send) -> Result<Results> {
        if self.sweep.is_some() {
            return Err(Error::Input(
                "this case has a [sweep], and so many results; run it with `Case::sweep_with`".into(),
            ));
        }
        self.sweep_with(options, observer)?.into_single()
    }

    /// Runs every point of the case's `[sweep]`. A case without one has a single point.
    ///
    /// # Errors
    /// An option is not valid, or the device is missing or fails.
    pub fn sweep_with(&self, options: &Options, mut observer: impl FnMut(Event<'_>) + Send) -> Result<SweepResults> {
        let store = Arc::default();
        thread_pool(options.threads)?.install(|| {
            self.advance(&store, options, &Part::default(), &mut observer)?;
            SweepResults::gather(self, &store)
        })
    }

    /// Does what the store lacks of this process's part, on the current thread pool.
    pub(crate) fn advance(
        &self,
        store: &Arc<Store>,
        options: &Options,
        part: &Part,
        observer: &mut dyn FnMut(Event<'_>),
    ) -> Result<()> {
        let experiments: Vec<Experiment> = self.points.iter().map(|point| point.experiment.clone()).collect();
        let total = |per_run: fn(&Experiment) -> f64| {
            experiments.iter().map(|e| per_run(e) * e.runs as f64).sum::<f64>() / part.share.count as f64
        };
        let needs_f64 = experiments.iter().any(|experiment| experiment.precision == Precision::F64);
        let (backend, reason) = select(&Request {
            choice: self.points[0].backend,
            device: options.device.as_deref(),
            precision: if needs_f64 { Precision::F64 } else { Precision::F32 },
            local_rank: part.local_rank,
            points: total(|experiment| experiment.problem.points() as f64),
            cost: total(|experiment| experiment.problem.step_cost() as f64 * experiment.schedule.steps() as f64),
            threads: rayon::current_num_threads(),
        })?;
        observer(Event::Started { backend: backend.name(), device: &backend.device(), reason: &reason });
        let progress = &mut |share| observer(Event::Progress(share));
        let control =
            Control { share: part.share, interrupt: &part.interrupt, interval: part.checkpoint_interval, progress };
        study::advance(&experiments, &*backend, store, control)
    }
}

impl Results {
    /// Writes the report, the figures and the data into a folder, which is made if need be.
    ///
    /// # Errors
    /// The folder already holds results, or cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        write_results(self, &Folder::claim(folder.as_ref(), Existing::Refuse)?)
    }
}

impl SweepResults {
    /// Writes `sweep.csv`, the report and each point's data into a folder, which is made if need be.
    ///
    /// # Errors
    /// The folder already holds results, or cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Folder::claim(folder.as_ref(), Existing::Refuse)?;
        write_case(&self.case, &folder)?;
        write_sweep(self, &folder).map(drop)
    }
}

pub(crate) fn thread_pool(threads: Option<usize>) -> Result<rayon::ThreadPool> {
    if let Some(count) = threads.filter(|count| !(1..=MAX_THREADS).contains(count)) {
        return Err(Error::Input(format!("--threads must be from 1 to {MAX_THREADS}, not {count}")));
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    pool.map_err(|cause| Error::Device(format!("cannot start the threads: {cause}; ask for fewer with --threads")))
}
