//! A rectangle in a plane through the mesh, and the elements that its pixels lie in.

use crate::report::figure::{Axis, Figure, Image};
use gjfr_core::mesh::{Bounds, Mesh};
use nalgebra::Vector3;
use rayon::prelude::*;

/// A picture's height lies between these shares of its width.
const SHAPES: [f64; 2] = [0.25, 0.9];

/// The most that a reference coordinate changes across a tile of pixels, and a bound on the error of a linear map there.
const TILE_WIDTH: f64 = 0.2;
const LINEAR_ERROR: f64 = 0.02;

pub(super) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Copy)]
pub(super) struct Plane {
    /// The axes that run to the right and upwards, and the normal one.
    pub axes: [usize; 3],
    /// Along the normal.
    pub level: f64,
}

impl Plane {
    pub fn project(self, position: Vector3<f64>) -> (f64, f64) {
        (position[self.axes[0]], position[self.axes[1]])
    }
}

/// An element, with the index and the reference coordinates of each pixel in it.
type Covered = (usize, Vec<(usize, Vector3<f64>)>);

pub(super) struct View {
    pub plane: Plane,
    /// It has no thickness.
    pub bounds: Bounds,
    /// Columns and rows. Pixels are numbered row by row, from the bottom.
    pub size: [usize; 2],
    pub elements: Vec<Covered>,
}

impl View {
    /// It shows all of `wanted`, and a margin.
    pub fn new(mesh: &Mesh, plane: Plane, wanted: Bounds, columns: usize) -> Self {
        let ([right, up, normal], mut half) = (plane.axes, wanted.size() * 0.52);
        half[right] = half[right].max(half[up] / SHAPES[1]);
        let rows = (columns as f64 * (half[up] / half[right]).max(SHAPES[0])).ceil();
        half[up] = half[right] * rows / columns as f64;
        let mut bounds = Bounds { low: wanted.centre() - half, high: wanted.centre() + half };
        (bounds.low[normal], bounds.high[normal]) = (plane.level, plane.level);

        let empty = Self { plane, bounds, size: [columns, rows as usize], elements: Vec::new() };
        let elements = (0..mesh.elements()).into_par_iter().filter_map(|element| empty.cover(mesh, element)).collect();
        Self { elements, ..empty }
    }

    fn cover(&self, mesh: &Mesh, element: usize) -> Option<Covered> {
        let around = Some(mesh.bounds_around(element)).filter(|around| around.meets(self.bounds))?;
        let pitch = self.bounds.size()[self.plane.axes[0]] / self.size[0] as f64;
        let [columns, rows] = [0, 1].map(|i| {
            let index = |x: Vector3<f64>| {
                ((x - self.bounds.low)[self.plane.axes[i]] / pitch).round().min(self.size[i] as f64) as usize
            };
            index(around.low)..index(around.high)
        });
        let map = (!columns.is_empty() && !rows.is_empty()).then(|| mesh.map(element))?;
        let [right, up, _] = self.plane.axes;
        let position = |[column, row]: [f64; 2]| {
            self.bounds.low + (Vector3::ith(right, column + 0.5) + Vector3::ith(up, row + 0.5)) * pitch
        };
        let per_pixel = |xi: Vector3<f64>| {
            let inverse = map.inverse_tangents(xi)? * pitch;
            Some([right, up].map(|axis| Vector3::from(inverse.column(axis))))
        };
        // The map is inverted at the centre of each square tile of pixels, and taken as linear within it.
        let corners =
            itertools::iproduct!([-1.0, 1.0], [-1.0, 1.0], [-1.0, 1.0].into_iter().take(mesh.dimensions() - 1));
        let steps =
            corners.map(|(x, y, z)| per_pixel(Vector3::new(x, y, z)).map_or(1.0, |[a, b]| (a.abs() + b.abs()).max()));
        let (tile, mut pixels) = (((TILE_WIDTH / steps.fold(0.0, f64::max)) as usize).max(1), Vec::new());
        for bottom in rows.clone().step_by(tile) {
            // The tile before is the best guess, as long as it lies near the element.
            let mut guess = None;
            for left in columns.clone().step_by(tile) {
                let centre = [left, bottom].map(|first| first as f64 + (tile - 1) as f64 / 2.0);
                guess = map.invert(position(centre), guess.unwrap_or_default(), 1e-3);
                let Some((xi, [across, upwards])) = guess.and_then(|xi| Some((xi, per_pixel(xi)?))) else { continue };
                for (row, column) in
                    itertools::iproduct!(bottom..rows.end.min(bottom + tile), left..columns.end.min(left + tile))
                {
                    let linear = xi + across * (column as f64 - centre[0]) + upwards * (row as f64 - centre[1]);
                    let is_near_a_side = tile > 1 && (linear.amax() - 1.0).abs() < LINEAR_ERROR;
                    let own = if is_near_a_side {
                        map.invert(position([column as f64, row as f64]), linear, 1e-3)
                    } else {
                        Some(linear)
                    };
                    pixels.extend(own.filter(|xi| xi.amax() <= 1.0 + 1e-4).map(|xi| (row * self.size[0] + column, xi)));
                }
            }
        }
        (!pixels.is_empty()).then_some((element, pixels))
    }

    pub fn figure(&self, image: Image) -> Figure {
        let [right, up] = [0, 1].map(|i| {
            let axis = self.plane.axes[i];
            Axis::linear(AXIS_NAMES[axis]).spanning(self.bounds.low[axis], self.bounds.high[axis])
        });
        Figure::of_image(right, up, image)
    }
}
