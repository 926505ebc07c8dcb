//! Gauss–Legendre and Gauss–Lobatto rules.

use super::{Jacobi, Series};

/// Points on [−1, 1], increasing and exactly symmetric, with their weights.
#[derive(Clone, Debug)]
pub struct Quadrature {
    pub points: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Quadrature {
    /// The Gauss–Legendre rule, which is exact up to degree 2 `count` − 1.
    pub fn gauss_legendre(count: usize) -> Self {
        let legendre = Jacobi::LEGENDRE.polynomial(count);
        let slope = legendre.derivative();
        Self::symmetric(&legendre.zeros(), |z| 2.0 / ((1.0 - z * z) * slope.value(z).powi(2)))
    }

    /// The Gauss–Lobatto rule, which includes both ends and is exact up to degree 2 `count` − 3.
    pub fn gauss_lobatto(count: usize) -> Self {
        let legendre = Jacobi::LEGENDRE.polynomial(count - 1);
        let points = [vec![-1.0], legendre.derivative().zeros(), vec![1.0]].concat();
        Self::symmetric(&points, |z| 2.0 / ((count * (count - 1)) as f64 * legendre.value(z).powi(2)))
    }

    fn symmetric(points: &[f64], weight: impl Fn(f64) -> f64) -> Self {
        let mirrored = points.iter().zip(points.iter().rev());
        let points: Vec<f64> = mirrored.map(|(z, mirror)| (z - mirror) / 2.0).collect();
        let weights = points.iter().map(|&z| weight(z)).collect();
        Self { points, weights }
    }

    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> {
        self.points.iter().copied().zip(self.weights.iter().copied())
    }
}

impl Series {
    /// The Legendre series of a polynomial of at most this degree.
    pub fn legendre_of(degree: usize, polynomial: impl Fn(f64) -> f64) -> Self {
        let mut coefficients = vec![0.0; degree + 1];
        for (zeta, weight) in Quadrature::gauss_legendre(degree + 1).iter() {
            let weighted = weight * polynomial(zeta);
            for (n, (coefficient, mode)) in coefficients.iter_mut().zip(Jacobi::LEGENDRE.values(zeta)).enumerate() {
                *coefficient += (n as f64 + 0.5) * weighted * mode;
            }
        }
        Self::legendre(coefficients)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_exact_up_to(rule: &Quadrature, degree: usize) {
        for n in 0..=degree as i32 {
            let integral: f64 = rule.iter().map(|(z, w)| w * z.powi(n)).sum();
            let exact = f64::from((n + 1) % 2 * 2) / f64::from(n + 1);
            assert!((integral - exact).abs() < 1e-14, "{} points, degree {n}", rule.points.len());
        }
    }

    #[test]
    fn rules_reach_their_degree() {
        for count in 2..=24 {
            assert_exact_up_to(&Quadrature::gauss_legendre(count), 2 * count - 1);
            assert_exact_up_to(&Quadrature::gauss_lobatto(count), 2 * count - 3);
        }
    }
}
