//! Temporal formulas: the answers, the checker behind them, and the command.

mod clocks;
mod command;
mod models;
mod near_misses;
mod random;

use std::path::{Path, PathBuf};
use std::time::Duration;

use haltiff::internal::{Limits, TemporalTask};
use haltiff_c::Options;
use haltiff_ir::{Evaluator, Int};
use haltiff_ltl::{Answer, Specification};
use haltiff_report::temporal::Answers;

const AMPLE: Duration = Duration::from_secs(300);

fn reactive(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../benchmarks/reactive").join(name)
}

/// `flags` are `-D` options, `--strong` and `--refine=0`. In a formula, `'` stands for `"`.
fn ask(path: &Path, flags: &str, formulas: &[&str]) -> Answers {
    let definitions = flags.split_whitespace().filter_map(|flag| flag.strip_prefix("-D")).map(str::to_owned);
    let formulas: Vec<String> = formulas.iter().map(|formula| formula.replace('\'', "\"")).collect();
    let task = TemporalTask {
        path: path.to_owned(),
        reading: Options { definitions: definitions.collect(), ..Options::default() },
        specification: Specification::parse(&formulas, flags.contains("--strong")).unwrap(),
        refine: if flags.contains("--refine=0") { Duration::ZERO } else { AMPLE },
    };
    task.run(&Limits::new(AMPLE, u64::MAX), &mut |_| {}).unwrap()
}

/// A program whose `main` reads `x` and `y`, and goes on with `body`.
fn program(body: &str) -> String {
    format!(
        "int __VERIFIER_nondet_int(void);\nint main(void) {{\n\
         int x = __VERIFIER_nondet_int(), y = __VERIFIER_nondet_int();\n{body}\n}}\n"
    )
}

fn ask_about(body: &str, flags: &str, formulas: &[&str]) -> Answers {
    let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    std::fs::write(&file, program(body)).unwrap();
    ask(file.path(), flags, formulas)
}

/// The answers, each of which must decide every input.
#[track_caller]
fn exact(answers: &Answers) -> &[Answer] {
    let all = answers.checked.as_ref().map(|checked| &checked.1[..]);
    all.filter(|all| all.iter().all(Answer::is_exact)).unwrap_or_else(|| panic!("{}", answers.text()))
}

fn holds_for(answer: &Answer, input: &[i64]) -> bool {
    let input: Vec<Int> = input.iter().map(|value| Int::from(*value)).collect();
    let claim = answer.claim();
    let [holds, fails] =
        [claim.holds, claim.fails].map(|condition| Evaluator::new(&input, &[]).holds(condition));
    assert_ne!(holds, fails);
    holds
}

/// The states of a run up to the first that comes again, and where that one stands.
fn orbit<S: PartialEq>(first: S, step: impl Fn(&S) -> S) -> (Vec<S>, usize) {
    let mut states = vec![first];
    loop {
        let next = step(&states[states.len() - 1]);
        match states.iter().position(|state| *state == next) {
            Some(again) => return (states, again),
            None => states.push(next),
        }
    }
}
