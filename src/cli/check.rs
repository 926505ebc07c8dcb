//! `gjfr check`

use super::case_flags::CaseArguments;
use super::terminal::{print, warn};
use crate::problem::Problem;
use crate::report::{mesh_table, plan_table};
use crate::study::Experiment;
use crate::text::{bytes_in_words, counted, significant};

/// Everything but the case itself is printed as comments, so that the output is a case file.
pub(super) fn run(arguments: &CaseArguments) -> anyhow::Result<()> {
    let case = arguments.load()?;
    warn(&case.warnings());
    let experiments = || case.points.iter().map(|point| &point.experiment);
    let closeness =
        |point: usize| case.points[point].experiment.dt() / case.points[point].experiment.stability.dt_limit;
    let tightest = (0..case.points.len()).max_by(|&a, &b| closeness(a).total_cmp(&closeness(b))).unwrap_or(0);
    let mut table = plan_table(&case.points[tightest].experiment);
    if let Experiment { problem: Problem::Gas(gas), stability, .. } = &case.points[tightest].experiment {
        table.rows.splice(..0, mesh_table(gas, *stability).rows);
    }
    if let Some(sweep_points) = &case.sweep {
        let points = counted(case.points.len() as u64, "point");
        table.rows.insert(
            0,
            vec!["sweep".into(), format!("{points}; nearest its stability limit is {}", sweep_points.name(tightest))],
        );
    }
    let work: f64 = experiments().map(|experiment| experiment.run_work() * experiment.runs as f64).sum();
    table.row(["work".into(), format!("{} points × stages", significant(work, 3))]);
    let on_gpu = experiments().map(|experiment| experiment.device_memory()).fold(0.0, f64::max);
    let [host, device] = [case.memory(), on_gpu].map(bytes_in_words);
    table.row(["memory".into(), format!("about {host} on the CPU; a GPU needs {device} of its own")]);
    print(format!(
        "{}\n{}",
        case.to_toml_with_sources(),
        table.to_string().lines().map(|line| format!("# {line}\n")).collect::<String>()
    ))
}
