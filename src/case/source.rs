//! Reads `[source]`, which a gas may have.

use super::axes::{POSITION, VELOCITY, on_axes, refuse_missing_axes};
use super::boundary::formulas;
use super::table::Table;
use gjfr_core::error::{Invalid, Result};
use gjfr_core::mesh::place_in_words;
use gjfr_core::problem::{Expression, Formulas, Gas, USE_IF};
use gjfr_core::text::brief;
use itertools::Itertools;

/// The number of u among a source's variables, which are x, y, z, t, ρ, u, v, w and p.
const FIRST_VELOCITY: usize = 5;

const MOMENTUM: [&str; 3] = ["momentum_x", "momentum_y", "momentum_z"];

fn source_keys(dimensions: usize) -> Vec<&'static str> {
    [&["mass"], &MOMENTUM[..dimensions], &["energy"]].concat()
}

/// v · f − ½|v|² m, the kinetic energy that a force f and a source of mass m give the gas. With this as the source of total
/// energy, they leave the pressure as it is.
fn kinetic_energy_rate(mass: &Expression, forces: &[Expression]) -> Expression {
    let along = |(axis, force): (usize, &Expression)| {
        let velocity = Expression::variable(FIRST_VELOCITY + axis);
        let dilution = (!mass.is_zero()).then(|| mass.clone().product(&velocity).times(-0.5));
        let parts = (!force.is_zero()).then(|| force.clone()).into_iter().chain(dilution);
        Some(parts.reduce(|sum, part| sum.plus(&part))?.product(&velocity))
    };
    forces.iter().enumerate().filter_map(along).reduce(|sum, part| sum.plus(&part)).unwrap_or(Expression::constant(0.0))
}

pub(super) fn read_source(table: Table<'_>, dimensions: usize) -> Result<Option<Formulas>> {
    refuse_missing_axes(table, MOMENTUM, dimensions)?;
    if !source_keys(dimensions).iter().any(|key| table.has(key)) {
        return Ok(None);
    }
    let variables =
        [&on_axes(POSITION, dimensions)[..], &["t", "rho"], &on_axes(VELOCITY, dimensions), &["p"]].concat();
    let keys = source_keys(dimensions).into_iter().filter(|&key| key != "energy" || table.has(key));
    let mut terms: Vec<Expression> = keys.map(|key| table.or(key, 0).expression(&variables)).try_collect()?;
    let is_hidden = |&(index, name): &(usize, &&str)| {
        terms.iter().any(|term| term.uses(index)) && table.reader.constants.iter().any(|constant| constant.0 == **name)
    };
    if let Some((_, name)) = variables.iter().enumerate().find(is_hidden) {
        return Err(
            table.error(format!("`{name}` in [source] may mean the flow's or the constant; rename the constant"))
        );
    }
    if !table.has("energy") {
        terms.push(kinetic_energy_rate(&terms[0], &terms[1..]));
    }
    if terms.iter().all(Expression::is_zero) { Ok(None) } else { formulas(table, &terms).map(Some) }
}

pub(super) fn check_source(table: Table<'_>, gas: &Gas, end: f64) -> Result<()> {
    let Some((time, (variable, position))) =
        [gas.start, end].into_iter().find_map(|time| Some((time, gas.undefined_source(time)?)))
    else {
        return Ok(());
    };
    let reason =
        format!("is not finite at {}, t = {}; {USE_IF}", place_in_words(&position[..gas.dimensions()]), brief(time));
    Err(table.invalid(Invalid::new(source_keys(gas.dimensions())[variable], reason)))
}
