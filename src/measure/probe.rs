//! Everything that is measured of a run, as one flat record that can be averaged and stored without knowing what it is.

use super::integrals::Integrals;
use super::spectrum::SpectrumPlan;
use super::{ColeHopf, Exact};
use crate::problem::{Problem, Stop};
use rayon::prelude::*;

/// What a record holds at a stop: the history's columns, then the spectrum, then the true spectrum.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// The first is the conserved quantity.
    pub columns: Vec<&'static str>,
    /// What the first column is stored less of.
    pub offset: f64,
    /// Zero where there is no spectrum.
    pub modes: usize,
    pub exact_modes: usize,
}

impl Layout {
    pub fn new(problem: &Problem, exact: Option<&Exact>) -> Self {
        let errors = exact.map(|_| ["l1_error", "l2_error", "linf_error"]);
        let modes =
            if problem.boundaries.is_none() { SpectrumPlan::modes(&problem.mesh, problem.scheme.size()) } else { 0 };
        Self {
            columns: ["mean", "energy"].into_iter().chain(errors.into_iter().flatten()).collect(),
            offset: problem.envelope.offset,
            modes,
            exact_modes: if matches!(exact, Some(Exact::ColeHopf)) { modes } else { 0 },
        }
    }

    /// The lengths of the three parts.
    pub fn parts(&self, stop: &Stop) -> [usize; 3] {
        let (history, spectrum) = (usize::from(stop.wanted.history), usize::from(stop.wanted.spectrum));
        [history * self.columns.len(), spectrum * self.modes, spectrum * self.exact_modes]
    }

    pub fn record_length(&self, stops: &[Stop]) -> usize {
        stops.iter().flat_map(|stop| self.parts(stop)).sum()
    }
}

pub(crate) struct Probe<'a> {
    problem: &'a Problem,
    exact: Option<&'a Exact>,
    layout: Layout,
    plan: Option<SpectrumPlan<'a>>,
}

impl<'a> Probe<'a> {
    pub fn new(problem: &'a Problem, exact: Option<&'a Exact>) -> Self {
        let layout = Layout::new(problem, exact);
        let plan = (layout.modes > 0).then(|| SpectrumPlan::new(&problem.mesh, problem.scheme.size()));
        Self { problem, exact, layout, plan }
    }

    /// Adds a stop's measurements to the records of `runs`.
    pub fn measure(&self, stop: &Stop, runs: &[usize], state: &[f64], records: &mut [Vec<f64>]) {
        let (problem, [columns, modes, exact_modes]) = (self.problem, self.layout.parts(stop));
        let spectra = self.plan.as_ref().filter(|_| modes > 0).map(|plan| plan.spectra(state));
        records.par_iter_mut().zip(state.par_chunks(problem.points())).enumerate().for_each(
            |(index, (record, state))| {
                if columns > 0 {
                    let Integrals { mean, energy } = Integrals::of(problem, state);
                    record.extend([mean, energy]);
                    record.extend(
                        self.exact.into_iter().flat_map(|exact| exact.errors(problem, runs[index], state, stop.time)),
                    );
                }
                record.extend(spectra.iter().flat_map(|spectra| &spectra[index]));
                if exact_modes > 0 {
                    let exact = ColeHopf::new(problem, runs[index]);
                    record.extend(exact.map_or(vec![f64::NAN; modes], |exact| exact.spectrum(modes, stop.time)));
                }
            },
        );
    }
}
