//! How a gas is laid out on a GPU: in invocations, and beside other runs. Any adapter can run these.

use super::*;

/// The first adapter, its best precision, and the round-off of a few steps in that. SwiftShader has no f64.
fn any_gpu() -> (Gpu, Precision, f64) {
    let adapter = adapters().into_iter().next().expect("an adapter");
    let (precision, tolerance) =
        if AdapterSummary::of(&adapter).f64 { (Precision::F64, 1e-12) } else { (Precision::F32, 2e-5) };
    (Gpu::open(&adapter).unwrap(), precision, tolerance)
}

/// Small meshes would otherwise go line by line, as they do on hardware.
#[test]
#[ignore = "needs a GPU adapter"]
fn an_invocation_may_take_a_whole_element() {
    let (mut gpu, precision, tolerance) = any_gpu();
    (gpu.tuning.element_points, gpu.tuning.elements_per_point) = (64, 0);
    let sizes = &[
        "2: mesh.elements=[9, 5]; scheme.order=2",
        "3: mesh.elements=[5, 3, 4]; scheme.order=1; initial.w=sin(z + x)",
    ];
    let extras = &[
        "boundary.left={kind='far-field', rho=1, p='1 + 0.1*sin(y + 40*t)'}; boundary.right.kind=wall",
        "scheme.shock_capturing=true; initial.p=if(x + y < 7, 9, 1)",
        "scheme.volume=split; scheme.points=gauss-lobatto; scheme.family=g2; source.energy=0.1*p*cos(x)*cos(30*t)",
    ];
    for [size, equation, integrator, extra, mesh] in
        options_on(gpu.name(), [sizes, &[EQUATIONS[0], EQUATIONS[2]], INTEGRATORS, extras, &["box", "curved"]])
    {
        let settings = format!("{size}; {WAVY}; {equation}; {integrator}; {extra}");
        let gas = if mesh == "box" { gas(&settings) } else { shuffled(&gas(&settings), 0, 6, true).0 };
        assert!(gpu.takes_whole_elements(&gas));
        // In f64 the split form goes line by line.
        let (precision, tolerance) =
            if gas.stabilisation.is_split { (Precision::F32, 2e-6) } else { (precision, tolerance) };
        let (expected, found) = (run(&cpu(), &gas, steps(5, 2e-3)), run_in(&gpu, precision, &gas, steps(5, 2e-3)));
        assert_near(&found, &expected, 10.0 * tolerance, &format!("{settings}, {mesh}"));
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_whole_element_finds_its_own_adaptive_weight() {
    let (mut gpu, precision, tolerance) = any_gpu();
    (gpu.tuning.element_points, gpu.tuning.elements_per_point) = (64, 0);
    for equation in [EQUATIONS[0], EQUATIONS[2]] {
        let adapting = "scheme.order=2; adaptation.family=g2; adaptation.upper=0.3";
        let gas = shuffled(&gas(&format!("{}; {WAVY}; {equation}; {adapting}", BOXES[0])), 0, 6, true).0;
        assert!(gpu.takes_whole_elements(&gas) && gas.mean_theta(&gas.initial_state()).unwrap() > Some(0.01));
        let (expected, found) = (run(&cpu(), &gas, steps(5, 2e-3)), run_in(&gpu, precision, &gas, steps(5, 2e-3)));
        assert_near(&found, &expected, 10.0 * tolerance, equation);
    }
}

/// The runs stop after different numbers of steps. With rk33 and no viscosity, some then sit out an odd number of passes.
#[test]
#[ignore = "needs a GPU adapter"]
fn runs_on_one_mesh_share_their_dispatches_and_outlive_a_blow_up() {
    let (gpu, precision, tolerance) = any_gpu();
    for equation in [EQUATIONS[0], EQUATIONS[2]] {
        let points = [
            ("scheme.family=dg", 3, 2e-3),
            ("scheme.family=jacobi-sd; scheme.alpha=0.2; scheme.beta=0.1; equation.gamma=1.6", 4, 1e-3),
            ("scheme.family=dg", 6, 10.0),
            ("scheme.order=2", 2, 2e-3),
            ("scheme.family=g2; boundary.left.p=1.2 + 0.2*sin(y + 30*t); source.energy=0.3*p*cos(x)", 1, 3e-3),
        ];
        let gases = points.map(|(own, ..)| {
            let sides = "boundary.left={kind='far-field', rho=1, p='1 + 0.1*sin(y + 40*t)'}; boundary.right.kind=wall";
            gas(&format!(
                "{}; {WAVY}; {equation}; {}; {sides}; source.energy=0.1*p*cos(x); {own}",
                BOXES[0], INTEGRATORS[1]
            ))
        });
        let problems = gases.clone().map(Problem::Gas);
        let jobs = || problems.iter().map(|problem| Job { problem, state: problem.initial_state(&[0]) }).collect();
        assert_eq!(gpu.jobs_that_share_dispatches(jobs()), [vec![0, 1, 2, 4], vec![3]]);

        let mut batch = gpu.load(jobs(), precision).unwrap();
        let mut intervals = points.map(|(_, count, dt)| steps(count, dt));
        for _ in 0..2 {
            batch.advance(&mut intervals, &mut |_| ControlFlow::Continue(())).unwrap();
            intervals.iter_mut().for_each(|interval| interval.steps *= 2);
        }
        assert_eq!(
            intervals.iter().map(|interval| interval.blow_up.is_some()).collect_vec(),
            [false, false, true, false, false]
        );
        for (job, (own, count, dt)) in points.into_iter().enumerate().filter(|&(job, _)| job != 2) {
            assert!(
                batch.read(job).unwrap() == run_in(&gpu, precision, &gases[job], steps(2 * count, dt)),
                "{equation}; {own}"
            );
            assert_near(&batch.read(job).unwrap(), &run(&cpu(), &gases[job], steps(2 * count, dt)), tolerance, own);
        }
    }
}

/// With rk44, a stage of Euler's equations moves a state 4.25 times through the registers, and writes and reads its faces.
/// Its element also has four neighbours and a vector of scales.
#[test]
#[ignore = "needs a GPU adapter"]
fn a_stage_moves_few_values() {
    let count = |settings: &str| traffic_on_hardware(&gas(&format!("{settings}; time.integrator=rk44"))).unwrap();
    let euler = count("2: mesh.elements=64; equation.kind=euler");
    assert_eq!((euler.values, euler.dispatches), (4.0 * 4.25 + 2.0 * 4.0 + 8.0 / 16.0, 4));
    let viscous = count("3: mesh.elements=8");
    assert!(viscous.values <= 70.0 && viscous.dispatches == 8, "{viscous:?}");
    assert!(euler.coalesced > 0.9 && viscous.coalesced > 0.9);
}
