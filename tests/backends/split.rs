//! The split form, against other codes and by its entropy.

use crate::Target;
use crate::common::{assert_below, burgers, changed, data::rows, distance};
use crate::meshes::last;
use gjfr::Results;

const SHEAR_LAYERS: &str = include_str!("../../configs/shear-layers.toml");

const SPLIT: &str = "scheme.volume=split; scheme.points=gauss-lobatto; scheme.shock_capturing=false";

fn change(results: &Results, column: &str) -> f64 {
    last(results, column) - results.history(column).unwrap()[0].1
}

pub fn the_shear_layers_match_an_independent_code(target: Target) {
    let settings =
        "mesh.elements=8; scheme.family=jacobi-sd; scheme.alpha=0.1; time.end=0.5; time.steps=250; output.history=[]";
    let results = target.run(&changed(SHEAR_LAYERS, &format!("{SPLIT}; {settings}; output.snapshots=[]")));
    let theirs: Vec<f64> = rows("shear-layers.csv").iter().map(|row| row.number("rho")).collect();
    assert_below(distance(&results.solution()[..1024], &theirs), target.tolerance(1e-9, 1e-4), "the density");
}

/// Trixi.jl's `elixir_euler_ec.jl` gives 0.0617517, with steps that vary a little. Its error is the root mean square of the
/// density's change, on 7 × 7 Lobatto points. It takes the data at a point as it is, where gjfr takes the limit from inside
/// the element, so the circle and its centre are widened by 1e-6.
pub fn the_weak_blast_matches_trixi(target: Target) {
    let blast = "mesh.domain=[[-2, 2], [-2, 2]]; scheme.family=g2; scheme.flux=ranocha; time.end=0.4; time.steps=36;
        output.history=[]; output.snapshots=[]; constants.r=sqrt(x^2 + y^2); constants.inside=r < 0.500001;
        initial.rho=1 + 0.1691*inside; initial.p=1 + 0.245*inside;
        initial.u=0.1882*inside*if(r < 1e-6, 1, x/r); initial.v=0.1882*inside*if(r < 1e-6, 0, y/r)";
    let density = target.run(&changed(SHEAR_LAYERS, &format!("{SPLIT}; {blast}"))).solution();

    let ours = [-1.0, -(0.2f64.sqrt()), 0.2f64.sqrt(), 1.0];
    let [near, far] = [-1.0, 1.0].map(|sign| ((5.0 + sign * 2.0 * (5.0f64 / 3.0).sqrt()) / 11.0).sqrt());
    let [inner, outer] = [1.0, -1.0].map(|sign| (124.0 + sign * 7.0 * 15f64.sqrt()) / 350.0);
    let half = [(1.0, 1.0 / 21.0), (far, outer), (near, inner)];
    let rule = half.iter().flat_map(|&(x, weight)| [(x, weight), (-x, weight)]).chain([(0.0, 256.0 / 525.0)]);
    let lagrange =
        |i: usize, x: f64| (0..4).filter(|&j| j != i).map(|j| (x - ours[j]) / (ours[i] - ours[j])).product::<f64>();
    let samples = itertools::iproduct!(0..32, rule);
    let mut squares = 0.0;
    for ((column, (xi, x_weight)), (row, (eta, y_weight))) in itertools::iproduct!(samples.clone(), samples) {
        let term =
            |(i, j): (usize, usize)| lagrange(i, xi) * lagrange(j, eta) * density[(4 * row + j) * 128 + 4 * column + i];
        let [x, y] = [(column, xi), (row, eta)].map(|(element, xi)| (element as f64 + (xi + 1.0) / 2.0) / 8.0 - 2.0);
        let initial = if x.hypot(y) > 0.5 { 1.0 } else { 1.1691 };
        squares +=
            x_weight * y_weight / 4096.0 * (itertools::iproduct!(0..4, 0..4).map(term).sum::<f64>() - initial).powi(2);
    }
    assert_below((squares.sqrt() - 0.0617517).abs(), 1e-6, "the difference");
}

/// The steps are so short that their own error is round-off, and the data so rough that a dissipative flux shows at once.
pub fn g2_conserves_entropy_unless_its_flux_dissipates(target: Target) {
    let gas = "equation.kind = 'euler'\nscheme = { order = 3, family = 'g2' }\ntime = { end = 2e-5, steps = 4 }\n\
        initial = { rho = '1.5 + sin(9*x*y) + 0.4*(x > 1.01)', u = 'sin(7*y)', v = 'cos(5*x) * (y < 0.52)', p = '2 + sin(11*x + y)' }\n";
    for mesh in [
        "mesh = { domain = [[0, 2], [0, 1]], elements = [5, 3], mapping = 's^1.2' }",
        "mesh.file = 'tests/meshes/periodic-3d-4.msh'",
        "mesh.file = 'configs/taylor-couette.msh'\nboundary = { inner.kind = 'slip-wall', outer.kind = 'slip-wall' }",
    ] {
        let [conserving, dissipating] = ["ranocha", "rusanov-max"].map(|flux| {
            change(&target.run(&changed(&format!("{gas}{mesh}"), &format!("{SPLIT}; scheme.flux={flux}"))), "entropy")
        });
        assert_below(conserving.abs(), 1e-13, mesh);
        assert_below(dissipating, -1e-7, mesh);
    }
    let waves =
        "ensemble.runs=1; equation.viscosity=0; mesh.elements=9; initial.kind=expression; initial.u=sin(7*x) + (x < 2);
        scheme.family=g2; scheme.flux=ranocha; time.end=1e-3; time.dt=1e-4";
    assert_below(change(&target.run(&burgers(&format!("{SPLIT}; {waves}"))), "entropy").abs(), 1e-13, "Burgers");
}

pub fn the_split_form_keeps_the_design_order(target: Target) {
    let text = "equation.kind = 'euler'\nmesh.domain = [-1, 1]\nscheme = { order = 3, family = 'dg' }\ntime.end = 1\n\
        initial = { rho = '1 + 0.5*sin(pi*x)', u = 1, p = 1 }\nexact.rho = '1 + 0.5*sin(pi*(x - t))'\nsweep.mesh.elements = [16, 32]";
    for family in ["g2", "qdg; scheme.alpha=0.1"] {
        let results = target.sweep(&changed(text, &format!("{SPLIT}; scheme.family={family}; scheme.flux=hllc")));
        assert_below(3.7, (results[0].l2_error().unwrap() / results[1].l2_error().unwrap()).log2(), family);
    }
}
