//! The search space: a range for each parameter of a family.

use gjfr_core::basis::{Jacobi, Quadrature};
use gjfr_core::error::{Error, Result};
use gjfr_core::scheme::{Family, Iota, derivative_powers, iota_crit, mass};
use gjfr_core::text::{exact, rounded, suggest};

const SEARCHABLE: [&str; 9] = ["jacobi", "qdg", "jacobi-sd", "osfr", "sd-zeros", "esfr", "gsfr", "glsfr", "custom"];

/// The default range of a norm's weight, in units of its critical value. Beyond 100 a scheme has lost an order.
const RATIOS: [f64; 2] = [-0.9, 100.0];
const EXPONENTS: [f64; 2] = [-0.9, 2.0];

#[derive(Clone, Debug)]
pub(super) struct Dimension {
    /// The key, with an index if it is a list: `alpha`, `q[1]`.
    pub name: String,
    pub bounds: [f64; 2],
    /// The value at which the family has a well-known member.
    origin: f64,
    /// Steps are even within this distance of zero, and grow in proportion beyond it.
    scale: f64,
}

impl Dimension {
    fn new(name: impl Into<String>, scale: f64, bounds: [f64; 2]) -> Self {
        Self { name: name.into(), bounds: bounds.map(|bound| bound * scale), origin: 0.0, scale }
    }

    /// The value at `position`, from 0 to 1. It is rounded so that the scheme that is printed is the one that was
    /// judged.
    pub fn value(&self, position: f64) -> f64 {
        let [low, high] = self.bounds.map(|bound| (bound / self.scale).asinh());
        let value = self.scale * (low + position * (high - low)).sinh();
        let value = if value.abs() < 1e-12 * self.scale { 0.0 } else { rounded(value, 6) };
        value.clamp(self.bounds[0], self.bounds[1])
    }

    pub fn origin(&self) -> f64 {
        let [low, high, origin] =
            [self.bounds[0], self.bounds[1], self.origin].map(|value| (value / self.scale).asinh());
        if low < high { ((origin - low) / (high - low)).clamp(0.0, 1.0) } else { 0.0 }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Space {
    pub order: usize,
    family: &'static str,
    pub dimensions: Vec<Dimension>,
}

impl Space {
    /// The default ranges of the named family. They hold only symmetric schemes, unless β is later given bounds.
    pub fn new(order: usize, name: &str) -> Result<Self> {
        let Some(family) = SEARCHABLE.into_iter().find(|&family| family == name) else {
            return Err(Error::Input(format!(
                "`{name}` is not a family with parameters to search; {}",
                suggest(name, &SEARCHABLE)
            )));
        };
        let alpha = Dimension::new("alpha", 1.0, EXPONENTS);
        let list = |key: &str, scales: Vec<f64>, bounds: [f64; 2]| -> Vec<Dimension> {
            scales
                .into_iter()
                .enumerate()
                .map(|(i, scale)| Dimension::new(format!("{key}[{i}]"), scale, bounds))
                .collect()
        };
        let mass = mass(order);
        let dimensions = match family {
            "jacobi" => vec![alpha, Dimension::new("iota_ratio", 1.0, RATIOS)],
            "qdg" | "jacobi-sd" => vec![alpha],
            "osfr" => vec![Dimension::new("c", 2.0 * iota_crit(order, Jacobi::LEGENDRE), RATIOS)],
            "esfr" => list("q", (0..order.div_ceil(2)).map(|i| mass[order - i]).collect(), RATIOS),
            "gsfr" => {
                let critical = derivative_powers(order)
                    .skip(1)
                    .map(|power| mass[order] / power.column(order).map(|v| v * v).dot(&mass));
                list("weights", critical.collect(), RATIOS)
            }
            "glsfr" => list("coefficients", vec![0.05; order.saturating_sub(2)], [-10.0, 10.0]),
            "custom" => list("h_left", vec![0.05; order], [-15.0, 15.0]),
            "sd-zeros" => {
                let mut zeros = list("zeros", vec![1.0; order / 2], [0.0, 0.999]);
                let gauss = Quadrature::gauss_legendre(order).points;
                zeros.iter_mut().zip(&gauss[order.div_ceil(2)..]).for_each(|(zero, &point)| zero.origin = point);
                zeros
            }
            _ => unreachable!("each searchable family has its ranges here"),
        };
        if dimensions.is_empty() {
            return Err(Error::Input(format!("{family} has nothing to search at order {order}; raise the order")));
        }
        Ok(Self { order, family, dimensions })
    }

    pub fn bound(&mut self, name: &str, bounds: [f64; 2]) -> Result<()> {
        if !(bounds[0] <= bounds[1] && bounds.iter().all(|bound| bound.is_finite())) {
            return Err(Error::Input(format!(
                "the bounds of `{name}` must be finite and rise, not {} to {}",
                exact(bounds[0]),
                exact(bounds[1])
            )));
        }
        let position = |name: &str| self.dimensions.iter().position(|dimension| dimension.name == name);
        match (position(name), name) {
            (Some(index), _) => self.dimensions[index].bounds = bounds,
            (None, "beta") if position("alpha").is_some() => self.dimensions.push(Dimension::new(name, 1.0, bounds)),
            (None, "iota") if self.family == "jacobi" => {
                self.dimensions[1] =
                    Dimension { bounds, ..Dimension::new(name, iota_crit(self.order, Jacobi::LEGENDRE), RATIOS) };
            }
            (None, _) => {
                let names: Vec<&str> = self.dimensions.iter().map(|dimension| dimension.name.as_str()).collect();
                return Err(Error::Input(format!(
                    "the search of {} has no `{name}`; {}",
                    self.family,
                    suggest(name, &names)
                )));
            }
        }
        Ok(())
    }

    pub fn member(&self, position: &[f64]) -> Family {
        let values: Vec<f64> =
            self.dimensions.iter().zip(position).map(|(dimension, &at)| dimension.value(at)).collect();
        let named = |name: &str| self.dimensions.iter().position(|dimension| dimension.name == name).map(|i| values[i]);
        let (alpha, beta) = (values[0], named("beta").unwrap_or(values[0]));
        match self.family {
            "jacobi" => Family::Jacobi { alpha, beta, iota: named("iota").map_or(Iota::Ratio(values[1]), Iota::Value) },
            "qdg" => Family::Qdg { alpha, beta },
            "jacobi-sd" => Family::JacobiSd { alpha, beta },
            "osfr" => Family::Osfr { c: values[0] },
            "esfr" => Family::Esfr { q: values },
            "gsfr" => Family::Gsfr { weights: values },
            "glsfr" => Family::Glsfr { coefficients: values },
            "custom" => {
                // The last two coefficients make the even ones add up to ½, and the odd ones to −½.
                let rest =
                    |degree: usize| [0.5, -0.5][degree % 2] - values.iter().skip(degree % 2).step_by(2).sum::<f64>();
                Family::Custom {
                    h_left: [&values[..], &[rest(self.order), rest(self.order + 1)]].concat(),
                    h_right: None,
                }
            }
            "sd-zeros" => {
                let mut zeros: Vec<f64> =
                    values.iter().flat_map(|&zero| [-zero, zero]).chain((self.order % 2 == 1).then_some(0.0)).collect();
                zeros.sort_by(f64::total_cmp);
                Family::SdZeros { zeros }
            }
            _ => unreachable!("each searchable family has its members here"),
        }
    }
}
