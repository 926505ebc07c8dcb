//! The files that a case's results may have, so that a clash with the user's own is known before the run.

use super::fields::field_file;
use super::{history, monitors, pictures, profiles, sweep, walls};
use crate::Case;
use crate::problem::Problem;
use crate::study::Experiment;

pub(crate) fn planned_files(case: &Case) -> impl Iterator<Item = String> {
    let points = case.points.iter().enumerate().flat_map(|(index, point)| {
        let folder = if case.sweep.is_some() { sweep::point_folder(case, index) + "/" } else { String::new() };
        of_run(&point.experiment).into_iter().map(move |name| format!("{folder}{name}"))
    });
    points.chain(case.sweep.iter().flat_map(|_| sweep::planned_files(case)))
}

fn of_run(experiment: &Experiment) -> Vec<String> {
    let Experiment { problem, schedule, layout, windows, .. } = experiment;
    let snapshots = schedule.output_times.iter().filter(|output| output.keeps.snapshot).count();
    let spectra =
        if layout.modes > 0 { schedule.output_times.iter().filter(|output| output.keeps.spectrum).count() } else { 0 };
    let (is_scalar, has_error) = (matches!(problem, Problem::Scalar(_)), layout.columns.contains(&"l2_error"));
    let has_history = schedule.history_rows() > 2;
    let (is_line, captures_shocks) = (problem.dimensions() == 1, problem.stabilisation().captures_shocks);
    let groups: [(bool, &[&str]); 16] = [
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
        (layout.averages > 0, &["average.vtu"]),
        (spectra > 0, &["spectrum.csv", "spectrum.svg"]),
        (spectra > 2, &["spectra.csv"]),
        (windows.plateau.is_some() || layout.exact_modes > 0, &["compensated.svg"]),
        (windows.plateau.is_some(), &["resonance.svg"]),
        (has_error && has_history, &["error.svg"]),
    ];
    let named = groups.into_iter().filter(|group| group.0).flat_map(|group| group.1).map(|name| name.to_string());
    let columns = layout
        .integrals()
        .split_off(layout.conserved)
        .into_iter()
        .chain(history::drawn_extras(experiment))
        .filter(|name| has_history && !name.ends_with("_error"));
    let fields = (0..if is_scalar { 0 } else { snapshots }).map(field_file);
    let mut names: Vec<String> = named.chain(columns.map(|name| format!("{name}.svg"))).chain(fields).collect();
    if let Problem::Gas(gas) = problem {
        let figures = if is_line { &profiles::NAMES[..] } else { &pictures::NAMES[..] };
        names.extend(
            figures.iter().filter(|_| is_line || !gas.mesh.is_periodic_box()).map(|name| format!("{name}.svg")),
        );
        names.extend([walls::planned_files(gas), monitors::planned_files(gas)].concat());
    }
    names
}
