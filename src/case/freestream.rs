//! Reads `[freestream]`: a stream of unit density and speed, from which other tables take their defaults.

use super::field::Field;
use super::stream::Stream;
use super::table::Table;
use gjfr_core::error::Result;
use gjfr_core::problem::{Freestream, POSITIVE_VALUES};

pub(super) fn read_gamma(equation: Table<'_>) -> Result<f64> {
    equation.or("gamma", 1.4).real_where(|gamma| gamma > 1.0 && gamma <= 100.0, "above 1, and at most 100")
}

impl Stream {
    pub fn read(table: Table<'_>) -> Result<Self> {
        let equation = table.reader.table("equation");
        // The stored table starts with its kind.
        equation.optional("kind");
        let gamma = read_gamma(equation)?;
        // A sweep's own keys are read before those of any point.
        let is_swept = table.reader.document.find("sweep", "freestream.mach").is_some();
        let mach = if is_swept { table.or("mach", 1) } else { table.required("mach", "0.2")? }.real_in(1e-6..=1e3)?;
        let (angle, pressure) =
            (table.or("angle", 0).real_in(-360.0..=360.0)?.to_radians(), 1.0 / (gamma * mach * mach));
        let temperature = match (table.optional("temperature"), equation.peek("gas_constant")) {
            (Some(_), Some(constant)) => {
                return Err(constant.refuse("follows from freestream.temperature; remove one of the two"));
            }
            (Some(kelvin), None) => kelvin.real_where(|own| (1.0..=1e6).contains(&own), "in kelvin, from 1 to 1e6")?,
            (None, _) => pressure / equation.or("gas_constant", 1).real_in(POSITIVE_VALUES)?,
        };
        Ok(Self { gamma, mach, angle, pressure, temperature, is_in_kelvin: table.has("temperature") })
    }

    /// The stream with the length and the area of its coefficients.
    pub fn with_references(self, table: Table<'_>, dimensions: usize) -> Result<Freestream> {
        if dimensions == 1 && self.angle != 0.0 {
            return Err(table.refuse_key("angle", "needs two or three dimensions; remove it"));
        }
        let length = read_length(table)?;
        let area = table.or("area", length.powi(dimensions as i32 - 1)).real_in(POSITIVE_VALUES)?;
        Ok(Freestream { angle: self.angle, pressure: self.pressure, length, area })
    }
}

fn read_length(table: Table<'_>) -> Result<f64> {
    table.or("length", 1).real_in(POSITIVE_VALUES)
}

/// The viscosity of the stream, if the table has a Reynolds number.
pub(super) fn read_stream_viscosity(table: Table<'_>) -> Result<Option<f64>> {
    let Some(reynolds) = table.optional("reynolds") else { return Ok(None) };
    match table.reader.table("equation").peek("viscosity") {
        Some(viscosity) => Err(viscosity.refuse("follows from freestream.reynolds; remove one of the two")),
        None => Ok(Some(read_length(table)? / reynolds.real_in(POSITIVE_VALUES)?)),
    }
}

impl<'a> Table<'a> {
    /// A value of the flow. It is that of the free stream unless it is given, and there is none without either.
    pub fn or_of_stream(self, key: &'a str, dimensions: usize) -> Option<Field<'a>> {
        match self.reader.stream.and_then(|stream| stream.default_of(key, dimensions)) {
            Some(default) => Some(self.or(key, default)),
            None => self.optional(key),
        }
    }
}
