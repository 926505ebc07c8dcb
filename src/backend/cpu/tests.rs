use super::*;
use crate::Case;

fn stepped(level: Level, problem: &crate::problem::Problem, precision: Precision) -> Vec<f64> {
    let cpu = Cpu { level };
    let mut batch = cpu.load(vec![Job { problem, state: problem.initial_state(0..2) }], precision).unwrap();
    let mut marches = [March { dt: problem.dt(), steps: 50, done: 0, escape: None }];
    batch.advance(&mut marches, &mut |_| ControlFlow::Continue(())).unwrap();
    batch.read(0).unwrap()
}

/// The other tests see only this machine's best instruction set.
#[test]
fn narrower_instruction_sets_agree_with_the_widest() {
    let mut levels = vec![Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(
        [Level::new().as_sse4_2().map(Level::Sse4_2), Level::new().as_avx2().map(Level::Avx2)].into_iter().flatten(),
    );
    let shipped = Case::from_toml(include_str!("../../../configs/burgers.toml")).unwrap();
    for (elements, order) in [(1, 1), (16, 4), (37, 7), (2051, 2)] {
        let case = shipped
            .with([format!("mesh.elements={elements}"), format!("scheme.order={order}"), "time.dt=5e-6".into()])
            .unwrap();
        for (&level, (precision, tolerance)) in
            itertools::iproduct!(&levels, [(Precision::F32, 1e-5), (Precision::F64, 1e-13)])
        {
            let [widest, ours] = [Level::new(), level].map(|level| stepped(level, &case.experiment.problem, precision));
            assert!(widest.iter().zip(ours).all(|(a, b)| (a - b).abs() < tolerance), "{level:?}, {elements} elements");
        }
    }
}
