//! Reads the records of checkpoints of format 2, which lack the statistics of forces and probes.

use super::Experiment;
use crate::measure::MonitorStatistics;
use crate::problem::Problem;

impl Experiment {
    /// The record of a run at a step, in the present format. Format 2 sampled the flow at the rows of the history, so the
    /// statistics that it lacks are those of its rows. A record of any other length comes back as it is.
    pub(super) fn with_statistics(&self, mut record: Vec<f64>, step: u64) -> Vec<f64> {
        let (layout, place) = (&self.layout, self.layout.statistics_range());
        let Problem::Gas(gas) = &self.problem else { return record };
        if place.is_empty() || record.len() + place.len() != self.record_length_at(step) {
            return record;
        }
        let (monitors, mut statistics) = (MonitorStatistics::new(gas), vec![0.0; place.len()]);
        let (mut at, mut span) = (place.start, None);
        for output in &self.schedule.output_times[..self.schedule.outputs_passed(step)] {
            let parts = layout.parts(output);
            if output.keeps.history && gas.monitors.averages(output.time) {
                let [first, last] = span.unwrap_or([output.time; 2]);
                let sample = &record[at + parts[0] - layout.monitors.len()..at + parts[0]];
                monitors.add(&mut statistics, output.time, [last - first, output.time - last], sample);
                span = Some([first, output.time]);
            }
            at += parts.iter().sum::<usize>();
        }
        record.splice(place.start..place.start, statistics);
        record
    }
}
