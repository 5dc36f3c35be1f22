//! The wgpu objects of one program: pipelines, buffers, and a submission's way there and back.

use std::{
    borrow::Cow,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    time::{Duration, Instant},
};

use bytemuck::{Pod, Zeroable};
use wgpu::{BufferUsages, util::DeviceExt};

use super::adapter::Adapter;
use crate::{
    engine::gpu::write::{layout::GROUP, program::Program},
    error::{Error, Result},
    wgsl::on_parser_stack,
};

/// Far beyond any watchdog, and beyond what a software adapter takes to compile a kernel.
const PATIENCE: Duration = Duration::from_secs(120);
/// A wait is made in pieces, since GL cuts one short at 2.1 s and the run may stop meanwhile.
const WAIT_PIECE: Duration = Duration::from_millis(50);

/// What wgpu reported by callback. It outlives the device, whose loss can end in a panic.
#[derive(Clone, Default)]
pub(in crate::engine::gpu) struct Failure {
    first_error: Arc<OnceLock<String>>,
    loss: Arc<OnceLock<String>>,
    /// Set if the adapter refused a device or the least memory, for which no kernel is to blame.
    lacks_resources: Arc<AtomicBool>,
}

impl Failure {
    /// After a loss, every other error is only a consequence.
    pub fn reason_for_loss(&self) -> Option<String> {
        self.loss.get().cloned()
    }

    pub fn is_lack_of_resources(&self) -> bool {
        self.lacks_resources.load(Ordering::Relaxed)
    }

    fn refused(&self, cause: impl ToString) -> Error {
        self.lacks_resources.store(true, Ordering::Relaxed);
        failed(cause)
    }
}

/// Must match `Batch` in `shaders/state.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::engine::gpu) struct Batch {
    pub seed: u64,
    pub first_stream: u64,
    pub stream_quota: u64,
    pub last_stream_quota: u64,
    pub streams: u32,
    /// For each dispatch.
    pub rounds: u32,
    pub serial: u32,
    pub audited_group: u32,
    pub unrecorded: u32,
    /// 1 if the invocations all have the first stream, under consecutive seeds.
    pub is_across_seeds: u32,
    /// Some back ends want a uniform buffer of whole vectors.
    pub padding: [u32; 2],
}

pub(in crate::engine::gpu) struct Device {
    pub device: wgpu::Device,
    queue: wgpu::Queue,
    bindings: wgpu::BindGroupLayout,
    seeding: Vec<(wgpu::ComputePipeline, u32)>,
    walk: wgpu::ComputePipeline,
    workgroup_streams: u32,
    table: wgpu::Buffer,
    failure: Failure,
}

/// The memory of one batch.
pub(in crate::engine::gpu) struct Buffers {
    pub streams: u32,
    batch: wgpu::Buffer,
    totals: wgpu::Buffer,
    readback: wgpu::Buffer,
    group: wgpu::BindGroup,
}

/// A submission on its way.
pub(in crate::engine::gpu) struct Submission {
    index: Option<wgpu::SubmissionIndex>,
    mapped: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
}

fn failed(error: impl ToString) -> Error {
    Error::Gpu(error.to_string())
}

impl Device {
    pub fn open(adapter: &Adapter, program: &Program, failure: Failure) -> Result<Self> {
        on_parser_stack(|| Self::compile(adapter, program, failure))?
    }

    fn compile(adapter: &Adapter, program: &Program, failure: Failure) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features(),
            required_limits: wgpu::Limits {
                max_storage_buffer_binding_size: adapter.inner.limits().max_storage_buffer_binding_size,
                max_buffer_size: adapter.inner.limits().max_buffer_size,
                max_compute_workgroup_storage_size: adapter.workgroup_bytes() as u32,
                ..wgpu::Limits::downlevel_defaults()
            },
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.inner.request_device(&descriptor))
            .map_err(|error| failure.refused(error))?;
        let Failure { first_error, loss, .. } = failure.clone();
        device.on_uncaptured_error(Arc::new(move |error| _ = first_error.set(error.to_string())));
        device.set_device_lost_callback(move |reason, text| {
            _ = loss.set(format!("the device was lost ({reason:?}) {text}").trim_end().to_owned())
        });

        let source = wgpu::ShaderSource::Wgsl(Cow::Borrowed(&program.source));
        // A workgroup's stretch is little but loads and stores, and checking their places would double it.
        let bounds_checks = program.layout.schedule.is_none();
        let checks = wgpu::ShaderRuntimeChecks {
            bounds_checks,
            force_loop_bounding: false,
            ..wgpu::ShaderRuntimeChecks::checked()
        };
        // SAFETY: each loop in `shaders/` counts up to a constant or `batch.rounds`, or clears a bit of a word in each
        // turn; `lagwalk_is_last_turn` ends each of a user's. The places that go unchecked are a lane, a place in a ring, or
        // a length that was compared with the bins; `races.rs` tests that they lie in their arrays.
        let module = unsafe {
            device.create_shader_module_trusted(wgpu::ShaderModuleDescriptor { label: None, source }, checks)
        };
        let storage = |read_only: bool| wgpu::BufferBindingType::Storage { read_only };
        let types = [wgpu::BufferBindingType::Uniform, storage(false), storage(false), storage(true)];
        let entries: Vec<wgpu::BindGroupLayoutEntry> = (0..)
            .zip(types)
            .map(|(binding, ty)| wgpu::BindGroupLayoutEntry {
                binding,
                visibility: wgpu::ShaderStages::COMPUTE,
                ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
                count: None,
            })
            .collect();
        let bindings = device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&bindings)],
            ..Default::default()
        });
        let pipeline = |entry: &str| {
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(entry),
                layout: Some(&layout),
                module: &module,
                entry_point: Some(entry),
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            })
        };
        let opened = Self {
            seeding: program.seeding.iter().map(|&(entry, jobs)| (pipeline(entry), jobs)).collect(),
            walk: pipeline("walk"),
            workgroup_streams: program.layout.workgroup_streams(),
            table: device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
                label: None,
                contents: bytemuck::cast_slice(&program.table),
                usage: BufferUsages::STORAGE,
            }),
            device,
            queue,
            bindings,
            failure,
        };
        opened.check().map(|()| opened)
    }

    fn check(&self) -> Result<()> {
        self.failure.loss.get().or(self.failure.first_error.get()).map_or(Ok(()), |cause| Err(failed(cause)))
    }

    /// The error for a device that has no room even for the smallest batch.
    pub fn out_of_memory(&self) -> Error {
        self.failure.refused("the device is out of memory")
    }

    /// wgpu reports some losses only when it is polled.
    pub fn ask_if_lost(&self) {
        _ = self.device.poll(wgpu::PollType::Wait { submission_index: None, timeout: Some(WAIT_PIECE) });
    }

    /// Room for so many streams of `slots` words each, and for so many 64-bit `counters` of results, if there is the memory.
    pub fn allocate(&self, streams: u32, slots: usize, counters: usize) -> Option<Buffers> {
        let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let buffer = |words: usize, usage: BufferUsages| {
            self.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: 4 * words as u64,
                usage,
                mapped_at_creation: false,
            })
        };
        let streams = streams.next_multiple_of(GROUP);
        let batch = buffer(size_of::<Batch>() / 4, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let state = buffer(streams as usize * slots, BufferUsages::STORAGE);
        let totals =
            buffer(2 * counters, BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST);
        let readback = buffer(2 * counters, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        if pollster::block_on(scope.pop()).is_some() {
            return None;
        }
        let entries: Vec<wgpu::BindGroupEntry<'_>> = (0..)
            .zip([&batch, &state, &totals, &self.table])
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.bindings,
            entries: &entries,
        });
        Some(Buffers { streams, readback, batch, totals, group })
    }

    /// Queues the seeding passes if asked, so many dispatches of the walk, and the readback.
    pub fn submit(&self, buffers: &Buffers, batch: Batch, seed: bool, dispatches: u32) -> Result<Submission> {
        self.queue.write_buffer(&buffers.batch, 0, bytemuck::bytes_of(&batch));
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encoder.clear_buffer(&buffers.totals, 0, None);
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_bind_group(0, &buffers.group, &[]);
        let seeding = self.seeding.iter().filter(|_| seed).map(|(pipeline, jobs)| (pipeline, GROUP, *jobs));
        for (pipeline, streams, jobs) in
            seeding.chain((0..dispatches).map(|_| (&self.walk, self.workgroup_streams, 1)))
        {
            pass.set_pipeline(pipeline);
            pass.dispatch_workgroups(batch.streams.div_ceil(streams), jobs, 1);
        }
        drop(pass);
        encoder.copy_buffer_to_buffer(&buffers.totals, 0, &buffers.readback, 0, None);
        let index = self.queue.submit([encoder.finish()]);
        let (sender, mapped) = mpsc::channel();
        buffers.readback.map_async(wgpu::MapMode::Read, .., move |result| _ = sender.send(result));
        self.check().map(|()| Submission { index, mapped })
    }

    /// Waits for a submission and returns its totals, unless the run `is_stopped` first.
    pub fn collect(
        &self,
        buffers: &Buffers,
        submission: Submission,
        is_stopped: impl Fn() -> bool,
    ) -> Result<Option<Vec<u64>>> {
        let began = Instant::now();
        loop {
            let wait = wgpu::PollType::Wait {
                submission_index: submission.index.clone(),
                timeout: Some(WAIT_PIECE),
            };
            let waited = self.device.poll(wait);
            self.check()?;
            match waited {
                Ok(_) => break,
                Err(wgpu::PollError::Timeout) if is_stopped() => return Ok(None),
                Err(wgpu::PollError::Timeout) if began.elapsed() < PATIENCE => {}
                Err(error) => return Err(failed(error)),
            }
        }
        submission.mapped.try_recv().map_err(|_| failed("the results never arrived"))?.map_err(failed)?;
        let totals = bytemuck::pod_collect_to_vec(&buffers.readback.get_mapped_range(..).map_err(failed)?);
        buffers.readback.unmap();
        Ok(Some(totals))
    }
}
