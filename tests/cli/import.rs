//! `gjfr import`

use crate::common::{Sandbox, assert_below, assert_mentions, distance};

#[test]
fn an_imported_case_gives_the_results_of_its_twin_in_toml() {
    let sandbox = Sandbox::with_meshes();
    let listing = sandbox.succeed("import duct.ini duct.msh --out new/case.toml", "").stdout;
    assert_mentions(
        &listing,
        &["left out: [soln-plugin-nancheck]", "fluidforce-lid] becomes output.forces", "`s` is called `s_`"],
    );
    assert_eq!(sandbox.succeed("run new/case.toml --backend cpu --out out", "").stderr.matches("warning").count(), 0);
    sandbox.succeed("run duct.toml --backend cpu --out twin", "");
    for column in ["mass", "total_energy", "lid_force_x", "lid_force_y"] {
        assert_below(
            distance(&sandbox.column("out/history.csv", column), &sandbox.column("twin/history.csv", column)),
            1e-8,
            column,
        );
    }
    assert_below((sandbox.number("out/summary.json", "probe2_u") - 0.3).abs(), 0.1, "a sampled point");
}

#[test]
fn a_step_that_is_too_large_is_left_to_gjfr() {
    let sandbox = Sandbox::with_meshes();
    sandbox.write("fast.ini", sandbox.read("duct.ini").replace("dt = 0.001953125", "dt = 0.1"));
    assert_mentions(
        &sandbox.succeed("import fast.ini duct.msh", "").stdout,
        &["dt = 0.1 is above the stability limit"],
    );
    assert_eq!(sandbox.succeed("run fast.toml --backend cpu", "").stderr.matches("warning").count(), 0);
}

#[test]
fn nothing_is_written_over_and_nothing_is_written_that_cannot_run() {
    let sandbox = Sandbox::with_meshes();
    let before = sandbox.files("");
    assert_mentions(&sandbox.run("import duct.ini duct.msh", "").with_status(2).stderr, &["duct.toml exists already"]);
    assert_mentions(
        &sandbox.run("import duct.ini cylinder.msh --out a.toml", "").with_status(2).stderr,
        &["duct.ini:", "no boundary"],
    );
    assert_mentions(
        &sandbox.run("import duct.msh duct.ini --out a.toml", "").with_status(2).stderr,
        &["is this a PyFR .ini file?"],
    );
    assert!(sandbox.files("") == before);
    sandbox.succeed("import duct.ini duct.msh --force", "");
    assert!(sandbox.files("")["duct.toml.bak"] == before["duct.toml"]);
}
