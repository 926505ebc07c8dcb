use super::*;
use crate::basis::Jacobi;
use crate::test_data::{rows, seeded};
use proptest::prelude::*;
use strum::VariantArray;

#[test]
fn gradients_match_the_50_digit_reference() {
    let rows = rows("corrections.csv");
    assert_eq!(rows.len(), 58);
    for row in rows {
        let iota = Iota::Ratio(row.number("iota_ratio"));
        let family = Family::Jacobi { alpha: row.number("alpha"), beta: row.number("beta"), iota };
        let scheme = Scheme::new(row.number("order") as usize, family).unwrap();
        let i = scheme.points().iter().position(|z| (z - row.number("zeta")).abs() < 1e-15).unwrap();
        let ours = [scheme.iota_crit().unwrap(), scheme.g_left()[i], scheme.g_right()[i]];
        for (column, value) in ["iota_crit", "g_left", "g_right"].into_iter().zip(ours) {
            assert!((value / row.number(column) - 1.0).abs() < 1e-10, "{column} = {value} in {row:?}");
        }
    }
}

#[test]
fn modes_and_values_are_inverse_on_both_point_sets() {
    for size in 2..=MAX_ORDER + 1 {
        for &points in Points::VARIANTS {
            let QuadraturePoints { to_values, to_modes, .. } = QuadraturePoints::new(size, points, false);
            assert!((to_values * to_modes).is_identity(1e-13));
        }
    }
}

#[test]
fn only_equal_exponents_give_a_symmetric_scheme() {
    for order in 1..=MAX_ORDER {
        let is_symmetric =
            |beta| Scheme::new(order, Family::Qdg { alpha: 0.7, beta }).unwrap().modal_correction().is_symmetric();
        assert!(is_symmetric(0.7) && !is_symmetric(0.7 + 1e-9));
    }
}

#[test]
fn parameters_out_of_range_are_refused_with_the_range() {
    let refusal = |order, alpha, iota| Scheme::new(order, Family::Jacobi { alpha, beta: alpha, iota }).unwrap_err();
    for (error, expected) in [
        (refusal(0, 0.0, Iota::Ratio(0.0)), "from 1 to 12"),
        (refusal(13, 0.0, Iota::Ratio(0.0)), "from 1 to 12"),
        (refusal(3, -1.0, Iota::Ratio(0.0)), "`alpha` must be above -1"),
        (refusal(3, f64::NAN, Iota::Ratio(0.0)), "`alpha` must be above -1"),
        (refusal(12, 1e200, Iota::Ratio(0.0)), "too large"),
        (refusal(3, 0.0, Iota::Ratio(-1.0)), "`iota_ratio` must be above -1"),
        (refusal(1, 0.0, Iota::Value(-0.4)), "above -0.33333333"),
        (refusal(1, -0.5, Iota::Ratio(-0.5)), "no correction function"),
    ] {
        assert!(error.to_string().contains(expected), "{error}");
    }
}

fn scheme(order: usize, family: Family) -> Scheme {
    Scheme::new(order, family).unwrap()
}

#[test]
fn the_other_families_refuse_with_their_range_too() {
    for (family, expected) in [
        (Family::Osfr { c: -0.01 }, "above -0.0012698413"),
        (Family::Esfr { q: vec![0.1] }, "2 values at order 3, not 1"),
        (Family::Esfr { q: vec![-4.0 / 7.0, 0.0] }, "less than 0.5 times"),
        (Family::Gsfr { weights: vec![-1.0, 0.0, 0.0] }, "positive definite"),
        (Family::SdZeros { zeros: vec![-0.5, 0.0, 1.0] }, "between -1 and 1"),
        (Family::Glsfr { coefficients: vec![f64::NAN] }, "within ±1e50"),
        (Family::Custom { h_left: vec![0.0, 0.0, 0.0, -0.5, 0.75], h_right: None }, "not 1.25 and 0.25"),
    ] {
        let error = Scheme::new(3, family).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn lcl_is_flat_at_the_chebyshev_lobatto_points_and_g2_at_the_legendre_ones() {
    for order in 1..=MAX_ORDER {
        let slope = scheme(order, Family::Lcl).correction.left.derivative();
        assert!(
            (1..=order).all(|i| slope.value(-(std::f64::consts::PI * i as f64 / order as f64).cos()).abs() < 1e-12)
        );
        assert!(
            scheme(order, Family::G2).with_points(Points::GaussLobatto).g_left()[1..].iter().all(|g| g.abs() < 1e-12)
        );
    }
    assert_eq!(scheme(2, Family::Lcl).equivalents(), [Family::G2, Family::Lcl]);
    assert_eq!(scheme(4, Family::Lcl).equivalents(), [Family::Lcl]);
}

#[test]
fn esfr_has_the_stated_dependent_entries() {
    assert!((filtered::esfr_matrix(3, &[0.3, 0.6])[(1, 3)] + 5.0 * 0.6 / 3.0).abs() < 1e-14);
    assert!((filtered::esfr_matrix(4, &[0.3, 0.6])[(2, 4)] + 7.0 * 0.6 / 5.0).abs() < 1e-14);
}

#[test]
fn every_family_but_lcl_and_the_sd_ones_reduces_to_dg() {
    for order in 1..=MAX_ORDER {
        let sign = (-1f64).powi(order as i32);
        for family in [
            Family::Jacobi { alpha: 0.0, beta: 0.0, iota: Iota::Value(0.0) },
            Family::Qdg { alpha: 0.0, beta: 0.0 },
            Family::Osfr { c: 0.0 },
            Family::Esfr { q: vec![0.0; order.div_ceil(2)] },
            Family::Gsfr { weights: vec![0.0; order] },
            Family::Glsfr { coefficients: vec![0.0; order.saturating_sub(2)] },
            Family::Custom { h_left: [vec![0.0; order], vec![sign / 2.0, -sign / 2.0]].concat(), h_right: None },
        ] {
            assert_eq!(scheme(order, family).equivalents(), [Family::Dg]);
        }
        let zeros = gauss_jacobi_points(order, 0.0, 0.0).unwrap();
        assert_eq!(scheme(order, Family::SdZeros { zeros }).equivalents(), [Family::Sd]);
    }
}

/// The mean of a function under the weight, by Gauss–Jacobi quadrature with the weights normalised.
fn weighted_mean(basis: Jacobi, function: impl Fn(f64) -> f64) -> f64 {
    let polynomial = basis.polynomial(MAX_ORDER + 2);
    let (points, slope) = (polynomial.zeros(), polynomial.derivative());
    let weight = |z: f64| ((1.0 - z * z) * slope.value(z).powi(2)).recip();
    points.iter().map(|&z| weight(z) * function(z)).sum::<f64>() / points.iter().map(|&z| weight(z)).sum::<f64>()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_papers_conditions_hold(order in 1..=MAX_ORDER, alpha in -0.95..4.0, beta in -0.95..4.0, ratio in -0.99..20.0, chebyshev: bool) {
        let (alpha, beta) = if chebyshev { (-0.5 + alpha / 10.0, -0.5 - alpha / 10.0) } else { (alpha, beta) };
        let scheme = scheme(order, Family::Jacobi { alpha, beta, iota: Iota::Ratio(ratio) });
        let basis = Jacobi { alpha, beta };
        let top = |series: &crate::basis::Series, times| (0..times).fold(series.clone(), |s, _| s.derivative()).value(0.0);
        for (h, ends) in [(&scheme.correction.left, [1.0, 0.0]), (&scheme.correction.right, [0.0, 1.0])] {
            let size = weighted_mean(basis, |z| h.value(z).powi(2)).sqrt();
            prop_assert!((h.value(-1.0) - ends[0]).abs().max((h.value(1.0) - ends[1]).abs()) < 1e-11 * size.max(1.0));
            for degree in 1..=order {
                let u = Jacobi::LEGENDRE.polynomial(degree);
                let slope = u.derivative();
                let integral = weighted_mean(basis, |z| h.value(z) * slope.value(z));
                let derivatives = scheme.iota().unwrap() * top(&u, order) * top(h, order + 1);
                prop_assert!((integral - derivatives).abs() < 1e-11 * size * slope.value(1.0));
            }
        }
    }

    #[test]
    fn sd_on_gauss_jacobi_points_is_in_the_family_with_a_valid_norm(order in 1..=MAX_ORDER, alpha in -0.95..4.0, beta in -0.95..4.0) {
        let zeros = gauss_jacobi_points(order, alpha, beta).unwrap();
        let sd = scheme(order, Family::JacobiSd { alpha, beta });
        prop_assert!(sd.has_gradients_of(&scheme(order, Family::SdZeros { zeros: zeros.clone() })), "the gradients differ");
        prop_assert!(sd.iota().unwrap() > 0.0);
        for found in sd.zeros() {
            prop_assert!(found.len() == order && found.iter().zip(&zeros).all(|(a, b)| (a - b).abs() < 1e-10));
        }
    }

    #[test]
    fn jacobi_esfr_and_gsfr_contain_osfr(order in 1..=MAX_ORDER, eta in -0.99..50f64) {
        // The paper's section 2, as it is printed.
        let (p, factorial) = (order as f64, |n: usize| (1..=n).map(|i| i as f64).product::<f64>());
        let a_p = factorial(2 * order) / (2f64.powf(p) * factorial(order).powi(2));
        let c = 2.0 * eta / ((2.0 * p + 1.0) * (a_p * factorial(order)).powi(2));
        let osfr = scheme(order, Family::Osfr { c });
        let legendre: Vec<f64> = Jacobi::LEGENDRE.values(0.3).take(order + 2).collect();
        let printed = (legendre[order] + (eta * legendre[order - 1] + legendre[order + 1]) / (1.0 + eta)) / 2.0;
        prop_assert!((osfr.h_right(0.3) - printed).abs() < 1e-11);

        for family in [
            Family::Jacobi { alpha: 0.0, beta: 0.0, iota: Iota::Value(c / 2.0) },
            Family::Esfr { q: [vec![2.0 * eta / (2.0 * p + 1.0)], vec![0.0; order.div_ceil(2) - 1]].concat() },
            Family::Gsfr { weights: [vec![0.0; order - 1], vec![c / 2.0]].concat() },
        ] {
            let found = scheme(order, family).equivalents();
            prop_assert!(matches!(found[..], [Family::Osfr { c: found }] if (found / c - 1.0).abs() < 1e-8), "{:?}", found);
        }
    }

    #[test]
    fn esfr_meets_its_definition(order in 1..=MAX_ORDER, values in prop::collection::vec(-1.0..1.0, 6)) {
        let free = &values[..order.div_ceil(2)];
        let (q, d) = (filtered::esfr_matrix(order, free), derivative_powers(order).nth(1).unwrap());
        let tolerance = 1e-10 * q.amax();
        prop_assert!((&q * &d + d.transpose() * &q).amax() < tolerance && (&q - q.transpose()).amax() < tolerance);
        prop_assert!(q.row(0).amax() == 0.0 && free.iter().enumerate().all(|(i, value)| (q[(order - i, order - i)] - value).abs() < tolerance));
    }

    #[test]
    fn the_other_families_have_their_end_values(order in 1..=MAX_ORDER, values in prop::collection::vec(0.0..1e-4, MAX_ORDER)) {
        for family in [
            Family::Lcl,
            Family::SdZeros { zeros: values[..order].iter().map(|value| 1e4 * value - 0.6).collect() },
            Family::Esfr { q: values[..order.div_ceil(2)].to_vec() },
            Family::Gsfr { weights: (1..=order).map(|i| values[i - 1] / 100f64.powi(i as i32)).collect() },
            Family::Glsfr { coefficients: values[..order.saturating_sub(2)].to_vec() },
        ] {
            let scheme = scheme(order, family);
            let misses = [scheme.h_left(-1.0) - 1.0, scheme.h_left(1.0), scheme.h_right(-1.0), scheme.h_right(1.0) - 1.0];
            prop_assert!(misses.iter().all(|miss| miss.abs() < 1e-10), "{}", scheme.family());
        }
    }
}
