//! Which kernel runs a job.

use super::{
    job::OnGpu,
    target::Target,
    write::{cost::Cost, kind::Kind, layout::Layout, program::Program},
};

/// A kernel and a batch size, as timed for a long run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::engine) struct Choice {
    pub kind: Kind,
    pub widening: u32,
}

impl Target {
    /// The cheapest layout of this kind, if it can run the job at all.
    fn layout_of(self, job: &impl OnGpu, kind: Kind) -> Option<Layout> {
        if job.draws().generator.wgsl().is_some() {
            return self.ranking(job).into_iter().find(|layout| layout.kind == kind);
        } else if !Kind::ALL.contains(&kind) || kind.is_cached() && !self.has_coherent_storage {
            return None;
        }
        // The general kernel is a check on the others, so it steps the rules as they were given.
        let forms = job.draws().forms().take(if kind == Kind::General { 1 } else { usize::MAX });
        let layouts = forms.flat_map(|draws| match kind.by_workgroups() {
            true => Layout::for_workgroups(job, &draws, kind),
            false => Vec::from_iter(Layout::new(job, &draws, kind)),
        });
        let layouts = layouts.filter(|layout| layout.workgroup_bytes() <= self.workgroup_bytes);
        layouts.min_by(|a, b| Cost::of(job, a).time.total_cmp(&Cost::of(job, b).time))
    }

    /// A layout of each kind that can run the job, the likeliest to be fast first.
    pub fn ranking(self, job: &impl OnGpu) -> Vec<Layout> {
        if let Some(generator) = job.draws().generator.wgsl() {
            let texts = [Kind::User, Kind::UserRewritten]
                .into_iter()
                .zip(generator.texts(self.is_gl, self.has_int64));
            return texts.map(|(kind, text)| Layout::for_user(job, kind, text)).collect();
        }
        let mut layouts: Vec<Layout> =
            Kind::ALL.into_iter().filter_map(|kind| self.layout_of(job, kind)).collect();
        if !self.is_software {
            // Private registers need neither memory nor barriers, so they come first whatever they count.
            let time =
                |layout: &Layout| if layout.kind.is_private() { 0.0 } else { Cost::of(job, layout).time };
            layouts.sort_by(|a, b| time(a).total_cmp(&time(b)));
        }
        layouts
    }

    pub fn program(self, job: &impl OnGpu, preferred: Option<Kind>) -> Program {
        Program::new(job, self.layout(job, preferred), self)
    }

    pub fn layout(self, job: &impl OnGpu, preferred: Option<Kind>) -> Layout {
        let fitting = preferred.and_then(|kind| self.layout_of(job, kind));
        fitting.unwrap_or_else(|| self.ranking(job).swap_remove(0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::Experiment;

    #[test]
    fn cached_kernels_need_coherent_storage() {
        let job = Experiment::builder("boost44497".parse().unwrap()).build().unwrap();
        let without = Target { has_coherent_storage: false, ..Target::DESKTOP };
        assert_eq!(Target::DESKTOP.layout(&job, None).kind, Kind::CachedWords);
        assert_eq!(without.layout(&job, Some(Kind::CachedWords)).kind, Kind::StoredWords);
        assert!(without.ranking(&job).iter().all(|layout| !layout.kind.is_cached()));
    }
}
