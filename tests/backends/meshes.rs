//! A gas on meshes from files, with boundaries and sources.

use crate::Target;
use crate::common::data::{EVERY_FUNCTION, rows};
use crate::common::{assert_below, changed, distance, every_pair, split};
use gjfr::{Case, Results};
use itertools::{Itertools, iproduct};

const WITH_BOUNDARIES: [&str; 4] = ["cylinder", "duct", "bump", "channel"];

/// A gas at rest, with no mesh and no step given.
const STILL: &str = "equation = { kind = 'navier-stokes', viscosity = 0.01 }\nscheme = { order = 3, family = 'dg' }\n\
    time = { end = 0.01 }\ninitial = { rho = 1, p = 1 }\n";

fn on_mesh(name: &str, boundaries: &str, settings: &str) -> Case {
    changed(&format!("{STILL}mesh.file = 'tests/meshes/{name}'\n[boundary]\n{boundaries}"), settings)
}

fn on_square(boundaries: &str, settings: &str) -> Case {
    changed(&format!("{STILL}mesh = {{ domain = [[0, 1], [0, 1]], elements = 2 }}\n[boundary]\n{boundaries}"), settings)
}

pub fn last(results: &Results, column: &str) -> f64 {
    results.history(column).unwrap().last().unwrap().1
}

/// The columns of a case's table from PyFR, each with its name.
fn table_of(name: &str) -> Vec<(String, Vec<f64>)> {
    let (table, text) =
        (rows(format!("../cases/{name}.csv")), std::fs::read_to_string(format!("tests/cases/{name}.csv")).unwrap());
    let columns = text.lines().next().unwrap().split(',').skip(1);
    columns.map(|column| (column.into(), table.iter().map(|row| row.number(column)).collect())).collect()
}

/// The same columns as gjfr computes them, with the order raised and the step halved so many times.
fn our_table(target: Target, name: &str, refinements: i64) -> Vec<(String, Vec<f64>)> {
    let case = Case::load(format!("tests/cases/{name}.toml")).unwrap();
    let resolved: toml::Table = case.to_toml().parse().unwrap();
    let order = resolved["scheme"]["order"].as_integer().unwrap() + refinements;
    let dt = resolved["time"]["dt"].as_float().unwrap() / f64::from(1 << refinements);
    let results = target.run(&case.with([format!("scheme.order={order}"), format!("time.dt={dt}")]).unwrap());
    assert_eq!(results.warnings(), Vec::<String>::new());
    let values = |column: &str| results.history(column).unwrap()[1..].iter().map(|row| row.1).collect();
    table_of(name).into_iter().map(|(column, _)| (column.clone(), values(&column))).collect()
}

/// The largest difference in the `chosen` columns, as a share of each value's size or of 1.
fn difference(ours: &[(String, Vec<f64>)], theirs: &[(String, Vec<f64>)], chosen: fn(&str) -> bool) -> f64 {
    let columns = ours.iter().zip_eq(theirs).filter(|(ours, _)| chosen(&ours.0));
    let pairs = columns.flat_map(|(ours, theirs)| ours.1.iter().zip_eq(&theirs.1));
    pairs.map(|(ours, theirs)| (ours - theirs).abs() / theirs.abs().max(1.0)).max_by(f64::total_cmp).unwrap()
}

pub fn a_warped_mesh_without_boundaries_matches_pyfr(target: Target) {
    let error = difference(&our_table(target, "warped", 0), &table_of("warped"), |_| true);
    assert_below(error, target.tolerance(1e-8, 1e-3), "the difference");
}

/// PyFR imposes its boundaries in another way, so the two agree only to the error of the discretisation. The change to the
/// next order is the measure of that, and must fall.
pub fn cases_with_boundaries_agree_with_pyfr_to_their_own_error(target: Target) {
    for name in WITH_BOUNDARIES {
        let ([ours, finer, finest], theirs) = ([0, 1, 2].map(|times| our_table(target, name, times)), table_of(name));
        let error = difference(&ours, &finer, |_| true);
        assert_below(difference(&finer, &finest, |_| true), 0.6 * error, format!("the error of {name}"));
        assert_below(difference(&ours, &theirs, |_| true), 3.0 * error, name);
        let is_total = |column: &str| column == "mass" || column.ends_with("energy");
        assert_below(difference(&ours, &theirs, is_total), 3e-4, format!("the totals of {name}"));
    }
}

pub fn cases_with_boundaries_agree_with_the_cpu(target: Target) {
    for name in WITH_BOUNDARIES {
        let error = difference(&our_table(target, name, 0), &our_table(Target::CPU, name, 0), |_| true);
        assert_below(error, target.tolerance(1e-8, 1e-3), name);
    }
}

/// The scheme's order is below the geometry's, and above it. A GPU compiles a shader for each, so it takes order 2 alone.
pub fn uniform_flow_stays_on_every_kind_of_element(target: Target) {
    for entry in std::fs::read_dir("tests/meshes/kinds").unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let (w, velocity) =
            if name.starts_with("plane") { ("", &[0.3, -0.4][..]) } else { (", w = 0.2", &[0.3, -0.4, 0.2][..]) };
        let far = format!("outside = {{ kind = 'far-field', rho = 1, u = 0.3, v = -0.4, p = 1{w} }}");
        let initial = format!("initial.u=0.3; initial.v=-0.4; {}", w.replace(", ", "initial."));
        for order in if target.backend == "cpu" { &[2, 5][..] } else { &[2] } {
            let settings =
                format!("{initial}; scheme.order={order}; equation.viscosity=1e-4; time.end=1e-4; time.steps=3");
            let solution = target.run(&on_mesh(&format!("kinds/{name}"), &far, &settings)).solution();
            let points = solution.len() / (velocity.len() + 2);
            let uniform: Vec<f64> =
                [&[1.0], velocity, &[1.0]].concat().into_iter().flat_map(|value| vec![value; points]).collect();
            assert_below(distance(&solution, &uniform), 1e-13, format!("{name} at order {order}"));
        }
    }
}

/// A potential vortex between two slip walls, as in Aftosmis, Gaitonde and Tavares, "Behavior of linear reconstruction
/// techniques on unstructured meshes" (1995), but subsonic.
pub fn a_vortex_between_curved_walls_converges_at_the_design_order(target: Target) {
    let enthalpy = "(1 + 0.05*(1 - 1/(x^2 + y^2)))";
    let state = [
        ("rho", format!("{enthalpy}^2.5")),
        ("u", "-0.5*y/(x^2 + y^2)".into()),
        ("v", "0.5*x/(x^2 + y^2)".into()),
        ("p", format!("{enthalpy}^3.5/1.4")),
    ];
    let given: String = state.iter().map(|(key, value)| format!(", {key} = '{value}'")).collect();
    let boundaries = format!(
        "inner.kind = 'slip-wall'\n'outer wall'.kind = 'symmetry'\ninlet = {{ kind = 'far-field'{given} }}\noutlet = {{ kind = 'far-field'{given} }}"
    );
    let exact: String =
        state.iter().map(|(key, value)| format!("initial.{key}={value}; exact.{key}={value}; ")).collect();
    // Here the flow runs along the faces, and schemes with ι > 0 lose up to half an order, with or without walls.
    for (shape, family, least) in [
        ("quadrilaterals", "dg", 2.9),
        ("triangles", "dg", 2.9),
        ("quadrilaterals", "qdg; scheme.alpha=0.1", 2.7),
        ("quadrilaterals", "sd", 2.5),
    ] {
        let settings = format!("{exact}equation.kind=euler; scheme.family={family}; scheme.order=2; time.end=2");
        let [coarse, fine] = [4, 8].map(|across| {
            target.run(&on_mesh(&format!("sector-{shape}-{across}.msh.xz"), &boundaries, &settings)).l2_error().unwrap()
        });
        assert!((coarse / fine).log2() > least, "{shape}, {family}: from {coarse} to {fine}");
    }
}

/// The exact moment on the inner wall is −16πμ/3 times its speed. The wall is slow at the least viscosity, since the heat of
/// friction would otherwise stir the gas for longer than any test can run.
pub fn taylor_couette_flow_converges_at_the_design_order(target: Target) {
    for (order, (viscosity, speed, end)) in iproduct!([2, 3], [(1.0, 1e-4, 1.0), (0.02, 1.0, 60.0), (0.002, 0.1, 40.0)])
    {
        let settings = format!(
            "scheme.order={order}; equation.viscosity={viscosity}; time.end={end}; output.history=[]; boundary.inner.u=-{speed}*y; \
             boundary.inner.v={speed}*x; constants.spin={speed}*(4/(x^2 + y^2) - 1)/3; initial.u=-y*spin; initial.v=x*spin; \
             initial.p=3*{BALANCED}^({speed}^2); initial.rho={BALANCED}^({speed}^2)"
        );
        let case = Case::load("configs/taylor-couette.toml").unwrap().with(split(&settings)).unwrap();
        // Where Rusanov's flux outweighs the viscosity, p = 2 nears its order from below: it is 2.6 from 2 to 4 elements across.
        let first = usize::from(order == 2 && viscosity < 0.01);
        let [coarse, fine] =
            [first, first + 1].map(|ring| target.run(&case.with([format!("mesh.file={}", RINGS[ring])]).unwrap()));
        let errors = [&coarse, &fine].map(|results| last(results, "u_l2_error"));
        let (found, what) = ((errors[0] / errors[1]).log2(), format!("p = {order}, μ = {viscosity}"));
        assert_below(f64::from(order) + 0.7, found, format!("the order at {what}"));
        let moment = -16.0 * std::f64::consts::PI / 3.0 * viscosity * speed;
        assert_below((last(&fine, "inner_moment_z") / moment - 1.0).abs(), if order == 3 { 1e-4 } else { 1e-3 }, what);
    }
}

/// With 2, 4 and 8 elements across the gap.
const RINGS: [&str; 3] = ["configs/taylor-couette.msh", "tests/meshes/ring-4.msh.xz", "tests/meshes/ring-8.msh.xz"];

/// The density that balances the centrifugal force of that flow at a uniform temperature, for a wall of unit speed.
const BALANCED: &str = "exp((7.5 - 8/(x^2 + y^2) - 4*log(x^2 + y^2) + (x^2 + y^2)/2)/27)";

pub fn mass_is_conserved_between_walls(target: Target) {
    let meshes = &["plane-4", "hexahedra-prisms-3", "tetrahedra-2"];
    let walls = &["kind = 'wall'", "kind = 'slip-wall'", "kind = 'wall', temperature = 1.2"];
    for [mesh, wall, flux] in target.options([meshes, walls, &["rusanov", "hllc", "roe"]]) {
        let settings = format!(
            "scheme.order=2; scheme.flux={flux}; initial.u=0.3*sin(2*y); initial.v=0.2*x; time.end=2e-3; time.steps=10"
        );
        let results =
            target.run(&on_mesh(&format!("kinds/{mesh}.msh.xz"), &format!("outside = {{ {wall} }}"), &settings));
        assert_below(results.mean_drift(), 1e-14, format!("{mesh}, {wall}, {flux}"));
    }
}

/// A wave of density enters at the left, and leaves at the right. Values from the wrong time would leave an error of Δt.
pub fn boundary_values_follow_the_time_of_each_stage(target: Target) {
    let wave = |time: &str| format!("1 + 0.1*sin(2*pi*y + 2*(x - 3*{time}))");
    for kinds in [["supersonic-inflow", "supersonic-outflow"], ["far-field", "supersonic-outflow"]] {
        let sides = format!(
            "left = {{ kind = '{}', rho = '{}', u = 3, p = 1 }}\nright.kind = '{}'",
            kinds[0],
            wave("t"),
            kinds[1]
        );
        let settings = format!(
            "equation.kind=euler; scheme.order=7; time.end=0.4; initial.u=3; initial.rho={}; exact.rho={}",
            wave("0"),
            wave("t")
        );
        assert_below(
            target.run(&on_square(&sides, &settings)).l2_error().unwrap(),
            target.tolerance(3e-6, 3e-5),
            kinds[0],
        );
    }
}

/// From a reservoir at 1.1 times the pressure, with R = 2, the gas reaches the speed of Saint-Venant and Wantzel.
pub fn an_inflow_expands_from_its_total_pressure(target: Target) {
    let sides = "left = { kind = 'inflow', total_pressure = 1.1, total_temperature = 0.5, direction = [4, 3] }\nright = { kind = 'outflow', p = 1 }";
    let settings = "equation.kind=euler; equation.gas_constant=2; scheme.order=1; time.end=80; initial.u=0.3; output.probes.middle=[0.4, 0.3]";
    let (results, cooling) = (target.run(&on_square(sides, settings)), 1.1f64.powf(-0.4 / 1.4));
    let speed = (7.0 * (1.0 - cooling)).sqrt();
    let found = ["rho", "u", "v"].map(|name| last(&results, &format!("middle_{name}")));
    assert_below(distance(&found, &[1.0 / cooling, 0.8 * speed, 0.6 * speed]), 1e-6, "the state");
}

/// The stream is an exact solution at any speed, and its ripple must not grow.
pub fn a_reservoir_feeds_a_slow_stream(target: Target) {
    for (mach, flux) in [(0.1, "rusanov"), (1e-3, "hllc")] {
        let heating = format!("(1 + 0.2*{mach}^2)");
        let sides = format!(
            "left = {{ kind = 'inflow', total_pressure = '{heating}^3.5', total_temperature = '{heating}/1.4', direction = [1, 0] }}\n\
             right = {{ kind = 'outflow', p = 1 }}"
        );
        let settings = format!(
            "equation.kind=euler; scheme.flux={flux}; time.end=5; initial.rho=1.4; initial.u={mach}*(1 + 1e-3*sin(3*x)); \
             output.probes.inlet=[0.01, 0.3]"
        );
        assert_below((last(&target.run(&on_square(&sides, &settings)), "inlet_u") / mach - 1.0).abs(), 2e-3, flux);
    }
}

/// Slow Couette flow between walls at 3 and 6 times the reference temperature. With a constant of 0, μ grows as √T, so
/// T^(3/2) is linear in y, u is linear in T, and the stress follows.
pub fn the_viscosity_follows_sutherlands_law(target: Target) {
    let walls = "bottom = { kind = 'wall', temperature = 3 }\ntop = { kind = 'wall', temperature = 6, u = 1e-3 }";
    let common = "equation.gas_constant=0.25; equation.viscosity=0.1; mesh.elements=[1, 2]; scheme.order=6; time.end=9; output.forces=['bottom']";
    let graded = target.run(&on_square(walls, &format!("{common}; equation.sutherland={{temperature=1, constant=0}}")));
    let stress = 0.1 * 1e-3 * 2.0 / 3.0 * (6f64.powf(1.5) - 3f64.powf(1.5)) / 3.0;
    assert_below((last(&graded, "bottom_force_x") / stress - 1.0).abs(), 1e-4, "with a constant of 0");
    let even = target.run(&on_square(
        &walls.replace("= 6", "= 3"),
        &format!("{common}; equation.sutherland={{temperature=2, constant=1}}"),
    ));
    let stress = 0.1 * 1e-3 * 1.5f64.powf(1.5) * (2.0 + 1.0) / (3.0 + 1.0);
    assert_below((last(&even, "bottom_viscous_force_x") / stress - 1.0).abs(), 1e-4, "at one temperature");
}

/// In a gas at rest, one Euler step adds Δt times the source. That of the density is computed by the kernel, and that of
/// the position by the host.
pub fn sources_have_every_function(target: Target) {
    let settings = "equation.kind=euler; mesh.elements=[4, 1]; time.integrator=euler; time.end=1e-3; time.steps=1; initial.rho=0.2 + 1.6*x";
    for terms in EVERY_FUNCTION.chunks(2) {
        let [of_state, of_position] = [(target, "rho"), (Target::CPU, "(0.2 + 1.6*x)")].map(|(target, argument)| {
            let sources = ["y", "x"]
                .iter()
                .zip(terms)
                .map(|(axis, term)| format!("; source.momentum_{axis}={}", term.replace('A', argument)));
            target
                .run(&on_square("", &format!("{settings}; scheme.flux=roe{}", sources.collect::<String>())))
                .solution()
        });
        let velocities = of_state.len() / 4..3 * of_state.len() / 4;
        let error = distance(&of_state[velocities.clone()], &of_position[velocities]) / 1e-3;
        assert_below(error, target.tolerance(1e-10, 0.1), terms.join(", "));
    }
}

/// At a Reynolds number of 1, viscosity dominates the elements on the inflow and the outflow.
pub fn a_creeping_flow_is_stable_with_every_viscous_flux(target: Target) {
    let sides = "left = { kind = 'inflow', rho = 1, u = 0.2 }\nright = { kind = 'outflow', p = 1 }";
    let case = on_square(
        sides,
        "mesh.elements=[4, 1]; equation.viscosity=0.2; time.end=2; initial.u=0.2; initial.p=1 + 1e-4*sin(9*x + 2*pi*y)",
    );
    assert!(case.warnings().is_empty());
    for viscous in ["br1-penalty", "br1", "ldg"] {
        let results = target.run(&case.with([format!("scheme.viscous={viscous}")]).unwrap());
        assert_below(last(&results, "viscous_dissipation"), 1e-9, viscous);
    }
}

/// Between slip walls, v = sin(πy) is a standing sound wave. At this viscosity it does not oscillate, and decays at the
/// smaller root of s² − (4μ/3)π²s + c²π² = 0. With γ next to 1 the gas keeps its temperature, and c = 1.
pub fn a_slip_wall_takes_the_normal_stress(target: Target) {
    let sides = "bottom.kind = 'slip-wall'\ntop.kind = 'symmetry'";
    let settings = "equation.viscosity=1.5; equation.gamma=1.000001; mesh.elements=[1, 2]; scheme.order=5; time.end=0.1; \
        output.probes.middle=[0.5, 0.5]";
    let (pi, damping) = (std::f64::consts::PI, std::f64::consts::PI.powi(2));
    let rate = damping - (damping * damping - pi * pi).sqrt();
    let density = format!("1 + 1e-5*{}*cos(pi*y)", pi / rate);
    let case =
        on_square(sides, &format!("{settings}; initial.v=1e-5*sin(pi*y); initial.rho={density}; initial.p={density}"));
    assert!(case.warnings().is_empty());
    assert_below((last(&target.run(&case), "middle_v") / 1e-5 / (-0.1 * rate).exp() - 1.0).abs(), 1e-4, "the decay");
}

/// An unstable mode would grow from round-off to a blow-up within these steps.
pub fn the_default_step_is_stable_on_curved_and_stretched_meshes(target: Target) {
    let meshes = &["plane-3", "hexahedra-2", "prisms-tetrahedra-2s", "stretched"];
    let walls = &[
        "kind = 'wall'",
        "kind = 'slip-wall'",
        "kind = 'wall', temperature = 1",
        "kind = 'far-field', rho = 1, p = 1",
    ];
    let equations = &[
        "equation.viscosity=0",
        "equation.viscosity=0.01",
        "equation.viscosity=3; scheme.viscous=ldg",
        "equation.viscosity=3",
    ];
    let schemes = &[
        "scheme.order=1",
        "scheme.order=3; time.integrator=rk33",
        "scheme.order=2; scheme.family=g2; scheme.points=gauss-lobatto",
    ];
    for [mesh, wall, equation, scheme] in every_pair([meshes, walls, equations, schemes]) {
        let settings = format!("{equation}; {scheme}; initial.p=1 + 1e-3*sin(9*x + 7*y); time.end=100");
        let case = match mesh {
            "stretched" => on_square(
                &format!("bottom = {{ {wall} }}\ntop = {{ {wall} }}"),
                &format!("{settings}; mesh.elements=[3, 6]; mesh.mapping=['s', 's^4']"),
            ),
            _ => on_mesh(&format!("kinds/{mesh}.msh.xz"), &format!("outside = {{ {wall} }}"), &settings),
        };
        let fixed = case.with(["format_version=1"]).unwrap();
        let dt = fixed.to_toml().parse::<toml::Table>().unwrap()["time"]["dt"].as_float().unwrap();
        let results = target.run(&case.with([format!("time.end={}", 400.0 * dt)]).unwrap());
        assert_below(last(&results, "kinetic_energy"), 1e-6, format!("{mesh}, {wall}, {settings}"));
    }
}
