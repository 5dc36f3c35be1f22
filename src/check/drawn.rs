//! Judges a generator that is written in WGSL, on the numbers that many of its threads draw.

use super::{
    Finding, Flaw,
    builder::{Check, MOST_INPUTS},
    streams::{SPARE_SHARE, StreamsJudge},
};
use crate::{
    analysis::tails::ln_binomial,
    engine::{Engine, FailedKernel, FirstNumbers},
    error::{Result, refuse},
    experiment::Experiment,
    generator::Generator,
    input::{FLOAT_RANGE, Input, Options, StreamName},
    wgsl::{FLOAT_BITS, Output},
};

/// Enough for lags of thousands; and so few that a sound state of 32 bits seldom has two of 64 threads overlap.
const USUAL_NUMBERS: u64 = 8192;
/// They are held in memory, in 1 GB.
const MOST_NUMBERS: u64 = 1 << 28;

/// A float that comes far more often than the others, with its p-value. Those of `fract(sin(x))` lie on several lattices,
/// for which a file's numbers are forgiven, since they may have been rounded on their way.
fn favoured_float(drawn: &[Vec<u32>]) -> Option<(f64, Flaw)> {
    let mut counts = vec![0_u32; 1 << FLOAT_BITS];
    drawn.iter().flatten().for_each(|&number| counts[number as usize] += 1);
    let (numbers, values) =
        (drawn.iter().map(Vec::len).sum::<usize>(), counts.iter().filter(|&&count| count > 0).count());
    let (number, &count) = counts.iter().enumerate().max_by_key(|(_, count)| **count)?;
    // An even lattice has at least these values. Cut to 24 bits, it may give one of them twice the share of another.
    let (found, expected) = (f64::from(count) / numbers as f64, 1.0 / values as f64);
    let ln_p =
        ln_binomial(count.into(), numbers as u64, (2.0 * expected).min(1.0)) + (counts.len() as f64).ln();
    let [from, to] = [number, number + 1].map(|number| number as u128 * (FLOAT_RANGE >> FLOAT_BITS));
    (found > 2.0 * expected).then_some((ln_p, Flaw::Uneven { part: from..to, found, expected }))
}

impl Check {
    /// Judges from 2 to 1,024 threads of a generator in WGSL as streams. Each draws 8,192 numbers on this engine, or as many as
    /// the [`limit`](Self::limit) says. They must be uniform on all that the type of `next` holds.
    ///
    /// ```
    /// use lagwalk::{Cause, Check, Engine, Generator};
    ///
    /// let source = "fn init(stream: u32, seed: u32) -> u32 { return seed; }
    ///     fn next(state: ptr<function, u32>) -> u32 { *state = *state * 69069u + 1u; return *state; }";
    /// let generator = Generator::from_wgsl("forgetful", source)?;
    /// let finding = Check::new().limit(2000).generator(&generator, 1, 4, &Engine::cpu())?;
    /// assert_eq!(finding.cause(), Some(Cause::SharedNumbers));
    /// # Ok::<(), lagwalk::Error>(())
    /// ```
    pub fn generator(
        &self,
        generator: &Generator,
        seed: u64,
        threads: usize,
        engine: &Engine,
    ) -> Result<Finding> {
        let count = self.options.limit.unwrap_or(USUAL_NUMBERS);
        let Some(wgsl) = generator.wgsl() else { refuse!("{generator} is a rule, and no generator in WGSL") };
        if self.options != (Options { limit: self.options.limit, ..Options::default() }) {
            refuse!(
                "a generator's numbers and their range are known, so of the settings for reading numbers only the limit applies"
            );
        } else if !(2..=MOST_INPUTS).contains(&threads) {
            refuse!("from 2 to {MOST_INPUTS} threads can be streams, not {threads}");
        } else if count.saturating_mul(threads as u64) > MOST_NUMBERS {
            refuse!(
                "{threads} threads may draw {} numbers each, not {count}; for more, use `lagwalk run`",
                MOST_NUMBERS / threads as u64
            );
        }
        let experiment = Experiment::builder(generator.clone())
            .seed(seed)
            .stream_walks(1)
            .walks(threads as u64)
            .build()?;
        let FirstNumbers { streams: drawn, failed_kernels } =
            engine.first_numbers(&experiment, count as usize)?;
        let check = match wgsl.output {
            Output::Word => self.clone().range(1 << u32::BITS).uniform(),
            Output::Float => self.clone().interval(0.0..1.0),
        };
        let mut finding = check.on_threads(|pool| {
            let mut watch = |_: &Finding| {};
            let mut judge = StreamsJudge::new(threads, &check.options, check.scope(), pool, &mut watch);
            for (thread, numbers) in drawn.iter().enumerate() {
                let numbers = numbers.iter().copied();
                let input = match wgsl.output {
                    Output::Word => Input::of_words(numbers, &check.options),
                    Output::Float => Input::of_floats(
                        numbers.map(|number| number as f32 / (1 << FLOAT_BITS) as f32),
                        &check.options,
                    ),
                };
                judge.add(StreamName::Thread(thread), input)?;
            }
            judge.finish()
        })?;
        if wgsl.output == Output::Float
            && finding.flaw.is_none()
            && let Some((ln_p, flaw)) = favoured_float(&drawn)
            && ln_p < (SPARE_SHARE * finding.alpha.get()).ln()
        {
            (finding.ln_p, finding.flaw) = (ln_p - SPARE_SHARE.ln(), Some(flaw));
        }
        let drawn_by = Drawn {
            generator: generator.clone(),
            seed,
            engine: engine.name(),
            device: engine.device(),
            failed_kernels,
        };
        finding.streams.iter_mut().for_each(|streams| streams.drawn = Some(drawn_by.clone()));
        Ok(finding)
    }
}

/// Where a finding's numbers came from.
#[derive(Clone, Debug)]
pub(crate) struct Drawn {
    pub generator: Generator,
    pub seed: u64,
    pub engine: &'static str,
    pub device: String,
    pub failed_kernels: Vec<FailedKernel>,
}
