//! Decides whether a case may carry on from a saved one, and lays out its steps from there.

use super::compare::{differences, is_same};
use super::earlier_method::changed_defaults;
use super::steering::{METHOD_KEYS, MONITOR_KEYS, STEP_KEYS, Steering, TIME_KEYS, steerable_keys};
use crate::case::{Case, Point, Saved};
use crate::study::{Experiment, Reached, Shard};
use gjfr_core::problem::{OutputTime, Outputs, Probe, Schedule, TICKS};
use gjfr_core::text::{brief, exact, significant};
use itertools::Itertools;

/// The keys of the output times, in the order of [`Outputs::flags`].
const OUTPUTS: [&str; 3] = ["history", "spectra", "snapshots"];

/// The keys whose values in the saved case are defaults that have changed since.
fn outdated_keys(saved: &Saved, given: &Case) -> Vec<String> {
    if saved.has_earlier_method { changed_defaults(&saved.asked.resolved, given) } else { Vec::new() }
}

/// The differences that rule out resuming, however far the runs have come.
pub(super) fn obstacles(saved: &Saved, given: &Case, shard: Shard) -> Vec<String> {
    let defaults = outdated_keys(saved, given);
    let mut found = differences(
        &saved.asked,
        given,
        &steerable_keys().map(|key| -> &str { key }).chain(defaults.iter().map(String::as_str)).collect_vec(),
    );
    let [before, now] = [&saved.asked, given].map(|case| case.points[0].experiment.runs);
    found.extend(
        (now < before).then(|| format!("ensemble.runs is {before} there and {now} here, and can only be raised")),
    );
    found.extend((saved.shard != shard).then(|| format!("the shard is {} there and {shard} here", saved.shard)));
    if found.is_empty() {
        found.extend(saved.asked.points.iter().zip(&given.points).find_map(|(before, now)| other_times(before, now)));
    }
    found
}

fn other_times(before: &Point, now: &Point) -> Option<String> {
    let [old, new] = [before, now].map(|point| &point.experiment.schedule);
    if new.times().low != old.times().low {
        return Some(format!("time.start is {} there and {} here", exact(old.times().low), exact(new.times().low)));
    }
    (new.end() < old.end() * (1.0 - 1e-12)).then(|| {
        format!("time.end is {} there and {} here, and can only be raised", exact(old.end()), exact(new.end()))
    })
}

fn is_alike(before: &Point, now: &Point, table: &str, key: &str) -> bool {
    match [before, now].map(|point| point.setting(table, key)) {
        [Some(one), Some(other)] => is_same(one, other),
        [one, other] => one == other,
    }
}

/// One point of a case that is resumed.
struct Resumption<'a> {
    /// The saved point as its text gives it, and with the steps that it has taken.
    asked: &'a Point,
    taken: &'a Experiment,
    now: &'a Point,
    reached: Reached,
    steering: Steering,
    has_earlier_method: bool,
}

/// Each point of `given` with the steps that continue the saved ones, or why there are none.
pub(super) fn continued(saved: &Saved, given: &Case, reached: &[Reached]) -> Result<Vec<Experiment>, String> {
    let (outdated, has_own_step) =
        (outdated_keys(saved, given), ["dt", "steps"].iter().any(|key| given.gives("time", key)));
    let of_point = |(asked, taken, now, &reached): (&Point, &Experiment, &Point, &Reached)| {
        let steering = Steering::new(asked, now, &outdated);
        let mut own = Resumption { asked, taken, now, reached, steering, has_earlier_method: saved.has_earlier_method };
        own.judge_step(has_own_step)?;
        own.check_effect(given.sweep.is_some())?;
        Ok(own.experiment())
    };
    let points = itertools::izip!(&saved.asked.points, &saved.case.points, &given.points, reached);
    points.map(|(asked, taken, now, reached)| of_point((asked, &taken.experiment, now, reached))).try_collect()
}

impl Resumption<'_> {
    fn is_longer(&self) -> bool {
        self.now.experiment.schedule.end() > self.taken.schedule.end() * (1.0 + 1e-12)
    }

    /// The first key of the method that has changed, in words.
    fn other_method(&self) -> Option<String> {
        self.steering.find(&METHOD_KEYS).or_else(|| self.steering.find(&STEP_KEYS)).map(ToString::to_string)
    }

    /// Forgets the keys of the step if they give the saved one. Refuses another step that nobody has asked for.
    fn judge_step(&mut self, has_own_step: bool) -> Result<(), String> {
        let [old, new] = [self.asked, self.now].map(|point| &point.experiment);
        // A step that follows from the data changes with the end where the boundary values do. The saved one is kept.
        // It may also change with the release's method.
        let follows_data = !has_own_step
            && (self.is_longer() || self.has_earlier_method)
            && self.steering.find(&METHOD_KEYS).is_none()
            && self.steering.find(&["time.cfl", "time.safety"]).is_none();
        if follows_data || (old.safety == new.safety && (new.schedule.max_dt / old.schedule.max_dt - 1.0).abs() < 1e-9)
        {
            self.steering.forget(&STEP_KEYS);
        } else if self.other_method().is_none() {
            let [there, here] = [old, new].map(|own| significant(own.schedule.max_dt, 12));
            let steps = significant(new.schedule.times().width() / old.schedule.max_dt, 12);
            let steps =
                self.now.setting("time", "steps").map(|_| format!(", or time.steps = {steps}")).unwrap_or_default();
            return Err(format!(
                "time.dt is {there} there and {here} here; to keep the step, set time.dt = {there}{steps}"
            ));
        }
        Ok(())
    }

    /// Refuses changes that could not take effect as the case says.
    fn check_effect(&self, is_sweep: bool) -> Result<(), String> {
        let is_over =
            self.reached.blow_up.is_none() && self.reached.place == self.taken.schedule.steps() && !self.is_longer();
        match self.other_method() {
            Some(key) if self.now.experiment.runs > 1 => {
                Err(format!("{key}, and all runs of an ensemble must take the same steps"))
            }
            Some(key) if is_over => {
                let what = if is_sweep { "some points have" } else { "the run has" };
                Err(format!("{key}, and {what} no steps left; to go on with it, raise time.end too"))
            }
            None if self.reached.blow_up.is_some() && !is_sweep => match self.steering.find(&MONITOR_KEYS) {
                Some(key) => Err(format!(
                    "{key}, and the run has blown up; it goes on only with another step, another flux or shock capturing"
                )),
                None => Ok(()),
            },
            _ if is_over => {
                self.check_monitors(true).and_then(|()| check_past(self.asked, &self.taken.schedule, self.now))
            }
            _ => self.check_monitors(false),
        }
    }

    /// Refuses changes that would discard statistics and put none in their place. If the run `is_over`, monitors can only be added.
    fn check_monitors(&self, is_over: bool) -> Result<(), String> {
        let [Some(old), Some(new)] =
            [self.taken, &self.now.experiment].map(|own| own.problem.as_gas().map(|gas| &gas.monitors))
        else {
            return Ok(());
        };
        let stays =
            |probe: &Probe| new.probes.iter().any(|own| own.name == probe.name && own.position == probe.position);
        let replaced = [
            ("output.average", old.average_from != new.average_from),
            ("output.forces", !old.forces.iter().all(|force| new.forces.contains(force))),
            ("output.moment_centre", !old.forces.is_empty() && old.moment_centre != new.moment_centre),
            ("output.probes", !old.probes.iter().all(stays)),
        ];
        let has_averages = old.average_from.is_some_and(|from| from < self.taken.schedule.time_at(self.reached.place));
        match replaced.into_iter().filter(|key| key.1).find_map(|key| self.steering.find(&[key.0])) {
            Some(key) if has_averages && new.average_from.is_none() => {
                Err(format!("{key}, which would discard the averages so far; give it again, as every --set must be"))
            }
            Some(key) if is_over => {
                Err(format!("{key}, and the run has no steps left; to go on with it, raise time.end too"))
            }
            _ => Ok(()),
        }
    }

    /// Whether the old case itself asked for a `kind` of [output](OUTPUTS) at its end, by a list or by a spacing, and those times now
    /// change. That output is then kept like those before it.
    fn asked_for_the_old_end(&self, kind: usize) -> bool {
        let (key, taken) = (OUTPUTS[kind], &self.taken.schedule);
        let times = self.asked.setting("output", key).filter(|_| !is_alike(self.asked, self.now, "output", key));
        if let Some((listed, end)) = times.and_then(toml::Value::as_array).zip(self.asked.setting("time", "end")) {
            return listed.iter().any(|time| is_same(time, end) || is_same(time, &taken.end().into()));
        }
        let Some(every) = times.and_then(|times| times.get("every")) else { return false };
        let mut earlier = taken.output_times.iter().rev().skip(1).filter(|output| output.keeps.flags()[kind]);
        let last = earlier.next().map_or(taken.times().low, |output| output.time);
        let spacing = every.as_float().or(every.as_integer().map(|every| every as f64));
        let spacing = spacing.or(earlier.next().map(|before| last - before.time));
        spacing.is_some_and(|spacing| ((taken.end() - last) / spacing - 1.0).abs() < 1e-6)
    }

    fn experiment(mut self) -> Experiment {
        let (taken, now, old, new) =
            (self.taken, &self.now.experiment, &self.taken.schedule, &self.now.experiment.schedule);
        let (has_other_method, longest) = (self.other_method().is_some(), &|from, to| now.longest_step(from, to));
        let is_unchanged = !has_other_method && !self.is_longer() && self.steering.find(&MONITOR_KEYS).is_none();
        let is_unchanged = is_unchanged && OUTPUTS.iter().all(|key| is_alike(self.asked, self.now, "output", key));
        // The present method may need shorter steps than an earlier one took.
        let is_shorter = self.has_earlier_method && new.max_dt < old.max_dt * (1.0 - 1e-9);
        let is_too_coarse = is_shorter || (self.has_earlier_method && now.is_shortened_by_forcing());
        let max_dt = if has_other_method || is_shorter { new.max_dt } else { old.max_dt };
        let stays_blown_up = self.reached.blow_up.filter(|_| !has_other_method);
        let place = stays_blown_up.unwrap_or(self.reached.place);
        let schedule = match place {
            _ if is_unchanged && (place == old.steps() || !is_too_coarse) => old.clone(),
            0 => new.clone(),
            _ if taken.safety.is_some() == now.safety.is_some() => new.continuing(old, place, max_dt, longest),
            _ => {
                let (past, place) = recounted(old, self.reached, now.safety.is_some());
                landing_on(new.continuing(&past, place, max_dt, longest), past.output_at_step(place))
            }
        };
        let is_at_old_end = place == old.steps() && taken.safety.is_some() == now.safety.is_some();
        let kept = [0, 1, 2].map(|kind| is_at_old_end && self.asked_for_the_old_end(kind));
        let schedule = if kept.contains(&true) { keeping(schedule, old.last(), kept) } else { schedule };
        if schedule.output_times == old.output_times {
            self.steering.forget(&TIME_KEYS);
        }
        let mut changes = taken.changes.clone();
        changes.extend(self.steering.changes_at(old.time_at(place)).filter(|_| stays_blown_up.is_none()));
        let (before, after) = (taken.layout.history_columns(), now.layout.history_columns());
        let retired =
            before.into_iter().filter(|column| place > 0 && !after.contains(column)).map(String::from).collect();
        let mut continued = now.as_saved(schedule, taken.problem.offset(), None).with_past(changes, retired);
        // Totals are carried over only if all stays as it is, and then so must their groups.
        continued.saved_groups = continued.takes_over(taken).then(|| taken.groups());
        continued
    }
}

/// The schedule of a run whose step is now to follow the flow, or no longer to, with its past counted `in_ticks` or in steps.
/// Also returns the place that the run has there.
fn recounted(taken: &Schedule, reached: Reached, in_ticks: bool) -> (Schedule, u64) {
    let mut outputs = taken.output_times[..taken.outputs_passed(reached.place - 1)].to_vec();
    outputs.push(taken.output_at_step(reached.place));
    // Each output time took a step at least, and the other steps are spread evenly.
    let spare = u128::from(reached.steps.saturating_sub(outputs.len() as u64 - 1));
    for (index, output) in (0..).zip(&mut outputs) {
        output.step = if in_ticks {
            output.step * TICKS
        } else {
            index + (spare * u128::from(output.step) / u128::from(reached.place)) as u64
        };
    }
    let place = outputs[outputs.len() - 1].step;
    outputs.extend((reached.place < taken.steps()).then(|| OutputTime { step: place + 1, ..taken.last() }));
    (Schedule::through(outputs, taken.max_dt), place)
}

/// The schedule with an output time at this place, which keeps nothing if it was none.
fn landing_on(schedule: Schedule, place: OutputTime) -> Schedule {
    let (mut outputs, next) = (schedule.output_times.clone(), schedule.outputs_passed(place.step));
    if outputs[next - 1].step < place.step {
        outputs.insert(next, OutputTime { keeps: Outputs::default(), ..place });
    }
    Schedule::through(outputs, schedule.max_dt)
}

/// The schedule with these kinds of output at a place, beside any that it has there.
fn keeping(schedule: Schedule, place: OutputTime, [history, spectrum, snapshot]: [bool; 3]) -> Schedule {
    let (index, max_dt) = (schedule.outputs_passed(place.step - 1), schedule.max_dt);
    let mut outputs = landing_on(schedule, place).output_times;
    outputs[index].keeps.history |= history;
    outputs[index].keeps.spectrum |= spectrum;
    outputs[index].keeps.snapshot |= snapshot;
    Schedule::through(outputs, max_dt)
}

/// A run that has no steps left can have no other output times than those that it has `taken`.
fn check_past(asked: &Point, taken: &Schedule, now: &Point) -> Result<(), String> {
    // The first time that one point asks for by a key of its own, and that the other schedule lacks.
    let missing = |point: &Point, other: &Schedule| {
        let schedule = &point.experiment.schedule;
        let is_lacking = |(output, kind): &(&OutputTime, usize)| {
            let is_asked = output.keeps.flags()[*kind] && point.setting("output", OUTPUTS[*kind]).is_some();
            let is_changed = !is_alike(asked, now, "output", OUTPUTS[*kind]);
            is_asked && is_changed && !other.output_at(output.time).is_some_and(|same| same.keeps.flags()[*kind])
        };
        let past = schedule.output_times.iter().filter(|output| output.step < schedule.steps());
        past.cartesian_product(0..OUTPUTS.len())
            .find(is_lacking)
            .map(|(output, kind)| (OUTPUTS[kind], exact(output.time)))
    };
    let rule = format!("the run has reached t = {}, and only output times after that may change", brief(taken.end()));
    match (missing(now, taken), missing(asked, &now.experiment.schedule)) {
        (Some((key, time)), _) => Err(format!("output.{key} has t = {time} here and not there; {rule}")),
        (_, Some((key, time))) => Err(format!("output.{key} has t = {time} there and not here; {rule}")),
        _ => Ok(()),
    }
}
