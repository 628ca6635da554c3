//! The summary, the baseline and the stored formats.

use serde_json::Value;

use crate::Lab;

#[test]
fn the_summary_counts_scores_and_lists_failures_by_reason() {
    let lab = Lab::new();
    lab.task("a", "true", Some(true)).task("b", "false", Some(false)).task("c", "inexact", Some(false));
    lab.task("d", "true", Some(false)).task("e", "false", Some(true)).task("f", "crash", Some(true));
    lab.task("g", "unknown", Some(true)).task("h", "unknown", None).task("i", "timeout", None);
    let outcome = lab.bench("-j 2 tasks");
    assert_eq!(outcome.code, Some(1));
    outcome.assert_prints("tasks right true false wrong unknown crashed unlabelled exact exact false score");
    outcome.assert_prints("tasks haltiff 9 3 1 2 2 3 1 0 2 1 -44 ");
    outcome.assert_prints("1 WRONG: answered true tasks/d.yml (false)");
    outcome.assert_prints("2 unknown: inline assembly at … tasks/g.yml (true): inline assembly at p.c:");
    outcome.assert_prints("1 timeout tasks/i.yml");
    outcome.assert_prints("not exact tasks/c.yml");
}

#[test]
fn sets_weigh_the_same_in_the_overall_score() {
    let lab = Lab::new();
    lab.task("a", "true", Some(true)).task("b", "false", Some(false));
    lab.task("c", "false", Some(false)).task("d", "false", Some(false));
    let outcome = lab.bench("tasks/a.yml tasks");
    outcome.assert_prints("all sets haltiff 4 4 1 3 0 0 0 0 4 3 5 ");
    outcome.assert_prints("haltiff scores 6 when");
}

#[test]
fn the_baseline_lists_what_changed() {
    let lab = Lab::new();
    let acts = [
        ("false", "true"),
        ("false", "timeout"),
        ("false", "inexact"),
        ("timeout", "false"),
        ("false", "false"),
    ];
    for (index, (before, _)) in acts.iter().enumerate() {
        lab.task(&format!("t{index}"), before, Some(false));
    }
    lab.bench("tasks");
    for (index, (_, after)) in acts.iter().enumerate() {
        lab.task(&format!("t{index}"), after, Some(false));
    }
    let outcome = lab.bench("--baseline out tasks");
    outcome.assert_prints("1 newly WRONG tasks/t0.yml: false in");
    outcome.assert_prints("1 lost tasks/t1.yml");
    outcome.assert_prints("1 no longer exact tasks/t2.yml");
    outcome.assert_prints("1 newly solved tasks/t3.yml: timeout in");
    assert!(!outcome.stdout.contains("t4.yml"));
}

#[test]
fn every_format_is_read_the_newest_is_written_and_a_newer_one_is_refused() {
    let lab = Lab::new();
    lab.task("a", "true", Some(true));
    let sample = lab.read("samples/results-format-2.json");
    lab.write("newer/results.json", &sample.replace(r#""format": 2"#, r#""format": 3"#));
    lab.assert_refused("--baseline newer tasks", "results of format 3");

    let outcome = lab.bench("--baseline samples/results-format-1.json tasks");
    outcome.assert_prints("newly solved tasks/a.yml: timeout in 59.5 s -> true");
    let outcome =
        lab.bench("--baseline samples/results-format-2.json --validate ultimate=stand-ins/ultimate tasks");
    outcome.assert_prints("1 another outcome tasks/a.yml: false in");
    let keys = |row: &Value| row.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    let (written, sample) = (&outcome.rows[0], &serde_json::from_str::<Value>(&sample).unwrap()[0]);
    assert_eq!(keys(written), keys(sample));
    assert_eq!(keys(&written["validations"][0]), keys(&sample["validations"][0]));
}

#[test]
fn a_journal_of_format_1_is_resumed() {
    let lab = Lab::new();
    lab.task("a", "true", Some(true)).bench("tasks");
    let mut entry: Value = serde_json::from_str(&lab.read("out/journal.jsonl")).unwrap();
    entry["row"] =
        serde_json::from_str::<Value>(&lab.read("samples/results-format-1.json")).unwrap()[0].take();
    lab.write("out/journal.jsonl", &format!("{entry}\n"));
    assert_eq!(lab.bench("tasks").fields("format status witness"), ["2 timeout null"]);
}

#[test]
fn the_csv_file_has_no_formulas() {
    let lab = Lab::new();
    lab.write("=SUM(1,2)/a.c", "// false LP64\n");
    lab.bench("=SUM(1,2)");
    let csv = lab.read("out/results.csv");
    assert!(
        csv.starts_with("format,task,set,") && csv.contains("\n2,\"'=SUM(1,2)/a.c\",\"'=SUM(1,2)\","),
        "{csv}"
    );
    assert!(csv.contains(",'-x <b"), "{csv}");
}
