use super::*;
use crate::test_data::rows;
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
            let FluxPoints { to_values, to_modes, .. } = FluxPoints::collocated(size, points);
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
