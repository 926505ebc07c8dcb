//! `initial.from` keeps the mass, the momentum and the energy at any order and on any points.

use crate::common::{Sandbox, assert_below, distance};

const SCHEMES: [&str; 4] =
    ["scheme.order=1", "scheme.order=2; scheme.points=gauss-lobatto", "scheme.points=gauss-lobatto", "scheme.order=6"];

/// Starts each of the schemes from the run in `first`, and checks these columns of the history.
fn assert_conserved(sandbox: &Sandbox, case: &str, settings: &str, columns: &[&str]) {
    for scheme in SCHEMES {
        let next = format!("{settings}; {scheme}; initial.from=first; time.start=0; time.end=1e-9; time.steps=1");
        sandbox.succeed(&format!("run {case} --out next --force"), &next);
        let size = sandbox.number("first/summary.json", "total_energy");
        for column in columns {
            let [before, after] =
                [sandbox.number("first/summary.json", column), sandbox.column("next/history.csv", column)[0]];
            assert_below((after - before).abs() / size, 1e-13, format!("{column} with {scheme}"));
        }
    }
}

#[test]
fn a_shock_keeps_its_totals_and_its_bounds() {
    let sandbox = Sandbox::with_faults();
    sandbox.succeed("init sod", "");
    sandbox.succeed("run sod.toml --out first", "");
    assert_conserved(&sandbox, "sod.toml", "exact.kind=expression", &["mass", "momentum_x", "total_energy"]);
    let [before, after] = ["first", "next"].map(|folder| {
        let density = sandbox.column(&format!("{folder}/solution.csv"), "rho");
        [f64::min, f64::max].map(|extreme| density.iter().copied().reduce(extreme).unwrap())
    });
    assert_below(distance(&after, &before), 1e-4, "the extremes of the density");

    // The pressure falls by nineteen orders of magnitude within an element or two.
    sandbox.succeed("run cold-sedov.toml --out first --force", "time.end=1e-4");
    assert_conserved(&sandbox, "cold-sedov.toml", "", &["mass", "momentum_x", "total_energy"]);
}

#[test]
fn a_curved_mesh_keeps_its_totals_and_a_uniform_gas_stays_uniform() {
    let sandbox = Sandbox::with_meshes();
    for (case, last) in [("bump.toml", "momentum_y"), ("channel.toml", "momentum_z")] {
        sandbox.succeed(&format!("run {case} --out first --force"), "time.end=0.01; time.steps=10");
        assert_conserved(&sandbox, case, "", &["mass", "momentum_x", last, "total_energy"]);
    }
    sandbox.succeed("init taylor-couette", "");
    let at_rest = "boundary.inner={kind='slip-wall'}; boundary.outer={kind='slip-wall'}";
    let uniform =
        format!("{at_rest}; initial.rho=1; initial.u=0; initial.v=0; initial.p=1; time.end=1e-3; scheme.order=1");
    sandbox.succeed("run taylor-couette.toml --out first --force", &uniform);
    sandbox.succeed(
        "run taylor-couette.toml --out next --force",
        &format!("{at_rest}; initial.from=first; time.start=0; time.end=0.1"),
    );
    assert_below(sandbox.number("next/summary.json", "kinetic_energy"), 1e-24, "the kinetic energy");
}
