use super::*;
use proptest::prelude::*;

const DUCT: &str = include_str!("../../tests/cases/duct.ini");

fn translate(text: &str, dimensions: usize) -> Result<(Table, Vec<String>)> {
    let ini = Ini::parse("case.ini", text)?;
    refuse_other_problems(&ini)?;
    Translation::of(&ini, dimensions, ["Floor", "inlet", "lid", "outlet"].map(String::from).into())
        .map(|(tables, _, changes)| (tables, changes))
}

#[test]
fn the_dialect_is_that_of_configparser() {
    let text = "[DEFAULT]\nk = 2\n[one] ; remark\n  a = x;y # remark\n  b: 1 +\n\n  # remark\n     %(a)s %% %(k)s\n";
    let ini = Ini::parse("", text).unwrap();
    assert_eq!(ini.section("one").required("b").unwrap().text, "1 + x;y % 2");
    assert!(ini.unread().is_empty() && ini.section("two").optional("k").unwrap().is_none());
}

#[test]
fn what_cannot_be_solved_or_read_is_named_with_its_line() {
    let laughs: String = (0..6).map(|i| format!("a{i} = {}\n", format!("%(a{})s", i + 1).repeat(30))).collect();
    for (old, new, expected) in [
        ("= navier-stokes", "= ac-navier-stokes", "case.ini:13: `system` is ac-navier-stokes, for incompressible"),
        (
            "order = 3",
            "order = 3\nshock-capturing = entropy-filtre",
            "case.ini:15: `shock-capturing` is entropy-filtre",
        ),
        ("scheme = rk4", "formulation = dual", "`formulation` is dual"),
        (
            "sub-out-fp",
            "char-riem-inv-mass-flow",
            "is char-riem-inv-mass-flow, a boundary condition that gjfr does not have",
        ),
        ("[soln-plugin-nancheck]", "[solver-plugin-turbulence]", "[solver-plugin-turbulence] changes the equations"),
        ("bcs-outlet", "bcs-outlt", "did you mean `outlet`?"),
        ("riemann-solver", "rieman-solver", "needs `riemann-solver`; is `rieman-solver` meant"),
        ("%(profile)s", "%(profil)s", "case.ini:52: `u` uses %(profil)s"),
        ("y*(1 - y)", "%(u)s", "refer to themselves"),
        ("y*(1 - y)", &format!("%(a0)s\n{laughs}a6 ="), "longer than 65536 bytes"),
        ("cp*1.05", "cq*1.05", "`cpTw` has a bad expression"),
        ("tend = 1", "tend = 1\ntend = 2", "case.ini:21: `tend` is given twice"),
        ("[backend]", "", "case.ini:3: expected a section"),
    ] {
        let message = translate(&DUCT.replace(old, new), 2).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn sources_angles_temperatures_and_times_are_converted() {
    let more =
        "w = 0\n[solver-plugin-source]\nrhou = s\nE = s*rhou/rho - E*t\n[soln-plugin-tavg]\nnsteps = 8\ntstart = 0.5";
    let text = format!("{DUCT}{more}")
        .replace("tstart = 0.0", "tstart = 0.25")
        .replace("sub-in-frv", "sub-in-ftpttang\npt = 2\ncpTt = 7\ntheta = 90\nphi = 60")
        .replace("cp = 3.5", "cp = 3.5\ncpTref = 7\ncpTs = 3.5")
        .replace("order = 3", "order = 3\nviscosity-correction = sutherland")
        .replace("0.)", "0, 0)");
    let text = case_text("", &translate(&text, 3).unwrap().0);
    for expected in [
        "energy = \"s_*(rho*u)/rho - (p/(gamma - 1) + rho*(u^2 + v^2 + w^2)/2)*t\"",
        "direction = [0.0, 0.866025403784439, 0.5]",
        "total_temperature = \"(7)*(gamma - 1)/gamma\"",
        "sutherland = { temperature = 1.99999",
        "average = { from = 0.5 }",
        "history = { every = 0.015625 }",
        "start = 0.25\nend = 1.0",
        "[boundary.Floor]",
    ] {
        assert!(text.contains(expected), "{expected} in {text}");
    }
}

#[test]
fn either_kind_of_shock_capturing_becomes_ours() {
    for method in ["entropy-filter", "artificial-viscosity", "none"] {
        let text = DUCT.replace("order = 3", &format!("order = 3\nshock-capturing = {method}"));
        let (tables, changes) = translate(&text, 2).unwrap();
        assert_eq!(tables["scheme"].get("shock_capturing").is_some(), method != "none");
        assert_eq!(changes.iter().any(|change| change.contains("shock_capturing = true")), method != "none");
    }
}

proptest! {
    #![proptest_config(crate::test_data::seeded(3000))]
    #[test]
    fn a_damaged_file_is_refused_or_gives_valid_toml(
        edits in prop::collection::vec((0..DUCT.len() - 60, 0..6usize, r#"([]\[=:;#%()"'\\ \n0-9x.é-]|%\(u\)s|nan|1e999|DEFAULT){0,3}"#), 1..4),
    ) {
        let mut text: Vec<char> = DUCT.chars().collect();
        edits.into_iter().for_each(|(start, length, new)| drop(text.splice(start..start + length, new.chars())));
        match translate(&String::from_iter(text), 2) {
            Ok((tables, _)) => prop_assert!(Document::parse("", &case_text("", &tables)).is_ok()),
            Err(error) => prop_assert!(error.to_string().starts_with("case.ini:")),
        }
    }
}
