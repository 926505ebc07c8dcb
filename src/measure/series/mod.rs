//! Statistics of a quantity over time: its recording, its spectrum, the error of its mean, and whether it has settled.

mod mean_error;
mod recording;
mod settling;
mod signal;

pub(super) use recording::Recording;
pub(crate) use settling::Trend;
pub(crate) use signal::Signal;
