//! Calls the monitors of an experiment when they are due.

use super::description::Cadence;
use super::history::{FinishedRun, History};
use super::layout::Layout;
use super::monitor::{Device, Moment, Monitor, Sample};
use super::monitors;
use super::record::{MonitorState, Record};
use crate::backend::{self, Job, Precision, cpu_backend};
use gjfr_core::error::Result;
use gjfr_core::problem::{OutputTime, Problem};
use std::ops::Range;

/// All ranks that share a mesh must use their sets alike.
pub(crate) struct MonitorSet<'a> {
    problem: &'a Problem,
    layout: &'a Layout,
    /// The monitors, in the order of the layout.
    monitors: Vec<Box<dyn Monitor + 'a>>,
}

impl<'a> MonitorSet<'a> {
    pub fn new(problem: &'a Problem, layout: &'a Layout) -> Self {
        Self { problem, layout, monitors: monitors::all(layout.setup(problem)) }
    }

    /// Whether the host needs the state in order to measure an output time.
    pub fn reads_state_at(&self, output: &OutputTime) -> bool {
        let is_due = |cadence: Cadence| cadence.has_row_at(output) || matches!(cadence, Cadence::Samples { .. });
        self.layout.monitors.iter().any(|monitor| monitor.reads_state && is_due(monitor.cadence))
    }

    /// Adds what is due at a moment to the `records` of its runs. Returns false if that has shown the state not to be finite.
    pub fn measure(&self, moment: Moment<'_>, device: Device<'_>, records: &mut [Record]) -> Result<bool> {
        let sample = Sample::new(self.problem, moment, device);
        // The averages come first, since the back end adds to them in the one pass that serves all monitors.
        self.accumulate(&sample, records, |_| true)?;
        self.for_each_row(&sample, &moment.output, records, |state, row| state.rows.extend(row))?;
        Ok(sample.seems_finite())
    }

    /// The `share` of the [request](backend::MonitorRequest::Measure) at each of a gas's next stops, which are at these `times`. The
    /// list ends early if the back end must not run ahead any further.
    pub fn coming_shares(&self, record: &Record, times: &[f64]) -> Vec<Option<f64>> {
        let mut monitors = self.monitors.iter().zip(&record.monitors);
        monitors.find_map(|(monitor, state)| monitor.coming_shares(state, times)).unwrap_or(vec![None; times.len()])
    }

    /// Adds the rows that are due at a moment whose state only the host has. A gas is loaded on the CPU for that.
    pub fn measure_on_host(&self, moment: Moment<'_>, records: &mut [Record]) -> Result<()> {
        let (cpu, job) = (cpu_backend()?, || Job { problem: self.problem, state: moment.state.into() });
        let mut batch = self.problem.as_gas().map(|_| backend::load(&*cpu, vec![job()], Precision::F64)).transpose()?;
        let device: Device<'_> = &mut |request| batch.as_mut().expect("only a gas is monitored").monitor(0, request);
        let sample = Sample::new(self.problem, moment, device);
        self.for_each_row(&sample, &moment.output, records, |state, row| state.rows.extend(row))
    }

    /// Lets monitors that are new to a resumed run begin at the moment where it resumes, which the others have measured.
    pub fn begin_new(&self, moment: Moment<'_>, device: Device<'_>, records: &mut [Record]) -> Result<()> {
        let sample = Sample::new(self.problem, moment, device);
        self.accumulate(&sample, records, |state| state.sample_times.is_none())?;
        let has_gap = |state: &MonitorState| state.last_row().iter().any(|value| value.is_nan());
        if !moment.output.keeps.history || !records[0].monitors.iter().any(has_gap) {
            return Ok(());
        }
        self.for_each_row(&sample, &moment.output, records, |state, row| {
            let cells = state.rows.iter_mut().rev().zip(row.iter().rev());
            cells.filter(|(old, _)| old.is_nan()).for_each(|(old, new)| *old = *new);
        })
    }

    fn accumulate(
        &self,
        sample: &Sample<'_>,
        records: &mut [Record],
        is_wanted: fn(&MonitorState) -> bool,
    ) -> Result<()> {
        for (index, record) in records.iter_mut().enumerate() {
            let samplers = self.monitors.iter().zip(&mut record.monitors);
            let mut due = samplers
                .filter(|(_, state)| matches!(state.description.cadence, Cadence::Samples { .. }) && is_wanted(state));
            due.try_for_each(|(monitor, state)| monitor.accumulate(sample, index, state))?;
        }
        Ok(())
    }

    fn for_each_row(
        &self,
        sample: &Sample<'_>,
        output: &OutputTime,
        records: &mut [Record],
        keep: fn(&mut MonitorState, &[f64]),
    ) -> Result<()> {
        for (place, (monitor, description)) in self.monitors.iter().zip(&self.layout.monitors).enumerate() {
            if description.cadence.has_row_at(output) {
                let (rows, header) = (monitor.measure(sample)?, &description.header);
                assert_eq!(
                    rows.len(),
                    records.len() * header.width,
                    "`{}` must give the row it describes",
                    header.name
                );
                records
                    .iter_mut()
                    .zip(rows.chunks(header.width))
                    .for_each(|(record, row)| keep(&mut record.monitors[place], row));
            }
        }
        Ok(())
    }

    /// Gives a back end the running values that it keeps of a run that it has just loaded.
    pub fn upload(&self, device: Device<'_>, record: &Record) -> Result<()> {
        self.monitors.iter().zip(&record.monitors).try_for_each(|(monitor, state)| monitor.upload(device, state))
    }

    /// Brings a record up to date with the running values that the back end keeps.
    pub fn fetch(&self, device: Device<'_>, record: &mut Record) -> Result<()> {
        self.monitors.iter().zip(&mut record.monitors).try_for_each(|(monitor, state)| monitor.fetch(device, state))
    }

    /// Suits the running states of a record to the problem, which was another one `before` the run was resumed.
    pub fn carry_over(&self, before: &Problem, record: &mut Record) {
        self.monitors.iter().zip(&mut record.monitors).for_each(|(monitor, state)| monitor.carry_over(before, state));
    }

    /// A history with all columns and no rows.
    pub fn blank_history(&self) -> History {
        let columns = self.layout.history_columns().into_iter().map(|name| (name.into(), Vec::new()));
        History { columns: columns.collect(), ..History::default() }
    }

    /// Adds a row to a history. `value` gives what the monitor in a place has measured, by its index among all its rows' values.
    pub fn add_row(&self, history: &mut History, time: f64, value: impl Fn(usize, usize) -> Option<f64>) {
        let (row, mut columns) = (history.times.len(), history.columns.iter_mut());
        history.times.push(time);
        for (place, description) in self.layout.monitors.iter().enumerate() {
            for (index, column) in
                (row * description.header.width..).zip(columns.by_ref().take(description.header.columns.len()))
            {
                column.1.push(value(place, index).unwrap_or(f64::NAN));
            }
        }
    }

    /// Lets the monitors complete some `rows` of a history.
    pub fn finish(&self, history: &mut History, rows: Range<usize>, run: &FinishedRun<'_>) -> Result<()> {
        self.monitors.iter().try_for_each(|monitor| monitor.finish(history, rows.clone(), run))
    }

    /// The history of runs that have ended, from the mean `rows` of each monitor.
    pub fn history(&self, rows: &[&[f64]], run: &FinishedRun<'_>) -> Result<History> {
        let mut history = self.blank_history();
        for output in run.schedule.output_times.iter().filter(|output| output.keeps.history) {
            self.add_row(&mut history, output.time, |place, index| rows[place].get(index).copied());
        }
        self.finish(&mut history, 0..run.schedule.history_rows(), run).map(|()| history)
    }

    /// The monitors' further numbers for the summary, by name.
    pub fn statistics(&self, record: &Record) -> Vec<(String, Option<f64>)> {
        self.monitors.iter().zip(&record.monitors).flat_map(|(monitor, state)| monitor.summarise(state)).collect()
    }
}
