//! Against the tables in `tests/data`.

use crate::Target;
use crate::common::{assert_below, burgers, data::rows, distance};

/// One Euler step from a jump changes the downwind element by its correction function's gradient, and nothing else.
pub fn correction_gradients(target: Target) {
    let rows = rows("corrections.csv");
    let parameters =
        |row: &crate::common::data::Row| ["order", "alpha", "beta", "iota_ratio"].map(|key| row.number(key));
    for scheme in rows.chunk_by(|a, b| parameters(a) == parameters(b)) {
        let [order, alpha, beta, ratio] = parameters(&scheme[0]);
        for (column, sign) in [("g_left", 1.0), ("g_right", -1.0)] {
            let case = burgers(&format!(
                "scheme.order={order}; scheme.family=jacobi; scheme.alpha={alpha}; scheme.beta={beta}; scheme.iota_ratio={ratio};
                 scheme.flux=godunov; equation.viscosity=0; mesh.domain=[0, 4]; mesh.elements=2; ensemble.runs=1;
                 time.integrator=euler; time.end=0.25; time.steps=1; initial.kind=expression; initial.u={sign} * (1 + 2 * (x > 2))"
            ));
            // The second element holds ±3 and meets the flux ½ in place of its own 4½.
            let after = target.run(&case).solution().split_off(scheme.len());
            let ours: Vec<f64> = after.iter().map(|u| u - 3.0 * sign).collect();
            let expected: Vec<f64> = scheme.iter().map(|row| row.number(column)).collect();
            let size = expected.iter().fold(0.0, |size, g| g.abs().max(size));
            assert_below(
                distance(&ours, &expected) / size,
                target.tolerance(1e-12, 3e-6),
                format!("{column} of {:?}", scheme[0]),
            );
        }
    }
}

pub fn two_waves(target: Target) {
    let case = burgers(
        "scheme.alpha=0.1; ensemble.runs=1; initial.kind=expression; initial.u=75 + 0.6*cos(12*x) + 0.3*sin(17*x)",
    );
    let (results, rows) = (target.run(&case), rows("burgers-two-waves.csv"));
    let [x, u] = ["x", "u"].map(|column| rows.iter().map(|row| row.number(column)).collect::<Vec<_>>());
    assert_below(distance(&results.positions(), &x), 1e-14, "x");
    assert_below(distance(&results.solution(), &u), target.tolerance(1e-8, 1e-4), "u");
}

pub fn shipped_ensemble(target: Target) {
    let results = target.run(&burgers(""));
    // One run's E(k) is close to exponential, so the logarithm of a mean is nearer to normal than the mean is. The
    // standard error is that of the ratio of a mean of 100 runs to one of 1000.
    let score = |(ours, row): (&f64, crate::common::data::Row)| {
        (ours / row.number("energy")).ln() / (row.number("std_dev") / row.number("energy") * 0.011f64.sqrt())
    };
    let scores: Vec<f64> = results.spectrum().iter().zip(rows("burgers-spectrum.csv")).map(score).collect();
    assert_eq!(scores.len(), 600);
    assert_below(distance(&scores, &[0.0; 600]), 4.5, "the largest score");
    assert_below((scores.iter().map(|z| z * z).sum::<f64>() / 600.0).sqrt(), 1.25, "the scores' root mean square");

    let metrics = &results.metrics().smoothed;
    assert_below((metrics.k_cutoff.value.unwrap() - 223.0).abs(), 4.0, "the cut-off's error");
    let [low, high] = metrics.k_cutoff.interval.unwrap();
    assert!(low < metrics.k_cutoff.value.unwrap() && (1.0..6.0).contains(&(high - low)));
    assert_below((results.metrics().raw.peak_db.value.unwrap() - 4.22).abs(), 0.5, "the distance to the paper's peak");
}
