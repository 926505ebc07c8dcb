//! Jacobi polynomials, in the normalisation of Szegő, and finite series of them.

use nalgebra::DMatrix;

/// The Pochhammer symbol x (x + 1) … (x + n − 1).
pub fn rising_factorial(x: f64, n: usize) -> f64 {
    (0..n).map(|i| x + i as f64).product()
}

/// The polynomials orthogonal under the weight (1 − ζ)^α (1 + ζ)^β, for α, β > −1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Jacobi {
    pub alpha: f64,
    pub beta: f64,
}

impl Jacobi {
    pub const LEGENDRE: Self = Self { alpha: 0.0, beta: 0.0 };

    /// J₀(ζ), J₁(ζ), … without end, by the three-term recurrence (DLMF 18.9.2).
    pub fn values(self, zeta: f64) -> impl Iterator<Item = f64> {
        let Self { alpha, beta } = self;
        let sum = alpha + beta;
        let first = ((sum + 2.0) * zeta + alpha - beta) / 2.0;
        (1u32..).scan((1.0, first), move |(older, newer), n| {
            let n = f64::from(n);
            let c = 2.0 * n + sum;
            let slope = (c + 1.0) * ((c + 2.0) * c * zeta + (alpha - beta) * sum);
            let back = 2.0 * (n + alpha) * (n + beta) * (c + 2.0);
            let next = (slope * *newer - back * *older) / (2.0 * (n + 1.0) * (n + sum + 1.0) * c);
            Some(std::mem::replace(older, std::mem::replace(newer, next)))
        })
    }

    /// Jₙ(−1) and Jₙ(1) in closed form, which keeps its digits as α or β nears −1.
    pub fn end_values(self, degree: usize) -> [f64; 2] {
        let binomial = |x: f64| rising_factorial(x + 1.0, degree) / rising_factorial(1.0, degree);
        [(-1f64).powi(degree as i32) * binomial(self.beta), binomial(self.alpha)]
    }

    /// The single polynomial Jₙ.
    pub fn polynomial(self, degree: usize) -> Series {
        let mut coefficients = vec![0.0; degree + 1];
        coefficients[degree] = 1.0;
        Series { basis: self, coefficients }
    }

    /// The matrix of Jₙ(ζᵢ): a row per point, a column per mode.
    pub fn vandermonde(self, points: &[f64], modes: usize) -> DMatrix<f64> {
        let rows = points.iter().flat_map(|&zeta| self.values(zeta).take(modes));
        DMatrix::from_row_iterator(points.len(), modes, rows)
    }
}

/// The polynomial Σ cₙ Jₙ(ζ).
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub basis: Jacobi,
    pub coefficients: Vec<f64>,
}

impl Series {
    pub fn legendre(coefficients: Vec<f64>) -> Self {
        Self { basis: Jacobi::LEGENDRE, coefficients }
    }

    /// The integral from −1 to ζ of a Legendre series.
    pub fn legendre_integral(integrand: &[f64]) -> Self {
        let mut coefficients = vec![0.0; integrand.len() + 1];
        for (n, coefficient) in integrand.iter().enumerate() {
            let share = coefficient / (2 * n + 1) as f64;
            coefficients[n + 1] += share;
            coefficients[n.saturating_sub(1)] += if n == 0 { share } else { -share };
        }
        Self::legendre(coefficients)
    }

    /// The polynomial of −ζ.
    pub fn mirror(&self) -> Self {
        let coefficients = self.coefficients.iter().zip([1.0, -1.0].iter().cycle()).map(|(c, sign)| c * sign).collect();
        Self { basis: Jacobi { alpha: self.basis.beta, beta: self.basis.alpha }, coefficients }
    }

    pub fn value(&self, zeta: f64) -> f64 {
        self.coefficients.iter().zip(self.basis.values(zeta)).map(|(c, j)| c * j).sum()
    }

    /// The derivative, which is a series in the basis (α + 1, β + 1).
    pub fn derivative(&self) -> Self {
        let Jacobi { alpha, beta } = self.basis;
        let terms = self.coefficients.iter().enumerate().skip(1);
        Self {
            basis: Jacobi { alpha: alpha + 1.0, beta: beta + 1.0 },
            coefficients: terms.map(|(n, c)| c * (n as f64 + alpha + beta + 1.0) / 2.0).collect(),
        }
    }

    /// The points inside (−1, 1) where the sign changes, in increasing order.
    ///
    /// The derivative's zeros bracket them one by one, so close pairs are not missed.
    pub fn zeros(&self) -> Vec<f64> {
        if self.coefficients.len() < 2 {
            return Vec::new();
        }
        let edges = [vec![-1.0], self.derivative().zeros(), vec![1.0]].concat();
        let brackets = edges.windows(2).filter(|e| self.value(e[0]) * self.value(e[1]) < 0.0);
        brackets.map(|e| self.bisect(e[0], e[1])).collect()
    }

    fn bisect(&self, mut low: f64, mut high: f64) -> f64 {
        let rising = self.value(low) < 0.0;
        for _ in 0..f64::MANTISSA_DIGITS + 4 {
            let middle = (low + high) / 2.0;
            if (self.value(middle) < 0.0) == rising {
                low = middle;
            } else {
                high = middle;
            }
        }
        (low + high) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    const CHEBYSHEV: Jacobi = Jacobi { alpha: -0.5, beta: -0.5 };

    #[test]
    fn chebyshev_polynomials_are_cosines() {
        for degree in 0..14 {
            let value = CHEBYSHEV.polynomial(degree).value(0.7f64.cos());
            let scaled = value / CHEBYSHEV.end_values(degree)[1];
            assert!((scaled - (0.7 * degree as f64).cos()).abs() < 1e-14);
        }
    }

    #[test]
    fn zeros_are_the_chebyshev_points() {
        let zeros = CHEBYSHEV.polynomial(12).zeros();
        assert_eq!(zeros.len(), 12);
        for (i, zero) in zeros.iter().enumerate() {
            assert!((zero + (PI * (i as f64 + 0.5) / 12.0).cos()).abs() < 1e-15);
        }
    }

    #[test]
    fn series_solve_the_jacobi_equation() {
        let (alpha, beta, n, z) = (1.5, -0.3, 7.0, 0.37);
        let y = Jacobi { alpha, beta }.polynomial(7);
        let residual = (1.0 - z * z) * y.derivative().derivative().value(z)
            + (beta - alpha - (alpha + beta + 2.0) * z) * y.derivative().value(z)
            + n * (n + alpha + beta + 1.0) * y.value(z);
        assert!(residual.abs() < 1e-12);
    }
}
