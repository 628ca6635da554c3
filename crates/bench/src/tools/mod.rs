//! The tools that can be run. A further tool is one [`Adapter`] and one entry in [`ADAPTERS`].

mod cpachecker;
mod haltiff;
mod ultimate;

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::error::{Error, InFile};
use crate::journal::fingerprint;
use crate::row::{Answer, Precondition};
use crate::supervisor::{Ending, Limits, Supervisors, THIS_PROGRAM};
use crate::tasks::Task;

const HALTIFF: &str = "haltiff";

const ADAPTERS: [(&str, &dyn Adapter); 3] = [
    (HALTIFF, &haltiff::Haltiff),
    ("ultimate", &ultimate::Ultimate),
    ("cpachecker", &cpachecker::CpaChecker),
];

/// How to call one kind of tool, and how to read what it prints.
trait Adapter: Sync {
    /// Where the launcher lies in an installation, the preferred place first.
    fn launchers(&self) -> &'static [&'static str];

    /// The flags that may make the launcher print its version, in the order to try them.
    fn version_flags(&self, launcher: &Path) -> &'static [&'static str];

    fn version<'a>(&self, output: &'a str) -> Option<&'a str>;

    fn arguments(&self, call: &Call) -> Vec<String>;

    /// `None` if the tool, in this version, does not validate such a witness.
    fn validation_arguments(&self, _call: &Call, _witness: &Witness) -> Option<Vec<String>> {
        None
    }

    /// Gives `None` if the output has no verdict.
    fn answer(&self, output: &str) -> Option<Answer>;

    fn precondition(&self, _output: &str) -> Option<Precondition> {
        None
    }
}

/// What an adapter makes a command line from.
struct Call<'a> {
    launcher: &'a Path,
    task: &'a Task,
    limits: Limits,
    /// The user's options for this tool.
    options: &'a [String],
    version: Option<&'a str>,
    /// Whether the run's witnesses will be validated.
    wants_witnesses: bool,
}

/// A file for a validator.
pub struct Witness {
    pub path: String,
    pub is_yaml: bool,
    /// The verdict that it stands for.
    pub terminates: bool,
}

impl Call<'_> {
    /// Whether the user gave an option whose name starts with `name`, with one dash or two.
    fn has(&self, name: &str) -> bool {
        let name = name.trim_start_matches('-');
        self.options
            .iter()
            .any(|option| option.starts_with('-') && option.trim_start_matches('-').starts_with(name))
    }

    /// Whether the tool's version starts with numbers, and is this one or later.
    fn is_at_least(&self, version: [u32; 2]) -> bool {
        let parts =
            self.version.filter(|own| own.contains('.')).into_iter().flat_map(|own| own.split(['.', '-']));
        parts.map_while(|part| part.parse::<u32>().ok()).ge(version)
    }

    /// An option with its value, unless the user gave it too.
    fn default(&self, name: &str, value: impl ToString) -> Vec<String> {
        if self.has(name) { Vec::new() } else { vec![name.to_owned(), value.to_string()] }
    }
}

/// A tool as the user names it.
#[derive(Clone, Debug)]
pub struct ToolRequest {
    /// An adapter's name. A suffix after `-` tells two builds or configurations apart.
    pub name: String,
    /// The launcher, or the folder of the installation.
    pub path: Option<PathBuf>,
    pub options: Vec<String>,
}

impl ToolRequest {
    pub fn is_haltiff(&self) -> bool {
        self.kind() == HALTIFF
    }

    fn kind(&self) -> &str {
        self.name.split('-').next().unwrap_or_default()
    }

    pub(crate) fn error(&self, cause: impl Into<String>) -> Error {
        Error::Tool { name: self.name.clone(), cause: cause.into() }
    }

    fn adapter(&self) -> Result<&'static dyn Adapter, Error> {
        if !self.name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c)) {
            return Err(self.error("a name may have only letters, digits, '-', '_' and '.'"));
        }
        let found = ADAPTERS.iter().find(|(name, _)| *name == self.kind());
        let known = || ADAPTERS.map(|(name, _)| name).join(", ");
        found
            .map(|(_, adapter)| *adapter)
            .ok_or_else(|| self.error(format!("unknown; choose from {}", known())))
    }

    fn launcher(&self, adapter: &dyn Adapter) -> Result<PathBuf, Error> {
        let launchers = adapter.launchers();
        let found = match &self.path {
            None if self.is_haltiff() => return Ok(THIS_PROGRAM.into()),
            None => env::split_paths(&env::var_os("PATH").unwrap_or_default())
                .flat_map(|folder| {
                    launchers.iter().filter_map(move |l| Some(folder.join(Path::new(l).file_name()?)))
                })
                .find(|launcher| launcher.is_file())
                .ok_or_else(|| format!("not on the PATH; say where it is, as in {}=PATH", self.name)),
            Some(folder) if folder.is_dir() => (launchers.iter().map(|launcher| folder.join(launcher)))
                .find(|launcher| launcher.is_file())
                .ok_or_else(|| format!("{} has no {}", folder.display(), launchers.join(" or "))),
            Some(file) if file.is_file() => Ok(file.clone()),
            Some(missing) => Err(format!("{} does not exist", missing.display())),
        };
        let launcher = found.map_err(|cause| self.error(cause))?;
        std::path::absolute(&launcher).in_file(&launcher)
    }
}

/// A tool that was found and can be started.
pub struct Tool {
    pub name: String,
    pub version: Option<String>,
    /// Changes with the build, the options and the limits.
    pub fingerprint: String,
    pub limits: Limits,
    adapter: &'static dyn Adapter,
    launcher: PathBuf,
    options: Vec<String>,
}

impl Tool {
    pub fn find_all(
        requests: &[ToolRequest],
        limits: Limits,
        supervisors: &Supervisors,
    ) -> Result<Vec<Self>, Error> {
        let mut tools: Vec<Self> = Vec::new();
        for request in requests {
            if tools.iter().any(|tool| tool.name == request.name) {
                return Err(
                    request.error(format!("given twice; add a suffix to one, as in {}-old", request.name))
                );
            }
            tools.push(Self::find(request, limits, supervisors)?);
        }
        Ok(tools)
    }

    fn find(request: &ToolRequest, limits: Limits, supervisors: &Supervisors) -> Result<Self, Error> {
        let adapter = request.adapter()?;
        let launcher = request.launcher(adapter)?;
        let version = ask_version(request, adapter, &launcher, limits, supervisors)?;
        // Every haltiff is one file, while a peer's launcher says little about the installation around it.
        let place = (!request.is_haltiff()).then_some(&launcher);
        let options = request.options.clone();
        let settings = format!("{place:?} {version:?} {options:?} {limits:?}");
        let fingerprint = fingerprint(&settings, &launcher)?;
        Ok(Self { name: request.name.clone(), version, fingerprint, limits, adapter, launcher, options })
    }

    fn call<'a>(&'a self, task: &'a Task, limits: Limits, wants_witnesses: bool) -> Call<'a> {
        let version = self.version.as_deref();
        Call { launcher: &self.launcher, task, limits, options: &self.options, version, wants_witnesses }
    }

    pub fn command(&self, task: &Task, wants_witnesses: bool) -> Vec<String> {
        [start(&self.launcher), self.adapter.arguments(&self.call(task, self.limits, wants_witnesses))]
            .concat()
    }

    pub fn validation_command(&self, task: &Task, witness: &Witness, limits: Limits) -> Option<Vec<String>> {
        let arguments = self.adapter.validation_arguments(&self.call(task, limits, false), witness)?;
        Some([start(&self.launcher), arguments].concat())
    }

    pub fn answer(&self, ending: &Ending, output: &str) -> Answer {
        let crashed = || {
            let mut lines = output.lines().map(str::trim).filter(|line| !line.is_empty());
            let telling = |line: &&str| {
                ["error", "panicked", "exception"].iter().any(|w| line.to_lowercase().contains(w))
            };
            Answer::Crashed(match lines.clone().find(telling).or_else(|| lines.next_back()) {
                Some(line) => format!("{ending}: {}", line.chars().take(200).collect::<String>()),
                None => format!("{ending}, with no output"),
            })
        };
        match ending {
            Ending::TimeLimit => Answer::Timeout,
            Ending::MemoryLimit => Answer::OutOfMemory,
            Ending::Exit(_) => self.adapter.answer(output).unwrap_or_else(crashed),
            Ending::Signal(_) | Ending::Cancelled | Ending::NotStarted(_) => crashed(),
        }
    }

    pub fn precondition(&self, output: &str) -> Option<Precondition> {
        self.adapter.precondition(output)
    }
}

/// The words that start a launcher. Unpacking an archive often leaves a script without its execute bit.
fn start(launcher: &Path) -> Vec<String> {
    let executable = fs::metadata(launcher).is_ok_and(|file| file.permissions().mode() & 0o111 != 0);
    let needs_python = !executable && launcher.extension().is_some_and(|extension| extension == "py");
    needs_python
        .then(|| "python3".into())
        .into_iter()
        .chain([launcher.to_string_lossy().into_owned()])
        .collect()
}

fn ask_version(
    request: &ToolRequest,
    adapter: &dyn Adapter,
    launcher: &Path,
    limits: Limits,
    supervisors: &Supervisors,
) -> Result<Option<String>, Error> {
    let log = tempfile::NamedTempFile::new().in_file(&env::temp_dir())?;
    let limits = Limits { seconds: limits.seconds.clamp(10.0, 60.0), megabytes: u64::MAX };
    for flag in adapter.version_flags(launcher) {
        let command = [start(launcher), vec![flag.to_string()]].concat();
        let (measurement, output) = supervisors.run(command, limits, log.path(), None)?;
        match (measurement.ending, adapter.version(&output)) {
            (ending @ Ending::NotStarted(_), _) => {
                return Err(request.error(format!("{} {ending}", launcher.display())));
            }
            (Ending::Exit(0), Some(version)) => return Ok(Some(version.to_owned())),
            (Ending::TimeLimit, _) => break,
            _ => {}
        }
    }
    Ok(None)
}
