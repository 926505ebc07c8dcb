use crate::common::{BURGERS, Sandbox, assert_mentions};

#[test]
fn a_mistake_in_the_file_gets_its_line_its_cause_and_a_fix() {
    for (right, wrong, advice) in [
        ("elements = 240", "elemnts = 240", "did you mean `elements`?"),
        ("[ensemble]", "[ensamble]", "did you mean `ensemble`?"),
        ("viscosity = 2e-4", "mu = 2e-4", "did you mean `viscosity`?"),
        ("order = 4", "elements = 4", "belongs in [mesh]"),
        ("order = 4", "order = 13", "from 1 to 12, not 13"),
        ("order = 4", "order = 4.5", "a whole number"),
        ("alpha = 0.0", "alpha = -1", "must be above -1"),
        ("alpha = 0.0", "iota = 0.1", "not used with family = \"jacobi-sd\""),
        ("family = \"jacobi-sd\"", "family = \"jacobi-ds\"", "did you mean `jacobi-sd`?"),
        ("flux = \"rusanov\"", "flux = rusanov", "go in quotes"),
        ("\"2*pi\"", "\"2*pie\"", "character 3: unknown name `pie`; did you mean `pi`?"),
        ("\"2*pi\"", "-1", "from left to right"),
        ("viscosity = 2e-4", "viscosity = nan", "from 0 to"),
        ("dt = 2e-5", "dt = 0", "above 0"),
        ("dt = 2e-5", "dt = 1e-300", "steps"),
        ("end = 0.1", "steps = 10\nend = 0.1", "say the same thing"),
        ("runs = 100", "runs = -3", "from 1 to"),
        ("title = \"Burgers turbulence\"", "format_version = 99", "update gjfr"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("case.toml", BURGERS.replace(right, wrong));
        let line = BURGERS.lines().position(|line| line.contains(right)).unwrap() + 1;
        let ran = sandbox.run("run case.toml", "").with_status(2);
        assert_mentions(&ran.stderr, &[&format!("case.toml:{line}: "), advice]);
        assert!(ran.stdout.is_empty() && !sandbox.path("results").exists());
    }
}

#[test]
fn a_mistake_on_the_command_line_is_quoted() {
    for (arguments, settings, advice) in [
        (
            "run burgers.toml",
            "scheme.alpah=1",
            "--set scheme.alpah=1: unknown key `alpah` in [scheme]; did you mean `alpha`?",
        ),
        ("run burgers.toml", "alpha=1", "as scheme.alpha"),
        ("run burgers.toml", "scheme.alpha", "expected table.key=value"),
        ("run burgers.toml", "initial.kind=expression", "[initial] needs `u`"),
        ("run burgers.toml", "initial.kind=expression; initial.u=sqrt(3 - x)", "is NaN at x = 3.00"),
        ("run burgers.toml --threads 0", "", "--threads must be from 1"),
        ("run burgers.toml --backend cpu --device x", "", "drop one"),
        ("run absent.toml", "", "cannot read absent.toml"),
    ] {
        assert_mentions(&Sandbox::new().run(arguments, settings).with_status(2).stderr, &[advice]);
    }
}

#[test]
fn an_unwritable_folder_is_found_before_the_computing() {
    let ran = Sandbox::new().run("run burgers.toml --out burgers.toml/out", "").with_status(1);
    assert!(ran.stderr.contains("cannot write") && !ran.stderr.contains("running"));
}
