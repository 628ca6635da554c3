//! Removes choices and havocs from a condition, guided by models.

use haltiff_ir::{Evaluator, Int, Kind, Rewriter, Role, Term, variables};
use haltiff_smt::{Answer, Solver};

use super::implicant::{Explainer, implicant};

const MOST_CUBES: usize = 40;

pub struct Projection {
    /// A term for each unknown, in its range and satisfying the condition wherever `cube` holds.
    pub witness: Vec<(Term, Term)>,
    /// Holds in the model, and is free of the unknowns.
    pub cube: Vec<Term>,
}

/// Generalises the values that a model of `condition` gives to `unknowns` into terms of the other variables.
pub fn project(condition: Term, unknowns: &[Term], model: Evaluator) -> Projection {
    let mut explainer = Explainer::convex(model);
    explainer.explain(condition);
    let Explainer { mut evaluator, literals: mut cube, .. } = explainer;
    let mut witness: Vec<(Term, Term)> = Vec::new();
    for &unknown in unknowns {
        let fits = |term: &Term, evaluator: &mut Evaluator| {
            let mut replace = Rewriter::new([(unknown, *term)]);
            unknown.range().contains(&evaluator.value(*term))
                && cube.iter().all(|literal| evaluator.holds(replace.apply(*literal)))
        };
        let options = solutions(unknown, &cube, &mut evaluator);
        let term = options.into_iter().find(|term| fits(term, &mut evaluator));
        let term = term.unwrap_or_else(|| Term::int(evaluator.value(unknown)));
        let mut replace = Rewriter::new([(unknown, term)]);
        cube = cube
            .iter()
            .map(|literal| replace.apply(*literal))
            .chain(term.within(&unknown.range()).conjuncts())
            .collect();
        cube.retain(|literal| !literal.is_true());
        witness.iter_mut().for_each(|earlier| earlier.1 = replace.apply(earlier.1));
        witness.push((unknown, term));
    }
    Projection { witness, cube }
}

/// Terms that may stand for the unknown: what an equality makes it, its tightest bounds, and zero.
fn solutions(unknown: Term, literals: &[Term], model: &mut Evaluator) -> Vec<Term> {
    let (mut equal, mut lower, mut upper) = (Vec::new(), Vec::new(), Vec::new());
    for literal in literals {
        let (Kind::AtLeastZero(form) | Kind::IsZero(form)) = literal.kind() else { continue };
        let Some((_, factor)) = form.summands().1.into_iter().find(|part| part.0 == unknown) else {
            continue;
        };
        let rest = form - unknown.scaled(factor.clone());
        if variables([rest]).contains(&unknown) {
            continue;
        }
        let rising = factor > Int::ZERO;
        let bound =
            if rising { -rest.floor_div(Term::int(factor)) } else { rest.floor_div(Term::int(-factor)) };
        match (literal.kind(), rising) {
            (Kind::IsZero(_), _) => equal.push(bound),
            (_, true) => lower.push(bound),
            (_, false) => upper.push(bound),
        }
    }
    let greatest_lower = lower.into_iter().max_by_key(|bound| model.value(*bound));
    let least_upper = upper.into_iter().min_by_key(|bound| model.value(*bound));
    equal
        .into_iter()
        .chain(greatest_lower)
        .chain(least_upper)
        .chain([Term::int(unknown.range().clamp(Int::ZERO))])
        .collect()
}

/// States in which `condition` holds for all choices and havocs: exactly those, unless that is too hard.
pub fn for_all(condition: Term, solver: &mut Solver) -> Term {
    let is_unknown = |term: &Term| term.mentions(Role::Choice) || term.mentions(Role::Havoc);
    if !is_unknown(&condition) {
        return condition;
    }
    let unknowns: Vec<Term> = variables([condition]).into_iter().filter(is_unknown).collect();
    let mut safe = Term::bool(true);
    for round in 0..2 * MOST_CUBES {
        let model = match solver.solve(&[!condition, safe]) {
            Answer::Unsat => return safe,
            Answer::Unknown => break,
            Answer::Sat(model) => model,
        };
        let cube = if round < MOST_CUBES {
            project(!condition, &unknowns, Evaluator::new(&[], &model)).cube
        } else {
            // Giving up the literals with unknowns excludes more states than need be, but ends.
            let literals = implicant(condition, Evaluator::new(&[], &model));
            literals.into_iter().filter(|literal| !is_unknown(literal)).collect()
        };
        safe = safe & !Term::all(cube);
    }
    Term::bool(false)
}
