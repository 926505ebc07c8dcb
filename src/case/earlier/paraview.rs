//! Recovers a state from its ParaView files, where no checkpoint holds it.
//!
//! Folders of checkpoint format 2 have such files as their copies of earlier states. A folder that
//! [`Results::write`](crate::Results::write) has written has no checkpoint at all.

use super::source::{Element, NOT_OURS, Source, check_positions, other_mesh};
use super::vtu::{Array, VtuFile, attribute};
use crate::case::contents::Contents;
use crate::case::limits::MAX_CASE_MIB;
use crate::case::text_file::read_text;
use gjfr_core::basis::{Quadrature, along_axes, even_points, interpolation_matrix};
use gjfr_core::error::Result;
use gjfr_core::mesh::Mesh;
use gjfr_core::problem::{Gas, System, Tracer, linear_interpolation};
use gjfr_core::scheme::{MAX_SIZE, Points};
use itertools::Itertools;
use nalgebra::DMatrix;
use std::path::{Path, PathBuf};

/// The extension of the copy of a state that was written in pieces. It holds their files one after another.
pub(super) const PIECES: &str = "pieces";

/// The last file of a folder's series.
pub(super) fn last_file_in(folder: &Path) -> Option<PathBuf> {
    let series = read_text(&folder.join("fields.pvd"), MAX_CASE_MIB).ok()?;
    series.lines().rev().find_map(|line| attribute(line, "file")).map(|name| folder.join(name))
}

/// The files that a `.pvtu` file lists, each once.
pub(super) fn pieces_of(path: &Path) -> Result<Vec<PathBuf>> {
    let list = read_text(path, MAX_CASE_MIB)?;
    Ok(list
        .lines()
        .filter_map(|line| attribute(line, "Source"))
        .unique()
        .map(|name| path.with_file_name(name))
        .collect())
}

#[derive(Debug)]
pub(super) struct ParaviewState {
    contents: Contents,
    files: Vec<VtuFile>,
    /// The file and the cell of each element.
    places: Vec<[usize; 2]>,
    dimensions: usize,
    gamma: f64,
    /// The new case's tracers that the files have.
    tracers: Vec<Tracer>,
    rule: Quadrature,
    /// What undoes the interpolation from the solution points to a file's nodes, in smooth elements and in rough ones.
    to_points: [DMatrix<f64>; 2],
}

/// The file and the cell of each of so many `elements`.
fn places_in(files: &[VtuFile], elements: usize) -> Result<Vec<[usize; 2]>, String> {
    let cells = files.iter().fold(0usize, |cells, file| cells.saturating_add(file.cells));
    if cells != elements {
        return Err(match files {
            [VtuFile { numbers: Some(_), .. }] => {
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
fn rule_of(file: &VtuFile, size: usize, ours: Points) -> Option<Quadrature> {
    let is_lobatto = file.points.as_ref().map_or(ours == Points::GaussLobatto, |points| points[0] == -1.0);
    let rule = if is_lobatto { Quadrature::gauss_lobatto(size) } else { Quadrature::gauss_legendre(size) };
    file.points.as_ref().is_none_or(|points| points.len() == size).then_some(rule)
}

impl ParaviewState {
    /// The state for a new gas with these `points`, `gamma` and `tracers`. The error continues a sentence that starts with the file.
    pub fn new(
        contents: Contents,
        mesh: &Mesh,
        points: Points,
        gamma: f64,
        tracers: &[Tracer],
    ) -> Result<Self, String> {
        let names = tracers.iter().map(|tracer| tracer.name.as_str()).collect_vec();
        let (files, dimensions) = (VtuFile::parse_all(&contents, &names).ok_or(NOT_OURS)?, mesh.dimensions());
        let places = places_in(&files, mesh.elements())?;
        let fits = |size: &usize| files.iter().all(|file| size.pow(dimensions as u32) * file.cells == file.nodes);
        let nodes =
            even_points((2..=MAX_SIZE).find(fits).ok_or_else(|| other_mesh("its elements have another shape"))?);
        let rule = rule_of(&files[0], nodes.len(), points).ok_or(NOT_OURS)?;
        // At orders 11 and 12 the nodes miss some Lobatto points, and must stand in for them.
        let rough = linear_interpolation(&rule.points, &nodes).try_inverse();
        let to_points = [
            interpolation_matrix(&nodes, &rule.points),
            rough.unwrap_or_else(|| linear_interpolation(&nodes, &rule.points)),
        ];
        let tracers =
            tracers.iter().zip(&files[0].tracers).filter_map(|(tracer, array)| array.map(|_| tracer.clone())).collect();
        let state = Self { contents, files, places, dimensions, gamma, tracers, rule, to_points };
        check_positions(mesh, &nodes, |element| state.array(element, |file| Some(file.positions)))?;
        Ok(state)
    }

    fn nodes(&self) -> usize {
        self.to_points[0].nrows().pow(self.dimensions as u32)
    }

    fn array(&self, element: usize, array: impl Fn(&VtuFile) -> Option<Array>) -> Option<Vec<f64>> {
        let [file, cell] = self.places[element];
        array(&self.files[file])?.of_cell(&self.contents, cell, self.nodes())
    }
}

impl Source for ParaviewState {
    fn time(&self) -> f64 {
        self.files[0].time
    }

    fn rule(&self) -> Quadrature {
        self.rule.clone()
    }

    fn tracers(&self) -> Vec<&str> {
        self.tracers.iter().map(|tracer| tracer.name.as_str()).collect()
    }

    fn element(&self, element: usize) -> Option<Element> {
        let mut values = self.array(element, |file| Some(file.density))?;
        values.extend(&self.array(element, |file| Some(file.velocity))?[..self.dimensions * self.nodes()]);
        values.extend(self.array(element, |file| Some(file.pressure))?);
        for tracer in 0..self.tracers.len() {
            values.extend(self.array(element, |file| file.tracers.iter().flatten().nth(tracer).copied())?);
        }
        Gas::to_conserved(System { dimensions: self.dimensions, tracers: &self.tracers }, self.gamma, &mut values);
        let is_rough = self.array(element, |file| file.blending).iter().flatten().any(|&weight| weight > 0.0);
        Some(Element { values: along_axes(&self.to_points[usize::from(is_rough)], self.dimensions, &values), is_rough })
    }
}
