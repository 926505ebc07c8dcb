//! Shock capturing, against exact solutions and between the back ends.

use crate::Target;
use crate::common::{assert_below, changed, distance};
use crate::meshes::last;
use gjfr::{Case, Results};

const SOD: &str = include_str!("../../configs/sod.toml");
const VORTEX: &str = include_str!("../../configs/vortex.toml");

const FAMILIES: [&str; 4] = ["dg", "sd", "g2", "jacobi-sd; scheme.alpha=0.1"];

/// ρ, u and p on both sides of a jump, with the same states beyond the ends.
fn riemann_problem(left: [f64; 3], right: [f64; 3], jump: f64, end: f64) -> String {
    let of_variable = |(name, (left, right))| {
        format!(
            "initial.{name}=if(x < {jump}, {left:e}, {right:e}); boundary.left.{name}={left:e}; boundary.right.{name}={right:e}; "
        )
    };
    let states: String = ["rho", "u", "p"].into_iter().zip(left.into_iter().zip(right)).map(of_variable).collect();
    format!("boundary.left.kind=far-field; boundary.right.kind=far-field; {states}time.end={end}; output.history=[]")
}

const LEBLANC: &str = "equation.gamma=5/3; mesh.domain=[0, 9]; time.end=6; output.history=[];
    initial.rho=if(x < 3, 1, 1e-3); initial.p=if(x < 3, 0.1, 1e-10) * 2/3";

#[track_caller]
fn assert_positive(results: &Results) {
    let (solution, points) = (results.solution(), results.positions().len());
    assert!(solution[..points].iter().chain(&solution[2 * points..]).all(|&value| value > 0.0));
}

#[track_caller]
fn assert_conserved(results: &Results, tolerance: f64) {
    for column in ["mass", "total_energy"] {
        assert_below((last(results, column) / results.history(column).unwrap()[0].1 - 1.0).abs(), tolerance, column);
    }
}

/// PyFR 3.1's entropy filter has errors of 9.0e-3, 4.8e-3 and 2.6e-3.
pub fn sods_tube_has_half_of_pyfrs_error(target: Target) {
    let results = target.sweep(&changed(SOD, "output.history=[]; sweep.mesh.elements=[50, 100, 200]"));
    for (results, bound) in results.iter().zip([4.5e-3, 2.4e-3, 1.3e-3]) {
        assert_below(last(results, "l1_error"), bound, "the error");
        assert_conserved(results, target.tolerance(1e-13, 1e-5));
        // The true density only falls, by 0.875.
        let density = &results.solution()[..results.positions().len()];
        assert_below(density.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum(), 1.0, "the total variation");
        assert_eq!(results.warnings(), Vec::<String>::new());
    }
}

pub fn hard_tubes_converge_in_every_family(target: Target) {
    let tubes = [
        riemann_problem([0.445, 0.698, 3.528], [0.5, 0.0, 0.571], 0.5, 0.13),
        riemann_problem([1.0, -2.0, 0.4], [1.0, 2.0, 0.4], 0.5, 0.15),
        riemann_problem([1.0, -4.0, 0.4], [1.0, 4.0, 0.4], 0.5, 0.08),
        riemann_problem([1.0, -19.59745, 1000.0], [1.0, -19.59745, 0.01], 0.8, 0.012),
        LEBLANC.into(),
    ];
    for (tube, family) in itertools::iproduct!(&tubes, FAMILIES) {
        let settings = format!("{tube}; scheme.family={family}; sweep.mesh.elements=[30, 60, 120]");
        let results = target.sweep(&changed(SOD, &settings));
        results.iter().for_each(assert_positive);
        for pair in results.windows(2) {
            assert_below(last(&pair[1], "l1_error"), 0.85 * last(&pair[0], "l1_error"), &settings);
        }
        results.iter().filter(|_| tube == LEBLANC).for_each(|results| assert_conserved(results, 1e-13));
    }
}

/// There is no exact solution, so each mesh is held against the finest.
pub fn blast_waves_converge_in_every_family(target: Target) {
    let blast = "exact.kind=expression; time.end=0.038; output.history=[]; initial.rho=1;
        initial.p=if(x < 0.1, 1000, if(x < 0.9, 0.01, 100)); sweep.mesh.elements=[20, 60, 180]";
    for family in FAMILIES {
        let results = target.sweep(&changed(SOD, &format!("{blast}; scheme.family={family}")));
        results.iter().for_each(assert_positive);
        results.iter().for_each(|results| assert_conserved(results, 1e-12));
        let (places, finest) = (results[2].positions(), results[2].solution());
        let error = |results: &Results| {
            let (positions, density) = (results.positions(), results.solution());
            let at_point =
                |(x, density): (&f64, f64)| (density - finest[places.partition_point(|place| place < x)]).abs();
            positions.iter().zip(density).map(at_point).sum::<f64>() / positions.len() as f64
        };
        assert_below(error(&results[1]), 0.6 * error(&results[0]), family);
    }
}

/// The rarefaction spans x = 0.3, where u = c.
pub fn no_expansion_shock_stands_at_a_sonic_point(target: Target) {
    for flux in ["rusanov-max", "hll", "hlle", "hllc", "roe"] {
        let tube = riemann_problem([1.0, 0.75, 1.0], [0.125, 0.0, 0.1], 0.3, 0.2);
        let results = target.run(&changed(SOD, &format!("{tube}; scheme.flux={flux}")));
        let in_fan =
            results.positions().into_iter().zip(results.solution()).filter(|point| (point.0 - 0.3).abs() < 0.04);
        for (x, density) in in_fan {
            let exact = (5.0 / 6.0 + (0.75 - (x - 0.3) / 0.2) / (6.0 * 1.4f64.sqrt())).powi(5);
            assert_below((density - exact).abs(), 0.01, format!("{flux} at x = {x}"));
        }
    }
}

pub fn a_resolved_flow_is_left_alone(target: Target) {
    for scheme in
        ["scheme.order=1; mesh.elements=40", "scheme.order=2; mesh.elements=40", "scheme.order=3", "scheme.order=5"]
    {
        let [plain, capturing] = [false, true].map(|is_on| {
            target.run(&changed(VORTEX, &format!("{scheme}; time.end=0.05; scheme.shock_capturing={is_on}")))
        });
        assert_below(distance(&plain.solution(), &capturing.solution()), 1e-12, scheme);
        assert_eq!(last(&capturing, "blended_share"), 0.0);
    }
}

fn on_mesh(name: &str, more: &str, settings: &str) -> Case {
    let start = "equation.kind = 'euler'\nscheme = { order = 3, family = 'dg', shock_capturing = true }\n";
    changed(&format!("{start}time.end = 0.02\ninitial = {{ rho = 1, p = 1 }}\nmesh.file = '{name}'\n{more}"), settings)
}

/// It would not, if the normals of the subcells did not add up.
pub fn a_contact_keeps_its_pressure_on_a_curved_mesh(target: Target) {
    let outside = "boundary.outside = { kind = 'supersonic-inflow', rho = 1, u = 0.3, v = -0.4, p = 1 }";
    for name in ["plane-3", "hexahedra-2"] {
        let settings = "initial.rho=if(x < 1.03, 1, 3); initial.u=0.3; initial.v=-0.4";
        let results = target.run(&on_mesh(&format!("tests/meshes/kinds/{name}.msh.xz"), outside, settings));
        let (solution, points) = (results.solution(), results.positions().len());
        assert_below(distance(&solution[solution.len() - points..], &vec![1.0; points]), 1e-12, name);
        assert_below(0.1, last(&results, "blended_share"), "the share that is blended");
    }
}

pub fn a_shock_is_conserved_and_the_same_on_every_back_end(target: Target) {
    let walls = "boundary = { inner.kind = 'slip-wall', outer.kind = 'slip-wall' }";
    let jump = "initial.rho=if(x < 0.3, 1, 0.125); initial.p=if(x < 0.3, 10, 0.1); time.end=0.1";
    let (viscous, split) =
        ("equation.kind=navier-stokes; equation.viscosity=1e-3", "scheme.volume=split; scheme.points=gauss-lobatto");
    let cube = "mesh.domain=[[0, 1], [0, 1], [0, 1]]; mesh.elements=[3, 2, 2]; exact.kind=expression; time.end=0.05";
    for case in [
        // Its first steps need scaling, which must reach the integrator's copy of the state too.
        changed(SOD, &format!("{LEBLANC}; mesh.elements=30; time.integrator=rk33")),
        on_mesh("configs/taylor-couette.msh", walls, &format!("{jump}; {viscous}; scheme.family=sd; scheme.flux=hllc")),
        on_mesh("configs/taylor-couette.msh", walls, &format!("{jump}; {split}; scheme.order=2; time.integrator=rk33")),
        changed(SOD, &format!("{cube}; {viscous}; {split}; scheme.order=2; initial.p=if(x + y + z < 1.3, 10, 0.1)")),
    ] {
        let results = target.run(&case);
        assert_conserved(&results, target.tolerance(1e-13, 1e-5));
        assert_below(0.0, last(&results, "blended_share"), "the share that is blended");
        let difference = distance(&results.solution(), &Target::CPU.run(&case).solution());
        assert_below(difference, target.tolerance(1e-11, 1e-3), case.to_toml());
    }
}

pub fn a_burgers_shock_keeps_its_bounds_and_its_speed(target: Target) {
    let shock = "equation.kind = 'burgers'\nmesh = { domain = [-1, 1], elements = 50 }\ntime.end = 0.9\n\
        boundary = { left = 'dirichlet', right = 'dirichlet' }\nscheme = { order = 3, family = 'dg', shock_capturing = true }\n\
        initial.u = 'x < -0.2'\nexact.u = 'x < t/2 - 0.2'";
    for scheme in
        ["", "scheme.family=g2; scheme.volume=split; scheme.points=gauss-lobatto", "scheme.order=5; scheme.family=sd"]
    {
        let results = target.run(&changed(shock, scheme));
        assert!(results.solution().iter().all(|u| (-0.03..1.03).contains(u)), "{scheme}");
        assert_below(last(&results, "l1_error"), 0.01, scheme);
        assert_below((last(&results, "mean") - 0.625).abs(), target.tolerance(1e-12, 1e-5), scheme);
    }
}

pub fn the_shear_layers_reach_their_end(target: Target) {
    for order in [3, 4] {
        let settings = format!("scheme.order={order}; time.end=15; output.history=[]; output.snapshots=[]");
        assert_conserved(&target.run(&changed(include_str!("../../configs/shear-layers.toml"), &settings)), 1e-12);
    }
}
