//! `gjfr devices`

use super::terminal::print;
use crate::backend::{AdapterSummary, adapter_summaries, cpu_backend};
use crate::report::TextTable;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Print the adapters as a JSON list.
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let adapters = adapter_summaries();
    if arguments.json {
        return print(serde_json::to_string_pretty(&adapters.unwrap_or_default())? + "\n");
    }
    print(format!("cpu: {}; f32 and f64\n", cpu_backend()?.device()))?;
    match adapters {
        Ok(adapters) => adapters.iter().enumerate().try_for_each(|(index, adapter)| print(overview(index, adapter))),
        Err(advice) => print(format!("\n{advice}\n")),
    }
}

fn overview(index: usize, adapter: &AdapterSummary) -> String {
    let AdapterSummary { name, kind, api, driver, workgroup_invocations, workgroup_bytes, binding_bytes, .. } = adapter;
    let mut table = TextTable::default();
    table.row(["  kind", &format!("{kind}, through {api}")]);
    table.row(["  driver", driver]);
    table.row(["  precision", if adapter.f64 { "f32 and f64" } else { "f32" }]);
    table.row(["  workgroup", &format!("{workgroup_invocations} invocations, {} KiB", workgroup_bytes >> 10)]);
    table.row(["  binding", &format!("{} MiB", binding_bytes >> 20)]);
    format!("\ngpu {index}: {name}\n{table}")
}
