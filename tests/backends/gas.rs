//! The Euler and Navier–Stokes equations.

use crate::Target;
use crate::common::{Ran, Sandbox, assert_below, assert_mentions, changed, data::rows, distance, every_pair};
use gjfr::{Case, Error, Options, Results};

const VORTEX: &str = include_str!("../../configs/vortex.toml");
const TAYLOR_GREEN: &str = include_str!("../../configs/taylor-green.toml");

const FLUXES: &[&str] = &["rusanov", "rusanov-max", "hllc", "roe", "ranocha", "hll", "hlle"];

/// A viscous gas at rest in a box of 2π, with no step given.
fn still(dimensions: usize, settings: &str) -> Case {
    let text = format!(
        "equation = {{ kind = 'navier-stokes', viscosity = 0.01 }}\nmesh = {{ domain = [{}], elements = 3 }}\n\
         scheme = {{ order = 3, family = 'dg' }}\ntime = {{ end = 0.1 }}\ninitial = {{ rho = 1, p = 1 }}",
        "[0, '2*pi'], ".repeat(dimensions)
    );
    changed(&text, settings)
}

fn column(results: &Results, name: &str) -> Vec<f64> {
    results.history(name).unwrap().into_iter().map(|row| row.1).collect()
}

/// Skips the first `skip` rows.
fn assert_follows(results: &Results, ours: &str, file: &str, theirs: &str, skip: usize, tolerance: f64) {
    for ((time, value), row) in results.history(ours).unwrap().into_iter().zip(rows(file)).skip(skip) {
        assert_eq!(time, row.number("t"));
        assert_below((value / row.number(theirs) - 1.0).abs(), tolerance, format!("{ours} at t = {time}"));
    }
}

pub fn the_vortex_matches_pyfr(target: Target) {
    assert_vortex(target, 20);
}

pub fn the_vortex_starts_like_pyfr(target: Target) {
    assert_vortex(target, 2);
}

fn assert_vortex(target: Target, end: usize) {
    let results = target.run(&changed(VORTEX, &format!("time.end={end}")));
    assert_eq!(column(&results, "mass").len(), end + 1);
    assert_follows(&results, "mass", "vortex.csv", "mass", 0, target.tolerance(1e-13, 5e-6));
    assert_follows(&results, "l2_error", "vortex.csv", "l2_density_error", 1, target.tolerance(1e-6, 1e-2));
}

/// As far as round-off lets two codes agree. The CPU goes to the end in `tests/cli`.
pub fn taylor_green_matches_pyfr(target: Target) {
    assert_taylor_green(target, 2.0);
}

pub fn taylor_green_starts_like_pyfr(target: Target) {
    assert_taylor_green(target, 0.125);
}

fn assert_taylor_green(target: Target, end: f64) {
    let results = target.run(&changed(TAYLOR_GREEN, &format!("time.end={end}")));
    assert_eq!(column(&results, "mass").len(), 1 + (end / 0.125) as usize);
    for name in ["kinetic_energy", "enstrophy"] {
        assert_follows(&results, name, "taylor-green-8.csv", name, 0, 1e-7);
    }
    // At the start the flow is resolved and nearly incompressible, so the stress does 2μ × the enstrophy of work.
    assert_below(
        (column(&results, "viscous_dissipation")[0] / (2.0 * 6.25e-4 * 0.375) - 1.0).abs(),
        1e-2,
        "the work of the stress",
    );
}

pub fn uniform_flow_stays_and_totals_are_conserved(target: Target) {
    let families = [
        "jacobi; scheme.alpha=0.3; scheme.beta=-0.2; scheme.iota_ratio=0.5",
        "qdg; scheme.alpha=-0.5",
        "jacobi-sd; scheme.alpha=0.1",
        "osfr; scheme.c=0.003",
        "dg",
        "sd",
        "g2",
        "sd-zeros; scheme.zeros=[-0.7, 0.1, 0.8]",
        "lcl",
        "esfr; scheme.q=[0.2, 0.1]",
        "gsfr; scheme.weights=[0.01, 0, 1e-3]",
        "glsfr; scheme.coefficients=[0.05]",
        "custom; scheme.h_left=[0, 0, 0, -0.5, 0.5]; scheme.h_right=[0, 0, 0.1, 0.5, 0.4]",
    ];
    for [family, flux, integrator, viscous] in
        target.options([&families, FLUXES, &["rk33", "lsrk45"], &["br1", "ldg; scheme.ldg_tau=0.2"]])
    {
        let options = format!("scheme.flux={flux}; time.integrator={integrator}; scheme.viscous={viscous}");
        let settings = format!(
            "scheme.family={family}; {options}; mesh.mapping=['s + 0.05*sin(2*pi*s)', 's^1.3']; mesh.elements=[5, 3]; initial.u=0.3; initial.v=-0.4;
             initial.rho=1.2 + a*sin(x + y); initial.p=1 + a*cos(2*x - y); constants.a=0; sweep.constants.a=[0, 0.2]"
        );
        let [uniform, wavy] = <[Results; 2]>::try_from(target.sweep(&still(2, &settings))).unwrap();
        let expected: Vec<f64> = [1.2, 0.3, -0.4, 1.0].into_iter().flat_map(|value| [value; 240]).collect();
        assert_below(distance(&uniform.solution(), &expected), target.tolerance(1e-13, 1e-5), family);
        for total in ["mass", "momentum_x", "momentum_y", "total_energy"].map(|name| column(&wavy, name)) {
            assert_below((total[1] / total[0] - 1.0).abs(), target.tolerance(1e-14, 1e-6), family);
        }
    }
}

pub fn the_vortex_converges_at_the_design_order(target: Target) {
    for (order, options) in [
        (1, "scheme.flux=hllc"),
        (3, "scheme.flux=hllc; scheme.family=qdg; scheme.alpha=0.1; mesh.mapping=s + 0.03*sin(2*pi*s)"),
    ] {
        let results = target.sweep(&changed(
            VORTEX,
            &format!("scheme.order={order}; {options}; time.end=0.5; time.dt=0.004; sweep.mesh.elements=[24, 48]"),
        ));
        assert_below(
            f64::from(order) + 0.7,
            (results[0].l2_error().unwrap() / results[1].l2_error().unwrap()).log2(),
            options,
        );
    }
}

/// The 2D flow in the (a, b) plane of a 3D box, for each way to lay it there.
pub fn a_flow_is_the_same_along_any_axis(target: Target) {
    let flow = |dimensions: usize, [a, b]: [usize; 2]| {
        let (mut elements, mut mappings) = (vec![1; dimensions], vec!["s"; dimensions]);
        (elements[a], elements[b], mappings[a]) = (5, 2, "s^1.2");
        let ([x, y], [u, v]) = ([a, b].map(|axis| ["x", "y", "z"][axis]), [a, b].map(|axis| ["u", "v", "w"][axis]));
        let results = target.run(&still(dimensions, &format!(
            "scheme.order=2; scheme.family=qdg; scheme.alpha=0.2; scheme.beta=0; scheme.flux=hllc; scheme.viscous=ldg; time.dt=0.01;
             mesh.elements={elements:?}; mesh.mapping={mappings:?}; initial.rho=1 + 0.2*sin({x} + {y}); initial.{u}=0.5*sin({y}); initial.{v}=cos({x})"
        )));
        let (density, counts) = (results.solution(), elements.iter().map(|count| 3 * count).collect::<Vec<usize>>());
        let stride = |axis: usize| counts[..axis].iter().product::<usize>();
        let plane =
            itertools::iproduct!(0..counts[a], 0..counts[b]).map(|(i, j)| density[i * stride(a) + j * stride(b)]);
        plane.chain(column(&results, "enstrophy")).collect::<Vec<f64>>()
    };
    let expected = flow(2, [0, 1]);
    for (dimensions, axes) in [(2, [1, 0]), (3, [0, 1]), (3, [1, 2]), (3, [2, 0]), (3, [2, 1])] {
        assert_below(distance(&flow(dimensions, axes), &expected), 1e-13, format!("{axes:?}"));
    }
}

/// Small waves obey the linear theory: shear decays at μk², and sound at (4/3 + (γ − 1)/Pr) μk²/2.
pub fn viscous_waves_decay_at_their_rates(target: Target) {
    let common = "scheme.order=5; mesh.elements=[6, 6]; equation.viscosity=0.002; equation.prandtl=0.5; initial.p=1/1.4; time.end=2*pi/sqrt(2)";
    let sound =
        "initial.rho=1 + sqrt(2)*1e-6*sin(x + y); initial.p=1/1.4 + sqrt(2)*1e-6*sin(x + y); initial.v=1e-6*sin(x + y)";
    for (wave, diffusivity) in [("initial.v=-1e-6*sin(x + y)", 0.002), (sound, 0.001 * (4.0 / 3.0 + 0.4 / 0.5))] {
        let energy =
            column(&target.run(&still(2, &format!("{common}; initial.u=1e-6*sin(x + y); {wave}"))), "kinetic_energy");
        let rate = (energy[0] / energy[1]).ln() / 2.0 / (std::f64::consts::TAU / 2f64.sqrt());
        assert_below((rate / (2.0 * diffusivity) - 1.0).abs(), 2e-3, wave);
    }
}

pub fn hllc_holds_a_contact_that_rusanov_smears(target: Target) {
    let [hllc, rusanov] = ["hllc", "rusanov"].map(|flux| {
        let solution = target.run(&still(2, &format!("equation.kind=euler; scheme.flux={flux}; mesh.elements=4; initial.rho=1 + 0.5*(x > pi); initial.v=0.3*(x > pi)"))).solution();
        distance(&solution[..16], &[[1.0; 8], [1.5; 8]].concat())
    });
    assert!(hllc < 1e-13 && rusanov > 1e-2, "{hllc} and {rusanov}");
}

pub fn the_automatic_step_is_safe_and_not_timid(target: Target) {
    for (dimensions, options) in [
        (2, "equation.kind=euler"),
        (3, "equation.viscosity=1; scheme.viscous=ldg"),
        (3, "scheme.family=g2; scheme.order=2; time.integrator=rk33"),
    ] {
        let settings = format!(
            "{options}; mesh.elements=4; initial.u=0.5; initial.rho=1 + 1e-3*sin(99*x*y); initial.p=1 + 1e-3*sin(99*x*x*y)"
        );
        // Format 1 writes the first step into the case.
        let resolved: toml::Table =
            still(dimensions, &format!("{settings}; format_version=1")).to_toml().parse().unwrap();
        let dt = resolved["time"]["dt"].as_float().unwrap();
        let run = |share: f64| {
            target
                .case(&still(dimensions, &format!("{settings}; time.steps=500; time.end={}", 500.0 * share * dt)))
                .run()
        };
        assert!(run(1.2).is_ok() && matches!(run(2.5), Err(Error::BlowUp(_))), "{options}");
    }
}

/// The gas is pulled apart at x = π until it leaves a vacuum.
pub fn lost_positivity_is_placed(target: Target) {
    let case = still(
        2,
        "equation.kind=euler; mesh.elements=[15, 2]; time.end=1e6; time.dt=1e-3; initial.u=20*tanh(8*(x - pi))*exp(-(x - pi)^2)",
    );
    let Err(Error::BlowUp(blow_up)) = target.case(&case).run() else { panic!("expected a blow-up") };
    assert!(blow_up.time < 1.0 && (blow_up.centre[0] - std::f64::consts::PI).abs() < 1.5, "{blow_up}");
    assert_mentions(&blow_up.to_string(), &["y = ", "no longer positive", "scheme.shock_capturing = true"]);
}

const WAVY: &str =
    "initial.rho=1 + 0.2*sin(x + y); initial.u=0.5*sin(y); initial.v=cos(x); time.steps=3; time.end=1e-4";

pub fn the_gpu_agrees_at_every_order(target: Target) {
    for [size, flux, integrator, viscous, points] in target.options([
        &["2D, 1", "2D, 4", "2D, 6", "2D, 12", "3D, 1", "3D, 5", "3D, 7"],
        FLUXES,
        &["euler", "rk33", "lsrk45"],
        &["equation.kind=euler", "scheme.viscous=br1", "scheme.viscous=ldg; scheme.ldg_beta=-0.3; scheme.ldg_tau=1"],
        &["gauss-legendre", "gauss-lobatto"],
    ]) {
        let (dimensions, order) = (if size.starts_with('3') { 3 } else { 2 }, &size[4..]);
        let options = format!("scheme.flux={flux}; time.integrator={integrator}; {viscous}; scheme.points={points}");
        let depth =
            if dimensions == 3 { "initial.w=sin(z + x); mesh.elements=[3, 1, 2]" } else { "mesh.elements=[7, 5]" };
        let case = still(dimensions, &format!("{WAVY}; scheme.order={order}; {options}; {depth}"));
        assert_below(
            distance(&target.run(&case).solution(), &Target::CPU.run(&case).solution()),
            1e-12,
            case.to_toml(),
        );
    }
}

/// The CPU has kernels of its own for Euler's equations. The rows are whole vectors, nearly so, or neither.
pub fn a_vanishing_viscosity_gives_eulers_equations(target: Target) {
    for [order, dimensions, family, flux, row, integrator] in every_pair([
        &["1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12"],
        &["2", "3"],
        &["dg", "qdg; scheme.alpha=0.3; scheme.beta=0"],
        FLUXES,
        &["16", "31", "5"],
        &["lsrk45", "rk33", "rk44", "euler"],
    ]) {
        let (dimensions, scheme) = (dimensions.parse().unwrap(), format!("scheme.family={family}; scheme.flux={flux}"));
        let depth = if dimensions == 3 { ", 2]; initial.w=sin(z + x)" } else { "]" };
        let settings = format!(
            "{WAVY}; {scheme}; scheme.order={order}; time.integrator={integrator}; mesh.mapping=s^1.1; mesh.elements=[{row}, 2{depth}"
        );
        let [inviscid, viscous] = ["equation.kind=euler", "equation.viscosity=1e-20"]
            .map(|equation| target.run(&still(dimensions, &format!("{settings}; {equation}"))).solution());
        assert_below(distance(&inviscid, &viscous), 1e-12, settings);
    }
}

/// The other checks see only this machine's widest vectors.
pub fn across_instruction_sets(target: Target) {
    for (dimensions, settings) in [
        (2, "equation.kind=euler; mesh.elements=[31, 9]; time.integrator=rk44"),
        (3, "scheme.order=2; scheme.viscous=ldg; mesh.elements=[5, 3, 2]; initial.w=sin(z + x)"),
    ] {
        let (sandbox, case) = (Sandbox::new(), still(dimensions, &format!("{WAVY}; {settings}; time.end=1e-2")));
        sandbox.write("case.toml", target.case(&case).to_toml());
        let expected = column(&Target::CPU.run(&case), "enstrophy");
        for widest in ["avx2", "baseline"] {
            Ran::of(sandbox.command(&format!("run case.toml --out {widest}"), "").env("GJFR_SIMD", widest))
                .with_status(0);
            let ours = sandbox.column(&format!("{widest}/history.csv"), "enstrophy");
            assert_below(distance(&ours, &expected), target.tolerance(1e-13, 1e-5), settings);
        }
    }
}

/// Meshes of many layers, which the CPU sweeps with several passes at once.
pub fn the_gpu_agrees_on_long_meshes(target: Target) {
    for (dimensions, settings) in [
        (2, "mesh.elements=[13, 101]; equation.kind=euler; time.integrator=rk44"),
        (2, "mesh.elements=[23, 60]; equation.kind=euler"),
        (2, "mesh.elements=[23, 60]; time.integrator=rk33"),
        (3, "mesh.elements=[3, 2, 67]; initial.w=sin(z + x)"),
    ] {
        let case = still(dimensions, &format!("{WAVY}; {settings}"));
        assert_below(distance(&target.run(&case).solution(), &Target::CPU.run(&case).solution()), 1e-12, settings);
    }
}

/// Meshes so wide that the CPU sweeps them in strips. Each number of threads takes the passes in another order.
pub fn threads_do_not_change_a_bit(target: Target) {
    for (dimensions, settings) in [
        (2, "mesh.elements=[1001, 23]; equation.kind=euler"),
        (2, "mesh.elements=[640, 17]; time.integrator=rk44"),
        (3, "mesh.elements=[9, 27, 9]; initial.w=sin(z + x)"),
    ] {
        let case = target.case(&still(dimensions, &format!("{WAVY}; scheme.order=1; time.end=1e-5; {settings}")));
        let solutions = [1, 2, 7].map(|threads| {
            let mut options = Options::default();
            options.threads = Some(threads);
            case.run_with(&options, |_| ()).unwrap().solution()
        });
        assert!(solutions.iter().all(|solution| *solution == solutions[0]), "{settings}");
    }
}

/// Three registers of 1.5 million points need two bindings of 128 MiB.
pub fn fields_may_be_larger_than_a_binding(target: Target) {
    let case = still(
        2,
        &format!(
            "{WAVY}; time.steps=1; time.integrator=rk33; mesh.elements=[31, 3001]; mesh.mapping=['s', 's^1.01']; equation.viscosity=1e-5"
        ),
    );
    assert_below(distance(&target.run(&case).solution(), &Target::CPU.run(&case).solution()), 1e-12, "the solution");
}

/// On lavapipe, it is large enough for an invocation to take a whole element.
pub fn the_gpu_agrees_on_a_large_cube(target: Target) {
    let settings = "mesh.elements=[11, 10, 10]; time.dt=1e-3; time.end=2e-3; output.history=[]";
    let case = changed(TAYLOR_GREEN, settings);
    assert_below(distance(&target.run(&case).solution(), &Target::CPU.run(&case).solution()), 2e-5, "the solution");
}

/// With rk44, a stage of Euler's equations moves a state 4.25 times through the registers and twice through the faces. Its
/// element also has four neighbours and a vector of scales. The vortex is too small for a whole element to an invocation.
pub fn bench_times_each_kernel_and_counts_its_bytes(target: Target) {
    let (sandbox, flags) = (Sandbox::new(), format!("--precision {}", target.precision));
    sandbox.write("vortex.toml", VORTEX);
    let ran = sandbox.succeed(&format!("bench kernels vortex.toml {flags}"), "mesh.elements=8; time.integrator=rk44");
    let numbers = |name: &str| -> Vec<f64> {
        let row = ran.stdout.lines().find_map(|line| line.strip_prefix(name)).unwrap();
        row.split_whitespace().map(|cell| cell.trim_end_matches('%').parse().unwrap()).collect()
    };
    let [microseconds, per_point, bytes, rate, _] = numbers("inviscid_stage")[..] else { panic!("{}", ran.stdout) };
    assert_eq!(bytes, target.tolerance(8.0 * 25.25, 4.0 * 25.25) + 1.0);
    assert!((1e3 * microseconds / (1024.0 * per_point) - 1.0).abs() < 0.02, "{}", ran.stdout);
    assert!((rate * per_point / bytes - 1.0).abs() < 0.02, "{}", ran.stdout);
    assert!(numbers("a stage") == numbers("inviscid_stage") && numbers("a row of the history")[0] > 0.0);
    assert_mentions(&sandbox.run("bench kernels burgers.toml", "").with_status(2).stderr, &["scalar", "gjfr run"]);
    assert_mentions(&sandbox.run("bench kernels vortex.toml --backend cpu", "").with_status(2).stderr, &["gjfr run"]);
}
