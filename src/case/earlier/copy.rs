//! The copy of a saved state that goes with the case that starts from it. docs/checkpoints.md describes its format.

use super::source::{Element, NOT_OURS, Source, check_positions, other_mesh, words};
use crate::case::contents::Contents;
use crate::study::KeptState;
use gjfr_core::basis::Quadrature;
use gjfr_core::mesh::Mesh;
use gjfr_core::problem::Gas;
use gjfr_core::scheme::{MAX_SIZE, Points};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};

pub(crate) const STATE_EXTENSION: &str = "state";

/// The start of a file, which names its version.
const MAGIC: &[u8; 16] = b"GJFR state 1\0\0\0\0";

/// The reference coordinates whose positions show that an element has its place, its orientation and its curvature.
const LANDMARKS: [f64; 2] = [-0.5, 1.0];

/// The solution points that are read from a checkpoint at once.
const POINTS_AT_ONCE: usize = 1 << 15;

#[derive(Debug, Serialize, Deserialize)]
struct Header {
    time: f64,
    dimensions: usize,
    elements: usize,
    /// The number of solution points along an axis.
    size: usize,
    is_lobatto: bool,
    gamma: f64,
    tracers: Vec<String>,
}

impl Header {
    fn points(&self) -> usize {
        self.size.pow(self.dimensions as u32)
    }

    fn landmark_values(&self) -> usize {
        3 * LANDMARKS.len().pow(self.dimensions as u32)
    }

    /// An element has its landmarks, 1 if shock capturing acted in it or else 0, and its conserved variables.
    fn values_per_element(&self) -> usize {
        self.landmark_values() + 1 + (self.dimensions + 2 + self.tracers.len()) * self.points()
    }
}

/// Writes the copy of a `state` of this `gas`.
pub(super) fn write_copy(file: &mut dyn Write, gas: &Gas, state: &KeptState) -> io::Result<()> {
    let header = Header {
        time: state.time,
        dimensions: gas.dimensions(),
        elements: gas.mesh.elements(),
        size: gas.scheme.size(),
        is_lobatto: gas.scheme.point_set() == Points::GaussLobatto,
        gamma: gas.fluid.gamma,
        tracers: gas.tracers.iter().map(|tracer| tracer.name.clone()).collect(),
    };
    let (header, indicator) = (postcard::to_stdvec(&header).map_err(io::Error::other)?, gas.indicator());
    file.write_all(&[&MAGIC[..], &(header.len() as u64).to_le_bytes(), &header].concat())?;
    for elements in &(0..gas.mesh.elements()).chunks(POINTS_AT_ONCE.div_ceil(gas.element_points())) {
        let elements = elements.collect_vec();
        let part = state.read(&elements).map_err(io::Error::other)?;
        for (index, &element) in elements.iter().enumerate() {
            let (positions, values) = (gas.mesh.positions(element, &LANDMARKS), gas.element(&part, index));
            let landmarks = (0..3).flat_map(|axis| positions.iter().map(move |position| position[axis]));
            let is_rough = indicator.as_ref().is_some_and(|indicator| indicator.acts_in(values));
            let all = landmarks.chain([f64::from(is_rough)]).chain(values.iter().copied());
            file.write_all(&all.flat_map(f64::to_le_bytes).collect_vec())?;
        }
    }
    Ok(())
}

#[derive(Debug)]
pub(super) struct StateCopy {
    contents: Contents,
    header: Header,
    /// The byte at which the first element starts.
    start: usize,
    /// The γ of the new gas.
    gamma: f64,
}

/// The header of a whole file, and the byte after it.
fn read_header(contents: &Contents) -> Option<(Header, usize)> {
    contents.read(0, MAGIC.len()).ok().filter(|start| **start == *MAGIC)?;
    let length = usize::try_from(words(contents, MAGIC.len(), 1)?[0]).ok()?;
    let header: Header = postcard::from_bytes(&contents.read(MAGIC.len() + 8, length).ok()?).ok()?;
    let is_sane = (1..=3).contains(&header.dimensions) && (2..=MAX_SIZE).contains(&header.size);
    let body = header.elements.checked_mul(is_sane.then(|| 8 * header.values_per_element())?)?;
    let start = length.checked_add(MAGIC.len() + 8)?;
    (start.checked_add(body)? == contents.length()).then_some((header, start))
}

impl StateCopy {
    /// The state for a new gas with this `gamma`. The error continues a sentence that starts with the file.
    pub fn new(contents: Contents, mesh: &Mesh, gamma: f64) -> Result<Self, String> {
        let (header, start) = read_header(&contents).ok_or(NOT_OURS)?;
        if header.elements != mesh.elements() {
            return Err(other_mesh(&format!("it has {} elements, and this one {}", header.elements, mesh.elements())));
        }
        if header.dimensions != mesh.dimensions() {
            return Err(other_mesh("its elements have another shape"));
        }
        let copy = Self { contents, header, start, gamma };
        check_positions(mesh, &LANDMARKS, |element| copy.values(element, copy.header.landmark_values()))?;
        Ok(copy)
    }

    /// The first `count` values of an element.
    fn values(&self, element: usize, count: usize) -> Option<Vec<f64>> {
        let words = words(&self.contents, self.start + 8 * element * self.header.values_per_element(), count)?;
        Some(words.into_iter().map(f64::from_bits).collect())
    }

    /// Scales the internal energy, so that the new gas has the earlier pressure.
    fn keep_pressure(&self, values: &mut [f64]) {
        let (points, energy) = (self.header.points(), self.header.dimensions + 1);
        let ratio = (self.header.gamma - 1.0) / (self.gamma - 1.0);
        for point in 0..points {
            let kinetic = (1..energy).map(|i| values[i * points + point].powi(2)).sum::<f64>() / (2.0 * values[point]);
            values[energy * points + point] = kinetic + ratio * (values[energy * points + point] - kinetic);
        }
    }
}

impl Source for StateCopy {
    fn time(&self) -> f64 {
        self.header.time
    }

    fn rule(&self) -> Quadrature {
        let Header { size, is_lobatto, .. } = self.header;
        if is_lobatto { Quadrature::gauss_lobatto(size) } else { Quadrature::gauss_legendre(size) }
    }

    fn tracers(&self) -> Vec<&str> {
        self.header.tracers.iter().map(String::as_str).collect()
    }

    fn element(&self, element: usize) -> Option<Element> {
        let mut before = self.values(element, self.header.values_per_element())?;
        let mut values = before.split_off(self.header.landmark_values() + 1);
        if self.gamma != self.header.gamma {
            self.keep_pressure(&mut values);
        }
        Some(Element { values, is_rough: before.last() == Some(&1.0) })
    }
}
