//! Air at a few centimetres a second, in SI units. Its pressure varies by less than the last digit of an f32 number.

use crate::Target;
use crate::common::{Sandbox, assert_below, changed, distance};
use gjfr::Results;

const ROOM_AIR: &str = include_str!("../faults/f32-low-mach.toml");
const WARNING: &str = "round-off in single precision";
const FLUXES: [&str; 7] = ["rusanov", "rusanov-max", "hllc", "roe", "ranocha", "hll", "hlle"];

fn gain(results: &Results, column: &str) -> f64 {
    let history = results.history(column).unwrap();
    history[history.len() - 1].1 - history[0].1
}

/// The vortices keep their shape, and their energy falls as exp(−4νt/L²).
fn assert_the_exact_loss(target: Target, flux: &str) {
    let case = target.case(&changed(ROOM_AIR, &format!("scheme.flux={flux}")));
    assert_below((gain(&target.run(&case), "kinetic_energy") / (0.003 * (-0.02f64).exp_m1()) - 1.0).abs(), 0.03, flux);
    assert_eq!(case.warnings(), [""; 0]);
}

/// The whole run has 18,000 steps, which only the CPU takes quickly. A GPU takes a twentieth of them.
pub fn vortices_in_room_air_lose_their_energy_with_every_flux(target: Target) {
    for flux in FLUXES {
        if target.backend == "cpu" {
            assert_the_exact_loss(target, flux);
            continue;
        }
        let case = changed(ROOM_AIR, &format!("scheme.flux={flux}; time.end=0.025*L/U"));
        let [expected, found] = [Target::CPU, target].map(|target| gain(&target.run(&case), "kinetic_energy"));
        assert_below((found / expected - 1.0).abs(), 0.03, flux);
    }
}

pub fn vortices_in_room_air_reach_their_end(target: Target) {
    assert_the_exact_loss(target, "hllc");
}

pub fn every_option_agrees_with_double_precision(target: Target) {
    let walls =
        "boundary.bottom.kind=wall; boundary.top={kind='wall', u='U', temperature='101325/1.2 + 0.01*sin(x/L)'}";
    for options in [
        "scheme.volume=split; scheme.points=gauss-lobatto; scheme.family=g2",
        "scheme.shock_capturing=true; time.integrator=rk44; initial.rho=1.2 + 0.1*sin(x/L)",
        // Long enough for a bias in the rounding of the stream's flux of energy to show in the mean pressure.
        "scheme.viscous=ldg; scheme.flux=rusanov; initial.u=1 + U*sin(x/L)*cos(y/L); time.end=2e-3",
        walls,
        "boundary.left={kind='far-field', rho=1.2, u='U', p='101325 + 0.01*sin(1e5*t)'}; boundary.right={kind='outflow', p=101325}",
        "boundary.left={kind='inflow', rho=1.2, u='U'}; boundary.right={kind='outflow', p='101325 + 0.01*cos(y/L)'}",
        "boundary.bottom.kind=slip-wall; boundary.top.kind=slip-wall; source.momentum_y=-9.81*rho; source.energy=-9.81*rho*v",
        // Sound of 0.01 Pa.
        "equation.kind=euler; initial.u=0; initial.v=0; initial.p=101325 + 0.01*sin(x/L)",
    ] {
        let case = changed(ROOM_AIR, &format!("time.end=1e-4; {options}"));
        let [expected, found] = [Target::CPU, target].map(|target| target.run(&case));
        // Most of the energy in a stream is the stream's.
        let column = if options.contains("initial.u=1 +") { "enstrophy" } else { "kinetic_energy" };
        assert_below((gain(&found, column) / gain(&expected, column) - 1.0).abs(), 0.03, options);
        // The pressure varies by 0.01 Pa at least, and its last digit is 0.008 Pa.
        assert_below(distance(&found.solution(), &expected.solution()), 1e-3, options);
    }
}

/// A checkpoint holds whole values in f64, from which the departures in f32 must come back as they were.
pub fn a_longer_run_has_the_bits_of_one_straight_through(target: Target) {
    let sandbox = Sandbox::with_faults();
    let run = |out: &str, flags: &str, end: f64| {
        let arguments = format!("run f32-low-mach.toml --backend {} --out {out} {flags}", target.backend);
        sandbox.succeed(&arguments, &format!("time.dt=2.5e-7; time.end={end}; output.history={{every=1e-5}}"));
        sandbox.read(&format!("{out}/history.csv"))
    };
    run("resumed", "", 2e-5);
    assert_eq!(run("resumed", "--resume", 4e-5), run("straight", "", 4e-5));
}

pub fn what_single_precision_cannot_hold_draws_a_warning(target: Target) {
    let warning = |text: &str, settings: &str| {
        target.case(&changed(text, settings)).warnings().into_iter().find(|warning| warning.contains(WARNING))
    };
    let sliding_wall =
        "initial.u=0; initial.v=0; initial.p=101325; boundary.bottom.kind=wall; boundary.top={kind='wall', u='U'}";
    for (settings, cause) in [
        ("constants.U=0.03", "in a step (time.integrator"),
        ("constants.U=1; equation.viscosity=1.2e-7", "in a step, as at"),
        (&format!("{sliding_wall}; time.end=100"), "in a step"),
        ("initial.u=10 + U*sin(x/L)*cos(y/L)", "of the stream's"),
        ("initial.u=1e5", "very high Mach number"),
        ("initial.p=101325 - 1e6*y; source.momentum_y=-1e6", "carries the flow"),
        ("source.energy=101325 - p", "the source depends on the pressure"),
        (
            "boundary.left.kind=wall; boundary.right={kind='outflow', p='101325 + 0.01*sin(y/L + t)'}",
            "both position and time",
        ),
    ] {
        let found = warning(ROOM_AIR, settings);
        assert_eq!(
            found.as_ref().is_some_and(|found| found.contains(cause)),
            target.precision == "f32",
            "{settings}: {found:?}"
        );
    }
    for settings in
        ["constants.U=0.03; time.integrator=rk44", "constants.U=3; equation.viscosity=1e-7", "equation.kind=euler"]
    {
        assert_eq!(warning(ROOM_AIR, settings), None, "{settings}");
    }
    let ripple = warning(include_str!("../faults/hints.toml"), "initial.u=1e6 + sin(2*pi*x)");
    assert_eq!(ripple.is_some(), target.precision == "f32");
}
