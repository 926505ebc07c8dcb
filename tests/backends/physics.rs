//! Against exact solutions and invariants.

use crate::Target;
use crate::common::{assert_below, assert_mentions, burgers, distance};
use gjfr::Error;

/// The Cole–Hopf transform of 2 + exp(−μt) cos(x − t). The meshes are fine enough for diffusion to
/// dominate within an element; on the way there, the error's constant changes and hides the order.
pub fn viscous_waves_converge_at_the_design_order(target: Target) {
    for (order, viscous) in itertools::iproduct!(1..=4, ["ldg", "br1", "br1-penalty"]) {
        let [coarse, fine] = [128, 256].map(|elements| {
            let case = burgers(&format!(
                "scheme.order={order}; scheme.viscous={viscous}; scheme.alpha=0.1; mesh.elements={elements}; equation.viscosity=0.1;
                 time.end=1; time.dt=2e-5; ensemble.runs=1; initial.kind=expression; initial.u=1 + 0.2*sin(x) / (2 + cos(x));
                 exact.u=1 + 0.2*exp(-0.1*t)*sin(x - t) / (2 + exp(-0.1*t)*cos(x - t))"
            ));
            target.run(&case).l2_error().unwrap()
        });
        assert_below(
            f64::from(order) + 0.8,
            (coarse / fine).log2(),
            format!("the order at p = {order} with {viscous}"),
        );
    }
}

pub fn the_mean_is_conserved(target: Target) {
    for settings in [
        "scheme.alpha=-0.3; scheme.beta=0.2; scheme.viscous=ldg; scheme.ldg_tau=1",
        "scheme.points=gauss-lobatto; time.integrator=rk33",
    ] {
        let results = target.run(&burgers(&format!("{settings}; ensemble.runs=3; time.end=0.03")));
        assert_below(results.mean_drift(), target.tolerance(1e-14, 2e-6), settings);
    }
}

/// x → −x with u → −u is a symmetry of the equation, and swaps α with β.
pub fn mirrored_data_gives_the_mirrored_solution(target: Target) {
    let [one, other] = [(1, 0.2, -0.1), (-1, -0.1, 0.2)].map(|(sign, alpha, beta)| {
        let settings = format!(
            "scheme.alpha={alpha}; scheme.beta={beta}; mesh.domain=[\"-pi\", \"pi\"]; mesh.elements=21; equation.viscosity=0.02; time.end=1;
             time.dt=2e-3; ensemble.runs=1; initial.kind=expression; initial.u=sin(x) + {sign} * (0.3 + 0.2*cos(2*x))"
        );
        target.run(&burgers(&settings)).solution()
    });
    assert_below(distance(&one, &other.iter().rev().map(|u| -u).collect::<Vec<_>>()), 1e-12, "the asymmetry");
}

pub fn uniform_flow_stays_uniform(target: Target) {
    let results = target.run(&burgers("initial.kind=expression; initial.u=-3.3; ensemble.runs=1; time.end=0.01"));
    assert_eq!(results.solution(), [-3.3; 1200]);
}

/// The bump is faster than the step allows, and the rest of the flow is not. The run would take hours.
pub fn a_blow_up_is_caught_at_once_and_placed(target: Target) {
    for elements in [240, 5000] {
        let case = burgers(&format!(
            "mesh.domain=[0, {elements}]; mesh.elements={elements}; time.end=1e8; time.dt=0.1; ensemble.runs=2;
             initial.kind=expression; initial.u=1 + 5*exp(-((x - 0.8*{elements}) / 10)^2)"
        ));
        let [ours, on_cpu] = [target, Target::CPU].map(|target| match target.case(&case).run() {
            Err(Error::BlowUp(blow_up)) => blow_up,
            other => panic!("expected a blow-up, not {:?}", other.err()),
        });
        assert!(ours.run == 0 && ours.step < 30 && (ours.time - 0.1 * ours.step as f64).abs() < 1e-12, "{ours}");
        assert_below((ours.centre[0] - 0.8 * f64::from(elements)).abs(), 20.0, &ours);
        assert_mentions(&ours.cause, &["times the stability limit"]);
        if target.precision == "f64" {
            assert_eq!(ours, on_cpu);
        }
    }
}
