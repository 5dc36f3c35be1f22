//! The settings of a GPU engine, and the kernels that it can use for a job.

use std::sync::Arc;

use super::{
    hooks::{Hooks, Unchanged},
    job::OnGpu,
    run::adapter::Adapter,
    target::Target,
    write::{kind::Kind, layout::Layout},
};

#[derive(Clone, Debug)]
pub(in crate::engine) struct Gpu {
    pub adapter: Adapter,
    /// Taken wherever it fits, in place of the fastest, and with no fallback.
    pub preferred: Option<Kind>,
    pub hooks: Arc<dyn Hooks>,
}

impl Gpu {
    pub fn new(adapter: Adapter) -> Self {
        Self { adapter, preferred: None, hooks: Arc::new(Unchanged) }
    }

    pub fn kind(&self, job: &impl OnGpu) -> Kind {
        self.target().layout(job, self.preferred).kind
    }

    /// Every kind that can run the job, the likeliest to be fast first.
    pub fn kinds(&self, job: &impl OnGpu) -> Vec<Kind> {
        self.target().ranking(job).into_iter().map(|layout| layout.kind).collect()
    }

    /// The layouts that are tried in turn until one passes its start-up check. `fastest` comes first, if kernels were timed.
    pub(super) fn layouts_to_try(&self, job: &impl OnGpu, fastest: Option<Kind>) -> Vec<Layout> {
        let first = fastest.unwrap_or_else(|| self.kind(job));
        let mut layouts = self.target().ranking(job);
        // The general kernel is the slowest and the plainest, so it is the last resort.
        layouts.sort_by_key(|layout| (layout.kind != first, layout.kind == Kind::General));
        if self.preferred == Some(first) {
            layouts.truncate(1);
        }
        layouts
    }

    pub(super) fn target(&self) -> Target {
        let workgroup_bytes = self.adapter.workgroup_bytes().min(Target::DESKTOP.workgroup_bytes);
        Target {
            is_software: self.adapter.is_software(),
            is_gl: self.adapter.is_gl(),
            has_coherent_storage: self
                .adapter
                .features()
                .contains(wgpu::Features::MEMORY_DECORATION_COHERENT),
            has_int64: self.adapter.features().contains(wgpu::Features::SHADER_INT64),
            workgroup_bytes,
        }
    }
}
