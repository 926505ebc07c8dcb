//! Ranks that share a mesh carry tracers as one process does.

use super::partitions::{assert_agree, on_ranks};
use crate::common::Sandbox;

/// A blast spreads a patch of dye that diffuses, and a second tracer that does not.
const BLAST: &str = "
    equation = { kind = 'navier-stokes', viscosity = 1e-3 }
    mesh = { domain = [[0, 1.5], [0, 1]], elements = [15, 11] }
    scheme = { order = 3, family = 'dg', shock_capturing = true }
    time = { end = 0.04 }
    initial = { rho = 1, p = 'if((x - 0.6)^2 + (y - 0.4)^2 < 0.04, 20, 0.5)' }
    boundary = { bottom = { kind = 'slip-wall' }, top = { kind = 'far-field', rho = 1, p = 0.5, dye = 0, salt = 1 } }
    output = { history = { every = 0.01 }, probes = { a = [0.8, 0.5] }, average = { from = 0.01 } }
    compute = { backend = 'cpu' }
    [tracers.dye]
    initial = 'if(x < 0.7, 1, 0)'
    diffusivity = 2e-3
    [tracers.salt]
    initial = 'y'";

#[test]
fn tracers_with_capturing_and_diffusion_are_those_of_one_process() {
    for equation in ["", "equation.kind=euler"] {
        let sandbox = Sandbox::new();
        sandbox.write("case.toml", BLAST);
        sandbox.succeed("run case.toml --out plain", equation);
        on_ranks(&sandbox, 2, "run case.toml --out out", &format!("{equation}; time.end=0.02")).with_status(0);
        on_ranks(&sandbox, 3, "run case.toml --out out --resume", equation).with_status(0);
        assert_agree(&sandbox, ["out", "plain"], 0.0);
        assert!(sandbox.number("out/summary.json", "blended_share") > 0.0);
        assert!(sandbox.read("out/fields/0000.pvtu").contains("Name=\"salt\""));

        let next = |from: &str| format!("{equation}; initial.from={from}; scheme.order=2; time.end=0.02");
        sandbox.succeed("run case.toml --out from-plain", &next("plain"));
        on_ranks(&sandbox, 3, "run case.toml --out from-ranks", &next("out")).with_status(0);
        assert_agree(&sandbox, ["from-ranks", "from-plain"], 0.0);
    }
}
