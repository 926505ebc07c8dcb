//! The kinetic energy per unit mass in spherical shells of wavenumber, from the exact transform of the velocity's
//! piecewise polynomial. Wavenumbers count waves along the box's longest side.

use gjfr_core::basis::spherical_bessel;
use gjfr_core::error::Result;
use gjfr_core::mesh::LineMesh;
use gjfr_core::problem::Gas;
use itertools::Itertools;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use rustfft::num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// The transform is a direct sum along each axis, so that it may be stretched; this bounds its cost on a huge mesh.
const MOST_SHELLS: usize = 256;

/// The transform is linear, so ranks add up the coefficients of their parts. They do so for this many waves along the first
/// axis at a time, since all coefficients together are as many as the values of a variable on the whole mesh.
const WAVES_AT_ONCE: usize = 4;

fn longest_side(gas: &Gas) -> f64 {
    gas.mesh.axes().iter().map(LineMesh::length).fold(0.0, f64::max)
}

/// The number of shells, which reach as far as the best-resolved axis carries waves. Only a periodic box has a spectrum.
pub(in crate::measure) fn count(gas: &Gas) -> usize {
    if !gas.mesh.is_periodic_box() {
        return 0;
    }
    let carried = |axis: &LineMesh| (axis.elements * gas.scheme.size() / 2) as f64 * longest_side(gas) / axis.length();
    (gas.mesh.axes().iter().map(carried).fold(1.0, f64::max).round() as usize).min(MOST_SHELLS)
}

/// The Fourier coefficient of each nodal basis function in these `elements` of an axis, for `waves` in its length.
fn weights(axis: &LineMesh, elements: &[usize], to_modes: &DMatrix<f64>, waves: i64) -> Vec<Complex64> {
    let of_element = |element: usize| {
        let (fraction, mut bessel) = (axis.width(element) / axis.length(), vec![0.0; to_modes.nrows()]);
        spherical_bessel((PI * waves.abs() as f64 * fraction).max(1e-100), &mut bessel);
        let phase = Complex64::from_polar(
            fraction,
            -TAU * waves as f64 * (axis.position(element, 0.0) - axis.start) / axis.length(),
        );
        let turn = if waves < 0 { Complex64::I } else { -Complex64::I };
        let modes = DVector::from_fn(bessel.len(), |n, _| phase * turn.powu(n as u32) * bessel[n]);
        Vec::from(to_modes.map(Complex64::from).tr_mul(&modes).data)
    };
    elements.iter().copied().flat_map(of_element).collect()
}

/// Sums over the fastest index of `values`, and makes the wavenumber the slowest one.
fn transform<T: Copy + Sync>(rows: &[Vec<Complex64>], values: &[T]) -> Vec<Complex64>
where
    Complex64: std::ops::Mul<T, Output = Complex64>,
{
    let mut sums = vec![Complex64::ZERO; rows.len() * (values.len() / rows[0].len())];
    sums.par_chunks_mut(values.len() / rows[0].len()).zip(rows).for_each(|(sums, row)| {
        for (sum, line) in sums.iter_mut().zip(values.chunks_exact(row.len())) {
            *sum = row.iter().zip(line).map(|(&w, &v)| w * v).sum();
        }
    });
    sums
}

/// E(k) for k = 1, 2, …: the sum of |v̂|²/2 over k − ½ ≤ |**k**| < k + ½.
pub(in crate::measure) fn spectrum(gas: &Gas, state: &[f64]) -> Result<Vec<f64>> {
    let (shells, to_modes, axes) = (count(gas), gas.scheme.solution_points().to_modes, gas.mesh.axes());
    let unit = |axis: &LineMesh| longest_side(gas) / axis.length();
    // The velocity is real, so half the waves along the first axis stand for all.
    let waves = |(index, axis): (usize, &LineMesh)| {
        let most = ((axis.elements * gas.scheme.size() / 2) as f64).min(shells as f64 / unit(axis) + 0.5) as i64;
        if index == 0 { 0..=most } else { -most..=most }
    };
    let waves = axes.iter().enumerate().map(waves).collect_vec();
    let rows = itertools::izip!(axes, gas.grid_indices(), &waves)
        .map(|(axis, elements, waves)| {
            waves.clone().into_par_iter().map(|waves| weights(axis, &elements, &to_modes, waves)).collect::<Vec<_>>()
        })
        .collect_vec();

    let (ranks, mut energies) = (gas.mesh.ranks(), vec![0.0; shells + 1]);
    let at_once = if ranks.is_alone() { rows[0].len() } else { WAVES_AT_ONCE };
    for component in 1..=gas.dimensions() {
        let velocity = gas.on_grid(state, component);
        for (start, first_rows) in (0..).step_by(at_once).zip(rows[0].chunks(at_once)) {
            let own = rows[1..].iter().fold(transform(first_rows, &velocity), |values, rows| transform(rows, &values));
            let sums = ranks.sum(own.into_iter().flat_map(|coefficient| [coefficient.re, coefficient.im]).collect())?;
            let mut squares = sums.chunks(2).map(|parts| parts[0] * parts[0] + parts[1] * parts[1]);
            for outer in waves[1..].iter().rev().cloned().multi_cartesian_product() {
                let across: f64 =
                    outer.iter().zip(axes[1..].iter().rev()).map(|(&k, axis)| (k as f64 * unit(axis)).powi(2)).sum();
                for (k, square) in (start..start + first_rows.len()).zip(&mut squares) {
                    let shell = (across + (k as f64 * unit(&axes[0])).powi(2)).sqrt().round() as usize;
                    if let Some(energy) = energies.get_mut(shell) {
                        *energy += square * if k == 0 { 0.5 } else { 1.0 };
                    }
                }
            }
        }
    }
    Ok(energies.split_off(1))
}
