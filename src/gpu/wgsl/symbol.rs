//! The instance of [`Arithmetic`] that writes WGSL.

use super::functions::function;
use super::tape::{Kind, Step, with_tape};
use gjfr_core::physics::{Arithmetic, Condition, Parameter, Signature, Traced, Tree};
use std::ops::{Add, BitAnd, Div, Mul, Neg, Sub};

/// A number in a shader. It is the place on the tape of the step that makes it.
#[derive(Clone, Copy)]
pub(crate) struct Symbol(usize);

/// A number in a shader that is the same at every point of a run.
#[derive(Clone, Copy)]
pub(crate) struct Constant(usize);

/// The result of a comparison in a shader.
#[derive(Clone, Copy)]
pub(crate) struct Comparison(usize);

fn push(step: Step, kind: Kind) -> usize {
    with_tape(|tape| tape.push(step, kind))
}

fn literal(node: usize) -> Option<f64> {
    with_tape(|tape| tape.literal(node))
}

/// Only what is exact is simplified. WGSL would give an expression of literals alone the type f32, so that is worked out.
fn infix(operator: &'static str, [left, right]: [usize; 2], kind: Kind, apply: fn(f64, f64) -> f64) -> usize {
    let is_negative_zero = |value: f64| value == 0.0 && value.is_sign_negative();
    match (literal(left), operator, literal(right)) {
        (Some(left), _, Some(right)) => push(Step::Literal(apply(left, right)), kind),
        (_, "*", Some(1.0)) => left,
        (_, "+", Some(term)) if is_negative_zero(term) => left,
        (Some(term), "+", _) if is_negative_zero(term) => right,
        _ => push(Step::Infix(operator, left, right), kind),
    }
}

fn built_in(name: &'static str, operands: &[usize], kind: Kind, apply: fn(&[f64]) -> f64) -> usize {
    match operands.iter().copied().map(literal).collect::<Option<Vec<f64>>>() {
        Some(values) => push(Step::Literal(apply(&values)), kind),
        None => push(Step::BuiltIn(name, operands.into()), kind),
    }
}

macro_rules! arithmetic {
    ($($name:ident: $kind:expr),*) => {$(
        impl From<f64> for $name {
            fn from(value: f64) -> Self {
                Self(push(Step::Literal(value), $kind))
            }
        }

        impl Neg for $name {
            type Output = Self;

            fn neg(self) -> Self {
                literal(self.0).map_or_else(|| Self(push(Step::Negate(self.0), $kind)), |value| Self::from(-value))
            }
        }

        arithmetic!(@operators $name, $kind, Add add "+", Sub sub "-", Mul mul "*", Div div "/");
    )*};
    (@operators $name:ident, $kind:expr, $($operator:ident $method:ident $text:literal),*) => {$(
        impl $operator for $name {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self(infix($text, [self.0, other.0], $kind, f64::$method))
            }
        }

        impl $operator<f64> for $name {
            type Output = Self;

            fn $method(self, other: f64) -> Self {
                self.$method(Self::from(other))
            }
        }
    )*};
}

arithmetic!(Symbol: Kind::Number, Constant: Kind::Parameter);

macro_rules! traced {
    ($($name:ident),*) => {$(
        impl Traced for $name {
            fn tree(self) -> Tree {
                Tree::Symbol(self.0)
            }

            fn rebuilt(self, tree: &Tree) -> Self {
                let &Tree::Symbol(symbol) = tree else { unreachable!("a symbol is replaced by a symbol") };
                Self(symbol)
            }
        }
    )*};
}

traced!(Symbol, Constant, Comparison);

impl Parameter for Constant {
    fn max(self, other: Self) -> Self {
        Self(built_in("max", &[self.0, other.0], Kind::Parameter, |x| x[0].max(x[1])))
    }
}

impl Mul<Constant> for Symbol {
    type Output = Self;

    fn mul(self, factor: Constant) -> Self {
        self * self.constant(factor)
    }
}

impl Arithmetic for Symbol {
    type Condition = Comparison;
    type Parameter = Constant;
    const WRITES_CODE: bool = true;

    fn constant(self, value: impl Into<Constant>) -> Self {
        let (Constant(value), number) = (value.into(), with_tape(|tape| tape.dialect.number));
        if number == "Real" { Self(value) } else { Self(built_in(number, &[value], Kind::Number, |x| x[0])) }
    }

    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    fn sqrt(self) -> Self {
        Self(built_in("sqrt", &[self.0], Kind::Number, |x| x[0].sqrt()))
    }

    fn ln_1p(self) -> Self {
        Self(built_in("log_one_plus", &[self.0], Kind::Number, |x| x[0].ln_1p()))
    }

    fn power_less_one(self, exponent: Constant) -> Self {
        Self(built_in("power_less_one", &[self.0, exponent.0], Kind::Number, |x| x[0].power_less_one(x[1])))
    }

    fn plus_reference(self, value: Constant) -> Self {
        if with_tape(|tape| tape.dialect.has_reference) { self + self.constant(value) } else { self }
    }

    fn abs(self) -> Self {
        Self(built_in("abs", &[self.0], Kind::Number, |x| x[0].abs()))
    }

    fn min(self, other: Self) -> Self {
        Self(built_in("min", &[self.0, other.0], Kind::Number, |x| x[0].min(x[1])))
    }

    fn max(self, other: Self) -> Self {
        Self(built_in("max", &[self.0, other.0], Kind::Number, |x| x[0].max(x[1])))
    }

    fn exceeds(self, other: Self) -> Comparison {
        Comparison(push(Step::Infix(">", self.0, other.0), Kind::Condition))
    }

    fn choose(condition: Comparison, then: Self, otherwise: Self) -> Self {
        // An invocation has one lane, so within a branch its condition is known.
        match with_tape(|tape| tape.known_true.contains(&condition.0)) {
            true => then,
            false => Self(push(Step::BuiltIn("select", vec![otherwise.0, then.0, condition.0]), Kind::Number)),
        }
    }

    fn call<A: Traced, R: Traced>(signature: Signature<'_>, arguments: A, body: impl FnOnce(A) -> R) -> R {
        function(signature, arguments, body)
    }

    fn name(name: &'static str, value: impl Traced) {
        with_tape(|tape| tape.name(name, &value.tree()));
    }
}

impl BitAnd for Comparison {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(push(Step::Infix("&", self.0, other.0), Kind::Condition))
    }
}

/// The members of a tuple, or the value alone.
fn members(tree: Tree) -> Vec<Tree> {
    if let Tree::Tuple(members) = tree { members } else { vec![tree] }
}

/// Declares a variable for a value, or for each member of a tuple. Returns their places, and the value in them.
fn variables<T: Traced>(first: T) -> (Vec<usize>, T) {
    let declare = |tree: Tree| with_tape(|tape| tape.whole(Step::Variable(tree.clone()), None, &tree));
    let (places, mut trees): (Vec<usize>, Vec<Tree>) = members(first.tree()).into_iter().map(declare).unzip();
    (places, first.rebuilt(&if let Tree::Tuple(_) = first.tree() { Tree::Tuple(trees) } else { trees.remove(0) }))
}

fn end_block(variables: Vec<usize>, values: impl Traced, goes_on: Option<usize>) {
    push(Step::End(variables.into_iter().zip(members(values.tree())).collect(), goes_on), Kind::Number);
}

impl Condition for Comparison {
    fn if_any<T: Traced>(self, otherwise: T, then: impl FnOnce() -> T) -> T {
        let (places, result) = variables(otherwise);
        push(Step::If(self.0), Kind::Number);
        with_tape(|tape| tape.known_true.push(self.0));
        end_block(places, then(), None);
        with_tape(|tape| tape.known_true.pop());
        result
    }

    fn repeat<T: Traced>(times: usize, first: T, step: impl Fn(T) -> (T, Self)) -> T {
        let (places, result) = variables(first);
        push(Step::Repeat(times), Kind::Number);
        let (next, goes_on) = step(result);
        end_block(places, next, Some(goes_on.0));
        result
    }
}
