//! A correction that adapts. Burgers' equation is also held to the textbook form, in `nodal.rs`.

use crate::Target;
use crate::common::{Sandbox, assert_below, burgers, changed, distance};
use crate::meshes::last;
use gjfr::Case;

const VORTEX: &str = include_str!("../../configs/vortex.toml");

/// Waves that each element of a box of 2π resolves only roughly.
const ROUGH: &str = "
    equation = { kind = 'navier-stokes', viscosity = 0.02 }
    mesh = { domain = [[0, '2*pi'], [0, '2*pi']], elements = [5, 3] }
    scheme = { order = 3, family = 'dg' }
    time = { end = 0.02, steps = 5 }
    initial = { rho = '1 + 0.2*sin(x + y)', u = '0.3 + 0.5*sin(2*y + 1)', v = '0.4*cos(3*x)^3', p = '1 + 0.1*cos(x - y)' }";

const SECOND: &str = "family=jacobi-sd; alpha=0.3";

/// θ is 1 wherever the highest mode is more than round-off.
const SATURATED: &str = "adaptation.lower=0; adaptation.upper=1e-11";

fn keys_of(table: &str, keys: &str) -> String {
    keys.split(';').map(|key| format!("{table}.{}; ", key.trim())).collect()
}

/// Every way in which a gas's kernels use the correction functions.
fn gas_options(target: Target) -> impl Iterator<Item = (String, &'static str)> {
    let rows = target.options([
        &["scheme.order=2", "scheme.order=3", "scheme.order=4"],
        &["equation.kind=euler", "scheme.viscous=br1", "scheme.viscous=ldg; scheme.ldg_beta=0.3"],
        &["", "scheme.volume=split; scheme.points=gauss-lobatto", "scheme.shock_capturing=true"],
        &[SECOND, "family=qdg; alpha=0.3; beta=-0.1"],
    ]);
    rows.into_iter().map(|[options @ .., second]| (options.join("; "), second))
}

pub fn the_same_scheme_twice_is_the_plain_one(target: Target) {
    let ensemble = burgers("ensemble.runs=2; time.end=0.002; scheme.alpha=0.3");
    for plain in [ensemble, changed(ROUGH, &keys_of("scheme", SECOND))] {
        let expected = target.run(&plain).solution();
        for scope in ["element", "global"] {
            let same = format!("{}adaptation.scope={scope}; adaptation.lower=0", keys_of("adaptation", SECOND));
            let results = target.run(&plain.with(crate::common::split(&same)).unwrap());
            assert!(last(&results, "adaptive_weight") > 0.0);
            // A driver may fuse other products in another shader.
            let round_off = if target.backend == "gpu" { target.tolerance(1e-12, 1e-4) } else { 0.0 };
            assert!(distance(&results.solution(), &expected) <= round_off, "{scope}: {}", plain.to_toml());
        }
    }
}

pub fn an_unresolved_gas_takes_the_second_scheme(target: Target) {
    for (options, second) in gas_options(target) {
        let solution =
            |settings: String| Target::CPU.run(&changed(ROUGH, &format!("{options}; {settings}"))).solution();
        let expected = solution(keys_of("scheme", second));
        assert!(distance(&solution(String::new()), &expected) > 1e-4, "{options}");
        let found = target.run(&changed(ROUGH, &format!("{options}; {}{SATURATED}", keys_of("adaptation", second))));
        assert_below(distance(&found.solution(), &expected), target.tolerance(1e-12, 2e-5), &options);
    }
}

/// The kernels find θ and blend the weights of a derivative. For the global scope, the host does both in its own way.
pub fn in_a_single_element_both_scopes_agree(target: Target) {
    let cube = "mesh.domain=[[0, '2*pi'], [0, '2*pi'], [0, '2*pi']]; initial.w=0.3*sin(z + x)";
    let line = "mesh.domain=[0, '2*pi']; initial.rho=1 + 0.2*sin(x); initial.u=0.3*cos(x); initial.p=1; scheme.order=9";
    let without_v = ROUGH.replace("v = '0.4*cos(3*x)^3',", "");
    for (case, options) in [(ROUGH, "equation.kind=euler; scheme.order=4"), (ROUGH, cube), (&without_v, line)] {
        let upper = if options == line { 1e-4 } else { 0.9 };
        let settings = format!(
            "{options}; mesh.elements=1; {}adaptation.lower=0; adaptation.upper={upper}",
            keys_of("adaptation", SECOND)
        );
        let expected =
            Target::CPU.run(&changed(case, &format!("{settings}; adaptation.scope=global; adaptation.every=1")));
        let weight = last(&expected, "adaptive_weight");
        assert!(0.0 < weight && weight < 1.0, "θ is {weight} with {options}");
        for scope in ["", "adaptation.scope=global; adaptation.every=1"] {
            let found = target.run(&changed(case, &format!("{settings}; {scope}")));
            // The global θ is rounded to 2⁻²⁴.
            assert_below(distance(&found.solution(), &expected.solution()), target.tolerance(1e-8, 2e-5), options);
        }
    }
}

pub fn elements_with_different_weights_conserve_and_agree_with_the_cpu(target: Target) {
    let cylinder = Case::load("tests/cases/cylinder.toml").unwrap().with(["time.end=0.01"]).unwrap();
    let walls = "boundary.bottom.kind=wall; boundary.top.kind=slip-wall; mesh.mapping=s^1.2";
    let shock = "ensemble.runs=3; time.end=0.06; mesh.elements=60; scheme.shock_capturing=true";
    let cases = [
        (changed(ROUGH, walls), true),
        (changed(ROUGH, "equation.kind=euler"), true),
        (burgers(shock), true),
        (cylinder, false),
    ];
    for ((case, is_closed), scope) in cases.iter().zip(["element", "global", "element", "element"]) {
        let settings = [
            "adaptation.family=g2",
            "adaptation.lower=1e-5",
            "adaptation.upper=0.1",
            &format!("adaptation.scope={scope}"),
        ];
        let adaptive = case.with(settings).unwrap();
        let ([plain, expected], found) = ([case, &adaptive].map(|case| Target::CPU.run(case)), target.run(&adaptive));
        let (weight, name) = (last(&found, "adaptive_weight"), adaptive.to_toml());
        assert!(
            0.0 < weight && weight < 0.9 && distance(&plain.solution(), &expected.solution()) > 1e-5,
            "{weight}: {name}"
        );
        assert_below(distance(&found.solution(), &expected.solution()), 1e-10, &name);
        assert!(!is_closed || found.mean_drift() < 1e-13, "{name}");
    }
}

/// The thresholds are so low that θ takes every value on these meshes.
pub fn smooth_flow_keeps_the_design_order(target: Target) {
    let wave =
        "ensemble.runs=1; equation.viscosity=0.1; scheme.order=3; scheme.family=dg; scheme.viscous=ldg; time.end=0.2;
        time.steps=2000; initial.kind=expression; initial.u=1 + 0.5*sin(x); exact.kind=cole-hopf";
    let vortex = "time.end=0.5; time.steps=100; output.history=[]; output.snapshots=[]";
    for ((case, coarse), scope) in
        itertools::iproduct!([(burgers(wave), 16), (changed(VORTEX, vortex), 20)], ["element", "global"])
    {
        let [coarse, fine] = [coarse, 2 * coarse].map(|elements| {
            let settings = format!(
                "mesh.elements={elements}; adaptation.family=g2; adaptation.scope={scope}; adaptation.lower=0; adaptation.upper=1e-4"
            );
            let results = target.run(&case.with(crate::common::split(&settings)).unwrap());
            assert!((1e-3..0.999).contains(&last(&results, "adaptive_weight")), "{}", last(&results, "adaptive_weight"));
            results.l2_error().unwrap()
        });
        assert!(
            (coarse / fine).log2() > 3.7,
            "the order is {} for {scope}: {}",
            (coarse / fine).log2(),
            case.to_toml()
        );
    }
}

/// Noise takes every element through all values of θ, and a step 5% above DG's limit would amplify it.
pub fn the_smaller_step_of_the_two_is_stable(target: Target) {
    let sandbox = Sandbox::new();
    sandbox.write(
        "noise.toml",
        "equation = { kind = 'advection', speed = 1 }\nmesh = { domain = [0, 1], elements = 16 }\n\
         scheme = { order = 4, family = 'dg' }\ntime = { end = 20, safety = 0.99 }\ninitial = { u = 'sin(3000*x^2)' }",
    );
    let run = |settings: &str| {
        target.run_in(&sandbox, "noise.toml", settings).with_status(0);
        let energy = sandbox.column("out/history.csv", "energy");
        assert!(energy.last().unwrap() < &energy[0], "{settings}");
        sandbox.number("out/summary.json", "dt_limit")
    };
    let (of_dg, of_g2) = (run(""), run("scheme.family=g2"));
    assert!(of_g2 > 1.5 * of_dg);
    for settings in [
        "adaptation.family=g2",
        "scheme.family=g2; adaptation.family=dg",
        "adaptation.family=g2; adaptation.scope=global",
    ] {
        assert_eq!(run(settings), of_dg, "{settings}");
    }
}
