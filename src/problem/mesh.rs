//! An interval, cut into elements.

#[derive(Clone, Debug)]
pub(crate) struct Mesh {
    pub start: f64,
    pub end: f64,
    pub elements: usize,
}

impl Mesh {
    pub fn length(&self) -> f64 {
        self.end - self.start
    }

    pub fn width(&self, _element: usize) -> f64 {
        self.length() / self.elements as f64
    }

    pub fn smallest_width(&self) -> f64 {
        self.width(0)
    }

    /// Where the reference coordinate `zeta` of an element lies.
    pub fn position(&self, element: usize, zeta: f64) -> f64 {
        self.start + self.width(element) * (element as f64 + (zeta + 1.0) / 2.0)
    }

    /// The positions of `points` in every element, increasing.
    pub fn positions(&self, points: &[f64]) -> Vec<f64> {
        (0..self.elements).flat_map(|element| points.iter().map(move |&zeta| self.position(element, zeta))).collect()
    }
}
