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

/// The keys that differ, in words. Keys that start with one of `free` are left out.
pub(super) fn differing_keys(saved: &Table, given: &Table, free: &[&str]) -> Vec<String> {
    let (there, here) = (flatten(saved), flatten(given));
    let shown = |value: Option<&&Value>| {
        value.map_or("not set".into(), |value| value.to_string().chars().take(80).collect::<String>())
    };
    let differs = |key: &&String| {
        !free.iter().any(|free| key.starts_with(free))
            && !there.get(*key).zip(here.get(*key)).is_some_and(|(a, b)| is_same(a, b))
    };
    let keys = there.keys().chain(here.keys()).unique().filter(differs);
    keys.map(|key| match (key.as_str(), there.get(key).and(here.get(key))) {
        ("mesh.file", Some(_)) => "the mesh in mesh.file has changed since".into(),
        ("initial.from", Some(_)) => "the state in initial.from has changed since".into(),
        _ => format!("{key} is {} there and {} here", shown(there.get(key)), shown(here.get(key))),
    })
    .collect_vec()
}

/// The keys that differ, and the differences of order that would change the results.
pub(super) fn differences(saved: &Case, given: &Case, free: &[&str]) -> Vec<String> {
    let mut found = differing_keys(&saved.resolved, &given.resolved, free);
    let [one, other] = [saved, given].map(|case| case.sweep.as_ref().map(|sweep_points| sweep_points.columns(&[])));
    found.extend((found.is_empty() && one != other).then(|| "the swept keys are in another order".into()));
    let [one, other] = [saved, given].map(|case| case.points[0].experiment.layout.columns(|role| role == Role::Signal));
    found.extend((found.is_empty() && one != other).then(|| "the probes are in another order".into()));
    found
}
