//! `lagwalk verify`

mod burn_in;
mod cases;
mod comparison;
mod summary;

use std::time::Duration;

use burn_in::BurnIn;
use cases::{Case, ising_suite, other_kernels, walk_suite};
use clap::Args;
use comparison::{Comparisons, Outcome, Run, RunOptions};
use lagwalk::{Adapter, Engine, Error, Experiment, Ising, Record, Result, SimdLevel};
use summary::paragraph;

use super::{
    chain::OrIsing,
    engines::{Backend, EngineFlags},
    experiment::{ExperimentFlags, LawFlags},
    interrupt::{Interrupt, SIGINT, SIGTERM},
    kind::Kind,
    machine::{Machine, MachineReport, ReportFlags, obstacle},
    output::{first_failure, print_beside},
    status, values,
};

/// Holds the GPU and the CPU to the reference, count for count: on a built-in suite, or on your experiment
#[derive(Args)]
#[command(after_help = "Examples:
  lagwalk verify
  lagwalk verify --rng lfg:55,24 --mu 0.97 --walks 1e8 --adapter 0
  lagwalk verify --time 10m --json report.json
  lagwalk verify --ising --rng glibc --size 32

Each engine runs the kernel that it would choose, and then a short run of each of its other kernels.

Exit status: 0 all counts agree; 1 some do not.")]
pub struct Verify {
    /// Then go on for this long, such as 90s, 10m or 2h, with new seeds and full-size batches
    #[arg(long, value_name = "T", value_parser = values::time)]
    time: Option<Duration>,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    experiment: ExperimentFlags,
    #[command(flatten)]
    ising: OrIsing,
    #[command(flatten)]
    engines: EngineFlags,
}

impl Verify {
    fn simulations(&mut self) -> Result<(Vec<Experiment>, Vec<Ising>)> {
        let Some(mut chain) = self.ising.flags(&self.experiment.law)? else {
            let is_suite = self.experiment == ExperimentFlags::default();
            return Ok((self.experiments()?, if is_suite { ising_suite()? } else { Vec::new() }));
        };
        chain.seed = self.experiment.seed.take();
        self.experiment.law = LawFlags::default();
        if self.experiment != ExperimentFlags::default() {
            return Err(Error::Invalid("the flags that count walks do not go with the Ising model".into()));
        }
        chain.lattice.clusters.get_or_insert(100_000);
        Ok((Vec::new(), vec![chain.builder(None)?.build()?]))
    }

    fn experiments(&mut self) -> Result<Vec<Experiment>> {
        if self.experiment != ExperimentFlags::default() {
            self.experiment.walks.get_or_insert(1_000_000);
            return Ok(vec![self.experiment.experiment(None)?]);
        }
        walk_suite()
    }

    pub fn execute(mut self) -> Result<u8> {
        if self.engines.backend == Backend::Reference {
            return Err(Error::Invalid(
                "verify compares with the reference; choose --backend auto, gpu or cpu".into(),
            ));
        }
        let (experiments, isings) = self.simulations()?;
        let mut report = self.report.open("lagwalk-verify", Machine::with_adapters(&[]))?;
        let adapters = self.find_adapters(&mut report);
        let obstacle = (self.engines.backend != Backend::Cpu).then(obstacle).flatten();
        let mut comparisons = Comparisons { report: &report, runs: Vec::new(), burn_in: self.time, obstacle };
        let interrupt = Interrupt::listen(&[SIGINT, SIGTERM])?;
        let compared = adapters.and_then(|adapters| {
            self.compare(&experiments, &isings, &adapters, &interrupt, &mut comparisons).map(|()| adapters)
        });
        let (adapters, interrupted) = match (compared, interrupt.status()) {
            (Ok(adapters), Some(status)) => {
                report.finish_interrupted(comparisons.json()).map(|()| (adapters, Some(status)))?
            }
            (compared, _) => (report.finish(comparisons.json(), compared)?, None),
        };
        let was_gpu_sought = self.engines.backend != Backend::Cpu;
        self.say(&summary::text(
            &comparisons,
            was_gpu_sought.then_some(&adapters[..]),
            interrupted.is_some(),
        ))?;
        Ok(if comparisons.count(Outcome::Mismatch) > 0 {
            status::FOUND
        } else {
            interrupted.unwrap_or(status::DONE)
        })
    }

    /// Returns the adapters to try, and lists all adapters in the report. A driver that crashes meanwhile leaves a report too.
    fn find_adapters(&self, report: &mut MachineReport) -> Result<Vec<Adapter>> {
        if self.engines.backend != Backend::Cpu {
            report.save_progress(serde_json::json!({ "runs": [] }))?;
            report.machine = Machine::with_adapters(&Adapter::all());
        }
        self.engines.adapters()
    }

    fn compare(
        &self,
        experiments: &[Experiment],
        isings: &[Ising],
        adapters: &[Adapter],
        interrupt: &Interrupt,
        comparisons: &mut Comparisons<'_>,
    ) -> Result<()> {
        let levels = self.engines.simd.map_or_else(SimdLevel::available, |level| vec![level]);
        let engines = adapters.iter().cloned().map(Engine::gpu).chain(levels.into_iter().map(Engine::cpu_at));
        let engines: Vec<Engine> = engines.map(|engine| self.engines.configured(engine)).collect();
        let of_walks = self.compare_with_reference(experiments, &engines, interrupt, comparisons)?;
        let of_chains = self.compare_with_reference(isings, &engines, interrupt, comparisons)?;
        let Some(time) = self.time.filter(|_| interrupt.status().is_none()) else { return Ok(()) };

        let is_for_gpus = !adapters.is_empty() && comparisons.count(Outcome::NotComparable) == 0;
        let is_cpu_sound = comparisons.runs.iter().all(|run| run.is_on_gpu || run.outcome == Outcome::Agrees);
        let baseline = if is_for_gpus && is_cpu_sound {
            self.engines.cpu()
        } else {
            self.engines.configured(Engine::reference())
        };
        let mut burn_in = BurnIn::new(is_for_gpus);
        burn_in.add(of_walks);
        burn_in.add(of_chains);
        self.say(&paragraph(&format!(
            "Burn-in of the {} for {}, against the {} engine. Ctrl-C ends it early.",
            if is_for_gpus { "GPU" } else { "CPU alone" },
            humantime::format_duration(time),
            baseline.name()
        )))?;
        let watch = |run: &Run| {
            let streams = run.total.div_ceil(run.per_stream);
            self.say(
                &(paragraph(&format!("{}, seed {}, {streams} streams", run.experiment, run.seed))
                    + &run.line()),
            )
        };
        burn_in.run(time, &baseline, interrupt, comparisons, &watch)
    }

    /// Tries every kernel of every engine. Returns the cases that this took, without the engines that failed them.
    fn compare_with_reference<S: Kind>(
        &self,
        experiments: &[S],
        engines: &[Engine],
        interrupt: &Interrupt,
        comparisons: &mut Comparisons<'_>,
    ) -> Result<Vec<Case<S>>> {
        let options = RunOptions {
            baseline: &self.engines.configured(Engine::reference()),
            should_stop: &|| interrupt.status().is_some(),
            watch: &|run| self.say(&run.line()),
        };
        let chosen = experiments
            .iter()
            .map(|experiment| Case { experiment: experiment.clone(), engines: engines.to_vec() });
        let mut cases: Vec<Case<S>> = chosen.chain(other_kernels(experiments, engines)?).collect();
        for (index, case) in cases.iter_mut().enumerate().take_while(|_| interrupt.status().is_none()) {
            if index == experiments.len() {
                self.say("The kernels that were not chosen, on short streams:\n")?;
            }
            let total = Record::new(case.experiment.clone()).total();
            self.say(&paragraph(&format!("{}, {total} {}", case.experiment, S::MADE)))?;
            case.engines = comparisons.compare(case, options)?;
        }
        Ok(cases)
    }

    /// The exit status is the answer, so the comparison goes on even if nobody reads the output.
    fn say(&self, text: &str) -> Result<()> {
        first_failure([print_beside(&[self.report.path()], text)])
    }
}
