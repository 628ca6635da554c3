//! What witnesses mean, by gcc, and the examples in `witnesses/`.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use quick_xml::Reader;
use quick_xml::events::Event;
use serde_json::Value;

use crate::instrument::{CONFIRMED, Instrumented};
use crate::{DECIDED, Folder, ROOT, Run, Solved};

const NONDET: &str = "extern int __VERIFIER_nondet_int(void);\n";

/// The attributes and data of an element.
type Element = BTreeMap<String, String>;

fn entry(yaml: &str) -> Value {
    serde_norway::from_str::<Value>(yaml).unwrap()[0].take()
}

/// The graph, its nodes and its edges, in the order of the file.
fn elements(graphml: &str) -> Vec<Element> {
    let (mut reader, mut found) = (Reader::from_str(graphml), Vec::<Element>::new());
    loop {
        let tag = match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => return found,
            _ => continue,
        };
        let attributes = tag.attributes().map(Result::unwrap);
        let attributes: Element =
            attributes.map(|pair| (pair.key.as_ref().to_owned(), pair.value.to_string())).collect();
        match tag.name().as_ref() {
            "graph" | "node" | "edge" => found.push(attributes),
            "data" => {
                let key = &attributes["key"];
                assert!(graphml.contains(&format!("<key id=\"{key}\"")), "{key} is not declared");
                let text = reader.read_text(tag.name()).unwrap();
                found
                    .last_mut()
                    .unwrap()
                    .insert(key.clone(), quick_xml::escape::unescape(&text).unwrap().into_owned());
            }
            _ => {}
        }
    }
}

/// The edges from the entry to the cycle head, those from there back to it, and the cycle head.
fn lasso(graphml: &str) -> (Vec<Element>, Vec<Element>, Element) {
    let all = elements(graphml);
    let only = |key: &str, value: &str| match Vec::from_iter(
        all.iter().filter(|it| it.get(key).is_some_and(|own| own == value)),
    )[..]
    {
        [only] => only.clone(),
        _ => panic!("not exactly one {key} = {value} in {graphml}"),
    };
    let head = only("cyclehead", "true");
    let leg = |from: &str| {
        let next = |edge: &Element| (edge["target"] != head["id"]).then(|| only("source", &edge["target"]));
        std::iter::successors(Some(only("source", from)), next).take(all.len()).collect::<Vec<_>>()
    };
    (leg(&only("entry", "true")["id"]), leg(&head["id"]), head)
}

/// Runs the program as the YAML witness steers it. The GraphML witness must steer alike, and its recurrent
/// set must hold once the stem is done.
fn steer(solved: &Solved, yaml: &str) -> Option<i32> {
    let entry = entry(yaml);
    assert_eq!(entry["entry_type"], "violation_sequence");
    let waypoints = Vec::from_iter(
        entry["content"].as_array().unwrap().iter().map(|item| &item["segment"][0]["waypoint"]),
    );
    let stem = waypoints.iter().take_while(|waypoint| waypoint["action"] == "follow").count();
    assert!(stem < waypoints.len() && waypoints[stem..].iter().all(|waypoint| waypoint["action"] == "cycle"));
    let mut program = Instrumented::new(solved);

    let (stem_edges, cycle_edges, head) = lasso(solved.graphml.as_ref().unwrap());
    let arrival = stem_edges.last().unwrap().get("startline");
    if let Some(keyword) = arrival.and_then(|line| program.keyword_on(line.parse().unwrap())) {
        program.around_condition(
            keyword,
            &format!("require(awaited < STEM || ({})), ", head["invariant"]),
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
        steps[usize::from(index >= stem)].extend(constraint.contains("==").then_some(constraint));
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
    for (edges, steps) in [stem_edges, cycle_edges].iter().zip(steps) {
        assert_eq!(Vec::from_iter(edges.iter().filter_map(|edge| edge.get("assumption"))), steps);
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
        let mut code = format!("require({value})");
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
        } else {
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

/// gcc compiles for this machine's types, where nothing is unbounded.
fn compilable(verdict: &str) -> impl Iterator<Item = &'static Solved> {
    let is_native =
        |solved: &&Solved| !solved.flags.contains("ILP32") && !solved.program.contains("climbing-choice");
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
        assert!(solved.graphml.is_some() && (solved.yaml.is_some() || !solved.is_from_the_paper()));
        let Some(yaml) = &solved.yaml else { continue };
        let status = assert_invariants(solved, yaml);
        assert!(status == CONFIRMED || status == Some(0), "{yaml}");
        tested += usize::from(status == CONFIRMED);
    }
    assert!(tested >= 6, "{tested}");
}

#[test]
fn nested_and_do_loops_get_invariants_for_every_earlier_visit() {
    let program = "void f(int n, int m) {\n for (int i = 0; i < n; i++) {\n int j = m;\n do { j -= 2; } while (j > i);\n }\n}\n";
    let folder = Folder::new();
    let solved = Solved::of_text(&folder, program, "--entry f");
    let yaml = solved.yaml.as_ref().unwrap();
    assert!(yaml.contains("loop_transition_invariant") && yaml.contains("location_transition_invariant"));
    assert_eq!(assert_invariants(&solved, yaml), CONFIRMED, "{yaml}");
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
fn a_verdict_without_a_witness_says_so_and_writes_none() {
    let folder = Folder::new();
    folder.write("p.c", "void f(int n) { if (n > 0) f(n - 1); }");
    folder
        .haltiff("p.c --entry f --witness w.yml")
        .expect(0, "w.yml: not written: no witness: the format has no form");
    folder.write("p.c", "int main(void) { __asm__(\"1: jmp 1b\"); }");
    folder.haltiff("p.c --witness w.graphml").expect(0, "no witness: the verdict is UNKNOWN");
    assert!(!folder.path("w.yml").exists() && !folder.path("w.graphml").exists());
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
