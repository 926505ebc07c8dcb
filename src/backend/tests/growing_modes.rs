//! Linearises the whole discrete operator of a gas about a steady state, and looks for eigenvalues that grow.
//!
//! The gas has ρ = c = 1 in a box of unit size, so a rate is in units of the speed of sound over the length.

use super::*;
use gjfr_core::analysis::{Complex64, eigenvalues};
use gjfr_core::error::Result;
use gjfr_cpu::Jacobian;
use nalgebra::DMatrix;
use rand::SeedableRng;
use rand::seq::SliceRandom;

/// Round-off moves a repeated eigenvalue by a root of itself, and so by up to about this.
const NO_GROWTH: f64 = 2e-4;

/// The cases of each group that are tried unless `GJFR_EVERY_PAIR` is set.
const SAMPLE: usize = 40;

const ALL_FLUXES: &[&str] = &["rusanov", "rusanov-max", "hll", "hlle", "hllc", "roe", "ranocha"];
const SCHEMES: &[&str] = &[
    "scheme.order=1; mesh.elements=3",
    "scheme.order=2",
    "scheme.order=3",
    "scheme.order=2; scheme.family=sd",
    "scheme.order=3; scheme.family=osfr; scheme.c=2e-3",
    "scheme.order=2; scheme.family=g2; scheme.points=gauss-lobatto; scheme.volume=split",
];
const VISCOSITIES: &[&str] = &["0", "1e-3", "0.03", "1"];
const VISCOUS_FLUXES: &[&str] = &["br1-penalty", "br1", "ldg"];

/// The settings of a boundary that the stream at Mach `M` along x satisfies. A wall slides with the stream.
fn boundary(side: &str, kind: &str) -> String {
    let direction = ["[1, 0]", "[-1, 0]", "[0, 1]", "[0, -1]"]
        [["left", "right", "bottom", "top"].iter().position(|name| *name == side).unwrap()];
    let keys = match kind {
        "periodic" => return String::new(),
        "wall" => "kind=wall|u=M".into(),
        "hot-wall" => "kind=wall|u=M|temperature=1/1.4".into(),
        "inflow" => "kind=inflow|rho=1|u=M".into(),
        "reservoir" => format!(
            "kind=inflow|total_pressure=(1 + M^2/5)^3.5/1.4|total_temperature=(1 + M^2/5)/1.4|direction={direction}"
        ),
        "outflow" => "kind=outflow|p=1/1.4".into(),
        "static-outflow" => "kind=outflow|p=1/1.4|backflow=static".into(),
        "far-field" | "supersonic-inflow" => format!("kind={kind}|rho=1|u=M|p=1/1.4"),
        _ => format!("kind={kind}"),
    };
    keys.split('|').map(|key| format!("; boundary.{side}.{key}")).collect()
}

/// A uniform stream along x, with these `kinds` of boundary on the left, the right, the bottom and the top.
fn stream(mach: &str, kinds: [&str; 4], settings: &str) -> Gas {
    let sides: String =
        ["left", "right", "bottom", "top"].iter().zip(kinds).map(|(side, kind)| boundary(side, kind)).collect();
    gas(&format!(
        "2: constants.M={mach}; mesh.domain=[[0, 1], [0, 1]]; mesh.elements=2; initial.u=M; initial.p=1/1.4; {settings}{sides}"
    ))
}

/// The eigenvalues of the right-hand side's exact Jacobian.
fn spectrum(gas: &Gas) -> Result<Vec<Complex64>> {
    let (steady, mut jacobian) = (gas.initial_state(), Jacobian::new(cpu(), gas));
    let rate = right_hand_side::rate(&cpu(), &Problem::Gas(gas.clone()), Precision::F64, &steady, 0.0);
    assert_near(&rate, &vec![0.0; steady.len()], 1e-9, "the state is not steady");
    let column = |index: usize| {
        let change = (0..steady.len()).map(|other| f64::from(other == index)).collect_vec();
        jacobian.product(0.0, &steady, &change).into_iter().map(Complex64::from)
    };
    eigenvalues(DMatrix::from_iterator(steady.len(), steady.len(), (0..steady.len()).flat_map(column)), 0.0)
}

fn growth_rate(spectrum: &[Complex64]) -> f64 {
    spectrum.iter().map(|value| value.re).fold(f64::MIN, f64::max)
}

/// The largest stable step, over the limit that a case would be given.
fn spare_step(gas: &Gas, spectrum: &[Complex64]) -> f64 {
    let (region, damped) = (gas.integrator.stability_region(), spectrum.iter().filter(|value| value.re < 0.0));
    let true_limit = damped.fold(0.0, |worst, &value| region.inverse_step(value, worst)).recip();
    true_limit / gas.stability(gas.extremes).unwrap().dt_limit
}

/// Each set of boundaries meets each Mach number and each viscosity. The other options take turns, so that any two meet.
fn assert_no_mode_grows(machs: &[&str], boundaries: Vec<[&str; 4]>) {
    let options = every_pair([ALL_FLUXES, SCHEMES, VISCOUS_FLUXES]);
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut cases = iproduct!(boundaries, machs, VISCOSITIES).collect_vec();
    cases.shuffle(&mut random);
    if std::env::var_os("GJFR_EVERY_PAIR").is_none() {
        cases.truncate(SAMPLE);
    }
    let faults = cases.into_iter().zip(options.iter().cycle()).filter_map(
        |((kinds, mach, viscosity), [flux, scheme, viscous])| {
            // This one combination has its own test below.
            let traps_waves = (*flux, *viscosity, kinds[0]) == ("ranocha", "0", "inflow") && *mach != "0";
            let flux = if traps_waves { "rusanov" } else { flux };
            let settings =
                format!("equation.viscosity={viscosity}; scheme.flux={flux}; scheme.viscous={viscous}; {scheme}");
            let gas = stream(mach, kinds, &settings);
            let spectrum = spectrum(&gas).unwrap();
            let (rate, spare) = (growth_rate(&spectrum), spare_step(&gas, &spectrum));
            // The default step is 0.8 of the limit.
            (rate > NO_GROWTH || spare < 0.85)
                .then(|| format!("rate {rate:.1e}, step {spare:.2}: Mach {mach}, {kinds:?}, {settings}"))
        },
    );
    let faults = faults.collect_vec();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

const WALLS: [&str; 3] = ["slip-wall", "wall", "hot-wall"];
const OPEN: [&str; 7] =
    ["far-field", "inflow", "reservoir", "outflow", "static-outflow", "supersonic-inflow", "supersonic-outflow"];

/// Any two kinds meet at corners, and face each other.
#[test]
fn no_mode_grows_in_a_gas_at_rest() {
    let kinds = [&WALLS[..], &OPEN].concat();
    let pairs = kinds.iter().array_combinations_with_replacement().map(|[&one, &other]| [one, other, one, other]);
    assert_no_mode_grows(&["0"], pairs.collect());
}

#[test]
fn no_mode_grows_in_a_subsonic_stream() {
    let sides =
        [&WALLS[..], &["periodic", "far-field", "inflow", "outflow", "supersonic-inflow", "supersonic-outflow"]]
            .concat();
    let ducts = iproduct!(["far-field", "inflow", "reservoir"], ["far-field", "outflow", "supersonic-outflow"], sides);
    assert_no_mode_grows(
        &["0.05", "0.3", "0.7"],
        ducts.map(|(inlet, outlet, side)| [inlet, outlet, side, side]).collect(),
    );
}

#[test]
fn no_mode_grows_in_a_supersonic_stream() {
    let sides = [&WALLS[..], &["periodic", "far-field", "supersonic-inflow", "supersonic-outflow"]].concat();
    let ducts = iproduct!(["far-field", "supersonic-inflow"], ["far-field", "outflow", "supersonic-outflow"], sides);
    assert_no_mode_grows(&["2"], ducts.map(|(inlet, outlet, side)| [inlet, outlet, side, side]).collect());
}

/// `ranocha` damps nothing, so an inflow and an outflow trap the spurious waves that run upstream. Without viscosity those
/// grow slowly.
#[test]
fn growth_with_a_flux_that_damps_nothing_stays_slow() {
    for (mach, outlet) in iproduct!(["0.05", "0.3", "0.7"], ["outflow", "far-field"]) {
        let gas =
            stream(mach, ["inflow", outlet, "slip-wall", "slip-wall"], "equation.viscosity=0; scheme.flux=ranocha");
        let rate = growth_rate(&spectrum(&gas).unwrap());
        assert!(rate < 0.05, "{rate} at Mach {mach}, with an {outlet}");
    }
}

const HALF_CHANNEL: &str = "mesh.domain=[[0, 1], [0, 0.5]]; mesh.elements=[2, 1]";

/// An inflow turns oblique sound into vorticity, and a far field turns that back into sound. At Mach 0.7 the loop gains, in
/// Euler's equations themselves. The scheme must have their eigenvalue, and no other that grows.
#[test]
fn growth_between_an_inflow_and_a_far_field_is_that_of_the_equations() {
    // Two sound waves and a vorticity wave, as exp(st + λx) with v ∝ sin ky, must give u = v = 0 at x = 0 and p = u at x = 1.
    let (mach, k) = (0.7, Complex64::from(2.0 * std::f64::consts::PI));
    let determinant = |s: Complex64| {
        let [fast, slow] = [1.0, -1.0].map(|sign| {
            let lambda = (mach * s + sign * (s * s + (1.0 - mach * mach) * k * k).sqrt()) / (1.0 - mach * mach);
            let u = -lambda / (s + mach * lambda);
            [u, k / (s + mach * lambda), (1.0 - u) * lambda.exp()]
        });
        nalgebra::Matrix3::from([fast, slow, [k, s / mach, -k * (-s / mach).exp()]]).determinant()
    };
    let newton = |s: Complex64, _| s - determinant(s) * 1e-6 / (determinant(s + 1e-6) - determinant(s));
    let exact = (0..10).fold(Complex64::new(0.0, 5.0), newton);
    assert!((exact.re - 0.0402).abs() < 1e-4, "{exact}");

    let errors = [4, 6, 8].map(|order| {
        let settings = format!("equation.viscosity=0; {HALF_CHANNEL}; scheme.order={order}");
        let spectrum = spectrum(&stream("0.7", ["inflow", "far-field", "slip-wall", "slip-wall"], &settings)).unwrap();
        let worst = spectrum.into_iter().max_by(|a, b| a.re.total_cmp(&b.re)).unwrap();
        (Complex64::new(worst.re, worst.im.abs()) - exact).norm()
    });
    assert!(errors[1] < errors[0] / 10.0 && errors[2] < 1e-4, "{errors:?}");
}

/// The search must be able to fail. This scheme is known to be unstable from its Fourier analysis.
#[test]
fn an_unstable_scheme_is_found_out() {
    let gas = stream("0.7", ["periodic"; 4], "equation.viscosity=0; scheme.family=qdg; scheme.alpha=0.5");
    assert!(growth_rate(&spectrum(&gas).unwrap()) > 100.0 * NO_GROWTH);
}
