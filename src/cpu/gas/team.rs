//! Threads that take their shares of a mesh through the passes of a step, and wait only for their neighbours.
//!
//! A pass over a small mesh lasts some tens of microseconds, which is about as long as waking a thread. So the threads
//! stay for a whole step, and spin while they wait.

use itertools::iproduct;
use rayon::prelude::*;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// A waiting thread offers its core to other programs after this many tries.
const SPINS: usize = 64;

/// The two parts of a share's work in one phase. Other shares touch only the data of the border.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Border,
    Interior,
}

/// Does a part of the work of the share and the phase with these indices.
type Work<'a, R> = &'a (dyn Fn(usize, usize, Part) -> Option<R> + Sync);

/// Each share has its own pair of cache lines, which processors fetch together.
#[derive(Default)]
#[repr(align(128))]
struct Progress {
    /// The phases that the share has finished, and the time that they took. The thread that works on the share holds the lock.
    phases: Mutex<(usize, Duration)>,
    /// The phases that its border has finished.
    border_phases: AtomicUsize,
    has_thread: AtomicBool,
}

pub(super) struct Team {
    /// For each share, the others that it touches.
    neighbours: Vec<Vec<usize>>,
    progress: Vec<Progress>,
    pace: Pace,
}

/// Judges whether the team is faster than one thread. It is not if another program keeps taking the core of one of its
/// threads, for which all others then wait.
#[derive(Default)]
struct Pace {
    /// The least time that all shares together have worked in one run, since the team last broke up.
    alone: Option<Duration>,
    /// The time that the team has lost against that, and has not made up.
    lost: Duration,
    /// For how much longer one thread works alone.
    pause: Duration,
}

impl Pace {
    /// The loss at which a team breaks up, and the time until it tries again.
    const MOST_LOST: Duration = Duration::from_millis(20);
    const PAUSE: Duration = Duration::from_millis(400);

    /// Takes note of a run that has `lasted` so long, in which the shares have `worked` so long in all.
    fn note(&mut self, lasted: Duration, worked: Duration) {
        let alone = *self.alone.insert(self.alone.map_or(worked, |least| least.min(worked)));
        if self.pause.is_zero() {
            self.lost = (self.lost + lasted).saturating_sub(alone);
        }
        self.pause = self.pause.saturating_sub(lasted);
        if self.lost > Self::MOST_LOST {
            *self = Self { pause: Self::PAUSE, ..Self::default() };
        }
    }
}

impl Team {
    pub fn new(neighbours: Vec<Vec<usize>>) -> Self {
        Self { progress: neighbours.iter().map(|_| Progress::default()).collect(), neighbours, pace: Pace::default() }
    }

    /// Takes every share through so many `phases`, and returns the least result of the `work`. A border starts a phase only
    /// after the borders of its neighbours have finished the phase before.
    pub fn run<R: Ord + Send>(&mut self, phases: usize, work: Work<'_, R>) -> Option<R> {
        if self.progress.len() == 1 {
            return iproduct!(0..phases, [Part::Border, Part::Interior])
                .filter_map(|(phase, part)| work(0, phase, part))
                .min();
        }
        self.progress.fill_with(Progress::default);
        let (start, shares) = (Instant::now(), 0..self.progress.len());
        let least = match self.pace.pause.is_zero() {
            true => shares.into_par_iter().with_max_len(1).filter_map(|_| self.attend(phases, work)).min(),
            false => shares.filter_map(|_| self.attend(phases, work)).min(),
        };
        let worked = self.progress.iter_mut().filter_map(|share| Some(share.phases.get_mut().ok()?.1)).sum();
        self.pace.note(start.elapsed(), worked);
        least
    }

    /// Takes one share to its end. The pool may be too busy to give every share a thread at once, so a thread that has to
    /// wait works on the shares that have none.
    fn attend<R: Ord>(&self, phases: usize, work: Work<'_, R>) -> Option<R> {
        // A thread prefers the same share in every step, since that is in its cache.
        let (count, preferred) = (self.progress.len(), rayon::current_thread_index().unwrap_or(0));
        let shares = (preferred..preferred + count).map(|share| share % count);
        let own = shares.clone().find(|&share| !self.progress[share].has_thread.swap(true, Ordering::Relaxed));
        let own = own.expect("there are as many shares as calls");
        let (mut least, mut tries) = (None, 0);
        let mut take = |share: usize| {
            let (phase, worked) = &mut *self.progress[share].phases.try_lock().ok()?;
            let has_finished = |&other: &usize| self.progress[other].border_phases.load(Ordering::Acquire) >= *phase;
            if *phase == phases {
                return Some(Outcome::Finished);
            }
            self.neighbours[share].iter().all(has_finished).then(|| {
                let start = Instant::now();
                let of_border = work(share, *phase, Part::Border);
                self.progress[share].border_phases.store(*phase + 1, Ordering::Release);
                least = [least.take(), of_border, work(share, *phase, Part::Interior)].into_iter().flatten().min();
                (*phase, *worked) = (*phase + 1, *worked + start.elapsed());
                Outcome::Advanced
            })
        };
        loop {
            let mut unattended =
                shares.clone().filter(|&share| !self.progress[share].has_thread.load(Ordering::Relaxed));
            match take(own) {
                Some(Outcome::Finished) => return least,
                Some(Outcome::Advanced) => tries = 0,
                None if unattended.any(|share| take(share) == Some(Outcome::Advanced)) => tries = 0,
                None if tries < SPINS => {
                    tries += 1;
                    std::hint::spin_loop();
                }
                // Another thread has panicked, and rayon passes that on once this one has returned.
                None if self.progress.iter().any(|share| share.phases.is_poisoned()) => return None,
                None => std::thread::yield_now(),
            }
        }
    }
}

/// What a try at a share gave, unless the share had to wait.
#[derive(PartialEq)]
enum Outcome {
    Advanced,
    Finished,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ring(shares: usize) -> Team {
        Team::new((0..shares).map(|share| vec![(share + 1) % shares, (share + shares - 1) % shares]).collect())
    }

    #[test]
    fn a_border_is_never_more_than_a_phase_from_its_neighbours_with_any_number_of_threads() {
        for (shares, threads) in iproduct!([1, 2, 3, 7], [1, 2, 5]) {
            let (mut team, pool) =
                (ring(shares), rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
            for _ in 0..3 {
                let parts: Vec<_> = (0..shares).map(|_| AtomicUsize::new(0)).collect();
                let work = |share: usize, phase: usize, part: Part| {
                    for other in [share + 1, share + shares - 1].into_iter().filter(|_| part == Part::Border) {
                        let borders = parts[other % shares].load(Ordering::Relaxed).div_ceil(2);
                        assert!(borders == phase || borders == phase + 1);
                    }
                    let before = parts[share].fetch_add(1, Ordering::Relaxed);
                    assert_eq!(before, 2 * phase + usize::from(part == Part::Interior));
                    (phase >= 17).then_some((phase, share))
                };
                assert_eq!(pool.install(|| team.run(200, &work)), Some((17, 0)));
                assert!(parts.iter().all(|count| count.load(Ordering::Relaxed) == 400));
            }
        }
    }

    #[test]
    fn a_team_breaks_up_for_a_while_only_if_it_is_slower_than_one_thread() {
        let (mut pace, micros) = (Pace::default(), Duration::from_micros);
        // One run in fifty waits for a core.
        for run in 0..1000 {
            pace.note(micros(if run % 50 == 0 { 4000 } else { 550 }), micros(1000));
            assert!(pace.pause.is_zero());
        }
        let mut alone = 0;
        for _ in 0..10_000 {
            alone += usize::from(!pace.pause.is_zero());
            pace.note(micros(if pace.pause.is_zero() { 2000 } else { 1000 }), micros(1000));
        }
        assert!((9000..9900).contains(&alone), "{alone}");
    }

    #[test]
    #[should_panic(expected = "a kernel failed")]
    fn a_panic_in_one_share_leaves_no_thread_waiting() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let work = |share, phase, _| ((share, phase) == (1, 5)).then(|| -> u8 { panic!("a kernel failed") });
        pool.install(|| ring(4).run(20, &work));
    }
}
