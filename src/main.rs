//! The `lagwalk` command.

mod cli;

fn main() {
    cli::main(std::env::args_os())
}
