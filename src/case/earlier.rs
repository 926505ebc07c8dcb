//! Reads the last state of an earlier run from its ParaView file, which holds each element's whole solution.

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
use nalgebra::Vector3;
use std::path::{Path, PathBuf};

const NOT_OURS: &str =
    "is not a state that gjfr wrote, or is damaged; name the output folder of a run, or a file in its fields/";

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
    memory::check(2.0 * path.metadata().map_or(0, |data| data.len()) as f64).map_err(refuse)?;
    // Only a regular file has a length that the check above can judge.
    let limit = if path.is_file() { MAX_EARLIER_STATE_MIB } else { MAX_CASE_MIB };
    let bytes = read_bytes(&path, limit).map_err(|cause| field.refuse(format!("is no good: {cause}")))?;
    let state =
        Grid::parse(&bytes).ok_or(NOT_OURS.into()).and_then(|grid| grid.state_on(mesh, gamma)).map_err(refuse)?;
    field.reader.attach(field.table, field.key, Attachment::new(&field.origin, &path, "vtu", bytes));
    Ok(state)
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
}

impl<'a> Grid<'a> {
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
        Some(Self {
            cells,
            positions,
            density: array("density", 1)?,
            velocity,
            pressure: array("pressure", 1)?,
            blending,
        })
    }

    /// The error continues a sentence that starts with the file.
    fn state_on(&self, mesh: &Mesh, gamma: f64) -> Result<NodalState, String> {
        let other_mesh = |how: String| format!("is of another mesh: {how}; start from a run on the same mesh");
        let (dimensions, elements) = (mesh.dimensions(), mesh.elements());
        if self.cells != elements {
            return Err(other_mesh(format!("it has {} elements, and this one {elements}", self.cells)));
        }
        let size = (2..=MAX_SIZE).find(|size| size.pow(dimensions as u32) * elements == self.density.len());
        let points = even_points(size.ok_or_else(|| other_mesh("its elements have another shape".into()))?);
        let (nodes, mut values) = (self.density.len() / elements, Vec::new());
        for element in 0..elements {
            let component = |array: &'a [[u8; 8]], index: usize, of: usize| {
                (element * nodes..(element + 1) * nodes).map(move |node| f64::from_le_bytes(array[of * node + index]))
            };
            let ours = mesh.positions(element, &points);
            let tolerance =
                1e-6 * Bounds::of(ours.iter().copied()).size().amax() + 1e-14 * Vector3::from(ours[0]).amax();
            let is_in_place = |axis: usize| {
                component(self.positions, axis, 3).zip(&ours).all(|(x, own)| (x - own[axis]).abs() <= tolerance)
            };
            if !(0..3).all(is_in_place) {
                return Err(other_mesh(format!("{} lies elsewhere there", mesh.describe(element))));
            }
            let first = values.len();
            values.extend(component(self.density, 0, 1));
            values.extend((0..dimensions).flat_map(|axis| component(self.velocity, axis, 3)));
            values.extend(component(self.pressure, 0, 1));
            Gas::to_conserved(gamma, nodes, &mut values[first..]);
        }
        let state = NodalState { points, values, is_rough: vec![false; elements] };
        match &self.blending {
            Some((weights, points)) => on_solution_points(state, dimensions, weights, points).ok_or(NOT_OURS.into()),
            None => Ok(state),
        }
    }
}

/// Undoes the interpolation to a file's nodes, which is by straight lines in the elements that have any `blending`.
fn on_solution_points(
    state: NodalState,
    dimensions: usize,
    blending: &[[u8; 8]],
    points: &[f64],
) -> Option<NodalState> {
    let nodes = Some(&state.points).filter(|nodes| nodes.len() == points.len())?;
    let elements = state.is_rough.len();
    let has_blending = |weights: &[[u8; 8]]| weights.iter().any(|&weight| f64::from_le_bytes(weight) > 0.0);
    let is_rough: Vec<bool> = blending.chunks(blending.len() / elements).map(has_blending).collect();
    let smooth = interpolation_matrix(nodes, points);
    // At the highest orders the nodes miss some Lobatto points, and must stand in for them.
    let Some(rough) = linear_interpolation(points, nodes).try_inverse() else {
        return Some(NodalState { is_rough, ..state });
    };
    let of_element =
        |(values, &is_rough): (&[f64], &bool)| along_axes(if is_rough { &rough } else { &smooth }, dimensions, values);
    let values = state.values.chunks(state.values.len() / elements).zip(&is_rough).flat_map(of_element).collect();
    Some(NodalState { points: points.into(), values, is_rough })
}
