//! The bundled cases, sweeps, and the paper.

use crate::common::{Sandbox, assert_below, assert_mentions, data::rows, distance};

/// Runs a bundled case to its end, into `out`.
pub fn bundled(name: &str, settings: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.succeed(&format!("init {name} --out case.toml"), "");
    sandbox.succeed("run case.toml --backend cpu --out out", settings);
    // A picture's pixels are in base 64, which may spell anything.
    assert!(
        !sandbox
            .read("out/report.html")
            .split('"')
            .any(|text| text.contains("NaN") && !text.starts_with("data:image/png"))
    );
    sandbox
}

#[test]
fn heterogeneous_has_its_exact_solution_at_all_times() {
    let error = bundled("heterogeneous", "").json("out/summary.json")["l2_error"].as_f64().unwrap();
    assert_below((error / 8.275244e-05 - 1.0).abs(), 1e-5, "the error");
    let history = bundled("heterogeneous", "output.history={every=0.7}").column("out/history.csv", "linf_error");
    assert!(history.len() == 12 && history.iter().all(|&error| error < 1e-3), "{history:?}");
}

#[test]
fn the_heterogeneous_sweep_lists_its_points_in_order() {
    let sweep = rows(bundled("heterogeneous-sweep", "").path("out/sweep.csv"));
    assert_eq!((sweep.len(), sweep[13].text("scheme.family"), sweep[13].text("scheme.kappa")), (36, "qdg", "0.5"));
    assert_below((sweep[13].number("l2_error") / 2.263970e-03 - 1.0).abs(), 1e-5, "the error at α = 0");
}

#[test]
fn a_sweep_over_elements_reports_the_order() {
    let sweep = rows(bundled("convergence", "").path("out/sweep.csv"));
    for finest in sweep.iter().filter(|row| row.number("mesh.elements") == 64.0) {
        assert_below(
            (finest.number("l2_order") - finest.number("scheme.order") - 1.0).abs(),
            0.2,
            format!("{finest:?}"),
        );
    }
    assert_eq!((sweep.len(), sweep[5].text("l2_order")), (20, ""));
}

#[test]
fn the_boundary_layer_settles_and_its_snapshots_are_on_time() {
    let sandbox = bundled("boundary-layer", "");
    assert_below(
        sandbox.json("out/summary.json")["linf_error"].as_f64().unwrap(),
        1e-4,
        "the distance to the steady state",
    );
    let mut times = sandbox.column("out/snapshots.csv", "t");
    times.dedup();
    assert_eq!(times, [0.3, 0.6, 0.9, 1.2, 3.0]);
    assert_eq!(sandbox.column("out/history.csv", "t")[3], 0.15);
}

#[test]
fn the_true_spectrum_is_drawn_and_matched_at_large_scales() {
    let sandbox = bundled("burgers-exact", "");
    let [ours, exact] = ["energy", "exact_energy"].map(|column| sandbox.column("out/spectrum.csv", column));
    let k = sandbox.json("out/summary.json")["spectrum"]["k_1db"].as_f64().unwrap() as usize;
    let gap = |i: usize| (10.0 * (ours[i] / exact[i]).log10()).abs();
    assert!((100..250).contains(&k) && (0..30).all(|i| gap(i) < 0.1) && (k..k + 20).any(|i| gap(i) > 1.0), "k = {k}");
    assert_mentions(&sandbox.read("out/compensated.svg"), &["Cole–Hopf", "within 1 dB"]);
    assert_eq!(sandbox.column("out/spectra.csv", "t").len(), 3 * 600);
}

#[test]
fn the_burgers_sweep_has_the_papers_trends() {
    let sandbox = bundled("burgers-sweep", "");
    let [cutoffs, peaks] = ["k_cutoff", "peak_db"].map(|column| sandbox.column("out/sweep.csv", column));
    let (qdg, sd) = cutoffs.split_at(7);
    assert!(qdg.is_sorted() && sd.is_sorted() && qdg.iter().zip(sd).all(|(qdg, sd)| qdg > sd));
    // From an independent code: DG, and SD at α = −0.3, 0, 0.1 and 0.3.
    assert_below(
        distance(&[qdg[3], sd[0], sd[3], sd[4], sd[6]], &[260.0, 196.0, 223.0, 235.0, 258.0]),
        4.0,
        "the cut-offs",
    );
    assert!(peaks[13] - peaks[11] > 2.0 * (peaks[11] - peaks[9]) && (peaks[13] - 8.4).abs() < 0.5, "{peaks:?}");
}

#[test]
fn a_point_that_blows_up_is_recorded_and_the_rest_go_on() {
    let sandbox = Sandbox::new();
    let ran = sandbox
        .succeed("run burgers.toml --out out", "ensemble.runs=2; time.end=0.01; sweep.time.dt=[2e-5, 2e-4, 4e-5]");
    assert_mentions(&ran.stderr, &["at dt = 2e-4: run 0 blew up at step"]);
    let sweep = rows(sandbox.path("out/sweep.csv"));
    assert_eq!(
        sweep.iter().map(|row| (row.text("status"), row.text("energy").is_empty())).collect::<Vec<_>>(),
        [("ok", false), ("blew up", true), ("ok", false)]
    );
}

#[test]
fn a_stored_sweep_repeats_itself_and_so_does_each_point() {
    let sandbox = Sandbox::new();
    sandbox.write("auto.toml", sandbox.read("burgers.toml").replace("dt = 2e-5", ""));
    let sweep =
        "sweep.scheme.family=['dg', 'qdg']; sweep.scheme.alpha=[0.1, -0.3]; sweep.compute.precision=['f32', 'f64']";
    sandbox.succeed("run auto.toml --out a", &format!("ensemble.runs=2; time.end=0.003; {sweep}"));
    sandbox.succeed("run a/case.toml --out b", "");
    sandbox.succeed("run a/points/7/case.toml --out c", "");
    assert_mentions(&sandbox.read("c/case.toml"), &["beta = -0.3", "f64"]);
    for (one, other) in
        [("a/sweep.csv", "b/sweep.csv"), ("a/case.toml", "b/case.toml"), ("a/points/7/spectrum.csv", "c/spectrum.csv")]
    {
        assert_eq!(sandbox.read(one), sandbox.read(other));
    }
}

#[test]
fn a_run_can_start_from_anothers_solution() {
    let sandbox = Sandbox::new();
    let run = |out: &str, settings: &str| {
        sandbox.succeed(
            &format!("run burgers.toml --precision f64 --out {out}"),
            &format!("ensemble.runs=1; scheme.points=gauss-lobatto; {settings}"),
        )
    };
    run("whole", "time.end=0.02");
    run("first", "time.end=0.01");
    run("second", "time.end=0.01; initial.kind=file; initial.file=first/solution.csv");
    assert_below(
        distance(&sandbox.column("second/solution.csv", "u"), &sandbox.column("whole/solution.csv", "u")),
        1e-11,
        "the difference",
    );
    // The stored case has its own copy of the data.
    std::fs::remove_dir_all(sandbox.path("first")).unwrap();
    sandbox.succeed("run second/case.toml --out again", "");
    assert_eq!(sandbox.read("again/solution.csv"), sandbox.read("second/solution.csv"));
}

#[test]
fn check_prints_a_case_that_runs_and_init_overwrites_nothing() {
    let sandbox = Sandbox::new();
    let printed = sandbox.succeed("check burgers.toml", "ensemble.runs=1").stdout;
    assert_mentions(&printed, &["beta = 0.0", "# time step", "the stability limit is 7.9", "# memory"]);
    assert!(!sandbox.path("results").exists());
    sandbox.write("burgers.toml", printed);
    sandbox.succeed("run burgers.toml", "");
    assert_mentions(&sandbox.run("init burgers", "").with_status(2).stderr, &["--force"]);
    assert_mentions(&sandbox.run("init burger", "").with_status(2).stderr, &["did you mean `burgers`?"]);
}

#[test]
fn the_paper_is_reproduced_with_verdicts_both_ways() {
    let sandbox = Sandbox::new();
    sandbox.succeed("reproduce --quick --backend cpu --out out", "");
    let claims = rows(sandbox.path("out/claims.csv"));
    let verdict = |start: &str| claims.iter().find(|row| row.text("claim").starts_with(start)).unwrap().text("verdict");
    for start in [
        "qDG has a higher cut-off",
        "The cut-off rises",
        "The resonance grows sharply",
        "At p = 2 and 3, every scheme with",
    ] {
        assert_eq!(verdict(start), "agrees", "{start}");
    }
    assert_eq!([verdict("The initial spectrum peaks"), verdict("The resonance has a half-power")], ["differs"; 2]);
    let report = sandbox.read("out/report.html");
    assert!((2..=12).all(|figure| report.contains(&format!("Figure {figure}:"))) && !report.contains("NaN"));
}
