//! Runs the points of a study on a back end, keeps what is finished in a store, and gathers the outcomes from it.
//!
//! A point's runs are assigned in turn to a fixed number of groups. Each group is averaged in the order of its runs,
//! and then the groups in their order. So the result is the same to the last bit however the work was divided, batched
//! or interrupted; memory does not grow with the number of runs; and more runs can always be added.

mod advice;
mod batches;
mod change;
mod diagnosis;
mod engine;
mod experiment;
mod failure;
mod formats;
mod kept_state;
mod manifest;
mod outcome;
pub(crate) mod places;
mod remedies;
mod saved;
mod segments;
mod speed_trial;
mod step_controller;
mod store;
mod totals;
mod transfer;
mod unfinished;
mod warnings;
mod watcher;

pub(crate) use change::Change;
pub(crate) use engine::{Control, advance};
pub(crate) use experiment::{Experiment, PROGRAM_BYTES, Points};
pub(crate) use formats::{Format, as_in_format_1, read_manifest};
pub(crate) use kept_state::KeptState;
pub(crate) use manifest::{MANIFEST, Manifest, SavedPoint};
pub(crate) use outcome::{Division, Ending, Gathered, Outcome, Spectrum};
pub(crate) use speed_trial::speed;
pub(crate) use store::{Store, is_checkpoint_file};
pub(crate) use totals::{Shard, blow_up_step};
pub(crate) use transfer::{Reached, consolidate, prune, steps_reached, transfer};
pub(crate) use warnings::{linear_instability, warnings_before_run};
pub(crate) use watcher::Watcher;
