//! The state of a gas, as files for NumPy and ParaView.

use super::vtk;
use crate::Results;
use crate::error::Result;
use crate::folder::Folder;
use crate::measure::Averages;
use crate::problem::Gas;
use itertools::Itertools;

pub(super) fn field_file(index: usize) -> String {
    format!("fields/{index:04}.vtu")
}

pub(super) fn write(results: &Results, gas: &Gas, folder: &Folder) -> Result<()> {
    write_arrays(results, gas, folder)?;
    if let Some(averages) = Averages::new(gas, &results.outcome.running) {
        folder.write("average.vtu", |file| vtk::write_averages(file, gas, &averages))?;
    }
    let series =
        results.snapshots().into_iter().enumerate().map(|(index, output)| (field_file(index), output)).collect_vec();
    for (name, output) in &series {
        let state = results.state_at(output)?;
        folder.write(name, |file| vtk::write_state(file, gas, &state, output.time))?;
    }
    folder.write_text("fields.pvd", &vtk::collection(series.iter().map(|(name, output)| (name.as_str(), output.time))))
}

/// The last state and its coordinates: on the grid of a box, and otherwise element by element.
fn write_arrays(results: &Results, gas: &Gas, folder: &Folder) -> Result<()> {
    let (axes, size) = (gas.mesh.axes(), gas.scheme.size());
    let grid = match axes {
        [] => [vec![gas.mesh.elements()], vec![size; gas.dimensions()]].concat(),
        _ => axes.iter().rev().map(|axis| axis.elements * size).collect(),
    };
    for (index, name) in ["x.npy", "y.npy", "z.npy"][..gas.dimensions()].iter().enumerate() {
        match axes.get(index).map(|axis| axis.positions(gas.scheme.points())) {
            Some(positions) => write_npy(folder, name, &[positions.len()], positions.into_iter())?,
            None => write_npy(folder, name, &grid, gas.coordinates(index))?,
        }
    }
    let shape = [vec![gas.variables()], grid].concat();
    write_npy(
        folder,
        "solution.npy",
        &shape,
        (0..gas.variables()).flat_map(|variable| gas.on_grid(&results.outcome.last_state, variable)),
    )
}

/// NumPy's format, version 1.0.
fn write_npy(folder: &Folder, name: &str, shape: &[usize], mut values: impl Iterator<Item = f64>) -> Result<()> {
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({},), }}", shape.iter().join(", "));
    folder.write(name, |file| {
        // With its 10 bytes of preamble, the header is padded to 128.
        file.write_all(b"\x93NUMPY\x01\x00\x76\x00")?;
        writeln!(file, "{header:117}")?;
        values.try_for_each(|value| file.write_all(&value.to_le_bytes()))
    })
}
