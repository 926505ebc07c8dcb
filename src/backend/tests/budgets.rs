//! What is reported to pass through the boundaries must be what the kernels take out of the gas.

use super::*;
use crate::measure::surface_points;
use gjfr_core::backend::monitoring::{Load, Readings, Request};

const STATE: &str = "rho=1.1 + 0.1*sin(x + y + t)|p=0.9|u=0.3|v=0.1";

const FORCES: &str = "output.forces=['left', 'right', 'bottom', 'top']";

/// One step of forward Euler changes the totals by Δt times the flux at its start. The flow is far from resolved.
pub(super) fn the_budgets_close(backend: &dyn Backend) {
    let far = format!("kind=far-field|{STATE}");
    let supersonic = format!("kind=supersonic-inflow|{STATE}");
    let reservoir = "kind=inflow|total_pressure=1.3|total_temperature=1|direction=DIRECTION";
    let kinds = [
        (
            "walls",
            [
                "kind=wall|v=0.3",
                "kind=slip-wall",
                "kind=wall|u=sin(x)|temperature=1.4",
                "kind=wall|heat_flux=0.3*cos(x)",
            ],
        ),
        ("duct", ["kind=inflow|rho=0.9|u=0.4*sin(y)", "kind=outflow|p=1.1", &far, "kind=supersonic-outflow"]),
        ("reservoir", [reservoir, &supersonic, "kind=slip-wall", "kind=wall|temperature=0.8"]),
    ];
    let schemes = &[
        "scheme.order=2",
        "scheme.order=3; scheme.family=sd; scheme.flux=hllc",
        "scheme.order=2; scheme.shock_capturing=true; initial.rho=if(sin(3*x + 2*y) > 0, 1, 0.3)",
        "scheme.order=2; scheme.family=g2; scheme.points=gauss-lobatto; scheme.volume=split",
        "scheme.order=2; adaptation.family=g2",
    ];
    let equations = &[EQUATIONS, &["scheme.viscous=br1; equation.sutherland={temperature=1, constant=0.4}"]].concat();
    let boxes = &["2: mesh.elements=[3, 2]", "3: mesh.elements=[2, 2, 1]; initial.w=sin(z + x)"];
    let names = &kinds.each_ref().map(|kind| kind.0);
    for [mesh, equation, scheme, name, shape] in
        options_on(backend.name(), [boxes, equations, schemes, names, &["stretched", "curved"]])
    {
        let sides = ["left", "right", "bottom", "top"].iter().zip(kinds.iter().find(|kind| kind.0 == name).unwrap().1);
        let sides =
            sides.flat_map(|(side, keys)| keys.split('|').map(move |key| format!("boundary.{side}.{key}"))).join("; ");
        let sides = sides.replace("DIRECTION", if mesh.starts_with('2') { "[1, 0.2]" } else { "[1, 0.2, 0]" });
        let settings = format!("{mesh}; {WAVY}; {equation}; {scheme}; {sides}; mesh.mapping=s^1.2; {FORCES}");
        let mut gas = Gas { integrator: Integrator::Euler, ..gas(&settings) };
        if shape == "curved" {
            gas = shuffled(&gas, 0, 3, true).0;
        }

        let (before, dt) = (gas.initial_state(), 1e-3);
        let (problem, mut readings) = (Problem::Gas(gas.clone()), Readings::default());
        let mut batch = load(backend, vec![Job { problem: &problem, state: before.clone() }], Precision::F64).unwrap();
        batch.monitor(0, Request::Measure { time: 0.0, share: None, readings: &mut readings }).unwrap();
        let total = |of_load: &dyn Fn(&Load) -> f64| readings.loads.iter().map(of_load).sum::<f64>();
        let force = |axis: usize| total(&|load| load.pressure.force[axis] + load.viscous.force[axis]);
        let momentum = (0..gas.dimensions()).map(|axis| force(axis) + total(&|load| load.momentum_flow[axis]));
        let energy = total(&|load| load.heat + load.work + load.enthalpy_flow);
        let lost = itertools::chain!([total(&|load| load.mass_flow)], momentum, [energy]);

        // The tables of the walls add up to the same.
        let points = surface_points(&Gradients::new(&gas, 0.0), &before, &gas.faces_by_boundary().concat());
        let of_tables = |axis: usize| {
            points.iter().map(|point| (point.normal * point.pressure + point.stress)[axis] * point.area).sum()
        };
        let heat = points.iter().map(|point| point.heat * point.area).sum();
        assert_near(
            &[of_tables(0), of_tables(1), heat],
            &[force(0), force(1), total(&|load| load.heat)],
            1e-11,
            &settings,
        );

        let volume = gas.mesh.volume(gas.scheme.rule()).unwrap();
        let expected =
            means(&gas, &before).iter().zip(lost).map(|(mean, lost)| mean - dt * lost / volume).collect_vec();
        assert_near(&means(&gas, &run(backend, &gas, steps(1, dt))), &expected, 2e-14, &format!("{settings}, {shape}"));
    }
}
