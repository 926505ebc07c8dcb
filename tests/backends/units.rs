//! No limit and no result depends on the units.

use crate::Target;
use crate::common::{Sandbox, assert_below, changed, distance};

/// A viscous shock tube with a drag and an unsteady far field, in units of density R, speed V and length L.
const TUBE: &str = r#"
    constants = { R = 1, V = 1, L = 1 }
    equation = { kind = "navier-stokes", viscosity = "2e-3*R*V*L", sutherland = { temperature = "V^2", constant = "0.4*V^2" } }
    mesh = { domain = [0, "L"], elements = 16 }
    source = { momentum_x = "-3*rho*u*V/L" }
    scheme = { order = 3, family = "dg", shock_capturing = true }
    time = { start = "L/V", end = "1.2*L/V" }
    initial = { rho = "R*if(x < 0.5*L, 1, 0.125)", p = "R*V^2*if(x < 0.5*L, 1, 0.1)" }
    boundary.left = { kind = "far-field", rho = "R", u = "0.1*V", p = "R*V^2*(1 + 0.1*sin(20*t*V/L))" }
    boundary.right = { kind = "wall", temperature = "0.8*V^2" }"#;

/// The same gas, smooth and slow, between a reservoir and an outflow, with an adaptive correction.
const SMOOTH: &str = "scheme.shock_capturing=false; adaptation.family=g2; initial.p=R*V^2; initial.u=0.1*V;
    initial.rho=R*(1 + 0.1*sin(50*x/L)); boundary.right={kind='outflow', p='R*V^2'};
    boundary.left={kind='inflow', total_pressure='1.01*R*V^2', total_temperature='V^2', direction=[1]}";

/// The tube with a heated wall, and a tracer whose own unit is the density's.
const DYED: &str = "tracers.dye={initial='R*if(x < 0.3*L, 1, 0)', diffusivity='1e-3*V*L'}; boundary.left.dye=R;
    boundary.right={kind='wall', heat_flux='0.01*R*V^3', dye='0.5*R'}";

pub fn a_flow_is_the_same_in_any_units(target: Target) {
    for flow in ["", SMOOTH, DYED] {
        let solution = |[density, speed, length]: [f64; 3]| {
            let units = format!("constants.R={density:e}; constants.V={speed:e}; constants.L={length:e}");
            let values = target.run(&changed(TUBE, &format!("{flow}; {units}"))).solution();
            let variables = values.chunks(16 * 4).zip([density, speed, density * speed * speed, density]);
            variables.flat_map(|(values, unit)| values.iter().map(move |value| value / unit)).collect::<Vec<_>>()
        };
        let plain = solution([1.0; 3]);
        // The gas between the stars in cgs units, and a neutron star's.
        for units in [[1e-26, 1e4, 1e19], [1e14, 1e10, 1e6], [1e-9, 1e-9, 1e-18]] {
            assert_below(distance(&solution(units), &plain), target.tolerance(1e-8, 2e-4), format!("{units:?}"));
        }
    }
}

/// The gas ahead of a strong shock is too cold to matter, so cooling it further changes nothing.
pub fn a_blast_runs_into_gas_however_cold(target: Target) {
    let sandbox = Sandbox::with_faults();
    let [usual, colder] = ["", "initial.p=if(abs(x) < 0.02, 3.2e7, 1e-20)"].map(|settings| {
        target.run_in(&sandbox, "cold-sedov.toml", settings).with_status(0);
        assert_below((sandbox.number("out/summary.json", "total_energy") / 3.2e6 - 1.0).abs(), 1e-12, "the energy");
        let [x, density] = ["x", "rho"].map(|column| sandbox.column("out/solution.csv", column));
        x.into_iter().zip(density).filter(|point| point.1 > 3.0).map(|point| point.0).fold(0.0, f64::max)
    });
    // Sedov's planar shock is at (Et²/(αρ))^(1/3), with α = 1.0775 for γ = 1.4 and the energy of both sides.
    assert_below((usual - (3.2f64 / 1.0775).cbrt()).abs(), 0.02, "the shock's place");
    assert_below((colder - usual).abs(), 0.01, "its place in colder gas");
}

pub fn a_scalar_is_the_same_in_any_units(target: Target) {
    let case = r#"
        constants = { V = 1, L = 1 }
        equation = { kind = "burgers", viscosity = "0.01*V*L" }
        mesh = { domain = [0, "L"], elements = 16 }
        scheme = { order = 3, family = "dg", shock_capturing = true }
        time = { end = "0.3*L/V" }
        initial = { u = "V*sin(2*pi*x/L)" }"#;
    let solution = |speed: f64, length: f64| {
        let values = target.run(&changed(case, &format!("constants.V={speed:e}; constants.L={length:e}"))).solution();
        values.into_iter().map(|u| u / speed).collect::<Vec<_>>()
    };
    for (speed, length) in [(1e15, 1e20), (1e-15, 1e-15)] {
        assert_below(distance(&solution(speed, length), &solution(1.0, 1.0)), 1e-9, speed);
    }
    let single = changed(case, "constants.V=1e20").with(["compute.precision=f32"]);
    assert!(single.unwrap_err().to_string().contains("take f64"));
}
