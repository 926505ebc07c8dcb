//! Warnings and advice for a scalar equation.

use super::{Advisor, Remedy, round_off};
use crate::measure::History;
use crate::study::Experiment;
use crate::study::totals::Overshoot;
use gjfr_core::error::Result;
use gjfr_core::physics::BurgersFlux;
use gjfr_core::problem::{Advection, Boundary, Equation, Extremes, Initial, Problem, Scalar};
use gjfr_core::text::brief;

/// A blow-up within this many steps may come from a jump in the initial data.
const SOON: u64 = 20;

impl Advisor for Scalar {
    fn warnings_before_run(&self, experiment: &Experiment) -> Vec<String> {
        let found = [
            inflow_left_open(self),
            gradient_without_viscosity(self),
            initial_expansion_shock(self),
            round_off::warning_for_scalar(experiment, self),
        ];
        found.into_iter().flatten().collect()
    }

    fn warnings_after_run(
        &self,
        experiment: &Experiment,
        history: &History,
        overshoot: Option<Overshoot>,
        last: &[f64],
    ) -> Vec<String> {
        let found = [
            overshoot.map(|overshoot| out_of_bounds(experiment, self, overshoot)),
            energy_growth(self, history),
            expansion_shock(self, last).filter(|_| initial_expansion_shock(self).is_none()),
        ];
        found.into_iter().flatten().collect()
    }

    fn known_cause(&self, time: f64) -> Option<String> {
        let growth =
            "the reaction term's own exponential growth, which has left the range of the numbers; end the run earlier";
        inflow_left_open(self).or_else(|| (self.bounds.reaction[1] * (time - self.start) > 30.0).then(|| growth.into()))
    }

    fn initial_jump(&self, run: usize, steps: u64, element: usize) -> Option<usize> {
        let state = (steps < SOON).then(|| self.initial_state(&[run]))?;
        let nearest = self.jumps(&state).map(|jump| jump.0).min_by_key(|right| right.abs_diff(element))?;
        (nearest.abs_diff(element) <= self.reach() * (steps as usize + 1)).then_some(nearest)
    }

    fn why_step_failed(&self, _: &Experiment, element: usize, is_at_jump: bool, _: Extremes) -> Result<String> {
        Ok(format!("the step is too large for {}", front(self, element, is_at_jump)))
    }

    fn place_of_failure(&self, element: usize, is_at_jump: bool) -> String {
        format!(" at {}", front(self, element, is_at_jump))
    }

    fn boundaries_beside(&self, element: usize) -> Vec<(usize, String)> {
        let ends = [(0, "the left end"), (self.mesh.elements - 1, "the right end")].into_iter().enumerate();
        let beside = ends.filter(|(_, end)| end.0 == element && self.boundaries.is_some());
        beside.map(|(index, end)| (index, end.1.into())).collect()
    }

    fn collapse(&self, state: &[f64]) -> Result<(usize, String)> {
        Ok((self.excursion(state).map_or(0, |found| found.element), "as u grows without bound".into()))
    }

    fn remedies(&self, experiment: &Experiment, _: &[usize]) -> Vec<Remedy> {
        let remedy = |applies: bool, advice: &str, change: &dyn Fn(&mut Self)| {
            let mut scalar = applies.then(|| self.clone())?;
            change(&mut scalar);
            Some(Remedy { advice: advice.into(), problem: Problem::Scalar(scalar), precision: experiment.precision })
        };
        let can_capture = self.can_capture_shocks() && self.kappa() > 0.5 && !self.over_integration;
        let can_integrate = self.stabilised_flux().is_none() && !self.over_integration;
        let upwind = if experiment.problem.has_changing_limit() {
            "set scheme.flux = \"rusanov\""
        } else {
            "take an upwind flux"
        };
        let remedies = [
            remedy(can_capture, "set scheme.shock_capturing = true", &|scalar| {
                scalar.stabilisation.captures_shocks = true
            }),
            remedy(self.kappa() < 1.0, upwind, &|scalar| match &mut scalar.equation {
                Equation::Burgers(flux) => *flux = BurgersFlux::Rusanov,
                Equation::Advection(Advection { kappa, .. }) => *kappa = 1.0,
            }),
            remedy(can_integrate, "set scheme.over_integration = true", &|scalar| scalar.over_integration = true),
            Remedy::double_precision(experiment),
        ];
        remedies.into_iter().flatten().collect()
    }
}

/// The steep part of the solution in an element, in words.
fn front(scalar: &Scalar, element: usize, is_at_jump: bool) -> String {
    match is_at_jump {
        true => format!("the jump in the initial data at x = {}", brief(scalar.mesh.position(element, -1.0))),
        false => format!("the steep front near x = {}", brief(scalar.mesh.position(element, 0.0))),
    }
}

fn inflow_left_open(problem: &Scalar) -> Option<String> {
    let (mesh, [slowest, fastest]) = (&problem.mesh, problem.bounds.speeds);
    let is_entered = |&(side, boundary): &(usize, &Boundary)| {
        let (element, zeta) = [(0, -1.0), (mesh.elements - 1, 1.0)][side];
        let speed = match (&problem.equation, problem.initial.at_points(mesh, element..element + 1, &[zeta])) {
            (Equation::Advection(advection), _) => mesh.sample(element, zeta, |x| advection.speed.value(&[x])),
            (Equation::Burgers(_), Some(u)) => u[0],
            (Equation::Burgers(_), None) => [slowest, fastest][side],
        };
        // With viscosity, a given gradient is enough of a boundary condition.
        let is_open = matches!(boundary, Boundary::Outflow)
            || (matches!(boundary, Boundary::Neumann(_)) && problem.viscosity == 0.0);
        is_open && -zeta * speed > 1e-3 * slowest.abs().max(fastest.abs())
    };
    let end = ["left", "right"][problem.boundaries.as_ref()?.iter().enumerate().find(is_entered)?.0];
    Some(format!("the flow enters at the {end} end, which gives it no value; make boundary.{end} \"dirichlet\""))
}

fn gradient_without_viscosity(problem: &Scalar) -> Option<String> {
    let side = problem.boundaries.as_ref()?.iter().position(|end| matches!(end, Boundary::Neumann(_)))?;
    let end = ["left", "right"][side];
    (problem.viscosity == 0.0)
        .then(|| format!("without viscosity the gradient at the {end} end has no effect, and that end is an outflow"))
}

/// Only inviscid data is judged. Viscosity may yet smooth the jump away, which the last state shows.
fn initial_expansion_shock(scalar: &Scalar) -> Option<String> {
    let may_have_one = scalar.viscosity == 0.0 && !matches!(scalar.initial, Initial::Turbulence(_));
    scalar.flux_without_entropy_fix().filter(|_| may_have_one)?;
    expansion_shock(scalar, &scalar.initial_state(&[0]))
}

fn expansion_shock(scalar: &Scalar, run: &[f64]) -> Option<String> {
    let (flux, x) = (scalar.flux_without_entropy_fix()?, brief(scalar.expansion_shock(run)?));
    Some(format!(
        "u jumps upwards through 0 at x = {x} and should open into a fan, but the {flux} flux has no entropy fix and \
         lets that expansion shock stand; set scheme.flux to \"godunov\" or \"rusanov\""
    ))
}

fn out_of_bounds(
    experiment: &Experiment,
    scalar: &Scalar,
    Overshoot { clock, run, element, value }: Overshoot,
) -> String {
    let allowed = scalar.bounds.allowed;
    let [value, x, time, low, high] =
        [value, scalar.mesh.position(element, 0.0), clock.time, allowed.low, allowed.high].map(brief);
    let run = if experiment.runs > 1 { format!(" in run {run}") } else { String::new() };
    format!(
        "u reaches {value} near x = {x} at t = {time}{run}, far outside the bounds of its data, {low} to {high}: the run \
         is unstable or not resolved; try {}a smaller step, more elements or more viscosity",
        if scalar.can_capture_shocks() { "scheme.shock_capturing = true, " } else { "" }
    )
}

/// Where the equation can only lose energy, a gain is an instability that has not yet had time to blow up.
fn energy_growth(problem: &Scalar, history: &History) -> Option<String> {
    let is_passive = match problem.equation {
        Equation::Burgers(_) => true,
        Equation::Advection(_) => problem.bounds.speeds[0] == problem.bounds.speeds[1] && !problem.has_source(),
    };
    let ([mean, _], [before, after]) = (history.ends("mean")?, history.ends("energy")?);
    (is_passive && problem.boundaries.is_none() && after > 1.1 * before + (1e-6 * mean).powi(2)).then(|| {
        let (before, after) = (brief(before), brief(after));
        format!("the energy rose from {before} to {after}, which the equation does not allow: the run is unstable")
    })
}
