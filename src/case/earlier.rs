//! Reads the last state of an earlier run from its ParaView files, which hold each element's whole solution.

use super::attachment::{ATTACHMENT_PREFIX, Attachment};
use super::contents::Contents;
use super::field::Field;
use super::limits::{MAX_CASE_MIB, MAX_EARLIER_STATE_MIB};
use super::memory;
use super::state_file::{Array, StateFile, attribute};
use super::table::Table;
use super::text_file::read_text;
use gjfr_core::basis::{Quadrature, along_axes, even_points, interpolation_matrix};
use gjfr_core::error::Result;
use gjfr_core::mesh::{Bounds, Mesh};
use gjfr_core::problem::{Correction, EarlierState, Gas, GasInitial, NodalState, Projection, linear_interpolation};
use gjfr_core::scheme::{MAX_SIZE, Points, Scheme};
use gjfr_core::text::exact;
use itertools::Itertools;
use nalgebra::{DMatrix, Vector3};
use std::path::{Path, PathBuf};

const NOT_OURS: &str =
    "is not a state that gjfr wrote, or is damaged; name the output folder of a run, or a file in its fields/";

/// The extension of the copy of a state that was written in pieces. It holds their files one after another.
const PIECES: &str = "pieces";

/// The last file of a folder's series.
fn last_state_in(field: &Field<'_>, folder: &Path) -> Result<PathBuf> {
    let series = read_text(&folder.join("fields.pvd"), MAX_CASE_MIB).unwrap_or_default();
    let Some(name) = series.lines().rev().find_map(|line| attribute(line, "file")) else {
        let advice = match folder.join("points").is_dir() {
            true => "it is a sweep, so name one of the folders in its points/",
            false => "name the output folder of a run that has finished",
        };
        return Err(field.refuse(format!("is {}, which holds no state of a gas; {advice}", folder.display())));
    };
    if read_text(&folder.join("summary.json"), MAX_CASE_MIB).is_ok_and(|summary| summary.contains("\"blow_up\": {")) {
        field
            .reader
            .note(format!("the run in {} blew up, and this one starts from its last valid state", folder.display()));
    }
    Ok(folder.join(name))
}

pub(super) fn read_earlier_state(field: &Field<'_>, mesh: &Mesh, scheme: &Scheme, gamma: f64) -> Result<WrittenState> {
    let path = field.path()?;
    let path = if path.is_dir() { last_state_in(field, &path)? } else { path };
    let unreadable = |cause| field.refuse(format!("is no good: {cause}"));
    let refuse = |cause: String| field.refuse(format!("is no good: {} {cause}", path.display()));
    let (files, extension) = match path.extension().and_then(|extension| extension.to_str()) {
        Some("pvtu") => (pieces_of(&path).map_err(unreadable)?, PIECES),
        Some(PIECES) => (vec![path.clone()], PIECES),
        _ => (vec![path.clone()], "vtu"),
    };
    let size: u64 = files.iter().map(|file| file.metadata().map_or(0, |data| data.len())).sum();
    memory::check_share(2.0 * size as f64).map_err(refuse)?;
    let contents = Contents::of_files(&files, MAX_EARLIER_STATE_MIB).map_err(unreadable)?;
    let state = WrittenState::new(contents.clone(), mesh, scheme, gamma).map_err(refuse)?;
    field.reader.attach(field.table, field.key, Attachment::new(&field.origin, &path, extension, contents));
    Ok(state)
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

/// The files that a `.pvtu` file lists, each once.
fn pieces_of(path: &Path) -> Result<Vec<PathBuf>> {
    let list = read_text(path, MAX_CASE_MIB)?;
    Ok(list
        .lines()
        .filter_map(|line| attribute(line, "Source"))
        .unique()
        .map(|name| path.with_file_name(name))
        .collect())
}

/// A state that stays as it was written, and is decoded an element at a time.
#[derive(Debug)]
pub(super) struct WrittenState {
    contents: Contents,
    files: Vec<StateFile>,
    /// The file and the cell of each element.
    places: Vec<[usize; 2]>,
    dimensions: usize,
    gamma: f64,
    /// What undoes the interpolation from the solution points to a file's nodes, in smooth elements and in rough ones.
    to_points: [DMatrix<f64>; 2],
    projection: Projection,
    correction: Option<Correction>,
}

fn other_mesh(how: &str) -> String {
    format!("is of another mesh: {how}; start from a run on the same mesh")
}

/// The file and the cell of each of so many `elements`.
fn places_in(files: &[StateFile], elements: usize) -> Result<Vec<[usize; 2]>, String> {
    let cells = files.iter().fold(0usize, |cells, file| cells.saturating_add(file.cells));
    if cells != elements {
        return Err(match files {
            [StateFile { numbers: Some(_), .. }] => {
                "is only one piece of a state; name the .pvtu file that lists them all".into()
            }
            _ => other_mesh(&format!("it has {cells} elements, and this one {elements}")),
        });
    }
    let mut places = vec![None; elements];
    for (index, file) in files.iter().enumerate() {
        for cell in 0..file.cells {
            let number = file.numbers.as_ref().map_or(cell, |numbers| numbers[cell] as usize);
            *places.get_mut(number).ok_or(NOT_OURS)? = Some([index, cell]);
        }
    }
    places.into_iter().collect::<Option<_>>().ok_or(NOT_OURS.into())
}

/// The rule of the run that wrote a file with so many points along an axis. If the file does not say, it is of our own kind.
fn rule_of(file: &StateFile, size: usize, ours: Points) -> Option<Quadrature> {
    let is_lobatto = file.points.as_ref().map_or(ours == Points::GaussLobatto, |points| points[0] == -1.0);
    let rule = if is_lobatto { Quadrature::gauss_lobatto(size) } else { Quadrature::gauss_legendre(size) };
    file.points.as_ref().is_none_or(|points| points.len() == size).then_some(rule)
}

impl WrittenState {
    /// The error continues a sentence that starts with the file.
    fn new(contents: Contents, mesh: &Mesh, scheme: &Scheme, gamma: f64) -> Result<Self, String> {
        let (files, dimensions) = (StateFile::parse_all(&contents).ok_or(NOT_OURS)?, mesh.dimensions());
        let places = places_in(&files, mesh.elements())?;
        let fits = |size: &usize| files.iter().all(|file| size.pow(dimensions as u32) * file.cells == file.nodes);
        let nodes =
            even_points((2..=MAX_SIZE).find(fits).ok_or_else(|| other_mesh("its elements have another shape"))?);
        let rule = rule_of(&files[0], nodes.len(), scheme.point_set()).ok_or(NOT_OURS)?;
        // At orders 11 and 12 the nodes miss some Lobatto points, and must stand in for them.
        let rough = linear_interpolation(&rule.points, &nodes).try_inverse();
        let to_points = [
            interpolation_matrix(&nodes, &rule.points),
            rough.unwrap_or_else(|| linear_interpolation(&nodes, &rule.points)),
        ];
        let projection = Projection::new(mesh, rule, scheme.rule().clone());
        let state = Self { contents, files, places, dimensions, gamma, to_points, projection, correction: None };
        for element in 0..mesh.elements() {
            let (ours, theirs) = (mesh.positions(element, &nodes), state.array(element, |file| Some(file.positions)));
            let tolerance =
                1e-6 * Bounds::of(ours.iter().copied()).size().amax() + 1e-14 * Vector3::from(ours[0]).amax();
            let ours = (0..3).flat_map(|axis| ours.iter().map(move |position| position[axis]));
            if !theirs.ok_or(NOT_OURS)?.iter().zip(ours).all(|(x, own)| (x - own).abs() <= tolerance) {
                return Err(other_mesh(&format!("{} lies elsewhere there", mesh.describe(element))));
            }
        }
        let correction = state.projection.correction(&|element| state.element_or_lost(element));
        Ok(Self { correction, ..state })
    }

    fn nodes(&self) -> usize {
        self.to_points[0].nrows().pow(self.dimensions as u32)
    }

    fn array(&self, element: usize, array: fn(&StateFile) -> Option<Array>) -> Option<Vec<f64>> {
        let [file, cell] = self.places[element];
        array(&self.files[file])?.of_cell(&self.contents, cell, self.nodes())
    }

    /// An element's conserved variables at the earlier run's solution points, and whether shock capturing acted in it.
    fn element(&self, element: usize) -> Option<(Vec<f64>, bool)> {
        let mut values = self.array(element, |file| Some(file.density))?;
        values.extend(&self.array(element, |file| Some(file.velocity))?[..self.dimensions * self.nodes()]);
        values.extend(self.array(element, |file| Some(file.pressure))?);
        let dimensions = values.len() / self.nodes() - 2;
        Gas::to_conserved(gjfr_core::problem::System { dimensions, tracers: &[] }, self.gamma, &mut values);
        let blending = self.array(element, |file| file.blending);
        let is_rough = blending.iter().flatten().any(|&weight| weight > 0.0);
        Some((along_axes(&self.to_points[usize::from(is_rough)], self.dimensions, &values), is_rough))
    }

    /// If a disk fails, the values are not numbers, which no run accepts.
    fn element_or_lost(&self, element: usize) -> (Vec<f64>, bool) {
        self.element(element).unwrap_or_else(|| (vec![f64::NAN; (self.dimensions + 2) * self.nodes()], false))
    }
}

impl EarlierState for WrittenState {
    fn of_elements(&self, elements: &[usize]) -> NodalState {
        let of_element = |&element: &usize| {
            let (old, is_rough) = self.element_or_lost(element);
            let mut new = self.projection.of_element(element, &old, is_rough);
            self.correction.iter().for_each(|correction| correction.apply(&mut new));
            new
        };
        NodalState(elements.iter().map(of_element).collect())
    }

    fn time(&self) -> Option<f64> {
        Some(self.files[0].time)
    }
}
