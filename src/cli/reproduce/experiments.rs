//! The figures of the paper's section 5. Each is a bundled case, run with the settings that the report shows.

use super::{Context, Curve, PaperFigure, at, curves, highest, judged, rises, values};
use crate::case::bundled;
use crate::cli::terminal::observer;
use crate::report::{spectra, write_case, write_results, write_sweep};
use crate::{Case, Results, SweepResults};
use gjfr_core::error::Result;
use gjfr_core::text::brief;
use itertools::Itertools;

impl PaperFigure {
    fn run(&mut self, context: &Context<'_>, name: &str, settings: &[String]) -> Result<SweepResults> {
        let flags: String = settings.iter().map(|setting| format!(" --set '{setting}'")).collect();
        self.commands.extend([format!("gjfr init {name}"), format!("gjfr run {name}.toml{flags}")]);
        let backend = format!("compute.backend={}", context.arguments.backend);
        let case = Case::from_toml(bundled::find(name)?.text)?.with(settings.iter().chain([&backend]))?;
        case.sweep_with(&context.arguments.machine.options(), observer())
    }

    /// Saves the sweep's whole folder, and shows the figures of some of its columns.
    fn show_sweep(&mut self, context: &Context<'_>, sweep: &SweepResults, columns: &[&str]) -> Result<()> {
        write_case(&sweep.case, &context.folder)?;
        let figures = write_sweep(sweep, &context.folder)?.figures;
        self.section.figures.extend(figures.into_iter().filter(|figure| columns.contains(&figure.name.as_str())));
        let lost = sweep
            .points
            .iter()
            .filter(|point| point.results.is_err())
            .map(|point| point.settings.iter().map(|pair| &pair.1).join(" "))
            .join("; ");
        self.section
            .paragraphs
            .extend((!lost.is_empty()).then(|| {
                format!("These points blew up, so a claim that rests on one of them is not decided: {lost}.")
            }));
        Ok(())
    }
}

/// A number against α = β, for each combination of the other keys. It is NaN at a point that blew up or has none.
fn against_alpha(sweep: &SweepResults, value: impl Fn(&Results) -> Option<f64>) -> Vec<Curve> {
    let values =
        sweep.points.iter().map(|point| point.results.as_ref().ok().and_then(&value).unwrap_or(f64::NAN)).collect_vec();
    sweep.case.sweep.iter().flat_map(|sweep_points| curves(sweep_points, "scheme.alpha", &values)).collect()
}

fn listed(curves: &[Curve], describe: impl Fn(&[(f64, f64)]) -> String) -> String {
    curves.iter().map(|(label, curve)| format!("{label}: {}", describe(curve))).join("; ")
}

pub(super) fn heterogeneous(context: &Context<'_>) -> Result<PaperFigure> {
    let mut reproduced = PaperFigure::default();
    let alphas = format!("sweep.scheme.alpha={{from=-0.4, to=0.4, count={}}}", context.pick(17, 81));
    let sweep = reproduced.run(context, "heterogeneous-sweep", &[alphas])?;
    reproduced.show_sweep(context, &sweep, &["l2_error"])?;
    let lowest = |curve: &[(f64, f64)]| highest(curve.iter().map(|&(alpha, error)| (alpha, -error)));
    for (label, curve) in against_alpha(&sweep, Results::l2_error) {
        let (alpha, error) = lowest(&curve);
        let ours = format!(
            "The least error is {} at {}; it is {} at 0 and {} at 0.1",
            brief(-error),
            brief(alpha),
            brief(at(&curve, 0.0)),
            brief(at(&curve, 0.1))
        );
        match label.ends_with("= 1") {
            true => reproduced.claim(
                format!("For {label}, the error has a clear optimum in 0 < α = β < 0.2"),
                ours,
                judged(values([&curve]), alpha > 0.0 && alpha < 0.2),
            ),
            false => reproduced.claim(
                format!("For {label}, the error is low in 0 < α = β < 0.2: below that at 0"),
                ours,
                judged([0.0, 0.1].map(|alpha| at(&curve, alpha)), at(&curve, 0.1) < at(&curve, 0.0)),
            ),
        }
    }
    Ok(reproduced)
}

pub(super) fn spectra(context: &Context<'_>) -> Result<PaperFigure> {
    let mut reproduced = PaperFigure::default();
    let results = reproduced.run(context, "burgers", &[])?.into_single()?;
    write_results(&results, &context.folder)?;
    reproduced.section.figures = spectra::figures(&results);

    let (k_top, _) = highest((1u32..).map(f64::from).zip(results.outcome.spectra[0].energy.iter().copied()));
    reproduced.claim(
        "The initial spectrum peaks at k = 13",
        format!("At k = {k_top}, the whole number nearest k₀√2"),
        judged([k_top], k_top == 13.0),
    );
    let raw = &results.metrics().raw;
    for (name, estimate, paper) in [
        ("peak in dB", &raw.peak_db, 4.22),
        ("k₂", &raw.k2, 206.0),
        ("k₁", &raw.k1, 109.0),
        ("Q-factor", &raw.q, 1.845),
    ] {
        let (value, [low, high]) = (estimate.value.unwrap_or(f64::NAN), estimate.interval.unwrap_or([f64::NAN; 2]));
        let ours = format!(
            "{} by the paper's estimator, with a 95% interval from {} to {}",
            brief(value),
            brief(low),
            brief(high)
        );
        reproduced.claim(
            format!("The resonance's {name} is {paper}"),
            ours,
            judged([low, high], (low..=high).contains(&paper)),
        );
    }
    let smoothed = &results.metrics().smoothed;
    let height =
        smoothed.peak_db.value.zip(smoothed.plateau_db.value).map_or(f64::NAN, |(peak, plateau)| peak - plateau);
    reproduced.claim(
        "The resonance has a half-power point on its left",
        format!("Once the noise is smoothed, it stands {height:.2} dB above the plateau"),
        judged([height], smoothed.k1.value.is_some()),
    );
    Ok(reproduced)
}

pub(super) fn resonance(context: &Context<'_>) -> Result<PaperFigure> {
    let mut reproduced = PaperFigure::default();
    let (count, runs) = context.pick((9, 24), (33, 100));
    let settings = [
        format!("sweep.scheme.alpha={{from=-0.4, to=0.4, count={count}}}"),
        "sweep.mesh.elements=[240, 480]".into(),
        format!("ensemble.runs={runs}"),
    ];
    let sweep = reproduced.run(context, "burgers-sweep", &settings)?;
    reproduced.show_sweep(context, &sweep, &["k_cutoff", "peak_db", "q_right", "raw_q"])?;
    reproduced.section.paragraphs.push("240 and 480 elements are the paper's 1200 and 2400 points. Its Q-factor depends on sampling noise, so the resonance is judged by the height of the smoothed peak.".into());

    let cutoffs = against_alpha(&sweep, |results| results.metrics().smoothed.k_cutoff.value);
    let all_cutoffs = || values(cutoffs.iter().map(|curve| &curve.1));
    // The curves are qDG on both meshes, and then SD on both.
    let is_above = |(qdg, sd): (&Curve, &Curve)| qdg.1.iter().all(|&(alpha, k)| k > at(&sd.1, alpha));
    let ours = format!("At α = β = 0, {}", listed(&cutoffs, |curve| format!("{:.0}", at(curve, 0.0))));
    reproduced.claim(
        "qDG has a higher cut-off than SD",
        ours,
        judged(all_cutoffs(), cutoffs.iter().zip(&cutoffs[2..]).all(is_above)),
    );
    let ours = format!(
        "From −0.3 to 0.3, {}",
        listed(&cutoffs, |curve| format!("{:.0} to {:.0}", at(curve, -0.3), at(curve, 0.3)))
    );
    reproduced.claim(
        "The cut-off rises with α = β",
        ours,
        judged(all_cutoffs(), cutoffs.iter().all(|(_, curve)| rises(values([curve])))),
    );

    let peaks = against_alpha(&sweep, |results| results.metrics().smoothed.peak_db.value);
    let slope = |curve: &[(f64, f64)], from: f64, to: f64| (at(curve, to) - at(curve, from)) / (to - from);
    let ours = listed(&peaks, |curve| format!("{:.1} and {:.1}", slope(curve, -0.3, 0.1), slope(curve, 0.1, 0.3)));
    let ours = format!("The peak's slope in dB per unit α, below and above 0.1, is for {ours}; twice counts as sharp");
    reproduced.claim(
        "The resonance grows sharply beyond α = β ≈ 0.1",
        ours,
        judged(
            peaks.iter().flat_map(|(_, curve)| [-0.3, 0.1, 0.3].map(|alpha| at(curve, alpha))),
            peaks.iter().all(|(_, curve)| slope(curve, 0.1, 0.3) > 2.0 * slope(curve, -0.3, 0.1).abs()),
        ),
    );
    Ok(reproduced)
}
