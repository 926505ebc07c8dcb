//! `gjfr check`

use super::case_flags::CaseArguments;
use super::terminal::{print, warn};
use crate::Error;
use crate::backend::{Precision, decompose};
use crate::case::share_among;
use crate::report::{mesh_table, plan_table};
use crate::run::partitions;
use crate::study::{Experiment, PROGRAM_BYTES};
use gjfr_core::mesh::Load;
use gjfr_core::problem::{Gas, Problem};
use gjfr_core::text::{bytes_in_words, counted, significant};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    /// Show how so many MPI ranks would share the mesh of a gas, and the memory of each.
    #[arg(long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u32).range(1..))]
    partitions: u32,
}

/// The most elements, neighbours and shared faces that any one of `ranks` ranks has.
fn heaviest_load(gas: &Gas, precision: Precision, ranks: usize) -> crate::Result<Load> {
    let loads = decompose(gas, precision, ranks)?.loads;
    let most = |of: fn(&Load) -> usize| loads.iter().map(of).max().unwrap_or(0);
    Ok(Load {
        elements: most(|load| load.elements),
        neighbours: most(|load| load.neighbours),
        faces: most(|load| load.faces),
    })
}

/// Prints the resolved case. Everything else is printed as comments, so that the output is a case file.
pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let ranks = arguments.partitions as usize;
    if ranks > 1 && !cfg!(feature = "mpi") {
        return Err(Error::Input("--partitions needs MPI; install gjfr with `--features mpi`".into()).into());
    }
    share_among(ranks, 1);
    let case = arguments.case.load()?;
    partitions(&case, ranks, Some(ranks))?;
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
    let (mut share, mut whose) = (1.0, "");
    if let (Experiment { problem: Problem::Gas(gas), precision, .. }, 2..) = (&case.points[tightest].experiment, ranks)
    {
        let Load { elements, neighbours, faces } = heaviest_load(gas, *precision, ranks)?;
        (share, whose) = (elements as f64 / gas.mesh.elements() as f64, "for each rank, ");
        let balance = significant(100.0 / (share * ranks as f64), 3);
        let [elements, neighbours, faces] = [(elements, "element"), (neighbours, "neighbour"), (faces, "shared face")]
            .map(|(count, name)| counted(count as u64, name));
        let each = format!("each with at most {elements}, {neighbours} and {faces}");
        table.row(["partitions".into(), format!("{ranks}, {each}; the load balance is {balance}%")]);
    }
    let [host, device] = [PROGRAM_BYTES + share * (case.memory() - PROGRAM_BYTES), share * on_gpu].map(bytes_in_words);
    table.row(["memory".into(), format!("{whose}about {host} on the CPU; a GPU needs {device} of its own")]);
    print(format!(
        "{}\n{}",
        case.to_toml_with_sources(),
        table.to_string().lines().map(|line| format!("# {line}\n")).collect::<String>()
    ))
}
