//! The commands: the only code that prints or sets an exit status.

mod bench;
pub mod chain;
mod claims;
mod devices;
pub mod driver_environment;
mod emit;
pub mod engines;
pub mod experiment;
mod generators;
mod input;
mod interrupt;
mod ising;
mod judgement;
mod kernel;
pub mod kind;
mod long_run;
mod machine;
mod merge;
mod output;
mod paper;
mod plot;
mod progress;
mod report;
pub mod results;
mod run;
mod shell;
mod test;
pub mod theory;
pub mod threads;
mod timing;
mod values;
mod verify;

use std::io::{self, ErrorKind, Write};

use clap::{CommandFactory, Parser, Subcommand};
use lagwalk::{Error, Result};

/// Exit statuses. A run that a signal stopped exits with 128 and the signal's number.
mod status {
    pub const DONE: u8 = 0;
    pub const FOUND: u8 = 1;
    pub const BAD_INPUT: u8 = 2;
    pub const FAILED: u8 = 3;
    pub const GPU_FAILED: u8 = 4;
}

/// Finds, predicts and names correlations in random-number generators, with a directed random walk.
#[derive(Parser)]
#[command(
    version,
    name = "lagwalk",
    bin_name = "lagwalk",
    max_term_width = 80,
    after_help = "Examples:
  lagwalk run                              Figure 2 of Shchur, Heringa and Blöte
  ./my-generator | lagwalk test -          is my generator safe?
  lagwalk ising                            a real simulation that goes wrong

Exit status: 0 done; 1 a mismatch (verify) or bias (test); 2 bad or too little input;
3 another failure; 4 a GPU failure; 130 or 143 interrupted."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Test(test::Test),
    Ising(ising::Ising),
    Theory(theory::Theory),
    Paper(paper::Paper),
    Verify(verify::Verify),
    Bench(bench::Bench),
    Merge(merge::Merge),
    Report(report::Report),
    Devices(devices::Devices),
    Generators(generators::Generators),
    Emit(emit::Emit),
    Kernel(kernel::Kernel),
    /// Prints a script that completes commands and flags in your shell
    #[command(after_help = "Example:\n  source <(lagwalk completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

fn execute(command: Command) -> Result<u8> {
    let done = |()| status::DONE;
    match command {
        Command::Run(command) => command.execute(),
        Command::Test(command) => command.execute(),
        Command::Ising(command) => command.execute(),
        Command::Verify(command) => command.execute(),
        Command::Theory(command) => command.execute().map(done),
        Command::Paper(command) => command.execute().map(done),
        Command::Bench(command) => command.execute().map(done),
        Command::Merge(command) => command.execute().map(done),
        Command::Report(command) => command.execute().map(done),
        Command::Devices(command) => command.execute().map(done),
        Command::Generators(command) => command.execute().map(done),
        Command::Emit(command) => command.execute().map(done),
        Command::Kernel(command) => command.execute().map(done),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "lagwalk", &mut script);
            output::print(String::from_utf8_lossy(&script)).map(done)
        }
    }
}

fn is_closed_pipe(error: &Error) -> bool {
    matches!(error, Error::Io { source, .. } if source.kind() == ErrorKind::BrokenPipe)
}

/// Runs the command. It must be the first and only job of its process.
pub fn main(arguments: impl Iterator<Item = std::ffi::OsString>) -> ! {
    // SAFETY: the command has started no thread yet, and nothing else runs in its process.
    unsafe { driver_environment::apply() };
    let status = match execute(Cli::parse_from(arguments).command) {
        Ok(status) => status,
        Err(error) if is_closed_pipe(&error) => status::DONE,
        Err(error) => {
            output::notice(format_args!("error: {error}"));
            match error {
                Error::Invalid(_) => status::BAD_INPUT,
                Error::Gpu(_) => status::GPU_FAILED,
                _ => status::FAILED,
            }
        }
    };
    _ = io::stdout().flush();
    // A driver may still be at work on another thread, and would crash in the usual exit handlers.
    signal_hook::low_level::exit(status.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_an_example() {
        Cli::command().debug_assert();
        for command in Cli::command().get_subcommands() {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(help.contains(&format!("lagwalk {}", command.get_name())), "{}", command.get_name());
        }
    }
}
