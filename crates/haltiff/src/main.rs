//! The command line.

mod cli;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(name = "haltiff", version)]
enum Command {
    /// Run tools on task sets and score them
    Bench(cli::bench::Arguments),
}

fn main() -> ExitCode {
    let Command::Bench(arguments) = Command::parse();
    cli::bench::run(arguments).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}
