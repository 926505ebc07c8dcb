//! Bounds on a formula and on its first four derivatives over a whole interval of time.
//!
//! This is Taylor arithmetic on intervals, as in Moore, Kearfott and Cloud, "Introduction to Interval Analysis" (2009),
//! section 9.3. Unlike samples, the bounds cannot miss a pulse. They are not rounded outwards.

use super::functions::{Binary, Unary};
use super::{Formula, Input, Step};
use crate::problem::Span;
use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2, LOG10_E, PI, TAU};
use std::ops::{Add, Mul};

/// The value and four derivatives.
const TERMS: usize = 5;
const FACTORIALS: [f64; TERMS] = [1.0, 1.0, 2.0, 6.0, 24.0];

const ZERO: Span = Span { low: 0.0, high: 0.0 };
const UNBOUNDED: Span = Span { low: f64::NEG_INFINITY, high: f64::INFINITY };

/// The span of some candidates for the extremes. It is unbounded if one of them is not a number.
fn hull<const N: usize>(values: [f64; N]) -> Span {
    let spans = values.map(|value| if value.is_nan() { UNBOUNDED } else { Span::at(value) });
    spans.into_iter().fold(Span::EMPTY, Span::join)
}

impl Add for Span {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        hull([self.low + other.low, self.high + other.high])
    }
}

impl Mul for Span {
    type Output = Self;

    /// An infinite bound stands for a large number, so zero times it is zero.
    fn mul(self, other: Self) -> Self {
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let [a, b, c, d] = [self.low, self.high, other.low, other.high];
        hull([product(a, c), product(a, d), product(b, c), product(b, d)])
    }
}

impl Span {
    fn holds_zero(self) -> bool {
        self.low <= 0.0 && self.high >= 0.0
    }

    /// The image under a function that only rises or only falls.
    fn monotone(self, function: impl Fn(f64) -> f64) -> Self {
        hull([function(self.low), function(self.high)])
    }

    fn clamped(self, low: f64, high: f64) -> Self {
        self.monotone(|x| x.clamp(low, high))
    }

    fn magnitude(self) -> Self {
        Self { low: if self.holds_zero() { 0.0 } else { self.low.abs().min(self.high.abs()) }, high: self.size() }
    }

    fn power(self, exponent: f64) -> Self {
        let base = match exponent.rem_euclid(2.0) {
            0.0 => self.magnitude(),
            1.0 if exponent < 0.0 && self.holds_zero() => return UNBOUNDED,
            1.0 => self,
            _ => self.clamped(0.0, f64::INFINITY),
        };
        base.monotone(|x| x.powf(exponent))
    }

    /// The image under sin(x + `quarters` π/2).
    fn sine(self, quarters: usize) -> Self {
        let shift = quarters as f64 * FRAC_PI_2;
        let passes = |angle: f64| ((self.low + shift - angle) / TAU).ceil() * TAU + angle <= self.high + shift;
        let ends = self.monotone(|x| (x + shift).sin()).clamped(-1.0, 1.0);
        Self {
            low: if passes(-FRAC_PI_2) { -1.0 } else { ends.low },
            high: if passes(FRAC_PI_2) { 1.0 } else { ends.high },
        }
    }
}

/// Bounds on the Taylor coefficients of a function of time, which hold at every time of an interval.
#[derive(Clone, Copy, Debug)]
pub struct Enclosure([Span; TERMS]);

impl Enclosure {
    pub fn constant(value: f64) -> Self {
        Self([hull([value]), ZERO, ZERO, ZERO, ZERO])
    }

    /// The time itself. Derivatives will be taken with respect to the time over `unit`, so that they stay in range.
    pub fn time(times: Span, unit: f64) -> Self {
        Self([times, Span::at(unit), ZERO, ZERO, ZERO])
    }

    /// A function with these values that may have a jump or a kink.
    fn rough(values: Span) -> Self {
        Self([values, UNBOUNDED, UNBOUNDED, UNBOUNDED, UNBOUNDED])
    }

    pub fn values(self) -> Span {
        self.0[0]
    }

    /// The largest (|f⁽ᵏ⁾| / amplitude)^(1/k), which for a sine of that amplitude is its angular frequency. It is
    /// infinite where the function may not be smooth.
    pub fn rate(self, amplitude: f64) -> f64 {
        (1..TERMS).map(|k| (FACTORIALS[k] * self.0[k].size() / amplitude).powf(1.0 / k as f64)).fold(0.0, f64::max)
    }

    fn is_constant(self) -> bool {
        self.0[1..] == [ZERO; TERMS - 1] && self.0[0].low == self.0[0].high
    }

    fn scaled(self, factor: f64) -> Self {
        Self(self.0.map(|term| term * Span::at(factor)))
    }

    /// φ of this function, given bounds on φ and its derivatives over the function's values.
    fn compose(self, derivative: impl Fn(usize) -> Span) -> Self {
        let (mut change, mut power, mut result) = (self, Self::constant(1.0), Self::constant(0.0));
        (change.0[0], result.0[0]) = (ZERO, derivative(0));
        for (k, factorial) in FACTORIALS.into_iter().enumerate().skip(1) {
            power = power * change;
            let coefficient = derivative(k) * Span::at(factorial.recip());
            result = result + Self(power.0.map(|term| term * coefficient));
        }
        result
    }

    /// A function with these `values`, whose derivative with respect to this one is `slope`.
    fn integral(self, values: Span, slope: Self) -> Self {
        Self(std::array::from_fn(|k| {
            let terms = (1..=k).map(|j| self.0[j] * slope.0[k - j] * Span::at(j as f64 / k as f64));
            terms.reduce(Add::add).unwrap_or(values)
        }))
    }

    fn power(self, exponent: f64) -> Self {
        let falling_factorial = |k: usize| (0..k).map(|i| exponent - i as f64).product();
        self.compose(|k| self.values().power(exponent - k as f64) * Span::at(falling_factorial(k)))
    }

    fn unary(self, function: Unary) -> Self {
        let (x, one) = (self.values(), Self::constant(1.0));
        let image = |x: Span| x.monotone(|x| function.apply(x));
        let hyperbolic = |k: usize| if k % 2 == 1 { x.magnitude().monotone(f64::cosh) } else { x.monotone(f64::sinh) };
        let sign = if matches!(function, Unary::Acos | Unary::Erfc) { -1.0 } else { 1.0 };
        match function {
            _ if self.is_constant() => Self::constant(function.apply(x.low)),
            Unary::Negate => self.scaled(-1.0),
            Unary::Sin => self.compose(|k| x.sine(k)),
            Unary::Cos => self.compose(|k| x.sine(k + 1)),
            Unary::Tan => self.unary(Unary::Sin) * self.unary(Unary::Cos).power(-1.0),
            Unary::Sinh => self.compose(hyperbolic),
            Unary::Cosh => self.compose(|k| hyperbolic(k + 1)),
            Unary::Tanh => {
                let y = image(x);
                let linear = |a: f64, b: f64| Span::at(a) + Span::at(b) * y.power(2.0);
                let factors = [Span::at(1.0), y * Span::at(-2.0), linear(-2.0, 6.0), y * linear(16.0, -24.0)];
                self.compose(|k| if k == 0 { y } else { linear(1.0, -1.0) * factors[k - 1] })
            }
            Unary::Exp => self.compose(|_| image(x)),
            Unary::Log => self.integral(image(x.clamped(0.0, f64::INFINITY)), self.power(-1.0)),
            Unary::Log10 => self.unary(Unary::Log).scaled(LOG10_E),
            Unary::Sqrt => self.power(0.5),
            Unary::Atan => self.integral(image(x), (one + self.power(2.0)).power(-1.0)),
            Unary::Asin | Unary::Acos => {
                let slope = (one + self.power(2.0).scaled(-1.0)).power(-0.5);
                self.integral(image(x.clamped(-1.0, 1.0)), slope.scaled(sign))
            }
            Unary::Erf | Unary::Erfc => {
                self.integral(image(x), self.power(2.0).scaled(-1.0).unary(Unary::Exp).scaled(sign * FRAC_2_SQRT_PI))
            }
            Unary::Abs if x.low >= 0.0 => self,
            Unary::Abs if x.high <= 0.0 => self.scaled(-1.0),
            Unary::Abs => Self::rough(x.magnitude()),
            Unary::Floor | Unary::Ceil | Unary::Sign if image(x).width() == 0.0 => Self::constant(image(x).low),
            Unary::Floor | Unary::Ceil | Unary::Sign => Self::rough(image(x)),
        }
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        let (a, b) = (self.values(), other.values());
        match function {
            _ if self.is_constant() && other.is_constant() => Self::constant(function.apply(a.low, b.low)),
            Binary::Add => self + other,
            Binary::Subtract => self + other.scaled(-1.0),
            Binary::Multiply => self * other,
            Binary::Divide if other.is_constant() => self.scaled(b.low.recip()),
            Binary::Divide => self * other.power(-1.0),
            Binary::Pow if other.is_constant() => self.power(b.low),
            Binary::Pow => (other * self.unary(Unary::Log)).unary(Unary::Exp),
            Binary::Mod => {
                let period = other.unary(Unary::Abs);
                let turns = self.binary(Binary::Divide, period).unary(Unary::Floor);
                match turns.is_constant() {
                    true => self + (turns * period).scaled(-1.0),
                    false => Self::rough(Span { low: 0.0, high: b.size() }),
                }
            }
            Binary::Atan2 => self.angle(other),
            Binary::Max if a.low >= b.high => self,
            Binary::Max if b.low >= a.high => other,
            Binary::Max => Self::rough(Span { low: a.low.max(b.low), high: a.high.max(b.high) }),
            Binary::Min => self.scaled(-1.0).binary(Binary::Max, other.scaled(-1.0)).scaled(-1.0),
            // Two functions that differ are equal for an instant at most, which adds nothing to an integral.
            Binary::Equal => Self::constant(0.0),
            Binary::Unequal => Self::constant(1.0),
            Binary::AtMost | Binary::AtLeast | Binary::Below | Binary::Above => {
                let outcomes = hull([function.apply(a.low, b.high), function.apply(a.high, b.low)]);
                if outcomes.width() == 0.0 { Self::constant(outcomes.low) } else { Self::rough(outcomes) }
            }
        }
    }

    /// atan2 of this function and `x`.
    fn angle(self, x: Self) -> Self {
        let arctangent = |over: Self, under: Self| over.binary(Binary::Divide, under).unary(Unary::Atan);
        if x.values().low > 0.0 {
            arctangent(self, x)
        } else if self.values().holds_zero() {
            Self::rough(Span { low: -PI, high: PI })
        } else {
            Self::constant(FRAC_PI_2.copysign(self.values().low)) + arctangent(x, self).scaled(-1.0)
        }
    }

    /// As `if`, with this function as the condition.
    fn select(self, then: Self, otherwise: Self) -> Self {
        match self.values() {
            ZERO => otherwise,
            condition if condition.holds_zero() => Self::rough(then.values().join(otherwise.values())),
            _ => then,
        }
    }
}

impl Add for Enclosure {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|k| self.0[k] + other.0[k]))
    }
}

impl Mul for Enclosure {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(std::array::from_fn(|k| (0..=k).map(|j| self.0[j] * other.0[k - j]).fold(ZERO, Add::add)))
    }
}

impl Formula {
    pub fn enclose(&self, input: &dyn Fn(Input) -> Enclosure) -> Enclosure {
        let mut stack: Vec<Enclosure> = Vec::new();
        for &step in &self.0 {
            let first = stack.len() - step.operands();
            let operands = &stack[first..];
            let result = match step {
                Step::Number(value) => Enclosure::constant(value),
                Step::Input(which) => input(which),
                Step::Unary(function) => operands[0].unary(function),
                Step::Power(exponent) => operands[0].power(exponent.into()),
                Step::Binary(function) => operands[0].binary(function, operands[1]),
                Step::Select => operands[0].select(operands[1], operands[2]),
            };
            stack.truncate(first);
            stack.push(result);
        }
        stack[0]
    }
}

#[cfg(test)]
mod tests {
    use super::super::functions::{FUNCTIONS, Function};
    use super::super::{COORDINATES, Expression, Formulas, Names};
    use super::*;

    /// The k-th difference of a function over kᵗʰ power of its spacing is the k-th derivative somewhere among its points.
    #[test]
    fn every_function_and_its_differences_lie_within_the_bounds() {
        let calls = FUNCTIONS.map(|(name, function)| match function {
            Function::Unary(_) => format!("{name}(0.1 + 0.3*t^2)"),
            Function::Binary(_) | Function::Folded(_) => format!("{name}(1 + sin(t), 2*t - 0.7)"),
            Function::If => "if(t < 1, 1/t, -t^3)".into(),
        });
        for (text, from) in itertools::iproduct!(&calls, [0.2, 0.6, 0.98, 1.4]) {
            let expression = Expression::parse(text, Names { variables: &COORDINATES, constants: &[] }).unwrap();
            let time_term = Formulas::new(std::slice::from_ref(&expression)).time_terms.remove(0);
            let bounds = time_term.enclose(&|_| Enclosure::time(Span { low: from, high: from + 0.04 }, 1.0));
            let mut differences: Vec<f64> =
                (0..5).map(|i| expression.value(&[0.0, 0.0, 0.0, from + 0.01 * f64::from(i)])).collect();
            for (bound, factorial) in bounds.0.into_iter().zip(FACTORIALS) {
                assert!(differences.iter().all(|value| bound.distance(value / factorial) < 1e-6), "{text} at {from}");
                differences = differences.windows(2).map(|pair| (pair[1] - pair[0]) / 0.01).collect();
            }
            let at_start = time_term.enclose(&|_| Enclosure::time(Span::at(from), 1.0));
            assert!(at_start.0.iter().all(|term| term.width() < 1e-9), "{text} at {from}");
        }
    }
}
