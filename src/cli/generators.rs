//! `lagwalk generators`

use clap::Args;
use lagwalk::{
    Accuracy, Algorithm, Alpha, Analysis, Engine, Experiment, PRESETS, Preset, Record, Result, Theory,
    WGSL_PRESETS,
};

use super::{
    engines::EngineFlags,
    output::{self, print},
    progress::Activity,
    values,
};

/// A run of so many numbers takes some seconds on a processor.
const CHEAP_NUMBERS: f64 = 4e10;

const FAMILIES: &str = "Rules for the new number x(i)
  gfsr:p,q[,…]   x(i−p) xor x(i−q) xor …
  lfg:p,q        x(i−p) + x(i−q)
  lfg-sub:p,q    x(i−p) − x(i−q)
  swb:p,q        x(i−q) − x(i−p) − borrow
  ranmar         x(i−97) − x(i−33) on 24 bits, less a Weyl sequence
  lcg:A,C,M      (A x(i−1) + C) mod M, up to M = 2^64, as in lcg:16807,0,2^31-1
  chacha8        the control, which has no lags
Options after a rule, as in lfg-sub:100,37:bits=30:keep=100/1009
  :bits=L        words of L bits
  :mod=M         words below M, for lfg and lfg-sub
  :drop=B        leave out the B low bits of each output
  :keep=K/N      use the first K of every N numbers
Presets: each is a library's rule with lagwalk's seeding, not the library's
";

/// Lists the rules and presets that --rng takes
#[derive(Args)]
#[command(after_help = "Examples:\n  lagwalk generators\n  lagwalk generators --survey")]
pub struct Generators {
    /// Predict where each preset shows soonest, measure it there, and print a Markdown table
    #[arg(long)]
    survey: bool,
    /// The most walks for each preset in a survey
    #[arg(long, value_name = "W", default_value = "1e10", value_parser = values::positive, requires = "survey")]
    walks: u64,
    #[command(flatten)]
    engines: EngineFlags,
}

impl Generators {
    pub fn execute(self) -> Result<()> {
        if !self.survey {
            print(FAMILIES)?;
            for preset in PRESETS {
                print(listed(preset.name, preset.spec, preset.origin))?;
            }
            print("Presets in WGSL; --rng FILE.wgsl or FILE.glsl takes your own\n")?;
            return WGSL_PRESETS
                .iter()
                .try_for_each(|preset| print(listed(preset.name, preset.definition, preset.origin)));
        }
        let engines = self.engines.for_rules()?;
        print(
            "| Preset | In use | μ | Length | Predicted δP | Walks to show | Measured δP | Walks made | Walks for one error |\n",
        )?;
        print("|---|---|---|--:|--:|--:|--:|--:|--:|\n")?;
        PRESETS.iter().try_for_each(|preset| print(survey(preset, &engines, self.walks)?))
    }
}

fn listed(name: &str, spec: &str, origin: &str) -> String {
    format!("  {name:14} {spec}\n   {}", output::field("", &format!("  {origin}")))
}

/// The law's prediction where the preset shows soonest, beside a run if that takes at most `most_walks`.
fn survey(preset: &Preset, engines: &[Engine], most_walks: u64) -> Result<String> {
    let _activity = Activity::start(preset.name);
    let builder = Experiment::builder(preset.name.parse()?);
    let best =
        Theory::quick(&builder.clone().build()?).soonest(Alpha::default()).expect("every preset has a law");
    let nu = 1.0 - best.mu;
    let denominator =
        (1..=20).map(|bits| f64::from(1 << bits)).find(|below| (nu * below).fract() == 0.0).unwrap_or(1.0);
    let mut row = format!("| `{}` | {} | ", preset.name, preset.origin);
    if best.accuracy == Accuracy::Bound {
        return Ok(row
            + &format!(
                "any | {} | below {:.0e} | over {:.0e} | | | over {:.0e} |\n",
                best.length,
                best.delta_p,
                best.walks,
                best.walks_for_one_error()
            ));
    }
    // Cheap runs are made longer, for an error that tests the law.
    let walks = best.walks.max((100.0 * best.walks).min(CHEAP_NUMBERS * nu)).min(most_walks as f64);
    let experiment =
        builder.algorithm(best.algorithm).mu(best.mu).walks(walks as u64).max_length(best.length).build()?;
    let theory = Theory::quick(&experiment);
    let predicted = theory.best_delta_p(best.length).map_or(best.delta_p, |(delta_p, _)| delta_p);
    let algorithm = if best.algorithm == Algorithm::N { " (N)" } else { "" };
    let predicted =
        if predicted.abs() < 1e-4 { format!("{predicted:+.1e}") } else { format!("{predicted:+.5}") };
    row += &format!(
        "{}/{denominator}{algorithm} | {} | {predicted} | {:.1e} | ",
        best.mu * denominator,
        best.length,
        best.walks
    );
    let at_one_error = best.walks_for_one_error();
    if best.walks > most_walks as f64 {
        return Ok(row + &format!("| | {at_one_error:.1e} |\n"));
    }
    let mut record = Record::new(experiment.clone());
    record.advance(engines, |_, _| true)?;
    let analysis = Analysis::with_theory(&experiment, record.histogram(), Alpha::default(), theory);
    let found = analysis.deviations().last().expect("the resonance has a bin");
    let error = (found.count.max(1) as f64).sqrt() / found.expected;
    Ok(row + &format!("{:+.5} ± {error:.5} | {walks:.1e} | {at_one_error:.1e} |\n", found.delta_p))
}
