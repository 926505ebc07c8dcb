//! Reads what is done with a run's measurements: the spectrum's windows in `[output]`, and `[reference]`.

use super::attachment::read_data;
use super::columns::Columns;
use super::field::Field;
use super::reader::Table;
use crate::error::Result;
use crate::measure::{Layout, Reference, Windows};
use crate::problem::Problem;
use crate::text::suggest;

/// The columns of a history that may have a reference curve.
const COMPARABLE: [&str; 6] = ["mean", "energy", "kinetic_energy", "enstrophy", "dissipation", "viscous_dissipation"];

pub(super) fn read_windows(table: Table<'_>, problem: &Problem, modes: usize) -> Result<Windows> {
    let none = Windows { plateau: None, smoothing: 1 };
    let Problem::Scalar(problem) = problem else { return Ok(none) };
    if modes == 0 {
        return match ["spectra", "plateau", "smoothing"].into_iter().find_map(|key| table.peek(key)) {
            Some(field) => Err(field.refuse("is for spectra, which need a periodic mesh; remove it")),
            None => Ok(none),
        };
    }
    let default = Windows::plateau_for(problem, modes).map(|pair| table.or("plateau", pair.map(|k| k as i64).to_vec()));
    let mut plateau = None;
    if let Some(field) = default.or_else(|| table.optional("plateau")) {
        let [start, end] = field.pair("a pair of wavenumbers such as [40, 90]")?;
        let last = (modes - 1) as u64;
        let start = start.count(1..=last)?;
        plateau = Some([start, end.count(start..=last)?].map(|k| k as usize));
    }
    let field = table.or("smoothing", Windows::smoothing_for(plateau) as i64);
    let smoothing = field.count(1..=1001)? as usize;
    if smoothing.is_multiple_of(2) {
        return Err(field.refuse(format!("must be odd, such as {}", smoothing + 1)));
    }
    Ok(Windows { plateau, smoothing })
}

/// Each key names a column of the file, by number or by header. With no keys, the header's own names are matched.
pub(super) fn read_references(table: Table<'_>, layout: &Layout) -> Result<Vec<Reference>> {
    if !["file", "t"].iter().chain(&COMPARABLE).any(|key| table.has(key)) {
        return Ok(Vec::new());
    }
    let (file, time) = (table.required("file", "\"dns.dat\"")?, table.or("t", 1));
    let ours: Vec<&'static str> =
        COMPARABLE.into_iter().filter(|name| layout.history_columns().contains(name)).collect();
    let named: Vec<(&'static str, Field<'_>)> =
        ours.iter().filter_map(|&name| Some((name, table.optional(name)?))).collect();
    read_data(&file, |columns| {
        let mut wanted = named
            .iter()
            .map(|(name, field)| Ok((*name, position(columns, field)?)))
            .collect::<Result<Vec<_>, String>>()?;
        if wanted.is_empty() {
            wanted = ours.iter().filter_map(|&name| Some((name, columns.position(&[name])?))).collect();
        }
        if wanted.is_empty() {
            return Err(format!(
                "no column is called {}; say which is which, as in {} = 2",
                ours.join(" or "),
                ours[0]
            ));
        }
        wanted
            .into_iter()
            .map(|(column, index)| {
                Ok(Reference { column, curve: columns.curve([position(columns, &time)?, index])?.into() })
            })
            .collect()
    })
}

fn position(columns: &Columns, field: &Field<'_>) -> Result<usize, String> {
    let (key, width) = (field.key, columns.width());
    if let Ok(number) = field.count(1..=width as u64) {
        return Ok(number as usize - 1);
    }
    let name = field
        .value
        .as_str()
        .ok_or_else(|| format!("there are {width} columns, so `{key}` must be from 1 to {width}, or a name"))?;
    let names: Vec<&str> = columns.names.iter().map(String::as_str).collect();
    columns
        .position(&[&name.to_lowercase()])
        .ok_or_else(|| format!("no column is called `{name}`; {}", suggest(name, &names)))
}
