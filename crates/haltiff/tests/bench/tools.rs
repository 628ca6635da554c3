//! The adapters, the limits and the measurement.

use crate::Lab;

const ULTIMATE: &str = "--tool ultimate=stand-ins/ultimate";

#[test]
fn each_peer_gets_its_command_line_and_is_understood() {
    let old = "--tool cpachecker=stand-ins/cpachecker-old --tool-option cpachecker=-heap --tool-option cpachecker=3g";
    for (tool, version) in [
        (&*format!("{ULTIMATE} --tool-option ultimate=--extra"), "0.2.3"),
        ("--tool cpachecker=stand-ins/cpachecker-new/bin/cpachecker", "4.2.2"),
        (old, "2.2"),
    ] {
        let lab = Lab::new();
        lab.task("a32", "true", Some(true)).task("b", "false", Some(false)).task("c", "unknown", Some(true));
        let outcome = lab.run(lab.command(&format!("{tool} -j 2 tasks")).env("EXTRA", " --extra"));
        assert_eq!(
            outcome.fields("verdict status"),
            ["true right", "false right", "unknown unknown"],
            "{tool}"
        );
        assert_eq!(outcome.fields("version"), [version; 3]);
        assert_eq!(outcome.code, Some(0));
    }
}

#[test]
fn a_missing_tool_is_an_error_before_anything_runs() {
    let lab = Lab::new();
    lab.task("a", "true", Some(true));
    lab.assert_refused(&format!("{ULTIMATE} --tool cpachecker=nowhere tasks"), "nowhere does not exist");
    lab.assert_refused("--tool cpachecker=tasks tasks", "has no bin/cpachecker or scripts/cpa.sh");
    lab.assert_refused("--tool cpachecker=tasks/a.c tasks", "cannot be started");
    lab.assert_refused("--tool oracle tasks", "choose from haltiff, ultimate, cpachecker");
    lab.assert_refused(&format!("{ULTIMATE} {ULTIMATE} tasks"), "given twice");
    lab.assert_refused("--tool-option ultimate=-x tasks", "no --tool ultimate");
    assert!(lab.runs("a").is_empty());
}

#[test]
fn a_crash_is_a_result_with_a_log() {
    let lab = Lab::new();
    lab.task("a", "crash", Some(true)).task("b", "fail", Some(true));
    let outcome = lab.bench(&format!("{ULTIMATE} tasks"));
    assert_eq!(
        outcome.fields("verdict status reason"),
        [
            "unknown crashed killed by signal 11, with no output",
            "unknown crashed exit status 1: Exception in thread main"
        ]
    );
    let log = lab.read(&format!("out/{}", outcome.fields("log")[1]));
    assert!(log.contains("--full-output") && log.ends_with("Exception in thread main\n"), "{log}");
}

#[test]
fn a_hang_is_ended_with_its_whole_tree() {
    let lab = Lab::new();
    lab.task("a", "hang", Some(true));
    assert_eq!(lab.bench("--timeout 2 tasks").fields("verdict status"), ["unknown timeout"]);
    assert!(!lab.orphan_lives("a"));
}

#[test]
fn a_child_that_outlives_its_parent_is_ended_and_scratch_folders_are_removed() {
    let lab = Lab::new();
    lab.task("a", "orphan", Some(true)).task("b", "true", Some(true));
    assert_eq!(lab.bench("tasks").fields("status"), ["right", "right"]);
    assert!(!lab.orphan_lives("a"));
    assert_ne!(lab.runs("a"), lab.runs("b"));
    assert!(!lab.runs("a")[0].exists());
}

#[test]
fn an_orphans_time_and_memory_count() {
    let lab = Lab::new();
    lab.task("a", "busy", Some(true));
    let row = &lab.bench("tasks").rows[0];
    assert!(row["cpu_seconds"].as_f64() >= Some(0.3) && row["peak_mb"].as_f64() >= Some(60.0), "{row}");
    assert_eq!(lab.bench("--memory-limit 50 tasks").fields("status"), ["out-of-memory"]);
}

#[test]
fn a_tasks_own_options_reach_haltiff_unless_the_user_overrides_them() {
    let lab = Lab::new();
    lab.task("a", "true", Some(true));
    lab.write("tasks/a.yml", &lab.read("tasks/a.yml").replace("LP64", "LP64, integers: wrap, entry: f"));
    let log = lab.read(&format!("out/{}", lab.bench("tasks -- --entry=g").fields("log")[0]));
    assert!(log.contains("--data-model LP64 --integers wrap --entry=g /"), "{log}");
}

#[test]
fn haltiff_itself_is_the_default_and_finds_headers_from_the_working_folder() {
    let lab = Lab::new();
    lab.write("include/step.h", "#define STEP 0\nint __VERIFIER_nondet_int(void);\n");
    let program =
        "#include <step.h>\nint main(void) { int x = __VERIFIER_nondet_int(); while (x > 0) x -= STEP; }\n";
    lab.write("tasks/a_false-termination.c", program);
    let outcome = lab.bench("--tool haltiff tasks -- -I include");
    assert_eq!(outcome.fields("tool status exact"), ["haltiff right true"], "{}", outcome.stdout);
    assert!(outcome.fields("version")[0].starts_with(env!("CARGO_PKG_VERSION")));
}
