//! Times a gas on mesh files against the box, and two threads against one.

mod common;

use anyhow::Result;
use common::{
    TAYLOR_GREEN, VORTEX, WARP, gjfr, in_turn, is_wanted, ns_per_point_stage, on_mesh, real_meshes, run_on_real_mesh,
    write_mesh,
};

const ROUNDS: usize = 11;

fn main() -> Result<()> {
    println!(
        "ns per point and stage in f64, and their ratio with its quartiles; medians of {ROUNDS} interleaved rounds"
    );
    for (case, settings) in real_meshes() {
        let time = |side: usize| Ok(run_on_real_mesh(gjfr(), case, &settings, 1 + side)?.ns_per_point_stage);
        in_turn(&format!("{case}: 1 and 2 threads"), ROUNDS, &time)?;
    }
    let scratch = tempfile::tempdir()?;
    for (case, settings, dimensions, elements, large, end) in
        [("vortex", VORTEX, 2, 64, 256, 0.03), ("taylor-green", TAYLOR_GREEN, 3, 16, 24, 0.008)]
    {
        let on_box = format!("{settings} compute.backend=cpu");
        for (kind, warp) in [("curved", WARP), ("straight", 0.0)] {
            let on_file = on_mesh(&on_box, &write_mesh(scratch.path(), dimensions, elements, warp)?);
            let time = |side: usize| ns_per_point_stage(case, [&on_file, &on_box][side], 1);
            in_turn(&format!("{case}: {kind} file, and box"), ROUNDS, &time)?;
        }
        let name = format!("{case}: curved {large}^{dimensions}, 1 and 2 threads");
        if is_wanted(&name) {
            let file = write_mesh(scratch.path(), dimensions, large, WARP)?;
            let on_file = format!("{} time.end={end}", on_mesh(&on_box, &file));
            in_turn(&name, ROUNDS, &|side| ns_per_point_stage(case, &on_file, 1 + side))?;
        }
    }
    Ok(())
}
