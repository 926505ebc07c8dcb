//! PyFR's constants, and the expressions that use them.
//!
//! To PyFR a constant is only text, which it pastes into boundary values and sources. So one may depend on the time, come
//! before those that it uses, or be no expression at all, as long as nothing uses it.

use super::ini::{Section, Setting};
use super::syntax::{needs_brackets, rewritten, tokens};
use gjfr_core::error::{Error, Result};
use gjfr_core::problem::{COORDINATES, Expression, Names, check_constant_name};
use gjfr_core::text::brief;
use itertools::Itertools;
use std::collections::{HashMap, HashSet};
use toml::{Table, Value};

/// The constants that become keys of `[equation]`.
const FLUID_CONSTANTS: [&str; 5] = ["gamma", "mu", "Pr", "cpTref", "cpTs"];

/// What C and NumPy call some of our names.
const SPELLINGS: [(&str, &str); 8] = [
    ("fabs", "abs"),
    ("fmin", "min"),
    ("fmax", "max"),
    ("M_PI", "pi"),
    ("M_E", "exp(1)"),
    ("arcsin", "asin"),
    ("arccos", "acos"),
    ("arctan", "atan"),
];

const PRIMITIVES: [&str; 5] = ["rho", "u", "v", "w", "p"];

/// The longest chain of constants in which each uses a later one.
const MAX_WAITING: usize = 100;

/// How PyFR finds the value of an expression.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    /// Python evaluates it, with the constants as numbers.
    Evaluated,
    /// The constants' texts are pasted in, and C evaluates the result. `pi` is never a constant.
    Pasted,
    /// The expression is the text of a constant. PyFR pastes nothing more into that, so `t` in it is always the time.
    OfConstant,
}

pub(super) struct Constants<'a> {
    section: Section<'a>,
    /// Our name for each of PyFR's constants.
    names: HashMap<&'a str, String>,
    /// The constants that have been read, by our names, each after those that it uses. A field is held as the sum of the
    /// coordinates that it depends on, which is enough to tell where it may be used.
    parsed: Vec<(String, Expression)>,
    values: Table,
    /// The chain of constants that are being read, each needed by the one before it.
    waiting: Vec<&'a str>,
    /// For each constant that has been read, any mistake in it.
    outcomes: HashMap<&'a str, Result<(), String>>,
    used: HashSet<String>,
    dimensions: usize,
    changes: Vec<String>,
}

/// A number where the text is one, and otherwise the text.
fn as_value(text: String) -> Value {
    text.parse::<f64>().ok().filter(|number| number.is_finite()).map_or(text.into(), Value::Float)
}

impl<'a> Constants<'a> {
    pub fn new(section: Section<'a>, dimensions: usize) -> Self {
        // PyFR's own coordinates overrule a constant of the same name, and no expression can use a name with a dash.
        let is_usable = |key: &&str| !COORDINATES[..3].contains(key) && check_constant_name(&format!("{key}_")).is_ok();
        let keys = section.keys();
        let our_name = |key: &'a str| {
            let mut name = key.to_string();
            while check_constant_name(&name).is_err()
                || PRIMITIVES.contains(&&*name)
                || (name != key && keys.contains(&&*name))
            {
                name.push('_');
            }
            (key, name)
        };
        let names = keys.iter().copied().filter(is_usable).map(our_name).collect();
        let (parsed, values, waiting, outcomes, used, changes) = Default::default();
        let mut constants = Self { section, names, parsed, values, waiting, outcomes, used, dimensions, changes };
        for key in keys.iter().copied().filter(is_usable) {
            // A mistake in a constant counts only once an expression uses it.
            if constants.define(key).is_err() {
                section.mark_unread(key);
            }
        }
        constants
    }

    /// Reads a constant unless that has been done, and gives the outcome.
    fn define(&mut self, key: &'a str) -> Result<()> {
        if !self.outcomes.contains_key(key) {
            let outcome = self.read(key).map_err(|error| error.to_string());
            self.outcomes.insert(key, outcome);
        }
        self.outcomes[key].clone().map_err(Error::Input)
    }

    /// Reads a constant, after those that it uses.
    fn read(&mut self, key: &'a str) -> Result<()> {
        let name = self.names[key].clone();
        let setting = self.section.required(key)?;
        if self.waiting.contains(&key) {
            return Err(setting.refuse("is defined in terms of itself"));
        } else if self.waiting.len() == MAX_WAITING {
            return Err(setting.refuse(format!("ends a chain of over {MAX_WAITING} constants; put it before them")));
        }
        self.waiting.push(key);
        let translated = self.translate(&setting, Reading::OfConstant, &COORDINATES, &[]);
        self.waiting.pop();
        let (text, expression) = translated?;
        let coordinates = (0..COORDINATES.len()).filter(|&index| expression.uses(index));
        let sum = coordinates.map(|index| COORDINATES[index]).join("+");
        let held = match Expression::parse(&sum, Names { variables: &COORDINATES, constants: &[] }) {
            Ok(field) => field,
            Err(_) if expression.value(&[]).is_finite() => Expression::constant(expression.value(&[])),
            Err(_) => return Err(setting.refuse("is not a finite number")),
        };
        if name != key {
            self.changes
                .push(format!("the constant `{key}` is called `{name}`, since its name means something else here"));
        }
        self.values.insert(name.clone(), as_value(text));
        self.parsed.push((name, held));
        Ok(())
    }

    /// The constant that a token names, if any.
    fn key_of(&self, token: &str, reading: Reading) -> Option<&'a str> {
        let is_overruled = matches!((token, reading), ("pi", Reading::Pasted) | ("t", Reading::OfConstant));
        self.names.get_key_value(token).map(|pair| *pair.0).filter(|_| !is_overruled)
    }

    /// Rewrites a setting in our names, with each of `replaced` substituted. Returns the text and the parsed expression.
    fn translate(
        &mut self,
        setting: &Setting<'_>,
        reading: Reading,
        variables: &[&str],
        replaced: &[(String, String)],
    ) -> Result<(String, Expression)> {
        let mut text = String::new();
        for token in tokens(&setting.text) {
            if let Some((_, ours)) = replaced.iter().find(|pair| pair.0 == token) {
                text += ours;
            } else if let Some(key) = self.key_of(token, reading) {
                self.define(key)?;
                self.used.insert(self.names[key].clone());
                text += &self.names[key];
            } else {
                text += SPELLINGS.iter().find(|pair| pair.0 == token).map_or(token, |pair| pair.1);
            }
        }
        let text = rewritten(&text).map_err(|cause| setting.refuse(cause))?;
        let expression = Expression::parse(&text, Names { variables, constants: &self.parsed });
        let expression = expression.map_err(|cause| setting.refuse(format!("has a bad expression at {cause}")))?;
        if reading == Reading::Pasted {
            self.compare_readings(setting)?;
        }
        Ok((text, expression))
    }

    /// Gives both readings of an expression into which PyFR pastes a constant that needs brackets. gjfr takes the constant's
    /// value, as the author of the case most likely meant.
    fn compare_readings(&mut self, setting: &Setting<'_>) -> Result<()> {
        let (tokens, mut ours, mut theirs) = (tokens(&setting.text), String::new(), String::new());
        for (index, &token) in tokens.iter().enumerate() {
            let key = self.key_of(token, Reading::Pasted);
            let text = key.map(|key| self.section.required(key)).transpose()?.map(|constant| constant.text);
            match text.filter(|text| needs_brackets(&tokens[..index], text, &tokens[index + 1..])) {
                Some(text) if ours.len() < 1000 => (ours, theirs) = (format!("{ours}({text})"), theirs + &text),
                _ => (ours, theirs) = (ours + token, theirs + token),
            }
        }
        if ours != theirs {
            let [ours, theirs] = [ours, theirs].map(|text| {
                let number = Expression::parse(&text, Names { variables: &[], constants: &self.parsed });
                number.map_or(text.clone(), |number| format!("{text} = {}", brief(number.value(&[]))))
            });
            self.changes.push(format!(
                "[{}] {} = {} is read as {ours}; PyFR pastes a constant in without brackets, and reads {theirs}",
                setting.section, setting.key, setting.text
            ));
        }
        Ok(())
    }

    fn coordinates(&self) -> [&'static str; 4] {
        ["x", "y", if self.dimensions == 3 { "z" } else { "" }, "t"]
    }

    /// Translates an expression in the position.
    pub fn field(&mut self, setting: &Setting<'_>) -> Result<Value> {
        Ok(as_value(self.translate(setting, Reading::Evaluated, &self.coordinates()[..3], &[])?.0))
    }

    /// Translates an expression in the position and the time.
    pub fn boundary_value(&mut self, setting: &Setting<'_>) -> Result<Value> {
        Ok(as_value(self.translate(setting, Reading::Pasted, &self.coordinates(), &[])?.0))
    }

    /// Translates an expression in the position, the time and the conserved variables, which become the primitive ones.
    pub fn source(&mut self, setting: &Setting<'_>) -> Result<String> {
        let velocities = &PRIMITIVES[1..=self.dimensions];
        let squares: Vec<String> = velocities.iter().map(|name| format!("{name}^2")).collect();
        let energy = ("E".into(), format!("(p/(gamma - 1) + rho*({})/2)", squares.join(" + ")));
        let momenta = velocities.iter().map(|name| (format!("rho{name}"), format!("(rho*{name})")));
        let replaced: Vec<(String, String)> = momenta.chain([energy, ("rho".into(), "rho".into())]).collect();
        self.used.insert("gamma".into());
        Ok(self.translate(setting, Reading::Pasted, &[&self.coordinates()[..], &PRIMITIVES].concat(), &replaced)?.0)
    }

    pub fn number(&mut self, setting: &Setting<'_>) -> Result<f64> {
        Ok(self.translate(setting, Reading::Evaluated, &[], &[])?.1.value(&[]))
    }

    /// Translates PyFR's cₚT into our temperature, which is p/ρ since the gas constant is 1.
    pub fn temperature(&mut self, setting: &Setting<'_>) -> Result<Value> {
        self.used.insert("gamma".into());
        Ok(format!("({})*(gamma - 1)/gamma", self.translate(setting, Reading::Evaluated, &[], &[])?.0).into())
    }

    /// The table `[constants]`, without those of the fluid that no expression has used, and what was changed.
    pub fn finish(mut self) -> (Table, Vec<String>) {
        self.values.retain(|name, _| !FLUID_CONSTANTS.contains(&name) || self.used.contains(name));
        (self.values, self.changes)
    }
}
