//! Cases, and running or tuning them without the interpreter's lock.

use crate::errors::OrRaise;
use crate::threads::on_own_pool;
use gjfr::{Event, Tuning};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// The longest time between two checks for Python's signals, such as Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

#[pyclass(frozen, module = "gjfr._core")]
pub(crate) struct Case(gjfr::Case);

#[pymethods]
impl Case {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, settings: Vec<String>) -> PyResult<Self> {
        on_own_pool(py, || gjfr::Case::load_with(path, settings)).map(Self).or_raise()
    }

    #[staticmethod]
    fn from_toml(py: Python<'_>, text: String, settings: Vec<String>) -> PyResult<Self> {
        on_own_pool(py, || gjfr::Case::from_toml_with(&text, settings)).map(Self).or_raise()
    }
}

/// An event that can cross to another thread.
enum Message {
    Progress(f64),
    /// The name of the observer's method that takes the event, and the event's text.
    Text(&'static str, String),
}

impl Message {
    fn of(event: Event<'_>) -> Option<Self> {
        match event {
            Event::Progress(fraction) => Some(Self::Progress(fraction)),
            Event::Started { device, .. } => Some(Self::Text("started", device.into())),
            Event::Warning(text) => Some(Self::Text("warning", text.into())),
            Event::Reading(text) => Some(Self::Text("reading", text.into())),
            Event::Note(text) => Some(Self::Text("note", text.into())),
            _ => None,
        }
    }

    fn deliver(self, observer: &Bound<'_, PyAny>) -> PyResult<()> {
        match self {
            Self::Progress(fraction) => observer.call_method1("progress", (fraction,)).map(drop),
            Self::Text(kind, text) => observer.call_method1(kind, (text,)).map(drop),
        }
    }
}

#[pyclass(frozen, module = "gjfr._core")]
pub(crate) struct Job(gjfr::Job);

impl Job {
    /// Runs `work` on a thread of its own, since only Python's main thread receives Ctrl-C. After Ctrl-C or an
    /// exception in the observer, the job saves its work and stops, and the exception is then raised.
    fn watch(
        &self,
        observer: &Bound<'_, PyAny>,
        work: impl FnOnce(&mut (dyn FnMut(Event<'_>) + Send)) -> gjfr::Result<()> + Send,
    ) -> PyResult<()> {
        let (py, (sender, mut receiver)) = (observer.py(), mpsc::channel());
        std::thread::scope(|scope| {
            // The receiver outlives the worker, so no message is lost.
            let worker = scope.spawn(move || {
                work(&mut |event| Message::of(event).into_iter().for_each(|message| drop(sender.send(message))))
            });
            let mut watched = Ok(());
            loop {
                let receiver = &mut receiver;
                let message = match py.detach(move || receiver.recv_timeout(POLL)) {
                    Err(RecvTimeoutError::Disconnected) => break,
                    received => received.ok(),
                };
                watched = watched
                    .and_then(|()| py.check_signals())
                    .and_then(|()| message.map_or(Ok(()), |message| message.deliver(observer)));
                self.0.interrupt.store(watched.is_err(), Ordering::Relaxed);
            }
            let done = py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            watched.and(done.or_raise())
        })
    }
}

#[pymethods]
impl Job {
    #[new]
    fn new(folder: PathBuf, force: bool, resume: bool, device: Option<String>, threads: Option<usize>) -> Self {
        let mut job = gjfr::Job::new(folder);
        (job.force, job.resume) = (force, resume);
        (job.options.device, job.options.threads) = (device, threads);
        Self(job)
    }

    fn run(&self, case: &Case, observer: &Bound<'_, PyAny>) -> PyResult<()> {
        self.watch(observer, |observer| self.0.run(&case.0, observer))
    }

    /// The goal is a metric, and whether to maximise it. `counts` are the budget and the confirmations.
    fn tune(
        &self,
        case: &Case,
        goal: (String, bool),
        ranges: Vec<String>,
        limits: Vec<String>,
        counts: (Option<usize>, Option<usize>),
        observer: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        self.watch(observer, |observer| {
            let tuning = if goal.1 { Tuning::maximise(&goal.0) } else { Tuning::minimise(&goal.0) };
            let tuning = ranges.iter().try_fold(tuning, |tuning, range| tuning.vary(range))?;
            let tuning = limits.iter().try_fold(tuning, |tuning, limit| tuning.limit(limit))?;
            let tuning = counts.0.into_iter().fold(tuning, Tuning::budget);
            let tuning = counts.1.into_iter().fold(tuning, Tuning::confirmations);
            let found = self.0.tune(&case.0, &tuning, &mut *observer)?;
            found.warnings.iter().for_each(|warning| observer(Event::Warning(warning)));
            Ok(())
        })
    }
}
