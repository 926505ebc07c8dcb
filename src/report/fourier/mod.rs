//! The Fourier analyses as sections of a report, each with its figures and its data.

mod cfl;
mod common;
mod dispersion;
mod evolution;
mod front;
mod overview;
mod stability;

pub(crate) use cfl::cfl;
pub(crate) use common::MOST_FIGURES;
pub(crate) use dispersion::{DispersionOptions, dispersion};
pub(crate) use evolution::{ERROR_INTERVALS, convergence, error};
pub(crate) use front::{Goal, Recommendation};
pub(crate) use overview::Overview;
pub(crate) use stability::stability;
