//! The result of a search: the recommended scheme, and the Pareto front around it.

use super::overview::{describe, parameters_json};
use crate::analysis::{Candidate, Front, Search};
use crate::report::figure::{Axis, BLACK, BLUE, Figure, Pen, VERMILION};
use crate::report::page::DataFile;
use crate::report::{Section, TextTable};
use gjfr_core::error::Result;
use gjfr_core::scheme::{Family, Parameter, Scheme};
use gjfr_core::text::{brief, exact, significant};
use itertools::Itertools;
use kuva::plot::scatter::MarkerShape;
use serde_json::{Value, json};

/// Members of the front that the table shows.
const ROWS: usize = 7;

#[derive(Clone, Copy, Default, strum::Display, clap::ValueEnum)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Goal {
    /// The largest CFL limit.
    #[default]
    Cfl,
    /// The best resolution.
    Resolution,
}

pub(crate) struct Recommendation {
    search: Search,
    goal: Goal,
    front: Front,
    /// DG, SD and g2.
    standard_schemes: Vec<Candidate>,
}

/// Every parameter as a number, with names such as `q[1]` for the entries of a list.
fn flat_parameters(scheme: &Scheme) -> Vec<(String, f64)> {
    let entries = |(key, value): (&str, Parameter<'_>)| match value {
        Parameter::Number(number) => vec![(key.into(), number)],
        Parameter::List(numbers) => {
            numbers.iter().enumerate().map(|(i, &number)| (format!("{key}[{i}]"), number)).collect()
        }
    };
    scheme.family().parameters().into_iter().flat_map(entries).collect()
}

impl Recommendation {
    pub fn new(search: Search, goal: Goal, progress: &dyn Fn(f64)) -> Result<Self> {
        let front = search.run_with(progress)?;
        let order = front.largest_cfl().scheme.order();
        let standard_schemes =
            [Family::Dg, Family::Sd, Family::G2].map(|family| search.judge(Scheme::new(order, family)?));
        Ok(Self { standard_schemes: standard_schemes.into_iter().collect::<Result<_>>()?, search, goal, front })
    }

    fn best(&self) -> &Candidate {
        match self.goal {
            Goal::Cfl => self.front.largest_cfl(),
            Goal::Resolution => self.front.best_resolution(),
        }
    }

    /// A warning for each parameter of the best scheme that lies at a bound of the search.
    pub fn warnings(&self) -> Vec<String> {
        let parameters = flat_parameters(&self.best().scheme);
        let at_bound = |(name, [low, high]): (&str, [f64; 2])| {
            let value = parameters.iter().find(|parameter| parameter.0 == name)?.1;
            let stopped = low < high
                && !name.starts_with("zeros")
                && [low, high].iter().any(|bound| (value - bound).abs() <= 1e-4 * bound.abs());
            stopped.then(|| {
                format!(
                    "the best {name} lies on the edge of the range searched, {} to {}; a wider one may do better",
                    brief(low),
                    brief(high)
                )
            })
        };
        self.search.bounds().filter_map(at_bound).collect()
    }

    pub fn json(&self) -> Value {
        let entry = |Candidate { scheme, cfl, resolution, max_growth }: &Candidate| {
            json!({
                "order": scheme.order(),
                "family": scheme.family().name(),
                "parameters": parameters_json(scheme),
                "cfl": cfl,
                "resolution": resolution,
                "max_growth": max_growth,
            })
        };
        json!({
            "format_version": crate::report::summary::FORMAT_VERSION,
            "objective": self.goal.to_string(),
            "integrator": self.search.integrator().to_string(),
            "best": entry(self.best()),
            "front": self.front.members().iter().map(entry).collect_vec(),
            "landmarks": self.standard_schemes.iter().map(entry).collect_vec(),
            "scheme_table": self.best().scheme.to_toml(),
        })
    }

    pub fn section(&self) -> Section {
        let (best, members) = (self.best(), self.front.members());
        let mut table = TextTable::with_header(["", "CFL limit", "resolution", "growth", "scheme"]);
        let mut add = |role: &str, Candidate { scheme, cfl, resolution, max_growth }: &Candidate| {
            table.row([
                role.into(),
                format!("{cfl:.5}"),
                format!("{resolution:.4}"),
                significant(*max_growth, 2),
                scheme.family().to_string(),
            ]);
        };
        add("best", best);
        let [low, high] = [self.front.best_resolution().cfl, self.front.largest_cfl().cfl];
        let at = |row: usize| {
            members
                .partition_point(|member| member.cfl < low + (high - low) * row as f64 / (ROWS - 1) as f64)
                .min(members.len() - 1)
        };
        (0..ROWS).map(at).dedup().for_each(|i| add("front", &members[i]));
        self.standard_schemes.iter().for_each(|landmark| add("known", landmark));

        let names = flat_parameters(&best.scheme).into_iter().map(|parameter| parameter.0);
        let mut data = DataFile::new("front", names.chain(["cfl", "resolution", "max_growth"].map(String::from)));
        for member in members {
            data.row(
                &[],
                flat_parameters(&member.scheme).iter().map(|parameter| parameter.1).chain([
                    member.cfl,
                    member.resolution,
                    member.max_growth,
                ]),
            );
        }
        let (search, scheme) = (&self.search, &best.scheme);
        let goal = ["The largest CFL limit", "The best resolution"][self.goal as usize];
        let heading = format!(
            "{goal} in {} at p = {} with {}; {}; growth up to {}",
            scheme.family().name(),
            scheme.order(),
            search.integrator(),
            describe(search.model()),
            exact(search.max_growth()),
        );
        let figure = self
            .figure()
            .captioned("front", "No admissible scheme that was found beats one on the front in both measures.");
        Section {
            tables: vec![table],
            figures: vec![figure],
            data: vec![data],
            listing: Some(scheme.to_toml()),
            ..Section::new(heading)
        }
    }

    fn figure(&self) -> Figure {
        let point = |candidate: &Candidate| (candidate.cfl, candidate.resolution);
        let mut figure = Figure::new(
            Axis::linear(format!("CFL limit with {}", self.search.integrator())),
            Axis::linear("resolution, k / (p + 1)"),
        );
        figure.line(
            &format!("front of {}", self.best().scheme.family().name()),
            Pen::solid(BLUE),
            self.front.members().iter().map(point),
        );
        figure.markers("known schemes", BLACK, MarkerShape::Square, self.standard_schemes.iter().map(point));
        ["DG", "SD", "g₂"]
            .into_iter()
            .zip(&self.standard_schemes)
            .for_each(|(name, landmark)| figure.label(name, point(landmark)));
        figure.markers("best", VERMILION, MarkerShape::Circle, [point(self.best())]);
        figure
    }
}
