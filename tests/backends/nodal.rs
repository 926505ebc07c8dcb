//! Flux reconstruction as the paper's section 2 writes it, point by point, sharing no operator with the kernels.

use crate::Target;
use crate::common::{assert_below, burgers, distance};
use gjfr::scheme::{Family, Iota, Points, Scheme};
use nalgebra::DMatrix;

/// A column per element.
type Field = DMatrix<f64>;

const VISCOSITY: f64 = 0.003;

struct Textbook {
    scheme: Scheme,
    /// The second scheme of an adaptive correction, and its weight in each element.
    second: Option<(Scheme, Vec<f64>)>,
    width: f64,
    flux: &'static str,
    bias: f64,
    penalty: f64,
}

impl Textbook {
    /// The j-th Lagrange polynomial, without the factor `skipped`.
    fn lagrange(&self, j: usize, zeta: f64, skipped: usize) -> f64 {
        let z = self.scheme.points();
        (0..z.len()).filter(|&m| m != j && m != skipped).map(|m| (zeta - z[m]) / (z[j] - z[m])).product()
    }

    fn at(&self, field: &Field, element: usize, zeta: f64) -> f64 {
        (0..field.nrows()).map(|j| field[(j, element % field.ncols())] * self.lagrange(j, zeta, j)).sum()
    }

    /// Either side of an element's left face.
    fn sides(&self, field: &Field, element: usize) -> (f64, f64) {
        (self.at(field, element + field.ncols() - 1, 1.0), self.at(field, element, -1.0))
    }

    fn derivative(&self, field: &Field, common: impl Fn(usize) -> f64) -> Field {
        let z = self.scheme.points();
        let blend = |g: fn(&Scheme) -> Vec<f64>, i: usize, e: usize| match &self.second {
            Some((second, weights)) => (1.0 - weights[e]) * g(&self.scheme)[i] + weights[e] * g(second)[i],
            None => g(&self.scheme)[i],
        };
        let slope = |i: usize, j: usize| {
            (0..z.len()).filter(|&m| m != j).map(|m| self.lagrange(j, z[i], m) / (z[j] - z[m])).sum::<f64>()
        };
        let correction = Field::from_fn(z.len(), field.ncols(), |i, e| {
            (common(e) - self.at(field, e, -1.0)) * blend(Scheme::g_left, i, e)
                + (common(e + 1) - self.at(field, e, 1.0)) * blend(Scheme::g_right, i, e)
        });
        (Field::from_fn(z.len(), z.len(), slope) * field + correction) * 2.0 / self.width
    }

    fn riemann(&self, (left, right): (f64, f64)) -> f64 {
        let (f_left, f_right) = (left * left / 2.0, right * right / 2.0);
        match self.flux {
            "central" => (f_left + f_right) / 2.0,
            "rusanov" => (f_left + f_right - left.abs().max(right.abs()) * (right - left)) / 2.0,
            "godunov" if left < 0.0 && right > 0.0 => 0.0,
            _ if left + right > 0.0 => f_left,
            _ => f_right,
        }
    }

    fn rate(&self, u: &Field) -> Field {
        let blend = |(minus, plus): (f64, f64), bias: f64| (0.5 - bias) * minus + (0.5 + bias) * plus;
        let gradient = self.derivative(u, |face| blend(self.sides(u, face), self.bias));
        -self.derivative(&(u.map(|u| u * u / 2.0) - VISCOSITY * &gradient), |face| {
            let (minus, plus) = self.sides(u, face);
            self.riemann((minus, plus)) - VISCOSITY * blend(self.sides(&gradient, face), -self.bias)
                + self.penalty * (minus - plus)
        })
    }

    fn step(&self, integrator: &str, u: &Field, dt: f64) -> Field {
        let euler = |u: &Field| u + dt * self.rate(u);
        match integrator {
            "euler" => euler(u),
            "rk33" => u / 3.0 + euler(&(0.75 * u + 0.25 * euler(&euler(u)))) * 2.0 / 3.0,
            _ => {
                let k1 = self.rate(u);
                let k2 = self.rate(&(u + dt / 2.0 * &k1));
                let k3 = self.rate(&(u + dt / 2.0 * &k2));
                let k4 = self.rate(&(u + dt * &k3));
                u + dt / 6.0 * (k1 + 2.0 * k2 + 2.0 * k3 + k4)
            }
        }
    }
}

/// The data has a shock and a sonic expansion on faces, where the fluxes differ most.
pub fn every_option_matches_the_textbook_form(target: Target) {
    let orders = ["1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12"];
    for [order, flux, integrator, viscous, points, weight] in target.options([
        &orders,
        &["rusanov", "roe", "godunov", "central"],
        &["euler", "rk33", "rk44"],
        &["br1", "ldg", "penalised"],
        &["gauss-legendre", "gauss-lobatto"],
        &["skew", "chebyshev"],
    ]) {
        let order: usize = order.parse().unwrap();
        let (bias, penalty) = match viscous {
            "br1" => (0.0, 0.0),
            "ldg" => (0.5, 0.0),
            _ => (-0.2, 0.3),
        };
        let points = if points == "gauss-lobatto" { Points::GaussLobatto } else { Points::GaussLegendre };
        let (alpha, beta) = if weight == "skew" { (0.3, -0.2) } else { (-0.5, -0.5) };
        let case = burgers(&format!(
            "scheme.order={order}; scheme.family=jacobi; scheme.alpha={alpha}; scheme.beta={beta}; scheme.iota_ratio=0.4;
             scheme.flux={flux}; scheme.viscous=ldg; scheme.ldg_beta={bias}; scheme.ldg_tau={penalty}; scheme.points={points};
             equation.viscosity={VISCOSITY}; mesh.domain=[0, 6]; mesh.elements=6; ensemble.runs=1; time.integrator={integrator};
             time.end=0.01; time.steps=5; initial.kind=expression; initial.u=0.2 + 0.3*sin(x) + (x > 2) * (x < 4) - 0.7"
        ));
        let results = target.run(&case);

        let scheme =
            Scheme::new(order, Family::Jacobi { alpha, beta, iota: Iota::Ratio(0.4) }).unwrap().with_points(points);
        let textbook = Textbook { scheme, second: None, width: 1.0, flux, bias, penalty };
        let start = results.positions().into_iter().enumerate();
        let start = start.map(|(i, x)| 0.2 + 0.3 * x.sin() + f64::from((2..4).contains(&(i / (order + 1)))) - 0.7);
        let end = (0..5).fold(Field::from_iterator(order + 1, 6, start), |u, _| textbook.step(integrator, &u, 0.002));
        assert_below(distance(&results.solution(), end.as_slice()), target.tolerance(1e-12, 1e-5), case.to_toml());
    }
}

/// The highest Legendre mode's share of each element's variance.
fn shares(scheme: &Scheme, u: &Field) -> Vec<f64> {
    let z = scheme.points();
    let legendre = |n: usize, x: f64| {
        let next = |(before, now): (f64, f64), m: f64| (now, ((2.0 * m + 1.0) * x * now - m * before) / (m + 1.0));
        (0..n).map(|m| m as f64).fold((0.0, 1.0), next).1
    };
    let modes = Field::from_fn(z.len(), z.len(), |i, n| legendre(n, z[i])).try_inverse().unwrap() * u;
    let squares = Field::from_fn(z.len(), u.ncols(), |n, e| modes[(n, e)].powi(2) / (2 * n + 1) as f64);
    squares.column_iter().map(|own| own[z.len() - 1] / own.rows_range(1..).sum()).collect()
}

pub fn an_adaptive_correction_matches_the_textbook_form(target: Target) {
    let data = |x: f64| 0.2 + 0.5 * (0.7 * x * x).sin() + 0.2 * (x * x * x / 6.0).sin();
    for [order, scope, integrator, second] in target.options([
        &["2", "4", "6", "9"],
        &["element", "global"],
        &["rk33", "rk44"],
        &["g2", "qdg; adaptation.alpha=0.4; adaptation.beta=-0.2"],
    ]) {
        let upper = if order == "2" { 0.6 } else { 0.05 };
        let case = burgers(&format!(
            "scheme.order={order}; scheme.family=dg; adaptation.family={second}; adaptation.scope={scope}; adaptation.lower=1e-4;
             adaptation.upper={upper}; equation.viscosity={VISCOSITY}; mesh.domain=[0, 6]; mesh.elements=6; ensemble.runs=1;
             time.integrator={integrator}; time.end=0.01; time.steps=5; initial.kind=expression;
             initial.u=0.2 + 0.5*sin(0.7*x^2) + 0.2*sin(x^3/6); {}",
            if scope == "global" { "adaptation.every=2" } else { "" }
        ));
        let results = target.run(&case);

        let second = if second == "g2" { Family::G2 } else { Family::Qdg { alpha: 0.4, beta: -0.2 } };
        let [scheme, second] = [Family::Dg, second].map(|family| Scheme::new(order.parse().unwrap(), family).unwrap());
        let mut u = Field::from_iterator(scheme.order() + 1, 6, results.positions().into_iter().map(data));
        let mut textbook = Textbook { scheme, second: None, width: 1.0, flux: "rusanov", bias: 0.0, penalty: 0.0 };
        for step in 0..5 {
            let ramp = |share: f64| ((share - 1e-4) / (upper - 1e-4)).clamp(0.0, 1.0);
            let mut weights: Vec<f64> = shares(&textbook.scheme, &u).into_iter().map(ramp).collect();
            assert!(weights.iter().any(|weight| (1e-3..0.999).contains(weight)), "{weights:?} at p = {order}");
            if scope == "global" {
                weights = vec![weights.iter().sum::<f64>() / 6.0; 6];
            }
            if scope == "element" || step % 2 == 0 {
                textbook.second = Some((second.clone(), weights));
            }
            u = textbook.step(integrator, &u, 0.002);
        }
        // The variance has a floor, and the global weight is rounded.
        assert_below(distance(&results.solution(), u.as_slice()), target.tolerance(1e-8, 1e-5), case.to_toml());
    }
}

pub fn every_family_runs(target: Target) {
    let (dg, skew) = (vec![0.0, 0.0, 0.0, -0.5, 0.5], vec![0.0, 0.0, 0.1, 0.5, 0.4]);
    let edge = (1.0f64 / 3.0).sqrt();
    for (settings, family) in [
        ("scheme.c=0.003", Family::Osfr { c: 0.003 }),
        ("", Family::Dg),
        ("", Family::Sd),
        ("", Family::G2),
        ("", Family::Lcl),
        ("scheme.zeros=[-0.7, 0.1, 0.8]", Family::SdZeros { zeros: vec![-0.7, 0.1, 0.8] }),
        (
            "scheme.factors=[{degree = 2}, {degree = 1, alpha = 1, beta = 0}]",
            Family::SdZeros { zeros: vec![-edge, -1.0 / 3.0, edge] },
        ),
        ("scheme.q=[0.2, 0.1]", Family::Esfr { q: vec![0.2, 0.1] }),
        ("scheme.weights=[0.01, 0, 1e-3]", Family::Gsfr { weights: vec![0.01, 0.0, 1e-3] }),
        ("scheme.coefficients=[0.05]", Family::Glsfr { coefficients: vec![0.05] }),
        (
            "scheme.h_left=[0, 0, 0, -0.5, 0.5]; scheme.h_right=[0, 0, 0.1, 0.5, 0.4]",
            Family::Custom { h_left: dg, h_right: Some(skew) },
        ),
    ] {
        let results = target.run(&burgers(&format!(
            "scheme.order=3; scheme.family={}; {settings}; equation.viscosity={VISCOSITY}; mesh.domain=[0, 5]; mesh.elements=5;
             ensemble.runs=1; time.integrator=rk44; time.end=0.2; time.steps=10; initial.kind=expression; initial.u=sin(2*x)",
            family.name()
        )));
        let textbook = Textbook {
            scheme: Scheme::new(3, family).unwrap(),
            second: None,
            width: 1.0,
            flux: "rusanov",
            bias: 0.0,
            penalty: 0.0,
        };
        let start = Field::from_iterator(4, 5, results.positions().into_iter().map(|x| (2.0 * x).sin()));
        let end = (0..10).fold(start, |u, _| textbook.step("rk44", &u, 0.02));
        assert_below(
            distance(&results.solution(), end.as_slice()),
            target.tolerance(1e-12, 1e-5),
            textbook.scheme.family(),
        );
    }
}
