//! The answers that haltiff gives.

mod condition;
mod library;
mod random_functions;
mod random_loops;
mod small_types;
mod soundness;
mod table;
mod two_files;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

fn benchmarks() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../benchmarks")
}

/// What haltiff prints, which must exit with 0.
fn output(program: &Path, flags: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_haltiff")).args(flags).arg(program).output().unwrap();
    assert!(output.status.success(), "{}: {}", program.display(), String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn json(program: &Path, flags: &[&str]) -> Value {
    serde_json::from_str(&output(program, &[flags, &["--json"]].concat())).unwrap()
}

/// As [`json`], but it is interrupted after so much processor time. A busy machine would use up a `--timeout`
/// before any wrong proof is found.
fn json_within(program: &Path, flags: &[&str], milliseconds: u64) -> Value {
    let mut command = Command::new(env!("CARGO_BIN_EXE_haltiff"));
    let mut child = command
        .args(flags)
        .arg("--json")
        .arg(program)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let id = child.id();
    let spent = || {
        let status = std::fs::read_to_string(format!("/proc/{id}/stat")).unwrap();
        10 * status.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>()
    };
    while child.try_wait().unwrap().is_none() {
        if spent() >= milliseconds {
            Command::new("sh").args(["-c", &format!("kill {id}")]).status().unwrap();
            break;
        }
        std::thread::sleep(Duration::from_millis(4));
    }
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{}: {}", program.display(), String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn euclid_reads_as_in_the_readme_every_time() {
    let expected = "euclid.c: main(x, y)\n  terminates iff  x == y || (x > 0 && y > 0)\n  \
                    never ends for  x = 0, y = 1  (loop at euclid.c:6)\nVerification result: FALSE(termination)\n";
    for learner in ["auto", "smt"].repeat(10) {
        assert_eq!(
            output(&benchmarks().join("paper/euclid.c"), &["--learner", learner]),
            expected,
            "{learner}"
        );
    }
}

#[test]
fn a_program_that_cannot_be_fitted_ends_at_the_timeout() {
    let report = json(&benchmarks().join("loops/collatz.c"), &["--learner", "smt", "--timeout", "1"]);
    assert_eq!(report["verdict"], "unknown");
    assert!(report["reason"].as_str().unwrap().starts_with("timeout"), "{report}");
}
