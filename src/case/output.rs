//! Reads the spectrum's windows from `[output]`, and checks the names that a case gives its outputs.

use super::reader::Reader;
use super::table::Table;
use crate::measure::{Layout, Windows};
use gjfr_core::error::Result;
use gjfr_core::problem::Problem;
use itertools::Itertools;

/// Refuses names of boundaries, probes or tracers that would give two columns of the history the same name.
pub(super) fn check_output_names(reader: &Reader<'_>, problem: &Problem, layout: &Layout) -> Result<()> {
    let (output, tracers) = (reader.table("output"), problem.as_gas().map_or(&[][..], |gas| &gas.tracers));
    if let Some(name) = layout.history_columns().into_iter().duplicates().next() {
        let what = if tracers.is_empty() { "a boundary or a probe" } else { "a boundary, a probe or a tracer" };
        return Err(output.error(format!("two columns of the history would be called `{name}`; rename {what}")));
    }
    Ok(())
}

pub(super) fn read_windows(table: Table<'_>, problem: &Problem, modes: usize) -> Result<Windows> {
    let none = Windows { plateau: None, smoothing: 1 };
    if modes == 0 {
        return match ["spectra", "plateau", "smoothing"].into_iter().find_map(|key| table.peek(key)) {
            Some(field) => {
                Err(field.refuse("is for spectra, which need a periodic mesh, and for a gas a box; remove it"))
            }
            None => Ok(none),
        };
    }
    let Problem::Scalar(problem) = problem else { return Ok(none) };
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
