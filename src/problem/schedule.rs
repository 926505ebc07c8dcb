//! The times at which a run stops to be looked at, and the equal steps between them.

/// Times closer than this share of the run are one time, and a stretch this much too long takes no extra step.
const ROUND_OFF: f64 = 1e-12;

/// What is kept at a stop.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Wanted {
    pub history: bool,
    pub spectrum: bool,
    /// The state of run 0.
    pub snapshot: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop {
    pub time: f64,
    /// Since the start.
    pub step: u64,
    pub wanted: Wanted,
}

#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// From t = 0 to the end, so there are two or more.
    pub stops: Vec<Stop>,
}

impl Schedule {
    /// Between stops, the fewest equal steps that do not exceed `max_dt`. Times beyond the end are left out.
    pub fn new(end: f64, max_dt: f64, requests: impl IntoIterator<Item = (f64, Wanted)>) -> Self {
        let always = Wanted { history: true, spectrum: true, snapshot: false };
        let snapped =
            |(time, wanted): (f64, Wanted)| (if (time - end).abs() <= ROUND_OFF * end { end } else { time }, wanted);
        let mut times: Vec<(f64, Wanted)> =
            requests.into_iter().map(snapped).filter(|request| request.0 <= end).collect();
        times.push((end, Wanted { snapshot: true, ..always }));
        times.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut stops = Vec::new();
        let mut last = Stop { time: 0.0, step: 0, wanted: always };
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
        Self { stops }
    }

    fn last(&self) -> Stop {
        self.stops[self.stops.len() - 1]
    }

    pub fn end(&self) -> f64 {
        self.last().time
    }

    pub fn steps(&self) -> u64 {
        self.last().step
    }

    /// The step on the way to a stop, which must not be the first.
    pub fn dt_before(&self, stop: usize) -> f64 {
        let (from, to) = (self.stops[stop - 1], self.stops[stop]);
        (to.time - from.time) / (to.step - from.step) as f64
    }

    /// The largest step.
    pub fn dt(&self) -> f64 {
        (1..self.stops.len()).map(|stop| self.dt_before(stop)).fold(0.0, f64::max)
    }

    /// The time after so many steps.
    pub fn time_at(&self, step: u64) -> f64 {
        let next = self.stops.partition_point(|stop| stop.step < step).clamp(1, self.stops.len() - 1);
        self.stops[next - 1].time + (step - self.stops[next - 1].step) as f64 * self.dt_before(next)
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
    fn an_awkward_time_is_hit_with_shorter_steps() {
        let schedule = Schedule::new(1.0, 0.1, [(0.25, Wanted { snapshot: true, ..Wanted::default() })]);
        assert_eq!((schedule.stops[1].step, schedule.steps(), schedule.time_at(3)), (3, 11, 0.25));
        assert!(schedule.dt() <= 0.1 && !schedule.stops[1].wanted.spectrum);
    }
}
