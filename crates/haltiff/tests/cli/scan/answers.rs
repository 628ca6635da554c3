//! What a scan says of each function.

use serde_json::{Value, json};

use super::{PROJECT, function, functions, scanned, summary};
use crate::{Folder, ROOT};

#[test]
fn the_text_has_the_worst_first_and_then_the_counts() {
    let text = Folder::new()
        .haltiff(&format!("scan {PROJECT}"))
        .expect(0, "")
        .stdout
        .replace("benchmarks/project/", "");
    let starts = [
        "wire.c:5: hangs on some data: count_records(",
        "grid.c:5: ends iff c->",
        "grid.c:24: open: no rank found; the loop depends on n",
        "6 functions: 3 end, 1 hangs on data, 1 needs a condition, 1 open",
    ];
    assert_eq!(text.lines().count(), starts.len(), "{text}");
    assert!(text.lines().zip(starts).all(|(line, start)| line.starts_with(start)), "{text}");
}

#[test]
fn the_json_has_ranks_and_only_the_promises_that_are_needed() {
    let report = Folder::new().scan(PROJECT);
    let (clear, total) = (function(&report, "clear"), function(&report, "total"));
    assert_eq!([&clear["loops"][0]["rank"], &clear["loops"][1]["rank"]], ["rows - row", "columns - column"]);
    assert!(total["assumptions"].to_string().contains("acyclic: following next from cell ends"));
    assert!(!clear["assumptions"].to_string().contains("acyclic"));
    assert_eq!((&total["returns"], &function(&report, "advance")["returns"]), (&json!(true), &json!(false)));
    assert_eq!(function(&report, "advance")["precondition"]["exact"], true);
}

#[test]
fn the_library_gives_the_same_answers() {
    let scan = haltiff::scan(&[format!("{ROOT}/{PROJECT}")], &haltiff::ScanOptions::default()).unwrap();
    let ending = scan.functions.iter().filter(|function| function.status == haltiff::Status::Ends);
    assert_eq!(Vec::from_iter(ending.map(|function| function.name.as_str())), ["total", "clear", "fold"]);
    let haltiff::Status::Hangs { line, cause, terminates, exact, .. } = &scan.functions[0].status else {
        panic!("{scan:?}")
    };
    assert_eq!((*line, *cause, *exact), (5, haltiff::Cause::Arguments, true));
    assert!(terminates.c.contains("c->step > 0"));
    assert!(haltiff::scan(&["missing"], &haltiff::ScanOptions::default()).is_err());
}

#[test]
fn a_fault_is_reported_once_and_where_it_is() {
    let report = scanned(
        "void spin(int x) { while (x) {} }
         void caller(int n) { for (int i = 0; i < n; i++) spin(i); }
         void outer(int n, int x) {
           for (int i = 0; i < n; i++)
             while (x) {}
         }",
    );
    assert_eq!(summary(&report), "spin arguments, caller ends, outer arguments");
    assert_eq!(function(&report, "caller")["returns"], false);
    let outer = function(&report, "outer");
    assert_eq!([&outer["loops"][0]["status"], &outer["loops"][1]["status"]], ["open", "hangs"]);
    assert_eq!(outer["findings"].as_array().unwrap().len(), 1);
}

#[test]
fn conditions_travel_up_to_every_caller() {
    let helper = "static void down(int n, int step) { while (n > 0) n -= step; }
                  static void middle(int n, int step) { down(n, step); }
                  void good(int n) { middle(n, 2); }";
    assert_eq!(summary(&scanned(helper)), "down ends");
    let report = scanned(&format!("{helper} void bad(int n) {{ down(n, n - 5); }}"));
    assert_eq!(
        (summary(&report).as_str(), &function(&report, "down")["entry"]),
        ("down arguments", &json!("bad"))
    );
    for other_way in [
        "void (*table[])(int, int) = {middle};",
        "struct { _Complex double z; void (*f)(int, int); } table = {1, middle};",
        "void other(int, int) __attribute__((alias(\"middle\")));",
        "static void middle(int, int) __attribute__((constructor));",
        "void hidden(int n) { _Complex double z = (down(n, 0), 1); }",
        "static void back(int n); static void forth(int n, int s) { middle(n, s); back(n); }
         static void back(int n) { if (n) forth(n, 0); } void start(int n) { forth(n, 1); }",
    ] {
        assert_ne!(
            function(&scanned(&format!("{helper}{other_way}")), "down")["status"],
            "ends",
            "{other_way}"
        );
    }
}

#[test]
fn a_static_function_does_not_hang_unless_a_caller_lets_it() {
    let report = scanned(
        "static void down(int n, int step) { while (n > 0) n -= step; }
         void f(int n, unsigned x) { down(n, (x * x * x - x) % 2 == 0); }",
    );
    assert_ne!(function(&report, "down")["status"], "hangs");
}

#[test]
fn callees_in_other_files_are_followed_and_their_writes_count() {
    let folder = Folder::new();
    let header = "struct lexer { int at, length; }; void step(struct lexer *), undo(struct lexer *);";
    folder.put(
        "p/a.c",
        &format!(
            "{header} void step(struct lexer *l) {{ l->at++; }} void undo(struct lexer *l) {{ l->at--; }}"
        ),
    );
    let loops = "void run(struct lexer *l) { while (l->at < l->length) step(l); }
                 void stall(struct lexer *l) { for (; l->at < l->length; l->at++) undo(l); }";
    folder.put("p/b.c", &format!("{header}{loops}"));
    assert_eq!(summary(&folder.scan("p")), "run ends, stall arguments");
}

#[test]
fn recursion_is_answered_for() {
    let report = scanned(
        "int factorial(int n) { return n <= 1 ? 1 : n * factorial(n - 1); }
         int odd(unsigned); int even(unsigned n) { return n ? odd(n - 1) : 1; }
         int odd(unsigned n) { return n ? even(n - 1) : 0; }
         void pong(int); void ping(int n) { if (n) pong(n); }
         void pong(int n) { ping(n); }
         static void again(int); void (*const table[])(int) = {again};
         void dispatch(int i) { table[0](i); }
         static void again(int i) { dispatch(i); }",
    );
    let ending = functions(&report).iter().filter(|function| function["status"] == "ends");
    assert_eq!(Vec::from_iter(ending.map(|function| &function["name"])), ["factorial", "even", "odd"]);
    assert!(summary(&report).contains("ping arguments, pong arguments, dispatch"), "{}", summary(&report));
}

#[test]
fn a_large_knot_is_cut_at_a_head_that_its_members_name() {
    let members =
        String::from_iter((0..12).map(|at| format!("void hub(int); void f{at}(int n) {{ hub(n); }}\n")));
    let calls = String::from_iter((0..12).map(|at| format!("if (n == {at}) f{at}(n);")));
    let report = scanned(&format!("{members} void hub(int n) {{ {calls} }}"));
    assert_ne!(function(&report, "hub")["status"], "ends");
    let member = function(&report, "f3");
    assert_eq!((&member["status"], &member["returns"]), (&json!("ends"), &json!(false)));
    assert!(member["assumptions"].to_string().contains("calls of hub return"));
}

#[test]
fn jumps_are_loops_and_gaps_are_open() {
    let report = scanned(
        "#include <setjmp.h>
         static jmp_buf place;
         static void fail(void) { longjmp(place, 1); }
         void retry(void) { setjmp(place); fail(); }
         void tangled(int n, int x) { if (x) goto b; a: while (n > 0) n--; b: while (n > 5) n--; goto a; }
         void gap(int n) { while (n > 0) { _Complex double z = n++; n--; } }
         static void skip(void) { _Complex double z = 1; }
         void leans(int n) { for (int i = 0; i < n; i++) skip(); }",
    );
    for name in ["retry", "tangled", "gap"] {
        assert_ne!(function(&report, name)["status"], "ends", "{name}");
    }
    assert!(function(&report, "gap")["reason"].as_str().unwrap().starts_with("not modelled"));
    assert_eq!(
        (&function(&report, "leans")["status"], &function(&report, "leans")["returns"]),
        (&json!("ends"), &json!(false))
    );
}

#[test]
fn an_atomic_load_may_see_what_other_threads_store() {
    let report = scanned(
        "#include <stddef.h>
         void wait_for(int *flag) { __atomic_store_n(flag, 1, 0); while (!__atomic_load_n(flag, 0)) {} }
         void count(int *cell, int n) { for (int i = 0; i < n; i++) __atomic_store_n(cell, i, 0); }",
    );
    assert_ne!(function(&report, "wait_for")["status"], "ends");
    assert_eq!(function(&report, "count")["status"], "ends");
}

#[test]
fn a_callee_after_the_walk_does_not_spoil_it() {
    let report = scanned(
        "struct page { int key; struct page *next; }; struct table { struct page **buckets; };
         void grow(struct table *t, struct page *p) { t->buckets[0] = p->next = p; }
         void find(struct table *t, int key) {
           struct page *p = t->buckets[key & 7];
           while (p && p->key != key) p = p->next;
           grow(t, p);
         }
         void after(struct table *t, struct page *p) { for (grow(t, p); p; p = p->next) {} }",
    );
    assert_eq!(function(&report, "find")["status"], "ends");
    assert_ne!(function(&report, "after")["status"], "ends");
}

/// The fuel of the other loops must never be the reason why this one ends.
#[test]
fn no_loop_ends_by_the_fuel_of_another() {
    for body in [
        "for (;;) for (int i = 0; i < n; i++) {}",
        "for (int i = 0; i < n; i++) {} while (n > 3) {}",
        "while (n > 0) { n--; while (n < 9) n++; }",
        "while (n > 0) { int i = 0; while (i < 2) i++; if (i == 2) continue; n--; }",
        "for (unsigned i = 0; i <= (unsigned)n; i++) for (int j = 0; j < n; j++) {}",
        "for (unsigned char i = 0; i < 255; i += 2) for (int j = 0; j < n; j++) {}",
        "for (unsigned i = 0; i < 9; i++) for (int j = 0; j < n; j++) i = -1;",
    ] {
        assert_ne!(
            function(&scanned(&format!("void f(int n) {{ {body} }}")), "f")["status"],
            "ends",
            "{body}"
        );
    }
}

/// All the functions of a case that hangs cannot end.
#[test]
fn no_hang_of_the_library_cases_is_proved_away() {
    let (folder, table) =
        (Folder::new(), std::fs::read_to_string(format!("{ROOT}/benchmarks/library/expected.tsv")).unwrap());
    let rows = table.lines().map(|row| Vec::from_iter(row.split('\t'))).filter(|row| row[2] == "false");
    for row in rows.step_by(4) {
        let report = folder.scan(&format!("benchmarks/library/{} --effort 0.3 -j1", row[0]));
        let ends = |function: &Value| function["status"] == "ends" && function["returns"] == true;
        assert!(!functions(&report).iter().all(ends), "{}: {report}", row[0]);
    }
}

#[test]
fn a_return_names_what_it_leans_on_in_callees() {
    let report = scanned(
        "struct node { struct node *next; };\nvoid log_it(void);\n\
         void walk(struct node *p) { while (p) p = p->next; log_it(); }\n\
         void twice(struct node *p) { for (int i = 0; i < 2; i++) walk(p); }\n",
    );
    let twice = function(&report, "twice");
    let below = twice["callee_assumptions"].to_string();
    assert_eq!(twice["returns"], true);
    assert!(below.contains("in walk: acyclic") && below.contains("unknown code returns"), "{below}");
    assert!(!twice["assumptions"].to_string().contains("acyclic"));
}

#[test]
fn a_callee_that_resets_the_counter_through_a_union_is_seen() {
    let cases = [
        ("char raw[1]; struct { int a, n; } s;", "memset(p->raw, 0, sizeof *p)"),
        (
            "struct { int a; char data[1]; } v; struct { int a; char b; unsigned char n; } s;",
            "p->v.data[k] = 0",
        ),
        ("struct { int a, n; } s;", "*(long *)&p->s.a = 0"),
        (
            "struct __attribute__((packed)) { unsigned char a : 4, b : 8; } f; struct { char a; unsigned char n; } s;",
            "p->f.b = 0",
        ),
        ("struct { int x; } all[2]; struct { int n; } s;", "p->all[0].x = 0"),
    ];
    for (members, write) in cases {
        let report = scanned(&format!(
            "#include <string.h>\nunion u {{ {members} }};\nvoid reset(union u *p, int k) {{ {write}; }}\n\
             void f(union u *p) {{ for (p->s.n = 0; p->s.n < 3; p->s.n++) reset(p, 1); }}\n"
        ));
        assert_eq!(function(&report, "f")["status"], "hangs", "{write}");
    }
}

#[test]
fn an_opaque_record_is_the_one_that_another_file_defines() {
    let user = "struct node;\nvoid refill(struct node **);\nvoid f(struct node **slot) { while (*slot) { *slot = 0; refill(slot); } }\n";
    let owner = "struct node { int x; };\nstatic struct node spare;\nvoid refill(struct node **slot) { *slot = &spare; }\n";
    assert_eq!(summary(&Folder::new().put("a.c", user).put("b.c", owner).scan("a.c b.c")), "f arguments");
}
