//! What the benchmarks share.
#![allow(dead_code, reason = "each benchmark uses its own part")]

use anyhow::{Context, Result, ensure};
use std::process::Command;

pub fn gjfr() -> Command {
    Command::new(env!("CARGO_BIN_EXE_gjfr"))
}

/// Runs a command to its end, and returns what it printed.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
