//! `--resume` with other outputs and another method.

use crate::common::{Sandbox, assert_below, assert_mentions, distance};
use crate::extend::work;
use crate::live::{PLATE, assert_same_data};

const RESUME: &str = "run bare.toml --out out --resume";

/// The plate with a fixed step, and no outputs but its history.
fn with_bare_plate() -> Sandbox {
    let (sandbox, (flow, _)) = (Sandbox::new(), PLATE.split_once("snapshots").unwrap());
    sandbox.write("bare.toml", flow.replace("time.end = 4", "time = { end = 0.2, dt = 5e-4 }"));
    sandbox
}

#[test]
fn outputs_that_are_added_are_those_of_a_run_that_always_had_them() {
    let sandbox = with_bare_plate();
    let added = "time.end=0.5; output.forces=['plate']; output.probes.low=[0.5, 0.05]; output.average.from=0.2; output.snapshots=[0.3]";
    sandbox.succeed("run bare.toml --out plain", added);
    sandbox.succeed(RESUME, "");
    assert_mentions(&sandbox.succeed(RESUME, added).stderr, &["from t = 0.2 on", "output.average"]);
    assert_eq!(work(&sandbox, "out"), work(&sandbox, "plain"), "steps were repeated");

    let [ours, plain] = ["out", "plain"].map(|folder| sandbox.files(folder));
    for name in ["solution.npy", "average.vtu", "fields/0000.vtu", "fields.pvd", "wall-plate.csv"] {
        assert!(ours[name] == plain[name], "{name}");
    }
    for column in ["plate_cd", "low_u"] {
        let [ours, plain] = ["out", "plain"].map(|folder| sandbox.column(&format!("{folder}/history.csv"), column));
        assert!(ours[..10].iter().all(|value| value.is_nan()) && ours[10..] == plain[10..], "{ours:?}");
        let [ours, plain] =
            ["out", "plain"].map(|folder| sandbox.number(&format!("{folder}/summary.json"), &format!("{column}_mean")));
        assert_eq!(ours, plain);
    }
    let changes = sandbox.json("out/summary.json")["changes"].as_array().unwrap().clone();
    assert!(
        changes.iter().all(|change| change["t"] == 0.2)
            && changes.iter().any(|change| change["key"] == "output.forces")
    );
    assert_mentions(&sandbox.read("out/report.html"), &["Changes", "output.probes"]);

    // A column that is no longer asked for keeps its past.
    sandbox.succeed(RESUME, "time.end=0.6; output.snapshots=[0.3]; output.average.from=0.2");
    let (kept, before) = (sandbox.column("out/history.csv", "low_u"), sandbox.column("plain/history.csv", "low_u"));
    assert!(kept[10..26] == before[10..] && kept[26..].iter().all(|value| value.is_nan()), "{kept:?}");
}

#[test]
fn another_method_goes_on_as_a_new_run_from_the_saved_state_would() {
    let sandbox = with_bare_plate();
    sandbox.succeed("run bare.toml --out first", "");
    for method in [
        "time.dt=2.5e-4",
        "scheme.flux=roe",
        "scheme.shock_capturing=true; time.dt=2.5e-4",
        "time.integrator=rk44",
        "time.safety=0.5",
    ] {
        let settings = format!("{method}; time.end=0.3; output.probes.low=[0.5, 0.05]");
        sandbox.succeed("run bare.toml --out anew --force", &format!("{settings}; initial.from=first; time.start=0.2"));
        sandbox.succeed("run bare.toml --out out --force", "");
        sandbox.succeed(RESUME, &settings);
        let [ours, anew] = ["out", "anew"].map(|folder| sandbox.column(&format!("{folder}/history.csv"), "low_u"));
        assert_below(distance(&ours[10..], &anew), 1e-11, method);
        assert_mentions(&sandbox.json("out/summary.json")["changes"].to_string(), &[method.split('=').next().unwrap()]);
    }
}

#[test]
fn another_flow_or_order_is_refused_with_a_way_on_that_works() {
    let sandbox = with_bare_plate();
    sandbox.succeed("run bare.toml --out plain", "");
    sandbox.succeed(RESUME, "");
    for change in ["scheme.order=2", "freestream.reynolds=100", "boundary.plate.where=x > 0.5"] {
        let settings = format!("{change}; time.end=0.22");
        let message = sandbox.run(RESUME, &settings).with_status(2).stderr;
        assert_mentions(&message, &[change.split('=').next().unwrap()]);
        assert_same_data(&sandbox, ["out", "plain"]);
        let advice = message.lines().find_map(|line| line.split_once("and add ")).unwrap().1;
        sandbox.succeed(&format!("run bare.toml --out anew --force {advice}"), &settings);
        assert_eq!(sandbox.column("anew/history.csv", "t"), [0.2, 0.22]);
    }
}

#[test]
fn statistics_are_not_discarded_for_nothing() {
    let (sandbox, outputs) = (with_bare_plate(), "output.forces=['plate']; output.average.from=0.1");
    sandbox.succeed("run bare.toml --out plain", outputs);
    sandbox.succeed(RESUME, outputs);
    for (settings, cause) in [
        ("output.forces=['plate']; time.end=0.3".into(), "would discard the averages"),
        (format!("{outputs}; output.average.from=0.15"), "raise time.end"),
        (format!("{outputs}; output.moment_centre=[1, 0]"), "raise time.end"),
        (format!("{outputs}; freestream.area=2; time.end=0.3"), "freestream.area"),
    ] {
        assert_mentions(&sandbox.run(RESUME, &settings).with_status(2).stderr, &[cause]);
        assert_same_data(&sandbox, ["out", "plain"]);
    }
    let ran = sandbox.succeed(RESUME, &format!("{outputs}; output.probes.late=[0.5, 0.1]; time.end=0.3"));
    assert_mentions(&ran.stdout, &["mean from t = 0.1", "(late from t = 0.2)"]);
}

#[test]
fn a_regular_row_at_the_old_end_outlasts_another_spacing() {
    for (step, end, expected) in [
        ("time.dt=1e-4", 0.04, &[0.0, 0.02, 0.04, 0.06, 0.07][..]),
        ("time.safety=0.8", 0.04, &[0.0, 0.02, 0.04, 0.06, 0.07]),
        ("time.dt=1e-4", 0.05, &[0.0, 0.02, 0.04, 0.06, 0.07]),
    ] {
        let (sandbox, common) = (crate::live::with_plate(), format!("{step}; output.average.from=0"));
        sandbox.succeed("run plate.toml --out out", &format!("{common}; time.end={end}"));
        sandbox.succeed(
            "run plate.toml --out out --resume",
            &format!("{common}; time.end=0.07; output.history.every=0.03"),
        );
        assert_eq!(sandbox.column("out/history.csv", "t"), expected, "{step}, {end}");
        assert!(sandbox.column("out/history.csv", "plate_cd").iter().all(|cd| cd.is_finite()));
    }
}

#[test]
fn a_snapshot_that_was_asked_for_at_the_old_end_outlasts_other_times() {
    for [old, new] in [["{every=0.02}", "{every=0.03}"], ["[0, 0.02, 0.04]", "[0.06, 0.07]"]] {
        let sandbox = crate::live::with_plate();
        sandbox.succeed(
            "run plate.toml --out out",
            &format!("output.average.from=0; time.end=0.04; output.snapshots={old}"),
        );
        let before = sandbox.files("out").remove("fields/0002.vtu").unwrap();
        let settings = format!("output.average.from=0; time.end=0.07; output.snapshots={new}");
        sandbox.succeed("run plate.toml --out out --resume", &settings);
        assert_eq!(sandbox.read("out/fields.pvd").matches("timestep=").count(), 5, "{old}");
        assert!(sandbox.files("out")["fields/0002.vtu"] == before, "{old}");
    }
}
