//! Expressions that the kernels evaluate at every stage: boundary values and sources.
//!
//! The parts that depend on position alone, the *fields*, are evaluated once for each point. Those that depend on time
//! alone, the *time terms*, are evaluated once for each stage. Both are exact to f64 on any device, and only what mixes
//! them, or depends on the state, is left for the kernels.

use super::functions::{Binary, Unary};
use super::{Expression, Operation};
use crate::physics::Dual;

/// With more fields than this, the coordinates are stored in their place. The same holds for time terms and the time.
const MOST_PARTS: usize = 8;

/// A whole power up to this is taken by multiplying.
const LARGEST_POWER: f64 = 16.0;

// What a part of an expression depends on.
const SPACE: u8 = 1;
const TIME: u8 = 2;
const OTHER: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    /// Only a field takes x, y or z, and only a time term the time.
    Coordinate(usize),
    Time,
    Field(usize),
    TimeTerm(usize),
    /// ρ, u, v, w or p. In a field it is that of the initial state, and the tracers' concentrations follow.
    Primitive(usize),
}

/// Takes its operands from a stack, and leaves its result there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Number(f64),
    Input(Input),
    Unary(Unary),
    Binary(Binary),
    Power(i32),
    /// Takes a condition and two values, as `if` does.
    Select,
}

impl Step {
    pub fn operands(self) -> usize {
        match self {
            Self::Number(_) | Self::Input(_) => 0,
            Self::Unary(_) | Self::Power(_) => 1,
            Self::Binary(_) => 2,
            Self::Select => 3,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Formula(pub Vec<Step>);

/// Some expressions, with their fields and time terms.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Formulas {
    pub results: Vec<Formula>,
    pub fields: Vec<Formula>,
    pub time_terms: Vec<Formula>,
}

/// A part of an expression, and what it depends on.
type Part = (Vec<Step>, u8);

impl Formula {
    /// Evaluates it at `count` points at once. `input` fills in a value for each. `stack` is
    /// scratch memory, which takes the result.
    pub fn evaluate<'s>(&self, count: usize, stack: &'s mut Vec<f64>, input: &dyn Fn(Input, &mut [f64])) -> &'s [f64] {
        fn each(left: &mut [f64], right: &[f64], function: impl Fn(f64, f64) -> f64) {
            left.iter_mut().zip(right).for_each(|(a, &b)| *a = function(*a, b));
        }
        let mut end = 0;
        for &step in &self.0 {
            if let Step::Number(_) | Step::Input(_) = step {
                end += count;
                stack.resize(stack.len().max(end), 0.0);
            }
            let (below, top) = stack[..end].split_at_mut(end - count);
            match step {
                Step::Number(value) => top.fill(value),
                Step::Input(which) => input(which, top),
                Step::Unary(function) => top.iter_mut().for_each(|x| *x = function.apply(*x)),
                Step::Power(2) => top.iter_mut().for_each(|x| *x *= *x),
                Step::Power(exponent) => top.iter_mut().for_each(|x| *x = x.powi(exponent)),
                Step::Binary(function) => {
                    end -= count;
                    let left = &mut below[end - count..];
                    // A loop of its own for each lets the compiler vectorise arithmetic.
                    match function {
                        Binary::Add => each(left, top, |a, b| a + b),
                        Binary::Subtract => each(left, top, |a, b| a - b),
                        Binary::Multiply => each(left, top, |a, b| a * b),
                        Binary::Divide => each(left, top, |a, b| a / b),
                        _ => each(left, top, |a, b| function.apply(a, b)),
                    }
                }
                Step::Select => {
                    end -= 2 * count;
                    let (conditions, then) = below[end - count..].split_at_mut(count);
                    for (condition, then, otherwise) in itertools::izip!(conditions, then, top) {
                        if !condition.is_nan() {
                            *condition = if *condition == 0.0 { *otherwise } else { *then };
                        }
                    }
                }
            }
        }
        &stack[..count]
    }

    /// The value and its derivative at one point, given those of each `input`.
    pub fn differentiate(&self, input: &dyn Fn(Input) -> Dual) -> Dual {
        let mut stack: Vec<Dual> = Vec::new();
        for &step in &self.0 {
            let first = stack.len() - step.operands();
            let result = match (step, &stack[first..]) {
                (Step::Number(value), _) => Dual::new(value, 0.0),
                (Step::Input(which), _) => input(which),
                (Step::Unary(function), &[x]) => x.through(function.apply(x.value), function.slope(x.value)),
                (Step::Power(power), &[x]) => {
                    x.through(x.value.powi(power), f64::from(power) * x.value.powi(power - 1))
                }
                (Step::Binary(function), &[a, b]) => function.differentiate(a, b),
                (Step::Select, &[condition, then, otherwise]) => {
                    if condition.value == 0.0 {
                        otherwise
                    } else {
                        then
                    }
                }
                _ => unreachable!("each step has its own number of operands"),
            };
            stack.truncate(first);
            stack.push(result);
        }
        stack[0]
    }

    /// The formula's value, if it is a constant.
    pub fn as_number(&self) -> Option<f64> {
        if let [Step::Number(value)] = self.0[..] { Some(value) } else { None }
    }

    pub fn is_zero(&self) -> bool {
        self.0 == [Step::Number(0.0)]
    }

    /// Whether it takes any of the `chosen` inputs.
    pub fn uses(&self, chosen: impl Fn(Input) -> bool) -> bool {
        self.0.iter().any(|&step| matches!(step, Step::Input(input) if chosen(input)))
    }

    /// Whether it is a sum of products of a function of position and a function of time, unlike a wave that travels.
    pub fn is_separable(&self) -> bool {
        let mut kinds: Vec<u8> = Vec::new();
        self.0.iter().all(|&step| {
            let operands = kinds.split_off(kinds.len() - step.operands());
            let all = match step {
                Step::Input(Input::Field(_)) => SPACE,
                Step::Input(Input::TimeTerm(_)) => TIME,
                _ => operands.iter().fold(0, |all, kind| all | kind),
            };
            kinds.push(all);
            let under_a_function = match step {
                Step::Binary(Binary::Add | Binary::Subtract | Binary::Multiply) | Step::Unary(Unary::Negate) => 0,
                Step::Binary(Binary::Divide) => operands[1],
                Step::Select => operands[0],
                _ => all,
            };
            under_a_function != SPACE | TIME
        })
    }
}

impl Formulas {
    /// The expressions' variables must be x, y, z, t and then any of the primitive ones.
    pub fn new(expressions: &[Expression]) -> Self {
        let with = |leaves_only: u8| {
            let mut formulas = Self::default();
            for expression in expressions {
                let result = formulas.translate(expression, leaves_only);
                formulas.results.push(Formula(result));
            }
            formulas
        };
        let first = with(0);
        let too_many = |parts: &[Formula], kind: u8| if parts.len() > MOST_PARTS { kind } else { 0 };
        match too_many(&first.fields, SPACE) | too_many(&first.time_terms, TIME) {
            0 => first,
            kinds => with(kinds),
        }
    }

    /// Of the kinds in `leaves_only`, only the variables themselves are set apart.
    fn translate(&mut self, expression: &Expression, leaves_only: u8) -> Vec<Step> {
        let (mut parts, mut ends_of_ifs): (Vec<Part>, Vec<usize>) = (Vec::new(), Vec::new());
        for (index, &operation) in expression.program.iter().enumerate() {
            match operation {
                Operation::Number(value) => parts.push((vec![Step::Number(value)], 0)),
                Operation::Variable(variable) => {
                    let (input, kind) = match variable {
                        0..3 => (Input::Coordinate(variable), SPACE),
                        3 => (Input::Time, TIME),
                        _ => (Input::Primitive(variable - 4), OTHER),
                    };
                    let part = (vec![Step::Input(input)], kind);
                    parts.push(if kind & leaves_only == 0 { part } else { (self.set_apart(part), OTHER) });
                }
                Operation::Unary(function) => self.combine(&mut parts, 1, Step::Unary(function)),
                Operation::Binary(function) => match (function, &parts[parts.len() - 1].0[..]) {
                    (Binary::Pow, &[Step::Number(power)]) if power.fract() == 0.0 && power.abs() <= LARGEST_POWER => {
                        parts.pop();
                        self.combine(&mut parts, 1, Step::Power(power as i32));
                    }
                    _ => self.combine(&mut parts, 2, Step::Binary(function)),
                },
                Operation::If([first, second]) => ends_of_ifs.push(index + first + second),
                Operation::Skip(_) => {}
            }
            while ends_of_ifs.pop_if(|end| *end == index).is_some() {
                self.combine(&mut parts, 3, Step::Select);
            }
        }
        self.set_apart(parts.remove(0))
    }

    /// Replaces the last `operands` of `parts` by the result of `step`.
    fn combine(&mut self, parts: &mut Vec<Part>, operands: usize, step: Step) {
        let operands = parts.split_off(parts.len() - operands);
        let kinds = operands.iter().fold(0, |kinds, part| kinds | part.1);
        let programs =
            operands.into_iter().map(|part| if let SPACE | TIME = kinds { part.0 } else { self.set_apart(part) });
        let mut program = itertools::concat(programs);
        program.push(step);
        if kinds == 0 {
            program = vec![Step::Number(Formula(program).evaluate(1, &mut Vec::new(), &|_, _| ())[0])];
        }
        parts.push((program, kinds));
    }

    /// Makes a part a field or a time term, if it is one.
    fn set_apart(&mut self, (program, kinds): Part) -> Vec<Step> {
        let (known, input): (_, fn(usize) -> Input) = match kinds {
            SPACE => (&mut self.fields, Input::Field),
            TIME => (&mut self.time_terms, Input::TimeTerm),
            _ => return program,
        };
        let index = known.iter().position(|other| other.0 == program).unwrap_or(known.len());
        // One too many is enough to show that another way is needed.
        if index == known.len() && index <= MOST_PARTS {
            known.push(Formula(program));
        }
        vec![Step::Input(input(index))]
    }

    /// Takes `amount` off a result. Unless that mixes position and time, this happens before a kernel rounds it.
    pub fn subtract(&mut self, result: usize, amount: f64) {
        self.change(result, Binary::Subtract, amount);
    }

    /// Multiplies a result by `factor`, likewise before it is rounded.
    pub fn scale(&mut self, result: usize, factor: f64) {
        self.change(result, Binary::Multiply, factor);
    }

    /// Multiplies the inputs of the results and of the time terms by their `factor`, where they have one.
    pub fn scale_inputs(&mut self, factor: impl Fn(Input) -> Option<f64>) {
        let scaled = |&step: &Step| {
            let factor = if let Step::Input(input) = step { factor(input) } else { None };
            let product = factor.map(|factor| [Step::Number(factor), Step::Binary(Binary::Multiply)]);
            [step].into_iter().chain(product.into_iter().flatten())
        };
        for formula in self.results.iter_mut().chain(&mut self.time_terms) {
            formula.0 = formula.0.iter().flat_map(scaled).collect();
        }
    }

    /// Replaces a result by the `function` of it and a number.
    fn change(&mut self, result: usize, function: Binary, number: f64) {
        let changed =
            |formula: &Formula| Formula([&formula.0[..], &[Step::Number(number), Step::Binary(function)]].concat());
        let own_part = |parts: &mut Vec<Formula>, index: usize, input: fn(usize) -> Input| {
            parts.push(changed(&parts[index]));
            Formula(vec![Step::Input(input(parts.len() - 1))])
        };
        self.results[result] = match self.results[result].0[..] {
            [Step::Number(value)] => Formula(vec![Step::Number(function.apply(value, number))]),
            [Step::Input(Input::Field(index))] => own_part(&mut self.fields, index, Input::Field),
            [Step::Input(Input::TimeTerm(index))] if self.time_terms.len() < MOST_PARTS => {
                own_part(&mut self.time_terms, index, Input::TimeTerm)
            }
            _ => changed(&self.results[result]),
        };
    }

    /// Replaces a result by a field of the initial state: by its ρ, u, v, w or p, or by the `ratio` of that to another.
    pub fn take_from_initial_state(&mut self, result: usize, primitive: usize, ratio: Option<usize>) {
        let input = |index: usize| Step::Input(Input::Primitive(index));
        let division = ratio.into_iter().flat_map(|divisor| [input(divisor), Step::Binary(Binary::Divide)]);
        self.fields.push(Formula([input(primitive)].into_iter().chain(division).collect()));
        self.results[result] = Formula(vec![Step::Input(Input::Field(self.fields.len() - 1))]);
    }

    pub fn needs_initial_state(&self) -> bool {
        self.fields.iter().flat_map(|field| &field.0).any(|step| matches!(step, Step::Input(Input::Primitive(_))))
    }

    /// The steps that a kernel takes for all the results.
    pub fn steps(&self) -> usize {
        self.results.iter().map(|formula| formula.0.len()).sum()
    }

    pub fn is_steady(&self) -> bool {
        self.time_terms.is_empty()
    }

    /// Field after field, at these positions. Any field of the initial state is given the placeholder 1.
    pub fn fields_at(&self, positions: &[[f64; 3]]) -> Vec<f64> {
        self.fields_with(positions, &[])
    }

    /// The fields at these positions, where they may need the `initial` ρ, u, v, w, p and concentrations at each.
    pub fn fields_with(&self, positions: &[[f64; 3]], initial: &[Vec<f64>]) -> Vec<f64> {
        let inputs = |input: Input, values: &mut [f64]| match input {
            Input::Coordinate(axis) => values.iter_mut().zip(positions).for_each(|(value, at)| *value = at[axis]),
            Input::Primitive(index) => {
                values
                    .iter_mut()
                    .enumerate()
                    .for_each(|(i, value)| *value = initial.get(i).map_or(1.0, |at| at[index]));
            }
            _ => unreachable!("a field does not change in time"),
        };
        let (mut values, stack) = (Vec::new(), &mut Vec::new());
        self.fields.iter().for_each(|field| values.extend(field.evaluate(positions.len(), stack, &inputs)));
        values
    }

    pub fn time_terms_at(&self, time: f64, stack: &mut Vec<f64>) -> [f64; MOST_PARTS] {
        std::array::from_fn(|index| {
            self.time_terms
                .get(index)
                .map_or(0.0, |time_term| time_term.evaluate(1, stack, &|_, value| value.fill(time))[0])
        })
    }

    /// Result after result, given the `fields` at `count` points and, where any is needed, a `primitive` variable there.
    pub fn results_at(
        &self,
        count: usize,
        fields: &[f64],
        time: f64,
        primitive: &dyn Fn(usize, &mut [f64]),
    ) -> Vec<f64> {
        let (mut results, stack) = (Vec::with_capacity(count * self.results.len()), &mut Vec::new());
        let time_terms = self.time_terms_at(time, stack);
        let input = Self::inputs(fields, &time_terms, primitive);
        self.results.iter().for_each(|result| results.extend(result.evaluate(count, stack, &input)));
        results
    }

    /// What [`Formula::evaluate`] needs for a result.
    pub fn inputs(
        fields: &[f64],
        time_terms: &[f64],
        primitive: &dyn Fn(usize, &mut [f64]),
    ) -> impl Fn(Input, &mut [f64]) {
        move |input: Input, values: &mut [f64]| match input {
            Input::Field(index) => values.copy_from_slice(&fields[index * values.len()..][..values.len()]),
            Input::TimeTerm(index) => values.fill(time_terms[index]),
            Input::Primitive(index) => primitive(index, values),
            Input::Coordinate(_) | Input::Time => unreachable!("these are in fields and time terms"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Names;
    use super::*;
    use proptest::prelude::*;

    fn parse(text: &str) -> Expression {
        Expression::parse(text, Names { variables: &["x", "y", "z", "t", "rho"], constants: &[] }).unwrap()
    }

    #[test]
    fn only_what_mixes_position_time_and_state_is_left_to_the_kernels() {
        let formulas = Formulas::new(&["exp(-x^2) * sin(3*t) * (1 + 1 - rho)", "exp(-x^2)", "2^3"].map(parse));
        assert_eq!((formulas.fields.len(), formulas.time_terms.len(), formulas.steps()), (1, 1, 9));
    }

    #[test]
    fn every_function_has_its_derivative() {
        for (text, rho) in itertools::iproduct!(crate::test_data::EVERY_FUNCTION, [0.31, 0.87, 1.43]) {
            let formula = &Formulas::new(&[parse(&text.replace('A', "rho"))]).results[0];
            let at = |rho: f64| formula.differentiate(&|_| Dual::new(rho, 1.0));
            let difference = (at(rho + 1e-6).value - at(rho - 1e-6).value) / 2e-6;
            assert!((at(rho).derivative - difference).abs() < 1e-6 * (1.0 + difference.abs()), "{text} at {rho}");
            assert_eq!(at(rho).value, formula.evaluate(1, &mut Vec::new(), &|_, values| values.fill(rho))[0]);
        }
    }

    fn any_text() -> impl Strategy<Value = String> {
        prop::sample::select(vec!["x", "y", "t", "rho", "0.5", "2"]).prop_map(String::from).prop_recursive(
            7,
            200,
            3,
            |inner| {
                let forms = vec![
                    "(A + B)",
                    "(A * B)",
                    "(A - B * C)",
                    "sin(A)",
                    "(A)^2",
                    "if(A > 0.6, B, C)",
                    "if(1, A, sqrt(-1))",
                    "min(A, B, C)",
                ];
                (prop::sample::select(forms), [inner.clone(), inner.clone(), inner])
                    .prop_map(|(form, [a, b, c])| form.replace('A', &a).replace('B', &b).replace('C', &c))
            },
        )
    }

    proptest! {
        #![proptest_config(crate::test_data::seeded(500))]
        #[test]
        fn formulas_have_the_values_of_their_expressions(texts in prop::collection::vec(any_text(), 1..8)) {
            let (expressions, positions) = (texts.iter().map(|text| parse(text)).collect::<Vec<_>>(), [[0.3, 0.9, 0.0], [0.8, -0.2, 0.0]]);
            let formulas = Formulas::new(&expressions);
            let results = formulas.results_at(2, &formulas.fields_at(&positions), 0.7, &|_, values| values.fill(1.1));
            for ((expression, [x, y, z]), result) in itertools::iproduct!(&expressions, positions).zip(results) {
                prop_assert!((expression.value(&[x, y, z, 0.7, 1.1]) - result).abs() <= 1e-12 * (1.0 + result.abs()));
            }
            let gathered = Formulas { results: formulas.results.iter().map(Formula::with_factors_gathered).collect(), ..formulas.clone() };
            let [plain, gathered] = [&formulas, &gathered].map(|own| own.results_at(2, &own.fields_at(&positions), 0.7, &|_, values| values.fill(1.1)));
            prop_assert!(plain.iter().zip(gathered).all(|(plain, gathered)| (plain - gathered).abs() <= 1e-12 * (1.0 + plain.abs())));
        }
    }
}
