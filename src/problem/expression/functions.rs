//! The functions that expressions may call.

#[derive(Clone, Copy)]
pub(super) enum Function {
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    /// Of any number of values, taken pair by pair.
    Folded(fn(f64, f64) -> f64),
    If,
}

pub(super) const FUNCTIONS: [(&str, Function); 26] = [
    ("sin", Function::Unary(f64::sin)),
    ("cos", Function::Unary(f64::cos)),
    ("tan", Function::Unary(f64::tan)),
    ("asin", Function::Unary(f64::asin)),
    ("acos", Function::Unary(f64::acos)),
    ("atan", Function::Unary(f64::atan)),
    ("sinh", Function::Unary(f64::sinh)),
    ("cosh", Function::Unary(f64::cosh)),
    ("tanh", Function::Unary(f64::tanh)),
    ("exp", Function::Unary(f64::exp)),
    ("log", Function::Unary(f64::ln)),
    ("ln", Function::Unary(f64::ln)),
    ("log10", Function::Unary(f64::log10)),
    ("sqrt", Function::Unary(f64::sqrt)),
    ("abs", Function::Unary(f64::abs)),
    ("floor", Function::Unary(f64::floor)),
    ("ceil", Function::Unary(f64::ceil)),
    ("sign", Function::Unary(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("min", Function::Folded(f64::min)),
    ("max", Function::Folded(f64::max)),
    ("pow", Function::Binary(f64::powf)),
    ("mod", Function::Binary(f64::rem_euclid)),
    ("atan2", Function::Binary(f64::atan2)),
    ("erf", Function::Unary(libm::erf)),
    ("erfc", Function::Unary(libm::erfc)),
    ("if", Function::If),
];

/// Functions whose names stored cases may have given to constants. Brackets tell the two apart.
const ALSO_CONSTANTS: [&str; 3] = ["erf", "erfc", "if"];

pub(super) fn function(name: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|function| function.0.eq_ignore_ascii_case(name)).map(|function| function.1)
}

/// Whether a user's constant may have this name.
pub(crate) fn check_constant_name(name: &str) -> Result<(), String> {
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
