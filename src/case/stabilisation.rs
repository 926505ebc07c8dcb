//! Reads the keys of `[scheme]` that deal with shocks and aliasing.

use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::scheme::{Points, Scheme, Stabilisation};
use std::fmt::Display;

pub(super) fn read_stabilisation(table: Table<'_>, scheme: &Scheme) -> Result<Stabilisation> {
    let volume = table.or("volume", "collocated");
    let is_split = volume.position_in(&["collocated", "split"])? == 1;
    if is_split && scheme.point_set() != Points::GaussLobatto {
        return Err(volume.refuse("can be \"split\" only on Lobatto points; set scheme.points = \"gauss-lobatto\""));
    }
    Ok(Stabilisation { is_split, captures_shocks: table.or("shock_capturing", false).flag()? })
}

/// Reads `scheme.flux`. With shock capturing the default is `robust`, and the `undamped` fluxes are refused.
pub(super) fn read_flux<T>(table: Table<'_>, stabilisation: Stabilisation, robust: T, undamped: &[T]) -> Result<T>
where
    T: strum::VariantArray + Display + Default + Copy + PartialEq,
{
    let field = table.or("flux", if stabilisation.captures_shocks { robust } else { T::default() }.to_string());
    let flux = field.choice()?;
    if stabilisation.captures_shocks && undamped.contains(&flux) {
        return Err(field.refuse(format!(
            "cannot be \"{flux}\" with shock capturing, since it damps nothing and a shock must dissipate; take \"{robust}\""
        )));
    }
    Ok(flux)
}
