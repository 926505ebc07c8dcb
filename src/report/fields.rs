//! The states and the averages of a gas, as files for ParaView.

use super::point_data::{average_fields, state_fields, write_averages, write_state};
use super::vtk;
use crate::Results;
use crate::folder::{Folder, StagedFile, Staging};
use crate::measure::{AVERAGES, Averages};
use crate::study::Experiment;
use gjfr_core::error::Result;
use gjfr_core::problem::{Gas, Problem};
use gjfr_core::text::file_names;

/// The list of the snapshots, with their times.
pub(crate) const SERIES: &str = "fields.pvd";

// These names have no extension. A whole file adds `.vtu`. Pieces lie in a folder of that name, and a `.pvtu` lists them.
pub(super) const AVERAGE: &str = "average";

/// The last saved state of an unfinished run, if that is no snapshot.
const LATEST: &str = "latest";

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

/// The file of a snapshot that is in the folder by this test, whole or as a list of pieces.
fn snapshot_file(index: usize, is_there: impl Fn(&str) -> bool) -> Option<String> {
    ["vtu", "pvtu"]
        .into_iter()
        .map(|extension| format!("{}.{extension}", snapshot_name(index)))
        .find(|name| is_there(name))
}

fn list_of_pieces(name: &str, fields: &[vtk::FieldName], partitions: usize) -> String {
    let own_name = name.rsplit('/').next().unwrap_or(name);
    vtk::list_of_pieces(fields, (0..partitions).map(|rank| piece_file(own_name, rank)))
}

/// Snapshots that the run has written already are kept as they are.
pub(super) fn write(results: &Results, gas: &Gas, folder: &Folder) -> Result<()> {
    let (outcome, partitions, derived) =
        (&results.outcome, results.outcome.partitions.len(), &results.experiment().views.fields);
    let average_file = paraview_file(results, AVERAGE);
    match Averages::new(gas, &outcome.record, outcome.fields(AVERAGES)) {
        Some(_) if partitions > 1 => {
            folder.write_text(&average_file, &list_of_pieces(AVERAGE, &average_fields(gas), partitions))?
        }
        Some(averages) => folder.write(&average_file, |file| write_averages(file, gas, &averages))?,
        None => {}
    }
    let (scheduled, mut series) = (results.scheduled_snapshots().len(), Vec::new());
    for (index, output) in results.snapshots().into_iter().enumerate() {
        let kept = snapshot_file(index, |name| index < scheduled && folder.has_final(name));
        let name = if index < scheduled { snapshot_name(index) } else { LATEST.into() };
        let file = paraview_file(results, &name);
        match kept {
            Some(_) => {}
            None if partitions > 1 => {
                folder.write_text(&file, &list_of_pieces(&name, &state_fields(gas, derived), partitions))?
            }
            None => {
                let state = results.state_at(&output)?;
                folder.write(&file, |file| write_state(file, gas, derived, &state, output.time))?;
            }
        }
        series.push((kept.unwrap_or(file), output.time));
    }
    folder.write_text(SERIES, &vtk::collection(series.into_iter()))
}

/// This rank's piece of every file for ParaView that the leader's `folder` lacks, from the `results` of its subdomain. All
/// ranks must call it together.
pub(crate) fn write_pieces(results: &Results, folder: &Folder, staging: &Staging) -> Result<Vec<StagedFile>> {
    let (Problem::Gas(gas), mut files) = (results.problem(), Vec::new()) else { return Ok(Vec::new()) };
    let (ranks, snapshots) = (gas.mesh.ranks(), results.snapshots());
    let lacking: Vec<usize> = ranks.broadcast(|| {
        drop(folder.turn()?);
        Ok((0..snapshots.len())
            .filter(|&index| snapshot_file(index, |name| folder.has_final(name)).is_none())
            .collect())
    })?;
    if let Some(averages) = Averages::new(gas, &results.outcome.record, results.outcome.fields(AVERAGES)) {
        files.push(staging.write(piece_file(AVERAGE, ranks.rank()), |file| write_averages(file, gas, &averages))?);
    }
    for index in lacking {
        let (state, derived) = (results.state_at(&snapshots[index])?, &results.experiment().views.fields);
        let (name, state) = (piece_file(&snapshot_name(index), ranks.rank()), gas.mesh.with_ghosts(&state)?);
        files.push(staging.write(name, |file| write_state(file, gas, derived, &state, snapshots[index].time))?);
    }
    Ok(files)
}

/// Stages a snapshot as it is taken. All ranks that share the mesh must call it together, and their leader gets the files.
pub(crate) fn stage_snapshot(
    folder: &Folder,
    experiment: &Experiment,
    index: usize,
    time: f64,
    state: &[f64],
) -> Result<()> {
    let Problem::Gas(gas) = &experiment.problem else { return Ok(()) };
    let (ranks, name, derived) = (gas.mesh.ranks(), snapshot_name(index), &experiment.views.fields);
    let (own, state) = (
        if ranks.is_alone() { format!("{name}.vtu") } else { piece_file(&name, ranks.rank()) },
        gas.mesh.with_ghosts(state)?,
    );
    let mut files = ranks.gather(vec![folder.stage(&own, |file| write_state(file, gas, derived, &state, time))?])?;
    if ranks.is_leader() && !ranks.is_alone() {
        let list = list_of_pieces(&name, &state_fields(gas, derived), ranks.count());
        files.push(folder.stage(&format!("{name}.pvtu"), |file| file.write_all(list.as_bytes()))?);
    }
    for mut file in files {
        file.is_final = true;
        folder.adopt(file);
    }
    Ok(())
}

/// The text of the [`SERIES`], with those of the snapshots at these `times` that the folder has.
pub(crate) fn listed_series(folder: &Folder, times: &[f64]) -> String {
    let file = |index: usize| {
        snapshot_file(index, |name| folder.has_final(name)).or_else(|| snapshot_file(index, |name| folder.has(name)))
    };
    vtk::collection(times.iter().enumerate().filter_map(|(index, &time)| Some((file(index)?, time))))
}
