//! Reads the tables that define one point of a study.

use super::adaptation::read_adaptation;
use super::common::Common;
use super::field::Field;
use super::gas::read_gas;
use super::limits::MAX_RUNS;
use super::memory;
use super::output::{check_output_names, read_windows};
use super::output_times::check_output_times;
use super::precision::read_precision;
use super::reader::Reader;
use super::reference::read_references;
use super::scalar::{check_exact, read_scalar};
use super::schema::{BOUNDARY, MEASUREMENTS};
use super::scheme::read_scheme;
use super::step::{check_step_count, read_step};
use super::time::{read_run_times, read_schedule};
use super::views::read_views;
use crate::measure::{Layout, Views};
use crate::study::Experiment;
use gjfr_core::error::Result;
use gjfr_core::problem::Problem;

#[derive(Clone, Copy, PartialEq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Kind {
    Burgers,
    Advection,
    Euler,
    NavierStokes,
}

/// The equation, with the field that names it, and the settings that all equations have.
pub(super) fn read_common<'a>(reader: &'a Reader<'a>) -> Result<(Kind, Field<'a>, Common)> {
    let (kind, time) = (reader.table("equation").required("kind", "\"burgers\"")?, reader.table("time"));
    let equation: Kind = kind.choice()?;
    let scheme = read_scheme(reader.table("scheme"))?;
    let adaptation = read_adaptation(reader.table("adaptation"), &scheme)?;
    let (integrator, times) = (time.choice("integrator")?, read_run_times(time)?);
    Ok((equation, kind, Common { scheme, adaptation, integrator, times }))
}

/// The error continues a sentence that starts with what is too large.
pub(super) fn check_memory(problem: &Problem, bytes: f64) -> Result<(), String> {
    if problem.can_be_partitioned() { memory::check_share(bytes) } else { memory::check(bytes) }
}

pub(super) fn read_experiment(reader: &Reader<'_>) -> Result<Experiment> {
    let [time, output] = ["time", "output"].map(|name| reader.table(name));
    let (equation, kind, common) = read_common(reader)?;
    let run = common.times;
    let (problem, stability, runs) = if matches!(equation, Kind::Burgers | Kind::Advection) {
        let runs = reader.table("ensemble").or("runs", 1).count(1..=MAX_RUNS)? as usize;
        reader.table("mesh").refuse_unused(&["file", "scale"], &kind)?;
        super::tracers::refuse_tracers(reader, &kind)?;
        if reader.stream.is_some() {
            return Err(reader
                .table("freestream")
                .error("[freestream] is for a gas; remove it, or change equation.kind"));
        }
        let named = [BOUNDARY, MEASUREMENTS].into_iter().flat_map(|prefix| reader.document.named_tables(prefix));
        for name in named.chain(["source"]) {
            reader.table(name).refuse_unused(super::schema::keys_of(name), &kind)?;
        }
        let scalar = read_scalar(reader, equation == Kind::Advection, common)?;
        let stability = scalar.stability()?;
        (Problem::Scalar(scalar), stability, runs)
    } else {
        let (gas, stability) = read_gas(reader, &kind, equation == Kind::NavierStokes, common)?;
        (Problem::Gas(gas), stability, 1)
    };

    let is_format_1 = super::preamble::is_format_1(reader);
    // No fixed step resolves a source that grows stiffer as the run goes on.
    let may_follow = (!is_format_1 || problem.with_feedback().is_some()) && problem.has_changing_limit();
    let step = read_step(time, run, &problem, stability, may_follow)?;
    let precision = read_precision(reader.table("compute"), &problem)?;
    let layout = Layout::of(&problem, is_format_1, step.safety.is_some(), precision);
    check_output_names(reader, &problem, &layout)?;
    let references = read_references(reader.table("reference"), &layout)?;
    let schedule = read_schedule(output, run, &step, &layout, &references)?;
    check_step_count(time, &schedule, &step)?;
    if let Problem::Scalar(scalar) = &problem {
        check_exact(reader.table("exact"), scalar, &schedule)?;
    }
    check_output_times(output, &schedule)?;
    let windows = read_windows(output, &problem, layout.modes())?;
    let views = problem.as_gas().map_or(Ok(Views::default()), |gas| read_views(output, gas))?.into();
    // Whatever is left over belongs to another equation.
    for name in ["equation", "freestream", "scheme", "initial", "exact", "ensemble", "output", "reference"] {
        reader.table(name).refuse_unused(super::schema::keys_of(name), &kind)?;
    }
    let has_own_history = output.has("history");
    let experiment = Experiment {
        problem,
        stability,
        schedule,
        safety: step.safety,
        may_follow,
        forcing: step.forcing.into(),
        runs,
        precision,
        layout,
        saved_groups: None,
        windows,
        references,
        views,
        changes: Vec::new(),
        has_own_history,
        whole: None,
    };
    check_memory(&experiment.problem, experiment.memory())
        .map_err(|reason| output.error(format!("the case {reason}; ask for fewer spectra or elements")))?;
    Ok(experiment)
}
