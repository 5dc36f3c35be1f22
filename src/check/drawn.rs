//! Judges a generator that is written as a shader, on the numbers that its threads draw.

use super::{
    battery::{self, OnShader},
    budget::Budget,
    builder::{Check, MOST_INPUTS},
    doubt::Doubt,
    evidence::{Evidence, Launch},
    finding::Finding,
    launch::gather::LaunchCounts,
    session::Session,
    streams::collector::StreamsCollector,
    subject::Drawn,
};
use crate::{
    analysis::Verdict,
    engine::{Axis, Drawer, Engine, Line},
    error::{Error, Result, refuse},
    experiment::Experiment,
    generator::Generator,
    input::{Input, Options, Refusal, StreamName},
    wgsl::{FLOAT_BITS, Output, Thread},
};

/// The default count of numbers for each thread of the long sample. It is enough to detect lags in the thousands, but small
/// enough that 64 threads of a good 32-bit generator seldom overlap.
const USUAL_NUMBERS: u64 = 8192;
/// The long sample of a large launch has this number of threads, which is one workgroup of most shaders.
const LONG_THREADS: usize = 64;
/// Maximum count of numbers in the long sample. They are all kept in memory, which takes 1 GB at this limit.
const MOST_NUMBERS: u64 = 1 << 28;

/// Runs the tests of the launch, each with its budget.
fn test_launch(
    mut counts: LaunchCounts,
    tests: Vec<(OnShader, Budget)>,
    drawer: &Drawer<'_>,
    pool: &rayon::ThreadPool,
) -> Result<Launch> {
    let (threads, many_seeds) = (counts.threads.clone(), counts.many_seeds.clone());
    let mut launch =
        Launch { threads, many_seeds, repeats: Vec::new(), relations: Vec::new(), later_flaw: None };
    for (method, budget) in tests {
        let level = budget.spend();
        match method {
            OnShader::LongSample => {}
            OnShader::Repeats(test) => {
                let level = level.among(counts.matches.len() as f64);
                launch
                    .repeats
                    .extend(counts.matches.iter().flat_map(|matches| test(matches, counts.states, level)));
            }
            OnShader::Across(test) => {
                let level = level.among(counts.across.len() as f64);
                pool.install(|| {
                    launch.relations.extend(counts.across.iter_mut().filter_map(|across| test(across, level)))
                });
            }
            OnShader::LaterNumbers if launch.relations.is_empty() => {}
            OnShader::LaterNumbers => launch.later_flaw = counts.test_later_numbers(drawer, level)?,
        }
    }
    // The clearest relation comes first. One between seeds also makes the threads of several seeds deviate, but less.
    launch.relations.sort_by(|a, b| a.ln_p.total_cmp(&b.ln_p));
    Ok(launch)
}

/// Judges the threads of the long sample as streams.
fn test_long_sample(
    sample: &[Vec<u32>],
    output: Output,
    origin: Drawn,
    session: Session<'_>,
) -> Result<Evidence, Refusal> {
    let options = session.options;
    let mut collector = StreamsCollector::new(sample.len(), session);
    for (thread, numbers) in sample.iter().enumerate() {
        let numbers = numbers.iter().copied();
        let input = match output {
            Output::Word => Input::of_words(numbers, options),
            Output::Float => {
                Input::of_floats(numbers.map(|number| number as f32 / (1 << FLOAT_BITS) as f32), options)
            }
        };
        collector.add(StreamName::Thread(thread), input)?;
    }
    collector.finish(Some(origin), (output == Output::Float).then_some(sample))
}

impl Check {
    /// The size of launch that the command takes if none is given. It is about that of an image of 1,024 × 1,024 pixels.
    pub const USUAL_THREADS: usize = 1 << 20;
    /// The largest launch that [`generator`](Self::generator) takes.
    pub const MOST_THREADS: usize = 1 << 24;

    /// Judges a shader for a launch of `threads` threads, from 2 to [`MOST_THREADS`](Self::MOST_THREADS), on `engine`.
    ///
    /// Its seeding is tested on the first 32 numbers of all threads under 4 seeds, and of 16 threads under 65,536 seeds. Its
    /// step is tested on a long sample, in which each thread draws 8,192 numbers, unless [`limit`](Self::limit) sets another
    /// count. That sample has all threads if there are at most 1,024, and otherwise 64. The numbers must be uniform on the whole
    /// range of `next`.
    ///
    /// ```
    /// use lagwalk::{Cause, Check, Engine, Generator};
    ///
    /// let source = "fn init(stream: u32, seed: u32) -> u32 { return seed; }
    ///     fn next(state: ptr<function, u32>) -> u32 { *state = *state * 69069u + 1u; return *state; }";
    /// let generator = Generator::from_wgsl("forgetful", source)?;
    /// let finding = Check::new().limit(2000).generator(&generator, 1, 4, &Engine::cpu())?;
    /// assert_eq!(finding.cause(), Some(Cause::SharedNumbers));
    /// assert_eq!(finding.repeated_threads().map(|repeats| repeats.share), Some(1.0));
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
        let long_threads = if threads <= MOST_INPUTS { threads } else { LONG_THREADS };
        let Some(wgsl) = generator.wgsl() else { refuse!("{generator} is a rule, and no generator in WGSL") };
        if self.options != (Options { limit: self.options.limit, ..Options::default() }) {
            refuse!(
                "a generator's numbers and their range are known, so of the settings for reading numbers only the limit applies"
            );
        } else if !(2..=Self::MOST_THREADS).contains(&threads) {
            refuse!("a launch may have from 2 to {} threads, not {threads}", Self::MOST_THREADS);
        } else if count.saturating_mul(long_threads as u64) > MOST_NUMBERS {
            refuse!(
                "{long_threads} threads may draw {} numbers each, not {count}; for more, use `lagwalk run`",
                MOST_NUMBERS / long_threads as u64
            );
        }
        let experiment = Experiment::builder(generator.clone()).seed(seed).mu(0.5).walks(1).build()?;
        let mut drawer = engine.drawer(&experiment).expect("the generator is a shader");
        let line = Line { first: Thread { seed, stream: 0 }, axis: Axis::Streams, count: long_threads };
        let sample = self.pool()?.install(|| drawer.draw(line, count as usize))?.by_thread();

        let check = match wgsl.output {
            Output::Word => self.clone().range(wgsl.range.into()).uniform(),
            Output::Float => self.clone().interval(0.0..1.0),
        };
        let mut failure = None;
        let finding = check.judge(
            |_| {},
            |session| {
                let (mut tests, pool) =
                    (battery::with_budgets(&battery::SHADER, session.budget), session.pool);
                let long_sample =
                    tests.extract_if(.., |(method, _)| matches!(method, OnShader::LongSample)).next();
                let (_, budget) = long_sample.expect("the battery has a row for the long sample");
                let origin = Drawn {
                    generator: generator.clone(),
                    seed,
                    engine: engine.name(),
                    device: engine.device(),
                    failed_kernels: Vec::new(),
                };
                // Most tests of the long sample take only one core, so the launch is drawn meanwhile.
                let mut counts = Ok(None);
                let mut evidence = pool.in_place_scope(|scope| {
                    scope.spawn(|_| {
                        counts = LaunchCounts::of(wgsl, seed, threads, count as usize, &mut drawer)
                    });
                    test_long_sample(&sample, wgsl.output, origin, Session { budget, ..session })
                })?;
                match counts.and_then(|all| all.map(|all| test_launch(all, tests, &drawer, pool)).transpose())
                {
                    Ok(None) => evidence.add_doubt(Doubt::TooFewValues.about(None)),
                    Ok(launch) => evidence.launch = launch,
                    Err(error) => failure = Some(error),
                }
                if let Some(drawn) = evidence.streams.as_mut().and_then(|streams| streams.drawn.as_mut()) {
                    drawn.failed_kernels = drawer.failed_kernels();
                }
                Ok(evidence)
            },
        )?;
        // A rare mistake that only the launch meets, such as a float of 1, does not undo a bias that the long sample has shown.
        match failure {
            Some(Error::Invalid(_)) if finding.verdict() == Verdict::Biased => Ok(finding),
            failure => failure.map_or(Ok(finding), Err),
        }
    }
}
