//! Figures 2 and 8, which show the correction functions themselves.

use super::{Context, PaperFigure, judged, rises};
use crate::report::DataFile;
use crate::report::figure::{Axis, Figure, Pen};
use gjfr_core::error::Result;
use gjfr_core::scheme::{Family, Scheme};
use gjfr_core::text::brief;
use itertools::Itertools;

/// α, β and the points that the paper draws. It labels the limit α → −1 as −1; its points are nearest those of −0.99.
const DRAWN: [(f64, f64, [f64; 4]); 5] = [
    (0.0, 0.0, [-0.86114, -0.33998, 0.33998, 0.86114]),
    (10.0, 10.0, [-0.44721, -0.14907, 0.14907, 0.44721]),
    (-0.99, -0.99, [-0.99834, -0.44558, 0.44558, 0.99834]),
    (-0.99, 10.0, [0.13929, 0.57599, 0.86945, 0.99964]),
    (10.0, -0.99, [-0.99964, -0.86945, -0.57599, -0.13929]),
];

fn sd(alpha: f64, beta: f64) -> Result<Scheme> {
    Scheme::new(4, Family::JacobiSd { alpha, beta })
}

pub(super) fn points(_: &Context<'_>) -> Result<PaperFigure> {
    let mut reproduced = PaperFigure::default();
    let mut figure = Figure::new(
        Axis::linear("position in the element, ζ").spanning(-1.05, 1.05),
        Axis::linear("set of points").spanning(0.5, 5.5),
    );
    let mut data = DataFile::new("points", ["alpha", "beta", "zeta", "paper"]);
    for (index, (alpha, beta, drawn)) in DRAWN.into_iter().enumerate() {
        let ([ours, _], name, row) =
            (sd(alpha, beta)?.zeros(), format!("α = {alpha}, β = {beta}"), (DRAWN.len() - index) as f64);
        let pen = Pen::marked(index, DRAWN.len());
        figure.markers(&name, pen.colour(), pen.shape(), ours.iter().map(|&zeta| (zeta, row)));
        ours.iter().zip(drawn).for_each(|(&zeta, drawn)| data.row(&[], [alpha, beta, zeta, drawn]));
        let listed = |points: &[f64]| points.iter().map(|zeta| format!("{zeta:.4}")).join(", ");
        let agrees = ours.iter().zip(drawn).all(|(ours, drawn)| (ours - drawn).abs() < 1e-3);
        reproduced.claim(
            format!("At {name} the points are {}", listed(&drawn)),
            format!("{}; judged to 0.001", listed(&ours)),
            judged(ours.iter().copied(), agrees && ours.len() == drawn.len()),
        );
        reproduced.commands.push(format!("gjfr scheme --order 4 --family jacobi-sd --alpha {alpha} --beta {beta}"));
    }
    reproduced.section.paragraphs.push("The paper's −1 is a limit, which we take as −0.99.".into());
    reproduced.section.figures.push(
        figure.captioned("points", "The four Gauss–Jacobi points, which are the zeros of the SD correction functions."),
    );
    reproduced.section.data.push(data);
    Ok(reproduced)
}

pub(super) fn correction_functions(_: &Context<'_>) -> Result<PaperFigure> {
    let mut reproduced = PaperFigure::default();
    let zetas = || (0..=400).map(|i| f64::from(i) / 200.0 - 1.0);
    let mut data = DataFile::new("correction", ["alpha", "zeta", "h_left"]);
    let mut sizes = Vec::new();
    for (name, alphas) in
        [("negative", [-0.9, -0.8, -0.6, -0.4, -0.2, -0.1]), ("positive", [0.0, 0.2, 0.4, 0.6, 0.8, 1.0])]
    {
        let mut figure = Figure::new(
            Axis::linear("position in the element, ζ").spanning(-1.0, 1.0),
            Axis::linear("left correction function, h_L"),
        );
        for (index, alpha) in alphas.into_iter().enumerate() {
            let scheme = sd(alpha, alpha)?;
            let curve = zetas().map(|zeta| (zeta, scheme.h_left(zeta))).collect_vec();
            curve.iter().for_each(|&(zeta, h)| data.row(&[], [alpha, zeta, h]));
            // Beyond the first zero, since all the functions start from 1.
            let interior = curve.iter().skip_while(|point| point.1 > 0.0);
            let steepest =
                interior.clone().tuple_windows().map(|(a, b)| ((b.1 - a.1) / (b.0 - a.0)).abs()).fold(0.0, f64::max);
            sizes.push([interior.map(|point| point.1.abs()).fold(0.0, f64::max), steepest]);
            figure.line(&format!("α = β = {alpha}"), Pen::series(index, alphas.len()), curve);
        }
        reproduced.section.figures.push(figure.captioned(name, "The left correction function of Jacobi SD at p = 4."));
    }
    let ([size, slope], [last_size, last_slope]) = (sizes[0].map(brief), sizes[sizes.len() - 1].map(brief));
    reproduced.claim(
        "Raising α = β shrinks the correction function and its gradient inside the element",
        format!("From α = −0.9 to 1, the largest |h| beyond the first zero goes from {size} to {last_size}, and the largest slope from {slope} to {last_slope}"),
        judged(sizes.concat(), [0, 1].iter().all(|&part| rises(sizes.iter().map(|sizes| -sizes[part])))),
    );
    reproduced.section.data.push(data);
    reproduced.commands.push("gjfr scheme --order 4 --family jacobi-sd --alpha 0.4 --out correction".into());
    Ok(reproduced)
}
