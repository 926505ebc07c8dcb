//! `gjfr check`

use super::case_flags::CaseArguments;
use super::terminal::{print, warn};
use crate::case::bytes_in_words;
use crate::report::plan_table;
use crate::text::{counted, significant};

/// Everything but the case itself is printed as comments, so that the output is a case file.
pub(super) fn run(arguments: &CaseArguments) -> anyhow::Result<()> {
    let case = arguments.load()?;
    warn(&case.warnings());
    let experiments = || case.points.iter().map(|point| &point.experiment);
    let closeness =
        |point: usize| case.points[point].experiment.schedule.dt() / case.points[point].experiment.stability.dt_limit;
    let tightest = (0..case.points.len()).max_by(|&a, &b| closeness(a).total_cmp(&closeness(b))).unwrap_or(0);
    let mut table = plan_table(&case.points[tightest].experiment);
    if let Some(lattice) = &case.sweep {
        let points = counted(case.points.len() as u64, "point");
        table.rows.insert(
            0,
            vec!["sweep".into(), format!("{points}; nearest its stability limit is {}", lattice.name(tightest))],
        );
    }
    let work: f64 = experiments().map(|experiment| experiment.run_work() * experiment.runs as f64).sum();
    table.row(["work".into(), format!("{} points × stages", significant(work, 3))]);
    table.row([
        "memory".into(),
        format!(
            "about {} on the CPU",
            bytes_in_words(experiments().map(|experiment| experiment.memory()).fold(0.0, f64::max))
        ),
    ]);
    print(format!(
        "{}\n{}",
        case.to_toml(),
        table.to_string().lines().map(|line| format!("# {line}\n")).collect::<String>()
    ))
}
