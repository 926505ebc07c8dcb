//! Reads the precision, and refuses what lies beyond the range of f32.

use super::table::Table;
use crate::backend::Precision;
use gjfr_core::error::Result;
use gjfr_core::problem::{LARGEST_SINGLE, Problem};
use gjfr_core::text::significant;

/// The largest power of ten that a kernel may meet in f32, with some room for the elements to be smaller than their mesh.
const LARGEST_EXPONENT: f64 = 36.0;

pub(super) fn read_precision(table: Table<'_>, problem: &Problem) -> Result<Precision> {
    let field = table.or("precision", Precision::default().to_string());
    let precision = field.choice()?;
    let beyond = match problem {
        _ if precision == Precision::F64 => None,
        Problem::Scalar(scalar) => Some(("u", scalar.bounds.data.size())).filter(|u| u.1 > LARGEST_SINGLE),
        // The back ends rescale a gas's density and speed, but take the squares of the areas of a file's elements as they are.
        Problem::Gas(gas) => (gas.mesh.as_box().is_none())
            .then(|| ("the mesh's size", gas.mesh.bounds().size().amax()))
            .filter(|size| size.1.log10().abs() * (2 * gas.dimensions() - 2) as f64 > LARGEST_EXPONENT),
    };
    match beyond {
        None => Ok(precision),
        Some((what, size)) => Err(field.refuse(format!(
            "is f32, which cannot hold the powers of {what}, {}; take f64, or other units",
            significant(size, 2)
        ))),
    }
}
