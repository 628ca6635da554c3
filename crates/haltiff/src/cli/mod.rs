//! The commands.

mod analyze;
mod bench;
mod check;
mod console;
mod destination;
mod ltl;
mod options;
mod outputs;
mod progress;
mod scan;

use std::sync::LazyLock;

use clap::{CommandFactory, Parser, Subcommand};

/// The exit status when a requirement fails or a certificate is rejected.
const FAILURE: u8 = 1;
/// The exit status for bad usage or input.
const BAD_INPUT: u8 = 2;

static VERSION: LazyLock<String> = LazyLock::new(|| {
    let z3 = haltiff_smt::z3_version().trim_start_matches("Z3 ").split_whitespace().next().unwrap_or("?");
    format!("{} (Z3 {z3})", env!("CARGO_PKG_VERSION"))
});

/// Says for exactly which inputs a C program ends.
#[derive(Parser)]
#[command(
    name = "haltiff",
    version = VERSION.as_str(),
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true,
    after_help = "Exit status: 0 with any verdict, 1 if --require-termination or --fail-on fails or a certificate is rejected, \
                  2 for bad usage or input."
)]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    analyze: analyze::Arguments,
}

#[derive(Subcommand)]
enum Command {
    /// Answer for every loop of a project
    Scan(scan::Arguments),
    /// Recheck a certificate against a program
    Check(check::Arguments),
    /// Check temporal formulas on a model, and say for exactly which inputs they hold
    Ltl(ltl::Arguments),
    /// Run tools on task sets and score them
    Bench(bench::Arguments),
    /// Print a script that completes haltiff's options in a shell
    Completions { shell: clap_complete::Shell },
}

/// Bad usage or input, as the message for standard error.
struct BadInput(String);

impl BadInput {
    fn new(cause: impl std::fmt::Display) -> Self {
        Self(format!("error: {cause}"))
    }

    fn in_file(path: &std::path::Path, cause: impl std::fmt::Display) -> Self {
        Self(format!("{}: error: {cause}", path.display()))
    }
}

impl From<haltiff_c::Error> for BadInput {
    fn from(error: haltiff_c::Error) -> Self {
        Self(error.to_string())
    }
}

impl Arguments {
    /// Returns the exit status.
    pub fn run(self) -> u8 {
        let status = match self.command {
            None => analyze::run(&self.analyze),
            Some(Command::Scan(arguments)) => scan::run(&arguments),
            Some(Command::Check(arguments)) => check::run(&arguments),
            Some(Command::Ltl(arguments)) => ltl::run(&arguments),
            Some(Command::Bench(arguments)) => bench::run(arguments).map_err(BadInput::new),
            Some(Command::Completions { shell }) => completions(shell),
        };
        status.unwrap_or_else(|BadInput(message)| {
            console::tell(&message);
            BAD_INPUT
        })
    }
}

fn completions(shell: clap_complete::Shell) -> Result<u8, BadInput> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "haltiff", &mut script);
    console::print(&String::from_utf8_lossy(&script))?;
    Ok(0)
}
