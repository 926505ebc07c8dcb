//! Writing to a terminal that may be a pipe, and may be closed.

use crate::Event;
use anyhow::Context;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const BAR_STEPS: u64 = 1000;

/// The time between two lines of progress in a log is half the time so far, within these bounds.
const LOG_INTERVALS: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(300)];

/// Writes to standard output. A pipe that its reader has closed, as `head` does, is not an error.
pub(super) fn print(text: impl Display) -> anyhow::Result<()> {
    let mut stdout = std::io::stdout().lock();
    match write!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

pub(super) fn message(text: impl Display) {
    // With stderr gone there is nobody left to tell.
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub(super) fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| message(format!("warning: {warning}")));
}

/// Shows a study's events.
pub(super) fn observer() -> impl FnMut(Event<'_>) + Send {
    let progress = Progress::new();
    move |event| match event {
        Event::Started { backend, device, reason } => {
            message(format!("running on the {backend} back end ({reason}): {device}"))
        }
        Event::Progress(fraction) => progress.show(fraction),
        Event::Reading(reading) => progress.bar.set_message(reading.to_string()),
        Event::Warning(warning) => progress.bar.suspend(|| warn(&[warning.into()])),
        Event::Note(note) => progress.bar.suspend(|| message(note)),
    }
}

/// Shows progress: as a bar on a terminal, which is cleared at the end, or as an occasional line in a log.
pub(super) struct Progress {
    bar: ProgressBar,
    /// It is asked once, since that takes a system call.
    is_on_terminal: bool,
    /// When the first fraction was shown and what it was, and the time from then at which the next line is due.
    log: Mutex<Option<(Instant, f64, Duration)>>,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("[{bar:20}] {percent:>3}%  {elapsed} gone, {eta} left  {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        let bar = ProgressBar::new(BAR_STEPS).with_style(style);
        Self { is_on_terminal: !bar.is_hidden(), bar, log: Mutex::new(None) }
    }

    pub fn show(&self, fraction: f64) {
        if self.is_on_terminal {
            return if fraction < 1.0 {
                self.bar.set_position((fraction * BAR_STEPS as f64) as u64)
            } else {
                self.bar.finish_and_clear()
            };
        }
        let mut log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        let (start, first, due) = log.get_or_insert_with(|| (Instant::now(), fraction, LOG_INTERVALS[0]));
        let elapsed = start.elapsed();
        if elapsed >= *due && fraction > *first {
            *due = elapsed + (elapsed / 2).clamp(LOG_INTERVALS[0], LOG_INTERVALS[1]);
            let left = Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 - fraction) / (fraction - *first))
                .unwrap_or_default();
            message(format!(
                "progress: {:.1}%, {} gone, about {} left{}",
                100.0 * fraction,
                HumanDuration(elapsed),
                HumanDuration(left),
                Some(self.bar.message())
                    .filter(|reading| !reading.is_empty())
                    .map_or(String::new(), |reading| format!("; {reading}"))
            ));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
