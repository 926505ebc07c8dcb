//! A precedence-climbing parser.
//!
//! It is our own because users write `exp(-x^2)` and `1/2` and mean what mathematics does, whereas the common
//! expression crates bind the sign first or divide integers.

use super::{MAX_DEPTH, Operation};
use crate::text::suggest;
use std::f64::consts::{E, PI};

/// What an expression may refer to, besides numbers and functions.
#[derive(Clone, Copy)]
pub(crate) struct Names<'a> {
    pub variables: &'a [&'a str],
    pub constants: &'a [(String, f64)],
}

const CONSTANTS: [(&str, f64); 3] = [("pi", PI), ("π", PI), ("e", E)];

const FUNCTIONS: [(&str, Operation); 23] = [
    ("sin", Operation::Unary(f64::sin)),
    ("cos", Operation::Unary(f64::cos)),
    ("tan", Operation::Unary(f64::tan)),
    ("asin", Operation::Unary(f64::asin)),
    ("acos", Operation::Unary(f64::acos)),
    ("atan", Operation::Unary(f64::atan)),
    ("sinh", Operation::Unary(f64::sinh)),
    ("cosh", Operation::Unary(f64::cosh)),
    ("tanh", Operation::Unary(f64::tanh)),
    ("exp", Operation::Unary(f64::exp)),
    ("log", Operation::Unary(f64::ln)),
    ("ln", Operation::Unary(f64::ln)),
    ("log10", Operation::Unary(f64::log10)),
    ("sqrt", Operation::Unary(f64::sqrt)),
    ("abs", Operation::Unary(f64::abs)),
    ("floor", Operation::Unary(f64::floor)),
    ("ceil", Operation::Unary(f64::ceil)),
    ("sign", Operation::Unary(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("min", Operation::Binary(f64::min)),
    ("max", Operation::Binary(f64::max)),
    ("pow", Operation::Binary(f64::powf)),
    ("mod", Operation::Binary(f64::rem_euclid)),
    ("atan2", Operation::Binary(f64::atan2)),
];

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Comparison,
    Sum,
    Product,
    Power,
}

/// Longer spellings come first, so that `**` is not read as `*`.
const OPERATORS: [(&str, Precedence, Operation); 10] = [
    ("**", Precedence::Power, Operation::Binary(f64::powf)),
    ("^", Precedence::Power, Operation::Binary(f64::powf)),
    ("*", Precedence::Product, Operation::Binary(|a, b| a * b)),
    ("/", Precedence::Product, Operation::Binary(|a, b| a / b)),
    ("+", Precedence::Sum, Operation::Binary(|a, b| a + b)),
    ("-", Precedence::Sum, Operation::Binary(|a, b| a - b)),
    ("<=", Precedence::Comparison, Operation::Binary(|a, b| f64::from(a <= b))),
    (">=", Precedence::Comparison, Operation::Binary(|a, b| f64::from(a >= b))),
    ("<", Precedence::Comparison, Operation::Binary(|a, b| f64::from(a < b))),
    (">", Precedence::Comparison, Operation::Binary(|a, b| f64::from(a > b))),
];

/// Whether a user's constant may have this name.
pub(crate) fn check_constant_name(name: &str) -> Result<(), String> {
    if !name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        || !name.chars().all(|c| c.is_alphanumeric() || c == '_')
    {
        return Err(format!("`{name}` cannot name a constant; use letters, digits and `_`, and start with a letter"));
    }
    let is_function = FUNCTIONS.iter().any(|function| function.0.eq_ignore_ascii_case(name));
    if is_function || ["x", "y", "z", "t", "s", "pi", "π"].contains(&name) {
        return Err(format!("`{name}` already means something in expressions; give the constant another name"));
    }
    Ok(())
}

pub(super) fn parse(text: &str, names: Names<'_>) -> Result<Vec<Operation>, String> {
    // Text pasted from a paper has the typographer's minus.
    let text = text.replace('−', "-");
    let mut parser = Parser { rest: &text, names, program: Vec::new() };
    match parser.expression(Precedence::Comparison, 0).and_then(|()| parser.finish()) {
        Ok(()) => Ok(parser.program),
        Err(cause) => Err(format!("character {}: {cause}", text.chars().count() - parser.rest.chars().count() + 1)),
    }
}

struct Parser<'a> {
    rest: &'a str,
    names: Names<'a>,
    program: Vec<Operation>,
}

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str, otherwise: &str) -> Result<(), String> {
        if self.eat(token) { Ok(()) } else { Err(otherwise.into()) }
    }

    fn finish(&self) -> Result<(), String> {
        match self.rest.chars().next() {
            None => Ok(()),
            Some(',') => Err("unexpected `,`; numbers take a decimal point".into()),
            Some(c) if c.is_alphanumeric() || c == '(' => Err(format!("unexpected `{c}`; write `*` to multiply")),
            Some(c) => Err(format!("unexpected `{c}`")),
        }
    }

    /// An operand, and then every operator that binds at least as tightly as `loosest`.
    fn expression(&mut self, loosest: Precedence, depth: usize) -> Result<(), String> {
        if depth >= MAX_DEPTH {
            return Err(format!("the expression nests deeper than {MAX_DEPTH} levels; simplify it"));
        }
        self.operand(depth + 1)?;
        let mut compared = false;
        loop {
            self.rest = self.rest.trim_start();
            let next = OPERATORS.iter().find(|(token, ..)| self.rest.starts_with(token));
            let Some(&(token, precedence, operation)) = next.filter(|next| next.1 >= loosest) else {
                return Ok(());
            };
            if precedence == Precedence::Comparison && std::mem::replace(&mut compared, true) {
                return Err("comparisons do not chain; write (a < x) * (x < b)".into());
            }
            self.eat(token);
            let tighter = match precedence {
                Precedence::Comparison => Precedence::Sum,
                Precedence::Sum => Precedence::Product,
                Precedence::Product | Precedence::Power => Precedence::Power,
            };
            self.expression(tighter, depth + 1)?;
            self.program.push(operation);
        }
    }

    fn operand(&mut self, depth: usize) -> Result<(), String> {
        if self.eat("-") {
            self.expression(Precedence::Power, depth)?;
            self.program.push(Operation::Unary(|x| -x));
            Ok(())
        } else if self.eat("+") {
            self.expression(Precedence::Power, depth)
        } else if self.eat("(") {
            self.expression(Precedence::Comparison, depth)?;
            self.close()
        } else if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            self.number()
        } else if self.rest.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            self.name(depth)
        } else {
            Err("expected a number, a name or `(`".into())
        }
    }

    fn close(&mut self) -> Result<(), String> {
        if self.eat(")") { Ok(()) } else { self.finish().and(Err("expected `)`".into())) }
    }

    fn number(&mut self) -> Result<(), String> {
        let digits = |text: &str| text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
        let mut end = digits(self.rest);
        if let Some(exponent) = self.rest[end..].strip_prefix(['e', 'E']) {
            let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits(unsigned) > 0 {
                end = self.rest.len() - unsigned.len() + digits(unsigned);
            }
        }
        let (text, rest) = self.rest.split_at(end);
        self.program.push(Operation::Number(text.parse().map_err(|_| format!("`{text}` is not a number"))?));
        self.rest = rest;
        Ok(())
    }

    fn name(&mut self, depth: usize) -> Result<(), String> {
        let end = self.rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.rest.len());
        let (name, rest) = self.rest.split_at(end);
        let function = FUNCTIONS.iter().find(|function| function.0.eq_ignore_ascii_case(name));
        let operation = match (function, rest.trim_start().strip_prefix('(')) {
            (Some(&(_, function)), Some(arguments)) => {
                self.rest = arguments;
                self.expression(Precedence::Comparison, depth)?;
                if matches!(function, Operation::Binary(_)) {
                    self.expect(",", &format!("`{name}` takes two arguments"))?;
                    self.expression(Precedence::Comparison, depth)?;
                }
                self.close()?;
                function
            }
            (Some(_), None) => return Err(format!("`{name}` needs brackets round its argument")),
            (None, Some(_)) if self.value_of(name).is_err() => {
                return Err(format!("unknown function `{name}`; {}", suggest(name, &FUNCTIONS.map(|f| f.0))));
            }
            (None, _) => {
                let value = self.value_of(name)?;
                self.rest = rest;
                value
            }
        };
        self.program.push(operation);
        Ok(())
    }

    /// Letter case counts only where it tells two names apart.
    fn value_of(&self, name: &str) -> Result<Operation, String> {
        let variables = self.names.variables.iter().enumerate().map(|(i, &name)| (name, Operation::Variable(i)));
        let constants = self.names.constants.iter().map(|(name, value)| (name.as_str(), *value)).chain(CONSTANTS);
        let known: Vec<_> = variables.chain(constants.map(|(name, value)| (name, Operation::Number(value)))).collect();
        let found = known.iter().find(|known| known.0 == name);
        let found = found.or_else(|| known.iter().find(|known| name.len() > 1 && known.0.eq_ignore_ascii_case(name)));
        found.map(|known| known.1).ok_or_else(|| {
            let names: Vec<&str> = known.iter().map(|known| known.0).filter(|name| !["π", ""].contains(name)).collect();
            format!("unknown name `{name}`; {}", suggest(name, &names))
        })
    }
}
