//! Reads the spectrum's windows from `[output]`.

use super::table::Table;
use crate::measure::Windows;
use gjfr_core::error::Result;
use gjfr_core::problem::Problem;

pub(super) fn read_windows(table: Table<'_>, problem: &Problem, modes: usize) -> Result<Windows> {
    let none = Windows { plateau: None, smoothing: 1 };
    if modes == 0 {
        return match ["spectra", "plateau", "smoothing"].into_iter().find_map(|key| table.peek(key)) {
            Some(field) => {
                Err(field.refuse("is for spectra, which need a periodic mesh, and for a gas a box; remove it"))
            }
            None => Ok(none),
        };
    }
    let Problem::Scalar(problem) = problem else { return Ok(none) };
    let default = Windows::plateau_for(problem, modes).map(|pair| table.or("plateau", pair.map(|k| k as i64).to_vec()));
    let mut plateau = None;
    if let Some(field) = default.or_else(|| table.optional("plateau")) {
        let [start, end] = field.pair("a pair of wavenumbers such as [40, 90]")?;
        let last = (modes - 1) as u64;
        let start = start.count(1..=last)?;
        plateau = Some([start, end.count(start..=last)?].map(|k| k as usize));
    }
    let field = table.or("smoothing", Windows::smoothing_for(plateau) as i64);
    let smoothing = field.count(1..=1001)? as usize;
    if smoothing.is_multiple_of(2) {
        return Err(field.refuse(format!("must be odd, such as {}", smoothing + 1)));
    }
    Ok(Windows { plateau, smoothing })
}
