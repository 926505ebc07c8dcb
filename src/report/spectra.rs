//! The spectra of a run, as files and figures.

use super::curves::evenly;
use super::figure::{Axis, BLACK, BLUE, Figure, GREEN, GREY, Pen, SKY, VERMILION};
use super::page::Captioned;
use crate::Results;
use crate::folder::Folder;
use crate::measure::{compensated_db, smooth};
use crate::study::Spectrum;
use gjfr_core::error::Result;
use gjfr_core::text::{brief, counted};
use kuva::plot::scatter::MarkerShape;

/// Decades of energy that a spectrum's figure shows at most.
const DECADES: f64 = 9.0;

/// Times between the start and the end that it shows at most.
const MOST_TIMES: usize = 4;

pub(super) fn write(results: &Results, folder: &Folder) -> Result<()> {
    let spectra = &results.outcome.spectra;
    let [start, between @ .., end] = &spectra[..] else { return Ok(()) };
    let db = compensated_db(&end.energy);
    let smoothed = smooth(&db, results.experiment().windows.smoothing);
    let exact = if end.exact.is_empty() { &[][..] } else { &["exact_energy"] };
    let rows = (0..db.len())
        .map(|i| (i + 1, end.energy[i], end.error.get(i), start.energy[i], db[i], smoothed[i], exact_cell(end, i)));
    folder.write_csv(
        "spectrum.csv",
        &[&["k", "energy", "std_error", "initial_energy", "compensated_db", "smoothed_db"], exact].concat(),
        rows,
    )?;
    if between.is_empty() {
        return Ok(());
    }
    let rows = itertools::iproduct!(spectra, 0..db.len())
        .map(|(at, i)| (at.time, i + 1, at.energy[i], at.error.get(i), exact_cell(at, i)));
    folder.write_csv("spectra.csv", &[&["t", "k", "energy", "std_error"], exact].concat(), rows)
}

/// One cell, or none.
fn exact_cell(spectrum: &Spectrum, index: usize) -> &[f64] {
    spectrum.exact.get(index..=index).unwrap_or_default()
}

pub(super) fn by_wavenumber(values: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    (1u32..).map(f64::from).zip(values.iter().copied())
}

/// Empty for a problem that has no spectrum.
pub(crate) fn figures(results: &Results) -> Vec<Captioned> {
    let Some(end) = results.outcome.spectra.last() else { return Vec::new() };
    let is_turbulent = results.experiment().windows.plateau.is_some() || !end.exact.is_empty();
    [energy(results, end)]
        .into_iter()
        .chain(is_turbulent.then(|| compensated(results, end)).into_iter().flatten())
        .collect()
}

fn energy(results: &Results, end: &Spectrum) -> Captioned {
    let spectra = &results.outcome.spectra;
    let top = spectra.iter().flat_map(|spectrum| &spectrum.energy).copied().fold(1e-80, f64::max);
    let bottom = end.energy.iter().copied().fold(top, f64::min).max(top * 10f64.powf(-DECADES));
    let last = end.energy.len() as f64;
    let mut figure = Figure::new(
        Axis::log("wavenumber k").spanning(1.0, last.max(2.0)),
        Axis::log("E(k)").spanning(bottom / 2.0, top * 5.0),
    );
    let label = |spectrum: &Spectrum| format!("t = {}", brief(spectrum.time));
    figure.band(
        BLUE,
        by_wavenumber(&end.energy)
            .zip(&end.error)
            .map(|((k, mean), error)| (k, (mean - 2.0 * error).max(0.01 * mean), mean + 2.0 * error)),
    );
    figure.line(&label(end), Pen::solid(BLUE), by_wavenumber(&end.energy));
    figure.line("exact (Cole–Hopf)", Pen::dotted(BLACK), by_wavenumber(&end.exact));
    if let [start, between @ .., _] = &spectra[..] {
        figure.line(&label(start), Pen::dashed(VERMILION), by_wavenumber(&start.energy));
        let shown = evenly(between.len(), MOST_TIMES, |_| false);
        for (index, spectrum) in shown.iter().map(|&index| &between[index]).enumerate() {
            figure.line(&label(spectrum), Pen::thin(&Pen::ramp(index, shown.len())), by_wavenumber(&spectrum.energy));
        }
        figure.note_sample(shown.len(), between.len(), "spectra in between", "spectra.csv has");
    }
    if let Some((name, power)) = results.problem().inertial_range() {
        // The guide floats a little above the spectrum, from the largest wave on.
        let level = 2.0 * by_wavenumber(&end.energy).map(|(k, energy)| energy * k.powf(power)).fold(0.0, f64::max);
        let first = (level / (2.0 * top)).powf(power.recip()).max(1.0);
        figure.line(name, Pen::thin(GREY), [first, last].map(|k| (k, level / k.powf(power))));
    }
    let caption = match results.experiment().runs {
        1 => "The energy spectrum.".into(),
        runs => {
            format!("The mean energy spectrum of {}; the band is two standard errors.", counted(runs as u64, "run"))
        }
    };
    figure.captioned("spectrum", caption)
}

/// The whole compensated spectrum and, where it has a cut-off, a close view from the plateau to there.
fn compensated(results: &Results, end: &Spectrum) -> Vec<Captioned> {
    let (windows, metrics) = (results.experiment().windows, &results.metrics().smoothed);
    let raw = compensated_db(&end.energy);
    let top = raw.iter().copied().fold(f64::MIN, f64::max);
    let smoothed = smooth(&raw, windows.smoothing);
    let draw = |x: Axis, y: Axis| {
        let mut figure = Figure::new(x, y);
        figure.line("mean", Pen::thin(SKY), by_wavenumber(&raw));
        if let Some([start, _]) = windows.plateau {
            let label = format!("smoothed over {} points", windows.smoothing);
            figure.line(&label, Pen::solid(BLUE), by_wavenumber(&smoothed).skip(start - 1));
        }
        let exact = smooth(&compensated_db(&end.exact), windows.smoothing);
        figure.line(
            "exact (Cole–Hopf), smoothed alike",
            Pen::solid(VERMILION),
            by_wavenumber(&exact).skip(windows.plateau.map_or(0, |[start, _]| start - 1)),
        );
        if let Some(k) = results.outcome.k_1db.filter(|&k| k >= 1.0) {
            figure.markers(
                &format!("within 1 dB of it to k = {k}"),
                BLACK,
                MarkerShape::Diamond,
                [(k, exact[k as usize - 1])],
            );
        }
        mark_metrics(&mut figure, results);
        figure
    };
    let level = || Axis::linear("E(k) k² (dB)");
    let whole = draw(
        Axis::log("wavenumber k").spanning(1.0, (raw.len() as f64).max(2.0)),
        level().spanning(top - 45.0, top + 5.0),
    );
    let mut figures = vec![whole.captioned(
        "compensated",
        "The compensated spectrum, 10 log₁₀(E k²), at the end. Smoothed curves start at the plateau, if there is one.",
    )];

    if let (Some([start, _]), Some(plateau), Some(cutoff)) =
        (windows.plateau, metrics.plateau_db.value, metrics.k_cutoff.value)
    {
        let peak = results.metrics().raw.peak_db.value.unwrap_or(plateau);
        let close = draw(
            Axis::linear("wavenumber k").spanning(start as f64, 1.15 * cutoff),
            level().spanning(plateau - 9.0, peak + 1.5),
        );
        figures.push(close.captioned("resonance", "The compensated spectrum from the plateau to the cut-off."));
    }
    figures
}

fn mark_metrics(figure: &mut Figure, results: &Results) {
    let (smoothed, raw) = (&results.metrics().smoothed, &results.metrics().raw);
    let (Some(plateau), Some(window)) = (smoothed.plateau_db.value, results.experiment().windows.plateau) else {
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
