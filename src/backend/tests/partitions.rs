//! A mesh that a GPU holds in several bindings.

use super::*;

#[test]
#[ignore = "needs a GPU adapter"]
fn partitions_on_a_gpu_agree_with_the_cpu() {
    let mut gpu = gpu();
    gpu.tuning.binding_bytes = 40_000;
    for options in options_on(gpu.name(), [BOXES, &[EQUATIONS[0], EQUATIONS[2]], &["scheme.order=3"]]) {
        let settings = format!("{}; {WAVY}", options.join("; "));
        let inflow = "boundary.left.rho=1; boundary.left.p=1 + 0.1*sin(y + 40*t); source.energy=0.1*p*cos(x)*cos(30*t)";
        let walled = gas(&format!("{settings}; {}; {inflow}", walls(&[("left", "far-field"), ("right", "wall")])));
        let gas = shuffled(&walled, 0, 6, true).0;
        let expected = run(&cpu(), &gas, steps(5, 4e-3));
        assert_near(&run(&gpu, &gas, steps(5, 4e-3)), &expected, 1e-12, &settings);
        assert_near(&run_in(&gpu, Precision::F32, &gas, steps(5, 4e-3)), &expected, 2e-5, &settings);
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn partitions_capture_shocks_and_go_back_to_a_kept_state() {
    let mut gpu = gpu();
    gpu.tuning.binding_bytes = 40_000;
    for equation in [EQUATIONS[0], EQUATIONS[2]] {
        let settings =
            format!("{}; {equation}; {WAVY}; scheme.shock_capturing=true; initial.p=if(x + y < 7, 9, 1)", BOXES[0]);
        let gas = shuffled(&gas(&settings), 0, 6, true).0;
        let problem = Problem::Gas(gas.clone());
        let [expected, found] = [&cpu() as &dyn Backend, &gpu].map(|backend| {
            let mut batch =
                backend.load(vec![Job { problem: &problem, state: gas.initial_state() }], Precision::F64).unwrap();
            let advance = |batch: &mut dyn Batch, dt| {
                batch.advance(&mut [steps(3, dt)], &mut |_| ControlFlow::Continue(())).unwrap()
            };
            advance(&mut *batch, 2e-3);
            batch.keep(0).unwrap();
            // This blows up, and must leave no trace.
            advance(&mut *batch, 10.0);
            batch.restore(0).unwrap();
            advance(&mut *batch, 2e-3);
            (batch.read(0).unwrap(), batch.waves(0).unwrap().any_speed)
        });
        assert!(expected.0 == run(&cpu(), &gas, steps(6, 2e-3)), "{settings}");
        assert_near(&found.0, &expected.0, 1e-11, &settings);
        assert_near(&[found.1, expected.1], &[gas.waves(gas.extremes_of(&expected.0)).any_speed; 2], 1e-5, &settings);
    }
}
