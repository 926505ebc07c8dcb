//! Dispersion and dissipation against the wavenumber.

use super::common::{check_count, measure_all, points, verdict};
use crate::case::SchemeGrid;
use crate::report::Section;
use crate::report::curves::evenly;
use crate::report::figure::{Axis, Figure, GREY, Pen};
use crate::report::page::DataFile;
use gjfr_core::analysis::{Analysis, Mode};
use gjfr_core::error::Result;
use gjfr_core::scheme::Integrator;
use itertools::Itertools;
use std::f64::consts::PI;

const SAMPLES: usize = 360;

const MOST_CURVES: usize = 24;

#[derive(Clone, Copy, Default)]
pub(crate) struct DispersionOptions {
    pub all_modes: bool,
    /// The integrator and its CFL number; none for the semi-discrete scheme.
    pub stepping: Option<(Integrator, f64)>,
}

fn wavenumbers() -> impl Iterator<Item = f64> {
    (0..=SAMPLES).map(|i| PI * i as f64 / SAMPLES as f64)
}

/// Also returns each subject's physical mode at equal steps of k/(p + 1) from 0 to π, divided by p + 1.
pub(crate) fn dispersion(schemes: &SchemeGrid, options: DispersionOptions) -> Result<(Section, Vec<Vec<Mode>>)> {
    check_count(schemes.subjects.len())?;
    let measured = measure_all(schemes, |analysis| {
        let size = analysis.scheme().size() as f64;
        let scaled = |mode: Mode| {
            let mut mode = options.stepping.map_or(mode, |(integrator, cfl)| mode.fully_discrete(integrator, cfl));
            (mode.dispersion, mode.dissipation) = (mode.dispersion / size, mode.dissipation / size);
            mode
        };
        let shown = |modes: Vec<Mode>| {
            modes.into_iter().take(if options.all_modes { usize::MAX } else { 1 }).map(scaled).collect_vec()
        };
        let (modes, gaps) = follow_branch(analysis)?;
        Ok((modes.into_iter().map(shown).collect_vec(), analysis.resolution()?, analysis.max_growth()?, gaps))
    })?;

    let mut data = DataFile::new(
        "dispersion",
        schemes.sweep_points.columns(&["k", "k_hat", "mode", "dispersion", "dissipation", "share"]),
    );
    for (point, (modes, ..)) in measured.iter().enumerate() {
        let (cells, size) = (schemes.sweep_points.cells(point), schemes.scheme(point).size() as f64);
        for (k, modes) in wavenumbers().zip(modes) {
            for (rank, mode) in modes.iter().enumerate() {
                data.row(&cells, [k * size, k, rank as f64, mode.dispersion, mode.dissipation, mode.share]);
            }
        }
    }
    let kind =
        options.stepping.map_or("semi-discrete".into(), |(integrator, cfl)| format!("{integrator} at CFL {cfl}"));
    let mut section = Section {
        data: vec![data],
        ..Section::new(format!("Dispersion and dissipation: {}", schemes.sweep_points.common_label()))
    };
    section.tables.push(points(schemes).table(&["semi-discrete resolution", "points per wave", "verdict"], |i| {
        let (_, resolution, growth, _) = measured[i];
        vec![format!("{resolution:.4}"), format!("{:.2}", 2.0 * PI / resolution), verdict(growth)]
    }));

    let model = schemes.subjects[0].1;
    let size = schemes.scheme(0).size() as f64;
    let all = points(schemes);
    let drawn = evenly(measured.len(), MOST_CURVES, |point| all.is_dg(point));
    for (name, axis, is_real) in
        [("dispersion", "dispersion, Re ω / (p + 1)", true), ("dissipation", "dissipation, Im ω / (p + 1)", false)]
    {
        let part = |mode: &Mode| if is_real { mode.dispersion } else { mode.dissipation };
        let exact = |k: f64| if is_real { model.speed * k } else { -model.viscosity * size * k * k };
        let mut figure = Figure::new(Axis::linear("wavenumber k / (p + 1)").spanning(0.0, PI), Axis::linear(axis));
        for (index, &point) in drawn.iter().enumerate() {
            let (pen, (modes, .., gaps)) = (Pen::series(index, drawn.len()), &measured[point]);
            let others = wavenumbers()
                .zip(modes)
                .step_by(3)
                .flat_map(|(k, modes)| modes[1..].iter().map(move |mode| (k, part(mode))));
            figure.dots("", &pen, others);
            let physical = wavenumbers().zip(modes).enumerate();
            let with_gaps = physical.flat_map(|(i, (k, modes))| {
                gaps.contains(&i).then_some((k, f64::NAN)).into_iter().chain([(k, part(&modes[0]))])
            });
            figure.line(&all.name(point), pen, with_gaps);
            if !gaps.is_empty() {
                figure.note("A curve breaks where the wave passes to another mode, as it does across the gaps of a central flux.");
            }
        }
        figure.line("exact", Pen::thin(GREY), wavenumbers().map(|k| (k, exact(k))));
        figure.note_sample(drawn.len(), measured.len(), "schemes", "dispersion.csv has");
        figure.title(
            &[schemes.sweep_points.common_label(), kind.clone()].iter().filter(|part| !part.is_empty()).join("; "),
        );
        let dots = if options.all_modes { " Dots are the other modes." } else { "" };
        let caption = format!(
            "The {name} of the physical mode, followed from the longest waves on. Here and in dispersion.csv it is \
             {} ω / (p + 1), on elements of unit width.{dots}",
            if is_real { "Re" } else { "Im" }
        );
        section.figures.push(figure.captioned(name, caption));
    }
    Ok((section, measured.iter().map(|(modes, ..)| modes.iter().map(|modes| modes[0]).collect()).collect()))
}

/// The modes at each wavenumber with the physical one first, and the samples at which that one passes to another
/// branch.
///
/// Near k/(p + 1) = π the wave is shared almost evenly among several modes, and the one that carries most of it is a
/// matter of chance. So the branch is kept for as long as it carries a fair part.
fn follow_branch(analysis: &Analysis) -> Result<(Vec<Vec<Mode>>, Vec<usize>)> {
    let (model, size) = (analysis.model(), analysis.scheme().size() as f64);
    // With upwinding alone there is one unbroken branch; otherwise there are gaps, which the wave crosses.
    let fair_part = if model.kappa == 1.0 && model.viscosity == 0.0 { 0.01 } else { 0.5 };
    let distance = |a: &Mode, b: &Mode| (a.dispersion - b.dispersion).hypot(a.dissipation - b.dissipation);
    let (mut all, mut gaps) = (Vec::<Vec<Mode>>::new(), Vec::new());
    for (sample, k) in wavenumbers().enumerate() {
        let mut modes = analysis.modes(k * size)?;
        if let Some(before) = all.last().map(|modes| modes[0]) {
            let nearest =
                modes.iter().position_min_by(|a, b| distance(a, &before).total_cmp(&distance(b, &before))).unwrap_or(0);
            if modes[nearest].share >= fair_part * modes[0].share {
                modes[..=nearest].rotate_right(1);
            } else if distance(&modes[0], &before) > 0.05 * size {
                gaps.push(sample);
            }
        }
        all.push(modes);
    }
    Ok((all, gaps))
}
