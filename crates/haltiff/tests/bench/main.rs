//! `haltiff bench`, mostly on the programs of `stand-ins/`, which check their command lines and act as told.

mod imports;
mod page;
mod resume;
mod scores;
mod tasks;
mod tools;
mod validation;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const HERE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bench");

/// A working folder with tasks in `tasks/`, results in `out/`, and links to the stand-ins and samples.
struct Lab(TempDir);

/// What one `haltiff bench` printed and wrote.
struct Outcome {
    code: Option<i32>,
    stdout: String,
    stderr: String,
    rows: Vec<Value>,
}

impl Lab {
    fn new() -> Self {
        let lab = Self(TempDir::new().unwrap());
        for folder in ["stand-ins", "samples"] {
            std::os::unix::fs::symlink(Path::new(HERE).join(folder), lab.path(folder)).unwrap();
        }
        lab
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Writes `tasks/NAME.yml` and its program, whose first line is `act`.
    fn task(&self, name: &str, act: &str, expected: Option<bool>) -> &Self {
        let model = if name.ends_with("32") { "ILP32" } else { "LP64" };
        let verdict = expected.map(|verdict| format!(", expected_verdict: {verdict}")).unwrap_or_default();
        self.write(&format!("tasks/{name}.c"), &format!("// {act} {model}\n"));
        self.write(
            &format!("tasks/{name}.yml"),
            &format!(
                "input_files: {}\nproperties: [{{property_file: termination.prp{verdict}}}]\noptions: {{data_model: {model}}}",
                Value::from(format!("{name}.c"))
            ),
        );
        self
    }

    /// The scratch folder of each run on a task so far.
    fn runs(&self, name: &str) -> Vec<PathBuf> {
        let runs = fs::read_to_string(self.path(&format!("tasks/{name}.c.runs"))).unwrap_or_default();
        runs.lines().map(PathBuf::from).collect()
    }

    fn orphan_lives(&self, name: &str) -> bool {
        Path::new("/proc").join(self.read(&format!("tasks/{name}.c.orphan")).trim()).exists()
    }

    /// Uses the stand-in for haltiff unless the arguments choose the tools.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_haltiff"));
        command.current_dir(&self.0).args(["bench", "--out", "out"]);
        if !arguments.contains("--tool ") {
            command.args(["--tool", "haltiff=stand-ins/haltiff"]);
        }
        command.args(arguments.split_whitespace());
        command
    }

    fn run(&self, command: &mut Command) -> Outcome {
        let output = command.output().unwrap();
        let results = fs::read(self.path("out/results.json"));
        Outcome {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
            rows: results.map(|json| serde_json::from_slice(&json).unwrap()).unwrap_or_default(),
        }
    }

    fn bench(&self, arguments: &str) -> Outcome {
        self.run(&mut self.command(arguments))
    }

    #[track_caller]
    fn assert_refused(&self, arguments: &str, message: &str) {
        let outcome = self.bench(arguments);
        assert_eq!(outcome.code, Some(2), "{}", outcome.stderr);
        assert!(outcome.stderr.contains(message), "{}", outcome.stderr);
        assert!(!self.path("out").exists());
    }
}

impl Outcome {
    /// For each row, the named fields with spaces between them.
    fn fields(&self, names: &str) -> Vec<String> {
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let line = |row: &Value| names.split(' ').map(|name| text(&row[name])).collect::<Vec<_>>().join(" ");
        self.rows.iter().map(line).collect()
    }

    /// Any run of white space counts as one space.
    #[track_caller]
    fn assert_prints(&self, text: &str) {
        let printed = self.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(printed.contains(text), "no {text:?} in:\n{}{}", self.stdout, self.stderr);
    }
}
