//! Reads the tables that define one point of a study.

use super::limits::{MAX_RUNS, check_memory};
use super::mesh::{AxisKeys, read_boundaries};
use super::reader::{Reader, Table};
use super::scalar::{read_equation, read_exact, read_initial};
use super::scheme::{read_scheme, read_viscous_flux};
use super::time::read_schedule;
use crate::error::Result;
use crate::measure::{Layout, Windows};
use crate::problem::{Envelope, Problem};
use crate::study::Experiment;

pub(super) fn read_experiment(reader: &Reader<'_>) -> Result<Experiment> {
    let [equation_table, mesh_table, scheme_table, time, ensemble, output] =
        ["equation", "mesh", "scheme", "time", "ensemble", "output"].map(|name| reader.table(name));
    let kind = equation_table.required("kind", "\"burgers\"")?;
    let is_advection = kind.position_in(&["burgers", "advection"])? == 1;
    let viscosity = equation_table.or("viscosity", 0.0).real_in(0.0..=1e12)?;
    let axis = AxisKeys::of(mesh_table)?;
    let scheme = read_scheme(scheme_table)?;
    let equation = read_equation(reader, &kind, is_advection)?;
    let (viscous_flux, over_integration) =
        (read_viscous_flux(scheme_table)?, scheme_table.or("over_integration", false).flag()?);
    let (integrator, end) = (time.choice("integrator")?, time.required("end", "0.1")?.real_in(1e-100..=1e100)?);
    let too_large = |reason: String| mesh_table.error(format!("the mesh {reason}; take fewer elements"));
    check_memory(Problem::memory(axis.elements()? * scheme.size(), is_advection)).map_err(too_large)?;

    let mesh = axis.mesh()?;
    let boundaries = read_boundaries(reader.table("boundary"), reader.table("exact").peek("u").as_ref())?;
    let runs = ensemble.or("runs", 1).count(1..=MAX_RUNS)? as usize;
    let initial = read_initial(reader.table("initial"), ensemble.or("seed", 1).count(0..=i64::MAX as u64)?, &mesh)?;
    let envelope = Envelope::default();
    let mut problem = Problem {
        mesh,
        boundaries,
        equation,
        viscosity,
        scheme,
        over_integration,
        viscous_flux,
        integrator,
        initial,
        envelope,
    };
    problem.envelope = problem.survey(end).map_err(|invalid| {
        let home = ["initial", "boundary", "equation"].into_iter().find(|table| reader.table(table).has(invalid.key));
        reader.table(home.unwrap_or("initial")).invalid(invalid)
    })?;

    let stability = problem.stability()?;
    let schedule = read_schedule(time, output, end, integrator, stability)?;
    let exact = read_exact(reader.table("exact"), &problem, &schedule)?;
    let layout = Layout::new(&problem, exact.as_ref());
    let windows = read_windows(output, &problem, layout.modes)?;
    let precision = reader.table("compute").choice("precision")?;
    let experiment = Experiment { problem, stability, schedule, runs, precision, exact, layout, windows };
    check_memory(experiment.memory())
        .map_err(|reason| output.error(format!("the case {reason}; ask for fewer spectra or elements")))?;
    Ok(experiment)
}

fn read_windows(table: Table<'_>, problem: &Problem, modes: usize) -> Result<Windows> {
    if modes == 0 {
        return match ["spectra", "plateau", "smoothing"].into_iter().find_map(|key| table.peek(key)) {
            Some(field) => Err(field.refuse("is for spectra, which need a periodic mesh; remove it")),
            None => Ok(Windows { plateau: None, smoothing: 1 }),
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
