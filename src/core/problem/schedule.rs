//! The output times of a run, and the equal steps between them.
//!
//! Where the step follows the flow, the schedule's steps are only *ticks*: marks on the time axis, far finer than any
//! step. The run moves from tick to tick, so its place is a whole number that states can be stored under.

use super::Span;
use serde::{Deserialize, Serialize};

/// Times closer than this fraction of the run count as equal, and an interval that is this much too long takes no extra
/// step.
const ROUND_OFF: f64 = 1e-12;

/// The ticks in the first step of a run that follows the flow.
pub const TICKS: u64 = 1 << 20;

/// Where a run stands. This and the next two types are part of the checkpoint format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    pub time: f64,
    pub step: u64,
    /// The size of the step that led here, or of the first one.
    pub dt: f64,
}

/// What is measured or stored at an output time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outputs {
    pub history: bool,
    pub spectrum: bool,
    /// The state of run 0.
    pub snapshot: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct OutputTime {
    pub time: f64,
    /// The number of steps since the start.
    pub step: u64,
    pub keeps: Outputs,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Schedule {
    /// The output times from the start to the end. There are two or more, unless the run was [cut short](Self::until) at its start.
    pub output_times: Vec<OutputTime>,
    /// The step that the case asks for, which is shortened to land on the output times.
    pub max_dt: f64,
    /// The largest step that is taken.
    dt: f64,
    history_rows: usize,
}

impl Outputs {
    /// What the end of a run keeps.
    pub const ALL: Self = Self { history: true, spectrum: true, snapshot: true };

    /// The three flags, in the order of the keys `history`, `spectra` and `snapshots`.
    pub fn flags(self) -> [bool; 3] {
        [self.history, self.spectrum, self.snapshot]
    }
}

/// The longest step that may be taken between two times, whatever the usual step is.
pub type LongestStep<'a> = &'a dyn Fn(f64, f64) -> f64;

impl Schedule {
    /// Between output times, the fewest equal steps that exceed neither `max_dt` nor the `longest` step there. Times
    /// outside the `run` are left out.
    pub fn new(
        run: Span,
        max_dt: f64,
        longest: LongestStep<'_>,
        requests: impl IntoIterator<Item = (f64, Outputs)>,
    ) -> Self {
        let first = OutputTime { time: run.low, step: 0, keeps: Outputs { snapshot: false, ..Outputs::ALL } };
        let requests = requests.into_iter().filter(|request| request.0 >= run.low - ROUND_OFF * run.size());
        Self::after(vec![first], run.high, max_dt, longest, requests)
    }

    /// Lays out steps as [`new`](Self::new) does, after some output times that are already fixed.
    fn after(
        mut output_times: Vec<OutputTime>,
        end: f64,
        max_dt: f64,
        longest: LongestStep<'_>,
        requests: impl IntoIterator<Item = (f64, Outputs)>,
    ) -> Self {
        let slack = ROUND_OFF * end.max(-output_times[0].time);
        let snapped = |(time, keeps): (f64, Outputs)| (if (time - end).abs() <= slack { end } else { time }, keeps);
        let mut times: Vec<(f64, Outputs)> =
            requests.into_iter().map(snapped).filter(|request| request.0 <= end).collect();
        times.push((end, Outputs::ALL));
        times.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut last = output_times.remove(output_times.len() - 1);
        for (time, keeps) in times {
            let length = time - last.time - slack;
            if length > 0.0 {
                let steps = (length / max_dt.min(longest(last.time, time))).ceil().max(1.0);
                let step = last.step.saturating_add(steps as u64);
                output_times.push(std::mem::replace(&mut last, OutputTime { time, step, keeps }));
            }
            last.keeps.history |= keeps.history;
            last.keeps.spectrum |= keeps.spectrum;
            last.keeps.snapshot |= keeps.snapshot;
        }
        output_times.push(last);
        Self::through(output_times, max_dt)
    }

    pub fn through(output_times: Vec<OutputTime>, max_dt: f64) -> Self {
        let history_rows = output_times.iter().filter(|output| output.keeps.history).count();
        let schedule = Self { output_times, max_dt, dt: 0.0, history_rows };
        Self {
            dt: (1..schedule.output_times.len()).map(|output| schedule.dt_before(output)).fold(0.0, f64::max),
            ..schedule
        }
    }

    /// This schedule, for a run that has followed `taken` up to a step. If an uninterrupted run would not pass through
    /// that time, it becomes an output time that keeps nothing, and the later steps are laid out anew, as
    /// [`new`](Self::new) lays them out.
    pub fn continuing(&self, taken: &Self, step: u64, max_dt: f64, longest: LongestStep<'_>) -> Self {
        let (reached, end) = (taken.time_at(step), self.end());
        let mut past: Vec<OutputTime> =
            taken.output_times.iter().copied().take_while(|output| output.step <= step).collect();
        if step == taken.steps() {
            // The old end keeps only what the new case asks of that time.
            past.pop();
            past.extend(self.output_at(reached).map(|output| OutputTime { time: reached, step, ..output }));
        }
        let future = || {
            self.output_times
                .iter()
                .filter(|output| output.time > reached + self.round_off())
                .map(|output| (output.time, output.keeps))
        };
        let straight = Self::after(past.clone(), end, max_dt, longest, future());
        if step <= straight.steps() && (straight.time_at(step) - reached).abs() <= self.round_off() {
            return straight;
        }
        past.push(OutputTime { time: reached, step, keeps: Outputs::default() });
        Self::after(past, end, max_dt, longest, future())
    }

    /// The part of the schedule up to a step, which is then the end.
    pub fn until(&self, step: u64) -> Self {
        let earlier = self.output_times.iter().copied().take_while(|output| output.step < step);
        let output_times =
            earlier.chain([OutputTime { time: self.time_at(step), step, keeps: Outputs::ALL }]).collect();
        Self { dt: self.dt, ..Self::through(output_times, self.max_dt) }
    }

    /// The output that is due at `time`, to within round-off.
    pub fn output_at(&self, time: f64) -> Option<OutputTime> {
        let slack = self.round_off();
        let next = self.output_times.get(self.output_times.partition_point(|output| output.time < time - slack));
        next.copied().filter(|output| output.time <= time + slack)
    }

    /// The number of output times up to and including a step, which is the index of the next one.
    pub fn outputs_passed(&self, step: u64) -> usize {
        self.output_times.partition_point(|output| output.step <= step)
    }

    pub fn last(&self) -> OutputTime {
        self.output_times[self.output_times.len() - 1]
    }

    fn round_off(&self) -> f64 {
        ROUND_OFF * self.times().size()
    }

    /// The span from the start to the end.
    pub fn times(&self) -> Span {
        Span { low: self.output_times[0].time, high: self.end() }
    }

    /// The output time at a step or, between two, one that keeps nothing.
    pub fn output_at_step(&self, step: u64) -> OutputTime {
        let last = self.output_times[self.outputs_passed(step) - 1];
        if last.step == step { last } else { OutputTime { time: self.time_at(step), step, keeps: Outputs::default() } }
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

    /// The step size that leads to an output time, which must not be the first.
    pub fn dt_before(&self, output: usize) -> f64 {
        let (from, to) = (self.output_times[output - 1], self.output_times[output]);
        (to.time - from.time) / (to.step - from.step) as f64
    }

    /// The largest step.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// The clock after so many steps.
    pub fn clock(&self, step: u64) -> Clock {
        let next = self.output_times.partition_point(|output| output.step < step).clamp(1, self.output_times.len() - 1);
        let (from, to, dt) = (self.output_times[next - 1], self.output_times[next], self.dt_before(next));
        Clock { time: if step == to.step { to.time } else { from.time + (step - from.step) as f64 * dt }, step, dt }
    }

    pub fn time_at(&self, step: u64) -> f64 {
        self.clock(step).time
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANY_STEP: LongestStep<'static> = &|_, _| f64::INFINITY;

    fn from_zero(end: f64, dt: f64, requests: impl IntoIterator<Item = (f64, Outputs)>) -> Schedule {
        Schedule::new(Span { low: 0.0, high: end }, dt, ANY_STEP, requests)
    }

    #[test]
    fn round_off_adds_neither_steps_nor_stops() {
        let history = Outputs { history: true, ..Outputs::default() };
        let times = (0..=10).map(|i| 0.01 * f64::from(i)).chain([0.07, 0.3]);
        let schedule = from_zero(0.1, 2e-5, times.map(|time| (time, history)));
        assert_eq!((schedule.output_times.len(), schedule.steps(), schedule.end()), (11, 5000, 0.1));
    }

    #[test]
    fn a_continued_run_lands_on_its_old_end_only_if_it_must() {
        let plain = |end: f64, dt: f64| from_zero(end, dt, []);
        assert_eq!(
            plain(2.0, 0.1).continuing(&plain(1.0, 0.1), 10, 0.1, ANY_STEP).output_times,
            plain(2.0, 0.1).output_times
        );
        let awkward = plain(2.0, 0.3).continuing(&plain(1.0, 0.3), 4, 0.3, ANY_STEP);
        assert_eq!(awkward.output_times[1], OutputTime { time: 1.0, step: 4, keeps: Outputs::default() });
        assert_eq!((awkward.steps(), awkward.end()), (8, 2.0));
    }

    #[test]
    fn an_awkward_time_is_hit_with_shorter_steps() {
        let schedule = from_zero(1.0, 0.1, [(0.25, Outputs { snapshot: true, ..Outputs::default() })]);
        assert_eq!((schedule.output_times[1].step, schedule.steps(), schedule.time_at(3)), (3, 11, 0.25));
        assert!(schedule.dt() <= 0.1 && !schedule.output_times[1].keeps.spectrum);
    }
}
