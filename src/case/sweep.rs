//! Reads `[sweep]`, which turns one document into many.

use super::document::{Document, Entry, Origin};
use super::field::Field;
use super::grid::{Grid, GridAxis};
use super::limits::MAX_SWEEP_POINTS;
use super::reader::Reader;
use super::schema;
use super::sweep_points::SweepPoints;
use gjfr_core::error::Result;
use gjfr_core::text::exact;
use toml::{Table, Value};

/// The points of the sweep, if there is one.
pub(super) fn read_sweep(reader: &Reader<'_>) -> Result<Option<SweepPoints>> {
    let table = reader.table("sweep");
    let entries = reader.document.entries.iter().filter(|entry| entry.table == "sweep" && entry.key != "mode");
    let axes: Vec<GridAxis> =
        entries.filter_map(|entry| table.optional(&entry.key)).map(|field| read_axis(&field)).collect::<Result<_>>()?;
    if axes.is_empty() {
        return table
            .peek("mode")
            .map_or(Ok(None), |mode| Err(mode.refuse("needs keys to sweep, as in scheme.alpha = [0, 0.1]")));
    }
    let (grid, mode) = (Grid { axes }, table.or("mode", "product"));
    let zipped = mode.position_in(&["product", "zip"])? == 1;
    let first = &grid.axes[0];
    if let Some(other) = grid.axes.iter().find(|axis| zipped && axis.values.len() != first.values.len()) {
        let [one, other] = [first, other].map(|axis| format!("`{}` has {}", axis.key, axis.values.len()));
        return Err(mode.refuse(format!("is \"zip\", which needs as many values of each key, but {one} and {other}")));
    }
    let count = if zipped { first.values.len() as f64 } else { grid.size() };
    if count > MAX_SWEEP_POINTS as f64 {
        return Err(table.error(format!(
            "the sweep has {} points, and the most is {MAX_SWEEP_POINTS}; give fewer values",
            exact(count)
        )));
    }
    let places = match zipped {
        true => (0..first.values.len()).map(|i| vec![Some(i); grid.axes.len()]).collect(),
        false => grid.indices().map(|indices| indices.into_iter().map(Some).collect()).collect(),
    };
    Ok(Some(SweepPoints { grid, places, zipped }))
}

fn read_axis(field: &Field<'_>) -> Result<GridAxis> {
    if field.key == "compute.backend" {
        return Err(field.refuse("cannot be swept, since a study runs on one back end; run it once on each"));
    }
    if !field.value.is_table() {
        let items = field.items("a list of values, or a range such as { from = 0, to = 1, count = 11 }")?;
        if items.is_empty() {
            return Err(field.refuse("needs at least one value"));
        }
        return Ok(GridAxis::list(field.key, items.into_iter().map(|item| item.value).collect()));
    }
    let [Some(from), Some(to), count, step, log] = field.members(["from", "to", "count", "step", "log"])? else {
        return Err(field.refuse("needs `from` and `to`, as in { from = 0, to = 1, count = 11 }"));
    };
    let (ends, log) = ([from.real()?, to.real()?], log.map_or(Ok(false), |log| log.flag())?);
    let count = match (count, step) {
        (Some(count), None) if count.real()? > MAX_SWEEP_POINTS as f64 => {
            let count = exact(count.real()?);
            return Err(
                field.refuse(format!("has a `count` of {count}, and the most is {MAX_SWEEP_POINTS}; give fewer"))
            );
        }
        (Some(count), None) => Field { key: "count", ..count }.count(2..=MAX_SWEEP_POINTS as u64)? as usize,
        (None, Some(step)) if !log => {
            let steps = ((ends[1] - ends[0]) / step.real()?).abs();
            if (steps - steps.round()).abs() > 1e-9 * steps || steps >= MAX_SWEEP_POINTS as f64 {
                return Err(field.refuse(format!(
                    "needs a `step` that divides the range into fewer than {MAX_SWEEP_POINTS} equal parts"
                )));
            }
            steps.round() as usize + 1
        }
        _ => return Err(field.refuse("needs either `count` or, in a range that is not logarithmic, `step`")),
    };
    GridAxis::range(field.key, ends, count, log).map_err(|reason| field.refuse(reason))
}

/// The document of the case at one point of the sweep.
pub(super) fn document_at(document: &Document, sweep_points: &SweepPoints, point: usize) -> Result<Document> {
    let mut at_point = document.clone();
    at_point.entries.retain(|entry| entry.table != "sweep");
    for (axis, GridAxis { key, .. }) in sweep_points.grid.axes.iter().enumerate() {
        let origin =
            Origin::Sweep(Box::new(document.find("sweep", key).map_or(Origin::Nowhere, |entry| entry.origin.clone())));
        sweep_points.value(point, axis).map(|value| at_point.set(key, value.clone(), origin)).transpose()?;
    }
    Ok(at_point)
}

/// The stored form of a sweep: what was given, and those defaults that are the same at every point.
pub(super) fn resolved_sweep(
    document: &Document,
    sweep_points: &SweepPoints,
    points: &[&Table],
    mut sweep: Table,
) -> Table {
    // Swept files are named by their copies.
    for (axis, GridAxis { key, .. }) in sweep_points.grid.axes.iter().enumerate() {
        let ((table, name @ ("file" | "from")), Some(Value::Array(files))) =
            (schema::split_path(key), sweep.get_mut(key))
        else {
            continue;
        };
        for (place, point) in sweep_points.places.iter().zip(points) {
            if let Some((index, copy)) = place[axis].zip(point.get(table).and_then(|table| table.get(name))) {
                files[index] = copy.clone();
            }
        }
    }
    let is_swept = |table: &str, key: &str| {
        let mut swept =
            document.entries.iter().filter(|entry| entry.table == "sweep").map(|entry| schema::split_path(&entry.key));
        swept.any(|swept| swept.0 == table && (swept.1 == key || schema::are_alternatives(swept.1, key)))
    };
    let mut resolved = Table::new();
    for (name, contents) in points.iter().copied().flatten() {
        let Value::Table(contents) = contents else {
            resolved.insert(name.clone(), contents.clone());
            continue;
        };
        let is_new =
            |key: &str| !is_swept(name, key) && resolved.get(name).is_none_or(|table| table.get(key).is_none());
        let is_common = |key: &str| {
            points.iter().all(|point| point.get(name).and_then(|table| table.get(key)) == contents.get(key))
        };
        let kept: Table = contents
            .clone()
            .into_iter()
            .filter(|(key, _)| is_new(key) && (document.find(name, key).is_some() || is_common(key)))
            .collect();
        if let (false, Value::Table(table)) =
            (kept.is_empty(), resolved.entry(name).or_insert_with(|| Table::new().into()))
        {
            table.extend(kept);
        }
    }
    resolved.retain(|_, value| value.as_table().is_none_or(|table| !table.is_empty()));
    resolved.insert("sweep".into(), sweep.into());
    resolved
}

/// The keys that no point has any use for.
pub(super) fn unused_everywhere<'a>(document: &'a Document, points: &[&Table]) -> impl Iterator<Item = &'a Entry> {
    document.entries.iter().filter(|entry| {
        let (table, key) =
            if entry.table == "sweep" { schema::split_path(&entry.key) } else { (&*entry.table, &*entry.key) };
        let key = schema::split_member(table, key).map_or(key, |parts| parts.0);
        let stands_for = |used: &String| used == key || schema::are_alternatives(used, key);
        !table.is_empty()
            && !points.iter().any(|point| {
                point.get(table).and_then(Value::as_table).is_some_and(|table| table.keys().any(stands_for))
            })
    })
}
