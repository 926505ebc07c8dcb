//! Reads the properties of a gas from `[equation]` and `[freestream]`.

use super::freestream::{read_gamma, read_stream_viscosity};
use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::physics::{Fluid, Sutherland, viscosity_ratio};
use gjfr_core::problem::{NON_NEGATIVE_VALUES, POSITIVE_VALUES};

/// Sutherland's constant for air, in kelvin.
const OF_AIR: f64 = 110.4;

/// Also returns the gas constant.
pub(super) fn read_fluid(table: Table<'_>, is_viscous: bool) -> Result<(Fluid, f64)> {
    let (gamma, stream) = (read_gamma(table)?, table.reader.stream);
    let air = stream.filter(|stream| stream.is_in_kelvin);
    let gas_constant = match air {
        Some(stream) => stream.pressure / stream.temperature,
        None => table.or("gas_constant", 1).real_in(POSITIVE_VALUES)?,
    };
    let mut fluid = Fluid { gamma, viscosity: 0.0, conductivity: 0.0, sutherland: None, reference: Default::default() };
    if !is_viscous {
        return Ok((fluid, gas_constant));
    }
    let of_stream = read_stream_viscosity(table.reader.table("freestream"))?;
    fluid.viscosity = match (of_stream, stream) {
        (Some(viscosity), _) => viscosity,
        (None, Some(_)) if !table.has("viscosity") => {
            return Err(table
                .reader
                .table("freestream")
                .error("[freestream] needs `reynolds` for a viscous gas, as in reynolds = 100"));
        }
        (None, _) => table.required("viscosity", "6.25e-4")?.real_in(NON_NEGATIVE_VALUES)?,
    };
    let prandtl = table.or("prandtl", 0.71).real_in(1e-6..=1e6)?;
    let temperatures = read_sutherland(table)?.or(air.map(|stream| [stream.temperature, OF_AIR]));
    fluid.sutherland = temperatures.map(|[reference, constant]| Sutherland {
        reference: gas_constant * reference,
        constant: gas_constant * constant,
    });
    // The Reynolds number holds at the stream's temperature, which need not be the law's own.
    if let Some(stream) = stream.filter(|_| of_stream.is_some()) {
        fluid.viscosity /= viscosity_ratio(fluid, stream.pressure);
    }
    fluid.conductivity = fluid.viscosity * gamma / prandtl;
    Ok((fluid, gas_constant))
}

/// The reference temperature and the constant.
fn read_sutherland(table: Table<'_>) -> Result<Option<[f64; 2]>> {
    let Some(field) = table.optional("sutherland") else { return Ok(None) };
    let [Some(temperature), Some(constant)] = field.members(["temperature", "constant"])? else {
        return Err(field.refuse("needs two temperatures, as in { temperature = 273.15, constant = 110.4 }"));
    };
    Ok(Some([temperature.real_in(POSITIVE_VALUES)?, constant.real_in(NON_NEGATIVE_VALUES)?]))
}
