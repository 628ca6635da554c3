//! Options, exit codes, and the text and JSON reports.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;

use crate::{Folder, Run};

const EUCLID: &str = "benchmarks/paper/euclid.c";
const TERMINATING: &str = "benchmarks/paper/parallel.c";
/// Nobody knows whether it ends.
const COLLATZ: &str = "void f(int n) { while (n > 1) n = n % 2 ? 3 * n + 1 : n / 2; }";

#[test]
fn the_text_is_short_and_in_the_programs_names() {
    let run = Folder::new().haltiff(EUCLID);
    let lines: Vec<&str> = run.stdout.lines().collect();
    assert_eq!(lines[..2], ["euclid.c: main(x, y)", "  terminates iff  x == y || (x > 0 && y > 0)"]);
    assert!(lines[2].starts_with("  never ends for  x = ") && lines[2].ends_with("  (loop at euclid.c:6)"));
    assert_eq!(lines.last(), Some(&"Verification result: FALSE(termination)"));
    assert_eq!((run.code, run.stderr.as_str()), (Some(0), ""));
}

#[test]
fn the_json_has_every_field() {
    let folder = Folder::new();
    folder.write("p.c", "typedef short small;\nvoid f(small let) { while (let == -1) {} }\n");
    let mut report = folder.haltiff("p.c --entry f --json").json();
    assert!(report["statistics"].take().is_object());
    let expected = json!({
        "format": 1,
        "verdict": "false",
        "reason": null,
        "cause": "arguments",
        "inputs": [{"name": "let", "type": "short", "line": 2, "column": 14, "source": "parameter"}],
        "deterministic": true,
        "precondition": {
            "exact": true,
            "terminates": {"c": "let != -1", "smtlib": "(not (= |let| (- 1)))"},
            "diverges": {"c": "let == -1", "smtlib": "(= |let| (- 1))"},
        },
        "diverging_input": {"let": "-1"},
        "loops": [{"file": "p.c", "line": 2, "function": "f", "status": "hangs", "rank": null}],
        "assumptions": [],
        "statistics": null,
    });
    assert_eq!(report, expected);
}

#[test]
fn the_text_speaks_in_sentences_and_shows_the_values() {
    let header = "#include <stdlib.h>\nint __VERIFIER_nondet_int(void);\nstruct menu { int selected; };\n";
    let cases = [
        ("void f(void) {}", "f()\n  terminates      always\n  because         it has no loop"),
        ("void f(void) { for (;;) {} }", "f()\n  never ends      (loop at p.c:4)\n"),
        ("void f(int x) { while (x | 1) {} }", "f(x)\n  hangs           for every input\n"),
        ("void f(double d) { while (d == 1) {} }", "f()\n  never ends for  d = 1.0  (loop"),
        (
            "void f(int n) { while (rand() == 1) {} }",
            "can hang        for every input, with some values of rand() at line 4\n",
        ),
        ("void f(float d) { while (d == 1) {} }", "f()\n  never ends for  d = 1.0  (loop"),
        (
            "void f(void) { struct menu m, *menu = &m; menu->selected = __VERIFIER_nondet_int();\n\
             while (m.selected == 3) {} }",
            "f(menu->selected)\n  terminates iff  menu->selected != 3\n  never ends for  menu->selected = 3  (",
        ),
        (
            "void f(void) { while (rand() == 7) {} }",
            "never ends for  rand() at line 4 = 7 again and again  (",
        ),
        (
            "void f(int x) { while (x > 0) { int c = __VERIFIER_nondet_int(); if (c != 5) break; x++; } }",
            "never ends for  x = 1, then c = 5 again and again  (",
        ),
        (
            "void f(void) { int x = __VERIFIER_nondet_int();\n{ int x = __VERIFIER_nondet_int(); while (x) {} } }",
            "f(x at line 4, x at line 5)\n  terminates iff  (x at line 5) == 0\n",
        ),
    ];
    for (program, text) in cases {
        Folder::new().write("p.c", &format!("{header}{program}")).haltiff("p.c --entry f").expect(0, text);
    }
}

#[test]
fn only_a_required_termination_fails() {
    let folder = Folder::new();
    folder.haltiff(&format!("{TERMINATING} --require-termination")).expect(0, "Verification result: TRUE\n");
    folder.haltiff(&format!("{EUCLID} --require-termination")).expect(1, "FALSE(termination)");
}

#[test]
fn each_limit_gives_unknown_with_its_reason() {
    let folder = Folder::new();
    folder.write("p.c", COLLATZ);
    for (limit, reason) in [("--timeout 0.05", "timeout"), ("--memory-limit 1", "memory limit")] {
        let report = folder
            .haltiff(&format!("p.c --entry f --integers unbounded --json {limit}"))
            .expect(0, "")
            .json();
        assert_eq!(report["verdict"], "unknown");
        assert!(report["reason"].as_str().unwrap().starts_with(reason), "{report}");
        assert_eq!(report["precondition"]["diverges"], json!({"c": "0", "smtlib": "false"}));
    }
}

#[test]
fn a_signal_still_gives_a_report() {
    let folder = Folder::new();
    folder.write("p.c", COLLATZ);
    for signal in ["INT", "TERM"] {
        let mut command = folder.haltiff_command("p.c --entry f --integers unbounded --verbose");
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut note = String::new();
        BufReader::new(child.stderr.take().unwrap()).read_line(&mut note).unwrap();
        assert!(note.contains(" s] "), "{note}");
        let kill = format!("kill -{signal} {}", child.id());
        assert!(folder.command("sh", "-c").arg(kill).status().unwrap().success());
        Run::from(child.wait_with_output().unwrap())
            .expect(0, "Verification result: UNKNOWN (interrupted)\n");
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    for arguments in [EUCLID, "completions bash", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::of(Folder::new().haltiff_command(arguments).stdout(writer));
        assert_eq!((run.code, run.stderr.as_str()), (Some(0), ""), "{arguments}");
    }
}

#[test]
fn the_version_and_the_completions_are_printed() {
    let folder = Folder::new();
    let version = folder.haltiff("--version");
    assert!(version.stdout.starts_with(concat!("haltiff ", env!("CARGO_PKG_VERSION"), " (Z3 ")));
    assert_eq!((version.stdout.lines().count(), version.stderr.as_str()), (1, ""));
    folder.haltiff("completions zsh").expect(0, "--require-termination");
}

#[test]
fn only_termination_is_a_property() {
    let folder = Folder::new();
    folder.write("end.prp", "CHECK( init(main()), LTL(F end) )\r\n\r\n");
    folder.write("safe.prp", "CHECK( init(main()), LTL(G ! call(reach_error())) )\n");
    folder.haltiff(&format!("{EUCLID} --spec end.prp")).expect(0, "FALSE");
    folder.haltiff(&format!("{EUCLID} --spec safe.prp")).expect(2, "safe.prp: error: unsupported property");
    folder.haltiff(&format!("{EUCLID} --spec end.prp --entry f")).expect(2, "no function `f`");
}

#[test]
fn bad_usage_and_input_exit_with_2_and_write_nothing() {
    let folder = Folder::new();
    folder
        .write("bad.c", "int main(void) {\n  return 1 +;\n}\n")
        .write("p.c", "int main(void) { return 0; }\n");
    for (arguments, message) in [
        ("", "Usage"),
        ("--json", "PROGRAM.c"),
        ("missing.c", "missing.c: error"),
        ("bad.c --html page.html", "bad.c:2:13: error"),
        ("p.c --timeout 0", "positive"),
        ("p.c --timeout nan", "positive"),
        ("p.c --refine=-1", "number of seconds"),
        ("p.c --integers big", "possible values"),
        ("p.c --witness w.txt", ".graphml or .yml"),
        ("p.c --html page.html --dot no/such.dot", "folder does not exist"),
        ("p.c --html .", "it is a folder"),
        ("p.c --certificate ./p.c", "reads or writes that file already"),
        ("p.c --html page.html --dot page.html", "reads or writes that file already"),
    ] {
        assert_eq!(folder.haltiff(arguments).expect(2, message).stdout, "");
    }
    assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 3);
    folder.haltiff("p.c --timeout 1e300 --refine 1e300").expect(0, "TRUE");
}
