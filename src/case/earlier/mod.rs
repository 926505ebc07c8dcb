//! Reads `initial.from`: a saved state of an earlier run on the same mesh.
//!
//! The state is copied out of that run's checkpoint, and the copy is stored with the new results.

mod checkpoint;
mod copy;
mod paraview;
mod projected;
mod source;
mod vtu;

pub(crate) use checkpoint::Address;
pub(crate) use copy::STATE_EXTENSION;

use super::attachment::{ATTACHMENT_PREFIX, Attachment};
use super::contents::Contents;
use super::field::Field;
use super::limits::MAX_EARLIER_STATE_MIB;
use super::memory;
use super::table::Table;
use copy::StateCopy;
use gjfr_core::error::{Error, Result};
use gjfr_core::mesh::Mesh;
use gjfr_core::problem::{Gas, GasInitial, Tracer};
use gjfr_core::scheme::Scheme;
use gjfr_core::text::exact;
use paraview::{PIECES, ParaviewState};
use projected::ProjectedState;
use source::Source;
use std::path::Path;

/// The state that `field` names, for a gas with this `scheme`, `gamma` and `tracers`. A tracer that the earlier run lacks starts
/// from its own `initial`.
pub(super) fn read_earlier_state(
    field: &Field<'_>,
    mesh: &Mesh,
    scheme: &Scheme,
    gamma: f64,
    tracers: &[Tracer],
) -> Result<ProjectedState> {
    let path = field.path()?;
    let (contents, extension) = match Address::of(&path) {
        Some(address) => (address.copy(field, &path)?.ok_or_else(|| no_state(field, &path))?, STATE_EXTENSION),
        None if path.is_dir() => {
            read_file(field, &paraview::last_file_in(&path).ok_or_else(|| no_state(field, &path))?)?
        }
        None => read_file(field, &path)?,
    };
    let refuse = |cause: String| field.refuse(format!("is no good: {} {cause}", path.display()));
    let source: Box<dyn Source> = match extension {
        STATE_EXTENSION => Box::new(StateCopy::new(contents.clone(), mesh, gamma).map_err(refuse)?),
        _ => Box::new(ParaviewState::new(contents.clone(), mesh, scheme.point_set(), gamma, tracers).map_err(refuse)?),
    };
    let mut attachment = Attachment::new(&field.origin, &path, extension, contents);
    // A swept value keeps its own name, which need not say what kind of file the copy is.
    if extension == STATE_EXTENSION && !attachment.name.ends_with(&format!(".{extension}")) {
        attachment.name += &format!(".{extension}");
    }
    field.reader.attach(field.table, field.key, attachment);
    Ok(ProjectedState::new(source, mesh, scheme, tracers))
}

fn no_state(field: &Field<'_>, path: &Path) -> Error {
    let advice = match path.join("points").is_dir() {
        true => "it is a sweep, so name one of the folders in its points/",
        false => "name the output folder of a run that has saved one",
    };
    field.refuse(format!("is {}, which holds no state of a gas; {advice}", path.display()))
}

/// The bytes of a state that is a file, or a list of files, and the extension that its copy takes.
fn read_file(field: &Field<'_>, path: &Path) -> Result<(Contents, &'static str)> {
    let unreadable = |cause| field.refuse(format!("is no good: {cause}"));
    let (files, extension) = match path.extension().and_then(|extension| extension.to_str()) {
        Some("pvtu") => (paraview::pieces_of(path).map_err(unreadable)?, PIECES),
        Some(PIECES) => (vec![path.into()], PIECES),
        Some(STATE_EXTENSION) => (vec![path.into()], STATE_EXTENSION),
        _ => (vec![path.into()], "vtu"),
    };
    let size: u64 = files.iter().map(|file| file.metadata().map_or(0, |data| data.len())).sum();
    memory::check_share(2.0 * size as f64)
        .map_err(|cause| field.refuse(format!("is no good: {} {cause}", path.display())))?;
    Ok((Contents::of_files(&files, MAX_EARLIER_STATE_MIB).map_err(unreadable)?, extension))
}

/// Refuses a run that starts from an earlier one and depends on the time, unless it says where its clock begins. `table`
/// is `[initial]`.
pub(super) fn check_clock(table: Table<'_>, gas: &Gas) -> Result<()> {
    let (Some(from), GasInitial::Earlier(state)) = (table.peek("from"), &gas.initial) else { return Ok(()) };
    // A case that names a stored copy has been run as it is, with its clock from 0.
    let is_stored = from.text()?.starts_with(ATTACHMENT_PREFIX);
    let is_open = !is_stored && !table.reader.table("time").has("start");
    match state.time().filter(|_| is_open && (gas.is_driven_in_time() || gas.exact_uses_time())).map(exact) {
        Some(time) => Err(from.refuse(format!(
            "is a state at t = {time}, and the case depends on t, so it must say where the clock begins; give \
             time.start = {time} to go on from there, with time.end on the same clock, or time.start = 0 to start it again"
        ))),
        None => Ok(()),
    }
}
