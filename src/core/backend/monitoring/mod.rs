//! How a back end measures a gas where its state is.
//!
//! One pass over the elements finds the corrected gradient, sums the integrals, leaves the fluxes at the points of the
//! boundaries, and updates the running averages. Forces and probes are then [weighted sums](Instruments::for_each_term) of
//! values that the back end holds. Only [`Readings`] come back.

mod averages;
mod instruments;
mod readings;

pub use averages::{AveragesLayout, SURFACE_BLOCK, SURFACE_VALUES};
pub use instruments::{BOUNDARY_VALUES, Channels, Instruments, Source, boundary_values};
pub use readings::{Load, Readings, Variation, Wrench};

/// What the monitors ask of a job.
///
/// The running averages are the blocks of [`AveragesLayout`], in whole values and the case's units. `elements` has a chunk for
/// each element, which starts with its block. `surfaces` has a block for each point of the
/// [surface faces](crate::problem::Gas::surface_faces).
pub enum Request<'a> {
    /// Measures the state, which is that of this `time`. With a `share`, it also adds the state to the running averages: the
    /// interval since their last sample has that share of all their time.
    Measure {
        time: f64,
        share: Option<f64>,
        readings: &'a mut Readings,
    },
    ReadAverages {
        elements: &'a mut [f64],
        surfaces: &'a mut [f64],
    },
    WriteAverages {
        elements: &'a [f64],
        surfaces: &'a [f64],
    },
}

/// Running averages that the host holds, for a batch that is loaded anew for each measurement.
#[derive(Default)]
pub struct CarriedAverages {
    elements: Vec<f64>,
    surfaces: Vec<f64>,
}

impl CarriedAverages {
    /// Answers a request for a `gas`. To measure it, it has the first job of the batch that `load` makes.
    pub fn answer<'b>(
        &mut self,
        gas: &crate::problem::Gas,
        request: Request<'_>,
        load: impl FnOnce() -> crate::error::Result<Box<dyn super::Batch + 'b>>,
    ) -> crate::error::Result<()> {
        let (block, count) = (AveragesLayout::of(gas).block(), gas.mesh.elements());
        match request {
            Request::Measure { share: None, .. } => load()?.monitor(0, request)?,
            Request::Measure { .. } => {
                let (mut batch, Self { elements, surfaces }) = (load()?, self);
                if !elements.is_empty() {
                    batch.monitor(0, Request::WriteAverages { elements, surfaces })?;
                }
                batch.monitor(0, request)?;
                elements.resize(count * block, 0.0);
                surfaces.resize(gas.surface_faces().len() * gas.flux_points() * SURFACE_BLOCK, 0.0);
                batch.monitor(0, Request::ReadAverages { elements, surfaces })?;
            }
            Request::ReadAverages { elements, surfaces } => {
                let chunks = elements.chunks_mut(elements.len() / count).zip(self.elements.chunks(block));
                chunks.for_each(|(chunk, own)| chunk[..block].copy_from_slice(own));
                surfaces.copy_from_slice(&self.surfaces);
            }
            Request::WriteAverages { elements, surfaces } => {
                self.elements =
                    elements.chunks(elements.len() / count).flat_map(|chunk| &chunk[..block]).copied().collect();
                self.surfaces = surfaces.into();
            }
        }
        Ok(())
    }
}
