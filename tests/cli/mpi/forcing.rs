//! Ranks that share a mesh take the same steps and the same samples as one process, although a source acts on few of them.

use super::partitions::on_ranks;
use crate::common::{Sandbox, assert_below};

#[test]
fn ranks_resolve_a_local_pulse_and_a_local_drag_as_one_process_does() {
    let sandbox = Sandbox::with_faults();
    let settings = "mesh.elements=24; time.start=1; time.end=3; output.average.from=0; compute.backend=cpu;
        source.momentum_x=exp(-((x - 0.8)/0.1)^2) * (10*(abs(t - 1.5) < 1e-3) - 300*(t > 2.5)*rho*u)";
    sandbox.succeed("run force-does-no-work.toml --out plain", settings);
    on_ranks(&sandbox, 3, "run force-does-no-work.toml --out out", settings).with_status(0);
    assert_eq!(sandbox.number("out/summary.json", "partitions"), 3.0);
    for key in ["steps", "momentum_x", "a_u_mean", "a_u_rms"] {
        let [ours, plain] = ["out", "plain"].map(|folder| sandbox.number(&format!("{folder}/summary.json"), key));
        assert_below((ours / plain - 1.0).abs(), 1e-9, key);
    }
}
