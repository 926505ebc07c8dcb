use super::*;
use crate::scheme::{Family, Integrator, Iota, MAX_ORDER, Points};
use crate::test_data::{Row, rows, seeded};
use proptest::prelude::*;
use rayon::prelude::*;
use std::f64::consts::PI;
use strum::VariantArray;

fn analyse(order: usize, family: Family, kappa: f64) -> Analysis {
    Analysis::new(&Scheme::new(order, family).unwrap(), Model::UPWIND.with_kappa(kappa).unwrap()).unwrap()
}

fn of_row(order: usize, row: &Row) -> Analysis {
    let (alpha, beta) = (row.number("alpha"), row.number("alpha"));
    let family =
        if row.text("family") == "qdg" { Family::Qdg { alpha, beta } } else { Family::JacobiSd { alpha, beta } };
    analyse(order, family, row.number("kappa"))
}

/// These rows grow in a band of k narrower than the table's spacing of π/2000, which it grazes or steps over. The rates
/// here are from NumPy on 400,001 wavenumbers; on 2001, the same script gives the table's.
const NARROW_BANDS: [(&str, f64); 4] = [
    ("6,qdg,-0.5,0.5", 2.23019e-3),
    ("6,qdg,-0.1,0.5", 9.39245e-4),
    ("6,jacobi-sd,-0.5,0.5", 2.08903e-3),
    ("6,jacobi-sd,-0.1,0.5", 1.02541e-3),
];

#[test]
fn growth_and_limits_match_the_reference() {
    let rows = rows("fourier.csv");
    assert_eq!(rows.len(), 216);
    let mut misses = Vec::new();
    for row in rows {
        let analysis = of_row(row.number("order") as usize, &row);
        let growth = analysis.max_growth().unwrap();
        let key = ["order", "family", "alpha", "kappa"].map(|column| row.text(column)).join(",");
        let expected = NARROW_BANDS.iter().find(|band| band.0 == key).map_or(row.number("max_growth"), |band| band.1);
        if (growth - expected).abs() > 0.01 * expected + STABLE_GROWTH {
            misses.push(format!("growth {growth:e} in {row:?}"));
        }
        for &integrator in &Integrator::VARIANTS[1..] {
            let limit = analysis.cfl_limit(integrator).unwrap();
            if (limit - row.number(&format!("cfl_{integrator}"))).abs() > 2e-5 {
                misses.push(format!("{integrator} {limit} in {row:?}"));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn convergence_rates_match_the_reference() {
    let rows = rows("convergence-rate.csv");
    assert_eq!(rows.len(), 32);
    for row in rows {
        let rate = of_row(4, &row).convergence_rate(PI * row.number("k_over_pi"), 1000.0).unwrap();
        assert!((rate - row.number("rate")).abs() < 0.005, "{rate} in {row:?}");
    }
}

/// FLEXI's table of CFL × (2p + 1), for p = 1 … 5. It is good to three digits: for DG it lies up to 0.08% below
/// `fourier.csv`.
#[test]
fn limits_match_those_that_flexi_uses() {
    for (family, integrator, table) in [
        (Family::Dg, Integrator::Rk33, [1.2285, 1.0485, 0.9101, 0.8066, 0.7268]),
        (Family::Dg, Integrator::Lsrk45, [2.0351, 1.7595, 1.5401, 1.3702, 1.2375]),
        (Family::G2, Integrator::Lsrk45, [4.7497, 3.4144, 2.8451, 2.4739, 2.2027]),
    ] {
        for (order, expected) in (1..).zip(table) {
            let limit = analyse(order, family.clone(), 1.0).cfl_limit(integrator).unwrap();
            assert!((limit * (2 * order + 1) as f64 / expected - 1.0).abs() < 1e-3, "{family} p = {order}: {limit}");
        }
    }
}

/// Upwind DG's physical mode solves R(iω) = exp(ik), with R the [p / p + 1] Padé approximant of exp.
#[test]
fn dg_has_its_pade_dispersion_relation() {
    let analysis = analyse(1, Family::Dg, 1.0);
    for k in [0.1, 1.0, 3.0, 4.0] {
        let mode = analysis.modes(k).unwrap()[0];
        let z = Complex64::new(-mode.dissipation, mode.dispersion);
        assert!(
            ((1.0 + z / 3.0) / (1.0 - 2.0 * z / 3.0 + z * z / 6.0) - Complex64::cis(k)).norm() < 1e-13,
            "{mode:?} at {k}"
        );
        assert!((mode.dispersion / k - 1.0).abs() < 0.15);
    }
    let k = 2.0 * analysis.resolution().unwrap();
    let mode = analysis.modes(k).unwrap()[0];
    assert!(((mode.dispersion - k).hypot(mode.dissipation) / k - 0.01).abs() < 1e-6);
}

#[test]
fn euler_needs_viscosity() {
    let scheme = Scheme::new(3, Family::Dg).unwrap();
    let limit = |viscosity| {
        Analysis::new(&scheme, Model::UPWIND.with_viscosity(viscosity).unwrap())
            .unwrap()
            .cfl_limit(Integrator::Euler)
            .unwrap()
    };
    assert_eq!(limit(0.0), 0.0);
    assert!((limit(1e-4) / 2e-4 - 1.0).abs() < 1e-6);
}

#[test]
fn the_solver_copes_at_the_edges_of_the_family() {
    let cases: Vec<_> = itertools::iproduct!(1..=MAX_ORDER, [-0.999_999, -0.99, -0.5, 0.0, 30.0], [0.5, 1.0]).collect();
    cases.into_par_iter().for_each(|(order, alpha, kappa)| {
        let analysis = analyse(order, Family::JacobiSd { alpha, beta: alpha }, kappa);
        let (growth, limit) = (analysis.max_growth().unwrap(), analysis.cfl_limit(Integrator::Rk44).unwrap());
        assert!(
            growth.is_finite() && limit > 0.0 && limit < 3.0 && (0.0..PI).contains(&analysis.resolution().unwrap())
        );
        assert!(alpha != 0.0 || growth == 0.0, "SD is stable, but p = {order}, κ = {kappa} grows at {growth}");
        // The eigenvalues' first two power sums are traces.
        for (k, values) in &analysis.locus {
            let matrix = analysis.symbol.matrix(*k);
            assert!((values.iter().sum::<Complex64>() - matrix.trace()).norm() < 1e-12 * matrix.norm().max(1.0));
            assert!(
                (values.iter().map(|v| v * v).sum::<Complex64>() - (&matrix * &matrix).trace()).norm()
                    < 1e-12 * matrix.norm_squared().max(1.0)
            );
        }
    });
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn energy_stable_families_never_grow(order in 1..=MAX_ORDER, eta in -0.95..30.0, q1 in 0.0..0.01, upwind: bool, viscosity in 0.0..1.0) {
        let mut q = vec![0.0; order.div_ceil(2)];
        q[0] = 2.0 * eta / (2 * order + 1) as f64;
        let osfr = Scheme::new(order, Family::Esfr { q: q.clone() }).unwrap();
        prop_assert_eq!(Analysis::new(&osfr, Model::UPWIND.with_viscosity(viscosity).unwrap()).unwrap().max_growth().unwrap(), 0.0);
        q.iter_mut().skip(1).for_each(|entry| *entry = q1 / (order * order) as f64);
        prop_assert_eq!(analyse(order, Family::Esfr { q }, if upwind { 1.0 } else { 0.5 }).max_growth().unwrap(), 0.0);
    }

    #[test]
    fn no_dense_scan_finds_more(order in 1usize..=7, alpha in -0.9..1.5, beta in -0.9..1.5, ratio in 0.0..3.0, kappa in 0usize..3, symmetric: bool) {
        let family = Family::Jacobi { alpha, beta: if symmetric { alpha } else { beta }, iota: Iota::Ratio(ratio) };
        let analysis = analyse(order, family, [0.5, 0.6, 1.0][kappa]);
        let values: Vec<Complex64> = (0..=1500).flat_map(|i| analysis.symbol.eigenvalues(PI * f64::from(i) / 1500.0).unwrap()).collect();
        let (growth, limit) = (analysis.max_growth().unwrap(), analysis.cfl_limit(Integrator::Lsrk45).unwrap());
        let region = Integrator::Lsrk45.stability_region();
        prop_assert!(values.iter().all(|value| value.re <= growth * (1.0 + 1e-4) + STABLE_GROWTH));
        let amplifies = |cfl: f64| values.iter().any(|value| region.amplification(Complex64::new(value.re.min(0.0), value.im) * cfl).norm() > 1.0 + 1e-12);
        prop_assert!(!amplifies(limit * 0.9999) && amplifies(limit * 1.001));
    }

    #[test]
    fn the_solution_points_do_not_matter_to_a_linear_problem(order in 1usize..=8, alpha in -0.5..0.5) {
        let scheme = Scheme::new(order, Family::Qdg { alpha, beta: 0.1 }).unwrap();
        let model = Model::UPWIND.with_viscosity(0.01).unwrap().with_ldg(0.3, 0.2).unwrap();
        let limit = |scheme: Scheme| Analysis::new(&scheme, model).unwrap().cfl_limit(Integrator::Rk33).unwrap();
        prop_assert!((limit(scheme.clone()) - limit(scheme.with_points(Points::GaussLobatto))).abs() < 1e-9);
    }
}
