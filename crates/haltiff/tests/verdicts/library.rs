//! The rows of `benchmarks/library/expected.tsv`: each verdict, cause and precondition, with its evidence.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use crate::{benchmarks, json, json_within};

/// What `timeout` exits with after it has had to end the program.
const STILL_RUNNING: i32 = 124;
/// In milliseconds.
const TIME_FOR_A_WRONG_PROOF: u64 = 400;

fn fault(row: &[&str], folder: &Path) -> Result<(), String> {
    let &[file, entry, verdict, cause, need, condition] = row else { panic!("malformed row {row:?}") };
    let program = benchmarks().join("library").join(file);
    let [certificate, reproducer] =
        ["certificate.json", "reproducer.c"].map(|name| folder.join(name).display().to_string());
    let limits = ["--refine", if need == "exact" { "50" } else { "0" }];
    let time = if need == "sound" { TIME_FOR_A_WRONG_PROOF } else { u64::MAX };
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
    let report = json_within(&program, &[&flags[..], &limits].concat(), time);
    let require = |holds: bool, fault: &str| holds.then_some(()).ok_or(format!("{fault}: {report}"));
    if need == "sound" && report["verdict"] == "unknown" {
        return Ok(());
    }
    require(report["verdict"] == verdict, "another verdict")?;
    require(cause == "-" || report["cause"] == cause, "another cause")?;
    if need == "sound" && verdict == "false" {
        // A run that hangs may be found before a wrong proof is.
        let proved = json_within(&program, &[&flags[..4], &limits, &["--learner", "trace"]].concat(), time);
        require(proved["verdict"] != "true", "a proof that it ends")?;
    }
    let precondition = &report["precondition"];
    let cases = |text| BTreeSet::from_iter(str::split(text, " || "));
    let is_exact = precondition["exact"] == true
        && cases(precondition["terminates"]["c"].as_str().unwrap()) == cases(condition);
    require(verdict == "true" || need != "exact" || is_exact, "another precondition")?;

    let check =
        Command::new(env!("CARGO_BIN_EXE_haltiff")).arg("check").arg(&program).arg(&certificate).output();
    require(check.unwrap().status.success(), "the certificate is rejected")?;
    if verdict == "false" && (need != "sound" || Path::new(&reproducer).exists()) {
        // Without optimisation, an endless recursion overflows the stack.
        let script = "cc -fsanitize=address,undefined reproducer.c && timeout 0.5 ./a.out </dev/null";
        let run = Command::new("sh").args(["-c", script]).current_dir(folder).output().unwrap();
        let errors = String::from_utf8_lossy(&run.stderr);
        let hangs = run.status.code() == Some(STILL_RUNNING) && errors.is_empty();
        require(hangs || errors.contains("AddressSanitizer: stack-overflow"), &errors)?;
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

/// A scan knows a callee only by what it may write.
#[test]
fn a_scan_proves_no_function_that_can_hang() {
    let table = std::fs::read_to_string(benchmarks().join("library/expected.tsv")).unwrap();
    for row in table.lines().map(|row| Vec::from_iter(row.split('\t'))).filter(|row| row[2] == "false") {
        let report = json(&benchmarks().join("library").join(row[0]), &["scan", "--effort", "0.3"]);
        let entry = report["functions"].as_array().unwrap().iter().find(|found| found["name"] == row[1]);
        assert_ne!(entry.expect(row[0])["status"], "ends", "{}", row[0]);
    }
}

/// For each loop in a function of several lines, the program that hangs in that loop's third round.
fn mutants(text: &str) -> Vec<String> {
    let opens_function = |line: &str| !line.starts_with(' ') && line.ends_with(") {");
    let counter = |line| if opens_function(line) { " int rounds = 0;\n" } else { "\n" };
    let text = String::from_iter(text.lines().flat_map(|line| [line, counter(line)]));
    let heads = text.match_indices("  while (").chain(text.match_indices("  for ("));
    let mutants = heads.map(|(start, _)| {
        let mut depth = 0;
        let is_end = |letter| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            letter == ')' && depth == 0
        };
        let (before, body) = text.split_at(start + text[start..].find(is_end).unwrap() + 1);
        format!("{before} if (++rounds == 3) for (;;); else {body}")
    });
    mutants.collect()
}

#[test]
fn no_promise_hides_a_hang_in_a_loop_that_is_proved() {
    let (folder, mut count) = (tempfile::tempdir().unwrap(), 0);
    let table = std::fs::read_to_string(benchmarks().join("library/expected.tsv")).unwrap();
    for row in table.lines().map(|row| Vec::from_iter(row.split('\t'))).filter(|row| row[2] == "true") {
        for mutant in mutants(&std::fs::read_to_string(benchmarks().join("library").join(row[0])).unwrap()) {
            let path = folder.path().join("mutant.c");
            std::fs::write(&path, &mutant).unwrap();
            let flags = ["--context", "library", "--entry", row[1], "--refine", "0"];
            assert_ne!(json_within(&path, &flags, TIME_FOR_A_WRONG_PROOF)["verdict"], "true", "{mutant}");
            count += 1;
        }
    }
    assert!(count > 50);
}

#[test]
fn the_models_of_the_library_let_a_run_go_on_with_any_integers() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.c");
    let headers = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n#include <unistd.h>";
    let calls = "strlen(s) == 3 && strtok(s, s) && strtol(s, &s, 10) < 0 && ungetc(7, in) == 7 && getc(in) == 255 \
                 && getline(&s, &size, in) == 7 && read(0, s, 9) == 9 && write(1, s, 9) == 9";
    std::fs::write(
        &path,
        format!("{headers}\nvoid f(char *s, FILE *in, size_t size) {{ if ({calls}) for (;;); }}"),
    )
    .unwrap();
    for integers in ["c", "wrap", "unbounded"] {
        let flags = ["--context", "library", "--entry", "f", "--refine", "0", "--integers", integers];
        assert_ne!(json_within(&path, &flags, TIME_FOR_A_WRONG_PROOF)["verdict"], "true", "{integers}");
    }
}

#[test]
fn what_the_library_is_trusted_for_is_named() {
    let folder = tempfile::tempdir().unwrap();
    for (assumption, text) in [
        ("C locale", "int isalpha(int); void f(int c) { while (c > 127 && isalpha(c)); }"),
        (
            "pthread_mutex_lock returns",
            "#include <pthread.h>\nvoid f(pthread_mutex_t *m, int n) { while (n-- > 0) pthread_mutex_lock(m); }",
        ),
    ] {
        let path = folder.path().join("f.c");
        std::fs::write(&path, text).unwrap();
        let report = json(&path, &["--context", "library", "--entry", "f"]);
        assert!(
            report["verdict"] == "true" && report["assumptions"].to_string().contains(assumption),
            "{report}"
        );
    }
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
