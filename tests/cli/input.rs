//! Files as people save them, the limits on them, and text that must stay text.

use crate::common::{BURGERS, Ran, Sandbox, assert_mentions, data::seeded};
use proptest::prelude::*;
use std::process::Stdio;

const TINY: &str = "ensemble.runs=2; time.end=2e-4";

#[test]
fn every_way_to_save_or_spell_a_case_gives_the_same_result() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run burgers.toml --out clean", TINY);
    let text = format!("# Café, 20 °C\n{BURGERS}");
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let respelt = [
        ("\"lsrk45\"", "\"LSRK45\""),
        ("\"jacobi-sd\"", "\"Jacobi_SD\""),
        ("240", "2.4e2"),
        ("order = 4", "order = \"2**2\""),
        ("\"f32\"", "\"F32\""),
        ("2*pi", "2^1 * PI"),
    ];
    for bytes in [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.chars().map(|c| c as u8).collect(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        respelt.iter().fold(text.clone(), |text, (old, new)| text.replace(old, new)).into_bytes(),
    ] {
        sandbox.write("mon cas é.toml", bytes);
        Ran::of(sandbox.command("run --force", TINY).args(["mon cas é.toml", "--out", "résultats 1"])).with_status(0);
        assert_eq!(sandbox.read("résultats 1/spectrum.csv"), sandbox.read("clean/spectrum.csv"));
    }
    sandbox.write(
        "case.toml",
        BURGERS.replace("Burgers turbulence\"", "Café\"").chars().map(|c| c as u8).collect::<Vec<u8>>(),
    );
    sandbox.succeed("run case.toml --out accented", TINY);
    assert_eq!(sandbox.json("accented/summary.json")["title"], "Café");
}

#[test]
fn what_came_along_in_pasting_a_case_is_named() {
    for (line, advice) in
        [("title =\u{a0}'a'", "no-break space"), ("title = “a”", "curly quotes"), ("```toml", "remove this line")]
    {
        assert_mentions(&gjfr::Case::from_toml(line).unwrap_err().to_string(), &["case:1", advice]);
    }
}

#[test]
fn data_is_found_beside_the_case_and_read_in_any_dialect() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("study")).unwrap();
    sandbox.write("study/case.toml", "[equation]\nkind = 'advection'\n[mesh]\ndomain = [0, 1]\nelements = 4\n[scheme]\norder = 2\nfamily = 'dg'\n[time]\nend = 1e-12\n[initial]\nfile = 'u 0.csv'\n");
    for text in ["x,u\n0,0\n0.5,1.5\n1,3\n", "\u{feff}Messung\r\n\r\nU;X\r\n3;1\r\n;\r\n1,5;0,5\r\n0;0\r\n"] {
        sandbox.write("study/u 0.csv", text);
        sandbox.succeed("run study/case.toml --out out --force", "");
        let [x, u] = ["x", "u"].map(|column| sandbox.column("out/solution.csv", column));
        assert!(x.iter().zip(u).all(|(x, u)| (u - 3.0 * x).abs() < 1e-9));
    }
    for (text, advice) in [
        ("x,u\n0,0\n0.1,1\n", "does not cover the domain"),
        ("x,u\n0,0\n1,inf\n", "line 3 has inf"),
        ("0,1,2\n1,2,3\n", "name two of them x and u"),
    ] {
        sandbox.write("study/u 0.csv", text);
        assert_mentions(&sandbox.run("check study/case.toml", "").with_status(2).stderr, &["case.toml:12", advice]);
    }
}

#[test]
fn what_is_too_large_or_has_no_use_is_refused() {
    let sandbox = Sandbox::new();
    for (settings, advice) in [
        ("mesh.elements=1e9", "from 1 to 100000000"),
        ("mesh.elements=1e8", "of memory"),
        ("ensemble.runs=1e8", "from 1 to 10000000"),
        ("output.spectra={every=2e-7}", "of memory"),
        ("output.history={every=1e-12}", "the most is 1000000"),
        (
            "sweep.scheme.alpha={from=0, to=1, count=200}; sweep.scheme.beta={from=0, to=1, count=200}",
            "the most is 10000",
        ),
        ("sweep.scheme.alpha=[0, -2]", "at the sweep's point α = -2"),
        ("sweep.scheme.alhpa=[0]", "did you mean `alpha`?"),
        ("sweep.mode=zip; sweep.scheme.alpha=[0, 1]; sweep.scheme.order=[2]", "as many values"),
        ("sweep.scheme.family=['dg', 'sd']; scheme.c=1", "not used at any point"),
        ("scheme.kappa=0.5", "`kappa` is not used with kind = \"burgers\""),
        ("equation.speed=2", "`speed` is not used"),
        ("scheme.ldg_tau=1", "not used with viscous = \"br1\""),
        ("boundary.left=outflow", "one end is periodic"),
        ("boundary.left_u=1/(t - 0.1); boundary.right=outflow", "is inf at t = 0.1"),
        ("constants.sin=1", "already means something"),
        ("mesh.mapping=s^2 - s/2 + s^2/2", "must give rising faces"),
        ("exact.kind=cole-hopf; equation.viscosity=0", "viscosity above 0"),
        ("exact.kind=cole-hopf; initial.kind=expression; initial.u=x", "smooth and periodic"),
    ] {
        assert_mentions(
            &Ran::of(sandbox.command("check burgers.toml", settings).env("GJFR_MEMORY_GB", "8")).with_status(2).stderr,
            &[advice],
        );
    }
    sandbox.write("big.toml", vec![b' '; 17 << 20]);
    assert_mentions(&sandbox.run("check big.toml", "").with_status(2).stderr, &["larger than 16 MiB"]);
}

#[test]
fn a_users_text_stays_text() {
    let sandbox = Sandbox::new();
    let title = "title='<script>alert(1)</script> {{ 7 * 7 }} & $x$'";
    sandbox.succeed("run burgers.toml --out out", &format!("{TINY}; {title}; initial.kind=expression; sweep.initial.u=['-x*(x<1)', '+(x>1)']; sweep.scheme.alpha=[0, 0.1]"));
    let report = sandbox.read("out/report.html");
    assert!(!report.contains("<script") && !report.contains("x<1") && report.contains("{{ 7 * 7 }} &amp; $x$"));
    assert_mentions(&sandbox.read("out/energy.svg"), &["x&lt;1"]);
    assert_mentions(&sandbox.read("out/sweep.csv"), &["\n'-x*(x<1),", "\n'+(x>1),"]);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let sandbox = Sandbox::new();
    for arguments in [
        "completions bash",
        "init",
        "scheme --order 3 --json",
        "check burgers.toml",
        "run burgers.toml --set time.end=1e-4 --out out",
    ] {
        let closed = || Stdio::from(std::io::pipe().unwrap().1);
        assert!(
            sandbox.command(arguments, "").stdout(closed()).stderr(closed()).status().unwrap().success(),
            "{arguments}"
        );
    }
    assert!(sandbox.path("out/report.html").exists());
    assert_mentions(&sandbox.succeed("completions zsh", "").stdout, &["--checkpoint-every"]);
}

const KEYS: &str = "title equation.kind equation.viscosity equation.speed equation.source mesh.domain mesh.elements mesh.nodes \
    mesh.mapping boundary.left boundary.left_u boundary.left_gradient boundary.right scheme.order scheme.family scheme.alpha scheme.beta scheme.iota scheme.c \
    scheme.q scheme.zeros scheme.factors scheme.h_left scheme.viscous scheme.ldg_tau time.integrator time.end time.dt time.cfl time.steps \
    initial.kind initial.u initial.mean initial.k0 initial.k_max initial.file exact.kind exact.u ensemble.runs ensemble.seed output.history \
    output.plateau output.smoothing constants.a sweep.mode sweep.scheme.order sweep.time.end sweep.constants.a equation.gamma initial.rho";

const VALUES: &str = r#"0 1 2 -1 0.5 7 1e-300 1e300 -0.999999999 1e11 nan inf 9223372036854775807 true 1979-05-27 "" "x" "s" "1/0" "a" "(" "é"
    "advection" "euler" "navier-stokes" "dirichlet" "neumann" "outflow" "t" "if(x,1,t)" "jacobi" "esfr" "custom" "sd-zeros" "ldg" "expression" "cole-hopf" "zip" [] [0]
    [0,1] [1,0] [0,0.5,1] [nan,1] [[0,1],[0,1]] [[]] ["x"] [{degree=1}] [{}] {} {every=0.01} {every=0} {from=1,to=3,step=1} {from=0,to=0,step=0}"#;

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn no_setting_panics(case in 0usize..4, changes in prop::collection::vec((any::<prop::sample::Index>(), any::<prop::sample::Index>()), 1..4)) {
        let (keys, values): (Vec<&str>, Vec<&str>) = (KEYS.split_whitespace().collect(), VALUES.split_whitespace().collect());
        let text = [BURGERS, include_str!("../../configs/boundary-layer.toml"), include_str!("../../configs/heterogeneous.toml"), include_str!("../../configs/vortex.toml")][case];
        let settings = changes.iter().map(|(key, value)| format!("{}={}", key.get(&keys), value.get(&values)));
        match gjfr::Case::from_toml(text).unwrap().with(settings) {
            Ok(case) => prop_assert_eq!(gjfr::Case::from_toml(&case.to_toml()).unwrap().to_toml(), case.to_toml()),
            Err(error) => prop_assert!(matches!(error, gjfr::Error::Input(_))),
        }
    }

    #[test]
    fn no_mangled_text_panics(cuts in prop::collection::vec((any::<prop::sample::Index>(), 0usize..12, r#"[\[\]{}="'.,#\n\r\\a0é-]{0,3}"#), 1..4)) {
        let mut text: Vec<char> = BURGERS.chars().collect();
        for (at, length, inserted) in cuts {
            let at = at.index(text.len());
            text.splice(at..(at + length).min(text.len()), inserted.chars());
        }
        let read = gjfr::Case::from_toml(&text.into_iter().collect::<String>());
        prop_assert!(matches!(read, Ok(_) | Err(gjfr::Error::Input(_))));
    }
}
