//! The figures of the paper's section 4. Each is computed from the very command that the report shows.

use super::{Context, PaperFigure, at, curves, highest, judged, rises, values};
use crate::case::SchemeGrid;
use crate::cli::analyse::Kind;
use crate::report::{Section, fourier};
use clap::Parser;
use gjfr_core::analysis::STABLE_GROWTH;
use gjfr_core::error::{Error, Result};
use gjfr_core::scheme::Integrator;
use gjfr_core::text::{brief, significant};
use itertools::Itertools;
use std::f64::consts::PI;

#[derive(Parser)]
struct Analyse {
    #[command(subcommand)]
    kind: Kind,
}

impl PaperFigure {
    /// The schemes of `gjfr analyse` with these arguments.
    fn scheme_grid(&mut self, arguments: &str) -> Result<SchemeGrid> {
        self.commands.push(format!("gjfr analyse {arguments}"));
        let words = ["analyse"].into_iter().chain(arguments.split(' ').map(|word| word.trim_matches('\'')));
        let parsed = Analyse::try_parse_from(words).map_err(|error| Error::Input(error.to_string()))?;
        Ok(parsed.kind.scheme_grids()?.swap_remove(0).1)
    }

    fn show<T>(&mut self, (section, numbers): (Section, T)) -> T {
        self.section.figures.extend(section.figures);
        self.section.data.extend(section.data);
        numbers
    }
}

pub(super) fn stable_regions(context: &Context<'_>) -> Result<PaperFigure> {
    let mut reproduced = PaperFigure::default();
    let (columns, rows) = context.pick((19, 11), (73, 41));
    let schemes = reproduced.scheme_grid(&format!(
        "stability --order 2:5 --alpha -0.9:0.9:{columns} --iota-ratio 0:2:{rows} --kappa 1,0.5"
    ))?;
    let growth = reproduced.show(fourier::stability(&schemes, "stability")?);
    // The number of schemes, of stable ones, and the fastest growth.
    let count = |orders: [usize; 2], kappa: f64, top_alpha: f64| {
        let is_in = |point: &usize| {
            let (scheme, model) = &schemes.subjects[*point];
            orders.contains(&scheme.order())
                && model.kappa == kappa
                && schemes.sweep_points.number(*point, 2) <= Some(top_alpha)
        };
        let rates = (0..growth.len()).filter(is_in).map(|point| growth[point]).collect_vec();
        let (stable, fastest) =
            (rates.iter().filter(|&&rate| rate <= STABLE_GROWTH).count(), rates.iter().copied().fold(0.0, f64::max));
        (
            stable as f64 / rates.len() as f64,
            format!("{stable} of {} are stable; the fastest growth is {}", rates.len(), significant(fastest, 2)),
        )
    };
    let (fraction, ours) = count([2, 3], 1.0, 0.0);
    reproduced.claim(
        "At p = 2 and 3, every scheme with α = β ≤ 0 is stable with upwind fluxes",
        ours,
        judged([fraction], fraction == 1.0),
    );
    let (fraction, ours) = count([2, 3], 0.5, 1.0);
    reproduced.claim(
        "At p = 2 and 3, every scheme is stable with central fluxes",
        ours,
        judged([fraction], fraction == 1.0),
    );
    let ((low, _), (high, ours)) = (count([2, 3], 1.0, 1.0), count([4, 5], 1.0, 1.0));
    reproduced.claim(
        "At p = 4 and 5 the stable region is smaller",
        format!("{ours}; at p = 2 and 3, {:.0}% are stable", 100.0 * low),
        judged([high, low], high < low),
    );
    let (fraction, ours) = count([4, 5], 0.5, 1.0);
    reproduced.claim(
        "At p = 4 and 5, central fluxes leave many schemes stable, but not all",
        ours,
        judged([fraction], fraction > 0.5 && fraction < 1.0),
    );
    Ok(reproduced)
}

/// The curves of r_h against α = β for upwind and central fluxes.
fn convergence(
    reproduced: &mut PaperFigure,
    context: &Context<'_>,
    family: &str,
    k: (&str, f64),
) -> Result<Vec<Vec<(f64, f64)>>> {
    let count = context.pick(201, 1001);
    let schemes = reproduced.scheme_grid(&format!(
        "convergence --order 4 --family {family} --alpha -0.8:0.2:{count} --kappa 1,0.5 --wavenumber '{}'",
        k.0
    ))?;
    let rates = reproduced.show(fourier::convergence(&schemes, k.1, 1000.0, "convergence")?);
    let curves = curves(&schemes.sweep_points, "alpha", &rates).into_iter().map(|curve| curve.1).collect_vec();
    for (curve, flux) in curves.iter().zip(["upwind", "central"]) {
        let [left, centre, right] = [-0.1, 0.0, 0.1].map(|alpha| at(curve, alpha));
        let ours =
            format!("r_h is {centre:.2} at 0, {left:.2} at −0.1 and {right:.2} at 0.1; a fall of 1 counts as sharp");
        reproduced.claim(
            format!("With {flux} fluxes the rate falls sharply as α = β leaves 0"),
            ours,
            judged([left, centre, right], centre - left.max(right) > 1.0),
        );
    }
    Ok(curves)
}

pub(super) fn qdg_convergence(context: &Context<'_>) -> Result<PaperFigure> {
    let mut reproduced = PaperFigure::default();
    let curves = convergence(&mut reproduced, context, "qdg", ("3*pi/4", 0.75 * PI))?;
    let (alpha, rate) = highest(curves[1].iter().copied());
    reproduced.claim(
        "There is an unusually high rate near α = β = −0.7",
        format!("With central fluxes the highest is {rate:.2}, at {}", brief(alpha)),
        judged(values([&curves[1]]), (alpha + 0.7).abs() < 0.05),
    );
    Ok(reproduced)
}

pub(super) fn sd_convergence(context: &Context<'_>) -> Result<PaperFigure> {
    let mut reproduced = PaperFigure::default();
    let curves = convergence(&mut reproduced, context, "jacobi-sd", ("pi/2", 0.5 * PI))?;
    let ((alpha, rate), plain) =
        (highest(curves[1].iter().copied().filter(|point| point.0 > 0.0)), at(&curves[1], 0.0));
    let ours = format!("It reaches {rate:.2} at α = β = {}, against {plain:.2} at 0", brief(alpha));
    reproduced.claim(
        "With central fluxes the rate rises markedly just before it falls",
        ours.clone(),
        judged(values([&curves[1]]).chain([rate, plain]), rate > plain + 1.0),
    );
    reproduced.claim(
        "That best rate lies at α = β = 0.05, by the caption of figure 6",
        ours,
        judged(values([&curves[1]]).chain([alpha]), (alpha - 0.05).abs() < 0.01),
    );
    Ok(reproduced)
}

pub(super) fn error_maps(_: &Context<'_>) -> Result<PaperFigure> {
    let mut reproduced = PaperFigure::default();
    for (flux, flags) in [("upwind", "--alpha 0.005"), ("central", "--alpha 0.05 --kappa 0.5")] {
        let schemes = reproduced.scheme_grid(&format!("error --order 4 --family jacobi-sd {flags} --time 4000"))?;
        let errors = reproduced.show(fourier::error(&schemes, 4000.0, flux)?).swap_remove(0);
        let history = &errors[errors.len() / 10 - 1];
        let (last, falls) = (history[history.len() - 1], history.windows(2).filter(|pair| pair[1] < pair[0]).count());
        let ours = format!(
            "After 1000 periods it is {}, of a wave of norm √5; it falls in {falls} of {} intervals",
            significant(last, 2),
            history.len() - 1
        );
        reproduced.claim(
            format!("With {flux} fluxes the error at k/(p + 1) = π/10 is low and grows monotonically"),
            ours,
            judged(history.iter().copied(), last < 0.1 && falls == 0),
        );
    }
    Ok(reproduced)
}

pub(super) fn dispersion(_: &Context<'_>) -> Result<PaperFigure> {
    let mut reproduced = PaperFigure::default();
    let schemes = reproduced.scheme_grid("dispersion --order 4 --family jacobi-sd --alpha -0.5,-0.25,0,0.25,0.5")?;
    let modes = reproduced.show(fourier::dispersion(&schemes, Default::default())?);
    let overshoots = modes.iter().map(|modes| {
        modes
            .iter()
            .enumerate()
            .map(|(i, mode)| mode.dispersion - PI * i as f64 / (modes.len() - 1) as f64)
            .fold(0.0, f64::max)
    });
    let dampings = modes.iter().map(|modes| modes.iter().map(|mode| -mode.dissipation).fold(0.0, f64::max));
    for (name, values) in [("dispersion overshoot", overshoots.collect_vec()), ("dissipation", dampings.collect_vec())]
    {
        let ours = format!(
            "From α = β = −0.5 to 0.5, the largest is {}; a rise of under 1% of the first counts as none",
            values.iter().map(|&value| significant(value, 3)).join(", ")
        );
        reproduced.claim(
            format!("Raising α = β reduces the {name}"),
            ours,
            judged(
                values.iter().copied(),
                values[values.len() - 1] < values[0] && values.is_sorted_by(|a, b| *b < a + 0.01 * values[0]),
            ),
        );
    }
    Ok(reproduced)
}

pub(super) fn cfl_limits(context: &Context<'_>) -> Result<PaperFigure> {
    let mut reproduced = PaperFigure::default();
    let schemes = reproduced.scheme_grid(&format!(
        "cfl --order 4 --family qdg,jacobi-sd --alpha -0.95:0.5:{} --integrator rk33,rk44",
        context.pick(30, 146)
    ))?;
    let limits = reproduced.show(fourier::cfl(&schemes, &[Integrator::Rk33, Integrator::Rk44])?);
    let all = limits
        .iter()
        .flat_map(|limits| curves(&schemes.sweep_points, "alpha", limits))
        .map(|curve| curve.1)
        .collect_vec();
    let [qdg, sd] =
        [&all[2], &all[3]].map(|curve| format!("{:.4} at 0 to {:.4} at 0.5", at(curve, 0.0), at(curve, 0.5)));
    let ours = format!("With rk44 the limit goes from {qdg} for qDG, and from {sd} for SD");
    reproduced.claim(
        "Many of the new schemes have higher CFL limits",
        ours,
        judged(values(&all), all.iter().all(|curve| rises(values([curve])))),
    );
    let top = highest(all.iter().flatten().copied()).1;
    reproduced.claim(
        "All the limits up to α = β = 0.5 lie below 0.2",
        format!("The highest is {top:.4}"),
        judged(values(&all), top < 0.2),
    );
    reproduced
        .section
        .paragraphs
        .push("Most of these schemes grow slowly at any step. The limits are those with that growth set aside.".into());
    Ok(reproduced)
}
