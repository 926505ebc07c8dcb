//! Calls the monitors of an experiment when they are due.

use super::description::Cadence;
use super::history::{FinishedRun, History};
use super::layout::Layout;
use super::monitor::{Monitor, Sample, Setup};
use super::monitors;
use super::record::Record;
use gjfr_core::error::Result;
use gjfr_core::problem::{OutputTime, Problem};

/// All ranks that share a mesh must use their sets alike.
pub(crate) struct MonitorSet<'a> {
    problem: &'a Problem,
    layout: &'a Layout,
    /// The monitors, in the order of the layout.
    monitors: Vec<Box<dyn Monitor + 'a>>,
}

impl<'a> MonitorSet<'a> {
    /// Fluctuations below the fraction `noise` of a quantity's size may be round-off.
    pub fn new(problem: &'a Problem, layout: &'a Layout, noise: f64) -> Self {
        let monitors = monitors::all(Setup { problem, has_entropy_and_step: layout.has_entropy_and_step, noise });
        Self { problem, layout, monitors }
    }

    /// Adds what is due at an output time to the `records` of some `runs`, which a step of `dt` has brought to this `state`.
    pub fn measure(
        &self,
        output: &OutputTime,
        dt: f64,
        runs: &[usize],
        state: &[f64],
        records: &mut [Record],
    ) -> Result<()> {
        let state = self.problem.with_ghosts(state)?;
        let sample = Sample::new(output.time, dt, runs, &state);
        for (place, (monitor, description)) in self.monitors.iter().zip(&self.layout.monitors).enumerate() {
            let states = records.iter_mut().map(|record| &mut record.monitors[place]);
            if description.cadence.has_row_at(output) {
                let (rows, width) = (monitor.measure(&sample)?, description.header.width);
                assert_eq!(
                    rows.len(),
                    runs.len() * width,
                    "`{}` must give the row it describes",
                    description.header.name
                );
                states.zip(rows.chunks(width)).for_each(|(state, row)| state.rows.extend(row));
            } else if let Cadence::Samples { .. } = description.cadence {
                states.enumerate().try_for_each(|(index, state)| monitor.accumulate(&sample, index, state))?;
            }
        }
        Ok(())
    }

    /// The history of runs that have ended, from the mean `rows` of each monitor.
    pub fn history<'r>(&self, rows: impl Iterator<Item = &'r [f64]>, run: &FinishedRun<'_>) -> Result<History> {
        let outputs = run.schedule.output_times.iter().filter(|output| output.keeps.history);
        let mut history = History { times: outputs.map(|output| output.time).collect(), ..History::default() };
        for (description, rows) in self.layout.monitors.iter().zip(rows) {
            for (column, name) in description.header.columns.iter().enumerate() {
                let value = |row: usize| rows.get(row * description.header.width + column).copied().unwrap_or(f64::NAN);
                history.columns.push((name.clone(), (0..history.times.len()).map(value).collect()));
            }
        }
        self.monitors.iter().try_for_each(|monitor| monitor.finish(&mut history, run))?;
        Ok(history)
    }

    /// The monitors' further numbers for the summary, by name.
    pub fn statistics(&self, record: &Record) -> Vec<(String, Option<f64>)> {
        self.monitors.iter().zip(&record.monitors).flat_map(|(monitor, state)| monitor.summarise(state)).collect()
    }
}
