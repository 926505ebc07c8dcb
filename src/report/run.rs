//! The output folder and the terminal summary of a run.

use super::page::{Captioned, Page, Section};
use super::pictures::Scene;
use super::sites::Sites;
use super::{
    TextTable, arrays, fields, history, line, mesh_table, metrics, monitors, profiles, slice, snapshot_table, spectra,
    status, summary::summary,
};
use crate::case::Attachment;
use crate::folder::Folder;
use crate::measure::Role;
use crate::study::Experiment;
use crate::{BlowUp, Case, Results};
use gjfr_core::error::Result;
use gjfr_core::problem::{Gas, Outputs, Problem};
use gjfr_core::text::{brief, counted, exact, significant};
use itertools::Itertools;

/// `case.toml`, and the data files that it names.
pub(crate) fn write_case(case: &Case, folder: &Folder) -> Result<()> {
    write_attachments(case, folder)?;
    folder.write_text("case.toml", &case.to_toml())
}

pub(crate) fn write_attachments(case: &Case, folder: &Folder) -> Result<()> {
    let mut files = case.points.iter().flat_map(|point| &point.attachments).unique_by(|file| &file.name);
    files.try_for_each(|file| write_attachment(file, folder))
}

fn write_attachment(attachment: &Attachment, folder: &Folder) -> Result<()> {
    folder.write(&attachment.name, |file| attachment.contents.write_to(file))
}

/// Writes everything but the figures and the report. Returns the walls and the lines of a gas.
pub(super) fn write_data<'a>(results: &'a Results, folder: &Folder) -> Result<Option<Sites<'a>>> {
    results.point.attachments.iter().try_for_each(|file| write_attachment(file, folder))?;
    folder.write_text("case.toml", &results.point.to_toml())?;
    if results.problem().dimensions() == 1 {
        snapshot_table::write(results, folder)?;
    }
    let (mut summary, gas) = (summary(results), results.problem().as_gas());
    let sites = gas.map(|gas| Sites::new(results, gas)).transpose()?;
    if let Some((gas, sites)) = gas.zip(sites.as_ref()) {
        arrays::write(results, gas, folder)?;
        fields::write(results, gas, folder)?;
        sites.write(folder)?;
        sites.summary().into_iter().for_each(|(key, value)| summary[key] = value);
    }
    spectra::write(results, folder)?;
    history::write(results, folder)?;
    folder.write_text("summary.json", &format!("{summary:#}\n")).map(|()| sites)
}

/// Returns what a terminal shows of the results.
pub(crate) fn write_results(results: &Results, folder: &Folder) -> Result<String> {
    let (sites, experiment) = (write_data(results, folder)?, results.experiment());
    let evolution = [spectra::figures(results), history::figures(results)].into_iter().flatten().collect();
    let findings = match results.problem() {
        Problem::Scalar(scalar) => {
            let figures = line::figures(results, scalar)?.into_iter().chain::<Vec<_>>(evolution).collect();
            vec![Section { figures, ..Section::new("Results") }]
        }
        Problem::Gas(gas) => gas_sections(results, gas, sites.iter().flat_map(Sites::sections).collect(), evolution)?,
    };
    let sections = [
        metrics::section(results),
        Some(Section { tables: vec![facts(results)], ..Section::new("Run") }),
        status::changes_section(&experiment.changes),
        Some(Section { listing: Some(results.point.to_toml()), ..Section::new("Case") }),
    ];
    let blow_up = results.blow_up.as_ref().map(|blow_up| blow_up_section(results, blow_up));
    let lead = format!("{}; {}", scheme_in_words(experiment), counted(experiment.runs as u64, "run"));
    Page {
        title: results.point.title.clone(),
        lead,
        warnings: results
            .blow_up
            .iter()
            .map(|blow_up| blow_up.to_string().replace('\n', "; "))
            .chain(status::shortfall(results))
            .chain(results.warnings())
            .collect(),
        sections: itertools::chain!(blow_up, findings, sections.into_iter().flatten()).collect(),
    }
    .write(folder)?;
    Ok(terminal_summary(results, sites.as_ref()))
}

/// `sites` are the sections of the walls and the lines, and `evolution` the figures of the spectrum and the integrals.
fn gas_sections(results: &Results, gas: &Gas, sites: Vec<Section>, evolution: Vec<Captioned>) -> Result<Vec<Section>> {
    let section = |heading: &str, figures| Section { figures, ..Section::new(heading) };
    let (figures, last) = if gas.dimensions() == 1 {
        (profiles::figures(results, gas), vec![section("Integrals", evolution)])
    } else if gas.mesh.is_periodic_box() {
        let shocks =
            gas.stabilisation.captures_shocks.then(|| Scene::new(results, gas).shock_pictures()).transpose()?;
        let slices = slice::slices(results, gas, gas.mesh.axes())?;
        (itertools::chain!(slices, shocks.into_iter().flatten(), evolution).collect(), Vec::new())
    } else {
        let scene = Scene::new(results, gas);
        let mesh = Section {
            tables: vec![mesh_table(gas, results.experiment().stability)],
            ..section("Mesh", scene.mesh_pictures())
        };
        (
            scene.shock_pictures()?.into_iter().chain(scene.flow_pictures()?).collect(),
            vec![mesh, section("Integrals", evolution)],
        )
    };
    let mut sections =
        itertools::chain!([section("Results", figures), monitors::section(results, gas)], sites, last).collect_vec();
    sections.retain(|section| !section.tables.is_empty() || !section.figures.is_empty());
    Ok(sections)
}

fn blow_up_section(results: &Results, blow_up: &BlowUp) -> Section {
    let (last, run) = (results.experiment().schedule.last(), blow_up.run);
    let place =
        ["x", "y", "z"].iter().zip(&blow_up.centre).map(|(axis, &x)| format!("{axis} = {}", brief(x))).join(", ");
    let mut table = TextTable::default();
    table.row(["when".into(), format!("t = {}, at step {} of run {run}", brief(blow_up.time), blow_up.step)]);
    table.row(["where".into(), format!("{place}, in element {}", blow_up.element)]);
    table.row(["last valid state".into(), format!("t = {}, at step {}", brief(last.time), results.outcome.steps)]);
    let others = if run > 0 { " The earlier snapshots are those of run 0." } else { "" };
    let note =
        format!("The run did not reach its end. What follows is run {run} alone, up to its last valid state.{others}");
    Section { paragraphs: vec![note], tables: vec![table], ..Section::new("Blow-up") }
}

fn terminal_summary(results: &Results, sites: Option<&Sites<'_>>) -> String {
    let mut text = format!("{}\n\n{}", results.point.title, facts(results));
    if let Problem::Gas(gas) = results.problem() {
        text.extend(monitors::table(results, gas).map(|table| format!("\n{table}")));
        text.extend(monitors::remarks(results).into_iter().map(|remark| remark + "\n"));
    }
    text.extend(sites.into_iter().flat_map(Sites::tables).map(|table| format!("\n{table}")));
    if results.experiment().windows.plateau.is_some() {
        text += &format!("\n{}", metrics::metrics_table(results));
        text.extend(metrics::missing_metrics(results).iter().map(|reason| format!("{reason}\n")));
    }
    text + &status::shortfall(results).map_or(String::new(), |shortfall| format!("\n{shortfall}\n"))
}

fn scheme_in_words(Experiment { problem, .. }: &Experiment) -> String {
    let (scheme, stabilisation) = (problem.scheme(), problem.stabilisation());
    let split = if stabilisation.is_split { ", split form" } else { "" };
    let capturing = if stabilisation.captures_shocks { ", shock capturing" } else { "" };
    let adapting = problem.adaptation().map_or(String::new(), |adaptation| {
        let scope = if adaptation.is_by_element() { "by element" } else { "globally" };
        format!(", adapting {scope} towards {}", adaptation.second.family())
    });
    format!("p = {}, {}{adapting}{split}{capturing}; {}", scheme.order(), scheme.family(), problem.integrator())
}

/// What is known of a run before it starts.
pub(crate) fn plan_table(experiment: &Experiment) -> TextTable {
    size_and_step(experiment, None)
}

/// A step that follows the flow is known only from the `results`.
fn size_and_step(experiment: &Experiment, results: Option<&Results>) -> TextTable {
    let Experiment { problem, stability, safety, runs, .. } = experiment;
    let elements = match problem.axes() {
        [] | [_] => counted(problem.elements() as u64, "element"),
        axes => format!("{} elements", axes.iter().map(|axis| axis.elements).join("×")),
    };
    let steps = counted(results.map_or(experiment.steps(), |results| results.outcome.steps), "step");
    let about = if safety.is_some() && results.is_none() { "about " } else { "" };
    let size = [counted(*runs as u64, "run"), elements, format!("{about}{steps}")];
    let [dt, limit] = [experiment.dt(), stability.dt_limit].map(|dt| match dt / stability.crossing_time {
        cfl if cfl.is_normal() => format!("{} (CFL {})", brief(dt), significant(cfl, 3)),
        _ => brief(dt),
    });
    let mut table = TextTable::default();
    table.row(["scheme".into(), scheme_in_words(experiment)]);
    table.row(["size".into(), size.join(" × ")]);
    let step = match safety {
        None => format!("{dt}; the stability limit is {limit}"),
        Some(safety) => {
            let mean = results.map_or(String::new(), |results| format!("; {} on average", brief(results.dt())));
            format!("follows the flow, at {safety} of the stability limit, which starts at {limit}{mean}")
        }
    };
    let is_shortened = experiment.is_shortened_by_forcing();
    let shortened = if is_shortened { "; shorter where a source or a boundary value changes fast" } else { "" };
    table.row(["time step".into(), step + shortened]);
    table
}

fn facts(results: &Results) -> TextTable {
    let (experiment, (backend, device)) = (results.experiment(), results.backend());
    let mut table = size_and_step(experiment, Some(results));
    let [seconds, rate] = [results.stepping_seconds(), results.ns_per_point_stage()].map(|value| significant(value, 3));
    let landings = experiment
        .schedule
        .output_times
        .iter()
        .filter(|output| output.keeps == Outputs::default() && !experiment.forcing.changes_at(output.time))
        .map(|output| exact(output.time))
        .join(", ");
    if !landings.is_empty() {
        table.row(["extended".into(), format!("at t = {landings}, where the steps land as on an output time")]);
    }
    table.row(["back end".into(), format!("{backend} in {}: {device}", experiment.precision)]);
    if let partitions @ 2.. = results.outcome.partitions.len() {
        let balance = significant(100.0 * results.outcome.load_balance(), 3);
        table.row([
            "partitions".into(),
            format!("{partitions}, each with such a device; the load balance is {balance}%"),
        ]);
    }
    table.row(["stepping".into(), format!("{seconds} s, {rate} ns per point and stage")]);
    let (layout, history) = (&experiment.layout, &results.outcome.history);
    let is_conserved = match results.problem() {
        Problem::Scalar(scalar) => scalar.boundaries.is_none() && !scalar.has_source(),
        Problem::Gas(gas) => {
            gas.boundaries.iter().all(|condition| condition.kind.is_wall())
                && gas.source.iter().all(|source| source.results[0].is_zero())
        }
    };
    let ends = |column: &str| history.ends(column).unwrap_or_default().map(|value| significant(value, 6));
    let change = |column: &str| [history::in_words(column), ends(column).join(" → ")];
    // A wall may give or take a tracer that diffuses.
    let is_sealed = |gas: &Gas| gas.boundaries.is_empty() || gas.tracers.iter().all(|tracer| tracer.diffusivity == 0.0);
    let keeps_tracers = results.problem().as_gas().is_some_and(is_sealed);
    for (index, column) in layout.columns(Role::has_drift).into_iter().enumerate() {
        table.row(match results.drift(column).filter(|_| is_conserved && (index == 0 || keeps_tracers)) {
            Some(drift) => [format!("{} drift", history::in_words(column)), significant(drift, 2)],
            None => change(column),
        });
    }
    let is_shown = |column: &&str| {
        (*column != "enstrophy" || experiment.problem.dimensions() > 1)
            && results.last(column).is_some_and(|last| !last.is_nan())
    };
    for column in layout.columns(|role| matches!(role, Role::Quantity | Role::Error)).into_iter().filter(is_shown) {
        table.row(if column.ends_with("_error") {
            [history::in_words(column), ends(column)[1].clone()]
        } else {
            change(column)
        });
    }
    if history.column("entropy").is_some() {
        table.row(change("entropy"));
    }
    if let Some(share) = results.last("blended_share") {
        table.row([
            "shock capturing".into(),
            format!("acts in {}% of the elements at the end", significant(100.0 * share, 3)),
        ]);
    }
    if let Some(weight) = results.last("adaptive_weight") {
        table.row([
            "adaptation".into(),
            format!("the second scheme has a mean weight of {} at the end", significant(weight, 3)),
        ]);
    }
    for column in experiment.references.iter().map(|reference| reference.column) {
        let distance =
            results.distance(column).map_or("no two times of the history lie within it".into(), |distance| {
                format!("{}% away", significant(100.0 * distance, 3))
            });
        table.row([format!("reference {}", history::in_words(column)), distance]);
    }
    if let Some(k) = results.outcome.k_1db {
        let distance = results.spectrum_distance().map(|distance| format!("; distance {}", brief(distance)));
        let agreement = format!("matched within 1 dB up to k = {k}{}", distance.unwrap_or_default());
        table.row(["true spectrum".into(), agreement]);
    }
    table
}
