//! The rows of `benchmarks/library/expected.tsv`: each verdict, cause and precondition, with its evidence.

use std::path::Path;
use std::process::Command;

use crate::{benchmarks, json};

/// What `timeout` exits with after it has had to end the program.
const STILL_RUNNING: i32 = 124;

fn fault(row: &[&str], folder: &Path) -> Result<(), String> {
    let &[file, entry, verdict, cause, need, condition] = row else { panic!("malformed row {row:?}") };
    let program = benchmarks().join("library").join(file);
    let [certificate, reproducer] =
        ["certificate.json", "reproducer.c"].map(|name| folder.join(name).display().to_string());
    let limits = match need {
        "exact" => ["--refine", "50"],
        "sound" => ["--timeout", "2"],
        _ => ["--refine", "0"],
    };
    let flags = [
        "--context",
        "library",
        "--entry",
        entry,
        "--certificate",
        &certificate,
        "--reproducer",
        &reproducer,
    ];
    let report = json(&program, &[&flags[..], &limits].concat());
    let require = |holds: bool, fault: &str| holds.then_some(()).ok_or(format!("{fault}: {report}"));
    if need == "sound" && report["verdict"] == "unknown" {
        return Ok(());
    }
    require(report["verdict"] == verdict, "another verdict")?;
    require(cause == "-" || report["cause"] == cause, "another cause")?;
    let precondition = &report["precondition"];
    let is_exact = precondition["exact"] == true && precondition["terminates"]["c"] == condition;
    require(verdict == "true" || need != "exact" || is_exact, "another precondition")?;

    let check =
        Command::new(env!("CARGO_BIN_EXE_haltiff")).arg("check").arg(&program).arg(&certificate).output();
    require(check.unwrap().status.success(), "the certificate is rejected")?;
    if verdict == "false" {
        // Without optimisation, an endless recursion overflows the stack.
        let script = "cc -fsanitize=address,undefined reproducer.c && timeout 0.5 ./a.out </dev/null";
        let run = Command::new("sh").args(["-c", script]).current_dir(folder).output().unwrap();
        let errors = String::from_utf8_lossy(&run.stderr);
        let hangs = run.status.code() == Some(STILL_RUNNING) && errors.is_empty();
        require(
            hangs || (file.contains("recursion") && errors.contains("AddressSanitizer:DEADLYSIGNAL")),
            &errors,
        )?;
    }
    Ok(())
}

#[test]
fn every_row_holds_and_every_reproducer_hangs() {
    let table = std::fs::read_to_string(benchmarks().join("library/expected.tsv")).unwrap();
    let failures = Vec::from_iter(table.lines().skip(1).filter_map(|row| {
        let row = Vec::from_iter(row.split('\t'));
        Some(format!("{}: {}", row[0], fault(&row, tempfile::tempdir().unwrap().path()).err()?))
    }));
    assert!(table.lines().count() > 100 && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_default_context_finds_hangs_behind_pointers_and_hints_at_the_other() {
    let folder = tempfile::tempdir().unwrap();
    let output = |text: &str| {
        let path = folder.path().join("f.c");
        std::fs::write(&path, text).unwrap();
        crate::output(&path, &["--entry", "f", "--refine", "0", "--timeout", "20"])
    };
    let hint = "--context library";
    assert!(output("void f(int *p) { while (*p == 7) {} }").contains("FALSE"));
    assert!(
        output("#include <stdio.h>\nvoid f(void) { if (fopen(\"a\", \"r\")) for (;;); }").contains("FALSE")
    );
    assert!(output("int step = 1; void f(int n) { while (n > 0) n -= step; }").contains(hint));
    assert!(!output("void f(int n) { while (n > 0) n--; }").contains(hint));
}
