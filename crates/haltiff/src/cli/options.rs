//! Options that several commands share.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use haltiff::internal::Limits;
use haltiff_c::Options;
use haltiff_graph::{Context, DataModel, Integers};
pub use haltiff_report::provenance::{CONTEXTS, DATA_MODELS, INTEGERS, value_named};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::BadInput;

/// A property file has one short line.
const LONGEST_PROPERTY: u64 = 4096;
/// Longer times are cut down to this one, a century, so that a deadline can always be computed.
const LONGEST_TIME: f64 = 3.2e9;

/// How to read the program.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading the program")]
pub struct Reading {
    /// Start at this function; its parameters are inputs [default: main]
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,

    /// Who calls the entry: nobody, or any well-behaved caller, whose memory is an input [default: program]
    #[arg(long, value_name = "KIND", value_parser = one_of(&CONTEXTS))]
    pub context: Option<Context>,
    /// The widths of the types [default: LP64]
    #[arg(long, value_name = "MODEL", ignore_case = true, value_parser = one_of(&DATA_MODELS))]
    pub data_model: Option<DataModel>,

    /// Arithmetic: only unsigned types wrap, all types wrap, or none does [default: c]
    #[arg(long, value_name = "KIND", value_parser = one_of(&INTEGERS))]
    pub integers: Option<Integers>,

    /// Search this folder for headers
    #[arg(short = 'I', value_name = "DIR")]
    pub include_folders: Vec<PathBuf>,

    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub definitions: Vec<String>,

    /// An SV-COMP property file; any property but termination is refused
    #[arg(long, value_name = "FILE")]
    spec: Option<PathBuf>,
}

/// How long to work, and what to show meanwhile.
#[derive(clap::Args)]
#[command(next_help_heading = "Limits and progress")]
pub struct Running {
    /// Wall time for the whole run
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = positive_seconds)]
    timeout: Duration,

    /// Resident memory for the whole run
    #[arg(long, value_name = "MB", default_value = "4096", value_parser = clap::value_parser!(u64).range(1..))]
    memory_limit: u64,

    /// Follow the work on standard error
    #[arg(long, short)]
    pub verbose: bool,
}

/// Parses one of the table's names.
pub fn one_of<T>(table: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(table.iter().map(|entry| entry.0))
        .try_map(|name| value_named(table, &name).ok_or("unknown name"))
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| seconds.is_finite() && *seconds >= 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.abs().min(LONGEST_TIME)))
        .ok_or("expected a number of seconds")
}

pub fn positive_seconds(text: &str) -> Result<Duration, &'static str> {
    seconds(text).ok().filter(|time| !time.is_zero()).ok_or("expected a positive number")
}

impl Reading {
    /// What is not given comes from `defaults`.
    pub fn options(&self, defaults: Options) -> Result<Options, BadInput> {
        fn given_or<T: Clone>(given: &[T], default: Vec<T>) -> Vec<T> {
            if given.is_empty() { default } else { given.to_vec() }
        }
        Ok(Options {
            data_model: self.data_model.unwrap_or(defaults.data_model),
            integers: self.integers.unwrap_or(defaults.integers),
            entry: self.given_entry()?.unwrap_or(defaults.entry),
            include_folders: given_or(&self.include_folders, defaults.include_folders),
            definitions: given_or(&self.definitions, defaults.definitions),
            context: self.context.unwrap_or(defaults.context),
            ..defaults
        })
    }

    fn given_entry(&self) -> Result<Option<String>, BadInput> {
        let Some(path) = &self.spec else { return Ok(self.entry.clone()) };
        let specified = entry_of_property(path)?;
        Ok(self.entry.clone().or(Some(specified)))
    }
}

fn entry_of_property(path: &Path) -> Result<String, BadInput> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LONGEST_PROPERTY).read_to_end(&mut bytes))
        .map_err(|error| BadInput::in_file(path, format!("cannot read the property: {error}")))?;
    let text: String =
        String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').split_whitespace().collect();
    let entry = text.strip_prefix("CHECK(init(").and_then(|rest| rest.strip_suffix("()),LTL(Fend))"));
    let entry =
        entry.filter(|name| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_'));
    let refusal = "unsupported property: haltiff checks only termination, CHECK( init(main()), LTL(F end) )";
    entry.map(str::to_owned).ok_or_else(|| BadInput::in_file(path, refusal))
}

impl Running {
    /// Starts the clock. From now on, Ctrl-C and SIGTERM stop the work and not the process.
    pub fn limits(&self) -> Result<Limits, BadInput> {
        let limits = Limits::new(self.timeout, self.memory_limit);
        catch_signals(&limits.interrupted)?;
        Ok(limits)
    }

    pub fn memory_limit(&self) -> u64 {
        self.memory_limit
    }
}

pub fn catch_signals(interrupted: &Arc<AtomicBool>) -> Result<(), BadInput> {
    let catch = |signal| signal_hook::flag::register(signal, interrupted.clone()).map(drop);
    [SIGINT, SIGTERM].into_iter().try_for_each(catch).map_err(BadInput::new)
}
