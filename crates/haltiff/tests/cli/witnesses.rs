//! What witnesses mean, by gcc, and the examples in `witnesses/`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::graphml::{Lasso, assumptions, elements};
use crate::instrument::{CONFIRMED, Instrumented};
use crate::{DECIDED, Folder, ROOT, Run, Solved};

pub const NONDET: &str = "extern int __VERIFIER_nondet_int(void);\n";

pub fn entry(yaml: &str) -> Value {
    serde_norway::from_str::<Value>(yaml).unwrap()[0].take()
}

/// Runs the program as the YAML witness steers it. The GraphML witness must steer alike, and its recurrent
/// set must hold at the start of a late lap.
fn steer(solved: &Solved, yaml: &str) -> Option<i32> {
    let entry = entry(yaml);
    assert_eq!(entry["entry_type"], "violation_sequence");
    let waypoints = Vec::from_iter(
        entry["content"].as_array().unwrap().iter().map(|item| &item["segment"][0]["waypoint"]),
    );
    let stem = waypoints.iter().take_while(|waypoint| waypoint["action"] == "follow").count();
    assert!(stem < waypoints.len() && waypoints[stem..].iter().all(|waypoint| waypoint["action"] == "cycle"));
    let mut program = Instrumented::new(solved);

    let lasso = Lasso::of(solved.graphml.as_ref().unwrap());
    let mut hanging =
        solved.report["loops"].as_array().unwrap().iter().filter(|found| found["status"] == "hangs");
    if let Some(keyword) = hanging.next_back().and_then(|found| program.keyword_on(found["line"].as_u64()?)) {
        program.around_condition(
            keyword,
            &format!("require(!starts_late_lap() || ({})), ", lasso.head["invariant"]),
            "",
        );
    }

    let (mut table, mut sites, mut steps) = (String::new(), Vec::new(), [Vec::new(), Vec::new()]);
    for (index, waypoint) in waypoints.iter().enumerate() {
        let (offset, constraint) =
            (program.offset(&waypoint["location"]), waypoint["constraint"]["value"].as_str().unwrap());
        // A loop is a statement too, so two waypoints may share an offset.
        let site = 2 * offset + usize::from(waypoint["type"] == "assumption");
        table += &format!("{{{site}, {}}}, ", constraint.strip_prefix("\\result == ").unwrap_or("0"));
        steps[usize::from(index >= stem)].extend(constraint.split(" && ").filter(|part| part.contains("==")));
        match waypoint["type"].as_str().unwrap() {
            _ if sites.contains(&site) => {}
            "function_return" => program.replace_call(offset, &format!("steer({site})")),
            "branching" if constraint == "true" => {
                program.around_condition(offset, &format!("branch({site}, !!"), ")")
            }
            "assumption" => {
                let assignments = constraint.replace("==", "=").replace(" &&", ",");
                program.before_statement(offset, &format!("pass({site}) && ({assignments})"));
            }
            other => panic!("a waypoint of type {other}"),
        }
        sites.push(site);
    }
    // The formats differ in where an assumption stands among the calls of its declaration.
    for (edges, mut steps) in [(&lasso.stem, steps.concat()), (&lasso.cycle, steps[1].clone())] {
        let mut assumed = assumptions(edges);
        steps.truncate(assumed.len());
        [&mut assumed, &mut steps]
            .into_iter()
            .for_each(|list| list.sort_by_key(|step| step.starts_with('\\')));
        assert_eq!(assumed, steps);
    }
    program.run(&format!("#define WAYPOINTS {table}\n#define STEM {stem}"))
}

/// Runs the program with the invariants as assertions. A transition invariant meets every earlier visit.
fn assert_invariants(solved: &Solved, yaml: &str) -> Option<i32> {
    let entry = entry(yaml);
    assert_eq!(entry["entry_type"], "invariant_set");
    let mut program = Instrumented::new(solved);
    for invariant in entry["content"].as_array().unwrap().iter().map(|item| &item["invariant"]) {
        let (kind, value) = (invariant["type"].as_str().unwrap(), invariant["value"].as_str().unwrap());
        let mut code = format!(
            "({{ static int visits_; require({value}); if (++visits_ == 9 * VISITS) _exit(run_status); }})"
        );
        if kind.ends_with("transition_invariant") {
            let (mut relation, mut declarations, mut records) =
                (value.to_owned(), String::new(), String::new());
            while let Some((name, _)) =
                relation.split_once("\\at(").and_then(|(_, rest)| rest.split_once(", AnyPrev)"))
            {
                let past = format!("past{}", declarations.len());
                declarations += &format!("static __typeof__({name}) {past}[VISITS]; ");
                records += &format!("{past}[visits_] = {name}; ");
                relation = relation.replace(&format!("\\at({name}, AnyPrev)"), &format!("{past}[visit_]"));
            }
            code = format!(
                "({{ static int visits_; {declarations}\
                 for (int visit_ = 0; visit_ < visits_; visit_++) require({relation}), run_status = TRANSITION_HELD; \
                 {records}if (++visits_ == VISITS) _exit(run_status); }})"
            );
        } else if program.is_test_first(program.offset(&invariant["location"])) {
            let graphml = elements(solved.graphml.as_ref().unwrap());
            assert!(graphml.iter().any(|node| node.get("invariant").is_some_and(|same| same == value)));
        }
        let site = program.offset(&invariant["location"]);
        if kind.starts_with("loop_") {
            program.around_condition(site, &format!("{code}, "), "");
        } else {
            program.before_statement(site, &code);
        }
    }
    program.run("")
}

/// gcc compiles for this machine's types, where nothing is unbounded, and links no other file.
fn compilable(verdict: &str) -> impl Iterator<Item = &'static Solved> {
    let is_native = |solved: &&Solved| {
        !solved.flags.contains("ILP32")
            && !["climbing-choice", "outside/"].iter().any(|part| solved.program.contains(part))
    };
    DECIDED.iter().filter(move |solved| solved.report["verdict"] == verdict).filter(is_native)
}

#[test]
fn each_false_witness_steers_its_program_round_the_cycle() {
    for solved in compilable("false") {
        let yaml = solved.yaml.as_ref().unwrap_or_else(|| panic!("{} has no witness", solved.program));
        assert_eq!(steer(solved, yaml), CONFIRMED, "{yaml}");
    }
}

#[test]
fn choices_parameters_and_uninitialised_variables_are_steered() {
    let programs = [
        "int main(void) { int n = 0;\n while (__VERIFIER_nondet_int() == 7) n++; }",
        "int main(void) { int x = __VERIFIER_nondet_int();\n while (x > 0) { if (__VERIFIER_nondet_int() != 5) break; x++; } }",
        "int main(void) { int t = 0;\n while (__VERIFIER_nondet_int() == t) t = 1 - t; }",
        "int main(void) { int a, b = __VERIFIER_nondet_int(), c;\n int d = __VERIFIER_nondet_int();\n\
         while (d == 4 && c == 3 && b == 2 && a == 1) {} }",
        "int main(void) { int x = __VERIFIER_nondet_int();\n do { if (x != 7) x--; }\n while (x > 0); }",
        "int main(void) { int x = __VERIFIER_nondet_int();\nagain:\n if (x == 3) { x = __VERIFIER_nondet_int(); goto again; } }",
        "int main(void) { int s = 0;\n for (;;) switch (s) { case 0: s = 1; break; case 1: s = __VERIFIER_nondet_int(); break; default: return 0; } }",
        "void run(int n) { int i = 0;\n while (i < n) i += i != 4; }\nint main(void) { run(2); run(__VERIFIER_nondet_int()); }",
        "int main(void) { int n = __VERIFIER_nondet_int();\n while (n == 3)\n for (int j = 0; j < n; j++) if (__VERIFIER_nondet_int() != j) return 0; }",
        "void f(int n) { if (n != 0) f(-n); }\nint main(void) { f(__VERIFIER_nondet_int()); }",
        "double __VERIFIER_nondet_double(void);\nint main(void) { double d = __VERIFIER_nondet_double();\n while (d < 0) {} }",
    ];
    let folder = Folder::new();
    for (program, flags) in
        programs.iter().flat_map(|program| [(program, "--refine 0"), (program, "--refine 1")])
    {
        let solved = Solved::of_text(&folder, &format!("{NONDET}{program}\n"), flags);
        let yaml = solved.yaml.as_ref().unwrap_or_else(|| panic!("no witness for {program}"));
        assert_eq!(steer(&solved, yaml), CONFIRMED, "{program}\n{yaml}");
    }
}

#[test]
fn the_invariants_of_each_true_witness_hold_on_sample_runs() {
    let mut tested = 0;
    for solved in compilable("true") {
        let yaml = solved.yaml.as_ref().unwrap();
        if entry(yaml)["content"][0].is_null() {
            continue;
        }
        let status = assert_invariants(solved, yaml);
        assert!(status == CONFIRMED || status == Some(0), "{yaml}");
        tested += usize::from(status == CONFIRMED);
    }
    assert!(tested >= 6, "{tested}");
}

#[test]
fn nested_do_and_pointer_loops_get_invariants_for_every_earlier_visit() {
    let folder = Folder::new();
    for (body, expected) in [
        (
            "for (int i = 0; i < n; i++) {\n int j = m;\n do { j -= 2; } while (j > i);\n }",
            "!(\\at(j, AnyPrev) > \\at(i, AnyPrev))",
        ),
        ("do { n -= 3; } while (n > m);", "(\\at(n, AnyPrev) > \\at(m, AnyPrev)) && !(n > m)"),
        ("do { m++; } while (--n > 0);", "!((n - 1) > 0)"),
        ("int d = 2;\n while (n > 0) n -= d;", "d == 2"),
        ("char s[] = \"abcdef\", *p = s + (n & 3);\n while (*p) p++;", "p > \\at(p, AnyPrev)"),
        ("char s[] = \"abcdef\", *p = s + (n & 3);\n while (*p && *p != m) p++;", "p > \\at(p, AnyPrev)"),
        (
            "char s[] = \"abc\";\n for (int i = 0; i < n; i++)\n for (char *p = s; *p; p++) {}",
            "p > \\at(p, AnyPrev)",
        ),
        (
            "int a[9] = {0}, *p = a + (n & 7);\n do { *p = m; } while (p-- > a + 1);",
            "(p - 1) < (\\at(p, AnyPrev) - 1)",
        ),
    ] {
        // A draw without a bound keeps the proof from being one by running.
        let program = format!("void f(int n, int m) {{\n {body}\n while (m > 0) m--;\n}}\n");
        let solved = Solved::of_text(&folder, &program, "--entry f");
        let yaml = solved.yaml.as_ref().unwrap();
        let entry = entry(yaml);
        let mut values = entry["content"].as_array().unwrap().iter().map(|item| &item["invariant"]["value"]);
        assert!(values.any(|value| value.as_str().unwrap().contains(expected)), "{yaml}");
        assert_eq!(assert_invariants(&solved, yaml), CONFIRMED, "{yaml}");
    }
}

/// Each state of the set in a small box must pass the test, and be in the set again after the body.
#[test]
fn no_run_leaves_a_recurrent_set() {
    let folder = Folder::new();
    for (start, test, body) in [
        ("", "x != y", "if (x > y) x -= y; else y -= x;"),
        ("d = 0;", "x > 0", "x -= d; y++;"),
        ("d = 1;", "x > 0", "x += d;"),
        ("x = 0; d = 0;", "x < 5", "if (x == 4) d = 1; if (x == 1) d = 0; x += d ? -1 : 1;"),
        ("", "x != 0 && y != 0", "d = x; x = y; y = -d;"),
        ("a[0] = x; a[1] = y; p = a + 1;", "*p > 0", "*p = a[0]; a[0] = 2;"),
    ] {
        let variables = "int x, y, d, a[2], *p = a;";
        let program = format!(
            "{NONDET}int main(void) {{ {variables}\n x = __VERIFIER_nondet_int();\n y = __VERIFIER_nondet_int();\n {start}\n while ({test}) {{ {body} }} }}\n"
        );
        let solved = Solved::of_text(&folder, &program, "--refine 0");
        let set = &Lasso::of(solved.graphml.as_ref().unwrap()).head["invariant"];
        let judge = format!(
            "int main(void) {{ int met = 0;\n for (int n = 0; n < 2 * 13 * 13 * 13 * 13 * 13; n++) {{ {variables} int rest = n / 2;\n\
             int *each[] = {{&x, &y, &d, a, a + 1}}; for (int k = 0; k < 5; k++) *each[k] = rest % 13 - 6, rest /= 13;\n\
             p += n % 2; if (!({set})) continue;\n met = 42; if (!({test})) return 1; {body} if (!({set})) return 2; }}\n return met; }}\n"
        );
        Run::of(&mut folder.write("judge.c", &judge).command("cc", "-w judge.c -o judge")).expect(0, "");
        assert_eq!(Run::of(&mut folder.command("./judge", "")).code, CONFIRMED, "{set} for {program}");
    }
}

#[test]
fn a_wrong_witness_is_not_confirmed() {
    let named = |name: &str| DECIDED.iter().find(|solved| solved.program.ends_with(name)).unwrap();
    let terminating = named("/parallel.c");
    let reversed = terminating.yaml.as_ref().unwrap().replace("< \\at", "> \\at");
    assert_eq!(assert_invariants(terminating, &reversed), Some(3));

    let folder = Folder::new();
    let program =
        format!("{NONDET}int main(void) {{ int x = __VERIFIER_nondet_int();\n while (x == 7) {{}} }}\n");
    let diverging = Solved::of_text(&folder, &program, "");
    folder.write("program.c", &program.replace('7', "8"));
    assert_eq!(steer(&diverging, diverging.yaml.as_ref().unwrap()), Some(3));
}

#[test]
fn what_a_witness_leaves_out_is_said() {
    let folder = Folder::new();
    for (body, part) in [
        ("if (n > 0) f(n - 1);", "YAML witness leaves out why the calls of f end"),
        ("for (double d = 0; d < 3; d += 0.5) {}", "every run was followed to its end"),
        ("count(n); count(n / 2);", "the loop on line 1: it runs in several calls"),
        (
            "int *p = __builtin_alloca(4); *p = n; while (*p > 0) --*p;",
            "they need (*p), which is no variable",
        ),
        (
            "char *p = \"ab\", *q = \"cd\"; for (; n > 0; n--, p = q) while (*p) p++;",
            "they need the offset of p",
        ),
        (
            "for (; n > 0; n--) { char s[] = \"ab\"; for (char *p = s; *p; p++) {} }",
            "they need the offset of p",
        ),
        ("again: if (n-- > 0) goto again;", "a loop of `goto`"),
        ("do {} while ((n = n / 2) > 0);", "before its test"),
        (
            "while (n == 1) stuck();",
            "GraphML witness leaves out a part of the recurrent set: calls, which is not in scope",
        ),
        ("int a[2]; while (a[1] == 3) {}", "the values of uninitialised memory"),
    ] {
        let stuck = "void stuck(void) { static int calls; if (calls) __builtin_abort(); }";
        folder.write(
            "p.c",
            &format!("void count(int k) {{ while (k > 0) k--; }}\n{stuck}\nvoid f(int n) {{ {body} }}\n"),
        );
        folder.haltiff("p.c --entry f --witness w.yml --witness w.graphml").expect(0, part);
        let ranked = folder.read("w.yml").matches("transition_invariant").count();
        assert_eq!(ranked, usize::from(body.contains("for (; n")), "{body}");
        ["w.yml", "w.graphml"].into_iter().for_each(|name| fs::remove_file(folder.path(name)).unwrap());
    }
}

#[test]
fn an_unknown_has_no_witness() {
    let folder = Folder::new();
    folder.write("p.c", "int main(void) { __asm__(\"1: jmp 1b\"); }");
    folder.haltiff("p.c --witness w.graphml").expect(0, "no witness: the verdict is UNKNOWN");
    assert!(!folder.path("w.graphml").exists());
}

#[test]
fn any_file_name_stays_text_and_the_hash_is_the_files() {
    const NAME: &str = "- <é> & \"a\": 'b' #\\.c";
    let folder = Folder::new();
    folder.write(NAME, "int main(void) { for (;;) {} }\r\n");
    Run::of(folder.haltiff_command("--data-model ILP32 --witness w.yml --witness w.graphml --").arg(NAME))
        .expect(0, "FALSE");
    let hash = &Run::of(folder.command("sha256sum", "--zero --").arg(NAME)).stdout[..64];
    let (task, graph) =
        (&entry(&folder.read("w.yml"))["metadata"]["task"], &elements(&folder.read("w.graphml"))[0]);
    assert_eq!(
        [&task["input_files"][0], &task["input_file_hashes"][NAME], &task["data_model"]],
        [NAME, hash, "ILP32"]
    );
    assert_eq!([&graph["programfile"], &graph["programhash"], &graph["architecture"]], [NAME, hash, "32bit"]);
}

#[test]
fn the_examples_are_current() {
    let lasting = |text: &str| {
        let varies = |line: &&str| {
            ["uuid:", "creation_time:", "key=\"creationtime\""].iter().any(|key| line.contains(key))
        };
        text.lines().filter(|line| !varies(line)).collect::<Vec<_>>().join("\n")
    };
    for solved in DECIDED.iter().filter(|solved| solved.is_from_the_paper()) {
        for (extension, witness) in [("graphml", &solved.graphml), ("yml", &solved.yaml)] {
            let name = Path::new(&solved.program).with_extension(extension);
            let path = Path::new(ROOT).join("witnesses").join(name.file_name().unwrap());
            let witness = witness.as_ref().unwrap();
            let stored = lasting(&fs::read_to_string(&path).unwrap_or_default());
            if std::env::var_os("HALTIFF_UPDATE_WITNESSES").is_none() {
                assert_eq!(
                    stored,
                    lasting(witness),
                    "set HALTIFF_UPDATE_WITNESSES=1 to rewrite {}",
                    path.display()
                );
            } else if stored != lasting(witness) {
                fs::write(path, witness).unwrap();
            }
        }
    }
}
