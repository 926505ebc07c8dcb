//! The gas kernels on meshes whose numbering the tests choose, and on intervals that no case would give.
//!
//! Those on a GPU need an adapter, and so are ignored by plain `cargo test`. `scripts/test` runs them.

mod budgets;
mod dispatches;
mod growing_modes;
mod monitoring;
mod partitions;
mod real_meshes;
mod right_hand_side;
mod shaders;
mod subdomains;
mod tracers;

use super::*;
use crate::measure::Gradients;
use crate::test_data::{every_pair, in_tests, mesh_bytes, options_on};
use budgets::the_budgets_close;
use gjfr_core::mesh::shuffle::{Shuffle, warp};
use gjfr_core::mesh::{Assignment, Mesh, MeshFile};
use gjfr_core::problem::{Gas, Problem};
use gjfr_core::scheme::Integrator;
use gjfr_cpu::Cpu;
use gjfr_gpu::{Gpu, adapters};
use itertools::{Itertools, iproduct};
use monitoring::{a_shear_flow_has_its_exact_readings, measuring_changes_no_bit_of_a_run};
use std::ops::ControlFlow;

const WAVY: &str =
    "initial.rho=1 + 0.2*sin(x + y); initial.u=0.5*sin(y); initial.v=cos(x); initial.p=1 + 0.1*cos(x - y)";
const FLUXES: &[&str] = &["scheme.flux=rusanov", "scheme.flux=hllc", "scheme.flux=roe"];
const EQUATIONS: &[&str] = &[
    "equation.kind=euler",
    "scheme.viscous=br1-penalty",
    "scheme.viscous=ldg; scheme.ldg_beta=0.3; scheme.ldg_tau=0.5",
];
/// Tracers that are smooth, uniform and rough.
const TRACERS: &str =
    "tracers.a.initial=sin(x)*cos(y); tracers.b.initial=0.7; tracers.c.initial=if(sin(x + y) > 0, 2, 1)";
const INTEGRATORS: &[&str] = &["time.integrator=lsrk45", "time.integrator=rk33"];
const BOXES: &[&str] = &["2: mesh.elements=[9, 5]", "3: mesh.elements=[5, 3, 4]; initial.w=sin(z + x)"];

/// A viscous gas at rest in a box of 2π. `settings` starts with the number of dimensions and a colon.
fn gas(settings: &str) -> Gas {
    let (dimensions, settings) = settings.split_once(':').unwrap();
    let text = format!(
        "equation = {{ kind = 'navier-stokes', viscosity = 0.02 }}\nmesh = {{ domain = [{}], elements = 3 }}\n\
         scheme = {{ order = 3, family = 'dg' }}\ntime = {{ end = 1e-3 }}\ninitial = {{ rho = 1, p = 1 }}",
        "[0, '2*pi'], ".repeat(dimensions.parse().unwrap())
    );
    let case = crate::Case::from_toml(&text).unwrap().with(settings.split(';').map(str::trim)).unwrap();
    let Problem::Gas(gas) = case.points[0].experiment.problem.clone() else { unreachable!() };
    gas
}

/// Settings that put a kind of boundary on each of the named sides of a box.
fn walls(sides: &[(&str, &str)]) -> String {
    sides.iter().map(|(side, kind)| format!("boundary.{side}.kind={kind}")).join("; ")
}

/// With the elements from `first` on renumbered and turned.
fn shuffled(gas: &Gas, first: usize, seed: u64, is_warped: bool) -> (Gas, Shuffle) {
    let (shuffle, warp) = (Shuffle::new(&gas.mesh, first, seed), warp(gas.dimensions()));
    (Gas { mesh: shuffle.mesh(&gas.mesh, |x| if is_warped { warp(x) } else { x }), ..gas.clone() }, shuffle)
}

/// One of `tests/meshes/kinds`. With a seed, its cells are shuffled, turned and mirrored.
fn mesh_of_kind(name: &str, seed: Option<u64>) -> Mesh {
    let mut file = MeshFile::from_gmsh(&mesh_bytes(&in_tests(&format!("meshes/kinds/{name}.msh.xz")))).unwrap();
    seed.into_iter().for_each(|seed| file.shuffle(seed));
    let assignment = Assignment { boundaries: file.boundary_names(), ..Assignment::default() };
    file.assemble(1.0, &assignment, &|_, _| Ok(())).unwrap()
}

fn steps(count: u64, dt: f64) -> Interval {
    Interval { start: 0.0, dt, steps: count, done: 0, blow_up: None }
}

fn run_in(backend: &dyn Backend, precision: Precision, gas: &Gas, interval: Interval) -> Vec<f64> {
    let (problem, mut intervals) = (Problem::Gas(gas.clone()), [interval]);
    let mut batch = backend.load(vec![Job { problem: &problem, state: gas.initial_state() }], precision).unwrap();
    batch.advance(&mut intervals, &mut |_| ControlFlow::Continue(())).unwrap();
    assert_eq!((intervals[0].blow_up, intervals[0].done), (None, intervals[0].steps));
    batch.read(0).unwrap()
}

fn run(backend: &dyn Backend, gas: &Gas, interval: Interval) -> Vec<f64> {
    run_in(backend, Precision::F64, gas, interval)
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip_eq(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
}

#[track_caller]
fn assert_near(a: &[f64], b: &[f64], tolerance: f64, context: &str) {
    assert!(distance(a, b) < tolerance, "they differ by {:e}: {context}", distance(a, b));
}

/// The integral of each conserved variable, over the volume.
fn means(gas: &Gas, state: &[f64]) -> Vec<f64> {
    let (mut sums, volume) = (vec![0.0; gas.variables()], gas.mesh.volume(gas.scheme.rule()).unwrap());
    for element in 0..gas.mesh.elements() {
        let weights = gas.mesh.weights(element, gas.scheme.rule());
        for (sum, values) in sums.iter_mut().zip(gas.element(state, element).chunks(weights.len())) {
            *sum += values.iter().zip(&weights).map(|(value, weight)| value * weight).sum::<f64>() / volume;
        }
    }
    sums
}

fn cpu() -> Cpu {
    Cpu::new().unwrap()
}

pub(super) fn gpu() -> Gpu {
    let with_f64 = adapters().into_iter().find(|adapter| AdapterSummary::of(adapter).offers(Precision::F64));
    Gpu::open(&with_f64.expect("an adapter with f64")).unwrap()
}

macro_rules! on_both_back_ends {
    ($($check:ident),* $(,)?) => {
        mod on_the_cpu {
            $(#[test] fn $check() { super::$check(&super::cpu()) })*
        }
        mod on_a_gpu {
            $(#[test] #[ignore = "needs a GPU adapter"] fn $check() { super::$check(&super::gpu()) })*
        }
    };
}
use on_both_back_ends;

on_both_back_ends![
    a_shuffled_box_agrees_with_the_plain_one,
    a_curved_mesh_keeps_uniform_flow_and_its_totals,
    a_curved_mesh_converges_at_the_design_order,
    a_file_may_number_its_elements_and_nodes_in_any_way,
    a_slip_wall_is_a_mirror,
    shear_decays_between_walls,
    a_source_knows_the_time_of_its_stage,
    the_budgets_close,
    a_shear_flow_has_its_exact_readings,
    measuring_changes_no_bit_of_a_run,
];

/// If only the second half is shuffled, Cartesian blocks meet curved ones.
fn a_shuffled_box_agrees_with_the_plain_one(backend: &dyn Backend) {
    let schemes =
        &["scheme.order=3", "scheme.order=2; scheme.family=g2; scheme.points=gauss-lobatto", "scheme.order=1"];
    let rows = options_on(
        backend.name(),
        [BOXES, EQUATIONS, FLUXES, INTEGRATORS, schemes, &["all", "half"], &["periodic", "walls"]],
    );
    for (seed, [options @ .., part, sides]) in (0..).zip(rows) {
        let settings = format!("{}; {WAVY}; mesh.mapping=s^1.1", options.join("; "));
        let all = [("bottom", "wall"), ("top", "slip-wall"), ("back", "wall"), ("front", "slip-wall")];
        let named = &all[..if settings.starts_with('2') { 2 } else { 4 }];
        let plain = gas(&if sides == "walls" { format!("{settings}; {}", walls(named)) } else { settings.clone() });
        let (general, shuffle) =
            shuffled(&plain, if part == "all" { 0 } else { plain.mesh.elements() / 2 }, seed, false);
        let [expected, found] = [&plain, &general].map(|gas| run(backend, gas, steps(10, 4e-3)));
        assert!(distance(&expected, &plain.initial_state()) > 1e-2);
        assert_near(
            &shuffle.undo(&found, plain.mesh.elements(), plain.scheme.size()),
            &expected,
            1e-12,
            &format!("{settings}, {part}, {sides}"),
        );
    }
}

fn a_curved_mesh_keeps_uniform_flow_and_its_totals(backend: &dyn Backend) {
    for options in options_on(
        backend.name(),
        [BOXES, &[EQUATIONS[0], EQUATIONS[2]], &["scheme.order=2", "scheme.order=4; scheme.family=sd"]],
    ) {
        let settings = options.join("; ").replace("initial.w=sin(z + x)", "initial.w=0.2");
        let uniform = shuffled(&gas(&format!("{settings}; initial.u=0.3; initial.v=-0.4")), 0, 1, true).0;
        assert_near(&run(backend, &uniform, steps(10, 4e-3)), &uniform.initial_state(), 1e-13, &settings);

        let [first, second] = [1, 2].map(|seed| {
            let (gas, shuffle) = shuffled(&gas(&format!("{settings}; {WAVY}")), 0, seed, true);
            let state = run(backend, &gas, steps(10, 4e-3));
            assert_near(&means(&gas, &state), &means(&gas, &gas.initial_state()), 1e-14, &settings);
            shuffle.undo(&state, gas.mesh.elements(), gas.scheme.size())
        });
        assert_near(&first, &second, 1e-12, &format!("the numbering matters with {settings}"));
    }
}

/// A wave of density is carried along unchanged, and a small shear wave decays at the rate ν k².
fn a_curved_mesh_converges_at_the_design_order(backend: &dyn Backend) {
    let density = "equation.kind=euler; initial.u=0.7; initial.v=0.3; initial.rho=1 + 0.2*sin(x + y - constant)";
    let shear = "scheme.viscous=ldg; initial.u=1e-7*sin(x + y)*exp(-0.04*constant); initial.v=-1e-7*sin(x + y)*exp(-0.04*constant)";
    for wave in [density, shear] {
        let error = |elements: usize| {
            let at = |time: &str| {
                shuffled(&gas(&format!("2: mesh.elements={elements}; {}", wave.replace("constant", time))), 0, 3, true)
                    .0
            };
            distance(&run(backend, &at("0"), steps(100, 5e-3)), &at("0.5").initial_state())
        };
        let order = (error(8) / error(16)).log2();
        assert!(order > 3.5, "the order is {order} for {wave}");
    }
}

/// Each element is also turned or mirrored. With a bias, LDG's minus sides must come out the same.
fn a_file_may_number_its_elements_and_nodes_in_any_way(backend: &dyn Backend) {
    for (dimensions, name) in [(2, "plane-3"), (2, "plane-2s"), (3, "hexahedra-prisms-3"), (3, "prisms-tetrahedra-2")] {
        let on_box = gas(&format!(
            "{dimensions}: scheme.order=2; {}; {WAVY}; {}",
            EQUATIONS[2],
            walls(&[("left", "wall"), ("right", "wall")])
        ));
        let [first, others @ ..] = [None, Some(1), Some(2)].map(|seed| {
            let gas = Gas { mesh: mesh_of_kind(name, seed), ..on_box.clone() };
            let state = run(backend, &gas, steps(5, 5e-5));
            let of_element = |element: usize| {
                let (positions, values) =
                    (gas.mesh.positions(element, gas.scheme.points()), gas.element(&state, element));
                (0..positions.len())
                    .map(|point| (positions[point], gas.state_at(values, point).variables()))
                    .collect_vec()
            };
            let height = |[x, y, z]: [f64; 3]| x + y * std::f64::consts::E + z * std::f64::consts::PI;
            let points = (0..gas.mesh.elements())
                .flat_map(of_element)
                .sorted_by(|a, b| height(a.0).total_cmp(&height(b.0)))
                .collect_vec();
            let limit = gas.stability(gas.extremes).unwrap().dt_limit;
            points.into_iter().flat_map(|point| point.1).chain([limit.ln() * 1e-5]).collect_vec()
        });
        others.iter().for_each(|other| assert_near(other, &first, 1e-11, name));
    }
}

/// The flow is symmetric about y = 0 and y = π. A wall damps as the exact Riemann solver does, so only a flux that damps
/// nothing treats the plane of symmetry in just the same way.
fn a_slip_wall_is_a_mirror(backend: &dyn Backend) {
    let flow = "equation.kind=euler; scheme.flux=ranocha; initial.rho=1 + 0.2*cos(y)*sin(x); initial.u=cos(y); initial.v=0.4*sin(y)*cos(x)";
    let whole = run(backend, &gas(&format!("2: mesh.elements=[5, 6]; {flow}")), steps(20, 1e-2));
    let sides = walls(&[("bottom", "slip-wall"), ("top", "slip-wall")]);
    let half = gas(&format!("2: mesh.elements=[5, 3]; mesh.domain=[[0, '2*pi'], [0, 'pi']]; {flow}; {sides}"));
    let half = run(backend, &half, steps(20, 1e-2));
    assert_near(&half, &whole[..half.len()], 1e-13, flow);
}

/// Between walls at y = 0 and 2π, u = sin(y/2) decays at the rate ν/4. With slip walls it would not.
fn shear_decays_between_walls(backend: &dyn Backend) {
    let at = |amplitude: f64| {
        let sides = walls(&[("bottom", "wall"), ("top", "wall")]);
        gas(&format!("2: scheme.order=5; equation.viscosity=0.2; initial.u={amplitude}*sin(y/2); {sides}"))
    };
    let (start, state) = (at(1e-4), run(backend, &at(1e-4), steps(200, 5e-3)));
    assert_near(&state, &at(1e-4 * (-0.05f64).exp()).initial_state(), 1e-9, "the profile");
    let [before, after] = [start.initial_state(), state].map(|state| means(&start, &state));
    assert_near(&[before[0], before[3]], &[after[0], after[3]], 1e-13, "mass and energy");
}

/// From rest at t = 2, the acceleration 1 + t gives u = 0.305 at t = 2.1 if each stage sees its own time.
fn a_source_knows_the_time_of_its_stage(backend: &dyn Backend) {
    for [equation, integrator, mesh] in
        options_on(backend.name(), [&EQUATIONS[..2], &[INTEGRATORS[0], "time.integrator=rk44"], &["box", "curved"]])
    {
        let at = |u: f64| {
            let source =
                "source.momentum_x=rho*(1 + t); source.momentum_y=-(1 + t)/2; source.energy=rho*(1 + t)*(u - v/2)";
            let gas = gas(&format!(
                "2: scheme.order=2; {equation}; {integrator}; {source}; initial.u={u}; initial.v={}",
                -u / 2.0
            ));
            if mesh == "box" { gas } else { shuffled(&gas, 0, 4, true).0 }
        };
        // The interval began at t = 1.5, and 50 of its steps are done.
        let state = run(backend, &at(0.0), Interval { start: 1.5, done: 50, ..steps(60, 0.01) });
        assert_near(&state, &at(0.305).initial_state(), 1e-10, &format!("{equation}; {integrator}; {mesh}"));
    }
}

#[test]
fn the_fused_kernels_agree_with_the_plain_steps() {
    let mut plain = cpu();
    plain.fuses = false;
    let families = &["scheme.family=dg", "scheme.family=qdg; scheme.alpha=0.3; scheme.beta=0"];
    let orders = &["scheme.order=1", "scheme.order=2", "scheme.order=3", "scheme.order=4", "scheme.order=8"];
    for (options, (precision, tolerance)) in iproduct!(
        every_pair([BOXES, EQUATIONS, INTEGRATORS, families, orders]),
        [(Precision::F64, 1e-13), (Precision::F32, 2e-5)]
    ) {
        let settings = format!("{}; {WAVY}; mesh.mapping=s^1.1", options.join("; "));
        let [fused, plain] = [cpu(), plain].map(|cpu| run_in(&cpu, precision, &gas(&settings), steps(5, 1e-3)));
        assert_near(&fused, &plain, tolerance, &settings);
    }
}

/// The plain kernels also keep the mesh's own numbering.
#[test]
fn rows_and_cheap_geometry_change_only_the_round_off() {
    let mut plain = cpu();
    plain.fuses = false;
    let shapes: [&dyn Fn([f64; 3]) -> [f64; 3]; 3] = [
        &|[x, y, z]| [x + 0.3 * y, y + 0.1 * z, z],
        // Only half of it is curved.
        &|[x, y, z]| [x, y + 0.2 * x.sin().max(0.0).powi(2), z],
        &warp(2),
    ];
    let schemes = &["scheme.order=3", "scheme.order=2; scheme.family=qdg; scheme.alpha=0.3; scheme.beta=0"];
    let sides = &["boundary.bottom.kind=wall; boundary.top.kind=slip-wall", "source.energy=0.1*p*cos(x + t)"];
    for [options @ .., shape] in every_pair([BOXES, EQUATIONS, INTEGRATORS, schemes, sides, &["0", "1", "2"]]) {
        let settings = format!("{}; {WAVY}", options.join("; "));
        let on_box = gas(&settings);
        let mesh = Shuffle::new(&on_box.mesh, 0, 8).mesh(&on_box.mesh, shapes[shape.parse::<usize>().unwrap()]);
        let [fused, plain] =
            [cpu(), plain].map(|cpu| run(&cpu, &Gas { mesh: mesh.clone(), ..on_box.clone() }, steps(5, 1e-3)));
        assert_near(&fused, &plain, 1e-12, &format!("{settings}, shape {shape}"));
    }
}

/// So large that the CPU takes several passes in one sweep, in an order that it must derive from the face table.
#[test]
fn threads_do_not_change_a_bit_on_an_unstructured_mesh() {
    for equation in &EQUATIONS[..2] {
        let gas = shuffled(&gas(&format!("2: mesh.elements=[40, 50]; {equation}; {WAVY}")), 1800, 5, false).0;
        let [one, five] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| run(&cpu(), &gas, steps(3, 1e-4)))
        });
        assert!(one == five, "{equation}");
    }
}

#[test]
fn gradients_and_the_step_do_not_depend_on_the_numbering() {
    for mesh in BOXES {
        let plain = gas(&format!("{mesh}; {}; {WAVY}", EQUATIONS[2]));
        let (general, shuffle) = shuffled(&plain, 0, 7, false);
        let [expected, found] = [&plain, &general].map(|gas| {
            let (gradients, state) = (Gradients::new(gas, 0.0), gas.initial_state());
            let by_entry =
                |element| iproduct!(0..9, gradients.of_velocity(&state, element)).map(|(i, gradient)| gradient[i]);
            (0..gas.mesh.elements()).flat_map(by_entry).collect_vec()
        });
        assert_near(&shuffle.undo(&found, plain.mesh.elements(), 4), &expected, 1e-12, mesh);
        let [on_box, on_any] = [&plain, &general].map(|gas| gas.stability(gas.extremes).unwrap().dt_limit);
        assert!(on_any < on_box && on_any > on_box / 3.0, "{on_any} and {on_box}");
    }
}
