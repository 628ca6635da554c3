//! Long runs lose nothing, and results made under other conditions are never mixed in.

use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::Lab;

/// The bound only keeps a broken build from hanging the tests.
#[track_caller]
fn wait_until(condition: impl Fn() -> bool) {
    let waited = (0..6000).any(|_| {
        sleep(Duration::from_millis(10));
        condition()
    });
    assert!(waited);
}

/// Starts a benchmark of five tasks, and returns when it has saved two and is stuck in the third.
fn halfway(lab: &Lab) -> Child {
    for name in ["a", "b", "c", "d", "e"] {
        lab.task(name, if name == "c" { "gate" } else { "true" }, Some(true));
    }
    let child = lab.command("tasks").stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_until(|| {
        lab.path("tasks/c.c.orphan").exists() && lab.read("out/journal.jsonl").lines().count() == 2
    });
    child
}

fn assert_resumes(lab: &Lab) {
    wait_until(|| !lab.orphan_lives("c") && !lab.runs("c")[0].exists());
    lab.write("tasks/c.c.open", "");
    let outcome = lab.bench("tasks");
    assert_eq!(
        outcome.fields("task status"),
        ["a", "b", "c", "d", "e"].map(|name| format!("tasks/{name}.yml right"))
    );
    assert_eq!(["a", "b", "c", "d", "e"].map(|name| lab.runs(name).len()), [1, 1, 2, 1, 1]);
}

#[test]
fn a_killed_benchmark_resumes_with_every_task_once() {
    let lab = Lab::new();
    let mut child = halfway(&lab);
    assert!(lab.bench("tasks").stderr.contains("another benchmark is writing"));
    child.kill().unwrap();
    child.wait().unwrap();
    lab.write("out/journal.jsonl", &(lab.read("out/journal.jsonl") + r#"{"key": "cut sh"#));
    assert_resumes(&lab);
    assert!(lab.bench("tasks").stderr.contains("5 of 5 runs are done"));
}

#[test]
fn ctrl_c_writes_the_results_so_far() {
    let lab = Lab::new();
    let mut child = halfway(&lab);
    Command::new("bash").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(lab.read("out/results.csv").lines().count(), 3);
    assert_resumes(&lab);
}

#[test]
fn other_options_limits_programs_and_builds_are_run_afresh() {
    let lab = Lab::new();
    lab.task("a", "true", Some(true));
    let runs_after = |arguments| {
        assert_eq!(lab.bench(arguments).rows.len(), 1);
        lab.runs("a").len()
    };
    assert_eq!(runs_after("tasks"), 1);
    assert_eq!(runs_after("--jobs 2 tasks/a.yml"), 1);
    assert_eq!(runs_after("tasks -- --refine 0"), 2);
    assert_eq!(runs_after("--timeout 30 tasks"), 3);
    assert_eq!(runs_after("--memory-limit 999 tasks"), 4);
    assert_eq!(runs_after("tasks"), 4);
    lab.task("a", "false", Some(true));
    assert_eq!(runs_after("tasks"), 5);

    lab.write("build/common.sh", &lab.read("stand-ins/common.sh"));
    for (build, runs) in [("one", 6), ("two", 7)] {
        lab.write("draft", &format!("{}# build {build}\n", lab.read("stand-ins/haltiff/haltiff")));
        let install =
            Command::new("install").args(["-D", "draft", "build/bin/haltiff"]).current_dir(&lab.0).status();
        assert!(install.unwrap().success());
        assert_eq!(runs_after("--tool haltiff=build tasks"), runs);
    }
}
