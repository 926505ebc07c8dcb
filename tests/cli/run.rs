use crate::common::{Ran, Sandbox, assert_below, assert_mentions};

pub const SMALL: &str = "ensemble.runs=5; time.end=0.01";

#[test]
fn the_shipped_case_fills_its_folder() {
    let sandbox = Sandbox::new();
    let ran = sandbox.succeed("run burgers.toml --backend cpu", "");
    assert_mentions(&ran.stdout, &["cut-off wavenumber", "results/burgers/report.html"]);
    assert!(!ran.stderr.contains("warning") && !ran.stderr.contains('\x1b'), "{}", ran.stderr);

    let summary = sandbox.json("results/burgers/summary.json");
    let fields = ["format_version", "backend", "precision", "runs", "steps", "dt"].map(|key| summary[key].to_string());
    assert_eq!(fields, ["1", "\"cpu\"", "\"f32\"", "100", "5000", "0.00002"]);
    assert!(summary["ns_per_point_stage"].as_f64().unwrap() > 0.0 && summary["device"].is_string());
    let spectrum = &summary["spectrum"];
    for key in ["k_peak", "peak_db", "k2", "plateau_db", "k_cutoff", "q_right"] {
        for metrics in [spectrum, &spectrum["raw"]] {
            let (value, interval) = (metrics[key].as_f64().unwrap(), &metrics[format!("{key}_interval")]);
            assert!(interval[0].as_f64().unwrap() <= value && value <= interval[1].as_f64().unwrap(), "{key}");
        }
    }
    assert!(spectrum["q"].is_null() && spectrum["q_reason"].is_string() && spectrum["raw"]["q"].is_f64());
    assert_eq!((spectrum["plateau"].to_string(), &spectrum["smoothing"]), ("[40,90]".into(), &21.into()));

    let initial = sandbox.column("results/burgers/spectrum.csv", "initial_energy");
    let prescribed = 2.0 / (3.0 * std::f64::consts::PI.sqrt()) * 14f64.powi(4) / 1e5 * (-1.96f64).exp();
    assert_below((initial[13] / prescribed - 1.0).abs(), 1e-9, "E(14, 0)");
    assert_below((initial.iter().sum::<f64>() - 0.25).abs(), 1e-9, "Σ E");
    assert!(sandbox.column("results/burgers/solution.csv", "x").is_sorted());

    let report = sandbox.read("results/burgers/report.html");
    assert_eq!(report.matches("<svg viewBox").count(), 4);
    assert!(!report.contains("src=") && !report.contains("<link"));
    assert_mentions(&sandbox.read("results/burgers/compensated.svg"), &["cut-off", "half power", "peak", "(dB)"]);
}

#[test]
fn the_stored_case_repeats_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("auto.toml", sandbox.read("burgers.toml").replace("dt = 2e-5", ""));
    sandbox.succeed("run auto.toml --out a --precision f64", &format!("{SMALL}; scheme.viscous=LDG; scheme.alpha=1/7"));
    sandbox.succeed("run a/case.toml --out b", "");
    assert_mentions(
        &sandbox.read("a/case.toml"),
        &["beta = \"1/7\"", "ldg_beta = 0.5", "dt = ", "precision = \"f64\""],
    );
    for file in ["case.toml", "solution.csv", "spectrum.csv"] {
        assert_eq!(sandbox.read(&format!("a/{file}")), sandbox.read(&format!("b/{file}")));
    }
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    // A single run on a large mesh is cut into as many tiles as there are threads.
    for settings in [SMALL, "ensemble.runs=1; mesh.elements=1999; time.end=1e-3; time.steps=203"] {
        let sandbox = Sandbox::new();
        let results = [1, 2, 3, 7].map(|threads| {
            sandbox.succeed(&format!("run burgers.toml --backend cpu --threads {threads} --out {threads}"), settings);
            ["solution.csv", "spectrum.csv"].map(|file| sandbox.read(&format!("{threads}/{file}")))
        });
        assert!(results.iter().all(|result| *result == results[0]));
    }
}

#[test]
fn run_0_is_the_same_in_any_ensemble() {
    let sandbox = Sandbox::new();
    let solutions =
        [("a", "ensemble.runs=1"), ("b", "ensemble.runs=1000"), ("c", "ensemble.seed=2")].map(|(out, setting)| {
            sandbox
                .succeed(&format!("run burgers.toml --backend cpu --out {out}"), &format!("time.end=1e-4; {setting}"));
            sandbox.read(&format!("{out}/solution.csv"))
        });
    assert!(solutions[0] == solutions[1] && solutions[0] != solutions[2]);
}

#[test]
fn earlier_results_are_kept_unless_forced() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run burgers.toml", SMALL);
    assert_mentions(&sandbox.succeed("run burgers.toml", SMALL).stdout, &["results/burgers-2/"]);
    let other = format!("{SMALL}; ensemble.runs=2");
    assert_mentions(&sandbox.run("run burgers.toml --out results/burgers", &other).with_status(2).stderr, &["--force"]);
    assert_eq!(sandbox.json("results/burgers/summary.json")["runs"], 5);
    sandbox.succeed("run burgers.toml --out results/burgers --force", &other);
    assert_eq!(sandbox.json("results/burgers/summary.json")["runs"], 2);
}

#[test]
fn a_blow_up_has_its_own_status_and_names_its_place() {
    let ran = Sandbox::new().run("run burgers.toml", "time.dt=2e-4").with_status(3);
    assert_mentions(
        &ran.stderr,
        &["warning: the time step", "run 0 blew up at step", "t = ", "in element", "likely cause"],
    );
}

#[test]
fn the_smallest_cases_still_get_a_report() {
    for settings in ["mesh.elements=1; scheme.order=1", "initial.kind=expression; initial.u=0; equation.viscosity=0"] {
        let sandbox = Sandbox::new();
        sandbox.succeed("run burgers.toml --out out", &format!("{SMALL}; ensemble.runs=1; {settings}"));
        assert!(sandbox.json("out/summary.json")["spectrum"]["k_cutoff_reason"].is_string());
        assert!(!sandbox.read("out/report.html").contains("NaN"));
    }
}

#[test]
fn without_an_adapter_auto_uses_the_cpu_and_gpu_explains() {
    let sandbox = Sandbox::new();
    let run = |arguments| Ran::of(sandbox.command(arguments, "").env("WGPU_BACKEND", "noop"));
    assert_mentions(&run("run burgers.toml --threads 1").with_status(0).stderr, &["cpu back end", "no hardware GPU"]);
    assert_mentions(&run("run burgers.toml --backend gpu").with_status(1).stderr, &["mesa-vulkan-drivers"]);
    assert_mentions(&run("devices").with_status(0).stdout, &["cpu: ", "no GPU adapter"]);
}
