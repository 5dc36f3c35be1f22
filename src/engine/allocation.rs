//! The cores and GPUs that a Slurm job was given.
//!
//! Without cgroups a job sees its whole node, and Slurm only names its share in variables that
//! Vulkan does not read.

use std::{env, fs, num::NonZeroUsize, thread};

use wgpu::AdapterInfo;

/// PCI vendors, each with the variable that lists its cards.
const VISIBLE_DEVICES: [(u32, &str); 3] =
    [(0x10de, "CUDA_VISIBLE_DEVICES"), (0x1002, "ROCR_VISIBLE_DEVICES"), (0x8086, "ZE_AFFINITY_MASK")];

fn is_in_job() -> bool {
    env::var_os("SLURM_JOB_ID").is_some()
}

/// The threads that this process should use.
pub(crate) fn threads() -> usize {
    let given = |name: &str| env::var(name).ok()?.parse::<NonZeroUsize>().ok().filter(|_| is_in_job());
    let given = given("SLURM_CPUS_PER_TASK").or_else(|| given("SLURM_CPUS_ON_NODE"));
    [thread::available_parallelism().ok(), given].into_iter().flatten().min().map_or(1, NonZeroUsize::get)
}

/// For each vendor, the job's cards: their places in the order of bus ids, or their UUIDs.
pub(super) struct GpuAllocation(Vec<(u32, Vec<String>)>);

impl GpuAllocation {
    pub fn of_this_job() -> Option<Self> {
        is_in_job().then(|| Self::from_variables(|name| env::var(name).ok()))
    }

    fn from_variables(variable: impl Fn(&str) -> Option<String>) -> Self {
        let has_vendor_list = VISIBLE_DEVICES.iter().any(|(_, name)| variable(name).is_some());
        let any_vendor =
            variable("SLURM_STEP_GPUS").or_else(|| variable("SLURM_JOB_GPUS")).filter(|_| !has_vendor_list);
        let cards = |(vendor, name): (u32, &str)| {
            let list = variable(name).or_else(|| any_vendor.clone()).unwrap_or_default();
            let is_card = |entry: &&str| entry.parse::<usize>().is_ok() || entry.starts_with("GPU-");
            (vendor, list.split(',').map(str::trim).filter(is_card).map(str::to_owned).collect())
        };
        Self(VISIBLE_DEVICES.map(cards).into())
    }

    /// Whether this adapter is one of the job's. `cards` are the physical GPUs that the process sees.
    pub fn holds(
        &self,
        adapter: &AdapterInfo,
        cards: &[&AdapterInfo],
        uuid: impl Fn(&str) -> Option<String>,
    ) -> bool {
        let Some((_, given)) = self.0.iter().find(|(vendor, _)| *vendor == adapter.vendor) else {
            return false;
        };
        let mut buses: Vec<&str> = cards
            .iter()
            .filter(|card| card.vendor == adapter.vendor)
            .map(|card| card.device_pci_bus_id.as_str())
            .collect();
        // Cgroups hide all the others, and the list may still have the node's numbers.
        if !given.is_empty() && given.len() >= buses.len() {
            return true;
        }
        buses.sort_unstable();
        let bus = adapter.device_pci_bus_id.as_str();
        let is_this_card = |entry: &String| match entry.parse::<usize>() {
            Ok(place) => buses.get(place) == Some(&bus),
            Err(_) => uuid(bus).is_some_and(|uuid| uuid.starts_with(entry)),
        };
        !bus.is_empty() && given.iter().any(is_this_card)
    }
}

pub(super) fn nvidia_uuid(bus: &str) -> Option<String> {
    let information = fs::read_to_string(format!("/proc/driver/nvidia/gpus/{bus}/information")).ok()?;
    information.lines().find_map(|line| Some(line.strip_prefix("GPU UUID:")?.trim().to_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_gets_only_its_own_cards() {
        let card = |vendor, bus: &str| AdapterInfo {
            vendor,
            device_pci_bus_id: bus.into(),
            ..AdapterInfo::new(wgpu::DeviceType::DiscreteGpu, wgpu::Backend::Vulkan)
        };
        let node = [
            card(0x10de, "0000:c1:00.0"),
            card(0x10de, "0000:01:00.0"),
            card(0x10de, "0000:41:00.0"),
            card(0x1002, "0000:81:00.0"),
        ];
        for (name, value, seen, expected) in [
            ("CUDA_VISIBLE_DEVICES", "2", 4, &[0][..]),
            ("CUDA_VISIBLE_DEVICES", "0,1", 4, &[1, 2]),
            ("CUDA_VISIBLE_DEVICES", "GPU-0000:41", 4, &[2]),
            ("CUDA_VISIBLE_DEVICES", "NoDevFiles", 1, &[]),
            ("CUDA_VISIBLE_DEVICES", "0", 1, &[0]),
            ("ROCR_VISIBLE_DEVICES", "0", 4, &[3]),
            ("SLURM_JOB_GPUS", "1", 3, &[2]),
            ("SLURM_JOB_GPUS", "3", 1, &[0]),
            ("HOME", "0", 4, &[]),
        ] {
            let allocation = GpuAllocation::from_variables(|asked| (asked == name).then(|| value.into()));
            let cards: Vec<&AdapterInfo> = node[..seen].iter().collect();
            let held = (0..seen)
                .filter(|&index| allocation.holds(&node[index], &cards, |bus| Some(format!("GPU-{bus}"))));
            assert_eq!(held.collect::<Vec<_>>(), expected, "{name}={value}");
        }
    }
}
