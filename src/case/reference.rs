//! Reads `[reference]`: somebody else's curves for columns of the history.

use super::columns::{Columns, TIME_NAMES};
use super::data_file::{disorder, read_data};
use super::field::Field;
use super::table::Table;
use crate::measure::{Layout, Reference};
use gjfr_core::error::Result;
use itertools::Itertools;

/// The columns of a history that may have a reference curve.
const COMPARABLE: [&str; 6] = ["mean", "energy", "kinetic_energy", "enstrophy", "dissipation", "viscous_dissipation"];

/// What a column that counts rows may be called. pandas leaves its own without a name.
const COUNTERS: [&str; 11] =
    ["step", "steps", "timestep", "time_step", "iter", "iteration", "it", "n", "i", "index", ""];

/// Each key names a column of the file, by number or by header. With no keys, the header's own names are matched.
pub(super) fn read_references(table: Table<'_>, layout: &Layout) -> Result<Vec<Reference>> {
    if !["file", "t"].iter().chain(&COMPARABLE).any(|key| table.has(key)) {
        return Ok(Vec::new());
    }
    let (file, time) = (table.required("file", "\"dns.dat\"")?, table.optional("t"));
    let ours = COMPARABLE.into_iter().filter(|name| layout.history_columns().contains(name)).collect_vec();
    let named = ours.iter().filter_map(|&name| Some((name, table.optional(name)?))).collect_vec();
    read_data(&file, |columns, warnings| {
        let mut wanted: Vec<(&'static str, usize)> =
            named.iter().map(|(name, field)| Ok::<_, String>((*name, position(columns, field)?))).try_collect()?;
        if wanted.is_empty() {
            wanted = ours
                .iter()
                .filter_map(|&name| Some((name, columns.position(&[name, &format!("{name}_rate")])?)))
                .collect();
        }
        if wanted.is_empty() {
            let why = columns.why_unnamed().unwrap_or(format!("no column is called {}", ours.join(" or ")));
            return Err(format!("{why}; say which is which, as in {} = 2", ours[0]));
        }
        let time = match &time {
            Some(field) => position(columns, field)?,
            None => time_column(columns).inspect(|&column| table.record("t", (column as i64 + 1).into()))?,
        };
        if let Some(other) = columns.position(&TIME_NAMES).filter(|&other| other != time) {
            let (time, name) = (time + 1, columns.name(other).unwrap_or_default());
            warnings.push(format!(
                "reference.t takes column {time} for the time, although column {} is called `{name}`",
                other + 1
            ));
        }
        if let Some((name, _)) = wanted.iter().find(|wanted| wanted.1 == time) {
            return Err(format!(
                "column {} is both the time and `{name}`; say which is the time, as in t = 2",
                time + 1
            ));
        }
        warnings.extend(disorder(columns, time, "t"));
        let reference = |(column, index)| Ok(Reference { column, curve: columns.curve([time, index])?.into() });
        wanted.into_iter().map(reference).collect()
    })
}

/// The column that is called so or, failing that, the first.
fn time_column(columns: &Columns) -> Result<usize, String> {
    let advice = "say which column is the time, as in t = 2";
    match (columns.mentioned(&TIME_NAMES), columns.why_unnamed(), columns.name(0)) {
        (Some(column), None, _) | (Some(column @ 0), ..) => Ok(column),
        (Some(_), Some(why), _) => Err(format!("{why}; {advice}")),
        (None, _, Some(name)) if COUNTERS.contains(&name.to_lowercase().as_str()) => {
            Err(format!("no column is called t or time, and the first, `{name}`, counts rows; {advice}"))
        }
        (None, ..) => Ok(0),
    }
}

/// The column that a key names, by its number or by its header.
pub(super) fn position(columns: &Columns, field: &Field<'_>) -> Result<usize, String> {
    let (key, width) = (field.key, columns.width());
    match (field.count(1..=width as u64), field.value.as_str()) {
        (Ok(number), _) => Ok(number as usize - 1),
        (_, Some(name)) => columns.named(name),
        _ => Err(format!("there are {width} columns, so `{key}` must be from 1 to {width}, or a name")),
    }
}
