//! The rows of `benchmarks/expected.tsv`.

use std::collections::HashMap;

use haltiff_ir::{Evaluator, Int, Range, Role, Term};
use haltiff_smt::{Effort, Solver, Stop};
use serde_json::Value;

use crate::condition::condition;
use crate::{benchmarks, json};

/// Holds the rows whose file is in `folder`, and lists every one that fails.
fn hold(folder: &str, extra: &[&str]) {
    let table = std::fs::read_to_string(benchmarks().join("expected.tsv")).unwrap();
    let rows: Vec<Vec<&str>> =
        table.lines().filter(|row| row.starts_with(folder)).map(|row| row.split('\t').collect()).collect();
    assert!(!rows.is_empty());
    let failures: Vec<String> = rows
        .iter()
        .filter_map(|row| Some(format!("{} {}: {}", row[0], row[1], fault(row, extra).err()?)))
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn fault(row: &[&str], extra: &[&str]) -> Result<(), String> {
    let &[file, flags, verdict, need, truth] = row else { panic!("malformed row {row:?}") };
    let limits: &[&str] = match need {
        "sound" => &["--timeout", "2"],
        "verdict" => &["--refine", "0.2"],
        _ => &["--refine", "50"],
    };
    let flags: Vec<&str> =
        flags.split(' ').filter(|flag| *flag != "-").chain([extra, limits].concat()).collect();
    let report = json(&benchmarks().join(file), &flags);
    let inputs = inputs(&report, &flags);
    let claim = |name: &str| condition(report["precondition"][name]["c"].as_str().unwrap(), &inputs);
    let (truth, terminates, diverges) = (condition(truth, &inputs), claim("terminates"), claim("diverges"));
    let mut solver = Solver::new(Effort::PROOF, Stop::default());
    let require = |holds: bool, fault: &str| {
        holds.then_some(()).ok_or(format!("{fault}: {} {}", report["precondition"], report["reason"]))
    };

    require(report["verdict"] == verdict || report["verdict"] == "unknown", "WRONG verdict")?;
    require(
        solver.refutes(&[terminates, !truth]) && solver.refutes(&[diverges, truth]),
        "WRONG precondition",
    )?;
    if let Some(values) = report["diverging_input"].as_object() {
        let model: Vec<(Term, Int)> = values
            .iter()
            .map(|(name, value)| (inputs[name], value.as_str().unwrap().parse().unwrap()))
            .collect();
        require(!Evaluator::new(&[], &model).holds(truth), "WRONG diverging input")?;
    }
    let complete = solver.refutes(&[!terminates, !diverges]);
    require(complete || report["precondition"]["exact"] == false, "WRONG claim of exactness")?;
    require(need == "sound" || report["verdict"] == verdict, "no verdict")?;
    require(need != "exact" || report["precondition"]["exact"] == true, "not exact")
}

fn inputs(report: &Value, flags: &[&str]) -> HashMap<String, Term> {
    let input = |(index, input): (usize, &Value)| {
        let range = match input["type"].as_str().unwrap() {
            _ if flags.contains(&"unbounded") => Range::ALL,
            "int" => Range::between(i32::MIN, i32::MAX),
            "unsigned int" => Range::between(0, u32::MAX),
            "unsigned char" => Range::between(0, u8::MAX),
            "char" => Range::between(i8::MIN, i8::MAX),
            other => panic!("add the range of {other}"),
        };
        (input["name"].as_str().unwrap().to_owned(), Term::var(Role::State, index, range))
    };
    report["inputs"].as_array().unwrap().iter().enumerate().map(input).collect()
}

#[test]
fn paper_with_the_papers_learner() {
    hold("paper/", &["--learner", "smt"]);
}

#[test]
fn paper_with_the_trace_learner() {
    hold("paper/", &["--learner", "trace"]);
}

#[test]
fn paper() {
    hold("paper/", &[]);
}

#[test]
fn loops() {
    hold("loops/", &[]);
}

#[test]
fn semantics() {
    hold("semantics/", &[]);
}

#[test]
fn memory() {
    hold("memory/", &[]);
}

#[test]
fn outside() {
    hold("outside/", &[]);
}

#[test]
fn recursion() {
    hold("recursion/", &[]);
}

#[test]
fn bits() {
    hold("bits/", &[]);
}

#[test]
fn nonlinear() {
    hold("nonlinear/", &[]);
}

#[test]
fn exact() {
    hold("exact/", &[]);
}

#[test]
fn large() {
    hold("large/", &[]);
}
