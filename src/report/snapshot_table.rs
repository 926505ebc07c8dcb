//! `snapshots.csv`: every snapshot of a problem in one dimension.

use crate::Results;
use crate::folder::{Folder, write_rows};
use gjfr_core::error::Result;
use gjfr_core::problem::Problem;
use itertools::Itertools;
use std::io::{self, Write};

#[derive(Default)]
pub(crate) struct SnapshotTable {
    has_header: bool,
}

impl SnapshotTable {
    pub const NAME: &str = "snapshots.csv";

    /// Whether a process that steps this problem has all that the table needs.
    pub fn suits(problem: &Problem) -> bool {
        problem.dimensions() == 1 && problem.ranks().is_alone()
    }

    /// Adds the rows of one snapshot.
    pub fn write(&mut self, file: &mut dyn Write, problem: &Problem, time: f64, state: &[f64]) -> io::Result<()> {
        let header = if std::mem::replace(&mut self.has_header, true) {
            Vec::new()
        } else {
            [vec!["t"], names(problem)].concat()
        };
        write_rows(file, &header, rows(problem, state).into_iter().map(|row| (time, row)))
    }
}

fn names(problem: &Problem) -> Vec<&str> {
    [vec!["x"], problem.as_gas().map_or(vec!["u"], |gas| gas.system().names())].concat()
}

/// x and the primitive variables at each solution point.
pub(super) fn rows(problem: &Problem, state: &[f64]) -> Vec<Vec<f64>> {
    let columns = match problem {
        Problem::Scalar(scalar) => vec![scalar.values(state)],
        Problem::Gas(gas) => (0..gas.variables()).map(|variable| gas.on_grid(state, variable)).collect_vec(),
    };
    let row = |(point, x): (usize, f64)| [x].into_iter().chain(columns.iter().map(|column| column[point])).collect();
    problem.axes()[0].positions(problem.scheme().points()).into_iter().enumerate().map(row).collect()
}

/// Writes `solution.csv` and, if the end is not the only snapshot, the table of all.
pub(super) fn write(results: &Results, folder: &Folder) -> Result<()> {
    let (problem, mut table) = (results.problem(), SnapshotTable::default());
    folder.write_csv("solution.csv", &names(problem), rows(problem, &results.outcome.last_state))?;
    if results.snapshots().len() == 1 {
        return Ok(());
    }
    let states = results.scheduled_snapshots().into_iter().map(|output| Ok((output.time, results.state_at(&output)?)));
    itertools::process_results(states, |mut states| {
        folder.write(SnapshotTable::NAME, |file| {
            states.try_for_each(|(time, state)| table.write(file, problem, time, &state))
        })
    })
    .and_then(|written| written)
}
