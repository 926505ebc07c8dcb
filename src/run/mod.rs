//! Runs a case, and writes its results.

mod interim;
mod live;
mod partitioned;
mod publish;
mod sampling;
mod watch;

pub use interim::{Report, write_report};
pub(crate) use live::LivePlace;
pub(crate) use partitioned::{Partitioned, Pieces, idle_ranks, partitions};
pub(crate) use publish::{publish_study, replace_results};
pub use sampling::{Profile, sample};

use crate::backend::{Backend, BackendChoice, Precision, Request, Selection, cpu_backend, select};
use crate::case::Case;
use crate::folder::{Existing, Folder};
use crate::report::{write_case, write_results, write_sweep};
use crate::study::{self, Control, Experiment, Points, Shard, Store};
use crate::{Results, SweepResults};
use gjfr_core::error::{Error, Result};
use gjfr_core::text::significant;
use live::LiveFiles;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;
use watch::Watch;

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

/// An event in a running case.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The back end is chosen. It comes again if the CPU takes over from a GPU that failed.
    #[non_exhaustive]
    Started {
        /// "cpu" or "gpu".
        backend: &'a str,
        /// The processor or adapter.
        device: &'a str,
        /// Why it was chosen.
        reason: &'a str,
    },
    /// This fraction of the steps is done.
    Progress(f64),
    /// The time and the forces, or another result, in the latest row of the history.
    Reading(&'a str),
    /// Something about the machine that the user should know.
    Warning(&'a str),
    /// A line on how a tuning stands, or on what was resumed.
    Note(&'a str),
}

/// One process's part in a study.
pub(crate) struct Part {
    pub shard: Shard,
    /// Its number among all processes, and among those on its machine.
    pub process: usize,
    pub local_rank: usize,
    pub interrupt: Arc<AtomicBool>,
    pub checkpoint_interval: Option<Duration>,
    /// Where the history and the snapshots appear as they come, if anywhere.
    pub live: Option<LivePlace>,
}

impl Default for Part {
    fn default() -> Self {
        Self {
            shard: Shard::ALL,
            process: 0,
            local_rank: 0,
            interrupt: Arc::default(),
            checkpoint_interval: None,
            live: None,
        }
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
    /// It fails as [`run`](Self::run) does, and if an option is not valid.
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
        let store = Store::default();
        thread_pool(options.threads)?.install(|| {
            self.advance(&store, options, &Part::default(), &mut observer)?;
            SweepResults::gather(self, &store, &BTreeMap::new())
        })
    }

    /// Does what the store lacks of this process's part, on the current thread pool.
    pub(crate) fn advance(
        &self,
        store: &Store,
        options: &Options,
        part: &Part,
        observer: &mut dyn FnMut(Event<'_>),
    ) -> Result<()> {
        select_and_advance(Points::all(&self.experiments()), self.points[0].backend, store, options, part, observer)
    }
}

fn select_and_advance(
    points: Points<'_>,
    choice: BackendChoice,
    store: &Store,
    options: &Options,
    part: &Part,
    observer: &mut dyn FnMut(Event<'_>),
) -> Result<()> {
    let (experiments, ranks) = (points.experiments, points.experiments[0].problem.ranks());
    // A subdomain comes alone, and its cost is that of the whole mesh.
    let shards = if ranks.is_alone() { part.shard.count } else { 1 };
    let total = |per_run: fn(&Experiment) -> f64| {
        experiments.iter().map(|e| per_run(e) * e.runs as f64).sum::<f64>() / shards as f64
    };
    let needs_f64 = experiments.iter().any(|experiment| experiment.precision == Precision::F64);
    let selection = select(&Request {
        choice,
        device: options.device.as_deref(),
        precision: if needs_f64 { Precision::F64 } else { Precision::F32 },
        local_rank: part.local_rank,
        points: total(|experiment| experiment.problem.points() as f64),
        cost: total(|experiment| experiment.problem.step_cost() as f64 * experiment.steps() as f64)
            / ranks.count() as f64,
        threads: rayon::current_num_threads(),
    })?;
    advance_on(selection.agreed_by(&ranks)?, points, store, part, observer)
}

/// A GPU that was not asked for gives way to the CPU if it is slower, or once it fails.
fn advance_on(
    selection: Selection,
    points: Points<'_>,
    store: &Store,
    part: &Part,
    observer: &mut dyn FnMut(Event<'_>),
) -> Result<()> {
    let (experiments, ranks) = (points.experiments, points.experiments[0].problem.ranks());
    let mut advance = |backend: &dyn Backend, reason: &str, warning: Option<&str>| {
        observer(Event::Started { backend: backend.name(), device: &backend.device(), reason });
        warning.into_iter().for_each(|warning| observer(Event::Warning(warning)));
        let files = ranks.agree(part.live.clone().map(|place| LiveFiles::new(place, part.process)).transpose())?;
        let mut watch = Watch::new(observer, files);
        let control = Control {
            shard: part.shard,
            process: part.process,
            interrupt: &part.interrupt,
            save_interval: part.checkpoint_interval,
            watcher: &mut watch,
        };
        let outcome = study::advance(points, backend, store, control);
        // The results of a single run follow at once, but those of a sweep may be hours away.
        if outcome.is_err() || part.live.as_ref().is_some_and(|place| !place.point_folders.is_empty()) {
            watch.flush();
        }
        outcome
    };
    let Selection { backend, mut reason, is_optional, needs_trial, warning } = selection;
    let attempt = || {
        if needs_trial {
            // The GPU goes first, so that one with too little memory costs no more time.
            let gain = study::speed(&*backend, experiments)? / study::speed(&*cpu_backend()?, experiments)?;
            let gain = ranks.broadcast(|| Ok(gain))?;
            if gain < 1.0 {
                let is_double = experiments.iter().any(|experiment| experiment.precision == Precision::F64);
                let advice = if is_double { " in f64; --precision f32 may suit it" } else { "" };
                let (device, slowdown) = (backend.device(), significant(1.0 / gain, 2));
                return Ok(Some(format!("in a trial {device} took {slowdown} times as long{advice}")));
            }
            reason = format!("in a trial it was {} times as fast as the CPU", significant(gain, 2));
        }
        advance(&*backend, &reason, warning.as_deref()).map(|()| None)
    };
    let why_not = match ranks.attempt(attempt)? {
        Err(error @ Error::Device(_)) if is_optional => Some(format!("it takes over from the GPU: {error}")),
        other => other?,
    };
    drop(backend);
    why_not.map_or(Ok(()), |reason| advance(&*cpu_backend()?, &reason, None))
}

impl Results {
    /// Writes the report, the figures and the data into a folder, which is made if need be.
    ///
    /// # Errors
    /// The folder already holds results or a file of the same name, or cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Folder::claim(folder.as_ref(), Existing::Refuse)?;
        write_results(self, &folder)?;
        folder.commit()
    }
}

impl SweepResults {
    /// Writes `sweep.csv`, the report and each point's data into a folder, which is made if need be.
    ///
    /// # Errors
    /// The folder already holds results or a file of the same name, or cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Folder::claim(folder.as_ref(), Existing::Refuse)?;
        write_case(&self.case, &folder)?;
        write_sweep(self, &folder)?;
        folder.commit()
    }
}

pub(crate) fn thread_pool(threads: Option<usize>) -> Result<rayon::ThreadPool> {
    if let Some(count) = threads.filter(|count| !(1..=MAX_THREADS).contains(count)) {
        return Err(Error::Input(format!("--threads must be from 1 to {MAX_THREADS}, not {count}")));
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    pool.map_err(|cause| Error::Device(format!("cannot start the threads: {cause}; ask for fewer with --threads")))
}

#[cfg(test)]
mod tests;
