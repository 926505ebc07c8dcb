//! The functions that expressions may call.

use crate::physics::{Arithmetic, Dual};
use std::f64::consts::{FRAC_2_SQRT_PI, LN_10};

/// A function of one number. WGSL has each in `shaders/functions.wgsl`, under its name after `real_`.
#[derive(Clone, Copy, Debug, PartialEq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Unary {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Log,
    Log10,
    Sqrt,
    Abs,
    Floor,
    Ceil,
    Sign,
    Erf,
    Erfc,
    Negate,
}

impl Unary {
    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Sign if x == 0.0 => 0.0,
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Exp => x.exp(),
            Self::Log => x.ln(),
            Self::Log10 => x.log10(),
            Self::Sqrt => x.sqrt(),
            Self::Abs => x.abs(),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Sign => x.signum(),
            Self::Erf => libm::erf(x),
            Self::Erfc => libm::erfc(x),
            Self::Negate => -x,
        }
    }

    /// The derivative. It is zero at a jump or a corner.
    pub fn slope(self, x: f64) -> f64 {
        match self {
            Self::Sin => x.cos(),
            Self::Cos => -x.sin(),
            Self::Tan => x.cos().powi(-2),
            Self::Asin => (1.0 - x * x).sqrt().recip(),
            Self::Acos => -Self::Asin.slope(x),
            Self::Atan => (1.0 + x * x).recip(),
            Self::Sinh => x.cosh(),
            Self::Cosh => x.sinh(),
            Self::Tanh => x.cosh().powi(-2),
            Self::Exp => x.exp(),
            Self::Log => x.recip(),
            Self::Log10 => (x * LN_10).recip(),
            Self::Sqrt => 0.5 / x.sqrt(),
            Self::Abs => Self::Sign.apply(x),
            Self::Floor | Self::Ceil | Self::Sign => 0.0,
            Self::Erf => FRAC_2_SQRT_PI * (-x * x).exp(),
            Self::Erfc => -Self::Erf.slope(x),
            Self::Negate => -1.0,
        }
    }
}

/// A function of two numbers, which WGSL has likewise. A comparison gives 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Pow,
    Mod,
    Atan2,
    Min,
    Max,
    Equal,
    Unequal,
    AtMost,
    AtLeast,
    Below,
    Above,
}

impl Binary {
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Pow => a.powf(b),
            Self::Mod => a.rem_euclid(b),
            Self::Atan2 => a.atan2(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Equal => (a == b).into(),
            Self::Unequal => (a != b).into(),
            Self::AtMost => (a <= b).into(),
            Self::AtLeast => (a >= b).into(),
            Self::Below => (a < b).into(),
            Self::Above => (a > b).into(),
        }
    }

    /// The value and its derivative, given those of the arguments.
    pub fn differentiate(self, a: Dual, b: Dual) -> Dual {
        let (x, y, value) = (a.value, b.value, self.apply(a.value, b.value));
        let [along_a, along_b] = match self {
            Self::Add => return a + b,
            Self::Subtract => return a - b,
            Self::Multiply => return a * b,
            Self::Divide => return a / b,
            Self::Min => return a.min(b),
            Self::Max => return a.max(b),
            Self::Pow => [y * x.powf(y - 1.0), value * x.ln()],
            Self::Mod => [1.0, -x.div_euclid(y)],
            Self::Atan2 => [y, -x].map(|part| part / (x * x + y * y)),
            Self::Equal | Self::Unequal | Self::AtMost | Self::AtLeast | Self::Below | Self::Above => [0.0; 2],
        };
        a.through(value, along_a) + b.through(0.0, along_b)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Function {
    Unary(Unary),
    Binary(Binary),
    /// Of any number of values, taken pair by pair.
    Folded(Binary),
    If,
}

pub(super) const FUNCTIONS: [(&str, Function); 26] = [
    ("sin", Function::Unary(Unary::Sin)),
    ("cos", Function::Unary(Unary::Cos)),
    ("tan", Function::Unary(Unary::Tan)),
    ("asin", Function::Unary(Unary::Asin)),
    ("acos", Function::Unary(Unary::Acos)),
    ("atan", Function::Unary(Unary::Atan)),
    ("sinh", Function::Unary(Unary::Sinh)),
    ("cosh", Function::Unary(Unary::Cosh)),
    ("tanh", Function::Unary(Unary::Tanh)),
    ("exp", Function::Unary(Unary::Exp)),
    ("log", Function::Unary(Unary::Log)),
    ("ln", Function::Unary(Unary::Log)),
    ("log10", Function::Unary(Unary::Log10)),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("abs", Function::Unary(Unary::Abs)),
    ("floor", Function::Unary(Unary::Floor)),
    ("ceil", Function::Unary(Unary::Ceil)),
    ("sign", Function::Unary(Unary::Sign)),
    ("min", Function::Folded(Binary::Min)),
    ("max", Function::Folded(Binary::Max)),
    ("pow", Function::Binary(Binary::Pow)),
    ("mod", Function::Binary(Binary::Mod)),
    ("atan2", Function::Binary(Binary::Atan2)),
    ("erf", Function::Unary(Unary::Erf)),
    ("erfc", Function::Unary(Unary::Erfc)),
    ("if", Function::If),
];

/// Functions whose names stored cases may have given to constants. Brackets tell the two apart.
const ALSO_CONSTANTS: [&str; 3] = ["erf", "erfc", "if"];

pub(super) fn function(name: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|function| function.0.eq_ignore_ascii_case(name)).map(|function| function.1)
}

/// Whether a user's constant may have this name.
pub fn check_constant_name(name: &str) -> Result<(), String> {
    if !name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        || !name.chars().all(|c| c.is_alphanumeric() || c == '_')
    {
        return Err(format!("`{name}` cannot name a constant; use letters, digits and `_`, and start with a letter"));
    }
    let is_function = function(name).is_some() && !ALSO_CONSTANTS.contains(&name.to_lowercase().as_str());
    if is_function || ["x", "y", "z", "t", "s", "pi", "π"].contains(&name) {
        return Err(format!("`{name}` already means something in expressions; give the constant another name"));
    }
    Ok(())
}
