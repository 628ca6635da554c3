//! `haltiff bench`: runs tools on task sets and scores them.

use std::error::Error;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use haltiff_bench::{Benchmark, Limits, Settings, ToolRequest};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::options::positive_seconds;

/// What a shell reports for a command that Ctrl-C has ended.
const INTERRUPTED: u8 = 130;

#[derive(clap::Args)]
pub struct Arguments {
    /// .set files, task .yml files, folders, and .c or .i files
    #[arg(value_name = "SET-OR-TASK", required_unless_present = "supervise")]
    tasks: Vec<PathBuf>,

    /// Folder for the results; the same command resumes an interrupted benchmark
    #[arg(long, value_name = "DIR", required_unless_present = "supervise")]
    out: Option<PathBuf>,

    /// haltiff, ultimate or cpachecker; a suffix, as in haltiff-old, allows a second of a kind
    #[arg(long = "tool", value_name = "NAME[=PATH]", default_value = "haltiff")]
    tools: Vec<String>,

    /// Add one argument to a tool's command line
    #[arg(long = "tool-option", value_name = "NAME=ARGUMENT", value_parser = tool_option)]
    tool_options: Vec<(String, String)>,

    /// Give each witness to ultimate or cpachecker; several are tried in order, until one confirms
    #[arg(long = "validate", value_name = "NAME[=PATH]")]
    validators: Vec<String>,

    /// Add one argument to a validator's command line
    #[arg(long = "validate-option", value_name = "NAME=ARGUMENT", value_parser = tool_option)]
    validator_options: Vec<(String, String)>,

    /// CPU time and wall time for each validation [default: 90 for a FALSE, 900 for a TRUE]
    #[arg(long, value_name = "SECONDS", value_parser = positive_seconds, requires = "validators")]
    validate_timeout: Option<Duration>,

    /// Runs at a time
    #[arg(long, short, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,

    /// CPU time and wall time for each run
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = positive_seconds)]
    timeout: Duration,

    /// Memory for each run
    #[arg(long, value_name = "MB", default_value = "4096", value_parser = clap::value_parser!(u64).range(1..))]
    memory_limit: u64,

    /// Merge results from elsewhere: BenchExec's XML, or a table of file, tool, verdict and seconds
    #[arg(long = "import", value_name = "FILE")]
    imports: Vec<PathBuf>,

    /// List what changed since the benchmark in this folder, which may be --out itself
    #[arg(long, value_name = "DIR")]
    baseline: Option<PathBuf>,

    /// Options for haltiff
    #[arg(last = true, value_name = "OPTIONS")]
    options: Vec<String>,

    /// How the benchmark calls itself for each run
    #[arg(long, hide = true, value_name = "JOB")]
    supervise: Option<String>,
}

fn tool_option(text: &str) -> Result<(String, String), &'static str> {
    let (name, argument) = text.split_once('=').ok_or("expected NAME=ARGUMENT")?;
    Ok((name.into(), argument.into()))
}

/// The tools that `--flag` names, with the arguments of `--flag-option`.
fn requests(flag: &str, tools: &[String], options: &[(String, String)]) -> Result<Vec<ToolRequest>, String> {
    let request = |tool: &String| {
        let (name, path) =
            tool.split_once('=').map_or((tool.as_str(), None), |(name, path)| (name, Some(path)));
        ToolRequest { name: name.into(), path: path.map(PathBuf::from), options: Vec::new() }
    };
    let mut requests: Vec<ToolRequest> = tools.iter().map(request).collect();
    for (name, argument) in options {
        let request = requests.iter_mut().find(|request| request.name == *name);
        request
            .ok_or_else(|| format!("--{flag}-option: there is no --{flag} {name}"))?
            .options
            .push(argument.clone());
    }
    Ok(requests)
}

impl Arguments {
    fn tool_requests(&self) -> Result<Vec<ToolRequest>, String> {
        let mut requests = requests("tool", &self.tools, &self.tool_options)?;
        if !self.options.is_empty() && !requests.iter().any(ToolRequest::is_haltiff) {
            return Err("the options after -- are for haltiff; use --tool-option for another tool".into());
        }
        for request in requests.iter_mut().filter(|request| request.is_haltiff()) {
            request.options.splice(..0, self.options.iter().cloned());
        }
        Ok(requests)
    }
}

pub fn run(arguments: Arguments) -> Result<u8, Box<dyn Error>> {
    if let Some(job) = &arguments.supervise {
        haltiff_bench::supervise(job, io::stdout())?;
        io::stdout().flush()?;
        return Ok(0);
    }
    let tools = arguments.tool_requests()?;
    let out = arguments.out.ok_or("--out is required")?;
    let benchmark = Benchmark::prepare(Settings {
        tasks: arguments.tasks,
        tools,
        validators: requests("validate", &arguments.validators, &arguments.validator_options)?,
        validation_seconds: arguments.validate_timeout.map(|limit| limit.as_secs_f64()),
        limits: Limits { seconds: arguments.timeout.as_secs_f64(), megabytes: arguments.memory_limit },
        jobs: arguments.jobs.get(),
        out: out.clone(),
        imports: arguments.imports,
        baseline: arguments.baseline,
        supervisor_arguments: vec!["bench".into(), "--supervise".into()],
    })?;
    for note in benchmark.notes() {
        eprintln!("note: {note}");
    }

    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&interrupted))?;
    }
    let report = benchmark.run(&interrupted)?;
    match writeln!(io::stdout(), "{}Tables and plots: {}", report.summary, out.join("index.html").display()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => return Err(error.into()),
        _ => {}
    }
    if report.remaining > 0 {
        eprintln!("interrupted with {} runs to do; the same command resumes", report.remaining);
        return Ok(INTERRUPTED);
    }
    Ok(if report.wrong > 0 { super::FAILURE } else { 0 })
}
