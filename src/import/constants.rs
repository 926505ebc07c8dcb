//! PyFR's constants, and the expressions that use them.

use super::ini::{Section, Setting};
use crate::error::Result;
use crate::problem::{COORDINATES, Expression, Names, check_constant_name};
use crate::text::exact;
use std::cell::RefCell;
use std::collections::HashSet;
use toml::{Table, Value};

/// The constants that become keys of `[equation]`.
const OF_THE_FLUID: [&str; 5] = ["gamma", "mu", "Pr", "cpTref", "cpTs"];

/// What C and NumPy call some of our names.
const SPELLINGS: [(&str, &str); 7] = [
    ("fabs", "abs"),
    ("fmin", "min"),
    ("fmax", "max"),
    ("M_PI", "pi"),
    ("arcsin", "asin"),
    ("arccos", "acos"),
    ("arctan", "atan"),
];

const PRIMITIVES: [&str; 5] = ["rho", "u", "v", "w", "p"];

pub(super) struct Constants {
    /// By our names.
    parsed: Vec<(String, Expression)>,
    values: Table,
    /// Their names in PyFR's expressions, and what stands for each in ours.
    renamed: Vec<(String, String)>,
    used: RefCell<HashSet<String>>,
    dimensions: usize,
}

/// A number where the text is one, and otherwise the text.
fn as_value(text: String) -> Value {
    text.parse::<f64>().ok().filter(|number| number.is_finite()).map_or(text.into(), Value::Float)
}

impl Constants {
    /// PyFR's time is ours plus `start`.
    pub fn new(section: Section<'_>, dimensions: usize, start: f64, changes: &mut Vec<String>) -> Result<Self> {
        let mut renamed: Vec<(String, String)> =
            SPELLINGS.iter().map(|&(theirs, ours)| (theirs.into(), ours.into())).collect();
        renamed.extend((start != 0.0).then(|| ("t".into(), format!("(t + {})", exact(start)))));
        let mut constants =
            Self { parsed: Vec::new(), values: Table::new(), renamed, used: RefCell::default(), dimensions };
        // PyFR's own coordinates overrule a constant of the same name, and no expression can use a name with a dash.
        let is_usable = |key: &&str| !COORDINATES.contains(key) && check_constant_name(&format!("{key}_")).is_ok();
        let keys = section.keys();
        for &key in keys.iter().filter(|key| is_usable(key)) {
            let setting = section.required(key)?;
            let (text, expression) = constants.translate(&setting, &[], &[])?;
            let mut name = key.to_string();
            while check_constant_name(&name).is_err()
                || PRIMITIVES.contains(&&*name)
                || (name != key && keys.contains(&&*name))
            {
                name.push('_');
            }
            if name != key {
                changes
                    .push(format!("the constant `{key}` is called `{name}`, since its name means something else here"));
                constants.renamed.push((key.into(), name.clone()));
            }
            constants.values.insert(name.clone(), as_value(text));
            constants.parsed.push((name, Expression::constant(expression.value(&[]))));
        }
        Ok(constants)
    }

    /// Its text in our names, with each of `replaced` written out, and that text parsed.
    fn translate(
        &self,
        setting: &Setting<'_>,
        variables: &[&str],
        replaced: &[(String, String)],
    ) -> Result<(String, Expression)> {
        let is_in_word = |c: char| c.is_alphanumeric() || "_.".contains(c);
        let mut text = String::new();
        for piece in setting.text.split_inclusive(|c| !is_in_word(c)) {
            let word = piece.trim_end_matches(|c| !is_in_word(c));
            let ours = replaced
                .iter()
                .chain(self.renamed.iter().rev())
                .find(|pair| pair.0 == word)
                .map_or(word, |pair| &pair.1);
            self.used.borrow_mut().insert(ours.into());
            text.extend([ours, &piece[word.len()..]]);
        }
        let expression = Expression::parse(&text, Names { variables, constants: &self.parsed });
        Ok((text, expression.map_err(|cause| setting.refuse(format!("has a bad expression at {cause}")))?))
    }

    fn coordinates(&self) -> [&'static str; 4] {
        ["x", "y", if self.dimensions == 3 { "z" } else { "" }, "t"]
    }

    /// An expression in the position.
    pub fn field(&self, setting: &Setting<'_>) -> Result<Value> {
        Ok(as_value(self.translate(setting, &self.coordinates()[..3], &[])?.0))
    }

    /// One in the position and the time.
    pub fn boundary_value(&self, setting: &Setting<'_>) -> Result<Value> {
        Ok(as_value(self.translate(setting, &self.coordinates(), &[])?.0))
    }

    /// One in those and the conserved variables, which become the primitive ones.
    pub fn source(&self, setting: &Setting<'_>) -> Result<String> {
        let velocities = &PRIMITIVES[1..=self.dimensions];
        let squares: Vec<String> = velocities.iter().map(|name| format!("{name}^2")).collect();
        let energy = ("E".into(), format!("(p/(gamma - 1) + rho*({})/2)", squares.join(" + ")));
        let momenta = velocities.iter().map(|name| (format!("rho{name}"), format!("(rho*{name})")));
        let replaced: Vec<(String, String)> = momenta.chain([energy, ("rho".into(), "rho".into())]).collect();
        self.used.borrow_mut().insert("gamma".into());
        Ok(self.translate(setting, &[&self.coordinates()[..], &PRIMITIVES].concat(), &replaced)?.0)
    }

    pub fn number(&self, setting: &Setting<'_>) -> Result<f64> {
        Ok(self.translate(setting, &[], &[])?.1.value(&[]))
    }

    /// PyFR gives cₚT. With a gas constant of 1, the temperature is p/ρ.
    pub fn temperature(&self, setting: &Setting<'_>) -> Result<Value> {
        self.used.borrow_mut().insert("gamma".into());
        Ok(format!("({})*(gamma - 1)/gamma", self.translate(setting, &[], &[])?.0).into())
    }

    /// Without those of the fluid that no expression has used.
    pub fn into_table(mut self) -> Table {
        let used = self.used.into_inner();
        self.values.retain(|name, _| !OF_THE_FLUID.contains(&name) || used.contains(name));
        self.values
    }
}
