//! What every figure must have, and what its caption must own up to.

use crate::common::{Sandbox, assert_mentions, data::rows};
use itertools::Itertools;

/// Each line of a legend with its marker, without their colours and places.
fn styles(svg: &str) -> Vec<(String, String)> {
    let legend = svg.split_once("<g class=\"legend\">").map_or("", |parts| parts.1);
    let style = |entry: &str| {
        let dashes = entry.split_once("dasharray=\"").map_or("", |parts| parts.1.split('"').next().unwrap());
        let corners = entry.split_once("points=\"").map_or("", |parts| parts.1.split('"').next().unwrap());
        let ys = corners.split(' ').filter_map(|corner| corner.split_once(',')?.1.parse::<f64>().ok()).collect_vec();
        (
            dashes.into(),
            format!("{} {:?}", entry.contains("<circle"), ys.iter().map(|y| (y - ys[0]).round()).collect_vec()),
        )
    };
    legend.split("</text>").filter(|entry| entry.starts_with("<path")).map(style).collect()
}

#[test]
fn a_sweep_over_names_has_figures_and_a_long_one_keeps_dg() {
    let sandbox = Sandbox::with_faults();
    sandbox.succeed("run hints.toml --out names", "exact.u=sin(2*pi*(x - t)); sweep.scheme.family=['dg', 'sd', 'g2']");
    assert_mentions(&sandbox.read("names/l2_error.svg"), &[">dg<", ">g2<", ">family<"]);
    assert!(!sandbox.read("names/report.html").contains("The column"));

    let many = "equation.viscosity=0; output.history={every=0.01}; sweep.scheme.alpha={from=-0.37, to=0.33, count=71}";
    sandbox.succeed("run small.toml --out many", many);
    assert_mentions(&sandbox.read("many/report.html"), &["of the 71 points are drawn", "of 71 rows", "<td>α = 0</td>"]);
    let overlay = sandbox.read("many/energy-history.svg");
    assert_mentions(&overlay, &["α = 0 (DG)"]);
    assert!(styles(&overlay).len() > 10 && styles(&overlay).iter().all_unique());
    assert_mentions(&sandbox.read("many/cfl_limit.svg"), &["unstable"]);
}

#[test]
fn convergence_has_its_slopes_and_a_users_name_no_subscript() {
    let sandbox = Sandbox::with_faults();
    let sweep = "exact.u=sin(2*pi*(x - t)); sweep.mesh.elements=[8, 16, 32]; sweep.scheme.order=[1, 3]";
    sandbox.succeed("run hints.toml --out out", sweep);
    assert_mentions(&sandbox.read("out/l2_error.svg"), &["slope −2", "slope −4"]);
    sandbox.succeed(
        "run hints.toml --out named",
        "constants.filter_high=1; initial.u=filter_high*sin(2*pi*x); sweep.constants.filter_high=[1, 2]",
    );
    assert_mentions(&sandbox.read("named/energy.svg"), &[">filter_high<"]);
}

#[test]
fn maps_share_a_labelled_scale() {
    let sandbox = Sandbox::new();
    sandbox.succeed("analyse stability --order 2,4 --alpha -0.5:0.5:5 --iota-ratio 0:2:5 --out out", "");
    let [first, second] = [1, 2].map(|index| {
        let svg = sandbox.read(&format!("out/stability-{index}.svg"));
        svg.split_once("colour-bar").unwrap().1.split_once("</g>").unwrap().0.to_string()
    });
    assert!(first == second && first.contains("log₁₀ growth rate"));
}

#[test]
fn the_physical_mode_keeps_its_branch_up_to_pi() {
    let sandbox = Sandbox::new();
    sandbox.succeed("analyse dispersion --order 3:6 --family dg,jacobi-sd --alpha 0,0.1,0.5 --out out", "");
    let modes = rows(sandbox.path("out/dispersion.csv"));
    for (before, after) in modes.iter().tuple_windows().filter(|(_, after)| after.number("k") > 0.0) {
        let [real, imaginary] = ["dispersion", "dissipation"].map(|part| after.number(part) - before.number(part));
        assert!(real.hypot(imaginary) < 0.25, "{after:?}");
    }
    assert!(!sandbox.read("out/report.html").contains("A curve breaks"));
}
