//! The differences between two cases, in words.

use crate::case::Case;
use crate::measure::Role;
use itertools::Itertools;
use std::collections::BTreeMap;
use toml::{Table, Value};

fn flatten(table: &Table) -> BTreeMap<String, &Value> {
    let entries = table.iter().flat_map(|(name, value)| match value {
        Value::Table(inner) => inner.iter().map(|(key, value)| (format!("{name}.{key}"), value)).collect(),
        _ => vec![(name.clone(), value)],
    });
    entries.collect()
}

/// 240 and 240.0 are one value, as are "2*pi" and "2 * pi".
pub(super) fn is_same(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (Value::Integer(one), Value::Integer(other)) => one == other,
        (Value::Array(one), Value::Array(other)) => {
            one.len() == other.len() && one.iter().zip(other).all(|(a, b)| is_same(a, b))
        }
        (Value::Table(one), Value::Table(other)) => {
            one.len() == other.len() && one.iter().all(|(key, a)| other.get(key).is_some_and(|b| is_same(a, b)))
        }
        _ => one == other || crate::case::number(one).is_some_and(|number| Some(number) == crate::case::number(other)),
    }
}

/// A key with its two values as TOML, where it is set.
pub(super) struct ChangedKey {
    pub key: String,
    pub before: Option<String>,
    pub after: Option<String>,
}

impl std::fmt::Display for ChangedKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [there, here] =
            [&self.before, &self.after].map(|value| value.as_deref().unwrap_or("not set").chars().take(80).join(""));
        match (self.key.as_str(), self.before.is_some() && self.after.is_some()) {
            ("mesh.file", true) => write!(f, "the mesh in mesh.file has changed since"),
            ("initial.from", true) => write!(f, "the state in initial.from has changed since"),
            (key, _) => write!(f, "{key} is {there} there and {here} here"),
        }
    }
}

/// The keys that differ. Those that start with one of `free` are left out.
pub(super) fn changed_keys(saved: &Table, given: &Table, free: &[&str]) -> Vec<ChangedKey> {
    let (there, here) = (flatten(saved), flatten(given));
    let differs = |key: &&String| {
        !free.iter().any(|free| key.starts_with(free))
            && !there.get(*key).zip(here.get(*key)).is_some_and(|(a, b)| is_same(a, b))
    };
    let changed = |key: &String| {
        let [before, after] = [&there, &here].map(|values| values.get(key).map(ToString::to_string));
        ChangedKey { key: key.clone(), before, after }
    };
    there.keys().chain(here.keys()).unique().filter(differs).map(changed).collect()
}

/// Those keys in words.
pub(super) fn differing_keys(saved: &Table, given: &Table, free: &[&str]) -> Vec<String> {
    changed_keys(saved, given, free).iter().map(ToString::to_string).collect()
}

/// The keys that differ, and the differences of order that would change the results.
pub(super) fn differences(saved: &Case, given: &Case, free: &[&str]) -> Vec<String> {
    let mut found = differing_keys(&saved.resolved, &given.resolved, free);
    let [one, other] = [saved, given].map(|case| case.sweep.as_ref().map(|sweep_points| sweep_points.columns(&[])));
    found.extend((found.is_empty() && one != other).then(|| "the swept keys are in another order".into()));
    let [one, other] = [saved, given].map(|case| case.points[0].experiment.layout.columns(|role| role == Role::Signal));
    let may_differ = free.contains(&"output.probes");
    found.extend((found.is_empty() && one != other && !may_differ).then(|| "the probes are in another order".into()));
    found
}
