//! The plateau, the resonance and the cut-off of a compensated spectrum, after the paper's section 5.2.
//!
//! Index i of a spectrum holds wavenumber i + 1.

use gjfr_core::problem::{Equation, Initial, Scalar};
use nalgebra::{DVector, DVectorView};
use std::f64::consts::TAU;

/// The paper's half power.
const DROP_DB: f64 = 3.0;

/// A value for each metric of a compensated spectrum, 10 log₁₀(E k²).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Metrics<T> {
    /// The mean level of the inertial range.
    pub plateau_db: T,
    /// Where the spectrum falls 3 dB below the plateau.
    pub k_cutoff: T,
    /// The resonance: the highest point beyond the plateau.
    pub k_peak: T,
    /// Its level.
    pub peak_db: T,
    /// The half-power point to its left.
    pub k1: T,
    /// The half-power point to its right.
    pub k2: T,
    /// k_peak / (k₂ − k₁), the paper's Q-factor.
    pub q: T,
    /// k_peak / (2 (k₂ − k_peak)), which needs no left half-power point.
    pub q_right: T,
}

impl<T> Metrics<T> {
    pub(crate) const NAMES: [&str; 8] = ["plateau_db", "k_cutoff", "k_peak", "peak_db", "k1", "k2", "q", "q_right"];

    pub(crate) fn from_array([plateau_db, k_cutoff, k_peak, peak_db, k1, k2, q, q_right]: [T; 8]) -> Self {
        Self { plateau_db, k_cutoff, k_peak, peak_db, k1, k2, q, q_right }
    }

    /// The metrics in the order of [`Self::NAMES`].
    pub(crate) fn as_array(&self) -> [&T; 8] {
        [&self.plateau_db, &self.k_cutoff, &self.k_peak, &self.peak_db, &self.k1, &self.k2, &self.q, &self.q_right]
    }
}

/// A value, or the reason that it does not exist.
pub(super) type Found = Result<f64, &'static str>;

/// Where the plateau is averaged, and how much the spectrum is smoothed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Windows {
    /// Its first and last wavenumber, where the case has a plateau.
    pub plateau: Option<[usize; 2]>,
    /// Points of the Savitzky–Golay filter; odd.
    pub smoothing: usize,
}

impl Windows {
    /// The default plateau. It runs from where the initial hump has decayed to well below the wavenumbers that the mesh or the viscosity affect.
    pub fn plateau_for(problem: &Scalar, modes: usize) -> Option<[usize; 2]> {
        let (Initial::Turbulence(field), Equation::Burgers(_)) = (&problem.initial, &problem.equation) else {
            return None;
        };
        let start = (4.0 * field.k0).ceil();
        let mesh_limit = 0.15 * modes as f64;
        // A viscous shock of height 2 u_rms is 0.7 dB below k⁻² here.
        let viscous_limit = 0.7 * 2.0 * field.rms() / (TAU * problem.viscosity) * problem.mesh.length() / TAU;
        let end = mesh_limit.min(viscous_limit).round();
        (end >= 1.1 * start).then_some([start as usize, end as usize])
    }

    /// About an eighth of the resonance's wavenumber, which lies near twice the plateau's end.
    pub fn smoothing_for(plateau: Option<[usize; 2]>) -> usize {
        plateau.map_or(1, |[_, end]| 2 * (end / 9).clamp(2, 100) + 1)
    }
}

pub(crate) fn compensated_db(energy: &[f64]) -> Vec<f64> {
    energy.iter().zip(1u32..).map(|(e, k)| 10.0 * (e * f64::from(k).powi(2)).max(f64::MIN_POSITIVE).log10()).collect()
}

/// The quadratic Savitzky–Golay filter. Its window shrinks towards the ends.
pub(crate) fn smooth(values: &[f64], window: usize) -> Vec<f64> {
    let weights = |half: usize| {
        let m = half as f64;
        let scale = 3.0 / ((2.0 * m + 3.0) * (2.0 * m + 1.0) * (2.0 * m - 1.0));
        DVector::from_fn(2 * half + 1, |j, _| scale * (3.0 * m * (m + 1.0) - 1.0 - 5.0 * (j as f64 - m).powi(2)))
    };
    let filters: Vec<DVector<f64>> = (0..=window / 2).map(weights).collect();
    let filtered = |i: usize| {
        let half = (window / 2).min(i).min(values.len() - 1 - i);
        filters[half].dot(&DVectorView::from_slice(&values[i - half..], 2 * half + 1))
    };
    (0..values.len()).map(filtered).collect()
}

/// The wavenumber up to which a spectrum stays within 1 dB of the true one, once both are smoothed.
///
/// Energies below `floor` times the largest count as equal, since both spectra are round-off there.
pub(crate) fn agreement_limit(ours: &[f64], exact: &[f64], window: usize, floor: f64) -> f64 {
    let floor = (floor * exact.iter().copied().fold(0.0, f64::max)).max(f64::MIN_POSITIVE);
    let gaps: Vec<f64> = ours.iter().zip(exact).map(|(a, b)| 10.0 * ((a + floor) / (b + floor)).log10()).collect();
    smooth(&gaps, window).iter().take_while(|gap| gap.abs() <= 1.0).count() as f64
}

/// The L2 norm of the error of the compensated spectrum E k², divided by that of the true one.
pub(crate) fn spectrum_distance(ours: &[f64], exact: &[f64]) -> f64 {
    let (mut error, mut size) = (0.0, 0.0);
    for ((ours, exact), k) in ours.iter().zip(exact).zip(1u32..) {
        let weight = f64::from(k).powi(2);
        error += (weight * (ours - exact)).powi(2);
        size += (weight * exact).powi(2);
    }
    (error / size).sqrt()
}

pub(super) fn measure(db: &[f64], plateau: Option<[usize; 2]>) -> Metrics<Found> {
    let Some([start, end]) = plateau.filter(|&[_, end]| end < db.len()) else {
        return Metrics::from_array([Err("the case has no inertial range to average; output.plateau names one"); 8]);
    };
    let plateau_db = db[start - 1..end].iter().sum::<f64>() / (end - start + 1) as f64;
    let top = (end - 1..db.len()).max_by(|&a, &b| db[a].total_cmp(&db[b])).unwrap_or(end);
    let rightwards = |from: usize, level| crossing(db, from..db.len(), level).ok_or("the spectrum never falls by 3 dB");
    let k_cutoff = if db[top] > plateau_db - DROP_DB {
        rightwards(top, plateau_db - DROP_DB)
    } else {
        Err("the spectrum falls by 3 dB within the plateau; output.plateau can narrow it")
    };

    let peak = if top >= end && db[top] > plateau_db { Ok(top) } else { Err("there is no peak beyond the plateau") };
    let k_peak = peak.map(|top| (top + 1) as f64);
    let k2 = peak.and_then(|top| rightwards(top, db[top] - DROP_DB));
    let k1 = peak.and_then(|top| {
        crossing(db, (start - 1..=top).rev(), db[top] - DROP_DB).ok_or("the peak is less than 3 dB above the plateau")
    });
    let q = k_peak.and_then(|k0| Ok(k0 / (k2? - k1?)));
    let q_right = k_peak.and_then(|k0| Ok(k0 / (2.0 * (k2? - k0))));
    Metrics { plateau_db: Ok(plateau_db), k_cutoff, k_peak, peak_db: peak.map(|top| db[top]), k1, k2, q, q_right }
}

/// The wavenumber at which `db` first falls below `level` along `path`, by linear interpolation.
fn crossing(db: &[f64], path: impl Iterator<Item = usize>, level: f64) -> Option<f64> {
    use itertools::Itertools;
    let (above, below) = path.tuple_windows().find(|&(_, next)| db[next] < level)?;
    let fraction = (db[above] - level) / (db[above] - db[below]);
    Some(1.0 + above as f64 + fraction * (below as f64 - above as f64))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_data::rows;

    #[test]
    fn the_filter_keeps_parabolas_and_has_the_tabulated_weights() {
        let parabola: Vec<f64> = (0..40).map(|i| f64::from(i * i - 7 * i)).collect();
        assert!(smooth(&parabola, 21).iter().zip(&parabola).all(|(a, b)| (a - b).abs() < 1e-10));
        let response = smooth(&[0.0, 0.0, 0.0, 0.0, 35.0, 0.0, 0.0, 0.0, 0.0], 5);
        assert!(response[2..].iter().zip([-3.0, 12.0, 17.0, 12.0, -3.0]).all(|(a, b)| (a - b).abs() < 1e-13));
    }

    #[test]
    fn a_spectrum_that_lacks_a_quarter_of_its_plateau_is_half_away() {
        let exact: Vec<f64> = (1..=100).map(|k| f64::from(k).powi(-2)).collect();
        let cut: Vec<f64> = exact.iter().enumerate().map(|(i, &e)| if i < 75 { e } else { 0.0 }).collect();
        assert!((spectrum_distance(&cut, &exact) - 0.5).abs() < 1e-14);
    }

    #[test]
    fn a_triangular_peak_is_measured_exactly() {
        let level = |k: f64| if k < 150.0 { (1.0 + (k - 100.0) / 10.0).max(1.0) } else { 6.0 - (k - 150.0) / 4.0 };
        let found = measure(&(1..=400).map(|k| level(f64::from(k))).collect::<Vec<_>>(), Some([40, 90]));
        let expected = [1.0, 182.0, 150.0, 6.0, 120.0, 162.0, 150.0 / 42.0, 150.0 / 24.0];
        assert_eq!(found, Metrics::from_array(expected.map(Ok)));
    }

    #[test]
    fn the_thousand_run_reference_has_no_left_half_power_point() {
        let energy: Vec<f64> = rows("burgers-spectrum.csv").iter().map(|row| row.number("energy")).collect();
        let found = measure(&smooth(&compensated_db(&energy), 21), Some([40, 90]));
        assert!((found.plateau_db.unwrap() - 1.10).abs() < 0.02 && (found.peak_db.unwrap() - 3.6).abs() < 0.15);
        assert!((found.k_cutoff.unwrap() - 223.0).abs() < 1.0 && (found.k2.unwrap() - 211.0).abs() < 1.0);
        assert!(found.k1.is_err() && found.q.is_err());
    }

    #[test]
    fn a_falling_spectrum_has_a_cut_off_but_no_peak() {
        let found = measure(&(1..=400).map(|k| -f64::from(k) / 20.0).collect::<Vec<_>>(), Some([40, 90]));
        assert!((found.k_cutoff.unwrap() - 125.0).abs() < 1e-9 && found.k_peak.is_err());
    }
}
