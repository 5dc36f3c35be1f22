//! A program that uses everything that releases have made public. It must keep compiling
//! and passing as it is: add to it after a release, and never change what it has.

use std::{
    fmt::{Debug, Display},
    io,
    num::NonZeroUsize,
    ops::Range,
    str::FromStr,
};

use lagwalk::*;
use rand_core::SeedableRng;

fn shareable<T: Debug + Send + Sync + Unpin + 'static>() {}
fn value<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
fn comparable<T: Clone + Debug + Send + Sync + PartialEq>() {}
fn spelled<T: Clone + Debug + Send + Sync + PartialEq + Display + FromStr<Err = Error>>() {}
fn copied<T: Copy>() {}
fn exact<T: Eq>() {}
fn shown<T: Display>() {}
fn stored<T: serde::Serialize + serde::de::DeserializeOwned>() {}

#[test]
fn types_keep_their_traits() {
    _ = [shareable::<Error>, shareable::<ResultFile>, value::<Analysis>, value::<Check>, value::<Finding>];
    _ = [
        value::<Adapter>,
        value::<Engine>,
        value::<ExperimentBuilder>,
        value::<Preset>,
        value::<Plot>,
        value::<Theory>,
    ];
    _ = [
        comparable::<Alpha>,
        comparable::<Deviation>,
        comparable::<Verdict>,
        comparable::<NamedRule>,
        comparable::<Experiment>,
    ];
    _ = [comparable::<Histogram>, comparable::<Record>, comparable::<Work>, comparable::<Resonance>];
    _ = [
        spelled::<SimdLevel>,
        spelled::<Algorithm>,
        spelled::<Shard>,
        spelled::<Generator>,
        spelled::<Format>,
    ];
    _ = [copied::<Alpha>, copied::<Deviation>, copied::<Verdict>, copied::<SimdLevel>, copied::<Algorithm>];
    _ = [copied::<Shard>, copied::<Preset>, copied::<Format>, stored::<Algorithm>, stored::<Work>];
    _ = [exact::<Verdict>, exact::<SimdLevel>, exact::<Algorithm>, exact::<Experiment>, exact::<Shard>];
    _ = [exact::<Generator>, exact::<Histogram>, exact::<Format>, exact::<Resonance>];
    _ = [
        shown::<Analysis>,
        shown::<Verdict>,
        shown::<Finding>,
        shown::<Adapter>,
        shown::<Experiment>,
        shown::<Theory>,
    ];
    let formats = [
        Format::U32,
        Format::U32Be,
        Format::U64,
        Format::U64Be,
        Format::F32,
        Format::F64,
        Format::Text,
        Format::Dieharder,
    ];
    assert_eq!(formats.map(|format| format as u8), [0, 1, 2, 3, 4, 5, 6, 7]);
    let error: Box<dyn std::error::Error> = Box::new(Error::io("reading")(io::Error::other("no")));
    match *error.downcast::<Error>().unwrap() {
        Error::Io { action, source, .. } => {
            assert_eq!((action.as_str(), source.kind()), ("reading", io::ErrorKind::Other))
        }
        Error::Invalid(text) | Error::Gpu(text) => panic!("{}", String::as_str(&text)),
        Error::Stalled { limit, .. } => panic!("{}", u64::MAX - limit),
        _ => panic!(),
    }
}

#[test]
fn engines_keep_their_functions() -> Result<()> {
    let _: [fn() -> Vec<Adapter>; 2] = [Adapter::all, Adapter::hardware];
    let _: fn() -> Result<Adapter> = Adapter::best;
    let _: fn(&str) -> Result<Adapter, Error> = Adapter::find;
    let _: fn(&Adapter) -> bool = Adapter::is_software;
    let _: fn(&Adapter) -> &'static str = Adapter::backend;
    let _: fn(Adapter) -> Engine = Engine::gpu;
    let experiment = Experiment::builder("r250".parse()?).walks(30_000).build()?;
    let engine = Engine::cpu_at(SimdLevel::available()[0]).with_threads(NonZeroUsize::MIN).untuned();
    let _: (&'static str, String, &'static str) =
        (engine.name(), engine.device(), engine.kernel(&experiment));
    let _: String = Engine::wgsl(&experiment, true);
    let histogram: Histogram = engine.run(&experiment)?;
    assert_eq!(
        histogram.first_difference(&Engine::reference().run_streams(&experiment, 0..3)?),
        None::<usize>
    );
    let _: (&[u64], [u64; 4]) = (
        histogram.counts(),
        [histogram.count(1_usize), histogram.overflow(), histogram.walks(), histogram.numbers()],
    );

    let directory = tempfile::tempdir().unwrap();
    let (mut record, path) = (Record::new(experiment.clone()), directory.path().join("r.json"));
    record.set_shard(Shard::new(0_u32, 2_u32)?)?;
    record.advance(&[Engine::cpu()], |_: &Record, _: &[String]| true)?;
    let _: (&Experiment, &Histogram, u64, Vec<Range<u64>>) =
        (record.experiment(), record.histogram(), record.shard_walks(), record.missing());
    assert_eq!((record.shard().streams(3_u64), Shard::WHOLE.streams(3)), (0..1, 0..3));
    let Work { version, engine, device, kernel, walks, seconds, faults, .. } = record.work()[0].clone();
    let _: ([String; 4], [u64; 2], f64) = ([version, engine, device, kernel], [walks, faults], seconds);
    record.merge(&Record::new(experiment.clone()))?;
    record.extend(&experiment)?;
    ResultFile::claim(&path)?.save(&record, None::<&Analysis>)?;
    assert_eq!(Record::read(&path)?, Record::from_reader(record.to_json(None).as_bytes(), "text")?);
    Ok(())
}

#[test]
fn experiments_and_their_analysis_keep_their_functions() -> Result<()> {
    let Preset { name, spec, origin, .. } = PRESETS[0];
    let _: [&'static str; 3] = [name, spec, origin];
    let generator = Generator::with_bits(name, 8_u32)?.xor("gfsr:17,5:bits=8".parse()?)?.decimate(2_u32)?;
    assert_eq!((generator.range(), generator.register_length()), (256_u64, 267_usize));
    let builder =
        Experiment::builder(generator).generator("gfsr:17,5".parse()?).algorithm(Algorithm::N).mu(0.875);
    let experiment = builder
        .seed(2_u64)
        .walks(9000_u64)
        .stream_walks(900_u64)
        .max_length(40_usize)
        .build()?
        .to_builder()
        .build()?;
    let _: (&Generator, [f64; 2], usize) =
        (experiment.generator(), [experiment.mu(), experiment.nu()], experiment.max_length());
    assert_eq!(
        [experiment.seed(), experiment.walks(), experiment.stream_walks(), experiment.streams()],
        [2_u64, 9000, 900, 10]
    );
    let _: (Option<u32>, bool) = (experiment.numbers(0_u64).next(), experiment.algorithm() == Algorithm::P);

    let [theory, _, _] = [Theory::new(&experiment), Theory::quick(&experiment), Theory::default()];
    let _: ([Option<f64>; 2], usize) = ([theory.delta_p(17_usize), theory.nu_star(17_usize)], theory.reach());
    let _: ([Option<&str>; 2], &[String]) = ([theory.limit(), theory.equivalent_rule()], theory.warnings());
    let Resonance { length, label, .. } = theory.resonances()[0].clone();
    assert_eq!((length, label), (17_usize, String::from("p")));
    theory.write_csv(io::sink()).unwrap();

    let histogram = Engine::cpu().run(&experiment)?;
    let _: (f64, Alpha) = (Alpha::new(0.1)?.get(), "0.1".parse()?);
    let _ = Analysis::with_theory(&experiment, &histogram, Alpha::default(), theory);
    let analysis = Analysis::new(&experiment, &histogram, Alpha::default());
    let _: (f64, usize, Option<f64>, Option<Experiment>) =
        (analysis.log10_p(), analysis.reach(), analysis.walks_needed(), analysis.advice());
    let Deviation { length, count, expected, delta_p, delta_p_error, z, nu_star, delta_p_exact, .. } =
        analysis.largest_deviations()[0];
    let _: ([f64; 4], [Option<f64>; 2], Vec<Deviation>) =
        ([expected, delta_p, delta_p_error, z], [nu_star, delta_p_exact], analysis.deviations().collect());
    assert_eq!((length, count, analysis.verdict()), (17_usize, 0_u64, Verdict::Biased));
    analysis.write_csv(io::sink()).unwrap();
    let _: (String, Vec<u8>) =
        (Plot::of_run(&analysis).svg()?, Plot::of_theory(&experiment, analysis.theory()).png()?);
    Ok(())
}

#[test]
fn checks_keep_their_functions() -> Result<()> {
    let rng: &mut dyn rand_core::Rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(1);
    assert!(
        [Verdict::NoBiasFound, Verdict::Inconclusive]
            .contains(&Check::default().rng(rng, 1000_u64)?.verdict())
    );
    let experiment = Experiment::builder("glibc".parse()?).build()?;
    let bytes: std::rc::Rc<[u8]> = experiment.numbers(0).take(1 << 20).flat_map(u32::to_le_bytes).collect();
    let check =
        Check::new().format(Format::U32).range(1_u128 << 31).limit(1_u64 << 20).alpha(Alpha::default());
    // Neither the reader nor the watcher need be `Send`.
    let finding = check.reader(io::Cursor::new(bytes.clone()), |_: &Finding| _ = bytes.clone())?;
    let _: (u64, f64, usize, &[String], String) =
        (finding.numbers(), finding.log10_p(), finding.reach(), finding.notices(), finding.to_json());
    let NamedRule { lags, formula, held, checked, known_as, spec, .. } = finding.rule().unwrap().clone();
    let _: ([String; 2], [u64; 2], Vec<String>) = ([formula, spec], [held, checked], known_as);
    assert_eq!(lags, vec![31_usize, 3]);
    Ok(())
}

#[test]
fn checks_keep_their_settings_and_findings_their_causes() -> Result<()> {
    comparable::<(Caller, Cause, Reason)>();
    copied::<(Caller, Cause, Reason)>();
    let check = Check::new().separator(";").decimal(',').skip_lines(1_u64).worded_for(Caller::Python);
    let finding = check.uniform().interval(0.0..1.0).reader(&b"1\n0,5;0,25\n0,125;0,75\n"[..], |_| {})?;
    let found: (Option<Cause>, Option<Reason>) = (finding.cause(), finding.reason());
    assert_eq!(found, (None, Some(Reason::TooFewNumbers)));
    let _: (Vec<String>, [Caller; 2]) = (finding.remarks(), [Caller::Rust, Caller::Command]);
    let _ =
        [Cause::Correlation, Cause::NonUniform, Cause::Periodic, Cause::ConstantStep, Cause::SharedNumbers];
    let _ = [Reason::TooFewValues, Reason::Unjudged, Reason::CopiedColumns, Reason::UnclearDistribution];
    Ok(())
}

#[test]
fn checks_keep_their_streams_and_findings_their_congruences() -> Result<()> {
    spelled::<Streams>();
    comparable::<Congruence>();
    comparable::<SharedStretch>();
    shown::<SharedStretch>();
    let _: (Check, [Streams; 2]) = (Check::new().streams(Streams::Rows), [Streams::Rows, Streams::Columns]);
    let _: ([Cause; 2], Reason) = ([Cause::SharedNumbers, Cause::RelatedStreams], Reason::UnknownPeriod);
    let states = std::iter::successors(Some(1_u64), |x| Some(x * 16_807 % 2_147_483_647));
    let text: String = states.skip(1).take(2000).map(|state| format!("{state}\n")).collect();
    let finding = Check::new().readers(&["a", "b"], |_: usize| Ok(text.as_bytes()), |_: &Finding| {})?;
    let (rule, shared) = (finding.congruence().unwrap(), finding.shared_stretch().unwrap());
    let _: (u64, u64, usize, String) = (rule.held, rule.checked, rule.stride, rule.formula());
    let _: (&[String], &[Prediction], Option<Prediction>) =
        (&rule.known_as, &rule.effects, rule.prediction());
    assert_eq!(
        (rule.period(), shared.starts, shared.length, shared.uncertainty),
        (Some(2_147_483_646.0), [0, 0], 2000, 0)
    );
    Ok(())
}

#[test]
fn wolff_chains_keep_their_functions() -> Result<()> {
    comparable::<(Ising, IsingCounts, Estimate, AnyRecord, Record<Ising>)>();
    value::<(IsingBuilder, IsingAnalysis)>();
    let builder = IsingBuilder::default().generator("glibc".parse()?).algorithm(Algorithm::N).seed(2_u64);
    let builder = builder.size(4_usize).coupling(0.5).clusters(90_u64).stream_clusters(30_u64).warm_up(7_u64);
    let ising = builder.clone().build()?.to_builder().build()?;
    let _: (&Generator, Algorithm, usize, [f64; 2], String) =
        (ising.generator(), ising.algorithm(), ising.size(), [ising.coupling(), ising.mu()], ising.title());
    assert_eq!(
        [ising.clusters(), ising.stream_clusters(), ising.warm_up(), ising.streams()],
        [90_u64, 30, 7, 3]
    );
    let _: (&'static str, String) = (Engine::cpu().ising_kernel(&ising), Engine::ising_wgsl(&ising, true));

    let (counts, mut record) = (Engine::cpu().run_ising(&ising)?, Record::new(ising.clone()));
    record.advance(&[Engine::cpu()], |_, _| true)?;
    assert_eq!(
        (record.counts().first_difference(&counts), record.finished()),
        (None::<String>, record.total())
    );
    let _: (Vec<(i64, u64)>, [u64; 2]) =
        (counts.histogram().collect(), [counts.clusters(), counts.numbers()]);
    let analysis: <Ising as Simulation>::Analysis = IsingAnalysis::new(&ising, &counts, Alpha::default());
    let json = record.to_json(Some(&analysis));
    assert_eq!(
        AnyRecord::load_from(json.as_bytes(), "")?,
        AnyRecord::Ising(Record::load_from(json.as_bytes(), "")?)
    );
    assert!(AnyRecord::load("").is_err() && Record::<Ising>::load("").is_err());

    assert_eq!(analysis.coupling(), ising.coupling());
    let Estimate { value, error, exact, .. } = analysis.energy();
    let _: ([f64; 5], [Option<f64>; 2], &IsingCounts) = (
        [
            value,
            exact,
            analysis.specific_heat().relative_deviation(),
            analysis.mean_cluster_size(),
            analysis.log10_p(),
        ],
        [error, analysis.energy().z()],
        analysis.counts(),
    );
    let _: (String, Vec<String>, [Plot; 2]) = (
        analysis.to_json(),
        analysis.notices(),
        [Plot::of_ising(&analysis), Plot::of_sizes(std::slice::from_ref(&analysis))],
    );
    analysis.write_csv(io::sink()).unwrap();
    assert_eq!(
        Check::new().ising(&builder, &b"0.5"[..], |_: u64, _: u64| {})?.verdict(),
        Verdict::Inconclusive
    );
    Ok(())
}

#[test]
fn generators_in_wgsl_keep_their_functions() -> Result<()> {
    let lagwalk::WgslPreset { name, origin, source, .. } = lagwalk::WGSL_PRESETS[0];
    let generator = Generator::from_wgsl(origin, source)?;
    assert_eq!(
        (&generator, generator.source(), generator.is_portable()),
        (&name.parse()?, Some(source), true)
    );
    assert!(Generator::is_wgsl_file("absent.wgsl") && Generator::from_wgsl_file("absent.wgsl").is_err());
    let (experiment, engine) = (Experiment::builder(generator.clone()).build()?, Engine::cpu());
    let _: (Option<Result<u32>>, Option<&Adapter>) = (experiment.try_numbers(0_u64).next(), engine.adapter());
    let _: Finding = Check::new().limit(10).generator(&generator, 1_u64, 2_usize, &engine)?;
    let _: Vec<Engine> = Record::new(experiment).fitting_engines(&[engine])?;
    Ok(())
}

#[test]
fn predictions_scans_and_plots_keep_their_functions() -> Result<()> {
    _ = [
        comparable::<Prediction>,
        copied::<Prediction>,
        shown::<Prediction>,
        value::<MuScan>,
        shown::<MuScan>,
    ];
    _ = [comparable::<Accuracy>, copied::<Accuracy>, exact::<Accuracy>, shown::<Accuracy>];
    let formats = [
        Format::U8,
        Format::U16,
        Format::U16Be,
        Format::F32Be,
        Format::F64Be,
        Format::Bits,
        Format::Hex,
        Format::Npy,
        Format::Fortran,
    ];
    assert_eq!(formats.map(|format| format as u8), [8, 9, 10, 11, 12, 13, 14, 15, 16]);
    let _: fn(&Adapter) -> String = Adapter::driver;
    let _: fn(&Error) -> bool = Error::may_pass;

    let experiment = Experiment::builder("flang".parse()?).walks(100).build()?;
    let wide_bits: Option<u32> = experiment.generator().presets().next().unwrap().wide_bits;
    let (theory, _): (Theory, String) = (Theory::quick(&experiment), experiment.title());
    let Prediction { length, algorithm, mu, delta_p, accuracy, walks, .. } =
        theory.soonest(Alpha::default()).unwrap();
    let _: (Algorithm, [f64; 3], &String, Option<(f64, Accuracy)>) =
        (algorithm, [mu, delta_p, walks], &theory.resonances()[0].relation, theory.best_delta_p(length));
    assert_eq!((wide_bits, length), (Some(46), 17_usize));
    assert!([Accuracy::Exact, Accuracy::LeadingTerm, Accuracy::Bound].contains(&accuracy));
    let scan = MuScan::new(&experiment, Some(17_usize), Alpha::default())?;
    let _: (&[Prediction], io::Result<()>) = (scan.rows(), scan.write_csv(io::sink()));
    let _: Plot = Plot::of_scan(&scan).with_lengths(1_usize..=9).with_range(-1.0..1.0).with_heading("A");

    let record = Record::new(experiment.clone());
    let _: (Option<Alpha>, u64, String) = (record.alpha(), record.progress(), record.missing_in_words());
    let _ = |work: Work| -> Option<String> { work.dropped };

    let text: String = experiment.numbers(0).take(3000).map(|number| format!("{number}\n")).collect();
    let check = Check::new().column("1").threads(NonZeroUsize::MIN);
    let finding = check.clone().reader(text.as_bytes(), |_| {})?;
    let NamedRule { stride, prediction, .. } = finding.rule().unwrap().clone();
    let _: ([usize; 2], Option<Prediction>, Check) =
        ([stride, finding.search_reach()], prediction, check.ranks());
    let _: (io::Result<()>, Plot) = (finding.write_csv(io::sink()), Plot::of_finding(&finding));
    Ok(())
}

#[test]
fn averages_and_titles_keep_their_functions() -> Result<()> {
    let experiment = Experiment::builder("glibc".parse()?).walks(1000).build()?;
    let analysis = Analysis::new(&experiment, &Engine::cpu().run(&experiment)?, Alpha::default());
    let Average { observable, value, error, ideal, exact, .. } = analysis.averages()[2];
    assert!(![Observable::Length, Observable::SquaredLength].contains(&observable));
    assert_eq!(observable, Observable::LongerThan(31_usize));
    let _: [f64; 7] = [
        value,
        error,
        ideal,
        exact.unwrap(),
        analysis.averages()[0].z(),
        analysis.averages()[0].relative_deviation(),
        analysis.prediction().unwrap().walks_for_one_error(),
    ];
    let _: [String; 2] = [
        analysis.theory().summary_at_own_mu(),
        MuScan::new(&experiment, None, Alpha::default())?.summary_at_own_mu(),
    ];
    let _: Plot = Plot::of_run(&analysis).with_title("A", "b").with_published("C", &[(31_usize, -0.5, 0.1)]);
    let _: (Result<Vec<u8>>, Option<&'static str>) = (Plot::png_of_svg(""), Adapter::obstacle());
    Ok(())
}

#[test]
fn work_keeps_its_driver_and_failed_kernels() -> Result<()> {
    _ = [comparable::<FailedKernel>, shown::<FailedKernel>, stored::<FailedKernel>];
    let _: fn(Work) -> (Option<String>, Vec<FailedKernel>) = |work| (work.driver, work.failed_kernels);
    let _: fn(FailedKernel) -> [String; 2] = |failed| [failed.kernel, failed.reason];
    let _: fn(&ResultFile, &str) -> Result<()> = ResultFile::save_text;
    assert_eq!(Ising::builder("r250".parse()?).seed(7).build()?.seed(), 7_u64);
    Ok(())
}

#[test]
fn findings_keep_their_cure() {
    _ = [comparable::<Cure>, copied::<Cure>, shown::<Cure>];
    let _: fn(&Finding) -> Option<Cure> = Finding::cure;
    _ = ([Cure::Seeding, Cure::Generator], Reason::UnequalStreams);
    _ = Check::new().interrupted_by(std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false)));
}

#[test]
fn generators_keep_glsl_and_congruential_specs() {
    let _: fn(&str, &str) -> Result<Generator> = Generator::from_glsl;
    let _: (Result<Generator>, bool) =
        (Generator::from_shader_file("absent.glsl"), Generator::is_shader_file("g.glsl"));
    let _: fn(&Congruence) -> Option<String> = Congruence::spec;
    let _: &'static str = WGSL_PRESETS[0].definition;
}

#[test]
fn findings_keep_their_repeated_threads() {
    use lagwalk::{RepeatCause, RepeatedThreads};
    _ = [comparable::<RepeatCause>, copied::<RepeatCause>, shown::<RepeatCause>];
    let _: fn(&Finding) -> Option<&RepeatedThreads> = Finding::repeated_threads;
    let _: fn(RepeatedThreads) -> (RepeatCause, f64) = |repeats| (repeats.cause, repeats.share);
    _ = [RepeatCause::Pattern, RepeatCause::ShortCycle, RepeatCause::Merging];
    _ = [RepeatCause::SeedingBits, RepeatCause::SeedBits, RepeatCause::StateBits].map(|cause| cause(32_u32));
    let _: [usize; 2] = [Check::USUAL_THREADS, Check::MOST_THREADS];
}
