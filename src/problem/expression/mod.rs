//! Arithmetic expressions from case files, evaluated on the host in f64.

mod parser;

pub(crate) use parser::{Names, check_constant_name};

/// How deep brackets, signs and powers may nest.
const MAX_DEPTH: usize = 64;

/// A parsed expression, as a postfix program.
#[derive(Clone, Debug)]
pub(crate) struct Expression {
    program: Vec<Operation>,
}

#[derive(Clone, Copy, Debug)]
enum Operation {
    Number(f64),
    Variable(usize),
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
}

impl Expression {
    /// The error says what is wrong, and at which character.
    pub fn parse(text: &str, names: Names<'_>) -> Result<Self, String> {
        parser::parse(text, names).map(|program| Self { program })
    }

    pub fn constant(value: f64) -> Self {
        Self { program: vec![Operation::Number(value)] }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.program[..], [Operation::Number(0.0)])
    }

    /// `variables` are in the order of the names that it was parsed with.
    pub fn value(&self, variables: &[f64]) -> f64 {
        // Each level of nesting holds at most one pending operand.
        let mut pending = [0.0; MAX_DEPTH + 1];
        let (mut top, mut height) = (0.0, 0);
        let push = |pending: &mut [f64], height: &mut usize, value: f64| {
            pending[*height] = value;
            *height += 1;
        };
        for operation in &self.program {
            top = match *operation {
                Operation::Number(value) => {
                    push(&mut pending, &mut height, top);
                    value
                }
                Operation::Variable(index) => {
                    push(&mut pending, &mut height, top);
                    variables[index]
                }
                Operation::Unary(function) => function(top),
                Operation::Binary(function) => {
                    height -= 1;
                    function(pending[height], top)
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
        Expression::parse(text, Names { variables: &["x"], constants: &[("width".into(), 0.5)] })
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
            ("max(x)", "takes two arguments"),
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
    fn the_deepest_expression_fits_the_stack() {
        let nested = |levels: usize| format!("{}x{}", "max(1,1<1+1*".repeat(levels), ")".repeat(levels));
        let deepest = (1..).map_while(|levels| parse(&nested(levels)).ok()).last().unwrap();
        assert_eq!(deepest.value(&[3.0]), 1.0);
    }

    proptest! {
        #![proptest_config(crate::test_data::seeded(2000))]
        #[test]
        fn no_text_panics(text in r"([-+*/^(),<>=. xe0-9é]|sin\(|max\(|pi){0,20}") {
            match parse(&text) {
                Ok(expression) => prop_assert_eq!(expression.value(&[1.0]).to_bits(), expression.value(&[1.0]).to_bits()),
                Err(message) => prop_assert!(message.starts_with("character")),
            }
        }
    }
}
