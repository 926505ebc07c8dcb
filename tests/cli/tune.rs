//! `gjfr tune`.

use crate::common::data::rows;
use crate::common::{Sandbox, assert_below, assert_mentions};
use crate::resume::finish_between_kills;
use itertools::Itertools;
use rand::SeedableRng;
use serde_json::Value;

const WAVE: &str = "
    equation = { kind = 'advection', speed = 1 }
    mesh = { domain = [0, '2*pi'], elements = 8 }
    scheme = { order = 3, family = 'jacobi' }
    time = { end = '2*pi', steps = 100 }
    initial = { u = 'sin(4*x)' }
    exact = { u = 'sin(4*(x - t))' }";

pub const ALPHA: &str = "--vary scheme.alpha=-0.3:0.5";

/// A small ensemble, which has shocks and a plateau by its end.
pub const ENSEMBLE: &str = "compute.backend=cpu; ensemble.runs=3; time.end=0.05; mesh.elements=120; time.dt=5e-5";

fn with_wave() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("wave.toml", WAVE);
    sandbox
}

/// What must not depend on how the work was done, which is all but the times.
pub fn answer(sandbox: &Sandbox, folder: &str) -> Value {
    let mut summary = sandbox.json(&format!("{folder}/summary.json"));
    let remove_times = |contestant: &mut Value| {
        contestant["metrics"]
            .as_object_mut()
            .unwrap()
            .retain(|name, _| !["stepping_seconds", "ns_per_point_stage"].contains(&&**name));
    };
    remove_times(&mut summary["best"]);
    summary["baselines"].as_object_mut().unwrap().values_mut().for_each(remove_times);
    summary
}

fn statuses(sandbox: &Sandbox) -> Vec<String> {
    rows(sandbox.path("out/trials.csv")).iter().map(|row| row.text("status").into()).collect()
}

#[test]
fn it_finds_a_dense_sweeps_optimum_in_a_fifth_of_the_runs() {
    let one = [("scheme.alpha", -0.3, 0.5, 101)];
    let two = [("scheme.alpha", -0.3, 0.5, 21), ("scheme.kappa", 0.5, 1.0, 21)];
    for keys in [&one[..], &two] {
        let sandbox = with_wave();
        let sweep =
            keys.iter().map(|(key, from, to, count)| format!("sweep.{key}={{from={from}, to={to}, count={count}}}"));
        sandbox.succeed("run wave.toml --out dense", &sweep.format(";").to_string());
        let errors = sandbox.column("dense/sweep.csv", "l2_error");
        let best = errors.iter().position_min_by(|a, b| a.total_cmp(b)).unwrap();

        let vary = keys.iter().map(|(key, from, to, _)| format!("--vary {key}={from}:{to}")).join(" ");
        sandbox.succeed(&format!("tune wave.toml {vary} --minimise l2_error --out out"), "");
        let summary = sandbox.json("out/summary.json");
        assert!(5 * summary["runs"].as_u64().unwrap() <= errors.len() as u64);
        for &(key, from, to, count) in keys {
            let miss =
                summary["best"]["settings"][key].as_f64().unwrap() - sandbox.column("dense/sweep.csv", key)[best];
            assert_below(miss.abs(), (to - from) / f64::from(count - 1), key);
        }

        // The winner's case, and the table to paste, give the value that was reported.
        sandbox.write("pasted.toml", WAVE.replace("scheme = ", "# ") + "\n" + summary["toml"].as_str().unwrap());
        for case in ["out/case.toml", "pasted.toml"] {
            sandbox.succeed(&format!("run {case} --out again --force"), "");
            assert_eq!(sandbox.json("again/summary.json")["l2_error"], summary["best"]["value"]);
        }
        sandbox.succeed("run wave.toml --out again --force", "scheme.family=g2");
        assert!(
            keys.len() > 1 || sandbox.json("again/summary.json")["l2_error"] == summary["baselines"]["g2"]["value"]
        );
        assert_mentions(&sandbox.read("out/report.html"), &["landscape.svg", "DG", "SD", "g2", "[scheme]"]);
    }
}

#[test]
fn killed_at_random_moments_it_gives_the_same_answer() {
    let mut generator = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let linear = format!("tune wave.toml {ALPHA} --minimise l2_error");
    let random = format!("tune burgers.toml {ALPHA} --maximise k_cutoff --budget 5 --confirmations 2");
    for (command, settings) in [(linear, "time.steps=20000"), (random, ENSEMBLE)] {
        let sandbox = with_wave();
        sandbox.succeed(&format!("{command} --out plain"), settings);
        finish_between_kills(&sandbox, &command, settings, &mut generator);
        assert_eq!(answer(&sandbox, "cut"), answer(&sandbox, "plain"));
    }
}

#[test]
fn a_larger_budget_carries_on_and_another_case_is_refused() {
    let (sandbox, command) = (with_wave(), format!("tune wave.toml {ALPHA} --minimise l2_error"));
    sandbox.succeed(&format!("{command} --budget 7 --out out"), "");
    let seconds = sandbox.column("out/trials.csv", "stepping_seconds");
    assert_eq!(seconds.len(), 7);
    assert_mentions(&sandbox.run(&format!("{command} --out out"), "").with_status(2).stderr, &["gjfr tune --resume"]);
    let other = sandbox.run(&format!("{command} --out out --resume"), "mesh.elements=9").with_status(2);
    assert_mentions(&other.stderr, &["mesh.elements is 8 there and 9 here"]);

    sandbox.succeed(&format!("{command} --out out --resume"), "");
    sandbox.succeed(&format!("{command} --out plain"), "");
    assert_eq!(answer(&sandbox, "out"), answer(&sandbox, "plain"));
    assert_eq!(sandbox.column("out/trials.csv", "stepping_seconds")[..7], seconds);

    sandbox.write("out/checkpoint/tuning.json", "{");
    assert_mentions(&sandbox.run(&format!("{command} --out out --resume"), "").with_status(2).stderr, &["damaged"]);
    sandbox.succeed("run wave.toml --out out --force", "");
    assert!(!sandbox.path("out/checkpoint/tuning.json").exists() && !sandbox.path("out/trials.csv").exists());
}

#[test]
fn what_does_not_exist_is_refused_before_any_run_with_what_does() {
    let sandbox = with_wave();
    for (arguments, settings, parts) in [
        ("--vary scheme.alhpa=0:1 --minimise l2_error", "", &["did you mean `scheme.alpha`", "mesh.elements"][..]),
        ("--vary scheme.c=0:1 --minimise l2_error", "", &["not used with", "scheme.iota"]),
        ("--vary scheme.family=0:1 --minimise l2_error", "", &["numeric keys are"]),
        ("--vary constants.k=0:1 --minimise l2_error", "", &["no numeric key `constants.k`"]),
        ("--vary ensemble.seed=1:9 --minimise l2_error", "", &["luckiest"]),
        ("--vary scheme.alpha=1:0 --minimise l2_error", "", &["from a lower to a higher"]),
        ("--vary scheme.alpha=0:1 --vary scheme.alpha=0:2 --minimise l2_error", "", &["twice"]),
        ("--vary scheme.alpha=0:1 --maximise k_cutoff", "", &["no metric `k_cutoff`", "l2_error", "dt_limit"]),
        ("--vary scheme.alpha=0:1 --minimise l2_error --limit step>1", "", &["did you mean `steps`"]),
        ("--vary scheme.alpha=0:1 --minimise l2_error --limit dt", "", &["in quotes"]),
        ("--vary scheme.alpha=0:1 --minimise l2_error --budget 0", "", &["--budget must be"]),
        ("--vary scheme.alpha=0:1 --minimise l2_error --maximise dt", "", &["cannot be used with"]),
        ("--vary scheme.alpha=0:1 --minimise l2_error", "sweep.scheme.order=[2, 3]", &["[sweep]"]),
    ] {
        assert_mentions(&sandbox.run(&format!("tune wave.toml {arguments}"), settings).with_status(2).stderr, parts);
    }
    assert!(!sandbox.path("results").exists());
}

#[test]
fn every_number_that_a_run_measures_is_a_metric() {
    let sandbox = Sandbox::with_meshes();
    let monitored =
        "time.end=0.02; output.probes={wake=[1.7, 0.3]}; output.average={from=0}; output.history={every=0.002}";
    for (case, settings) in [("burgers", &*format!("{ENSEMBLE}; exact.kind=cole-hopf")), ("cylinder", monitored)] {
        sandbox.succeed(&format!("run {case}.toml --out out --force"), settings);
        let refusal = sandbox.run(&format!("tune {case}.toml --vary scheme.order=2:3 --minimise ?"), settings).stderr;
        let offered = refusal.trim().rsplit_once("choices are ").unwrap().1.split(", ").collect_vec();
        let summary = sandbox.json("out/summary.json");
        for name in &offered {
            assert!(summary.pointer(&format!("/{}", name.replace('.', "/"))).is_some(), "{name}");
        }
        let numbers =
            summary.as_object().unwrap().iter().filter(|field| field.1.is_number()).map(|field| field.0.as_str());
        let others = numbers.filter(|name| !offered.contains(name)).collect_vec();
        assert_eq!(others, ["format_version", "runs", "partitions", "load_balance", "end"]);
    }
}

#[test]
fn limits_hold_and_what_analysis_rules_out_is_not_run() {
    let sandbox = with_wave();
    let command = "tune wave.toml --vary scheme.iota_ratio=-1.5:3 --minimise l2_error --out out --force";
    sandbox.succeed(&format!("{command} --limit dt_limit>=0.2"), "");
    let (summary, found) = (sandbox.json("out/summary.json"), statuses(&sandbox));
    // DG is the most accurate, so the winner stands right at the limit.
    assert!((0.2..0.201).contains(&summary["best"]["metrics"]["dt_limit"].as_f64().unwrap()));
    assert_eq!(summary["baselines"]["DG"]["status"], "beyond a limit");
    assert!(found.contains(&"ruled out".into()) && found.contains(&"invalid".into()));
    let log = sandbox.json("out/checkpoint/tuning.json");
    assert_eq!(log["runs"].as_array().unwrap().len(), 20 + 3);

    let hopeless = sandbox.run(&format!("{command} --limit l2_error<1e-9"), "").with_status(2);
    assert_mentions(&hopeless.stderr, &["no trial can win", "breaks the limit l2_error<1e-9"]);
    assert_eq!(sandbox.json("out/summary.json")["status"], "no winner");
}

#[test]
fn blow_ups_are_data_and_whole_numbers_stay_whole() {
    let sandbox = with_wave();
    let shock = "compute.backend=cpu; ensemble.runs=1; initial.kind=expression; initial.u=sin(x); scheme.flux=central;
        mesh.elements=15; scheme.family=dg; time.end=5; time.dt=2e-3";
    let ran =
        sandbox.succeed("tune burgers.toml --vary equation.viscosity=1e-5:1e-1:log --maximise energy --out out", shock);
    assert!(statuses(&sandbox).contains(&"blew up".into()) && sandbox.read("out/trials.csv").contains("likely cause"));
    assert_mentions(&ran.stdout, &["blew up", "[equation]\nviscosity = "]);

    let ran = sandbox.succeed("tune wave.toml --vary scheme.order=1:5 --minimise l2_error --out out --force", "");
    assert_eq!(
        sandbox.column("out/trials.csv", "scheme.order").into_iter().sorted_by(f64::total_cmp).collect_vec(),
        [1.0, 2.0, 3.0, 4.0, 5.0]
    );
    assert_mentions(&ran.stderr, &["at the end of its range, 5"]);
}

#[test]
fn an_ensembles_winner_is_confirmed_on_fresh_seeds() {
    let (sandbox, settings) = (Sandbox::new(), format!("{ENSEMBLE}; exact.kind=cole-hopf"));
    // The largest error depends on where in its element the strongest shock happens to lie.
    let command = "tune burgers.toml --vary scheme.alpha=-0.1:0.1 --minimise linf_error --budget 3 --out out --force";
    let ran = sandbox.succeed(command, &settings);
    assert_mentions(&ran.stdout, &["on 5 fresh seeds", "±"]);
    assert_mentions(&ran.stderr, &["within the noise against DG;"]);
    let summary = sandbox.json("out/summary.json");
    assert_eq!(summary["fresh_seeds"], serde_json::json!([2, 3, 4, 5, 6]));
    for (name, verdict) in [("DG", "within the noise"), ("g2", "better")] {
        let rival = &summary["baselines"][name];
        assert_eq!(rival["winner_is"], verdict);
        let value = |of: &Value, seed: usize| of["fresh_values"][seed].as_f64().unwrap();
        let gains = [0, 1, 2, 3, 4].map(|seed| value(rival, seed) - value(&summary["best"], seed));
        let mean = gains.iter().sum::<f64>() / 5.0;
        let variance = gains.iter().map(|gain| (gain - mean).powi(2)).sum::<f64>() / 4.0;
        // From a table of Student's t, for four degrees of freedom.
        let upper = mean + 2.776_445 * (variance / 5.0).sqrt();
        assert_below((rival["gain_interval"][1].as_f64().unwrap() - upper).abs(), 1e-7, name);
    }

    sandbox.succeed("run out/case.toml --out fresh", "ensemble.seed=4");
    assert_eq!(sandbox.json("fresh/summary.json")["linf_error"], summary["best"]["fresh_values"][2]);
    assert_mentions(&sandbox.succeed(&format!("{command} --confirmations 0"), &settings).stderr, &["may be luck"]);
}
