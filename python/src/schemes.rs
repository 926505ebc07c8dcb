//! Schemes and their Fourier analysis.

use crate::errors::OrRaise;
use crate::threads::on_own_pool;
use gjfr::analysis::{Model, Search};
use pyo3::prelude::*;

#[pyclass(frozen, module = "gjfr._core")]
pub(crate) struct Scheme(gjfr::scheme::Scheme);

#[pymethods]
impl Scheme {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        gjfr::scheme::Scheme::from_toml(text).map(Self).or_raise()
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }

    fn points(&self) -> Vec<f64> {
        self.0.points().into()
    }

    /// The values of h_L and h_R at each of `zetas`.
    fn functions(&self, zetas: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
        zetas.into_iter().map(|zeta| (self.0.h_left(zeta), self.0.h_right(zeta))).unzip()
    }

    fn gradients(&self) -> (Vec<f64>, Vec<f64>) {
        (self.0.g_left(), self.0.g_right())
    }

    fn zeros(&self) -> (Vec<f64>, Vec<f64>) {
        self.0.zeros().into()
    }

    /// ι and ι_crit.
    fn iotas(&self) -> (Option<f64>, Option<f64>) {
        (self.0.iota(), self.0.iota_crit())
    }
}

/// The speed, κ, the viscosity, and LDG's bias and penalty.
type ModelNumbers = (f64, f64, f64, Option<(f64, f64)>);

fn model((speed, kappa, viscosity, ldg): ModelNumbers) -> gjfr::Result<Model> {
    let model = Model::UPWIND.with_speed(speed)?.with_kappa(kappa)?.with_viscosity(viscosity)?;
    ldg.map_or(Ok(model), |(beta, tau)| model.with_ldg(beta, tau))
}

#[pyclass(frozen, module = "gjfr._core")]
pub(crate) struct Analysis(gjfr::analysis::Analysis);

#[pymethods]
impl Analysis {
    #[new]
    fn new(py: Python<'_>, scheme: &Scheme, numbers: ModelNumbers) -> PyResult<Self> {
        py.detach(|| gjfr::analysis::Analysis::new(&scheme.0, model(numbers)?)).map(Self).or_raise()
    }

    fn cfl_limit(&self, integrator: &str) -> PyResult<f64> {
        self.0.cfl_limit(integrator.parse().or_raise()?).or_raise()
    }

    fn max_growth(&self) -> PyResult<f64> {
        self.0.max_growth().or_raise()
    }

    fn resolution(&self) -> PyResult<f64> {
        self.0.resolution().or_raise()
    }

    /// The dispersion, dissipation and share of each mode at each wavenumber. `stepping` is an integrator and its step.
    fn modes(&self, py: Python<'_>, wavenumbers: Vec<f64>, stepping: Option<(String, f64)>) -> PyResult<Vec<[f64; 3]>> {
        let find = || {
            let stepping = stepping.map(|(name, cfl)| name.parse().map(|integrator| (integrator, cfl))).transpose()?;
            let mut all = Vec::new();
            for k in wavenumbers {
                for mode in self.0.modes(k)? {
                    let mode = stepping.map_or(mode, |(integrator, cfl)| mode.fully_discrete(integrator, cfl));
                    all.push([mode.dispersion, mode.dissipation, mode.share]);
                }
            }
            Ok(all)
        };
        py.detach(find).or_raise()
    }

    fn errors(&self, py: Python<'_>, k: f64, interval: f64, count: usize) -> PyResult<Vec<f64>> {
        py.detach(|| Ok(self.0.errors(k, interval)?.take(count).collect())).or_raise()
    }

    fn convergence_rate(&self, k: f64, periods: f64) -> PyResult<f64> {
        self.0.convergence_rate(k, periods).or_raise()
    }
}

/// The Pareto front: each member's scheme, CFL limit, resolution and growth rate.
#[pyfunction]
pub(crate) fn optimise(
    py: Python<'_>,
    order: usize,
    family: String,
    integrator: String,
    max_growth: Option<f64>,
    bounds: Vec<(String, f64, f64)>,
) -> PyResult<Vec<(Scheme, f64, f64, f64)>> {
    let front = on_own_pool(py, || {
        let search = Search::new(order, &family, integrator.parse()?)?;
        let search = max_growth.into_iter().fold(search, Search::with_max_growth);
        bounds.iter().try_fold(search, |search, (name, low, high)| search.with_bounds(name, *low, *high))?.run()
    });
    let member =
        |own: &gjfr::analysis::Candidate| (Scheme(own.scheme.clone()), own.cfl, own.resolution, own.max_growth);
    Ok(front.or_raise()?.members().iter().map(member).collect())
}
