//! `lagwalk verify`

mod burn_in;
mod cases;
mod comparison;

use std::time::Duration;

use burn_in::BurnIn;
use cases::{Case, ising_suite, other_kernels, walk_suite};
use clap::Args;
use comparison::{Comparisons, Outcome, Run, Terms};
use lagwalk::{Adapter, Engine, Error, Experiment, Ising, Record, Result, SimdLevel};

use super::{
    chain::OrIsing,
    engines::{Backend, EngineFlags},
    experiment::{ExperimentFlags, LawFlags},
    interrupt::{Interrupt, SIGINT, SIGTERM},
    kind::Kind,
    machine::{Machine, ReportFlags},
    output::{field, first_failure, print_beside},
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
        let ((experiments, isings), adapters) = (self.simulations()?, self.engines.adapters()?);
        // The report also lists the adapters that are not tried, unless none was looked for.
        let machine = Machine::with_adapters(&if adapters.is_empty() { Vec::new() } else { Adapter::all() });
        let report = self.report.open("lagwalk-verify", machine)?;
        let levels = self.engines.simd.map_or_else(SimdLevel::available, |level| vec![level]);
        let engines = adapters.iter().cloned().map(Engine::gpu).chain(levels.into_iter().map(Engine::cpu_at));
        let engines: Vec<Engine> = engines.map(|engine| self.engines.configured(engine)).collect();

        let mut comparisons = Comparisons { report: &report, runs: Vec::new() };
        let compared = self.compare(&experiments, &isings, &engines, &mut comparisons);
        let interrupted = report.finish(comparisons.json(), compared)?;
        let status = self.conclude(&comparisons, !adapters.is_empty())?;
        Ok(interrupted.filter(|_| status == status::DONE).unwrap_or(status))
    }

    /// Returns the exit status for a signal, if one ended the burn-in.
    fn compare(
        &self,
        experiments: &[Experiment],
        isings: &[Ising],
        engines: &[Engine],
        comparisons: &mut Comparisons<'_>,
    ) -> Result<Option<u8>> {
        let of_walks = self.compare_with_reference(experiments, engines, comparisons)?;
        let of_chains = self.compare_with_reference(isings, engines, comparisons)?;
        let Some(time) = self.time else { return Ok(None) };

        let has_gpu = engines.iter().any(|engine| engine.adapter().is_some());
        let mut burn_in = BurnIn::new(has_gpu && comparisons.count(Outcome::NotBinding) == 0);
        burn_in.add(of_walks);
        burn_in.add(of_chains);
        let baseline = if burn_in.is_for_gpus {
            self.engines.cpu()
        } else {
            self.engines.configured(Engine::reference())
        };
        let interrupt = Interrupt::listen(&[SIGINT, SIGTERM])?;
        self.say(&format!(
            "Burn-in for {}, against the {} engine. Ctrl-C ends it early.\n",
            humantime::format_duration(time),
            baseline.name()
        ))?;
        let watch = |run: &Run| {
            let streams = run.total.div_ceil(run.per_stream);
            let heading =
                format!("{}, seed {}, {streams} streams of {}", run.experiment, run.seed, run.per_stream);
            self.say(&(paragraph(&heading) + &run.line()))
        };
        burn_in.run(time, &baseline, &interrupt, comparisons, &watch).map(|()| interrupt.status())
    }

    /// Tries every kernel of every engine, and returns the cases that this took.
    fn compare_with_reference<S: Kind>(
        &self,
        experiments: &[S],
        engines: &[Engine],
        comparisons: &mut Comparisons<'_>,
    ) -> Result<Vec<Case<S>>> {
        let reference = self.engines.configured(Engine::reference());
        let chosen = experiments
            .iter()
            .map(|experiment| Case { experiment: experiment.clone(), engines: engines.to_vec() });
        let cases: Vec<Case<S>> = chosen.chain(other_kernels(experiments, engines)?).collect();
        for (index, case) in cases.iter().enumerate() {
            if index == experiments.len() {
                self.say("The kernels that were not chosen, on short streams:\n")?;
            }
            let total = Record::new(case.experiment.clone()).total();
            self.say(&paragraph(&format!("{}, {total} {}", case.experiment, S::MADE)))?;
            comparisons.make(
                case,
                Terms { baseline: &reference, should_stop: &|| false, watch: &|run| self.say(&run.line()) },
            )?;
        }
        Ok(cases)
    }

    /// Prints the summary, whose last line is the answer, and returns the exit status.
    fn conclude(&self, comparisons: &Comparisons<'_>, has_adapter: bool) -> Result<u8> {
        let [all, on_gpus] = [comparisons.numbers(|_| true), comparisons.numbers(|run| run.engine == "gpu")]
            .map(|numbers| numbers as f64);
        let on_gpus =
            if on_gpus > 0.0 { format!(", {on_gpus:.2e} of them on a GPU adapter") } else { String::new() };
        let mut text = format!(
            "\n{}{}",
            comparisons.report.machine,
            field("Compared", &format!("{all:.2e} numbers{on_gpus}"))
        );
        if !has_adapter && matches!(self.engines.backend, Backend::Auto | Backend::All) {
            text += "The GPU was skipped: no adapter was found. `lagwalk devices` says more.\n";
        }
        if comparisons.count(Outcome::NotBinding) > 0 {
            text += &paragraph(
                "This generator's floats may differ between devices, so a GPU's counts belong to that adapter, and are not \
                 checked against the CPU. Only the CPU's runs count below.",
            );
        }
        let mismatches = comparisons.count(Outcome::Mismatch);
        let runs = mismatches + comparisons.count(Outcome::Agrees);
        if mismatches > 0 {
            text += &format!(
                "{mismatches} of {runs} runs differ from the reference.\nDo not trust those engines on this machine.\n"
            );
            return self.say(&text).map(|()| status::FOUND);
        }
        self.say(&format!("{text}All {runs} runs agree with the reference, count for count.\n"))
            .map(|()| status::DONE)
    }

    /// The exit status is the answer, so the comparison goes on even if nobody reads the output.
    fn say(&self, text: &str) -> Result<()> {
        first_failure([print_beside(&[self.report.path()], text)])
    }
}

fn paragraph(text: &str) -> String {
    textwrap::fill(text, 80) + "\n"
}
