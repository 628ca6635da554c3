//! A way to leave a run that has been followed, and the draws that take it.

use std::collections::BTreeSet;
use std::rc::Rc;

use haltiff_ir::{Evaluator, Int, Kind, Term, subterms, variables};
use haltiff_smt::{Answer, Solver};

const MOST_GUESSED: usize = 4;

/// What one run has drawn, and what its course has depended on. Draw `i` is the auxiliary variable `i`.
#[derive(Default)]
pub struct Trace {
    pub draws: Vec<(Term, Int)>,
    /// Each with its variables.
    pub conditions: Vec<(Term, Vec<Term>)>,
}

/// A branch and one of its ways, or with no way a loop's head.
pub type Place = (u32, usize, Option<bool>);

pub struct Goal {
    pub place: Place,
    /// How much of the trace is kept.
    pub conditions: usize,
    pub draws: usize,
    /// As many of these as possible are to hold, and the first must.
    pub wishes: Vec<Term>,
    /// The number of calls that wait.
    pub depth: usize,
}

pub struct Plan {
    pub trace: Rc<Trace>,
    pub goal: Goal,
}

impl Plan {
    pub fn solve(&self, solver: &mut Solver) -> Option<Vec<Int>> {
        let wishes = &self.goal.wishes;
        let all = self.satisfy(Term::all(wishes.iter().copied()), solver);
        all.or_else(|| {
            wishes
                .iter()
                .take(if wishes.len() > 1 { MOST_GUESSED } else { 0 })
                .find_map(|wish| self.satisfy(*wish, solver))
        })
    }

    fn satisfy(&self, wish: Term, solver: &mut Solver) -> Option<Vec<Int>> {
        let (tied, mut parts) = self.tied_to(wish);
        parts.push(wish);
        let (whole, draws) = (Term::all(parts.iter().copied()), &self.trace.draws[..self.goal.draws]);
        let old = Vec::from_iter(draws.iter().filter(|draw| tied.contains(&draw.0)).cloned());
        let model = guess(whole, wish, &old).or_else(|| {
            let tied = Vec::from_iter(tied.iter().copied());
            let natural = Term::all(tied.iter().map(|variable| variable.at_least_zero()));
            let Answer::Sat(any) = solver.solve_small(&parts, &tied) else { return None };
            if Evaluator::new(&[], &any).holds(natural) {
                return Some(any);
            }
            parts.push(natural);
            Some(if let Answer::Sat(model) = solver.solve_small(&parts, &tied) { model } else { any })
        })?;
        let mut model = Evaluator::new(&[], &model);
        Some(
            draws
                .iter()
                .map(
                    |(variable, old)| {
                        if tied.contains(variable) { model.value(*variable) } else { old.clone() }
                    },
                )
                .collect(),
        )
    }

    /// The variables and the conditions that a change for the wish can affect.
    fn tied_to(&self, wish: Term) -> (BTreeSet<Term>, Vec<Term>) {
        let (mut tied, mut parts) = (BTreeSet::from_iter(variables([wish])), Vec::new());
        let mut others = Vec::from_iter(&self.trace.conditions[..self.goal.conditions]);
        loop {
            let touched = Vec::from_iter(
                others.extract_if(.., |(_, own)| own.iter().any(|variable| tied.contains(variable))),
            );
            if touched.is_empty() {
                return (tied, parts);
            }
            parts.extend(touched.iter().map(|condition| condition.0));
            tied.extend(touched.iter().flat_map(|condition| &condition.1));
        }
    }
}

/// Most branches turn on one value and one constant, which needs no solver.
fn guess(whole: Term, wish: Term, old: &[(Term, Int)]) -> Option<Vec<(Term, Int)>> {
    let constants = subterms([wish]).into_iter().filter_map(|term| match term.kind() {
        Kind::Sum(constant, _) => Some(haltiff_ir::magnitude(&constant)),
        _ => None,
    });
    let candidates = Vec::from_iter(
        [1, 2, 0]
            .map(Int::from)
            .into_iter()
            .chain(constants.take(MOST_GUESSED).flat_map(|near| [&near + 1, near])),
    );
    let movable = variables([wish]);
    movable.iter().rev().take(MOST_GUESSED).find_map(|variable| {
        let at = old.iter().position(|draw| draw.0 == *variable)?;
        let mut values = candidates
            .iter()
            .cloned()
            .chain([&old[at].1 + 1])
            .filter(|value| variable.range().contains(value));
        values.find_map(|value| {
            let mut model = old.to_vec();
            model[at].1 = value;
            Evaluator::new(&[], &model).holds(whole).then_some(model)
        })
    })
}
