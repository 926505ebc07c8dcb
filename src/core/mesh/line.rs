//! An interval, cut into elements.

use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

const CHUNK: usize = 1 << 16;

#[derive(Clone, Debug, PartialEq)]
pub struct LineMesh {
    pub start: f64,
    pub end: f64,
    pub elements: usize,
    /// The positions of all faces in rising order, or `None` if they are evenly spaced.
    pub nodes: Option<Arc<[f64]>>,
}

impl LineMesh {
    pub fn uniform(start: f64, end: f64, elements: usize) -> Self {
        Self { start, end, elements, nodes: None }
    }

    /// The mesh with faces at these positions, of which there must be at least two.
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
        let fraction = (zeta + 1.0) / 2.0;
        match &self.nodes {
            Some(nodes) => (1.0 - fraction) * nodes[element] + fraction * nodes[element + 1],
            None => self.start + self.width(element) * (element as f64 + fraction),
        }
    }

    /// A step from a face into the element, just beyond the round-off in the face's position. Zero inside the element.
    pub fn inward(&self, element: usize, zeta: f64) -> f64 {
        let step = (64.0 * f64::EPSILON * self.start.abs().max(self.end.abs())).min(1e-3 * self.width(element));
        if zeta.abs() < 1.0 - 1e-12 { 0.0 } else { -zeta.signum() * step }
    }

    /// Evaluates a function of x at a point of an element. If it jumps on a face, this takes the limit from inside the
    /// element.
    pub fn sample(&self, element: usize, zeta: f64, function: impl Fn(f64) -> f64) -> f64 {
        let (x, inward) = (self.position(element, zeta), self.inward(element, zeta));
        if inward == 0.0 { function(x) } else { one_sided(|steps| function(x + steps * inward)) }
    }

    /// The elements in chunks, so that a huge mesh can be scanned without holding a value for each point.
    pub fn chunks(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.elements).step_by(CHUNK).map(|first| first..self.elements.min(first + CHUNK))
    }

    /// [`sample`](Self::sample) at `points` of each of `elements`.
    pub fn samples(&self, elements: Range<usize>, points: &[f64], function: impl Fn(f64) -> f64 + Sync) -> Vec<f64> {
        let at = |i: usize| self.sample(elements.start + i / points.len(), points[i % points.len()], &function);
        (0..elements.len() * points.len()).into_par_iter().with_min_len(1024).map(at).collect()
    }

    /// The positions of `points` in every element, increasing.
    pub fn positions(&self, points: &[f64]) -> Vec<f64> {
        let mut positions = Vec::with_capacity(self.elements * points.len());
        (0..self.elements)
            .for_each(|element| positions.extend(points.iter().map(|&zeta| self.position(element, zeta))));
        positions
    }
}

/// The limit of a function on a face, given its value some steps [inward](LineMesh::inward). A continuous function keeps
/// the value that it has on the face itself.
pub fn one_sided(inward: impl Fn(f64) -> f64) -> f64 {
    let [on_face, near, further] = [0.0, 1.0, 2.0].map(inward);
    let is_jump = (near - on_face).abs() > 16.0 * (further - near).abs() + 1e-13 * on_face.abs();
    if is_jump { near } else { on_face }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_face_takes_its_own_side_of_a_jump_whatever_the_round_off() {
        // No double is 0.3 or 0.7, and these faces are not even the nearest ones.
        let mesh = LineMesh::uniform(0.0, 1.0, 10);
        let pulse = mesh.samples(0..10, &[-1.0, 1.0], |x| f64::from((0.3..=0.7).contains(&x)));
        assert_eq!(pulse, [&[0.0; 6][..], &[1.0; 8], &[0.0; 6]].concat());
        for function in [f64::sin, f64::sqrt, f64::exp] {
            let plain: Vec<f64> = mesh.positions(&[-1.0, 1.0]).into_iter().map(function).collect();
            assert_eq!(mesh.samples(0..10, &[-1.0, 1.0], function), plain);
        }
    }
}
