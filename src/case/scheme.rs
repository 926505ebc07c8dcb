//! Reads `[scheme]`.

use super::document::{Document, Entry};
use super::reader::Reader;
use super::table::Table;
use gjfr_core::error::{Invalid, Result};
use gjfr_core::names::choose;
use gjfr_core::scheme::{Family, Iota, MAX_ORDER, Parameter, Points, Scheme, ViscousFlux, gauss_jacobi_points};
use itertools::Itertools;

type ReadFamily = fn(Table<'_>) -> Result<Family>;

/// Each family's name, its keys, and how they are read.
const FAMILIES: &[(&str, &[&str], ReadFamily)] = &[
    ("jacobi", &["alpha", "beta", "iota", "iota_ratio"], |table| {
        exponents(table).and_then(|(alpha, beta)| Ok(Family::Jacobi { alpha, beta, iota: iota(table)? }))
    }),
    ("qdg", &["alpha", "beta"], |table| exponents(table).map(|(alpha, beta)| Family::Qdg { alpha, beta })),
    ("jacobi-sd", &["alpha", "beta"], |table| exponents(table).map(|(alpha, beta)| Family::JacobiSd { alpha, beta })),
    ("osfr", &["c"], |table| Ok(Family::Osfr { c: table.or("c", 0.0).real()? })),
    ("dg", &[], |_| Ok(Family::Dg)),
    ("sd", &[], |_| Ok(Family::Sd)),
    ("g2", &[], |_| Ok(Family::G2)),
    ("sd-zeros", &["zeros", "factors"], |table| Ok(Family::SdZeros { zeros: zeros(table)? })),
    ("lcl", &[], |_| Ok(Family::Lcl)),
    ("esfr", &["q"], |table| Ok(Family::Esfr { q: table.required("q", "[0.1, 0]")?.reals()? })),
    ("gsfr", &["weights"], |table| Ok(Family::Gsfr { weights: table.required("weights", "[0, 0, 1e-3]")?.reals()? })),
    ("glsfr", &["coefficients"], |table| {
        Ok(Family::Glsfr { coefficients: table.or("coefficients", Vec::<f64>::new()).reals()? })
    }),
    ("custom", &["h_left", "h_right"], |table| {
        let h_left = table.required("h_left", "[0, -0.5, 0.5]")?.reals()?;
        Ok(Family::Custom { h_left, h_right: table.optional("h_right").map(|field| field.reals()).transpose()? })
    }),
];

fn family_names() -> Vec<&'static str> {
    FAMILIES.iter().map(|family| family.0).collect()
}

/// The keys of all families.
pub(crate) fn family_keys() -> Vec<&'static str> {
    FAMILIES.iter().flat_map(|family| family.1).copied().unique().collect()
}

/// Whether the named family takes the key. An unknown family takes every key here, and is refused later.
pub(crate) fn family_takes(name: &str, key: &str) -> bool {
    choose(name, &family_names()).ok().is_none_or(|family| FAMILIES[family].1.contains(&key))
}

fn read_order(table: Table<'_>) -> Result<usize> {
    Ok(table.required("order", "4")?.count(1..=MAX_ORDER as u64)? as usize)
}

pub(super) fn read_scheme(table: Table<'_>) -> Result<Scheme> {
    let scheme = read_family(table, read_order(table)?)?;
    Ok(scheme.with_points(table.choice("points")?))
}

/// The correction functions that `[scheme]` or `[adaptation]` names.
pub(super) fn read_family(table: Table<'_>, order: usize) -> Result<Scheme> {
    let name = table.required("family", "\"jacobi-sd\"")?;
    let (_, _, read_keys) = FAMILIES[name.position_in(&family_names())?];
    let family = read_keys(table)?;
    table.refuse_unused(&family_keys(), &name)?;
    Scheme::build(order, family).map_err(|invalid| table.invalid(invalid))
}

impl crate::scheme::Scheme {
    /// Reads a `[scheme]` table that has an order, a family with its keys and, if need be, the points.
    ///
    /// # Errors
    /// The text has other keys, or a value is wrong. The message gives the line.
    pub fn from_toml(text: &str) -> Result<Self> {
        let document = Document::parse("scheme", text)?;
        let reader = Reader::new(&document);
        let scheme = read_scheme(reader.table("scheme"))?;
        match document.entries.iter().find(|entry| !reader.was_read(&entry.table, &entry.key)) {
            Some(Entry { key, origin, .. }) => Err(document.error(
                origin,
                format!("`{key}` belongs to a case or to an analysis, and not to the correction functions; remove it"),
            )),
            None => Ok(Self(scheme)),
        }
    }

    /// The `[scheme]` table that reads back as this scheme.
    pub fn to_toml(&self) -> String {
        let number = |value: &f64| format!("{value:?}");
        let lines = self.family().parameters().into_iter().map(|(key, value)| match value {
            Parameter::Number(value) => format!("{key} = {}\n", number(&value)),
            Parameter::List(values) => format!("{key} = [{}]\n", values.iter().map(number).join(", ")),
        });
        let points = Some(self.point_set()).filter(|&points| points != Points::default());
        let lines: String = lines.chain(points.map(|points| format!("points = \"{points}\"\n"))).collect();
        format!("[scheme]\norder = {}\nfamily = \"{}\"\n{lines}", self.order(), self.family().name())
    }
}

/// Reads the zeros of `sd-zeros`, which are either listed or pooled from several Jacobi polynomials.
fn zeros(table: Table<'_>) -> Result<Vec<f64>> {
    let field = table.one_of(&["zeros", "factors"])?.map_or_else(|| table.required("zeros", "[-0.6, 0.6]"), Ok)?;
    if field.key == "zeros" {
        return field.reals();
    }
    let (mut zeros, mut total) = (Vec::new(), 0);
    for factor in field.items("a list such as [{degree = 2, alpha = 0.5}, {degree = 1}]")? {
        let [degree, alpha, beta] = factor.members(["degree", "alpha", "beta"])?;
        let degree =
            degree.ok_or_else(|| field.refuse("needs a `degree` in each item"))?.count(1..=MAX_ORDER as u64)? as usize;
        let alpha = alpha.map_or(Ok(0.0), |alpha| alpha.real())?;
        let points = gauss_jacobi_points(degree, alpha, beta.map_or(Ok(alpha), |beta| beta.real())?);
        zeros.extend(
            points.map_err(|Invalid { key, reason }| field.refuse(format!("has an item whose `{key}` {reason}")))?,
        );
        total += degree;
    }
    if total != read_order(table.reader.table("scheme"))? {
        return Err(field.refuse(format!("must have degrees that add up to the order, not to {total}")));
    }
    zeros.sort_by(f64::total_cmp);
    Ok(zeros)
}

fn exponents(table: Table<'_>) -> Result<(f64, f64)> {
    let alpha = table.or("alpha", 0.0);
    Ok((alpha.real()?, table.or("beta", alpha.value.clone()).real()?))
}

fn iota(table: Table<'_>) -> Result<Iota> {
    let field = table.one_of(&["iota", "iota_ratio"])?.unwrap_or_else(|| table.or("iota", 0.0));
    Ok(if field.key == "iota" { Iota::Value(field.real()?) } else { Iota::Ratio(field.real()?) })
}

pub(super) fn read_viscous_flux(table: Table<'_>) -> Result<ViscousFlux> {
    let name = table.or("viscous", "br1-penalty");
    let flux = match name.position_in(&["br1-penalty", "br1", "ldg"])? {
        0 => ViscousFlux::BR1_PENALTY,
        1 => ViscousFlux::BR1,
        _ => ViscousFlux::ldg(
            table.or("ldg_beta", 0.5).real_in(-0.5..=0.5)?,
            table.or("ldg_tau", 0.0).real_in(0.0..=1e12)?,
        ),
    };
    table.refuse_unused(&["ldg_beta", "ldg_tau"], &name)?;
    Ok(flux)
}
