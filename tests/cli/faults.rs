//! The inputs of `tests/faults` whose fault lay in reading them, and what the program assumes of its machine.

use crate::common::{Ran, Sandbox, assert_mentions, copy_folder};

#[test]
fn bad_input_gets_its_true_cause() {
    let sandbox = Sandbox::with_faults();
    sandbox.write("counted.csv", "step,seconds,energy\n0,0,1\n1,0.05,1\n");
    sandbox.write("unnamed.dat", "t kinetic energy loss\n0 1 2\n1 2 3\n");
    for (arguments, settings, advice) in [
        ("check init.toml", "initial.file=bad-first-row.csv", "line 2 has `n/a`"),
        ("check init.toml", "initial.file=thousands.csv", "line 2 has `1.200,500`, with a thousands separator"),
        ("check blames-left-u.toml", "", "blames-left-u.toml:20: `exact.u`, which the left end follows, is NaN"),
        ("check blames-left-u.toml", "boundary.left=neumann", "`exact.u`, which the left end follows"),
        ("check hints.toml", "initial.u=(x>0.4)*(x<0.6)*sqrt(1-100*(x-0.5)^2)", "write if(condition, a, b)"),
        ("check hints.toml", "equation.speed=cos(x-t)", "`t` cannot be used here, where only x can"),
        ("check hints.toml", "constants.r=x - t; initial.u=r", "`r` depends on t"),
        (
            "check hints.toml",
            "boundary.left=neumann; boundary.left_u=1; boundary.right=outflow",
            "write it as `left_gradient`",
        ),
        ("check hints.toml", "sweep.time.end={from=1, to=2, count=10001}", "`count` of 10001, and the most is 10000"),
        ("check hints.toml", "scheme.order=13", "must be from 1 to 12, not 13"),
        ("check time-column.toml", "reference.file=counted.csv", "`step`, counts rows"),
        ("check header-shift.toml", "reference.file=unnamed.dat", "4 names for 3 columns"),
        ("analyse error --order 3 --time 1e300", "", "at most 6e13"),
        ("analyse convergence --order 3 --periods 1e300", "", "1e300 periods"),
    ] {
        let ran = sandbox.run(arguments, settings).with_status(2);
        assert_mentions(&ran.stderr, &[advice]);
        assert!(ran.stderr.len() < 400, "{}", ran.stderr);
    }
}

#[test]
fn doubtful_input_is_warned_of() {
    let sandbox = Sandbox::with_faults();
    let rows = |keep: fn(f64) -> bool| {
        (0..=63).map(|i| f64::from(i) / 10.0).filter(|&x| keep(x)).map(|x| format!("{x},1\n")).collect::<String>()
    };
    sandbox.write("hole.csv", rows(|x| !(2.05..3.95).contains(&x)));
    sandbox.write("twice.csv", rows(|_| true) + &rows(|_| true));
    sandbox.write("heterogeneous.toml", include_str!("../../configs/heterogeneous.toml"));
    for (case, settings, warning) in [
        ("init", "initial.file=uncovered.csv", "no data from x = 0 to 2, a gap of 32%"),
        ("init", "initial.file=hole.csv", "no data from x = 2 to 4"),
        ("init", "initial.file=twice.csv", "x turns back at line 65"),
        ("time-column", "reference.t=1", "although column 2 is called `t`"),
        (
            "heterogeneous",
            "sweep.scheme.family=['dg', 'sd']",
            "`alpha` is not used at any point of the sweep, so the file's value is left out",
        ),
        ("fan", "initial.u=-sign(x)", "the flow enters at the left end"),
        ("hints", "boundary.left_u=0; boundary.right_gradient=1", "has no effect"),
    ] {
        assert_mentions(&sandbox.succeed(&format!("check {case}.toml"), settings).stderr, &["warning: ", warning]);
    }
    assert_eq!(sandbox.succeed("check init.toml", "sweep.initial.file=['init.csv', 'init2.csv']").stderr, "");
}

#[test]
fn other_codes_names_and_expressions_work() {
    let sandbox = Sandbox::with_faults();
    let theirs =
        "scheme.points=gauss-legendre-lobatto; time.integrator=CarpenterKennedy2N54; constants.ramp=max(0, x, 0.5);
        initial.u=1d-3*x + ramp + if(abs(x - 0.5) < 0.1, sqrt(1 - 100*(x - 0.5)^2), 0) + erf(x) + erfc(x)";
    let ours = "scheme.points=gauss-lobatto; initial.u=0.001*x + max(x, 0.5) + sqrt(max(0, 1 - 100*(x - 0.5)^2)) + 1";
    sandbox.succeed("run hints.toml --out theirs", theirs);
    sandbox.succeed("run hints.toml --out ours", ours);
    let [theirs, ours] = ["theirs", "ours"].map(|folder| sandbox.column(&format!("{folder}/solution.csv"), "u"));
    assert!(crate::common::distance(&theirs, &ours) < 1e-14);
    assert_mentions(&sandbox.read("theirs/case.toml"), &["points = \"gauss-lobatto\"", "integrator = \"lsrk45\""]);
}

#[test]
fn every_data_file_travels_with_the_results() {
    let (sandbox, elsewhere) = (Sandbox::with_faults(), Sandbox::new());
    let sweep = "sweep.initial.file=['init.csv', 'init2.csv']";
    sandbox.succeed("run init.toml --out out", sweep);
    sandbox.succeed("run init.toml --out out --resume", sweep);
    copy_folder(&sandbox.path("out"), &elsewhere.path("moved"));
    elsewhere.succeed("run moved/case.toml --out again", "");
    elsewhere.succeed("run moved/points/1/case.toml --out point", "");
    assert_eq!(elsewhere.read("again/sweep.csv"), sandbox.read("out/sweep.csv"));
    assert_eq!(elsewhere.read("again/case.toml"), sandbox.read("out/case.toml"));
    assert_eq!(elsewhere.read("point/solution.csv"), sandbox.read("out/points/1/solution.csv"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_job_beyond_ulimit_is_refused_and_checking_one_takes_no_memory() {
    let sandbox = Sandbox::with_faults();
    let limited = |limit: &str, arguments: &str, settings: &str| {
        let (gjfr, mut shell) = (sandbox.command(arguments, settings), std::process::Command::new("sh"));
        shell.args(["-c", &format!("{limit} exec \"$@\""), "sh"]).arg(gjfr.get_program()).args(gjfr.get_args());
        Ran::of(shell.current_dir(sandbox.path("")).env("RAYON_NUM_THREADS", "2"))
    };
    for flag in ["-v", "-d"] {
        let ran =
            limited(&format!("ulimit {flag} 4000000;"), "run small.toml --out out", "mesh.elements=2e7").with_status(2);
        assert_mentions(&ran.stderr, &["8 GB of memory", &format!("`ulimit {flag}`")]);
    }
    limited("ulimit -v 1000000;", "run small.toml --out out", "mesh.elements=1e6; time.end=1e-13").with_status(0);
    // Its values alone would take 640 MB.
    limited("ulimit -d 100000; GJFR_MEMORY_GB=100", "check small.toml", "mesh.elements=2e7; time.end=1e-9")
        .with_status(0);
}

#[test]
fn a_long_run_writes_its_progress_to_a_log() {
    let sandbox = Sandbox::new();
    let log = std::fs::File::create(sandbox.path("log")).unwrap();
    let _running = crate::resume::Running(
        sandbox.command("run burgers.toml", crate::resume::ENDLESS).stderr(log).spawn().unwrap(),
    );
    crate::resume::wait_until(|| sandbox.read("log").contains(" left\n"), "a line of progress");
    assert_mentions(&sandbox.read("log"), &["progress: ", "%, "]);
}
