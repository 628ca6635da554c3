//! `--validate`. A stand-in judges a witness as the file beside the program says.

use crate::Lab;

const ULTIMATE: &str = "--validate ultimate=stand-ins/ultimate";
const OLD: &str = "--validate cpachecker=stand-ins/cpachecker-old";
const NEW: &str = "--validate cpachecker=stand-ins/cpachecker-new";

/// For each row, the validators that ran, each with the extension of its file.
fn runs(rows: &[serde_json::Value]) -> Vec<String> {
    let run = |run: &serde_json::Value| {
        format!(
            "{} {}",
            run["validator"].as_str().unwrap(),
            run["file"].as_str().unwrap().rsplit('.').next().unwrap()
        )
    };
    rows.iter()
        .map(|row| row["validations"].as_array().unwrap().iter().map(run).collect::<Vec<_>>().join(", "))
        .collect()
}

#[test]
fn a_false_scores_only_if_a_validator_confirms_it() {
    let lab = Lab::new();
    for (name, says) in [
        ("a32", ["false", "true"]),
        ("b", ["true", "false"]),
        ("c", ["true", "unknown"]),
        ("d", ["unknown", "fail"]),
    ] {
        lab.task(name, "false", Some(false));
        lab.write(&format!("tasks/{name}.c.ultimate"), says[0]);
        lab.write(&format!("tasks/{name}.c.cpachecker"), says[1]);
    }
    lab.task("e", "unwitnessed", Some(false)).task("f", "unknown", Some(false)).task("g", "true", Some(true));
    lab.write("tasks/g.c.ultimate", "unknown");
    lab.write("tasks/g.c.cpachecker", "unknown");
    let outcome = lab.bench(&format!("{ULTIMATE} {OLD} -j 2 tasks"));
    assert_eq!(
        outcome.fields("witness"),
        ["confirmed", "confirmed", "rejected", "unconfirmed", "unconfirmed", "null", "unconfirmed"]
    );
    let both = "ultimate graphml, cpachecker graphml";
    assert_eq!(runs(&outcome.rows), ["ultimate graphml", both, both, both, "", "", both]);
    outcome.assert_prints("exact false confirmed rejected unconfirmed score");
    outcome.assert_prints("tasks haltiff 7 6 1 5 0 1 0 0 6 5 2 1 3 4 ");
    outcome.assert_prints("haltiff scores 2 in all if a TRUE needs a confirmed witness too");
    outcome.assert_prints("witness is rejected tasks/c.yml (false): ultimate: rejected; cpachecker: UNKNOWN");
    outcome.assert_prints("tasks/e.yml (false): no witness that a validator reads");
    assert!(lab.read("out/index.html").contains(">rejected</a>"));
    let kept = outcome.rows[0]["validations"][0]["file"].as_str().unwrap();
    assert_eq!(lab.read(&format!("out/{kept}")), "false\n");
}

#[test]
fn a_validator_that_reads_yaml_gets_it_first_for_a_true_and_second_for_a_false() {
    let lab = Lab::new();
    lab.task("a", "true", Some(true)).task("b", "false", Some(false)).task("c", "true", Some(false));
    lab.write("tasks/b.c.cpachecker", "unknown");
    let outcome = lab.bench(&format!("{NEW} tasks"));
    assert_eq!(runs(&outcome.rows), ["cpachecker yml", "cpachecker graphml, cpachecker yml", ""]);
    assert_eq!(outcome.fields("witness"), ["confirmed", "unconfirmed", "null"]);
}

#[test]
fn the_witness_of_a_peer_is_validated_too() {
    let lab = Lab::new();
    lab.task("a", "false", Some(false));
    let outcome = lab.bench(&format!("--tool cpachecker=stand-ins/cpachecker-new {ULTIMATE} tasks"));
    assert_eq!(outcome.fields("tool witness"), ["cpachecker confirmed"]);
}

#[test]
fn other_validators_are_run_afresh_and_a_slow_one_is_ended() {
    let lab = Lab::new();
    lab.task("a", "false", Some(false));
    assert_eq!(lab.bench("tasks").fields("witness"), ["null"]);
    assert_eq!(lab.bench(&format!("{ULTIMATE} tasks")).fields("witness"), ["confirmed"]);
    lab.write("tasks/a.c.ultimate", "hang");
    assert!(lab.bench(&format!("{ULTIMATE} tasks")).stderr.contains("1 of 1 runs are done"));
    lab.bench(&format!("{ULTIMATE} --validate-timeout 1 tasks")).assert_prints("ultimate: timeout");
}

#[test]
fn a_bad_validator_is_an_error_before_anything_runs() {
    let lab = Lab::new();
    lab.task("a", "false", Some(false));
    lab.assert_refused("--validate haltiff tasks", "not a validator");
    lab.assert_refused("--validate ultimate=nowhere tasks", "nowhere does not exist");
    lab.assert_refused(
        &format!("{ULTIMATE} --validate-option cpachecker=-x tasks"),
        "no --validate cpachecker",
    );
    assert!(lab.runs("a").is_empty());
}
