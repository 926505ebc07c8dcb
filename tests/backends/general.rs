//! Variable speeds, sources, stretched meshes, boundaries and exact solutions.

use crate::Target;
use crate::common::{assert_below, burgers, changed, data::rows, distance};
use gjfr::Error;

const CONVERGENCE: &str = include_str!("../../configs/convergence.toml");

pub fn heterogeneous_advection(target: Target) {
    let case = changed(
        include_str!("../../configs/heterogeneous-sweep.toml"),
        "sweep.scheme.alpha=[-0.4, -0.2, 0, 0.05, 0.1, 0.2, 0.4]",
    );
    let (results, rows) = (target.sweep(&case), rows("heterogeneous.csv"));
    assert_eq!((results.len(), rows.len()), (28, 28));
    for (results, row) in results.iter().zip(rows) {
        assert_below((results.l2_error().unwrap() / row.number("l2_error") - 1.0).abs(), 1e-5, format!("{row:?}"));
    }
}

/// All on a stretched mesh, and all but the last with values at the ends that change in time.
pub fn smooth_problems_converge_at_the_design_order(target: Target) {
    for (order, settings) in [
        (1, "constants.mu=0.3; time.end=0.05"),
        (2, "constants.mu=0.3; time.end=0.05; scheme.viscous=br1; scheme.family=qdg; scheme.alpha=0.1"),
        (3, "constants.mu=0.3; time.end=0.05; scheme.family=g2; scheme.ldg_beta=-0.5; time.integrator=rk33"),
        (4, "constants.mu=0; equation.speed=-1; exact.u=sin(pi*(x + t)); boundary.left=outflow; time.dt=2e-4; time.end=0.5"),
        (3, "equation.kind=burgers; constants.mu=0.1; time.end=0.3; initial.u=0.5 - tanh(5*(x - 0.2)); exact.u=0.5 - tanh(5*(x - 0.2 - 0.5*t)); scheme.over_integration=true"),
        (2, "constants.mu=0; equation.speed=1 + x; equation.reaction=1; equation.source=(1 + x)*cos(x); initial.u=1 + x + sin(x);
             exact.u=(1 + x)*exp(-t) + sin(x); boundary.right=outflow; scheme.points=gauss-lobatto"),
        (4, "boundary.left=periodic; boundary.right=periodic; time.integrator=rk44; scheme.family=sd; constants.mu=0.3; time.end=0.02"),
    ] {
        let results = target.sweep(&changed(CONVERGENCE, &format!("scheme.order={order}; sweep.mesh.elements=[32, 64]; {settings}")));
        let observed = (results[0].l2_error().unwrap() / results[1].l2_error().unwrap()).log2();
        assert_below(f64::from(order) + 0.8, observed, settings);
    }
}

/// Manufactured solutions, with a source that changes in time and ends that are given their gradients.
pub fn unsteady_sources_and_neumann_ends_converge(target: Target) {
    let manufactured = "constants.phase=3*x + 5*t; initial.u=sin(3*x); exact.u=sin(phase); time.end=0.025;
        equation.source=8*cos(phase) + 9*mu*sin(phase)";
    for [order, ends, integrator, flux_points] in target.options([
        &["2", "3"],
        &[
            "boundary.right=neumann",
            "boundary.left=neumann; boundary.left_gradient=3*cos(5*t)",
            "boundary.left=neumann; boundary.right=neumann",
        ],
        &["lsrk45", "rk44"],
        &["scheme.points=gauss-lobatto", "scheme.over_integration=true"],
    ]) {
        let settings =
            format!("{manufactured}; scheme.order={order}; {ends}; time.integrator={integrator}; {flux_points}");
        let results = target.sweep(&changed(CONVERGENCE, &format!("{settings}; sweep.mesh.elements=[32, 64]")));
        let observed = (results[0].l2_error().unwrap() / results[1].l2_error().unwrap()).log2();
        assert_below(order.parse::<f64>().unwrap() + 0.8, observed, settings);
    }
}

/// The mean gains exactly what diffuses in at the ends, μ (g_right − g_left) / L in unit time.
pub fn a_neumann_end_lets_in_its_flux(target: Target) {
    let results = target.run(&burgers(
        "equation.kind=advection; equation.speed=0; equation.viscosity=0.1; mesh.domain=[0, 2]; mesh.elements=7; time.end=0.5; time.dt=1e-3;
         ensemble.runs=1; initial.kind=expression; initial.u=0; boundary.left_gradient=-2*t; boundary.right_gradient=3",
    ));
    assert_below((results.mean_drift() - 0.1 * (1.5 + 0.25) / 2.0).abs(), target.tolerance(1e-14, 1e-6), "the gain");
    assert!(results.warnings().iter().all(|warning| warning.contains("is left out")), "{:?}", results.warnings());
}

/// A central flux inside, with the upwind one at the ends: the value at the end where the flow leaves counts for nothing.
pub fn a_dirichlet_end_holds_only_where_the_flow_enters(target: Target) {
    let [held, open] = ["boundary.right_u=7", "boundary.right=outflow"].map(|right| {
        let settings = "constants.mu=0; scheme.kappa=0.5; time.end=3; sweep.scheme.order=[3]; sweep.mesh.elements=[16]";
        target.sweep(&changed(CONVERGENCE, &format!("{settings}; {right}"))).remove(0)
    });
    assert_below(held.l2_error().unwrap(), 1e-3, "the error");
    assert_below(distance(&held.solution(), &open.solution()), 1e-4, "the difference");
}

pub fn burgers_converges_to_cole_hopf(target: Target) {
    let settings =
        "exact.kind=cole-hopf; equation.viscosity=0.01; ensemble.runs=2; time.end=0.05; time.dt=1e-5; initial.k0=5";
    let results = target.sweep(&burgers(&format!("{settings}; sweep.mesh.elements=[120, 240, 480]")));
    for pair in results.windows(2) {
        assert_below(4.7, (pair[0].l2_error().unwrap() / pair[1].l2_error().unwrap()).log2(), "the order");
    }
    assert_below(results[2].l2_error().unwrap(), 1e-7, "the error");
}

/// With its flux projected exactly, the scheme no longer knows where its solution points are.
pub fn over_integration_removes_aliasing(target: Target) {
    let difference = |over_integration: bool| {
        let [gauss, lobatto] = ["legendre", "lobatto"].map(|points| {
            let settings = format!(
                "scheme.points=gauss-{points}; scheme.over_integration={over_integration}; mesh.domain=[-1, 1]; mesh.elements=4; ensemble.runs=1;
                 time.end=0.3; time.dt=5e-3; initial.kind=expression; initial.u=(1 - x^2)^2 - 0.3"
            );
            target.run(&burgers(&settings)).spectrum().to_vec()
        });
        distance(&gauss, &lobatto)
    };
    assert_below(difference(true), target.tolerance(1e-15, 1e-7), "with");
    assert_below(1e-6, difference(false), "without");
}

/// A Dirichlet end is stiffer than the interior, so the periodic limit would not do.
pub fn the_limit_holds_at_boundaries(target: Target) {
    for options in ["scheme.viscous=br1; scheme.order=3", "scheme.order=2; scheme.family=sd; boundary.right=outflow"] {
        let case = |time: &str| {
            let text = CONVERGENCE.split("[sweep]").next().unwrap();
            let text = text.replace("[mesh]", "[mesh]\nelements = 12").replace("[scheme]", "[scheme]\norder = 1");
            target.case(&changed(
                &text,
                &format!("{options}; mesh.mapping=s; constants.mu=1; initial.u=sin(99*x^2); {time}"),
            ))
        };
        let sandbox = crate::common::Sandbox::new();
        case("time.end=1e-9").run().unwrap().write(sandbox.path("out")).unwrap();
        let limit = sandbox.number("out/summary.json", "dt_limit");
        let run = |share: f64| case(&format!("time.steps=2000; time.end={}", 2000.0 * share * limit)).run();
        assert!(run(0.98).is_ok() && matches!(run(1.05), Err(Error::BlowUp(_))), "{options}");
    }
}

/// The points differ in their kernels, their numbers of steps and their stops, and share a batch.
pub fn a_sweep_equals_its_points_run_alone(target: Target) {
    let common = "ensemble.runs=3; time.end=0.002; output.history={every=7e-4}";
    let sweep = "sweep.mode=zip; sweep.scheme.order=[2, 4, 4]; sweep.mesh.elements=[50, 1100, 240]; sweep.time.dt=[1e-4, 4e-6, 3e-5]";
    let points = [(2, 50, 1e-4), (4, 1100, 4e-6), (4, 240, 3e-5)];
    for (together, (order, elements, dt)) in target.sweep(&burgers(&format!("{common}; {sweep}"))).iter().zip(points) {
        let alone =
            target.run(&burgers(&format!("{common}; scheme.order={order}; mesh.elements={elements}; time.dt={dt}")));
        assert!(together.solution() == alone.solution() && together.history("energy") == alone.history("energy"));
    }
}
