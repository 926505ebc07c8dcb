//! Reads a problem for Burgers' equation or for advection.

use super::common::{Common, too_many_points};
use super::memory;
use super::mesh::{AxisKeys, read_boundaries};
use super::reader::Reader;
use super::samples::read_samples;
use super::scheme::read_viscous_flux;
use super::stabilisation::{read_flux, read_stabilisation};
use super::table::Table;
use crate::measure::ColeHopf;
use gjfr_core::basis::Quadrature;
use gjfr_core::error::{Error, Invalid, Result};
use gjfr_core::mesh::LineMesh;
use gjfr_core::physics::BurgersFlux;
use gjfr_core::problem::{
    Advection, Bounds, Equation, Exact, FINITE_VALUES, Initial, NON_NEGATIVE_VALUES, Scalar, Schedule, Turbulence,
    USE_IF,
};
use gjfr_core::scheme::Stabilisation;
use gjfr_core::text::brief;
use itertools::Itertools;

pub(super) fn read_scalar(
    reader: &Reader<'_>,
    is_advection: bool,
    Common { scheme, adaptation, integrator, times }: Common,
) -> Result<Scalar> {
    let [mesh_table, scheme_table, exact_table] = ["mesh", "scheme", "exact"].map(|name| reader.table(name));
    let viscosity = reader.table("equation").or("viscosity", 0.0).real_in(NON_NEGATIVE_VALUES)?;
    let stabilisation =
        if is_advection { Stabilisation::default() } else { read_stabilisation(scheme_table, &scheme)? };
    let equation = read_equation(reader, is_advection, stabilisation)?;
    let (viscous_flux, over_integration) =
        (read_viscous_flux(scheme_table)?, scheme_table.or("over_integration", false).flag()?);
    if over_integration && stabilisation != Stabilisation::default() {
        let reason =
            "cannot be combined with the split form or shock capturing, which work at the solution points; remove it";
        return Err(scheme_table.invalid(Invalid::new("over_integration", reason)));
    }
    let axis = AxisKeys::of(mesh_table)?;
    memory::check((axis.elements()? * scheme.size()) as f64 * Scalar::bytes_per_point(is_advection))
        .map_err(|reason| too_many_points(mesh_table, &reason))?;
    let mesh = axis.mesh()?;
    let schemes = adaptation.iter().map(|own| &own.second).chain([&scheme]);
    let viscous_flux = viscous_flux.suited_to(schemes, mesh.elements as f64);
    let boundaries = read_boundaries(reader.table("boundary"), exact_table.peek("u").as_ref())?;
    let seed = reader.table("ensemble").or("seed", 1).count(0..=i64::MAX as u64)?;
    let (initial, exact, bounds) = (
        read_initial(reader.table("initial"), seed, &mesh, scheme.points())?,
        read_exact(exact_table)?,
        Bounds::default(),
    );
    let mut problem = Scalar {
        mesh,
        boundaries,
        equation,
        viscosity,
        scheme,
        adaptation,
        over_integration,
        stabilisation,
        viscous_flux,
        integrator,
        initial,
        start: times.low,
        exact,
        bounds,
    };
    problem.bounds = problem.find_bounds(times.high).map_err(|invalid| locate_error(reader, invalid))?;
    Ok(problem)
}

/// Reports invalid data at the line of the key that gave it.
fn locate_error(reader: &Reader<'_>, Invalid { key, reason }: Invalid) -> Error {
    let home = ["initial", "boundary", "equation"].into_iter().find(|table| reader.table(table).has(key));
    match (home, key.split_once('_'), reader.table("exact").peek("u")) {
        (None, Some((side, _)), Some(exact)) => {
            let message = format!("`exact.u`, which the {side} end follows, {reason}; or give the end its own `{key}`");
            reader.document.error(&exact.origin, message)
        }
        (None, ..) => reader.table("initial").invalid(Invalid::new("file", format!("gives a u that {reason}"))),
        (Some(home), ..) => reader.table(home).invalid(Invalid { key, reason }),
    }
}

fn read_equation(reader: &Reader<'_>, is_advection: bool, stabilisation: Stabilisation) -> Result<Equation> {
    let (table, scheme) = (reader.table("equation"), reader.table("scheme"));
    Ok(if is_advection {
        let speed = table.or("speed", 1).expression(&["x"])?;
        let terms = [table.or("reaction", 0).expression(&["x"])?, table.or("source", 0).expression(&["x", "t"])?];
        let source = terms.iter().any(|term| !term.is_zero()).then_some(terms);
        Equation::Advection(Advection { speed, source, kappa: scheme.or("kappa", 1.0).real_in(0.5..=1.0)? })
    } else {
        let undamped = [BurgersFlux::Central, BurgersFlux::Ranocha];
        Equation::Burgers(read_flux(scheme, stabilisation, BurgersFlux::Rusanov, &undamped)?)
    })
}

fn read_initial(table: Table<'_>, seed: u64, mesh: &LineMesh, points: &[f64]) -> Result<Initial> {
    let implied = [("u", "expression"), ("file", "file")].into_iter().find(|(key, _)| table.has(key));
    let kind =
        implied.map_or_else(|| table.required("kind", "\"turbulence\""), |(_, kind)| Ok(table.or("kind", kind)))?;
    let initial = match kind.position_in(&["turbulence", "expression", "file"])? {
        0 => Initial::Turbulence(Turbulence {
            mean: table.or("mean", 75.0).real_in(FINITE_VALUES)?,
            k0: table.or("k0", 10.0).real_in(0.1..=1e5)?,
            k_max: table.or("k_max", 2048).count(1..=1_000_000)? as usize,
            seed,
        }),
        1 => Initial::Expression(table.required("u", "\"75 + sin(x)\"")?.expression(&["x"])?),
        _ => Initial::Samples(read_samples(&table.required("file", "\"start.csv\"")?, mesh, points)?.into()),
    };
    table.refuse_unused(&["u", "file", "mean", "k0", "k_max"], &kind)?;
    Ok(initial)
}

fn read_exact(table: Table<'_>) -> Result<Option<Exact>> {
    if !table.has("kind") && !table.has("u") {
        return Ok(None);
    }
    let kind = table.or("kind", "expression");
    let exact = match kind.position_in(&["expression", "cole-hopf"])? {
        0 => Exact::Expression(table.required("u", "\"sin(x - t)\"")?.expression(&["x", "t"])?),
        _ => Exact::ColeHopf,
    };
    table.refuse_unused(&["u"], &kind)?;
    Ok(Some(exact))
}

/// Fails unless the exact solution can be evaluated for this problem at the schedule's times.
pub(super) fn check_exact(table: Table<'_>, problem: &Scalar, schedule: &Schedule) -> Result<()> {
    if let Some(Exact::Expression(u)) = &problem.exact {
        // The errors are measured at the Gauss–Legendre points.
        let points = Quadrature::gauss_legendre(problem.scheme.size()).points;
        for (time, elements) in
            itertools::iproduct!([problem.start, schedule.end()], problem.mesh.chunks().collect_vec())
        {
            let values = problem.mesh.samples(elements.clone(), &points, |x| u.value(&[x, time]));
            if let Some(i) = values.iter().position(|value| !value.is_finite()) {
                let x = problem.mesh.position(elements.start + i / points.len(), points[i % points.len()]);
                let reason =
                    format!("is {} at x = {}, t = {}; it must be finite; {USE_IF}", values[i], brief(x), brief(time));
                return Err(table.invalid(Invalid::new("u", reason)));
            }
        }
    } else if problem.exact.is_some() {
        let refuse = |need: &str| {
            table.invalid(Invalid::new("kind", format!("cannot be \"cole-hopf\" here: that solution {need}")))
        };
        if !matches!(problem.equation, Equation::Burgers(_)) || problem.boundaries.is_some() || problem.viscosity == 0.0
        {
            return Err(refuse("is for Burgers' equation on a periodic mesh, with a viscosity above 0"));
        }
        let solution = ColeHopf::new(problem, 0).map_err(refuse)?;
        let mut ages = schedule.output_times.iter().map(|output| output.time - problem.start);
        if !ages.all(|age| solution.is_affordable(age, problem.points() / 2)) {
            return Err(refuse(
                "would need too many samples; raise the viscosity or the first output time, or take fewer elements",
            ));
        }
    }
    Ok(())
}
