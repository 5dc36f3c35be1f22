//! Judges a generator that is written in WGSL, on the numbers that many of its threads draw.

use super::{
    builder::{Check, MOST_INPUTS},
    finding::Finding,
    streams::collector::StreamsCollector,
    subject::Drawn,
};
use crate::{
    engine::{Axis, Engine, Line},
    error::{Result, refuse},
    experiment::Experiment,
    generator::Generator,
    input::{Input, Options, StreamName},
    wgsl::{FLOAT_BITS, Output, Thread},
};

/// The default count of numbers for each thread. It is enough to detect lags in the thousands, but small enough that
/// 64 threads of a good 32-bit generator seldom overlap.
const USUAL_NUMBERS: u64 = 8192;
/// Maximum count of numbers in all threads together. They are all kept in memory, which takes 1 GB at this limit.
const MOST_NUMBERS: u64 = 1 << 28;

impl Check {
    /// Judges from 2 to 1,024 threads of a WGSL generator as streams. Each thread draws 8,192 numbers on `engine`,
    /// unless [`limit`](Self::limit) sets another count. The numbers must be uniform on the whole range of the return
    /// type of `next`: all 32-bit words, or the floats in [0, 1).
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
            .mu(0.5)
            .stream_walks(1)
            .walks(threads as u64)
            .build()?;
        let mut drawer = engine.drawer(&experiment).expect("the generator is a shader");
        let line = Line { first: Thread { seed, stream: 0 }, axis: Axis::Streams, count: threads };
        let drawn = drawer.draw(line, count as usize)?.by_thread();
        let failed_kernels = drawer.failed_kernels();
        let check = match wgsl.output {
            Output::Word => self.clone().range(wgsl.range.into()).uniform(),
            Output::Float => self.clone().interval(0.0..1.0),
        };
        let origin = Drawn {
            generator: generator.clone(),
            seed,
            engine: engine.name(),
            device: engine.device(),
            failed_kernels,
        };
        check.judge(
            |_| {},
            |session| {
                let mut collector = StreamsCollector::new(threads, session);
                for (thread, numbers) in drawn.iter().enumerate() {
                    let numbers = numbers.iter().copied();
                    let input = match wgsl.output {
                        Output::Word => Input::of_words(numbers, &check.options),
                        Output::Float => Input::of_floats(
                            numbers.map(|number| number as f32 / (1 << FLOAT_BITS) as f32),
                            &check.options,
                        ),
                    };
                    collector.add(StreamName::Thread(thread), input)?;
                }
                collector.finish(Some(origin), (wgsl.output == Output::Float).then_some(&drawn[..]))
            },
        )
    }
}
