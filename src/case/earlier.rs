//! Reads the last state of an earlier run from its ParaView files, which hold each element's whole solution.

use super::attachment::Attachment;
use super::field::Field;
use super::limits::{MAX_CASE_MIB, MAX_EARLIER_STATE_MIB};
use super::memory;
use super::text_file::{read_bytes, read_text};
use crate::basis::{along_axes, even_points, interpolation_matrix};
use crate::error::Result;
use crate::mesh::{Bounds, Mesh};
use crate::problem::{Gas, NodalState, linear_interpolation};
use crate::scheme::MAX_SIZE;
use itertools::Itertools;
use nalgebra::Vector3;
use std::path::{Path, PathBuf};

const NOT_OURS: &str =
    "is not a state that gjfr wrote, or is damaged; name the output folder of a run, or a file in its fields/";

/// The extension of the copy of a state that was written in pieces. It holds their files one after another.
const PIECES: &str = "pieces";

/// The value of the first such attribute.
fn attribute<'t>(text: &'t str, name: &str) -> Option<&'t str> {
    Some(text.split_once(&format!(" {name}=\""))?.1.split_once('"')?.0)
}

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

pub(super) fn read_earlier_state(field: &Field<'_>, mesh: &Mesh, gamma: f64) -> Result<NodalState> {
    let path = field.path()?;
    let path = if path.is_dir() { last_state_in(field, &path)? } else { path };
    let refuse = |cause: String| field.refuse(format!("is no good: {} {cause}", path.display()));
    let (files, extension) = match path.extension().is_some_and(|extension| extension == "pvtu") {
        true => (pieces_of(&path).map_err(|cause| field.refuse(format!("is no good: {cause}")))?, PIECES),
        false => (
            vec![path.clone()],
            if path.extension().is_some_and(|extension| extension == PIECES) { PIECES } else { "vtu" },
        ),
    };
    let size: u64 = files.iter().map(|file| file.metadata().map_or(0, |data| data.len())).sum();
    memory::check(2.0 * size as f64).map_err(refuse)?;
    let mut bytes = Vec::new();
    for file in &files {
        // Only a regular file has a length that the check above can judge.
        let limit = if file.is_file() { MAX_EARLIER_STATE_MIB } else { MAX_CASE_MIB };
        let more = read_bytes(file, limit).map_err(|cause| field.refuse(format!("is no good: {cause}")))?;
        if bytes.is_empty() { bytes = more } else { bytes.extend(more) }
    }
    let state = Grid::parse_all(&bytes)
        .ok_or(NOT_OURS.into())
        .and_then(|grids| state_on(&grids, mesh, gamma))
        .map_err(refuse)?;
    field.reader.attach(field.table, field.key, Attachment::new(&field.origin, &path, extension, bytes));
    Ok(state)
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

/// The arrays of a file, each by node and component.
struct Grid<'a> {
    cells: usize,
    positions: &'a [[u8; 8]],
    density: &'a [[u8; 8]],
    velocity: &'a [[u8; 8]],
    pressure: &'a [[u8; 8]],
    /// With shock capturing: α, and the reference coordinates of the solution points.
    blending: Option<(&'a [[u8; 8]], Vec<f64>)>,
    /// In a piece: the number of each cell in the whole mesh, and the bytes that follow the piece.
    piece: Option<(&'a [[u8; 8]], &'a [u8])>,
}

impl<'a> Grid<'a> {
    /// A whole file, or pieces one after another.
    fn parse_all(mut bytes: &'a [u8]) -> Option<Vec<Self>> {
        let mut grids = Vec::new();
        loop {
            let grid = Self::parse(bytes)?;
            bytes = grid.piece.map_or(&[], |piece| piece.1);
            grids.push(grid);
            if bytes.is_empty() {
                return Some(grids);
            }
        }
    }

    fn parse(bytes: &'a [u8]) -> Option<Self> {
        const START: &[u8] = b"<AppendedData encoding=\"raw\">\n_";
        let start = bytes.windows(START.len()).take(1 << 14).position(|window| window == START)?;
        let (header, data) = (std::str::from_utf8(&bytes[..start]).ok()?, &bytes[start + START.len()..]);
        let count = |text: &str, name: &str| attribute(text, name)?.parse::<usize>().ok();
        let (nodes, cells) = (count(header, "NumberOfPoints")?, count(header, "NumberOfCells")?);
        let array = |name: &str, components: usize| {
            let tag = header.split_once(&format!("Name=\"{name}\" type=\"Float64\""))?.1;
            let (length, values) = data.get(count(tag, "offset")?..)?.as_chunks().0.split_first()?;
            let values = values.get(..nodes.checked_mul(components)?)?;
            (u64::from_le_bytes(*length) == size_of_val(values) as u64).then_some(values)
        };
        let (positions, velocity) = (array("points", 3)?, array("velocity", 3)?);
        let solution_points = || {
            let list = header.split_once("Name=\"SolutionPoints\"")?.1.split(['>', '<']).nth(1)?;
            let points: Vec<f64> = list.split(' ').map(|point| point.parse().ok()).collect::<Option<_>>()?;
            (points.is_sorted_by(|a, b| a < b) && points.iter().all(|point| point.abs() <= 1.0)).then_some(points)
        };
        let blending = array("blending", 1).zip(solution_points());
        // The numbers are a piece's last array.
        let piece = || {
            let first = count(header.split_once("Name=\"element\"")?.1, "offset")?.checked_add(8)?;
            let (numbers, rest) = data.get(first..)?.split_at_checked(cells.checked_mul(8)?)?;
            Some((numbers.as_chunks().0, rest.strip_prefix(b"\n</AppendedData>\n</VTKFile>\n")?))
        };
        let piece = if header.contains("Name=\"element\"") { Some(piece()?) } else { None };
        let (density, pressure) = (array("density", 1)?, array("pressure", 1)?);
        Some(Self { cells, positions, density, velocity, pressure, blending, piece })
    }
}

/// The error continues a sentence that starts with the file.
fn state_on(grids: &[Grid<'_>], mesh: &Mesh, gamma: f64) -> Result<NodalState, String> {
    let other_mesh = |how: String| format!("is of another mesh: {how}; start from a run on the same mesh");
    let (dimensions, elements) = (mesh.dimensions(), mesh.elements());
    let cells = grids.iter().fold(0usize, |cells, grid| cells.saturating_add(grid.cells));
    if cells != elements {
        return Err(match grids {
            [Grid { piece: Some(_), .. }] => {
                "is only one piece of a state; name the .pvtu file that lists them all".into()
            }
            _ => other_mesh(format!("it has {cells} elements, and this one {elements}")),
        });
    }
    let fits = |size: &usize| grids.iter().all(|grid| size.pow(dimensions as u32) * grid.cells == grid.density.len());
    let points =
        even_points((2..=MAX_SIZE).find(fits).ok_or_else(|| other_mesh("its elements have another shape".into()))?);
    let mut places = vec![None; elements];
    for (grid, cell) in grids.iter().flat_map(|grid| (0..grid.cells).map(move |cell| (grid, cell))) {
        let number = grid.piece.map_or(cell, |piece| u64::from_le_bytes(piece.0[cell]) as usize);
        *places.get_mut(number).ok_or(NOT_OURS)? = Some((grid, cell));
    }

    let (nodes, mut values, mut is_rough) = (points.len().pow(dimensions as u32), Vec::new(), Vec::new());
    for (element, place) in places.into_iter().enumerate() {
        let (grid, cell) = place.ok_or(NOT_OURS)?;
        let component = |array: &[[u8; 8]], index: usize, of: usize| -> Vec<f64> {
            (cell * nodes..(cell + 1) * nodes).map(|node| f64::from_le_bytes(array[of * node + index])).collect()
        };
        let ours = mesh.positions(element, &points);
        let tolerance = 1e-6 * Bounds::of(ours.iter().copied()).size().amax() + 1e-14 * Vector3::from(ours[0]).amax();
        let is_in_place = |axis: usize| {
            component(grid.positions, axis, 3).iter().zip(&ours).all(|(x, own)| (x - own[axis]).abs() <= tolerance)
        };
        if !(0..3).all(is_in_place) {
            return Err(other_mesh(format!("{} lies elsewhere there", mesh.describe(element))));
        }
        let first = values.len();
        values.extend(component(grid.density, 0, 1));
        values.extend((0..dimensions).flat_map(|axis| component(grid.velocity, axis, 3)));
        values.extend(component(grid.pressure, 0, 1));
        Gas::to_conserved(gamma, nodes, &mut values[first..]);
        is_rough.push(grid.blending.iter().flat_map(|blending| component(blending.0, 0, 1)).any(|weight| weight > 0.0));
    }
    let state = NodalState { points, values, is_rough };
    match &grids[0].blending {
        Some((_, points)) => on_solution_points(state, dimensions, points).ok_or(NOT_OURS.into()),
        None => Ok(state),
    }
}

/// Undoes the interpolation to a file's nodes, which is by straight lines in the rough elements.
fn on_solution_points(state: NodalState, dimensions: usize, points: &[f64]) -> Option<NodalState> {
    let nodes = Some(&state.points).filter(|nodes| nodes.len() == points.len())?;
    let smooth = interpolation_matrix(nodes, points);
    // At the highest orders the nodes miss some Lobatto points, and must stand in for them.
    let Some(rough) = linear_interpolation(points, nodes).try_inverse() else { return Some(state) };
    let of_element =
        |(values, &is_rough): (&[f64], &bool)| along_axes(if is_rough { &rough } else { &smooth }, dimensions, values);
    let elements = state.values.chunks(state.values.len() / state.is_rough.len()).zip(&state.is_rough);
    Some(NodalState {
        points: points.into(),
        values: elements.flat_map(of_element).collect(),
        is_rough: state.is_rough,
    })
}
