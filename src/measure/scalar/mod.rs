//! What is measured of a scalar problem.

mod cole_hopf;
mod exact;
mod integrals;
mod spectrum;

pub(crate) use cole_hopf::ColeHopf;
pub(crate) use exact::exact_values;

use super::{Diagnostics, ERRORS, Layout, Measured};
use gjfr_core::error::Result;
use gjfr_core::parallel;
use gjfr_core::problem::{Exact, OutputTime, Scalar};
use integrals::Integrals;
use spectrum::SpectrumPlan;

pub(super) fn layout(problem: &Scalar) -> Layout {
    let modes =
        if problem.boundaries.is_none() { SpectrumPlan::modes(&problem.mesh, problem.scheme.size()) } else { 0 };
    Layout {
        columns: ["mean", "energy"].into_iter().chain(problem.exact.iter().flat_map(|_| ERRORS)).collect(),
        extras: Vec::new(),
        monitors: Vec::new(),
        averages: 0,
        element_averages: 0,
        progress: 0,
        statistics: 0,
        conserved: 1,
        offset: problem.bounds.offset,
        modes,
        exact_modes: if matches!(problem.exact, Some(Exact::ColeHopf)) { modes } else { 0 },
    }
}

pub(super) struct ScalarDiagnostics<'a> {
    problem: &'a Scalar,
    layout: &'a Layout,
    plan: Option<SpectrumPlan<'a>>,
}

impl<'a> ScalarDiagnostics<'a> {
    pub fn new(problem: &'a Scalar, layout: &'a Layout) -> Self {
        Self {
            problem,
            plan: (layout.modes > 0).then(|| SpectrumPlan::new(&problem.mesh, problem.scheme.size())),
            layout,
        }
    }
}

impl Diagnostics for ScalarDiagnostics<'_> {
    fn measure(
        &self,
        output: &OutputTime,
        dt: f64,
        runs: &[usize],
        state: &[f64],
        measured: Measured<'_>,
    ) -> Result<()> {
        let (problem, [columns, modes, exact_modes]) = (self.problem, self.layout.parts(output));
        let spectra = self.plan.as_ref().filter(|_| modes > 0).map(|plan| plan.spectra(state));
        parallel::for_chunks(measured.records, 1, 1, |index, record| {
            let (record, state) = (&mut record[0], &state[index * problem.points()..][..problem.points()]);
            if columns > 0 {
                let Integrals { mean, energy } = Integrals::of(problem, state);
                record.extend([mean, energy]);
                record.extend(exact::errors(problem, runs[index], state, output.time).into_iter().flatten());
                if !self.layout.extras.is_empty() {
                    record.extend([problem.mesh.length() * Integrals::mean_square(problem, state) / 2.0, dt]);
                }
                if problem.stabilisation.captures_shocks {
                    let blended = problem.blending(state).into_iter().filter(|&weight| weight > 0.0).count();
                    record.push(blended as f64 / problem.mesh.elements as f64);
                }
                record.extend(problem.mean_weight(state));
            }
            record.extend(spectra.iter().flat_map(|spectra| &spectra[index]));
            if exact_modes > 0 {
                let exact = ColeHopf::new(problem, runs[index]);
                record.extend(
                    exact.map_or(vec![f64::NAN; modes], |exact| exact.spectrum(modes, output.time - problem.start)),
                );
            }
        });
        Ok(())
    }
}
