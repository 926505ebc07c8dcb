//! Reads the tables that define a problem.

use super::reader::{Reader, Table};
use super::scheme::{read_scheme, read_viscous_flux};
use crate::error::Result;
use crate::measure::Windows;
use crate::problem::{Initial, Mesh, Problem, Stability, Turbulence};
use crate::study::Experiment;
use crate::text::brief;

const MAX_ELEMENTS: u64 = 100_000_000;
const MAX_RUNS: u64 = 10_000_000;
const MAX_STEPS: u64 = 1_000_000_000_000;

/// The share of the stability limit that a case with no step takes.
const SAFE_SHARE: f64 = 0.8;

pub(super) fn read_experiment(reader: &Reader<'_>) -> Result<Experiment> {
    let [equation, scheme_table, time, initial_table, ensemble] =
        ["equation", "scheme", "time", "initial", "ensemble"].map(|name| reader.table(name));
    equation.required("kind", "\"burgers\"")?.position_in(&["burgers"])?;
    let viscosity = equation.or("viscosity", 0.0).real_in(0.0..=1e12)?;
    let mesh = read_mesh(reader.table("mesh"))?;
    let scheme = read_scheme(scheme_table)?;
    let (flux, viscous_flux) = (scheme_table.choice("flux")?, read_viscous_flux(scheme_table)?);
    let (integrator, end) = (time.choice("integrator")?, time.required("end", "0.1")?.positive()?);
    let initial = read_initial(initial_table, ensemble)?;
    let runs = ensemble.or("runs", 1).count(1..=MAX_RUNS)? as usize;
    let extent = initial.extent(&mesh, &scheme).map_err(|invalid| initial_table.invalid(invalid))?;

    let mut problem =
        Problem { mesh, scheme, flux, viscosity, viscous_flux, integrator, end, steps: 1, initial, extent, runs };
    let stability = problem.stability()?;
    problem.steps = read_steps(time, &problem, stability)?;
    let windows = read_windows(reader.table("output"), &problem)?;
    Ok(Experiment { problem, stability, windows })
}

fn read_mesh(table: Table<'_>) -> Result<Mesh> {
    let domain = table.required("domain", "[0, \"2*pi\"]")?;
    let [start, end] = domain.pair("a pair such as [0, \"2*pi\"]")?;
    let (start, end) = (start.real()?, end.real()?);
    if !(1e-12..=1e12).contains(&(end - start)) {
        return Err(domain.refuse("must run from left to right, over a length from 1e-12 to 1e12"));
    }
    Ok(Mesh { start, end, elements: table.required("elements", "240")?.count(1..=MAX_ELEMENTS)? as usize })
}

fn read_initial(table: Table<'_>, ensemble: Table<'_>) -> Result<Initial> {
    let kind = match table.optional("u") {
        Some(_) => table.or("kind", "expression"),
        None => table.required("kind", "\"turbulence\"")?,
    };
    let seed = ensemble.or("seed", 1).count(0..=i64::MAX as u64)?;
    let initial = match kind.position_in(&["turbulence", "expression"])? {
        0 => Initial::Turbulence(Turbulence {
            mean: table.or("mean", 75.0).real_in(-1e12..=1e12)?,
            k0: table.or("k0", 10.0).real_in(0.1..=1e5)?,
            k_max: table.or("k_max", 2048).count(1..=1_000_000)? as usize,
            seed,
        }),
        _ => Initial::Expression(table.required("u", "\"75 + sin(x)\"")?.expression(&["x"])?),
    };
    table.refuse_unused(&["u", "mean", "k0", "k_max"], &kind)?;
    Ok(initial)
}

/// The fewest equal steps that reach the end without exceeding the step asked for.
fn read_steps(table: Table<'_>, problem: &Problem, stability: Stability) -> Result<u64> {
    let field = match table.one_of(&["dt", "steps", "cfl"])? {
        Some(field) => field,
        None if stability.dt_limit == 0.0 => {
            let integrator = problem.integrator;
            return Err(
                table.error(format!("{integrator} has no stable step here; choose another integrator, or give `dt`"))
            );
        }
        None => table.or("dt", (SAFE_SHARE * stability.dt_limit).min(problem.end)),
    };
    let dt = match field.key {
        "steps" => return field.count(1..=MAX_STEPS),
        "cfl" if problem.crossing_time().is_infinite() => {
            return Err(field.refuse("needs a speed, and nothing moves; give `dt`"));
        }
        "cfl" => field.positive()? * problem.crossing_time(),
        _ => field.positive()?,
    };
    // The allowance keeps 0.1 / 2e-5 from becoming 5001.
    let steps = (problem.end / dt * (1.0 - 1e-12)).ceil().max(1.0);
    if steps > MAX_STEPS as f64 {
        return Err(field
            .refuse(format!("makes {} steps, and the most is {MAX_STEPS}; raise it, or lower `end`", brief(steps))));
    }
    Ok(steps as u64)
}

fn read_windows(table: Table<'_>, problem: &Problem) -> Result<Windows> {
    let default = Windows::plateau_for(problem).map(|pair| table.or("plateau", pair.map(|k| k as i64).to_vec()));
    let mut plateau = None;
    if let Some(field) = default.or_else(|| table.optional("plateau")) {
        let [start, end] = field.pair("a pair of wavenumbers such as [40, 90]")?;
        let last = (problem.points() / 2 - 1) as u64;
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
