//! Turns a case's boundary values and source into WGSL. Only numbers and the names of our own functions go in.
//!
//! The numbers are parameters where they fit, so that runs which differ in them alone can share a dispatch.

use gjfr_core::backend::Precision;
use gjfr_core::physics::BoundaryKind;
use gjfr_core::problem::{Condition, Formula, Formulas, Gas, Input, Step};
use itertools::Itertools;
use serde::Serialize;

/// Any further numbers are written into the text.
const MOST_NUMBERS: usize = 1024;

/// Statements, after which each of `results` names a value.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Code {
    statements: String,
    results: Vec<String>,
}

/// The part of the shader that depends on the case; see `shaders/gas/formulas.wgsl`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct CaseCode {
    /// The kinds of boundary that occur.
    pub(super) kinds: Vec<BoundaryKind>,
    /// For each different condition, its place among those, and its given values.
    conditions: Vec<(usize, Code)>,
    source: Option<Code>,
    /// The source's fields at each point.
    source_fields: usize,
    /// The vectors of four that hold a stage's time terms, and a run's numbers. An array cannot be empty.
    pub time_term_vectors: usize,
    pub number_vectors: usize,
    /// The place of each boundary among the conditions.
    #[serde(skip)]
    pub condition_of: Vec<usize>,
}

/// All formulas, in the order in which a stage holds their time terms.
pub(super) fn all_formulas(gas: &Gas) -> impl Iterator<Item = &Formulas> {
    gas.boundaries.iter().map(|condition| &condition.given).chain(&gas.source)
}

impl CaseCode {
    /// Also returns the numbers that the code takes from a run's parameters.
    pub fn new(gas: &Gas, precision: Precision) -> (Self, Vec<f64>) {
        let mut writer = Writer { precision, first_time_term: 0, names: 0, numbers: Vec::new() };
        let kinds = gas.boundaries.iter().map(|condition| condition.kind).unique().collect_vec();
        let (mut conditions, mut condition_of) = (Vec::new(), Vec::new());
        for (index, Condition { kind, given, .. }) in gas.boundaries.iter().enumerate() {
            let is_same = |other: &Condition| (other.kind, &other.given.results) == (*kind, &given.results);
            match gas.boundaries[..index].iter().position(is_same).filter(|_| given.is_steady()) {
                Some(earlier) => condition_of.push(condition_of[earlier]),
                None => {
                    condition_of.push(conditions.len());
                    let place = kinds.iter().take_while(|&other| other != kind).count();
                    conditions.push((place, writer.write_all(given)));
                }
            }
        }
        let source = gas.source.as_ref().map(|formulas| writer.write_all(formulas));
        let source_fields = gas.source.as_ref().map_or(0, |formulas| formulas.fields.len());
        let [time_term_vectors, number_vectors] =
            [writer.first_time_term, writer.numbers.len()].map(|count| count.div_ceil(4).max(1));
        (
            Self { kinds, conditions, source, source_fields, time_term_vectors, number_vectors, condition_of },
            writer.numbers,
        )
    }
}

struct Writer {
    precision: Precision,
    first_time_term: usize,
    /// The names used so far.
    names: usize,
    numbers: Vec<f64>,
}

impl Writer {
    fn write_all(&mut self, formulas: &Formulas) -> Code {
        let (statements, results): (String, _) = formulas.results.iter().map(|formula| self.write(formula)).unzip();
        self.first_time_term += formulas.time_terms.len();
        Code { statements, results }
    }

    /// Statements, and the name of their result.
    fn write(&mut self, formula: &Formula) -> (String, String) {
        let mut stack: Vec<(String, String)> = Vec::new();
        for &step in &formula.0 {
            self.names += 1;
            let name = format!("value_{}", self.names);
            let (before, operands): (Vec<String>, Vec<String>) =
                stack.split_off(stack.len() - step.operands()).into_iter().unzip();
            let value = match step {
                Step::Number(value) => self.number(value),
                Step::Input(Input::Field(index)) => format!("geometry_value(first_field + {index}u * field_stride)"),
                Step::Input(Input::TimeTerm(index)) => format!("time_term({}u)", self.first_time_term + index),
                Step::Input(Input::Primitive(0)) => "gas.density".into(),
                Step::Input(Input::Primitive(4)) => "gas.pressure".into(),
                Step::Input(Input::Primitive(index)) => format!("gas.velocity[{}]", index - 1),
                Step::Input(Input::Coordinate(_) | Input::Time) => unreachable!("these are in fields and time terms"),
                Step::Unary(function) => format!("real_{function}({})", operands[0]),
                Step::Binary(function) => format!("real_{function}({})", operands.join(", ")),
                Step::Power(exponent) => {
                    let factors = " * _".repeat(exponent.unsigned_abs() as usize).replace('_', &operands[0]);
                    format!("Real(1.0) {} (Real(1.0){factors})", if exponent < 0 { '/' } else { '*' })
                }
                // A shader may assume that nothing is NaN, so the branch that is not taken must not be evaluated.
                Step::Select => {
                    let [then, otherwise] = [1, 2].map(|i| format!("{{\n{}{name} = {};\n}}", before[i], operands[i]));
                    let test = format!("{}var {name} = Real();\nif {} != 0.0", before[0], operands[0]);
                    stack.push((format!("{test} {then} else {otherwise}\n"), name));
                    continue;
                }
            };
            stack.push((format!("{}let {name} = {value};\n", before.concat()), name));
        }
        stack.remove(0)
    }

    /// A shader may meet no NaN or infinity. Either can be left only in a branch that is not taken, or as a bound.
    fn number(&mut self, value: f64) -> String {
        let largest = if self.precision == Precision::F32 { 1e38 } else { f64::MAX };
        let value = if value.is_nan() { 0.0 } else { value.clamp(-largest, largest) };
        match self.precision {
            _ if self.numbers.len() < MOST_NUMBERS => {
                self.numbers.push(value);
                format!("number({}u)", self.numbers.len() - 1)
            }
            Precision::F32 => format!("Real({:e}f)", value as f32),
            Precision::F64 => format!("Real({value:e})"),
        }
    }
}
