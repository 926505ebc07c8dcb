//! Tries other settings on a run that blew up, so that the advice that it gets is known to help.

use super::Experiment;
use super::following::{LEAST_SHARES, RECOVERY};
use crate::backend::{self, Backend, Interval, Job, Precision, cpu_backend};
use gjfr_core::error::{Error, Result};
use gjfr_core::physics::{BoundaryKind, BurgersFlux, GasFlux};
use gjfr_core::problem::{Advection, Equation, Problem, StepLimit};
use gjfr_core::scheme::{Points, ViscousFlux};
use gjfr_core::text::{significant, toml_key};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

/// A trial must survive this many of the case's own steps beyond the blow-up. One of a smaller step needs fewer if that came early.
pub(super) const MARGIN_STEPS: u64 = 100;

/// The cost up to which a trial counts as cheap, which is about a second on the CPU.
pub(super) const CHEAP_TRIAL: u64 = 1_000_000_000;

/// The share of the stability limit that a trial's step takes.
const SAFETY: f64 = 0.8;

/// The most steps between two looks at the limit.
const LONGEST_SEGMENT: u64 = 32;

/// A trial gives up after this many times the steps that the case itself would have taken.
const MOST_EXTRA_STEPS: u64 = 8;

#[derive(Clone, Copy)]
enum Remedy {
    /// In place of the outflow with this index.
    FarField(usize),
    ShockCapturing,
    SplitForm,
    UpwindFlux,
    OverIntegration,
    DoublePrecision,
    Ldg,
    NoSource,
}

impl Remedy {
    /// The problem and the precision with this change, unless it does not apply or changes nothing.
    fn apply(self, experiment: &Experiment) -> Option<(Problem, Precision)> {
        let (mut problem, mut precision) = (experiment.problem.clone(), experiment.precision);
        let (before, is_lobatto) = (problem.stabilisation(), problem.scheme().point_set() == Points::GaussLobatto);
        match (self, &mut problem) {
            (Self::FarField(index), Problem::Gas(gas))
                if matches!(gas.boundaries[index].kind, BoundaryKind::Outflow | BoundaryKind::StaticOutflow) =>
            {
                gas.boundaries[index].kind = BoundaryKind::FarField;
            }
            (Self::ShockCapturing, Problem::Gas(gas)) if !before.captures_shocks => {
                gas.stabilisation.captures_shocks = true;
                if matches!(gas.flux, GasFlux::Rusanov | GasFlux::Ranocha) {
                    gas.flux = GasFlux::RusanovMax;
                }
            }
            (Self::ShockCapturing, Problem::Scalar(scalar)) if scalar.can_capture_shocks() => {
                (scalar.kappa() > 0.5 && !scalar.over_integration).then_some(())?;
                scalar.stabilisation.captures_shocks = true;
            }
            (Self::SplitForm, Problem::Gas(gas)) if is_lobatto && !before.is_split => gas.stabilisation.is_split = true,
            (Self::UpwindFlux, Problem::Gas(gas)) if gas.flux != GasFlux::RusanovMax => gas.flux = GasFlux::RusanovMax,
            (Self::UpwindFlux, Problem::Scalar(scalar)) if scalar.kappa() < 1.0 => match &mut scalar.equation {
                Equation::Burgers(flux) => *flux = BurgersFlux::Rusanov,
                Equation::Advection(Advection { kappa, .. }) => *kappa = 1.0,
            },
            (Self::OverIntegration, Problem::Scalar(scalar)) if scalar.stabilised_flux().is_none() => {
                (!std::mem::replace(&mut scalar.over_integration, true)).then_some(())?;
            }
            (Self::DoublePrecision, _) if precision == Precision::F32 => precision = Precision::F64,
            (Self::Ldg, Problem::Gas(gas)) if gas.fluid.viscosity > 0.0 && gas.viscous_flux.bias == 0.0 => {
                gas.viscous_flux = ViscousFlux::ldg(0.5, 0.0);
            }
            (Self::NoSource, Problem::Gas(gas)) => drop(gas.source.take()?),
            _ => return None,
        }
        Some((problem, precision))
    }

    /// What to do to the `problem` as it was.
    fn advice(self, problem: &Problem) -> String {
        let advice = match (self, problem) {
            (Self::FarField(index), Problem::Gas(gas)) => {
                let name = toml_key(&gas.boundaries[index].name);
                return format!("make boundary.{name} a \"far-field\" with the initial density and velocity");
            }
            (Self::ShockCapturing, Problem::Gas(gas)) if gas.flux == GasFlux::Ranocha => {
                "set scheme.shock_capturing = true and scheme.flux = \"rusanov-max\""
            }
            (Self::ShockCapturing, _) => "set scheme.shock_capturing = true",
            (Self::SplitForm, _) => "set scheme.volume = \"split\"",
            (Self::UpwindFlux, Problem::Gas(_)) => "set scheme.flux = \"rusanov-max\"",
            (Self::UpwindFlux, _) if problem.has_changing_limit() => "set scheme.flux = \"rusanov\"",
            (Self::UpwindFlux, _) => "take an upwind flux",
            (Self::OverIntegration, _) => "set scheme.over_integration = true",
            (Self::DoublePrecision, _) => "use --precision f64",
            (Self::Ldg, _) => "set scheme.viscous = \"ldg\"",
            (Self::NoSource, _) => "remove the source or weaken it, as a source may take out more than there is",
            (Self::FarField(_), Problem::Scalar(_)) => unreachable!("a scalar has no outflow of this kind"),
        };
        advice.into()
    }
}

/// Trials of one run of an experiment, which blew up at the time `failure`. All ranks must make them together.
pub(super) struct Trials<'a> {
    pub experiment: &'a Experiment,
    pub backend: &'a dyn Backend,
    pub interrupt: &'a AtomicBool,
    pub run: usize,
    pub failure: f64,
}

impl Trials<'_> {
    /// The first change that gets well past the blow-up, as advice. The `boundaries` are those where it began.
    ///
    /// A cheap run is tried from its initial state, and any other from the `valid` state at a `step`.
    pub fn find_remedy(&self, step: u64, valid: &[f64], boundaries: &[usize]) -> Result<Option<String>> {
        use Remedy::{
            DoublePrecision, FarField, Ldg, NoSource, OverIntegration, ShockCapturing, SplitForm, UpwindFlux,
        };
        let Experiment { problem, schedule, .. } = self.experiment;
        let is_cheap = self.experiment.steps_until(step).saturating_mul(problem.step_cost()) <= CHEAP_TRIAL;
        let (start, state) = match is_cheap {
            true => (problem.start(), problem.initial_state(&[self.run])),
            false => (schedule.time_at(step), valid.to_vec()),
        };
        let margin = (MARGIN_STEPS as f64 * self.experiment.dt()).max((self.failure - start) / 2.0);
        let (times, cpu) = ([start, schedule.end().min(self.failure + margin)], cpu_backend()?);
        let others = [ShockCapturing, SplitForm, UpwindFlux, OverIntegration, DoublePrecision, Ldg, NoSource];
        for remedy in boundaries.iter().copied().map(FarField).chain(others) {
            let backend = if is_cheap || matches!(remedy, DoublePrecision) { &*cpu } else { self.backend };
            let Some(least_dt) = self.try_remedy(remedy, backend, state.clone(), times)? else { continue };
            let with_step = match self.experiment.safety.is_none() && least_dt < self.experiment.dt() {
                true => format!(", with time.dt = {} or less", significant(0.95 * least_dt, 2)),
                false => String::new(),
            };
            return Ok(Some(format!("{}{with_step}; that got past this point in a trial", remedy.advice(problem))));
        }
        Ok(None)
    }

    /// The smallest step that the changed problem needed, if it gets from the `state` at the first time to the second.
    fn try_remedy(
        &self,
        remedy: Remedy,
        backend: &dyn Backend,
        state: Vec<f64>,
        [mut time, end]: [f64; 2],
    ) -> Result<Option<f64>> {
        let Some((problem, precision)) = remedy.apply(self.experiment) else { return Ok(None) };
        let rates = self.experiment.on_whole_mesh(|whole| {
            let (problem, _) = remedy.apply(whole).expect("a subdomain has the settings of its whole mesh");
            let stability = match &problem {
                Problem::Gas(gas) => gas.stability(gas.extremes),
                Problem::Scalar(scalar) => scalar.stability(),
            };
            StepLimit::rates(&problem, stability?.dt_limit)
        })?;
        let (limit, own_dt) = (StepLimit::new(&problem, rates), self.experiment.dt());
        let mut batch = backend::load(backend, vec![Job { problem: &problem, state }], precision)?;
        let limit_of = |batch: &mut dyn backend::Batch| -> Result<f64> {
            Ok(if problem.has_changing_limit() { limit.at(batch.waves(0)?) } else { rates[0].recip() })
        };
        let least_share = LEAST_SHARES[usize::from(problem.stabilisation().captures_shocks)];
        let most_steps = MOST_EXTRA_STEPS * (MARGIN_STEPS + ((end - time) / own_dt) as u64);
        let (mut dt_limit, mut share, mut least_dt, mut taken) = (limit_of(&mut *batch)?, 1.0, own_dt, 0);
        batch.keep(0)?;
        while time < end {
            let dt = share * (SAFETY * dt_limit).min(own_dt);
            if share < least_share || taken > most_steps || dt <= 0.0 {
                return Ok(None);
            }
            let steps = (1 + taken / 4).min(LONGEST_SEGMENT).min(((end - time) / dt).ceil() as u64);
            let mut intervals = [Interval { start: time, dt, steps, done: 0, blow_up: None }];
            batch.advance(&mut intervals, &mut |_| match self.interrupt.load(Ordering::Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            })?;
            if intervals[0].remaining() > 0 {
                return Err(Error::Interrupted);
            }
            taken += intervals[0].done;
            let new_limit = if intervals[0].blow_up.is_some() { 0.0 } else { limit_of(&mut *batch)? };
            if new_limit >= dt {
                batch.keep(0)?;
                (time, dt_limit, least_dt) = (time + steps as f64 * dt, new_limit, least_dt.min(dt));
                share = f64::min(1.0, RECOVERY * share);
            } else {
                batch.restore(0)?;
                share /= 2.0;
            }
        }
        Ok(problem.excursion(&batch.read(0)?).is_none().then_some(least_dt))
    }
}
