//! Lets a device run ahead of the host, where rows of the history lie so close that waiting for each would leave it idle.

use super::Interval;
use super::monitoring::Readings;
use crate::error::Result;

/// The steps of a gas up to a row of its history, and the measurement there. A leg with no steps measures nothing.
#[derive(Clone)]
pub struct Leg {
    pub interval: Interval,
    /// This and the next two are as in [`Request::Measure`](super::Request::Measure).
    pub time: f64,
    pub share: Option<f64>,
    pub readings: Readings,
}

/// Takes *rounds*, which have a leg for each job of a batch. A round gives the same bits as advancing and then measuring.
///
/// While rounds are queued, the batch's state may be that after any of them. A job's averages take no more samples once it has
/// blown up.
pub trait RowQueue {
    /// Adds a round after those that are queued. Returns false, and does nothing, if the queue is full or the legs are too long.
    fn queue(&mut self, round: &[Leg]) -> bool;

    /// Waits for the oldest queued `round`, and fills in its intervals' progress and its readings.
    fn collect(&mut self, round: &mut [Leg]) -> Result<()>;
}
