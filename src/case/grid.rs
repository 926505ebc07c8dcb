//! Lists and ranges of values, and their product.

use super::typed_value;
use gjfr_core::problem::{Expression, Names};
use gjfr_core::text::rounded;
use itertools::Itertools;
use toml::Value;

/// The most points of a grid. More are likely to be a typing error.
pub(crate) const MAX_GRID_POINTS: usize = 1_000_000;

/// The values that one key takes.
#[derive(Clone, Debug)]
pub(crate) struct GridAxis {
    pub key: String,
    pub values: Vec<Value>,
    /// Whether the values were given by their ends, and so are evenly spaced.
    pub is_range: bool,
    /// Whether a range is evenly spaced in the logarithm.
    pub is_log: bool,
}

impl GridAxis {
    pub fn list(key: impl Into<String>, values: Vec<Value>) -> Self {
        Self { key: key.into(), values, is_range: false, is_log: false }
    }

    /// `count` values from one end to the other, both included. The error continues a sentence that starts with the
    /// key.
    pub fn range(key: impl Into<String>, [from, to]: [f64; 2], count: usize, is_log: bool) -> Result<Self, String> {
        if !(2..=MAX_GRID_POINTS).contains(&count) || from == to || !(to - from).is_finite() {
            return Err(format!("needs two different, finite ends and from 2 to {MAX_GRID_POINTS} values"));
        }
        if is_log && !(from > 0.0 && to > 0.0) {
            return Err("needs ends above 0 for a logarithmic range".into());
        }
        let value = |i: usize| {
            let fraction = i as f64 / (count - 1) as f64;
            let value = if is_log { from * (to / from).powf(fraction) } else { from + fraction * (to - from) };
            // Round-off would turn 0.1 into 0.10000000000000003, and 0 into 5e-17.
            let is_zero = !is_log && value.abs() < 1e-13 * (to - from).abs();
            Value::Float(if is_zero { 0.0 } else { rounded(value, 13) })
        };
        Ok(Self { key: key.into(), values: (0..count).map(value).collect(), is_range: true, is_log })
    }

    /// The key without any index into a list: `q` for `q[1]`.
    pub fn base_key(&self) -> &str {
        self.key.split('[').next().unwrap_or_default()
    }

    /// The values, if all are numbers or constant expressions.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        self.values.iter().map(number).collect()
    }
}

pub(crate) fn number(value: &Value) -> Option<f64> {
    match value {
        Value::Integer(number) => Some(*number as f64),
        Value::Float(number) => Some(*number),
        Value::String(text) => Some(Expression::parse(text, Names { variables: &[], constants: &[] }).ok()?.value(&[])),
        _ => None,
    }
}

/// Reads `1`, `1,2,5`, `FROM:TO`, `FROM:TO:COUNT` or `FROM:TO:COUNT:log`. Orders step by one unless a count is given.
pub(crate) fn parse_values(key: &str, text: &str, default_count: usize) -> Result<GridAxis, String> {
    if !text.contains(':') {
        return Ok(GridAxis::list(key, text.split(',').map(typed_value).collect()));
    }
    let (range, is_log) = text.strip_suffix(":log").map_or((text, false), |range| (range, true));
    let parts: Option<Vec<f64>> = range.split(':').map(|part| number(&typed_value(part))).collect();
    match parts.as_deref() {
        Some(&[from, to]) if key == "order" => {
            GridAxis::range(key, [from, to], (to - from).abs().min(1e9) as usize + 1, is_log)
        }
        Some(&[from, to]) => GridAxis::range(key, [from, to], default_count, is_log),
        Some(&[from, to, count]) if count.fract() == 0.0 => GridAxis::range(key, [from, to], count as usize, is_log),
        _ => Err("is not a range; write FROM:TO, FROM:TO:COUNT with a whole COUNT, or FROM:TO:COUNT:log".into()),
    }
}

/// Every combination of its axes' values.
#[derive(Clone, Debug, Default)]
pub(crate) struct Grid {
    pub axes: Vec<GridAxis>,
}

impl Grid {
    /// The number of combinations, as a float since it may overflow an integer.
    pub fn size(&self) -> f64 {
        self.axes.iter().map(|axis| axis.values.len() as f64).product()
    }

    /// Each combination as an index into each axis. The last axis runs fastest.
    pub fn indices(&self) -> impl Iterator<Item = Vec<usize>> {
        self.axes.iter().map(|axis| 0..axis.values.len()).multi_cartesian_product()
    }

    pub fn axis(&self, key: &str) -> Option<&GridAxis> {
        self.axes.iter().find(|axis| axis.key == key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_hit_round_numbers() {
        let values = |key, text| parse_values(key, text, 3).unwrap().numbers().unwrap();
        assert_eq!(values("alpha", "-0.3:0.4:8"), [-0.3, -0.2, -0.1, 0.0, 0.1, 0.2, 0.3, 0.4]);
        assert_eq!(values("c", "1e-4:1e-2:log"), [1e-4, 1e-3, 1e-2]);
        assert_eq!(values("order", "2:5"), [2.0, 3.0, 4.0, 5.0]);
        assert_eq!(values("alpha", "1, 1/4"), [1.0, 0.25]);
        assert!(
            ["0:1:0.1", "0:0:3", "0:1:1e99", "-1:1:3:log", "a:b"]
                .iter()
                .all(|text| parse_values("c", text, 3).is_err())
        );
    }
}
