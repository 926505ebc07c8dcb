//! With shock capturing, a shock that lies along the mesh does not break up, whatever the flux.

use crate::Target;
use crate::common::{assert_below, changed, distance};
use crate::meshes::last;
use gjfr::{Case, Results};

const FLUXES: &[&str] = &["roe", "hllc", "hll", "rusanov-max", "rusanov"];
const START: &str = "equation.kind = 'euler'\nscheme = { order = 3, family = 'dg', shock_capturing = true }\n\
    mesh = { domain = [0, 1], elements = 4 }\ntime.end = 1\ninitial = { rho = 1, p = 1 }";

/// The size of the noise in the density, and the most cross flow that it may cause, so that any growth fails. It is small
/// enough for the scheme to answer in proportion. Noise of 1e-3 now and then leaves a ripple of up to 3e-3, which does not grow.
const NOISE: f64 = 1e-8;

/// A plane shock in a channel of unit elements, which is periodic across. The gas ahead has ρ = 1 and a sound speed of 1.
#[derive(Clone, Copy)]
struct Shock {
    mach: f64,
    /// Along `axis`.
    speed: f64,
    place: f64,
    axis: usize,
    dimensions: usize,
    length: usize,
    end: f64,
}

impl Shock {
    fn case(self, settings: &str) -> Case {
        self.in_noise(NOISE, settings)
    }

    fn in_noise(self, noise: f64, settings: &str) -> Case {
        let Self { mach, speed, place, axis, dimensions, length, end } = self;
        let compression = 6.0 * mach * mach / (mach * mach + 5.0);
        let behind = [compression, speed - mach / compression, (7.0 * mach * mach - 1.0) / 8.4];
        let ahead = [1.0, speed - mach, 1.0 / 1.4];
        let counts: Vec<usize> = (0..dimensions).map(|other| if other == axis { length } else { 2 }).collect();
        let domain: Vec<[usize; 2]> = counts.iter().map(|&count| [0, count]).collect();
        let (along, [lower, upper]) =
            (["x", "y", "z"][axis], [["left", "right"], ["bottom", "top"], ["back", "front"]][axis]);
        let noise = format!("{noise:e}*sin(1e4*sin(7.7*x + 13.1*y{}))", if dimensions == 3 { " + 9.2*z" } else { "" });
        let mut text =
            format!("{START}\nboundary = {{ {lower}.kind = 'supersonic-inflow', {upper}.kind = 'supersonic-inflow' }}");
        text = text.replace("domain = [0, 1], elements = 4", &format!("domain = {domain:?}, elements = {counts:?}"));
        let (mut keys, names) = (format!("time.end={end}; {settings}"), ["rho", ["u", "v", "w"][axis], "p"]);
        for (name, behind, ahead) in itertools::izip!(names, behind, ahead) {
            let noise = if name == "rho" { &noise } else { "0" };
            keys += &format!(
                "; initial.{name}=if({along} < {place}, {behind}, {ahead} + {noise}); \
                 boundary.{lower}.{name}={behind}; boundary.{upper}.{name}={ahead}"
            );
        }
        Case::from_toml_with(&text, crate::common::split(&keys)).unwrap()
    }

    /// The fastest flow along the shock at the end, over the shock's Mach number.
    fn cross_flow(self, results: &Results) -> f64 {
        let solution = results.solution();
        let velocities =
            solution.chunks(solution.len() / (self.dimensions + 2)).skip(1).take(self.dimensions).enumerate();
        let across = velocities.filter(|component| component.0 != self.axis).flat_map(|component| component.1);
        across.fold(0.0, |most: f64, speed| most.max(speed.abs())) / self.mach
    }
}

/// Quirk's test of odd–even decoupling (1994).
pub fn a_moving_shock_stays_plane_with_every_flux(target: Target) {
    for [flux, order, mach] in target.options([FLUXES, &["3", "1", "4"], &["6", "20"]]) {
        let mach: f64 = mach.parse().unwrap();
        let axis = usize::from(order == "1");
        let shock = Shock { mach, speed: mach, place: 2.3, axis, dimensions: 2, length: 24, end: 18.0 / mach };
        let results = target.run(&shock.case(&format!("scheme.flux={flux}; scheme.order={order}")));
        assert_below(shock.cross_flow(&results), NOISE, format!("{flux} at p = {order} and Mach {mach}"));
    }
}

/// The ripple is large enough for single precision to hold it.
pub fn a_shock_survives_a_ripple_in_either_precision(target: Target) {
    for flux in ["roe", "hllc"] {
        let shock = Shock { mach: 6.0, speed: 6.0, place: 2.3, axis: 0, dimensions: 2, length: 24, end: 3.0 };
        let results = target.run(&shock.in_noise(1e-3, &format!("scheme.flux={flux}")));
        assert_below(shock.cross_flow(&results) * shock.mach, 0.02, flux);
    }
}

/// The noise is swept away, wherever the shock stands in its element.
pub fn a_standing_shock_stays_plane_with_every_flux(target: Target) {
    let lists = [FLUXES, &["1", "2", "3"], &["3", "6", "20"], &["4.1", "4.5", "4.9"], &["legendre", "lobatto"]];
    for [flux, order, mach, place, points] in target.options(lists) {
        let [mach, place]: [f64; 2] = [mach, place].map(|number| number.parse().unwrap());
        let shock = Shock { mach, speed: 0.0, place, axis: 0, dimensions: 2, length: 8, end: 100.0 / mach };
        let results =
            target.run(&shock.case(&format!("scheme.flux={flux}; scheme.order={order}; scheme.points=gauss-{points}")));
        assert_below(shock.cross_flow(&results), NOISE, format!("{flux} at p = {order}, Mach {mach} and x = {place}"));
    }
}

pub fn a_shock_stays_plane_in_three_dimensions(target: Target) {
    for (axis, flux) in [(2, "roe"), (1, "hllc")] {
        let shock = Shock { mach: 10.0, speed: 10.0, place: 2.3, axis, dimensions: 3, length: 20, end: 1.5 };
        let results = target.run(&shock.case(&format!("scheme.flux={flux}; scheme.order=2")));
        assert_below(shock.cross_flow(&results), NOISE, flux);
    }
}

/// The two sides of a face must agree on the weight of Rusanov's flux, however their elements are turned.
pub fn a_blast_is_conserved_and_the_same_on_every_back_end(target: Target) {
    for (mesh, flux) in [("plane-3", "roe"), ("prisms-2", "hllc")] {
        let text =
            START.replace("domain = [0, 1], elements = 4", &format!("file = 'tests/meshes/kinds/{mesh}.msh.xz'"));
        let settings = format!("scheme.flux={flux}; scheme.order=2; time.end=0.01; initial.p=if(x < 0.6, 20, 1)");
        let case = changed(&format!("{text}\nboundary.outside.kind = 'slip-wall'"), &settings);
        let results = target.run(&case);
        for column in ["mass", "total_energy"] {
            assert_below((last(&results, column) / results.history(column).unwrap()[0].1 - 1.0).abs(), 1e-13, column);
        }
        assert_below(distance(&results.solution(), &Target::CPU.run(&case).solution()), 1e-9, mesh);
    }
}

/// A contact with a slip runs along the faces, and a shock has yet to reach most of it.
pub fn a_shear_layer_ahead_of_a_shock_stays_exact(target: Target) {
    for flux in ["roe", "hllc"] {
        let settings = format!(
            "scheme.flux={flux}; mesh.domain=[[0, 48], [0, 2]]; mesh.elements=[48, 2]; time.end=0.3; \
             initial.rho=if(y < 1, 1, 3); initial.u=if(y < 1, 0.5, -0.5); initial.p=if(abs(x - 6) < 1, 20, 1)"
        );
        let results = target.run(&changed(START, &settings));
        let (solution, positions) = (results.solution(), results.positions());
        let points = solution.len() / 4;
        let far = (0..points).filter(|&point| (positions[point % positions.len()] - 30.0).abs() < 3.0);
        for point in far {
            let (density, speed) = (solution[point], solution[points + point]);
            let error = |[rho, u]: [f64; 2]| (density - rho).abs() + (speed - u).abs();
            assert_below(error([1.0, 0.5]).min(error([3.0, -0.5])), 1e-10, flux);
        }
    }
}

/// The pressure changes by up to a factor of 2.5 across an element.
pub fn a_steep_flow_that_is_resolved_is_not_blended(target: Target) {
    let steep =
        "mesh.domain=[[0, 8], [0, 2]]; mesh.elements=[8, 2]; scheme.order=5; scheme.flux=rusanov-max; time.end=0.02;
        initial.p=exp(1.4*sin(pi*x/4)); initial.v=0.1*sin(pi*y)";
    let [plain, capturing] =
        [false, true].map(|is_on| target.run(&changed(START, &format!("{steep}; scheme.shock_capturing={is_on}"))));
    assert_below(distance(&plain.solution(), &capturing.solution()), 1e-12, "the difference");
}
