//! The last saved state of a folder along a line.

use super::interim::no_checkpoint;
use crate::case::{Address, Saved, read_line};
use crate::measure::Line;
use crate::study::KeptState;
use gjfr_core::basis::interpolation_matrix;
use gjfr_core::error::{Error, Result};
use gjfr_core::problem::Problem;
use std::path::Path;

/// A state along a line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// The time of the state.
    pub time: f64,
    /// The coordinates, and then the primitive variables.
    pub columns: Vec<String>,
    /// A row for each point. The variables are NaN at a point within a body.
    pub rows: Vec<Vec<f64>>,
}

/// Samples the last state that a run has saved at so many even `points` from one place to another, as `gjfr sample` does. The run may
/// still be going on. `source` is its folder, that of a sweep's point, or one of the snapshots in `fields/`.
///
/// # Errors
/// No state is saved there, or an end of the line lies outside the mesh.
pub fn sample(source: impl AsRef<Path>, from: &[f64], to: &[f64], points: usize) -> Result<Profile> {
    let path = source.as_ref();
    // A file that the run is just adding to may seem damaged.
    let (saved, point, state) = read_state(path).or_else(|_| read_state(path))?;
    let problem = &saved.case.points[point].experiment.problem;
    let line = read_line(problem, [from, to], points).map_err(|reason| Error::Input(format!("the line {reason}")))?;
    let (names, values) = variables_on(&line, problem, &state.read(&line.elements())?);
    let dimensions = problem.dimensions();
    Ok(Profile {
        time: state.time,
        columns: ["x", "y", "z"][..dimensions].iter().chain(&names).map(|name| name.to_string()).collect(),
        rows: line
            .0
            .iter()
            .zip(values)
            .map(|(point, values)| [&point.position[..dimensions], &values].concat())
            .collect(),
    })
}

fn read_state(path: &Path) -> Result<(Saved, usize, KeptState)> {
    let address = Address::of(path).ok_or_else(|| no_checkpoint(path))?;
    address.read()?.ok_or_else(|| {
        let why = match path.join("points").is_dir() || path.join("sweep.csv").exists() {
            true => "it is a sweep, so name the folder of one of its points, as in points/0",
            false => "try again after the run's first checkpoint",
        };
        Error::Input(format!("{} holds no saved state; {why}", path.display()))
    })
}

/// The names of the variables, and their values at each point. The `state` is that of the line's elements.
fn variables_on<'a>(line: &Line, problem: &'a Problem, state: &[f64]) -> (Vec<&'a str>, Vec<Vec<f64>>) {
    match problem {
        Problem::Gas(gas) => (gas.system().names(), line.primitives(gas, state)),
        Problem::Scalar(scalar) => {
            let (values, points) = (scalar.values(state), scalar.scheme.points());
            let at = |place: usize, xi: [f64; 3]| {
                vec![
                    interpolation_matrix(points, &xi[..1])
                        .iter()
                        .zip(&values[place * points.len()..])
                        .map(|(a, b)| a * b)
                        .sum(),
                ]
            };
            (vec!["u"], line.means(1, at))
        }
    }
}
