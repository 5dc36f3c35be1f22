//! Keeps the counts of a generator whose floats may differ between devices to one device.

use super::{Record, Simulation, Work};
use crate::{
    engine::Engine,
    error::{Result, refuse},
};

/// Its two engines give the same floats on every processor.
pub(super) const PROCESSOR: &str = "the CPU";

fn maker<'a>(engine: &str, device: &'a str) -> &'a str {
    if engine == "gpu" { device } else { PROCESSOR }
}

impl<S: Simulation> Record<S> {
    /// The device that the counts belong to, if there are any and they are not the same on all.
    pub(super) fn owner(&self) -> Option<&str> {
        let wgsl =
            self.experiment.draws().generator.wgsl().filter(|wgsl| wgsl.device_dependence.is_some())?;
        // Counts that were checked against the CPU when they were made belong to no device.
        let was_checked = |work: &Work| work.engine == "gpu" && work.driver.is_none() && wgsl.was_portable();
        let first = self.work.iter().find(|work| work.walks > 0 && !was_checked(work))?;
        Some(maker(&first.engine, &first.device))
    }

    pub(super) fn refuse_another_device(&self, theirs: Option<&str>) -> Result<()> {
        if let Some((ours, theirs)) = self.owner().zip(theirs).filter(|(ours, theirs)| ours != theirs) {
            refuse!(
                "the generator's floats may differ between devices, so counts from {ours} and from {theirs} cannot be joined"
            );
        }
        Ok(())
    }

    /// Those of the engines that [`advance`](Self::advance) lets work. That is all, unless the generator is not
    /// [portable](crate::Generator::is_portable): then they are those like the one that began, or like the first.
    pub fn fitting_engines(&self, engines: &[Engine]) -> Result<Vec<Engine>> {
        let of = |engine: &Engine| maker(engine.name(), &engine.device()).to_owned();
        let Some(first) = engines.first().map(of) else { refuse!("a run needs at least one engine") };
        let fits = |engine: &&Engine| {
            self.experiment.draws().generator.is_portable() || of(engine) == self.owner().unwrap_or(&first)
        };
        let fitting: Vec<Engine> = engines.iter().filter(fits).cloned().collect();
        self.refuse_another_device(fitting.is_empty().then_some(&first)).map(|()| fitting)
    }
}
