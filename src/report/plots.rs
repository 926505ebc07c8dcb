//! The figures of a run.

use super::figure::{Axis, BLACK, BLUE, Figure, GREEN, GREY, Pen, SKY, VERMILION};
use super::page::Captioned;
use crate::Results;
use crate::measure::{Moments, compensated_db, smooth};
use crate::text::{brief, counted};
use kuva::plot::LegendPosition;
use kuva::plot::scatter::MarkerShape;

/// Decades of energy that a spectrum's figure shows at most.
const DECADES: f64 = 9.0;

fn by_wavenumber(values: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    (1u32..).map(f64::from).zip(values.iter().copied())
}

/// The mean, and two standard errors to either side of it.
fn error_band(spectrum: &Moments) -> impl Iterator<Item = (f64, f64, f64)> {
    by_wavenumber(spectrum.mean()).enumerate().filter_map(|(i, (k, mean))| {
        let error = 2.0 * spectrum.standard_error(i)?;
        Some((k, (mean - error).max(0.01 * mean), mean + error))
    })
}

pub(super) fn solution(results: &Results) -> Captioned {
    let problem = results.problem();
    let x = results.positions();
    let mut figure = Figure::new(Axis::linear("x").spanning(problem.mesh.start, problem.mesh.end), Axis::linear("u"));
    let start = problem.values(&problem.initial_state(0..1));
    figure.line("t = 0", Pen::thin(SKY), x.iter().copied().zip(start));
    figure.line(&format!("t = {}", brief(problem.end)), Pen::thin(BLACK), x.iter().copied().zip(results.solution()));
    figure.captioned("solution", "Run 0 at the solution points.")
}

pub(super) fn spectrum(results: &Results) -> Captioned {
    let (problem, [start, end]) = (results.problem(), &results.outcome.spectra);
    let top = start.mean().iter().chain(end.mean()).copied().fold(1e-300, f64::max);
    let bottom = end.mean().iter().copied().fold(top, f64::min).max(top * 10f64.powf(-DECADES));
    let last = end.mean().len() as f64;
    let mut figure = Figure::new(
        Axis::log("wavenumber k").spanning(1.0, last.max(2.0)),
        Axis::log("E(k)").spanning(bottom / 2.0, top * 5.0),
    );
    figure.line("t = 0", Pen::solid(VERMILION), by_wavenumber(start.mean()));
    figure.band(BLUE, error_band(end));
    figure.line(&format!("t = {}", brief(problem.end)), Pen::solid(BLUE), by_wavenumber(end.mean()));
    // The guide floats a little above the spectrum, from the largest wave on.
    let level = 2.0 * by_wavenumber(end.mean()).map(|(k, energy)| energy * k * k).fold(0.0, f64::max);
    let first = (level / (2.0 * top)).sqrt().max(1.0);
    figure.line("k⁻²", Pen::dashed(BLACK), [first, last].map(|k| (k, level / (k * k))));
    figure.legend_at(LegendPosition::InsideBottomLeft);
    let caption = match problem.runs {
        1 => "The energy spectrum.".into(),
        runs => {
            format!("The mean energy spectrum of {}; the band is two standard errors.", counted(runs as u64, "run"))
        }
    };
    figure.captioned("spectrum", caption)
}

/// The whole compensated spectrum and, where it has a cut-off, a close view from the plateau to there.
pub(super) fn compensated(results: &Results) -> Vec<Captioned> {
    let (windows, metrics) = (results.case.experiment.windows, &results.metrics().smoothed);
    let raw = compensated_db(results.spectrum());
    let top = raw.iter().copied().fold(f64::MIN, f64::max);
    let smoothed = smooth(&raw, windows.smoothing);
    let draw = |x: Axis, y: Axis| {
        let mut figure = Figure::new(x, y);
        figure.line("mean", Pen::thin(SKY), by_wavenumber(&raw));
        if let Some([start, _]) = windows.plateau {
            let label = format!("smoothed over {} points", windows.smoothing);
            figure.line(&label, Pen::solid(BLUE), by_wavenumber(&smoothed).skip(start - 1));
        }
        mark_metrics(&mut figure, results);
        figure.legend_at(LegendPosition::InsideBottomCenter);
        figure
    };
    let level = || Axis::linear("E(k) k² (dB)");
    let whole = draw(
        Axis::log("wavenumber k").spanning(1.0, (raw.len() as f64).max(2.0)),
        level().spanning(top - 45.0, top + 5.0),
    );
    let mut figures = vec![whole.captioned("compensated", "The compensated spectrum, 10 log₁₀(E k²), at the end.")];

    if let (Some([start, _]), Some(plateau), Some(cutoff)) =
        (windows.plateau, metrics.plateau_db.value, metrics.k_cutoff.value)
    {
        let peak = results.metrics().raw.peak_db.value.unwrap_or(plateau);
        let close = draw(
            Axis::linear("wavenumber k").spanning(start as f64, 1.15 * cutoff),
            level().spanning(plateau - 9.0, peak + 1.5),
        );
        figures.push(close.captioned("resonance", "The same, from the plateau to the cut-off."));
    }
    figures
}

fn mark_metrics(figure: &mut Figure, results: &Results) {
    let (smoothed, raw) = (&results.metrics().smoothed, &results.metrics().raw);
    let (Some(plateau), Some(window)) = (smoothed.plateau_db.value, results.case.experiment.windows.plateau) else {
        return;
    };
    let label = format!("plateau, {plateau:.2} dB");
    figure.line(&label, Pen::dashed(BLACK), window.map(|k| (k as f64, plateau)));
    if let (Some(k), Some(peak)) = (smoothed.k_peak.value, smoothed.peak_db.value) {
        figure.markers(&format!("peak, {peak:.2} dB at k = {k:.0}"), VERMILION, MarkerShape::Triangle, [(k, peak)]);
        let points = [("k₁", &smoothed.k1), ("k₂", &smoothed.k2)].map(|(name, k)| Some((name, k.value?)));
        let names: Vec<String> = points.iter().flatten().map(|(name, k)| format!("{name} = {k:.0}")).collect();
        let marks = points.iter().flatten().map(|&(_, k)| (k, peak - 3.0));
        figure.markers(&format!("half power, {}", names.join(", ")), GREEN, MarkerShape::Square, marks);
    }
    if let (Some(k1), Some(k2), Some(peak)) = (raw.k1.value, raw.k2.value, raw.peak_db.value) {
        let label = format!("half power of the mean, {k1:.0} to {k2:.0}");
        figure.line(&label, Pen::dotted(GREY), [(k1, peak - 3.0), (k2, peak - 3.0)]);
    }
    if let Some(k) = smoothed.k_cutoff.value {
        figure.markers(&format!("cut-off, k = {k:.0}"), BLACK, MarkerShape::Circle, [(k, plateau - 3.0)]);
    }
}
