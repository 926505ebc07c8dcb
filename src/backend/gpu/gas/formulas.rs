//! Turns a case's boundary values and source into WGSL. Only numbers and the names of our own functions go in.

use crate::backend::Precision;
use crate::problem::{Formula, Formulas, Gas, Input, Step};
use itertools::Itertools;
use serde::Serialize;

/// Statements, after which each of `results` names a value.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(in crate::backend::gpu) struct Code {
    statements: String,
    results: Vec<String>,
}

/// The part of the shader that depends on the case; see `shaders/gas/formulas.wgsl`.
#[derive(Clone, Debug, Serialize)]
pub(in crate::backend::gpu) struct CaseCode {
    /// The functions of the kinds of boundary that occur.
    kinds: Vec<&'static str>,
    /// For each different condition, its place among those, and its given values.
    conditions: Vec<(usize, Code)>,
    source: Option<Code>,
    signal_vectors: usize,
    /// The place of each boundary among the conditions.
    #[serde(skip)]
    pub condition_of: Vec<usize>,
}

/// In the order in which a stage holds their signals.
pub(super) fn all_formulas(gas: &Gas) -> impl Iterator<Item = &Formulas> {
    gas.boundaries.iter().map(|condition| &condition.given).chain(&gas.source)
}

impl CaseCode {
    /// The vectors of four that hold a stage's signals. An array cannot be empty.
    pub fn signal_vectors(gas: &Gas) -> usize {
        all_formulas(gas).map(|formulas| formulas.signals.len()).sum::<usize>().div_ceil(4).max(1)
    }

    pub fn new(gas: &Gas, precision: Precision) -> Self {
        let mut first_signal = 0;
        let mut codes = all_formulas(gas).map(|formulas| {
            let mut writer = Writer { precision, first_signal, names: 0 };
            first_signal += formulas.signals.len();
            let (statements, results): (String, _) =
                formulas.results.iter().map(|formula| writer.write(formula)).unzip();
            Code { statements, results }
        });
        let kinds = gas.boundaries.iter().map(|condition| condition.kind.function_name()).unique().collect_vec();
        let (mut conditions, mut condition_of) = (Vec::new(), Vec::new());
        for (condition, code) in gas.boundaries.iter().zip(&mut codes) {
            let own = (kinds.iter().take_while(|&&kind| kind != condition.kind.function_name()).count(), code);
            condition_of.push(conditions.iter().take_while(|&other| *other != own).count());
            conditions.extend((!conditions.contains(&own)).then_some(own));
        }
        Self { kinds, conditions, source: codes.next(), signal_vectors: Self::signal_vectors(gas), condition_of }
    }
}

struct Writer {
    precision: Precision,
    first_signal: usize,
    /// Those used so far.
    names: usize,
}

impl Writer {
    /// Statements, and the name of their result.
    fn write(&mut self, formula: &Formula) -> (String, String) {
        let mut stack: Vec<(String, String)> = Vec::new();
        for &step in &formula.0 {
            self.names += 1;
            let name = format!("value_{}", self.names);
            let count = match step {
                Step::Number(_) | Step::Input(_) => 0,
                Step::Unary(_) | Step::Power(_) => 1,
                Step::Binary(_) => 2,
                Step::Select => 3,
            };
            let (before, operands): (Vec<String>, Vec<String>) =
                stack.split_off(stack.len() - count).into_iter().unzip();
            let value = match step {
                Step::Number(value) => format!("Real({})", self.literal(value)),
                Step::Input(Input::Field(index)) => format!("geometry[first_field + {index}u * field_stride]"),
                Step::Input(Input::Signal(index)) => format!("signal({}u)", self.first_signal + index),
                Step::Input(Input::Primitive(0)) => "gas.density".into(),
                Step::Input(Input::Primitive(4)) => "gas.pressure".into(),
                Step::Input(Input::Primitive(index)) => format!("gas.velocity[{}]", index - 1),
                Step::Input(Input::Coordinate(_) | Input::Time) => unreachable!("these are in fields and signals"),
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

    /// WGSL has no literal for NaN or infinity. Either can be left only in a branch that is not taken, or as a bound.
    fn literal(&self, value: f64) -> String {
        let value = if value.is_nan() { 0.0 } else { value };
        match self.precision {
            Precision::F32 => format!("{:e}f", (value as f32).clamp(-1e38, 1e38)),
            Precision::F64 => format!("{:e}", value.clamp(f64::MIN, f64::MAX)),
        }
    }
}
