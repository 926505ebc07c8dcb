//! Reads `[scheme]`.

use super::reader::Table;
use crate::error::Result;
use crate::scheme::{Family, Iota, MAX_ORDER, Scheme, ViscousFlux};

type ReadFamily = fn(Table<'_>) -> Result<Family>;

const FAMILIES: &[(&str, ReadFamily)] = &[
    ("jacobi", |table| {
        exponents(table).and_then(|(alpha, beta)| Ok(Family::Jacobi { alpha, beta, iota: iota(table)? }))
    }),
    ("qdg", |table| exponents(table).map(|(alpha, beta)| Family::Qdg { alpha, beta })),
    ("jacobi-sd", |table| exponents(table).map(|(alpha, beta)| Family::JacobiSd { alpha, beta })),
];

const FAMILY_KEYS: &[&str] = &["alpha", "beta", "iota", "iota_ratio"];

pub(crate) fn read_scheme(table: Table<'_>) -> Result<Scheme> {
    let order = table.required("order", "4")?.count(1..=MAX_ORDER as u64)? as usize;
    let name = table.required("family", "\"jacobi-sd\"")?;
    let (_, read_family) = FAMILIES[name.position_in(&FAMILIES.iter().map(|family| family.0).collect::<Vec<_>>())?];
    let family = read_family(table)?;
    table.refuse_unused(FAMILY_KEYS, &name)?;
    let scheme = Scheme::build(order, family).map_err(|invalid| table.invalid(invalid))?;
    Ok(scheme.with_points(table.choice("points")?))
}

fn exponents(table: Table<'_>) -> Result<(f64, f64)> {
    let alpha = table.or("alpha", 0.0);
    Ok((alpha.real()?, table.or("beta", alpha.value.clone()).real()?))
}

fn iota(table: Table<'_>) -> Result<Iota> {
    let field = table.one_of(&["iota", "iota_ratio"])?.unwrap_or_else(|| table.or("iota", 0.0));
    Ok(if field.key == "iota" { Iota::Value(field.real()?) } else { Iota::Ratio(field.real()?) })
}

pub(crate) fn read_viscous_flux(table: Table<'_>) -> Result<ViscousFlux> {
    let name = table.or("viscous", "br1");
    let flux = match name.position_in(&["br1", "ldg"])? {
        0 => ViscousFlux::BR1,
        _ => ViscousFlux {
            bias: table.or("ldg_beta", 0.5).real_in(-0.5..=0.5)?,
            penalty: table.or("ldg_tau", 0.0).real_in(0.0..=1e12)?,
        },
    };
    table.refuse_unused(&["ldg_beta", "ldg_tau"], &name)?;
    Ok(flux)
}
