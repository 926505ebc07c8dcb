//! Ranks that share a mesh report what only one of them holds.

use super::partitions::on_ranks;
use crate::common::{Sandbox, assert_below, distance};
use crate::monitors::SHEAR;

#[test]
fn the_largest_mach_number_is_that_of_the_whole_mesh() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", SHEAR);
    sandbox.succeed("run case.toml --out plain", "");
    on_ranks(&sandbox, 3, "run case.toml --out out", "").with_status(0);
    let [ours, plain] = ["out", "plain"].map(|folder| sandbox.column(&format!("{folder}/history.csv"), "max_mach"));
    assert_below(distance(&ours, &plain), 1e-14, "the Mach number");
}
