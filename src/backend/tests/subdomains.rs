//! A mesh that ranks share. Threads stand in for them here.

use super::*;
use gjfr_core::ranks::threads::on_ranks;

/// The whole state after some steps, and the first blow-up.
fn run_on_ranks(backend: &dyn Backend, gas: &Gas, count: usize, interval: &Interval) -> (Vec<f64>, Option<BlowUpSite>) {
    let decomposition = decompose(gas, Precision::F64, count).unwrap();
    let parts = on_ranks(count, |ranks| {
        let own = Gas { mesh: decomposition.subdomain(ranks.rank()).unpack(&ranks), ..gas.clone() };
        let (state, problem, mut intervals) = (own.initial_state(), Problem::Gas(own), [interval.clone()]);
        let mut batch = backend.load(vec![Job { problem: &problem, state }], Precision::F64).unwrap();
        batch.advance(&mut intervals, &mut |_| ControlFlow::Continue(())).unwrap();
        let numbers = (0..problem.elements()).map(|element| problem.number(element)).collect_vec();
        (numbers, batch.read(0).unwrap(), intervals[0].blow_up)
    });
    let elements =
        parts.iter().flat_map(|(numbers, state, _)| numbers.iter().zip(state.chunks(state.len() / numbers.len())));
    let state = elements.sorted_by_key(|element| element.0).flat_map(|element| element.1).copied().collect();
    (state, parts.iter().map(|part| part.2).all_equal_value().unwrap())
}

/// Each gas, with the settings that it was made from, and a number of ranks.
pub(super) fn cases(backend: &str, stabilisations: &[&'static str]) -> impl Iterator<Item = (Gas, String, usize)> {
    let boxes =
        &["2: mesh.elements=[16, 9]", "2: mesh.elements=[9, 7]", "3: mesh.elements=[8, 3, 5]; initial.w=sin(z + x)"];
    let diffusing = format!("{TRACERS}; tracers.c.diffusivity=0.03").leak();
    let tracers = &["title=none", TRACERS, diffusing];
    let rows = options_on(
        backend,
        [boxes, EQUATIONS, INTEGRATORS, stabilisations, tracers, &["box", "turned", "curved"], &["2", "3", "5"]],
    );
    (0..).zip(rows).map(|(seed, [mesh_size, options @ .., mesh, ranks])| {
        let settings = format!(
            "{mesh_size}; {WAVY}; {}; {}",
            options.join("; "),
            walls(&[("bottom", "wall"), ("top", "slip-wall")])
        );
        let plain = gas(&settings);
        let gas = if mesh == "box" { plain } else { shuffled(&plain, 0, seed, mesh == "curved").0 };
        (gas, format!("{settings}, {mesh}, {ranks} ranks"), ranks.parse().unwrap())
    })
}

#[test]
fn the_cpu_gives_the_same_bits_on_any_number_of_ranks() {
    let split = "scheme.volume=split; scheme.points=gauss-lobatto; scheme.family=g2";
    for (gas, context, ranks) in
        cases("cpu", &["scheme.order=2", split, "scheme.shock_capturing=true; initial.rho=if(x + y < 7, 4, 1)"])
    {
        let (found, _) = run_on_ranks(&cpu(), &gas, ranks, &steps(6, 2e-3));
        assert!(found == run(&cpu(), &gas, steps(6, 2e-3)), "{context}");
    }
}

#[test]
fn single_elements_are_handed_out_where_there_are_few() {
    let gas = shuffled(&gas(&format!("3: mesh.elements=[2, 1, 3]; {WAVY}")), 0, 1, true).0;
    for ranks in [4, 6] {
        let (found, _) = run_on_ranks(&cpu(), &gas, ranks, &steps(5, 4e-3));
        assert_near(&found, &run(&cpu(), &gas, steps(5, 4e-3)), 1e-13, "");
    }
}

#[test]
fn cutting_long_rows_changes_only_the_round_off() {
    for size in ["2: mesh.elements=[48, 8]", "3: mesh.elements=[48, 4, 4]"] {
        let plain = gas(&format!("{size}; {WAVY}; scheme.order=2"));
        for gas in [shuffled(&plain, 0, 3, true).0, plain] {
            let (found, _) = run_on_ranks(&cpu(), &gas, 6, &steps(3, 5e-4));
            assert_near(&found, &run(&cpu(), &gas, steps(3, 5e-4)), 1e-13, size);
        }
    }
}

#[test]
fn all_ranks_learn_where_a_blow_up_began() {
    let gas = shuffled(&gas(&format!("2: mesh.elements=[16, 9]; {WAVY}")), 0, 2, true).0;
    let (problem, mut intervals, cpu) = (Problem::Gas(gas.clone()), [steps(200, 0.05)], cpu());
    let found = run_on_ranks(&cpu, &gas, 3, &intervals[0]).1;
    let mut batch = cpu.load(vec![Job { problem: &problem, state: gas.initial_state() }], Precision::F64).unwrap();
    batch.advance(&mut intervals, &mut |_| ControlFlow::Continue(())).unwrap();
    assert!(found.is_some() && found == intervals[0].blow_up);
}

/// The bindings are so small that the border and the interior each take several.
#[test]
#[ignore = "needs a GPU adapter"]
fn ranks_on_a_gpu_agree_with_the_cpu() {
    let mut gpu = gpu();
    gpu.tuning.binding_bytes = 40_000;
    for (gas, context, ranks) in cases("gpu", &["scheme.order=2"]) {
        let (found, _) = run_on_ranks(&gpu, &gas, ranks, &steps(3, 2e-3));
        assert_near(&found, &run(&cpu(), &gas, steps(3, 2e-3)), 1e-12, &context);
    }
}
