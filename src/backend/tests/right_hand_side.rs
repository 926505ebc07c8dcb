//! The right-hand side against exact rates, its sums and norms, its derivative, and the fused stage against it.

use super::*;
use gjfr_core::backend::{RightHandSide, RungeKutta};
use gjfr_core::ranks::threads::on_ranks;
use gjfr_cpu::Jacobian;
use rand::{RngExt, SeedableRng};

on_both_back_ends![
    a_gas_has_the_rate_of_its_equations,
    a_scalar_has_the_rate_of_its_equation,
    sums_and_norms_count_each_value_once,
    the_fused_stage_of_a_gas_is_runge_kutta_on_the_right_hand_side,
    the_fused_stage_of_a_scalar_is_runge_kutta_on_the_right_hand_side,
    ranks_have_the_rate_and_the_norm_of_the_whole_mesh,
    a_blow_up_is_found_where_the_fused_stage_finds_it,
];

const DUCT: &str = "boundary.left={kind='far-field', rho=1, u=0.3, p='1 + 0.1*sin(y + 40*t)'}; \
    boundary.right={kind='outflow', p=0.95}; boundary.bottom={kind='wall', temperature=1.1}; boundary.top.kind=slip-wall";
const SOURCE: &str = "source.mass=0.1*rho*sin(x); source.momentum_x=-u*abs(u); source.energy=0.1*p*cos(x + 9*t)";
const STABILISATIONS: &[&str] = &[
    "scheme.order=2",
    "scheme.order=2; scheme.volume=split; scheme.points=gauss-lobatto; scheme.family=g2",
    "scheme.order=2; scheme.shock_capturing=true; initial.rho=if(x + y < 7, 4, 1)",
];

pub(super) fn rate(
    backend: &dyn Backend,
    problem: &Problem,
    precision: Precision,
    state: &[f64],
    time: f64,
) -> Vec<f64> {
    let (mut equations, register) =
        RightHandSide::load(backend, &Job { problem, state: state.into() }, precision).unwrap();
    let (before, rate) = (equations.read_state(register).unwrap(), equations.allocate().unwrap());
    equations.evaluate(time, register, 1.0, rate).unwrap();
    assert!(equations.read_state(register).unwrap() == before, "the state has changed");
    equations.read_change(rate).unwrap()
}

fn scalar(text: &str, settings: &str) -> Problem {
    let case = crate::Case::from_toml(text).unwrap().with(settings.split(';').map(str::trim)).unwrap();
    case.points[0].experiment.problem.clone()
}

const BURGERS: &str = "equation = { kind = 'burgers', viscosity = 0.01 }\nmesh = { domain = [0, '2*pi'], elements = 37 }\n\
    scheme = { order = 4, family = 'dg' }\ntime = { end = 1e-3 }\ninitial = { u = '0.5 + sin(x)' }";

fn random(length: usize, seed: u64) -> Vec<f64> {
    let mut generator = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    (0..length).map(|_| generator.random_range(-1.0..1.0)).collect()
}

/// An entropy wave and a tracer ride a stream at Mach 0.4. The second set of units is far from what f32 holds.
fn a_gas_has_the_rate_of_its_equations(backend: &dyn Backend) {
    for (precision, [density, speed], tolerance) in
        [(Precision::F64, [1.0, 1.0], 1e-5), (Precision::F32, [1.0, 1.0], 1e-4), (Precision::F32, [1e-21, 3e7], 1e-4)]
    {
        let gas = gas(&format!(
            "2: equation.kind=euler; scheme.order=6; mesh.elements=[9, 2]; time.end=1e-12; initial.rho={density:e}*(1 + 0.1*sin(x)); \
             initial.u=0.5*{speed:e}; initial.p={density:e}*{speed:e}^2; tracers.a.initial=cos(x); tracers.a.diffusivity=0"
        ));
        let found = rate(backend, &Problem::Gas(gas.clone()), precision, &gas.initial_state(), 0.0);
        let units = [1.0, speed, speed, speed * speed, 1.0].map(|unit| unit * density * speed);
        for element in 0..gas.mesh.elements() {
            let places = gas.mesh.positions(element, gas.scheme.points());
            let exact = iproduct!(0..5, &places).map(|(variable, [x, ..])| {
                let of_density = -0.05 * x.cos();
                let of_tracer = of_density * x.cos() + 0.5 * (1.0 + 0.1 * x.sin()) * x.sin();
                [of_density, 0.5 * of_density, 0.0, 0.125 * of_density, of_tracer][variable]
            });
            let scaled =
                gas.element(&found, element).iter().zip(iproduct!(units, &places)).map(|(rate, (unit, _))| rate / unit);
            assert_near(&scaled.collect_vec(), &exact.collect_vec(), tolerance, &format!("{precision}, {density}"));
        }
    }
}

/// u_t = −u u_x + ν u_xx + s, whose modes are those of a second problem's initial state.
fn a_scalar_has_the_rate_of_its_equation(backend: &dyn Backend) {
    let problem = scalar(BURGERS, "scheme.order=7; initial.u=sin(x)");
    let exact = scalar(BURGERS, "scheme.order=7; initial.u=-sin(x)*cos(x) - 0.01*sin(x)");
    let mut expected = exact.initial_state(&[0]);
    expected.iter_mut().step_by(8).for_each(|mean| *mean += exact.offset());
    for (precision, tolerance) in [(Precision::F64, 1e-9), (Precision::F32, 2e-4)] {
        assert_near(&rate(backend, &problem, precision, &problem.initial_state(&[0]), 0.0), &expected, tolerance, "");
    }
}

/// The element counts leave padding in the last block and in the last workgroup.
fn sums_and_norms_count_each_value_once(backend: &dyn Backend) {
    let gases = BOXES.iter().map(|mesh| Problem::Gas(gas(&format!("{mesh}; scheme.order=2; tracers.a.initial=1"))));
    for problem in gases.chain([scalar(BURGERS, "mesh.elements=3001")]) {
        let job = Job { problem: &problem, state: problem.initial_state(&[0]) };
        let ((mut equations, one), length) =
            (RightHandSide::load(backend, &job, Precision::F64).unwrap(), job.state.len());
        let (other, a, b) = (equations.allocate().unwrap(), random(length, 1), random(length, 2));
        assert_eq!(equations.norm(other).unwrap(), 0.0);
        equations.write_change(one, &a).unwrap();
        equations.write_change(other, &b).unwrap();
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let found = [equations.dot(one, other).unwrap(), equations.norm(one).unwrap()];
        assert_near(&found, &[dot(&a, &b), dot(&a, &a).sqrt()], 1e-11, "");

        equations.combine(one, 0.5, -3.0, other).unwrap();
        let sum = a.iter().zip(&b).map(|(a, b)| 0.5 * a - 3.0 * b).collect_vec();
        assert_near(&equations.read_change(one).unwrap(), &sum, 1e-15, "");
        equations.write_change(one, &vec![f64::NAN; length]).unwrap();
        equations.combine(one, 0.0, 1.0, other).unwrap();
        assert!(equations.read_change(one).unwrap() == b);
    }
}

/// The states after an interval, by the fused stage and by the integrator on the right-hand side, with their blow-ups.
fn by_both_paths(backend: &dyn Backend, problem: &Problem, interval: &Interval) -> [(Vec<f64>, Option<BlowUpSite>); 2] {
    let job = || Job { problem, state: problem.initial_state(&[0, 1]) };
    let batches: [Box<dyn Batch>; 2] = [
        backend.load(vec![job()], Precision::F64).unwrap(),
        Box::new(RungeKutta::load(backend, &[job()], Precision::F64).unwrap()),
    ];
    batches.map(|mut batch| {
        let mut intervals = [interval.clone()];
        batch.advance(&mut intervals, &mut |_| ControlFlow::Continue(())).unwrap();
        (batch.read(0).unwrap(), intervals[0].blow_up)
    })
}

fn the_fused_stage_of_a_gas_is_runge_kutta_on_the_right_hand_side(backend: &dyn Backend) {
    // The fused stage keeps θ for a whole step, which is the same only with one stage.
    let integrators =
        &[INTEGRATORS, &["time.integrator=rk44", "time.integrator=euler; time.dt=1e-3; adaptation.family=sd"]].concat();
    let diffusing = format!("{TRACERS}; tracers.a.diffusivity=0.02");
    for [options @ .., shape] in options_on(
        backend.name(),
        [
            BOXES,
            EQUATIONS,
            integrators,
            STABILISATIONS,
            &["title=none", DUCT, SOURCE],
            &["title=none", &diffusing],
            &["box", "curved"],
        ],
    ) {
        let settings = format!("{}; {WAVY}; {}", options[0], options[1..].join("; "));
        let gas =
            if shape == "box" { gas(&settings) } else { shuffled(&gas(&settings), 0, 5, true).0.with_surroundings() };
        let [fused, plain] = by_both_paths(backend, &Problem::Gas(gas), &Interval { start: 0.3, ..steps(4, 2e-3) });
        assert_eq!((fused.1, plain.1), (None, None), "{settings}");
        assert_near(&fused.0, &plain.0, 1e-12, &format!("{settings}, {shape}"));
    }
}

fn the_fused_stage_of_a_scalar_is_runge_kutta_on_the_right_hand_side(backend: &dyn Backend) {
    let problems = &[
        "mesh.elements=2500",
        "scheme.shock_capturing=true; initial.u=if(x < 3, 1, 0)",
        "initial.kind=turbulence; initial.k0=3; initial.mean=2; ensemble.runs=2",
        "equation.kind=advection; equation.speed=1 + 0.2*cos(x); equation.source=sin(x + 50*t); boundary.left=dirichlet; \
         boundary.left_u=sin(70*t); boundary.right=neumann",
    ];
    for (settings, integrator) in iproduct!(problems, INTEGRATORS) {
        let problem = scalar(BURGERS, &format!("{settings}; {integrator}"));
        let [fused, plain] = by_both_paths(backend, &problem, &Interval { start: 0.3, ..steps(5, 2e-6) });
        assert_near(&fused.0, &plain.0, 1e-13, settings);
        assert!(distance(&fused.0, &problem.initial_state(&[0, 1])) > 1e-6, "{settings}");
    }
}

fn a_blow_up_is_found_where_the_fused_stage_finds_it(backend: &dyn Backend) {
    for problem in [Problem::Gas(gas(&format!("2: mesh.elements=[9, 5]; {WAVY}"))), scalar(BURGERS, "title=none")] {
        let [fused, plain] = by_both_paths(backend, &problem, &steps(200, 0.11)).map(|path| path.1.unwrap());
        assert_eq!((fused.step, fused.element), (plain.step, plain.element));
    }
}

fn ranks_have_the_rate_and_the_norm_of_the_whole_mesh(backend: &dyn Backend) {
    for (gas, context, count) in subdomains::cases(backend.name(), &STABILISATIONS[2..]).step_by(2) {
        let whole = rate(&cpu(), &Problem::Gas(gas.clone()), Precision::F64, &gas.initial_state(), 0.0);
        let (norm, decomposition) =
            (whole.iter().map(|x| x * x).sum::<f64>().sqrt(), decompose(&gas, Precision::F64, count).unwrap());
        on_ranks(count, |ranks| {
            let problem =
                Problem::Gas(Gas { mesh: decomposition.subdomain(ranks.rank()).unpack(&ranks), ..gas.clone() });
            let job = Job { problem: &problem, state: problem.initial_state(&[0]) };
            let (mut equations, state) = RightHandSide::load(backend, &job, Precision::F64).unwrap();
            let rate = equations.allocate().unwrap();
            equations.evaluate(0.0, state, 1.0, rate).unwrap();
            let (found_norm, unphysical) = (equations.norm(rate).unwrap(), equations.limit(state).unwrap());
            let own = (0..problem.elements()).flat_map(|element| gas.element(&whole, problem.number(element)));
            assert_near(&equations.read_change(rate).unwrap(), &own.copied().collect_vec(), 1e-11, &context);
            assert!((found_norm / norm - 1.0).abs() < 1e-13 && unphysical.is_none(), "{context}");
        });
    }
}

/// Euler's equations are homogeneous of degree one in the state, so J U = R(U). No difference quotient comes this close.
#[test]
fn the_jacobian_is_exact() {
    for [mesh, flux, scheme] in every_pair([BOXES, FLUXES, &STABILISATIONS[..2]]) {
        let gas = gas(&format!("{mesh}; {WAVY}; equation.kind=euler; {flux}; {scheme}; {TRACERS}"));
        let state = gas.initial_state();
        let expected = rate(&cpu(), &Problem::Gas(gas.clone()), Precision::F64, &state, 0.0);
        assert_near(&Jacobian::new(cpu(), &gas).product(0.0, &state, &state), &expected, 1e-12, flux);
    }
}

/// The state is disturbed at random, so that no formula is at a corner.
#[test]
fn the_jacobian_is_the_limit_of_differences() {
    let diffusing = format!("{TRACERS}; tracers.a.diffusivity=0.02");
    let schemes = &[STABILISATIONS, &["scheme.order=2; adaptation.family=g2"]].concat();
    for options in every_pair([BOXES, EQUATIONS, FLUXES, schemes, &[DUCT, SOURCE], &["title=none", &diffusing]]) {
        let settings = format!("{}; {WAVY}; mesh.elements=2; {}", options[0], options[1..].join("; "));
        let gas = shuffled(&gas(&settings), 0, 5, true).0.with_surroundings();
        let (mut state, problem) = (gas.initial_state(), Problem::Gas(gas.clone()));
        let (noise, change) = (random(state.len(), 3), random(state.len(), 4));
        state.iter_mut().zip(noise).for_each(|(value, noise)| *value += 1e-2 * noise);
        let [above, below] = [1e-7, -1e-7].map(|step| {
            let moved = state.iter().zip(&change).map(|(value, change)| value + step * change).collect_vec();
            rate(&cpu(), &problem, Precision::F64, &moved, 0.2)
        });
        let differences = above.iter().zip(below).map(|(above, below)| (above - below) / 2e-7).collect_vec();
        assert_near(&Jacobian::new(cpu(), &gas).product(0.2, &state, &change), &differences, 2e-6, &settings);
    }
}
