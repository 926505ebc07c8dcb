//! The CPU's kernels on meshes that Gmsh made, whose rows are short or run along an extrusion.

use super::*;

const DISTURBED: &str = "initial.rho=1 + 0.1*sin(x + y); initial.v=0.2*cos(0.5*x)";
const MESHES: &[&str] = &["cylinder", "aerofoil", "wing"];

/// One of the benchmarks' cases.
fn benchmark(name: &str, settings: &str) -> Gas {
    let file = in_tests(&format!("../benches/cases/{name}.toml"));
    let case = crate::Case::load_with(file, settings.split(';').map(str::trim)).unwrap();
    case.points[0].experiment.problem.as_gas().unwrap().clone()
}

/// The plain steps also keep the file's own numbering. The far field takes its iteration, since the gas beside it is disturbed.
#[test]
fn the_fused_kernels_agree_with_the_plain_steps() {
    let mut plain = cpu();
    plain.fuses = false;
    let orders = &["scheme.order=1", "scheme.order=2", "scheme.order=3", "scheme.order=4"];
    let extras =
        &["scheme.flux=rusanov", "scheme.flux=roe; source.energy=0.1*p*cos(x + t)", "tracers.dye.initial=sin(x)"];
    for [name, options @ ..] in every_pair([MESHES, orders, &EQUATIONS[1..], INTEGRATORS, extras]) {
        let settings = format!("{}; {DISTURBED}; time.dt=1e-5", options.join("; "));
        let gas = benchmark(name, &settings);
        let [fused, plain] = [cpu(), plain].map(|cpu| run(&cpu, &gas, steps(2, 1e-5)));
        assert!(distance(&plain, &gas.initial_state()) > 1e-3);
        assert_near(&fused, &plain, 1e-11, &format!("{name}: {settings}"));
    }
}

/// With the free stream on every boundary. An extruded block has its metric terms for one plane only.
#[test]
fn a_uniform_stream_stays_uniform() {
    for name in MESHES {
        let mut gas = benchmark(name, if *name == "wing" { "initial.w=0" } else { "initial.v=0" });
        let far = gas.boundaries.iter().find(|condition| !condition.kind.is_wall()).unwrap().clone();
        gas.boundaries.fill(far);
        assert_near(&run(&cpu(), &gas, steps(10, 2e-5)), &gas.initial_state(), 1e-11, name);
    }
}

/// With walls on every boundary. Each face must pass on just what its neighbour takes, whichever lanes and sides they have.
#[test]
fn a_closed_mesh_keeps_its_mass_and_energy() {
    for name in MESHES {
        let mut gas = benchmark(name, DISTURBED);
        let wall = gas.boundaries.iter().find(|condition| condition.kind.is_wall()).unwrap().clone();
        gas.boundaries.fill(wall);
        let [before, after] =
            [gas.initial_state(), run(&cpu(), &gas, steps(10, 2e-5))].map(|state| means(&gas, &state));
        let energy = gas.system().energy();
        assert_near(&[after[0], after[energy] / before[energy]], &[before[0], 1.0], 1e-13, name);
    }
}

/// Threads wait only for their neighbours, so a missing dependence would show as a race over many steps.
#[test]
fn threads_do_not_change_a_bit() {
    for (name, count) in MESHES.iter().zip([200, 50, 3]) {
        for is_viscous in [true, false] {
            let mut gas = benchmark(name, DISTURBED);
            gas.fluid.viscosity *= f64::from(is_viscous);
            let [one, others @ ..] = [1, 2, 5].map(|threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| run(&cpu(), &gas, steps(count, 1e-5)))
            });
            assert!(others.iter().all(|other| *other == one), "{name}, {is_viscous}");
        }
    }
}

#[test]
fn an_extruded_mesh_has_its_rows_along_the_span_and_is_ordered_once() {
    let mesh = benchmark("wing", DISTURBED).mesh;
    let in_rows = mesh.in_rows(false).unwrap().0;
    assert!(in_rows == mesh.in_rows(false).unwrap().0);
    assert_eq!((in_rows.stride(1), in_rows.stride(2)), (Some(8), None));
    for element in 0..in_rows.elements() {
        let height = in_rows.positions(element, &[0.0])[0][2];
        assert!((height - 0.05 * (element % 8) as f64 - 0.025).abs() < 1e-9);
    }
    let extruded = (0..in_rows.elements()).filter(|&element| in_rows.extruded_axes(element) == 0b100).count();
    assert!(2 * extruded > in_rows.elements(), "{extruded}");
}
