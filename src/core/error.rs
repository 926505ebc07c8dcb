//! The errors of the library, by their cause.

use crate::text::brief;
use std::{fmt, io, path::PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Any failure. Its text names the cause and, where there is one, the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A case, an argument or an option is wrong.
    #[error("{0}")]
    Input(String),
    /// The solution grew without bound, or a gas lost its positive density or pressure.
    #[error("{0}")]
    BlowUp(Box<BlowUp>),
    /// The device is missing, failed or was lost.
    #[error("{0}")]
    Device(String),
    /// The run was asked to stop, and saved what it had.
    #[error("interrupted; the work so far is saved, and the same command with --resume carries on")]
    Interrupted,
    /// A result could not be written.
    #[error("cannot write {path}: {cause}; choose another folder with --out, or make room")]
    #[non_exhaustive]
    Output {
        /// The file or folder.
        path: PathBuf,
        /// The error from the operating system.
        cause: io::Error,
    },
    /// Saved work could not be read, for a reason that may pass.
    #[error("cannot read {path}: {cause}; nothing is lost, so try again once it can be read")]
    #[non_exhaustive]
    Unreadable {
        /// The file or folder.
        path: PathBuf,
        /// The error from the operating system.
        cause: io::Error,
    },
}

/// Where and when a solution first left all reasonable bounds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BlowUp {
    /// The run's index in its ensemble, from 0.
    pub run: usize,
    /// The step after which the bound was passed, from 1.
    pub step: u64,
    /// The time after that step.
    pub time: f64,
    /// The element in which the trouble began, from 0.
    pub element: usize,
    /// The element's centre, along each axis.
    pub centre: Vec<f64>,
    /// The likely cause and its fix.
    pub cause: String,
}

impl BlowUp {
    #[doc(hidden)]
    pub fn new(run: usize, step: u64, time: f64, element: usize, centre: Vec<f64>, cause: String) -> Self {
        Self { run, step, time, element, centre, cause }
    }
}

impl fmt::Display for BlowUp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { run, step, element, cause, .. } = self;
        let place: Vec<String> =
            ["x", "y", "z"].iter().zip(&self.centre).map(|(axis, &x)| format!("{axis} = {}", brief(x))).collect();
        let (time, place) = (brief(self.time), place.join(", "));
        write!(f, "run {run} blew up at step {step} (t = {time}) in element {element} ({place})\nlikely cause: {cause}")
    }
}

/// A parameter outside its range. The reader of the parameter adds its position in the case.
#[derive(Debug)]
pub struct Invalid {
    pub key: &'static str,
    /// The rest of a sentence that starts with the key, as in "must be above −1, not −2".
    pub reason: String,
}

impl Invalid {
    pub fn new(key: &'static str, reason: impl Into<String>) -> Self {
        Self { key, reason: reason.into() }
    }
}

impl From<Invalid> for Error {
    fn from(Invalid { key, reason }: Invalid) -> Self {
        Self::Input(format!("`{key}` {reason}"))
    }
}
