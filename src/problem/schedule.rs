//! The times at which a run stops to be looked at, and the equal steps between them.

use serde::{Deserialize, Serialize};

/// Times closer than this share of the run are one time, and a stretch this much too long takes no extra step.
const ROUND_OFF: f64 = 1e-12;

/// Where a run stands. This and the next two types are part of the checkpoint format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Clock {
    pub time: f64,
    pub step: u64,
    /// The size of the step that led here, or of the first one.
    pub dt: f64,
}

/// What is kept at a stop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Wanted {
    pub history: bool,
    pub spectrum: bool,
    /// The state of run 0.
    pub snapshot: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stop {
    pub time: f64,
    /// Since the start.
    pub step: u64,
    pub wanted: Wanted,
}

#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// From t = 0 to the end. There are two or more, unless the run was [cut short](Self::until) at its start.
    pub stops: Vec<Stop>,
    /// The step that the case asks for, which is shortened to land on the stops.
    pub max_dt: f64,
    /// The largest that is taken.
    dt: f64,
    history_rows: usize,
}

impl Wanted {
    /// What the end of a run keeps.
    pub const ALL: Self = Self { history: true, spectrum: true, snapshot: true };

    /// In the order of the keys `history`, `spectra` and `snapshots`.
    pub fn flags(self) -> [bool; 3] {
        [self.history, self.spectrum, self.snapshot]
    }
}

impl Schedule {
    /// Between stops, the fewest equal steps that do not exceed `max_dt`. Times beyond the end are left out.
    pub fn new(end: f64, max_dt: f64, requests: impl IntoIterator<Item = (f64, Wanted)>) -> Self {
        Self::after(
            vec![Stop { time: 0.0, step: 0, wanted: Wanted { snapshot: false, ..Wanted::ALL } }],
            end,
            max_dt,
            requests,
        )
    }

    /// The same, for the time after some stops that are settled.
    fn after(mut stops: Vec<Stop>, end: f64, max_dt: f64, requests: impl IntoIterator<Item = (f64, Wanted)>) -> Self {
        let snapped =
            |(time, wanted): (f64, Wanted)| (if (time - end).abs() <= ROUND_OFF * end { end } else { time }, wanted);
        let mut times: Vec<(f64, Wanted)> =
            requests.into_iter().map(snapped).filter(|request| request.0 <= end).collect();
        times.push((end, Wanted::ALL));
        times.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut last = stops.remove(stops.len() - 1);
        for (time, wanted) in times {
            let length = time - last.time - ROUND_OFF * end;
            if length > 0.0 {
                let step = last.step + (length / max_dt).ceil().max(1.0) as u64;
                stops.push(std::mem::replace(&mut last, Stop { time, step, wanted }));
            }
            last.wanted.history |= wanted.history;
            last.wanted.spectrum |= wanted.spectrum;
            last.wanted.snapshot |= wanted.snapshot;
        }
        stops.push(last);
        Self::through(stops, max_dt)
    }

    pub fn through(stops: Vec<Stop>, max_dt: f64) -> Self {
        let history_rows = stops.iter().filter(|stop| stop.wanted.history).count();
        let schedule = Self { stops, max_dt, dt: 0.0, history_rows };
        Self { dt: (1..schedule.stops.len()).map(|stop| schedule.dt_before(stop)).fold(0.0, f64::max), ..schedule }
    }

    /// This schedule for a run that has followed `taken` up to a step. Where that step is none of those that a run
    /// straight through would take, it becomes a stop that keeps nothing, and the steps after it are laid out anew.
    pub fn continuing(&self, taken: &Self, step: u64) -> Self {
        let (reached, end) = (taken.time_at(step), self.end());
        let mut past: Vec<Stop> = taken.stops.iter().copied().take_while(|stop| stop.step <= step).collect();
        if step == taken.steps() {
            // The old end keeps only what the new case asks of that time.
            past.pop();
            past.extend(self.stop_at(reached).map(|stop| Stop { time: reached, step, ..stop }));
        }
        let future = || {
            self.stops.iter().filter(|stop| stop.time > reached + ROUND_OFF * end).map(|stop| (stop.time, stop.wanted))
        };
        let straight = Self::after(past.clone(), end, taken.max_dt, future());
        if step <= straight.steps() && (straight.time_at(step) - reached).abs() <= ROUND_OFF * end {
            return straight;
        }
        past.push(Stop { time: reached, step, wanted: Wanted::default() });
        Self::after(past, end, taken.max_dt, future())
    }

    /// The part of it up to a step, which is then the end.
    pub fn until(&self, step: u64) -> Self {
        let earlier = self.stops.iter().copied().take_while(|stop| stop.step < step);
        let stops = earlier.chain([Stop { time: self.time_at(step), step, wanted: Wanted::ALL }]).collect();
        Self { dt: self.dt, ..Self::through(stops, self.max_dt) }
    }

    /// The stop at a time, to within round-off.
    pub fn stop_at(&self, time: f64) -> Option<Stop> {
        let slack = ROUND_OFF * self.end();
        let next = self.stops.get(self.stops.partition_point(|stop| stop.time < time - slack));
        next.copied().filter(|stop| stop.time <= time + slack)
    }

    /// The number of stops up to and including a step, which is the index of the next one.
    pub fn stops_passed(&self, step: u64) -> usize {
        self.stops.partition_point(|stop| stop.step <= step)
    }

    pub fn last(&self) -> Stop {
        self.stops[self.stops.len() - 1]
    }

    pub fn end(&self) -> f64 {
        self.last().time
    }

    pub fn steps(&self) -> u64 {
        self.last().step
    }

    pub fn history_rows(&self) -> usize {
        self.history_rows
    }

    /// The step on the way to a stop, which must not be the first.
    pub fn dt_before(&self, stop: usize) -> f64 {
        let (from, to) = (self.stops[stop - 1], self.stops[stop]);
        (to.time - from.time) / (to.step - from.step) as f64
    }

    /// The largest step.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// After so many steps.
    pub fn clock(&self, step: u64) -> Clock {
        let next = self.stops.partition_point(|stop| stop.step < step).clamp(1, self.stops.len() - 1);
        let (from, to, dt) = (self.stops[next - 1], self.stops[next], self.dt_before(next));
        Clock { time: if step == to.step { to.time } else { from.time + (step - from.step) as f64 * dt }, step, dt }
    }

    pub fn time_at(&self, step: u64) -> f64 {
        self.clock(step).time
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn round_off_adds_neither_steps_nor_stops() {
        let history = Wanted { history: true, ..Wanted::default() };
        let times = (0..=10).map(|i| 0.01 * f64::from(i)).chain([0.07, 0.3]);
        let schedule = Schedule::new(0.1, 2e-5, times.map(|time| (time, history)));
        assert_eq!((schedule.stops.len(), schedule.steps(), schedule.end()), (11, 5000, 0.1));
    }

    #[test]
    fn a_continued_run_lands_on_its_old_end_only_if_it_must() {
        let plain = |end: f64, dt: f64| Schedule::new(end, dt, []);
        assert_eq!(plain(2.0, 0.1).continuing(&plain(1.0, 0.1), 10).stops, plain(2.0, 0.1).stops);
        let awkward = plain(2.0, 0.3).continuing(&plain(1.0, 0.3), 4);
        assert_eq!(awkward.stops[1], Stop { time: 1.0, step: 4, wanted: Wanted::default() });
        assert_eq!((awkward.steps(), awkward.end()), (8, 2.0));
    }

    #[test]
    fn an_awkward_time_is_hit_with_shorter_steps() {
        let schedule = Schedule::new(1.0, 0.1, [(0.25, Wanted { snapshot: true, ..Wanted::default() })]);
        assert_eq!((schedule.stops[1].step, schedule.steps(), schedule.time_at(3)), (3, 11, 0.25));
        assert!(schedule.dt() <= 0.1 && !schedule.stops[1].wanted.spectrum);
    }
}
