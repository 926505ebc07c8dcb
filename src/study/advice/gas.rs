//! Warnings and advice for a gas.

use super::{Advisor, Remedy, round_off};
use crate::measure::History;
use crate::study::Experiment;
use crate::study::totals::Overshoot;
use gjfr_core::error::Result;
use gjfr_core::mesh::Face;
use gjfr_core::physics::{BoundaryKind, GasFlux};
use gjfr_core::problem::{Extremes, Gas, Problem};
use gjfr_core::scheme::{Points, ViscousFlux};
use gjfr_core::text::{brief, significant, toml_key};
use itertools::Itertools;

/// A change in density or speed by this factor is worth naming.
const NOTABLE: f64 = 1.05;

/// The error that differences of the history may leave in the dissipation, as a fraction of it.
const SLOPE_TOLERANCE: f64 = 0.03;

impl Advisor for Gas {
    fn warnings_before_run(&self, experiment: &Experiment) -> Vec<String> {
        [round_off::warning_for_gas(experiment, self), empty_average(experiment, self)].into_iter().flatten().collect()
    }

    fn warnings_after_run(
        &self,
        experiment: &Experiment,
        history: &History,
        _: Option<Overshoot>,
        _: &[f64],
    ) -> Vec<String> {
        // With boundaries, the rate at which the kinetic energy changes is no longer what is studied.
        coarse_slopes(experiment, history).filter(|_| self.boundaries.is_empty()).into_iter().collect()
    }

    fn symptom(&self) -> &'static str {
        match self.tracers.is_empty() {
            true => "the density or the pressure is no longer positive there; ",
            false => "a tracer has grown without bound there, or the density or the pressure is no longer positive; ",
        }
    }

    fn extremes(&self, state: &[f64]) -> Extremes {
        self.extremes_of(state)
    }

    fn why_step_failed(&self, experiment: &Experiment, _: usize, _: bool, extremes: Extremes) -> Result<String> {
        fallen_limit(experiment, self, extremes)
    }

    fn boundaries_beside(&self, element: usize) -> Vec<(usize, String)> {
        let on_side = |side: usize| match self.mesh.face(element, side) {
            Face::Boundary(index) => Some((index, format!("the boundary `{}`", self.boundaries[index].name))),
            _ => None,
        };
        (0..self.mesh.sides()).filter_map(on_side).unique().collect()
    }

    fn collapse(&self, state: &[f64]) -> Result<(usize, String)> {
        let of_element = |element: usize| {
            let densities = self.element(state, element)[..self.element_points()].iter().copied();
            (densities.fold(f64::INFINITY, f64::min), self.mesh.number(element))
        };
        let thinner = |a: (f64, usize), b: (f64, usize)| if b < a { b } else { a };
        let own = (0..self.mesh.elements()).map(of_element).fold((f64::INFINITY, 0), thinner);
        let (density, element) = self.mesh.ranks().join(own, thinner)?;
        Ok((element, format!("and the density there is {}", significant(density, 3))))
    }

    fn element_in_file(&self, element: usize) -> Option<String> {
        self.mesh.survey().map(|_| self.mesh.describe(element))
    }

    fn remedies(&self, experiment: &Experiment, boundaries: &[usize]) -> Vec<Remedy> {
        let remedy = |applies: bool, advice: &str, change: &dyn Fn(&mut Self)| {
            let mut gas = applies.then(|| self.clone())?;
            change(&mut gas);
            Some(Remedy { advice: advice.into(), problem: Problem::Gas(gas), precision: experiment.precision })
        };
        let far_field = |&index: &usize| {
            let name = toml_key(&self.boundaries[index].name);
            remedy(
                matches!(self.boundaries[index].kind, BoundaryKind::Outflow | BoundaryKind::StaticOutflow),
                &format!("make boundary.{name} a \"far-field\" with the initial density and velocity"),
                &|gas| gas.boundaries[index].kind = BoundaryKind::FarField,
            )
        };
        let capturing = match self.flux {
            GasFlux::Ranocha => "set scheme.shock_capturing = true and scheme.flux = \"rusanov-max\"",
            _ => "set scheme.shock_capturing = true",
        };
        let can_split = self.scheme.point_set() == Points::GaussLobatto && !self.stabilisation.is_split;
        let is_unbiased = self.fluid.viscosity > 0.0 && self.viscous_flux.bias == 0.0;
        let weaken = "remove the source or weaken it, as a source may take out more than there is";
        let others = [
            remedy(!self.stabilisation.captures_shocks, capturing, &|gas| {
                gas.stabilisation.captures_shocks = true;
                if matches!(gas.flux, GasFlux::Rusanov | GasFlux::Ranocha) {
                    gas.flux = GasFlux::RusanovMax;
                }
            }),
            remedy(can_split, "set scheme.volume = \"split\"", &|gas| gas.stabilisation.is_split = true),
            remedy(self.flux != GasFlux::RusanovMax, "set scheme.flux = \"rusanov-max\"", &|gas| {
                gas.flux = GasFlux::RusanovMax
            }),
            Remedy::double_precision(experiment),
            remedy(is_unbiased, "set scheme.viscous = \"ldg\"", &|gas| gas.viscous_flux = ViscousFlux::ldg(0.5, 0.0)),
            remedy(self.source.is_some(), weaken, &|gas| gas.source = None),
        ];
        boundaries.iter().map(far_field).chain(others).flatten().collect()
    }
}

fn fallen_limit(experiment: &Experiment, gas: &Gas, now: Extremes) -> Result<String> {
    let before = gas.extremes;
    let (first_limit, limit) = (experiment.stability.dt_limit, gas.stability(now)?.dt_limit);
    if limit > first_limit / NOTABLE {
        return Ok("the step is too large for this flow, although it is within the linear stability limit".into());
    }
    let densities = [before, now].map(|extremes| extremes.density().low);
    let speeds = [before, now].map(|extremes| extremes.fastest_wave(gas.dimensions()));
    let change =
        |what: &str, [from, to]: [f64; 2]| format!("{what} from {} to {}", significant(from, 3), significant(to, 3));
    let reason = match gas.fluid.viscosity > 0.0 && densities[0] / densities[1] > speeds[1] / speeds[0] {
        true => change("the least density fell", densities) + ", which makes the viscous term stiffer",
        false => change("the fastest wave sped up", speeds),
    };
    Ok(format!("{}, as {reason}", change("the stability limit on the time step fell", [first_limit, limit])))
}

fn empty_average(Experiment { schedule, .. }: &Experiment, gas: &Gas) -> Option<String> {
    let from = brief(gas.monitors.average_from?);
    (schedule.output_times.iter().filter(|output| gas.monitors.averages(output.time)).count() < 2).then(|| {
        format!("the run does not go beyond t = {from}, where the averages start, so there are none; raise time.end")
    })
}

/// The slope of a parabola through three rows is off by about the third divided difference times the two intervals.
fn coarse_slopes(experiment: &Experiment, history: &History) -> Option<String> {
    let energy = history.column("kinetic_energy").filter(|rows| !experiment.layout.needs_states(rows.len()))?;
    let divided = |a: (f64, f64), b: (f64, f64)| (b.1 - a.1) / (b.0 - a.0);
    let energies = || history.times.iter().copied().zip(energy.iter().copied());
    let errors = energies().tuple_windows().map(|(a, b, c, d)| {
        let bends = [(divided(b, c) - divided(a, b)) / (c.0 - a.0), (divided(c, d) - divided(b, c)) / (d.0 - b.0)];
        ((bends[1] - bends[0]) / (d.0 - a.0) * (b.0 - a.0) * (c.0 - b.0), divided(b, c))
    });
    let (error, size) =
        errors.fold((0.0, 0.0), |sums, (error, slope)| (sums.0 + error * error, sums.1 + slope * slope));
    let (fraction, (low, high)) = ((error / size).sqrt(), energies().map(|pair| pair.1).minmax().into_option()?);
    // Where the energy hardly changes, its slope is only noise.
    (fraction > SLOPE_TOLERANCE && high - low > 1e-3 * high).then(|| {
        format!(
            "the history's rows are too far apart for their differences to give `dissipation` to better than about {:.0}%; \
             ask for more in output.history",
            100.0 * fraction
        )
    })
}
