//! What the reports say about single loops: which one hangs, which are open, and why the others end.

use serde_json::Value;

use crate::{DECIDED, Folder, Run};

const NONDET: &str = "extern int __VERIFIER_nondet_int(void); ";

fn analysed(program: &str, flags: &str) -> Run {
    Folder::new().write("p.c", &format!("{NONDET}{program}")).haltiff(&format!("p.c --entry f {flags}"))
}

/// Each loop as its line and status, and its rank if it has one.
fn listed(report: &Value) -> Vec<String> {
    let entry = |entry: &Value| {
        let [status, rank] = ["status", "rank"].map(|field| entry[field].as_str().unwrap_or_default());
        format!("{} {status} {rank}", entry["line"]).trim_end().to_owned()
    };
    report["loops"].as_array().unwrap().iter().map(entry).collect()
}

#[test]
fn the_place_is_the_innermost_loop_or_recursion_that_is_never_left() {
    // With `STEP` at 0 a state repeats. With 1 none does, so only a partition proves the hang.
    let cases = [
        (
            "void f(int x) {\n for (int i = 0; i < 100000000; i++) {}\n while (x > 0) x += STEP; }",
            "loop at p.c:3",
        ),
        (
            "void f(int x) {\n while (x > 0) {\n for (int i = 0; i < 3; i++) {}\n x += STEP; } }",
            "loop at p.c:2",
        ),
        ("void f(int x) {\n for (int i = 0; i < 3; i++)\n while (x > 0) x += STEP; }", "loop at p.c:3"),
        ("void f(int x) {\n for (;;)\n while (x > 0) x += STEP; }", "loop at p.c:2"),
        (
            "void f(int x) {\n while (x > 0) {\n for (int i = 0; i < x; i++) {}\n for (int j = x; j > 0; j--) {}\n \
             x += STEP; } }",
            "loop at p.c:2",
        ),
        (
            "void g(int n) { while (n > 0) n--; }\nvoid f(int x) {\n while (x > 0) g(x += STEP); }",
            "loop at p.c:3",
        ),
        (
            "void g(int n) { while (n > 0) n += STEP; }\nvoid f(int x) {\n for (int i = 0; i < 9; i++) g(x); }",
            "loop at p.c:1",
        ),
        (
            "void g(int n) { while (n > 0) n--; }\nvoid f(int x) { goto test;\n body: g(3); x += STEP;\n \
             test: if (x > 0) goto body; }",
            "loop at p.c:4",
        ),
        ("void f(int x) { goto in;\n while (x > 0) {\n in: x += STEP; } }", "loop at p.c:2"),
        (
            "void f(int x) { if (x > 5) goto in;\n while (x > 0) {\n x += STEP;\n in: x += STEP; } }",
            "loop at p.c:2",
        ),
        (
            "\nvoid f(int x) {\n for (int i = 0; i < 3; i++) {}\n if (x > 0) f(x + STEP); }",
            "recursion at p.c:2",
        ),
        ("void f(int x) { if (x < 0) f(-x);\n while (x > 0) x += STEP; }", "loop at p.c:2"),
        (
            "void g(int n) { if (n > 0) g(n - 1); }\nvoid f(int x) {\n while (x > 0) g(2), x += STEP; }",
            "loop at p.c:3",
        ),
        ("void f(int x) {\n while (x < 0) x -= STEP;\n for (x = 1; x > 0;) x += STEP; }", "loop at p.c:3"),
    ];
    for (program, place) in cases {
        for step in ["-DSTEP=0", "-DSTEP=1"] {
            let run = analysed(program, step);
            assert!(run.stdout.contains(&format!("({place})")), "{program} {step}\n{}", run.stdout);
        }
    }
}

#[test]
fn an_innocent_inner_loop_ends_and_is_no_head_of_a_witness() {
    let solved = DECIDED.iter().find(|solved| solved.program.ends_with("inner-loop-is-innocent.c")).unwrap();
    assert_eq!(listed(&solved.report), ["5 ends left", "15 hangs"]);
    assert_eq!(solved.report["loops"][0]["function"], "copy");
    assert!(!solved.graphml.as_ref().unwrap().contains(">copy<"));
}

#[test]
fn the_statuses_agree_with_the_verdict() {
    for solved in DECIDED.iter() {
        let loops = listed(&solved.report);
        let count =
            |status: &str| loops.iter().filter(|entry| entry.split(' ').nth(1) == Some(status)).count();
        let (status, wanted) =
            if solved.report["verdict"] == "true" { ("ends", loops.len()) } else { ("hangs", 1) };
        assert_eq!(count(status), wanted, "{}: {loops:?}", solved.program);
    }
}

#[test]
fn a_true_gives_the_rank_of_each_loop() {
    let program = "void clear(char *p, char *end) { while (p < end) *p++ = 0; }
        int depth(int k) { return k > 0 ? depth(k - 1) + 1 : 0; }
        void f(int n, int m) { char a[n > 0 ? n : 1]; clear(a, a + n / 2);
          for (int i = 0; i < n; i++)
            for (int j = m; j > 0; j--) {}
          int off = 0; if (off) while (1) {}
          do { depth(n); } while (0); }";
    let expected = ["1 ends end - p", "2 ends k", "4 ends n - i", "5 ends j", "6 ends"];
    assert_eq!(listed(&analysed(program, "--json").json()), expected);
    analysed(program, "")
        .expect(0, "  terminates      for every input\n  because         end - p drops  (loop at p.c:1)\n");
}

#[test]
fn the_text_stays_short_for_many_loops() {
    let program = format!("void f(int n) {{\n{}}}", "for (int i = n; i > 0; i--) {}\n".repeat(40));
    assert!(analysed(&program, "").expect(0, "and 37 more").stdout.lines().count() < 10);
}

#[test]
fn a_time_out_names_the_open_loops_only() {
    let program = "void f(int n, int k, int s) {
        if (s > 0) for (int i = 0; i < k; i += s) {}
        while (n > 1) n = n % 2 ? 3 * n + 1 : n / 2;
        while (k > 0) k--; }";
    let flags = "--integers unbounded --timeout 0.5";
    assert_eq!(
        listed(&analysed(program, &format!("{flags} --json")).json()),
        ["2 ends k - i", "3 open", "4 ends k"]
    );
    let run = analysed(program, flags);
    run.expect(0, "  open            loop at p.c:3, which depends on n\n");
    assert_eq!(run.stdout.matches("loop at").count(), 1);
}

#[test]
fn no_loop_ends_where_a_run_may_leave_the_model() {
    let program = "void f(int *p, long double d) {\n while (*p > d) { __asm__(\"1: jmp 1b\"); }\n while (d < 9) d += *p; }";
    analysed(program, "--timeout 2").expect(0, "loop at p.c:3, which depends on d, *p\n");
    assert_eq!(listed(&analysed(program, "--timeout 2 --json").json()), ["2 open", "3 open"]);
}
