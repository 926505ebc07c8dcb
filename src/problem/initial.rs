//! Initial data, collocated at the solution points.

use super::turbulence::{Turbulence, sum_waves};
use super::{Expression, Mesh};
use crate::error::Invalid;
use crate::scheme::Scheme;
use crate::text::brief;
use rayon::prelude::*;
use rustfft::num_complex::Complex64;
use std::f64::consts::TAU;
use std::ops::Range;

/// Points per parallel task.
const CHUNK: usize = 4096;

/// Larger values would overflow f32 once squared.
const LARGEST_VALUE: f64 = 1e12;

#[derive(Clone, Debug)]
pub(crate) enum Initial {
    Turbulence(Turbulence),
    /// An expression in x.
    Expression(Expression),
}

/// The level and the size of the initial data, over all runs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub mean: f64,
    /// The furthest that a run departs from the mean; for random data, that it is at all likely to.
    pub amplitude: f64,
}

impl Initial {
    /// Also checks that the data is finite.
    pub fn extent(&self, mesh: &Mesh, scheme: &Scheme) -> Result<Extent, Invalid> {
        let expression = match self {
            Self::Turbulence(field) => return Ok(Extent { mean: field.mean, amplitude: field.likely_peak() }),
            Self::Expression(expression) => expression,
        };
        let (mut integral, mut low, mut high) = (0.0, f64::INFINITY, f64::NEG_INFINITY);
        for element in 0..mesh.elements {
            for (zeta, weight) in scheme.rule().iter() {
                let x = mesh.position(element, zeta);
                let u = expression.value(&[x]);
                if !(-LARGEST_VALUE..=LARGEST_VALUE).contains(&u) {
                    let (u, x) = (brief(u), brief(x));
                    let fix = format!("it must be finite, and within ±{LARGEST_VALUE:e}, at every solution point");
                    return Err(Invalid::new("u", format!("is {u} at x = {x}, in element {element}; {fix}")));
                }
                integral += u * weight * mesh.width(element) / 2.0;
                (low, high) = (low.min(u), high.max(u));
            }
        }
        let mean = (integral / mesh.length()).clamp(low, high);
        Ok(Extent { mean, amplitude: (high - mean).max(mean - low) })
    }

    /// u − `offset` at `positions`, run after run.
    pub fn sample(&self, mesh: &Mesh, positions: &[f64], offset: f64, runs: Range<usize>) -> Vec<f64> {
        match self {
            Self::Expression(expression) => {
                let run: Vec<f64> = positions.par_iter().map(|&x| expression.value(&[x]) - offset).collect();
                if runs.len() == 1 { run } else { run.repeat(runs.len()) }
            }
            Self::Turbulence(field) => {
                let turn = |x: &f64| Complex64::cis(TAU * (x - mesh.start) / mesh.length());
                let turns: Vec<Complex64> = positions.par_iter().map(turn).collect();
                let mut values = vec![0.0; runs.len() * positions.len()];
                values.par_chunks_mut(positions.len()).zip(runs).for_each(|(values, run)| {
                    let waves = field.waves(run);
                    values.par_chunks_mut(CHUNK).zip(turns.par_chunks(CHUNK)).for_each(|(values, turns)| {
                        sum_waves(&waves, turns, values);
                        values.iter_mut().for_each(|value| *value += field.mean - offset);
                    });
                });
                values
            }
        }
    }
}
