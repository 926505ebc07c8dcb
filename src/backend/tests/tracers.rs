//! Passive tracers, against exact solutions and invariants.

use super::*;

on_both_back_ends![
    a_tracer_rides_the_vortex_at_the_design_order,
    a_tracer_diffuses_at_its_exact_rate,
    a_tracer_diffuses_between_a_heavy_gas_and_a_light_one,
    a_tracer_that_enters_has_its_exact_profile,
    tracers_are_conserved_and_passive_and_a_uniform_one_stays_uniform,
    a_uniform_tracer_stays_uniform_between_open_boundaries,
    tracers_stay_within_their_bounds_through_sods_tube,
    each_of_many_tracers_goes_as_it_would_alone,
    a_tracer_that_blows_up_stops_the_run,
];

/// Steps to a time with the default share of the stable step.
fn run_until(backend: &dyn Backend, precision: Precision, gas: &Gas, end: f64) -> Vec<f64> {
    let count = (end / (0.8 * gas.stability(gas.extremes).unwrap().dt_limit)).ceil();
    run_in(backend, precision, gas, steps(count as u64, end / count))
}

/// A tracer's concentration at every solution point.
fn concentrations(gas: &Gas, state: &[f64], tracer: usize) -> Vec<f64> {
    let (variable, points) = (gas.system().flow_variables() + tracer, gas.element_points());
    let of_element = |element| gas.primitives(gas.element(state, element))[variable * points..][..points].to_vec();
    (0..gas.mesh.elements()).flat_map(of_element).collect()
}

/// The root mean square, over the solution points, of the first tracer's error.
fn error(gas: &Gas, state: &[f64], exact: impl Fn([f64; 3]) -> f64) -> f64 {
    let places = (0..gas.mesh.elements()).flat_map(|element| gas.mesh.positions(element, gas.scheme.points()));
    let found = concentrations(gas, state, 0);
    (found.iter().zip(places).map(|(found, place)| (found - exact(place)).powi(2)).sum::<f64>() / found.len() as f64)
        .sqrt()
}

/// The isentropic vortex turns each circle about its moving centre at the rate Ω = 0.8 exp((1 − r²)/2), and so winds the
/// tracer up. Capturing must leave its smooth peaks alone.
fn a_tracer_rides_the_vortex_at_the_design_order(backend: &dyn Backend) {
    let vortex = "mesh.domain=[[-8, 8], [-8, 8]]; equation.kind=euler; constants.w0=0.8*exp((1 - x^2 - y^2)/2); \
        initial.rho=(1 - w0^2/7)^2.5; initial.p=(1 - w0^2/7)^3.5; initial.u=1 - y*w0; initial.v=x*w0; \
        tracers.dye.initial=x*exp(-(x^2 + y^2)/2)";
    let exact = |[x, y, _]: [f64; 3]| {
        let square = (x - 0.5).powi(2) + y * y;
        let angle = 0.5 * 0.8 * ((1.0 - square) / 2.0).exp();
        ((x - 0.5) * angle.cos() + y * angle.sin()) * (-square / 2.0).exp()
    };
    for (order, scheme) in [
        (3, "scheme.family=dg"),
        (2, "scheme.shock_capturing=true"),
        (3, "scheme.volume=split; scheme.points=gauss-lobatto; scheme.family=g2; scheme.flux=hllc"),
    ] {
        let [coarse, fine] = [28, 56].map(|elements| {
            let gas = gas(&format!("2: {vortex}; mesh.elements={elements}; scheme.order={order}; {scheme}"));
            error(&gas, &run_until(backend, Precision::F64, &gas, 0.5), exact)
        });
        let found = (coarse / fine).log2();
        assert!(found > f64::from(order) + 0.6 && fine < 1e-4, "order {found}, error {fine}: {scheme}");
    }
}

/// Each mode of the Laplacian decays as exp(−κk²t), whatever the density and the gas's own viscosity. The tracer sets the
/// step in the first case.
fn a_tracer_diffuses_at_its_exact_rate(backend: &dyn Backend) {
    let closed = walls(&[("left", "wall"), ("right", "slip-wall")]);
    let held = format!("{closed}; boundary.left.dye=0; boundary.right.dye=2*pi");
    type Exact = fn([f64; 3], f64) -> f64;
    let cases: [(&str, &str, f64, Exact); 4] = [
        ("equation.kind=euler; initial.rho=3", "sin(x)*sin(y)", 0.5, |[x, y, _], kt| {
            x.sin() * y.sin() * (-2.0 * kt).exp()
        }),
        ("scheme.viscous=ldg; initial.u=1; scheme.shock_capturing=true", "sin(x + y)", 0.05, |[x, y, _], kt| {
            (x + y - 0.5).sin() * (-2.0 * kt).exp()
        }),
        (&closed, "cos(x/2)", 0.1, |[x, ..], kt| (x / 2.0).cos() * (-kt / 4.0).exp()),
        (&held, "x + sin(x)", 0.1, |[x, ..], kt| x + x.sin() * (-kt).exp()),
    ];
    for (index, (settings, initial, diffusivity, exact)) in cases.into_iter().enumerate() {
        let plain = gas(&format!(
            "2: tracers.dye.initial={initial}; tracers.dye.diffusivity={diffusivity}; mesh.elements=6; scheme.order=5; {settings}"
        ));
        let gas = shuffled(&plain, 0, 1, index == 0).0;
        let found =
            error(&gas, &run_until(backend, Precision::F64, &gas, 0.5), |place| exact(place, 0.5 * diffusivity));
        assert!(found < if index == 0 { 2e-5 } else { 2e-6 }, "{found}: {settings}");
    }
}

/// Two layers at rest, with densities R and 1, hold c = R/(R + 1) between them, and each has an error function of its own.
/// HLLC keeps the layers apart. Rusanov's flux smears them and makes the density ripple, and then only the end is known:
/// c is uniform.
fn a_tracer_diffuses_between_a_heavy_gas_and_a_light_one(backend: &dyn Backend) {
    let layers = |ratio: f64, settings: &str| {
        gas(&format!(
            "1: equation.kind=euler; mesh.domain=[-1, 1]; scheme.order=3; initial.rho=if(x < 0, {ratio}, 1); \
             boundary.left.kind=wall; boundary.right.kind=wall; tracers.dye.initial=x < 0; tracers.dye.diffusivity=0.5; {settings}"
        ))
    };
    // With capturing the face is at the tracer's bound, where the flux is limited.
    for (ratio, settings, order, bound) in [
        (10.0, "title=none", 3.5, 2e-6),
        (1e3, "scheme.viscous=ldg", 3.5, 1e-5),
        (1e-3, "scheme.shock_capturing=true", 1.4, 2e-3),
    ] {
        let between = ratio / (ratio + 1.0);
        let exact = |[x, ..]: [f64; 3]| between - libm::erf(x / 0.2) * if x < 0.0 { 1.0 - between } else { between };
        let [coarse, fine] = [20, 40].map(|elements| {
            let gas = layers(ratio, &format!("scheme.flux=hllc; mesh.elements={elements}; {settings}"));
            error(&gas, &run_until(backend, Precision::F64, &gas, 0.02), exact)
        });
        assert!((coarse / fine).log2() > order && fine < bound, "{coarse} and {fine} at a ratio of {ratio}");
    }
    let gas = layers(8.0, "mesh.elements=6; tracers.dye.diffusivity=1");
    let found = error(&gas, &run_until(backend, Precision::F64, &gas, 5.0), |_| 8.0 / 9.0);
    assert!(found < 1e-4, "{found}");
}

/// A wave that an inlet sends down a stream of speed one is exp(iω(t − x)) without diffusion. With it, e^(iωt + λx) has
/// κλ² − λ = iω. That is for a stream without end, so the outlet is far off: its layer, κ thick, ripples through some elements.
fn a_tracer_that_enters_has_its_exact_profile(backend: &dyn Backend) {
    for (diffusivity, inlet) in [(0.0, "kind='far-field', p=1"), (0.02, "kind='inflow'")] {
        let root = nalgebra::Complex::<f64>::new(1.0, 4.0 * diffusivity).sqrt();
        let lambda = nalgebra::Complex::new(0.0, -2.0) / (root + 1.0);
        let gas = gas(&format!(
            "1: equation.kind=euler; mesh.domain=[0, 16]; mesh.elements=32; scheme.order=5; initial.u=1; time.end=5; \
             tracers.dye.initial=exp({}*x)*cos({}*x); tracers.dye.diffusivity={diffusivity}; \
             boundary.left={{{inlet}, rho=1, u=1, dye='cos(t)'}}; boundary.right={{kind='outflow', p=1}}",
            lambda.re, lambda.im
        ));
        let places = gas.coordinates(0);
        let found = concentrations(&gas, &run_until(backend, Precision::F64, &gas, 5.0), 0);
        let (found, exact): (Vec<f64>, Vec<f64>) = (found.into_iter().zip(places).filter(|point| point.1 < 10.0))
            .map(|(found, x)| (found, (lambda.re * x).exp() * (5.0 + lambda.im * x).cos()))
            .unzip();
        assert_near(&found, &exact, 2e-6, inlet);
    }
}

const SCHEMES: &[&str] = &[
    "scheme.order=2; scheme.family=jacobi-sd; scheme.alpha=0.1",
    "scheme.order=3; scheme.volume=split; scheme.points=gauss-lobatto; scheme.family=g2",
    "scheme.order=2; scheme.shock_capturing=true; initial.rho=if(x + y < 7, 4, 1); initial.p=if(x < 3, 9, 0.01)",
    "scheme.order=2; scheme.shock_capturing=true; initial.p=if(x < 3, 5, 1); scheme.volume=split; \
     scheme.points=gauss-lobatto; scheme.family=g2",
    "scheme.order=2; adaptation.family=g2",
];

fn tracers_are_conserved_and_passive_and_a_uniform_one_stays_uniform(backend: &dyn Backend) {
    let closed = walls(&[("bottom", "wall"), ("top", "slip-wall")]);
    for [options @ .., diffusivity, shape] in options_on(
        backend.name(),
        [BOXES, EQUATIONS, FLUXES, INTEGRATORS, SCHEMES, &["title=none", &closed], &["0", "0.03"], &["box", "curved"]],
    ) {
        let flow = format!("{}; {WAVY}; {}", options[0], options[1..].join("; "));
        let settings =
            format!("{flow}; {TRACERS}; tracers.b.diffusivity={diffusivity}; tracers.c.diffusivity={diffusivity}");
        let [gas, alone] = [&settings, &flow].map(|settings| match shape {
            "box" => gas(settings),
            _ => shuffled(&gas(settings), 0, 2, true).0,
        });
        let state = run(backend, &gas, steps(12, 1e-3));
        let [before, after] =
            [&gas.initial_state(), &state].map(|state| means(&gas, state).split_off(alone.variables()));
        assert_near(&after, &before, 1e-14, &format!("{settings}, {shape}"));
        let uniform = concentrations(&gas, &state, 1);
        assert_near(&uniform, &vec![0.7; uniform.len()], 1e-13, &format!("{settings}, {shape}"));

        let length = alone.variables() * gas.element_points();
        let flow = (0..gas.mesh.elements()).flat_map(|element| &gas.element(&state, element)[..length]);
        assert_near(
            &flow.copied().collect_vec(),
            &run(&cpu(), &alone, steps(12, 1e-3)),
            1e-11,
            &format!("{settings}, {shape}"),
        );
    }
}

/// Gas enters and leaves by each kind of open boundary, and a source adds and takes it. The case gives the tracer nowhere.
fn a_uniform_tracer_stays_uniform_between_open_boundaries(backend: &dyn Backend) {
    let ends = [
        "boundary.left={kind='inflow', rho=1.2, u='sin(y)'}; boundary.right={kind='outflow', p=1.1}",
        "boundary.left={kind='inflow', total_pressure=1.3, total_temperature=1, direction=[1, 0]}; \
         boundary.right.kind=supersonic-outflow",
        "boundary.left={kind='supersonic-inflow', rho=1, u=2, p=1}; boundary.right={kind='far-field', rho=2, p=1}",
    ];
    for (ends, (precision, tolerance)) in
        ends.into_iter().zip([(Precision::F64, 1e-13), (Precision::F32, 1e-5), (Precision::F64, 1e-13)])
    {
        let gas = gas(&format!(
            "2: {WAVY}; scheme.order=2; mesh.elements=5; {ends}; source.mass=0.3*rho*sin(x); tracers.dye.initial=0.7; \
             tracers.dye.diffusivity=0.01"
        ));
        let found = concentrations(&gas, &run_in(backend, precision, &gas, steps(40, 4e-3)), 0);
        assert_near(&found, &vec![0.7; found.len()], tolerance, ends);
    }
}

/// One tracer marks the driver gas, and so must end at the contact. The others have jumps of their own, which the
/// rarefaction and the shock pass through.
fn tracers_stay_within_their_bounds_through_sods_tube(backend: &dyn Backend) {
    let tube = "equation.kind=euler; scheme.shock_capturing=true; initial.rho=if(x < 0.5, 1, 0.125); \
        initial.p=if(x < 0.5, 1, 0.1); boundary.left.kind=slip-wall; boundary.right.kind=slip-wall; \
        tracers.a.initial=if(x < 0.5, 1, 0); tracers.b.initial=if(abs(x - 0.36) < 0.053, 1, 0); \
        tracers.c.initial=if(abs(x - 0.7) < 0.1, 0, 1)";
    for (mesh, precision, tolerance) in [
        ("1: mesh.domain=[0, 1]; mesh.elements=100", Precision::F64, 1e-12),
        (
            "1: mesh.domain=[0, 1]; mesh.elements=61; scheme.order=4; time.integrator=rk33; scheme.flux=hllc",
            Precision::F32,
            1e-5,
        ),
        ("2: mesh.domain=[[0, 1], [0, 0.1]]; mesh.elements=[50, 2]; scheme.order=2", Precision::F64, 1e-12),
        (
            "1: mesh.domain=[0, 1]; mesh.elements=100; tracers.b.diffusivity=1e-3; tracers.c.diffusivity=1e-4",
            Precision::F64,
            1e-12,
        ),
    ] {
        let gas = gas(&format!("{mesh}; {tube}"));
        let (problem, cfl_step) = (Problem::Gas(gas.clone()), 0.4 * gas.stability(gas.extremes).unwrap().dt_limit);
        let mut batch = backend.load(vec![Job { problem: &problem, state: gas.initial_state() }], precision).unwrap();
        let count = (0.01 / cfl_step).ceil();
        for _ in 0..20 {
            batch.advance(&mut [steps(count as u64, 0.01 / count)], &mut |_| ControlFlow::Continue(())).unwrap();
            let state = batch.read(0).unwrap();
            let all = (0..3).flat_map(|tracer| concentrations(&gas, &state, tracer));
            let excess = all.map(|value| (value - 1.0).max(-value)).fold(0.0, f64::max);
            assert!(excess < tolerance, "{excess:e} out of bounds: {mesh}");
        }
        // At t = 0.2 the contact is at 0.5 + 0.2 × 0.92745.
        let driver = concentrations(&gas, &batch.read(0).unwrap(), 0);
        let away = driver.into_iter().zip(gas.coordinates(0)).filter(|(_, x)| (x - 0.68549).abs() > 0.05);
        let (found, exact): (Vec<f64>, Vec<f64>) = away.map(|(found, x)| (found, f64::from(x < 0.68549))).unzip();
        assert_near(&found, &exact, 0.01, mesh);
    }
}

fn each_of_many_tracers_goes_as_it_would_alone(backend: &dyn Backend) {
    let tracer = |index: usize| {
        format!(
            "tracers.t{index:02}={{initial='sin(x + {index}*y)', diffusivity={}}}; boundary.left.t{index:02}={index}*t",
            1e-3 * index as f64
        )
    };
    let flow = "boundary.left={kind='inflow', rho=1, u=0.5}; boundary.right={kind='outflow', p=1}; scheme.order=2";
    let all = gas(&format!("2: {WAVY}; {flow}; {}", (0..14).map(tracer).join("; ")));
    let state = run(backend, &all, steps(10, 4e-3));
    for index in [0, 5, 13] {
        let alone = gas(&format!("2: {WAVY}; {flow}; {}", tracer(index)));
        let expected = concentrations(&alone, &run(&cpu(), &alone, steps(10, 4e-3)), 0);
        assert_near(&concentrations(&all, &state, index), &expected, 1e-12, "");
    }
}

/// The gas is at rest, so the step is too long for the tracer alone. Ten steps are too few for it to overflow.
fn a_tracer_that_blows_up_stops_the_run(backend: &dyn Backend) {
    let gas = gas("1: equation.kind=euler; mesh.elements=8; tracers.dye.initial=x < 2; tracers.dye.diffusivity=10");
    let mut intervals = [steps(10, 3.0 * gas.stability(gas.extremes).unwrap().dt_limit)];
    let (state, problem) = (gas.initial_state(), Problem::Gas(gas));
    let mut batch = backend.load(vec![Job { problem: &problem, state }], Precision::F64).unwrap();
    batch.advance(&mut intervals, &mut |_| ControlFlow::Continue(())).unwrap();
    assert!(intervals[0].blow_up.is_some());
}
