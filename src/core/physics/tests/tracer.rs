//! The formulas of a passive tracer.

use crate::physics::tracer::*;
use proptest::prelude::*;

const DYE: TracerConstants = TracerConstants { diffusivity: 0.3, lowest: 0.0, highest: 1.0, slack: 1e-15 };

proptest! {
    #![proptest_config(crate::test_data::seeded(300))]
    #[test]
    fn mass_carries_the_concentration_from_upwind(mass in -2.0..2.0f64, left in -0.2..1.2f64, right in -0.2..1.2f64) {
        let expected = mass * if mass > 0.0 { left } else { right }.clamp(0.0, 1.0);
        prop_assert_eq!(upwind_flux(DYE, mass, left, right), expected);
        prop_assert!((common_tracer_flux(DYE, mass, left, right, 0.5) - expected - 0.5 * (left - right)).abs() < 1e-15);
        // Tadmor's condition for the entropy ρc²/2.
        let produced = (right - left) * two_point_tracer_flux(mass, left, right) - (right * right - left * left) / 2.0 * mass;
        prop_assert!(produced.abs() < 1e-15);
    }

    /// With ρ = 2 and c = 0.5 + 7x, the flux is −2κ × 7.
    #[test]
    fn diffusion_is_ficks(given in 0.0..1.0) {
        let weighted_slope = diffusing_density(2.0, 1.0) * 7.0;
        prop_assert!((diffusive_flux(DYE, weighted_slope) + 4.2f64).abs() < 1e-14);
        let [held, free] = [1.0, 0.0].map(|is_held| TracerOnBoundary { inner: 0.5, given, is_held });
        let out = held.diffusion(DYE, weighted_slope, 10.0);
        prop_assert!((held.concentration() - given).abs() < 1e-15 && (out + 4.2 - 3.0 * (0.5 - given)).abs() < 1e-14);
        prop_assert!(free.concentration() == 0.5 && free.diffusion(DYE, weighted_slope, 10.0) == 0.0);
    }

    /// A side's share, squared and times the other's density, is what it adds to the stiffness.
    #[test]
    fn both_sides_agree_on_their_shares_and_neither_is_too_stiff(weight in 0.0..1.0f64, exponent in -4.0..4.0f64) {
        let outer = 10f64.powf(exponent);
        let share = outer_share(weight, 1.0, outer);
        prop_assert!((share + outer_share(1.0 - weight, outer, 1.0) - 1.0).abs() < 1e-15);
        prop_assert!((0.0..=1.0).contains(&share) && share * share <= MAX_DENSITY_RATIO * outer);
        prop_assert!(share == weight || outer.max(outer.recip()) > MAX_DENSITY_RATIO);
    }

    #[test]
    fn only_a_blow_up_is_implausible(ripple in -1.0..2.0f64) {
        prop_assert_eq!([ripple, 1e3 + ripple, -1e3, f64::NAN].map(|c| is_plausible(DYE, c)), [true, false, false, false]);
    }

    #[test]
    fn nothing_diffuses_out_of_an_empty_side_or_into_a_full_one(flux in 0.0..1.0f64, inside in 0.4..0.6f64) {
        let bounded = |flux, left, right| bounded_diffusion(DYE, flux, left, right, 10.0);
        prop_assert_eq!([bounded(flux, -0.1, inside), bounded(flux, inside, 1.0), bounded(-flux, inside, 0.0)], [0.0; 3]);
        prop_assert_eq!([bounded(flux, 1.0, 0.0), bounded(-flux, inside, inside)], [flux, -flux]);
    }

    #[test]
    fn scaling_conserves_a_tracer_and_brings_it_just_within_bounds(points in prop::array::uniform4((0.5..2.0, -0.3..1.3f64))) {
        let total = |of: &dyn Fn(f64, f64) -> f64| points.iter().map(|&(density, c)| of(density, c)).sum::<f64>();
        let mean = total(&|density, c| density * c) / total(&|density, _| density);
        let [least, most] = [f64::min, f64::max].map(|pick| points.iter().map(|point| point.1).reduce(pick).unwrap());
        let share = bounded_share(DYE, mean, least, most);
        let scaled = |density: f64, c: f64| scaled_towards_mean(density * c, density, mean, share);
        prop_assert!((total(&scaled) - total(&|density, c| density * c)).abs() < 1e-14);
        prop_assert_eq!(share < 1.0, is_out_of_bounds(DYE, least) || is_out_of_bounds(DYE, most));
        let excess = (scaled(1.0, most) - 1.0).max(-scaled(1.0, least));
        prop_assert!(share == 1.0 || (excess - (mean - 1.0).max(-mean).max(0.0)).abs() < 1e-14);
    }
}
