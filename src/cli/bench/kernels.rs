//! `gjfr bench kernels`

use crate::Error;
use crate::backend::{BackendChoice, Profile, chosen_gpu};
use crate::cli::case_flags::CaseArguments;
use crate::cli::terminal::print;
use crate::report::TextTable;
use gjfr_core::problem::Problem;
use gjfr_core::text::significant;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    /// A GPU adapter, by part of its name or by its number in `gjfr devices`.
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
}

/// A sweep is timed at its first point.
pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    if arguments.case.backend == Some(BackendChoice::Cpu) {
        return Err(
            Error::Input("this times a GPU's kernels; `gjfr run --backend cpu` gives the CPU's time".into()).into()
        );
    }
    let case = arguments.case.load()?;
    let experiment = &case.points[0].experiment;
    let Problem::Gas(gas) = &experiment.problem else {
        let cause = "a scalar equation has one kernel, which keeps its state on the chip";
        return Err(Error::Input(format!("{cause}; `gjfr run --backend gpu` gives its time")).into());
    };
    let (gpu, adapter) = chosen_gpu(arguments.device.as_deref(), experiment.precision)?;
    let Profile { times, traffic, copy_rate } = gpu.profile(gas, experiment.precision)?;
    let points = gas.mesh.elements() * gas.element_points();
    let timed = |name: &str, seconds: f64| {
        [name.into(), significant(1e6 * seconds, 3), significant(1e9 * seconds / points as f64, 3)]
    };
    let stage = ("a stage", times.passes.iter().map(|pass| pass.1).sum());
    let bytes = traffic.bytes.iter().copied().chain([traffic.bytes.iter().sum()]);
    let mut table = TextTable::with_header(["kernel", "µs", "ns/point", "bytes/point", "GB/s", "of a copy"]);
    for ((name, seconds), bytes) in times.passes.into_iter().chain([stage]).zip(bytes) {
        let rate = bytes * points as f64 / seconds;
        let moved = [format!("{bytes:.0}"), significant(1e-9 * rate, 3), format!("{:.0}%", 100.0 * rate / copy_rate)];
        table.row([timed(name, seconds), moved].concat());
    }
    table.row(timed("a row of the history", times.row));
    print(format!(
        "{} ({}, {}) copies {} GB/s, read and written.\n{points} solution points in {}:\n\n{table}",
        adapter.name,
        adapter.api,
        adapter.driver,
        significant(1e-9 * copy_rate, 3),
        experiment.precision,
    ))
}
