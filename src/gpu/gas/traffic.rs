//! Counts what a step asks of a GPU, from a log that the kernels keep as they run; see `shaders/gas/trace.wgsl`.
//!
//! One workgroup from the middle of each dispatch keeps the log, and stands for all.

use super::trace::Event;
use super::variant::Layout;
use super::{GasJob, GasPlan};
use crate::Gpu;
use crate::job::GpuJob;
use gjfr_core::backend::Interval;
use gjfr_core::backend::real::Real;
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;
use std::collections::HashSet;
use strum::VariantArray;

/// Most GPUs serve the loads of so many invocations together, in sectors of so many bytes.
const WARP: usize = 32;
const SECTOR_BYTES: usize = 32;

/// What one step asks of a GPU.
#[derive(Clone, Debug, Default)]
pub struct Traffic {
    /// The values moved for each point and stage. One counts once for each workgroup that loads it, and once more if
    /// that stores it.
    pub values: f64,
    /// Their bytes, in each pass of a stage.
    pub bytes: Vec<f64>,
    /// The share of the sectors' bytes that the warps which touch them want.
    pub coalesced: f64,
    pub dispatches: usize,
    /// The barriers that a workgroup meets in all dispatches.
    pub barriers: usize,
    /// The most that a dispatch has.
    pub workgroups: usize,
    pub invocations: usize,
    pub workgroup_bytes: usize,
}

/// What the log of one workgroup shows.
#[derive(Default)]
struct Tally {
    values: HashSet<(Event, usize)>,
    bytes: usize,
    /// Summed over the requests of its warps.
    bytes_wanted: usize,
    sectors: usize,
    barriers: usize,
}

impl Tally {
    /// Each entry has the kind of event, the first value, how many there are, and whether the entry is used.
    fn of(log: &[[u32; 4]], invocations: usize, real_bytes: usize) -> Self {
        let mut tally = Self::default();
        for entries in log.chunks(invocations) {
            tally.barriers += usize::from(entries[0] == [Event::Barriers as u32, 0, 0, 1]);
            for warp in entries.chunks(WARP) {
                let (mut wanted, mut sectors) = (HashSet::new(), HashSet::new());
                for &[kind, first, count, _] in warp {
                    let event = Event::VARIANTS[kind as usize];
                    let bytes = if event == Event::TableLoads { size_of::<u32>() } else { real_bytes };
                    for value in first as usize..(first + count) as usize {
                        tally.bytes += if tally.values.insert((event, value)) { bytes } else { 0 };
                        tally.bytes_wanted += if wanted.insert((event, value)) { bytes } else { 0 };
                        sectors.insert((event, value * bytes / SECTOR_BYTES));
                    }
                }
                tally.sectors += sectors.len();
            }
        }
        tally
    }
}

/// Takes one step from the initial data, dispatch by dispatch.
pub fn count_traffic<T: Real>(gpu: &Gpu, gas: &Gas) -> Result<Traffic> {
    let (device, mut plan) = (&gpu.device, GasPlan::new::<T>(gpu, gas));
    plan.variant.traces = true;
    let (variant, mut job) = (plan.variant, GasJob::<T>::load(gpu, plan, vec![gas.initial_state()])?);
    let mut encoder = device.encoder();
    job.prepare(device, &mut encoder, &Interval::idle(&job.starts(), &(0..1)), 1);
    device.submit(encoder, [])?;

    let (stages, mut traffic, mut in_sectors) = (job.stages_of_a_step(), Traffic::default(), [0; 2]);
    let work = (gas.mesh.elements() * gas.element_points() * stages) as f64;
    traffic.bytes = vec![0.0; variant.passes().len()];
    for (stage, (index, (&pass, pipeline))) in
        itertools::iproduct!(0..stages, variant.passes().iter().zip(job.pipelines.clone()).enumerate())
    {
        let (mut encoder, invocations) = (device.encoder(), variant.invocations(pass));
        job.partitions.iter().for_each(|partition| encoder.clear_buffer(&partition.events, 0, None));
        job.stages_dispatched = stage;
        job.dispatch_pass(&mut encoder.begin_compute_pass(&Default::default()), &pipeline);
        traffic.dispatches += job.partitions.len() + job.ghost_copies.len();
        let logs = job.partitions.iter().map(|partition| (&partition.events, 0..partition.events.size()));
        device.receive(device.submit(encoder, logs)?, |partition, bytes| {
            let (log, groups): (&[[u32; 4]], _) = (bytemuck::cast_slice(bytes), job.partitions[partition].groups);
            if log[log.len() - invocations..].iter().any(|entry| entry[3] == 1) {
                return Err(device.failure("a kernel has more events than its log holds"));
            }
            let tally = Tally::of(log, invocations, size_of::<T>());
            traffic.values += (groups * tally.values.len()) as f64 / work;
            traffic.bytes[index] += (groups * tally.bytes) as f64 / work;
            traffic.barriers += if partition == 0 { tally.barriers } else { 0 };
            traffic.workgroups = traffic.workgroups.max(groups);
            in_sectors = [in_sectors[0] + tally.bytes_wanted, in_sectors[1] + tally.sectors * SECTOR_BYTES];
            Ok(())
        })?;
        let in_workgroup = if variant.layout == Layout::Workgroup { variant.field_bytes(pass) } else { 0 };
        traffic.workgroup_bytes = traffic.workgroup_bytes.max(in_workgroup);
        traffic.invocations = invocations;
    }
    Ok(Traffic { coalesced: in_sectors[0] as f64 / in_sectors[1] as f64, ..traffic })
}
