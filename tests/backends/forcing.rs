//! The default step resolves what drives the flow, and the statistics of the flow do not depend on the rows of its history.

use crate::Target;
use crate::common::{Sandbox, assert_below, assert_mentions};
use std::f64::consts::PI;

/// Runs a case of `tests/faults`, which must draw no warning, and returns some numbers of its summary.
fn summary<const N: usize>(target: Target, case: &str, settings: &str, keys: [&str; N]) -> [f64; N] {
    let sandbox = Sandbox::with_faults();
    let ran = target.run_in(&sandbox, &format!("{case}.toml"), settings).with_status(0);
    assert!(!ran.stderr.contains("warning: the time step"), "{}", ran.stderr);
    keys.map(|key| sandbox.number("out/summary.json", key))
}

#[track_caller]
fn assert_near(value: f64, exact: f64, tolerance: f64, what: &str) {
    assert_below((value - exact).abs(), tolerance, format!("{what}: {value} against {exact}"));
}

/// Functions of time whose integrals from 0 to 10 are one.
const UNIT_IMPULSES: [&str; 7] = [
    "if(abs(t - 3) < 1e-3, 500, 0)",
    "exp(-((t - 3.3)/1e-4)^2) / (1e-4*sqrt(pi))",
    "500 / cosh((t - 7)/1e-3)^2",
    "1e3 * max(0, 1 - 1e3*abs(t - 5))",
    "min(t, 1) / 9.5",
    "(t > 5) / 5",
    "10 * (mod(t, 0.5) < 0.005)",
];

pub fn the_default_step_resolves_a_scalars_source(target: Target) {
    for integrator in ["lsrk45", "rk44", "rk33"] {
        let [error] = summary(target, "unsteady-source", &format!("time.integrator={integrator}"), ["linf_error"]);
        assert_below(error, 1e-5, integrator);
    }
    let travelling = ["exp(-((x - 100*(t - 3.3))/0.1)^2) / (1e-3*sqrt(pi))", "500 * (abs(x - 100*(t - 3.3)) < 0.1)"];
    // A long step beside a very short pulse must not take the pulse's tail for the value of the whole step.
    let shortest = ["exp(-((t - 6.1)/1e-7)^2) / (1e-7*sqrt(pi))", "5e5 / cosh((t - 1.7)/1e-6)^2"];
    for source in UNIT_IMPULSES.into_iter().chain(travelling).chain(shortest) {
        let settings = format!("equation.source={source}; time.integrator=rk44");
        let [mean, steps] = summary(target, "unsteady-source", &settings, ["mean", "steps"]);
        assert_near(mean, 1.0, 1e-5, source);
        assert_below(steps, 300.0, source);
    }
    let given = target.run_in(&Sandbox::with_faults(), "unsteady-source.toml", "time.dt=2.5").with_status(0);
    assert_mentions(&given.stderr, &["does not resolve", "within 0.1", "leave out time.dt"]);
}

pub fn the_default_step_resolves_a_scalars_ends_and_its_reaction(target: Target) {
    // What diffuses in at the right end is the viscosity, 10⁻⁴, times the gradient there.
    for impulse in UNIT_IMPULSES {
        let settings = format!(
            "equation.source=0; boundary.left=neumann; boundary.right=neumann; boundary.left_gradient=0;
             boundary.right_gradient=1e4*({impulse})"
        );
        assert_near(summary(target, "unsteady-source", &settings, ["mean"])[0], 1.0, 1e-5, impulse);
    }
    for rate in [-1.0, 0.5] {
        let settings = format!("equation.source=0; equation.reaction={rate}; initial.u=1");
        let [mean] = summary(target, "unsteady-source", &settings, ["mean"]);
        assert_near(mean / f64::exp(10.0 * rate), 1.0, 1e-3, &settings);
    }
}

pub fn the_default_step_resolves_a_gas_that_is_forced_in_time(target: Target) {
    let cube = "mesh.domain=[[0, 1], [0, 1], [0, 1]]; mesh.elements=1; scheme.order=1; output.probes.a=[0.3, 0.3, 0.3]";
    let cases = UNIT_IMPULSES.map(|impulse| (impulse, "")).into_iter();
    for (force, more) in
        cases.chain([(UNIT_IMPULSES[0], cube), (UNIT_IMPULSES[1], "format_version=1; time.safety=0.4")])
    {
        let settings = format!("source.momentum_x=rho*({force}); time.end=10; {more}");
        let [u, p] = summary(target, "force-does-no-work", &settings, ["a_u", "a_p"]);
        assert_near(u, 1.0, 1e-5, force);
        // A step may take a whole flat pulse, since the integrator is exact for that.
        assert_near(p, 1.0, 1e-4, force);
    }
    let [u] = summary(target, "force-does-no-work", "source.momentum_x=300*cos(300*t)", ["a_u"]);
    assert_near(u, 600f64.sin(), 1e-4, "a fast oscillation");
}

/// A supersonic inflow lets in exactly ρu, and the pulse has not reached the outlet by the end.
pub fn the_default_step_resolves_a_pulse_on_a_boundary(target: Target) {
    let duct = "source.momentum_x=0; initial.u=3; mesh.domain=[0, 100]; mesh.elements=25; time.end=10;
        boundary.right.kind=supersonic-outflow; boundary.left={kind='supersonic-inflow', rho=1, u=3, p=1}";
    for impulse in &UNIT_IMPULSES[..4] {
        let settings = format!("{duct}; boundary.left.rho=1 + 1e-5*({impulse}); scheme.flux=hllc");
        let [mass] = summary(target, "force-does-no-work", &settings, ["mass"]);
        assert_near((mass - 100.0) / 3e-5, 1.0, 1e-4, impulse);
    }
    let limit = |u: &str| {
        let [limit] = summary(target, "force-does-no-work", &format!("{duct}; boundary.left.u={u}"), ["dt_limit"]);
        limit
    };
    assert_near(limit("3 + exp(-((t - 3.3)/1e-4)^2)") / limit("3 + (t > 9.99)"), 1.0, 0.01, "the limit with a pulse");
    assert!(limit("3 + (t > 9.99)") < 0.9 * limit("3"));
}

pub fn slow_forcing_costs_no_steps(target: Target) {
    let steps = |force: &str| {
        summary(target, "force-does-no-work", &format!("source.momentum_x=1e-6*({force}); time.end=40"), ["steps"])[0]
    };
    let steady = steps("1");
    for force in ["sin(t)", "tanh(t - 20)", "exp(-(t - 9)^2) * cos(2*pi*(x - t/10))", "sin(9*t)^2 + cos(9*t)^2", "-u"] {
        assert_eq!(steps(force), steady, "{force}");
    }
    assert_below(steps("min(t, 7) + (t > 13)") - steady, 5.0, "the steps that land on a kink and a jump");
}

pub fn the_default_step_resolves_a_source_with_feedback(target: Target) {
    for (settings, exact) in [
        ("time.end=0.01", 0.5 * (-4f64).exp()),
        ("time.end=0.01; format_version=1", 0.5 * (-4f64).exp()),
        ("time.end=0.1", 0.0),
    ] {
        let [u, p] = summary(target, "stiff-drag", settings, ["a_u", "a_p"]);
        assert_near(u, exact, 1e-5, settings);
        assert_near(p, 1.0, 1e-5, settings);
    }
    let plane = "mesh.domain=[[0, 1], [0, 1]]; mesh.elements=1; output.probes.a=[0.3, 0.3]; initial.u=1";
    for (settings, exact) in [
        // A drag that has no stiffness at the start, one that sets in later, and one that comes as a pulse.
        ("source.momentum_x=1000*(1 - u^2); time.end=0.002", 2f64.tanh()),
        ("source.momentum_x=-400*(t > 1)*u; initial.u=1; time.end=1.005", (-2f64).exp()),
        ("source.momentum_x=-1e3*exp(-((t - 1)/1e-3)^2)*u; initial.u=1", (-PI.sqrt()).exp()),
        // Frictions that saturate, and stop the gas at t = 1/3.
        ("source.momentum_x=-3*tanh(u/0.01); initial.u=1; time.end=0.5", 0.0),
        ("source.momentum_x=-3*sign(u); initial.u=1; time.end=0.35", 0.0),
        ("source.momentum_x=-1e4*t^4*u^3; initial.u=1; time.end=1", 4001f64.powf(-0.5)),
        (&format!("{plane}; source.momentum_x=400*rho*v; source.momentum_y=-400*rho*u; time.end=0.5"), 200f64.cos()),
    ] {
        let [u, p] = summary(target, "force-does-no-work", settings, ["a_u", "a_p"]);
        assert_near(u, exact, 5e-4, settings);
        assert_near(p, 1.0, 2e-4, settings);
    }
    let [p] =
        summary(target, "force-does-no-work", "source.momentum_x=0; source.energy=-1e3*p^2; time.end=0.1", ["a_p"]);
    assert_near(p, 1.0 / 41.0, 1e-5, "radiative cooling");
    let drained = target.run_in(&Sandbox::with_faults(), "force-does-no-work.toml", "source.mass=-1").with_status(3);
    assert_mentions(&drained.stderr, &["the source changes the gas ever faster"]);
}

pub fn a_source_without_energy_leaves_the_pressure_alone(target: Target) {
    for (settings, exact) in [
        ("", [1.0, 2.0, 1.0]),
        ("source.energy=0", [1.0, 2.0, 0.2]),
        ("source.mass=1; source.momentum_x=0; initial.u=1", [3.0, 1.0 / 3.0, 1.0]),
        ("source.mass=-0.25; source.momentum_x=-0.25*u; initial.u=1", [0.5, 1.0, 1.0]),
    ] {
        let found = summary(target, "force-does-no-work", settings, ["a_rho", "a_u", "a_p"]);
        found
            .into_iter()
            .zip(exact)
            .for_each(|(ours, exact)| assert_near(ours, exact, target.tolerance(1e-9, 1e-4), settings));
    }
}

pub fn a_source_need_not_be_defined_before_the_start(target: Target) {
    let [u] = summary(target, "force-does-no-work", "source.momentum_x=1/t; time.start=1", ["a_u"]);
    assert_near(u, 2f64.ln(), 1e-8, "a gas");
    let [mean] = summary(target, "unsteady-source", "equation.source=1/t; time.start=1", ["mean"]);
    assert_near(mean, 10f64.ln(), 1e-4, "a scalar");
}

/// The standing wave has u = 10⁻⁴ sin(2πx) sin(2πt), and the probe is at x = 0.1.
pub fn a_frequency_does_not_depend_on_the_rows(target: Target) {
    for rows in ["", "output.history={every=1}", "output.history=[]; time.dt=0.02"] {
        let keys = ["mic_frequency", "mic_u_rms", "mic_u_mean"];
        let [frequency, rms, mean] = summary(target, "aliased-frequency", &format!("time.end=10; {rows}"), keys);
        assert_near(frequency, 1.0, 1e-4, rows);
        assert_near(rms / (1e-4 * (0.2 * PI).sin() / 2f64.sqrt()), 1.0, 1e-3, rows);
        assert_near(mean / rms, 0.0, 1e-3, rows);
    }
}
