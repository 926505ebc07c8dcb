//! The bundled cases of `docs/textbook.md`, as they are shipped, against their exact or published answers.

use crate::Target;
use crate::boundaries::assert_within;
use crate::common::{Sandbox, assert_below, data::rows};
use crate::meshes::last;
use gjfr::{Case, Results};

fn run(target: Target, name: &str) -> Results {
    let results = target.run(&Case::load(format!("configs/{name}.toml")).unwrap());
    assert_eq!(results.warnings(), Vec::<String>::new(), "{name}");
    results
}

pub fn couette_flow_has_its_force_and_its_heat(target: Target) {
    let (results, conducted) = (run(target, "couette"), 0.1 * 0.2 * 3.5 / 0.71);
    let exact = [
        ("bottom_force_x", 0.1),
        ("bottom_heat", conducted + 0.05),
        ("top_heat", 0.05 - conducted),
        ("top_work", -0.1),
    ];
    exact.into_iter().for_each(|(column, exact)| assert_within(last(&results, column), exact, 1e-5, column));
}

pub fn poiseuille_flow_develops_its_force(target: Target) {
    assert_within(last(&run(target, "poiseuille"), "bottom_force_x"), 1.2, 1e-4, "the force");
}

/// The force is μkU (sin ωt − cos ωt).
pub fn the_force_on_stokess_plate_leads_its_motion(target: Target) {
    let amplitude = 0.01 * (std::f64::consts::PI / 0.01).sqrt() * 0.1;
    for (time, force) in run(target, "stokes-plate").history("bottom_force_x").unwrap().into_iter().skip(40) {
        let (sine, cosine) = (std::f64::consts::TAU * time).sin_cos();
        assert_below((force / amplitude - (sine - cosine)).abs(), 1e-3, format!("the force at t = {time}"));
    }
}

pub fn the_nozzle_chokes_and_holds_a_shock(target: Target) {
    let results = run(target, "nozzle");
    let choked = 0.05 * 1.4f64.sqrt() * (5f64 / 6.0).powi(3);
    assert_within(last(&results, "outlet_mass_flow"), choked, 2e-3, "the mass flow");
    assert_within(-last(&results, "inlet_mass_flow"), last(&results, "outlet_mass_flow"), 1e-4, "the inflow");
    for (end, mach) in [("inlet", 0.30590f64), ("outlet", 0.38034)] {
        let mean_speed =
            last(&results, &format!("{end}_momentum_flow_x")) / last(&results, &format!("{end}_mass_flow"));
        assert_within(mean_speed, mach * (1.4 / (1.0 + 0.2 * mach * mach)).sqrt(), 1e-3, end);
    }
}

pub fn the_cavity_has_ghias_extreme_velocities(target: Target) {
    let results = run(target, "cavity");
    for (column, published) in [("low_u", -0.38289), ("left_v", 0.37095), ("right_v", -0.51550)] {
        assert_within(last(&results, column), published, 0.03, column);
    }
}

/// The x, cf √Re_x and Cp of the points of a wall that lie behind a tenth of the plate.
fn along_plate(target: Target, sandbox: &Sandbox, case: &str, wall: &str) -> Vec<[f64; 3]> {
    target.run_in(sandbox, case, "").with_status(0);
    let points = rows(sandbox.path(&format!("out/wall-{wall}.csv")));
    let values =
        points.iter().map(|row| [row.number("x"), row.number("cf") * (1e5 * row.number("x")).sqrt(), row.number("cp")]);
    let behind: Vec<_> = values.filter(|point| point[0] > 0.1).collect();
    assert!(behind.len() > 10);
    behind
}

pub fn the_boundary_layer_is_that_of_blasius(target: Target) {
    let sandbox = Sandbox::new();
    sandbox.succeed("init blasius", "");
    for [x, friction, pressure] in along_plate(target, &sandbox, "blasius.toml", "plate") {
        assert_within(friction, 0.664, 0.03, format!("the friction at x = {x}"));
        assert_below(pressure.abs(), 0.01, format!("the pressure at x = {x}"));
    }
}

/// Here the leading edge lies on the far field, which disturbs the stream, so the friction is not quite that of Blasius.
pub fn a_plate_that_starts_at_the_far_field_does_not_separate(target: Target) {
    for [x, friction, pressure] in along_plate(target, &Sandbox::with_faults(), "boundaries/plate.toml", "bottom") {
        assert!(friction > 0.6, "the friction at x = {x} is {friction}");
        assert_below(pressure.abs(), 0.02, format!("the pressure at x = {x}"));
    }
}
