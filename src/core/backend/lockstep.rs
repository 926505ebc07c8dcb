//! Makes the ranks that share a mesh take the same steps, and stop at the same one.

use super::{Batch, BlowUpSite, Interval, Request};
use crate::error::Result;
use crate::problem::Waves;
use crate::ranks::Ranks;
use std::ops::ControlFlow;
use std::time::Instant;

/// The time between two synchronisations of all ranks, at which they learn of a blow-up, a failure or a request to stop.
const SECONDS_PER_SYNCHRONISATION: f64 = 0.1;

struct Lockstep<'a> {
    /// It has one job, and takes all the steps that it is given, even past a blow-up or a failure of its device.
    batch: Box<dyn Batch + 'a>,
    ranks: Ranks,
    /// Until the next synchronisation.
    steps: u64,
}

pub fn in_lockstep<'a>(batch: Box<dyn Batch + 'a>, ranks: Ranks) -> Box<dyn Batch + 'a> {
    if ranks.is_alone() { batch } else { Box::new(Lockstep { batch, ranks, steps: 1 }) }
}

impl Batch for Lockstep<'_> {
    fn advance(&mut self, intervals: &mut [Interval], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        let interval = &mut intervals[0];
        self.ranks.wait()?;
        while interval.remaining() > 0 {
            let (steps, start, mut stops) = (interval.at_most(self.steps), Instant::now(), false);
            let mut own = [Interval { steps: interval.done + steps, ..interval.clone() }];
            self.batch.advance(&mut own, &mut |work| {
                stops |= watch(work).is_break();
                ControlFlow::Continue(())
            })?;
            let status = (own[0].blow_up, stops, start.elapsed().as_secs_f64());
            let (blow_up, stops, seconds) =
                self.ranks.join(status, |a, b| (BlowUpSite::first(a.0, b.0), a.1 || b.1, a.2.max(b.2)))?;
            (interval.done, interval.blow_up) = (blow_up.map_or(own[0].steps, |blow_up| blow_up.step), blow_up);
            self.steps = ((steps as f64 * SECONDS_PER_SYNCHRONISATION / seconds) as u64).max(1);
            if stops {
                break;
            }
        }
        Ok(())
    }

    fn read(&mut self, job: usize) -> Result<Vec<f64>> {
        self.ranks.agree(self.batch.read(job))
    }

    fn waves(&mut self, job: usize) -> Result<Waves> {
        self.ranks.join(self.batch.waves(job)?, Waves::join)
    }

    fn keep(&mut self, job: usize) -> Result<()> {
        self.batch.keep(job)
    }

    fn restore(&mut self, job: usize) -> Result<()> {
        self.ranks.wait()?;
        self.batch.restore(job)
    }

    fn set_thetas(&mut self, job: usize, thetas: &[f64]) -> Result<()> {
        self.batch.set_thetas(job, thetas)
    }

    fn monitor(&mut self, job: usize, request: Request<'_>) -> Result<()> {
        self.ranks.wait()?;
        self.batch.monitor(job, request)
    }
}
