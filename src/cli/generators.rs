//! `lagwalk generators`

use clap::Args;
use lagwalk::{
    Algorithm, Alpha, Analysis, Engine, Experiment, Generator, PRESETS, Preset, Record, Result, Theory,
    Verdict,
};

use super::{engines::EngineFlags, output::print, values};

const FAMILIES: &str = "Rules, where x(k) is the number k steps back
  gfsr:P,Q[,…]   x(P) xor x(Q) xor …
  lfg:P,Q        x(P) + x(Q)
  lfg-sub:P,Q    x(P) − x(Q)
  swb:P,Q        x(Q) − x(P) − borrow
  chacha8        the control, which has no lags
Options after a rule, as in lfg-sub:100,37:bits=30:keep=100/1009
  :bits=L        words of L bits
  :mod=M         words below M, for lfg and lfg-sub
  :drop=B        leave out the B low bits of each output
  :keep=K/N      use the first K of every N numbers
Presets: each is the library's recurrence with lagwalk's seeding, not the library's
";

/// Lists the rules and presets that --rng takes
#[derive(Args)]
#[command(after_help = "Examples:\n  lagwalk generators\n  lagwalk generators --survey")]
pub struct Generators {
    /// Run every preset until it is biased, and print a Markdown table
    #[arg(long)]
    survey: bool,
    /// The most walks for each preset and algorithm in a survey
    #[arg(long, value_name = "W", default_value = "1e8", value_parser = values::positive, requires = "survey")]
    walks: u64,
    #[command(flatten)]
    engines: EngineFlags,
}

impl Generators {
    pub fn execute(self) -> Result<()> {
        if !self.survey {
            print(FAMILIES)?;
            return PRESETS.iter().try_for_each(|preset| {
                print(format_args!("  {:14} {:38} {}\n", preset.name, preset.spec, preset.origin))
            });
        }
        let engines = self.engines.for_run()?;
        print(
            "| Preset | Rule | μ | Verdict | Resonance | Walks needed, exact law | Walks made | Reach |\n|---|---|---|---|---|---|---|---|\n",
        )?;
        PRESETS.iter().try_for_each(|preset| print(survey(preset, &engines, self.walks)?))
    }
}

/// Doubles the walks under both algorithms, at the μ whose mean length is nearest the lag.
fn survey(preset: &Preset, engines: &[Engine], most_walks: u64) -> Result<String> {
    let generator: Generator = preset.name.parse()?;
    let mean = (generator.register_length() as f64).log2().round().exp2();
    let builder = Experiment::builder(generator).mu(1.0 - 1.0 / mean).walks(most_walks.min(10_000));
    let mut runs = Vec::new();
    for algorithm in [Algorithm::P, Algorithm::N] {
        let experiment = builder.clone().algorithm(algorithm).build()?;
        runs.push((Theory::quick(&experiment), Record::new(experiment)));
    }
    loop {
        let mut analyses = Vec::new();
        for (theory, record) in &mut runs {
            record.advance(engines, |_, _| true)?;
            analyses.push((
                record.experiment().clone(),
                Analysis::with_theory(
                    record.experiment(),
                    record.histogram(),
                    Alpha::default(),
                    theory.clone(),
                ),
            ));
        }
        let (experiment, analysis) =
            analyses.iter().min_by(|a, b| a.1.log10_p().total_cmp(&b.1.log10_p())).expect("there are two");
        let (verdict, walks) = (analysis.verdict(), experiment.walks());
        if verdict == Verdict::Biased || walks == most_walks {
            let worst =
                analysis.largest_deviations().into_iter().next().filter(|_| verdict == Verdict::Biased);
            let resonance = worst.map_or("none".into(), |row| {
                format!("δP({}) = {:+.2} under {}", row.length, row.delta_p, experiment.algorithm())
            });
            let needed =
                analyses.iter().filter_map(|(_, analysis)| analysis.walks_needed()).min_by(f64::total_cmp);
            let needed = needed.map_or("unknown".into(), |walks| format!("{walks:.1e}"));
            let (name, spec, reach) = (preset.name, preset.spec, analysis.reach());
            return Ok(format!(
                "| `{name}` | `{spec}` | {}/{mean} | {verdict} | {resonance} | {needed} | {:.1e} | {reach} |\n",
                mean - 1.0,
                walks as f64
            ));
        }
        for (_, record) in &mut runs {
            record.extend(&record.experiment().to_builder().walks(most_walks.min(2 * walks)).build()?)?;
        }
    }
}
