//! A problem as plain, validated data: mesh, equation, scheme and initial state.

mod adaptation;
mod expression;
mod forcing;
mod gas;
mod scalar;
mod schedule;
mod span;
mod step_limit;
mod waves;

pub use expression::{COORDINATES, Expression, Formula, Formulas, Input, Names, Step, USE_IF, check_constant_name};
pub use forcing::{Domain, Forcing, UnsteadyTerm, resolving_share};
pub use gas::{
    Condition, Correction, EarlierState, Extremes, Freestream, Gas, GasExact, GasInitial, Indicator, Members, Monitors,
    NodalState, PRIMITIVES, Probe, Projection, RiemannProblem, System, Tracer, UniformStream, Units,
    linear_interpolation,
};
pub use scalar::{
    Advection, Boundary, Bounds, Equation, Exact, Excursion, Gradient, Initial, LARGEST_SINGLE, Scalar, Turbulence,
    interpolate, own_samples, row, sum_waves,
};
pub use schedule::{Clock, OutputTime, Outputs, Schedule, TICKS};
pub use span::Span;
pub use step_limit::StepLimit;
pub use waves::Waves;

use crate::error::Result;
use crate::mesh::LineMesh;
use crate::ranks::Ranks;
use crate::scheme::{Adaptation, Integrator, Scheme, Stabilisation};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// The sizes that a physical quantity may have, in any units. Products of up to six of them are still numbers in f64.
pub const POSITIVE_VALUES: RangeInclusive<f64> = 1e-50..=1e50;
pub const NON_NEGATIVE_VALUES: RangeInclusive<f64> = 0.0..=1e50;
pub const FINITE_VALUES: RangeInclusive<f64> = -1e50..=1e50;

/// What the rest of the program needs to know of any problem. A state is one run's values after another's.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a study holds one for each point, and moves none while it steps")]
pub enum Problem {
    Scalar(Scalar),
    Gas(Gas),
}

/// What linear analysis, with the coefficients frozen, says about a problem's time step.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stability {
    /// The largest stable step. Zero if there is none, and infinite if nothing moves.
    pub dt_limit: f64,
    /// The fastest semi-discrete growth, per unit time.
    pub growth_rate: f64,
    /// The step at a CFL number of one.
    pub crossing_time: f64,
    /// The element that sets the limit, if a gas's mesh has boundaries or comes from a file.
    pub element: Option<usize>,
}

impl Stability {
    /// The smallest step and the fastest growth among the schemes that an element can reach, or those of the `first` alone.
    fn worst_reachable(
        first: &Scheme,
        adaptation: Option<&Adaptation>,
        analyse: impl Fn(&Scheme) -> Result<Self>,
    ) -> Result<Self> {
        let mut worst = analyse(first)?;
        for scheme in adaptation.into_iter().flat_map(|adaptation| adaptation.reachable(first)).skip(1) {
            let found = analyse(&scheme)?;
            let growth_rate = worst.growth_rate.max(found.growth_rate);
            worst = Self { growth_rate, ..if found.dt_limit < worst.dt_limit { found } else { worst } };
        }
        Ok(worst)
    }

    /// Whether some wave grows at any step. The rate is judged per element crossing, as the analysis judges it.
    pub fn is_unstable(&self) -> bool {
        self.crossing_time.is_finite() && self.growth_rate * self.crossing_time > crate::analysis::STABLE_GROWTH
    }
}

impl Problem {
    pub fn as_gas(&self) -> Option<&Gas> {
        if let Self::Gas(gas) = self { Some(gas) } else { None }
    }

    pub fn as_scalar(&self) -> Option<&Scalar> {
        if let Self::Scalar(scalar) = self { Some(scalar) } else { None }
    }

    /// Whether ranks can share the mesh.
    pub fn can_be_partitioned(&self) -> bool {
        self.as_gas().is_some()
    }

    /// The linear analysis of the initial data and the boundary values.
    pub fn initial_stability(&self) -> Result<Stability> {
        match self {
            Self::Scalar(scalar) => scalar.stability(),
            Self::Gas(gas) => gas.stability(gas.extremes),
        }
    }

    pub fn scheme(&self) -> &Scheme {
        let (Self::Scalar(Scalar { scheme, .. }) | Self::Gas(Gas { scheme, .. })) = self;
        scheme
    }

    pub fn integrator(&self) -> Integrator {
        let (Self::Scalar(Scalar { integrator, .. }) | Self::Gas(Gas { integrator, .. })) = self;
        *integrator
    }

    pub fn stabilisation(&self) -> Stabilisation {
        let (Self::Scalar(Scalar { stabilisation, .. }) | Self::Gas(Gas { stabilisation, .. })) = self;
        *stabilisation
    }

    /// Whether a step can follow the flow. Advection's limit never changes, and an ensemble's runs must share their steps.
    pub fn has_changing_limit(&self) -> bool {
        let Self::Scalar(Scalar { equation, initial, .. }) = self else { return true };
        matches!(equation, Equation::Burgers(_)) && !matches!(initial, Initial::Turbulence(_))
    }

    /// The clock at the initial state.
    pub fn start(&self) -> f64 {
        let (Self::Scalar(Scalar { start, .. }) | Self::Gas(Gas { start, .. })) = self;
        *start
    }

    /// The boundary values and the terms of the source that change between these times.
    pub fn unsteady_terms(&self, times: Span) -> Vec<UnsteadyTerm> {
        let parts = match self {
            Self::Scalar(scalar) => {
                let [left, right] = [0, 1].map(|side| scalar.unsteady_boundary_values(side, times));
                vec![left, right, scalar.unsteady_sources(times)]
            }
            Self::Gas(gas) => vec![gas.unsteady_boundary_values(times), gas.unsteady_sources(times)],
        };
        parts.into_iter().flatten().collect()
    }

    /// Whether a boundary value or the source is written in terms of the time.
    pub fn is_driven_in_time(&self) -> bool {
        match self {
            Self::Scalar(scalar) => scalar.is_driven_in_time(),
            Self::Gas(gas) => gas.is_driven_in_time(),
        }
    }

    /// The gas, if its source [acts back on itself](Gas::source_has_feedback).
    pub fn with_feedback(&self) -> Option<&Gas> {
        self.as_gas().filter(|gas| gas.source_has_feedback())
    }

    /// The time scale of a reaction, or of a source's feedback on the initial state.
    pub fn first_source_time_scale(&self) -> Result<f64> {
        match (self, self.with_feedback()) {
            (Self::Scalar(scalar), _) => {
                Ok(scalar.bounds.reaction[0].abs().max(scalar.bounds.reaction[1].abs()).recip())
            }
            (_, Some(gas)) => gas.source_time_scale(&gas.initial_state(), gas.start),
            (_, None) => Ok(f64::INFINITY),
        }
    }

    /// The axes of an interval or a box. Any other mesh has none.
    pub fn axes(&self) -> &[LineMesh] {
        match self {
            Self::Scalar(scalar) => std::slice::from_ref(&scalar.mesh),
            Self::Gas(gas) => gas.mesh.axes(),
        }
    }

    pub fn dimensions(&self) -> usize {
        if let Self::Gas(gas) = self { gas.dimensions() } else { 1 }
    }

    pub fn elements(&self) -> usize {
        match self {
            Self::Scalar(scalar) => scalar.mesh.elements,
            Self::Gas(gas) => gas.mesh.elements(),
        }
    }

    /// The ranks that share the mesh. The elements, the points and a state are then this rank's own.
    pub fn ranks(&self) -> Ranks {
        if let Self::Gas(gas) = self { gas.mesh.ranks() } else { Ranks::default() }
    }

    /// An element's number in the whole mesh.
    pub fn number(&self, element: usize) -> usize {
        if let Self::Gas(gas) = self { gas.mesh.number(element) } else { element }
    }

    pub fn whole_elements(&self) -> usize {
        if let Self::Gas(gas) = self { gas.mesh.whole_elements() } else { self.elements() }
    }

    /// Solution points in one run.
    pub fn points(&self) -> usize {
        self.elements() * self.scheme().size().pow(self.dimensions() as u32)
    }

    /// Values in one run's state, which holds them element by element.
    pub fn state_length(&self) -> usize {
        self.points() * if let Self::Gas(gas) = self { gas.variables() } else { 1 }
    }

    /// Solution points × stages: the work of one step of one run, on the whole mesh.
    pub fn step_work(&self) -> u64 {
        (self.points() / self.elements() * self.whole_elements() * self.integrator().stages().len()) as u64
    }

    /// About how long a step takes, in units of one scalar point and stage.
    pub fn step_cost(&self) -> u64 {
        // A gas's variable costs as much along each axis, or twice that with viscosity.
        let Self::Gas(gas) = self else { return self.step_work() };
        self.step_work() * (gas.variables() * gas.dimensions() * (1 + usize::from(gas.is_viscous()))) as u64
    }

    /// About the most bytes that a solution point takes at once.
    pub fn bytes_per_point(&self) -> f64 {
        match self {
            Self::Scalar(scalar) => Scalar::bytes_per_point(scalar.coefficient_rows() > 1),
            Self::Gas(gas) => gas.bytes_per_point(),
        }
    }

    /// The constant that is subtracted from the solution before it is stored.
    pub fn offset(&self) -> f64 {
        if let Self::Scalar(scalar) = self { scalar.bounds.offset } else { 0.0 }
    }

    /// Sets the [offset](Self::offset) of a problem that has one.
    pub fn set_offset(&mut self, offset: f64) {
        if let Self::Scalar(scalar) = self {
            scalar.bounds.offset = offset;
        }
    }

    /// Whether a state can make an [excursion](Self::excursion), and so be spoilt before it blows up.
    pub fn has_bounds(&self) -> bool {
        self.as_scalar().is_some()
    }

    pub fn initial_state(&self, runs: &[usize]) -> Vec<f64> {
        match self {
            Self::Scalar(scalar) => scalar.initial_state(runs),
            Self::Gas(gas) => gas.initial_state(),
        }
    }

    /// The run, and the element of the whole mesh, with the first value that is not a number.
    pub fn first_non_finite(&self, state: &[f64]) -> Option<(usize, usize)> {
        let (index, length) = (state.iter().position(|value| !value.is_finite())?, self.state_length());
        Some((index / length, self.number(index % length / (length / self.elements()))))
    }

    /// Where a state lies furthest outside what the equation allows, if it is far outside. A gas has no such bounds.
    pub fn excursion(&self, state: &[f64]) -> Option<Excursion> {
        if let Self::Scalar(scalar) = self { scalar.excursion(state) } else { None }
    }

    pub fn centre(&self, element: usize) -> Vec<f64> {
        match self {
            Self::Scalar(scalar) => vec![scalar.mesh.position(element, 0.0)],
            Self::Gas(gas) => gas.mesh.positions(element, &[0.0])[0][..gas.dimensions()].to_vec(),
        }
    }

    /// The power of k that turbulence's energy falls with, by name and number.
    pub fn inertial_range(&self) -> Option<(&'static str, f64)> {
        match self {
            Self::Scalar(scalar) => matches!(scalar.equation, Equation::Burgers(_)).then_some(("k⁻²", 2.0)),
            Self::Gas(gas) => (gas.dimensions() == 3).then_some(("slope −5/3", 5.0 / 3.0)),
        }
    }
}
