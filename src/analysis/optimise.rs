//! Searches a family for the Pareto front of time step against resolution.
//!
//! Both objectives have kinks and the stable set may be as thin as a line, so the search uses no gradients. It samples
//! the box and the axes through the family's known member, then perturbs the front by ever smaller steps.

use super::space::Space;
use super::{Analysis, Model, STABLE_GROWTH};
use gjfr_core::error::{Error, Result};
use gjfr_core::scheme::{Family, Integrator, Scheme};
use gjfr_core::text::brief;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

const ROUNDS: usize = 24;

/// The first and the last size of a step, as a fraction of the box.
const STEPS: [f64; 2] = [0.2, 2e-4];

/// A scheme with its CFL limit, resolution and growth rate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// The scheme.
    pub scheme: crate::scheme::Scheme,
    /// See [`Analysis::cfl_limit`].
    pub cfl: f64,
    /// See [`Analysis::resolution`].
    pub resolution: f64,
    /// See [`Analysis::max_growth`].
    pub max_growth: f64,
}

/// The Pareto front: the schemes that no other beats in both time step and resolution.
#[derive(Clone, Debug)]
pub struct Front {
    /// The schemes on the front. There is at least one.
    members: Vec<Candidate>,
}

impl Front {
    /// The schemes on the front, by rising CFL limit and so by falling resolution.
    pub fn members(&self) -> &[Candidate] {
        &self.members
    }

    /// The scheme with the largest step.
    pub fn largest_cfl(&self) -> &Candidate {
        &self.members[self.members.len() - 1]
    }

    /// The scheme that resolves most.
    pub fn best_resolution(&self) -> &Candidate {
        &self.members[0]
    }
}

/// A search of one family at one order. It is seeded, so it gives the same front every time.
#[derive(Clone, Debug)]
pub struct Search {
    space: Space,
    integrator: Integrator,
    model: Model,
    max_growth: f64,
    /// The least CFL limit and the least resolution.
    floors: [f64; 2],
}

/// A position in the unit box, and the admissible scheme there.
type Found = (Vec<f64>, Candidate);

impl Search {
    /// Prepares a search among the stable, symmetric members of the named family, for upwind advection.
    ///
    /// # Errors
    /// The order is out of range, or the family has no parameters at it.
    pub fn new(order: usize, family: &str, integrator: Integrator) -> Result<Self> {
        Scheme::new(order, Family::Dg)?;
        Ok(Self {
            space: Space::new(order, family)?,
            integrator,
            model: Model::UPWIND,
            max_growth: STABLE_GROWTH,
            floors: [0.0; 2],
        })
    }

    /// Judges the schemes on another model equation.
    #[must_use]
    pub fn with_model(self, model: Model) -> Self {
        Self { model, ..self }
    }

    /// Admits schemes that grow up to this rate.
    #[must_use]
    pub fn with_max_growth(self, max_growth: f64) -> Self {
        Self { max_growth, ..self }
    }

    /// Admits only schemes with at least this CFL limit and this resolution.
    #[must_use]
    pub fn with_floors(self, cfl: f64, resolution: f64) -> Self {
        Self { floors: [cfl, resolution], ..self }
    }

    /// Sets the bounds of a parameter such as `alpha` or `q[1]`. Equal bounds fix it, and bounds for `beta` free it from α.
    ///
    /// # Errors
    /// The family has no such parameter, or the bounds do not rise.
    pub fn with_bounds(mut self, parameter: &str, low: f64, high: f64) -> Result<Self> {
        self.space.bound(parameter, [low, high])?;
        Ok(self)
    }

    /// Runs the search, on all cores.
    ///
    /// # Errors
    /// No scheme within the bounds is admissible.
    pub fn run(&self) -> Result<Front> {
        self.run_with(&|_| ())
    }

    /// Runs the search, and tells `progress` the fraction that is done.
    pub(crate) fn run_with(&self, progress: &dyn Fn(f64)) -> Result<Front> {
        let mut generator = ChaCha8Rng::seed_from_u64(1);
        let count = self.space.dimensions.len();
        let origin: Vec<f64> = self.space.dimensions.iter().map(|dimension| dimension.origin()).collect();
        let mut positions = vec![origin.clone()];
        for (axis, i) in itertools::iproduct!(0..count, 0..=32) {
            positions.push([&origin[..axis], &[f64::from(i) / 32.0], &origin[axis + 1..]].concat());
        }
        positions.extend((0..100 * (count - 1)).map(|_| (0..count).map(|_| generator.random()).collect()));

        let mut front = Vec::new();
        for round in 0..=ROUNDS {
            progress(round as f64 / (ROUNDS + 1) as f64);
            // Collecting before the `?` reports the first error, whichever thread meets one first.
            let found: Vec<_> = positions.into_par_iter().map(|position| self.admit(position)).collect();
            let found: Result<Vec<Option<Found>>> = found.into_iter().collect();
            front = undominated(front.into_iter().chain(found?.into_iter().flatten()).collect());
            let step = STEPS[0] * (STEPS[1] / STEPS[0]).powf(round as f64 / (ROUNDS - 1) as f64);
            let parents =
                if front.is_empty() { Vec::new() } else { self.parents(&front, 12 * count.min(6), &mut generator) };
            positions = parents.into_iter().map(|parent| perturb(parent, step, &mut generator)).collect();
        }
        let members: Vec<Candidate> =
            front.into_iter().map(|found| found.1).filter(|member| self.meets_floors(member) == [true; 2]).collect();
        if members.is_empty() {
            // A box that holds no scheme at all is refused with the family's own range.
            Scheme::new(self.space.order, self.space.member(&origin))?;
            let growth = brief(self.max_growth);
            return Err(Error::Input(format!(
                "no scheme within the bounds grows at most {growth} and reaches the least CFL limit and resolution; relax one of them"
            )));
        }
        Ok(Front { members })
    }

    /// Finds a scheme's CFL limit, resolution and growth rate, with the search's model and integrator.
    pub(crate) fn judge(&self, scheme: Scheme) -> Result<Candidate> {
        let analysis = Analysis::new(&scheme, self.model)?;
        let (cfl, resolution) = (analysis.cfl_limit(self.integrator)?, analysis.resolution()?);
        Ok(Candidate { scheme: crate::scheme::Scheme(scheme), cfl, resolution, max_growth: analysis.max_growth()? })
    }

    pub(crate) fn integrator(&self) -> Integrator {
        self.integrator
    }

    pub(crate) fn model(&self) -> Model {
        self.model
    }

    pub(crate) fn max_growth(&self) -> f64 {
        self.max_growth
    }

    /// Each parameter's name and bounds.
    pub(crate) fn bounds(&self) -> impl Iterator<Item = (&str, [f64; 2])> {
        self.space.dimensions.iter().map(|dimension| (dimension.name.as_str(), dimension.bounds))
    }

    fn admit(&self, position: Vec<f64>) -> Result<Option<Found>> {
        // Corners of the box may lie outside the family.
        let Ok(scheme) = Scheme::build(self.space.order, self.space.member(&position)) else { return Ok(None) };
        Ok(Some((position, self.judge(scheme)?)).filter(|found| found.1.max_growth <= self.max_growth))
    }

    fn meets_floors(&self, candidate: &Candidate) -> [bool; 2] {
        [candidate.cfl >= self.floors[0], candidate.resolution >= self.floors[1]]
    }

    /// Parents for the next generation: `share` copies of each end of the front, and three times as many from along it.
    fn parents<'a>(&self, front: &'a [Found], share: usize, generator: &mut ChaCha8Rng) -> Vec<&'a [f64]> {
        let last = front.len() - 1;
        let finest = front.iter().position(|found| self.meets_floors(&found.1)[0]).unwrap_or(last);
        let fastest = front.iter().rposition(|found| self.meets_floors(&found.1)[1]).unwrap_or(0);
        // Drawn evenly in the CFL limit rather than by index, so that gaps in the front fill up.
        let mut anywhere = || {
            let cfl = front[0].1.cfl + generator.random::<f64>() * (front[last].1.cfl - front[0].1.cfl);
            front.partition_point(|found| found.1.cfl < cfl).min(last)
        };
        (0..share)
            .flat_map(|_| [finest, fastest, anywhere(), anywhere(), anywhere()])
            .map(|i| &front[i].0[..])
            .collect()
    }
}

/// Moves along all axes or, half the time, along one, which is the only way to stay on a stable line.
fn perturb(position: &[f64], step: f64, generator: &mut ChaCha8Rng) -> Vec<f64> {
    let only = generator.random::<bool>().then(|| generator.random_range(0..position.len()));
    // Now and then a long step, for a front that is still far from its end.
    let step = step * 8f64.powf(generator.random_range(-1.0..1.0));
    let moved = |(axis, at): (usize, &f64)| match only.is_none_or(|only| only == axis) {
        true => (at + step * generator.random_range(-1.0..1.0)).clamp(0.0, 1.0),
        false => *at,
    };
    position.iter().enumerate().map(moved).collect()
}

/// Keeps the candidates that no other beats in both objectives, and orders them by rising CFL limit.
fn undominated(mut found: Vec<Found>) -> Vec<Found> {
    found.sort_by(|(_, a), (_, b)| b.cfl.total_cmp(&a.cfl).then(b.resolution.total_cmp(&a.resolution)));
    let mut best = f64::NEG_INFINITY;
    found.retain(|(_, candidate)| {
        let improves = candidate.resolution > best;
        best = best.max(candidate.resolution);
        improves
    });
    found.reverse();
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The c₊ that HiFiLES uses. The optimum is flat, so the limit is held tightly and c₊ loosely.
    #[test]
    fn the_search_finds_c_plus() {
        for (order, c_plus, limit) in
            [(2, 0.206, 0.8643), (3, 3.80e-3, 0.4726), (4, 4.67e-5, 0.3106), (5, 4.28e-7, 0.2234)]
        {
            let scheme = Scheme::new(order, Family::Osfr { c: c_plus }).unwrap();
            let published = Analysis::new(&scheme, Model::UPWIND).unwrap().cfl_limit(Integrator::Lsrk45).unwrap();
            assert!((published - limit).abs() < 1e-4);
            let front = Search::new(order, "osfr", Integrator::Lsrk45).unwrap().run().unwrap();
            let best = front.largest_cfl();
            assert!((best.cfl - limit).abs() < 1e-3 && best.cfl >= published - 1e-6, "p = {order}: {}", best.cfl);
            assert!(matches!(*best.scheme.family(), Family::Osfr { c } if (c / c_plus - 1.0).abs() < 0.2));
            assert!(
                front
                    .members()
                    .windows(2)
                    .all(|pair| pair[0].cfl < pair[1].cfl && pair[0].resolution > pair[1].resolution)
            );
        }
    }

    #[test]
    fn a_family_that_contains_osfr_does_at_least_as_well() {
        for family in ["jacobi", "esfr", "gsfr", "custom"] {
            let front = Search::new(3, family, Integrator::Lsrk45).unwrap().run().unwrap();
            assert!(front.largest_cfl().cfl > 0.4725, "{family}: {}", front.largest_cfl().cfl);
            assert!(front.members().iter().all(|member| member.max_growth <= STABLE_GROWTH));
        }
    }
}
