//! What a point's ensemble came to.

use super::engine::snapshot_name;
use super::tally::{Effort, Share, Tally};
use super::{Experiment, Store, diagnosis};
use crate::backend::Precision;
use crate::error::{BlowUp, Error, Result};
use crate::measure::{Moments, SpectrumMetrics, agreement_limit};
use std::sync::Arc;

/// The ensemble's mean spectrum at one time.
#[derive(Clone, Debug)]
pub(crate) struct Spectrum {
    pub time: f64,
    pub energy: Vec<f64>,
    /// Empty for a single run.
    pub error: Vec<f64>,
    /// Empty unless the exact solution has one.
    pub exact: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// The times, each with the ensemble's mean of each of the layout's history columns.
    pub history: Vec<(f64, Vec<f64>)>,
    /// At the start, at the end and at the times asked for; none where the problem has no spectrum.
    pub spectra: Vec<Spectrum>,
    pub metrics: SpectrumMetrics,
    /// The wavenumber up to which the last spectrum is within 1 dB of the true one.
    pub k_1db: Option<f64>,
    /// The largest change of the conserved quantity in any run.
    pub drift: f64,
    pub efforts: Vec<Effort>,
    pub warnings: Vec<String>,
    point: usize,
    store: Arc<Store>,
}

impl Outcome {
    /// The state of run 0 at a stop that asked for it.
    pub fn snapshot(&self, stop: usize) -> Result<Vec<f64>> {
        self.store.get(&snapshot_name(self.point, stop))
    }
}

/// Fails if the store lacks any of the point's runs.
pub(crate) fn gather(experiment: &Experiment, point: usize, store: &Arc<Store>) -> Result<Result<Outcome, BlowUp>> {
    let tally = Tally::load(store, point, experiment, None)?;
    if let Some(failure) = tally.failure {
        return Ok(Err(diagnosis::blow_up(experiment, failure)));
    }
    if let Some(run) = tally.pending(point, experiment, Share::ALL).first() {
        return Err(Error::Input(format!("run {run} of point {point} is not finished; finish it with --resume")));
    }
    let mut all = Moments::default();
    tally.groups.values().for_each(|group| all.absorb(&group.moments));
    let (layout, errors) = (&experiment.layout, all.standard_errors());

    let (mut history, mut spectra, mut at, mut last_spectrum) = (Vec::new(), Vec::new(), 0, 0..0);
    for stop in &experiment.schedule.stops {
        let [columns, modes, exact] = layout.parts(stop).map(|length| {
            at += length;
            at - length..at
        });
        if !columns.is_empty() {
            history.push((stop.time, all.mean()[columns].to_vec()));
        }
        if !modes.is_empty() {
            let [energy, exact] = [&modes, &exact].map(|part| all.mean()[part.clone()].to_vec());
            spectra.push(Spectrum {
                time: stop.time,
                energy,
                error: errors.get(modes.clone()).unwrap_or_default().into(),
                exact,
            });
            last_spectrum = modes;
        }
    }
    layout.complete(&mut history);
    let groups: Vec<_> = tally
        .groups
        .values()
        .map(|group| (group.moments.count(), &group.moments.mean()[last_spectrum.clone()]))
        .collect();
    let metrics = SpectrumMetrics::new(&all.mean()[last_spectrum], &groups, experiment.windows);
    let floor = if experiment.precision == Precision::F32 { 1e-10 } else { 1e-16 };
    let with_exact = spectra.last().filter(|spectrum| !spectrum.exact.is_empty());
    let k_1db = with_exact.map(|last| agreement_limit(&last.energy, &last.exact, experiment.windows.smoothing, floor));
    let warnings = diagnosis::energy_growth(experiment, &history).into_iter().collect();
    let drift = tally.groups.values().map(|group| group.drift).fold(0.0, f64::max);
    Ok(Ok(Outcome {
        history,
        spectra,
        metrics,
        k_1db,
        drift,
        efforts: tally.efforts,
        warnings,
        point,
        store: Arc::clone(store),
    }))
}
