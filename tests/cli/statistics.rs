//! Means, fluctuations and frequencies come from samples that follow the flow, whatever rows the history has.

use crate::common::{Sandbox, assert_below, distance};
use std::f64::consts::PI;

/// A force shakes a uniform gas between slip walls, so that u = 0.1 sin(ωt), while heating makes p = 1 + 0.1 sin(ωt).
const SHAKEN: &str = r#"
    constants = { omega = "2*pi" }
    equation = { kind = "euler" }
    mesh = { domain = [[0, 1], [0, 1]], elements = 1 }
    boundary = { bottom = { kind = "slip-wall" }, top = { kind = "slip-wall" } }
    source = { momentum_x = "0.1*omega*cos(omega*t)", energy = "0.1*omega*cos(omega*t)*(u + 2.5)" }
    scheme = { order = 1, family = "dg" }
    time = { end = 20, dt = 1e-3 }
    initial = { rho = 1, p = 1 }
    output = { probes = { a = [0.3, 0.3] }, forces = ["top"], average = { from = 0 } }"#;

/// The runs are long enough for the samples to thin out.
#[test]
fn statistics_of_probes_forces_and_walls_do_not_depend_on_the_rows() {
    let (sandbox, rms) = (Sandbox::new(), 0.1 / 2f64.sqrt());
    sandbox.write("case.toml", SHAKEN);
    for settings in ["", "output.history.every=1", "output.history=[]", "output.history=[]; time.safety=0.03"] {
        sandbox.succeed("run case.toml --out out --force", settings);
        let keys = ["a_frequency", "top_frequency", "a_u_mean", "a_u_rms", "top_force_y_mean", "top_force_y_rms"];
        let found = keys.map(|key| sandbox.number("out/summary.json", key));
        assert_below(distance(&found, &[1.0, 1.0, 0.0, rms, 1.0, rms]), 2e-5, settings);
        assert_below(distance(&sandbox.column("out/wall-top.csv", "pressure_rms"), &[rms; 2]), 2e-5, settings);
    }
}

#[test]
fn a_short_pulse_counts_in_a_long_average() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", SHAKEN);
    // u is a Gaussian of width 0.004 and height 0.1, which the longest stride between samples would pass over.
    let pulse = "source.momentum_x=-0.2*(t - 15)/0.004^2*exp(-((t - 15)/0.004)^2); source.energy=0; output.history=[]";
    for step in ["", "time.safety=0.03"] {
        sandbox.succeed("run case.toml --out out --force", &format!("{pulse}; {step}"));
        let exact = 0.1 * 0.004 * PI.sqrt() / 20.0;
        assert_below((sandbox.number("out/summary.json", "a_u_mean") / exact - 1.0).abs(), 5e-3, step);
    }
}

#[test]
fn statistics_go_on_in_a_longer_run() {
    let sandbox = Sandbox::with_faults();
    for (out, end) in [("straight", 150), ("out", 110), ("out --resume", 150)] {
        sandbox.succeed(
            &format!("run aliased-frequency.toml --out {out}"),
            &format!("output.history.every=10; time.end={end}"),
        );
    }
    for key in ["mic_frequency", "mic_u_mean", "mic_p_rms"] {
        assert_eq!(sandbox.number("out/summary.json", key), sandbox.number("straight/summary.json", key), "{key}");
    }
    assert!(sandbox.files("out")["average.vtu"] == sandbox.files("straight")["average.vtu"]);
}
