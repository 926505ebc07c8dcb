//! Dispersion and dissipation against the wavenumber.

use super::{check_count, measure_all, verdict};
use crate::analysis::Mode;
use crate::case::Survey;
use crate::error::Result;
use crate::report::Section;
use crate::report::curves::table;
use crate::report::figure::{Axis, Figure, GREY, Pen};
use crate::report::page::DataFile;
use crate::scheme::Integrator;
use itertools::Itertools;
use std::f64::consts::PI;

const SAMPLES: usize = 360;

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
pub(crate) fn dispersion(survey: &Survey, options: DispersionOptions) -> Result<(Section, Vec<Vec<Mode>>)> {
    check_count(survey.subjects.len())?;
    let measured = measure_all(survey, |analysis| {
        let size = analysis.scheme().size() as f64;
        let scaled = |mode: Mode| {
            let mode = options.stepping.map_or(mode, |(integrator, cfl)| mode.fully_discrete(integrator, cfl));
            Mode { dispersion: mode.dispersion / size, dissipation: mode.dissipation / size, ..mode }
        };
        let shown = |modes: Vec<Mode>| {
            modes.into_iter().take(if options.all_modes { usize::MAX } else { 1 }).map(scaled).collect_vec()
        };
        let modes: Vec<Vec<Mode>> = wavenumbers().map(|k| analysis.modes(k * size).map(shown)).try_collect()?;
        Ok((modes, analysis.resolution()?, analysis.max_growth()?))
    })?;

    let mut data = DataFile::new(
        "dispersion",
        survey.lattice.columns(&["k", "k_hat", "mode", "dispersion", "dissipation", "share"]),
    );
    for (point, (modes, ..)) in measured.iter().enumerate() {
        let (cells, size) = (survey.lattice.cells(point), survey.scheme(point).size() as f64);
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
        ..Section::new(format!("Dispersion and dissipation: {}", survey.lattice.common_label()))
    };
    section.tables.push(table(&survey.lattice, &["semi-discrete resolution", "points per wave", "verdict"], |i| {
        let (_, resolution, growth) = measured[i];
        vec![format!("{resolution:.4}"), format!("{:.2}", 2.0 * PI / resolution), verdict(growth)]
    }));

    let model = survey.subjects[0].1;
    let size = survey.scheme(0).size() as f64;
    for (name, axis, is_real) in [("dispersion", "Re ω / (p + 1)", true), ("dissipation", "Im ω / (p + 1)", false)] {
        let part = |mode: &Mode| if is_real { mode.dispersion } else { mode.dissipation };
        let exact = |k: f64| if is_real { model.speed * k } else { -model.viscosity * size * k * k };
        let mut figure = Figure::new(Axis::linear("wavenumber k / (p + 1)").spanning(0.0, PI), Axis::linear(axis));
        figure.line("exact", Pen::dashed(GREY), wavenumbers().map(|k| (k, exact(k))));
        for (point, (modes, ..)) in measured.iter().enumerate() {
            let pen = Pen::series(point, measured.len());
            let others = wavenumbers()
                .zip(modes)
                .step_by(3)
                .flat_map(|(k, modes)| modes[1..].iter().map(move |mode| (k, part(mode))));
            figure.dots("", pen.colour(), others);
            figure.line(
                &survey.lattice.name(point),
                pen,
                branches(modes).map(|(k, mode)| (k, mode.map_or(f64::NAN, part))),
            );
        }
        figure.title(&format!("{}; {kind}", survey.lattice.common_label()));
        let dots = if options.all_modes { " Dots are the other modes." } else { "" };
        section
            .figures
            .push(figure.captioned(name, format!("The {name} of the mode that carries most of the wave.{dots}")));
    }
    Ok((section, measured.iter().map(|(modes, ..)| modes.iter().map(|modes| modes[0]).collect()).collect()))
}

/// The physical mode, with a gap wherever it passes from one branch to another.
fn branches(modes: &[Vec<Mode>]) -> impl Iterator<Item = (f64, Option<&Mode>)> {
    wavenumbers().enumerate().flat_map(|(i, k)| {
        let (mode, before) = (&modes[i][0], &modes[i.saturating_sub(1)][0]);
        let jumps = (mode.dispersion - before.dispersion).hypot(mode.dissipation - before.dissipation) > 0.25;
        jumps.then_some((k, None)).into_iter().chain([(k, Some(mode))])
    })
}
