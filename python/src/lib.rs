//! The native part of the Python package, on lagwalk's public API. `python/lagwalk` gives it its form.

#[path = "../../src/cli/mod.rs"]
mod cli;
mod outcome;
mod waiting;

use std::{ffi::OsString, path::PathBuf, sync::mpsc};

use clap::{Args, Command};
use cli::{
    chain::ChainFlags, engines::EngineFlags, experiment::ExperimentFlags, kind::Kind, threads::ThreadFlags,
};
use lagwalk::{Adapter, Alpha, AnyRecord, Caller, Check, Error, IsingBuilder, MuScan, Record, Shard, Theory};
use outcome::{Outcome, raise};
use pyo3::{exceptions::PyValueError, prelude::*, types::PyIterator};
use waiting::{Inputs, Task};

/// The command's own flags, so that values mean the same and are refused in the same words.
#[derive(Args)]
struct Flags<E: Args> {
    #[command(flatten)]
    experiment: E,
    #[command(flatten)]
    engines: EngineFlags,
    #[arg(long)]
    shard: Option<Shard>,
}

fn parse<E: Args>(flags: Vec<String>) -> PyResult<Flags<E>> {
    parse_alone(flags)
}

fn parse_alone<F: Args>(flags: Vec<String>) -> PyResult<F> {
    let command = F::augment_args(Command::new("lagwalk").no_binary_name(true));
    command.try_get_matches_from(flags).and_then(|matches| F::from_arg_matches(&matches)).map_err(|error| {
        let text = error.to_string();
        PyValueError::new_err(
            text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().to_owned(),
        )
    })
}

/// `watch` gets the walks or clusters made, those in all, and any GPU faults, ten times a second.
fn complete<S: Kind>(
    experiment: lagwalk::Result<S>,
    Flags { engines, shard, .. }: &Flags<impl Args>,
    watch: Py<PyAny>,
) -> PyResult<Record<S>> {
    let mut record = Record::new(experiment.map_err(raise)?);
    record.set_shard(shard.unwrap_or(Shard::WHOLE)).map_err(raise)?;
    let (engines, mut watched) = (engines.for_record(&record).map_err(raise)?, Ok(()));
    let done = record.advance(&engines, |record, faults| {
        let arguments = (record.progress(), record.shard_walks(), faults.to_vec());
        watched = Python::attach(|py| py.check_signals().and_then(|()| watch.call1(py, arguments)).map(drop));
        watched.is_ok()
    });
    watched.and(done.map_err(raise)).map(|()| record)
}

#[pyfunction]
fn run(py: Python<'_>, flags: Vec<String>, alpha: f64, watch: Py<PyAny>) -> PyResult<Outcome> {
    let (flags, alpha) = (parse::<ExperimentFlags>(flags)?, Alpha::new(alpha).map_err(raise)?);
    py.detach(|| Ok(Outcome::of_record(complete(flags.experiment.experiment(None), &flags, watch)?, alpha)))
}

#[pyfunction]
fn ising(py: Python<'_>, flags: Vec<String>, alpha: f64, watch: Py<PyAny>) -> PyResult<Outcome> {
    let (flags, alpha) = (parse::<ChainFlags>(flags)?, Alpha::new(alpha).map_err(raise)?);
    let ising = flags.experiment.builder(None).and_then(IsingBuilder::build);
    py.detach(|| Ok(Outcome::of_chains(complete(ising, &flags, watch)?, alpha)))
}

#[pyfunction]
fn load(py: Python<'_>, path: PathBuf, alpha: Option<f64>) -> PyResult<Outcome> {
    py.detach(|| Ok(Outcome::of_any(AnyRecord::load(path)?, alpha.map(Alpha::new).transpose()?)))
        .map_err(raise)
}

#[pyfunction]
fn merge(py: Python<'_>, first: &Outcome, others: Vec<Py<Outcome>>, alpha: Option<f64>) -> PyResult<Outcome> {
    let merged = || {
        let mut whole = first.record()?;
        for (other, place) in others.iter().zip(2..) {
            let merged = match (&mut whole, other.get().record()?) {
                (AnyRecord::Walks(whole), AnyRecord::Walks(other)) => whole.merge(&other),
                (AnyRecord::Ising(whole), AnyRecord::Ising(other)) => whole.merge(&other),
                _ => Err(Error::Invalid("one has walks, and another clusters".into())),
            };
            merged.map_err(|error| {
                Error::Invalid(format!("cannot merge result {place} with those before it: {error}"))
            })?;
        }
        Ok(Outcome::of_any(whole, alpha.map(Alpha::new).transpose()?))
    };
    py.detach(merged).map_err(raise)
}

#[pyfunction]
fn driver_environment() -> Vec<(&'static str, Option<&'static str>)> {
    cli::driver_environment::changes()
}

/// The search is made once, and its outcome kept.
#[pyfunction]
fn find_adapters(py: Python<'_>) {
    py.detach(Adapter::all);
}

#[pyfunction]
fn theory(py: Python<'_>, flags: Vec<String>, max_length: Option<usize>) -> PyResult<Outcome> {
    let law = parse::<ExperimentFlags>(flags)?.experiment.law;
    let experiment = law.for_theory(max_length).map_err(raise)?;
    Task::start(move || Ok(Outcome::of_theory(&law, &experiment, &Theory::new(&experiment))))?
        .wait(py, || Ok(()))
}

#[pyfunction]
fn scan_mu(py: Python<'_>, flags: Vec<String>, length: Option<usize>) -> PyResult<Outcome> {
    let law = parse::<ExperimentFlags>(flags)?.experiment.law;
    let experiment = law.for_theory(None).map_err(raise)?;
    Task::start(move || Ok(Outcome::of_scan(&law, &MuScan::new(&experiment, length, Alpha::default())?)))?
        .wait(py, || Ok(()))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct CheckOptions {
    format: Option<String>,
    range: Option<u128>,
    column: Option<String>,
    ranks: bool,
    uniform: bool,
    interval: Option<(f64, f64)>,
    separator: Option<String>,
    decimal: Option<char>,
    skip_lines: Option<u64>,
    streams: Option<String>,
    limit: Option<u64>,
    alpha: f64,
    threads: Option<std::num::NonZeroUsize>,
}

fn check(options: CheckOptions) -> PyResult<Check> {
    let check = Check::new().worded_for(Caller::Python).alpha(Alpha::new(options.alpha).map_err(raise)?);
    let format = options.format.map(|name| name.parse()).transpose().map_err(raise)?;
    let check = format.into_iter().fold(if options.ranks { check.ranks() } else { check }, Check::format);
    let check = options.range.into_iter().fold(check, Check::range);
    let check = if options.uniform { check.uniform() } else { check };
    let check = options.interval.into_iter().fold(check, |check, (low, high)| check.interval(low..high));
    let check = options.separator.into_iter().fold(check, Check::separator);
    let check = options.decimal.into_iter().fold(check, Check::decimal);
    let check = options.skip_lines.into_iter().fold(check, Check::skip_lines);
    let streams = options.streams.map(|name| name.parse()).transpose().map_err(raise)?;
    let check = streams.into_iter().fold(check, Check::streams);
    let check = options.column.into_iter().fold(check, Check::column);
    let check = options.limit.into_iter().fold(check, Check::limit);
    Ok(options.threads.into_iter().fold(check, Check::threads))
}

/// Lets `work` open the `sources` of chunks in turn, and tell `watch` how far it is. The chunks are fetched on the
/// caller's thread, and used on others.
fn on_chunks(
    sources: Vec<Bound<'_, PyIterator>>,
    watch: Bound<'_, PyAny>,
    work: impl FnOnce(Inputs, mpsc::Sender<u64>) -> lagwalk::Result<Outcome> + Send + 'static,
) -> PyResult<Outcome> {
    let (py, (mut opened, inputs), (progress, done)) = (watch.py(), Inputs::channel(), mpsc::channel());
    let task = Task::start(move || work(inputs, progress))?;
    let tell = || done.try_iter().try_for_each(|count| watch.call1((count,)).map(drop));
    for mut chunks in sources {
        let Some(mut sender) = opened.wait_for_next(py)? else { break };
        while sender.wait_for_room(py)? {
            let Some(chunk) = chunks.next() else { break };
            sender.send(chunk?.extract::<&[u8]>()?.to_vec());
            tell()?;
        }
    }
    task.wait(py, tell)
}

#[pyfunction]
fn test(chunks: Bound<'_, PyIterator>, options: CheckOptions, watch: Bound<'_, PyAny>) -> PyResult<Outcome> {
    let check = check(options)?;
    on_chunks(vec![chunks], watch, move |inputs, progress| {
        check.reader(inputs.open(), |finding| _ = progress.send(finding.numbers())).map(Outcome::of_finding)
    })
}

#[pyfunction]
fn test_streams(
    streams: Vec<(String, Bound<'_, PyIterator>)>,
    options: CheckOptions,
    watch: Bound<'_, PyAny>,
) -> PyResult<Outcome> {
    let (check, (names, sources)): (_, (Vec<String>, _)) = (check(options)?, streams.into_iter().unzip());
    on_chunks(sources, watch, move |inputs, progress| {
        check
            .readers(&names, |_| Ok(inputs.open()), |finding| _ = progress.send(finding.numbers()))
            .map(Outcome::of_finding)
    })
}

#[pyfunction]
fn test_wgsl(py: Python<'_>, spec: String, flags: Vec<String>, options: CheckOptions) -> PyResult<Outcome> {
    let (check, flags) = (check(options)?, parse_alone::<ThreadFlags>(flags)?);
    Task::start(move || flags.judge(&check, &spec.parse()?).map(Outcome::of_finding))?.wait(py, || Ok(()))
}

#[pyfunction]
fn ising_on(
    chunks: Bound<'_, PyIterator>,
    options: CheckOptions,
    flags: Vec<String>,
    watch: Bound<'_, PyAny>,
) -> PyResult<Outcome> {
    let (check, settings) =
        (check(options)?, parse::<ChainFlags>(flags)?.experiment.builder(None).map_err(raise)?);
    on_chunks(vec![chunks], watch, move |inputs, progress| {
        check
            .ising(&settings, inputs.open(), |clusters, _| _ = progress.send(clusters))
            .map(Outcome::of_own_chain)
    })
}

/// Runs the `lagwalk` command, and ends the process.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) {
    py.detach(|| cli::main(arguments.into_iter()))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        Outcome, command, driver_environment, find_adapters, ising, ising_on, load, merge, run, scan_mu,
        test, test_streams, test_wgsl, theory,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
