//! `gjfr bench`

mod cases;
mod counts;
mod kernels;

use super::terminal::{message, print};
use crate::backend::{AdapterSummary, Precision, adapter_summaries};
use crate::report::TextTable;
use crate::{Options, Results};
use cases::{Timed, cases};
use gjfr_core::text::significant;
use strum::VariantArray;

/// The steps of the short run that is compared with the CPU's, and whose duration sizes the timed run.
const CHECKED_STEPS: u64 = 4;
const MAX_STEPS: u64 = 5000;

#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub(super) struct Arguments {
    #[command(subcommand)]
    part: Option<Part>,
    /// About how long each timing should take.
    #[arg(long, default_value = "1", value_parser = super::scheme_flags::positive)]
    seconds: f64,
    /// CPU threads [default: one for each core].
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Time nothing, and only count what the cases would ask of a hardware GPU. Any adapter will do.
    #[arg(long)]
    counts: bool,
}

#[derive(clap::Subcommand)]
enum Part {
    /// Time each GPU kernel on a gas of your own, against the speed of that GPU's memory.
    Kernels(kernels::Arguments),
}

/// The largest difference, as a fraction of the solution's range.
fn difference(ours: &Results, theirs: &[f64]) -> f64 {
    let (low, high) = theirs.iter().fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    ours.solution().iter().zip(theirs).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap_or(0.0) / (high - low)
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    if let Some(Part::Kernels(arguments)) = &arguments.part {
        return kernels::run(arguments);
    }
    let cases = cases()?;
    if !arguments.counts {
        let adapters = adapter_summaries().inspect_err(|advice| message(advice)).unwrap_or_default();
        let failures = time(&cases, &adapters, arguments)?;
        anyhow::ensure!(
            failures == 0,
            "{failures} of the results cannot be trusted; try another driver, or --backend cpu"
        );
        if adapters.is_empty() {
            return Ok(());
        }
        print("\n")?;
    }
    print(format!("{}\n\n{}", counts::LEGEND, counts::counts(&cases)?))
}

/// Prints the table of times, and returns how many of its results are wrong or missing.
fn time(
    cases: &[Timed],
    adapters: &[AdapterSummary],
    &Arguments { seconds, threads, .. }: &Arguments,
) -> anyhow::Result<usize> {
    let devices = [None].into_iter().chain((0..adapters.len()).map(Some));
    let offered = |&(device, &precision): &(Option<usize>, &Precision)| {
        device.is_none_or(|index| adapters[index].offers(precision))
    };
    let targets: Vec<_> = itertools::iproduct!(devices, Precision::VARIANTS).filter(offered).collect();
    let mut table = TextTable::with_header(["case", "device", "precision", "ns/point/stage", "against the CPU in f64"]);
    let mut failures = 0;
    for &Timed { title, case: ref base, dt, .. } in cases {
        message(format!("timing {title}"));
        let run = |device: Option<usize>, precision: Precision, steps: u64| {
            let backend = format!("compute.backend={}", if device.is_some() { "gpu" } else { "cpu" });
            let case = base.with([
                backend,
                format!("compute.precision={precision}"),
                format!("time.steps={steps}"),
                format!("time.end={}", dt * steps as f64),
            ])?;
            case.run_with(&Options { device: device.map(|index| index.to_string()), threads }, |_| ())
        };
        let expected = run(None, Precision::F64, CHECKED_STEPS)?.solution();
        for &(device, &precision) in &targets {
            let measure = || {
                let mut timed = run(device, precision, CHECKED_STEPS)?;
                let (difference, mut steps) = (difference(&timed, &expected), CHECKED_STEPS);
                while timed.stepping_seconds() < seconds / 2.0 && steps < MAX_STEPS {
                    steps = ((steps as f64 * seconds / timed.stepping_seconds()) as u64).min(MAX_STEPS);
                    timed = run(device, precision, steps)?;
                }
                Ok::<_, crate::Error>((timed.ns_per_point_stage(), difference))
            };
            let tolerance = if precision == Precision::F32 { 1e-4 } else { 1e-11 };
            let (time, verdict, is_good) = match measure() {
                Ok((time, difference)) => {
                    let is_good = difference <= tolerance;
                    (
                        significant(time, 3),
                        format!("{} ({})", if is_good { "agrees" } else { "DIFFERS" }, significant(difference, 2)),
                        is_good,
                    )
                }
                Err(error) => (String::new(), format!("FAILED: {error}"), false),
            };
            failures += usize::from(!is_good);
            let device = device.map_or("cpu".into(), |index| format!("gpu {index}: {}", adapters[index].name));
            table.row([title.into(), device, precision.to_string(), time, verdict]);
        }
    }
    print(table).map(|()| failures)
}
