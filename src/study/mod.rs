//! Runs the points of a study on a back end, keeps what is finished in a store, and gathers the outcomes from it.
//!
//! A point's runs are dealt in turn into a fixed number of groups. Each group is averaged in the order of its runs,
//! and the groups in theirs. So the result is the same to the last bit however the groups were shared out, batched or
//! interrupted; memory does not grow with the number of runs; and more runs can always be added.

mod diagnosis;
mod engine;
mod experiment;
mod flight;
mod outcome;
mod store;
mod tally;

pub(crate) use diagnosis::forecast;
pub(crate) use engine::{Control, advance};
pub(crate) use experiment::Experiment;
pub(crate) use outcome::{Outcome, Spectrum, gather};
pub(crate) use store::Store;
pub(crate) use tally::{Share, has_blown_up};
