//! Arithmetic expressions from case files, evaluated on the host in f64.

mod enclosure;
mod factors;
mod formula;
mod functions;
mod parser;

pub use enclosure::Enclosure;
pub use formula::{Formula, Formulas, Input, Step};
pub use functions::check_constant_name;
use functions::{Binary, Unary};
pub use parser::Names;

/// How deep brackets, signs and powers may nest, and so how many operands may wait for their operator at once.
const MAX_DEPTH: usize = 64;

/// The variables that an entry of `[constants]` may use, in the order that it is parsed with.
pub const COORDINATES: [&str; 4] = ["x", "y", "z", "t"];

/// Advice for a value that is not finite. Multiplying by a comparison does not help, since 0 × NaN is NaN.
pub const USE_IF: &str = "to keep a term to where it is defined, write if(condition, a, b)";

/// A parsed expression, as a postfix program.
#[derive(Clone, Debug)]
pub struct Expression {
    program: Vec<Operation>,
}

#[derive(Clone, Copy, Debug)]
enum Operation {
    Number(f64),
    Variable(usize),
    Unary(Unary),
    Binary(Binary),
    /// Takes a condition. The lengths are those of the two branches that follow; the first ends in a `Skip`.
    If([usize; 2]),
    /// Passes over so many operations.
    Skip(usize),
}

impl Expression {
    /// The error says what is wrong, and at which character.
    pub fn parse(text: &str, names: Names<'_>) -> Result<Self, String> {
        parser::parse(text, names).map(|program| Self { program })
    }

    pub fn constant(value: f64) -> Self {
        Self { program: vec![Operation::Number(value)] }
    }

    pub fn times(mut self, factor: f64) -> Self {
        self.program.extend([Operation::Number(factor), Operation::Binary(Binary::Multiply)]);
        self
    }

    pub fn variable(index: usize) -> Self {
        Self { program: vec![Operation::Variable(index)] }
    }

    pub fn plus(self, other: &Self) -> Self {
        self.combined(Binary::Add, other)
    }

    pub fn product(self, other: &Self) -> Self {
        self.combined(Binary::Multiply, other)
    }

    fn combined(mut self, function: Binary, other: &Self) -> Self {
        self.program.extend(other.program.iter().copied().chain([Operation::Binary(function)]));
        self
    }

    /// The same expression, with the variable `numbers[i]` in the place of each variable i.
    pub fn renumbered(&self, numbers: &[usize]) -> Self {
        let renumber = |&operation: &Operation| match operation {
            Operation::Variable(index) => Operation::Variable(numbers[index]),
            other => other,
        };
        Self { program: self.program.iter().map(renumber).collect() }
    }

    /// The number of operations in its program.
    pub fn steps(&self) -> usize {
        self.program.len()
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.program[..], [Operation::Number(0.0)])
    }

    /// Whether it depends on the variable with this index.
    pub fn uses(&self, variable: usize) -> bool {
        self.program.iter().any(|operation| matches!(*operation, Operation::Variable(index) if index == variable))
    }

    /// `variables` are in the order of the names that it was parsed with.
    pub fn value(&self, variables: &[f64]) -> f64 {
        let mut pending = [0.0; MAX_DEPTH + 1];
        let (mut top, mut height) = (0.0, 0);
        let push = |pending: &mut [f64], height: &mut usize, value: f64| {
            pending[*height] = value;
            *height += 1;
        };
        let mut operations = self.program.iter();
        while let Some(operation) = operations.next() {
            top = match *operation {
                Operation::Number(value) => {
                    push(&mut pending, &mut height, top);
                    value
                }
                Operation::Variable(index) => {
                    push(&mut pending, &mut height, top);
                    variables[index]
                }
                Operation::Unary(function) => function.apply(top),
                Operation::Binary(function) => {
                    height -= 1;
                    function.apply(pending[height], top)
                }
                // A condition that is no number takes neither branch, and is the result.
                Operation::If([first, second]) if top.is_nan() => {
                    operations = operations.as_slice()[first + second..].iter();
                    top
                }
                Operation::If([first, _]) => {
                    operations = operations.as_slice()[if top == 0.0 { first } else { 0 }..].iter();
                    height -= 1;
                    pending[height]
                }
                Operation::Skip(count) => {
                    operations = operations.as_slice()[count..].iter();
                    top
                }
            };
        }
        top
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn parse(text: &str) -> Result<Expression, String> {
        let field = |text| Expression::parse(text, Names { variables: &COORDINATES, constants: &[] }).unwrap();
        let constants = [
            ("width".into(), Expression::constant(0.5)),
            ("erf".into(), Expression::constant(7.0)),
            ("ramp".into(), field("if(x > 1, x - 1, 0)")),
            ("phase".into(), field("x - t")),
        ];
        Expression::parse(text, Names { variables: &["x"], constants: &constants })
    }

    #[test]
    fn precedence_is_that_of_mathematics() {
        for (text, expected) in [
            ("-x^2", -9.0),
            ("2^3^2", 512.0),
            ("2**-1", 0.5),
            ("1/2*x", 1.5),
            ("8 - 2 - 1", 5.0),
            ("12 / -x / 2", -2.0),
            ("cos(2*pi) + 1e-1 + .5E+1", 6.1),
            ("max(x, 4) * (x < 1 + 3)", 4.0),
            ("mod(-1, x) + width", 2.5),
            ("1d-3*x + 1.5D+1", 15.003),
            ("max(0, x, 0.5) + min(4, 5, x, 9) + max(x)", 9.0),
            ("1 + if(x > 5, sqrt(-x), 2) * if(x == 3, if(x != 3, 1/0, 4), log(-1))", 9.0),
            ("2 * ramp^2", 8.0),
            ("erf + erf(0)", 7.0),
        ] {
            assert_eq!(parse(text).unwrap().value(&[3.0]), expected, "{text}");
        }
    }

    #[test]
    fn mistakes_are_named_and_placed() {
        for (text, expected) in [
            ("75 + sni(x)", "character 6: unknown function `sni`; did you mean `sin`?"),
            ("widht", "did you mean `width`?"),
            ("2 x", "write `*` to multiply"),
            ("2pi", "write `*` to multiply"),
            ("sin(x", "expected `)`"),
            ("sin x", "brackets"),
            ("pow(x)", "takes two arguments"),
            ("sin(x, 1)", "takes one argument"),
            ("if(x, 1)", "takes a condition and two values"),
            ("x - t", "`t` cannot be used here, where only x can"),
            ("phase", "`phase` depends on t"),
            ("x > 0 && x < 1", "multiply"),
            ("1 +", "expected a number"),
            ("0,5", "decimal point"),
            ("1 < x < 2", "(a < x) * (x < b)"),
            (&"(".repeat(5000), "nests deeper"),
        ] {
            let message = parse(text).unwrap_err();
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn error_functions_have_their_tabulated_values() {
        assert!((parse("erf(0.5)").unwrap().value(&[]) - 0.520_499_877_813_046_5).abs() < 1e-15);
        assert!((parse("erfc(5)").unwrap().value(&[]) / 1.537_459_794_428_035e-12 - 1.0).abs() < 1e-14);
    }

    #[test]
    fn a_condition_that_is_no_number_is_not_hidden() {
        assert!(parse("1 + if(sqrt(-x), 1, 2)").unwrap().value(&[3.0]).is_nan());
    }

    #[test]
    fn constants_that_build_on_each_other_stay_within_the_limits() {
        for (text, expected) in [("a + a", "too long"), ("1 + a", "nests deeper")] {
            let mut constants = [("a".to_string(), parse("x").unwrap())];
            let message = loop {
                match Expression::parse(text, Names { variables: &COORDINATES, constants: &constants }) {
                    Ok(next) => constants[0].1 = next,
                    Err(message) => break message,
                }
                assert!(constants[0].1.value(&[1.0]) >= 2.0);
            };
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn the_deepest_expression_fits_the_stack() {
        let nested = |levels: usize| format!("{}x{}", "max(1,1<1+1*".repeat(levels), ")".repeat(levels));
        let deepest = (1..).map_while(|levels| parse(&nested(levels)).ok()).last().unwrap();
        assert_eq!(deepest.value(&[3.0]), 1.0);
    }

    proptest! {
        #![proptest_config(crate::test_data::seeded(2000))]
        #[test]
        fn no_text_panics(text in r"([-+*/^(),<>=. xe0-9é]|sin\(|max\(|if\(|ramp|pi){0,20}") {
            match parse(&text) {
                Ok(expression) => prop_assert_eq!(expression.value(&[1.0]).to_bits(), expression.value(&[1.0]).to_bits()),
                Err(message) => prop_assert!(message.starts_with("character")),
            }
        }
    }
}
