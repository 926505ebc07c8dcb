//! `gjfr sample`

use super::terminal::{message, print};
use crate::case::{DEFAULT_LINE_POINTS, number, typed_value};
use crate::folder::write_rows;
use gjfr_core::text::exact;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The output folder of a run, which may be going on. Or the folder of a sweep's point, or a snapshot in fields/.
    #[arg(value_name = "DIR")]
    source: PathBuf,
    /// Where the line starts, as in 0,0.5.
    #[arg(long, value_name = "X,Y,Z", value_parser = position, allow_hyphen_values = true)]
    from: Position,
    /// Where it ends.
    #[arg(long, value_name = "X,Y,Z", value_parser = position, allow_hyphen_values = true)]
    to: Position,
    /// The number of evenly spaced points, with both ends.
    #[arg(long, value_name = "N", default_value_t = DEFAULT_LINE_POINTS)]
    points: usize,
}

#[derive(Clone)]
struct Position(Vec<f64>);

fn position(text: &str) -> Result<Position, String> {
    let parts = text.trim().trim_matches(['[', ']', '(', ')'].as_slice()).split(',');
    let plain = parts.map(|part| number(&typed_value(part))).collect::<Option<_>>();
    // The brackets may belong to an expression.
    let whole = || text.split(',').map(|part| number(&typed_value(part))).collect();
    plain
        .or_else(whole)
        .map(Position)
        .ok_or_else(|| "expected a number for each axis, parted by commas, as in 0,0.5".into())
}

pub(super) fn run(Arguments { source, from, to, points }: &Arguments) -> anyhow::Result<()> {
    let (profile, mut text) = (crate::sample(source, &from.0, &to.0, *points)?, Vec::new());
    message(format!("the state at t = {}", exact(profile.time)));
    write_rows(&mut text, &profile.columns, &profile.rows)?;
    print(String::from_utf8_lossy(&text))
}
