//! The cases that `gjfr bench` times.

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

/// The text of a case in `benches/cases/`, and the bytes of its mesh.
macro_rules! with_mesh {
    ($case:literal, $mesh:literal) => {
        (include_str!(concat!("../../../benches/cases/", $case)), include_bytes!(concat!("../../../", $mesh)))
    };
}

pub(super) struct Timed {
    pub title: &'static str,
    pub case: Case,
    pub dt: f64,
    /// A changed case reads its mesh again.
    _mesh: Option<MeshOnDisk>,
}

/// A temporary file that holds a mesh, and is removed when this is dropped.
struct MeshOnDisk(PathBuf);

impl MeshOnDisk {
    fn write(bytes: &[u8]) -> Result<Self> {
        let mesh = Self(std::env::temp_dir().join(format!("gjfr-bench-{}.msh", unique_number())));
        std::fs::write(&mesh.0, bytes).map_err(cannot_write(&mesh.0))?;
        Ok(mesh)
    }
}

impl Drop for MeshOnDisk {
    fn drop(&mut self) {
        // A file that is left among the temporary ones does no harm.
        let _ = std::fs::remove_file(&self.0);
    }
}

fn timed(title: &'static str, text: &str, settings: &[&str], dt: f64) -> Result<Timed> {
    let settings = settings.iter().chain(&["time.steps=1", "time.end=1e-9"]);
    Ok(Timed { title, case: Case::from_toml(text)?.with(settings)?, dt, _mesh: None })
}

fn on_mesh(title: &'static str, (text, mesh): (&str, &[u8]), dt: f64) -> Result<Timed> {
    let (mesh, mut case) = (MeshOnDisk::write(mesh)?, text.parse::<toml::Table>().expect("the case is valid"));
    case["mesh"]["file"] = mesh.0.to_string_lossy().as_ref().into();
    let timed = timed(title, &case.to_string(), &["output.history=[]", "output.snapshots=[]"], dt)?;
    Ok(Timed { _mesh: Some(mesh), ..timed })
}

/// Meshes that Gmsh made, with their boundaries, and then boxes.
pub(super) fn cases() -> Result<Vec<Timed>> {
    let [history, snapshots] = ["output.history=[]", "output.snapshots=[]"];
    [
        on_mesh("cylinder", with_mesh!("cylinder.toml", "configs/cylinder.msh"), 1e-3),
        on_mesh("aerofoil", with_mesh!("aerofoil.toml", "benches/cases/aerofoil.msh.xz"), 4e-5),
        on_mesh("wing", with_mesh!("wing.toml", "benches/cases/wing.msh.xz"), 1e-4),
        timed("Burgers, 100 runs", bundled::find("burgers")?.text, &[], 2e-5),
        timed("vortex 64²", bundled::find("vortex")?.text, &["mesh.elements=64", history, snapshots], 1e-3),
        timed("explosion 64², shocks", EXPLOSION, &[history, snapshots], 2e-4),
        timed("Taylor–Green 16³", bundled::find("taylor-green")?.text, &["mesh.elements=16", history], 1e-3),
    ]
    .into_iter()
    .collect()
}
