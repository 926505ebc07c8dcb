//! Reads the tables `[tracers.NAME]` of a gas.

use super::axes::{POSITION, on_axes};
use super::field::Field;
use super::reader::Reader;
use super::schema::{BOUNDARY, TRACER, keys_of};
use super::table::Table;
use gjfr_core::error::{Invalid, Result};
use gjfr_core::mesh::place_in_words;
use gjfr_core::problem::{FINITE_VALUES, Gas, NON_NEGATIVE_VALUES, Span, Tracer, USE_IF};
use gjfr_core::text::brief;
use itertools::Itertools;

/// The columns of tables and the arrays of ParaView files, other than the primitive variables, which are keys of a boundary.
const OUTPUTS: [&str; 21] = [
    "x",
    "y",
    "z",
    "t",
    "density",
    "velocity",
    "pressure",
    "vorticity",
    "mach",
    "q_criterion",
    "blending",
    "reynolds_stress",
    "element",
    "exact",
    "adaptive_weight",
    "points",
    "connectivity",
    "offsets",
    "types",
    "TimeValue",
    "SolutionPoints",
];

/// The tracers' tables in the order of their names, so that a saved state does not depend on their order in the case.
fn tables<'a>(reader: &'a Reader<'a>) -> impl Iterator<Item = Table<'a>> {
    reader.document.named_tables(TRACER).into_iter().sorted().map(|name| reader.table(name))
}

/// The tracers of a gas. Their bounds are found later, by [`find_tracer_bounds`].
pub(super) fn read_tracers<'a>(reader: &'a Reader<'a>, dimensions: usize) -> Result<Vec<Tracer>> {
    let read = |table: Table<'_>| {
        let name = &table.name[TRACER.len()..];
        if !name.starts_with(|c: char| c.is_ascii_alphabetic())
            || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        {
            return Err(table.error(format!(
                "`{name}` cannot name a tracer; use letters, digits and `_`, and start with a letter"
            )));
        }
        if keys_of(BOUNDARY).contains(&name)
            || OUTPUTS.contains(&name)
            || name.ends_with("_rms")
            || name.ends_with("_mean")
        {
            return Err(table.error(format!("`{name}` already names a key or an output; give the tracer another name")));
        }
        Ok(Tracer {
            name: name.into(),
            initial: table.or("initial", 0).expression(&on_axes(POSITION, dimensions))?,
            diffusivity: table.or("diffusivity", 0).real_in(NON_NEGATIVE_VALUES)?,
            bounds: Span::default(),
        })
    };
    tables(reader).map(read).collect()
}

/// Checks each tracer's initial values, and finds their range together with that on the boundaries at these `times`.
pub(super) fn find_tracer_bounds<'a>(reader: &'a Reader<'a>, gas: &mut Gas, times: &[f64]) -> Result<()> {
    for (index, table) in tables(reader).enumerate() {
        if let Some((position, value)) = gas.find_initial_tracer(index, |value| !FINITE_VALUES.contains(&value)) {
            let (value, place) = (brief(value), place_in_words(&position[..gas.dimensions()]));
            let reason = format!("is {value} at {place}; it must be finite, and within ±1e50; {USE_IF}");
            return Err(table.invalid(Invalid::new("initial", reason)));
        }
        gas.tracers[index].bounds = gas.tracer_bounds(index, times);
    }
    Ok(())
}

/// Refuses tracers in a case whose `kind` of equation has no gas to carry them.
pub(super) fn refuse_tracers<'a>(reader: &'a Reader<'a>, kind: &Field<'_>) -> Result<()> {
    tables(reader).next().map_or(Ok(()), |table| {
        Err(table.error(format!(
            "[{}] needs a gas to carry it, and kind = {} has none; remove it, or take \"euler\" or \"navier-stokes\"",
            table.name, kind.value
        )))
    })
}
