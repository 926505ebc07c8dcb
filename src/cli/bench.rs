//! `gjfr bench`

use super::terminal::{message, print};
use crate::backend::{Precision, adapter_summaries};
use crate::case::bundled;
use crate::report::TextTable;
use crate::text::significant;
use crate::{Case, Options, Results};
use strum::VariantArray;

/// A bundled case, settings for it, and its step.
const CASES: [(&str, &str, &[&str], f64); 3] = [
    ("Burgers, 100 runs", "burgers", &[], 2e-5),
    ("vortex 64²", "vortex", &["mesh.elements=64", "output.history=[]", "output.snapshots=[]"], 1e-3),
    ("Taylor–Green 16³", "taylor-green", &["mesh.elements=16", "output.history=[]"], 1e-3),
];

/// Of the short run that is compared with the CPU's, and that sizes the timed one.
const CHECKED_STEPS: u64 = 4;
const MOST_STEPS: u64 = 5000;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// About how long each timing should take.
    #[arg(long, default_value = "1", value_parser = super::scheme_flags::positive)]
    seconds: f64,
    /// CPU threads [default: one for each core].
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

/// The largest difference, as a fraction of the solution's range.
fn difference(ours: &Results, theirs: &[f64]) -> f64 {
    let (low, high) = theirs.iter().fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    ours.solution().iter().zip(theirs).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap_or(0.0) / (high - low)
}

pub(super) fn run(&Arguments { seconds, threads }: &Arguments) -> anyhow::Result<()> {
    let adapters = adapter_summaries().inspect_err(|advice| message(advice)).unwrap_or_default();
    let devices = [None].into_iter().chain((0..adapters.len()).map(Some));
    let offered = |&(device, &precision): &(Option<usize>, &Precision)| {
        device.is_none_or(|index| adapters[index].offers(precision))
    };
    let targets: Vec<_> = itertools::iproduct!(devices, Precision::VARIANTS).filter(offered).collect();
    let mut table = TextTable::with_header(["case", "device", "precision", "ns/point/stage", "against the CPU in f64"]);
    let mut failures = 0;
    for (title, name, settings, dt) in CASES {
        message(format!("timing {title}"));
        let base = Case::from_toml(bundled::find(name)?.text)?
            .with(settings.iter().chain(&["time.steps=1", "time.end=1e-9"]))?;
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
                while timed.stepping_seconds() < seconds / 2.0 && steps < MOST_STEPS {
                    steps = ((steps as f64 * seconds / timed.stepping_seconds()) as u64).min(MOST_STEPS);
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
    print(table)?;
    anyhow::ensure!(failures == 0, "{failures} of the results cannot be trusted; try another driver, or --backend cpu");
    Ok(())
}
