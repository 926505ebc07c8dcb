//! The last state of a gas, as files for NumPy.

use super::excerpt::EXCERPT_POINTS;
use crate::Results;
use crate::folder::Folder;
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;
use itertools::Itertools;
use std::io;

/// The last state and its coordinates: on the grid of a box, and otherwise element by element.
pub(super) fn write(results: &Results, gas: &Gas, folder: &Folder) -> Result<()> {
    let (axes, size) = (gas.mesh.axes(), gas.scheme.size());
    let grid = match axes {
        [] => [vec![gas.mesh.elements()], vec![size; gas.dimensions()]].concat(),
        _ => axes.iter().rev().map(|axis| axis.elements * size).collect(),
    };
    // A part of a box is made of whole layers.
    let (elements, layer) = (gas.mesh.elements(), gas.mesh.as_box().map_or(1, |mesh| mesh.stride(axes.len() - 1)));
    let at_once = EXCERPT_POINTS.div_ceil(gas.element_points()).next_multiple_of(layer);
    let parts = || (0..elements).step_by(at_once).map(|first| (first..elements.min(first + at_once)).collect_vec());
    for (index, name) in ["x.npy", "y.npy", "z.npy"][..gas.dimensions()].iter().enumerate() {
        match axes.get(index).map(|axis| axis.positions(gas.scheme.points())) {
            Some(positions) => write_npy(folder, name, &[positions.len()], [Ok(positions)].into_iter())?,
            None => {
                write_npy(folder, name, &grid, parts().map(|part| Ok(gas.excerpt(&part).coordinates(index).collect())))?
            }
        }
    }
    let of_variable = |variable: usize| {
        parts().map(move |part| Ok(gas.excerpt(&part).on_grid(&results.outcome.state_in(&part)?, variable)))
    };
    write_npy(
        folder,
        "solution.npy",
        &[vec![gas.variables()], grid].concat(),
        (0..gas.variables()).flat_map(of_variable),
    )
}

/// NumPy's format, version 1.0. The values come in parts.
fn write_npy(
    folder: &Folder,
    name: &str,
    shape: &[usize],
    parts: impl Iterator<Item = Result<Vec<f64>>>,
) -> Result<()> {
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({},), }}", shape.iter().join(", "));
    let write = |file: &mut dyn io::Write, parts: &mut dyn Iterator<Item = Vec<f64>>| {
        // With its 10 bytes of preamble, the header is padded to 128.
        file.write_all(b"\x93NUMPY\x01\x00\x76\x00")?;
        writeln!(file, "{header:117}")?;
        parts.flatten().try_for_each(|value| file.write_all(&value.to_le_bytes()))
    };
    itertools::process_results(parts, |mut parts| folder.write(name, |file| write(file, &mut parts)))?
}
