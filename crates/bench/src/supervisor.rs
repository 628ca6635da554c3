//! Runs one command under limits, and measures its whole process tree.
//!
//! Each run has a supervising process of its own, because the kernel accounts for children, and hands
//! over orphans, by process. Supervisors read a pipe that only the benchmark can write to. When that
//! closes, even by `kill -9`, they end their trees and remove their scratch folders.

use std::fs::{self, File};
use std::io::{self, PipeReader, PipeWriter, Read, Seek, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fmt, thread};

use serde::{Deserialize, Serialize};

use crate::error::{Error, InFile};
use crate::process_tree::{self, Usage};

/// The running program. Unlike its path, this still names the same build after a rebuild.
pub const THIS_PROGRAM: &str = "/proc/self/exe";

/// The name of the termination property in every scratch folder.
pub const PROPERTY_FILE: &str = "termination.prp";
const PROPERTY: &str = "CHECK( init(main()), LTL(F end) )\n";

/// The names that the competition gives to witnesses. A tool leaves them in its working folder or in `output/`.
pub const GRAPHML_WITNESS: &str = "witness.graphml";
pub const YAML_WITNESS: &str = "witness.yml";

const SAMPLING_PERIOD: Duration = Duration::from_millis(100);

/// Verdicts come last, so no more than this much of a log is read.
const LOG_TAIL_BYTES: u64 = 16 << 20;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Limits {
    /// Bounds both CPU time and wall time.
    pub seconds: f64,
    pub megabytes: u64,
}

#[derive(Serialize, Deserialize)]
struct Job {
    command: Vec<String>,
    log: PathBuf,
    limits: Limits,
    witnesses: Option<PathBuf>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Ending {
    Exit(i32),
    Signal(i32),
    TimeLimit,
    MemoryLimit,
    Cancelled,
    NotStarted(String),
}

impl From<ExitStatus> for Ending {
    fn from(status: ExitStatus) -> Self {
        status.code().map_or_else(|| Self::Signal(status.signal().unwrap_or_default()), Self::Exit)
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exit(code) => write!(out, "exit status {code}"),
            Self::Signal(signal) => write!(out, "killed by signal {signal}"),
            Self::TimeLimit => write!(out, "ended at the time limit"),
            Self::MemoryLimit => write!(out, "ended at the memory limit"),
            Self::Cancelled => write!(out, "cancelled"),
            Self::NotStarted(cause) => write!(out, "cannot be started: {cause}"),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Measurement {
    pub ending: Ending,
    pub cpu_seconds: f64,
    pub wall_seconds: f64,
    pub peak_mb: f64,
}

/// Starts supervisors.
pub struct Supervisors {
    arguments: Vec<String>,
    lifeline: PipeReader,
}

impl Supervisors {
    /// `arguments` make this program call [`supervise`]. Dropping the returned writer cancels every run.
    pub fn new(arguments: &[String]) -> Result<(Self, PipeWriter), Error> {
        let (lifeline, writer) = io::pipe().map_err(Error::supervisor)?;
        Ok((Self { arguments: arguments.to_vec(), lifeline }, writer))
    }

    /// Runs a command, and gives its measurement and what it printed. `log` gets both command and output.
    /// The folder `witnesses` gets those that it writes.
    pub fn run(
        &self,
        command: Vec<String>,
        limits: Limits,
        log: &Path,
        witnesses: Option<&Path>,
    ) -> Result<(Measurement, String), Error> {
        let heading = heading(&command);
        fs::write(log, &heading).in_file(log)?;
        let job = serde_json::to_string(&Job {
            command,
            log: log.to_owned(),
            limits,
            witnesses: witnesses.map(Path::to_owned),
        })
        .in_file(log)?;
        let supervisor = Command::new(THIS_PROGRAM)
            .arg0("haltiff")
            .args(&self.arguments)
            .arg(job)
            .stdin(self.lifeline.try_clone().map_err(Error::supervisor)?)
            .process_group(0)
            .output()
            .map_err(Error::supervisor)?;
        let measurement = serde_json::from_slice(&supervisor.stdout).map_err(|_| {
            let message = String::from_utf8_lossy(&supervisor.stderr);
            Error::supervisor(format!("{} ({})", message.trim(), supervisor.status))
        })?;
        Ok((measurement, read_tail(log, heading.len() as u64).in_file(log)?))
    }
}

/// The command as it can be pasted into a shell.
fn heading(command: &[String]) -> String {
    let quote = |word: &String| {
        let word = match fs::read_link(word) {
            Ok(path) if word == THIS_PROGRAM => path.to_string_lossy().into_owned(),
            _ => word.clone(),
        };
        let plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "/._-=+:,".contains(c));
        if plain { word } else { format!("'{}'", word.replace('\'', r"'\''")) }
    };
    format!("{}\n\n", command.iter().map(quote).collect::<Vec<_>>().join(" "))
}

fn read_tail(log: &Path, start: u64) -> io::Result<String> {
    let mut file = File::open(log)?;
    file.seek(io::SeekFrom::Start(start.max(file.metadata()?.len().saturating_sub(LOG_TAIL_BYTES))))?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The whole life of a supervising process: runs `job`, and writes the measurement to `reply`.
pub fn supervise(job: &str, mut reply: impl Write) -> Result<(), Error> {
    let job: Job = serde_json::from_str(job).map_err(Error::supervisor)?;
    let measurement = measure(&job).map_err(Error::supervisor)?;
    serde_json::to_writer(&mut reply, &measurement).map_err(Error::supervisor)?;
    reply.flush().map_err(Error::supervisor)
}

fn measure(job: &Job) -> io::Result<Measurement> {
    let scratch = tempfile::Builder::new().prefix("haltiff-bench-").tempdir()?;
    fs::write(scratch.path().join(PROPERTY_FILE), PROPERTY)?;
    let log = File::options().append(true).open(&job.log)?;
    let (program, arguments) = job.command.split_first().ok_or(io::ErrorKind::InvalidInput)?;
    let mut command = Command::new(program);
    command.args(arguments).current_dir(&scratch).env("TMPDIR", scratch.path());
    command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).process_group(0);
    if program == THIS_PROGRAM {
        command.arg0("haltiff");
    }
    process_tree::tie_to_this_process(&mut command);
    process_tree::adopt_orphans()?;

    let start = Instant::now();
    let (ending, sampled) = match command.spawn() {
        Ok(child) => watch(child, start, job.limits),
        Err(error) => (Ending::NotStarted(error.to_string()), Usage::default()),
    };
    let wall_seconds = start.elapsed().as_secs_f64();
    let usage = sampled.max(process_tree::end());
    // A tool may have passed a limit between two samples.
    let ending = match ending {
        Ending::Exit(_) | Ending::Signal(_) => exceeded(usage, wall_seconds, job.limits).unwrap_or(ending),
        _ => ending,
    };
    job.witnesses.iter().try_for_each(|folder| keep_witnesses(scratch.path(), folder))?;
    Ok(Measurement { ending, cpu_seconds: usage.cpu_seconds, wall_seconds, peak_mb: usage.megabytes })
}

/// Those of an earlier run must not pass for this one's.
fn keep_witnesses(scratch: &Path, folder: &Path) -> io::Result<()> {
    for name in [GRAPHML_WITNESS, YAML_WITNESS] {
        let kept = folder.join(name);
        match [scratch.join(name), scratch.join("output").join(name)].iter().find(|file| file.is_file()) {
            Some(written) => fs::create_dir_all(folder).and_then(|()| fs::copy(written, kept)).map(drop)?,
            None if kept.exists() => fs::remove_file(kept)?,
            None => {}
        }
    }
    Ok(())
}

/// Waits until the child ends, a limit is passed, or the benchmark is gone.
fn watch(mut child: std::process::Child, start: Instant, limits: Limits) -> (Ending, Usage) {
    let (ended, endings) = mpsc::channel();
    let cancelled = ended.clone();
    thread::spawn(move || child.wait().map(|status| ended.send(status.into())));
    thread::spawn(move || {
        let _closed_or_broken = io::copy(&mut io::stdin(), &mut io::sink());
        cancelled.send(Ending::Cancelled)
    });
    let mut peak = Usage::default();
    loop {
        if let Ok(ending) = endings.recv_timeout(SAMPLING_PERIOD) {
            return (ending, peak);
        }
        peak = peak.max(process_tree::sample());
        if let Some(ending) = exceeded(peak, start.elapsed().as_secs_f64(), limits) {
            return (ending, peak);
        }
    }
}

fn exceeded(usage: Usage, wall_seconds: f64, limits: Limits) -> Option<Ending> {
    if usage.megabytes > limits.megabytes as f64 {
        Some(Ending::MemoryLimit)
    } else {
        (usage.cpu_seconds.max(wall_seconds) > limits.seconds).then_some(Ending::TimeLimit)
    }
}
