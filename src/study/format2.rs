//! Reads the records of checkpoints of format 2. They lack the statistics of forces and probes, and the flows of heat, work,
//! mass and momentum through boundaries.

use super::{Experiment, monitor_groups};
use crate::measure::MonitorStatistics;
use gjfr_core::problem::Problem;

impl Experiment {
    /// For each monitor column, whether format 2 has it.
    fn monitors_of_format_2(&self) -> Vec<bool> {
        let Problem::Gas(gas) = &self.problem else { return Vec::new() };
        let groups = monitor_groups(gas).into_iter();
        groups.flat_map(|group| (0..group.columns.len()).map(move |column| column < group.parts.end)).collect()
    }

    /// The length that a record has at a step in format 2.
    pub(super) fn length_in_format_2(&self, step: u64) -> usize {
        let outputs = &self.schedule.output_times[..self.schedule.outputs_passed(step)];
        let rows = outputs.iter().filter(|output| output.keeps.history).count();
        let lacking = self.monitors_of_format_2().into_iter().filter(|&is_there| !is_there).count();
        self.record_length_at(step) - self.layout.statistics - rows * lacking
    }

    /// The record of a run at a step, in the present format. A record of any other length comes back as it is.
    ///
    /// The flows that format 2 lacks are NaN. It sampled the flow at the rows of the history, so the statistics that it lacks
    /// are those of its rows.
    pub(super) fn upgraded(&self, record: Vec<f64>, step: u64) -> Vec<f64> {
        let (layout, place) = (&self.layout, self.layout.statistics_range());
        let Problem::Gas(gas) = &self.problem else { return record };
        if record.len() != self.length_in_format_2(step) {
            return record;
        }
        let (monitors, is_there) = (MonitorStatistics::new(gas), self.monitors_of_format_2());
        let (mut stored, mut span) = (record.into_iter(), None);
        let mut record: Vec<f64> = stored.by_ref().take(layout.running() - place.len()).collect();
        record.splice(place.start..place.start, vec![0.0; place.len()]);
        for output in &self.schedule.output_times[..self.schedule.outputs_passed(step)] {
            let [history, spectrum, exact] = layout.parts(output);
            if output.keeps.history {
                record.extend(stored.by_ref().take(history - is_there.len()));
                let value = |&is_there: &bool| if is_there { stored.next().unwrap_or(f64::NAN) } else { f64::NAN };
                let sample: Vec<f64> = is_there.iter().map(value).collect();
                if gas.monitors.averages(output.time) {
                    let [first, last] = span.unwrap_or([output.time; 2]);
                    monitors.add(&mut record[place.clone()], output.time, [last - first, output.time - last], &sample);
                    span = Some([first, output.time]);
                }
                record.extend(sample);
            }
            record.extend(stored.by_ref().take(spectrum + exact));
        }
        record
    }
}
