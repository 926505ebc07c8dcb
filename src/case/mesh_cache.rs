//! The meshes that a case has read so far, so that the points of a sweep share them.

use gjfr_core::error::Result;
use gjfr_core::mesh::{Assignment, Mesh};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

/// A mesh's file, its scale, and the roles of its boundary groups.
pub(super) type MeshKey = (PathBuf, f64, Assignment);

/// A mesh, and its file's bytes.
pub(super) type LoadedMesh = (Mesh, Arc<Vec<u8>>);

#[derive(Debug, Default)]
pub(crate) struct MeshCache(Mutex<Vec<(MeshKey, LoadedMesh)>>);

impl MeshCache {
    pub(super) fn get_or_load(&self, key: &MeshKey, load: impl FnOnce() -> Result<LoadedMesh>) -> Result<LoadedMesh> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = lock().iter().find(|known| known.0 == *key) {
            return Ok(known.clone());
        }
        // The lock is not held while the mesh is made, since that work may run another point of the sweep on this thread.
        let loaded = load()?;
        // If another point has been quicker, this one takes its mesh, so that the two can share a GPU's dispatches.
        let mut known = lock();
        let place = known.iter().position(|known| known.0 == *key).unwrap_or_else(|| {
            known.push((key.clone(), loaded));
            known.len() - 1
        });
        Ok(known[place].1.clone())
    }
}
