//! Which tasks the arguments name.

use crate::Lab;

#[test]
fn a_set_has_patterns_and_comments_and_gives_each_task_once() {
    let lab = Lab::new();
    lab.task("a", "true", Some(true)).task("b32", "false", Some(false)).task("c", "true", None);
    lab.write("sets/Mine.set", "# one\n// two\n\n../tasks/*.yml\n../tasks/a.yml\n../absent/*.yml\n");
    let outcome = lab.bench("sets/Mine.set tasks/c.yml");
    assert_eq!(
        outcome.fields("task set expected status"),
        ["tasks/a.yml Mine true right", "tasks/b32.yml Mine false right", "tasks/c.yml Mine null unlabelled"]
    );
    assert!(outcome.stderr.contains("Mine.set:6: no file matches"), "{}", outcome.stderr);
}

#[test]
fn the_verdict_is_that_of_the_termination_property_whatever_its_name() {
    let lab = Lab::new();
    lab.write("ends.prp", "CHECK( init(main()), LTL(F end) )");
    lab.write("safe.prp", "CHECK( init(main()), LTL(G ! call(reach_error())) )");
    let safe = "- {property_file: ../safe.prp, expected_verdict: true}";
    let ends = "- {property_file: ../ends.prp, expected_verdict: false}";
    lab.write("tasks/a.yml", &format!("input_files: [a.i]\nproperties:\n{safe}\n{ends}"));
    lab.write("tasks/b.yml", &format!("input_files: b.c\nproperties:\n{safe}"));
    for program in ["a.c", "a.i", "b.c"] {
        lab.write(&format!("tasks/{program}"), "// false LP64\n");
    }
    assert_eq!(lab.bench("tasks").fields("task expected"), ["tasks/a.yml false"]);
}

#[test]
fn a_folder_gives_its_programs_distinct_names() {
    let lab = Lab::new();
    for program in ["x/deep/p.c", "y/deep/p.c", "y/q_false-termination.i"] {
        lab.write(&format!("all/{program}"), "// false LP64\n");
    }
    lab.write("all/witness.yml", "- entry_type: invariant_set");
    assert_eq!(
        lab.bench("all").fields("task set expected"),
        ["x/deep/p.c all null", "y/deep/p.c all null", "y/q_false-termination.i all false"]
    );
}

#[test]
fn bad_tasks_are_refused_with_their_place() {
    let lab = Lab::new();
    lab.write("model.yml", "input_files: a.c\noptions:\n  data_model: ILP16\n");
    lab.write("lost.yml", "input_files: a.c\nproperties: [{property_file: termination.prp}]");
    lab.write("bad.set", "\n[");
    lab.write("empty/notes.txt", "");
    lab.assert_refused("absent.c", "absent.c: No such file");
    lab.assert_refused("model.yml", "at line 3");
    lab.assert_refused("lost.yml", "lost.yml: no file matches");
    lab.assert_refused("bad.set", "bad.set:2: bad pattern");
    lab.assert_refused("empty", "no task");
    lab.assert_refused("empty/notes.txt", "expected a folder");
}
