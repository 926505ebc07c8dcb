//! Everything that is measured of a run, as one flat record that can be averaged and stored without knowing what it is.

use gjfr_core::error::Result;
use gjfr_core::problem::OutputTime;
use std::ops::Range;

pub(crate) const ERRORS: [&str; 3] = ["l1_error", "l2_error", "linf_error"];

/// The values of [`Layout::progress`].
pub(crate) const PROGRESS: usize = 3;

/// A record starts with its running values. For each output time it then holds the history's columns, extras and
/// monitors, the spectrum, and the true spectrum.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub columns: Vec<&'static str>,
    /// Those that follow `dissipation`: none, or `entropy`, `dt` and, where they apply, `blended_share` and `adaptive_weight`.
    pub extras: Vec<&'static str>,
    /// The further columns that a case names: forces and probes.
    pub monitors: Vec<String>,
    /// The length of the running averages on the walls, which each sample updates in place.
    pub averages: usize,
    /// The length of each element's running averages. They are kept beside the record, and are divided among ranks as a state is.
    pub element_averages: usize,
    /// The length of what comes next in a run that follows the flow, and says how far it has come.
    pub progress: usize,
    /// The length of what comes next in a run with averages: the [statistics](super::MonitorStatistics) of its monitors.
    pub statistics: usize,
    /// The number of leading columns that are conserved on a periodic mesh.
    pub conserved: usize,
    /// The constant that is subtracted from the first column before it is stored.
    pub offset: f64,
    /// Zero where there is no spectrum.
    pub modes: usize,
    pub exact_modes: usize,
}

impl Layout {
    /// The length of all that is updated in place.
    pub fn running(&self) -> usize {
        self.averages + self.progress + self.statistics
    }

    pub fn progress_range(&self) -> Range<usize> {
        self.averages..self.averages + self.progress
    }

    pub fn statistics_range(&self) -> Range<usize> {
        self.averages + self.progress..self.running()
    }

    /// The lengths of the three parts.
    pub fn parts(&self, output: &OutputTime) -> [usize; 3] {
        let (history, spectrum) = (usize::from(output.keeps.history), usize::from(output.keeps.spectrum));
        [
            history * (self.columns.len() + self.extras.len() + self.monitors.len()),
            spectrum * self.modes,
            spectrum * self.exact_modes,
        ]
    }

    pub fn record_length(&self, output_times: &[OutputTime]) -> usize {
        self.running() + output_times.iter().flat_map(|output| self.parts(output)).sum::<usize>()
    }

    pub fn kinetic_energy(&self) -> Option<usize> {
        self.columns.iter().position(|&name| name == "kinetic_energy")
    }

    /// The columns of a [completed](Self::complete) history, up to its extras.
    pub fn integrals(&self) -> Vec<&'static str> {
        self.columns.iter().copied().chain(self.kinetic_energy().map(|_| "dissipation")).collect()
    }

    /// All of them.
    pub fn history_columns(&self) -> Vec<&str> {
        self.integrals()
            .into_iter()
            .chain(self.extras.iter().copied())
            .chain(self.monitors.iter().map(String::as_str))
            .collect()
    }

    /// Puts the offset back, and adds the rate at which any kinetic energy is lost, the scheme's own part included.
    pub fn complete(&self, history: &mut [(f64, Vec<f64>)]) {
        history.iter_mut().for_each(|(_, row)| row[0] += self.offset);
        let Some(column) = self.kinetic_energy() else { return };
        // The slope of the parabola through three neighbouring times.
        for i in 0..history.len() {
            let near = &history[i.saturating_sub(1).min(history.len().saturating_sub(3))..][..history.len().min(3)];
            if near.len() == 1 {
                return history[0].1.insert(self.columns.len(), f64::NAN);
            }
            let slope = |j: usize| (near[j + 1].1[column] - near[j].1[column]) / (near[j + 1].0 - near[j].0);
            let bend = if near.len() == 3 { (slope(1) - slope(0)) / (near[2].0 - near[0].0) } else { 0.0 };
            let rate = slope(0) + bend * (2.0 * history[i].0 - near[0].0 - near[1].0);
            history[i].1.insert(self.columns.len(), -rate);
        }
    }
}

/// What has been measured of some runs so far.
pub(crate) struct Measured<'a> {
    pub records: &'a mut [Vec<f64>],
    /// Of each element. Only a gas has them, and it has one run.
    pub averages: &'a mut [f64],
}

pub(crate) trait Diagnostics {
    /// Adds an output time's measurements of `runs`, which a step of `dt` has brought there. All ranks that share the mesh
    /// must call it, and get the measurements of the whole. Once averages have begun, every call adds a sample to them.
    fn measure(
        &self,
        output: &OutputTime,
        dt: f64,
        runs: &[usize],
        state: &[f64],
        measured: Measured<'_>,
    ) -> Result<()>;
}
