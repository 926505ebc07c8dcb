//! Reads the equation, the initial data and the exact solution of a scalar problem.

use super::attachment::read_data;
use super::reader::{Field, Reader, Table};
use crate::error::Result;
use crate::measure::{ColeHopf, Exact};
use crate::problem::{Advection, Equation, Initial, Mesh, Problem, Schedule, Turbulence};
use crate::text::brief;

pub(super) fn read_equation(reader: &Reader<'_>, kind: &Field<'_>, is_advection: bool) -> Result<Equation> {
    let (table, scheme) = (reader.table("equation"), reader.table("scheme"));
    let equation = if is_advection {
        let [speed, reaction, source] = [("speed", 1), ("reaction", 0), ("source", 0)]
            .map(|(key, default)| table.or(key, default).expression(&["x"]));
        let (speed, terms) = (speed?, [reaction?, source?]);
        let source = terms.iter().any(|term| !term.is_zero()).then_some(terms);
        Equation::Advection(Advection { speed, source, kappa: scheme.or("kappa", 1.0).real_in(0.5..=1.0)? })
    } else {
        Equation::Burgers(scheme.choice("flux")?)
    };
    table.refuse_unused(&["speed", "reaction", "source"], kind)?;
    scheme.refuse_unused(&["flux", "kappa"], kind)?;
    Ok(equation)
}

pub(super) fn read_initial(table: Table<'_>, seed: u64, mesh: &Mesh) -> Result<Initial> {
    let implied = [("u", "expression"), ("file", "file")].into_iter().find(|(key, _)| table.has(key));
    let kind =
        implied.map_or_else(|| table.required("kind", "\"turbulence\""), |(_, kind)| Ok(table.or("kind", kind)))?;
    let initial = match kind.position_in(&["turbulence", "expression", "file"])? {
        0 => Initial::Turbulence(Turbulence {
            mean: table.or("mean", 75.0).real_in(-1e12..=1e12)?,
            k0: table.or("k0", 10.0).real_in(0.1..=1e5)?,
            k_max: table.or("k_max", 2048).count(1..=1_000_000)? as usize,
            seed,
        }),
        1 => Initial::Expression(table.required("u", "\"75 + sin(x)\"")?.expression(&["x"])?),
        _ => Initial::Samples(read_samples(&table.required("file", "\"start.csv\"")?, mesh)?.into()),
    };
    table.refuse_unused(&["u", "file", "mean", "k0", "k_max"], &kind)?;
    Ok(initial)
}

fn read_samples(field: &Field<'_>, mesh: &Mesh) -> Result<Vec<(f64, f64)>> {
    read_data(field, |columns| {
        let pair = match (columns.position(&["x"]), columns.position(&["u"]), columns.width()) {
            (Some(x), Some(u), _) => [x, u],
            (Some(1), _, 2) | (_, Some(0), 2) => [1, 0],
            (_, _, 2) => [0, 1],
            (_, _, width) => return Err(format!("there are {width} columns; name two of them x and u in a header")),
        };
        let samples = columns.curve(pair)?;
        // The data may stop short of an end by a step of its own, as solution points and periodic samples do.
        let step = 1.001 * samples.windows(2).map(|pair| pair[1].0 - pair[0].0).fold(0.0, f64::max);
        let (first, last) = (samples[0].0, samples[samples.len() - 1].0);
        if first - mesh.start > step || mesh.end - last > step {
            let [first, last, start, end] = [first, last, mesh.start, mesh.end].map(brief);
            return Err(format!(
                "x runs from {first} to {last}, which does not cover the domain from {start} to {end}"
            ));
        }
        Ok(samples)
    })
}

pub(super) fn read_exact(table: Table<'_>, problem: &Problem, schedule: &Schedule) -> Result<Option<Exact>> {
    if !table.has("kind") && !table.has("u") {
        return Ok(None);
    }
    let kind = table.or("kind", "expression");
    let exact = if kind.position_in(&["expression", "cole-hopf"])? == 0 {
        let field = table.required("u", "\"sin(x - t)\"")?;
        let (exact, positions) = (Exact::Expression(field.expression(&["x", "t"])?), problem.positions());
        for time in [0.0, schedule.end()] {
            if let Some((value, x)) =
                exact.values(problem, 0, &positions, time).into_iter().zip(&positions).find(|pair| !pair.0.is_finite())
            {
                return Err(field.refuse(format!(
                    "is {value} at x = {}, t = {}; it must be finite",
                    brief(*x),
                    brief(time)
                )));
            }
        }
        exact
    } else {
        let refuse = |need: &str| kind.refuse(format!("cannot be \"cole-hopf\" here: that solution {need}"));
        if !matches!(problem.equation, Equation::Burgers(_)) || problem.boundaries.is_some() || problem.viscosity == 0.0
        {
            return Err(refuse("is for Burgers' equation on a periodic mesh, with a viscosity above 0"));
        }
        let solution = ColeHopf::new(problem, 0).map_err(refuse)?;
        if !schedule.stops.iter().all(|stop| solution.is_affordable(stop.time, problem.points() / 2)) {
            return Err(refuse(
                "would need too many samples; raise the viscosity or the first output time, or take fewer elements",
            ));
        }
        Exact::ColeHopf
    };
    table.refuse_unused(&["u"], &kind)?;
    Ok(Some(exact))
}
