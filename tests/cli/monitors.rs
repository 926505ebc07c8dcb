//! The largest Mach number, and checkpoints that lack a monitor or have another version of one.

use crate::common::{Sandbox, assert_below, assert_mentions, distance};

/// The speed of sound is 2 everywhere. The fastest gas, at a speed of 1, lies on a Lobatto point in one corner of the box.
pub const SHEAR: &str = "
    equation = { kind = 'euler' }
    mesh = { domain = [[0, 1], [0, 1]], elements = 8 }
    scheme = { order = 3, family = 'dg', points = 'gauss-lobatto' }
    time = { end = 0.02 }
    initial = { rho = 1.4, u = '0.6*sin(pi*(y - 0.375))^2', v = '0.8*sin(pi*(x - 0.375))^2', p = 4 }
    output = { history = { every = 0.005 } }";

#[test]
fn the_largest_mach_number_is_in_the_history_the_summary_and_the_report() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", SHEAR);
    assert_mentions(&sandbox.succeed("run case.toml --out out", "").stdout, &["largest Mach number"]);
    let history = sandbox.column("out/history.csv", "max_mach");
    assert_below(distance(&history[..1], &[0.5]), 1e-14, "the Mach number at the start");
    assert!(sandbox.number("out/summary.json", "max_mach") == history[4] && sandbox.path("out/max_mach.svg").exists());
}

#[test]
fn a_monitor_that_a_checkpoint_lacks_starts_where_the_run_goes_on() {
    for (name, settings) in [("1/gas", "time.end=0.4"), ("2/mesh", "time.end=0.4")] {
        let sandbox = Sandbox::with_stored(name);
        sandbox.succeed("run out/case.toml --out out --resume", "");
        let stored = sandbox.column("out/history.csv", "max_mach");
        assert!(
            stored.iter().all(|mach| mach.is_nan()) && sandbox.json("out/summary.json")["max_mach"].is_null(),
            "{name}"
        );
        sandbox.succeed("run out/case.toml --out out --resume", settings);
        let later = sandbox.column("out/history.csv", "max_mach");
        assert!(later[0].is_nan() && later[stored.len()..].iter().all(|&mach| mach > 0.0), "{name}");
        assert!(sandbox.number("out/summary.json", "max_mach") > 0.0);
    }
}

#[test]
fn another_version_of_a_monitor_is_refused_by_its_name() {
    let (sandbox, file) = (Sandbox::with_stored("3/averaged"), "out/checkpoint/tally-0-0.gjfr");
    let mut bytes = std::fs::read(sandbox.path(file)).unwrap();
    bytes.truncate(bytes.len() - 4);
    let version = bytes.windows(7).position(|window| window == b"probes\x01").unwrap() + 6;
    bytes[version] = 2;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    sandbox.write(file, bytes);
    let refused = sandbox.run("run out/case.toml --out out --resume", "").with_status(2);
    assert_mentions(&refused.stderr, &["version 2 of the output `probes`", "reads version 1"]);
}
