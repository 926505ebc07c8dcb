//! The library's front door: runs a case, and writes what comes of it.

use crate::backend::{Request, select};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::report::{Folder, write_results};
use crate::{Results, study};
use std::path::Path;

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

impl Case {
    /// Runs the case on the back end that it asks for.
    ///
    /// # Errors
    /// The solution blows up, or the device is missing or fails.
    pub fn run(&self) -> Result<Results> {
        self.run_with(&Options::default(), |_| ())
    }

    /// Runs the case, and tells `observer` how it is going.
    ///
    /// # Errors
    /// As for [`run`](Self::run), and if an option is not valid.
    pub fn run_with(&self, options: &Options, mut observer: impl FnMut(Event<'_>) + Send) -> Result<Results> {
        thread_pool(options.threads)?.install(|| {
            let (experiment, precision) = (&self.experiment, self.precision);
            let (backend, reason) = select(&Request {
                choice: self.backend,
                device: options.device.as_deref(),
                precision,
                points: experiment.problem.points() as f64 * experiment.problem.runs as f64,
                work: experiment.work(),
            })?;
            let device = backend.device();
            observer(Event::Started { backend: backend.name(), device: &device, reason: &reason });
            let (outcome, stepping) =
                study::run(experiment, &*backend, precision, &mut |share| observer(Event::Progress(share)))?;
            Ok(Results { case: self.clone(), outcome, backend: backend.name(), device, stepping })
        })
    }
}

impl Results {
    /// Writes the report, the figures and the data into a folder, which is made if need be.
    ///
    /// # Errors
    /// The folder already holds results, or cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        write_results(self, &Folder::claim(folder.as_ref(), false)?)
    }
}

pub(crate) fn thread_pool(threads: Option<usize>) -> Result<rayon::ThreadPool> {
    if let Some(count) = threads.filter(|count| !(1..=MAX_THREADS).contains(count)) {
        return Err(Error::Input(format!("--threads must be from 1 to {MAX_THREADS}, not {count}")));
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    pool.map_err(|cause| Error::Device(format!("cannot start the threads: {cause}; ask for fewer with --threads")))
}
