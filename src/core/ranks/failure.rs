//! An error on its way to the other ranks.

use crate::error::Error;
use serde::{Deserialize, Serialize};
use std::io;

/// An [`Error`] with its paths and causes as text. A blow-up is stored as a result, and so is never sent as a failure.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Failure {
    Input(String),
    Device(String),
    Interrupted,
    Output([String; 2]),
    Unreadable([String; 2]),
}

impl Failure {
    /// Packs an error. A device's error gains the number of its rank, unless an inner group has added one.
    pub fn new(error: &Error, rank: usize) -> Self {
        const PREFIX: &str = "on rank ";
        match error {
            Error::Input(message) => Self::Input(message.clone()),
            Error::Device(message) if !message.starts_with(PREFIX) => {
                Self::Device(format!("{PREFIX}{rank}, {message}"))
            }
            Error::Device(_) | Error::BlowUp(_) => Self::Device(error.to_string()),
            Error::Interrupted => Self::Interrupted,
            Error::Output { path, cause } => Self::Output([path.display().to_string(), cause.to_string()]),
            Error::Unreadable { path, cause } => Self::Unreadable([path.display().to_string(), cause.to_string()]),
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Input(message) => Self::Input(message),
            Failure::Device(message) => Self::Device(message),
            Failure::Interrupted => Self::Interrupted,
            Failure::Output([path, cause]) => Self::Output { path: path.into(), cause: io::Error::other(cause) },
            Failure::Unreadable([path, cause]) => {
                Self::Unreadable { path: path.into(), cause: io::Error::other(cause) }
            }
        }
    }
}
