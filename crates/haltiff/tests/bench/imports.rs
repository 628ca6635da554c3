//! Results from elsewhere.

use crate::Lab;

fn lab() -> Lab {
    let lab = Lab::new();
    lab.task("a", "true", Some(true)).task("b", "true", Some(true)).task("c", "true", Some(true));
    lab
}

#[test]
fn benchexec_results_are_merged_plain_or_compressed() {
    for file in ["benchexec.xml", "benchexec.xml.bz2"] {
        let outcome = lab().bench(&format!("--import samples/{file} tasks"));
        assert_eq!(
            outcome.fields("task tool status cpu_seconds wall_seconds peak_mb imported")[3..],
            [
                format!("tasks/a.yml Other & Co 1.2 wrong 12.5 7.25 250.0 {file}"),
                format!("tasks/b.yml Other & Co 1.2 timeout 960.0 null null {file}")
            ]
        );
        assert!(outcome.stderr.contains("2 of its 3 termination results"), "{}", outcome.stderr);
        assert_eq!(outcome.code, Some(0), "only an answer measured here can fail the run");
    }
}

#[test]
fn a_table_is_labelled_as_imported_and_gives_no_speed_ratio() {
    let lab = lab();
    lab.write("paper.tsv", "file\ttool\tverdict\tseconds\na.c\tOld\ttrue\t2.5\nb.c\tOld\tunknown\t900\n");
    let outcome = lab.bench(
        "--tool haltiff=stand-ins/haltiff --tool haltiff-b=stand-ins/haltiff --import paper.tsv tasks",
    );
    outcome.assert_prints("Old (imported) 2 1 1 0 0 1 0 0 - - 2 2.50");
    outcome.assert_prints("haltiff-b takes");
    for text in [outcome.stdout, lab.read("out/index.html")] {
        assert!(!text.contains("(imported) takes"));
    }
}

#[test]
fn bad_imports_are_refused_with_their_line() {
    let lab = lab();
    for (text, message) in [
        ("file,verdict\n", "bad:1: the heading has no column \"tool\""),
        ("file,tool,verdict\na.c,T,true\nb.c,T,perhaps\n", "bad:3: expected true, false"),
        ("file,tool,verdict,seconds\na.c,T,true,NaN\n", "bad:2: expected a number"),
        ("file,tool,verdict\na.c,T,true\na.yml,T,true\n", "a second result of T for tasks/a.yml"),
        ("<result tool='T'>\n<run name='a.c'>", "bad:2: not a complete result file"),
    ] {
        lab.write("bad", text);
        lab.assert_refused("--import bad tasks", message);
    }
}
