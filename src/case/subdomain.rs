//! Hands each of some ranks its part of a point. Only the leader has read the files and checked the whole mesh.

use super::document::Document;
use super::exact::read_gas_exact;
use super::experiment::{Kind, read_common};
use super::gas::{FromLeader, define_gas, with_slipping_walls};
use super::output::read_windows;
use super::views::read_fields;
use super::{FORMAT_VERSION, Point, preamble};
use crate::backend::decompose;
use crate::measure::{Layout, Views};
use crate::study::Experiment;
use gjfr_core::error::Result;
use gjfr_core::mesh::PackedSubdomain;
use gjfr_core::problem::{
    Extremes, Forcing, Gas, GasExact, GasInitial, Monitors, NodalState, Problem, RiemannProblem, Schedule, Span,
    Stability, Waves,
};
use gjfr_core::ranks::Ranks;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One rank's part of the mesh and its data, and what the leader has found from the whole.
#[derive(Serialize, Deserialize)]
struct Share {
    /// The resolved case, from which the rank reads all else.
    case: String,
    mesh: PackedSubdomain,
    earlier: Option<NodalState>,
    monitors: Monitors,
    riemann: Option<RiemannProblem>,
    extremes: Extremes,
    boundary_waves: Waves,
    tracer_bounds: Vec<Span>,
    stability: Stability,
    schedule: Schedule,
    safety: Option<f64>,
    may_follow: bool,
    forcing: Forcing,
    has_own_history: bool,
    retired: Vec<String>,
}

impl Share {
    fn new(point: &Point, gas: &Gas, mesh: PackedSubdomain) -> Self {
        let &Experiment { stability, ref schedule, safety, may_follow, has_own_history, .. } = &point.experiment;
        Self {
            case: point.to_toml(),
            earlier: if let GasInitial::Earlier(state) = &gas.initial {
                Some(state.of_elements(mesh.numbers()))
            } else {
                None
            },
            monitors: gas.monitors.of_elements(mesh.numbers()),
            mesh,
            riemann: if let GasExact::Riemann(problem) = &gas.exact { Some(problem.clone()) } else { None },
            extremes: gas.extremes,
            boundary_waves: gas.boundary_waves,
            tracer_bounds: gas.tracers.iter().map(|tracer| tracer.bounds).collect(),
            stability,
            schedule: schedule.clone(),
            safety,
            may_follow,
            forcing: Forcing::clone(&point.experiment.forcing),
            has_own_history,
            retired: point.experiment.layout.retired.clone(),
        }
    }

    fn into_point(self, ranks: &Ranks, whole: Option<Arc<Experiment>>) -> Result<Point> {
        let Self { extremes, boundary_waves, stability, schedule, safety, may_follow, has_own_history, .. } = self;
        let document = Document::parse("the leader's case", &self.case)?;
        let reader = preamble::case_reader(&document, FORMAT_VERSION)?;
        let (equation, kind, common) = read_common(&reader)?;
        let from_leader = FromLeader { mesh: self.mesh.unpack(ranks), earlier: self.earlier, monitors: self.monitors };
        let (mut gas, _) = define_gas(&reader, &kind, equation == Kind::NavierStokes, common, Some(from_leader))?;
        gas.tracers.iter_mut().zip(self.tracer_bounds).for_each(|(tracer, bounds)| tracer.bounds = bounds);
        let exact = match self.riemann {
            Some(problem) => GasExact::Riemann(problem),
            None => read_gas_exact(reader.table("exact"), &gas, schedule.end())?,
        };
        let problem = Problem::Gas(Gas { exact, extremes, boundary_waves, ..with_slipping_walls(gas) });
        let precision = reader.table("compute").choice("precision")?;
        let layout = Layout::of(&problem, preamble::is_format_1(&reader), safety.is_some(), precision)
            .with_retired(&problem, self.retired);
        let experiment = Experiment {
            windows: read_windows(reader.table("output"), &problem, layout.modes())?,
            precision,
            problem,
            stability,
            schedule,
            safety,
            may_follow,
            forcing: self.forcing.into(),
            runs: 1,
            layout,
            saved_groups: None,
            references: Vec::new(),
            views: Views { fields: read_fields(reader.table("output"))?, ..Views::default() }.into(),
            changes: Vec::new(),
            has_own_history,
            whole,
        };
        Ok(Point {
            title: String::new(),
            experiment,
            backend: reader.table("compute").choice("backend")?,
            resolved: toml::Table::new(),
            attachments: Vec::new(),
            notes: Vec::new(),
            dropped: Vec::new(),
        })
    }
}

impl Point {
    /// This rank's subdomain of a gas that the leader has `whole`. It is for stepping and for writing fields only.
    pub fn divide(whole: Option<&Self>, ranks: &Ranks) -> Result<Self> {
        let share = match whole {
            Some(point @ Self { experiment: Experiment { problem: Problem::Gas(gas), precision, .. }, .. }) => {
                let decomposition = decompose(gas, *precision, ranks.count())?;
                ranks.scatter(Some(&|rank| Share::new(point, gas, decomposition.subdomain(rank))))?
            }
            _ => ranks.scatter(None)?,
        };
        share.into_point(ranks, whole.map(|point| Arc::new(point.experiment.clone())))
    }
}
