//! An interval, cut into elements.

use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Mesh {
    pub start: f64,
    pub end: f64,
    pub elements: usize,
    /// All the faces, increasing, unless they are evenly spaced.
    pub nodes: Option<Arc<[f64]>>,
}

impl Mesh {
    pub fn uniform(start: f64, end: f64, elements: usize) -> Self {
        Self { start, end, elements, nodes: None }
    }

    /// There must be two nodes or more.
    pub fn through(nodes: Vec<f64>) -> Self {
        Self { start: nodes[0], end: nodes[nodes.len() - 1], elements: nodes.len() - 1, nodes: Some(nodes.into()) }
    }

    pub fn length(&self) -> f64 {
        self.end - self.start
    }

    pub fn width(&self, element: usize) -> f64 {
        self.nodes.as_ref().map_or(self.length() / self.elements as f64, |nodes| nodes[element + 1] - nodes[element])
    }

    pub fn smallest_width(&self) -> f64 {
        let distinct = if self.nodes.is_some() { self.elements } else { 1 };
        (0..distinct).map(|element| self.width(element)).fold(f64::INFINITY, f64::min)
    }

    /// Where the reference coordinate `zeta` of an element lies.
    pub fn position(&self, element: usize, zeta: f64) -> f64 {
        let share = (zeta + 1.0) / 2.0;
        match &self.nodes {
            Some(nodes) => (1.0 - share) * nodes[element] + share * nodes[element + 1],
            None => self.start + self.width(element) * (element as f64 + share),
        }
    }

    /// The positions of `points` in every element, increasing.
    pub fn positions(&self, points: &[f64]) -> Vec<f64> {
        let mut positions = Vec::with_capacity(self.elements * points.len());
        (0..self.elements)
            .for_each(|element| positions.extend(points.iter().map(|&zeta| self.position(element, zeta))));
        positions
    }
}
