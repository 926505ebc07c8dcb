//! The table of what a hardware GPU is asked to do.

use super::cases::Timed;
use crate::Result;
use crate::backend::traffic_on_hardware;
use crate::report::TextTable;
use gjfr_core::problem::Problem;

pub(super) const LEGEND: &str = "\
What a gas asks of a hardware GPU in f32, counted by its kernels as they take a step. Values and bytes are those of
device memory, per point and stage. Dispatches and barriers are per step.";

pub(super) fn counts(cases: &[Timed]) -> Result<TextTable> {
    let mut table = TextTable::with_header([
        "case",
        "values",
        "bytes",
        "coalesced",
        "dispatches",
        "barriers",
        "workgroups",
        "of invocations",
        "workgroup memory",
    ]);
    for Timed { title, case, .. } in cases {
        let Problem::Gas(gas) = &case.points[0].experiment.problem else { continue };
        let traffic = traffic_on_hardware(gas)?;
        table.row([
            title.to_string(),
            format!("{:.1}", traffic.values),
            format!("{:.0}", traffic.bytes.iter().sum::<f64>()),
            format!("{:.0}%", 100.0 * traffic.coalesced),
            traffic.dispatches.to_string(),
            traffic.barriers.to_string(),
            traffic.workgroups.to_string(),
            traffic.invocations.to_string(),
            format!("{} KiB", traffic.workgroup_bytes as f64 / 1024.0),
        ]);
    }
    Ok(table)
}
