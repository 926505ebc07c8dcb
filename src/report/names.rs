//! The files that a case's results may have, so that a clash with the user's own is known before the run.

use super::SnapshotTable;
use super::fields::{AVERAGE, SERIES, piece_file, snapshot_name, tracer_figures};
use super::{history, monitors, pictures, profiles, sites, sweep};
use crate::Case;
use crate::measure::AVERAGES;
use crate::study::Experiment;
use gjfr_core::problem::Problem;

/// The names that `of_run` gives for each point, in the point's folder.
fn of_points(case: &Case, of_run: impl Fn(&Experiment) -> Vec<String>) -> impl Iterator<Item = String> {
    case.points.iter().enumerate().flat_map(move |(index, point)| {
        let folder = if case.sweep.is_some() { sweep::point_folder(case, index) + "/" } else { String::new() };
        of_run(&point.experiment).into_iter().map(move |name| format!("{folder}{name}"))
    })
}

pub(crate) fn planned_files(case: &Case) -> impl Iterator<Item = String> {
    of_points(case, of_run).chain(case.sweep.iter().flat_map(|_| sweep::planned_files(case)))
}

/// Whether a run keeps the file with this path up to date while it steps.
pub(crate) fn is_live_file(path: &str) -> bool {
    path.split('/').any(|part| ["history.csv", SnapshotTable::NAME, SERIES, "fields"].contains(&part))
}

/// The further files that a case has if ranks share each mesh.
pub(crate) fn planned_pieces(case: &Case, partitions: usize) -> impl Iterator<Item = String> {
    of_points(case, move |experiment| {
        let files = |name: String| {
            (0..partitions).map(|rank| piece_file(&name, rank)).chain([format!("{name}.pvtu")]).collect::<Vec<_>>()
        };
        paraview_names(experiment).into_iter().filter(|_| partitions > 1).flat_map(files).collect()
    })
}

/// The names of the files for ParaView, without their extension.
fn paraview_names(Experiment { problem, schedule, layout, .. }: &Experiment) -> Vec<String> {
    let snapshots =
        schedule.output_times.iter().filter(|output| output.keeps.snapshot && matches!(problem, Problem::Gas(_)));
    (0..snapshots.count()).map(snapshot_name).chain(layout.get(AVERAGES).map(|_| AVERAGE.into())).collect()
}

fn of_run(experiment: &Experiment) -> Vec<String> {
    let Experiment { problem, schedule, layout, windows, .. } = experiment;
    let snapshots = schedule.output_times.iter().filter(|output| output.keeps.snapshot).count();
    let spectra = if layout.modes() > 0 {
        schedule.output_times.iter().filter(|output| output.keeps.spectrum).count()
    } else {
        0
    };
    let (is_scalar, has_error) =
        (matches!(problem, Problem::Scalar(_)), layout.history_columns().contains(&"l2_error"));
    let has_history = schedule.history_rows() > 2;
    let (is_line, captures_shocks) = (problem.dimensions() == 1, problem.stabilisation().captures_shocks);
    let groups: [(bool, &[&str]); 15] = [
        (true, &["case.toml", "summary.json", "history.csv", "report.html"]),
        (is_line, &["solution.csv"]),
        (is_scalar, &["solution.svg"]),
        (captures_shocks, &["blending.svg"]),
        (captures_shocks && !is_line, &["schlieren.svg"]),
        (is_line && snapshots > 1, &["snapshots.csv"]),
        (is_scalar && has_error, &["pointwise-error.svg"]),
        (!is_scalar, &["solution.npy", "x.npy", "fields.pvd"]),
        (!is_line, &["y.npy", "slice.svg"]),
        (problem.dimensions() == 3, &["z.npy"]),
        (spectra > 0, &["spectrum.csv", "spectrum.svg"]),
        (spectra > 2, &["spectra.csv"]),
        (windows.plateau.is_some() || layout.has_exact_spectrum(), &["compensated.svg"]),
        (windows.plateau.is_some(), &["resonance.svg"]),
        (has_error && has_history, &["error.svg"]),
    ];
    let named = groups.into_iter().filter(|group| group.0).flat_map(|group| group.1).map(|name| name.to_string());
    let columns = history::drawn_results(experiment)
        .into_iter()
        .chain(history::drawn_diagnostics(experiment))
        .filter(|_| has_history);
    let fields = paraview_names(experiment).into_iter().map(|name| name + ".vtu");
    let mut names: Vec<String> = named.chain(columns.map(|name| format!("{name}.svg"))).chain(fields).collect();
    if let Problem::Gas(gas) = problem {
        let figures = if is_line { &profiles::NAMES[..] } else { &pictures::NAMES[..] };
        names.extend(
            figures.iter().filter(|_| is_line || !gas.mesh.is_periodic_box()).map(|name| format!("{name}.svg")),
        );
        names.extend(tracer_figures(gas).into_iter().map(|name| name + ".svg"));
        names.extend([sites::planned_files(gas, &experiment.views), monitors::planned_files(gas)].concat());
    }
    names
}
