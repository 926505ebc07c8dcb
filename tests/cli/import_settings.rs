//! `gjfr import`, on settings that PyFR reads otherwise than they look.

use crate::common::{Ran, Sandbox, assert_below, assert_mentions, distance};

/// A uniform stream through the mesh of `tests/cases/duct.toml`, with no walls in its way.
const STREAM: &str = "[constants]\ngamma = 1.4\n[solver]\nsystem = euler\norder = 2\n\
    [solver-time-integrator]\ntend = 0.1\nscheme = rk4\ncontroller = none\ndt = 0.002\n\
    [solver-interfaces]\nriemann-solver = rusanov\n\
    [soln-bcs-inlet]\ntype = char-riem-inv\nrho = 1\nu = 0.30\nv = 0\np = 1\n\
    [soln-bcs-outlet]\ntype = sub-out-fp\np = 1\n\
    [soln-bcs-floor]\ntype = sup-in-fa\nrho = 1\nu = .3\np = 1\n[soln-bcs-lid]\ntype = sup-in-fa\nrho = 1\nu = .3\np = 1\n\
    [soln-ics]\nrho = 1\nu = 3e-1\nv = 0\np = 1\n\
    [soln-plugin-sampler]\nnsteps = 5\nsamp-pts = [(1.3, 0.45)]\n";

/// The parts of [`STREAM`] that tests replace or add to.
const CONSTANTS: &str = "gamma = 1.4";
const INLET: &str = "u = 0.30";
const INITIAL: &str = "u = 3e-1";
const END: &str = "samp-pts = [(1.3, 0.45)]";

/// In the new text, `&` stands for the old.
fn sandbox_with(edits: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with_meshes();
    let edited = edits.iter().fold(STREAM.to_string(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, &new.replace('&', old))
    });
    sandbox.write("case.ini", edited);
    sandbox
}

const IMPORT: &str = "import case.ini duct.msh";

/// Imports and runs the edited case, and gives the import's remarks.
fn imported_and_run(edits: &[(&str, &str)]) -> (Sandbox, String) {
    let sandbox = sandbox_with(edits);
    let remarks = sandbox.succeed(IMPORT, "").stdout;
    sandbox.succeed("run case.toml --backend cpu --out out", "");
    (sandbox, remarks)
}

fn refusal(edits: &[(&str, &str)]) -> String {
    sandbox_with(edits).run(IMPORT, "").with_status(2).stderr
}

#[track_caller]
fn assert_stays_uniform(sandbox: &Sandbox) {
    for column in ["mass", "kinetic_energy"] {
        let values = sandbox.column("out/history.csv", column);
        assert_below(distance(&values, &vec![values[0]; values.len()]), 1e-13, column);
    }
}

#[test]
fn a_controllers_first_guess_does_not_set_the_history() {
    for controller in ["pi", "cfl"] {
        let clock = format!("controller = {controller}\ndt = 1e-7");
        let (sandbox, remarks) =
            imported_and_run(&[("controller = none\ndt = 0.002", &clock), ("tend = 0.1", "tend = 1")]);
        assert_mentions(&remarks, &["changed: nsteps = 5 counts gjfr's steps"]);
        let (steps, rows) = (sandbox.number("out/summary.json", "steps"), sandbox.column("out/history.csv", "t").len());
        sandbox.succeed("run case.toml --backend cpu --out free", "output.history=[]");
        assert_below(steps, 1.25 * sandbox.number("free/summary.json", "steps"), "the steps");
        assert_below((steps / (rows - 1) as f64 - 5.0).abs(), 1.1, "the steps of a row, less 5");
    }
}

#[test]
fn too_many_rows_are_thinned() {
    let sandbox = sandbox_with(&[("tend = 0.1", "tend = 6000"), ("nsteps = 5", "nsteps = 1")]);
    assert_mentions(&sandbox.succeed(IMPORT, "").stdout, &["changed: output.history is written every 0.06 in time"]);
    assert_mentions(&sandbox.read("case.toml"), &["dt = 0.002", "history = { every = 0.06 }"]);
}

#[test]
fn the_clock_starts_at_tstart() {
    let later = [("tend = 0.1", "tstart = 2\ntend = 2.1"), (INLET, "u = 0.3 + 0.1*min(t - 2, 0)")];
    let (sandbox, _) = imported_and_run(&later);
    let times = sandbox.column("out/history.csv", "t");
    assert_eq!([times[0], times[times.len() - 1]], [2.0, 2.1]);
    assert_stays_uniform(&sandbox);
}

#[test]
fn constants_are_read_as_pyfr_reads_them() {
    for (constants, inlet) in [
        ("t = 0.3", "u = t"),
        ("pi = 3", "u = 0.3 + sin(pi)"),
        (
            "U = 2*V\nV = 0.15\nname = run 1\nlater = name\nloop = loop\nhuge = 1/0\nodd = 5%\nhome = $NOT_SET_ANYWHERE",
            "u = U",
        ),
    ] {
        let (sandbox, _) = imported_and_run(&[(CONSTANTS, &format!("&\n{constants}")), (INLET, inlet)]);
        assert_stays_uniform(&sandbox);
    }
    let [pasted, written] = ["u = 0.3 + 0.1*ramp", "u = 0.3 + 0.1*tanh(10*t)"].map(|inlet| {
        let (sandbox, remarks) = imported_and_run(&[(CONSTANTS, "&\nramp = tanh(10*t)\nname = run 1"), (INLET, inlet)]);
        assert_mentions(&remarks, &["left out: [constants] name"]);
        sandbox.column("out/history.csv", "mass")
    });
    assert!(pasted == written && pasted[pasted.len() - 1] > pasted[0] + 1e-4);
}

#[test]
fn a_mistake_in_a_constant_counts_once_it_is_used() {
    for (constants, expected) in [
        ("U = run 1", "case.ini:3: `U` has a bad expression"),
        ("U = V\nV = 2*U", "`U` is defined in terms of itself"),
        ("U = 1/0", "`U` is not a finite number"),
        ("U = tanh(t)", "`U` depends on t"),
        ("U = $NOT_SET_ANYWHERE", "`U` uses $NOT_SET_ANYWHERE, which is not set"),
    ] {
        assert_mentions(&refusal(&[(CONSTANTS, &format!("&\n{constants}")), (INITIAL, "u = U")]), &[expected]);
    }
}

#[test]
fn a_constant_that_needs_brackets_is_given_with_both_readings() {
    let constants = (CONSTANTS, "&\nU = 0.1 + 0.05\ntau = 1/4\nlow = -1e-1");
    let (sandbox, remarks) = imported_and_run(&[constants, (INLET, "u = 2*U")]);
    assert_mentions(&remarks, &["changed: [soln-bcs-inlet] u = 2*U", "2*(0.1 + 0.05) = 0.3;", "2*0.1 + 0.05 = 0.25"]);
    assert_stays_uniform(&sandbox);
    let (_, remarks) = imported_and_run(&[constants, (END, "&\n[solver-plugin-source]\nrhou = 0.1/tau")]);
    assert_mentions(&remarks, &["0.1/(1/4) = 0.4;", "0.1/1/4 = 0.025"]);

    let harmless = "u = U + 2*tau*tau/3 - low + 2*(U) + min(U, 1/low)";
    assert!(!sandbox_with(&[constants, (INLET, harmless)]).succeed(IMPORT, "").stdout.contains("brackets"));
    assert!(sandbox_with(&[constants, (INLET, "u = 1 - U")]).succeed(IMPORT, "").stdout.contains("brackets"));
}

/// Each is zero by the rules of Python, or of C.
#[test]
fn remainders_and_the_functions_of_c_keep_their_values() {
    let zeros = [
        "-7 + 1e+1*7 %% 4 + 5",
        "-7 %% 4 - 1",
        "(7 %% -4 + 1)",
        "2*(x %% 10) - 2*x",
        "11 %% 7 %% 3*2 - 2",
        "max(0, 7 %% (1 + 3)) - 3",
        "-7//2 + 4",
        "fmod(-7, 4) + 3 + hypot(3, 1 + 3) - 5 + cbrt(-8) + 2 + copysign(2, -1) + 2",
        "trunc(-1.7) + 1 + round(-2.5) + 3 + exp2(3) - 8 + log2(8) - 3 + log1p(expm1(2)) - 2",
        "asinh(sinh(-1)) + acosh(cosh(1)) + atanh(tanh(0.5)) - 0.5",
    ];
    let sum: String = zeros.iter().map(|zero| format!(" + abs({zero})")).collect();
    let (sandbox, _) = imported_and_run(&[(INITIAL, &format!("&{sum}"))]);
    assert_below((sandbox.column("out/history.csv", "probe1_u")[0] - 0.3).abs(), 1e-13, "the initial speed");
}

#[test]
fn variables_come_from_the_environment() {
    let sandbox = sandbox_with(&[("dt = 0.002", "dt = $DT"), ("order = 2", "order = ${ORDER}")]);
    let import = |variables: &[(&str, &str)]| {
        let mut command = sandbox.command(&format!("{IMPORT} --force"), "");
        Ran::of(command.env_remove("DT").env_remove("ORDER").envs(variables.iter().copied()))
    };
    assert_mentions(&import(&[]).with_status(2).stderr, &["`order` uses $ORDER, which is not set"]);
    let remarks = import(&[("ORDER", "3"), ("DT", "1e-3")]).with_status(0).stdout;
    assert_mentions(&remarks, &["$DT is written out as 1e-3"]);
    assert_mentions(&sandbox.read("case.toml"), &["order = 3", "dt = 0.001"]);
    assert_mentions(
        &import(&[("ORDER", "3")]).with_status(0).stdout,
        &["$DT, which is not set", "gjfr chooses the step"],
    );
}

#[test]
fn other_versions_spellings_are_taken_and_disabled_plugins_are_left_out() {
    let plugins = "&\n[solver-plugin-nancheck]\nfreq = 25\n[soln-plugin-writer]\nenabled = false\ndt-out = 0.001\n\
        [solver-plugin-source]\nenabled = No\nrhou = 1\n[solver-plugin-turbulence]\nenabled = 0";
    let (sandbox, remarks) = imported_and_run(&[(END, plugins), ("scheme = rk4", "formulation = explicit\n&")]);
    assert_mentions(
        &remarks,
        &["left out: [solver-plugin-nancheck]", "left out: [soln-plugin-writer], since it is not enabled"],
    );
    assert!(!sandbox.read("case.toml").contains("snapshots"));
    assert_stays_uniform(&sandbox);
    assert_mentions(&refusal(&[(END, "&\nenabled = perhaps")]), &["`enabled` must be true or false"]);
    assert_mentions(&refusal(&[("scheme = rk4", "formulation = implicit\n&")]), &["only explicit steps"]);
}

#[test]
fn a_force_does_no_work_unless_pyfrs_case_says_so() {
    let sandbox = sandbox_with(&[(END, "&\n[solver-plugin-source]\nrhou = 1")]);
    sandbox.succeed(IMPORT, "");
    assert_mentions(&sandbox.read("case.toml"), &["momentum_x = \"1\"\nenergy = 0\n"]);
}

#[test]
fn each_departure_from_pyfrs_method_is_listed_where_it_applies() {
    let of_viscosity =
        ["`floor`, the slip wall takes the normal viscous stress", "keeps its shear stress", "own penalty"];
    let viscous = Sandbox::with_meshes().succeed("import duct.ini duct.msh --force", "").stdout;
    assert_mentions(&viscous, &of_viscosity);
    assert_mentions(
        &viscous,
        &["keeps the outgoing wave", "through the wall, penalty included", "`lid`, the wall only slides"],
    );

    let edits = [
        ("= rusanov", "= roem"),
        ("order = 2", "&\nshock-capturing = entropy-filter"),
        ("sup-in-fa", "no-slp-adia-wall"),
    ];
    let inviscid = sandbox_with(&edits).succeed(IMPORT, "").stdout;
    assert_mentions(
        &inviscid,
        &["keeps the outgoing wave", "entropy fix", "roe gives way to rusanov-max", "lid] becomes a slip wall"],
    );
    assert!(of_viscosity.iter().chain(&["a force is"]).all(|remark| !inviscid.contains(remark)));

    let sandbox = sandbox_with(&[("= rusanov", "= hll")]);
    assert_mentions(&sandbox.succeed(IMPORT, "").stdout, &["hll takes Davis's wave speeds"]);
    assert_mentions(&sandbox.read("case.toml"), &["flux = \"hll\""]);
}
