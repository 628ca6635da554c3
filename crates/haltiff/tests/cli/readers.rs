//! What the readers of witnesses need, as found by running them and in their source.

use crate::graphml::{Element, Lasso, elements};
use crate::witnesses::{NONDET, entry};
use crate::{DECIDED, Folder, Solved};

fn lassos() -> impl Iterator<Item = (Lasso, &'static str)> {
    let diverging = DECIDED.iter().filter(|solved| solved.report["verdict"] == "false");
    diverging.map(|solved| solved.graphml.as_deref().unwrap()).map(|text| (Lasso::of(text), text))
}

fn lasso_of(program: &str) -> Lasso {
    Lasso::of(&Solved::of_text(&Folder::new(), &format!("{NONDET}{program}"), "--refine 0").graphml.unwrap())
}

fn line(edge: &Element) -> u32 {
    edge["startline"].parse().unwrap()
}

#[test]
fn the_linter_allows_no_self_loop_and_no_key_of_the_other_kind() {
    for solved in DECIDED.iter() {
        let text = solved.graphml.as_ref().unwrap();
        let foreign = match solved.report["verdict"] == "false" {
            true => &["invariant.scope"][..],
            false => &["assumption", "assumption.scope", "assumption.resultfunction", "sink", "violation"],
        };
        for element in elements(text) {
            assert!(foreign.iter().all(|key| !element.contains_key(*key)), "{text}");
            assert!(!element.contains_key("source") || element["source"] != element["target"], "{text}");
            let is_result = element.get("assumption").is_some_and(|condition| condition.contains("\\result"));
            assert_eq!(is_result, element.contains_key("assumption.resultfunction"), "{text}");
        }
    }
}

#[test]
fn ultimate_needs_a_start_line_at_least_every_ten_steps() {
    for (lasso, text) in lassos() {
        let leaving = Vec::from_iter(lasso.cycle.iter().filter(|edge| edge["source"] == lasso.head["id"]));
        assert!(leaving.iter().all(|edge| edge.contains_key("startline")), "{text}");
    }
    let tests: String = (1..=30).map(|value| format!("  if (x == {value}) return 0;\n")).collect();
    let lasso = lasso_of(&format!(
        "int main(void) {{ int x = __VERIFIER_nondet_int();\n{tests}  while (x == 0) {{\n{tests}  }}\n}}\n"
    ));
    for (edges, ends) in [(&lasso.stem, [2, 33]), (&lasso.cycle, [33, 64])] {
        let mut lines = Vec::from_iter(edges.iter().map(line).chain(ends));
        lines.sort_unstable();
        assert!(lines.windows(2).all(|pair| pair[1] - pair[0] <= 3), "{lines:?}");
    }
}

#[test]
fn a_long_stem_does_not_make_a_long_witness() {
    let lasso = lasso_of(
        "int main(void) { int i, s = 0;\n for (i = 0; i < 5000; i++) {\n  s ^= 1;\n }\n while (i > s) {}\n}\n",
    );
    assert!(lasso.stem.len() < 12 && lasso.stem.iter().any(|edge| line(edge) == 4));
}

#[test]
fn cpachecker_finds_a_head_by_the_statement_before_it() {
    let arrivals = |program: &str, key: &str| {
        let lasso = lasso_of(program);
        [&lasso.stem, &lasso.cycle].map(|edges| {
            assert!(lasso.arrivals(edges).all(|edge| edge.contains_key(key)), "{program}");
            lasso.arrivals(edges).map(line).max().unwrap()
        })
    };
    assert_eq!(arrivals("int main(void) {\n int x = 1;\n while (x)\n  x = 2;\n}\n", "enterLoopHead"), [3, 5]);
    assert_eq!(
        arrivals(
            "int main(void) {\n int x = 1;\nagain:\n x = 2;\n if (x)\n  goto again;\n}\n",
            "enterLoopHead"
        ),
        [3, 6]
    );
    assert_eq!(arrivals("int main(void) {\n int x = 1;\n do\n  x = 2;\n while (x);\n}\n", "control"), [6, 6]);
    assert_eq!(arrivals("void f(void) {\n f();\n}\nint main(void) {\n f();\n}\n", "enterFunction"), [6, 3]);
}

#[test]
fn cpachecker_takes_the_scope_of_the_set_from_the_function_that_was_entered() {
    let lasso = lasso_of(
        "void f(int i) {\n while (i == 4) {}\n}\nint main(void) {\n int i = 3;\n f(i);\n f(i + 1);\n}\n",
    );
    assert_eq!(lasso.head["invariant"], "i == 4");
    let entries = Vec::from_iter(lasso.stem.iter().filter(|edge| edge.contains_key("enterFunction")));
    assert!(
        !entries.is_empty() && entries.iter().all(|edge| line(edge) == 8 && edge["enterFunction"] == "f")
    );
}

#[test]
fn cpachecker_takes_no_sink_and_only_equations_in_the_cycle() {
    for (lasso, text) in lassos() {
        assert!(!text.contains("sink") && lasso.head.contains_key("invariant"), "{text}");
        for condition in lasso.cycle.iter().filter_map(|edge| edge.get("assumption")) {
            assert!(matches!(Vec::from_iter(condition.split(' '))[..], [_, "==", _]), "{text}");
        }
    }
}

#[test]
fn cpachecker_loses_the_negations_of_a_set() {
    let lasso = lasso_of("int main(void) { unsigned x = 1;\n while (x != 0) x -= 2;\n}\n");
    assert!(lasso.head["invariant"].ends_with("== 1"), "{:?}", lasso.head);
    let lasso = lasso_of("int main(void) { int x = 3;\n while (x != 0) x = -x;\n}\n");
    assert_eq!(lasso.head["invariant"], "((x == -3) | (x == 3)) == 1");
}

#[test]
fn cpachecker_reads_transition_invariants_only_at_loops_and_of_plain_variables() {
    for solved in DECIDED.iter().filter(|solved| solved.report["verdict"] == "true") {
        let yaml = solved.yaml.as_ref().unwrap();
        for invariant in entry(yaml)["content"].as_array().unwrap().iter().map(|item| &item["invariant"]) {
            assert_ne!(invariant["type"], "location_transition_invariant");
            assert!(
                invariant["location"]["column"].is_u64() && invariant["location"]["function"].is_string()
            );
            for rest in invariant["value"].as_str().unwrap().split("\\at(").skip(1) {
                let rest = rest.trim_start_matches(|letter: char| letter.is_alphanumeric() || letter == '_');
                assert!(rest.starts_with(", AnyPrev)"), "{yaml}");
            }
        }
    }
}
