//! Each rule of the checker rejects a quotient or a claim that is wrong in that respect alone.

use std::sync::Arc;

use haltiff_cert::{Bisimulation, Claim, Member, Quotient, Rejection, Tree, Verdict, check_quotient};
use haltiff_ir::{Choice, Int, Range, Role, System, Term};
use haltiff_ltl::{Answer, Formula};
use haltiff_smt::{Effort, Solver, Stop};

use crate::ask_about;

const HEAD: usize = 2;

/// The parts of a true answer: `F "x == 0"` holds of a countdown iff `x >= 0`.
struct Parts {
    system: System,
    bisimulation: Bisimulation,
    formula: Formula,
    claim: Claim,
}

fn check_with(change: impl FnOnce(&mut Parts)) -> Result<Answer, Rejection> {
    let answers = ask_about("while (x != 0) x--;", "", &["F 'x == 0'"]);
    let (quotient, found): (Quotient, _) = answers.checked.unwrap();
    let mut parts = Parts {
        system: quotient.system().clone(),
        bisimulation: quotient.bisimulation().clone(),
        formula: answers.specification.formulas()[0].clone(),
        claim: found[0].claim().clone(),
    };
    change(&mut parts);
    let solver = &mut Solver::new(Effort::PROOF, Stop::default());
    let quotient = check_quotient(&Arc::new(parts.system), parts.bisimulation, solver)?;
    Answer::check(&quotient, &parts.formula, parts.claim, solver)
}

#[track_caller]
fn rejected(cause: &str, change: impl FnOnce(&mut Parts)) {
    let message = check_with(change).map(drop).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

fn for_each_member(tree: &mut Tree, change: &impl Fn(&mut Member)) {
    match tree {
        Tree::Leaf(leaf) => leaf.iter_mut().for_each(change),
        Tree::Test { then, otherwise, .. } => {
            [then, otherwise].into_iter().for_each(|tree| for_each_member(tree, change))
        }
    }
}

#[test]
fn the_true_answer_is_accepted() {
    let answer = check_with(|_| {}).unwrap();
    assert!(answer.verdict() == Verdict::False && answer.is_exact());
}

#[test]
fn each_class_keeps_its_labels() {
    rejected("does not have the labels", |parts| parts.bisimulation.labels[1][0] ^= true);
    rejected("a label for each condition", |parts| parts.bisimulation.labels[1].clear());
    rejected("labels for each class", |parts| drop(parts.bisimulation.labels.pop()));
    rejected("ended states are not observed", |parts| parts.bisimulation.labels[0].push(true));
    rejected("states that are not observed", |parts| parts.system.locations[HEAD].labels.clear());
}

#[test]
fn a_class_stutters_only_with_ranks_and_never_in_a_strong_bisimulation() {
    rejected("may stutter", |parts| parts.bisimulation.strong = true);
    rejected("does not drop", |parts| {
        parts.bisimulation.strong = true;
        for_each_member(&mut parts.bisimulation.partition.trees[HEAD], &|member| member.ranks.clear());
    });
    rejected("needs a strong", |parts| parts.formula = Formula::Next(Box::new(parts.formula.clone())));
}

#[test]
fn the_inputs_determine_the_run() {
    let unknown = |role| Term::var(role, 0, Range::ALL);
    rejected("makes a choice", |parts| {
        parts.system.choices.push(Choice {
            term: unknown(Role::Choice),
            name: "c".to_owned(),
            label: "c".to_owned(),
            site: None,
            call: None,
        });
    });
    rejected("not modelled", |parts| {
        parts.system.locations[System::ENTRY].edges[0].guard = unknown(Role::Havoc).is_zero()
    });
}

#[test]
fn a_claim_follows_from_the_quotient() {
    let x = |parts: &Parts| parts.system.inputs[0].term;
    rejected("claims more", |parts| parts.claim.holds = x(parts).at_least(Term::int(-1)));
    rejected("claims more", |parts| parts.claim.fails = x(parts).at_most(Term::int(0)));
    rejected("claims more", |parts| parts.bisimulation.partition.trees[HEAD] = Tree::Leaf(None));
    rejected("more than the inputs", |parts| parts.claim.holds = parts.system.locations[HEAD].labels[0]);
    rejected("not proved to break", |parts| parts.claim.counterexample = Some(vec![Int::ZERO; 2]));
    rejected("each input's type", |parts| parts.claim.counterexample = Some(vec![-(Int::ONE << 40); 2]));
}

#[test]
fn a_weaker_claim_gives_a_weaker_answer() {
    assert_eq!(check_with(|parts| parts.claim.counterexample = None).unwrap().verdict(), Verdict::Unknown);
    assert!(!check_with(|parts| parts.claim.holds = Term::bool(false)).unwrap().is_exact());
}
