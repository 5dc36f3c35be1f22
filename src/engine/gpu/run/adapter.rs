//! Finding GPUs.

use std::{fmt, process, sync::OnceLock};

use wgpu::{AdapterInfo, Backend, DeviceType};

use crate::{
    engine::allocation::{self, GpuAllocation},
    error::{Error, Result, refuse},
};

/// One way to reach a GPU, or a software rasteriser that stands in for one.
#[derive(Clone, Debug)]
pub struct Adapter {
    pub(in crate::engine::gpu) inner: wgpu::Adapter,
    info: AdapterInfo,
    /// How many earlier adapters have the same name and back end.
    twins_before: usize,
}

impl Adapter {
    /// Every adapter that can run compute shaders, best first. `WGPU_BACKEND` narrows the search.
    /// In a Slurm job, GPUs that the job was not given are left out. A process that was forked after a search has none.
    pub fn all() -> Vec<Self> {
        let (finder, adapters) = Self::found();
        if *finder == process::id() { adapters.clone() } else { Vec::new() }
    }

    /// With the process that found them.
    fn found() -> &'static (u32, Vec<Self>) {
        // Drivers take long to load, and EGL does not bear being shut down under another instance.
        static FOUND: OnceLock<(u32, Vec<Adapter>)> = OnceLock::new();
        FOUND.get_or_init(|| (process::id(), Self::search()))
    }

    fn search() -> Vec<Self> {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        descriptor.flags = wgpu::InstanceFlags::empty().with_env();
        // Without this, Windows pages a batch that is too large out to the host, and does not refuse it.
        descriptor.memory_budget_thresholds.for_resource_creation = Some(80);
        let instance = wgpu::Instance::new(descriptor);
        let found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all())).into_iter();
        let computes = |inner: &wgpu::Adapter| {
            inner.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
        };
        let mut adapters: Vec<Self> = found
            .filter(computes)
            .map(|inner| Self { info: inner.get_info(), inner, twins_before: 0 })
            .collect();
        adapters.sort_by_key(|adapter| {
            let discrete = adapter.info.device_type == DeviceType::DiscreteGpu;
            (adapter.is_software(), adapter.info.backend == Backend::Gl, !discrete)
        });
        let infos: Vec<AdapterInfo> = adapters.iter().map(|adapter| adapter.info.clone()).collect();
        for (index, adapter) in adapters.iter_mut().enumerate() {
            let is_twin = |earlier: &&AdapterInfo| {
                earlier.name == adapter.info.name && earlier.backend == adapter.info.backend
            };
            adapter.twins_before = infos[..index].iter().filter(is_twin).count();
        }
        if let Some(allocation) = GpuAllocation::of_this_job() {
            let distinct = distinct_hardware(&infos);
            let cards: Vec<&AdapterInfo> =
                infos.iter().zip(distinct).filter_map(|(info, is_card)| is_card.then_some(info)).collect();
            adapters.retain(|adapter| {
                adapter.is_software() || allocation.holds(&adapter.info, &cards, allocation::nvidia_uuid)
            });
        }
        adapters
    }

    /// The memory that the registers of one batch may take. Two batches are held at a time.
    pub(in crate::engine::gpu) fn batch_bytes(&self) -> usize {
        let wanted: u64 = match self.info.device_type {
            DeviceType::DiscreteGpu => 2 << 30,
            DeviceType::Cpu => 128 << 20,
            // It shares the host's memory, and must seed a whole batch within its watchdog's time.
            _ => 512 << 20,
        };
        let limits = self.inner.limits();
        wanted.min(limits.max_storage_buffer_binding_size).min(limits.max_buffer_size) as usize
    }

    /// The optional features that kernels can use, as far as this adapter has them.
    pub(in crate::engine::gpu) fn features(&self) -> wgpu::Features {
        self.inner.features() & (wgpu::Features::MEMORY_DECORATION_COHERENT | wgpu::Features::SHADER_INT64)
    }

    pub(in crate::engine::gpu) fn workgroup_bytes(&self) -> usize {
        self.inner.limits().max_compute_workgroup_storage_size as usize
    }

    /// Each physical GPU once, best first; empty if there is only software.
    pub fn hardware() -> Vec<Self> {
        let mut adapters = Self::all();
        let infos: Vec<AdapterInfo> = adapters.iter().map(|adapter| adapter.info.clone()).collect();
        let mut wanted = distinct_hardware(&infos).into_iter();
        adapters.retain(|_| wanted.next() == Some(true));
        adapters
    }

    /// The best adapter, which may be software.
    pub fn best() -> Result<Self> {
        Self::all().into_iter().next().ok_or_else(|| {
            Error::Gpu(format!("no GPU adapter was found; {}", Self::obstacle().unwrap_or(
                "install your GPU's Vulkan driver (or mesa-vulkan-drivers for a software one), or use the cpu backend"
            )))
        })
    }

    /// What keeps this process from a hardware GPU, if it has none and that is not just a missing card or driver.
    pub fn obstacle() -> Option<&'static str> {
        if Self::found().0 != process::id() {
            return Some(
                "a GPU's driver does not work after a fork; start the process anew, as Python's spawn method does",
            );
        }
        GpuAllocation::of_this_job()
            .filter(|_| Self::hardware().is_empty())
            .map(|allocation| allocation.advice())
    }

    /// The adapter at this place in [`all`](Self::all), or the first whose description has this text.
    pub fn find(choice: &str) -> Result<Self> {
        Self::best()?;
        let mut adapters = Self::all().into_iter();
        let found = match choice.parse::<usize>() {
            Ok(index) if index < adapters.len() => adapters.nth(index),
            // A short number is a mistaken index, not a part of a model's name.
            Ok(..100) => None,
            _ => {
                let choice = choice.to_lowercase();
                let on_backend = adapters.clone().find(|adapter| adapter.backend() == choice);
                on_backend
                    .or_else(|| adapters.find(|adapter| adapter.to_string().to_lowercase().contains(&choice)))
            }
        };
        match found {
            Some(adapter) => Ok(adapter),
            None => refuse!("no adapter matches {choice:?}; `lagwalk devices` lists them"),
        }
    }

    /// Whether the shaders would run on the processor. Such speed says nothing about a GPU.
    pub fn is_software(&self) -> bool {
        is_software(&self.info)
    }

    /// The driver and its version, as far as it tells them.
    pub fn driver(&self) -> String {
        format!("{} {}", self.info.driver, self.info.driver_info).trim().to_owned()
    }

    /// `vulkan`, `metal`, `dx12` or `gl`.
    pub fn backend(&self) -> &'static str {
        self.info.backend.to_str()
    }

    pub(in crate::engine::gpu) fn is_gl(&self) -> bool {
        self.info.backend == wgpu::Backend::Gl
    }
}

fn is_software(info: &AdapterInfo) -> bool {
    info.device_type == DeviceType::Cpu
}

/// Names differ between back ends and twin cards share theirs, so GPUs are taken from one back end
/// alone: that of the best.
fn distinct_hardware(best_first: &[AdapterInfo]) -> Vec<bool> {
    let wanted = |(index, info): (usize, &AdapterInfo)| {
        // Two drivers for one card show as two adapters. DirectX 12 has one driver for a card, and
        // wgpu gives every card of a model the bus id of the first.
        let same_card = |earlier: &AdapterInfo| match info.device_pci_bus_id.is_empty() {
            _ if info.backend == Backend::Dx12 => false,
            true => {
                (earlier.vendor, earlier.device) == (info.vendor, info.device)
                    && earlier.driver != info.driver
            }
            false => earlier.device_pci_bus_id == info.device_pci_bus_id,
        };
        !is_software(info)
            && info.backend == best_first[0].backend
            && !best_first[..index].iter().any(same_card)
    };
    best_first.iter().enumerate().map(wanted).collect()
}

impl fmt::Display for Adapter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let software = if self.is_software() { ", software adapter" } else { "" };
        let twin = if self.twins_before > 0 { format!(" #{}", self.twins_before + 1) } else { String::new() };
        write!(f, "{}{twin} on {}{software}", self.info.name, self.backend())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_physical_gpu_is_taken_once() {
        let info = |backend, device_type, bus: &str| AdapterInfo {
            device_pci_bus_id: bus.into(),
            ..AdapterInfo::new(device_type, backend)
        };
        let infos = [
            info(Backend::Vulkan, DeviceType::DiscreteGpu, "0000:01:00.0"),
            info(Backend::Vulkan, DeviceType::DiscreteGpu, "0000:02:00.0"),
            info(Backend::Vulkan, DeviceType::DiscreteGpu, "0000:01:00.0"),
            info(Backend::Gl, DeviceType::Other, ""),
            info(Backend::Vulkan, DeviceType::Cpu, ""),
        ];
        assert_eq!(distinct_hardware(&infos), [true, true, false, false, false]);
        let twins = [(); 2].map(|()| info(Backend::Dx12, DeviceType::DiscreteGpu, "0000:01:00.0"));
        assert_eq!(distinct_hardware(&twins), [true, true]);
    }
}
