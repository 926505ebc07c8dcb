//! The solver against the Fourier analysis. A wave of tiny amplitude on a mean flow obeys the linear model.

use crate::Target;
use crate::common::{assert_below, assert_mentions, burgers};
use gjfr::Error;
use gjfr::analysis::{Analysis, Model};
use gjfr::scheme::{Family, Integrator, Scheme};
use nalgebra::Complex;
use std::f64::consts::TAU;

const SETTINGS: &str = "scheme.order=2; scheme.family=qdg; scheme.alpha=-0.2; mesh.domain=[0, 64];
    mesh.elements=64; ensemble.runs=1; initial.kind=expression";

fn analysis(model: Model) -> Analysis {
    Analysis::new(&Scheme::new(2, Family::Qdg { alpha: -0.2, beta: -0.2 }).unwrap(), model).unwrap()
}

/// Each with the keys that give the solver the same model.
fn models() -> [(Model, &'static str); 5] {
    let diffusion = Model::UPWIND.with_speed(0.0).unwrap().with_viscosity(0.5).unwrap();
    let both = Model::UPWIND.with_speed(-1.0).unwrap().with_viscosity(0.02).unwrap().with_ldg(0.3, 0.1).unwrap();
    [
        (Model::UPWIND, "equation.viscosity=0; initial.u=1"),
        (Model::UPWIND.with_kappa(0.5).unwrap(), "equation.viscosity=0; scheme.flux=central; initial.u=1"),
        (diffusion.with_ldg(0.0, 0.0).unwrap(), "equation.viscosity=0.5; initial.u=0"),
        (diffusion.with_ldg(0.5, 0.0).unwrap(), "equation.viscosity=0.5; scheme.viscous=ldg; initial.u=0"),
        (both, "equation.viscosity=0.02; scheme.viscous=ldg; scheme.ldg_beta=0.3; scheme.ldg_tau=0.1; initial.u=-1"),
    ]
}

pub fn a_wave_decays_and_shifts_as_predicted(target: Target) {
    let k = TAU * 18.0 / 64.0;
    for (model, settings) in [models()[0], models()[4]] {
        // The other modes have died away by the first of these times.
        let [early, late] = [30.0, 40.0].map(|end| {
            let results = target.run(&burgers(&format!(
                "{SETTINGS}; {settings} + 1e-7*cos({k}*x); time.integrator=rk33; time.dt=0.04; time.end={end}"
            )));
            let (x, u) = (results.positions(), results.solution());
            x.iter().zip(&u).step_by(3).map(|(x, u)| (u - u.round()) * Complex::cis(-k * x)).sum::<Complex<f64>>()
        });
        let mode = analysis(model).modes(k).unwrap()[0].fully_discrete(Integrator::Rk33, 0.04);
        let predicted = (10.0 * Complex::new(mode.dissipation, -mode.dispersion)).exp();
        assert!(mode.dissipation < -1e-3, "the wave is too well resolved to test anything");
        assert_below((late / early / predicted - 1.0).norm(), 1e-5, settings);
    }
}

pub fn the_predicted_limit_is_the_true_one(target: Target) {
    let integrators = [Integrator::Lsrk45, Integrator::Rk44, Integrator::Euler, Integrator::Rk33];
    for ((model, settings), integrator) in itertools::iproduct!(models(), integrators) {
        let limit = analysis(model).cfl_limit(integrator).unwrap();
        // Forward Euler amplifies the longest waves at any step unless they are damped, and then only slowly.
        if integrator == Integrator::Euler && !settings.ends_with("initial.u=0") {
            assert_eq!(limit == 0.0, settings.contains("viscosity=0;"), "{settings}");
            continue;
        }
        let case = |share: f64| {
            let time = format!("time.integrator={integrator}; time.steps=3000; time.end={}", 3000.0 * share * limit);
            target.case(&burgers(&format!("{SETTINGS}; {settings} + 1e-7*sin(x^2); {time}")))
        };
        let below = case(0.98);
        assert!(below.warnings().iter().all(|warning| !warning.contains("limit")));
        assert!(below.run().unwrap().solution().iter().all(|u| (u - u.round()).abs() < 1e-6), "{settings}");
        assert_mentions(&case(1.05).warnings().concat(), &["1.05 times the stability limit"]);
        assert!(matches!(case(1.05).run(), Err(Error::BlowUp(_))), "{settings}");
    }
}
