//! Finds the wgpu adapters, and describes them.

use gjfr_core::backend::Precision;
use wgpu::DeviceType;

pub const NO_ADAPTER: &str = "no GPU adapter was found; install your GPU's Vulkan driver or the \
    software one, lavapipe (on Debian and Ubuntu: apt-get install mesa-vulkan-drivers)";

/// What an adapter offers.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct AdapterSummary {
    pub name: String,
    pub kind: &'static str,
    pub hardware: bool,
    pub api: String,
    pub driver: String,
    /// As in `0000:3b:00.0`. Empty if the driver does not say.
    pub pci_address: String,
    pub f64: bool,
    pub workgroup_invocations: u32,
    pub workgroup_bytes: u32,
    pub binding_bytes: u64,
}

impl AdapterSummary {
    pub fn of(adapter: &wgpu::Adapter) -> Self {
        let (info, limits) = (adapter.get_info(), adapter.limits());
        Self {
            name: info.name,
            kind: kind(info.device_type).1,
            hardware: info.device_type != DeviceType::Cpu,
            api: info.backend.to_string(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
            pci_address: info.device_pci_bus_id,
            f64: adapter.features().contains(wgpu::Features::SHADER_F64),
            workgroup_invocations: limits.max_compute_invocations_per_workgroup,
            workgroup_bytes: limits.max_compute_workgroup_storage_size,
            binding_bytes: limits.max_storage_buffer_binding_size.min(limits.max_buffer_size),
        }
    }

    pub fn offers(&self, precision: Precision) -> bool {
        self.f64 || precision == Precision::F32
    }

    /// It has memory of its own.
    pub fn is_discrete(&self) -> bool {
        self.kind == kind(DeviceType::DiscreteGpu).1
    }

    /// Whether a user's `--device` means this adapter: its index in the list, or part of its name.
    pub fn answers_to(&self, index: usize, wanted: &str) -> bool {
        match wanted.parse::<u8>() {
            Ok(number) => usize::from(number) == index,
            // Lavapipe reports the name of the rasteriser that it is built on.
            Err(_) => self.name.to_lowercase().contains(&wanted.to_lowercase().replace("lavapipe", "llvmpipe")),
        }
    }
}

/// The order of preference, and the name.
fn kind(device_type: DeviceType) -> (u8, &'static str) {
    match device_type {
        DeviceType::DiscreteGpu => (0, "discrete GPU"),
        DeviceType::IntegratedGpu => (1, "integrated GPU"),
        DeviceType::VirtualGpu => (2, "virtual GPU"),
        DeviceType::Other => (3, "GPU"),
        DeviceType::Cpu => (4, "software"),
    }
}

fn instance_descriptor() -> wgpu::InstanceDescriptor {
    // No debug layers unless the environment asks: they differ between builds and slow the shaders down.
    let descriptor = wgpu::InstanceDescriptor {
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    // Beyond its budget a driver would page to the host's memory and run very slowly, rather than report that it is full.
    // `with_env` resets the thresholds, so they come after it.
    let memory_budget_thresholds =
        wgpu::MemoryBudgetThresholds { for_resource_creation: Some(95), for_device_loss: None };
    wgpu::InstanceDescriptor { memory_budget_thresholds, ..descriptor.with_env() }
}

/// Every adapter, the likely fastest first.
pub fn adapters() -> Vec<wgpu::Adapter> {
    let instance = wgpu::Instance::new(instance_descriptor());
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    adapters.sort_by_key(|adapter| kind(adapter.get_info().device_type).0);
    adapters
}

/// Every adapter, or advice on how to get one.
pub fn adapter_summaries() -> Result<Vec<AdapterSummary>, &'static str> {
    Some(adapters().iter().map(AdapterSummary::of).collect::<Vec<_>>()).filter(|all| !all.is_empty()).ok_or(NO_ADAPTER)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_environment_leaves_the_guard_on_memory_in_place() {
        assert_eq!(super::instance_descriptor().memory_budget_thresholds.for_resource_creation, Some(95));
    }
}
