//! The boundaries of a gas under default settings, against exact answers. The cases are in `tests/faults/boundaries`.

use crate::Target;
use crate::common::{Sandbox, assert_below, assert_mentions, changed, distance, split};
use crate::meshes::last;
use gjfr::{Case, Results};

fn case(name: &str, settings: &str) -> gjfr::Result<Case> {
    Case::load(format!("tests/faults/boundaries/{name}.toml"))?.with(split(settings))
}

fn run(target: Target, name: &str, settings: &str) -> Results {
    let results = target.run(&case(name, settings).unwrap());
    assert_eq!(results.warnings(), Vec::<String>::new(), "{name}");
    results
}

#[track_caller]
pub fn assert_within(found: f64, expected: f64, share: f64, what: impl std::fmt::Display) {
    assert_below((found / expected - 1.0).abs(), share, format!("{what} is {found}, not {expected}"));
}

/// These runs are long enough for round-off to grow into a blow-up, were any mode to grow at 2 c/L.
pub fn a_stream_in_a_duct_stays_uniform(target: Target) {
    for settings in ["", "constants.U=0.3; scheme.flux=roe", "mesh.elements=[12, 4]; scheme.family=sd"] {
        assert_below(last(&run(target, "duct", settings), "linf_error"), 1e-12, settings);
    }
    for flux in ["rusanov", "hllc"] {
        let results = run(target, "slow-duct", &format!("scheme.flux={flux}"));
        assert_below(last(&results, "linf_error").max(last(&results, "v_l2_error")), 1e-3, flux);
    }
    let cube = "mesh.domain=[[0, 1], [0, 1], [0, 1]]; mesh.elements=3; boundary.back.kind=slip-wall; boundary.front.kind=slip-wall";
    assert_below(last(&run(target, "duct", cube), "linf_error"), 1e-12, "in three dimensions");
}

pub fn a_ripple_leaves_by_a_corner_between_open_boundaries(target: Target) {
    assert_below(last(&run(target, "corner", "time.end=6"), "u_l2_error"), 1e-10, "the ripple");
}

/// The shock of 1.2 times the pressure leaves ρ = 1.13889 and u = −0.15617 behind it, and that of twice the pressure 1.625
/// and −0.62017.
pub fn gas_enters_by_an_outflow_at_a_higher_pressure(target: Target) {
    assert_within(last(&run(target, "outflow-backflow", ""), "mass"), 1.26679, 1e-3, "the mass");
    // The gas from outside is compressed isentropically, and so is a little denser than that behind the shock.
    let strong = run(target, "outflow-backflow", "boundary.right.p=2; time.end=0.5");
    assert_within(last(&strong, "mass"), 1.0 + 2f64.powf(1.0 / 1.4) * 0.62017 * 0.5, 3e-3, "the mass");
}

/// A tube in two dimensions fills as that in one does, and a channel between two pressures has Poiseuille's mass flow of
/// Δp/12μL. Neither is an outlet, so the pressure is the static one.
pub fn an_outflow_that_drives_the_gas_in_holds_its_static_pressure(target: Target) {
    let tube = "mesh.domain=[[0, 1], [0, 0.1]]; mesh.elements=[40, 1]";
    assert_within(last(&run(target, "outflow-backflow", tube), "mass"), 0.126679, 1e-3, "the mass");
    let channel = "equation.viscosity=0.05; mesh.elements=2; time.end=25; initial.u=0; initial.p=100.1; boundary.top.u=0; \
        boundary.right.p=100; boundary.left.kind=outflow; boundary.left.p=100.2; output.forces=['right']";
    let results = target.run(&case("couette", channel).unwrap());
    assert_within(last(&results, "right_mass_flow"), 0.2 / (12.0 * 0.05 * 2.0), 2e-3, "the mass flow");
}

/// Gas from a total pressure of 1.2 flows to a static one of 1, at the speed of Saint-Venant and Wantzel.
pub fn gas_that_enters_by_an_outlet_has_its_pressure_as_the_total_one(target: Target) {
    let settings = "mesh.elements=2; scheme.shock_capturing=false; time.end=150; boundary.left.kind=outflow; boundary.left.p=1; \
        boundary.right.backflow=total; output.probes.middle=[0.4]";
    let speed = (7.0 * (1.2f64.powf(0.4 / 1.4) - 1.0)).sqrt();
    assert_within(-last(&run(target, "outflow-backflow", settings), "middle_u"), speed, 1e-6, "the speed");
}

/// The centre reaches the outlet at t = 10.
pub fn a_vortex_that_reverses_the_flow_leaves_by_an_outflow(target: Target) {
    let results = run(target, "outflow-vortex", "time.end=30; output.history=[0, 30]");
    assert_below(last(&results, "enstrophy"), 1e-2 * results.history("enstrophy").unwrap()[0].1, "the enstrophy");
    assert_within(last(&results, "kinetic_energy"), 0.005, 0.02, "the kinetic energy");
}

/// All waves of these Riemann problems run into the domain, so the given state enters whole.
pub fn a_supersonic_stream_enters_gas_at_rest_by_a_far_field(target: Target) {
    for (name, mass) in [("far-field-never-starts", 2.24), ("far-field-jet-blows-up", 4.5)] {
        let results = target.run(&case(name, "").unwrap());
        assert_within(last(&results, "mass"), mass, target.tolerance(1e-10, 1e-4), name);
    }
}

/// Sod's shock leaves at t = 0.285, and the contact at 0.539. The exact solution knows no boundaries.
pub fn a_shock_leaves_without_an_echo(target: Target) {
    let sod = Case::load("configs/sod.toml").unwrap();
    for kind in ["supersonic-outflow", "far-field; boundary.right.rho=0.125; boundary.right.p=0.1"] {
        let settings = format!("boundary.right.kind={kind}; time.end=0.4; output.probes.exit=[0.95]");
        let results = target.run(&sod.with(split(&settings)).unwrap());
        assert_within(last(&results, "exit_p"), 0.30313, 3e-3, kind);
    }
}

/// No wave can reach the inlet, so it keeps the pressure that it had, and the pulse is swept out.
pub fn an_inflow_may_be_supersonic(target: Target) {
    let settings =
        "constants.U=2; mesh.elements=4; time.end=4; initial.p=1 + 1e-3*exp(-90*((x - 0.5)^2 + (y - 0.3)^2))";
    assert_below(last(&run(target, "duct", settings), "linf_error"), 1e-6, "the pulse");
}

/// The left half of Woodward and Colella's blast, whose gas is 10⁵ times as hot as that ahead. Toro gives p = 460.894 behind it.
pub fn viscosity_does_not_drain_the_gas_ahead_of_a_blast(target: Target) {
    let blast = "equation.kind=navier-stokes; equation.viscosity=1e-3; initial.rho=1; initial.p=if(x < 0.5, 1000, 0.01); \
        time.end=0.01; exact.kind=expression; output.probes.behind=[0.55]";
    let results = target.run(&Case::load("configs/sod.toml").unwrap().with(split(blast)).unwrap());
    assert_within(last(&results, "behind_p"), 460.894, 0.01, "the pressure");
}

pub fn a_supersonic_outflow_holds_a_subsonic_stream(target: Target) {
    assert_within(last(&run(target, "subsonic-exit", ""), "mass"), 2.0, 1e-5, "the mass");
}

pub fn a_wall_without_viscosity_is_a_slip_wall(target: Target) {
    let results = run(target, "inviscid-wall", "time.end=2");
    assert_below(last(&results, "u_l2_error").max(last(&results, "top_force_x").abs()), 1e-13, "the drag");
}

/// The shaft is a polygon, so its velocity is not along its faces.
pub fn a_sliding_wall_leaks_nothing(target: Target) {
    assert_below(run(target, "bearing", "time.end=1").mean_drift(), 1e-14, "the change of mass");
}

pub fn a_wall_that_moves_off_its_line_is_refused(_: Target) {
    let refusal = |name: &str, settings: &str| case(name, settings).err().unwrap().to_string();
    assert_mentions(&refusal("tilted-lid", ""), &["`top`", "11.3°", "\"inflow\""]);
    assert_mentions(&refusal("bearing", "boundary.inner.u=1; boundary.inner.v=0"), &["`inner`", "° off the wall"]);
    assert_mentions(&refusal("couette", "boundary.top.v=0.1*sin(t)"), &["`top`", "5.71°", "t = "]);
}

/// On two elements across. A gas differs from the incompressible solution by a multiple of the square of its Mach number.
pub fn couette_and_poiseuille_flow_have_their_exact_forces(target: Target) {
    let slow = "constants.p0=1/(1.4*1e-3^2); mesh.elements=[2, 2]; time.end=1";
    let far = "boundary.right.kind=far-field; boundary.right.rho=1; boundary.right.u=y";
    let parabola = "boundary.top.u=0; boundary.left.u=4*y*(1 - y); initial.u=4*y*(1 - y); exact.u=4*y*(1 - y); \
        initial.p=p0 + 0.8*(2 - x)";
    for (settings, force) in [("", 0.2), (far, 0.2), (parabola, 0.8)] {
        let results = run(target, "couette", &format!("{slow}; {settings}"));
        assert_within(last(&results, "bottom_force_x"), force, 1e-5, settings);
        assert_below(last(&results, "u_l2_error"), 1e-5, settings);
    }
}

/// The mesh is far too coarse for the profile, but in the steady state the walls must take what the source gives.
pub fn the_walls_take_the_body_force(target: Target) {
    let settings = "equation.viscosity=0.05; time.end=250; source.momentum_x=0.04*y^6 + 0.03*y^2";
    let results = run(target, "force-balance", settings);
    assert_within(
        last(&results, "top_force_x") + last(&results, "bottom_force_x"),
        0.08 / 7.0 + 0.02,
        1e-10,
        "the force",
    );
}

/// All that a closed, adiabatic cavity gains is the work of its lid.
pub fn the_energy_of_a_cavity_rises_by_the_work_of_its_lid(target: Target) {
    let text = std::fs::read_to_string("configs/cavity.toml").unwrap();
    let results = target.run(&changed(&text, "mesh.elements=4; time.end=1.0002; output.history=[1, 1.0001, 1.0002]"));
    let [energy, work, force] = ["total_energy", "top_work", "top_force_x"].map(|name| results.history(name).unwrap());
    let rows = energy.len();
    let rise = (energy[rows - 1].1 - energy[rows - 3].1) / 2e-4;
    assert_within(-work[rows - 2].1, rise, 1e-5, "the work");
    assert_below(distance(&[work[rows - 2].1], &[force[rows - 2].1]), 1e-14, "the work of the force");
}

/// Couette flow over a wall that gives the heat q. With U = 1, R = 1 and k = 3.5μ/Pr, its steady temperature is
/// T = T₁ + q (1 − y)/k + μ (1 − y²)/2k. The run starts at rest, far from that.
pub fn a_heated_wall_drives_its_exact_temperature(target: Target) {
    let couette = r#"
        equation = { kind = "navier-stokes", viscosity = 0.2, prandtl = 0.7 }
        mesh = { domain = [[0, 4], [0, 1]], elements = [1, 2] }
        scheme = { order = 4, family = "dg" }
        time = { end = 20 }
        initial = { rho = 1, p = 4 }
        boundary.bottom = { kind = "wall", heat_flux = 0.5 }
        boundary.top = { kind = "wall", temperature = 4, u = 1 }
        output = { forces = ["bottom", "top"], history = [], probes = { low = [1, 0], middle = [1, 0.4] } }"#;
    let results = target.run(&changed(couette, ""));
    for (probe, y) in [("low", 0.0), ("middle", 0.4)] {
        let temperature = last(&results, &format!("{probe}_p")) / last(&results, &format!("{probe}_rho"));
        assert_within(temperature, 4.0 + 0.5 * (1.0 - y) + 0.1 * (1.0 - y * y), 2e-5, probe);
    }
    assert_within(last(&results, "bottom_heat"), -0.5 * 4.0, 1e-6, "the heat that the wall takes");
    assert_within(last(&results, "top_heat"), (0.5 + 0.2) * 4.0, 1e-3, "the heat that the lid takes");
}

/// A heater and an even loss balance. BR1 alone has a mode that it does not damp, and which the source feeds for ever.
pub fn the_heat_equation_settles(target: Target) {
    let case = Case::load("tests/faults/heat-never-settles.toml").unwrap();
    let energy = target.run(&case.with(["time.end=2", "output.history=[1, 2]"]).unwrap()).history("energy").unwrap();
    let [.., (_, before), (_, after)] = energy[..] else { panic!("{energy:?}") };
    assert_within(after, before, 1e-6, "the energy");
    assert_within(after, 1.02e-5, 0.01, "the energy");
}

/// A piston drives a strong shock in from the boundary.
pub fn a_blow_up_on_a_boundary_names_it_and_advises_what_helps(target: Target) {
    let sandbox = Sandbox::with_faults();
    let piston = "scheme.shock_capturing=false; boundary.left.kind=inflow; boundary.left.rho=1; boundary.left.u=20; time.end=0.01";
    let ran = target.run_in(&sandbox, "boundaries/outflow-backflow.toml", piston).with_status(3);
    assert_mentions(&ran.stderr, &["on the boundary `left`", "set scheme.shock_capturing = true", "in a trial"]);
    let advised = piston.replace("=false", "=true");
    target.run_in(&sandbox, "boundaries/outflow-backflow.toml", &advised).with_status(0);
}
