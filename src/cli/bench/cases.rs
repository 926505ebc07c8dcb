//! The cases that `gjfr bench` times.

use super::warped_box::WarpedBox;
use crate::case::bundled;
use crate::{Case, Result};
use gjfr_core::files::{cannot_write, unique_number};
use std::path::PathBuf;

/// Sod's two states, inside and outside a circle.
const EXPLOSION: &str = r#"
equation.kind = "euler"
mesh = { domain = [[-1, 1], [-1, 1]], elements = 64 }
scheme = { order = 3, family = "dg", flux = "hllc", shock_capturing = true }
time.end = 1
initial = { rho = "if(x^2 + y^2 < 0.16, 1, 0.125)", p = "if(x^2 + y^2 < 0.16, 1, 0.1)" }
"#;

pub(super) struct Timed {
    pub title: &'static str,
    pub case: Case,
    pub dt: f64,
}

/// A temporary file that holds the curved mesh, and is removed when this is dropped.
pub(super) struct MeshOnDisk(PathBuf);

impl MeshOnDisk {
    pub fn write() -> Result<Self> {
        let mesh = Self(std::env::temp_dir().join(format!("gjfr-bench-{}.msh", unique_number())));
        let (warped, mut text) = (WarpedBox { dimensions: 2, elements: 64, half_width: 10.0, warp: 0.05 }, Vec::new());
        warped.write(&mut text).and_then(|()| std::fs::write(&mesh.0, text)).map_err(cannot_write(&mesh.0))?;
        Ok(mesh)
    }
}

impl Drop for MeshOnDisk {
    fn drop(&mut self) {
        // A file that is left among the temporary ones does no harm.
        let _ = std::fs::remove_file(&self.0);
    }
}

pub(super) fn cases(curved: &MeshOnDisk) -> Result<Vec<Timed>> {
    let timed = |title, text: &str, settings: &[&str], dt| {
        let settings = settings.iter().chain(&["time.steps=1", "time.end=1e-9"]);
        Ok(Timed { title, case: Case::from_toml(text)?.with(settings)?, dt })
    };
    let [history, snapshots] = ["output.history=[]", "output.snapshots=[]"];
    let (vortex, file) = (bundled::find("vortex")?.text, toml::Value::from(curved.0.to_string_lossy().as_ref()));
    [
        timed("Burgers, 100 runs", bundled::find("burgers")?.text, &[], 2e-5),
        timed("vortex 64²", vortex, &["mesh.elements=64", history, snapshots], 1e-3),
        timed("vortex 64², curved", vortex, &[&format!("mesh.file={file}"), history, snapshots], 1e-3),
        timed("explosion 64², shocks", EXPLOSION, &[history, snapshots], 2e-4),
        timed("Taylor–Green 16³", bundled::find("taylor-green")?.text, &["mesh.elements=16", history], 1e-3),
    ]
    .into_iter()
    .collect()
}
