//! Gathers the constant factors of a formula, so that its intermediate values are of the size of its inputs.
//!
//! In a case's own units, a product such as ρuV/L may lie below the range of f32 on the way to an ordinary result. A GPU then
//! takes it for zero.

use super::formula::{Formula, Step};
use super::functions::{Binary, Unary};

/// A constant `factor` times the value of some `steps`, which is one if there are none.
struct Term {
    factor: f64,
    steps: Vec<Step>,
}

impl Term {
    /// Steps that give its value in this `unit`.
    fn in_unit(self, unit: f64) -> Vec<Step> {
        match (self.factor / unit, self.steps.is_empty()) {
            (factor, true) => vec![Step::Number(factor)],
            (1.0, false) => self.steps,
            (factor, false) => [self.steps, vec![Step::Number(factor), Step::Binary(Binary::Multiply)]].concat(),
        }
    }
}

/// The factor of a step's result, and the unit that each of its `operands` is then taken in.
fn factors(step: Step, operands: &[Term]) -> (f64, Vec<f64>) {
    let own: Vec<f64> =
        operands.iter().map(|term| if term.factor.is_normal() { term.factor.abs() } else { 1.0 }).collect();
    // Zero and infinity are the same in any unit.
    let largest = |terms: &[Term]| {
        terms.iter().map(|term| term.factor.abs()).filter(|size| size.is_normal()).reduce(f64::max).unwrap_or(1.0)
    };
    match step {
        Step::Unary(Unary::Negate | Unary::Abs) => (own[0], own),
        Step::Unary(Unary::Sqrt) => (own[0].sqrt(), own),
        Step::Power(exponent) => (own[0].powi(exponent), own),
        Step::Binary(Binary::Multiply) => (own[0] * own[1], own),
        Step::Binary(Binary::Divide) => (own[0] / own[1], own),
        Step::Binary(Binary::Add | Binary::Subtract | Binary::Min | Binary::Max) => {
            (largest(operands), vec![largest(operands); 2])
        }
        Step::Select => (largest(&operands[1..]), vec![1.0, largest(&operands[1..]), largest(&operands[1..])]),
        _ => (1.0, vec![1.0; operands.len()]),
    }
}

impl Formula {
    /// The same formula, with the constant factors of its products and sums applied last.
    pub fn with_factors_gathered(&self) -> Self {
        let mut stack: Vec<Term> = Vec::new();
        for &step in &self.0 {
            if let Step::Number(factor) = step {
                stack.push(Term { factor, steps: Vec::new() });
                continue;
            }
            let operands = stack.split_off(stack.len() - step.operands());
            let (factor, units) = factors(step, &operands);
            let steps = operands.into_iter().zip(units).flat_map(|(term, unit)| term.in_unit(unit));
            stack.push(Term { factor, steps: steps.chain([step]).collect() });
        }
        Self(stack.remove(0).in_unit(1.0))
    }
}
