//! Gathers the rounds of a batch's [`RowQueue`] into submissions of the usual size.

use super::{GpuBatch, IN_FLIGHT};
use crate::device::Download;
use crate::job::MOST_ROUNDS;
use gjfr_core::backend::{BlowUpSite, Leg, RowQueue};
use gjfr_core::error::Result;
use itertools::Itertools;
use std::collections::VecDeque;
use std::time::Instant;

pub(super) struct Rounds {
    /// All queued rounds, the oldest first: those that are `done`, those of each submission, and those that still wait.
    queued: VecDeque<Vec<Leg>>,
    done: usize,
    in_flight: VecDeque<Submission>,
    /// When the device began on the oldest submission, as far as the host knows.
    since: Instant,
}

struct Submission {
    download: Download,
    rounds: usize,
    cost: u64,
}

impl Rounds {
    pub fn new() -> Self {
        Self { queued: VecDeque::new(), done: 0, in_flight: VecDeque::new(), since: Instant::now() }
    }
}

/// The steps of a round's longest leg.
fn steps(round: &[Leg]) -> u64 {
    round.iter().map(|leg| leg.interval.remaining()).max().unwrap_or(0)
}

impl GpuBatch<'_> {
    fn cost_of(&self, round: &[Leg]) -> u64 {
        self.jobs.iter().zip(round).map(|(job, leg)| job.2.cost * leg.interval.remaining()).sum()
    }

    /// How many rounds like this one fit in a submission. A single step always does.
    fn rounds_that_fit(&self, round: &[Leg]) -> usize {
        let most_steps = self.groups.iter().map(|group| group.loaded.most_steps_in_rounds()).min();
        let by_steps = most_steps.and_then(|most| most.checked_div(steps(round))).unwrap_or(0);
        let by_cost = (self.cost as u64 / self.cost_of(round).max(1)).max((steps(round) == 1).into());
        MOST_ROUNDS.min(by_steps.min(by_cost) as usize)
    }

    /// Submits as many of the waiting rounds as fit, or at least one. Returns false if none waits.
    fn submit_rounds(&mut self) -> Result<bool> {
        let first = self.rounds.done + self.rounds.in_flight.iter().map(|own| own.rounds).sum::<usize>();
        let mut room = MOST_ROUNDS;
        let fits = |(before, round): &(usize, &Vec<Leg>)| {
            room = room.min(self.rounds_that_fit(round));
            *before < room.max(1)
        };
        let count = self.rounds.queued.range(first..).enumerate().take_while(fits).count();
        if count == 0 {
            return Ok(false);
        }
        let (device, rounds) = (&self.gpu.device, self.rounds.queued.range(first..first + count));
        let (mut encoder, mut sources) = (device.encoder(), Vec::new());
        for group in &mut self.groups {
            let own = rounds.clone().map(|round| group.members.iter().map(|&job| &round[job]).collect()).collect_vec();
            sources.extend(group.monitored().record_rounds(self.gpu, &mut encoder, &own)?);
        }
        let cost = rounds.map(|round| self.cost_of(round)).sum();
        let download = device.submit(encoder, sources.iter().map(|(buffer, bytes)| (buffer, bytes.clone())))?;
        if self.rounds.in_flight.is_empty() {
            self.rounds.since = Instant::now();
        }
        self.rounds.in_flight.push_back(Submission { download, rounds: count, cost });
        Ok(true)
    }

    /// Waits for the oldest submission, whose rounds are the first, and fills in their blow-ups and their readings.
    fn receive_rounds(&mut self) -> Result<()> {
        let Submission { download, rounds: count, cost } =
            self.rounds.in_flight.pop_front().expect("a round is queued");
        let (device, rounds) = (&self.gpu.device, &mut self.rounds.queued.make_contiguous()[..count]);
        let of_group = |(group, members): (usize, usize)| {
            [None].into_iter().chain((0..members).map(Some)).map(move |member| (group, member))
        };
        let contents = self.groups.iter().map(|group| group.members.len()).enumerate().flat_map(of_group).collect_vec();
        device.receive(download, |index, bytes| {
            let (group, member) = (&mut self.groups[contents[index].0], contents[index].1);
            if let Some((member, job)) = member.map(|member| (member, group.members[member])) {
                for (round, legs) in rounds.iter_mut().enumerate() {
                    group.monitored().read_results(member, bytes, round, &mut legs[job].readings);
                }
                return Ok(());
            }
            for (member, &job) in group.members.iter().enumerate() {
                let steps = 0..rounds.iter().map(|round| round[job].interval.remaining()).sum();
                if let Some(site) = group.loaded.inspect(device, [0, member], bytemuck::cast_slice(bytes), &steps)? {
                    place_blow_up(site, rounds.iter_mut().map(|round| &mut round[job]));
                }
            }
            Ok(())
        })?;
        self.rounds.done = count;
        let elapsed = std::mem::replace(&mut self.rounds.since, Instant::now()).elapsed();
        self.adjust_cost(cost, elapsed);
        Ok(())
    }
}

/// Gives a blow-up, whose step is counted from the first of some `legs`, to the one in which it happened.
fn place_blow_up<'a>(mut site: BlowUpSite, legs: impl Iterator<Item = &'a mut Leg>) {
    for Leg { interval, .. } in legs {
        if site.step <= interval.remaining() {
            interval.blow_up = Some(BlowUpSite { step: interval.done + site.step, ..site });
            return;
        }
        site.step -= interval.remaining();
    }
}

impl RowQueue for GpuBatch<'_> {
    fn queue(&mut self, round: &[Leg]) -> bool {
        let fitting = self.rounds_that_fit(round);
        let has_room = fitting > 0 && self.rounds.queued.len() <= IN_FLIGHT * fitting;
        self.rounds.queued.extend(has_room.then(|| round.to_vec()));
        has_room
    }

    fn collect(&mut self, round: &mut [Leg]) -> Result<()> {
        if self.rounds.done == 0 {
            while self.rounds.in_flight.len() < IN_FLIGHT && self.submit_rounds()? {}
            self.receive_rounds()?;
        }
        self.rounds.done -= 1;
        for (leg, taken) in round.iter_mut().zip(self.rounds.queued.pop_front().expect("a round is queued")) {
            (leg.interval.done, leg.interval.blow_up) = (leg.interval.steps, taken.interval.blow_up);
            leg.readings = taken.readings;
        }
        Ok(())
    }
}
