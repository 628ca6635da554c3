//! What the programs return when gcc compiles them.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use crate::{CASES, LIBRARY, Subject};

/// Each case runs in a process of its own, so that it finds the globals as they were at the start.
const DRIVER: &str = "int printf(const char *, ...), fork(void), wait(int *), fflush(void *);
void exit(int);
static void try(unsigned long long (*run)(int, long long, long long, long long), int which,
                long long a, long long b, long long c) {
  if (fork() == 0) { printf(\"%llu\\n\", run(which, a, b, c)); exit(0); }
  int status;
  wait(&status);
  if (status) { printf(\"crashed\\n\"); fflush(0); }
}
";

/// Other targets differ in the sign of `char` or in the rounding of floats.
pub fn is_installed() -> bool {
    Command::new("gcc").arg("-dumpmachine").output().is_ok_and(|output| output.stdout.starts_with(b"x86_64"))
}

/// The result of each case of each subject, unless gcc or its code crashes.
///
/// gcc 12 turns `-(a / b)` into `a / -b`, which traps on the least integer even with `-fwrapv`.
pub fn results(subjects: &[Subject], folder: &Path) -> Vec<Option<u64>> {
    let (mut source, mut calls) = (format!("{LIBRARY}{DRIVER}"), String::new());
    for Subject { seed, source: program, cases } in subjects {
        source += &program.replace('@', &format!("p{seed}_"));
        for [which, a, b, c] in cases {
            writeln!(calls, "try(p{seed}_run, {which}, {a:#x}, {b:#x}, {c:#x});").unwrap();
        }
    }
    let (file, binary) = (folder.join("batch.c"), folder.join("batch"));
    std::fs::write(&file, format!("{source}int main(void) {{\n{calls}}}\n")).unwrap();
    let mut gcc = Command::new("gcc");
    let compiled =
        gcc.args(["-w", "-fwrapv", "-fno-strict-aliasing", "-o"]).args([&binary, &file]).output().unwrap();
    let complaint = String::from_utf8_lossy(&compiled.stderr);
    if complaint.contains("internal compiler error") {
        let (first, second) = subjects.split_at(subjects.len() / 2);
        return if first.is_empty() {
            vec![None; CASES]
        } else {
            [results(first, folder), results(second, folder)].concat()
        };
    }
    assert!(compiled.status.success(), "{complaint}");
    let output = String::from_utf8(Command::new(binary).output().unwrap().stdout).unwrap();
    let results: Vec<_> = output.lines().map(|line| line.parse().ok()).collect();
    assert_eq!(results.len(), subjects.len() * CASES);
    results
}
