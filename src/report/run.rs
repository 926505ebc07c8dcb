//! The output folder and the terminal summary of a run.

use super::page::{Page, Section};
use super::{Folder, TextTable, plots, summary::summary};
use crate::Results;
use crate::error::Result;
use crate::measure::{Estimate, Metrics, compensated_db, smooth};
use crate::text::{brief, counted, significant};

/// What each metric means, and its decimals, in the order of [`Metrics::NAMES`].
const METRICS: [(&str, usize); 8] = [
    ("plateau (dB)", 2),
    ("cut-off wavenumber", 1),
    ("peak wavenumber", 0),
    ("peak (dB)", 2),
    ("left half power k₁", 1),
    ("right half power k₂", 1),
    ("Q-factor", 2),
    ("right-sided Q", 2),
];

pub(crate) fn write_results(results: &Results, folder: &Folder) -> Result<()> {
    folder.write_text("case.toml", &results.case.to_toml())?;
    folder.write_csv("solution.csv", &["x", "u"], results.positions().into_iter().zip(results.solution()))?;

    let [start, end] = &results.outcome.spectra;
    let db = compensated_db(end.mean());
    let smoothed = smooth(&db, results.case.experiment.windows.smoothing);
    let rows =
        (0..db.len()).map(|i| (i + 1, end.mean()[i], end.standard_error(i), start.mean()[i], db[i], smoothed[i]));
    folder.write_csv(
        "spectrum.csv",
        &["k", "energy", "std_error", "initial_energy", "compensated_db", "smoothed_db"],
        rows,
    )?;

    // The numbers go first, so that they survive whatever befalls the figures.
    folder.write_text("summary.json", &format!("{:#}\n", summary(results)))?;
    page(results).write(folder)
}

pub(crate) fn terminal_summary(results: &Results) -> String {
    let mut text = format!("{}\n\n{}", results.case.title, facts(results));
    if results.metrics().smoothed.plateau_db.value.is_some() {
        text += &format!("\n{}", metrics_table(results));
        text.extend(missing_metrics(results).iter().map(|reason| format!("{reason}\n")));
    }
    text
}

fn page(results: &Results) -> Page {
    let problem = results.problem();
    let mut figures = vec![plots::solution(results), plots::spectrum(results)];
    figures.extend(plots::compensated(results));
    let mut metrics = Section { paragraphs: missing_metrics(results), ..Section::new("Spectrum metrics") };
    if let Some([start, end]) = results.case.experiment.windows.plateau {
        metrics.tables.push(metrics_table(results));
        let method = format!(
            "The plateau is the mean level over k = {start} to {end}, the peak is the highest point beyond it, and the \
             cut-off lies 3 dB below the plateau. The paper measures the raw mean, in which sampling noise raises the \
             peak and makes the half-power points; the smoothed values settle as runs are added."
        );
        metrics.paragraphs.insert(0, method);
    }
    Page {
        title: results.case.title.clone(),
        lead: format!(
            "p = {}, {}; {}",
            problem.scheme.order(),
            problem.scheme.family(),
            counted(problem.runs as u64, "run")
        ),
        warnings: results.warnings(),
        sections: vec![
            Section { figures, ..Section::new("Solution and spectra") },
            metrics,
            Section { tables: vec![facts(results)], ..Section::new("Run") },
            Section { listing: Some(results.case.to_toml()), ..Section::new("Case") },
        ],
    }
}

fn facts(results: &Results) -> TextTable {
    let (problem, outcome) = (results.problem(), &results.outcome);
    let (scheme, limit) = (&problem.scheme, results.case.experiment.stability.dt_limit);
    let size = [
        counted(problem.runs as u64, "run"),
        counted(problem.mesh.elements as u64, "element"),
        counted(problem.steps, "step"),
    ];
    let (dt, cfl) = (brief(problem.dt()), significant(problem.dt() / problem.crossing_time(), 3));
    let seconds = results.stepping.as_secs_f64();
    let mut table = TextTable::default();
    for (name, value) in [
        ("scheme", format!("p = {}, {}; {}", scheme.order(), scheme.family(), problem.integrator)),
        ("size", size.join(" × ")),
        ("time step", format!("{dt} (CFL {cfl}); the stability limit is {}", brief(limit))),
        ("back end", format!("{} in {}: {}", results.backend, results.case.precision, results.device)),
        (
            "stepping",
            format!(
                "{} s, {} ns per point and stage",
                significant(seconds, 3),
                significant(results.ns_per_point_stage(), 3)
            ),
        ),
        ("energy", format!("{} → {}", brief(outcome.energies[0]), brief(outcome.energies[1]))),
        ("mean drift", significant(outcome.mean_drift, 2)),
    ] {
        table.row([name.into(), value]);
    }
    table
}

fn metrics_table(results: &Results) -> TextTable {
    let cell = |estimate: &Estimate, decimals: usize| match (estimate.value, estimate.interval) {
        (Some(value), Some([low, high])) => format!("{value:<6.decimals$} [{low:.decimals$}, {high:.decimals$}]"),
        (Some(value), None) => format!("{value:.decimals$}"),
        (None, _) => "none".into(),
    };
    let metrics = results.metrics();
    let interval = if metrics.smoothed.plateau_db.interval.is_some() { " [95% interval]" } else { "" };
    let mut table = TextTable::with_header([
        "compensated spectrum".into(),
        format!("smoothed{interval}"),
        "raw, as in the paper".into(),
    ]);
    for ((name, decimals), smoothed, raw) in
        itertools::izip!(METRICS, metrics.smoothed.as_array(), metrics.raw.as_array())
    {
        table.row([name.into(), cell(smoothed, decimals), cell(raw, decimals)]);
    }
    table
}

/// A sentence for each reason that some smoothed metrics do not exist.
fn missing_metrics(results: &Results) -> Vec<String> {
    use itertools::Itertools;
    let named = Metrics::<Estimate>::NAMES.into_iter().zip(results.metrics().smoothed.as_array());
    let reasons: Vec<(&str, &str)> = named.filter_map(|(name, estimate)| Some((estimate.reason?, name))).collect();
    let names_for = |reason: &str| reasons.iter().filter(|pair| pair.0 == reason).map(|pair| pair.1).join(", ");
    reasons.iter().map(|pair| pair.0).unique().map(|reason| format!("No {}: {reason}.", names_for(reason))).collect()
}
