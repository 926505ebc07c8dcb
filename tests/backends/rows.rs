//! Runs with a row at every step, in which a GPU is some rows ahead of the host.

use crate::Target;
use crate::common::{Sandbox, assert_below, distance};

/// Air in a channel, in SI units. A step is 2⁻¹⁶ s.
const CHANNEL: &str = "
    equation = { kind = 'navier-stokes', viscosity = 0.5 }
    mesh = { domain = [[0, 1], [0, 1]], elements = [3, 2] }
    boundary = { bottom.kind = 'wall', top = { kind = 'wall', u = 30 } }
    scheme = { order = 2, family = 'dg' }
    time = { dt = '2^-16', end = '1100 * 2^-16' }
    initial = { rho = 1.2, u = '30*y', p = '1e5 * (1 + 0.01*sin(2*pi*x))' }
    [output]
    history.every = '2^-16'
    forces = ['top']
    probes.inner = [0.4, 0.3]
    lines.through = { from = [0.4, 0.3], to = [0.9, 0.8], points = 3 }
    average.from = '10 * 2^-16'";

fn with_channel() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("channel.toml", CHANNEL);
    sandbox
}

/// The mean over time of a column of the history, from the row in which the averages begin up to a `last` one.
fn trapezoidal_mean(rows: &[f64], last: usize) -> f64 {
    rows[10..=last].windows(2).map(|pair| pair[0].midpoint(pair[1])).sum::<f64>() / (last - 10) as f64
}

/// The runs pass a snapshot and, in single precision, a fold of the averages. They differ in their steps and their ends.
pub fn the_averages_of_a_sweep_are_those_of_its_rows(target: Target) {
    let sandbox = with_channel();
    let sweep = "sweep.time.dt=['2^-16', '2^-17']; sweep.time.end=['1100 * 2^-16', '40 * 2^-16']; output.snapshots=['30 * 2^-16']";
    target.run_in(&sandbox, "channel.toml", sweep).with_status(0);
    for point in [0, 1] {
        let rows = sandbox.column(&format!("out/points/{point}/history.csv"), "inner_rho");
        let mean = sandbox.column(&format!("out/points/{point}/line-through.csv"), "rho_mean")[0];
        assert_eq!(rows.len(), [1101, 41][point]);
        assert_below((mean - trapezoidal_mean(&rows, rows.len() - 1)).abs(), target.tolerance(1e-13, 1e-7), point);
    }
    let [coarse, fine] = [0, 2].map(|point| sandbox.column(&format!("out/points/{point}/history.csv"), "top_force_y"));
    assert_below(distance(&coarse, &fine), 1.0, "the force, which swings by hundreds, with half the step");
}

/// With a checkpoint after every row, the device is never ahead.
pub fn saving_changes_no_byte(target: Target) {
    let sandbox = with_channel();
    let [ahead, saving] = ["", "--checkpoint-every 0"].map(|flag| {
        target.run_in(&sandbox, &format!("channel.toml {flag}"), "time.end=60 * 2^-16").with_status(0);
        ["history.csv", "average.vtu", "wall-top.csv"].map(|name| sandbox.files("out")[name].clone())
    });
    assert!(ahead == saving);
}

pub fn the_averages_end_before_a_blow_up(target: Target) {
    let sandbox = with_channel();
    let settings = "time.dt=2^-12; time.end=1; output.history.every=2^-12; output.average.from=2^-12";
    let [ours, on_cpu] = [target, Target::CPU].map(|target| {
        target.run_in(&sandbox, "channel.toml", settings).with_status(3);
        (sandbox.column("out/history.csv", "t"), sandbox.column("out/line-through.csv", "rho_mean"))
    });
    assert!(ours.0 == on_cpu.0 && ours.0.len() > 4, "{:?}", ours.0);
    assert_below(distance(&ours.1, &on_cpu.1), 1e-9, "the mean density");
}
