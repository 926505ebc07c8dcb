use crate::common::{Sandbox, assert_below, assert_mentions, data::rows};
use serde_json::Value;

fn json(arguments: &str) -> Value {
    serde_json::from_str(&Sandbox::new().succeed(&format!("{arguments} --json"), "").stdout).unwrap()
}

#[test]
fn the_card_fits_a_screen_and_agrees_with_its_json() {
    let sandbox = Sandbox::new();
    let arguments = "scheme --order 12 --family jacobi --alpha -0.5 --iota-ratio 12/13";
    let card = sandbox.succeed(&format!("{arguments} --out out"), "").stdout;
    assert!(card.lines().count() <= 26 && card.lines().all(|line| line.chars().count() <= 100), "{card}");
    assert_mentions(&card, &["jacobi-sd, α = β = -0.5", "unstable: grows by e in", "lsrk45", "points per wave"]);
    assert_eq!(sandbox.json("out/scheme.json"), json(arguments));
    assert_mentions(&sandbox.read("out/correction.svg"), &["solution points"]);

    let card = json("scheme --order 3 --family osfr --c 0 --kappa 0.5");
    assert_eq!((&card["equals"][0], &card["stable"], &card["iota"]), (&"dg".into(), &true.into(), &0.0.into()));
    let row = rows("fourier.csv")
        .into_iter()
        .find(|row| ["order", "alpha", "kappa"].map(|key| row.number(key)) == [3.0, 0.0, 0.5])
        .unwrap();
    assert_below((card["cfl"]["rk44"].as_f64().unwrap() - row.number("cfl_rk44")).abs(), 1e-5, "the limit");
    assert!(["points", "g_left", "g_right"].iter().all(|key| card[key].as_array().unwrap().len() == 4));
}

#[test]
fn every_family_works_in_every_analysis() {
    let sandbox = Sandbox::new();
    for family in [
        "jacobi --alpha 0.1 --beta 0 --iota 1e-3",
        "osfr --c 0:0.1:3",
        "dg,sd,g2,lcl,qdg,jacobi-sd --alpha -0.2",
        "sd-zeros --zeros -0.7,0,0.7",
        "sd-zeros --factors [{degree=2},{degree=1}]",
        "esfr --q 0:1:3,0:0.1:2",
        "gsfr --weights 0,1e-3,1e-3",
        "glsfr --coefficients -0.02",
        "custom --h-left 0,0,0,-0.5,0.5",
    ] {
        for kind in ["stability", "dispersion", "cfl", "convergence", "error"] {
            sandbox.succeed(&format!("analyse {kind} --order 3 --family {family} --kappa 0.8 --out out --force"), "");
            assert!(!rows(sandbox.path(&format!("out/{kind}.csv"))).is_empty());
            assert!(!sandbox.read("out/report.html").contains("NaN"), "{kind} of {family}");
        }
    }
}

#[test]
fn the_default_maps_show_the_papers_stable_half_plane() {
    let sandbox = Sandbox::new();
    sandbox.succeed("analyse stability --order 2 --samples 7 --out out", "");
    let map = rows(sandbox.path("out/stability.csv"));
    assert_eq!(map.len(), 49);
    // At ι ≥ 0, which is what the paper tested.
    assert!(
        map.iter()
            .filter(|row| row.number("iota_ratio") >= 0.0)
            .all(|row| (row.number("stable") == 1.0) == (row.number("alpha") <= 0.0))
    );
    assert_mentions(&sandbox.read("out/stability.svg"), &[">SD<"]);
    assert_eq!(sandbox.column("out/stability-alpha-beta.csv", "beta").len(), 49);
}

#[test]
fn fully_discrete_dispersion_tends_to_the_semi_discrete() {
    let sandbox = Sandbox::new();
    let [semi, full] = ["", "--cfl 1e-3 --integrator rk33"].map(|flags| {
        sandbox.succeed(&format!("analyse dispersion --order 2 --family sd --all-modes --out out --force {flags}"), "");
        sandbox.column("out/dispersion.csv", "dispersion")
    });
    assert_eq!(semi.len(), 3 * 361);
    assert!((1e-12..1e-5).contains(&crate::common::distance(&semi, &full)));
}

#[test]
fn the_optimum_is_ready_to_paste() {
    let found = json(
        "optimise --order 3 --family jacobi --alpha -0.4:0.4 --max-growth 1e-4 --objective resolution --min-cfl 0.3",
    );
    let best = &found["best"];
    assert!(best["max_growth"].as_f64().unwrap() <= 1e-4 && (0.3..0.305).contains(&best["cfl"].as_f64().unwrap()));

    let sandbox = Sandbox::new();
    let rest =
        "[equation]\nkind = 'burgers'\n[mesh]\ndomain = [0, 9]\nelements = 9\n[time]\nend = 1\n[initial]\nu = 1\n";
    sandbox.write("best.toml", format!("{rest}{}", found["scheme_table"].as_str().unwrap()));
    sandbox.succeed("run best.toml --out out", "");
    assert_below(
        (sandbox.json("out/summary.json")["dt_limit"].as_f64().unwrap() - best["cfl"].as_f64().unwrap()).abs(),
        1e-9,
        "the limit",
    );
}

#[test]
fn a_scheme_that_grows_over_the_run_is_warned_of_and_run() {
    let ran = Sandbox::new().succeed("run burgers.toml", "scheme.alpha=0.3; ensemble.runs=1");
    assert_mentions(&ran.stderr, &["warning: the scheme (jacobi-sd, α = β = 0.3) is linearly unstable"]);
}

#[test]
fn bad_schemes_are_refused_with_the_range() {
    for (arguments, advice) in [
        ("scheme --order 3 --family osfr --c -1", "--c: `c` must be above -0.0012698"),
        ("scheme --order 3 --family dg --alpha 0.1", "not used with family"),
        ("scheme --order 3 --family esrf", "did you mean `esfr`?"),
        ("scheme --order 3 --kappa 0.2", "from 0.5 to 1"),
        ("scheme --order 3 --alpha 0,1", "decimal point"),
        ("analyse cfl --order 3 --alpha 0,-2", "must be above -1"),
        ("analyse cfl --order 3 --alpha 0:1:0.1", "whole COUNT"),
        ("analyse stability --order 3 --alpha 0:1:9999 --beta 0:1:9999", "the most is"),
        ("optimise --order 3 --family dg", "not a family with parameters"),
        ("optimise --order 3 --family qdg --alpha 0.3:0.5", "no scheme within the bounds"),
        ("optimise --order 3 --family qdg --alpha -3:-2", "must be above -1"),
    ] {
        assert_mentions(&Sandbox::new().run(arguments, "").with_status(2).stderr, &[advice]);
    }
}
