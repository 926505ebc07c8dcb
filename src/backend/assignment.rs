//! Finds the GPU that Slurm or a user has given this process.
//!
//! They do so by variables that only CUDA, ROCm and their like obey. Vulkan ignores those, and may list every GPU of a node.

use gjfr_gpu::AdapterSummary;
use itertools::Itertools;

/// ROCm applies the second before the third, and Slurm sets both alike.
const VARIABLES: [&str; 5] =
    ["CUDA_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES", "HIP_VISIBLE_DEVICES", "ZE_AFFINITY_MASK", "GPU_DEVICE_ORDINAL"];

pub(super) struct Assignment {
    pub variable: &'static str,
    /// Each is a number in the order of the PCI addresses, as Slurm counts, or the start of one of NVIDIA's UUIDs.
    gpus: Vec<String>,
}

/// The UUID that NVIDIA's driver on Linux has for a PCI address.
fn nvidia_uuid(address: &str) -> Option<String> {
    let information = std::fs::read_to_string(format!("/proc/driver/nvidia/gpus/{address}/information")).ok()?;
    Some(information.lines().find_map(|line| line.strip_prefix("GPU UUID:"))?.trim().into())
}

impl Assignment {
    fn new(variable: &'static str, list: &str) -> Self {
        // The last two are how CUDA and Slurm say that there is none.
        let gpus = list.split(',').map(str::trim).filter(|gpu| !["", "-1", "NoDevFiles"].contains(gpu));
        Self { variable, gpus: gpus.unique().map(String::from).collect() }
    }

    /// The assignment by the first variable that names a GPU, or else from any that is set.
    pub fn from_environment() -> Option<Self> {
        let set =
            VARIABLES.into_iter().filter_map(|variable| Some(Self::new(variable, &std::env::var(variable).ok()?)));
        set.min_by_key(Self::is_empty)
    }

    pub fn is_empty(&self) -> bool {
        self.gpus.is_empty()
    }

    /// Its GPUs among the `peers`, which are in the order of their addresses. None if that cannot be told.
    fn among(
        &self,
        adapters: &[AdapterSummary],
        peers: &[usize],
        uuid: &dyn Fn(&str) -> Option<String>,
    ) -> Option<Vec<usize>> {
        let has_addresses = peers.iter().all(|&peer| !adapters[peer].pci_address.is_empty());
        let find = |gpu: &String| match gpu.parse::<usize>() {
            Ok(number) => peers.get(number).copied().filter(|_| has_addresses),
            Err(_) => peers
                .iter()
                .copied()
                .find(|&peer| uuid(&adapters[peer].pci_address).is_some_and(|id| id.starts_with(gpu))),
        };
        // A control group may have hidden the other GPUs, and the numbers may still be those of the whole node.
        let all = || (peers.len() == self.gpus.len() && adapters[peers[0]].hardware).then(|| peers.to_vec());
        self.gpus.iter().map(find).collect::<Option<Vec<_>>>().filter(|found| !found.is_empty()).or_else(all)
    }
}

/// This process's adapter among some `peers`, and a warning if it may not be one that it was given.
pub(super) fn own_adapter(
    adapters: &[AdapterSummary],
    peers: &[usize],
    assignment: Option<&Assignment>,
    local_rank: usize,
) -> (usize, Option<String>) {
    let peers = peers.iter().copied().sorted_by_key(|&peer| &adapters[peer].pci_address).collect_vec();
    let given = assignment.and_then(|assignment| assignment.among(adapters, &peers, &nvidia_uuid));
    let allowed = given.as_ref().unwrap_or(&peers);
    let index = allowed[local_rank % allowed.len()];
    let warning = assignment.filter(|_| given.is_none()).map(|Assignment { variable, .. }| {
        format!(
            "{variable} is set, but names no GPU that can be found among the adapters: this process takes gpu {index} of \
             `gjfr devices`; give each its own with --device"
        )
    });
    (index, warning)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The driver lists them in another order than that of their addresses.
    fn node() -> Vec<AdapterSummary> {
        let gpu =
            |bus| AdapterSummary { hardware: true, pci_address: format!("0000:{bus}:00.0"), ..Default::default() };
        ["af", "3b", "d8", "5e"].map(gpu).into()
    }

    fn taken(peers: &[usize], list: Option<&str>) -> [(usize, bool); 3] {
        let assignment = list.map(|list| Assignment::new(VARIABLES[0], list));
        [0, 1, 2]
            .map(|rank| own_adapter(&node(), peers, assignment.as_ref(), rank))
            .map(|(gpu, warning)| (gpu, warning.is_some()))
    }

    #[test]
    fn processes_take_the_gpus_that_they_were_given_in_turn() {
        let all = [0, 1, 2, 3];
        assert_eq!(taken(&all, None), [(1, false), (3, false), (0, false)]);
        assert_eq!(taken(&all, Some("2")), [(0, false); 3]);
        assert_eq!(taken(&all, Some("3, 1")), [(2, false), (3, false), (2, false)]);
        // The job sees only its own GPU, under its number on the node.
        assert_eq!(taken(&[2], Some("3")), [(2, false); 3]);
        for unknown in ["7", "GPU-1234", ""] {
            assert!(taken(&all, Some(unknown)).iter().all(|taken| taken.1));
        }
    }

    #[test]
    fn a_gpu_is_found_by_the_start_of_its_uuid() {
        let uuid = |address: &str| Some(format!("GPU-{}-0a1b", &address[5..7]));
        assert_eq!(Assignment::new(VARIABLES[0], "GPU-d8").among(&node(), &[1, 3, 0, 2], &uuid), Some(vec![2]));
    }
}
