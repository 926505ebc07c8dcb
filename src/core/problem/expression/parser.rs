//! A precedence-climbing parser.
//!
//! It is our own because users write `exp(-x^2)` and `1/2` and mean what mathematics does, whereas the common
//! expression crates bind the sign first or divide integers.

use super::functions::{Binary, FUNCTIONS, Function, Unary, function};
use super::{COORDINATES, Expression, MAX_DEPTH, Operation};
use crate::text::suggest;
use itertools::Itertools;
use std::f64::consts::{E, PI};

/// What an expression may refer to, besides numbers and functions.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub variables: &'a [&'a str],
    /// Numbers, or expressions in the [`COORDINATES`].
    pub constants: &'a [(String, Expression)],
}

const CONSTANTS: [(&str, f64); 3] = [("pi", PI), ("π", PI), ("e", E)];

/// Operations in a program. A constant that is a field is written out wherever it is used, so a few could make
/// billions.
const MAX_LENGTH: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Comparison,
    Sum,
    Product,
    Power,
}

/// Longer spellings come first, so that `**` is not read as `*`.
const OPERATORS: [(&str, Precedence, Binary); 12] = [
    ("**", Precedence::Power, Binary::Pow),
    ("^", Precedence::Power, Binary::Pow),
    ("*", Precedence::Product, Binary::Multiply),
    ("/", Precedence::Product, Binary::Divide),
    ("+", Precedence::Sum, Binary::Add),
    ("-", Precedence::Sum, Binary::Subtract),
    ("==", Precedence::Comparison, Binary::Equal),
    ("!=", Precedence::Comparison, Binary::Unequal),
    ("<=", Precedence::Comparison, Binary::AtMost),
    (">=", Precedence::Comparison, Binary::AtLeast),
    ("<", Precedence::Comparison, Binary::Below),
    (">", Precedence::Comparison, Binary::Above),
];

pub(super) fn parse(text: &str, names: Names<'_>) -> Result<Vec<Operation>, String> {
    // Text pasted from a paper has the typographer's minus.
    let text = text.replace('−', "-");
    let mut parser = Parser { rest: &text, names, program: Vec::new() };
    match parser
        .expression(Precedence::Comparison, 0)
        .and_then(|()| parser.finish())
        .and_then(|()| parser.check_stack())
    {
        Ok(()) => Ok(parser.program),
        Err(cause) => Err(format!("character {}: {cause}", text.chars().count() - parser.rest.chars().count() + 1)),
    }
}

fn too_deep() -> String {
    format!("the expression nests deeper than {MAX_DEPTH} levels; simplify it")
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
            Some(_) if ["&", "|", "and ", "or "].iter().any(|word| self.rest.starts_with(word)) => {
                Err("for \"and\", multiply comparisons, as in (a < x) * (x < b); for \"or\", take their max".into())
            }
            Some(c) if c.is_alphanumeric() || c == '(' => Err(format!("unexpected `{c}`; write `*` to multiply")),
            Some(c) => Err(format!("unexpected `{c}`")),
        }
    }

    /// Constants that are written out add their own depth to that of the text.
    fn check_stack(&self) -> Result<(), String> {
        let heights = self.program.iter().scan(0, |height: &mut usize, operation| {
            match operation {
                Operation::Number(_) | Operation::Variable(_) => *height += 1,
                Operation::Unary(_) => {}
                Operation::Binary(_) | Operation::If(_) | Operation::Skip(_) => *height -= 1,
            }
            Some(*height)
        });
        if heights.max() > Some(MAX_DEPTH + 1) { Err(too_deep()) } else { Ok(()) }
    }

    /// An operand, and then every operator that binds at least as tightly as `loosest`.
    fn expression(&mut self, loosest: Precedence, depth: usize) -> Result<(), String> {
        if depth >= MAX_DEPTH {
            return Err(too_deep());
        }
        if self.program.len() > MAX_LENGTH {
            return Err(format!("the expression has more than {MAX_LENGTH} operations; simplify it"));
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
            self.program.push(Operation::Binary(operation));
        }
    }

    fn operand(&mut self, depth: usize) -> Result<(), String> {
        if self.eat("-") {
            self.expression(Precedence::Power, depth)?;
            self.program.push(Operation::Unary(Unary::Negate));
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
        if let Some(exponent) = self.rest[end..].strip_prefix(['e', 'E', 'd', 'D']) {
            let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits(unsigned) > 0 {
                end = self.rest.len() - unsigned.len() + digits(unsigned);
            }
        }
        let (text, rest) = self.rest.split_at(end);
        // Fortran writes the exponent of a double with a d.
        let value = text.replace(['d', 'D'], "e").parse().map_err(|_| format!("`{text}` is not a number"))?;
        self.program.push(Operation::Number(value));
        self.rest = rest;
        Ok(())
    }

    fn name(&mut self, depth: usize) -> Result<(), String> {
        let end = self.rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.rest.len());
        let (name, rest) = self.rest.split_at(end);
        let is_call = rest.trim_start().strip_prefix('(');
        match (function(name), is_call, self.program_of(name)) {
            (Some(function), Some(arguments), _) => {
                self.rest = arguments;
                self.call(name, function, depth)
            }
            (_, _, Ok(program)) if self.program.len() + program.len() > MAX_LENGTH => {
                Err("the expression is too long once its constants are written out; simplify it".into())
            }
            (_, _, Ok(program)) => {
                self.program.extend(program);
                self.rest = rest;
                Ok(())
            }
            (Some(_), None, _) => Err(format!("`{name}` needs brackets round its argument")),
            (None, Some(_), _) => Err(format!("unknown function `{name}`; {}", suggest(name, &FUNCTIONS.map(|f| f.0)))),
            (None, None, Err(cause)) => Err(cause),
        }
    }

    /// A function's arguments, and the closing bracket.
    fn call(&mut self, name: &str, function: Function, depth: usize) -> Result<(), String> {
        let usage = match function {
            Function::Unary(_) => format!("`{name}` takes one argument, and numbers take a decimal point"),
            Function::If => "`if` takes a condition and two values, as in if(x < 0, 1, 2)".into(),
            _ => format!("`{name}` takes two arguments"),
        };
        self.expression(Precedence::Comparison, depth)?;
        match function {
            Function::Unary(function) => self.program.push(Operation::Unary(function)),
            Function::Binary(function) => {
                self.expect(",", &usage)?;
                self.expression(Precedence::Comparison, depth)?;
                self.program.push(Operation::Binary(function));
            }
            Function::Folded(function) => {
                while self.eat(",") {
                    self.expression(Precedence::Comparison, depth)?;
                    self.program.push(Operation::Binary(function));
                }
            }
            Function::If => {
                // Each branch follows an operation that is filled in once their lengths are known.
                let mut starts = [0; 2];
                for start in &mut starts {
                    self.expect(",", &usage)?;
                    *start = self.program.len();
                    self.program.push(Operation::Skip(0));
                    self.expression(Precedence::Comparison, depth)?;
                }
                let lengths = [starts[1] - starts[0], self.program.len() - starts[1] - 1];
                self.program[starts[0]] = Operation::If(lengths);
                self.program[starts[1]] = Operation::Skip(lengths[1]);
            }
        }
        if self.rest.starts_with(',') { Err(usage) } else { self.close() }
    }

    /// What a variable or a constant stands for. Letter case counts only where it tells two names apart.
    fn program_of(&self, name: &str) -> Result<Vec<Operation>, String> {
        let Names { variables, constants } = self.names;
        let known: Vec<&str> = itertools::chain!(
            variables.iter().copied(),
            constants.iter().map(|constant| constant.0.as_str()),
            CONSTANTS.map(|constant| constant.0)
        )
        .collect();
        let found = known.iter().position(|&known| known == name);
        let found = found.or_else(|| known.iter().position(|known| name.len() > 1 && known.eq_ignore_ascii_case(name)));
        match found {
            Some(index) if index < variables.len() => Ok(vec![Operation::Variable(index)]),
            Some(index) => match constants.get(index - variables.len()) {
                Some((_, expression)) => self.written_out(name, expression),
                None => Ok(vec![Operation::Number(CONSTANTS[index - variables.len() - constants.len()].1)]),
            },
            None if COORDINATES.contains(&name) => Err(format!("unknown name `{name}`: {}", self.not_here(name))),
            None => {
                let names: Vec<&str> = known.into_iter().filter(|name| !["π", ""].contains(name)).collect();
                Err(format!("unknown name `{name}`; {}", suggest(name, &names)))
            }
        }
    }

    /// A constant's program, in this expression's own variables.
    fn written_out(&self, name: &str, constant: &Expression) -> Result<Vec<Operation>, String> {
        let translate = |operation: &Operation| {
            let Operation::Variable(index) = *operation else { return Ok(*operation) };
            let coordinate = COORDINATES[index];
            let index = self.names.variables.iter().position(|&variable| variable == coordinate);
            index
                .map(Operation::Variable)
                .ok_or_else(|| format!("`{name}` depends on {coordinate}, and {}", self.not_here(coordinate)))
        };
        constant.program.iter().map(translate).collect()
    }

    fn not_here(&self, coordinate: &str) -> String {
        match self.names.variables.iter().filter(|name| !name.is_empty()).join(", ") {
            allowed if allowed.is_empty() => format!("`{coordinate}` cannot be used here, where one number is needed"),
            allowed => format!("`{coordinate}` cannot be used here, where only {allowed} can"),
        }
    }
}
