//! Initial data, collocated at the solution points.

use super::Expression;
use super::turbulence::{Turbulence, sum_waves};
use crate::mesh::LineMesh;
use rayon::prelude::*;
use rustfft::num_complex::Complex64;
use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

/// Points per parallel task.
const CHUNK: usize = 4096;

#[derive(Clone, Debug)]
pub enum Initial {
    Turbulence(Turbulence),
    /// An expression in x.
    Expression(Expression),
    /// Pairs (x, u) in order of rising x, joined by straight lines and constant beyond both ends.
    Samples(Arc<[(f64, f64)]>),
}

impl Initial {
    /// u − `offset` at `positions`, run after run.
    pub fn sample(&self, mesh: &LineMesh, positions: &[f64], offset: f64, runs: &[usize]) -> Vec<f64> {
        let run: Vec<f64> = match self {
            Self::Turbulence(field) => return random_runs(field, mesh, positions, offset, runs),
            Self::Expression(expression) => {
                positions.par_iter().with_min_len(1024).map(|&x| expression.value(&[x]) - offset).collect()
            }
            Self::Samples(samples) => {
                positions.par_iter().with_min_len(1024).map(|&x| interpolate(samples, x) - offset).collect()
            }
        };
        run.repeat(runs.len())
    }

    /// u at `points` of each of `elements`, unless it differs from run to run.
    pub fn at_points(&self, mesh: &LineMesh, elements: Range<usize>, points: &[f64]) -> Option<Vec<f64>> {
        Some(match self {
            Self::Turbulence(_) => return None,
            Self::Expression(expression) => mesh.samples(elements, points, |x| expression.value(&[x])),
            Self::Samples(samples) => match own_samples(samples, mesh, elements.clone(), points) {
                Some(own) => own.iter().map(|sample| sample.1).collect(),
                None => mesh.samples(elements, points, |x| interpolate(samples, x)),
            },
        })
    }
}

/// The samples of `elements`, if they lie on its points as those of a run's own solution.csv do. They are then taken
/// point for point.
pub fn own_samples<'a>(
    samples: &'a [(f64, f64)],
    mesh: &LineMesh,
    elements: Range<usize>,
    points: &[f64],
) -> Option<&'a [(f64, f64)]> {
    let own = samples.get(elements.start * points.len()..elements.end * points.len())?;
    let positions = itertools::iproduct!(elements, points).map(|(element, &zeta)| mesh.position(element, zeta));
    (samples.len() == mesh.elements * points.len() && own.iter().map(|sample| sample.0).eq(positions)).then_some(own)
}

/// Interpolates linearly between (x, y) pairs of rising x. Beyond them the value is constant.
pub fn interpolate(samples: &[(f64, f64)], x: f64) -> f64 {
    let above = samples.partition_point(|sample| sample.0 <= x);
    let [(x0, y0), (x1, y1)] = [above.saturating_sub(1), above.min(samples.len() - 1)].map(|i| samples[i]);
    if x0 == x1 { y0 } else { y0 + (y1 - y0) * (x - x0) / (x1 - x0) }
}

fn random_runs(field: &Turbulence, mesh: &LineMesh, positions: &[f64], offset: f64, runs: &[usize]) -> Vec<f64> {
    let turn = |x: &f64| Complex64::cis(TAU * (x - mesh.start) / mesh.length());
    let turns: Vec<Complex64> = positions.par_iter().with_min_len(1024).map(turn).collect();
    let mut values = vec![0.0; runs.len() * positions.len()];
    values.par_chunks_mut(positions.len()).zip(runs).for_each(|(values, &run)| {
        let waves = field.waves(run);
        values.par_chunks_mut(CHUNK).zip(turns.par_chunks(CHUNK)).for_each(|(values, turns)| {
            sum_waves(&waves, turns, values);
            values.iter_mut().for_each(|value| *value += field.mean - offset);
        });
    });
    values
}
