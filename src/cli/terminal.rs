//! Writing to a terminal that may be a pipe, and may be closed.

use crate::Event;
use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};
use std::fmt::Display;
use std::io::{ErrorKind, Write};

const BAR_STEPS: u64 = 1000;

/// Writes results. A reader that has seen enough, such as `head`, is no failure.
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

/// Shows a study's events, on a terminal as a progress bar.
pub(super) fn observer() -> impl FnMut(Event<'_>) + Send {
    let progress = Progress::new();
    move |event| match event {
        Event::Started { backend, device, reason } => {
            message(format!("running on the {backend} back end ({reason}): {device}"))
        }
        Event::Progress(share) => progress.show(share),
    }
}

/// Shown only on a terminal, and gone when dropped.
struct Progress(ProgressBar);

impl Progress {
    fn new() -> Self {
        let style = ProgressStyle::with_template("[{bar:40}] {percent:>3}%  {elapsed} gone, {eta} left");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        Self(ProgressBar::new(BAR_STEPS).with_style(style))
    }

    fn show(&self, share: f64) {
        self.0.set_position((share * BAR_STEPS as f64) as u64);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
