//! All that a user wants to know of one scheme, on one screen.

use super::common::verdict;
use crate::report::figure::{Axis, BLACK, BLUE, Figure, GREY, Pen, VERMILION};
use crate::report::page::DataFile;
use crate::report::{Section, TextTable};
use gjfr_core::analysis::{Analysis, Model, STABLE_GROWTH};
use gjfr_core::error::Result;
use gjfr_core::scheme::{Integrator, Parameter, Scheme, ViscousFlux};
use gjfr_core::text::{brief, significant};
use itertools::Itertools;
use kuva::plot::scatter::MarkerShape;
use serde_json::{Map, Value, json};
use std::f64::consts::TAU;
use strum::VariantArray;

pub(crate) struct Overview {
    scheme: Scheme,
    model: Model,
    growth: f64,
    limits: Vec<(Integrator, f64)>,
    resolution: f64,
}

pub(super) fn parameters_json(scheme: &Scheme) -> Map<String, Value> {
    let entry = |(key, value): (&str, Parameter<'_>)| match value {
        Parameter::Number(number) => (key.into(), json!(number)),
        Parameter::List(numbers) => (key.into(), json!(numbers)),
    };
    scheme.family().parameters().into_iter().map(entry).collect()
}

/// The model equation in words.
pub(super) fn describe(Model { speed, kappa, viscosity, viscous_flux }: Model) -> String {
    let advection = format!("speed {}, κ = {}", brief(speed), brief(kappa));
    let flux = match viscous_flux {
        ViscousFlux::BR1 => "BR1".into(),
        ViscousFlux::BR1_PENALTY => "BR1 with a penalty".into(),
        ViscousFlux { bias, penalty, .. } => format!("LDG with b = {}, τ = {}", brief(bias), brief(penalty)),
    };
    if viscosity == 0.0 { advection } else { format!("{advection}, viscosity {} by {flux}", brief(viscosity)) }
}

impl Overview {
    pub fn new(analysis: &Analysis) -> Result<Self> {
        let limits = Integrator::VARIANTS.iter().map(|&integrator| Ok((integrator, analysis.cfl_limit(integrator)?)));
        Ok(Self {
            scheme: analysis.scheme().clone(),
            model: analysis.model(),
            growth: analysis.max_growth()?,
            limits: limits.collect::<Result<_>>()?,
            resolution: analysis.resolution()?,
        })
    }

    pub fn json(&self) -> Value {
        let Self { scheme, model, growth, .. } = self;
        let [zeros_left, zeros_right] = scheme.zeros();
        let mut overview = json!({
            "format_version": crate::report::summary::FORMAT_VERSION,
            "order": scheme.order(),
            "family": scheme.family().name(),
            "parameters": parameters_json(scheme),
            "equals": scheme.equivalents().iter().map(ToString::to_string).collect_vec(),
            "iota": scheme.iota(),
            "iota_crit": scheme.iota_crit(),
            "points": scheme.points(),
            "g_left": scheme.g_left(),
            "g_right": scheme.g_right(),
            "zeros_left": zeros_left,
            "zeros_right": zeros_right,
            "speed": model.speed,
            "kappa": model.kappa,
            "viscosity": model.viscosity,
            "max_growth": growth,
            "stable": *growth <= STABLE_GROWTH,
            "growth_time": (*growth > STABLE_GROWTH).then(|| growth.recip()),
            "cfl": {},
            "resolution": self.resolution,
        });
        self.limits.iter().for_each(|(integrator, limit)| overview["cfl"][integrator.to_string()] = json!(limit));
        overview
    }

    pub fn section(&self) -> Section {
        let Self { scheme, growth, resolution, .. } = self;
        let mut facts = TextTable::default();
        let others = scheme.equivalents().into_iter().filter(|family| family != scheme.family()).join("; ");
        if !others.is_empty() {
            facts.row(["equals", &others]);
        }
        if let Some((iota, critical)) = scheme.iota().zip(scheme.iota_crit()) {
            let [iota, critical, ratio] = [iota, critical, iota / critical].map(|value| significant(value, 6));
            facts.row(["ι", &format!("{iota}, which is {ratio} times ι_crit = {critical}")]);
        }
        facts.row(["model", &describe(self.model)]);
        facts.row(["growth rate", &format!("{}, {}", significant(*growth, 3), verdict(*growth))]);
        facts.row([
            "CFL limit",
            &self
                .limits
                .iter()
                .map(|(integrator, limit)| format!("{integrator} {}", significant(*limit, 5)))
                .join("   "),
        ]);
        let per_wave = significant(TAU / resolution, 3);
        facts.row([
            "resolution",
            &format!("{resolution:.4}: within 1% up to that k/(p + 1), or down to {per_wave} points per wave"),
        ]);

        let mut values = TextTable::with_header([" point", "   h_L′", "   h_R′", "zeros: h_L", " h_R"]);
        let [zeros_left, zeros_right] = scheme.zeros();
        let columns = [
            (scheme.points().to_vec(), 9),
            (scheme.g_left(), 11),
            (scheme.g_right(), 11),
            (zeros_left, 10),
            (zeros_right, 9),
        ];
        for i in 0..scheme.size() {
            let tidy = |value: f64| if value.abs() < 5e-7 { 0.0 } else { value };
            values.row(columns.iter().map(|(column, width)| {
                column.get(i).map_or(String::new(), |&value| format!("{:width$.6}", tidy(value)))
            }));
        }
        Section { tables: vec![facts, values], ..Section::new(format!("p = {}, {}", scheme.order(), scheme.family())) }
    }

    /// The same, with the figure of h_L and h_R.
    pub fn illustrated(&self) -> Section {
        let scheme = &self.scheme;
        let zetas = || (0..=400).map(|i| f64::from(i) / 200.0 - 1.0);
        let mut data = DataFile::new("correction", ["zeta", "h_left", "h_right"]);
        zetas().for_each(|zeta| data.row(&[], [zeta, scheme.h_left(zeta), scheme.h_right(zeta)]));
        let mut figure = Figure::new(
            Axis::linear("position in the element, ζ").spanning(-1.0, 1.0),
            Axis::linear("correction function"),
        );
        figure.line("", Pen::thin(GREY), [(-1.0, 0.0), (1.0, 0.0)]);
        figure.line("h_L", Pen::solid(BLUE), zetas().map(|zeta| (zeta, scheme.h_left(zeta))));
        figure.line("h_R", Pen::solid(VERMILION), zetas().map(|zeta| (zeta, scheme.h_right(zeta))));
        figure.markers("solution points", BLACK, MarkerShape::Circle, scheme.points().iter().map(|&zeta| (zeta, 0.0)));
        Section {
            figures: vec![figure.captioned("correction", "The correction functions.")],
            data: vec![data],
            ..self.section()
        }
    }
}
