//! The command line, its reports and the files that it writes.

mod certificates;
mod graphml;
mod instrument;
mod loops;
mod pages;
mod readers;
mod reports;
mod scan;
mod witnesses;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::TempDir;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

/// A working folder with a link to `benchmarks/`.
struct Folder(TempDir);

/// What one command printed.
struct Run {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        std::os::unix::fs::symlink(Path::new(ROOT).join("benchmarks"), folder.path("benchmarks")).unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) -> &Self {
        fs::write(self.path(name), text).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).args(arguments.split_whitespace());
        command
    }

    fn haltiff_command(&self, arguments: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_haltiff"), arguments)
    }

    fn haltiff(&self, arguments: &str) -> Run {
        Run::of(&mut self.haltiff_command(arguments))
    }
}

impl Run {
    fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("no JSON: {}{}", self.stdout, self.stderr))
    }

    #[track_caller]
    fn expect(&self, code: i32, text: &str) -> &Self {
        let printed = format!("{}{}", self.stdout, self.stderr);
        assert!(
            self.code == Some(code) && printed.contains(text),
            "{:?}, and not {code} with {text:?}:\n{printed}",
            self.code
        );
        self
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

/// Whether a program is installed. If not, the test says that it is skipped, or fails under CI.
fn has(program: &str, package: &str) -> bool {
    let found =
        Command::new("sh").args(["-c", "command -v \"$0\"", program]).output().unwrap().status.success();
    if !found {
        assert!(std::env::var_os("CI").is_none(), "CI needs the Debian package {package}");
        // Not through a print macro, whose text the test harness hides.
        let notice = format!("skipped a test of the command line: the Debian package {package} is missing\n");
        std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
    }
    found
}

/// A row of `benchmarks/expected.tsv`, with all that haltiff writes for it.
struct Solved {
    /// As from the root of the project.
    program: String,
    flags: String,
    report: Value,
    certificate: String,
    graphml: Option<String>,
    yaml: Option<String>,
}

impl Solved {
    fn new(program: String, flags: &str) -> Self {
        let folder = Folder::new();
        let outputs = "--json --certificate c.json --witness w.graphml --witness w.yml";
        let run = folder.haltiff(&format!("{program} {flags} {outputs}"));
        let witness = |name: &str| {
            let text = fs::read_to_string(folder.path(name)).ok();
            assert_eq!(
                text.is_none(),
                run.stderr.contains(&format!("{name}: not written")),
                "{program}: {}",
                run.stderr
            );
            text
        };
        let (graphml, yaml) = (witness("w.graphml"), witness("w.yml"));
        let (report, certificate) = (run.json(), folder.read("c.json"));
        Self { program, flags: flags.to_owned(), report, certificate, graphml, yaml }
    }

    /// A program that is not one of the benchmarks.
    fn of_text(folder: &Folder, text: &str, flags: &str) -> Self {
        Self::new(folder.write("program.c", text).path("program.c").display().to_string(), flags)
    }

    fn source(&self) -> String {
        fs::read_to_string(Path::new(ROOT).join(&self.program)).unwrap()
    }

    fn is_from_the_paper(&self) -> bool {
        self.program.contains("/paper/")
    }
}

/// Every benchmark that must be decided, analysed once for all tests.
static DECIDED: LazyLock<Vec<Solved>> = LazyLock::new(|| {
    let table = fs::read_to_string(Path::new(ROOT).join("benchmarks/expected.tsv")).unwrap();
    let rows =
        table.lines().skip(1).map(|row| row.split('\t').collect::<Vec<_>>()).filter(|row| row[3] != "sound");
    let solve = |row: Vec<&str>| {
        let flags = if row[1] == "-" { "" } else { row[1] };
        let refine = if row[3] == "exact" { "" } else { "--refine 0" };
        Solved::new(format!("benchmarks/{}", row[0]), &format!("{flags} {refine}"))
    };
    rows.map(solve).filter(|solved| solved.report["verdict"] != "unknown").collect()
});
