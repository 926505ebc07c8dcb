//! The state of a gas, as files for NumPy and ParaView.

use super::excerpt::EXCERPT_POINTS;
use super::vtk;
use crate::Results;
use crate::folder::{Folder, StagedFile, Staging};
use crate::measure::{AVERAGES, Averages};
use gjfr_core::error::Result;
use gjfr_core::problem::{Gas, Problem};
use gjfr_core::text::file_names;
use itertools::Itertools;
use std::io;

// These names have no extension. A whole file adds `.vtu`. Pieces lie in a folder of that name, and a `.pvtu` lists them.
pub(super) const AVERAGE: &str = "average";

pub(super) fn snapshot_name(index: usize) -> String {
    format!("fields/{index:04}")
}

pub(super) fn piece_file(name: &str, rank: usize) -> String {
    format!("{name}/{rank}.vtu")
}

/// The files of the figures of the first tracers, without `.svg`. The files for ParaView have all tracers.
pub(super) fn tracer_figures(gas: &Gas) -> Vec<String> {
    const MOST_DRAWN: usize = 6;
    file_names("tracer", gas.tracers.iter().take(MOST_DRAWN).map(|tracer| tracer.name.as_str()))
}

/// The file that ParaView opens.
pub(super) fn paraview_file(results: &Results, name: &str) -> String {
    format!("{name}.{}", if results.outcome.partitions.len() > 1 { "pvtu" } else { "vtu" })
}

pub(super) fn write(results: &Results, gas: &Gas, folder: &Folder) -> Result<()> {
    write_arrays(results, gas, folder)?;
    let (outcome, partitions) = (&results.outcome, results.outcome.partitions.len());
    let file_of = |name: &str| paraview_file(results, name);
    let list_pieces = |name: &str, fields: &[vtk::FieldName]| {
        let own_name = name.rsplit('/').next().unwrap_or(name);
        folder.write_text(
            &file_of(name),
            &vtk::list_of_pieces(fields, (0..partitions).map(|rank| piece_file(own_name, rank))),
        )
    };
    match Averages::new(gas, &outcome.record, outcome.fields(AVERAGES)) {
        Some(_) if partitions > 1 => list_pieces(AVERAGE, &vtk::average_fields(gas))?,
        Some(averages) => folder.write(&file_of(AVERAGE), |file| vtk::write_averages(file, gas, &averages))?,
        None => {}
    }
    let series =
        results.snapshots().into_iter().enumerate().map(|(index, output)| (snapshot_name(index), output)).collect_vec();
    for (name, output) in &series {
        if partitions > 1 {
            list_pieces(name, &vtk::state_fields(gas))?;
        } else {
            let state = results.state_at(output)?;
            folder.write(&file_of(name), |file| vtk::write_state(file, gas, &state, output.time))?;
        }
    }
    folder.write_text("fields.pvd", &vtk::collection(series.iter().map(|(name, output)| (file_of(name), output.time))))
}

/// This rank's piece of every file for ParaView, from the `results` of its subdomain. All ranks must call it together.
pub(crate) fn write_pieces(results: &Results, staging: &Staging) -> Result<Vec<StagedFile>> {
    let (Problem::Gas(gas), mut files) = (results.problem(), Vec::new()) else { return Ok(Vec::new()) };
    let rank = gas.mesh.ranks().rank();
    if let Some(averages) = Averages::new(gas, &results.outcome.record, results.outcome.fields(AVERAGES)) {
        files.push(staging.write(piece_file(AVERAGE, rank), |file| vtk::write_averages(file, gas, &averages))?);
    }
    for (index, output) in results.snapshots().iter().enumerate() {
        let state = results.state_at(output)?;
        let (name, state) = (piece_file(&snapshot_name(index), rank), gas.mesh.with_ghosts(&state)?);
        files.push(staging.write(name, |file| vtk::write_state(file, gas, &state, output.time))?);
    }
    Ok(files)
}

/// The last state and its coordinates: on the grid of a box, and otherwise element by element.
fn write_arrays(results: &Results, gas: &Gas, folder: &Folder) -> Result<()> {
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
