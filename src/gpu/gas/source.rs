//! Fills in the templates of `shaders/gas/`.

use super::formulas::CaseCode;
use super::parameters::{Parameters, Stage};
use super::tables::TABLE_BITS;
use super::trace::{Event, TRACE_LENGTH};
use super::variant::{CELL_BITS, Pass, Variant, WAVE_WORDS};
use crate::shader;
use crate::tuning::MAX_UNIFORM_BYTES;
use itertools::Itertools;
use minijinja::{Value, context, value::Serde};
use strum::VariantNames;

impl Variant {
    /// The runs whose parameters, and whose stages, fit in a uniform buffer.
    pub fn most_runs(self, code: &CaseCode) -> usize {
        let vectors = Parameters::vectors(self, code).max(Stage::vectors(self.precision, code));
        MAX_UNIFORM_BYTES / (vectors * 4 * self.precision.bytes())
    }

    pub fn source(self, pass: Pass, code: &CaseCode) -> Result<String, minijinja::Error> {
        let tracers: Vec<String> = (0..self.tracers).map(|index| format!("tracer_{index}")).collect();
        let members = [&["density", "momentum", "energy"].map(String::from)[..], &tracers].concat();
        let apart = [&members[..usize::from(self.dimensions == 3)], &tracers].concat();
        let each = move |expression: String| {
            format!("State({})", members.iter().map(|member| expression.replace('#', member)).join(", "))
        };
        let context = context! {
            physics => super::physics::write(self, pass, &code.kinds),
            tracers,
            apart,
            each => Value::from_function(each),
            pass => <&str>::from(pass),
            real => self.precision.to_string(),
            dimensions => self.dimensions,
            components => self.dimensions.max(2),
            padding => if self.dimensions == 1 { "0.0" } else { "" },
            size => self.size,
            viscous => self.is_viscous,
            keeps_u_n => self.keeps_u_n,
            curved => self.is_curved,
            sutherland => self.has_sutherland,
            splits => self.stabilisation.is_split,
            captures => self.stabilisation.captures_shocks,
            gives_way_at_shocks => self.stabilisation.captures_shocks && self.flux.gives_way_at_shocks(),
            adapts => self.adapts,
            blending_rows => self.blending_rows(),
            monitored => context! {
                sums => self.channels().sums,
                maxima => self.channels().maxima,
                fields => self.averages().fields(),
                pairs => Serde(self.averages().pairs),
                averages => self.has_averages,
                surfaces => self.monitors_surfaces && !code.kinds.is_empty(),
            },
            case => Serde(code),
            group_elements => self.group_elements,
            own_lines => self.own_lines(pass),
            fields => self.fields(pass),
            fields_in => <&str>::from(self.layout_of(pass)),
            most_runs => self.most_runs(code),
            wave_words => WAVE_WORDS,
            cell_bits => CELL_BITS,
            table_bits => TABLE_BITS.map(|(name, value)| format!("{name} = {value}u")).to_vec(),
            trace_kinds => Event::VARIANTS.to_vec(),
            trace_length => if self.traces { TRACE_LENGTH } else { 0 },
        };
        shader::render("gas/main.wgsl", context)
    }
}
